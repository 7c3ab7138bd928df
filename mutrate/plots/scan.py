"""The estimates of α and ρ along the death probability δ, and how well each δ fits.

The axes of the estimates start at 0, and that of the likelihood reaches past its cutoff, so that a
flat curve looks flat.
"""

from typing import NamedTuple

from matplotlib.axes import Axes

from mutrate.plots import canvas, legend, ticks
from mutrate.schemas.estimate import EstimateAnswer, ScanAnswer, ScanRow
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.intervals import normal_quantile

MOST_MARKERS = 40  # more would merge into a thick line
ESTIMATE_PANEL_HEIGHT = 1.9  # inches
FIT_PANEL_HEIGHT = 2.0  # with the labels under it


class EstimatePanel(NamedTuple):
    """The label of one panel, and its estimate at each δ."""

    label: str
    values: list[float]


def draw(answer: ScanAnswer, options: FigureOptions) -> canvas.Picture:
    """Return a figure with a panel for each estimate, and under them one for the fit."""
    rows = sorted(answer.rows, key=lambda row: row.delta)
    panels = _estimate_panels(rows, answer.best)
    height = ESTIMATE_PANEL_HEIGHT * len(panels) + FIT_PANEL_HEIGHT
    with canvas.new_figure(options, width=canvas.WIDE, height=height) as figure:
        *estimate_axes, fit_axes = figure.add_panels(len(panels) + 1, sharex=True)
        for axes, panel in zip(estimate_axes, panels, strict=True):
            _draw_estimates(axes, rows, panel)
            _mark_best_delta(axes, answer.best, in_legend=False)
        if answer.best.log_likelihood is None:  # the method has no likelihood
            _draw_distances(fit_axes, rows)
        else:
            _draw_log_likelihood(fit_axes, rows, answer.best)
        _mark_best_delta(fit_axes, answer.best, in_legend=True)
        for axes in figure.panels:
            axes.grid(axis="y")
        fit_axes.set_xlabel("Assumed death probability of mutants, δ")
        legend.add(figure)
        figure.align_ylabels()
    return figure


def _estimate_panels(rows: list[ScanRow], best: EstimateAnswer) -> list[EstimatePanel]:
    """Return the panel of the rate, or of α if there is no rate; then that of ρ if estimated."""
    if best.mutation_rate and best.mutation_rate.value:
        rate_per_alpha = best.mutation_rate.value / (best.alpha.value or 1)
        rates = [row.alpha * rate_per_alpha for row in rows]
        panels = [EstimatePanel("Mutation rate,\nper cell division", rates)]
    else:
        panels = [EstimatePanel("Mutations per\nculture, α", [row.alpha for row in rows])]
    if best.rho.estimated:
        panels.append(EstimatePanel("Growth, normal\n÷ mutant, ρ", [row.rho for row in rows]))
    return panels


def _draw_along_delta(
    axes: Axes,
    rows: list[ScanRow],
    values: list[float],
    *,
    label: str | None = None,
    colour: str = canvas.BLUE,
    marker: str = "o",
    line: str = "-",
) -> None:
    """Draw a line through a value for each row, with markers if there is room for them."""
    style = marker + line if len(rows) <= MOST_MARKERS else line
    deltas = [row.delta for row in rows]
    axes.plot(deltas, values, style, color=colour, markersize=3, label=label)


def _draw_estimates(axes: Axes, rows: list[ScanRow], panel: EstimatePanel) -> None:
    """Draw one estimate along δ, on an axis from 0 to a little above its largest value."""
    _draw_along_delta(axes, rows, panel.values)
    largest = max(panel.values)
    top = 1.15 * largest if largest > 0 else 1
    axes.set(ylim=(0, top), ylabel=panel.label)
    ticks.set_linear_ticks(axes.yaxis, most=4)


def _draw_log_likelihood(axes: Axes, rows: list[ScanRow], best: EstimateAnswer) -> None:
    """Draw the profile log-likelihood of δ less its maximum, with the interval's cutoff −z²/2."""
    maximum = best.log_likelihood or 0
    relative = [(row.log_likelihood or 0) - maximum for row in rows]
    _draw_along_delta(axes, rows, relative)
    cutoff = -(normal_quantile(best.confidence_level) ** 2) / 2
    label = f"Any δ above this line fits ({canvas.percent(best.confidence_level)})"
    axes.axhline(cutoff, color=canvas.GREY, linestyle=":", label=label)
    # The axis shows the whole curve, twice the depth of the cutoff, and one unit at the least.
    bottom = min(1.05 * min(relative), 2 * cutoff, -1)
    axes.set(ylim=(bottom, -0.1 * bottom), ylabel="Log-likelihood,\nbelow the best")


def _draw_distances(axes: Axes, rows: list[ScanRow]) -> None:
    """Draw how far each fit is from the data, by its cdf and by its generating function."""
    _draw_along_delta(axes, rows, [row.cdf_distance for row in rows], label="Cumulative counts")
    if rows[0].pgf_distance is not None:
        _draw_along_delta(
            axes,
            rows,
            [row.pgf_distance or 0 for row in rows],
            label="Generating function",
            colour="black",
            marker="s",
            line="--",
        )
    _, top = axes.get_ylim()
    axes.set(ylim=(0, 1.05 * top), ylabel="Distance from\nthe data")


def _mark_best_delta(axes: Axes, best: EstimateAnswer, in_legend: bool) -> None:
    """Draw a vertical line at the δ that fits best."""
    if best.delta.value is None:  # where α is 0, no δ is the best
        return
    line = axes.axvline(best.delta.value, color=canvas.VERMILION, linewidth=1)
    if in_legend:
        label = f"Best δ = {best.delta.value:.2f}"
        if any(warning.code == "delta_not_identified" for warning in best.warnings):
            label += ", not identified"
        line.set_label(label)
