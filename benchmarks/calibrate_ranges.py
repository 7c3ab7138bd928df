"""Intervals and tests of fit for counts that are binned, and for wells scored only for growth."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import mutrate
from mutrate.library.results import Estimate
from mutrate.stats.arrays import Floats
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

Rows = list[list[object]]
Fields = dict[str, Any]
BIN_HEADINGS = "Counts written as", "n", "α", "Coverage", "With a warning", "Failed"
WELL_HEADINGS = "Wells vary in size by", "cv given", "α", "Coverage", "With a warning", "Failed"
FIT_HEADINGS = "Counts written as", "n", "α", "True ρ", "Runs", "Rejected at 5%", "Failed"
SEED = 1943
WELLS = 96
# The lower ends of Luria and Delbrück's bins. Smaller counts are exact, and the last bin is open.
BIN_STARTS = np.array([6, 11, 21, 51, 101, 201, 501, 1001])
DETECTION_LIMIT = 5
MOST_COUNTED = 50  # larger numbers of colonies are judged by eye
ERROR_BY_EYE = 0.3  # the standard deviation of the log of a guess over the true count
BOOTSTRAP_REPLICATES = 39  # a p-value of 0.05 is then attainable
RUNS_PER_TEST_OF_FIT = 10  # each takes the place of so many runs, since it is slow


def _in_bins(counts: Floats, _: np.random.Generator) -> Fields:
    places = BIN_STARTS.searchsorted(counts, side="right")
    lows = np.where(places > 0, BIN_STARTS[places - 1], counts)
    highs = np.where(places > 0, np.append(BIN_STARTS - 1, BIN_STARTS[-1])[places], counts)
    return {"counts": lows, "counts_high": highs, "censored_at": BIN_STARTS[-1]}


def _as_lower_ends(counts: Floats, rng: np.random.Generator) -> Fields:
    return _in_bins(counts, rng) | {"counts_high": None}


def _with_detection_limit(counts: Floats, _: np.random.Generator) -> Fields:
    is_below = counts < DETECTION_LIMIT
    highs = np.where(is_below, DETECTION_LIMIT - 1, counts)
    return {"counts": np.where(is_below, 0, counts), "counts_high": highs}


def _by_eye(factor: float, counts: Floats, rng: np.random.Generator) -> Fields:
    """Return large counts as ranges that reach this factor on either side of a guess."""
    guesses = counts * rng.lognormal(0, ERROR_BY_EYE, counts.size)
    is_guessed = counts > MOST_COUNTED
    return {
        "counts": np.where(is_guessed, np.round(guesses / factor), counts),
        "counts_high": np.where(is_guessed, np.round(guesses * factor), counts),
    }


def _half_in_bins(counts: Floats, rng: np.random.Generator) -> Fields:
    """Return the counts of two people, of whom only one writes bins."""
    binned = _in_bins(counts, rng)
    is_binned = np.arange(counts.size) % 2 == 0
    return binned | {
        name: np.where(is_binned, binned[name], counts) for name in ("counts", "counts_high")
    }


WRITTEN_AS: dict[str, Callable[[Floats, np.random.Generator], Fields]] = {
    "Bins": _in_bins,
    "<5, or exactly": _with_detection_limit,
    "Half in bins": _half_in_bins,
    "Narrow guesses": partial(_by_eye, 1.2),  # half of them miss the count
    "Wide guesses": partial(_by_eye, 2),  # one in fifty does
    "Lower ends of bins": _as_lower_ends,
}


def _covers(estimate: Estimate, alpha: float) -> bool:
    return (estimate.alpha.ci_low or 0) <= alpha <= (estimate.alpha.ci_high or math.inf)


def _estimates(written_as: str, n: int, truth: Model, runs: int, **options: Any) -> list[Estimate]:
    """Return the estimates from those of so many simulated assays that have one."""
    rng = np.random.default_rng([SEED, n, round(100 * truth.alpha)])
    estimates = []
    for run in range(runs):
        fields = WRITTEN_AS[written_as](sample_cultures(truth, n, rng), rng)
        if options.get("goodness_of_fit"):
            fields["seed"] = run
        try:
            estimates.append(mutrate.estimate(**fields, **options))
        except mutrate.MutrateError:
            continue
    return estimates


def bin_coverage(written_as: str, n: int, alpha: float, replicates: int) -> Rows:
    """Return the row of one setting. An assay that fails counts as not covered."""
    estimates = _estimates(written_as, n, Model(alpha), replicates)
    n_covered = sum(_covers(estimate, alpha) for estimate in estimates)
    n_warned = sum(bool(estimate.warnings) for estimate in estimates)
    shares = [f"{number / replicates:.1%}" for number in (n_covered, n_warned)]
    return [[written_as, n, alpha, *shares, replicates - len(estimates)]]


def well_coverage(size_cv: float, given_cv: float, alpha: float, _: int) -> Rows:
    """Return the row of one setting. It is exact: every outcome is weighed by its chance."""
    chance_of_growth = float(mutrate.LDD(alpha, cv=size_cv).sf(0))
    covered = 0.0
    warned = 0.0
    failed = 0.0
    for n_grown in range(WELLS + 1):
        chance = stats.binom.pmf(n_grown, WELLS, chance_of_growth)
        counts = [1] * n_grown + [0] * (WELLS - n_grown)
        try:
            estimate = mutrate.estimate(counts, censored_at=1, cv=given_cv)
        except mutrate.MutrateError:
            failed += chance
            continue
        covered += chance * _covers(estimate, alpha)
        warned += chance * bool(estimate.warnings)
    return [[size_cv, given_cv, alpha, f"{covered:.1%}", f"{warned:.1%}", f"{failed:.1%}"]]


def rejections(written_as: str, n: int, alpha: float, rho: float, replicates: int) -> Rows:
    """Return how often the test of fit rejects ρ = 1."""
    runs = max(replicates // RUNS_PER_TEST_OF_FIT, 1)
    options = {"goodness_of_fit": True, "replicates": BOOTSTRAP_REPLICATES}
    estimates = _estimates(written_as, n, Model(alpha, rho), runs, **options)
    tests = [estimate.goodness_of_fit for estimate in estimates if estimate.goodness_of_fit]
    n_rejected = sum(test.p_value <= 0.05 for test in tests)
    return [[written_as, n, alpha, rho, runs, f"{n_rejected / runs:.1%}", runs - len(estimates)]]


def bin_cells() -> list[Callable[[int], Rows]]:
    """Return a function for each row, which takes the number of runs."""
    settings = [
        *(("Bins", 24, alpha) for alpha in (0.5, 2, 8, 30)),
        *(("Bins", 96, alpha) for alpha in (1, 8)),
        *(("<5, or exactly", 24, alpha) for alpha in (0.3, 2)),
        *(("Narrow guesses", 24, alpha) for alpha in (8, 30, 200)),
        *(("Wide guesses", 24, alpha) for alpha in (30, 200)),
        ("Lower ends of bins", 24, 30),
    ]
    return [partial(bin_coverage, *setting) for setting in settings]


def well_cells() -> list[Callable[[int], Rows]]:
    """Return the same for wells."""
    settings = [
        *((0, 0, alpha) for alpha in (0.05, 0.1, 0.3, 0.7, 1.5, 2.3, 3)),
        *((0.3, 0, alpha) for alpha in (0.3, 1.5, 3)),
        (0.3, 0.3, 3),
    ]
    return [partial(well_coverage, *setting) for setting in settings]


def fit_cells() -> list[Callable[[int], Rows]]:
    """Return the same for the test of fit."""
    settings = [
        ("Bins", 24, 8, 1),
        ("Bins", 48, 30, 1),
        ("<5, or exactly", 24, 2, 1),
        ("Half in bins", 24, 8, 1),
        ("Narrow guesses", 24, 30, 1),
        ("Bins", 48, 8, 2),
    ]
    return [partial(rejections, *setting) for setting in settings]
