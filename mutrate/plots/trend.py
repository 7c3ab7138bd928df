"""An experiment's rates against a numeric label, with each group's fitted line."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import FigureOptions

COLOURS = canvas.BLUE, canvas.VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "black"
MARKERS = "osD^v"


def draw(
    answer: ExperimentAnswer, label: str, values: Mapping[str, float], options: FigureOptions
) -> canvas.Picture:
    """`values` has the label's for each assay."""
    rates = {
        each.name: each.mutation_rate
        for each in answer.samples
        if isinstance(each, EstimatedSample) and each.mutation_rate and each.name in values
    }
    slopes = {each.group: each for each in answer.slopes if each.label == label}
    log, (bottom, top) = next(iter(slopes.values())).log, rows.limits([*rates.values()])

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.set(xscale="log" if log else "linear", yscale="log", ylim=(bottom, top))
        for at, group in enumerate(answer.groups):
            colour, marker = COLOURS[at % len(COLOURS)], MARKERS[at % len(MARKERS)]
            x, own = (
                [values[name] for name in group.samples],
                [rates[name] for name in group.samples],
            )
            axes.vlines(
                x,
                [each.ci_low or bottom for each in own],
                [each.ci_high or top for each in own],
                colour,
                linewidth=0.8,
                alpha=0.6,
            )
            name = canvas.printable(group.name, rows.LONGEST_NAME).lstrip("_")
            axes.plot(
                x,
                [each.value or np.nan for each in own],
                marker,
                color=colour,
                markersize=4,
                label=name,
            )
            if (slope := slopes.get(group.name) or slopes.get(None)) and group.mutation_rate.value:
                ends = np.array([min(x), max(x)])
                change = np.log(ends) - math.log(slope.at) if log else ends - slope.at
                axes.plot(
                    ends,
                    group.mutation_rate.value * np.exp((slope.value or 0) * change),
                    color=colour,
                )
        if log:
            canvas.log_ticks(axes.xaxis, *axes.get_xlim())
        canvas.log_ticks(axes.yaxis, bottom, top)
        axes.set(xlabel=canvas.printable(label, 60), ylabel=canvas.RATE_LABEL)
        axes.grid(axis="y")
        if len(answer.groups) > 1:
            canvas.legend(figure)

    return canvas.render(paint, options, height=3.6 + 0.1 * len(answer.groups))
