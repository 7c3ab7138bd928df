"""Refusals of a figure's options that do not suit its answer. Importing this loads Matplotlib."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from mutrate.errors import InputError, listed, shorten
from mutrate.plots import lettering, panel, rows
from mutrate.schemas.batch import BatchAnswer
from mutrate.schemas.plots import GroupsFigureOptions, RowsFigureOptions

LabelsByName = Mapping[str, Mapping[str, str]]
MOST_NAMES_LISTED = 60


def check_comparisons(answer: BatchAnswer, options: RowsFigureOptions) -> None:
    """Refuse fold changes and p-values unless each row has one reference, or else is one."""
    for option in "fold_changes", "p_values":
        if getattr(options, option) and not rows.pairs_over_reference(answer):
            detail = f"{option} are drawn over one reference. Name a reference."
            raise InputError("invalid_input", detail, "reference")


def check_unused(options: RowsFigureOptions, names: Iterable[str], reason: str) -> None:
    """Refuse any of these options that is given. The `reason` follows its name."""
    for option in names:
        if getattr(options, option):
            raise InputError("unsupported_option", f"{option} {reason}", option)


def check_labels(
    wanted: Iterable[str], labelled: LabelsByName, option: str, advice: str = ""
) -> None:
    """Refuse labels that none of these samples or groups has."""
    known = dict.fromkeys(label for labels in labelled.values() for label in labels)
    spellings = {label.casefold() for label in known}
    unknown = [label for label in wanted if label.casefold() not in spellings]
    if unknown:
        choice = f"The labels are {listed(known)}." if known else "There are no labels."
        detail = f"No sample in the figure has the label {listed(unknown)}. {choice}{advice}"
        raise InputError("unknown_label", detail, option)


def check_order(options: GroupsFigureOptions, labelled: LabelsByName) -> None:
    """Refuse an order with anything twice, or with what is neither a name nor a label's value."""
    if not isinstance(options.order, list):
        return
    values = dict.fromkeys(value for labels in labelled.values() for value in labels.values())
    unknown = [name for name in options.order if name not in labelled and name not in values]
    if unknown:
        detail = (
            f"The figure has nothing named {listed(unknown)}."
            f" Its names are {listed(labelled, MOST_NAMES_LISTED)}."
        )
        if other_values := [value for value in values if value not in labelled]:
            detail += f" The values of their labels may be given too: {listed(other_values)}."
        raise InputError("invalid_input", detail, "order")
    repeated = [name for name, times in Counter(options.order).items() if times > 1]
    if repeated:
        raise InputError("invalid_input", f"order has {listed(repeated)} twice.", "order")


def check_italic(
    options: GroupsFigureOptions, labelled: LabelsByName, also_shown: Sequence[str] = ()
) -> None:
    """Refuse italics for a label whose values are neither in the names nor `also_shown`."""
    shown = {label.casefold() for label in (rows.OWN_NAME, *also_shown)}
    wanted = [label for label in options.italic or () if label.casefold() not in shown]
    advice = f" Give '{rows.OWN_NAME}' to set whole names in italics."
    check_labels(wanted, labelled, "italic", advice)
    for label in wanted:
        values = {name: rows.value_of(labels, label) for name, labels in labelled.items()}
        if not any(value and lettering.find_word(value, name) for name, value in values.items()):
            detail = f"The figure does not show the values of '{shorten(label)}'.{advice}"
            raise InputError("unsupported_option", detail, "italic")


def check_colours(options: RowsFigureOptions, labelled: LabelsByName) -> None:
    """Refuse to colour by a label that is unknown, or has too many values to tell apart."""
    if options.colour_by is None:
        return
    check_labels([options.colour_by], labelled, "colour_by")
    values = {rows.value_of(labels, options.colour_by) or "" for labels in labelled.values()}
    if len(values) > panel.MOST_SERIES:
        detail = (
            f"'{shorten(options.colour_by)}' has {len(values)} values, and colours and markers can"
            f" tell only {panel.MOST_SERIES} apart. Colour by another label."
        )
        raise InputError("too_many_to_plot", detail, "colour_by")
