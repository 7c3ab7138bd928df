"""What a sample's plates and values are as the fields of a request."""

from typing import Any

import numpy as np

from mutrate import bench
from mutrate.errors import InputError
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.plates import TITRE_AMOUNTS, SamplePlates
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.mapping import Mapping
from mutrate.schemas.text import validated
from mutrate.stats.notes import Note

Fields = dict[str, Any]  # by their names in a request


def _given(sample: SamplePlates, names: list[str], prefix: str = "") -> Fields:
    values = {name: sample.value(prefix + name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _parameters(sample: SamplePlates) -> Fields:
    """Return the fields that the file gives outright, or in the terms of another tool."""
    stated = _given(sample, list(SAMPLE_FIELDS))
    converted = {}
    if (fitness := sample.value("fitness")) is not None:
        converted["rho"] = 1 / fitness
    if (ratio := sample.value("death_ratio")) is not None:
        converted["delta"] = converted["normal_death"] = ratio / (1 + ratio)
    if twice := sorted(converted.keys() & stated.keys()):
        detail = f"The file gives {twice[0]} in two ways. Keep one."
        raise InputError("conflicting_options", detail, twice[0])
    if sample.threshold_per_plate:
        stated["censored_at"] = [plate.amounts.censored_at for plate in sample.selective]
    if "selective" in sample.worked_in:  # a culture's plates were added up
        stated["plating_efficiency"] = [plate.amounts.fraction for plate in sample.selective]
    return stated | converted


def _bench_values(sample: SamplePlates) -> tuple[float | None, Fields, Fields]:
    """Return the volume of a culture, and the fields of the selective and of the titre plates.

    Where the cultures differ in volume, each plate's volume becomes a share of its own culture's.
    """
    selective = _given(sample, ["volume", "dilution"], "selective_")
    titre = _given(sample, ["volume", "dilution", "fraction"], "titre_")
    if sample.titres:
        titre["counts"] = [plate.count.least for plate in sample.titres]
        if sample.titre_per_culture:
            titre["per_culture"] = True
    volume = sample.value("culture_volume")
    titre_volumes: list[Any] = [plate.amounts.culture_volume for plate in sample.titres]
    is_one_volume = not isinstance(volume, list) and set(titre_volumes) <= {volume, None}
    if volume is None or is_one_volume:
        return volume, selective, titre
    titres_lack_volumes = sample.titres and ("volume" not in titre or None in titre_volumes)
    if "volume" not in selective or titres_lack_volumes:
        detail = (
            "The culture volumes differ within this sample, so each plate needs both its volumes"
            " in the file."
        )
        raise InputError("invalid_input", detail, "culture_volume")
    selective["volume"] = np.divide(selective["volume"], volume).tolist()
    if sample.titres:
        titre["volume"] = np.divide(titre["volume"], titre_volumes).tolist()
    return 1.0, selective, titre


def _usable_titre(sample: SamplePlates, titre: Fields, mapping: Mapping) -> Fields:
    """Return the titre's fields if, with the mapping's constants, they can give final cells."""
    constants = mapping.constants.titre
    known = titre.keys() | (constants.model_fields_set if constants else set())
    if "counts" not in known:
        return {}
    if sample.titres and not known & {"fraction", "volume"}:
        raise sample.titres[0].source.error(
            "is a nonselective count. To give final cells it needs a 'fraction', the share of the"
            " culture on each plate: in a column, or as titre.fraction; or else culture_volume with"
            " titre.volume and titre.dilution"
        )
    if "fraction" in titre:
        return {part: value for part, value in titre.items() if part not in ("volume", "dilution")}
    return titre


def own_fields(sample: SamplePlates, mapping: Mapping) -> tuple[Fields, list[Note]]:
    """Return the fields that the file gives, and a note wherever it gives one in two ways.

    A stated result wins over its plates, but titre plates win over a column of final cells.
    """
    fields = _parameters(sample)
    culture_volume, selective, titre = _bench_values(sample)
    messages = []
    # Undiluted plates need no volumes. But where options describe the plates, the 1 must stand, or
    # the sample would inherit their dilution.
    inherits_plates = mapping.constants.selective and "plating_efficiency" not in fields
    if selective == {"dilution": 1} and not inherits_plates:
        selective = {}
    if selective and "plating_efficiency" in fields:
        selective = {}
        messages.append(
            "The file gives the plated fraction, so its selective plates' values are not used."
        )
    if sample.titres and sample.is_on_plates("final_cells"):
        del fields["final_cells"]
        messages.append("Final cells are from the titre plates, not from their column.")
    elif titre and "final_cells" in fields:
        titre = {}
        messages.append("The file gives final cells, so its titre plates' values are not used.")
    if titre:
        titre = _usable_titre(sample, titre, mapping)
    bench_fields = {"culture_volume": culture_volume, "selective": selective, "titre": titre}
    for name, value in bench_fields.items():
        if name in sample.worked_in and name in mapping.constants.model_fields_set:
            fields[name] = None  # so that the constant is not applied a second time
        elif value and name not in sample.worked_in:
            fields[name] = value
    return fields, [Note("unused_option", message) for message in messages]


def count_fields(sample: SamplePlates) -> Fields:
    """Return the counts of the selective plates, with the upper ends of any ranges."""
    counts = [plate.count for plate in sample.selective]
    fields: Fields = {"counts": [count.least for count in counts]}
    if any(count.is_range for count in set(counts)):
        fields["counts_high"] = [count.most if count.is_range else None for count in counts]
    return fields


def titre_amounts(sample: SamplePlates) -> Fields:
    """Return the titre's volume, dilution and fraction, even if the file has no counts for it."""
    amounts = {**sample.blank_titre, **_given(sample, list(TITRE_AMOUNTS.values()), "titre_")}
    return {"fraction": amounts["fraction"]} if "fraction" in amounts else amounts


def with_constants(fields: Fields, mapping: Mapping) -> Assumptions:
    """Return these fields, with those of the mapping's constants that they leave open."""
    own = validated(Assumptions, fields)
    return bench.inherit(own, mapping.constants, Assumptions.model_fields)


def assumptions(sample: SamplePlates, mapping: Mapping) -> Assumptions:
    """Return all that the file and the mapping's constants say of a sample."""
    return with_constants(own_fields(sample, mapping)[0], mapping)
