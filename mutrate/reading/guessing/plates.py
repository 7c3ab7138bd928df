"""A row per plate: which plates are selective, and the final cells that the others give."""

import statistics
from collections.abc import Sequence

from mutrate.reading import values
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import names
from mutrate.reading.guessing.table import Column, Table
from mutrate.reading.values import Found, Spot

KINDS = names.SELECTIVE | names.NONSELECTIVE


def find_column(table: Table) -> Column | None:
    """The column that says whether a plate is selective."""
    for column in table.having("plate", "label", "numbering", None):
        words = {names.key(shown(cell)) for cell in set(column.filled)}
        known = words & KINDS
        if column.role == "plate":
            worded = words and all(word.isalpha() and len(word) > 1 for word in words)
            if column.chosen or known or worded:
                return column
        elif known & {"selective", "nonselective"} or (
            known == words and len(known) > 1 and table.having("plating_efficiency")
        ):
            return column
    return None


def check_kinds(
    table: Table, plate: Column, kinds: dict[int, str], positions: Sequence[int]
) -> None:
    for position in positions:
        if kinds[position] not in KINDS:
            cause = (
                "is no kind of plate. Write selective (or s) or nonselective (or n, ns, count);"
                " or name this column in group_by"
            )
            raise table.error(plate, position, cause)


def read_final_cells(
    table: Table, found: Found, plates: Sequence[Spot], fraction: Column | None
) -> None:
    """The mean of CFU/fraction over the nonselective plates."""
    cells = []
    for spot in plates:
        column, position = spot
        if not values.has_value(spot):
            table.skip(table.rows[position], column.index, "missing plate", found.name)
        elif kind(column.cells[position]) in (Kind.CENSORED, Kind.CROWDED):
            raise table.error(
                *spot,
                "is a nonselective plate with no count, so it gives no final cells. Remove the row",
            )
        elif fraction is None:
            cause = (
                "is a nonselective count. It needs a 'fraction' column, the share of the culture"
                " on each plate, to give final cells"
            )
            raise table.error(*spot, cause)
        else:
            cells.append(
                values.number(table, spot, "count")
                / values.number(table, (fraction, position), "fraction")
            )
    if cells and not any(cells):
        raise table.error(
            *plates[0],
            "and the other nonselective plates have no colonies, so they give no final cells",
        )
    if cells:
        found.fields["final_cells"] = statistics.fmean(cells)
