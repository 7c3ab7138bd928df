"""Numbers as a figure shows them, and the ticks of its axes."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from matplotlib.axis import Axis
from matplotlib.ticker import (
    FuncFormatter,
    Locator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from mutrate.plots import lettering
from mutrate.plots.canvas import POINTS_PER_INCH

# Numbers in this range are written in full, and the others with a power of ten.
SMALLEST_IN_FULL = 1e-3
LARGEST_IN_FULL = 1e6
TICK_DIGITS = 8  # enough to tell ticks apart on a very narrow axis
MOST_LINEAR_TICKS = 5
MOST_LOG_TICKS = 7  # unless they are whole decades
MOST_DECADES = 16
LABEL_GAP = 0.5  # ems between two labels that stand end to end
PRODUCT_GAP = 1.1  # if one is a product, such as 3×10⁻⁸, which could be read on into the next
STACKED_LABELS = 1.1  # ems from one label to the next that stands above it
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
    axis.set_major_locator(_RoundNumbers(axis, most))
    axis.set_major_formatter(FuncFormatter(_tick_label))
    axis.set_minor_locator(NullLocator())


def set_log_ticks(axis: Axis) -> None:
    """Label a log axis with round numbers, however narrow or wide its range."""
    set_linear_ticks(axis)
    low, high = sorted(axis.get_view_interval())
    if high / low >= NEARLY_LINEAR_RATIO:
        axis.set_minor_locator(LogLocator(subs="auto", numticks=MOST_DECADES))
        axis.set_minor_formatter(NullFormatter())


def least_length(low: float, high: float) -> float:
    """Return the ems that a horizontal log axis needs to label every decade, and two ticks."""
    lengths = [
        _length_needed(values, math.log(high / low), is_log=True, end_to_end=True)
        for values in _log_choices(low, high)
        if len(values) > 1
    ]
    return min(lengths, default=0)


class _RoundNumbers(Locator):
    """The finest set of round numbers whose labels stand clear of one another.

    It is chosen as the figure is drawn, since only then is the length of the axis known.
    """

    def __init__(self, axis: Axis, most_steps: int) -> None:
        self._axis = axis
        self._most_steps = most_steps

    def __call__(self) -> Sequence[float]:
        axis = self._axis
        low, high = sorted(map(float, axis.get_view_interval()))
        is_horizontal = axis is axis.axes.xaxis
        pixels = axis.axes.bbox.width if is_horizontal else axis.axes.bbox.height
        label = axis.majorTicks[0].label1
        font_size = float(label.get_fontsize())
        end_to_end = is_horizontal and not label.get_rotation()
        length = pixels / axis.axes.figure.dpi * POINTS_PER_INCH / font_size
        is_log = axis.get_scale() == "log"
        if is_log:
            span = math.log(high) - math.log(low)
            choices = [*_log_choices(low, high), *_sparse_decades(low, high)]
        else:
            span = high - low
            choices = list(_linear_choices(low, high, self._most_steps))
        for values in choices:
            needed = _length_needed(values, span, is_log=is_log, end_to_end=end_to_end)
            if values and needed <= length:
                return values
        return choices[0][:1]


def _tick_label(value: float, position: int | None = None) -> str:
    return format_number(value, TICK_DIGITS)


def _length_needed(
    values: Sequence[float], span: float, *, is_log: bool, end_to_end: bool
) -> float:
    """Return the least length in ems of an axis with these ticks, whose ends are `span` apart.

    Their labels stand `end_to_end`, or else one above another as lines of text do.
    """
    needed = 0.0
    for first, second in pairwise(values):
        room = STACKED_LABELS
        if end_to_end:
            labels = _tick_label(first), _tick_label(second)
            gap = PRODUCT_GAP if any("×" in label for label in labels) else LABEL_GAP
            room = sum(map(lettering.width, labels)) / 2 + gap
        distance = math.log(second / first) if is_log else second - first
        needed = max(needed, room * span / distance)
    return needed


def _linear_choices(low: float, high: float, most_steps: int) -> Iterator[list[float]]:
    """Yield sets of evenly spaced round numbers from `low` to `high`, the finest first."""
    for n_steps in range(most_steps, 0, -1):
        values = MaxNLocator(n_steps, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        yield [float(value) for value in values if low <= value <= high]


def _log_choices(low: float, high: float) -> Iterator[list[float]]:
    """Yield sets of round numbers for a log axis, the finest first. None skips a decade."""
    if high / low < NEARLY_LINEAR_RATIO:
        yield from _linear_choices(low, high, MOST_LINEAR_TICKS)
        return
    choices: list[Sequence[float]] = list(COARSER_MANTISSAS)
    if high / low < FINEST_TICKS_RATIO:
        choices.insert(0, FINEST_MANTISSAS)
    for mantissas in choices:
        values = _round_numbers(mantissas, low, high)
        if len(values) <= (MOST_DECADES if len(mantissas) == 1 else MOST_LOG_TICKS):
            yield values


def _sparse_decades(low: float, high: float) -> Iterator[list[float]]:
    """Yield every second decade, every third and so on, for an axis that cannot hold them all."""
    decades = _round_numbers([1], low, high)
    least_stride = max(math.ceil(len(decades) / MOST_LOG_TICKS), 2)
    for stride in range(least_stride, len(decades) + 1):
        yield decades[::stride]


def _round_numbers(mantissas: Sequence[float], low: float, high: float) -> list[float]:
    """Return, in order, the numbers from `low` to `high` that have one of these mantissas."""
    exponents = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = [mantissa * 10.0**exponent for exponent in exponents for mantissa in mantissas]
    return [value for value in values if low <= value <= high]
