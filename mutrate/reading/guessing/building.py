"""From a grid to a table of named columns."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError
from mutrate.reading import headings
from mutrate.reading.block import REMARK
from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import Grid, check_size, index_of, letter, shown
from mutrate.reading.guessing import header, names
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas import mapping as m
from mutrate.settings import Settings

SPARE_COLUMNS = 50  # beside the samples: labels, numbering, notes


def without(grid: Grid, cells: Sequence[m.Cells]) -> Grid:
    """The cells that an option has explained play no part in the guess."""
    if not (areas := [grid.area(each.cells) for each in cells if each.role != "count"]):
        return grid
    rows = [list(row) for row in grid.rows]
    for down, across in areas:
        for row in (rows[at] for at in down):
            row[across.start : across.stop] = [""] * len(row[across.start : across.stop])
    return replace(grid, rows=rows)


def stated_rows(grid: Grid, rules: Sequence[m.Row]) -> dict[int, m.RowRole]:
    found: dict[int, m.RowRole] = {}
    for rule in rules:
        at, text = index_of(rule.column or "A"), (rule.text or "").casefold()
        rows = (
            [rule.row - 1]
            if rule.row
            else [row for row in grid.filled if shown(grid.cell(row, at)).casefold() == text]
        )
        found |= dict.fromkeys(rows, rule.role)
    return found


def _header_row(grid: Grid, filled: list[int], given: int | None) -> int | None:
    if given is None:
        return header.find_header(grid, filled)
    if given and given - 1 not in filled:
        raise InputError(
            "invalid_input", f"Row {given} is empty, so it cannot be header_row.", "header_row"
        )
    return given - 1 if given else None


def _columns(grid: Grid, named: list[str], rows: list[int], settings: Settings) -> list[Column]:
    last = max((at for at, heading in enumerate(named) if heading), default=-1)
    width = max(last + 1, *(len(grid.rows[at]) for at in rows))
    check_size(len(rows), width, settings)
    if len(rows) > 1:
        settings.check("samples", width - SPARE_COLUMNS, "columns", "Split the file.", "file")
    columns = []
    for index, heading in enumerate(named[:width]):
        cells = [row[index] if index < len(row := grid.rows[at]) else "" for at in rows]
        if (column := Column(index, heading, cells, names.role(heading))).filled or heading:
            columns.append(column)
    return columns


def make_table(
    grid: Grid, header_row: int | None, rules: Sequence[m.Row], settings: Settings
) -> Table:
    stated = stated_rows(grid, rules)
    if not (
        filled := [row for row in grid.filled if stated.get(row, "count") in ("count", "titre")]
    ):
        raise InputError("no_counts", "The file is empty.", "file")
    top = _header_row(grid, filled, header_row)
    body = [at for at in filled if top is None or at > top]
    remarks = [row for row in header.remarks(grid, body) if row not in stated]
    aside, above, units = set(remarks), [], None
    if top is not None:
        above = header.heading_rows(grid, top)
        units = next((at for at in body[:1] if header.is_units(grid.rows[at])), None)
        aside |= {units} if units is not None else set()
        if not set(map(kind, grid.rows[top])) <= COUNT_LIKE:
            aside |= {at for at in body if grid.rows[at] == grid.rows[top]}
    rows = [at for at in body if at not in aside]
    rows, divider = header.divided(grid, rows)
    if not rows:
        raise InputError("no_counts", "The file has headings, but no counts under them.", "file")
    table = Table(
        grid,
        above,
        units,
        rows,
        _columns(grid, headings.of(grid, above, units), rows, settings),
        {position: stated[row] for position, row in enumerate(rows) if row in stated},
        {row: (grid.first_filled(row), "ignore", REMARK) for row in remarks if row != units},
    )
    if divider:
        row, role = divider
        at = grid.first_filled(row)
        table.rules.append(
            m.Row(column=letter(at), text=shown(grid.cell(row, at)), role=role, below=True)
        )
    return table
