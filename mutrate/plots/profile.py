"""The profile likelihood of the rate, or of α; or the joint confidence region with ρ."""

import numpy as np
from matplotlib.axes import Axes

from mutrate.plots import canvas, legend, ticks
from mutrate.schemas.estimate import EstimateAnswer, Quantity
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.likelihood_curves import Profile, Region

WIDEST_LINEAR_RATIO = 30  # a curve whose ends are further apart than this goes on a log axis
SHADING_POINTS = 400  # enough that the shaded area follows the curve


def draw_curve(profile: Profile, answer: EstimateAnswer, options: FigureOptions) -> canvas.Picture:
    """Return the figure of the profile likelihood, shaded over the confidence interval."""
    quantity = answer.mutation_rate or answer.alpha
    is_at_zero = quantity.value == 0
    first_value = profile.values[0]
    last_value = profile.values[-1]
    with canvas.new_figure(options, width=canvas.NARROW, height=3.7) as figure:
        (axes,) = figure.add_panels()
        _shade_interval(axes, profile, quantity, answer.confidence_level)
        axes.plot(profile.values, profile.relative, color=canvas.BLUE)
        axes.axhline(profile.cutoff, color=canvas.GREY, linestyle=":", linewidth=1)
        if quantity.value is None:
            x, marker, label = last_value, ">", "No upper bound"
        else:
            x, marker, label = quantity.value, "o", "Estimate"
        axes.plot(x, 1, marker, color=canvas.VERMILION, label=label, clip_on=False)
        left = 0 if is_at_zero else first_value
        axes.set(xlim=(left, last_value), ylim=(0, 1.05))
        if not is_at_zero and last_value > WIDEST_LINEAR_RATIO * first_value:
            axes.set_xscale("log")
            ticks.set_log_ticks(axes.xaxis)
        else:
            ticks.set_linear_ticks(axes.xaxis)
        axes.set(xlabel=_x_label(answer), ylabel=_y_label(profile, answer))
        legend.add(figure)
    return figure


def draw_region(
    region: Region, rate_per_alpha: float, answer: EstimateAnswer, options: FigureOptions
) -> canvas.Picture:
    """Return the figure of the joint confidence region of the rate and ρ.

    A sample without final cells has α in place of the rate, and `rate_per_alpha` is then 1.
    """
    with canvas.new_figure(options, width=canvas.NARROW, height=4.0) as figure:
        (axes,) = figure.add_panels()
        axes.fill_betweenx(
            region.rho,
            region.low * rate_per_alpha,
            region.high * rate_per_alpha,
            facecolor=(canvas.BLUE, 0.18),
            edgecolor=canvas.BLUE,
            label=_region_label(region, answer),
        )
        rate = (answer.alpha.value or 0) * rate_per_alpha
        axes.plot(rate, answer.rho.value or 1, "o", color=canvas.VERMILION, label="Estimate")
        axes.set(
            xscale="log",
            yscale="log",
            xlabel=_x_label(answer),
            ylabel=f"{canvas.RHO_LABEL}\n(higher: mutants are slower)",
        )
        bottom, top = axes.get_ylim()
        if bottom < 1 < top:
            axes.axhline(1, color=canvas.GREY, linestyle=":", linewidth=1, label="Equal growth")
        ticks.set_log_ticks(axes.xaxis)
        ticks.set_log_ticks(axes.yaxis)
        legend.add(figure)
    return figure


def _x_label(answer: EstimateAnswer) -> str:
    """Return the label of the rate if the answer has one, or else that of α."""
    return canvas.RATE_LABEL if answer.mutation_rate else canvas.ALPHA_LABEL


def _y_label(profile: Profile, answer: EstimateAnswer) -> str:
    """Return the name of the curve, which says if it is not the plain likelihood."""
    if profile.is_mid_p:
        return "Likelihood, by the mid-p rule"
    if answer.interval == "adjusted":
        return "Likelihood, adjusted for few cultures"
    return "Likelihood, relative to the best"


def _shade_interval(axes: Axes, profile: Profile, quantity: Quantity, level: float) -> None:
    """Shade under the curve between the confidence limits, or to its end where one is missing."""
    first_value = profile.values[0]
    last_value = profile.values[-1]
    low = max(quantity.ci_low or 0, first_value)
    high = min(quantity.ci_high or last_value, last_value)
    values = np.linspace(low, high, SHADING_POINTS)
    axes.fill_between(
        values,
        np.interp(values, profile.values, profile.relative),
        color=canvas.BLUE,
        alpha=0.18,
        linewidth=0,
        label=f"{canvas.percent(level)} interval",
    )


def _region_label(region: Region, answer: EstimateAnswer) -> str:
    """Return the region's entry in the legend, with the uncertainty that it leaves out."""
    label = f"{canvas.percent(answer.confidence_level)} joint region"
    if answer.interval == "adjusted":
        label += ", adjusted for few cultures"
    n_estimated = sum(quantity.estimated for quantity in answer.shape.values())
    if n_estimated > 1:  # something besides ρ
        label += ", the rest held at its estimate"
    if region.open_ended:
        label += ", open at the end of ρ's range"
    if answer.assumptions.final_cells_se:
        label += ", final cells taken as exact"
    return label
