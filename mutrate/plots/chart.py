"""What the figures of samples and of groups share: a rate in each row, and its comparison."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from matplotlib.lines import Line2D

from mutrate.plots import canvas, comparisons, layout, legend, panel, rows
from mutrate.schemas.batch import BatchAnswer
from mutrate.schemas.plots import RowsFigureOptions


@dataclass(frozen=True)
class Spacing:
    """The room for one row and the size of its estimate's marker, in ems."""

    row: float  # down the page
    column: float  # across the page, at the least
    marker: float
    shift: float = 0  # of the estimate from the middle of its row


@dataclass(frozen=True)
class Colouring:
    """The label whose values have their own colours and markers, and those values in order."""

    label: str | None = None
    values: Sequence[str] = ()

    def style(self, value: str, size: float = panel.MARKER_SIZE) -> panel.Style:
        """Return the style of a value. One that has none of its own has the first."""
        return panel.series_style(self.values.index(value) if value in self.values else 0, size)

    def style_of(self, item: rows.Item, size: float) -> panel.Style:
        """Return the style of an item's value."""
        return self.style(item.value(self.label or ""), size)


def colouring_of(label: str | None, items: Iterable[rows.Item]) -> Colouring:
    """Return the colouring by a label, whose values take the colours in the order of the items."""
    if label is None:
        return Colouring()
    return Colouring(label, list(dict.fromkeys(item.value(label) for item in items)))


def default_colouring(figure_rows: Sequence[rows.Row], heading_labels: Sequence[str]) -> Colouring:
    """Return colours that let a row be followed from one heading to the next, if there are few."""
    items = [row.item for row in figure_rows]
    if not heading_labels:
        return Colouring()
    colouring = colouring_of(rows.other_labels(items, heading_labels)[0], items)
    return colouring if len(colouring.values) <= len(panel.COLOURS) else Colouring()


def draw_rows(
    figure: canvas.Picture,
    answer: BatchAnswer,
    options: RowsFigureOptions,
    figure_rows: Sequence[rows.Row],
    *,
    scale: layout.Scale,
    spacing: Spacing,
    colouring: Colouring,
) -> list[layout.Place]:
    """Draw each row's rate, with its fold change and p-value if asked for. Return their places."""
    scales = [scale]
    p_values = None
    if isinstance(answer, comparisons.Compared):
        if options.fold_changes:
            scales.append(comparisons.fold_change_scale(answer))
        if options.p_values:
            p_values = comparisons.p_values(answer)
    if options.is_vertical:
        places = layout.upright(figure, figure_rows, scales, p_values, spacing.column)
    else:
        places = layout.across(figure, figure_rows, scales, p_values, spacing.row)
    styles = [colouring.style_of(row.item, spacing.marker) for row in figure_rows]
    for place, style in zip(places, styles, strict=True):
        if place.row.item.rate:
            place.panels[0].draw_interval(place.position, place.row.item.rate, style, spacing.shift)
    if options.fold_changes and isinstance(answer, comparisons.Compared):
        comparisons.draw_fold_changes(answer, places, styles, spacing.shift)
    return places


def add_legend(
    figure: canvas.Picture,
    answer: BatchAnswer,
    options: RowsFigureOptions,
    places: Sequence[layout.Place],
    *,
    colours: Sequence[tuple[str, panel.Style]],
    handles: Sequence[Line2D] = (),
) -> None:
    """Explain the `colours` of `colour_by`, the figure's own `handles`, and what is shared."""
    names = [
        rows.label_name(options.colour_by or "", value, options.italic) for value, _ in colours
    ]
    keys = [Line2D([], [], linestyle="", **style) for _, style in colours]
    keys += handles
    if options.fold_changes:
        keys.append(Line2D([], [], label="Reference", **comparisons.REFERENCE_STYLE))
    if arrow := _first_arrow(figure):
        label = "Arrow: no limit on that side"
        keys.append(Line2D([], [], label=label, color=canvas.GREY, marker=arrow, markersize=4))
    note = ""
    if options.p_values and isinstance(answer, comparisons.Compared):
        note = comparisons.p_values_note(answer, [place.row.item for place in places])
    legend.add(figure, keys, names=names, note=note)


def _first_arrow(figure: canvas.Picture) -> str | None:
    """Return the marker of the first interval that ends in an arrow, if any does."""
    for axes in figure.panels:
        for line in axes.get_lines():
            if line.get_marker() in ("<", ">", "v", "^") and line.get_fillstyle() == "full":
                return str(line.get_marker())
    return None
