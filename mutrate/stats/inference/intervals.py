"""An estimate with its confidence interval, which is kept inside the parameter's range."""

import math
from dataclasses import dataclass
from functools import lru_cache

from scipy import special

from mutrate.errors import InputError
from mutrate.parameters.estimable import Estimable
from mutrate.parameters.table import ALPHA
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class Quantity:
    """A value with its standard error and limits. An upper limit of None means that it has none."""

    value: float | None
    se: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    estimated: bool = True

    def times(self, factor: float) -> "Quantity":
        """Return the quantity in other units."""
        numbers = (self.value, self.se, self.ci_low, self.ci_high)
        value, se, low, high = (None if number is None else number * factor for number in numbers)
        return Quantity(value, se, low, high)


@lru_cache(maxsize=16)
def normal_quantile(level: float) -> float:
    """Return the z within ± which a standard normal variable lies with this probability."""
    return float(-special.ndtri((1 - level) / 2))


def required_standard_error(se: float | None) -> float:
    """Return the standard error, and refuse if there is none."""
    if se is None:
        detail = (
            "These counts give no standard error: the Jacobian is singular at the estimate. Give"
            " rho or delta as a number, or use method 'ml' with its profile interval."
        )
        raise InputError("singular_jacobian", detail, "method")
    return se


def within_range(
    parameter: Estimable, value: float, se: float | None, low: float, high: float
) -> tuple[Quantity, list[Note]]:
    """Return the quantity with its limits cut at the parameter's range, and a warning if one is.

    A limit that does not exist is passed in as infinite.
    """
    lowest = 0.0 if parameter is ALPHA else parameter.low
    remarks = []
    if low <= lowest:
        low = lowest
        remarks.append(f"its lower bound is given as {lowest:g}")

    ci_high: float | None = high
    if parameter.is_unbounded_above:
        if high == math.inf:
            ci_high = None
            remarks.append("it has no upper bound")
    elif high >= parameter.high:
        ci_high = parameter.high
        remarks.append(f"its upper bound is given as {parameter.high:g}")

    quantity = Quantity(value, se, low, ci_high)
    if not remarks:
        return quantity, []
    message = (
        f"The interval for {parameter.name} runs to the end of the possible range:"
        f" {' and '.join(remarks)}."
    )
    return quantity, [Note("interval_at_limit", message)]


def value_at_limit(parameter: Estimable, coordinate: float) -> float:
    """Return the parameter's value at a profile limit. One that is infinite stays so."""
    return coordinate if abs(coordinate) == math.inf else parameter.value(coordinate)
