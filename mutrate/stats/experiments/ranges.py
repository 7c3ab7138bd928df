"""The confidence interval of an expression: its range over the rates that the data allow.

Those rates are written as a function of a point in the unit ball. For independent profile
likelihoods, each coordinate is one rate's signed root of the deviance, divided by the normal
quantile z. The search for the range is then the same for any source of rates.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.expression import Expression, Operation, evaluate, subexpressions
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.profiles.combined import with_normal_error
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.profile_likelihood import FARTHEST, RateProfile
from mutrate.stats.progress import checkpoint

# The coordinates at which a profile likelihood is inverted. Between them it is nearly straight.
INTERPOLATION_KNOTS = np.linspace(-1, 1, 33)
DIFFERENCE_STEP = 1e-6  # of central differences in the ball
# The rate of counts that are all zero is taken as about this share of its upper limit.
# That of counts that are all censored is taken as its lower limit over this.
NEARLY_ZERO = 1e-30
# The sizes of the coordinate at which the profile of such counts is inverted.
KNOTS_FROM_INFINITY = np.geomspace(1e-3, 1, 33)
# An expression this many times its usual size has divided by such a rate, and is unbounded.
# One this many times smaller has multiplied by it, and is zero.
UNBOUNDED = 1e12
UNIT_BALL: Any = {"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}
SEARCH_STARTS = 3  # the search sets out from this many of the best trial points
SEARCH_OPTIONS: Any = {"ftol": 1e-12, "maxiter": 60}


@dataclass(frozen=True)
class ConfidenceRegion:
    """A joint confidence region for several rates, as the image of the unit ball."""

    names: Sequence[str]
    rates: Callable[[Floats], Floats]  # from points, a column each, to a row of rates for each name
    flat_sides: Sequence[int]  # for each name: −1 if the rate's estimate is 0, 1 if it is infinite
    radius: float  # in standard errors
    # The ball has a coordinate for each name, and then one for each error that is common.
    n_common_errors: int = 0

    @property
    def dimension(self) -> int:
        """Return the number of the ball's coordinates."""
        return len(self.names) + self.n_common_errors

    def values(self, expression: Expression, points: Floats) -> Floats:
        """Return the value of the expression at each column of `points`."""
        rates = dict(zip(self.names, self.rates(points), strict=True))
        return np.broadcast_to(evaluate(expression, rates), points.shape[1])

    def value(self, expression: Expression, point: Floats) -> float:
        """Return the value of the expression at one point."""
        return float(self.values(expression, point[:, None])[0])

    def gradient(self, expression: Expression, point: Floats) -> Floats:
        """Return the expression's gradient by central differences, with 0 where it has none."""
        steps = DIFFERENCE_STEP * np.eye(point.size)
        ahead = self.values(expression, point[:, None] + steps)
        behind = self.values(expression, point[:, None] - steps)
        with np.errstate(all="ignore"):
            return np.nan_to_num((ahead - behind) / (2 * DIFFERENCE_STEP), posinf=0, neginf=0)


def _rate_from_zero(knots: Floats, log_rates: Floats) -> Callable[[Floats], Floats]:
    """Return the function through these rates at positive knots, which is 0 for x of 0 or less.

    Near 0 the rate is in proportion to x by the mid-p rule, and to x² by a plain likelihood.
    """
    first_power = (log_rates[1] - log_rates[0]) / math.log(knots[1] / knots[0])
    power = 1 if first_power < 1.5 else 2
    log_ratio = scipy.interpolate.PchipInterpolator(knots, log_rates - power * np.log(knots))

    def rate(x: Floats) -> Floats:
        x = np.maximum(x, 0)
        return np.asarray(np.exp(log_ratio(x)) * (x**power + NEARLY_ZERO))

    return rate


def _rate_from_infinity(profile: RateProfile, z: float) -> Callable[[Floats], Floats]:
    """Return the function for a profile that is flat above, which is vast for x of 0 or more."""
    knots = KNOTS_FROM_INFINITY
    limits = [profile.confidence_limit(-z * knot) for knot in knots]
    log_rates = np.maximum(limits, profile.mode - FARTHEST)
    log_rate = scipy.interpolate.PchipInterpolator(np.log(knots), log_rates)

    def rate(x: Floats) -> Floats:
        finite = np.exp(log_rate(np.log(np.maximum(-x, knots[0]))))
        return np.where(x < 0, finite, finite / NEARLY_ZERO)

    return rate


def rate_at_signed_root(profile: RateProfile, z: float) -> Callable[[Floats], Floats]:
    """Return the function from x in [−1, 1] to the rate whose signed root of the deviance is xz."""
    if profile.flat_side > 0:
        return _rate_from_infinity(profile, z)
    knots = INTERPOLATION_KNOTS
    if profile.flat_side:
        knots = knots[knots > 0]
    log_rates = np.clip(
        [profile.confidence_limit(z * knot) for knot in knots],
        profile.mode - FARTHEST,
        profile.mode + FARTHEST,
    )
    if profile.flat_side:
        return _rate_from_zero(knots, log_rates)
    # A cubic spline is the more accurate, but rings where the likelihood has two modes or no limit.
    log_rate: Callable[[Floats], Floats]
    if not profile.secondary_modes and np.ptp(log_rates) < FARTHEST:
        log_rate = scipy.interpolate.CubicSpline(knots, log_rates)
    else:
        log_rate = scipy.interpolate.PchipInterpolator(knots, log_rates)
    return lambda x: np.exp(log_rate(x))


def profile_region(
    profiles: Mapping[str, RateProfile], z: float, variances: Mapping[str, float] | None = None
) -> ConfidenceRegion:
    """Return the region in which the deviances of independent rates add up to at most z².

    `variances` are those of a normal error in each log rate. As in a pair, extreme counts have
    the mid-p rule before they have that error.
    """
    inverses = []
    for name, profile in profiles.items():
        variance = variances[name] if variances else 0.0
        inverses.append(rate_at_signed_root(with_normal_error(with_mid_p(profile), variance), z))

    def rates(points: Floats) -> Floats:
        return np.array([rate(row) for rate, row in zip(inverses, points, strict=True)])

    flat_sides = [profile.flat_side for profile in profiles.values()]
    return ConfidenceRegion(list(profiles), rates, flat_sides, radius=z)


def with_common_errors(region: ConfidenceRegion, errors: Sequence[Floats]) -> ConfidenceRegion:
    """Return the region with normal errors added. Each gives its deviation in every log rate."""
    if not errors:
        return region
    shifts = region.radius * np.transpose(errors)

    def rates(points: Floats) -> Floats:
        own, common = np.split(points, [len(region.names)])
        return np.asarray(region.rates(own) * np.exp(shifts @ common))

    return replace(region, rates=rates, n_common_errors=len(errors))


def _project_on_ball(points: Floats) -> Floats:
    """Return the nearest point of the unit ball to each column."""
    return np.asarray(points / np.maximum(np.linalg.norm(points, axis=0), 1))


def _trial_points(gradient: Floats) -> Floats:
    """Return, as columns, both ends of the axes, the gradient, and the diagonals between them."""
    axes = np.eye(gradient.size)
    steepest = gradient[:, None]
    if (length := np.linalg.norm(gradient)) > 0:
        steepest = steepest / length
    directions = _project_on_ball(np.hstack([axes, steepest, steepest + axes, steepest - axes]))
    return np.hstack([directions, -directions])


def _maximum(
    expression: Expression, region: ConfidenceRegion, *, sign: int, points: Floats, scale: float
) -> float:
    """Return the greatest value of sign × expression, searching from the best of these points.

    `scale` is the expression's usual size.
    """

    def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
        # asinh is straight near 0 and logarithmic far from it.
        point = _project_on_ball(point)
        value = sign * region.value(expression, point) / scale
        gradient = sign * region.gradient(expression, point) / scale
        return -math.asinh(value), -gradient / math.hypot(1, value)

    values = sign * region.values(expression, points)
    greatest = float(values.max())
    for start in points.T[np.argsort(-values)[:SEARCH_STARTS]]:
        checkpoint()
        search = scipy.optimize.minimize(
            loss_and_gradient,
            start,
            jac=True,
            method="SLSQP",
            constraints=UNIT_BALL,
            options=SEARCH_OPTIONS,
        )
        greatest = max(greatest, sign * region.value(expression, _project_on_ball(search.x)))
    if greatest > UNBOUNDED * scale:
        return math.inf
    if abs(greatest) < scale / UNBOUNDED:
        return 0.0
    return greatest


def _range(expression: Expression, region: ConfidenceRegion) -> tuple[float, float]:
    """Return the least and the greatest value over the region; infinite where there is none."""
    dimension = region.dimension
    # No rate is 0 or infinite at this point.
    typical_point = -np.pad(region.flat_sides, (0, region.n_common_errors)) / math.sqrt(
        dimension + 1
    )
    gradient = region.gradient(expression, typical_point)
    points = np.column_stack([_trial_points(gradient), typical_point, np.zeros(dimension)])
    values = region.values(expression, points)
    if not np.isfinite(values).all():
        return -math.inf, math.inf
    typical_value = float(values[-2])
    scale = max(abs(typical_value), float(np.linalg.norm(gradient)))
    if scale == 0:
        scale = 1
    # Subtracting from 0.0 gives no negative zero.
    least = 0.0 - _maximum(expression, region, sign=-1, points=points, scale=scale)
    greatest = _maximum(expression, region, sign=1, points=points, scale=scale)
    return least, greatest


def _may_divide_by_zero(expression: Expression, region: ConfidenceRegion) -> bool:
    """Return whether some denominator changes sign within the region, or is zero all over it."""
    for part in subexpressions(expression):
        if isinstance(part, Operation) and part.sign == "/":
            low, high = _range(part.right, region)
            if low < 0 < high or low == high == 0:
                return True
    return False


def _finite_or_none(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def interval(expression: Expression, region: ConfidenceRegion) -> Quantity:
    """Return the expression's estimate, delta-method standard error and range over the region.

    A limit is None where a denominator can be zero, and the estimate is None where one is zero.
    Likewise where a rate that has no upper bound makes the expression infinite.
    """
    centre = np.zeros(region.dimension)
    sides = np.array(region.flat_sides)
    rates = np.select([sides < 0, sides > 0], [0, math.inf], region.rates(centre[:, None])[:, 0])
    estimate = float(evaluate(expression, dict(zip(region.names, rates, strict=True))))
    if _may_divide_by_zero(expression, region):
        low, high = -math.inf, math.inf
    else:
        low, high = _range(expression, region)
    standard_error = None
    if math.isfinite(estimate) and not sides.any():
        standard_error = float(np.linalg.norm(region.gradient(expression, centre))) / region.radius
    return Quantity(
        _finite_or_none(estimate), standard_error, _finite_or_none(low), _finite_or_none(high)
    )
