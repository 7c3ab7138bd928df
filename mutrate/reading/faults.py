"""Sentences on what a failed sample's rows lack, and on how to give it in the workbook."""

from collections.abc import Iterable, Sequence

from mutrate.errors import InputError, shorten
from mutrate.reading.block import CellRef
from mutrate.reading.formats.grid import Cell, shown
from mutrate.reading.numbers import conversion_of
from mutrate.reading.plates import SamplePlates

SHOWN_CHARACTERS = 300
# The roles that have no column of their own name on Assays.
_HOW_TO_GIVE = {
    "fitness": "Give 1 ÷ fitness under 'rho' on Assays",
    "death_ratio": "Give ratio ÷ (1 + ratio) under 'delta' and 'normal_death' on Assays",
    "inoculum": "Give inoculum ÷ final cells under 'inoculum_fraction' on Assays",
    "cultures": "For the cultures that are not listed, add a row with a count of 0 and a frequency",
    "titre": "Add a row for each titre plate",
}


def _how_to_give(role: str) -> str:
    if role in _HOW_TO_GIVE:
        return _HOW_TO_GIVE[role]
    kind, _, amount = role.partition("_")
    setting = f"{kind}.{amount}" if kind in ("selective", "titre") else role
    return f"Give it under '{setting}' on Assays"


def role_left_out(role: str, written: Iterable[Cell]) -> str:
    """Return the sentences on a role that the rows lack, with what the file has for it."""
    texts = shorten(", ".join(dict.fromkeys(filter(None, map(shown, written)))), SHOWN_CHARACTERS)
    subject = f"{role} ({texts})" if texts else role
    return f"The workbook does not have this assay's {subject}. {_how_to_give(role)}."


def of_conversion(cell: CellRef, role: str) -> list[str]:
    """Return the sentence on a cell whose number must not be typed as the file would have it."""
    conversion = conversion_of(cell, role)
    return [f"In the workbook, type the file's {role} {conversion}."] if conversion else []


def of_role(error: InputError, role: str, cells: Sequence[CellRef]) -> list[str]:
    """Return the sentences on a role that is left out because of this error."""
    sentences = [error.detail, role_left_out(role, (cell.cell for cell in cells))]
    return sentences + (of_conversion(cells[0], role) if cells else [])


def of_totals(offer: SamplePlates) -> list[str]:
    """Return the sentences on a row of totals that is left out, with all that it has."""
    written = {role: [value] for role, value in offer.values.items()}
    if offer.titres:
        is_bad = any(cell.heading == "count" for cell in offer.stood_in)
        written["titre"] = [] if is_bad else [plate.count.least for plate in offer.titres]
    sentences = [role_left_out(role, own) for role, own in written.items()]
    return [f"For '{offer.name}': {' '.join(sentences)}"] if sentences else []


def of_multiplied_counts(factor: float) -> str:
    """Return the sentence on a bad count among those that were divided."""
    return (
        f"The file's counts had been multiplied by {factor:g}. On Plates, type the colonies that"
        f" were on the plate, which is the file's number ÷ {factor:g}."
    )


def of_unknown_kinds(error: InputError, cells: Sequence[CellRef]) -> str:
    """Return the sentences on the counts whose kind of plate is not known."""
    counts = shorten(", ".join(shown(cell.cell) for cell in cells), SHOWN_CHARACTERS)
    cause = error.detail.partition(". Say what")[0]
    return f"{cause}. The workbook has no row for {counts}. Add one on Plates for each plate."
