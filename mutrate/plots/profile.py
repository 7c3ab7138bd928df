"""The likelihood of the rate, or of α, with its interval; or its joint region with ρ."""

import numpy as np
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.estimate import EstimateAnswer
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.curves import Profile, Region

LINEAR_SPAN = 30  # α over a wider ratio than this goes on a log axis


def draw_curve(profile: Profile, answer: EstimateAnswer, options: FigureOptions) -> canvas.Picture:
    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        (alpha, name), first, last = canvas.leading(answer), profile.values[0], profile.values[-1]
        inside = np.linspace(max(alpha.ci_low or 0, first), min(alpha.ci_high or last, last), 400)
        label = f"{100 * answer.confidence_level:g}% interval"
        axes.fill_between(
            inside,
            np.interp(inside, profile.values, profile.relative),
            color=canvas.BLUE,
            alpha=0.18,
            lw=0,
            label=label,
        )
        axes.plot(profile.values, profile.relative, color=canvas.BLUE)
        axes.axhline(profile.cutoff, color=canvas.GREY, linestyle=":", linewidth=1)
        axes.plot(alpha.value or 0, 1, "o", color=canvas.VERMILION, label="Estimate", clip_on=False)
        if alpha.value and last > LINEAR_SPAN * first:
            axes.set_xscale("log")
            canvas.log_ticks(axes.xaxis, first, last)
        else:
            canvas.plain_ticks(axes.xaxis)
        axes.set(xlim=(first if alpha.value else 0, last), ylim=(0, 1.05))
        axes.set(xlabel=name, ylabel="Likelihood, relative to the best")
        canvas.legend(figure)

    return canvas.render(paint, options, height=4.1)


def draw_region(
    region: Region, factor: float, answer: EstimateAnswer, options: FigureOptions
) -> canvas.Picture:
    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        label = f"{100 * answer.confidence_level:g}% joint region"
        label += (
            ", the rest held at its estimate"
            * (sum(each.estimated for each in answer.shape.values()) > 1)
            + ", open at the end of ρ's range" * region.open_ended
        )
        label += ", final cells taken as exact" * bool(answer.assumptions.final_cells_se)
        axes.fill_betweenx(
            region.rho,
            region.low * factor,
            region.high * factor,
            facecolor=(canvas.BLUE, 0.18),
            edgecolor=canvas.BLUE,
            label=label,
        )
        axes.plot(
            (answer.alpha.value or 0) * factor,
            answer.rho.value or 1,
            "o",
            color=canvas.VERMILION,
            label="Estimate",
        )
        axes.set(
            xscale="log",
            yscale="log",
            xlabel=canvas.leading(answer)[1],
            ylabel=f"{canvas.RHO_LABEL}\n(higher: mutants are slower)",
        )
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        if bottom < 1 < top:
            axes.axhline(1, color=canvas.GREY, linestyle=":", linewidth=1, label="Equal growth")
        canvas.log_ticks(axes.xaxis, left, right, 5)
        canvas.log_ticks(axes.yaxis, bottom, top)
        canvas.legend(figure)

    return canvas.render(paint, options, height=4.4)
