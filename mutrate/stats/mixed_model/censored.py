"""The working response of an assay whose every count is censored.

Its likelihood L is close to a step: such counts are unlikely below some rate, and certain above it.
A parabola at one point cannot stand for that. It would put the assay on the step, or ignore it, and
the group's rate would come out too low. So L is averaged over the normal law N(m, v) that the other
assays predict for this one's log rate, as in expectation propagation (Minka 2001):

    Z(m) = ∫ L(t) N(t; m, v) dt.

The working response is the normal observation that gives log Z its slope g in m, and a residual
whose weighted square is the deviance −2 log Z. With h = g²/(−2 log Z), it lies at m + g/h and has
the variance 1/h − v. For a perfect step, the score is that of Tobit regression.
"""

import math

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.profiles.profile_likelihood import RateProfile

# log L is tabulated at this many nodes, dense at the step, and this far in logs on each side of it.
N_NODES = 61
REACH = 12.0
NARROWEST_STEP = 1e-4
# The standard scores at which the average is taken. They run further up, since L does too.
SCORES = np.linspace(-8, 24, 1281)
# The predicted variance is kept within this range. It has no limit if nothing predicts the assay.
PREDICTED_VARIANCES = 1e-6, 4.0
LEAST_DEVIANCE = 1e-9  # less is rounding
LEAST_INFORMATION = 1e-6
LEAST_OWN_SHARE = 1e-3  # of the working response's whole variance, 1/h


class CensoredAssay:
    """The likelihood of one such assay, in a form that is cheap to average."""

    def __init__(self, profile: RateProfile) -> None:
        step, foot = (
            max(profile.confidence_limit(-z), profile.mode - 4 * REACH) for z in (1.0, 2.0)
        )
        self.start = step
        width = min(max(step - foot, NARROWEST_STEP), 1)
        self._nodes = step + width * np.sinh(
            np.linspace(-1, 1, N_NODES) * math.asinh(REACH / width)
        )
        values, slopes, _ = np.transpose([profile.at(t) for t in self._nodes.tolist()])
        self._spline = scipy.interpolate.CubicHermiteSpline(self._nodes, values, slopes)
        self._lowest_slope = float(slopes[0])

    def working_response(self, mean: float, variance: float) -> tuple[float, float]:
        """Return the response and its variance, given the prediction of the assay's log rate."""
        sd = math.sqrt(variance)
        log_rates = mean + sd * SCORES
        inside = np.clip(log_rates, self._nodes[0], self._nodes[-1])
        below = np.minimum(log_rates - inside, 0)
        log_likelihoods = np.minimum(self._spline(inside), 0) + self._lowest_slope * below
        log_prior = scipy.special.log_softmax(-(SCORES**2) / 2)
        log_chance = float(scipy.special.logsumexp(log_prior + log_likelihoods))
        slope = float(np.exp(log_prior + log_likelihoods - log_chance) @ SCORES) / sd

        information = max(slope**2 / max(-2 * log_chance, LEAST_DEVIANCE), LEAST_INFORMATION)
        own_variance = max(1 / information - variance, LEAST_OWN_SHARE / information)
        return mean + slope * (own_variance + variance), own_variance
