"""The profile-likelihood interval of a product of independent factors, such as rate × share.

Independent log-likelihoods add, and so do their deviances. If u(r) is the upper limit of a factor's
log at the deviance r², the upper limit of a product of two at the deviance z² is

    max over θ of  u₁(z sin θ) + u₂(z cos θ).

That is the limit of the profile over the product, and it needs only each factor's own limits. So it
also holds where a share ends at 1, where a factor is 0, and where limits come from Student's t.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.inference.intervals import Quantity

# sin θ for θ from 0 to 90°. Read backwards, it is cos θ. The angles are closer at the ends, where a
# bound changes fastest. A parabola through the best three is within 1e-4 of a log limit.
_STEPS = np.linspace(0, math.pi / 2, 41)
SINES = np.sin(_STEPS - np.sin(4 * _STEPS) / 7)

# From a signed root of the deviance to the limit of a log, above the estimate if it is positive.
LogLimit = Callable[[float], float]


@dataclass(frozen=True)
class Factor:
    """The log of a positive number, with its limits at the roots z × SINES of the deviance."""

    log_value: float  # infinite for 0 and for a number beyond measure, and NaN if it is unknown
    log_se: float | None
    lower: Floats
    upper: Floats


def _highest_sum(first: Floats, second: Floats) -> Floats:
    """Return the upper limit of a sum, from those of its terms along their last axis."""
    with np.errstate(invalid="ignore", divide="ignore"):
        sums = first + second[..., ::-1]
        sums = np.where(np.isnan(sums), math.inf, sums)  # nothing bounds 0 × ∞
        best = sums.argmax(axis=-1, keepdims=True).clip(1, SINES.size - 2)
        left, middle, right = (np.take_along_axis(sums, best + step, -1) for step in (-1, 0, 1))
        slope = (right - left) / 2
        bend = 2 * middle - left - right
        has_vertex = np.isfinite(bend) & (np.abs(slope) < bend)
        vertex = np.where(has_vertex, middle + slope**2 / (2 * bend), -math.inf)
    return np.asarray(np.maximum(sums.max(axis=-1), vertex[..., 0]))


def product_limits(first: Factor, second: Factor) -> tuple[Floats, Floats]:
    """Return the lower and the upper limit of the log of a product."""
    return -_highest_sum(-first.lower, -second.lower), _highest_sum(first.upper, second.upper)


def product_se(first: Factor, second: Factor) -> float | None:
    """Return the standard error of the log of a product, if both factors have one."""
    if first.log_se is None or second.log_se is None:
        return None
    return math.hypot(first.log_se, second.log_se)


def product(first: Factor, second: Factor) -> Quantity:
    """Return the product with its interval. It has no value if it is unknown or infinite."""
    log_low, log_high = product_limits(first, second)
    log_value = first.log_value + second.log_value
    value = math.exp(log_value) if log_value < math.inf else None
    log_se = product_se(first, second)
    se = value * log_se if value and log_se is not None else None
    high = math.exp(log_high) if log_high < math.inf else None
    return Quantity(value, se, math.exp(log_low), high)


def _log(number: float | None, if_absent: float) -> float:
    if number is None:
        return if_absent
    return math.log(number) if number else -math.inf


def _limits_up_to(log_value: float, log_limit: float, z: float, course: LogLimit | None) -> Floats:
    """Return the limits on one side, which run from the value to `log_limit` at the signed z."""
    if math.isinf(log_limit) or math.isnan(log_value):
        return np.full(SINES.size, log_limit)
    inner = np.array([course(root) for root in (z * SINES[1:]).tolist()]) if course else None
    if inner is not None and not np.isfinite(inner).all():
        inner = None

    if math.isinf(log_value):
        if inner is None:  # the bound itself is safe at every lower level
            return np.full(SINES.size, log_limit)
        return np.append(log_value, inner + (log_limit - inner[-1]))
    shares_of_margin = SINES
    if inner is not None and inner[-1] != log_value:
        shares_of_margin = np.append(0, (inner - log_value) / (inner[-1] - log_value))
    return log_value + (log_limit - log_value) * shares_of_margin


def of_quantity(quantity: Quantity, z: float, course: LogLimit | None = None) -> Factor:
    """Return a rate or a fold change as a factor, whose limits at ±z are the quantity's own.

    `course` gives its limits at lower levels, and is stretched if it does not meet those. Without
    it, a margin in logs grows in proportion to z, as in the method of variance estimates recovery
    (MOVER). Both the stretch and that rule are approximations.
    """
    log_value = _log(quantity.value, if_absent=math.inf if quantity.ci_low else math.nan)
    log_low = _log(quantity.ci_low, if_absent=-math.inf)
    log_high = _log(quantity.ci_high, if_absent=math.inf)
    return Factor(
        log_value=log_value,
        log_se=quantity.se / quantity.value if quantity.se and quantity.value else None,
        lower=_limits_up_to(log_value, log_low, -z, course),
        upper=_limits_up_to(log_value, log_high, z, course),
    )
