"""An experiment: each group's rate with its interval, and its repeats beside it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mutrate.plots import canvas, rows
from mutrate.schemas.batch import EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.plots import RowsLook

ABOVE, BELOW = -0.14, (0.14, 0.34)  # in rows: where the estimate stands, and its repeats


def draw(answer: ExperimentAnswer, options: RowsLook) -> canvas.Picture:
    rates = {
        sample.name: sample.mutation_rate
        for sample in answer.samples
        if isinstance(sample, EstimatedSample) and sample.mutation_rate
    }
    repeats = [[rates[name] for name in group.samples] for group in answer.groups]
    # An assay of zeros is drawn at its upper bound.
    points = [[each.value or each.ci_high or np.nan for each in assays] for assays in repeats]
    span = rows.limits(
        [group.mutation_rate for group in answer.groups],
        (x for each in points for x in each if x > 0),
    )
    listing = rows.arranged({each.name: each.labels for each in answer.groups}, len(answer.by) > 1)
    places, count = {row.name: at for at, row in enumerate(listing)}, len(listing)

    def paint(figure: Figure) -> None:
        pairs = answer.pairs if options.fold_changes else []
        axes = rows.panels(figure, listing, span, canvas.RATE_LABEL, pairs, ABOVE)
        grey: dict[str, Any] = {
            "color": canvas.GREY,
            "markersize": 4,
            "linestyle": "",
            "fillstyle": "none",
        }
        for at, group in enumerate(answer.groups):
            row = places[group.name]
            rows.interval(axes, row + ABOVE, group.mutation_rate)
            heights = row + np.linspace(*BELOW, group.n_assays)
            for marker, zeros in ("o", False), ("<", True):
                chosen = [(not each.value) == zeros for each in repeats[at]]
                axes.add_line(
                    Line2D(np.array(points[at])[chosen], heights[chosen], marker=marker, **grey)
                )
        keys: dict[str, dict[str, Any]] = {
            f"Rate, with {100 * answer.confidence_level:g}% interval": {
                "color": canvas.BLUE,
                "marker": "o",
                "markersize": 5,
            },
            "One assay": grey | {"marker": "o"},
        }
        if any(not each.value for assays in repeats for each in assays):
            keys["Upper bound, if no mutants"] = grey | {"marker": "<"}
        if pairs:
            keys["Reference"] = grey | {"marker": "D", "fillstyle": "full"}
        handles = [Line2D([], [], label=label, **look) for label, look in keys.items()]
        canvas.legend(figure, handles)

    return canvas.render(
        paint, options, canvas.WIDE, 1.4 + count * (0.5 if count <= 8 else 0.3), rows=True
    )
