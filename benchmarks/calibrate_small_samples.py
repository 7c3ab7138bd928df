"""False alarms where zeros are likely, and the coverage of the adjusted interval, by simulation."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np

from mutrate.errors import NO_ESTIMATE
from mutrate.stats.arrays import slices
from mutrate.stats.experiments import comparison
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import few_cultures
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import RateProfile

Rows = list[list[object]]

Z = normal_quantile(0.95)
MUTATIONS = 1, 2, 3, 4  # that the first group expects, in all its cultures
COMPARED_CULTURES = (24, 24), (12, 48), (48, 12)
COMPARED_REPEATS = (3, 3), (2, 6)
CULTURES_IN_REPEAT = 12
ASSAY_SD = 0.2
FITTED_TOGETHER = 100  # experiments
ZEROS_HEADINGS = "Route", "Sizes", *(f"{number} expected" for number in MUTATIONS), "Failed"

FEW_CULTURES = 3, 5, 10
ALPHAS = 4, 20, 500
ADJUSTED_HEADINGS = "n", "ρ", *(f"α = {alpha}" for alpha in ALPHAS), "Failed"


def _groups(
    alpha: float, *, n: int, repeats: int, sd: float, replicates: int, rng: np.random.Generator
) -> Iterator[list[RateProfile]]:
    """Yield the profile likelihoods of one group's assays, for one experiment after another."""
    for part in slices(0, replicates, FITTED_TOGETHER):
        n_assays = repeats * len(range(replicates)[part])
        sizes = np.exp(rng.normal(0, sd, n_assays)).repeat(n)
        counts = sample_cultures(Model(alpha), sizes.size, rng, sizes).reshape(-1, n)
        profiles = log_alpha_profiles([Sample.from_fields(row) for row in counts])
        yield from (profiles[assays] for assays in slices(0, n_assays, repeats))


def _pair_p_value(first: list[RateProfile], second: list[RateProfile]) -> float:
    return comparison.compare([(second[0], 1), (first[0], -1)], Z).p_value


def _experiment_p_value(first: list[RateProfile], second: list[RateProfile]) -> float:
    design = Design(np.repeat([0, 1], [len(first), len(second)]))
    return Experiment(first + second, design, "ab", "estimate", 0.95).compare(1, 0).p_value


def false_alarms(cultures: tuple[int, int], repeats: tuple[int, int], replicates: int) -> Rows:
    """Return the row of one design, in which two groups have the same rate."""
    row: list[object] = ["`/compare`", "{} and {} cultures".format(*cultures)]
    p_value = _pair_p_value
    sd = 0.0
    if max(repeats) > 1:
        row = ["`/experiment`", "{} and {} repeats".format(*repeats)]
        p_value = _experiment_p_value
        sd = ASSAY_SD

    failures = 0
    for mutations in MUTATIONS:
        rng = np.random.default_rng([*cultures, *repeats, mutations])
        alpha = mutations / (cultures[0] * repeats[0])
        groups = [
            _groups(alpha, n=n, repeats=n_repeats, sd=sd, replicates=replicates, rng=rng)
            for n, n_repeats in zip(cultures, repeats, strict=True)
        ]
        p_values = []
        for first, second in zip(*groups, strict=True):
            try:
                p_values.append(p_value(first, second))
            except NO_ESTIMATE:
                failures += 1
        row.append(f"{np.mean(np.array(p_values) < 0.05):.1%}")
    return [[*row, failures]]


def adjusted_coverage(n: int, estimates_rho: bool, replicates: int) -> Rows:
    """Return the row of the plain and the adjusted interval, by the deviance at the true α."""
    row: list[object] = [n, "estimated" if estimates_rho else "known"]
    failures = 0
    for alpha in ALPHAS:
        rng = np.random.default_rng([n, estimates_rho, alpha])
        covered = []
        for counts in sample_cultures(Model(alpha), n * replicates, rng).reshape(-1, n):
            sample = Sample.from_fields(counts, rho=None if estimates_rho else 1)
            try:
                deviance = FitProfiles.of_sample(sample).log_alpha.deviance(math.log(alpha))
            except NO_ESTIMATE:
                failures += 1
            else:
                factor = few_cultures.bartlett_factor(sample)
                covered.append([deviance <= Z**2, deviance <= factor * Z**2])
        plain, adjusted = np.mean(covered, axis=0)
        row.append(f"{plain:.1%} → {adjusted:.1%}")
    return [[*row, failures]]


def zeros_cells() -> list[Callable[[int], Rows]]:
    """Return the rows to compute for the table of false alarms."""
    repeat_sizes = CULTURES_IN_REPEAT, CULTURES_IN_REPEAT
    return [
        *(partial(false_alarms, cultures, (1, 1)) for cultures in COMPARED_CULTURES),
        *(partial(false_alarms, repeat_sizes, repeats) for repeats in COMPARED_REPEATS),
    ]


def adjusted_cells() -> list[Callable[[int], Rows]]:
    """Return the rows to compute for the table of coverage."""
    return [
        partial(adjusted_coverage, n, estimates_rho)
        for estimates_rho, n in product((False, True), FEW_CULTURES)
    ]
