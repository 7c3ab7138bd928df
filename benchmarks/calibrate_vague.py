"""False alarms when each group has one more assay that says little or nothing, by simulation."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from benchmarks.calibrate_small_samples import Rows
from mutrate.errors import NO_ESTIMATE
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures
from mutrate.stats.profiles.profile_likelihood import RateProfile

HEADINGS = "The third assay", "Runs", "False alarms", "Mean degrees of freedom", "Failed"
ALPHA = 4.0
ASSAY_SD = 0.4
CULTURES = 12
TIMES_FEWER_EXPERIMENTS = 5  # than single assays, since each takes far longer


Assay = tuple[RateProfile, bool]  # its profile, and whether it is mostly ranges


def _assay(counts: np.ndarray, **fields: object) -> Assay:
    sample = Sample.from_fields(counts, **fields)
    return log_alpha_profiles([sample])[0], sample.cultures.is_binned


@cache
def _all_between(low: float, high: float) -> Assay:
    return _assay(np.full(CULTURES, low), counts_high=np.full(CULTURES, high))


def _under_100(counts: np.ndarray) -> Assay:
    lows = np.where(counts < 100, 0.0, counts)
    return _assay(lows, counts_high=np.maximum(counts, 99.0), censored_at=100)


# How the third assay of each group is written down, given its true counts.
WRITINGS: dict[str, Callable[[np.ndarray], Assay] | None] = {
    "None": None,
    "0–10,000 throughout": lambda _: _all_between(0.0, 10_000.0),
    "1–1,000 throughout": lambda _: _all_between(1.0, 1000.0),
    "<100 throughout": lambda _: _all_between(0.0, 99.0),
    "<100, or 100 and more": _under_100,
    "Censored at 3": partial(_assay, censored_at=3),
    "Wells": partial(_assay, censored_at=1),
}


def false_alarms(writing: str, replicates: int) -> Rows:
    """Return the row of one kind of third assay. Every row has the same true counts."""
    write = WRITINGS[writing]
    rng = np.random.default_rng(21)
    runs = replicates // TIMES_FEWER_EXPERIMENTS
    outcomes = []
    for _ in range(runs):
        alphas = np.exp(rng.normal(math.log(ALPHA), ASSAY_SD, 6))
        counts = [sample_cultures(Model(alpha), CULTURES, rng) for alpha in alphas]
        counted = log_alpha_profiles([Sample.from_fields(own) for own in counts[:4]])
        assays = [(profile, False) for profile in counted]
        if write:
            assays += [write(own) for own in counts[4:]]
        profiles, is_binned = zip(*assays, strict=True)
        design = Design(np.arange(len(assays)) % 2, is_binned=np.array(is_binned))
        try:
            experiment = Experiment(profiles, design, "ab", "estimate", 0.95)
            pair = experiment.compare(0, 1)
        except NO_ESTIMATE:
            continue
        outcomes.append((pair.p_value < 0.05, pair.df or math.nan))
    alarms, df = np.mean(outcomes, axis=0)
    return [[writing, runs, f"{alarms:.1%}", f"{df:.1f}", runs - len(outcomes)]]


def cells() -> list[Callable[[int], Rows]]:
    """Return the rows to compute."""
    return [partial(false_alarms, writing) for writing in WRITINGS]
