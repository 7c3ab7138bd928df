"""From a sample's cells to its plates: their counts, their amounts and each other value."""

import math
import statistics
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import repeat
from typing import Any

from mutrate.errors import InputError, shorten
from mutrate.parameters.table import NUISANCE, SAMPLE_FIELDS
from mutrate.reading import wells
from mutrate.reading.block import SUMMARY, CellRef, Skipped
from mutrate.reading.counts import CountReader
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.units import parse_volume
from mutrate.reading.gathering import PlateCell, PlateCells, SampleCells
from mutrate.reading.numbers import VOLUMES, number
from mutrate.reading.plates import (
    SELECTIVE_AMOUNTS,
    TITRE_AMOUNTS,
    Amounts,
    Count,
    Plate,
    SamplePlates,
)
from mutrate.schemas.mapping import OF_COUNTS, TALLIES, Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

VOLUMES_IN_ML = Note(
    "volumes_in_ml",
    "Volumes that are written with a unit are read in ml. Any others must be in ml too.",
)


def frequency(plate: PlateCell) -> int:
    """Return the number of cultures that a row stands for."""
    if "frequency" not in plate.source.beside:
        return 1
    return int(number(plate.beside("frequency"), "frequency"))


def _is_unknown_word(cell: CellRef, role: str) -> bool:
    """Return whether the owner could explain the cell in `words`. Text with digits is a slip."""
    if not cell.has_value(role) or cell.meaning in ("zero", "too_many"):
        return False
    if cell.column.block.could_be_count(cell.cell) and kind(cell.cell) is Kind.TEXT:
        return False
    if role == "final_cells" and kind(cell.cell) is Kind.NUMBER:
        return rough_value(cell.cell) == 0
    return kind(cell.cell) is Kind.TEXT and not any(map(str.isdigit, str(cell.cell)))


def _are_scored(plates: PlateCells) -> bool:
    tables = {source.column.block for source in set(plates.sources)}
    return {table.spec.counts_are for table in tables} == {"wells"}


def _places(cells: Sequence[CellRef]) -> str:
    return shorten(", ".join(cell.reference for cell in cells), 100)


class SampleReader:
    """Reads one sample. It keeps the notes and the skipped cells, even if the sample fails."""

    def __init__(self, cells: SampleCells, mapping: Mapping) -> None:
        self.cells = cells
        self.mapping = mapping
        self.counts = CountReader(cells.counts, mapping)
        self.is_tallied = not set(TALLIES).isdisjoint(cells.counts.roles_beside)
        self.notes: list[Note] = []
        self.skipped: list[Skipped] = []
        self.values: dict[str, Any] = {}
        self.given: set[str] = set()  # the roles that have a value, on the plates or in `values`
        self.final_cells_se: float | None = None

    def read(self) -> SamplePlates:
        cells = self.cells
        counted, missing = self._present(cells.counts, "count")
        if self.is_tallied:  # a row's other tally may give the one that it lacks
            counted, missing = cells.counts, []
            self.skipped.clear()
        self._check_missing(missing)
        selective = self._selective(counted)
        n_missing = sum(map(self._frequency, missing))
        if missing:
            places = _places([plate.cell for plate in missing])
            message = f"{n_missing} missing culture(s) left out, not counted as zeros: {places}."
            self.notes.insert(0, Note("missing_cultures", message))
        titre_cells, per_culture = _titres_to_read(list(cells.titres), selective)
        titres = self._titres(PlateCells.of(titre_cells))
        for role, role_cells in cells.values.items():
            self._read_for_sample(role, role_cells)
        if cells.counts:
            self._check_gaps(cells.counts[0])
            self._note_gaps_in_rows()
        return SamplePlates(
            name=cells.name,
            labels=cells.labels,
            selective=selective,
            titres=titres,
            values=self.values,
            blank_titre={} if titres else self._blank_titre(),
            n_missing=n_missing,
            from_frequencies=bool(counted) and "frequency" in counted[0].source.beside,
            are_wells=self.is_tallied or _are_scored(counted),
            titre_per_culture=per_culture,
            final_cells_se=self.final_cells_se,
            notes=tuple(self.notes),
            skipped=tuple(self.skipped),
        )

    def unknown_words(self) -> list[tuple[str, CellRef]]:
        """Return every such cell, and not only the first, so that one round settles them all."""
        cells = self.cells
        candidates = [
            *(("count", plate.cell) for plate in cells.counts if not self.is_tallied),
            *(("titre", plate.cell) for plate in cells.titres),
            *(("final_cells", cell) for cell in cells.values.get("final_cells", ())),
            *(
                ("final_cells", plate.beside("final_cells"))
                for plate in cells.counts
                if "final_cells" in plate.source.beside
            ),
        ]
        return [
            (role, cell)
            for role, cell in candidates
            if (_is_unknown_word(cell, role) or (role == "count" and self.counts.is_date(cell)))
            and not (role == "count" and self.counts.is_too_many(cell))
        ]

    def _skip(self, cell: CellRef, reason: str) -> None:
        sample = self.cells.name
        self.skipped.append(Skipped(cell.grid, cell.row, cell.column.index, reason, sample))

    def _present(self, plates: PlateCells, role: str) -> tuple[PlateCells, list[PlateCell]]:
        """Return the plates that have a count, and those that are missing."""
        cells, firsts = plates.distinct()
        has_value = {first: cell.has_value(role) for first, cell in cells.items()}
        if all(has_value.values()) and not any(cell.grid.summaries for cell in cells.values()):
            return plates, []
        present = []
        missing = []
        for first, plate in zip(firsts, plates, strict=True):
            if plate.cell.is_formula_summary:
                self._skip(plate.cell, SUMMARY)
            elif has_value[first]:
                present.append(plate)
            else:
                self._skip(plate.cell, "missing culture" if role == "count" else "missing plate")
                missing.append(plate)
        return PlateCells.of(present), missing

    def _check_missing(self, missing: Sequence[PlateCell]) -> None:
        for plate in missing:
            wells.check_not_dropped(plate.cell)

    def _frequency(self, plate: PlateCell) -> int:
        return frequency(plate)

    def _tally(self, row: PlateCell) -> tuple[int, int]:
        return wells.tallied(row, self.mapping.cultures)

    def _cultures(self, counted: PlateCells) -> tuple[PlateCells, list[Count]]:
        """Return a cell for each culture, of which a row may stand for many, and its count."""
        if self.is_tallied:
            tallies = list(map(self._tally, counted))
            rows = [row for row, own in zip(counted, tallies, strict=True) for _ in range(sum(own))]
            counts = []
            for n_clear, n_grown in tallies:
                counts += [wells.CLEAR] * n_clear + [wells.GROWN] * n_grown
            return PlateCells.of(rows), counts
        if "frequency" in self.cells.counts.roles_beside:
            rows = [plate for plate in counted for _ in range(self._frequency(plate))]
            counted = PlateCells.of(rows)
        return counted, self.counts.of(counted)

    def _selective(self, counted: PlateCells) -> tuple[Plate, ...]:
        counted, counts = self._cultures(counted)
        roles = self.cells.counts.roles_beside
        own_roles = [role for role in roles if role not in (*TITRE_AMOUNTS, *OF_COUNTS)]
        amounts = self._amounts(own_roles, SELECTIVE_AMOUNTS, counted, self.cells.counts)
        fields = zip(
            counts,
            amounts,
            map(lambda source, row: source.cultures.get(row), counted.sources, counted.rows),
            map(lambda source, row: source.assays.get(row, ()), counted.sources, counted.rows),
            [source.column for source in counted.sources],
            counted.rows,
            strict=True,
        )
        return tuple(map(Plate._make, fields))

    def _titres(self, plates: PlateCells) -> tuple[Plate, ...]:
        counted, missing = self._present(plates, "titre")
        if missing:
            places = _places([plate.cell for plate in missing])
            message = f"{len(missing)} titre plate(s) have no count: {places}."
            self.notes.append(Note("missing_titre", message))
        if not counted:
            return ()
        counts = [self._titre_count(plate.cell) for plate in counted]
        self._check_some_colonies(counted[0].cell, counts)
        roles = [role for role in counted.roles_beside if role in TITRE_AMOUNTS]
        amounts = self._amounts(roles, TITRE_AMOUNTS, counted, counted)
        titres = []
        for count, own_amounts, plate in zip(counts, amounts, counted, strict=True):
            titre = Plate(Count(count, count), own_amounts, None, (), *plate.cell[:2])
            if "culture_volume" in plate.source.beside:
                volume = self._culture_volume(plate.beside("culture_volume"))
                titre = titre.with_amounts(culture_volume=volume)
            titres.append(titre)
        return tuple(titres)

    def _culture_volume(self, cell: CellRef) -> Any:
        """Return the volume of the culture that a titre plate is from, if its row gives one."""
        return self._value(cell, "culture_volume") if cell.has_value("culture_volume") else None

    def _check_some_colonies(self, first: CellRef, titre_counts: Sequence[float]) -> None:
        if not any(titre_counts):
            cause = "and the other nonselective plates have no colonies"
            raise first.error(f"{cause}, so they give no final cells")

    def _titre_count(self, cell: CellRef) -> Any:
        if kind(cell.cell) in (Kind.CENSORED, Kind.CROWDED) or cell.meaning == "too_many":
            cause = "is a nonselective plate with no count, so it gives no final cells"
            raise cell.error(f"{cause}. Remove it")
        return self._value(cell, "titre")

    def _blank_titre(self) -> dict[str, float]:
        """Return the amounts beside titres that have no counts, where each has one clear value."""
        plates = self.cells.titres or self.cells.counts
        amounts = {}
        for role in TITRE_AMOUNTS.keys() & set(plates.roles_beside):
            cells = [plate.beside(role) for plate in plates if role in plate.source.beside]
            with suppress(InputError):  # the sample needs none of them, so it must not fail
                values = {number(cell, role) for cell in cells if cell.has_value(role)}
                if len(values) == 1:
                    amounts[TITRE_AMOUNTS[role]] = values.pop()
        return amounts

    def _value(self, cell: CellRef, role: str) -> Any:
        """Return the cell as a number, or as a word if its role takes one."""
        checkpoint()
        word = str(cell.cell).casefold()
        if role in NUISANCE and word == "estimate":
            return word
        if role in SAMPLE_FIELDS and (choices := SAMPLE_FIELDS[role].choices):
            if word not in choices:
                raise cell.error(f"is no choice of {role}. Write {' or '.join(choices)}")
            return word
        if role in VOLUMES and parse_volume(cell.cell) and VOLUMES_IN_ML not in self.notes:
            self.notes.append(VOLUMES_IN_ML)
        return number(cell, role)

    def _amounts(
        self,
        roles: list[str],
        names: dict[str, str],
        counted: PlateCells,
        listed: PlateCells,
    ) -> list[Amounts]:
        """Return the amounts of the counted plates. Roles outside `names` go to the sample."""
        columns: dict[str, list[Any]] = {}
        for role in roles:
            if (values := self._of_role(role, role in names, counted, listed)) is not None:
                columns[names[role]] = values
        if not columns:
            return [Amounts()] * len(counted)
        by_field = [columns.get(name, repeat(None)) for name in Amounts._fields]
        return list(map(cache(Amounts), *by_field))

    def _of_role(
        self, role: str, is_amount: bool, counted: PlateCells, listed: PlateCells
    ) -> list[Any] | None:
        """Return an amount of each counted plate, or give the sample its value of another role."""
        if any(role not in source.beside for source in set(listed.sources)):
            odd = next(plate for plate in listed if role not in plate.source.beside)
            raise odd.cell.error(f"needs its {role}, as other plates of its sample have one")
        values = self._value_of_each(role, counted)
        if values is None:  # the sample's one value may be on the row of a missing culture
            value = self._one_value(role, [plate.beside(role) for plate in listed])
            if value is None:
                return None
            values = [value] * len(counted)
            if not is_amount or not counted:
                self.values[role] = value
        elif not is_amount:
            self.values[role] = self._one_value(role, [*counted.distinct(role)[0].values()])
        self.given.add(role)
        return values if is_amount else None

    def _value_of_each(self, role: str, plates: PlateCells) -> list[Any] | None:
        """Return each plate's value, or None unless they all have one."""
        cells, firsts = plates.distinct(role)
        if not cells or not all(cell.has_value(role) for cell in cells.values()):
            return None
        values = {first: self._plate_value(cell, role) for first, cell in cells.items()}
        return [values[first] for first in firsts]

    def _plate_value(self, cell: CellRef, role: str) -> Any:
        """Return the value of a cell that speaks only for its own plate."""
        return self._value(cell, role)

    def _one_value(self, role: str, cells: list[CellRef]) -> Any:
        """Return the value that these cells give to all the plates, or None if they give none.

        A value on the first row alone stands for them all.
        """
        given = [cell for cell in cells if cell.has_value(role)]
        values = [self._value(cell, role) for cell in given]
        if not values:
            return None
        is_complete = len(given) == len(cells)
        if role == "final_cells" and len(set(values)) > 1:
            share = f"Only {len(given)} of {len(cells)} cultures have final cells"
            return self._mean(values, f"{share}; their mean is used for all.")
        if len(set(values)) == 1:
            if is_complete or given == cells[:1] or role == "final_cells":
                return values[0]
        elif is_complete or role not in (*SELECTIVE_AMOUNTS, *TITRE_AMOUNTS):
            odd = next(cell for cell, own in zip(given, values, strict=True) if own != values[0])
            raise odd.error(f"differs from the {role} above it. A sample has one {role}")
        blank = next(cell for cell in cells if not cell.has_value(role))
        raise blank.error(f"needs its {role}, as other plates have one")

    def _mean(self, final_cells: list[float], message: str) -> float:
        if len(final_cells) > 1:
            self.final_cells_se = statistics.stdev(final_cells) / math.sqrt(len(final_cells))
        if len(set(final_cells)) > 1:
            self.notes.append(Note("final_cells_averaged", message))
        return statistics.fmean(final_cells)

    def _read_for_sample(self, role: str, cells: list[CellRef]) -> None:
        """Read cells that speak for the whole sample. Several final cell numbers are averaged."""
        filled = [cell for cell in cells if cell.has_value(role)]
        given = [cell for cell in filled if not cell.is_formula_summary] or filled
        if not given:
            return
        if role in self.given:
            raise given[0].error(f"gives a {role} that the sample has already. Keep one of them")
        self.given.add(role)
        for cell in filled if len(given) < len(filled) else ():
            if cell.is_formula_summary:
                self._skip(cell, SUMMARY)
        if role != "final_cells":
            self.values[role] = self._one_value(role, given)
            return
        # Blanks after the last value are a shorter list, unless their rows have labels.
        n_listed = len(cells) if given[0].column.block.having("label") else cells.index(given[-1])
        lost = [
            cell
            for position, cell in enumerate(cells)
            if not cell.has_value(role) and (position < n_listed or cell.cell != "")
        ]
        if lost:
            self.notes.append(
                Note("missing_titre", f"Final cells are missing from {_places(lost)}.")
            )
        final_cells = [self._value(cell, role) for cell in given]
        self.values[role] = self._mean(
            final_cells, f"Final cells are the mean of {len(given)} values."
        )

    def _note_gaps_in_rows(self) -> None:
        """Note a blank in a row of fractions or dilutions. It may once have been a merged cell."""
        for role in "plating_efficiency", "selective_dilution":
            if role in self.given or role in self.mapping.constants.model_fields_set:
                continue
            for cell in self.cells.values.get(role, [])[:1]:
                others = cell.column.block.having("count")
                if cell.column in others and any(
                    column.cells.get(cell.row, "") != "" for column in others
                ):
                    message = (
                        f"This sample has no {role} in {cell.reference}, where others have; the"
                        " default is used. If it shares its neighbour's, repeat that there."
                    )
                    self.notes.append(Note("default_used", message))

    def _check_gaps(self, plate: PlateCell) -> None:
        """Refuse or note a sample with nothing in a column that others fill."""
        known = self.given | self.mapping.constants.model_fields_set
        known |= {*TITRE_AMOUNTS, "final_cells", "censored_at", *OF_COUNTS}
        if self.mapping.cultures:
            known.add("cultures")
        for role in sorted(plate.source.beside.keys() - known):
            cell = plate.beside(role)
            if not cell.column.filled:
                continue
            if role == "plating_efficiency":
                cause = "needs a plated fraction, as other samples have one"
                raise cell.error(f"{cause}. Write 1 for whole cultures")
            if role == "selective_volume":
                raise cell.error("needs a volume, as other samples have one")
            message = f"This sample has no {role} in the file, where others have;"
            self.notes.append(Note("default_used", f"{message} the default is used."))


def _titres_to_read(
    titres: list[PlateCell], selective: Sequence[Plate]
) -> tuple[list[PlateCell], bool]:
    """Return the titre plates that count, and whether each is that of its own culture.

    A column beside the counts may repeat one titre, give each culture its own, or be a short list.
    """
    if not titres or not all(plate.source.is_beside_counts for plate in titres):
        return titres, False
    columns = list(dict.fromkeys(plate.source.column for plate in titres))
    cells_by_row = {
        row: tuple(column.cells.get(row, "") for column in columns) for _, row in titres
    }
    filled = {row: cells for row, cells in cells_by_row.items() if set(cells) != {""}}
    if len(set(filled.values())) == 1:  # written once, or on every row
        first_row = next(iter(filled))
        return [plate for plate in titres if plate.row == first_row], False
    counted = {plate.row: plate for plate in titres if plate.cell.has_value("titre")}
    is_one_column = len(columns) == 1 and not columns[0].spec.average
    if is_one_column and all(plate.row in counted for plate in selective):
        return [counted[plate.row] for plate in selective], True
    if 2 * len(counted) <= len(cells_by_row):  # a short list beside a long one
        last_row = max(counted, default=-1)
        titres = [plate for plate in titres if plate.row <= last_row or plate.cell.cell != ""]
    return titres, False


def read_plates(cells: SampleCells, mapping: Mapping) -> SamplePlates:
    """Return the sample's plates, or the sample with the error that stands in their way."""
    checkpoint()
    reader = SampleReader(cells, mapping)
    error = cells.error
    if error is None:
        try:
            return reader.read()
        except InputError as failure:
            error = failure
    return SamplePlates(
        name=cells.name,
        labels=cells.labels,
        skipped=tuple(reader.skipped),
        unknown_words=tuple(reader.unknown_words()),
        error=error,
        unread_cells=tuple(plate.cell for plate in (*cells.counts, *cells.titres)),
    )
