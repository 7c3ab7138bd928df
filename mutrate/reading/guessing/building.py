"""From a grid to a table of named columns."""

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import COUNT_LIKE, Numbers, kind
from mutrate.reading.formats.grid import Grid, check_size, shown
from mutrate.reading.guessing import header, names, roles
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas.files import ReadOptions
from mutrate.settings import Settings

SPARE_COLUMNS = 50  # beside the samples: labels, numbering, notes


def _header_row(grid: Grid, filled: list[int], given: int | None) -> int | None:
    if given is None:
        return header.find_header(grid, filled)
    if given and given - 1 not in filled:
        raise InputError(
            "invalid_input", f"Row {given} is empty, so it cannot be header_row.", "header_row"
        )
    return given - 1 if given else None


def _columns(grid: Grid, headings: list[str], rows: list[int], settings: Settings) -> list[Column]:
    width = max(len(headings), *(len(grid.rows[at]) for at in rows))
    check_size(len(rows), width, settings)
    if len(rows) > 1:
        settings.check("samples", width - SPARE_COLUMNS, "columns", "Split the file.", "file")
    columns = []
    for index, heading in enumerate(headings + [""] * (width - len(headings))):
        cells = [row[index] if index < len(row := grid.rows[at]) else "" for at in rows]
        if (column := Column(index, heading, cells, names.role(heading))).filled or heading:
            columns.append(column)
    return columns


def make_table(grid: Grid, options: ReadOptions, settings: Settings) -> Table:
    filled = [at for at, row in enumerate(grid.rows) if any(cell != "" for cell in row)]
    if not filled:
        raise InputError("no_counts", "The file is empty.", "file")
    top = _header_row(grid, filled, options.header_row)
    titles = [at for at in filled if top is not None and at < top]
    body = [at for at in filled if top is None or at > top]
    remarks = header.remarks(grid, body)
    aside, headings = dict.fromkeys(remarks, "a remark"), []
    if top is not None:
        units = [at for at in body[:1] if header.is_units(grid.rows[at])]
        headings = header.headings(grid, top, grid.rows[units[0]] if units else [])
        aside |= dict.fromkeys(units, "units")
        if not set(map(kind, grid.rows[top])) <= COUNT_LIKE:
            aside |= {at: "repeats the headings" for at in body if grid.rows[at] == grid.rows[top]}
    if not (rows := [at for at in body if at not in aside]):
        raise InputError("no_counts", "The file has headings, but no counts under them.", "file")

    columns = _columns(grid, headings, rows, settings)
    spelt = (cell for column in columns if column.numeric for cell in column.filled)
    table = Table(
        grid,
        top,
        titles,
        rows,
        columns,
        Numbers(spelt, grid.delimiter, options.decimal),
        list(grid.notes),
    )
    for at, reason in aside.items():
        table.skip(
            at, next(index for index, cell in enumerate(grid.rows[at]) if cell != ""), reason
        )
    if remarks:
        quoted = "; ".join(
            f"row {at + 1}, '{shorten(''.join(map(shown, grid.rows[at])), 30)}'"
            for at in remarks[:5]
        )
        table.warn("remarks_skipped", f"Read past as remarks: {quoted}.")
    if numbered := [str(at + 1) for at in titles if COUNT_LIKE & set(map(kind, grid.rows[at]))]:
        message = (
            f"Numbers above the headings are not used (row {shorten(', '.join(numbered))}). Give"
            " any that matter as options."
        )
        table.warn("numbers_above_headings", message)
    roles.settle(table, options)
    return table
