"""From a sample's cells to the fewest and the most colonies on each of its plates."""

import json
import math
from itertools import pairwise

from mutrate.parameters.table import MAX_COUNT
from mutrate.reading import wells
from mutrate.reading.block import CellRef, SheetColumn
from mutrate.reading.formats.cells import Kind, kind, rough_value, threshold
from mutrate.reading.formats.grid import shown
from mutrate.reading.formats.rough import (
    WrittenRange,
    ranges_of_date,
    ranges_of_serial,
    written_range,
)
from mutrate.reading.gathering import PlateCell, PlateCells
from mutrate.reading.numbers import number
from mutrate.reading.plates import TOO_MANY, Count
from mutrate.schemas.mapping import Mapping
from mutrate.stats.lazy import lazy
from mutrate.stats.progress import checkpoint

NO_UPPER_END = {"inf", "+inf", "infinity", "∞", "+", "more", "or more", "and more", "and over"}
DIGITS = 9  # kept of a quotient, so that 30 ÷ 0.1 is whole


def highest_upper_end(column: SheetColumn) -> float:
    """Return the largest number in a column of upper ends. A blank below it is an exact count."""
    cells = {column.cells[row] for row in column.block.rows}
    return max((rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER), default=-1)


def _range_in(cell: CellRef) -> WrittenRange | None:
    return written_range(cell.meaning or cell.cell)


class CountReader:
    """Reads the counts of one sample, whose other cells bear on what a cell means."""

    def __init__(self, listed: PlateCells, mapping: Mapping) -> None:
        self.listed = listed  # with the rows of a frequency table that no culture has
        self.mapping = mapping
        self.too_many = {text.casefold() for text in mapping.too_many}
        self._highest_upper_ends: dict[SheetColumn, float] = {}

    def of(self, plates: PlateCells) -> list[Count]:
        """Return the count of each of these plates."""
        cells, firsts = plates.distinct()
        by_first = {first: self._count(cell) for first, cell in cells.items()}
        counts = [by_first[first] for first in firsts]
        if self._paired:
            self._check_lower_ends()
            return list(map(self._with_upper_end, plates, counts))
        return counts

    def is_too_many(self, cell: CellRef) -> bool:
        return cell.meaning == "too_many" or shown(cell.cell).casefold() in self.too_many

    def is_date(self, cell: CellRef) -> bool:
        """Return whether the cell seems to be a range that became a date, and is not explained."""
        if cell.meaning or self.is_too_many(cell):
            return False
        return bool(ranges_of_date(cell.cell)) or cell in self._serial_dates

    def _remedy_for_dates(self) -> str:
        """Return the one option that would explain all the sample's dates."""
        dates = filter(self.is_date, self.listed.distinct()[0].values())
        ranges = {
            shown(date.cell): [
                f"{low}-{high}"
                for low, high in ranges_of_date(date.cell) or ranges_of_serial(date.cell)
            ]
            for date in dates
        }
        likeliest = json.dumps({date: own[0] for date, own in ranges.items()}, ensure_ascii=False)
        rivals = "".join(
            f" '{date}' may also have been {own[1]}." for date, own in ranges.items() if own[1:]
        )
        return (
            f"If these were the ranges, set words={likeliest}.{rivals} Or retype each range in the"
            " form '1 to 2', which a spreadsheet leaves alone"
        )

    @lazy
    def _serial_dates(self) -> set[CellRef]:
        """Return the numbers such as 46183 that stand where a frequency table's next range would.

        The range must start above the row before it, or at its end if a smaller count follows.
        """
        if "frequency" not in self.listed.roles_beside:
            return set()
        cells = [plate.cell for plate in self.listed]
        last_small = max(
            (cell.row for cell in cells if _range_in(cell) or not ranges_of_serial(cell.cell)),
            default=-1,
        )
        dates = set()
        reached = 0.0
        for cell in cells:
            is_confirmed = (cell.row, cell.column.index) in cell.column.block.cell_roles
            fitting = [
                ends
                for ends in ranges_of_serial(cell.cell)
                if ends.low > reached or (ends.low == reached and cell.row < last_small)
            ]
            if written := _range_in(cell):
                reached = written.high
            elif fitting and not is_confirmed:
                dates.add(cell)
                reached = fitting[0].high
            elif kind(cell.cell) is Kind.NUMBER and not fitting:
                reached = rough_value(cell.cell)
        return dates

    @lazy
    def _upper_ends(self) -> set[float]:
        """Return where the sample's ranges end. Beside 21-50, >50 starts at 51."""
        ranges = filter(None, map(_range_in, self.listed.distinct()[0].values()))
        ends: set[float] = {written.high for written in ranges}
        cells = [plate.beside("counts_high").cell for plate in self._paired]
        return ends | {rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER}

    @lazy
    def _paired(self) -> list[PlateCell]:
        """Return the plates that have a cell for an upper end."""
        if "counts_high" not in self.listed.roles_beside:
            return []
        return [plate for plate in self.listed if "counts_high" in plate.source.beside]

    @lazy
    def _next_lower_ends(self) -> dict[float, float]:
        """Return for each row of a histogram where the next starts. The last has no end."""
        cells = [
            plate.cell for plate in self.listed if plate.cell.cell != "" or _has_cultures(plate)
        ]
        if "frequency" not in self.listed.roles_beside:
            raise cells[0].error("can be a range's lower end only beside a column of frequencies")
        starts = [number(cell, "count", threshold(shown(cell.cell))) for cell in cells]
        for cell, (above, start) in zip(cells[1:], pairwise(starts), strict=True):
            if start <= above:
                raise cell.error("is not above the lower end before it. List the ranges in order")
        return dict(pairwise(starts))

    def _between(self, cell: CellRef, low: float, high: float | None) -> Count:
        """Return the colonies that a range allows, with any factor divided out."""
        if high is not None and high < low:
            raise cell.error("is a range that ends before it starts. Write the lower end first")
        scale = cell.column.spec.unit / (self.mapping.multiplied_by or 1)
        least = math.ceil(round(low * scale, DIGITS))
        most = None if high is None else math.floor(round(high * scale, DIGITS))
        if (most or least) > MAX_COUNT:
            raise cell.error(f"is out of range: count runs from 0 to {MAX_COUNT:g}")
        if most is None and least == 0:
            raise cell.error("starts a range from 0 with no upper end, which says nothing")
        if most is not None and most < least:
            factor = f"{1 / scale:g}, by which the counts are said to be multiplied"
            raise cell.error(f"is a range that holds no multiple of {factor}")
        return Count(least, most)

    def _count(self, cell: CellRef) -> Count:
        checkpoint()
        factor = self.mapping.multiplied_by
        counts_are = cell.column.block.spec.counts_are
        if counts_are == "wells":
            return wells.scored(cell)
        if cell.meaning == "zero":
            return Count(0, 0)
        if self.is_too_many(cell) or kind(cell.cell) is Kind.CROWDED:
            return TOO_MANY
        if self.is_date(cell):
            cause = "seems to be a date, which a spreadsheet makes of a range such as 6-10"
            raise cell.error(f"{cause}. {self._remedy_for_dates()}")
        if written := _range_in(cell):
            return self._between(cell, *written)
        if kind(cell.cell) is Kind.CENSORED:
            text = threshold(str(cell.cell))
            start = rough_value(text)
            if str(cell.cell).removesuffix(text).strip() == ">" and start in self._upper_ends:
                return self._between(cell, start + 1, None)
            if start - 1 in self._upper_ends:
                return self._between(cell, start, None)
            return Count(number(cell, "censored_at", text, factor), None)
        if counts_are == "lower_ends":
            start = number(cell, "count")
            following = self._next_lower_ends.get(start)
            return self._between(cell, start, None if following is None else following - 1)
        if self._paired:  # the factor is divided out of both ends
            factor = None
        colonies = number(cell, "count", factor=factor)
        return Count(colonies, colonies)

    def _check_lower_ends(self) -> None:
        for plate in self._paired:
            if plate.cell.cell == "" and plate.beside("counts_high").has_value("count"):
                raise plate.cell.error("needs the lower end of its range. Write 0 if there is none")

    def _is_open(self, upper: CellRef, low: float) -> bool:
        """Return whether a cell of upper ends says that its range has none."""
        if upper.has_value("count"):
            is_crowded = kind(upper.cell) is Kind.CROWDED or self.is_too_many(upper)
            return is_crowded or shown(upper.cell).casefold() in NO_UPPER_END
        if upper.column not in self._highest_upper_ends:
            self._highest_upper_ends[upper.column] = highest_upper_end(upper.column)
        is_above_all = low > max(self._highest_upper_ends[upper.column], 0)
        return is_above_all and upper.column.block.spec.blank_upper_ends == "open"

    def _with_upper_end(self, plate: PlateCell, count: Count) -> Count:
        checkpoint()
        is_number = _is_plain(plate.cell) and count.most is not None
        if "counts_high" not in plate.source.beside:
            return self._between(plate.cell, *count) if is_number else count
        upper = plate.beside("counts_high")
        is_open = self._is_open(upper, count.least)
        if not is_number:
            if upper.has_value("count") and not (is_open and count.most is None):
                raise upper.error("is an upper end, but the cell beside it is no lower end")
            return count
        if is_open:
            return self._between(plate.cell, count.least, None)
        high = number(upper, "count") if upper.has_value("count") else count.least
        return self._between(plate.cell, count.least, high)


def _has_cultures(row: PlateCell) -> bool:
    return "frequency" in row.source.beside and row.beside("frequency").has_value("frequency")


def _is_plain(cell: CellRef) -> bool:
    """Return whether the cell is just a number."""
    return cell.meaning == "zero" or (kind(cell.cell) is Kind.NUMBER and not cell.meaning)
