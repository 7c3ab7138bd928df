"""One-dimensional searches on a log-likelihood.

SciPy's Brent routines stop on a tolerance in x and take no warm start inside bounds. A likelihood
is nearly a parabola whose own curvature says what is close enough, which halves the evaluations.
"""

import math
from collections.abc import Callable

from mutrate.errors import InputError

MAX_STEPS = 200
ROOT_TOLERANCE = 1e-6  # of a Newton step in logs, which then leaves about its square
GOLDEN = 0.382
EDGE_PROBE = 1e-4  # how far inside a bound the slope is read
Pair = tuple[float, float]


def no_convergence() -> InputError:
    return InputError(
        "no_convergence",
        "The likelihood has no clear peak for these counts. Check them and cv, and give any of rho"
        " and delta that you know as numbers.",
    )


def _parabola(points: list[Pair]) -> tuple[float, float, float] | None:
    """The vertex, height and curvature of the parabola through three points, if it has a top."""
    (a, fa), (b, fb), (c, fc) = points
    slope = (fb - fa) / (b - a)
    half = ((fc - fa) / (c - a) - slope) / (c - b)
    if half >= 0:
        return None
    vertex = (a + b - slope / half) / 2
    return vertex, fa - half * (vertex - a) ** 2, -2 * half


def climb(
    f: Callable[[float], float],
    start: float,
    step: float,
    ends: Pair,
    tolerance: float,
    enough: float = math.inf,
) -> Pair:
    """Where f is highest within `ends`, and its value there to within `tolerance`.

    The search stops short at any point where f reaches `enough`.
    """
    low, high = ends
    start = min(max(start, low), high)
    second = start + step if start + step <= high else start - step
    seen = {start: f(start), second: f(second)}
    widths = [math.inf] * 3
    for _ in range(MAX_STEPS):
        best = max(seen, key=seen.__getitem__)
        if seen[best] >= enough:
            return best, seen[best]
        left = max((x for x in seen if x < best), default=None)
        right = min((x for x in seen if x > best), default=None)
        nearest = sorted(seen.items(), key=lambda point: abs(point[0] - best))[:3]
        gap = best - nearest[1][0]
        parabola = _parabola(nearest) if len(nearest) == 3 else None
        if left is not None and right is not None:
            if seen[best] - min(seen[left], seen[right]) < tolerance / 10 or right - left < 1e-12:
                return best, seen[best]
            widths.append(right - left)
            wide = left if best - left > right - best else right
            x = best + GOLDEN * (wide - best)
            if widths[-1] > 0.7 * widths[-4] and len(widths) % 2:  # parabolas are making no headway
                parabola = None
        elif best in ends:
            if abs(gap) < 2 * EDGE_PROBE:
                return best, seen[best]
            x, parabola, left, right = best - math.copysign(EDGE_PROBE, gap), None, low, high
        else:
            reach = gap if len(nearest) < 3 else 1.5 * (best - nearest[2][0])
            x = min(max(best + reach, low), high)
            left, right = sorted((nearest[1][0], x))
        if parabola and left < parabola[0] < right:
            vertex, height, curvature = parabola
            unit = min(curvature**-0.5, 1)  # the distance over which f stays a parabola
            near, middle, far = sorted(abs(point[0] - vertex) / unit for point in nearest)
            slope_error = middle * far / 10
            if slope_error * (near + slope_error / 2) < tolerance:
                return vertex, height
            # A point beside the best one would only measure noise.
            least = min(unit * tolerance**0.25, abs(x - best))
            x = vertex if abs(vertex - best) > least else best + math.copysign(least, x - best)
        seen[x] = f(x)
    raise no_convergence()


def _inverse_interpolation(points: list[Pair], target: float) -> float:
    """The x at which the curve through these (x, y) has y = target; NaN if they do not say."""
    if len({y for _, y in points}) < len(points):
        return math.nan
    return sum(
        x * math.prod((target - other) / (y - other) for _, other in points if other != y)
        for x, y in points
    )


def crossing(
    root: Callable[[float], float], centre: float, step: float, limit: float, target: float
) -> float | None:
    """Where `root`, 0 at `centre` and rising by about 1 per `step`, reaches `target`.

    None if it is still below at `limit`.
    """
    side = math.copysign(1, limit - centre)
    room = abs(limit - centre)
    points = [(0.0, 0.0), (1e-3 * step, 1e-3)]  # the centre, and the slope there
    inside, outside, distance = 0.0, math.inf, target * step
    for turn in range(MAX_STEPS):
        distance = min(distance, room)
        value = root(centre + side * distance if distance < room else limit) if room else 0.0
        if value >= target:
            outside = distance
        elif distance == room:
            return None
        else:
            inside = distance
        points.append((distance, value))
        guess = _inverse_interpolation(points[-3:], target)
        miss = abs(value - target)
        if not inside <= guess <= outside or (turn > 5 and turn % 2):
            guess = (inside + outside) / 2
        elif miss < 3e-3 and miss * abs(points[-2][1] - target) < 5e-5:
            return centre + side * min(guess, room)
        if outside - inside < 1e-9 * step:
            if miss > 1e-3:  # a jump, not a crossing
                break
            return centre + side * inside
        distance = min(guess, 3 * inside) if outside == math.inf else guess
    raise no_convergence()


def solve(
    rising: Callable[[float], Pair], x: float, low: float, high: float, stride: float = 0.5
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
        if abs(step) < ROOT_TOLERANCE or high - low < ROOT_TOLERANCE**2:
            return min(max(x + step, low), high)
        if abs(step) > 0.7 * previous or not low <= x + step <= high:
            step = (low + high) / 2 - x
        if abs(step) > stride:
            step, stride = math.copysign(stride, step), 1.5 * stride
        x, previous = x + step, abs(step)
    raise no_convergence()
