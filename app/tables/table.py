"""A grid as named columns, and the account of what became of each column and cell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

from app.errors import InputError, shorten
from app.schemas.files import IgnoredColumn, Layout, Read, ReadOptions, SkippedCell
from app.settings import Settings
from app.stats.notes import Note
from app.tables import header, names
from app.tables.cells import COUNT_LIKE, Kind, Numbers, kind
from app.tables.grid import Cell, Grid, check_size, letter, shown
from app.tables.names import Role

LISTED_CELLS = 1000
OVERRIDES: tuple[Role, ...] = (
    "count",
    "final_cells",
    "plating_efficiency",
    "rho",
    "delta",
    "plate",
)


@dataclass(eq=False)
class Column:
    index: int
    heading: str
    cells: list[Cell]  # one per data row
    role: Role | None
    chosen: bool = False  # the role was set by an option

    @property
    def name(self) -> str:
        return self.heading or f"column {letter(self.index)}"

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @cached_property
    def is_sequence(self) -> bool:
        """0, 1, 2, … or 1, 2, 3, …, apart from any words among them."""
        numbers = [shown(cell) for cell in self.filled if kind(cell) is not Kind.TEXT]
        return len(numbers) > 1 and any(
            numbers == [str(start + at) for at in range(len(numbers))] for start in (0, 1)
        )

    @cached_property
    def numeric(self) -> bool:
        """Mostly counts or missing cultures: one slip does not change what a column is."""
        return bool(self.filled) and 2 * sum(
            kind(cell) is Kind.TEXT for cell in self.filled
        ) <= len(self.filled)


@dataclass
class Table:
    grid: Grid
    header_row: int | None
    title_rows: list[int]
    rows: list[int]  # the grid's row for each position in a column
    columns: list[Column]
    numbers: Numbers
    notes: list[Note] = field(default_factory=list)
    used: dict[Column, str] = field(default_factory=dict)
    ignored: dict[Column, str] = field(default_factory=dict)
    skipped: list[SkippedCell] = field(default_factory=list)
    skipped_total: int = 0

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def find(self, name: str, option: str) -> Column:
        """By heading, else by letter."""
        for matches in (
            lambda column: column.name == name,
            lambda column: names.key(column.name) == names.key(name) != "",
            lambda column: letter(column.index) == name.upper(),
        ):
            if found := next(filter(matches, self.columns), None):
                return found
        detail = f"There is no column '{shorten(name)}'. The columns are {listed(self.columns)}."
        raise InputError("unknown_column", detail, option)

    def reference(self, column: Column, position: int) -> str:
        return f"{letter(column.index)}{self.rows[position] + 1}"

    def error(
        self, column: Column, position: int, cause: str, code: str = "bad_cell"
    ) -> InputError:
        """`cause` follows the cell's text in the message."""
        text = shown(column.cells[position])
        subject = f"'{shorten(text)}'" if text else "the empty cell"
        return self.grid.error(self.rows[position], column.index, f"{subject} {cause}.", code)

    def ambiguous(self, column: Column, cause: str) -> InputError:
        row = self.rows[0] if self.header_row is None else self.header_row
        return self.grid.error(row, column.index, cause, "ambiguous_file")

    def skip(self, row: int, column: int, reason: str, sample: str | None = None) -> None:
        self.skipped_total += 1
        if len(self.skipped) < LISTED_CELLS:
            value = "".join(map(shown, self.grid.rows[row][column : column + 1]))
            place = letter(column)
            self.skipped.append(
                SkippedCell(
                    cell=f"{place}{row + 1}",
                    row=row + 1,
                    column=place,
                    value=shorten(value),
                    reason=reason,
                    sample=sample,
                )
            )

    def account(self, layout: Layout) -> Read:
        return Read(
            format="text" if self.grid.sheet is None else "workbook",
            encoding=self.grid.encoding,
            delimiter=self.grid.delimiter,
            sheet=self.grid.sheet,
            sheets=self.grid.sheets,
            layout=layout,
            header_row=None if self.header_row is None else self.header_row + 1,
            title_rows=[row + 1 for row in self.title_rows[:LISTED_CELLS]],
            columns=[column.name for column in self.columns],
            columns_used={
                column.name: self.used[column] for column in self.columns if column in self.used
            },
            columns_ignored=[
                IgnoredColumn(
                    column=column.name,
                    reason=self.ignored.get(column) or UNUSED.get(column.role, "not needed"),
                )
                for column in self.columns
                if column not in self.used
            ],
            cells_skipped=self.skipped,
            cells_skipped_total=self.skipped_total,
        )


UNUSED: dict[Role | None, str] = {
    "numbering": "numbers the cultures",
    "position": "numbers the cultures",
    "notes": "remarks",
    "summary": "a mean, total or rate",
    "titre": "a titre",
    "ignored": "listed in ignore_columns",
}


def listed(columns: Iterable[Column]) -> str:
    return shorten(", ".join(f"'{shorten(column.name, 30)}'" for column in columns), 300)


def make_table(grid: Grid, options: ReadOptions, settings: Settings) -> Table:
    filled = [at for at, row in enumerate(grid.rows) if any(cell != "" for cell in row)]
    if not filled:
        raise InputError("no_counts", "The file is empty.", "file")
    top = (
        header.find_header(grid, filled)
        if options.header_row is None
        else (options.header_row - 1 if options.header_row else None)
    )
    if top is not None and top not in filled:
        raise InputError(
            "invalid_input", f"Row {top + 1} is empty, so it cannot be header_row.", "header_row"
        )
    headings = [] if top is None else grid.rows[top]
    body = [at for at in filled if top is None or at > top]
    aside = dict.fromkeys(sorted(header.remarks(grid, body)), "a remark")
    aside |= {
        at: "repeats the headings"
        for at in body
        if grid.rows[at] == headings and kind(headings[-1]) is not Kind.NUMBER
    }
    rows = [at for at in body if at not in aside]
    if not rows:
        raise InputError("no_counts", "The file has headings, but no counts under them.", "file")
    width = max(len(headings), *(len(grid.rows[at]) for at in rows))
    check_size(len(rows), width, settings)
    settings.check(
        "samples", (width if len(rows) > 1 else 0) - 50, "columns", "Split the file.", "file"
    )
    columns = []
    for index in range(width):
        heading = shown(headings[index]) if index < len(headings) else ""
        cells = [row[index] if index < len(row := grid.rows[at]) else "" for at in rows]
        if (column := Column(index, heading, cells, names.role(heading))).filled or heading:
            columns.append(column)
    numbers = Numbers(
        (cell for column in columns if column.numeric for cell in column.filled),
        grid.delimiter,
        options.decimal,
    )
    table = Table(
        grid,
        top,
        [at for at in filled if top is not None and at < top],
        rows,
        columns,
        numbers,
        list(grid.notes),
    )
    for at, reason in aside.items():
        table.skip(
            at, next(index for index, cell in enumerate(grid.rows[at]) if cell != ""), reason
        )
    if numbered := [
        str(at + 1) for at in table.title_rows if COUNT_LIKE & set(map(kind, grid.rows[at]))
    ]:
        message = (
            f"Numbers above the headings are not used (row {shorten(', '.join(numbered))}). Give"
            " any that matter as options."
        )
        table.notes.append(Note("numbers_above_headings", message))
    _apply_options(table, options)
    return table


def _apply_options(table: Table, options: ReadOptions) -> None:
    for role in OVERRIDES:
        if name := getattr(options, f"{role}_column"):
            chosen = table.find(name, f"{role}_column")
            for rival in table.having(role):
                rival.role, table.ignored[rival] = "ignored", f"{role}_column names another"
            chosen.role, chosen.chosen = role, True
    for name in options.ignore_columns or ():
        table.find(name, "ignore_columns").role = "ignored"
