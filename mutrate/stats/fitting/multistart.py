"""The search for every local maximum over the nuisance parameters, from several starts."""

import math
from collections.abc import Sequence
from typing import TypeVar

from mutrate.errors import InputError
from mutrate.parameters.estimable import Estimable
from mutrate.stats.fitting import trust_region
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.trust_region import Maximum, Objective

T = TypeVar("T")

# The error allowed in the log-likelihood at an estimate. The estimate moves with the root of it,
# and stays within about 1e-5 standard errors.
MODE_TOLERANCE = 1e-7
SCAN_TOLERANCE = 0.02  # enough to tell which of several starts is the highest
SAME_MODE_DISTANCE = 0.05  # in coordinates; two maxima that are nearer than this are one


def without(entries: Sequence[T], axis: int) -> tuple[T, ...]:
    """Return the entries but for one."""
    return *entries[:axis], *entries[axis + 1 :]


def inserted(point: Point, axis: int, coordinate: float) -> Point:
    """Return the point with one more coordinate, at this place."""
    return *point[:axis], coordinate, *point[axis:]


def holding(objective: Objective, axis: int, coordinate: float) -> Objective:
    """Return the objective as a function of the other coordinates, with this one held."""
    return lambda others: objective(inserted(others, axis, coordinate))


def _promising_starts(
    objective: Objective,
    start: Point,
    parameters: Sequence[Estimable],
    axis: int,
    hopeless_drop: float,
) -> list[Point]:
    """Return those of one parameter's starting values that are higher than their neighbours.

    At each of them the other parameters are roughly maximised.
    """
    scanned = parameters[axis]
    box = [parameter.coordinate_range for parameter in without(parameters, axis)]
    others = without(start, axis)
    points = []
    heights = []
    for value in scanned.starting_values:
        coordinate = scanned.coordinate(value)
        try:
            held = holding(objective, axis, coordinate)
            maximum = trust_region.maximise(held, others, box, SCAN_TOLERANCE)
        except InputError:  # the model refuses counts that are as good as impossible under it
            heights.append(-math.inf)
        else:
            others = maximum.point
            heights.append(maximum.height)
        points.append(inserted(others, axis, coordinate))
        if value > scanned.default and heights[-1] < max(heights) - hopeless_drop:
            break

    neighbours = zip([-math.inf, *heights[:-1]], [*heights[1:], -math.inf], strict=True)
    return [
        point
        for point, height, (before, after) in zip(points, heights, neighbours, strict=True)
        if before < height >= after
    ]


def local_maxima(
    objective: Objective,
    start: Point,
    parameters: Sequence[Estimable],
    tolerance: float,
    scanned: Sequence[Estimable],
    hopeless_drop: float = math.inf,
) -> list[Maximum]:
    """Return the distinct local maxima over the parameters, the highest first.

    Each `scanned` parameter is first tried at all its starting values. With none, the search sets
    out from `start` alone. A scan ends early if it falls by `hopeless_drop`.
    """
    starts = []
    for parameter in scanned:
        starts += _promising_starts(
            objective, start, parameters, parameters.index(parameter), hopeless_drop
        )
    box = [parameter.coordinate_range for parameter in parameters]
    maxima = [
        trust_region.maximise(objective, point, box, tolerance) for point in starts or [start]
    ]
    return distinct(maxima)


def distinct(maxima: Sequence[Maximum]) -> list[Maximum]:
    """Return the maxima, the highest first, without any that only repeats a higher one."""
    kept: list[Maximum] = []
    for maximum in sorted(maxima, key=lambda maximum: -maximum.height):
        if all(math.dist(maximum.point, higher.point) > SAME_MODE_DISTANCE for higher in kept):
            kept.append(maximum)
    return kept
