"""Quintic Hermite interpolation, from a function's value, slope and curvature at two points.

The arguments may be numbers, or arrays for many functions at once.
"""

from collections.abc import Sequence
from typing import TypeVar

from mutrate.stats.arrays import Floats

X = TypeVar("X", float, Floats)


def through(left: Sequence[X], right: Sequence[X], width: float) -> tuple[tuple[X, ...], X]:
    """Return the quintic's coefficients in x, which runs from 0 to 1 over the cell, and its gap.

    The gap is its distance, at the middle, from the cubic that ignores the curvatures. That is far
    larger than the quintic's own error, and so is a safe measure of it.
    """
    constant = left[0]
    linear = left[1] * width
    quadratic = left[2] * (width**2 / 2)
    # What the parabola from the left leaves of the value, slope and half curvature at the right.
    value = right[0] - constant - linear - quadratic
    slope = right[1] * width - linear - 2 * quadratic
    bend = right[2] * (width**2 / 2) - quadratic
    cubic = 10 * value - 4 * slope + bend
    quartic = 7 * slope - 15 * value - 2 * bend
    quintic = 6 * value - 3 * slope + bend
    return (constant, linear, quadratic, cubic, quartic, quintic), abs(bend - slope) / 32


def evaluate(coefficients: Sequence[X], x: X, width: float) -> tuple[X, X, X]:
    """Return the value, slope and curvature at the share x of the way across the cell."""
    a, b, c, d, e, f = coefficients
    value = a + x * (b + x * (c + x * (d + x * (e + x * f))))
    slope = (b + x * (2 * c + x * (3 * d + x * (4 * e + x * 5 * f)))) / width
    curvature = (2 * c + x * (6 * d + x * (12 * e + x * 20 * f))) / (width * width)
    return value, slope, curvature
