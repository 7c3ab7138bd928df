"""Intervals on a log axis, one to a row: what the figures of samples and of groups share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mutrate.plots import canvas, ticks
from mutrate.schemas.batch import Contrast
from mutrate.schemas.estimate import Quantity

# Names are cut to this many characters, and to fewer in a figure no wider than NARROW_FIGURE.
LONGEST_NAME = 32
LONGEST_NAME_IF_NARROW = 18
NARROW_FIGURE = 4  # inches
NAME_CHARACTER_WIDTH = 0.075  # inches
# Ticks for each inch that the names leave free: on a panel that has it all, and on each of two.
TICKS_PER_INCH_ALONE = 1.5
TICKS_PER_INCH_SHARED = 0.9

# A long figure helps the eye along: past these numbers of rows it has stripes, smaller names, and
# the scale at the top as well.
MOST_UNSTRIPED_ROWS = 6
MOST_ROWS_IN_FULL_TYPE = 20
MOST_ROWS_WITH_ONE_SCALE = 30

# An axis runs past the data at each end by this share of their range on the log scale, and by this
# factor at the least. An open interval gets a further factor, as room for its arrow.
MARGIN_SHARE = 0.06
LEAST_MARGIN = 1.02
ARROW_ROOM = 4


@dataclass(frozen=True)
class Row:
    """One line of the figure: a sample or a group, or else a heading over those that follow."""

    text: str
    name: str | None = None  # None for a heading


def arrange(labels_by_name: Mapping[str, Mapping[str, str]], with_headings: bool) -> list[Row]:
    """Return a row for each name, in the order of the values of their labels.

    `with_headings` puts the rows under a heading for each value of the first label, and shows them
    by their other labels in place of their names.
    """
    names = _sorted_by_labels(labels_by_name)
    if not with_headings:
        return [Row(text=name, name=name) for name in names]
    rows = []
    current_heading = None
    for name in names:
        texts = [_label_text(label, value) for label, value in labels_by_name[name].items()]
        heading, *other_texts = texts
        if heading != current_heading:
            rows.append(Row(text=heading))
            current_heading = heading
        rows.append(Row(text=", ".join(other_texts), name=name))
    return rows


def led_by(first_labels: Sequence[str], labels: Mapping[str, str]) -> dict[str, str]:
    """Return the labels with these first, to decide the rows' order. One that is absent is blank.

    Case is overlooked in their names, as it is in the analysis.
    """
    spellings = {label.casefold(): label for label in labels}
    leading = [
        label if label in labels else spellings.get(label.casefold(), label)
        for label in first_labels
    ]
    return dict.fromkeys(leading, "") | dict(labels)


def _sorted_by_labels(labels_by_name: Mapping[str, Mapping[str, str]]) -> list[str]:
    """Return the names sorted by their first label, then by their second, and so on."""
    label_sets = labels_by_name.values()
    all_labels = dict.fromkeys(label for labels in label_sets for label in labels)
    ranks = {
        label: _ranks([labels.get(label, "") for labels in label_sets]) for label in all_labels
    }

    def sort_key(name: str) -> list[float]:
        return [ranks[label][labels_by_name[name].get(label, "")] for label in all_labels]

    return sorted(labels_by_name, key=sort_key)


def _ranks(values: Sequence[str]) -> dict[str, float]:
    """Return a sort key for a label's values: by size if all are numbers, else as they appear."""
    try:
        return {value: float(value) for value in values}
    except ValueError:
        return {value: position for position, value in enumerate(dict.fromkeys(values))}


def _label_text(label: str, value: str) -> str:
    """Return a label's value as a row shows it. A number says nothing alone, so it is "dose 2"."""
    return f"{label} {value}" if value[:1].isdigit() else value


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


def add_panels(
    figure: Figure,
    rows: Sequence[Row],
    *,
    limits: tuple[float, float],
    label: str,
    pairs: Sequence[Contrast],
    within: Sequence[str] = (),
    offset: float = 0,
) -> Axes:
    """Return empty axes for the rates, with the rows named down their side.

    If there are `pairs`, their fold changes are drawn in a second panel, `offset` rows below the
    middle of each row. `within` are the labels whose every value has its own reference.
    """
    longest_text = min(max(len(row.text) for row in rows), LONGEST_NAME)
    free_width = figure.get_figwidth() - NAME_CHARACTER_WIDTH * longest_text
    rate_axes: Axes
    if pairs:
        rate_axes, fold_change_axes = figure.subplots(1, 2, sharey=True, width_ratios=[5, 3])
        n_ticks = round(free_width * TICKS_PER_INCH_SHARED)
    else:
        rate_axes = figure.subplots()
        n_ticks = round(free_width * TICKS_PER_INCH_ALONE)
    _set_up_panel(rate_axes, rows, limits=limits, label=label, most_ticks=max(n_ticks, 2))
    _name_rows(rate_axes, rows, figure.get_figwidth())
    if pairs:
        _draw_fold_changes(fold_change_axes, rows, pairs, offset=offset, most_ticks=max(n_ticks, 3))
        if within:
            condition = canvas.printable(" and ".join(within), LONGEST_NAME_IF_NARROW)
            fold_change_axes.set_xlabel(f"Fold change,\nwithin {condition}")
    return rate_axes


def _set_up_panel(
    axes: Axes, rows: Sequence[Row], *, limits: tuple[float, float], label: str, most_ticks: int
) -> None:
    """Give a panel its log axis, and its rows from the top down, set apart by lines or stripes."""
    n_rows = len(rows)
    axes.set(xscale="log", xlim=limits, ylim=(n_rows - 0.4, -0.6), xlabel=label)
    heading_positions = [position for position, row in enumerate(rows) if row.name is None]
    if heading_positions:
        for position in heading_positions[1:]:
            axes.axhline(position - 0.5, color="#cccccc", linewidth=0.6)
    elif n_rows > MOST_UNSTRIPED_ROWS:
        for position in range(0, n_rows, 2):
            axes.axhspan(position - 0.5, position + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    axes.tick_params(axis="y", length=0, pad=7)
    axes.tick_params(axis="x", labeltop=n_rows > MOST_ROWS_WITH_ONE_SCALE, labelsize="small")
    ticks.set_log_ticks(axes.xaxis, *limits, most=most_ticks)
    axes.grid(axis="x")


def _name_rows(axes: Axes, rows: Sequence[Row], figure_width: float) -> None:
    """Write each row's text beside it, with the headings in bold."""
    longest = LONGEST_NAME if figure_width > NARROW_FIGURE else LONGEST_NAME_IF_NARROW
    texts = [canvas.printable(row.text, longest) for row in rows]
    font_size = "medium" if len(rows) <= MOST_ROWS_IN_FULL_TYPE else "small"
    axes.set_yticks(range(len(rows)), texts, fontsize=font_size)
    for row, tick_label in zip(rows, axes.get_yticklabels(), strict=True):
        tick_label.set_fontweight("normal" if row.name else "bold")


def _draw_fold_changes(
    axes: Axes, rows: Sequence[Row], pairs: Sequence[Contrast], *, offset: float, most_ticks: int
) -> None:
    """Draw each row's fold change with its interval, and a diamond at 1 for each reference."""
    fold_changes = {
        pair.sample: pair.fold_change for pair in pairs if pair.fold_change.ci_low is not None
    }
    references = {pair.reference for pair in pairs}
    limits = axis_limits(list(fold_changes.values()), other_points=[1])
    _set_up_panel(axes, rows, limits=limits, label="Fold change", most_ticks=most_ticks)
    axes.axvline(1, color=canvas.GREY, linewidth=0.8, linestyle=":")
    for position, row in enumerate(rows):
        if row.name in fold_changes:
            draw_interval(axes, position + offset, fold_changes[row.name], canvas.VERMILION)
        elif row.name in references:
            axes.plot(1, position + offset, "D", color=canvas.GREY, markersize=4)


def draw_interval(axes: Axes, y: float, quantity: Quantity, colour: str = canvas.BLUE) -> None:
    """Draw an estimate with its interval. A limit of 0 or infinity is an arrow at the edge."""
    left, right = axes.get_xlim()
    low = quantity.ci_low or left
    high = quantity.ci_high or right
    low_marker = "|" if quantity.ci_low else "<"
    high_marker = "|" if quantity.ci_high else ">"
    axes.plot([low, high], [y, y], color=colour, linewidth=1.4, solid_capstyle="butt")
    axes.plot(low, y, low_marker, color=colour, markersize=6, clip_on=False)
    axes.plot(high, y, high_marker, color=colour, markersize=6, clip_on=False)
    if quantity.value:
        axes.plot(quantity.value, y, "o", color=colour, markersize=5)


def arrow_handles(figure: Figure) -> list[Line2D]:
    """Return an entry of the legend for the arrows of `draw_interval`, if the figure has any."""
    for axes in figure.axes:
        for line in axes.get_lines():
            if line.get_marker() in ("<", ">") and line.get_fillstyle() == "full":
                label = "Arrow: no limit on that side"
                return [Line2D([], [], label=label, color=canvas.GREY, marker=line.get_marker())]
    return []


def write_remark(axes: Axes, y: float, text: str) -> None:
    """Write at the left of a row why it has no interval."""
    axes.text(
        0.02,
        y,
        text,
        transform=axes.get_yaxis_transform(),  # x is a share of the width, and y is in rows
        va="center",
        color=canvas.GREY,
        fontsize="small",
        style="italic",
    )
