"""What the search for a maximum, and the diagnostics, must know of a parameter to estimate it."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SearchScale:
    """A change of variable after which the log-likelihood is nearly a parabola of unit width.

    The searches see only this coordinate, and so know no parameter by name.
    """

    to_coordinate: Callable[[float], float]
    to_value: Callable[[float], float]
    # The derivative of the value in the coordinate, as a function of the value.
    derivative: Callable[[float], float]


LOG_SCALE = SearchScale(to_coordinate=math.log, to_value=math.exp, derivative=lambda value: value)


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimation:
    """How a parameter is estimated, as its entry in the table states it."""

    scale: SearchScale
    # For a parameter whose estimate must stop short of the highest value that can be given.
    highest_estimate: float = math.inf
    # The values from which a search sets out where the likelihood may have several modes. They
    # rise, and there are at least two: the cost of a fit is judged at the second.
    starting_values: tuple[float, ...] = ()
    # Its profile likelihood is so flat that it can always have a mode at either end of the range.
    has_flat_profile: bool = False
    # The likelihood goes on smoothly past the range, so a finite difference may cross its ends.
    is_smooth_past_range: bool = False
    # An interval that reaches `high` is reported as having no upper limit.
    is_unbounded_above: bool = False
    # The paper's generating-function methods can estimate it, as well as maximum likelihood.
    has_generating_function_estimator: bool = False
    # The parameter is reported as not identified if its interval is wider than this, and if its
    # upper limit is more than `widest_useful_ratio` times its lower one.
    widest_useful_interval: float = math.inf
    widest_useful_ratio: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Estimable(Estimation):
    """A parameter that can be estimated from the counts."""

    name: str
    # The range of an estimate. It may be narrower than that of a value which is given as known.
    low: float
    high: float
    # Its value in the standard model, where a search starts.
    default: float

    @property
    def coordinate_range(self) -> tuple[float, float]:
        """Return the ends of the range on the scale of the search."""
        return self.coordinate(self.low), self.coordinate(self.high)

    def coordinate(self, value: float) -> float:
        """Return the place of a value on the scale of the search."""
        return self.scale.to_coordinate(value)

    def value(self, coordinate: float) -> float:
        """Return the value at a place on that scale. It is exact at the ends of the range."""
        lowest, highest = self.coordinate_range
        if coordinate == lowest:
            return self.low
        if coordinate == highest:
            return self.high
        return self.scale.to_value(coordinate)
