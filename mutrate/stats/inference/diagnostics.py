"""Warnings on an estimate: what the data cannot support, and where they contradict the model."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special

from mutrate.stats.fitting import empirical
from mutrate.stats.fitting.likelihood import ENDS
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import climb
from mutrate.stats.model import generating
from mutrate.stats.model.parameters import DELTA_SEARCH_MAX, RANGES, Model
from mutrate.stats.notes import Note

IDENTIFIABLE = 1e5  # the α·n below which the paper finds δ beyond reach
FILLS_RANGE = 0.8  # of δ's range
FEW_CULTURES = 10  # the smallest sample whose coverage is measured in docs/calibration.md
LEAST_FOR_RHO = 5  # cultures; with fewer, the test of ρ rejects far more often than it claims
ALARM = 1e-3  # the p-value at which data "clearly" contradict an assumption
CLEAR_DEVIANCE = float(special.chdtri(1, ALARM))
ROUGH_TOLERANCE = 0.5  # on the log-likelihood: enough to clear most samples in two evaluations


def all_zeros(sample: Sample, level: float) -> Note:
    message = (
        "No culture has a mutant, so α is 0 and has no standard error. Whatever the method and"
        " interval asked for, the upper bound is that of the likelihood."
    )
    if not sample.cv:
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


def at_bounds(sample: Sample, model: Model) -> list[Note]:
    return [
        Note(
            f"{name}_at_bound",
            f"The estimate of {name} sits at the bound {value:g} of its range: no value inside"
            f" fits better, and standard errors are only a rough guide. Consider giving {name} as"
            " a number.",
        )
        for name in sample.free[1:]
        if (value := getattr(model, name)) in RANGES[name]
    ]


def several_peaks(alphas: list[float]) -> list[Note]:
    message = (
        "The likelihood has peaks of like height, at α ="
        f" {' and '.join(f'{alpha:.3g}' for alpha in alphas)}. The estimate is the highest. A"
        " profile interval spans them; the standard error does not."
    )
    return [Note("several_peaks", message)]


def delta_identified(
    sample: Sample, model: Model, low: float | None, high: float | None
) -> list[Note]:
    causes = []
    if (mutations := model.alpha * sample.n) < IDENTIFIABLE:
        causes.append(f"α·n is {mutations:.3g}, below the {IDENTIFIABLE:,.0f} that it takes")
    if low is None or high is None or high - low > FILLS_RANGE * DELTA_SEARCH_MAX:
        causes.append("its interval fills the possible range, or nearly")
    if not causes:
        return []
    message = (
        f"δ is not identified by these data: {', and '.join(causes)}. Do not report this δ. Measure"
        " it separately and give it as a number, or leave it at 0."
    )
    return [Note("delta_not_identified", message)]


def dispersion(sample: Sample, model: Model) -> list[Note]:
    """Compare the variance of z^count with the model's. Unlike that of the counts, it is finite."""
    if sample.n < 3:  # two counts tie by chance
        return []
    values, shares = sample.histogram
    decay = 1 / max(1.0, sample.quantile(0.5))
    for _ in range(2):
        log_g = generating.log_pgf(model, -np.expm1(-decay * np.arange(1.0, 5))).tolist()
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
    terms = np.exp(-decay * (values - values[0]))
    mean = shares @ terms
    observed = shares @ (terms - mean) ** 2 / mean**2 * sample.n / (sample.n - 1)
    freedom = 2 * (sample.n - 1) / max(noise, 2)
    if special.chdtr(freedom, freedom * observed / second) > ALARM:
        return []
    message = (
        "The counts vary less between cultures than the model allows, so the estimate may mean"
        " little. Check that they come from independent cultures, not from several plates of one,"
        " and that the plated fraction is right."
    )
    return [Note("underdispersed", message)]


def assumed_rho(sample: Sample, model: Model, fitted: MaximumLikelihood | None) -> list[Note]:
    """A likelihood-ratio test of the assumed ρ, with δ held at its value in the model."""
    if sample.rho is None or sample.n < LEAST_FOR_RHO:
        return []
    null = fitted or MaximumLikelihood(replace(sample, delta=model.delta))
    _, log_rho, d = null.x.tolist()
    profile = cache(lambda x: null.likelihood.peak(x, d, tolerance=0.4)[1])
    clear = null.log_likelihood + CLEAR_DEVIANCE / 2
    for tolerance, margin in (ROUGH_TOLERANCE, 4 * ROUGH_TOLERANCE), (ROUGH_TOLERANCE / 30, 0):
        best, top = climb(
            profile, log_rho, 2 / math.sqrt(sample.n), ENDS["rho"], tolerance, enough=clear
        )
        if top < clear - margin:
            return []
    sign = "fewer large counts than it predicts, as when mutants grow more slowly"
    if best < log_rho:
        sign = "more large counts than it predicts, as when mutants grow faster"
    message = (
        f"The counts contradict the assumed rho = {sample.rho:g} (p < {ALARM:g}): there are {sign}."
        " α may be biased. Set rho to 'estimate', or check the plated fraction and the counts."
    )
    return [Note("rho_contradicted", message)]
