"""The profile likelihood of a nuisance parameter."""

from collections.abc import Mapping, Sequence

from mutrate.errors import ConvergenceError
from mutrate.parameters.estimable import Estimable
from mutrate.stats.fitting import multistart
from mutrate.stats.fitting.trust_region import Objective
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood
from mutrate.stats.profiles.ridge import Ridge

# The error allowed in a profile log-likelihood. A limit moves by about 1e-5 standard errors.
PROFILE_TOLERANCE = 5e-5
# A profile this far above the estimate shows that the fit has missed the highest mode.
MISSED_MODE_HEIGHT = 0.01


def below_maximum(log_likelihood: float, maximum: float) -> float:
    """Return a point of a profile less the maximum, which it must not clearly exceed."""
    if log_likelihood > maximum + MISSED_MODE_HEIGHT:
        raise ConvergenceError
    return log_likelihood - maximum


class NuisanceProfile(ProfileLikelihood):
    """The profile of the parameter at `axis`, from a log-likelihood that is maximised over α."""

    def __init__(
        self,
        concentrated: Objective,
        parameters: Sequence[Estimable],
        axis: int,
        *,
        modes: Sequence[tuple[float, float]],
        ridges: Sequence[Ridge],
        standard_error: float | None,
        shorter_steps: Mapping[int, float] | None = None,
        scans_flat_parameters: bool = True,
    ) -> None:
        """`modes` has each mode's coordinate and log-likelihood, the highest first.

        The profile is the highest of what is reached along the `ridges`.
        """
        (self.mode, self._maximum), *lower_modes = modes
        self.secondary_modes = [(t, 2 * (self._maximum - height)) for t, height in lower_modes]
        self.standard_error = standard_error
        self.shorter_steps = shorter_steps or {}
        self._concentrated = concentrated
        self._axis = axis
        self._range = parameters[axis].coordinate_range
        self._ridges = ridges
        self._others = multistart.without(parameters, axis)
        self._scanned = []
        if scans_flat_parameters:
            self._scanned = [other for other in self._others if other.has_flat_profile]

    def end(self, side: int) -> float:
        return self._range[1] if side > 0 else self._range[0]

    def value_and_slope(self, t: float) -> tuple[float, None]:
        objective = multistart.holding(self._concentrated, self._axis, t)
        heights = []
        for ridge in self._ridges:
            highest, *_ = multistart.local_maxima(
                objective, ridge.predict(t), self._others, PROFILE_TOLERANCE, self._scanned
            )
            ridge.record(t, highest.point)
            heights.append(highest.height)
        return below_maximum(max(heights), self._maximum), None
