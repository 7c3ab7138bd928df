"""Rates with their intervals, a row per sample."""

from matplotlib.figure import Figure

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample
from mutrate.schemas.plots import RatesLook


def draw(answer: BatchAnswer, options: RatesLook) -> canvas.Picture:
    estimated = {each.name: each for each in answer.samples if isinstance(each, EstimatedSample)}
    rates = {name: each.mutation_rate for name, each in estimated.items() if each.mutation_rate}
    shown = rates or {name: each.alpha for name, each in estimated.items()}
    by = options.by or []
    texts = {
        each.name: dict.fromkeys(by, "") | each.labels if by else {} for each in answer.samples
    }
    headed = bool(by) and all(len(each) > 1 for each in texts.values())
    listing = rows.arranged(texts, headed)
    pairs = answer.pairs if options.fold_changes and isinstance(answer, CompareAnswer) else []
    levels = sorted({f"{100 * each.confidence_level:g}%" for each in estimated.values()})
    label = (
        f"{canvas.RATE_LABEL if rates else canvas.ALPHA_LABEL}\n({' or '.join(levels[:3])}"
        " intervals)"
    )

    def paint(figure: Figure) -> None:
        axes = rows.panels(figure, listing, rows.limits([*shown.values()]), label, pairs)
        for at, row in enumerate(listing):
            if row.name in shown:
                rows.interval(axes, at, shown[row.name])
            elif row.name:
                rows.remark(
                    axes,
                    at,
                    "no final cells, so no rate" if row.name in estimated else "no estimate",
                )

    count = len(listing)
    return canvas.render(
        paint, options, canvas.WIDE, 1.1 + count * (0.32 if count <= 20 else 0.17), rows=True
    )
