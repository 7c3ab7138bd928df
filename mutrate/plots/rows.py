"""The samples or groups of a figure as rows: their order, their headings and their names."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from mutrate.plots import lettering
from mutrate.schemas.batch import Contrast
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.plots import GroupsFigureOptions

OWN_NAME = "name"  # in `italic`, it stands for the name of a sample or a group
MOST_IN_GIVEN_ORDER = 8  # more names than this are sorted by rate, unless they are numbered
NUMBER = re.compile(r"(?:^-)?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Item:
    """A sample or a group that is to have a row."""

    name: str
    labels: Mapping[str, str]
    rate: Quantity | None
    is_reference: bool = False

    def value(self, label: str) -> str:
        """Return its value of a label, which is blank if it has none."""
        return value_of(self.labels, label) or ""


@dataclass(frozen=True)
class Row:
    """An item as it is shown. Rows that follow one another may share a heading."""

    item: Item
    name: lettering.Name
    heading: lettering.Name | None = None


def value_of(labels: Mapping[str, str], label: str) -> str | None:
    """Return the value of a label. Case is overlooked in its name, as it is in the analysis."""
    if label in labels:
        return labels[label]
    return next((labels[key] for key in labels if key.casefold() == label.casefold()), None)


def genotypes_of(name: str, labels: Mapping[str, str], italic: Sequence[str] | None) -> list[str]:
    """Return the values of the labels that are to be in italics."""
    values = (
        value_of({**labels, OWN_NAME: labels.get(OWN_NAME, name)}, key) for key in italic or ()
    )
    return [value for value in values if value]


def pairs_over_reference(answer: object) -> Sequence[Contrast]:
    """Return the answer's pairs, unless some row has several references, or is one and has one."""
    pairs: Sequence[Contrast] = getattr(answer, "pairs", ())
    compared = {pair.sample for pair in pairs}
    if len(compared) < len(pairs) or any(pair.reference in compared for pair in pairs):
        return ()
    return pairs


def references(answer: object) -> set[str]:
    """Return the names of the answer's references. In an experiment, their assays' are too."""
    names = {pair.reference for pair in pairs_over_reference(answer)}
    groups = [group for group in getattr(answer, "groups", ()) if group.name in names]
    return names.union(*(group.samples for group in groups))


def other_labels(items: Iterable[Item], labels: Sequence[str]) -> list[str]:
    """Return the items' labels that are not among these."""
    taken = {label.casefold() for label in labels}
    every_label = dict.fromkeys(label for item in items for label in item.labels)
    return [label for label in every_label if label.casefold() not in taken]


def arrange(
    items: Sequence[Item],
    options: GroupsFigureOptions,
    *,
    by: Sequence[str] = (),
    n_headings: int = 0,
) -> list[Row]:
    """Return the items' rows, in order.

    They are sorted by the labels in `by`, and then by their others. The first `n_headings` of `by`
    make headings, under which an item is shown by its other labels in place of its name.
    """
    labels = [*by, *other_labels(items, by)]
    heading_labels, row_labels = labels[:n_headings], labels[n_headings:]
    if by or len(items) > MOST_IN_GIVEN_ORDER:
        ordered = _sorted_by_labels(items, labels)
    else:
        ordered = sorted(items, key=lambda item: not item.is_reference)
    if options.order == "rate":
        ordered = _in_sections(ordered, heading_labels, sorted(ordered, key=_rate_key))
    elif options.order:
        ordered = _in_given_order(ordered, options.order, heading_labels, row_labels)
        named = [name for name in options.order if any(item.name == name for item in items)]
        if [item.name for item in ordered if item.name in named] != named:  # headings prevent it
            heading_labels = []
            ordered = _in_given_order(ordered, options.order, [], labels)
    rows = []
    for item in ordered:
        if heading_labels:
            name = _name_by_labels(item, row_labels, options.italic)
            rows.append(Row(item, name, _name_by_labels(item, heading_labels, options.italic)))
        else:
            genotypes = genotypes_of(item.name, item.labels, options.italic)
            rows.append(Row(item, lettering.name_of(item.name, genotypes)))
    return rows


def label_name(label: str, value: str, italic: Sequence[str] | None) -> lettering.Name:
    """Return a label's value as it is shown. A number says nothing alone, so it is "dose 2"."""
    is_genotype = any(key.casefold() in (label.casefold(), OWN_NAME) for key in italic or ())
    name = lettering.name_of(value or "(blank)", [value] if is_genotype else [])
    if value[:1].isdigit() and not is_genotype:
        return lettering.shortened(lettering.name_of(f"{label} ") + name)
    return name


def _name_by_labels(
    item: Item, labels: Sequence[str], italic: Sequence[str] | None
) -> lettering.Name:
    """Return the item's values of these labels, with commas between them."""
    present = [label for label in labels if value_of(item.labels, label) is not None]
    name, *others = (label_name(label, item.value(label), italic) for label in present or labels)
    for other in others:
        name += lettering.plain(", ") + other
    return lettering.shortened(name)


def _rate_key(item: Item) -> tuple[int, float]:
    """Return a key that sorts zeros, then rates, then lower bounds, then items with no rate."""
    if item.rate is None:
        return 3, 0
    if item.rate.value is None:
        return 2, item.rate.ci_low or 0
    if item.rate.value == 0:
        return 0, item.rate.ci_high or 0
    return 1, item.rate.value


def _sorted_by_labels(items: Sequence[Item], labels: Sequence[str]) -> list[Item]:
    """Return the items sorted by their first label, then by their second, and so on.

    A label's values have one order throughout, so that each heading has the same rows under it.
    """
    columns = [[item.value(label) for item in items] for label in labels]
    columns.append([item.name for item in items])
    ranks = [_ranks(column, items) for column in columns]
    order = sorted(range(len(items)), key=lambda index: [column[index] for column in ranks])
    return [items[index] for index in order]


def _ranks(values: Sequence[str], items: Sequence[Item]) -> list[int]:
    """Return the rank of each item's value. Those of the references come first.

    The rest are in numerical order if they differ in one number only, as doses do. Otherwise a few
    stay as they were given, and many are sorted by rate.
    """
    members: dict[str, list[Item]] = defaultdict(list)
    for value, item in zip(values, items, strict=True):
        members[value].append(item)
    leading = [value for value in members if any(item.is_reference for item in members[value])]
    if len(leading) == len(members):  # as with `within`, where every value has its reference
        leading = []
    rest = [value for value in members if value not in leading]
    patterns = {NUMBER.sub("#", value) for value in rest if value != "0"}
    if len(patterns) == 1:
        numbers = {value: NUMBER.findall(value) for value in rest}
        if all(len(found) == 1 for found in numbers.values()):  # dates have more, and stay
            rest.sort(key=lambda value: float(numbers[value][0]))
    elif len(members) > MOST_IN_GIVEN_ORDER:
        rest.sort(key=lambda value: _typical_rate_key(members[value]))
    rank_of = {value: rank for rank, value in enumerate(leading + rest)}
    return [rank_of[value] for value in values]


def _typical_rate_key(items: Sequence[Item]) -> tuple[int, float]:
    """Return the `_rate_key` of the geometric mean of the items' rates, or else of a bound."""
    rates = [item.rate.value for item in items if item.rate and item.rate.value]
    if rates:
        return 1, math.exp(fmean(map(math.log, rates)))
    return min(map(_rate_key, items))


def _in_sections(
    by_heading: Sequence[Item], heading_labels: Sequence[str], by_row: Sequence[Item]
) -> list[Item]:
    """Return the items with their headings in the first order, and under each in the second."""

    def heading(item: Item) -> tuple[str, ...]:
        return tuple(item.value(label) for label in heading_labels)

    headings = list(dict.fromkeys(map(heading, by_heading)))
    return sorted(by_row, key=lambda item: headings.index(heading(item)))


def _in_given_order(
    items: Sequence[Item],
    order: Sequence[str],
    heading_labels: Sequence[str],
    row_labels: Sequence[str],
) -> list[Item]:
    """Return first the items that `order` lists, by name or by a label's value, then the rest."""
    rank_of = {name: rank for rank, name in enumerate(order)}

    def ranks(item: Item, labels: Sequence[str]) -> list[int]:
        texts = [item.name, *(item.value(label) for label in labels)]
        return [rank_of.get(text, len(order)) for text in texts]

    by_heading = sorted(items, key=lambda item: ranks(item, heading_labels))
    by_row = sorted(items, key=lambda item: ranks(item, row_labels))
    return _in_sections(by_heading, heading_labels, by_row)
