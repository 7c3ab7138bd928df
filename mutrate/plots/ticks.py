"""Numbers as a figure shows them, and the ticks of its axes."""

import math
from collections.abc import Sequence

from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

# Numbers in this range are written in full, and the others with a power of ten.
SMALLEST_IN_FULL = 1e-3
LARGEST_IN_FULL = 1e6
TICK_DIGITS = 8  # enough to tell ticks apart on a very narrow axis
MOST_LINEAR_TICKS = 5
# A log axis whose ends are closer than this ratio is so nearly linear that it gets even ticks.
NEARLY_LINEAR_RATIO = 3
# Where ticks may stand in each decade, from the most to the fewest. The finest set would be crowded
# on an axis whose ends are FINEST_TICKS_RATIO apart.
FINEST_MANTISSAS = (1, 1.5, 2, 3, 5, 7)
FINEST_TICKS_RATIO = 6
COARSER_MANTISSAS = ((1, 2, 5), (1, 3), (1,))
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def format_number(value: float, digits: int = 3) -> str:
    """Return the value to this many significant digits, such as "1,230" or "1.2×10⁻⁸"."""
    if value == 0 or SMALLEST_IN_FULL <= abs(value) < LARGEST_IN_FULL:
        rounded = float(f"{value:.{digits}g}")
        return f"{rounded:,.10g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power_of_ten = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    if float(mantissa) == 1:
        return power_of_ten
    return f"{float(mantissa):.10g}×{power_of_ten}"


def set_linear_ticks(axis: Axis, most: int = MOST_LINEAR_TICKS) -> None:
    """Label the axis with evenly spaced round numbers, at most `most` steps from end to end."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: format_number(value, TICK_DIGITS)))
    axis.set_minor_locator(NullLocator())


def set_log_ticks(axis: Axis, low: float, high: float, most: int = 7) -> None:
    """Label a log axis with up to `most` round numbers, however narrow or wide its range."""
    set_linear_ticks(axis, min(most, MOST_LINEAR_TICKS))  # its format of numbers stays in any case
    if high / low < NEARLY_LINEAR_RATIO:
        return
    axis.set_major_locator(FixedLocator(_log_tick_values(low, high, most)))
    axis.set_minor_locator(LogLocator(subs="auto"))
    axis.set_minor_formatter(NullFormatter())


def _log_tick_values(low: float, high: float, most: int) -> list[float]:
    """Return the finest set of round numbers from `low` to `high` that has at most `most`."""
    choices: list[Sequence[float]] = list(COARSER_MANTISSAS)
    if high / low < FINEST_TICKS_RATIO:
        choices.insert(0, FINEST_MANTISSAS)
    for mantissas in choices:
        values = _round_numbers(mantissas, low, high)
        if len(values) <= most:
            return values
    powers_of_ten = _round_numbers([1], low, high)
    stride = math.ceil(len(powers_of_ten) / most)
    return powers_of_ten[::stride]


def _round_numbers(mantissas: Sequence[float], low: float, high: float) -> list[float]:
    """Return, in order, the numbers from `low` to `high` that have one of these mantissas."""
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [mantissa * 10.0**exponent for exponent in exponents for mantissa in mantissas]
    return [value for value in values if low <= value <= high]
