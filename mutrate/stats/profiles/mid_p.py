"""The mid-p rule (Lancaster 1961) for a sample whose every count is zero, or censored.

With λ mutations expected on all the plates, none is seen with probability e^−λ, and the deviance is
2λ. The χ² law is a poor guide to that: it puts the 95% bound at λ = 1.92, where zeros still have a
chance of 15%. The two-sided mid-p value is e^−λ itself, which puts the bound at λ = 3.00.

The sample is therefore given the deviance r² whose χ²₁ tail is e^−λ. Every interval and test can
then read it as it reads any other profile. With h the hazard of the standard normal law,

    2 Φ(−r) = e^−λ,        d(r²/2)/dλ = r/h(r),        d²(r²/2)/dλ² = (1 − r(h − r))/h².

Counts that are all censored are the most extreme outcome on the other side, and have the same rule.
For them λ is minus the log of their chance.

The result is no likelihood, and two of them must not be added. Such assays are pooled first,
and the rule is applied once, to all of them, where a bound or a test is read.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.profiles.profile_likelihood import RateProfile


def mutations_at_root(root: Floats) -> Floats:
    """Return the λ at which zeros have this root r of the deviance."""
    return np.asarray(-special.log_ndtr(-root) - math.log(2))


def half_deviance(mutations: float) -> ValueSlopeCurvature:
    """Return r²/2 for zeros where λ mutations are expected, with its two derivatives in λ."""
    mutations = max(mutations, 0.0)  # an interpolated likelihood can pass its maximum by rounding
    root = -float(special.ndtri_exp(-mutations - math.log(2)))
    hazard = math.sqrt(2 / math.pi) / float(special.erfcx(root / math.sqrt(2)))
    return root**2 / 2, root / hazard, (1 - root * (hazard - root)) / hazard**2


class MidPProfile(RateProfile):
    """The profile whose χ²₁ tail is the chance of the counts. It may be flat on either side."""

    def __init__(self, likelihood: RateProfile) -> None:
        self.mode = likelihood.mode
        self.flat_side = likelihood.flat_side
        self._likelihood = likelihood

    def end(self, side: int) -> float:
        return self._likelihood.end(side)

    def at(self, t: float) -> ValueSlopeCurvature:
        log_chance, slope, curvature = self._likelihood.at(t)
        depth, weight, bend = half_deviance(-log_chance)
        return -depth, weight * slope, weight * curvature - bend * slope**2


def with_mid_p(profile: RateProfile) -> RateProfile:
    """Return the profile by the mid-p rule if its counts are extreme, and any other unchanged.

    A profile that has had the rule already is among the others.
    """
    return MidPProfile(profile) if profile.has_extreme_counts else profile
