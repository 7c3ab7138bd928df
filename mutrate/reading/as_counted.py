"""The plates that a request no longer shows one by one, in words for the record."""

from collections.abc import Sequence

from mutrate.errors import shorten
from mutrate.reading.formats.grid import shown
from mutrate.reading.plates import Plate, SamplePlates
from mutrate.stats.notes import Note

PLATES_IN_A_NOTE = 100


def _described(plate: Plate) -> str:
    """Return a plate such as '12 (volume 0.1, dilution 10)'."""
    least, most = plate.count
    if most is None:
        text = f"≥{least:.15g}" if least else "too many"
    else:
        text = f"{least:.15g}" if most == least else f"{least:.15g}-{most:.15g}"
    amounts = [
        f"{name} {value:.15g}"
        for name in ("volume", "dilution", "fraction")
        if (value := getattr(plate.amounts, name)) is not None
    ]
    where = f"row {plate.row + 1}"
    return f"{text} ({', '.join([where, *amounts])})"


def _all_described(plates: Sequence[Plate]) -> list[str]:
    return list(map(_described, plates))


def _notes(code: str, opening: str, plates: Sequence[str]) -> list[Note]:
    parts = (
        plates[start : start + PLATES_IN_A_NOTE]
        for start in range(0, len(plates), PLATES_IN_A_NOTE)
    )
    return [Note(code, f"{opening}: {'; '.join(part)}.") for part in parts]


def plates_as_counted(counted: SamplePlates, used: SamplePlates) -> list[Note]:
    """Return notes that list the plates which were added up, or turned into final cells."""
    notes = []
    if len(used.selective) < len(counted.selective):
        opening = "The selective plates, before those of each culture were added up"
        notes += _notes("plates_as_counted", opening, _all_described(counted.selective))
    if not used.titres:
        opening = "The titre plates, from which the final cells were worked out"
        notes += _notes("titres_as_counted", opening, _all_described(counted.titres))
    return notes


def plates_of_failed(sample: SamplePlates) -> list[Note]:
    """Return notes that list the plates of a sample that has no request, to be typed in again."""
    cells = [f"{shorten(shown(cell.cell))} ({cell.reference})" for cell in sample.unread_cells]
    return [
        *_notes("plates_not_used", "The cells of its plates, which could not be read", cells),
        *_notes("plates_not_used", "Its selective plates", _all_described(sample.selective)),
        *_notes("plates_not_used", "Its titre plates", _all_described(sample.titres)),
    ]
