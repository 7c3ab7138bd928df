"""The one search: Newton's method in a box, with a trust region. It knows no parameter by name.

SciPy's bounded methods build up curvature step by step, and stop on a tolerance in x. Here each
value costs a table of probabilities, a search starts beside the last, and what matters is the
error in the log-likelihood: one local parabola is usually enough.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import mul

from mutrate.errors import InputError
from mutrate.stats.fitting.search import MAX_STEPS, no_convergence

Point = tuple[float, ...]
Ends = Sequence[tuple[float, float]]
# The value to maximise, then any others that should follow it to the top.
Function = Callable[[Point], Sequence[float]]
STEP = 1e-3  # of differences
RADIUS = 0.7  # of the first trust region
FLAT = 1e-10  # a gain that is only rounding


@dataclass(frozen=True)
class Expansion:
    """A function near a point: its values, their gradients, and the first value's Hessian."""

    point: Point
    values: Sequence[float]
    gradients: list[list[float]]  # a row for each coordinate, a column for each value
    hessian: list[list[float]]


@dataclass(frozen=True)
class Summit:
    point: Point
    values: list[float]  # carried there from the expansion
    expansion: Expansion


def _moved(point: Point, move: Sequence[float], ends: Ends) -> Point:
    """Exact at the ends."""
    return tuple(
        low if step <= low - x else high if step >= high - x else x + step
        for x, step, (low, high) in zip(point, move, ends, strict=True)
    )


def expand(f: Function, point: Point, ends: Ends, step: float = STEP) -> Expansion:
    """By differences, which turn inward at the ends."""
    centre, size = f(point), len(point)

    def at(*moves: tuple[int, float]) -> Sequence[float]:
        return f(tuple(x + dict(moves).get(axis, 0) for axis, x in enumerate(point)))

    # Each axis has two other points: one each side, or one and two steps inward.
    pairs = [
        (step, 2 * step)
        if x - step < low
        else (-step, -2 * step)
        if x + step > high
        else (step, -step)
        for x, (low, high) in zip(point, ends, strict=True)
    ]
    gradients, hessian, rises = [], [[0.0] * size for _ in point], []
    for axis, (a, b) in enumerate(pairs):
        near, far = (
            [each - base for each, base in zip(at((axis, h)), centre, strict=True)] for h in (a, b)
        )
        gradients.append(
            [(p * b / a - q * a / b) / (b - a) for p, q in zip(near, far, strict=True)]
        )
        hessian[axis][axis] = 2 * (far[0] / b - near[0] / a) / (b - a)
        rises.append((near[0], far[0]))
    for i, j in combinations(range(size), 2):
        corners = [
            (
                at((i, pairs[i][side]), (j, pairs[j][side]))[0]
                - centre[0]
                - rises[i][side]
                - rises[j][side]
            )
            / (pairs[i][side] * pairs[j][side])
            for side in (0, 1)
        ]
        # Each corner's error grows with its offset, so a weighted mean cancels it.
        a, b = pairs[i] if pairs[i][1] / pairs[i][0] == pairs[j][1] / pairs[j][0] else (step, -step)
        hessian[i][j] = hessian[j][i] = (corners[0] * b - corners[1] * a) / (b - a)
    return Expansion(point, centre, gradients, hessian)


def _top(slope: list[float], hessian: list[list[float]]) -> list[float] | None:
    """The move to a parabola's top, by elimination; None if it has none."""
    if not slope:
        return []
    (g, *rest), (h, *cross) = slope, hessian[0]
    if h >= 0:
        return None
    move = _top(
        [each - c * g / h for each, c in zip(rest, cross, strict=True)],
        [
            [each - c * d / h for each, d in zip(row[1:], cross, strict=True)]
            for row, c in zip(hessian[1:], cross, strict=True)
        ],
    )
    return None if move is None else [-(g + sum(map(mul, cross, move))) / h, *move]


def highest(slope: list[float], hessian: list[list[float]], box: Ends) -> tuple[float, list[float]]:
    """The gain and the move to a parabola's highest point in a box: its top, or on some face."""
    move = _top(slope, hessian)
    if move is not None and all(low <= x <= high for x, (low, high) in zip(move, box, strict=True)):
        return sum(map(mul, slope, move)) / 2, move
    found = []
    for axis, (g, row) in enumerate(zip(slope, hessian, strict=True)):
        others = [at for at in range(len(slope)) if at != axis]
        inner = [[hessian[i][j] for j in others] for i in others]
        for end in box[axis]:
            gain, move = highest(
                [slope[at] + row[at] * end for at in others], inner, [box[at] for at in others]
            )
            found.append(
                (gain + end * (g + row[axis] * end / 2), [*move[:axis], end, *move[axis:]])
            )
    return max(found)


def _value(f: Function, point: Point) -> float:
    try:
        return f(point)[0]
    except InputError:  # so far from the counts that it cannot be the top
        return -math.inf


def ascend(
    f: Function,
    start: Point,
    ends: Ends,
    tolerance: float,
    step: float = STEP,
    enough: float = math.inf,
) -> Summit:
    """The top above `start`, with its value to about `tolerance`. `f` should remember its values.

    The search stops short at any point where the value reaches `enough`.
    """
    point, radius = _moved(start, [0.0] * len(start), ends), RADIUS
    for _ in range(MAX_STEPS):
        here = expand(f, point, ends, step)
        slope, value = [each[0] for each in here.gradients], here.values[0]
        while True:
            box = [
                (max(low - x, -radius), min(high - x, radius))
                for x, (low, high) in zip(point, ends, strict=True)
            ]
            gain, move = highest(slope, here.hessian, box)
            if gain < FLAT or value >= enough or radius < 1e-3 * step:
                return Summit(point, list(here.values), here)
            length, target = max(map(abs, move)), _moved(point, move, ends)
            # The cubic term is about the gain times the length, on the narrower of two scales.
            if length < radius and gain * max(length, math.sqrt(gain) / 3) < tolerance:
                others = [
                    each
                    + sum(h * slopes[at] for h, slopes in zip(move, here.gradients, strict=True))
                    for at, each in enumerate(here.values)
                ]
                return Summit(target, [value + gain, *others[1:]], here)
            if (share := (_value(f, target) - value) / gain) > 0.01:
                break
            radius = length / 3
        point, radius = target, max(radius, 2 * length) if share > 0.5 else length
    raise no_convergence()
