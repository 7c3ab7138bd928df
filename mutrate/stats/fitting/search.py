"""Roots on a log-likelihood, in one dimension.

SciPy's Brent routines stop on a tolerance in x and take no warm start inside bounds. A likelihood
is nearly a parabola whose own curvature says what is close enough, which halves the evaluations.
"""

import math
from collections.abc import Callable

from mutrate.errors import InputError

MAX_STEPS = 200
ROOT_TOLERANCE = 1e-6  # of a Newton step in logs, which then leaves about its square
Pair = tuple[float, float]


def no_convergence() -> InputError:
    return InputError(
        "no_convergence",
        "The likelihood has no clear peak for these counts. Check them and cv, and give as"
        " numbers any parameters that you know.",
    )


def _inverse_interpolation(points: list[Pair], target: float) -> float:
    """The x at which the curve through these (x, y) has y = target; NaN if they do not say."""
    if len({y for _, y in points}) < len(points):
        return math.nan
    return sum(
        x * math.prod((target - other) / (y - other) for _, other in points if other != y)
        for x, y in points
    )


def crossing(
    root: Callable[[float], float],
    centre: float,
    step: float,
    limit: float,
    target: float,
    first: float = 0,
) -> float | None:
    """Where `root`, 0 at `centre` and rising by about 1 per `step`, reaches `target`.

    None if it is still below at `limit`. `first` is a guess at the distance, if there is one.
    """
    side = math.copysign(1, limit - centre)
    room = abs(limit - centre)
    points = [(0.0, 0.0), (1e-3 * step, 1e-3)]  # the centre, and the slope there
    inside, outside, distance, least = 0.0, math.inf, first or target * step, math.inf
    for turn in range(MAX_STEPS):
        distance = min(distance, room)
        value = root(centre + side * distance if distance < room else limit) if room else 0.0
        if value >= target:
            outside = distance
        elif distance == room:
            return None
        else:
            inside = distance
        # The last point, and the two others that came nearest.
        others = sorted(points, key=lambda point: abs(point[1] - target))[:2]
        points.append((distance, value))
        guess = _inverse_interpolation([*others, points[-1]], target)
        miss = abs(value - target)
        if not inside <= guess <= outside or (turn > 3 and miss > least / 2 and turn % 2):
            guess = (inside + outside) / 2
        elif miss < 3e-3 and miss * abs(others[0][1] - target) < 5e-5:
            return centre + side * min(guess, room)
        if outside - inside < 1e-9 * step:
            if miss > 1e-3:  # a jump, not a crossing
                break
            return centre + side * inside
        distance, least = min(guess, 3 * inside) if outside == math.inf else guess, min(least, miss)
    raise no_convergence()


def solve(
    rising: Callable[[float], Pair],
    x: float,
    low: float,
    high: float,
    stride: float = 0.5,
    tolerance: float = ROOT_TOLERANCE,
) -> float:
    """Where a function passes upward through 0, from its value and slope; or the end it runs to.

    Newton's method, in steps of at most a growing `stride`, and bisection where that falters. The
    ends are never evaluated unasked, since a likelihood far from its peak is dear.
    """
    previous = math.inf
    for _ in range(MAX_STEPS):
        value, slope = rising(x)
        low, high = (x, high) if value < 0 else (low, x)
        step = -value / slope if slope > 0 else math.copysign(math.inf, -value)
        if abs(step) < tolerance or high - low < ROOT_TOLERANCE**2:
            return min(max(x + step, low), high)
        if abs(step) > 0.7 * previous or not low <= x + step <= high:
            step = (low + high) / 2 - x
        if abs(step) > stride:
            step, stride = math.copysign(stride, step), 1.5 * stride
        x, previous = x + step, abs(step)
    raise no_convergence()
