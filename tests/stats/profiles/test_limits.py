"""Confidence limits and combined profiles, on likelihoods that have closed forms."""

import math

import pytest
from scipy import optimize

from mutrate.errors import ConvergenceError
from mutrate.stats.profiles.combined import DifferenceProfile, NormalProfile, PooledProfile
from mutrate.stats.profiles.profile_likelihood import RateProfile


class PoissonProfile(RateProfile):
    """The profile of the log mean, for one Poisson count."""

    def __init__(self, count, has_slope=True):
        self.count, self.has_slope = count, has_slope
        self.mode = math.log(count or 1e-10)
        self.standard_error = count**-0.5 if count else None
        self.flat_side = 0 if count else -1

    def at(self, t):
        mean = math.exp(t)
        return self.count * (t - self.mode + 1) - mean, self.count - mean, -mean

    def value_and_slope(self, t):
        value, slope, _ = self.at(t)
        return value, slope if self.has_slope else None


@pytest.mark.parametrize("has_slope", [True, False])
@pytest.mark.parametrize("count", [1, 7, 500])
@pytest.mark.parametrize("z", [-3.3, -1.96, 0.3, 1.96])
def test_a_limit_is_where_the_deviance_is_z_squared(count, z, has_slope):
    profile = PoissonProfile(count, has_slope)
    ends = sorted([profile.mode, profile.mode + 10 * z])
    expected = optimize.brentq(lambda t: profile.deviance(t) - z**2, *ends)
    assert profile.confidence_limit(z) == pytest.approx(expected, abs=5e-5 * count**-0.5)


def test_a_count_of_zero_has_an_upper_limit_alone():
    profile = PoissonProfile(0)
    assert profile.confidence_limit(-2) == -math.inf
    assert math.exp(profile.confidence_limit(2)) == pytest.approx(2)


def test_a_limit_beyond_the_range_is_infinite():
    assert NormalProfile(0, 100).confidence_limit(1.96) == math.inf


def test_a_profile_that_jumps_across_the_threshold_is_an_error():
    profile = NormalProfile(0, 1)
    profile.at = lambda t: (-0.1 * t if t < 1 else -9, -0.1, 0)
    with pytest.raises(ConvergenceError):
        profile.confidence_limit(1.96)


@pytest.mark.parametrize("counts", [(12, 3), (0, 5), (5, 0)])
@pytest.mark.parametrize("log_ratio", [-2, 0, 3])
def test_the_ratio_of_two_poisson_means_has_the_binomial_likelihood(counts, log_ratio):
    shares = 1 / (1 + math.exp(-log_ratio)), 1 / (1 + math.exp(log_ratio))
    expected = 2 * sum(
        count * math.log(count / sum(counts) / share)
        for count, share in zip(counts, shares, strict=True)
        if count
    )
    ratio = DifferenceProfile(*map(PoissonProfile, counts))
    assert ratio.deviance(log_ratio) == pytest.approx(expected, abs=1e-6)


def test_pooled_poisson_counts_have_their_mean_for_a_mode():
    pooled = PooledProfile([PoissonProfile(count) for count in (0, 4, 11)])
    assert pooled.mode == pytest.approx(math.log(5))
