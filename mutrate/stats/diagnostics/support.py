"""Warnings on an estimate: what the data cannot support, and where they contradict the model."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from mutrate.stats.diagnostics import assumed_rho
from mutrate.stats.diagnostics.assumed_rho import ALARM
from mutrate.stats.fitting import empirical_pgf as empirical
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import DELTA, SHAPES, Unknown
from mutrate.stats.model import generating
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

IDENTIFIABLE = 1e5  # the α·n below which the paper finds δ beyond reach
# An interval wider than this says nothing of use: most of δ's range; fourfold in the delay before a
# clone shows; a cv that may be nil or as large as the mean; a plate that may add few or most
# colonies.
VAGUE = {"delta": 0.8 * DELTA.high, "lag": 2.0, "cv": 0.75, "plate_divisions": 15.0}
FEW_CULTURES = 10  # the smallest sample whose coverage is measured in docs/calibration.md
LEAST_FOR_RHO = 5  # cultures; with fewer, the test of ρ rejects far more often than it claims
_POWERS = np.arange(1.0, 5)
ADVICE = "/estimate/models (mutrate models) shows which model fits, and how the rate depends on it."


def all_zeros(sample: Sample, level: float) -> Note:
    if not sample.all_zero:
        message = (
            "The background explains all these colonies, so α is 0 and has no standard error. The"
            " upper bound is that of the likelihood."
        )
        return Note("below_background", message)
    message = (
        "No culture has a mutant, so α is 0 and has no standard error. Whatever the method and"
        " interval asked for, the upper bound is that of the likelihood."
    )
    if sample.cv == 0:
        ratio = -2 * math.log1p(-level) / special.chdtri(1, 1 - level)
        message += f" The exact one-sided bound at the same level is {ratio:.3g} times it."
    if unknown := " and ".join(sample.free[1:]):
        message += f" Zeros say nothing of {unknown}: the bound holds for any value in range."
    return Note("all_zeros", message)


def size(sample: Sample) -> list[Note]:
    if sample.n >= FEW_CULTURES:
        return []
    if sample.n == 1:
        message = "One culture cannot show how counts vary: the error bar rests on the model alone."
        return [Note("single_culture", message)]
    message = (
        f"With {sample.n} cultures, intervals and tests are rough. Grow at least {FEW_CULTURES}."
    )
    return [Note("few_cultures", message)]


def at_bounds(unknowns: Sequence[Unknown], model: Model) -> list[Note]:
    return [
        Note(
            f"{name}_at_bound",
            f"The estimate of {name} sits at the bound {value:g} of its range: no value inside"
            f" fits better, and standard errors are only a rough guide. Consider giving {name} as"
            " a number.",
        )
        for name, ends in ((each.name, (each.low, each.high)) for each in unknowns)
        if (value := getattr(model, name)) in ends
    ]


def several_peaks(alphas: list[float]) -> list[Note]:
    message = (
        "The likelihood has peaks of like height, at α ="
        f" {' and '.join(f'{alpha:.3g}' for alpha in alphas)}. The estimate is the highest. A"
        " profile interval spans them; the standard error does not."
    )
    return [Note("several_peaks", message)]


def identified(name: str, mutations: float, low: float | None, high: float | None) -> list[Note]:
    """`mutations` is the number expected in all the cultures together."""
    causes = []
    if name == "delta" and mutations < IDENTIFIABLE:
        causes.append(f"α·n is {mutations:.3g}, below the {IDENTIFIABLE:,.0f} that it takes")
    low, high = low or 0, math.inf if high is None else high
    vague = high - low > VAGUE.get(name, math.inf)
    if (vague and (name != "plate_divisions" or high > 4 * low)) or (
        name != "delta" and name in VAGUE and high >= SHAPES[name].high
    ):
        causes.append(f"its interval runs from {low:.2g} to {high:.2g}")
    if not causes:
        return []
    message = (
        f"{name} is not identified by these data: {', and '.join(causes)}. Do not report it."
        " Measure"
        " it separately and give it as a number, or leave it at 0."
    )
    return [Note(f"{name}_not_identified", message)]


def dispersion(sample: Sample, model: Model) -> list[Note]:
    """Compare the variance of z^count with the model's. Unlike that of the counts, it is finite."""
    if sample.n < 3:  # two counts tie by chance
        return []
    decay = 1 / max(1.0, sample.quantile(0.5))
    for _ in range(2):
        log_g = generating.log_pgf(model, -np.expm1(-decay * _POWERS)).tolist()
        if (excess := log_g[1] - 2 * log_g[0]) > 1e-3 or decay >= 1:
            break
        decay = min(decay * math.sqrt(0.01 / max(excess, 1e-16)), 1)  # a narrow law: look closer
    if (
        not 0 < excess < 20
        or log_g[3] - 4 * log_g[0] > 200
        or not empirical.readable(sample, np.array([-decay]))
    ):
        return []
    second, third, fourth = (math.expm1(log_g[j] - (j + 1) * log_g[0]) for j in (1, 2, 3))
    # n times the relative variance of `observed` below, by the delta method.
    noise = (
        (fourth - 4 * third + 6 * second) / second**2
        - 1
        - 4 * (third - 3 * second) / second
        + 4 * second
    )
    terms = np.exp(decay * (sample.known[0] - sample.known))
    mean = float(terms.sum()) / sample.n
    terms -= mean
    observed = float(terms @ terms) / mean**2 / (sample.n - 1)
    freedom = 2 * (sample.n - 1) / max(noise, 2)
    if special.chdtr(freedom, freedom * observed / second) > ALARM:
        return []
    message = (
        "The counts vary less between cultures than the model allows, so the estimate may mean"
        " little. Check that they come from independent cultures, not from several plates of one,"
        " and that the plated fraction is right. Otherwise colonies may be arising on the plate"
        " (plate_divisions, background), or the inoculum be large. " + ADVICE
    )
    return [Note("underdispersed", message)]


def rho_contradicted(sample: Sample, model: Model, fitted: MaximumLikelihood | None) -> list[Note]:
    """A likelihood-ratio test of the assumed ρ, with the rest of the shape held as in the model."""
    if sample.rho is None or sample.n < LEAST_FOR_RHO:
        return []
    held = sample.held_as(model)
    if (better := assumed_rho.better(held, fitted or MaximumLikelihood(held))) is None:
        return []
    sign = (
        "fewer large counts than it predicts. Likely causes are colonies that arise on the plate"
        " (plate_divisions), mutants that grow more slowly (rho), or a large inoculum"
    )
    if better < sample.rho:
        sign = (
            "more large counts than it predicts. Likely causes are mutants that grow faster (rho),"
            " cultures of unequal size (cv), or a lag before mutants show"
        )
    message = (
        f"The counts contradict the assumed model with rho = {sample.rho:g} (p < {ALARM:g}): there"
        f" are {sign}. The rate may be biased severalfold. {ADVICE}"
    )
    return [Note("rho_contradicted", message)]
