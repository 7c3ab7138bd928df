"""α̂, ρ̂ and the fit along δ. The scales are fixed by what matters, so a flat curve looks flat."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mutrate.plots import canvas
from mutrate.schemas.estimate import ScanAnswer, ScanRow
from mutrate.schemas.plots import FigureOptions
from mutrate.stats.inference.intervals import normal_quantile

MOST_MARKERS = 40


def _likelihood(axes: Axes, rows: list[ScanRow], answer: ScanAnswer, style: str) -> None:
    top, level = answer.best.log_likelihood or 0, answer.best.confidence_level
    drops = [(row.log_likelihood or 0) - top for row in rows]
    cutoff = -(normal_quantile(level) ** 2) / 2
    axes.plot([row.delta for row in rows], drops, style, color=canvas.BLUE, markersize=3)
    axes.axhline(
        cutoff,
        color=canvas.GREY,
        linestyle=":",
        label=f"Any δ above this line fits ({100 * level:g}%)",
    )
    bottom = min(2 * cutoff, -1, 1.05 * min(drops))
    axes.set(ylim=(bottom, -0.1 * bottom), ylabel="Log-likelihood,\nbelow the best")


def _distances(axes: Axes, rows: list[ScanRow], style: str) -> None:
    deltas = [row.delta for row in rows]
    axes.plot(
        deltas,
        [row.cdf_distance for row in rows],
        style,
        color=canvas.BLUE,
        markersize=3,
        label="Cumulative counts",
    )
    if rows[0].pgf_distance is not None:
        distances = [row.pgf_distance or 0 for row in rows]
        axes.plot(
            deltas,
            distances,
            style.replace("o-", "s-") + "-",
            color="black",
            markersize=3,
            label="Generating function",
        )
    axes.set(ylim=(0, 1.05 * axes.get_ylim()[1]), ylabel="Distance from\nthe data")


def draw(answer: ScanAnswer, options: FigureOptions) -> canvas.Picture:
    rows, best = sorted(answer.rows, key=lambda row: row.delta), answer.best
    factor = best.mutation_rate and (best.mutation_rate.value or 0) / (best.alpha.value or 1)
    panels = {
        "alpha": "Mutation rate,\nper cell division" if factor else "Mutations per\nculture, α"
    } | ({"rho": "Growth, normal\n÷ mutant, ρ"} if best.rho.estimated else {})
    style = "o-" if len(rows) <= MOST_MARKERS else "-"

    def paint(figure: Figure) -> None:
        *upper, last = figure.subplots(len(panels) + 1, sharex=True)
        for axes, (name, label) in zip(upper, panels.items(), strict=True):
            values = [getattr(row, name) * ((name == "alpha" and factor) or 1) for row in rows]
            axes.plot([row.delta for row in rows], values, style, color=canvas.BLUE, markersize=3)
            axes.set(ylim=(0, 1.15 * max(values) or 1), ylabel=label)
            canvas.plain_ticks(axes.yaxis, 4)
        if best.log_likelihood is None:
            _distances(last, rows, style)
        else:
            _likelihood(last, rows, answer, style)
        unsure = any(warning.code == "delta_not_identified" for warning in best.warnings)
        for axes in (*upper, last):
            axes.grid(axis="y")
            if (delta := best.delta.value) is not None:  # where α is 0, no δ is the best
                label = f"Best δ = {delta:.2f}{', not identified' * unsure}" * (axes is last)
                axes.axvline(delta, color=canvas.VERMILION, linewidth=1, label=label)
        last.set_xlabel("Assumed death probability of mutants, δ")
        canvas.legend(figure)
        figure.align_ylabels()

    return canvas.render(paint, options, canvas.WIDE, height=1.9 * len(panels) + 2.3)
