"""The plates that a request no longer shows one by one, kept for the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass

from mutrate.errors import shorten
from mutrate.reading import merging
from mutrate.reading.fields import Fields, count_fields, own_fields
from mutrate.reading.formats.grid import shown
from mutrate.reading.plates import Plate, SamplePlates
from mutrate.reading.pooled_titres import PooledTitres
from mutrate.schemas.analysis import AsCounted, WorkedTitre
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note

PLATES_IN_A_NOTE = 100
# The fields of a request that change when the plates of a culture are added up.
OF_SELECTIVE_PLATES = (
    "counts",
    "counts_high",
    "censored_at",
    "plating_efficiency",
    "selective",
    "culture_volume",
)
OF_TITRE_PLATES = "titre", "culture_volume"
TITRES_LISTED = "titres_as_counted"


@dataclass(frozen=True)
class SinglePlates:
    """The selective plates of a sample before those of each culture were added up."""

    cultures: list[int]
    as_counted: AsCounted


def single_plates(sample: SamplePlates, mapping: Mapping) -> SinglePlates | None:
    """Return the sample's selective plates, if any culture has several."""
    cultures = [plate.culture for plate in sample.selective]
    if not merging.share_a_culture(cultures):
        return None
    fields = own_fields(sample, mapping)[0] | count_fields(sample)
    if "plating_efficiency" in fields:  # so that each plate's row shows its own
        fractions = sample.by_plate("plating_efficiency", fields["plating_efficiency"])
        fields["plating_efficiency"] = fractions
    own: Fields = {name: fields[name] for name in OF_SELECTIVE_PLATES if name in fields}
    inherited = mapping.constants.model_dump(include=set(OF_SELECTIVE_PLATES), exclude_unset=True)
    as_counted = AsCounted(fields=own, inherited=inherited)
    return SinglePlates(merging.culture_numbers(cultures), as_counted)


def titre_plates(
    sample: SamplePlates, pooled: PooledTitres | None, mapping: Mapping
) -> WorkedTitre | None:
    """Return the sample's titre plates, if its request is to have only their final cells."""
    is_exact = mapping.titre_error is False
    if pooled and not pooled.serves_all:
        return WorkedTitre(name=sample.name) if is_exact else None
    if pooled:
        fields = pooled.fields
    elif is_exact and sample.titres:
        fields = own_fields(sample, mapping)[0]
    else:
        return None
    if not fields.get("titre"):
        return None
    own = {name: fields[name] for name in OF_TITRE_PLATES if name in fields}
    inherited = mapping.constants.model_dump(include=set(OF_TITRE_PLATES), exclude_unset=True)
    return WorkedTitre(name=sample.name, fields=own, inherited=inherited, is_exact=is_exact)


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


def titres_as_counted(counted: SamplePlates, used: SamplePlates) -> list[Note]:
    """Return notes that list the titre plates, if they were turned into final cells."""
    if used.titres:
        return []
    opening = "The titre plates, from which the final cells were worked out"
    notes = _notes(TITRES_LISTED, opening, _all_described(counted.titres))
    has_final_cells = counted.value("final_cells") is not None
    for assay in dict.fromkeys(counted.pooled_from) if has_final_cells else ():
        of_assay = f"{opening} for '{shorten(assay.name)}'"
        notes += _notes(TITRES_LISTED, of_assay, _all_described(assay.titres))
    return notes


def plates_of_failed(sample: SamplePlates) -> list[Note]:
    """Return notes that list the plates of a sample that has no request, to be typed in again."""
    cells = [f"{shorten(shown(cell.cell))} ({cell.reference})" for cell in sample.unread_cells]
    return [
        *_notes("plates_not_used", "The cells of its plates, which could not be read", cells),
        *_notes("plates_not_used", "Its selective plates", _all_described(sample.selective)),
        *_notes("plates_not_used", "Its titre plates", _all_described(sample.titres)),
    ]
