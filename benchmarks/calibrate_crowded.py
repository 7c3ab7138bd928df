"""Coverage and false alarms where every plate may be crowded, or every well grow, by simulation."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.calibrate_small_samples import Rows, Z
from mutrate.errors import NO_ESTIMATE
from mutrate.stats.experiments import comparison
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import RateProfile

# The chance that every count of an assay is censored, at the true rate of its group.
CHANCES = 0.04, 0.2, 0.5, 0.9
HEADINGS = "Assay", "Repeats", *(f"{chance:.0%} all censored" for chance in CHANCES), "Failed"
# The number of cultures and the censoring threshold.
ASSAYS = {"12 plates, to 400": (12, 400), "96 wells": (96, 1)}
ASSAY_SD = 0.3
REPEATS = 4
TIMES_FEWER_EXPERIMENTS = 4  # than single assays, since each takes far longer


def _log_alpha_at(chance: float, n: int, censored_at: int) -> float:
    """Return the log α at which every count is censored with this chance."""
    sample = Sample.from_fields(np.full(n, float(censored_at)), censored_at=censored_at)
    return FitProfiles.of_sample(sample).log_alpha.confidence_limit(
        -math.sqrt(-2 * math.log(chance))
    )


def _assays(
    log_alphas: np.ndarray, n: int, censored_at: float, rng: np.random.Generator
) -> list[RateProfile]:
    sizes = np.exp(log_alphas - log_alphas[0]).repeat(n)
    counts = sample_cultures(Model(math.exp(log_alphas[0])), sizes.size, rng, sizes).reshape(-1, n)
    return log_alpha_profiles([Sample.from_fields(row, censored_at=censored_at) for row in counts])


def _single(log_alpha: float, n: int, censored_at: int, rng: np.random.Generator) -> list[bool]:
    """Return whether α is covered, and whether it is told from an equal one that was counted."""
    (censored,) = _assays(np.array([log_alpha]), n, censored_at, rng)
    (counted,) = _assays(np.array([log_alpha]), n, math.inf, rng)
    p_value = comparison.compare([(censored, 1), (counted, -1)], Z).p_value
    return [with_mid_p(censored).deviance(log_alpha) <= Z**2, p_value < 0.05]


def _repeated(log_alpha: float, n: int, censored_at: int, rng: np.random.Generator) -> list[bool]:
    """Return the same for a group's rate."""
    censored = _assays(rng.normal(log_alpha, ASSAY_SD, REPEATS), n, censored_at, rng)
    counted = _assays(rng.normal(log_alpha, ASSAY_SD, REPEATS), n, math.inf, rng)
    design = Design(np.repeat([0, 1], REPEATS))
    experiment = Experiment(censored + counted, design, "ab", "estimate", 0.95)
    rate = experiment.rate(0)
    is_covered = (rate.ci_low or 0) <= math.exp(log_alpha) <= (rate.ci_high or math.inf)
    return [is_covered, experiment.compare(0, 1).p_value < 0.05]


def coverage_and_false_alarms(assay: str, has_repeats: bool, replicates: int) -> Rows:
    """Return the row of one kind of assay."""
    n, censored_at = ASSAYS[assay]
    trial = _repeated if has_repeats else _single
    if has_repeats:
        replicates //= TIMES_FEWER_EXPERIMENTS
    row: list[object] = [assay, REPEATS if has_repeats else 1]
    failures = 0
    for column, chance in enumerate(CHANCES):
        rng = np.random.default_rng([n, has_repeats, column])
        log_alpha = _log_alpha_at(chance, n, censored_at)
        outcomes = []
        for _ in range(replicates):
            try:
                outcomes.append(trial(log_alpha, n, censored_at, rng))
            except NO_ESTIMATE:
                failures += 1
        coverage, false_alarms = np.mean(outcomes, axis=0)
        row.append(f"{coverage:.1%}, {false_alarms:.1%}")
    return [[*row, failures]]


def cells() -> list[Callable[[int], Rows]]:
    """Return the rows to compute."""
    return [
        partial(coverage_and_false_alarms, assay, has_repeats)
        for has_repeats in (False, True)
        for assay in ASSAYS
    ]
