"""The table that following a mapping yields: a row per plate, held sample by sample.

Nothing here is ever changed. Each later step takes a sample and returns another.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Self

from mutrate.errors import InputError
from mutrate.reading.block import CellRef, SheetColumn, Skipped
from mutrate.reading.formats.grid import Cell
from mutrate.stats.notes import Note

Labels = tuple[tuple[str, str], ...]  # each label's name and text
PlateKind = Literal["selective", "titre"]


class Count(NamedTuple):
    """The fewest and the most colonies that a plate may have had."""

    least: float
    most: float | None  # None on a crowded plate

    @property
    def is_range(self) -> bool:
        return self.most is not None and self.most > self.least


TOO_MANY = Count(0, None)  # crowded, with no threshold of its own


class Amounts(NamedTuple):
    """What the file gives for one plate. Each is None where it gives nothing."""

    volume: float | None = None
    dilution: float | None = None
    fraction: float | None = None  # of the culture
    culture_volume: float | None = None
    final_cells: float | None = None
    censored_at: int | None = None


# The roles that may differ from plate to plate, each with its name in `Amounts`.
SELECTIVE_AMOUNTS = {
    "selective_volume": "volume",
    "selective_dilution": "dilution",
    "plating_efficiency": "fraction",
    "culture_volume": "culture_volume",
    "final_cells": "final_cells",
    "censored_at": "censored_at",
}
TITRE_AMOUNTS = {
    "titre_volume": "volume",
    "titre_dilution": "dilution",
    "titre_fraction": "fraction",
}


class Plate(NamedTuple):
    count: Count  # type: ignore[assignment]  # hides tuple.count
    amounts: Amounts
    culture: Hashable  # the same for the plates of one culture; None if it has only this one
    assay: Labels  # tells its assay from the others that are pooled in its sample
    column: SheetColumn
    row: int

    @property
    def source(self) -> CellRef:
        return CellRef(self.column, self.row)

    def with_amounts(self, **amounts: Any) -> Self:
        return self._replace(amounts=self.amounts._replace(**amounts))


class UnreadCell(NamedTuple):
    """A plate's count or amount that could not be read."""

    plate: PlateKind
    position: int  # among the sample's plates of that kind
    heading: str  # count, frequency, or the name of the amount
    content: Cell


@dataclass(frozen=True, eq=False)
class SamplePlates:
    """One sample's plates of each kind, and what the file says of the sample as a whole."""

    name: str
    labels: Labels
    selective: tuple[Plate, ...] = ()
    titres: tuple[Plate, ...] = ()
    values: Mapping[str, Any] = field(default_factory=dict)  # by role: a number, or a word
    # The volume, dilution or fraction that is written for titres that have no counts.
    blank_titre: Mapping[str, float] = field(default_factory=dict)
    # If its assays each have titres or final cells of their own: those of each selective plate.
    pooled_from: "tuple[SamplePlates, ...]" = ()
    n_missing: int = 0  # cultures that are listed without a count
    from_frequencies: bool = False
    are_wells: bool = False  # scored only for growth
    titre_per_culture: bool = False
    threshold_per_plate: bool = False  # the plates' `censored_at` stand in place of any other
    final_cells_se: float | None = None  # of final cells that were averaged
    worked_in: frozenset[str] = frozenset({"censored_at"})  # options that its plates now include
    notes: tuple[Note, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    unknown_words: tuple[tuple[str, CellRef], ...] = ()  # each with the role of its cell
    error: InputError | None = None
    unread_cells: tuple[CellRef, ...] = ()  # of its plates, if they could not be read
    stand_in: "SamplePlates | None" = None  # as much of it as can be read, if it has an error
    # Of such a sample: the bad cells of its plates, and sentences on each of its other faults.
    stood_in: tuple[UnreadCell, ...] = ()
    faults: tuple[str, ...] = ()

    def noting(self, *notes: Note) -> Self:
        return replace(self, notes=self.notes + notes)

    def with_faults(self, *faults: str) -> Self:
        return replace(self, faults=self.faults + faults)

    def value(self, role: str) -> Any:
        """Return what the file gives for a role: one value, a list by plate, or None."""
        if role in TITRE_AMOUNTS:
            return self.values.get(role, _on_plates(self.titres, TITRE_AMOUNTS[role]))
        if self.is_on_plates(role):
            return _on_plates(self.selective, SELECTIVE_AMOUNTS[role])
        return self.values.get(role)

    def is_on_plates(self, role: str) -> bool:
        """Return whether the selective plates have values of their own for a role."""
        if role not in SELECTIVE_AMOUNTS or not self.selective:
            return False
        return getattr(self.selective[0].amounts, SELECTIVE_AMOUNTS[role]) is not None

    def with_value(self, role: str, value: Any) -> Self:
        """Return the sample with one value for a role, or with a list by selective plate."""
        if not isinstance(value, list) and not self.is_on_plates(role):
            return replace(self, values={**self.values, role: value})
        plates = [
            plate.with_amounts(**{SELECTIVE_AMOUNTS[role]: own_value})
            for plate, own_value in zip(self.selective, self.by_plate(role, value), strict=True)
        ]
        return replace(self, selective=tuple(plates))

    def by_plate(self, role: str, value: Any) -> list[Any]:
        """Return a value for each selective plate, from one value or from such a list."""
        if not isinstance(value, list):
            return [value] * len(self.selective)
        if len(value) != len(self.selective):
            raise InputError("length_mismatch", f"{role} must be one number for a file.", role)
        return value


def one_or_all(values: list[Any]) -> Any:
    """Return the one value that all of these are, or else the list."""
    return values[0] if len(set(values)) == 1 else values


def _on_plates(plates: Sequence[Plate], name: str) -> Any:
    if not plates:
        return None
    return one_or_all(list(map(attrgetter(f"amounts.{name}"), plates)))
