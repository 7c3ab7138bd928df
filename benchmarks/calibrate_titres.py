"""The coverage of a rate's interval when the titres are noisy, by simulation."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import mutrate
from mutrate.stats.arrays import Floats
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures

Rows = list[list[object]]
HEADINGS = (
    "Titre plates",
    "Cultures vary by",
    "Pipetting varies by",
    "Runs",
    "Coverage",
    "Mean weight",
    "Failed",
)
SEED = 1906
CULTURES = 24
ALPHA = 50
CELLS = 2e8
FRACTION = 1e-6  # of a culture on a titre plate, which then has about 200 colonies
# The coefficients of variation of the cultures' sizes and of pipetting.
PER_CULTURE = (0, 0.3), (0.4, 0), (0.3, 0.2)
FEW_PLATES = 2, 3
FEW_PLATES_PIPETTING = 0.25


def _factors(cv: float, n: int, rng: np.random.Generator) -> Floats:
    """Return lognormal factors with a mean of 1 and this coefficient of variation."""
    variance = math.log1p(cv**2)
    return rng.lognormal(-variance / 2, math.sqrt(variance), n)


def _assay(
    n_plates: int | None, size_cv: float, pipetting_cv: float, rng: np.random.Generator
) -> dict[str, Any]:
    """Return a simulated assay with so many titre plates, or with one for each culture."""
    sizes = _factors(size_cv, CULTURES, rng)
    titred_sizes = sizes if n_plates is None else np.ones(n_plates)
    pipetting = _factors(pipetting_cv, titred_sizes.size, rng)
    colonies = rng.poisson(CELLS * FRACTION * titred_sizes * pipetting)
    return {
        "counts": sample_cultures(Model(ALPHA), CULTURES, rng, sizes).astype(int).tolist(),
        "titre": {
            "counts": colonies.tolist(),
            "fraction": FRACTION,
            "per_culture": n_plates is None,
        },
    }


def coverage(n_plates: int | None, size_cv: float, pipetting_cv: float, replicates: int) -> Rows:
    """Return the row of one setting. An assay that fails counts as not covered."""
    rng = np.random.default_rng([SEED, n_plates or 0, round(100 * size_cv)])
    n_covered = 0
    n_failed = 0
    weights = []
    for _ in range(replicates):
        try:
            result = mutrate.estimate(**_assay(n_plates, size_cv, pipetting_cv, rng))
        except mutrate.MutrateError:
            n_failed += 1
            continue
        rate = result.mutation_rate
        assert rate is not None
        n_covered += (rate.ci_low or 0) <= ALPHA / CELLS <= (rate.ci_high or math.inf)
        if result.titre_weight is not None:
            weights.append(result.titre_weight)
    return [
        [
            n_plates or "One for each culture",
            size_cv,
            pipetting_cv,
            replicates,
            f"{n_covered / replicates:.1%}",
            f"{np.mean(weights):.2f}" if weights else "",
            n_failed,
        ]
    ]


def cells() -> list[Callable[[int], Rows]]:
    """Return a function for each row, which takes the number of runs."""
    of_cultures = [partial(coverage, None, *variation) for variation in PER_CULTURE]
    of_plates = [partial(coverage, n_plates, 0, FEW_PLATES_PIPETTING) for n_plates in FEW_PLATES]
    return [*of_cultures, *of_plates]
