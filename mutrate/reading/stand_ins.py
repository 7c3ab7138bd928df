"""A sample that could not be read, read again as far as it goes.

A bad cell of a plate gets a stand-in. Any other fault is put into words, and what it spoils is left
out. Such a sample is never estimated. It gives a workbook the rows in which it can be mended.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from mutrate.errors import InputError
from mutrate.reading import faults, values
from mutrate.reading.block import CellRef, SheetColumn
from mutrate.reading.counts import CountReader
from mutrate.reading.formats.grid import Cell, shown
from mutrate.reading.gathering import PlateCell, PlateCells, SampleCells
from mutrate.reading.plates import (
    SELECTIVE_AMOUNTS,
    TITRE_AMOUNTS,
    Count,
    Plate,
    PlateKind,
    SamplePlates,
    UnreadCell,
)
from mutrate.schemas.mapping import TALLIES, Mapping

STAND_INS = {"volume": 1, "dilution": 10, "fraction": 1e-6, "final_cells": 1e8}
NO_COLONIES = Count(0, 0)
BadCells = set[tuple[SheetColumn, Cell]]  # by their text, since each text is read only once
# By a plate's column and row: what is to stand under a heading, where no one cell is at fault.
BadRows = dict[tuple[SheetColumn, int], dict[str, Cell]]


def _mark(bad_rows: BadRows, plate: PlateCell, heading: str, content: Cell) -> None:
    bad_rows.setdefault((plate.source.column, plate.row), {})[heading] = content


class _Counts(CountReader):
    def __init__(self, listed: PlateCells, mapping: Mapping, reader: "_Reader") -> None:
        super().__init__(listed, mapping)
        self.reader = reader

    def _count(self, cell: CellRef) -> Count:
        try:
            return super()._count(cell)
        except InputError:
            self.reader.note_bad(cell, "count")
            if factor := self.mapping.multiplied_by:
                self.reader.faults.append(faults.of_multiplied_counts(factor))
            return NO_COLONIES

    def _check_lower_ends(self) -> None:
        with self.reader.noting_fault(" The workbook has no row for that plate."):
            super()._check_lower_ends()

    def _with_upper_end(self, plate: PlateCell, count: Count) -> Count:
        if (plate.source.column, plate.cell.cell) not in self.reader.bad:
            with suppress(InputError):
                return super()._with_upper_end(plate, count)
        ends = [plate.cell]
        if "counts_high" in plate.source.beside:
            ends.append(plate.beside("counts_high"))
        _mark(self.reader.bad_rows, plate, "count", "-".join(shown(end.cell) for end in ends))
        return NO_COLONIES


class _Reader(values.SampleReader):
    def __init__(self, cells: SampleCells, mapping: Mapping) -> None:
        super().__init__(cells, mapping)
        self.bad: BadCells = set()
        self.bad_rows: BadRows = {}
        self.faults: list[str] = []
        self.counts = _Counts(cells.counts, mapping, self)

    def note_bad(self, cell: CellRef, role: str) -> None:
        self.bad.add((cell.column, cell.cell))
        self.faults += faults.of_conversion(cell, role)

    @contextmanager
    def noting_fault(self, consequence: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.faults.append(error.detail + consequence)

    def _check_missing(self, missing: Sequence[PlateCell]) -> None:
        with self.noting_fault(" The workbook has no rows for such wells."):
            super()._check_missing(missing)

    def _check_some_colonies(self, first: CellRef, titre_counts: Sequence[float]) -> None:
        with self.noting_fault():
            super()._check_some_colonies(first, titre_counts)

    def _check_gaps(self, plate: PlateCell) -> None:
        with self.noting_fault():
            super()._check_gaps(plate)

    def _frequency(self, plate: PlateCell) -> int:
        try:
            return super()._frequency(plate)
        except InputError:
            _mark(self.bad_rows, plate, "frequency", plate.beside("frequency").cell)
            return 1

    def _tally(self, row: PlateCell) -> tuple[int, int]:
        try:
            return super()._tally(row)
        except InputError:
            written = [
                f"{role.replace('_', ' ')}: {text}"
                for role in (*TALLIES, "wells")
                if role in row.source.beside and (text := shown(row.beside(role).cell))
            ]
            _mark(self.bad_rows, row, "frequency", ", ".join(written))
            return 1, 1

    def _titre_count(self, cell: CellRef) -> Any:
        try:
            return super()._titre_count(cell)
        except InputError:
            self.note_bad(cell, "titre")
            return 1

    def _culture_volume(self, cell: CellRef) -> Any:
        try:
            return super()._culture_volume(cell)
        except InputError as error:
            self.faults += faults.of_role(error, "culture_volume", [cell])
            return None

    def _plate_value(self, cell: CellRef, role: str) -> Any:
        try:
            return super()._plate_value(cell, role)
        except InputError:
            name = (SELECTIVE_AMOUNTS | TITRE_AMOUNTS).get(role)
            if name not in STAND_INS:
                raise
            self.note_bad(cell, role)
            return STAND_INS[name]

    def _of_role(
        self, role: str, is_amount: bool, counted: PlateCells, listed: PlateCells
    ) -> list[Any] | None:
        try:
            return super()._of_role(role, is_amount, counted, listed)
        except InputError as error:
            cells = [plate.beside(role) for plate in counted if role in plate.source.beside]
            has_stand_in = is_amount and (SELECTIVE_AMOUNTS | TITRE_AMOUNTS)[role] in STAND_INS
            # A value on the first row alone is that of all the cultures, and is given just once.
            is_by_plate = role in TITRE_AMOUNTS or any(cell.has_value(role) for cell in cells[1:])
            self.given.add(role)
            if has_stand_in and len(cells) == len(counted) and is_by_plate:
                return [self._plate_value(cell, role) for cell in cells]
            self.faults += faults.of_role(error, role, cells)
            return None

    def _read_for_sample(self, role: str, cells: list[CellRef]) -> None:
        try:
            super()._read_for_sample(role, cells)
        except InputError as error:
            self.faults += faults.of_role(error, role, cells)

    def unread(self, kind: PlateKind, plates: Sequence[Plate]) -> Iterator[UnreadCell]:
        """Yield the cells for which these plates have stand-ins."""
        listed = self.cells.counts if kind == "selective" else self.cells.titres
        amounts = SELECTIVE_AMOUNTS if kind == "selective" else TITRE_AMOUNTS
        plate_cells = {(own.source.column, own.row): own for own in listed}
        for position, plate in enumerate(plates):
            own = plate_cells[plate.column, plate.row]
            cells = {"count": own.cell} | {
                name: own.beside(role)
                for role, name in amounts.items()
                if role in own.source.beside and getattr(plate.amounts, name) is not None
            }
            contents = {
                heading: cell.cell
                for heading, cell in cells.items()
                if (cell.column, cell.cell) in self.bad
            }
            if "count" in contents and plate.column.block.spec.counts_are == "lower_ends":
                contents["count"] = f"from {shown(contents['count'])}"
            contents |= self.bad_rows.get((plate.column, plate.row), {})
            for heading, content in contents.items():
                yield UnreadCell(kind, position, heading, content)


def with_titre_amounts_to_give(sample: SamplePlates, name: str) -> SamplePlates:
    """Return the sample with a marked cell for this amount of each titre plate."""
    titres = [plate.with_amounts(**{name: STAND_INS[name]}) for plate in sample.titres]
    unread = [UnreadCell("titre", position, name, "") for position in range(len(titres))]
    return replace(sample, titres=tuple(titres), stood_in=(*sample.stood_in, *unread))


def read_plates(cells: SampleCells, mapping: Mapping) -> SamplePlates:
    """Return the sample's plates. If it has an error, its `stand_in` has all that can be read."""
    sample = values.read_plates(cells, mapping)
    if sample.error is None:
        return sample
    reader = _Reader(cells, mapping)
    if cells.error:
        reader.faults.append(faults.of_unknown_kinds(cells.error, cells.of_unknown_kind))
    try:
        stand_in = reader.read()
    except InputError:
        return sample
    unread = (
        *reader.unread("selective", stand_in.selective),
        *reader.unread("titre", stand_in.titres),
    )
    if not unread and not reader.faults:  # the bad cell is on a row that gives no plate
        reader.faults.append(sample.error.detail)
    stand_in = replace(stand_in, stood_in=unread).with_faults(*reader.faults)
    return replace(sample, stand_in=stand_in)
