"""The observed tail against each model's, and what each model makes of the rate."""

import numpy as np
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.arrays import Floats

# Okabe and Ito's colours, and dashes too, so that the figure survives grey print.
LOOKS = {
    "standard": ("#000000", "-"),
    "rho": ("#0072B2", "--"),
    "plate_divisions": ("#D55E00", "-"),
    "lag": ("#009E73", "-."),
    "cv": ("#CC79A7", ":"),
    "constant_lifetimes": ("#E69F00", (0, (5, 1, 1, 1, 1, 1))),
}


def draw(
    k: Floats,
    observed: Floats,
    fitted: dict[str, Floats],
    answer: ModelsAnswer,
    options: FigureOptions,
) -> canvas.Picture:
    """`observed` and each of `fitted` are the shares of all cultures with at least k colonies."""
    ranked = sorted(
        (each for each in answer.models if each.aic is not None), key=lambda each: each.aic or 0
    )
    seen = observed > 0
    floor = 0.3 * observed[seen].min(initial=1)

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.set(xscale="log", yscale="log", xlim=(k[0] / 1.2, k[-1] * 1.2), ylim=(floor, 1.2))
        steps = seen & (np.diff(observed, append=0) < 0)
        axes.plot(k[steps], observed[steps], "o", color="#8c8c8c", markersize=4, label="Observed")
        for each in ranked:
            behind = (each.aic or 0) - (ranked[0].aic or 0)
            fit = "best" if each is ranked[0] else f"AIC +{behind:,.{int(behind < 10)}f}"
            rate = (
                f", rate ×{each.rate_ratio:.2g}"
                if each.rate_ratio and each.name != "standard"
                else ""
            )
            colour, dashes = LOOKS[each.name]
            label = f"{each.description.removeprefix('the ').capitalize()} ({fit}{rate})"
            width = 2.2 if each is ranked[0] else 1.2
            axes.plot(
                k, fitted[each.name], color=colour, linestyle=dashes, linewidth=width, label=label
            )
        canvas.log_ticks(axes.xaxis, *axes.get_xlim())
        canvas.log_ticks(axes.yaxis, floor, 1.2)
        axes.set(
            xlabel="Mutant colonies on a plate", ylabel="Share of cultures with at least this many"
        )
        axes.grid()
        canvas.legend(figure)

    return canvas.render(paint, options, 5.6, 5.4)
