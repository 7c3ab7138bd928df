"""A sheet as named columns and rows, and the plain facts about each. Nothing here ever changes."""

import re
import statistics
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from mutrate import errors
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, Grid, key, letter, shown
from mutrate.reading.formats.units import parse_volume
from mutrate.schemas import mapping as m
from mutrate.schemas.bench import stated_dilution
from mutrate.stats.lazy import lazy
from mutrate.stats.progress import checkpoint

# Fewer cells than this in a culture are a plate count, or have lost their power of ten.
MOST_COLONIES = 1000
PLAINLY_CELLS = 1e5  # no plate holds so many colonies
MOST_CELLS = 1e12  # no culture of an assay holds so many cells
SLIP_ROWS = 2  # too few to be a sample of their own
STEADY_SHARE = 0.7  # of the steps between cultures' numbers are 1, though some cultures are lost
UNDILUTED = "neat", "undiluted", "1", "10^0", "10⁰"
_STATED = re.compile(r":|\^\(?[-−]|⁻|fold", re.IGNORECASE)
_TENTHS = {float(f"1e-{power}") for power in range(9)}


def could_be_dilution(number: float) -> bool:
    """Return whether a number is too small or too large to be a culture's."""
    return 0 < number < 1 or number >= MOST_COLONIES


@dataclass(frozen=True, eq=False)
class Line:
    """A column under its heading, or a row beside its label."""

    index: int  # in the sheet, from 0
    heading: str = field(compare=False)
    cells: Sequence[Cell] = field(compare=False)

    @property
    def name(self) -> str:
        return self.heading or f"column {letter(self.index)}"

    @lazy
    def tally(self) -> Counter[Cell]:
        """Return how often each cell stands in it, but for the blank."""
        checkpoint()
        tally = Counter(self.cells)
        del tally[""]
        return tally

    @lazy
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @lazy
    def texts(self) -> list[str]:
        return list(map(shown, self.cells))

    @lazy
    def numbers(self) -> list[float]:
        """Return its values, roughly: enough to tell what kind of line it is."""
        values = {cell: rough_value(cell) for cell in self.tally if kind(cell) is Kind.NUMBER}
        return [values[cell] for cell in self.cells if cell in values]

    @lazy
    def median(self) -> float:
        return statistics.median(self.numbers or [0])

    @lazy
    def is_numeric(self) -> bool:
        """Return whether it is mostly counts or missing cultures, as it still is after a slip."""
        words = sum(times for cell, times in self.tally.items() if kind(cell) is Kind.TEXT)
        return bool(self.tally) and 2 * words <= self.tally.total()

    @lazy
    def has_units(self) -> bool:
        """Return whether half or more of its cells are volumes with their unit, such as '1 ml'."""
        volumes = sum(times for cell, times in self.tally.items() if parse_volume(cell))
        return 2 * volumes >= self.tally.total() > 0

    @lazy
    def holds_dilutions(self) -> bool:
        """Return whether its cells read like 1:10 or 10^-1, or are several such as 0.1 and 0.01.

        A cell such as 1/2 or 10-6 could be a name, and 10^9 a number of cells.
        """
        cells = [
            cell
            for cell in self.tally
            if kind(cell) is not Kind.MISSING and shown(cell).casefold() not in UNDILUTED
        ]
        if all(_STATED.search(shown(cell)) and stated_dilution(shown(cell)) for cell in cells):
            return bool(cells)
        are_tenths = (kind(cell) is Kind.NUMBER and rough_value(cell) in _TENTHS for cell in cells)
        return len(self.tally) > 1 and all(are_tenths)

    @lazy
    def is_whole(self) -> bool:
        return all(value >= 0 and value == int(value) for value in set(self.numbers))

    @lazy
    def could_be_counts(self) -> bool:
        return self.is_whole and len(set(self.numbers)) > 1

    @lazy
    def steps(self) -> list[float]:
        return [after - before for before, after in pairwise(self.numbers)]

    @lazy
    def is_serial_but_for_dilutions(self) -> bool:
        """Return whether it reads 1, 2, 3, …, beside some numbers such as 10^-5 that label rows."""
        serial = [number for number in self.numbers if not could_be_dilution(number)]
        return 1 < len(serial) < len(self.numbers) and serial == list(range(1, len(serial) + 1))

    @lazy
    def is_serial(self) -> bool:
        """Return whether it goes up by ones, perhaps starting again, as cultures' numbers do."""
        if not self.could_be_counts:
            return False
        share_of_ones = self.steps.count(1) / len(self.steps)
        if share_of_ones >= STEADY_SHARE and min(self.steps) >= 1:
            return True
        return share_of_ones >= 0.5 and all(
            step == 1 or value == self.numbers[0]
            for step, value in zip(self.steps, self.numbers[1:], strict=True)
        )

    @lazy
    def is_in_runs(self) -> bool:
        """Return whether each value fills one stretch of rows, as a sample's dose or titre does."""
        runs = [len(list(run)) for _, run in groupby(self.filled)]
        return len(runs) == len(self.tally) and min(runs, default=0) > SLIP_ROWS

    def holds_cells_beside(self, counts: "Line") -> bool:
        """Return whether its numbers are too large to be anything but the cells of cultures."""
        least = max(PLAINLY_CELLS, MOST_COLONIES * counts.median, *counts.numbers)
        return min(self.numbers, default=0) >= least


@dataclass(frozen=True, eq=False)
class Column(Line):
    """Its cells are those of the table's rows. A cell's place among them is its position."""


@dataclass(frozen=True)
class Row(Line):
    """Its cells are those in the columns of counts. Rows with the same index are equal."""

    label_column: int = field(compare=False)


@dataclass(frozen=True)
class Table:
    grid: Grid
    heading_rows: list[int]
    units_row: int | None
    rows: list[int]  # the sheet's row at each position
    columns: list[Column]
    stated: Mapping[int, m.RowRole]  # what the options say of the sheet's rows
    remarks: list[int]  # rows of the sheet
    divider: m.Row | None  # such as 'Nonselective', with what stands under it
    stand_ins: Collection[tuple[int, int]] = ()  # cells that hold a range, and show its lower end

    @lazy
    def heading_tally(self) -> Counter[str]:
        return Counter(key(column.heading) for column in self.columns)

    def row(self, position: int, label: Column, counts: Sequence[Column] = ()) -> Row:
        """Return the row at this position, named by its cell in the column `label`."""
        cells = [column.cells[position] for column in counts]
        return Row(self.rows[position], label.texts[position], cells, label.index)


def listed(lines: Iterable[Line]) -> str:
    return errors.listed(line.name for line in lines)
