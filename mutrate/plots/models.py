"""The observed tail against each model's, and what each model makes of the rate."""

from itertools import cycle

import numpy as np

from mutrate.plots import canvas, legend, ticks
from mutrate.schemas.models import DEPARTURES, PAIR_DEPARTURES, Candidate, ModelsAnswer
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
)
# A model of one departure, or of none, has the same line in every figure, however it ranks.
STYLE_OF_MODEL = dict(
    zip((name for name in DEPARTURES if name not in PAIR_DEPARTURES), cycle(LINE_STYLES))
)
# These go to the best open pairs of departures. More lines could not be told apart.
PAIR_STYLES = (canvas.SKY_BLUE, (0, (8, 2))), ("#5c3a21", (0, (2, 1)))
OBSERVED_GREY = "#8c8c8c"
MARGIN = 1.2  # the factor by which the log axes go past the data
LOWER_MARGIN = 0.3  # wider, so that the models' tails show below the rarest count


def models_to_draw(answer: ModelsAnswer) -> list[Candidate]:
    """Return the fitted models from best to worst, with only the best few of the open pairs."""
    fitted = [model for model in answer.models if model.aic is not None]
    ranked = sorted(fitted, key=lambda model: model.aic or 0)
    open_pairs = [model.name for model in ranked if model.open and model.name in PAIR_DEPARTURES]
    drawn_names = {*STYLE_OF_MODEL, *open_pairs[: len(PAIR_STYLES)]}
    return [model for model in ranked if model.name in drawn_names]


def _omission_note(answer: ModelsAnswer, drawn: list[Candidate]) -> str:
    """Return how many pairs were fitted and have no line, or nothing if there are none."""
    n_omitted = sum(model.aic is not None for model in answer.models) - len(drawn)
    if not n_omitted:
        return ""
    pairs = "pair" if n_omitted == 1 else "pairs"
    return f"Not drawn: {n_omitted} {pairs} of departures with a higher AIC"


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
    description = model.description.removeprefix("the ").capitalize()
    return f"{description} ({remark})"


def draw(
    k: Floats,
    observed: Floats,
    fitted: dict[str, Floats],
    answer: ModelsAnswer,
    options: FigureOptions,
) -> canvas.Picture:
    """Return the figure of the survival functions, on log axes.

    `observed` and each of `fitted` are the shares of all cultures with at least k colonies.
    `observed` is NaN where ranges of counts hide it.
    """
    ranked = models_to_draw(answer)
    pair_names = [model.name for model in ranked if model.name in PAIR_DEPARTURES]
    styles = STYLE_OF_MODEL | dict(zip(pair_names, PAIR_STYLES, strict=False))
    is_positive = observed > 0
    is_step = is_positive & (np.diff(observed, append=0) != 0)
    lowest_share = LOWER_MARGIN * observed[is_positive].min(initial=1)
    with canvas.new_figure(options, width=5.6, height=4.0) as figure:
        (axes,) = figure.add_panels()
        axes.set(xscale="log", yscale="log")
        axes.set(xlim=(k[0] / MARGIN, k[-1] * MARGIN), ylim=(lowest_share, MARGIN))
        axes.plot(
            k[is_step], observed[is_step], "o", color=OBSERVED_GREY, markersize=4, label="Observed"
        )
        for model in ranked:
            colour, dashes = styles[model.name]
            axes.plot(
                k,
                fitted[model.name],
                color=colour,
                linestyle=dashes,
                linewidth=2.2 if model is ranked[0] else 1.2,
                label=_legend_label(model, best=ranked[0]),
            )
        ticks.set_log_ticks(axes.xaxis)
        ticks.set_log_ticks(axes.yaxis)
        axes.set(xlabel=canvas.COUNT_LABEL, ylabel="Share of cultures with\nat least this many")
        axes.grid()
        axes.set_title(_omission_note(answer, ranked), loc="right", fontsize=canvas.small_type())
        legend.add(figure)
    return figure
