"""A grid as named columns, and the account of what became of each column and cell."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import Kind, Numbers, kind, rough_value
from mutrate.reading.formats.grid import Cell, Grid, letter, shown
from mutrate.reading.guessing import names
from mutrate.reading.guessing.names import Role
from mutrate.schemas.files import IgnoredColumn, Layout, Read, SkippedCell
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note

LISTED_CELLS = 1000
SUMMARY = "a mean, total or titre"  # why a cell is skipped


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

    @lazy
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @lazy
    def numbers(self) -> list[float]:
        """Its values, roughly: enough to tell what kind of column it is."""
        spelt = {cell: rough_value(cell) for cell in set(self.filled) if kind(cell) is Kind.NUMBER}
        return [spelt[cell] for cell in self.filled if cell in spelt]

    @lazy
    def is_rising(self) -> bool:
        """As cultures' numbers are: whole, and going up in small steps, or restarting."""
        steps = [after - before for before, after in pairwise(self.numbers)]
        ones = steps.count(1)
        steady = ones >= 0.7 * len(steps) > 0 and all(step >= 1 for step in steps)
        restarts = ones >= len(steps) / 2 > 0 and all(
            step == 1 or after == self.numbers[0]
            for step, after in zip(steps, self.numbers[1:], strict=True)
        )
        return self.could_be_counts and (steady or restarts)

    @lazy
    def could_be_counts(self) -> bool:
        return len(set(self.numbers)) > 1 and all(
            value >= 0 and value.is_integer() for value in self.numbers
        )

    @lazy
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

    def warn(self, code: str, message: str) -> None:
        self.notes.append(Note(code, message))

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
    "amount": "a volume",
    "ignored": "listed in ignore_columns",
}


def listed(columns: Iterable[Column]) -> str:
    return shorten(", ".join(f"'{shorten(column.name, 30)}'" for column in columns), 300)
