"""An experiment as a forest plot: each group's rate with its interval, and its assays beside it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from matplotlib.lines import Line2D

from mutrate.plots import canvas, chart, layout, panel, rows
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import RowsFigureOptions

# Lengths are in ems. The estimate stands to one side of the middle of its row, and the assays in
# lanes on the other. Assays that are next in rate take different lanes, so that both are seen.
ROOMY = chart.Spacing(row=2.7, column=2.2, marker=panel.MARKER_SIZE, shift=-0.45)
ROOMY_LANES = 0.27, 0.73
CLOSE = chart.Spacing(row=1.9, column=1.45, marker=0.45, shift=-0.28)
TIGHT = chart.Spacing(row=1.45, column=1.45, marker=0.36, shift=-0.25)  # 60 rows fill a page
ONE_LANE = (0.3,)
MOST_ROOMY_ROWS = 12
MOST_CLOSE_ROWS = 40
ASSAY_SIZE = 0.34
# The marker of an assay that has a rate, of one with no mutants, and of one that is all censored.
ASSAY_LABELS = {
    "o": "One assay",
    "<": "Upper bound, if no mutants",
    ">": "Lower bound, if all censored",
}

Assays = Mapping[str, Sequence[rows.Item]]  # by the name of their group


def draw(answer: ExperimentAnswer, options: RowsFigureOptions) -> canvas.Picture:
    """Return the forest plot of the groups, with their comparisons if those are asked for."""
    assays = _assays_by_group(answer)
    every_assay = [assay for group_assays in assays.values() for assay in group_assays]
    limits = panel.axis_limits(
        [group.mutation_rate for group in answer.groups], other_points=map(_point, every_assay)
    )
    references = rows.references(answer)
    items = [
        rows.Item(group.name, group.labels, group.mutation_rate, group.name in references)
        for group in answer.groups
    ]
    # Each condition's groups stand together, with their control.
    heading_labels = answer.within or answer.by[:1]
    if not rows.other_labels(items, heading_labels):
        heading_labels = []
    group_rows = rows.arrange(
        items, options, by=heading_labels or answer.by, n_headings=len(heading_labels)
    )
    group_colouring = chart.default_colouring(group_rows, heading_labels)
    assay_colouring = chart.Colouring()
    if label := options.colour_by:
        in_order = [assay for row in group_rows for assay in assays[row.item.name]]
        group_colouring = chart.colouring_of(label, in_order)
        if any(len({assay.value(label) for assay in own}) > 1 for own in assays.values()):
            group_colouring = chart.Colouring()  # the label is the assays' own, as the day is
            assay_colouring = chart.colouring_of(label, every_assay)
        else:
            group_rows = [_with_label(row, label, assays) for row in group_rows]
    with canvas.new_figure(options, width=canvas.WIDE) as figure:
        spacing, lanes = _spacing(group_rows, figure.users_room(is_across=options.is_vertical))
        places = chart.draw_rows(
            figure,
            answer,
            options,
            group_rows,
            scale=layout.Scale(canvas.RATE_LABEL, limits),
            spacing=spacing,
            colouring=group_colouring,
        )
        for place in places:
            _draw_assays(place, assays[place.row.item.name], lanes, assay_colouring)
        colours = [
            (value, _assay_style("o", assay_colouring, value)) for value in assay_colouring.values
        ]
        if options.colour_by and not colours:
            colours = [(value, group_colouring.style(value)) for value in group_colouring.values]
        handles = _legend_handles(answer, every_assay, places[0].panels[0], group_colouring)
        chart.add_legend(figure, answer, options, places, colours=colours, handles=handles)
    return figure


def _spacing(group_rows: Sequence[rows.Row], room: float) -> tuple[chart.Spacing, Sequence[float]]:
    """Return the room for each group, out of that for them all, and the lanes of its assays."""
    n_headings = len({row.heading for row in group_rows if row.heading})
    row_room = room / (len(group_rows) + n_headings)
    if len(group_rows) <= MOST_ROOMY_ROWS and row_room >= ROOMY.row:
        return ROOMY, ROOMY_LANES
    if len(group_rows) <= MOST_CLOSE_ROWS and row_room >= CLOSE.row:
        return CLOSE, ONE_LANE
    return TIGHT, ONE_LANE


def _assays_by_group(answer: ExperimentAnswer) -> Assays:
    """Return each group's single assays. Those that are excluded are in no group."""
    assays = {
        sample.name: rows.Item(sample.name, sample.labels, sample.mutation_rate)
        for sample in answer.samples
        if isinstance(sample, EstimatedSample)
    }
    return {group.name: [assays[name] for name in group.samples] for group in answer.groups}


def _with_label(row: rows.Row, label: str, assays: Assays) -> rows.Row:
    """Return a group's row with the value of a label that all of its assays share."""
    value = assays[row.item.name][0].value(label)
    return replace(row, item=replace(row.item, labels={**row.item.labels, label: value}))


def _point(assay: rows.Item) -> float:
    """Return where an assay is drawn: at its rate, or at its limit if it has only that."""
    if assay.rate is None:
        return 0
    return assay.rate.value or assay.rate.ci_high or assay.rate.ci_low or 0


def _marker(assay: rows.Item) -> str:
    """Return the marker that says whether an assay has a rate, or which bound it has."""
    if assay.rate is None or assay.rate.value is None:
        return ">"
    return "o" if assay.rate.value else "<"


def _assay_style(marker: str, colouring: chart.Colouring, value: str = "") -> panel.Style:
    """Return the style of an assay: hollow and grey, unless its value of a label has a colour."""
    style: panel.Style = {
        "color": canvas.GREY,
        "marker": marker,
        "markersize": panel.points(ASSAY_SIZE),
        "markeredgewidth": 0.6,
        "fillstyle": "none",
    }
    if not colouring.values:
        return style
    own_style = colouring.style(value, ASSAY_SIZE)
    return style | (own_style if marker == "o" else {"color": own_style["color"]})


def _draw_assays(
    place: layout.Place,
    assays: Sequence[rows.Item],
    lanes: Sequence[float],
    colouring: chart.Colouring,
) -> None:
    """Draw a group's single assays beside its interval."""
    points = defaultdict(list)
    for rank, assay in enumerate(sorted(filter(_point, assays), key=_point)):
        lane = lanes[rank % len(lanes)]
        points[lane, _marker(assay), assay.value(colouring.label or "")].append(_point(assay))
    for (lane, marker, value), values in points.items():
        style = _assay_style(marker, colouring, value) | {"linestyle": ""}
        place.panels[0].plot(values, place.position, style, lane)


def _legend_handles(
    answer: ExperimentAnswer,
    assays: Sequence[rows.Item],
    rate_panel: panel.Panel,
    colouring: chart.Colouring,
) -> list[Line2D]:
    """Return an entry of the legend for the estimates, and for each marker that an assay has."""
    rate_style = panel.series_style(0)
    if colouring.values:  # the entry stands for every colour
        rate_style |= {"color": canvas.GREY, "markerfacecolor": canvas.GREY}
    rate_label = f"Rate, with {canvas.percent(answer.confidence_level)} interval"
    handles = [Line2D([], [], label=rate_label, linewidth=1, **rate_style)]
    markers = set(map(_marker, assays))
    for marker, label in ASSAY_LABELS.items():
        if marker in markers:
            style = rate_panel.turned(_assay_style(marker, chart.Colouring()))
            handles.append(Line2D([], [], label=label, linestyle="", **style))
    return handles
