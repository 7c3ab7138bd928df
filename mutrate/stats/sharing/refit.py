"""The profile likelihood of a ratio of rates, with the shared parameters refitted at each value.

Its deviance at 0 is the likelihood-ratio test of equal rates. The shared parameters are evaluated
on a fine lattice only, so that all the pairs of a comparison can use the same fits.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from mutrate.stats.fitting import trust_region
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.fitting.result import MaximumLikelihoodFit, Mode
from mutrate.stats.profiles.nuisance import PROFILE_TOLERANCE
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import RateProfile
from mutrate.stats.profiles.ridge import Ridge
from mutrate.stats.sharing.shared_fit import SharedFit

NODES_PER_STANDARD_ERROR = 3  # at the least, with the other shared parameter held
WIDEST_SPACING = 2.0**-6
MOST_KEPT_PROFILES = 4000  # each may hold a table of probabilities
FARTHEST_START = 0.3  # in coordinates; far from the data a pass is dear, so a search goes by steps
RIDGE_Z = 4.0  # a maximum within this root of the deviance from the highest has a ridge followed


class Refits:
    """The samples' profile likelihoods of log α, wherever the shared parameters are moved to."""

    def __init__(self, fit: SharedFit) -> None:
        self.fit = fit
        narrowest = max(float(fit.information.diagonal().max()), 1.0) ** -0.5
        power_of_two = 2.0 ** math.floor(math.log2(narrowest / NODES_PER_STANDARD_ERROR))
        self.spacing = min(power_of_two, WIDEST_SPACING)
        self.log_alpha_profile = lru_cache(MOST_KEPT_PROFILES)(self._log_alpha_profile)

    def _log_alpha_profile(self, row: int, point: Point) -> RateProfile:
        shared = self.fit.shared
        sample = shared.held(shared.joint.samples[row], point)
        if sample.family.nuisance:
            return FitProfiles.of_sample(sample).log_alpha_table()
        modes = shared.modes(point)
        mode = Mode(
            float(modes.log_likelihoods[row]),
            float(modes.log_alphas[row]),
            float(modes.informations[row]),
        )
        return FitProfiles(MaximumLikelihoodFit(sample, mode)).log_alpha_table()


class RefittedProfile(RateProfile):
    """The highest sum of the shared log-likelihood and a ratio's profile, over shared values."""

    def __init__(
        self,
        refits: Refits,
        rows_and_powers: Sequence[tuple[int, int]],
        combine: Callable[[list[RateProfile]], RateProfile],
    ) -> None:
        """`combine` makes the profile of the log ratio from those of these samples' log α."""
        self._refits = refits
        self._rows = [row for row, _ in rows_and_powers]
        self._combine = combine
        self._held: dict[Point, RateProfile] = {}
        self._evaluated: dict[float, ValueSlopeCurvature] = {}

        fit = refits.fit
        held = self._held_at(fit.point)
        self.mode = held.mode
        self.flat_side = held.flat_side
        tangent = None
        self.standard_error = held.standard_error
        if held.standard_error and fit.covariance is not None:
            slopes = sum(power * fit.log_alpha_slopes[row] for row, power in rows_and_powers)
            covariances = fit.covariance @ slopes
            variance = held.standard_error**2 + float(np.dot(slopes, covariances))
            self.standard_error = math.sqrt(variance)
            tangent = tuple((covariances / variance).tolist())
        others = fit.maxima_within(RIDGE_Z)[1:]
        self.secondary_modes = [
            (self._held_at(other.point).mode, 2 * (fit.height - other.height)) for other in others
        ]
        self._ridges = [Ridge(self.mode, fit.point, tangent)]
        self._ridges += [Ridge(self._held_at(other.point).mode, other.point) for other in others]

    def _held_at(self, point: Point) -> RateProfile:
        if point not in self._held:
            profiles = [self._refits.log_alpha_profile(row, point) for row in self._rows]
            self._held[point] = self._combine(profiles)
        return self._held[point]

    def at(self, t: float) -> ValueSlopeCurvature:
        if t not in self._evaluated:
            self._evaluated[t] = max(self._on_ridge(ridge, t) for ridge in self._ridges)
        return self._evaluated[t]

    def _on_ridge(self, ridge: Ridge, t: float) -> ValueSlopeCurvature:
        fit = self._refits.fit

        def objective(point: Point) -> ValueSlopeCurvature:
            value, slope, curvature = self._held_at(point).at(t)
            return fit.likelihood(point)[0] - fit.height + value, slope, curvature

        box = fit.shared.box
        start = ridge.predict(t, FARTHEST_START)
        maximum = trust_region.maximise(
            objective, start, box, PROFILE_TOLERANCE, self._refits.spacing, on_lattice=True
        )
        ridge.record(t, maximum.point)
        value, slope, curvature = maximum.values
        return min(value, 0), slope, curvature + maximum.flattening(box)
