"""The mutation rate from α, allowing for the error of the final cell number N.

log N is taken to be normal, and is profiled out where there is a likelihood to profile.
"""

import math

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import hypothesis, intervals
from mutrate.stats.inference.hypothesis import Test
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.inference.options import Alternative, Interval
from mutrate.stats.profiles.combined import ShiftedProfile, with_normal_error
from mutrate.stats.profiles.profile_likelihood import RateProfile


def log_rate_profile(sample: Sample, log_alpha_profile: RateProfile) -> RateProfile:
    """Return the profile likelihood of the log rate; or of log α, if there are no final cells."""
    shifted = ShiftedProfile(log_alpha_profile, math.log(sample.rate_per_alpha or 1))
    return with_normal_error(shifted, sample.log_cells_variance)


def _limit_by_quadrature(exact: Quantity, limit: float, z: float, log_cells_sd: float) -> float:
    """Return a limit of the rate whose margin in logs has that of the cells added in squares."""
    if not exact.value:  # at the upper limit for no mutants, the deviance grows as the rate does
        return limit * math.exp((z * log_cells_sd) ** 2 / 4)
    margin = math.hypot(math.log(limit / exact.value), z * log_cells_sd)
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

    def widened(limit: float | None, signed_z: float) -> float | None:
        if not limit:
            return limit
        if log_alpha_profile:
            log_limit = log_rate_profile(sample, log_alpha_profile).confidence_limit(signed_z)
            return None if log_limit == math.inf else math.exp(log_limit)
        if interval == "wald":
            return max(value + signed_z * (se or 0), 0)
        return _limit_by_quadrature(exact, limit, signed_z, log_cells_sd)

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
    value = (alpha.value or 0) * rate_per_alpha
    if log_alpha_profile:
        deviance = log_rate_profile(sample, log_alpha_profile).deviance(math.log(null))
        return hypothesis.likelihood_ratio(deviance, value, null, alternative)
    counting_se = intervals.required_standard_error(alpha.se) * rate_per_alpha
    se = math.hypot(counting_se, value * math.sqrt(sample.log_cells_variance))
    return hypothesis.wald(value, se, null, alternative)
