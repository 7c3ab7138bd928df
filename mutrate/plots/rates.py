"""Rates with their intervals, a row per sample."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.batch import BatchAnswer, EstimatedSample
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.plots import FigureOptions

LONGEST_NAME = 32


def _interval(axes: Axes, row: int, quantity: Quantity, left: float, right: float) -> None:
    """An end at 0 or without bound runs to the edge, as an arrow."""
    low, high = quantity.ci_low or left, quantity.ci_high or right
    axes.plot([low, high], [row, row], color=canvas.BLUE, linewidth=1.4, solid_capstyle="butt")
    for end, bounded, arrow in (low, quantity.ci_low, "<"), (high, quantity.ci_high, ">"):
        axes.plot(
            end, row, "|" if bounded else arrow, color=canvas.BLUE, markersize=6, clip_on=False
        )
    if quantity.value:
        axes.plot(quantity.value, row, "o", color=canvas.BLUE, markersize=5)


def draw(answer: BatchAnswer, options: FigureOptions) -> canvas.Picture:
    estimated = {
        row: sample
        for row, sample in enumerate(answer.samples)
        if isinstance(sample, EstimatedSample)
    }
    rates = {row: sample.mutation_rate for row, sample in estimated.items() if sample.mutation_rate}
    shown = rates or {row: sample.alpha for row, sample in estimated.items()}
    numbers = [
        number
        for each in shown.values()
        for number in (each.value, each.ci_low, each.ci_high)
        if number
    ] or [1]
    margin = max((max(numbers) / min(numbers)) ** 0.06, 1.02)
    open_low, open_high = (
        any(not each.ci_low for each in shown.values()),
        any(not each.ci_high for each in shown.values()),
    )
    left, right = (
        min(numbers) / margin / (4 if open_low else 1),
        max(numbers) * margin * (4 if open_high else 1),
    )
    count = len(answer.samples)

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.set(xscale="log", xlim=(left, right), ylim=(count - 0.4, -0.6))
        for row in range(count):
            if row % 2 == 0 and count > 6:
                axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
            if row in shown:
                _interval(axes, row, shown[row], left, right)
            else:
                reason = "no final cells, so no rate" if row in estimated else "no estimate"
                axes.text(
                    0.01,
                    row,
                    reason,
                    transform=axes.get_yaxis_transform(),
                    va="center",
                    color=canvas.GREY,
                    fontsize=8,
                    style="italic",
                )
        names = [canvas.printable(sample.name, LONGEST_NAME) for sample in answer.samples]
        axes.set_yticks(range(count), names, fontsize=10 if count <= 20 else 8)
        axes.tick_params(axis="y", length=0, pad=7)
        axes.tick_params(axis="x", labeltop=count > 30, labelsize=9)
        canvas.log_ticks(axes.xaxis, left, right)
        axes.grid(axis="x")
        axes.set_xlabel("Mutation rate, per cell division" if rates else canvas.ALPHA_LABEL)
        levels = " or ".join(
            sorted({f"{100 * sample.confidence_level:g}%" for sample in estimated.values()})[:3]
        )
        arrows = "\nAn arrow runs to 0, or has no bound" * (open_low or open_high)
        axes.set_title(f"Estimates with {levels} intervals{arrows}")

    return canvas.render(
        paint, options, canvas.WIDE, height=1.4 + count * (0.32 if count <= 20 else 0.17)
    )
