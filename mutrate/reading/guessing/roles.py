"""What each column is: its heading's word, held against its contents, unless an option says."""

import statistics
from collections.abc import Sequence
from itertools import groupby

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.edits import NAMED_COLUMNS, Wish
from mutrate.reading.formats.grid import key, shown, words
from mutrate.reading.guessing import names
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import Column, Table

# Fewer cells than this in a culture are a plate count, or have lost their power of ten.
MOST_COLONIES = 1000
PLAINLY_CELLS = 1e5  # with no heading to say so, and this many times the usual count
TEXT_ROLES = "label", "numbering", "position", "kind", "notes", "count", "rho", "delta"


def _holds_its_own_words(column: Column) -> bool:
    """Return whether a column of a sample's field holds only words that the field takes."""
    field = SAMPLE_FIELDS.get(str(column.role))
    if field is None:
        return False
    accepted = {"estimate"} if field.estimation else set(field.choices)
    return all(shown(cell).casefold() in accepted for cell in column.filled)


def _by_contents(column: Column, alone: bool) -> Role | None:
    role, largest = column.role, max(column.numbers, default=None)
    if alone:  # its heading is a title, unless it plainly says that these are no colony counts
        return role if names.TITRE_WORDS.intersection(words(column.heading)[:1]) else None
    if column.filled and not column.numeric:
        if _holds_its_own_words(column):
            return role
        # "2 x 10e8" is a number gone wrong, and must fail as one; "Ara-1" and "HeLa" are labels.
        misspelt = all(shown(cell)[0].isdigit() for cell in column.filled)
        return role if role in TEXT_ROLES or misspelt or key(column.heading) == "censored" else None
    if largest is None:
        return role
    if role == "final_cells" and largest < MOST_COLONIES:
        return None
    if key(column.heading) in ("n", "tot") and not column.is_rising:
        return "final_cells" if min(column.numbers) >= MOST_COLONIES else None
    return "numbering" if role == "cultures" and column.numbers[:2] == [1, 2] else role


def in_runs(column: Column) -> bool:
    """Whether each value fills one stretch of rows, as a sample's name or its titre does."""
    runs = [len(list(run)) for _, run in groupby(column.filled)]
    return len(runs) == len(set(column.filled)) and min(runs, default=0) > 2 and all(column.numbers)


def holds_cells(column: Column, beside: Column) -> bool:
    usual = statistics.median(beside.numbers or [0])
    return min(column.numbers, default=0) >= max(
        PLAINLY_CELLS, MOST_COLONIES * usual, *beside.numbers
    )


def _unheaded_cells(table: Table) -> None:
    numeric = [column for column in table.columns if column.numeric]
    if not table.heading_rows and len(numeric) == 2 and len(table.rows) > 1:
        for cells, counts in numeric, numeric[::-1]:
            if holds_cells(cells, counts) and not counts.is_rising:
                cells.role, counts.role = "final_cells", "count"


def settle(table: Table, wishes: Sequence[Wish], layout: str | None) -> None:
    for column in table.columns:
        column.role = _by_contents(column, len(table.columns) == 1)
    if layout in (None, "rows"):
        _unheaded_cells(table)
    by_index = {column.index: column for column in table.columns}
    for option, at, role in wishes:
        for rival in table.having(role) if option in NAMED_COLUMNS else ():
            rival.role, rival.chosen, table.ignored[rival] = (
                "ignore",
                False,
                f"{option} names another",
            )
        by_index[at].role, by_index[at].chosen = role, role not in ("ignore", "numbering")
        if option == "column_roles":
            table.ignored[by_index[at]] = "as column_roles says"
