"""Ratios of independent rates: a likelihood-ratio test and a profile interval.

The profile likelihood of a ratio is the best sum of the samples' own, each with its corrections.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.fitting.newton import find_root
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.profiles import student
from mutrate.stats.profiles.combined import DifferenceProfile, NegatedProfile, with_normal_error
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile
from mutrate.stats.profiles.student import Variance

Adjustment = Literal["holm", "bh", "none"]
# The profile of a log rate, and the power to which that rate enters a ratio: 1 or −1.
RatioTerm = tuple[RateProfile, int]

# assay_sd by REML in Jiang et al.'s 64 yeast assays (eLife 68285, 2021), and in 26 bacterial assays
# of Frenoy and of Bulssico, as compiled in estimu.
PUBLISHED_ASSAY_SD = 0.18, 0.58


@dataclass(frozen=True)
class Comparison:
    """A ratio of rates, and the test that it is 1."""

    fold_change: Quantity
    statistic: float
    p_value: float
    tolerated_assay_sd: float | None = None
    df: float | None = None  # if the statistic is Student's t


# Of rates that can take the ratio both to 0 and to infinity, or that nothing bounds.
NO_COMPARISON = Comparison(Quantity(None, None, 0.0, None), 0.0, 1.0)


def is_undetermined(sides_and_powers: Iterable[tuple[int, int]]) -> bool:
    """Return whether rates with these flat sides can take a ratio both to 0 and to infinity."""
    return {side * power for side, power in sides_and_powers} >= {-1, 1}


def log_ratio_profile(terms: Sequence[RatioTerm]) -> RateProfile:
    """Return the profile of the log of a ratio that is not undetermined.

    Samples with extreme counts enter by the mid-p rule, which is applied once to all of them.
    """
    extreme = [term for term in terms if term[0].has_extreme_counts]
    if len(extreme) > 1:
        others = [term for term in terms if not term[0].has_extreme_counts]
        terms = [(_signed_sum(extreme), 1), *others]
    return _signed_sum([(with_mid_p(profile), power) for profile, power in terms])


def _signed_sum(terms: Sequence[RatioTerm]) -> RateProfile:
    """Return the profile of the sum of some log rates, each times its power."""
    (profile, power), *others = sorted(terms, key=lambda term: -term[1])
    total = profile if power > 0 else NegatedProfile(profile)
    for profile, power in others:
        total = DifferenceProfile(total, NegatedProfile(profile) if power > 0 else profile)
    return total


def tolerated_variance(log_ratio: RateProfile, z: float) -> float:
    """Return the least variance v of a normal error that leaves 0 inside a log ratio's interval.

    That needs an s with s²/v ≤ z² − deviance(s), so v is the least s²/(z² − deviance(s)).
    """
    if log_ratio.deviance(0) <= z**2:
        return 0.0
    side = math.copysign(1, log_ratio.mode)

    def stationarity(s: float) -> tuple[float, float]:
        value, slope, curvature = log_ratio.at(side * s)
        return z**2 + 2 * value - s * side * slope, side * slope - s * curvature

    nearest = max(side * log_ratio.confidence_limit(-side * z), 0)
    farthest = abs(log_ratio.mode)
    # For a parabola the least is at the second of these.
    start = nearest + 1 if log_ratio.flat_side else nearest * (2 - nearest / farthest)
    s = find_root(stationarity, start, nearest, farthest)
    return s**2 / max(z**2 - log_ratio.deviance(side * s), 1e-12)


def with_errors(of_counts: RateProfile, errors: Sequence[Variance]) -> ProfileLikelihood:
    """Return the profile of a log ratio that has these errors, beside that of the counts."""
    normal = with_normal_error(of_counts, sum(error.value for error in errors))
    return student.with_df(normal, student.df_beside_counts(of_counts.standard_error, errors))


def _spare_variance(of_counts: RateProfile, z: float, titres: Sequence[Variance]) -> float:
    """Return the further known variance at which the ratio's test would be just significant."""
    by_normal = max(tolerated_variance(of_counts, z) - sum(titre.value for titre in titres), 0)
    if student.df_beside_counts(of_counts.standard_error, titres) == math.inf:
        return by_normal

    def excess_deviance(variance: float) -> float:
        return with_errors(of_counts, [*titres, Variance(variance)]).deviance(0) - z**2

    # Student's t tolerates less than the normal law does.
    if excess_deviance(0) <= 0:
        return 0.0
    if excess_deviance(by_normal) >= 0:
        return by_normal
    return float(scipy.optimize.brentq(excess_deviance, 0, by_normal, rtol=1e-6))


def of_profile(log_ratio: ProfileLikelihood, z: float) -> Comparison:
    """Return the ratio that has this profile. One that is infinite has no value."""
    low = math.exp(log_ratio.confidence_limit(-z))
    high = math.exp(log_ratio.confidence_limit(z))
    value = {-1: 0.0, 0: math.exp(log_ratio.mode), 1: None}[log_ratio.flat_side]
    se = value * log_ratio.standard_error if value and log_ratio.standard_error else None
    deviance = log_ratio.deviance(0)
    quantity = Quantity(value, se, low, None if high == math.inf else high)
    return Comparison(quantity, deviance, float(special.chdtrc(1, deviance)))


def compare(
    terms: Sequence[RatioTerm],
    z: float,
    titres: Sequence[Variance] = (),
    assay_sd: float = 0,
    of_counts: RateProfile | None = None,
) -> Comparison:
    """Return a ratio whose log has the errors of these `titres`, beside that of the counts.

    Each log rate in it also varies by `assay_sd`. `of_counts` is the ratio's profile if the terms
    are not independent, as when they share a parameter.
    """
    if is_undetermined((profile.flat_side, power) for profile, power in terms):
        return replace(NO_COMPARISON, tolerated_assay_sd=0.0)
    of_counts = of_counts or log_ratio_profile(terms)
    between_repeats = Variance(len(terms) * assay_sd**2)
    comparison = of_profile(with_errors(of_counts, [*titres, between_repeats]), z)
    spare_variance = _spare_variance(of_counts, z, titres)
    return replace(comparison, tolerated_assay_sd=math.sqrt(spare_variance / len(terms)))


def adjust(p_values: Sequence[float], method: Adjustment) -> list[float]:
    """Return p-values by Holm's step-down (1979), or Benjamini and Hochberg's step-up (1995)."""
    p = np.array(p_values, dtype=float)
    order = p.argsort()
    ranks = np.arange(1, p.size + 1)
    if method == "holm":
        p[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    elif method == "bh":
        p[order] = np.minimum.accumulate((p[order] * p.size / ranks)[::-1])[::-1]
    return [min(value, 1.0) for value in p.tolist()]
