"""Rates with their intervals, a row for each sample."""

from collections.abc import Iterable

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, ContrastsAnswer, EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import RatesFigureOptions

# Heights in inches: of the axis with its labels, and of a row in full and in small type.
FRAME_HEIGHT = 1.1
ROW_HEIGHT = 0.32
SMALL_ROW_HEIGHT = 0.17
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
    pairs = answer.pairs if options.fold_changes and isinstance(answer, CompareAnswer) else []
    within = answer.within if isinstance(answer, ContrastsAnswer) else []
    excluded = answer.excluded if isinstance(answer, ExperimentAnswer) else {}
    sample_rows = _sample_rows(answer, options.by or within)
    height = _figure_height(len(sample_rows))
    with canvas.new_figure(options, width=canvas.WIDE, height=height, of_rows=True) as figure:
        axes = rows.add_panels(
            figure,
            sample_rows,
            limits=rows.axis_limits(
                [quantities[name] for name in quantities if name not in excluded]
            ),
            label=f"{quantity_label}\n({_confidence_levels(estimates.values())} intervals)",
            pairs=pairs,
            within=within,
        )
        for position, row in enumerate(sample_rows):
            if row.name in excluded:
                rows.write_remark(axes, position, "excluded")
            elif row.name in quantities:
                rows.draw_interval(axes, position, quantities[row.name])
            elif row.name in estimates:
                rows.write_remark(axes, position, "no final cells, so no rate")
            elif row.name:
                rows.write_remark(axes, position, "no estimate")
        if handles := rows.arrow_handles(figure):
            canvas.add_legend(figure, handles)
    return figure


def _sample_rows(answer: BatchAnswer, by: list[str]) -> list[rows.Row]:
    """Return the samples' rows, grouped by the labels in `by`, or else in the answer's order."""
    if not by:
        return rows.arrange({sample.name: {} for sample in answer.samples}, with_headings=False)
    labels_by_name = {sample.name: rows.led_by(by, sample.labels) for sample in answer.samples}
    # Under a heading, a sample needs a second label to be shown by.
    with_headings = all(len(labels) > 1 for labels in labels_by_name.values())
    return rows.arrange(labels_by_name, with_headings)


def _figure_height(n_rows: int) -> float:
    """Return the height in inches of a figure with this many rows."""
    row_height = ROW_HEIGHT if n_rows <= rows.MOST_ROWS_IN_FULL_TYPE else SMALL_ROW_HEIGHT
    return FRAME_HEIGHT + n_rows * row_height


def _confidence_levels(estimates: Iterable[EstimatedSample]) -> str:
    """Return the levels of the intervals in words, such as "95%" or "90% or 95%"."""
    levels = sorted({canvas.percent(estimate.confidence_level) for estimate in estimates})
    return " or ".join(levels[:MOST_LEVELS_NAMED])
