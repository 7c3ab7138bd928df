"""The probabilities of a given model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from mutrate.parameters.table import DELTA, MODEL_FIELDS, RHO
from mutrate.plots import canvas, lettering, ticks
from mutrate.schemas.distribution import DistributionAnswer
from mutrate.schemas.plots import DistributionPlot
from mutrate.stats.arrays import Floats, Integers

MOST_BARS = 150  # a wider range of counts goes on log axes
FEWEST_FOR_A_LINE = 50  # fewer counts are drawn as points
AXIS_WIDTH = 6  # ems at the left of the axes, which their title cannot use
TINY = 1e-250  # a log axis needs room below its lowest value
DEEPEST = 1e-8  # of the largest probability; the left tail can fall thousands of decades


def _probability_text(probability: float) -> str:
    """Return the probability, or a bound on it if it is too small to draw."""
    if probability > TINY:
        return ticks.format_number(probability)
    return f"below {ticks.format_number(TINY)}"


def _draw_bars(axes: Axes, k: Integers, pmf: Floats) -> None:
    """Draw the probability mass function on linear axes."""
    axes.bar(k[: MOST_BARS + 1], pmf[: MOST_BARS + 1], color=canvas.BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set_ylim(bottom=0)
    if pmf.max() <= TINY:
        axes.set_ylim(top=1)
        canvas.write_in_centre(axes, f"Every probability is {_probability_text(0)}")


def _draw_on_log_axes(axes: Axes, k: Integers, pmf: Floats) -> None:
    """Draw the probability mass function, without the deepest part of its left tail."""
    first_visible = int(np.argmax(pmf > DEEPEST * pmf.max()))
    first = min(first_visible, k.size - 2)  # a log axis needs two points
    style = "o" if k.size < FEWEST_FOR_A_LINE else "-"
    axes.loglog(k[first:], pmf[first:], style, color=canvas.BLUE, markersize=4)
    ticks.set_log_ticks(axes.xaxis)
    ticks.set_log_ticks(axes.yaxis)


def _parameters_text(request: DistributionPlot) -> str:
    """Return α, ρ and δ, and each other parameter that is not at its default."""
    parts = []
    if request.alpha is not None:
        parts.append(f"α = {ticks.format_number(request.alpha, digits=4)}")
    for name, field in MODEL_FIELDS.items():
        value = getattr(request, name)
        if value == field.default and name not in (RHO.name, DELTA.name):
            continue
        symbol = field.words.symbol or name.replace("_", " ")
        if field.choices:
            parts.append(f"{value} {symbol}")
        else:
            parts.append(f"{symbol} = {ticks.format_number(value, digits=4)}")
    return ", ".join(parts)


def draw(answer: DistributionAnswer, request: DistributionPlot) -> canvas.Picture:
    """Return the figure: bars for a narrow range of counts, and log axes for a wide one."""
    k, positions = np.unique(answer.k, return_index=True)
    pmf = np.array(answer.pmf)[positions]
    fits_log_axes = (k > 0) & (pmf > TINY)
    with canvas.new_figure(request, width=canvas.NARROW, height=3.9) as figure:
        (axes,) = figure.add_panels()
        title = _parameters_text(request)
        if k[-1] - k[0] <= MOST_BARS or fits_log_axes.sum() < 2:
            _draw_bars(axes, k, pmf)
            upper_tail = answer.sf[positions[-1]]
            title += f"\nMore than {k[-1]:,}: probability {_probability_text(upper_tail)}"
        else:
            _draw_on_log_axes(axes, k[fits_log_axes], pmf[fits_log_axes])
            if k[0] == 0:
                title += f"\nNo colonies: probability {_probability_text(pmf[0])}"
        if request.family == "ldd":
            axes.set_xlabel(canvas.COUNT_LABEL)
        else:
            axes.set_xlabel("Colonies from one mutation")
        axes.set_ylabel("Probability")
        axes.set_title(lettering.wrapped(title, figure.width_in_ems - AXIS_WIDTH))
        axes.grid(axis="y")
    return figure
