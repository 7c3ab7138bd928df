"""An expression's interval: its range over the rates that the data allow.

Those rates are written as a function of a point in the unit ball, which for independent curves is
each one's signed root of the deviance, over z. The search is then the same for any source of rates.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.expression import Expression, Operation, evaluate, parts
from mutrate.stats.fitting.curve import FARTHEST, Curve
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.progress import checkpoint

ROOTS = np.linspace(-1, 1, 33)  # at which a curve is inverted; between them it is nearly straight
STEP = 1e-6  # of central differences in the ball
NEARLY_ZERO = 1e-30  # of its upper bound: stands for the rate of counts that are all zero
UNBOUNDED = 1e12  # times its usual size: an expression that has divided by such a rate
BALL: Any = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}
STARTS = 3  # the best of the points tried, from which the search sets out


@dataclass(frozen=True)
class Region:
    """`rates` takes points of the ball, a column each, and gives a row for each name."""

    names: Sequence[str]
    rates: Callable[[Floats], Floats]
    empty: Sequence[bool]  # the rate's estimate is 0
    radius: float  # in standard errors

    def values(self, expression: Expression, points: Floats) -> Floats:
        rates = dict(zip(self.names, self.rates(points), strict=True))
        return np.broadcast_to(evaluate(expression, rates), points.shape[1])


def inverse(curve: Curve, z: float) -> Callable[[Floats], Floats]:
    """The rate at which the signed root of the deviance is this share of z."""
    shares = ROOTS[ROOTS > 0] if curve.open_side else ROOTS
    logs = np.clip(
        [curve.at_root(z * share) for share in shares], curve.peak - FARTHEST, curve.peak + FARTHEST
    )
    if curve.open_side:  # the rate is nearly in proportion to the deviance
        even = scipy.interpolate.PchipInterpolator(shares, logs - 2 * np.log(shares))
        return lambda share: np.exp(even(np.abs(share))) * (share**2 + NEARLY_ZERO)
    # A cubic is the more accurate, but rings where the curve has two peaks or no bound.
    plain = not curve.rivals and np.ptp(logs) < FARTHEST
    spline = (scipy.interpolate.CubicSpline if plain else scipy.interpolate.PchipInterpolator)(
        shares, logs
    )
    return lambda share: np.exp(spline(share))


def of_curves(curves: dict[str, Curve], z: float) -> Region:
    inverses = [inverse(curve, z) for curve in curves.values()]
    return Region(
        list(curves),
        lambda points: np.array([each(row) for each, row in zip(inverses, points, strict=True)]),
        [bool(curve.open_side) for curve in curves.values()],
        z,
    )


def _inside(points: Floats) -> Floats:
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=0), 1))


def _gradient(expression: Expression, region: Region, point: Floats) -> Floats:
    moves = STEP * np.eye(point.size)
    ahead, behind = (region.values(expression, point[:, None] + each) for each in (moves, -moves))
    with np.errstate(all="ignore"):
        return np.nan_to_num((ahead - behind) / (2 * STEP), posinf=0, neginf=0)


def _extremes(expression: Expression, region: Region) -> tuple[float, float]:
    """The least and the greatest value; infinite where there is none."""
    size = len(region.names)
    typical = np.array(region.empty) / math.sqrt(size + 1)  # a point at which no rate is 0
    slope = _gradient(expression, region, typical)
    along = slope / (np.linalg.norm(slope) or 1)
    # The axes, and the diagonals between the steepest way and each of them.
    tried = np.hstack(
        [np.eye(size), along[:, None], along[:, None] + np.eye(size), along[:, None] - np.eye(size)]
    )
    tried = _inside(tried)
    tried = np.hstack([tried, -tried, typical[:, None], 0 * typical[:, None]])
    values = region.values(expression, tried)
    if not np.isfinite(values).all():
        return -math.inf, math.inf
    unit = max(abs(values[-2]), float(np.linalg.norm(slope))) or 1

    def highest(side: int) -> float:
        def loss(point: Floats) -> tuple[float, Floats]:
            """On a scale that is straight near 0 and logarithmic far from it."""
            point = _inside(point)
            value = side * region.values(expression, point[:, None])[0] / unit
            slope = side * _gradient(expression, region, point) / unit
            return -math.asinh(value), -slope / math.hypot(1, value)

        best = float((side * values).max())
        for start in tried.T[np.argsort(-side * values)[:STARTS]]:
            checkpoint()
            found = scipy.optimize.minimize(
                loss,
                start,
                jac=True,
                method="SLSQP",
                constraints=BALL,
                options={"ftol": 1e-12, "maxiter": 60},
            )
            point = _inside(found.x)
            best = max(best, side * region.values(expression, point[:, None])[0])
        return (
            math.inf if best > UNBOUNDED * unit else 0.0 if abs(best) < unit / UNBOUNDED else best
        )

    return 0.0 - highest(-1), highest(1)


def interval(expression: Expression, region: Region) -> Quantity:
    """A bound is None where a denominator can be zero; so is the value where it is zero."""
    centre = np.zeros(len(region.names))
    rates = np.where(region.empty, 0, region.rates(centre[:, None])[:, 0])
    value = float(evaluate(expression, dict(zip(region.names, rates, strict=True))))
    divisors = (
        _extremes(part.right, region)
        for part in parts(expression)
        if isinstance(part, Operation) and part.sign == "/"
    )
    passes_zero = any(low < 0 < high or low == high == 0 for low, high in divisors)
    bounds = (-math.inf, math.inf) if passes_zero else _extremes(expression, region)
    se = float(np.linalg.norm(_gradient(expression, region, centre))) / region.radius
    value_, low, high = (float(each) if math.isfinite(each) else None for each in (value, *bounds))
    return Quantity(value_, None if value_ is None or any(region.empty) else se, low, high)
