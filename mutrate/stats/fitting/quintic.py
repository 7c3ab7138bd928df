"""Hermite's quintic through two jets: values, slopes and curvatures. For numbers or arrays."""

from collections.abc import Sequence
from typing import TypeVar

from mutrate.stats.arrays import Floats

X = TypeVar("X", float, Floats)


def through(left: Sequence[X], right: Sequence[X], width: float) -> tuple[tuple[X, ...], X]:
    """The coefficients in the share of the way across. Then the gap from the cubic at the middle,
    which is far larger than the quintic's own error."""
    f0, d0, c0 = left[0], left[1] * width, left[2] * (width**2 / 2)
    f = right[0] - f0 - d0 - c0
    d, c = right[1] * width - d0 - 2 * c0, right[2] * (width**2 / 2) - c0
    coefficients = f0, d0, c0, 10 * f - 4 * d + c, 7 * d - 15 * f - 2 * c, 6 * f - 3 * d + c
    return coefficients, abs(c - d) / 32


def jet(coefficients: Sequence[X], x: X, width: float) -> tuple[X, X, X]:
    """At this share of the way across."""
    a, b, c, d, e, f = coefficients
    return (
        a + x * (b + x * (c + x * (d + x * (e + x * f)))),
        (b + x * (2 * c + x * (3 * d + x * (4 * e + x * 5 * f)))) / width,
        (2 * c + x * (6 * d + x * (12 * e + x * 20 * f))) / (width * width),
    )
