"""What a figure of rates shows of their comparisons: fold changes and p-values."""

from collections.abc import Sequence

from mutrate.plots import canvas, layout, panel, rows, ticks
from mutrate.schemas.batch import CompareAnswer, Contrast
from mutrate.schemas.experiment import ExperimentAnswer

Compared = CompareAnswer | ExperimentAnswer

REFERENCE_STYLE: panel.Style = {"color": canvas.GREY, "marker": "D", "markersize": 3, "ls": ""}
SMALLEST_P_VALUE = 1e-15  # no test is accurate so far into its tail
USUAL_LEVELS = 0.05, 0.01, 0.001
ADJUSTMENTS = {
    "holm": "adjusted by Holm's method",
    "bh": "adjusted by Benjamini and Hochberg's method",
    "none": "not adjusted for multiple tests",
}
LONGEST_NAME = 40  # characters of a reference or a label, in a note


def fold_change_scale(answer: Compared) -> layout.Scale:
    """Return the axis of the fold changes, which holds them all and 1."""
    known = [pair.fold_change for pair in answer.pairs if pair.fold_change.ci_low is not None]
    label = f"Fold change, within {_within(answer)}" if answer.within else "Fold change"
    return layout.Scale(label, panel.axis_limits(known, other_points=[1]))


def draw_fold_changes(
    answer: Compared, places: Sequence[layout.Place], styles: Sequence[panel.Style], shift: float
) -> None:
    """Draw each row's fold change with its interval, and a diamond at 1 for each reference."""
    fold_changes = {pair.sample: pair.fold_change for pair in answer.pairs}
    for fold_change_panel in dict.fromkeys(place.panels[1] for place in places):
        fold_change_panel.mark_value(1)
    for place, style in zip(places, styles, strict=True):
        fold_change = fold_changes.get(place.row.item.name)
        if fold_change and fold_change.ci_low is not None:
            place.panels[1].draw_interval(place.position, fold_change, style, shift)
        elif fold_change:
            place.panels[1].write_remark(place.position, "unknown")
        elif place.row.item.is_reference:
            place.panels[1].plot([1], place.position, REFERENCE_STYLE, shift)


def p_values(answer: Compared) -> layout.PValues:
    """Return the text of each row's p-value against its own reference."""
    texts = {pair.reference: "ref." for pair in answer.pairs}
    texts |= {pair.sample: _p_value_text(pair) for pair in answer.pairs}
    return layout.PValues("p" if answer.adjust == "none" else "Adjusted\np", texts)


def p_values_note(answer: Compared, items: Sequence[rows.Item]) -> str:
    """Return the sentence that says what the p-values compare, and how they are adjusted."""
    reference = next(item for item in items if item.name == answer.pairs[0].reference)
    if answer.within:
        labels = rows.other_labels([reference], answer.within)
        name = canvas.printable(" / ".join(map(reference.value, labels)), LONGEST_NAME)
        against = f"{name or 'the reference'} within each {_within(answer)}"
    else:
        against = canvas.printable(reference.name, LONGEST_NAME)
    return f"p-values are against {against}, {ADJUSTMENTS[answer.adjust]}."


def _within(answer: Compared) -> str:
    return canvas.printable(" and ".join(answer.within), LONGEST_NAME)


def _p_value_text(pair: Contrast) -> str:
    """Return the adjusted p-value to two digits, or more if it would round to a usual level."""
    p_value = pair.p_adjusted
    if p_value is None:
        return "no test"
    if p_value < SMALLEST_P_VALUE:
        return f"<{ticks.format_number(SMALLEST_P_VALUE)}"
    digits = 2
    while digits < ticks.TICK_DIGITS and float(f"{p_value:.{digits}g}") in USUAL_LEVELS:
        digits += 1
    return ticks.format_number(p_value, digits)
