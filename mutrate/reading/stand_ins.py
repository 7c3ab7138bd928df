"""A sample that has a bad cell on a plate, read again with a stand-in for each such cell.

It is never estimated. It gives a workbook the sample's other plates and settings, so that the bad
cells can be mended there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from mutrate.errors import InputError
from mutrate.reading import values
from mutrate.reading.block import CellRef, SheetColumn
from mutrate.reading.counts import CountReader
from mutrate.reading.formats.grid import Cell
from mutrate.reading.gathering import PlateCells, SampleCells
from mutrate.reading.plates import (
    SELECTIVE_AMOUNTS,
    TITRE_AMOUNTS,
    Count,
    Plate,
    PlateKind,
    SamplePlates,
    UnreadCell,
)
from mutrate.schemas.mapping import Mapping

STAND_INS = {"volume": 1, "dilution": 10, "fraction": 1e-6, "final_cells": 1e8}
NO_COLONIES = Count(0, 0)
BadCells = set[tuple[SheetColumn, Cell]]  # by their text, since each text is read only once


class _Counts(CountReader):
    def __init__(self, listed: PlateCells, mapping: Mapping, bad: BadCells) -> None:
        super().__init__(listed, mapping)
        self.bad = bad

    def _count(self, cell: CellRef) -> Count:
        try:
            return super()._count(cell)
        except InputError:
            has_other_end = cell.column.block.spec.counts_are == "lower_ends" or self._paired
            if has_other_end:  # a range in two cells cannot be shown in one
                raise
            self.bad.add((cell.column, cell.cell))
            return NO_COLONIES


class _Reader(values.SampleReader):
    def __init__(self, cells: SampleCells, mapping: Mapping) -> None:
        super().__init__(cells, mapping)
        self.bad: BadCells = set()
        self.counts = _Counts(cells.counts, mapping, self.bad)

    def _titre_count(self, cell: CellRef) -> Any:
        try:
            return super()._titre_count(cell)
        except InputError:
            self.bad.add((cell.column, cell.cell))
            return 1

    def _plate_value(self, cell: CellRef, role: str) -> Any:
        try:
            return super()._plate_value(cell, role)
        except InputError:
            name = (SELECTIVE_AMOUNTS | TITRE_AMOUNTS).get(role)
            if name not in STAND_INS:
                raise
            self.bad.add((cell.column, cell.cell))
            return STAND_INS[name]

    def unread(self, kind: PlateKind, plates: Sequence[Plate]) -> Iterator[UnreadCell]:
        """Yield the cells for which these plates have stand-ins."""
        listed = self.cells.counts if kind == "selective" else self.cells.titres
        amounts = SELECTIVE_AMOUNTS if kind == "selective" else TITRE_AMOUNTS
        plate_cells = {(own.source.column, own.row): own for own in listed}
        for position, plate in enumerate(plates):
            own = plate_cells[plate.column, plate.row]
            cells = {
                name: own.beside(role)
                for role, name in amounts.items()
                if role in own.source.beside
            }
            for heading, cell in ({"count": own.cell} | cells).items():
                if (cell.column, cell.cell) in self.bad:
                    yield UnreadCell(kind, position, heading, cell.cell)


def read_plates(cells: SampleCells, mapping: Mapping) -> SamplePlates:
    """Return the sample's plates. If only cells of single plates are bad, it has a `stand_in`."""
    sample = values.read_plates(cells, mapping)
    if sample.error is None or cells.error:
        return sample
    reader = _Reader(cells, mapping)
    try:
        stand_in = reader.read()
    except InputError:
        return sample
    unread = (
        *reader.unread("selective", stand_in.selective),
        *reader.unread("titre", stand_in.titres),
    )
    return replace(sample, stand_in=replace(stand_in, stood_in=unread)) if unread else sample
