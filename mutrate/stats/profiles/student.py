"""Student's t in place of the normal law, where part of a variance comes from a few values.

The signed root of the deviance is referred to t, with the degrees of freedom of Satterthwaite
(1946). This is an approximation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import special

from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood

SMALLEST_TAIL = 1e-300  # below it a probability underflows
SE_OF_ONE_MUTATION = 1.0  # of log α, which has a standard error of 1/√m for m mutations


@dataclass(frozen=True)
class Variance:
    """One of the independent parts of a variance. It is known if `df` is infinite."""

    value: float
    df: float = math.inf

    def times(self, factor: float) -> "Variance":
        """Return the variance of the error times this factor."""
        return Variance(factor**2 * self.value, self.df)


def satterthwaite_df(parts: Sequence[Variance]) -> float:
    """Return the degrees of freedom of a sum of variances, (Σ v)² / Σ (v²/df)."""
    total = sum(part.value for part in parts)
    inverse = sum((part.value / total) ** 2 / part.df for part in parts if part.value)
    return 1 / inverse if inverse else math.inf


def _median_unbiased(variance: Variance) -> Variance:
    """Return the estimate of a variance that is too low as often as it is too high."""
    if variance.df == math.inf:
        return variance
    median_of_chi_square = float(special.chdtri(variance.df, 0.5))
    return Variance(variance.value * variance.df / median_of_chi_square, variance.df)


def df_of_plates(parts: Sequence[Variance]) -> float:
    """Return the degrees of freedom of a sum in which some variances come from a few plates.

    A variance from two plates is too low in 68% of assays, and Satterthwaite's rule then gives too
    much freedom as well. With 25% of pipetting error an interval would cover 89%. So the rule is
    given the median-unbiased variances, and the interval covers 91%.
    """
    return satterthwaite_df([_median_unbiased(part) for part in parts])


def df_beside_counts(counting_se: float | None, errors: Sequence[Variance]) -> float:
    """Return the degrees of freedom of a log rate or ratio that has these further errors.

    Counts that give no standard error, as zeros do, are given that of a single mutation.
    """
    return df_of_plates([Variance((counting_se or SE_OF_ONE_MUTATION) ** 2), *errors])


def t_of_normal(z: float, df: float) -> float:
    """Return the value of Student's t that has the tail probability of a normal z."""
    if df == math.inf:
        return z
    return math.copysign(float(special.stdtrit(df, float(special.ndtr(-abs(z))))), z)


def normal_of_t(t: float, df: float) -> float:
    """Return the normal z that has the tail probability of a value of Student's t."""
    if df == math.inf:
        return t
    tail = max(float(special.stdtr(df, -abs(t))), SMALLEST_TAIL)
    return math.copysign(float(special.ndtri(tail)), t)


class StudentProfile(ProfileLikelihood):
    """A profile whose deviance is put on the χ² scale: to z², where z has the tail of its t.

    Intervals, tests and figures are made from it as from any other, and so agree at every level.
    """

    def __init__(self, profile: ProfileLikelihood, df: float) -> None:
        self.mode = profile.mode
        self.standard_error = profile.standard_error
        self.flat_side = profile.flat_side
        self._profile = profile
        self._df = df

    def value_and_slope(self, t: float) -> tuple[float, float | None]:
        z = normal_of_t(math.sqrt(self._profile.deviance(t)), self._df)
        return -(z**2) / 2, None

    def confidence_limit(self, z: float) -> float:
        return self._profile.confidence_limit(t_of_normal(z, self._df))


def with_df(profile: ProfileLikelihood, df: float) -> ProfileLikelihood:
    """Return the profile that allows for so many degrees of freedom."""
    return profile if df == math.inf else StudentProfile(profile, df)
