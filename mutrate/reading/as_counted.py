"""The plates that a request no longer shows one by one, in words for the record."""

from collections.abc import Sequence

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


def _notes(code: str, opening: str, plates: Sequence[Plate]) -> list[Note]:
    parts = (
        plates[start : start + PLATES_IN_A_NOTE]
        for start in range(0, len(plates), PLATES_IN_A_NOTE)
    )
    return [Note(code, f"{opening}: {'; '.join(map(_described, part))}.") for part in parts]


def plates_as_counted(counted: SamplePlates, used: SamplePlates) -> list[Note]:
    """Return notes that list the plates which were added up, or turned into final cells."""
    notes = []
    if len(used.selective) < len(counted.selective):
        opening = "The selective plates, before those of each culture were added up"
        notes += _notes("plates_as_counted", opening, counted.selective)
    if not used.titres:
        opening = "The titre plates, from which the final cells were worked out"
        notes += _notes("titres_as_counted", opening, counted.titres)
    return notes
