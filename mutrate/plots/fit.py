"""The observed upper tail against the fitted one."""

import numpy as np
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.curves import BAND, Tails

# Beyond this the points merge, and a line is the same picture in a far smaller file.
MOST_MARKERS = 1000


def draw(tails: Tails, answer: EstimateAnswer, options: FigureOptions) -> canvas.Picture:
    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        low, high = tails.k[0] / 1.2, tails.k[-1]
        floor = 0.3 / answer.n
        axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(floor, 1.2))
        label = f"Observed ({tails.zeros:,} with no colonies)" if tails.zeros else "Observed"
        style = "o" if tails.counts.size <= MOST_MARKERS else "-"
        axes.plot(
            tails.counts,
            tails.observed,
            style,
            color=canvas.BLUE,
            markersize=4,
            label=label,
            zorder=3,
        )
        if tails.censored.size:
            label = f"This many or more ({answer.n_censored:,} censored)"
            axes.plot(
                tails.censored,
                tails.censored_level,
                ">",
                color="black",
                fillstyle="none",
                markersize=8,
                label=label,
                zorder=4,
            )
        if tails.fitted.any():
            axes.plot(tails.k, tails.fitted, color=canvas.VERMILION, label="Fitted model")
            label = f"Scatter to expect ({BAND:.0%})"
            axes.fill_between(
                tails.k,
                *np.maximum(tails.band(answer.n), floor),
                color=canvas.VERMILION,
                alpha=0.15,
                lw=0,
                label=label,
            )
        else:
            axes.text(0.5, 0.5, "No culture has a mutant", ha="center", transform=axes.transAxes)
        canvas.log_ticks(axes.xaxis, low, high)
        canvas.log_ticks(axes.yaxis, floor, 1.2)
        axes.set(
            xlabel="Mutant colonies on a plate", ylabel="Share of cultures with\nat least this many"
        )
        axes.grid()
        canvas.legend(figure)

    return canvas.render(paint, options, height=4.1)
