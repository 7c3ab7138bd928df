"""An experiment's rates against a numeric covariate, with each group's fitted line."""

import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mutrate.plots import canvas, legend, lettering, panel, rows, ticks, turns
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.experiment import ExperimentAnswer, Slope
from mutrate.schemas.plots import GroupsFigureOptions

# Seven colours and five markers, each taken in turn, tell 35 groups apart.
COLOURS = (
    canvas.BLUE,
    canvas.VERMILION,
    canvas.GREEN,
    canvas.PURPLE,
    canvas.ORANGE,
    canvas.SKY_BLUE,
    "black",
)
MARKERS = ("o", "s", "D", "^", "P")
UPPER_LIMIT_STYLE: dict[str, Any] = {
    "marker": "v",
    "fillstyle": "none",
    "markersize": 5,
    "linestyle": "",
}
LOWER_LIMIT_STYLE: dict[str, Any] = UPPER_LIMIT_STYLE | {"marker": "^"}
SLOPE_LIMIT_LINE: Final = "--"
AXES_HEIGHT = 3.6  # inches
LONGEST_AXIS_LABEL = 60  # characters that fit under the axes


def draw(
    answer: ExperimentAnswer,
    covariate: str,
    covariate_values: Mapping[str, float],
    options: GroupsFigureOptions,
) -> canvas.Picture:
    """Return the figure of rates along a covariate, whose values go by the assays' names."""
    rates = {
        sample.name: sample.mutation_rate
        for sample in answer.samples
        if isinstance(sample, EstimatedSample)
        and sample.mutation_rate
        and sample.name in covariate_values
    }
    # A slope that all the groups share is under None.
    slopes = {slope.group: slope for slope in answer.slopes if slope.label == covariate}
    on_log_scale = any(slope.log for slope in slopes.values())
    bottom, top = panel.axis_limits(list(rates.values()))
    with canvas.new_figure(options, width=canvas.NARROW, height=AXES_HEIGHT) as figure:
        (axes,) = figure.add_panels()
        axes.set(xscale="log" if on_log_scale else "linear", yscale="log", ylim=(bottom, top))
        handles = []
        names = []
        for index, group in enumerate(answer.groups):
            turns.checkpoint()
            colour = COLOURS[index % len(COLOURS)]
            marker = MARKERS[index % len(MARKERS)]
            x = [covariate_values[name] for name in group.samples]
            assay_rates = [rates[name] for name in group.samples]
            _draw_assays(axes, x, assay_rates, colour=colour, marker=marker)
            if len(answer.groups) > 1:
                handles.append(
                    Line2D([], [], color=colour, marker=marker, markersize=4, linestyle="")
                )
                genotypes = rows.genotypes_of(group.name, group.labels, options.italic)
                names.append(lettering.name_of(group.name, genotypes))
            slope = slopes.get(group.name) or slopes.get(None)
            if slope and group.mutation_rate.value:
                _draw_fitted_line(axes, x, group.mutation_rate.value, slope, colour=colour)
        if on_log_scale:
            ticks.set_log_ticks(axes.xaxis)
        ticks.set_log_ticks(axes.yaxis)
        axes.set(xlabel=canvas.printable(covariate, LONGEST_AXIS_LABEL), ylabel=canvas.RATE_LABEL)
        axes.grid(axis="y")
        handles += _limit_handles(rates.values(), slopes.values())
        legend.add(figure, handles, names=names)
    return figure


def _slope_limit(slope: Slope) -> float | None:
    """Return the one limit of a slope that has no value, or else None."""
    if slope.value is not None:
        return None
    return slope.ci_high if slope.ci_low is None else slope.ci_low


def _limit_handles(rates: Collection[Quantity], slopes: Iterable[Slope]) -> list[Line2D]:
    """Return an entry of the legend for each kind of one-sided limit that the figure has."""
    handles = []
    if any(rate.value == 0 for rate in rates):
        label = "Upper bound, if no mutants"
        handles.append(Line2D([], [], label=label, color=canvas.GREY, **UPPER_LIMIT_STYLE))
    if any(rate.value is None for rate in rates):
        label = "Lower bound, if all censored"
        handles.append(Line2D([], [], label=label, color=canvas.GREY, **LOWER_LIMIT_STYLE))
    if any(_slope_limit(slope) is not None for slope in slopes):
        label = "Limit of the slope"
        handles.append(Line2D([], [], label=label, color=canvas.GREY, linestyle=SLOPE_LIMIT_LINE))
    return handles


def _draw_assays(
    axes: Axes, x: list[float], rates: list[Quantity], *, colour: str, marker: str
) -> None:
    """Draw a group's assays with their intervals. A limit of 0 or infinity runs to the edge."""
    bottom, top = axes.get_ylim()
    lower_limits = [rate.ci_low or bottom for rate in rates]
    upper_limits = [rate.ci_high or top for rate in rates]
    axes.vlines(x, lower_limits, upper_limits, colour, linewidth=0.8, alpha=0.6)
    estimates = [rate.value or np.nan for rate in rates]  # 0 has no place on a log axis
    axes.plot(x, estimates, marker, color=colour, markersize=4)
    for value, limits, style in (
        (0, upper_limits, UPPER_LIMIT_STYLE),
        (None, lower_limits, LOWER_LIMIT_STYLE),
    ):
        has_bound = np.array([rate.value == value for rate in rates])
        if has_bound.any():
            axes.plot(np.array(x)[has_bound], np.array(limits)[has_bound], color=colour, **style)


def _draw_fitted_line(
    axes: Axes, x: list[float], group_rate: float, slope: Slope, *, colour: str
) -> None:
    """Draw rate = group_rate · exp(slope · (x − x₀)) across the group's values of the covariate.

    x₀ is the value at which the group's rate is given. A slope on the log scale has log x − log x₀.
    One that has only a limit is drawn dashed, at that limit: the true line is steeper.
    """
    steepness = _slope_limit(slope) if slope.value is None else slope.value
    if steepness is None:
        return
    style = SLOPE_LIMIT_LINE if slope.value is None else "-"
    ends = np.array([min(x), max(x)])
    distances = np.log(ends) - math.log(slope.at) if slope.log else ends - slope.at
    axes.plot(ends, group_rate * np.exp(steepness * distances), color=colour, linestyle=style)
