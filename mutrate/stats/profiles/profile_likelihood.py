"""The profile likelihood: the likelihood along one coordinate, maximised over all the others."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.lazy import lazy
from mutrate.stats.profiles.limits import LimitSearch

FARTHEST = 60.0  # in logs from the mode; a limit that is not met by then does not exist
LONGEST_SEARCH_STEP = 1.0
LINEAR_ROOT = 1e-4  # a root of the deviance so small that the standard error gives its place
GENTLE_ROOT = 3.0  # up to this root of the deviance a profile has not begun to fall steeply


def search_step(standard_error: float | None) -> float:
    """Return the first step of a search along a profile: its standard error, if that is short."""
    return min(standard_error or LONGEST_SEARCH_STEP, LONGEST_SEARCH_STEP)


class ProfileLikelihood(ABC):
    """A profile log-likelihood less its maximum, which is therefore 0 at `mode`."""

    mode: float
    standard_error: float | None = None
    # The place of each lower mode, with its deviance from the highest.
    secondary_modes: Sequence[tuple[float, float]] = ()
    # −1 if the profile stays at its maximum below the mode, as a rate's does when every count is
    # zero, and 1 if it does above, as when every count is censored. `mode` is then a point so far
    # out as to make no difference.
    flat_side = 0
    # For the sides −1 and 1, a shorter first step than the standard error, where one is called for.
    shorter_steps: Mapping[int, float] = {}

    @abstractmethod
    def value_and_slope(self, t: float) -> tuple[float, float | None]:
        """Return the log-likelihood ratio at t, and its slope if that is known."""

    def end(self, side: int) -> float:
        """Return the end of the range: the lower for the side −1, and the upper for 1."""
        return self.mode + side * FARTHEST

    @lazy
    def search_step(self) -> float:
        """Return the first step of a search along the profile."""
        return search_step(self.standard_error)

    def deviance(self, t: float) -> float:
        """Return the likelihood-ratio statistic for the hypothesis that the coordinate is t."""
        return max(0.0, -2 * self.value_and_slope(t)[0])

    def confidence_limit(self, z: float) -> float:
        """Return the farthest point whose deviance is z², above the mode if z > 0 and else below.

        It is infinite if the deviance stays lower all the way to the end of the range.
        """
        side = 1 if z > 0 else -1
        if side == self.flat_side:
            return side * math.inf
        modes_inside = [
            (self.mode, 0.0),
            *(mode for mode in self.secondary_modes if mode[1] < z**2),
        ]
        origin, origin_deviance = max(modes_inside, key=lambda mode: side * mode[0])
        end = self.end(side)
        if side * (end - origin) <= 0:
            return side * math.inf
        if abs(z) < LINEAR_ROOT:
            return self.mode + z * self.search_step

        is_from_flat_side = bool(self.flat_side)
        step = min(self.search_step, self.shorter_steps.get(side, math.inf))
        search = LimitSearch(origin, end, z, step, origin_deviance, is_from_flat_side)
        while not search.step(*self.value_and_slope(search.t)):
            pass
        return search.limit


class RateProfile(ProfileLikelihood):
    """The profile of log α, of a log rate or of a log fold change, with its two derivatives.

    It is all that a comparison or an experiment needs to know of a sample.
    """

    # Whether this is the likelihood of the most extreme counts that there can be: all zero, or all
    # censored. The mid-p rule then applies. Colonies that a background explains give a flat side,
    # but not this.
    has_extreme_counts = False

    @abstractmethod
    def at(self, t: float) -> ValueSlopeCurvature:
        """Return the log-likelihood ratio at t, with its slope and its curvature."""

    def value_and_slope(self, t: float) -> tuple[float, float | None]:
        return self.at(t)[:2]

    @lazy
    def headroom(self) -> float:
        """Return how far above the mode the profile is gentle. Past that it falls like a wall."""
        if self.flat_side:
            return min(self.confidence_limit(GENTLE_ROOT) - self.mode, FARTHEST)
        return GENTLE_ROOT * self.search_step
