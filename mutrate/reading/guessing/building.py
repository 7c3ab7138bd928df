"""From a grid to a table of named columns."""

from collections import defaultdict
from collections.abc import Sequence

from mutrate.errors import InputError
from mutrate.reading import headings
from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import Grid, check_size, index_of, shown
from mutrate.reading.guessing import header
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas import mapping as m
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint

SPARE_COLUMNS = 50  # beside the samples: labels, numbering, notes


def stated_rows(grid: Grid, rules: Sequence[m.Row]) -> dict[int, m.RowRole]:
    """Return the role of each row that these rules find."""
    by_text: dict[int, dict[str, m.RowRole]] = defaultdict(dict)
    for rule in rules:
        if rule.column and rule.text and not rule.row:
            by_text[index_of(rule.column)][rule.text.casefold()] = rule.role
    stated = {}
    for column, roles in by_text.items():
        checkpoint()
        for row in grid.filled:
            if role := roles.get(shown(grid.cell(row, column)).casefold()):
                stated[row] = role
    return stated | {rule.row - 1: rule.role for rule in rules if rule.row}


def _header_row(grid: Grid, filled: list[int], given: int | None) -> int | None:
    if given is None:
        return header.find_header(grid, filled)
    if given == 0:
        return None
    if given - 1 not in filled:
        detail = f"Row {given} is empty, so it cannot be header_row."
        raise InputError("invalid_input", detail, "header_row")
    return given - 1


def _columns(grid: Grid, names: list[str], rows: list[int], settings: Settings) -> list[Column]:
    """Return the columns that have a heading or hold anything."""
    body = [grid.rows[row] for row in rows]
    last_named = max((index for index, name in enumerate(names) if name), default=-1)
    width = max(last_named + 1, max(map(len, body)))
    check_size(len(rows), width, settings)
    if len(rows) > 1:
        settings.check("samples", width - SPARE_COLUMNS, "columns", "Split the file.", "file")
    columns = [
        Column(index, name, [cells[index] if index < len(cells) else "" for cells in body])
        for index, name in enumerate(names[:width])
    ]
    return [column for column in columns if column.tally or column.heading]


def make_table(
    grid: Grid, header_row: int | None, rules: Sequence[m.Row], settings: Settings
) -> Table:
    """Return the sheet's table, without the rows that `rules` say hold no plates."""
    stated = stated_rows(grid, rules)
    filled = [row for row in grid.filled if stated.get(row, "count") in ("count", "titre")]
    if not filled:
        raise InputError("no_counts", "The file is empty.", "file")
    top = _header_row(grid, filled, header_row)
    body = filled if top is None else [row for row in filled if row > top]
    remarks = [row for row in header.remarks(grid, body) if row not in stated]
    heading_rows = []
    units_row = None
    if top is not None:
        heading_rows = header.heading_rows(grid, top)
        if body and header.is_units(grid.rows[body[0]]):
            units_row = body[0]
        if not set(map(kind, grid.rows[top])) <= COUNT_LIKE:
            body = [row for row in body if grid.rows[row] != grid.rows[top]]
    aside = {*remarks, units_row}
    rows, divider = header.divided(grid, [row for row in body if row not in aside])
    if not rows:
        raise InputError("no_counts", "The file has headings, but no counts under them.", "file")
    return Table(
        grid=grid,
        heading_rows=heading_rows,
        units_row=units_row,
        rows=rows,
        columns=_columns(grid, headings.of(grid, heading_rows, units_row), rows, settings),
        stated=stated,
        remarks=[row for row in remarks if row != units_row],
        divider=divider,
    )
