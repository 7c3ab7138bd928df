"""An experiment as a forest plot: each group's rate with its interval, and its assays under it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import RowsFigureOptions

# In rows, downwards from the middle of a group's row: where its estimate stands, and the range
# over which its assays are spread so that they do not hide one another.
ESTIMATE_OFFSET = -0.14
ASSAY_OFFSETS = (0.14, 0.34)
# Heights in inches: of the axis with its labels and legend, and of a row among few or many.
FRAME_HEIGHT = 1.4
ROOMY_ROW_HEIGHT = 0.5
TIGHT_ROW_HEIGHT = 0.3
MOST_ROOMY_ROWS = 8

_GREY_POINT: dict[str, Any] = {"color": canvas.GREY, "markersize": 4, "linestyle": ""}
ASSAY_STYLE: dict[str, Any] = _GREY_POINT | {"marker": "o", "fillstyle": "none"}
UPPER_LIMIT_STYLE: dict[str, Any] = _GREY_POINT | {"marker": "<", "fillstyle": "none"}
LOWER_LIMIT_STYLE: dict[str, Any] = _GREY_POINT | {"marker": ">", "fillstyle": "none"}
REFERENCE_STYLE: dict[str, Any] = _GREY_POINT | {"marker": "D", "fillstyle": "full"}


def draw(answer: ExperimentAnswer, options: RowsFigureOptions) -> canvas.Picture:
    """Return the forest plot of the groups, with their fold changes if those are asked for."""
    assay_rates = _assay_rates_by_group(answer)
    every_assay_rate = [rate for rates in assay_rates.values() for rate in rates]
    assay_points = [_assay_point(rate) for rate in every_assay_rate]
    limits = rows.axis_limits(
        [group.mutation_rate for group in answer.groups],
        other_points=[point for point in assay_points if not np.isnan(point)],
    )
    # Each condition's groups stand together, with their control.
    labels_by_name = {
        group.name: rows.led_by(answer.within, group.labels) for group in answer.groups
    }
    group_rows = rows.arrange(labels_by_name, with_headings=len(answer.by) > 1)
    positions = {row.name: position for position, row in enumerate(group_rows)}
    pairs = answer.pairs if options.fold_changes else []
    height = _figure_height(len(group_rows))
    with canvas.new_figure(options, width=canvas.WIDE, height=height, of_rows=True) as figure:
        axes = rows.add_panels(
            figure,
            group_rows,
            limits=limits,
            label=canvas.RATE_LABEL,
            pairs=pairs,
            within=answer.within,
            offset=ESTIMATE_OFFSET,
        )
        for group in answer.groups:
            position = positions[group.name]
            rows.draw_interval(axes, position + ESTIMATE_OFFSET, group.mutation_rate)
            _draw_assays(axes, position, assay_rates[group.name])
        handles = _legend_handles(
            answer.confidence_level,
            with_upper_limits=any(rate.value == 0 for rate in every_assay_rate),
            with_lower_limits=any(rate.value is None for rate in every_assay_rate),
            with_reference=bool(pairs),
        )
        canvas.add_legend(figure, handles + rows.arrow_handles(figure))
    return figure


def _assay_rates_by_group(answer: ExperimentAnswer) -> dict[str, list[Quantity]]:
    """Return the rates of each group's single assays, by the name of the group."""
    rates = {
        sample.name: sample.mutation_rate
        for sample in answer.samples
        if isinstance(sample, EstimatedSample) and sample.mutation_rate
    }
    return {group.name: [rates[name] for name in group.samples] for group in answer.groups}


def _assay_point(rate: Quantity) -> float:
    """Return where an assay is drawn: at its rate, or at its limit if it has only that."""
    return rate.value or rate.ci_high or rate.ci_low or np.nan


def _figure_height(n_rows: int) -> float:
    """Return the height in inches of a figure with this many rows."""
    row_height = ROOMY_ROW_HEIGHT if n_rows <= MOST_ROOMY_ROWS else TIGHT_ROW_HEIGHT
    return FRAME_HEIGHT + n_rows * row_height


def _draw_assays(axes: Axes, position: int, rates: list[Quantity]) -> None:
    """Draw a group's single assays under its interval."""
    x = np.array([_assay_point(rate) for rate in rates])
    y = position + np.linspace(*ASSAY_OFFSETS, len(rates))
    has_value = np.array([bool(rate.value) for rate in rates])
    axes.add_line(Line2D(x[has_value], y[has_value], **ASSAY_STYLE))
    is_zero = np.array([rate.value == 0 for rate in rates])
    is_crowded = np.array([rate.value is None for rate in rates])
    axes.add_line(Line2D(x[is_zero], y[is_zero], **UPPER_LIMIT_STYLE))
    if is_crowded.any():
        axes.add_line(Line2D(x[is_crowded], y[is_crowded], **LOWER_LIMIT_STYLE))


def _legend_handles(
    confidence_level: float,
    *,
    with_upper_limits: bool,
    with_lower_limits: bool,
    with_reference: bool,
) -> list[Line2D]:
    """Return an entry of the legend for each kind of marker that the figure has."""
    rate_label = f"Rate, with {canvas.percent(confidence_level)} interval"
    handles = [
        Line2D([], [], label=rate_label, color=canvas.BLUE, marker="o", markersize=5),
        Line2D([], [], label="One assay", **ASSAY_STYLE),
    ]
    if with_upper_limits:
        handles.append(Line2D([], [], label="Upper bound, if no mutants", **UPPER_LIMIT_STYLE))
    if with_lower_limits:
        handles.append(Line2D([], [], label="Lower bound, if all censored", **LOWER_LIMIT_STYLE))
    if with_reference:
        handles.append(Line2D([], [], label="Reference", **REFERENCE_STYLE))
    return handles
