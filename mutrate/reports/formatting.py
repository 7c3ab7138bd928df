"""Numbers, estimates and lists as text for a reader."""

import math
from collections.abc import Sequence

from mutrate.schemas.estimate import Quantity

MOST_DECIMALS = 9  # after the first digit, however narrow an interval is
LIMIT_DIGITS = 3  # of a limit that stands alone, with no interval to round it by
# Numbers whose first digit is at one of these powers of ten are written without an exponent.
PLAIN_POWERS = range(-3, 6)


def number(value: object, digits: int = 6) -> str:
    """Return a float to that many significant digits, None as a dash, and the rest as it is."""
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    return str(value)


def _rounded(value: float, last_power: int) -> str:
    """Return the value with its last digit at that power of ten: −2 is hundredths.

    It keeps at least two significant digits.
    """
    if not value:
        return "0"
    first_power = math.floor(math.log10(abs(value)))
    later_digits = min(max(first_power - last_power, 1), MOST_DECIMALS)
    if first_power in PLAIN_POWERS:
        decimals = later_digits - first_power
        return f"{round(value, decimals):.{max(decimals, 0)}f}"
    mantissa, exponent = f"{value:.{later_digits}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _one_sided(quantity: Quantity) -> str:
    """Return the one limit of a quantity that is only bounded, or a dash if it has none."""
    if quantity.ci_low and quantity.ci_high is None:
        return f"at least {number(quantity.ci_low, LIMIT_DIGITS)}"
    if quantity.ci_high and not quantity.ci_low:
        return f"at most {number(quantity.ci_high, LIMIT_DIGITS)}"
    return number(None)


def _with_interval(quantity: Quantity) -> str:
    """Return the value and interval, rounded so that the interval's width keeps two digits."""
    is_upper_bound = quantity.value == 0 and not quantity.ci_low and quantity.ci_high
    if quantity.value is None or is_upper_bound:
        return _one_sided(quantity)
    if not quantity.estimated:
        return number(quantity.value)
    if quantity.ci_low is None or quantity.ci_high is None:
        width = abs(quantity.value)
    else:
        width = quantity.ci_high - quantity.ci_low
    last_power = math.floor(math.log10(width)) - 1 if width > 0 else 0
    limits = [
        "unbounded" if limit is None else _rounded(limit, last_power)
        for limit in (quantity.ci_low, quantity.ci_high)
    ]
    return f"{_rounded(quantity.value, last_power)}  [{', '.join(limits)}]"


def estimate_column(title: str, quantity: Quantity | None, level: float) -> dict[str, str]:
    """Return a heading that names the confidence level, and the estimate to go under it."""
    text = number(None) if quantity is None else _with_interval(quantity)
    return {f"{title} [{100 * level:g}% interval]": text}


def percent(level: float) -> str:
    """Return a confidence level as a percentage, without the noise of floating point."""
    return f"{100 * level:.10g}%"


def counted(count: int, noun: str) -> str:
    """Return the count with its noun, as in "1 assay" or "1,200 cultures"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def joined(phrases: Sequence[str]) -> str:
    """Return the phrases as in "a, b and c"."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def first_few(items: list[str], most: int) -> str:
    """Return the first `most` items, and the number of those that are left out."""
    shown = ", ".join(items[:most])
    if len(items) > most:
        return f"{shown} and {len(items) - most} more"
    return shown
