"""The mid-p rule as a profile: its defining equation, and what it applies to."""

import math

import numpy as np
import pytest
from scipy import stats

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.profiles.combined import PooledProfile, ShiftedProfile, with_normal_error
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.of_fit import FitProfiles

Z = stats.norm.isf(0.025)


def likelihood(counts, **fields):
    sample = Sample.from_fields(np.array(counts, float), **fields)
    return FitProfiles.of_sample(sample).log_alpha_table()


@pytest.mark.parametrize("mutations", [1e-3, 0.5, 3, 40, 500])
def test_the_tail_of_the_deviance_is_the_chance_of_the_zeros(mutations):
    deviance = with_mid_p(likelihood([0] * 10)).deviance(math.log(mutations / 10))
    assert stats.chi2.logsf(deviance, 1) == pytest.approx(-mutations, rel=1e-6)


@pytest.mark.parametrize("log_alpha", [-6.1, -1.2, 2.3])
def test_the_slope_and_the_curvature_are_those_of_the_value(log_alpha):
    profile = with_mid_p(likelihood([0] * 10, cv=0.5))
    step = 1e-5
    behind = profile.at(log_alpha - step)
    ahead = profile.at(log_alpha + step)
    differences = [(ahead[order] - behind[order]) / (2 * step) for order in (0, 1)]
    assert profile.at(log_alpha)[1:] == pytest.approx(differences, rel=1e-6)


def test_pooled_zeros_have_the_bound_of_all_their_cultures():
    pooled = PooledProfile(
        [likelihood([0] * 10), ShiftedProfile(likelihood([0] * 5), -math.log(4))]
    )
    limit = with_mid_p(pooled).confidence_limit(Z)
    assert math.exp(limit) == pytest.approx(-math.log(0.05) / 30, rel=1e-5)


def test_the_rule_is_applied_once_and_to_zeros_only():
    zeros = likelihood([0] * 10)
    explained = likelihood([1, 0, 2, 0, 1], background=2)
    assert explained.flat_side == zeros.flat_side
    others = [
        likelihood([0, 1, 0, 7]),
        explained,
        PooledProfile([zeros, explained]),
        with_mid_p(zeros),
        with_normal_error(with_mid_p(zeros), 0.1),
    ]
    for profile in others:
        assert with_mid_p(profile) is profile
