"""The probabilities of a given model."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from app.plots import canvas
from app.schemas.distribution import DistributionAnswer
from app.schemas.plots import DistributionPlot

MOST_BARS = 150  # a wider range of counts goes on log axes
DEEPEST = 1e-12  # of the largest probability; the left tail can fall thousands of decades


def draw(answer: DistributionAnswer, request: DistributionPlot) -> bytes:
    k, at = np.unique(answer.k, return_index=True)
    pmf = np.array(answer.pmf)[at]
    symbols = {"α": request.alpha, "ρ": request.rho, "δ": request.delta, "cv": request.cv or None}
    symbols["plated fraction"] = (
        request.plating_efficiency if request.plating_efficiency < 1 else None
    )
    title = ", ".join(
        f"{name} = {canvas.number(value, 4)}"
        for name, value in symbols.items()
        if value is not None
    )

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        positive = (k > 0) & (pmf > 0)
        if k[-1] - k[0] <= MOST_BARS or positive.sum() < 2:
            axes.bar(k[: MOST_BARS + 1], pmf[: MOST_BARS + 1], color=canvas.BLUE)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.set_ylim(bottom=0)
            note = f"More than {k[-1]:,}: probability {canvas.number(answer.sf[at[-1]])}"
        else:
            axes.loglog(
                k[positive],
                pmf[positive],
                "o" if k.size < 50 else "-",
                color=canvas.BLUE,
                markersize=4,
            )
            bottom, top = (
                max(pmf[positive].min(), min(DEEPEST * pmf.max(), pmf[positive][-1]), 1e-300) / 2,
                2 * pmf[positive].max(),
            )
            axes.set_ylim(bottom, max(top, 4 * bottom))
            canvas.log_ticks(axes.xaxis, *axes.get_xlim())
            canvas.log_ticks(axes.yaxis, *axes.get_ylim())
            note = f"No colonies: probability {canvas.number(pmf[0])}" if k[0] == 0 else ""
        axes.set(
            xlabel="Mutant colonies on a plate"
            if request.family == "ldd"
            else "Colonies from one mutation",
            ylabel="Probability",
        )
        axes.set_title(f"{title}\n{note}".strip())
        axes.grid(axis="y")

    return canvas.render(paint, request)
