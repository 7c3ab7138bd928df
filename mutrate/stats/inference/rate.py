"""The mutation rate from α, allowing for the error of the final cell number N.

log N is taken to be normal, and is profiled out where there is a likelihood to profile. If its
variance comes from the spread of some plates, Student's t takes the place of the normal law.
"""

import math

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import hypothesis, intervals
from mutrate.stats.inference.hypothesis import Test
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.inference.options import Alternative, Interval
from mutrate.stats.notes import Note
from mutrate.stats.profiles import student
from mutrate.stats.profiles.combined import ShiftedProfile, with_normal_error
from mutrate.stats.profiles.profile_likelihood import FARTHEST, ProfileLikelihood, RateProfile
from mutrate.stats.profiles.student import Variance

FEW_DF = 10  # below it, Student's t widens a 95% interval by more than an eighth


def titre_variance(sample: Sample) -> Variance:
    """Return the variance that the error of the final cells adds to the log rate."""
    return Variance(sample.log_cells_variance, sample.log_cells_df)


def _df(sample: Sample, alpha: Quantity) -> float:
    """Return the degrees of freedom of the log rate."""
    counting_se = alpha.se / alpha.value if alpha.se and alpha.value else None
    return student.df_beside_counts(counting_se, [titre_variance(sample)])


def log_rate_profile(sample: Sample, log_alpha_profile: RateProfile) -> RateProfile:
    """Return the profile likelihood of the log rate; or of log α, if there are no final cells."""
    shifted = ShiftedProfile(log_alpha_profile, math.log(sample.rate_per_alpha or 1))
    return with_normal_error(shifted, sample.log_cells_variance)


def tested_profile(sample: Sample, log_alpha_profile: RateProfile) -> ProfileLikelihood:
    """Return the profile from which the log rate's limits and test are read."""
    df = student.df_beside_counts(log_alpha_profile.standard_error, [titre_variance(sample)])
    return student.with_df(log_rate_profile(sample, log_alpha_profile), df)


def moved_to_bound(profile: RateProfile, alpha: Quantity, z: float) -> RateProfile | None:
    """Return the profile of an α of 0 or ∞, moved to meet its bound. No move suits another α."""
    bound = alpha.ci_low if profile.flat_side > 0 else alpha.ci_high
    if alpha.value or not bound:
        return None
    own_bound = profile.confidence_limit(-z if profile.flat_side > 0 else z)
    return ShiftedProfile(profile, math.log(bound) - own_bound)


def _limit_by_quadrature(
    exact: Quantity, limit: float, z: float, log_cells_sd: float, df: float
) -> float | None:
    """Return a limit of the rate whose margin in logs has that of the cells added in squares."""
    if not exact.value:  # at the upper limit of an α of 0, the deviance grows as the rate does
        return limit * math.exp((z * log_cells_sd) ** 2 / 4)
    margin = math.hypot(math.log(limit / exact.value), z * log_cells_sd)
    if z:
        margin *= student.t_of_normal(z, df) / z
    if margin > FARTHEST:
        return None if z > 0 else 0.0
    return exact.value * math.exp(math.copysign(margin, z))


def quantity(
    sample: Sample,
    alpha: Quantity,
    interval: Interval,
    z: float,
    log_alpha_profile: RateProfile | None,
) -> Quantity | None:
    """Return the mutation rate, or None if there are no final cells.

    `log_alpha_profile` is the profile that gave α's limits, if one did.
    """
    if sample.rate_per_alpha is None:
        return None
    exact = alpha.times(sample.rate_per_alpha)  # the rate if the cells had no error
    if not sample.log_cells_variance:
        return exact
    log_cells_sd = math.sqrt(sample.log_cells_variance)
    value = exact.value or 0
    se = math.hypot(exact.se, value * log_cells_sd) if exact.se else exact.se
    df = _df(sample, alpha)

    def widened(limit: float | None, signed_z: float) -> float | None:
        if not limit:
            return limit
        if log_alpha_profile:
            log_limit = tested_profile(sample, log_alpha_profile).confidence_limit(signed_z)
            return None if log_limit == math.inf else math.exp(log_limit)
        if interval == "wald":
            return max(value + student.t_of_normal(signed_z, df) * (se or 0), 0)
        return _limit_by_quadrature(exact, limit, signed_z, log_cells_sd, df)

    return Quantity(exact.value, se, widened(exact.ci_low, -z), widened(exact.ci_high, z))


def test(
    sample: Sample,
    alpha: Quantity,
    log_alpha_profile: RateProfile | None,
    null: float,
    alternative: Alternative,
) -> Test:
    """Return the test that the mutation rate is `null`: by likelihood ratio, given a profile."""
    rate_per_alpha = sample.rate_per_alpha or 1
    value = math.inf if alpha.value is None else alpha.value * rate_per_alpha
    if log_alpha_profile:
        deviance = tested_profile(sample, log_alpha_profile).deviance(math.log(null))
        return hypothesis.likelihood_ratio(deviance, value, null, alternative)
    counting_se = intervals.required_standard_error(alpha.se) * rate_per_alpha
    se = math.hypot(counting_se, value * math.sqrt(sample.log_cells_variance))
    return hypothesis.wald(value, se, null, alternative, _df(sample, alpha))


def few_titre_plates(sample: Sample, alpha: Quantity) -> list[Note]:
    """Return a warning if the rate's interval hangs on the spread of a few titre plates."""
    df = _df(sample, alpha)
    if df >= FEW_DF:
        return []
    message = (
        f"The {sample.log_cells_df + 1:g} titre plates scatter more than counting explains, and so"
        " few show their error only roughly. The rate's interval is widened for that, by an"
        f" approximation: Satterthwaite's t on {df:.2g} degrees of freedom. More plates would"
        " narrow it."
    )
    return [Note("few_titre_plates", message)]
