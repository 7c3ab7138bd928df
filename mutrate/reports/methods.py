"""Sentences for a paper's methods section."""

from mutrate.schemas.estimate import Used
from mutrate.stats.experiments.comparison import Adjustment
from mutrate.stats.fitting.result import Method
from mutrate.stats.inference.intervals import Interval
from mutrate.version import __version__

METHODS = {
    "ml": "maximum likelihood",
    "gf": "the generating-function method",
    "gf_inverse": "inversion of the generating function",
    "fixed_point": "the fixed-point (p0) method",
}
INTERVALS = {
    "profile": "profile-likelihood",
    "wald": "Wald",
    "bootstrap": "parametric bootstrap percentile",
}
ADJUSTMENTS = {
    "holm": "adjusted by Holm's method",
    "bh": "adjusted by the Benjamini-Hochberg method",
    "none": "not adjusted",
}


def _stated(name: str, value: object) -> str:
    if value == "estimate":
        return f"{name} estimated"
    return f"{name} given per culture" if isinstance(value, list) else f"{name} {value:.6g}"


def estimate(method: Method, interval: Interval, level: float, used: Used) -> str:
    assumed = [
        _stated("growth rate of normal cells relative to mutants", used.rho),
        _stated("mutant death probability", used.delta),
        _stated("plated fraction", used.plating_efficiency),
    ]
    optional = {
        "coefficient of variation of final cell numbers": used.cv,
        "censoring threshold": used.censored_at,
        "death probability of normal cells": used.final_cells and used.normal_death,
    }
    assumed += [_stated(name, value) for name, value in optional.items() if value]
    subject = (
        "Mutation rates per cell division"
        if used.final_cells
        else "Expected numbers of mutations per culture"
    )
    replicates = (
        f" ({used.replicates} replicates, seed {used.seed})" if interval == "bootstrap" else ""
    )
    return (
        f"{subject} were estimated by {METHODS[method]} under the Luria-Delbrück model with cell"
        f" deaths (Ycart 2014; {', '.join(assumed)}), with {100 * level:.10g}%"
        f" {INTERVALS[interval]} confidence intervals{replicates}, using mutrate {__version__}."
    )


def comparison(adjust: Adjustment) -> str:
    return (
        "Samples were compared by likelihood-ratio tests, with profile-likelihood intervals for"
        f" the fold change; p-values were {ADJUSTMENTS[adjust]}."
    )
