"""The observed upper tail P(X ≥ k) against the fitted one, on log axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from mutrate.plots import canvas, legend, ticks
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.survival import BAND, Tails

# Beyond this the points merge, and a line is the same picture in a far smaller file.
MOST_MARKERS = 1000
# The axes reach past the points, so that no marker is cut in half: by the factor MARGIN, and down
# to this share of the least tail that can be observed, which is that of one culture.
MARGIN = 1.2
BOTTOM_SHARE = 0.3


def draw(tails: Tails, answer: EstimateAnswer, options: FigureOptions) -> canvas.Picture:
    """Return the figure of one sample's observed and fitted tails."""
    left = tails.k[0] / MARGIN
    right = tails.k[-1]
    bottom = BOTTOM_SHARE / answer.n
    with canvas.new_figure(options, width=canvas.NARROW, height=3.6) as figure:
        (axes,) = figure.add_panels()
        axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, MARGIN))
        _draw_observed(axes, tails)
        if tails.ranges.size:
            _draw_ranges(axes, tails, answer.n_ranges, left, bottom)
        if tails.censored.size:
            _draw_censored(axes, tails, answer.n_censored)
        if tails.fitted.any():
            label = "Model at the lower bound" if answer.alpha.value is None else "Fitted model"
            _draw_fitted(axes, tails, answer.n, bottom, label)
        else:
            canvas.write_in_centre(axes, "No culture is known to have a mutant")
        ticks.set_log_ticks(axes.xaxis)
        ticks.set_log_ticks(axes.yaxis)
        axes.set(xlabel=canvas.COUNT_LABEL, ylabel="Share of cultures with\nat least this many")
        axes.grid()
        legend.add(figure)
    return figure


def _draw_observed(axes: Axes, tails: Tails) -> None:
    """Draw the observed tail. Zeros have no place on a log axis, so the legend counts them."""
    label = "Observed"
    if tails.zeros:
        label += f" ({tails.zeros:,} with no colonies)"
    style = "o" if tails.counts.size <= MOST_MARKERS else "-"
    axes.plot(
        tails.counts, tails.observed, style, color=canvas.BLUE, markersize=4, label=label, zorder=3
    )


def _draw_ranges(axes: Axes, tails: Tails, n_ranges: int, left: float, bottom: float) -> None:
    """Draw a box for each range. The observed tail crosses it from corner to corner, unseen."""
    starts, stops = np.maximum(tails.ranges[:, :2], left).T
    tops, bottoms = np.maximum(tails.ranges[:, 2:], bottom).T
    corners = [[starts, tops], [stops, tops], [stops, bottoms], [starts, bottoms]]
    boxes = PolyCollection(
        list(np.transpose(corners, (2, 0, 1))),
        facecolor=(canvas.BLUE, 0.15),
        edgecolor=canvas.BLUE,
        linewidth=0.8,
        label=f"Within a range ({n_ranges:,})",
        zorder=2,
    )
    axes.add_collection(boxes)


def _draw_censored(axes: Axes, tails: Tails, n_censored: int) -> None:
    """Draw an arrow at each count where cultures are right-censored."""
    axes.plot(
        tails.censored,
        tails.censored_level,
        ">",
        color="black",
        fillstyle="none",
        markersize=8,
        label=f"This many or more ({n_censored:,} censored)",
        zorder=4,
    )


def _draw_fitted(axes: Axes, tails: Tails, n_cultures: int, bottom: float, label: str) -> None:
    """Draw the fitted tail, and the pointwise band in which an observed one should lie."""
    axes.plot(tails.k, tails.fitted, color=canvas.VERMILION, label=label)
    band_low, band_high = np.maximum(tails.band(n_cultures), bottom)
    axes.fill_between(
        tails.k,
        band_low,
        band_high,
        color=canvas.VERMILION,
        alpha=0.15,
        linewidth=0,
        label=f"Scatter to expect ({BAND:.0%})",
    )
