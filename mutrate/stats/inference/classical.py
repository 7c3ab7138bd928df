"""The estimators of older papers, for comparison. They know of plating, and of no other
correction."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.intervals import Quantity, normal_quantile


@dataclass(frozen=True)
class Classical:
    alpha: Quantity | None
    reason: str | None  # why there is none
    holds: str
    in_range: bool | None


def _none(reason: str) -> InputError:
    return InputError("no_value", reason)


def _fraction(sample: Sample) -> float:
    if not sample.one_fraction:
        raise _none("It needs one plated fraction for all cultures.")
    return sample.mean_plating


def _plating_factor(sample: Sample) -> float:
    """Stewart's (e − 1)/(e ln e), exact for the share of zeros."""
    e = _fraction(sample)
    return float(special.exprel(math.log(e)) / e)


def median_mutants(sample: Sample) -> float:
    """In a whole culture."""
    known = np.minimum(sample.counts, sample.censored_at) / sample.plating_efficiency
    if np.median(np.where(sample.censored, np.inf, known)) > (median := float(np.median(known))):
        raise _none("Censored counts hide the median.")
    return median


def _median(sample: Sample) -> float:
    if not (median := median_mutants(sample)):
        raise _none("The median count is 0.")
    return median


def _p0(sample: Sample, z: float) -> Quantity:
    if not (zeros := np.count_nonzero(sample.counts == 0)):
        raise _none("No culture is without mutants.")
    # Clopper and Pearson's interval for the share of zeros.
    tail, others = float(special.ndtr(-z)), sample.n - zeros
    low, high = (
        special.betaincinv(zeros, others + 1, tail),
        special.betaincinv(zeros + 1, others, 1 - tail) if others else 1,
    )
    value, least, most = (abs(math.log(share)) for share in (zeros / sample.n, high, low))
    return Quantity(value, math.sqrt(others / zeros / sample.n), least, most).times(
        _plating_factor(sample)
    )


def _lea_coulson(sample: Sample, _: float) -> Quantity:
    """The root of r/α − ln α = 1.24."""
    r = _median(sample)
    return Quantity(r / float(special.lambertw(r * math.exp(1.24)).real))


def _jones(sample: Sample, _: float) -> Quantity:
    """(r − ln 2)/(ln r − ln ln 2)."""
    return Quantity(math.log(2) * float(special.exprel(math.log(_median(sample) / math.log(2)))))


def _drake(sample: Sample, _: float) -> Quantity:
    """The root of α ln α = r."""
    r = _median(sample)
    return Quantity(r / float(special.lambertw(r).real))


def _falcor(sample: Sample, z: float) -> Quantity:
    """The likelihood's maximum as if whole cultures were plated, scaled up, with Stewart's
    interval."""
    if sample.all_zero:
        raise _none("No culture has a mutant.")
    factor = _plating_factor(sample)
    whole = MaximumLikelihood(Sample(sample.counts, censored_at=sample.censored_at))
    alpha = factor * math.exp(whole.top.log_alpha)
    s = z * 1.225 * alpha**-0.315 / math.sqrt(sample.n)
    return Quantity(
        alpha,
        None,
        alpha * math.exp(-s * math.exp(0.315 * s)),
        alpha * math.exp(s * math.exp(-0.315 * s)),
    )


# Each with the mutations per culture, or per plate for p0, between which it is customarily used.
METHODS: dict[str, tuple[Callable[[Sample, float], Quantity], float, float, str]] = {
    "p0": (_p0, 0.3, 2.3, "10% to 70% of plates without colonies: 0.3 to 2.3 mutations on a plate"),
    "lea_coulson": (_lea_coulson, 1.5, 15, "1.5 to 15 mutations per culture"),
    "jones": (_jones, 1.5, 15, "1.5 to 15 mutations per culture"),
    "drake": (_drake, 30, math.inf, "30 or more mutations per culture; it runs high below that"),
    "falcor": (_falcor, 0, math.inf, "whole cultures plated; it runs low with part of each"),
}


def estimates(sample: Sample, level: float) -> dict[str, Classical]:
    found = {}
    for name, (method, low, high, holds) in METHODS.items():
        try:
            alpha = method(sample, normal_quantile(level))
        except InputError as error:
            found[name] = Classical(None, error.detail, holds, None)
            continue
        judged = (alpha.value or 0) / (_plating_factor(sample) if name == "p0" else 1)
        found[name] = Classical(alpha, None, holds, low <= judged <= high)
    if found["falcor"].in_range and sample.mean_plating < 1:
        found["falcor"] = replace(found["falcor"], in_range=False)
    return found
