"""Intervals on a log axis, a row each: what the figures of rates share."""

from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes

from mutrate.plots import canvas
from mutrate.schemas.estimate import Quantity

LONGEST_NAME = 32
RATE_LABEL = "Mutation rate, per cell division"


def limits(
    quantities: Sequence[Quantity], points: Iterable[float | None] = ()
) -> tuple[float, float]:
    """With room for an arrow where an interval is open."""
    ends = (number for each in quantities for number in (each.value, each.ci_low, each.ci_high))
    numbers = [number for number in (*ends, *points) if number] or [1]
    margin = max((max(numbers) / min(numbers)) ** 0.06, 1.02)
    return (
        min(numbers) / margin / (1 if all(each.ci_low for each in quantities) else 4),
        max(numbers) * margin * (1 if all(each.ci_high for each in quantities) else 4),
    )


def frame(axes: Axes, names: Sequence[str], span: tuple[float, float]) -> None:
    count = len(names)
    axes.set(xscale="log", xlim=span, ylim=(count - 0.4, -0.6))
    for row in range(0, count if count > 6 else 0, 2):
        axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    shown = [canvas.printable(name, LONGEST_NAME) for name in names]
    axes.set_yticks(range(count), shown, fontsize=10 if count <= 20 else 8)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.tick_params(axis="x", labeltop=count > 30, labelsize=9)
    canvas.log_ticks(axes.xaxis, *span)
    axes.grid(axis="x")


def interval(axes: Axes, row: float, quantity: Quantity) -> None:
    """An end at 0 or without bound runs to the edge, as an arrow."""
    left, right = axes.get_xlim()
    low, high = quantity.ci_low or left, quantity.ci_high or right
    axes.plot([low, high], [row, row], color=canvas.BLUE, linewidth=1.4, solid_capstyle="butt")
    for end, bounded, arrow in (low, quantity.ci_low, "<"), (high, quantity.ci_high, ">"):
        axes.plot(
            end, row, "|" if bounded else arrow, color=canvas.BLUE, markersize=6, clip_on=False
        )
    if quantity.value:
        axes.plot(quantity.value, row, "o", color=canvas.BLUE, markersize=5)
