"""Intervals on a log axis, a row each: what the figures of rates share."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.batch import Contrast
from mutrate.schemas.estimate import Quantity

LONGEST_NAME = 32


@dataclass(frozen=True)
class Row:
    text: str
    name: str | None = None  # None: a heading over the rows that follow


def _rank(texts: Sequence[str]) -> dict[str, float]:
    """Numbers by size, and anything else as it first appears."""
    with suppress(ValueError):
        return {text: float(text) for text in texts}
    return {text: at for at, text in enumerate(dict.fromkeys(texts))}


def arranged(named: Mapping[str, Mapping[str, str]], headed: bool) -> list[Row]:
    """In the order of their labels' values; if `headed`, under a heading for the first label."""
    labels = dict.fromkeys(label for own in named.values() for label in own)
    ranks = {label: _rank([own.get(label, "") for own in named.values()]) for label in labels}
    found, heading = [], None
    for name in sorted(
        named, key=lambda each: [rank[named[each].get(label, "")] for label, rank in ranks.items()]
    ):
        # A bare number says nothing without its label.
        texts = [
            f"{label} {text}" if text[:1].isdigit() else text for label, text in named[name].items()
        ]
        if headed and texts[0] != heading:
            found.append(Row(heading := texts[0]))
        found.append(Row(", ".join(texts[1:]) if headed else name, name))
    return found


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


def _frame(
    axes: Axes, rows: Sequence[Row], span: tuple[float, float], label: str, most: int
) -> None:
    count = len(rows)
    axes.set(xscale="log", xlim=span, ylim=(count - 0.4, -0.6), xlabel=label)
    headings = [at for at, row in enumerate(rows) if row.name is None]
    for at in headings[1:]:
        axes.axhline(at - 0.5, color="#cccccc", linewidth=0.6)
    for at in range(0, count if count > 6 and not headings else 0, 2):
        axes.axhspan(at - 0.5, at + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.tick_params(axis="x", labeltop=count > 30, labelsize="small")
    canvas.log_ticks(axes.xaxis, *span, most)
    axes.grid(axis="x")


def interval(axes: Axes, row: float, quantity: Quantity, colour: str = canvas.BLUE) -> None:
    """An end at 0 or without bound runs to the edge, as an arrow."""
    left, right = axes.get_xlim()
    low, high = quantity.ci_low or left, quantity.ci_high or right
    axes.plot([low, high], [row, row], color=colour, linewidth=1.4, solid_capstyle="butt")
    for end, bounded, arrow in (low, quantity.ci_low, "<"), (high, quantity.ci_high, ">"):
        axes.plot(end, row, "|" if bounded else arrow, color=colour, markersize=6, clip_on=False)
    if quantity.value:
        axes.plot(quantity.value, row, "o", color=colour, markersize=5)


def remark(axes: Axes, row: float, text: str) -> None:
    place = axes.get_yaxis_transform()
    axes.text(
        0.02,
        row,
        text,
        transform=place,
        va="center",
        color=canvas.GREY,
        fontsize="small",
        style="italic",
    )


def panels(
    figure: Figure,
    rows: Sequence[Row],
    span: tuple[float, float],
    label: str,
    pairs: Sequence[Contrast],
    lift: float = 0,
) -> Axes:
    """The axes for the rates, with the `pairs`' fold changes drawn beside them if there are any."""
    grid = figure.subplots(
        1, 1 + bool(pairs), sharey=True, squeeze=False, width_ratios=[5, 3][: 1 + bool(pairs)]
    )
    axes: Axes = grid[0, 0]
    room = figure.get_figwidth() - 0.075 * min(max(len(row.text) for row in rows), LONGEST_NAME)
    _frame(axes, rows, span, label, max(round(room * (0.9 if pairs else 1.5)), 2))
    shown = [
        canvas.printable(row.text, LONGEST_NAME if figure.get_figwidth() > 4 else 18)
        for row in rows
    ]
    axes.set_yticks(range(len(rows)), shown, fontsize="medium" if len(rows) <= 20 else "small")
    for row, tick in zip(rows, axes.get_yticklabels(), strict=True):
        tick.set_fontweight("normal" if row.name else "bold")
    if pairs:
        folds = {
            pair.sample: pair.fold_change for pair in pairs if pair.fold_change.ci_low is not None
        }
        _frame(
            beside := grid[0, 1],
            rows,
            limits([*folds.values()], [1]),
            "Fold change",
            max(round(room * 0.9), 3),
        )
        beside.axvline(1, color=canvas.GREY, linewidth=0.8, linestyle=":")
        for at, row in enumerate(rows):
            if row.name in folds:
                interval(beside, at + lift, folds[row.name], canvas.VERMILION)
            elif row.name == pairs[0].reference:
                beside.plot(1, at + lift, "D", color=canvas.GREY, markersize=4)
    return axes
