"""Rates with their intervals, a row for each sample."""

from collections.abc import Iterable, Sequence

from mutrate.plots import canvas, chart, layout, panel, rows
from mutrate.schemas.batch import BatchAnswer, ContrastsAnswer, EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import RatesFigureOptions

ROOMY = chart.Spacing(row=2, column=1.3, marker=panel.MARKER_SIZE)
TIGHT = chart.Spacing(row=1.25, column=1.3, marker=0.5)
MOST_LEVELS_NAMED = 3  # samples may differ in their confidence level, and the label has one line


def draw(answer: BatchAnswer, options: RatesFigureOptions) -> canvas.Picture:
    """Return the figure of each sample's rate, or of its α if no sample has a rate."""
    estimates = {
        sample.name: sample for sample in answer.samples if isinstance(sample, EstimatedSample)
    }
    quantities = {
        name: estimate.mutation_rate
        for name, estimate in estimates.items()
        if estimate.mutation_rate
    }
    quantity_label = canvas.RATE_LABEL
    if not quantities:
        quantities = {name: estimate.alpha for name, estimate in estimates.items()}
        quantity_label = canvas.ALPHA_LABEL
    within = answer.within if isinstance(answer, ContrastsAnswer) else []
    excluded = answer.excluded if isinstance(answer, ExperimentAnswer) else {}
    quantities = {name: quantities[name] for name in quantities if name not in excluded}
    references = rows.references(answer)
    items = [
        rows.Item(
            sample.name, sample.labels, quantities.get(sample.name), sample.name in references
        )
        for sample in answer.samples
    ]
    heading_labels = _heading_labels(items, options.by[:1] if options.by else within)
    sample_rows = rows.arrange(
        items, options, by=options.by or within, n_headings=len(heading_labels)
    )
    colouring = chart.colouring_of(options.colour_by, (row.item for row in sample_rows))
    if within and not options.colour_by:
        colouring = chart.default_colouring(sample_rows, heading_labels)
    scale = layout.Scale(
        f"{quantity_label}\n({_confidence_levels(estimates.values())} intervals)",
        panel.axis_limits(list(quantities.values())),
    )
    spacing = ROOMY if len(items) <= layout.MOST_ROWS_IN_FULL_TYPE else TIGHT
    with canvas.new_figure(options, width=canvas.WIDE) as figure:
        places = chart.draw_rows(
            figure, answer, options, sample_rows, scale=scale, spacing=spacing, colouring=colouring
        )
        for place in places:
            name = place.row.item.name
            if name in excluded:
                place.panels[0].write_remark(place.position, "excluded")
            elif name not in estimates:
                place.panels[0].write_remark(place.position, "no estimate")
            elif name not in quantities:
                place.panels[0].write_remark(place.position, "no final cells, so no rate")
        values = colouring.values if options.colour_by else ()
        colours = [(value, colouring.style(value)) for value in values]
        chart.add_legend(figure, answer, options, places, colours=colours)
    return figure


def _heading_labels(items: Sequence[rows.Item], labels: Sequence[str]) -> Sequence[str]:
    """Return these labels, or none if some sample has no other to be shown by under a heading."""
    return labels if all(rows.other_labels([item], labels) for item in items) else []


def _confidence_levels(estimates: Iterable[EstimatedSample]) -> str:
    """Return the levels of the intervals in words, such as "95%" or "90% or 95%"."""
    levels = sorted({canvas.percent(estimate.confidence_level) for estimate in estimates})
    return " or ".join(levels[:MOST_LEVELS_NAMED])
