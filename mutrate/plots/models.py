"""The observed tail against each model's, and what each model makes of the rate."""

from itertools import cycle

import numpy as np

from mutrate.plots import canvas, ticks
from mutrate.schemas.models import DEPARTURES, Candidate, ModelsAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.arrays import Floats

# Okabe and Ito's colours, each with a dash pattern, so that the figure survives grey print.
LINE_STYLES = (
    ("#000000", "-"),
    (canvas.BLUE, "--"),
    (canvas.VERMILION, "-"),
    (canvas.GREEN, "-."),
    (canvas.PURPLE, ":"),
    (canvas.ORANGE, (0, (5, 1, 1, 1, 1, 1))),
    (canvas.SKY_BLUE, (0, (8, 2))),
    (canvas.YELLOW, (0, (2, 1))),
)
# A model has the same line in every figure, however it ranks.
STYLE_OF_MODEL = dict(zip(DEPARTURES, cycle(LINE_STYLES)))
OBSERVED_GREY = "#8c8c8c"
MARGIN = 1.2  # the factor by which the log axes go past the data
LOWER_MARGIN = 0.3  # wider, so that the models' tails show below the rarest count


def _legend_label(model: Candidate, best: Candidate) -> str:
    """Return the model's description, how far its AIC is behind, and its effect on the rate."""
    if model is best:
        remark = "best"
    else:
        excess_aic = (model.aic or 0) - (best.aic or 0)
        decimals = 1 if excess_aic < 10 else 0
        remark = f"AIC +{excess_aic:,.{decimals}f}"
    if model.rate_ratio and model.name != "standard":
        remark += f", rate ×{model.rate_ratio:.2g}"
    return f"{model.description.removeprefix('the ').capitalize()} ({remark})"


def draw(
    k: Floats,
    observed: Floats,
    fitted: dict[str, Floats],
    answer: ModelsAnswer,
    options: FigureOptions,
) -> canvas.Picture:
    """Return the figure of the survival functions, on log axes.

    `observed` and each of `fitted` are the shares of all cultures with at least k colonies.
    """
    succeeded = [model for model in answer.models if model.aic is not None]
    ranked = sorted(succeeded, key=lambda model: model.aic or 0)
    is_positive = observed > 0
    is_step = is_positive & (np.diff(observed, append=0) < 0)
    lowest_share = LOWER_MARGIN * observed[is_positive].min(initial=1)
    with canvas.new_figure(options, width=5.6, height=5.4) as figure:
        axes = figure.subplots()
        axes.set(xscale="log", yscale="log")
        axes.set(xlim=(k[0] / MARGIN, k[-1] * MARGIN), ylim=(lowest_share, MARGIN))
        axes.plot(
            k[is_step], observed[is_step], "o", color=OBSERVED_GREY, markersize=4, label="Observed"
        )
        for model in ranked:
            colour, dashes = STYLE_OF_MODEL[model.name]
            axes.plot(
                k,
                fitted[model.name],
                color=colour,
                linestyle=dashes,
                linewidth=2.2 if model is ranked[0] else 1.2,
                label=_legend_label(model, best=ranked[0]),
            )
        ticks.set_log_ticks(axes.xaxis, *axes.get_xlim())
        ticks.set_log_ticks(axes.yaxis, lowest_share, MARGIN)
        axes.set(xlabel=canvas.COUNT_LABEL, ylabel="Share of cultures with at least this many")
        axes.grid()
        canvas.add_legend(figure)
    return figure
