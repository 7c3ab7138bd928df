"""Newton's method in one dimension, safeguarded by bisection.

Every search along a line is made by `NewtonSearch`: for the best α, for a confidence limit, and
for the best split of a ratio. SciPy's Brent routines need a bracket to start from, and use no
slope. Here a good start and the slope are at hand, and each value costs a table of probabilities.
"""

import math
from collections.abc import Callable

from mutrate.errors import ConvergenceError

# A function at one point, with its first and second derivative.
ValueSlopeCurvature = tuple[float, float, float]

MAX_STEPS = 200
# The last step of `find_root` is at most this long, and leaves an error of about its square.
ROOT_TOLERANCE = 1e-6
# A bracket this narrow holds a jump of the function, which is then taken for its root.
NARROWEST_BRACKET = 1e-12
# Near a root each step is far shorter than the last. One that is not shows that the search is slow.
SLOW_STEP_RATIO = 0.7
FIRST_STRIDE = 0.5
STRIDE_GROWTH = 1.5


class NewtonSearch:
    """The search for the point between `low` and `high` at which a function rises through 0.

    The caller evaluates the function at `x` and calls `step`, until that returns True. So many
    searches can advance side by side, with one vectorised evaluation for all of them.

    A likelihood is dear far from its mode. Until the root is bracketed, no step is therefore longer
    than the stride, which grows each time that it is used in full.
    """

    __slots__ = "_above", "_below", "_high", "_last_step", "_low", "_steps", "_stride", "x"

    def __init__(
        self,
        start: float,
        low: float,
        high: float,
        stride: float = FIRST_STRIDE,
        is_negative_at_low: bool = False,
    ) -> None:
        self.x = min(max(start, low), high)
        self._low = low
        self._high = high
        self._stride = stride
        # The nearest points yet seen at which the function is below and above 0.
        self._below = low if is_negative_at_low else -math.inf
        self._above = math.inf
        self._last_step = math.inf
        self._steps = 0

    @property
    def is_at_end(self) -> bool:
        """Return whether `x` is an end of the range."""
        return self.x == self._low or self.x == self._high

    def step(self, value: float, slope: float, tolerance: float) -> bool:
        """Move `x`, given the function there, and return whether the search is over.

        It is over once a step is shorter than `tolerance`, or when there is no root in the range.
        `x` is then the root, or the end of the range that the search ran into.
        """
        x = self.x
        if value < 0:
            self._below = x
            has_no_root = x == self._high
        else:
            self._above = x
            has_no_root = x == self._low
        if has_no_root or self._above - self._below < NARROWEST_BRACKET:
            return True

        step = -value / slope if slope > 0 else math.copysign(math.inf, -value)
        has_converged = abs(step) < tolerance
        if not has_converged:
            step = self._safeguarded(step)
        x += step
        self.x = self._low if x < self._low else min(x, self._high)
        return has_converged

    def _safeguarded(self, step: float) -> float:
        """Return the step to take in place of Newton's."""
        self._steps += 1
        if self._steps > MAX_STEPS or math.isnan(step):
            raise ConvergenceError
        is_slow = abs(step) > SLOW_STEP_RATIO * self._last_step
        if self._above - self._below < math.inf:
            if is_slow or not self._below < self.x + step < self._above:
                step = (self._below + self._above) / 2 - self.x
        elif abs(step) > self._stride:
            step = math.copysign(self._stride, step)
            self._stride *= STRIDE_GROWTH
        elif is_slow:
            step = math.copysign(min(2 * self._last_step, self._stride), step)
        self._last_step = abs(step)
        return step


def find_root(
    value_and_slope: Callable[[float], tuple[float, float]],
    start: float,
    low: float,
    high: float,
    tolerance: float = ROOT_TOLERANCE,
) -> float:
    """Return the point at which a function rises through 0, or the end of the range if none."""
    search = NewtonSearch(start, low, high)
    while not search.step(*value_and_slope(search.x), tolerance):
        pass
    return search.x
