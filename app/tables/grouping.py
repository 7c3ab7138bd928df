"""Which columns tell samples apart, in a table with a row per culture or per plate."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from app.errors import shorten
from app.stats.notes import Note
from app.tables import names
from app.tables.grid import shown
from app.tables.table import Column, Table

Groups = dict[tuple[str, ...], list[int]]  # label values → positions, in order of appearance
SLIP_ROWS = 2  # too few to be a sample of their own
ONE_CULTURE = {"culture", "tube", "well"}  # numberings whose value names a culture


def _labels(table: Table, column: Column, positions: Sequence[int]) -> dict[int, str]:
    """The column's text by position. A label over blanks, as in merged cells, fills them."""
    labels = {position: shown(column.cells[position]) for position in positions}
    blanks = [position for position, text in labels.items() if not text]
    if not blanks:
        return labels
    if labels[positions[0]] and not any(
        one and one == other for one, other in pairwise(labels.values())
    ):
        for previous, position in pairwise(positions):
            labels[position] = labels[position] or labels[previous]
        message = f"Empty cells of '{column.name}' take the label above them."
        table.notes.append(Note("labels_filled_down", message))
    else:
        message = (
            f"'{column.name}' is empty in {len(blanks)} row(s), first at"
            f" {table.reference(column, blanks[0])}. They form samples of their own."
        )
        table.notes.append(Note("blank_labels", message))
    return labels


def _mend_case(table: Table, column: Column, labels: dict[int, str]) -> dict[int, str]:
    """A spelling on a row or two, beside a usual one in another case, is a slip of the hand."""
    rows = Counter(labels.values())
    usual = {text.casefold(): text for text, _ in reversed(rows.most_common())}
    slips = {
        text: usual[text.casefold()]
        for text, times in rows.items()
        if times <= SLIP_ROWS and rows[usual[text.casefold()]] > 2 * times
    }
    if slips:
        mended = ", ".join(f"'{text}' as '{meant}'" for text, meant in slips.items())
        table.notes.append(
            Note("label_case_mended", f"In '{column.name}', read {shorten(mended, 200)}.")
        )
    return {position: slips.get(text, text) for position, text in labels.items()}


def _split(groups: Groups, labels: dict[int, str]) -> Groups:
    finer: Groups = defaultdict(list)
    for values, positions in groups.items():
        for position in positions:
            finer[*values, labels[position]].append(position)
    return finer


def _is_label(table: Table, column: Column, groups: Groups) -> bool:
    """Whether the column names samples within these groups, and not cultures or measurements."""
    runs = [
        [column.cells[position] for position in positions if column.cells[position] != ""]
        for positions in groups.values()
    ]
    rows, filled = sum(map(len, groups.values())), sum(map(len, runs))
    distinct = sum(len(set(run)) for run in runs)
    steps = [one == other for run in runs for one, other in pairwise(run)]
    in_blocks = 2 * sum(steps) >= len(steps) > 0
    if not filled:
        return False
    if column.role == "label" and rows == filled == len(groups):
        return True
    if distinct > rows * (0.9 if column.role == "label" else 0.6) and rows > len(groups):
        table.ignored[column] = "differs from culture to culture"
        return False
    if column.role == "label":
        return True
    if column.role != "numbering" and not column.numeric:
        table.ignored[column] = "remarks"
        return 2 * filled > rows or (
            column.index == table.columns[0].index and column.cells[0] != ""
        )
    if distinct <= len(groups):
        table.ignored[column] = "the same throughout each sample"
        return False
    if column.role == "numbering" and not in_blocks:
        message = (
            f"Numbers repeat in '{column.name}' within a sample. If they mark separate"
            " experiments, add a label column."
        )
        table.notes.append(Note("repeated_numbering", message))
        return False
    if column.role == "numbering" and ONE_CULTURE.intersection(names.words(column.heading)):
        cause = (
            f"'{column.name}' repeats from row to row, as for several plates of one culture. Add"
            " up each culture's plates, or set group_by."
        )
        raise table.ambiguous(column, cause)
    if not in_blocks:
        cause = (
            f"'{column.name}' could be a label or a measurement. Name the label columns in"
            " group_by, or put it in ignore_columns."
        )
        raise table.ambiguous(column, cause)
    table.notes.append(
        Note(
            "numeric_label", f"'{column.name}' was read as a label. Set group_by if it is not one."
        )
    )
    return True


def group(
    table: Table, positions: Sequence[int], group_by: list[str] | None
) -> tuple[list[Column], Groups]:
    """The label columns, in the file's order, and the rows of each sample."""
    groups: Groups = {(): list(positions)}
    labels: dict[Column, dict[int, str]] = {}
    if group_by is None:
        # Sure labels first, the coarsest leading, so that each later column is judged within
        # samples.
        candidates = sorted(
            table.having("label", None, "numbering"),
            key=lambda column: (
                column.role == "numbering",
                column.role is None,
                column.numeric,
                len(set(column.cells)),
            ),
        )
    else:
        candidates = [table.find(name, "group_by") for name in group_by if group_by != ["none"]]
    for column in candidates:
        if group_by is not None or _is_label(table, column, groups):
            labels[column] = _mend_case(table, column, _labels(table, column, positions))
            groups = _split(groups, labels[column])
    columns = sorted(labels, key=lambda column: column.index)
    for column in columns:
        table.used[column] = "label"
        _warn_of_twins(table, column, set(labels[column].values()))
    for column in table.having("label") if group_by is not None else ():
        table.ignored[column] = "not in group_by"
    ordered = sorted(groups.values())
    return columns, {tuple(labels[column][rows[0]] for column in columns): rows for rows in ordered}


def _warn_of_twins(table: Table, column: Column, values: set[str]) -> None:
    # They are kept apart: in yeast, RAD52 and rad52 are different strains.
    plain = {value: re.sub(r"[ ._]|-(?=.)", "", value.casefold()) for value in values}
    spellings = Counter(plain.values())
    if twins := sorted(value for value in values if spellings[plain[value]] > 1):
        message = (
            f"Labels in '{column.name}' differ only in case or punctuation, and are separate"
            f" samples: {shorten(', '.join(twins), 200)}."
        )
        table.notes.append(Note("similar_labels", message))
