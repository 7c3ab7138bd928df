"""A sheet as named columns, with what the guess has made of each so far."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from mutrate import errors
from mutrate.reading import questions
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, Grid, key, letter
from mutrate.reading.guessing.names import Role
from mutrate.schemas import mapping as m
from mutrate.schemas.questions import Choice
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note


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
        texts = (times for cell, times in Counter(self.filled).items() if kind(cell) is Kind.TEXT)
        return bool(self.filled) and 2 * sum(texts) <= len(self.filled)


@dataclass
class Table:
    grid: Grid
    heading_rows: list[int]
    units_row: int | None
    rows: list[int]  # the grid's row for each position in a column
    columns: list[Column]
    stated: dict[int, m.RowRole]  # by position: what an option says a row is
    marks: dict[int, tuple[int, m.RowRole, str | None]]  # by row: its label's column, role, reason
    used: dict[Column, m.ColumnRole] = field(default_factory=dict)
    ignored: dict[Column, str] = field(default_factory=dict)
    details: dict[Column, dict[str, Any]] = field(default_factory=dict)  # more for the mapping
    rules: list[m.Row] = field(default_factory=list)
    cells: list[m.Cells] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    asked: list[questions.Asked] = field(default_factory=list)

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def warn(self, code: str, message: str) -> None:
        self.notes.append(Note(code, message))

    def use(self, column: Column, role: m.ColumnRole, **details: Any) -> None:
        self.used[column] = role
        self.details[column] = self.details.get(column, {}) | details

    def mark(self, column: Column, position: int, role: m.RowRole, why: str | None = None) -> None:
        self.marks.setdefault(self.rows[position], (column.index, role, why))

    @lazy
    def _keys(self) -> list[str]:
        return [key(column.heading) for column in self.columns]

    def key(self, column: Column) -> str:
        """How an option names it."""
        alone = key(column.heading) and self._keys.count(key(column.heading)) == 1
        name = column.heading if alone and len(column.heading) < 250 else letter(column.index)
        return f"totals!{name}" if self.grid.totals else name

    def roles(self, label: str, roles: Mapping[Column, str], *asks: str) -> Choice:
        return questions.choice(
            label, *asks, column_roles={self.key(each): role for each, role in roles.items()}
        )

    def ask(
        self, columns: list[Column], cause: str, *choices: Choice, code: str = "ambiguous_file"
    ) -> None:
        """About whole columns, which the mapping leaves unknown."""
        row = (self.heading_rows or self.rows[:1])[-1]
        self.asked.append(
            questions.ask(self.grid, [(row, each.index) for each in columns], cause, choices, code)
        )
        self.used |= dict.fromkeys(columns, "unknown")

    def ask_of_cell(
        self,
        column: Column,
        position: int,
        cause: str,
        *choices: Choice,
        code: str = "ambiguous_file",
    ) -> None:
        """`cause` follows the cell's text."""
        cell = self.rows[position], column.index
        self.asked.append(
            questions.ask(self.grid, [cell], f"{self.grid.quoted(*cell)} {cause}.", choices, code)
        )

    def ask_of_row(
        self, column: Column, position: int, cause: str, *meanings: tuple[str, m.RowRole]
    ) -> None:
        """A row with a label stands for all that have it."""
        row, text = self.rows[position], column.cells[position]
        name = (
            text
            if isinstance(text, str) and kind(text) is Kind.TEXT
            else questions.here(self.grid, row + 1)
        )
        choices = [questions.choice(label, row_roles={name: role}) for label, role in meanings]
        self.ask_of_cell(column, position, cause, *choices)
        self.mark(column, position, "unknown")


def listed(columns: Iterable[Column]) -> str:
    return errors.listed(column.name for column in columns)
