"""The profile likelihood of log α, with the nuisance parameters maximised at each point."""

import math
from collections.abc import Mapping, Sequence

from mutrate.parameters.table import ALPHA
from mutrate.stats.fitting import trust_region
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.likelihood import LogLikelihood
from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.fitting.result import MaximumLikelihoodFit
from mutrate.stats.profiles.nuisance import below_maximum
from mutrate.stats.profiles.profile_likelihood import RateProfile
from mutrate.stats.profiles.ridge import Ridge

WIDEST_LAW = 0.3  # in log α, for the purpose of choosing a step for finite differences
# A quadratic finds a maximum to a tolerance ε from up to this many steps times ε^⅓ away.
REACH_OF_QUADRATIC = 300


class AlphaProfile(RateProfile):
    """The exact profile, to `tolerance`. It is the highest of what is reached along the ridges."""

    def __init__(
        self,
        fit: MaximumLikelihoodFit,
        likelihood: LogLikelihood,
        ridges: Sequence[Ridge],
        standard_error: float | None,
        tolerance: float,
        shorter_steps: Mapping[int, float] | None = None,
    ) -> None:
        """With no ridges, the nuisance parameters stay where the fit has them."""
        self.mode = fit.mode.log_alpha
        self.secondary_modes = [
            (mode.log_alpha, 2 * (fit.mode.log_likelihood - mode.log_likelihood))
            for mode in fit.secondary_modes
        ]
        self.standard_error = standard_error
        self.flat_side = fit.flat_side
        self.has_extreme_counts = fit.sample.cultures.are_extreme
        self.shorter_steps = shorter_steps or {}
        self._fit = fit
        self._likelihood = likelihood
        self._ridges = ridges
        self._tolerance = tolerance
        self._box = [parameter.coordinate_range for parameter in likelihood.family.nuisance]
        self._last_tabulated: dict[Ridge, Point] = {}

    def end(self, side: int) -> float:
        lowest, highest = ALPHA.coordinate_range
        return highest if side > 0 else lowest

    def at(self, t: float) -> ValueSlopeCurvature:
        if self._ridges:
            value, slope, curvature = max(self._on_ridge(ridge, t) for ridge in self._ridges)
        else:
            value, slope, curvature = self._likelihood.given(self._fit.mode.nuisance).at(t)
        return below_maximum(value, self._fit.mode.log_likelihood), slope, curvature

    def _on_ridge(self, ridge: Ridge, t: float) -> ValueSlopeCurvature:
        """Return the log-likelihood and its derivatives at the local maximum beside a ridge."""
        # With α held, the likelihood changes over the width of one culture's law.
        law_width = math.sqrt(self._fit.sample.cultures.n / self._fit.mode.information)
        step = trust_region.DIFFERENCE_STEP * min(law_width, WIDEST_LAW)

        start = ridge.predict(t)
        # The tables of the last quadratic serve again if the maximum will be within its reach.
        reach = REACH_OF_QUADRATIC * step * self._tolerance ** (1 / 3)
        last = self._last_tabulated.get(ridge)
        if last is not None and math.dist(start, last) < reach:
            start = last

        maximum = trust_region.maximise(
            lambda nuisance: self._likelihood.given(nuisance).at(t),
            start,
            self._box,
            self._tolerance,
            step,
        )
        self._last_tabulated[ridge] = maximum.quadratic.point
        ridge.record(t, maximum.point)
        value, slope, curvature = maximum.values
        return value, slope, curvature + maximum.flattening(self._box)
