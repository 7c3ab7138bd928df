"""A plan among other sizes: power, or else precision, over repeats and cultures."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from mutrate.plots import canvas, legend
from mutrate.schemas.plan import PlanAnswer, PlanRow
from mutrate.schemas.plots import FigureOptions

# The colour and the marker for half, all and twice the planned cultures.
LINE_STYLES = (canvas.VERMILION, "v"), (canvas.BLUE, "o"), (canvas.GREEN, "^")
CUSTOMARY_POWER = 0.8
WIDEST_PRECISION = 2  # ±200%, where the axis ends: two repeats can give thousands
MOST_LABELLED_REPEATS = 12  # up to here, each number of repeats in the table has its tick


def _height(row: PlanRow) -> float:
    """Return the power, or else the precision. It is NaN for an interval that says nothing."""
    if row.power is not None:
        return row.power
    return math.nan if row.precision is None else row.precision


def _draw_line(axes: Axes, rows: list[PlanRow], colour: str, marker: str) -> None:
    """Draw one number of cultures. The single assay stands apart, as it assumes more."""
    single, *repeated = rows
    label = f"{single.n:,} culture{'s' if single.n > 1 else ''} in each assay"
    repeats = [row.repeats for row in repeated]
    axes.plot(repeats, list(map(_height, repeated)), marker=marker, color=colour, label=label)
    axes.plot(single.repeats, _height(single), marker=marker, color=colour, fillstyle="none")


def _label_axes(axes: Axes, answer: PlanAnswer, planned: PlanRow) -> None:
    if answer.power is None:
        axes.set_ylabel("Half-width of a rate's interval")
        axes.set_ylim(0, min(axes.get_ylim()[1], max(WIDEST_PRECISION, 1.2 * _height(planned))))
    else:
        fold_change = answer.assumptions["fold_change"]
        axes.set_ylabel(f"Power for a {fold_change:g}-fold change")
        axes.set_ylim(0, 1.05)
        axes.axhline(CUSTOMARY_POWER, color=canvas.GREY, linestyle=":", zorder=1)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel("Repeats of each strain")
    if answer.repeats <= MOST_LABELLED_REPEATS:
        axes.set_xticks(sorted({row.repeats for row in answer.table}))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.grid(axis="y")


def draw(answer: PlanAnswer, options: FigureOptions) -> canvas.Picture:
    """Return the figure: a line for each number of cultures, and a ring round the plan."""
    culture_numbers = sorted({row.n for row in answer.table})
    planned = PlanRow.model_validate(answer)
    with canvas.new_figure(options, width=canvas.WIDE, height=3.5) as figure:
        (axes,) = figure.add_panels()
        for n, (colour, marker) in zip(culture_numbers, LINE_STYLES, strict=False):
            _draw_line(axes, [row for row in answer.table if row.n == n], colour, marker)
        ring = {"color": "black", "fillstyle": "none", "markersize": 14, "label": "This plan"}
        axes.plot(planned.repeats, _height(planned), "o", **ring)  # type: ignore[arg-type]
        hollow_label = "One assay, with its scatter assumed"
        axes.plot([], [], "o", color=canvas.GREY, fillstyle="none", label=hollow_label)
        _label_axes(axes, answer, planned)
        legend.add(figure)
    return figure
