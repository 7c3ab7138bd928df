"""The probabilities of a given model."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mutrate.plots import canvas
from mutrate.schemas.distribution import DistributionAnswer
from mutrate.schemas.plots import DistributionPlot
from mutrate.stats.arrays import Floats, Integers

MOST_BARS = 150  # a wider range of counts goes on log axes
TINY = 1e-250  # a log axis needs room below its lowest value
DEEPEST = 1e-8  # of the largest probability; the left tail can fall thousands of decades


def _probability(value: float) -> str:
    return canvas.number(value) if value > TINY else f"below {canvas.number(TINY)}"


def _bars(axes: Axes, k: Integers, pmf: Floats) -> None:
    axes.bar(k[: MOST_BARS + 1], pmf[: MOST_BARS + 1], color=canvas.BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set_ylim(bottom=0)
    if pmf.max() <= TINY:
        axes.set_ylim(top=1)
        axes.text(
            0.5,
            0.5,
            f"Every probability is {_probability(0)}",
            ha="center",
            transform=axes.transAxes,
        )


def _curve(axes: Axes, k: Integers, pmf: Floats) -> None:
    first = min(int(np.argmax(pmf > DEEPEST * pmf.max())), k.size - 2)
    axes.loglog(
        k[first:], pmf[first:], "o" if k.size < 50 else "-", color=canvas.BLUE, markersize=4
    )
    canvas.log_ticks(axes.xaxis, *axes.get_xlim())
    canvas.log_ticks(axes.yaxis, *axes.get_ylim())


def draw(answer: DistributionAnswer, request: DistributionPlot) -> canvas.Picture:
    k, at = np.unique(answer.k, return_index=True)
    pmf = np.array(answer.pmf)[at]
    positive = (k > 0) & (pmf > TINY)
    symbols = {"α": request.alpha, "ρ": request.rho, "δ": request.delta, "cv": request.cv or None}
    symbols["plated"] = request.plating_efficiency if request.plating_efficiency < 1 else None
    for name in ("plate_divisions", "background", "lag", "inoculum_fraction"):
        symbols[name.replace("_", " ")] = getattr(request, name) or None
    title = ", ".join(
        f"{name} = {canvas.number(value, 4)}"
        for name, value in symbols.items()
        if value is not None
    )

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        if k[-1] - k[0] <= MOST_BARS or positive.sum() < 2:
            _bars(axes, k, pmf)
            note = f"More than {k[-1]:,}: probability {_probability(answer.sf[at[-1]])}"
        else:
            _curve(axes, k[positive], pmf[positive])
            note = f"No colonies: probability {_probability(pmf[0])}" if k[0] == 0 else ""
        what = (
            "Mutant colonies on a plate"
            if request.family == "ldd"
            else "Colonies from one mutation"
        )
        axes.set(xlabel=what, ylabel="Probability")
        constant = ", constant lifetimes" * (request.lifetimes == "constant")
        axes.set_title(f"{textwrap.fill(title + constant, 60)}\n{note}".strip())
        axes.grid(axis="y")

    return canvas.render(paint, request)
