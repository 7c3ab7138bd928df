"""Maximisation in a box, by Newton's method with a trust region (Nocedal and Wright, chapter 4).

SciPy's bounded methods build up curvature step by step, and stop on a tolerance in x. Here each
value costs a table of probabilities, a search starts beside the last one, and what matters is the
error in the log-likelihood. One local quadratic, from finite differences, is usually enough.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import mul

import numpy as np

from mutrate.errors import ConvergenceError, InputError
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.newton import MAX_STEPS

# The lowest and the highest value of each coordinate.
Box = Sequence[tuple[float, float]]
# It gives the value to maximise, and then any others that are wanted at the maximum.
Objective = Callable[[Point], Sequence[float]]
Matrix = list[list[float]]

DIFFERENCE_STEP = 1e-3
FIRST_RADIUS = 0.7
SMALLEST_RADIUS = 1e-3  # in steps of the finite differences, whose quadratic says no more than that
NEGLIGIBLE_GAIN = 1e-10  # a gain that is only rounding
# A step is taken if it gains this share of what the quadratic predicts, and the radius may grow if
# it gains the second.
ACCEPTABLE_GAIN_RATIO = 0.01
GOOD_GAIN_RATIO = 0.5
LEAST_INFORMATION = 1e-9  # keeps a Hessian invertible where a coordinate changes nothing


@dataclass(frozen=True)
class Quadratic:
    """An objective near a point: its values, their gradients, and the first value's Hessian."""

    point: Point
    values: Sequence[float]
    gradients: Matrix  # a row for each coordinate, and a column for each value
    hessian: Matrix

    def values_after(self, move: Sequence[float], gain: float) -> list[float]:
        """Return the values after a move that raises the first of them by `gain`."""
        values = [self.values[0] + gain]
        for column in range(1, len(self.values)):
            slopes = (row[column] for row in self.gradients)
            values.append(self.values[column] + sum(map(mul, move, slopes)))
        return values


@dataclass(frozen=True)
class Maximum:
    """A local maximum, with the last quadratic of the search for it."""

    point: Point
    values: list[float]
    quadratic: Quadratic

    @property
    def height(self) -> float:
        """Return the value that was maximised."""
        return self.values[0]

    def flattening(self, box: Box) -> float:
        """Return the curvature in some further variable that is lost as the maximum follows it.

        The objective's second value must be its slope in that variable. The loss is cᵀ(−H)⁻¹c, for
        the Hessian H and the gradient c of that slope. A coordinate at an end does not follow.
        """
        moving = [axis for axis, (low, high) in enumerate(box) if low < self.point[axis] < high]
        if not moving:
            return 0.0
        mixed = np.array(self.quadratic.gradients)[moving, 1]
        hessian = np.array(self.quadratic.hessian)[moving][:, moving]
        information = LEAST_INFORMATION * np.eye(len(moving)) - hessian
        return float(mixed @ np.linalg.solve(information, mixed))


def _moved(point: Point, move: Sequence[float], box: Box) -> Point:
    """Return the point after a move, exactly on any side of the box that the move reaches."""
    moved = []
    for x, step, (low, high) in zip(point, move, box, strict=True):
        if step <= low - x:
            moved.append(low)
        elif step >= high - x:
            moved.append(high)
        else:
            moved.append(x + step)
    return tuple(moved)


def _difference_offsets(x: float, low: float, high: float, step: float) -> tuple[float, float]:
    """Return two offsets from x: one on each side, or both inward if x is at an end."""
    if x - step < low:
        return step, 2 * step
    if x + step > high:
        return -step, -2 * step
    return step, -step


def local_quadratic(
    objective: Objective, point: Point, box: Box, step: float = DIFFERENCE_STEP
) -> Quadratic:
    """Return the objective's quadratic approximation at a point, by finite differences."""
    centre = objective(point)
    offsets = [_difference_offsets(x, *ends, step) for x, ends in zip(point, box, strict=True)]

    def changes(offset_by_axis: dict[int, float]) -> list[float]:
        moved = tuple(x + offset_by_axis.get(axis, 0) for axis, x in enumerate(point))
        return [value - base for value, base in zip(objective(moved), centre, strict=True)]

    gradients = []
    hessian = [[0.0] * len(point) for _ in point]
    rises = []
    for axis, (a, b) in enumerate(offsets):
        # The parabola through the centre and the two points at the offsets a and b.
        at_a = changes({axis: a})
        at_b = changes({axis: b})
        pairs = zip(at_a, at_b, strict=True)
        gradients.append([(rise_a * b / a - rise_b * a / b) / (b - a) for rise_a, rise_b in pairs])
        hessian[axis][axis] = 2 * (at_b[0] / b - at_a[0] / a) / (b - a)
        rises.append((at_a[0], at_b[0]))

    for row, column in combinations(range(len(point)), 2):
        mixed = []
        for corner in 0, 1:
            along_row = offsets[row][corner]
            along_column = offsets[column][corner]
            rise = changes({row: along_row, column: along_column})[0]
            interaction = rise - rises[row][corner] - rises[column][corner]
            mixed.append(interaction / (along_row * along_column))
        # Each corner's error grows with its offset, so a weighted mean of the two cancels it.
        a, b = offsets[row]
        is_one_sided = a * b > 0
        if is_one_sided != (offsets[column][0] * offsets[column][1] > 0):
            a, b = step, -step  # the errors are then not in proportion, so take the plain mean
        hessian[row][column] = hessian[column][row] = (mixed[0] * b - mixed[1] * a) / (b - a)
    return Quadratic(point, centre, gradients, hessian)


def _newton_step(gradient: list[float], hessian: Matrix) -> list[float] | None:
    """Return the move to a quadratic's maximum, by Gaussian elimination, or None if it has none."""
    if not gradient:
        return []
    pivot, *couplings = hessian[0]
    if pivot >= 0:
        return None
    reduced_gradient = []
    reduced_hessian = []
    for slope, row, coupling in zip(gradient[1:], hessian[1:], couplings, strict=True):
        factor = coupling / pivot
        reduced_gradient.append(slope - factor * gradient[0])
        entries = zip(row[1:], couplings, strict=True)
        reduced_hessian.append([entry - factor * above for entry, above in entries])
    rest = _newton_step(reduced_gradient, reduced_hessian)
    if rest is None:
        return None
    return [-(gradient[0] + sum(map(mul, couplings, rest))) / pivot, *rest]


def best_move(gradient: list[float], hessian: Matrix, box: Box) -> tuple[float, list[float]]:
    """Return the gain and the move to a quadratic's highest point in a box round the origin.

    That point is the quadratic's own maximum, or else it lies on one of the box's faces.
    """
    move = _newton_step(gradient, hessian)
    if move is not None and all(low <= x <= high for x, (low, high) in zip(move, box, strict=True)):
        return sum(map(mul, gradient, move)) / 2, move

    on_faces = []
    for axis, row in enumerate(hessian):
        others = [other for other in range(len(gradient)) if other != axis]
        face_hessian = [[hessian[one][another] for another in others] for one in others]
        face = [box[other] for other in others]
        for end in box[axis]:
            face_gradient = [gradient[other] + row[other] * end for other in others]
            gain, move = best_move(face_gradient, face_hessian, face)
            gain += end * (gradient[axis] + row[axis] * end / 2)
            on_faces.append((gain, [*move[:axis], end, *move[axis:]]))
    return max(on_faces)


def _nearest_node(point: Point, step: float, box: Box) -> Point:
    """Return the nearest point in the box whose coordinates are multiples of `step`, or ends."""
    pairs = zip(point, box, strict=True)
    return tuple(min(max(round(x / step) * step, low), high) for x, (low, high) in pairs)


def _trial_height(objective: Objective, point: Point) -> float:
    """Return the objective at a point that is only being tried."""
    try:
        return objective(point)[0]
    except InputError:  # the model refuses counts that are as good as impossible under it
        return -math.inf


def maximise(
    objective: Objective,
    start: Point,
    box: Box,
    tolerance: float,
    step: float = DIFFERENCE_STEP,
    on_lattice: bool = False,
) -> Maximum:
    """Return the local maximum that is reached from `start`, with its height to about `tolerance`.

    A point may be evaluated twice, so a dear objective should remember its values. With
    `on_lattice` it is evaluated only at multiples of `step`, which other searches may have met.
    """
    point = _moved(start, [0.0] * len(start), box)
    if on_lattice:
        point = _nearest_node(point, step, box)
    radius = FIRST_RADIUS
    quadratic = local_quadratic(objective, point, box, step)
    for _ in range(MAX_STEPS):
        region = [
            (max(low - x, -radius), min(high - x, radius))
            for x, (low, high) in zip(point, box, strict=True)
        ]
        gradient = [row[0] for row in quadratic.gradients]
        gain, move = best_move(gradient, quadratic.hessian, region)
        if gain < NEGLIGIBLE_GAIN or radius < SMALLEST_RADIUS * step:
            return Maximum(point, list(quadratic.values), quadratic)

        target = _moved(point, move, box)
        length = max(map(abs, move))
        # The cubic term is about the gain times the length of the move. That length is taken in
        # coordinates or in units of three standard errors, whichever makes it the longer.
        cubic_term = gain * max(length, math.sqrt(gain) / 3)
        if length < radius and cubic_term < tolerance:
            return Maximum(target, quadratic.values_after(move, gain), quadratic)

        if on_lattice:
            if length <= step:
                return Maximum(target, quadratic.values_after(move, gain), quadratic)
            target = _nearest_node(target, step, box)
        gain_ratio = (_trial_height(objective, target) - quadratic.values[0]) / gain
        if gain_ratio > ACCEPTABLE_GAIN_RATIO:
            point = target
            quadratic = local_quadratic(objective, point, box, step)
            radius = max(radius, 2 * length) if gain_ratio > GOOD_GAIN_RATIO else length
        else:
            radius = length / 3
    raise ConvergenceError
