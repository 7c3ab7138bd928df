"""The estimators of older papers, for comparison (see Rosche and Foster 2000, Methods 20:4).

They allow for the plated fraction, and for no other correction. Below, r is the median number of
mutants in a whole culture.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from mutrate.errors import NO_ESTIMATE, InputError
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.intervals import Quantity, normal_quantile

LEA_COULSON_CONSTANT = 1.24
# Stewart's fit to simulations: the standard error of ln α is 1.225 α^−0.315/√n.
STEWART_FACTOR = 1.225
STEWART_POWER = 0.315


@dataclass(frozen=True)
class ClassicalEstimate:
    """One older method's α, and whether the sample is in the range where it is customarily used."""

    alpha: Quantity | None
    reason: str | None  # why there is no value
    holds: str  # that range, in words
    in_range: bool | None


def _no_value(reason: str) -> InputError:
    return InputError("no_value", reason)


def _plating_factor(cultures: Cultures) -> float:
    """Return Stewart's (e − 1)/(e ln e) for the plated fraction e. It is exact for the zeros."""
    if cultures.n_fractions > 1:
        raise _no_value("It needs one plated fraction for all cultures.")
    fraction = cultures.mean_fraction
    return float(special.exprel(math.log(fraction)) / fraction)


def median_mutants(cultures: Cultures) -> float | None:
    """Return the median number of mutants in a whole culture, or None if it is not exact."""
    mutants = cultures.capped_counts / cultures.plating_efficiency
    median = float(np.median(mutants))
    highest_possible = np.median(cultures.upper_ends / cultures.plating_efficiency)
    return None if highest_possible > median else median


def _positive_median(cultures: Cultures) -> float:
    median = median_mutants(cultures)
    if median is None:
        cause = "Counts that are ranges or censored" if cultures.n_ranges else "Censored counts"
        raise _no_value(f"{cause} hide the median.")
    if not median:
        raise _no_value("The median count is 0.")
    return median


def _p0(cultures: Cultures, z: float) -> Quantity:
    """Return −ln of the share of zeros, with Clopper and Pearson's interval for that share."""
    if not cultures.counts[cultures.is_range].all():
        raise _no_value("A range that starts at 0 hides whether its culture has a mutant.")
    zeros = int(np.count_nonzero(cultures.counts == 0))
    if not zeros:
        raise _no_value("No culture is without mutants.")
    others = cultures.n - zeros
    tail = float(special.ndtr(-z))
    lowest_share = special.betaincinv(zeros, others + 1, tail)
    highest_share = special.betaincinv(zeros + 1, others, 1 - tail) if others else 1
    per_plate = Quantity(
        value=abs(math.log(zeros / cultures.n)),
        se=math.sqrt(others / zeros / cultures.n),
        ci_low=abs(math.log(highest_share)),
        ci_high=abs(math.log(lowest_share)),
    )
    return per_plate.times(_plating_factor(cultures))


def _lea_coulson(cultures: Cultures, _: float) -> Quantity:
    """Return the root of r/α − ln α = 1.24."""
    r = _positive_median(cultures)
    return Quantity(r / float(special.lambertw(r * math.exp(LEA_COULSON_CONSTANT)).real))


def _jones(cultures: Cultures, _: float) -> Quantity:
    """Return (r − ln 2)/(ln r − ln ln 2)."""
    r = _positive_median(cultures)
    return Quantity(math.log(2) * float(special.exprel(math.log(r / math.log(2)))))


def _drake(cultures: Cultures, _: float) -> Quantity:
    """Return the root of α ln α = r."""
    r = _positive_median(cultures)
    return Quantity(r / float(special.lambertw(r).real))


def _falcor(cultures: Cultures, z: float) -> Quantity:
    """Return the fit as if whole cultures had been plated, scaled up, with Stewart's interval."""
    if cultures.n_ranges:
        raise _no_value("It takes no counts that are ranges.")
    if cultures.all_zero:
        raise _no_value("No culture has a mutant.")
    if cultures.all_censored:
        raise _no_value("Every count is censored.")
    factor = _plating_factor(cultures)
    as_if_whole = Sample.from_fields(cultures.counts, censored_at=cultures.censored_at)
    alpha = factor * maximum_likelihood.fit(as_if_whole).model.alpha
    margin = z * STEWART_FACTOR * alpha**-STEWART_POWER / math.sqrt(cultures.n)
    low = alpha * math.exp(-margin * math.exp(STEWART_POWER * margin))
    high = alpha * math.exp(margin * math.exp(-STEWART_POWER * margin))
    return Quantity(alpha, None, low, high)


@dataclass(frozen=True)
class _Method:
    estimate: Callable[[Cultures, float], Quantity]
    holds: str
    is_in_range: Callable[[float, Cultures], bool]  # given α


METHODS = {
    "p0": _Method(
        _p0,
        "10% to 70% of plates without colonies: 0.3 to 2.3 mutations on a plate",
        lambda alpha, cultures: 0.3 <= alpha / _plating_factor(cultures) <= 2.3,
    ),
    "lea_coulson": _Method(
        _lea_coulson, "1.5 to 15 mutations per culture", lambda alpha, _: 1.5 <= alpha <= 15
    ),
    "jones": _Method(
        _jones, "1.5 to 15 mutations per culture", lambda alpha, _: 1.5 <= alpha <= 15
    ),
    "drake": _Method(
        _drake,
        "30 or more mutations per culture; it runs high below that",
        lambda alpha, _: alpha >= 30,
    ),
    "falcor": _Method(
        _falcor,
        "whole cultures plated; it runs low with part of each",
        lambda _, cultures: cultures.mean_fraction == 1,
    ),
}


def estimates(cultures: Cultures, level: float) -> dict[str, ClassicalEstimate]:
    """Return each older method's estimate, or its reason for having none."""
    by_name = {}
    for name, method in METHODS.items():
        try:
            alpha = method.estimate(cultures, normal_quantile(level))
        except NO_ESTIMATE as error:
            by_name[name] = ClassicalEstimate(None, error.detail, method.holds, None)
        else:
            in_range = method.is_in_range(alpha.value or 0, cultures)
            by_name[name] = ClassicalEstimate(alpha, None, method.holds, in_range)
    return by_name
