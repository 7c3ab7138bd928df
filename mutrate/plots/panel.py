"""A panel of intervals on a log axis, which may run across the page or up it.

Whichever way it runs, a `value` is a place on the log axis, and a `position` counts the rows or
columns along the other. Lengths are in ems.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from mutrate.plots import canvas, lettering, ticks, turns
from mutrate.schemas.estimate import Quantity

# An axis runs past the data at each end by this share of their range on the log scale, and by this
# factor at the least. An open interval gets a further factor, as room for its arrow.
MARGIN_SHARE = 0.06
LEAST_MARGIN = 1.02
ARROW_ROOM = 4

# A series is known by its shape as well as by its colour. Triangles are kept for bounds.
COLOURS = (
    canvas.BLUE, canvas.VERMILION, canvas.GREEN, "black",
    canvas.ORANGE, canvas.PURPLE, canvas.SKY_BLUE, canvas.GREY,
)  # fmt: skip
MARKERS = "o", "s", "d", "X", "P", "*", "p", "h"
FILLS = "full", "none", "left"  # each is for one round of the markers
MOST_SERIES = len(MARKERS) * len(FILLS)
MARKER_SIZE = 0.55
MARKER_SCALES = {"s": 0.9, "X": 1.15, "P": 1.15, "*": 1.4, "p": 1.15}  # to look equally large
TURNED_MARKERS = {"<": "v", ">": "^", "|": "_"}  # what each becomes on an axis that runs up
STRIPE_GREY = "#f4f4f4"
GRID_GREY = "#e6e6e6"

Style = dict[str, Any]


def points(ems: float) -> float:
    """Return a length in points, in the type of the figure that is being drawn."""
    return ems * float(rcParams["font.size"])


def series_style(index: int, size: float = MARKER_SIZE) -> Style:
    """Return the colour and the marker of the series that has this place among the others."""
    round_number, place = divmod(index, len(MARKERS))
    fill = FILLS[round_number]
    return {
        "color": COLOURS[place],
        "marker": MARKERS[place],
        "markersize": points(size * MARKER_SCALES.get(MARKERS[place], 1)),
        "markeredgewidth": 0.3 if fill == "full" else 0.7,
        "markerfacecolor": "white" if fill == "none" else COLOURS[place],
        "markerfacecoloralt": "white",
        "fillstyle": "full" if fill == "none" else fill,
    }


def axis_limits(
    quantities: Sequence[Quantity], other_points: Iterable[float] = ()
) -> tuple[float, float]:
    """Return the ends of a log axis that holds these estimates, their intervals and the points."""
    numbers: list[float | None] = list(other_points)
    for quantity in quantities:
        numbers += [quantity.value, quantity.ci_low, quantity.ci_high]
    positive_numbers = [number for number in numbers if number]
    smallest = min(positive_numbers, default=1)
    largest = max(positive_numbers, default=1)
    margin = max((largest / smallest) ** MARGIN_SHARE, LEAST_MARGIN)
    low = smallest / margin
    high = largest * margin
    if any(not quantity.ci_low for quantity in quantities):
        low /= ARROW_ROOM
    if any(not quantity.ci_high for quantity in quantities):
        high *= ARROW_ROOM
    return low, high


@dataclass(frozen=True)
class Panel:
    """Axes with a log scale in one direction, and a place for each name in the other."""

    axes: Axes
    is_vertical: bool  # of the log axis

    @property
    def value_axis(self) -> Axis:
        return self.axes.yaxis if self.is_vertical else self.axes.xaxis

    @property
    def position_axis(self) -> Axis:
        return self.axes.xaxis if self.is_vertical else self.axes.yaxis

    def set_up(self, limits: tuple[float, float], n_positions: int, label: str) -> None:
        """Give the panel its log axis, and its positions from the left or from the top."""
        if self.position_axis.get_scale() != "linear":  # as a user's own axes may be
            self.axes.set(xscale="linear", yscale="linear")
        if self.is_vertical:
            self.axes.set(yscale="log", ylim=limits, xlim=(-0.5, n_positions - 0.5), ylabel=label)
        else:
            self.axes.set(xscale="log", xlim=limits, ylim=(n_positions - 0.5, -0.5), xlabel=label)
        self.value_axis.set_tick_params(labelsize=canvas.small_type())
        self.value_axis.grid(True, color=GRID_GREY)
        ticks.set_log_ticks(self.value_axis)
        self.position_axis.set_tick_params(length=0, pad=points(0.6))
        self.position_axis.set_ticks([])

    def stripe(self, positions: Iterable[int]) -> None:
        """Shade these positions, to lead the eye along them."""
        span = self.axes.axvspan if self.is_vertical else self.axes.axhspan
        for position in positions:
            turns.checkpoint()
            span(position - 0.5, position + 0.5, color=STRIPE_GREY, linewidth=0, zorder=0)

    def rule_before(self, position: int) -> None:
        """Draw a line between this position and the one before it."""
        turns.checkpoint()
        line = self.axes.axvline if self.is_vertical else self.axes.axhline
        line(position - 0.5, color="#bbbbbb", linewidth=0.6)

    def mark_value(self, value: float) -> None:
        """Draw a dotted line through every position at this value."""
        line = self.axes.axhline if self.is_vertical else self.axes.axvline
        line(value, color=canvas.GREY, linewidth=0.8, linestyle=":")

    def turned(self, style: Style) -> Style:
        """Return a style that is written for a horizontal axis as it is on this one."""
        if self.is_vertical and style.get("marker") in TURNED_MARKERS:
            return style | {"marker": TURNED_MARKERS[style["marker"]]}
        return style

    def plot(
        self, values: Sequence[float], position: float, style: Style, shift: float = 0
    ) -> None:
        """Draw values at a position, or `shift` ems from it towards the next.

        The shift is a length on the page, so it keeps marks apart in a panel of any size.
        """
        turns.checkpoint()
        inches = points(shift) / canvas.POINTS_PER_INCH
        positions = [position] * len(values)
        if self.is_vertical:
            line = Line2D(positions, values, clip_on=False, **self.turned(style))
            offset = ScaledTranslation(inches, 0, self.axes.figure.dpi_scale_trans)
        else:
            line = Line2D(values, positions, clip_on=False, **style)
            offset = ScaledTranslation(0, -inches, self.axes.figure.dpi_scale_trans)
        line.set(transform=self.axes.transData + offset, in_layout=False)
        self.axes.add_line(line)

    def draw_interval(
        self, position: float, quantity: Quantity, style: Style, shift: float = 0, line: str = "-"
    ) -> None:
        """Draw an estimate with its interval. A limit of 0 or infinity is an arrow at the edge."""
        least, greatest = self.value_axis.get_view_interval()
        low = quantity.ci_low or least
        high = quantity.ci_high or greatest
        colour = style["color"]
        bar = {"color": colour, "linewidth": points(0.13), "solid_capstyle": "butt"}
        self.plot([low, high], position, bar | {"linestyle": line}, shift)
        size = style["markersize"] / MARKER_SCALES.get(style["marker"], 1)
        end = {"color": colour, "markersize": 0.85 * size, "markeredgewidth": points(0.1)}
        self.plot([low], position, end | {"marker": "|" if quantity.ci_low else "<"}, shift)
        self.plot([high], position, end | {"marker": "|" if quantity.ci_high else ">"}, shift)
        if quantity.value:
            self.plot([quantity.value], position, style | {"zorder": 3}, shift)

    def write_remark(self, position: float, text: str) -> None:
        """Write at the low end of a position why it has no interval."""
        style: Style = {"color": canvas.GREY, "fontsize": canvas.small_type(), "style": "italic"}
        start = 0.02  # as a share of the log axis
        if self.is_vertical:
            style |= {"transform": self.axes.get_xaxis_transform(), "rotation": 90}
            self.axes.text(position, start, text, ha="center", va="bottom", **style)
        else:
            style |= {"transform": self.axes.get_yaxis_transform()}
            self.axes.text(start, position, text, va="center", **style)

    def write_names(
        self, names: Sequence[lettering.Name], texts: Sequence[str], **style: Any
    ) -> None:
        """Label the positions with these names, which `texts` has as they are wrapped."""
        self.position_axis.set_ticks(range(len(names)), texts, **style)
        for label, name in zip(self.position_axis.get_ticklabels(), names, strict=False):
            lettering.set_italics(label, name)
