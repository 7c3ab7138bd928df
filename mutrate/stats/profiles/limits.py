"""The search for a profile confidence limit: the point at which the deviance reaches z².

The root of the deviance is nearly a straight line, so Newton's method on it needs about two steps.
"""

import math

from mutrate.errors import ConvergenceError
from mutrate.stats.fitting.likelihood import NO_MUTATIONS
from mutrate.stats.fitting.newton import NewtonSearch

# The last step starts this near the target, in the root of the deviance. It leaves an error of
# about a tenth of the square of that.
LAST_MISS = 3e-3
# With a slope from a secant, the error is about a tenth of the product of the last two misses.
LAST_MISSES_PRODUCT = 5e-5
NEGLIGIBLE_DEVIANCE = 2e-12  # no more than rounding
# From the mode that stands for a rate of 0, in logs, to where one mutation is expected. The mode
# that stands for an infinite rate is as far from where its counts have the same chance, 1/e.
DISTANCE_TO_ONE_MUTATION = -math.log(NO_MUTATIONS)


class LimitSearch:
    """The search from a mode towards `end`, for the first point at which the deviance is z².

    As with `NewtonSearch`, the caller evaluates the profile at `t` and calls `step`, until that
    returns True. `limit` is then the result.
    """

    def __init__(
        self,
        mode: float,
        end: float,
        z: float,
        search_step: float,
        mode_deviance: float = 0.0,
        is_from_flat_side: bool = False,
    ) -> None:
        """`mode_deviance` is that of a secondary mode from the highest.

        `is_from_flat_side` says that the mode stands for a rate of 0 or of infinity. From 0 the
        deviance grows in proportion to the rate, and it is its log that is nearly straight.
        """
        self._mode = mode
        self._end = end
        self._side = 1.0 if end > mode else -1.0
        self._room = abs(end - mode)
        self._search_step = search_step
        self._mode_deviance = mode_deviance
        self._is_from_flat_side = is_from_flat_side
        self._target = math.sqrt(z * z - mode_deviance)
        self._previous: tuple[float, float] | None = None  # a distance, and the miss there
        self._is_unbounded = False
        first = DISTANCE_TO_ONE_MUTATION if is_from_flat_side else self._target * search_step
        self._distance = NewtonSearch(first, 0.0, self._room, first, is_negative_at_low=True)

    @property
    def t(self) -> float:
        """Return the point at which the profile is wanted next."""
        if self._distance.x == self._room:
            return self._end
        return self._mode + self._side * self._distance.x

    @property
    def limit(self) -> float:
        """Return the limit. It is infinite if the range ends before the deviance reaches z²."""
        return self._side * math.inf if self._is_unbounded else self.t

    def step(self, log_likelihood_ratio: float, slope: float | None) -> bool:
        """Move `t`, given the profile there and its slope if known, and return whether to stop."""
        deviance = -2 * log_likelihood_ratio - self._mode_deviance
        outward_slope = None if slope is None else -2 * self._side * slope
        miss, miss_slope = self._straightened(deviance, outward_slope)
        if miss < 0 and self._distance.x == self._room:
            self._is_unbounded = True
            return True

        allowed_miss = LAST_MISS
        if miss_slope is None:
            previous_miss = self._previous[1] if self._previous else self._target
            if previous_miss:
                allowed_miss = min(LAST_MISS, LAST_MISSES_PRODUCT / abs(previous_miss))
            miss_slope = self._secant_slope(miss)
            self._previous = self._distance.x, miss
        tolerance = allowed_miss / miss_slope if miss_slope > 0 else 0.0
        is_over = self._distance.step(miss, miss_slope, tolerance)
        if is_over and abs(miss) > LAST_MISS:
            raise ConvergenceError  # the profile jumps across the target, and so has missed a mode
        return is_over

    def _straightened(self, deviance: float, slope: float | None) -> tuple[float, float | None]:
        """Return the miss from the target and its slope, on the scale that makes it straight."""
        if deviance < NEGLIGIBLE_DEVIANCE:
            return -self._target, 0.0
        if self._is_from_flat_side:
            miss = math.log(deviance / self._target**2)
            return miss, None if slope is None else slope / deviance
        root = math.sqrt(deviance)
        return root - self._target, None if slope is None else slope / (2 * root)

    def _secant_slope(self, miss: float) -> float:
        """Return an estimate of the miss's slope, for a profile that gives none."""
        distance = self._distance.x
        if self._previous and self._previous[0] != distance:
            previous_distance, previous_miss = self._previous
            return (miss - previous_miss) / (distance - previous_distance)
        # The parabola through the mode, where the root rises by 1 in a standard error. That error
        # may be only a guess, so the result is kept within a factor of two of the chord's slope.
        chord_slope = (miss + self._target) / distance
        parabola_slope = 2 * chord_slope - 1 / self._search_step
        return min(max(parabola_slope, chord_slope / 2), 2 * chord_slope)
