"""The titre plates of the assays that are pooled in one sample, kept for the workbook.

The sample's request has only the final cells of each culture, from its own assay's plates.
"""

from dataclasses import dataclass, replace
from typing import Any

from mutrate.reading.fields import Fields, assumptions, own_fields
from mutrate.reading.plates import SamplePlates, one_or_all
from mutrate.schemas.analysis import PlateCells
from mutrate.schemas.mapping import Mapping

Amounts = dict[str, Any]  # of one titre plate: its volume, dilution and fraction


@dataclass(frozen=True)
class PooledTitres:
    """All the assays' titre plates as one titre, and the assay of each plate."""

    fields: Fields  # the titre, and any volume of a culture that goes with it
    beside_selective: list[PlateCells]
    beside_titres: list[PlateCells]
    serves_all: bool  # if some assay has no final cells, the sample has none


def _own_amounts(assay: SamplePlates, mapping: Mapping) -> list[Amounts]:
    """Return what the file gives for each of an assay's titre plates."""
    titre = own_fields(assay, mapping)[0]["titre"]
    return [
        {name: own[plate] if isinstance(own, list) else own for name, own in titre.items()}
        for plate in range(len(assay.titres))
    ]


def _as_fractions(assay: SamplePlates, mapping: Mapping) -> list[Amounts]:
    """Return an assay's titre plates, each with its fraction in place of any volume."""
    plates = _own_amounts(assay, mapping)
    culture_volume = assumptions(assay, mapping).culture_volume
    for plate in plates:
        if "volume" in plate and culture_volume:
            dilution = plate.pop("dilution", 1)
            plate["fraction"] = plate.pop("volume") / culture_volume / max(dilution, 1 / dilution)
    return plates


def _titre(assays: list[SamplePlates], mapping: Mapping) -> Fields:
    """Return the assays' plates in one list. A plate that lacks an amount has the mapping's."""
    plates = [plate for assay in assays for plate in _own_amounts(assay, mapping)]
    if any("fraction" in plate for plate in plates):  # then all must have one
        plates = [plate for assay in assays for plate in _as_fractions(assay, mapping)]
    usual = {"dilution": 1} | mapping.constants.model_dump(exclude_unset=True).get("titre", {})
    titre: Fields = {"counts": [plate.pop("counts") for plate in plates]}
    for name in dict.fromkeys(name for plate in plates for name in plate):
        titre[name] = one_or_all([plate.get(name, usual.get(name)) for plate in plates])
    return titre


def with_used_titres(sample: SamplePlates, mapping: Mapping) -> list[SamplePlates]:
    """Return those of the pooled assays whose final cells are from their titre plates."""
    assays = dict.fromkeys(sample.pooled_from)
    return [own for own in assays if own.titres and "titre" in own_fields(own, mapping)[0]]


def of_sample(sample: SamplePlates, mapping: Mapping) -> PooledTitres | None:
    """Return the titre plates of a sample's pooled assays, if they have any."""
    assays = with_used_titres(sample, mapping)
    if not assays:
        return None
    fields: Fields = {"titre": _titre(assays, mapping)}
    if volume := own_fields(assays[0], mapping)[0].get("culture_volume"):
        fields["culture_volume"] = volume
    cells_of: dict[SamplePlates, PlateCells] = {}
    for assay in dict.fromkeys(sample.pooled_from):
        cells_of[assay] = {"pooled from": assay.name}
        if assay not in assays and (final_cells := assay.value("final_cells")):
            cells_of[assay]["final_cells"] = final_cells
    return PooledTitres(
        fields,
        beside_selective=[cells_of[assay] for assay in sample.pooled_from],
        beside_titres=[cells_of[assay] for assay in assays for _ in assay.titres],
        serves_all=all(assay in assays or "final_cells" in cells_of[assay] for assay in cells_of),
    )


def as_worked_in(sample: SamplePlates, mapping: Mapping) -> SamplePlates:
    """Return the sample, with the options that went into its final cells marked as used."""
    used = {"titre"} if assumptions(sample, mapping).selective else {"titre", "culture_volume"}
    return replace(sample, worked_in=sample.worked_in | used)
