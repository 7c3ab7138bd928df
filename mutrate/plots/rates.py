"""Rates with their intervals, a row per sample."""

from matplotlib.figure import Figure

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import BatchAnswer, EstimatedSample
from mutrate.schemas.plots import FigureOptions


def draw(answer: BatchAnswer, options: FigureOptions) -> canvas.Picture:
    estimated = {
        row: sample
        for row, sample in enumerate(answer.samples)
        if isinstance(sample, EstimatedSample)
    }
    rates = {row: sample.mutation_rate for row, sample in estimated.items() if sample.mutation_rate}
    shown = rates or {row: sample.alpha for row, sample in estimated.items()}
    count, is_open = (
        len(answer.samples),
        any(not each.ci_low or not each.ci_high for each in shown.values()),
    )

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        rows.frame(axes, [sample.name for sample in answer.samples], rows.limits([*shown.values()]))
        for row in range(count):
            if row in shown:
                rows.interval(axes, row, shown[row])
            else:
                reason = "no final cells, so no rate" if row in estimated else "no estimate"
                axes.text(
                    0.01,
                    row,
                    reason,
                    transform=axes.get_yaxis_transform(),
                    va="center",
                    color=canvas.GREY,
                    fontsize=8,
                    style="italic",
                )
        axes.set_xlabel(rows.RATE_LABEL if rates else canvas.ALPHA_LABEL)
        levels = " or ".join(
            sorted({f"{100 * sample.confidence_level:g}%" for sample in estimated.values()})[:3]
        )
        arrows = "\nAn arrow runs to 0, or has no bound" * is_open
        axes.set_title(f"Estimates with {levels} intervals{arrows}")

    return canvas.render(
        paint, options, canvas.WIDE, height=1.4 + count * (0.32 if count <= 20 else 0.17)
    )
