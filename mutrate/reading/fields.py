"""From a sample's values, by role, to the fields of a request."""

from collections import defaultdict
from typing import Any

import numpy as np

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading.numbers import number
from mutrate.reading.values import OF_CULTURES, ParsedSample
from mutrate.schemas.bench import Titre
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.mapping import Mapping
from mutrate.schemas.text import validated

Fields = dict[str, Any]


def _nest(fields: Fields, name: str) -> None:
    parts = {
        key.removeprefix(f"{name}_"): fields.pop(key)
        for key in list(fields)
        if key.startswith(f"{name}_")
    }
    fields |= {name: parts} if parts else {}


def _drop(found: ParsedSample, loser: str, winner: str) -> None:
    del found.fields[loser]
    found.note(
        "unused_option", f"The file gives {winner}, so its {loser} plates' values are not used."
    )


def _of_one_volume(found: ParsedSample) -> None:
    """Where plates were taken from different volumes, each volume becomes a share of its own."""
    fields = found.fields
    own = fields.get("culture_volume")
    of_titres = [
        plate.value("culture_volume") for plate in found.titres if "culture_volume" in plate.beside
    ]
    theirs = [number(spot, "culture_volume") for spot in of_titres if spot.has_value]
    if own is None or (not isinstance(own, list) and set(theirs) <= {own}):
        return
    if "selective_volume" not in fields or (
        found.titres and ("titre_volume" not in fields or len(theirs) != len(found.titres))
    ):
        detail = (
            "The culture volumes differ within this sample, so each plate needs both its volumes"
            " in the file."
        )
        raise InputError("invalid_input", detail, "culture_volume")
    for name, whole in ("selective_volume", own), ("titre_volume", theirs):
        fields |= (
            {name: np.divide(fields[name], whole).tolist()} if name in fields and whole else {}
        )
    fields["culture_volume"] = 1.0


def as_bench_fields(found: ParsedSample, mapping: Mapping) -> None:
    """Gathers the values of selective and titre plates. A stated result wins over its plates."""
    fields, constants = found.fields, mapping.constants
    _of_one_volume(found)
    _nest(fields, "selective")
    _nest(fields, "titre")
    if fields.get("selective") == {"dilution": 1}:
        del fields["selective"]
    if "selective" in fields and "plating_efficiency" in fields:
        _drop(found, "selective", "the plated fraction")
    if "titre" in fields and "final_cells" in fields:
        if found.titres and found.plates and "final_cells" in found.plates[0].beside:
            del fields["final_cells"]
            found.note(
                "unused_option", "Final cells are from the titre plates, not from their column."
            )
        else:
            _drop(found, "titre", "final cells")
    if "titre" not in fields:
        return
    titre = (constants.titre.model_dump(exclude_unset=True) if constants.titre else {}) | fields[
        "titre"
    ]
    if "counts" not in titre:
        del fields["titre"]
    elif found.titres and not titre.keys() & {"fraction", "volume"}:
        raise found.titres[0].spot.error(
            "is a nonselective count. To give final cells it needs a 'fraction', the share of the"
            " culture on each plate: in a column, or as titre.fraction; or else culture_volume with"
            " titre.volume and titre.dilution"
        )
    elif "fraction" in fields["titre"]:
        fields["titre"] = {
            part: each
            for part, each in fields["titre"].items()
            if part not in ("volume", "dilution")
        }


def worked(found: ParsedSample, mapping: Mapping) -> tuple[Assumptions, bench.Working]:
    """The sample with the mapping's constants, and its bench arithmetic."""
    own = {name: each for name, each in found.fields.items() if name in Assumptions.model_fields}
    given = bench.inherit(validated(Assumptions, own), mapping.constants, Assumptions.model_fields)
    working = bench.work_out(given, len(found.counts))
    return given.model_copy(update=working.fields), working


def _settle(found: ParsedSample, mapping: Mapping, plates: str, **results: Any) -> None:
    """Puts `results` in place of the `plates` that gave them."""
    given, working = worked(found, mapping)
    found.notes += [note for note in working.notes if plates in note.message.casefold()]
    other = given.selective if plates == "titre" else given.titre
    for name in [plates] + ["culture_volume"] * (not other and bool(getattr(given, plates))):
        found.fields.pop(name, None)
        found.fields |= {name: None} if name in mapping.constants.model_fields_set else {}
    found.fields |= results
    found.merged |= {plates, *results}


def _other_names(found: ParsedSample) -> None:
    """For what other tools state otherwise."""
    fields, renamed = found.fields, {}
    if "fitness" in fields:
        renamed["rho"] = 1 / fields.pop("fitness")
    if (ratio := fields.pop("death_ratio", None)) is not None:
        renamed |= dict.fromkeys(("delta", "normal_death"), ratio / (1 + ratio))
    if twice := renamed.keys() & fields.keys():
        raise InputError(
            "conflicting_options", f"The file gives {min(twice)} in two ways. Keep one.", min(twice)
        )
    fields |= renamed


def _censor(found: ParsedSample, mapping: Mapping) -> list[int | None]:
    """Gives crowded plates their threshold, and returns each plate's."""
    general = found.fields.get("censored_at", mapping.constants.censored_at)
    limits = general if isinstance(general, list) else [general] * len(found.counts)
    if len(limits) != len(found.counts):
        raise InputError(
            "length_mismatch", "censored_at must be one number for a file.", "censored_at"
        )
    for at, (count, limit) in enumerate(zip(found.counts, limits, strict=True)):
        if isinstance(count, InputError):
            if limit is None:
                raise count
            found.counts[at] = limit
    limits = [own or limit for own, limit in zip(found.thresholds, limits, strict=True)]
    if any(found.thresholds):
        found.fields["censored_at"] = limits
    return limits


def _of_some_plates(titre: Titre, places: list[int]) -> Fields:
    """Return the fields of a titre that has only the plates at these places."""
    parts = titre.model_dump(exclude_unset=True)
    for name, value in parts.items():
        if isinstance(value, list):
            parts[name] = [value[place] for place in places]
    return parts


def _join_plates(found: ParsedSample, limits: list[int | None], mapping: Mapping) -> None:
    """A culture's plates add up: so do their colonies, and the shares of it that they hold."""
    if all(plate.culture is None for plate in found.plates):
        return
    cultures = defaultdict(list)
    for at, plate in enumerate(found.plates):
        cultures[at if plate.culture is None else plate.culture].append(at)
    if len(cultures) == len(found.plates):
        return
    given, counts = worked(found, mapping)[0], np.array(found.counts)
    shares = np.broadcast_to(given.plating_efficiency, counts.shape)
    chosen, crowded = [], 0
    for plates in cultures.values():
        if shares[plates].sum() > bench.ROUNDING:
            raise found.plates[plates[-1]].spot.error(
                "and the other plates of its culture hold more than the whole culture. Give"
                " each plate's fraction, or its volume and dilution"
            )
        counted = [at for at in plates if counts[at] < (limits[at] or np.inf)]
        chosen.append(counted or [min(plates, key=shares.__getitem__)])
        crowded += len(plates) - len(chosen[-1])
    firsts = [plates[0] for plates in chosen]
    if given.titre and given.titre.per_culture:
        found.fields["titre"] = _of_some_plates(given.titre, firsts)
        found.merged.add("titre")
    elif isinstance(given.final_cells, list):
        _settle(
            found,
            mapping,
            "titre",
            final_cells=[given.final_cells[first] for first in firsts],
            final_cells_se=given.final_cells_se,
        )
    _settle(
        found,
        mapping,
        "selective",
        plating_efficiency=[min(float(shares[each].sum()), 1) for each in chosen],
    )
    if any(limits):
        found.fields["censored_at"] = [
            limit if (limit := limits[at]) and counts[at] >= limit else None for at in firsts
        ]
    found.note(
        "plates_added",
        f"{counts.size} plates were added up into {len(chosen)} cultures."
        + (
            f" {crowded} crowded plate(s) gave way to another of the same culture."
            if crowded
            else ""
        ),
    )
    found.counts, found.plates = (
        [int(counts[each].sum()) for each in chosen],
        [found.plates[at] for at in firsts],
    )


def _add_zeros(found: ParsedSample, cultures: int) -> None:
    fields, listed = found.fields, len(found.counts) + found.missing
    if (zeros := cultures - listed) < 0:
        raise InputError(
            "invalid_input",
            f"The file lists {listed} cultures, but cultures is {cultures}.",
            "cultures",
        )
    if not zeros:
        return
    own = [fields.get(name) for name in OF_CULTURES if name != "censored_at"] + list(
        (fields.get("selective") or {}).values()
    )
    if any(isinstance(each, list) for each in own) or (fields.get("titre") or {}).get(
        "per_culture"
    ):
        detail = (
            "The unlisted cultures have no final cells or plated fraction of their own. List"
            " them with a count of 0."
        )
        raise InputError("conflicting_options", detail, "cultures")
    found.counts += [0] * zeros
    if isinstance(fields.get("censored_at"), list):
        fields["censored_at"] = fields["censored_at"] + [None] * zeros
    found.note(
        "zeros_added", f"{zeros} of the {cultures} cultures are not listed, and count as zeros."
    )


def finish(found: ParsedSample, mapping: Mapping) -> None:
    fields, constants = found.fields, mapping.constants
    _other_names(found)
    as_bench_fields(found, mapping)
    plating = {"plating_efficiency", "selective"} & {*fields, *constants.model_fields_set}
    if mapping.multiplied_by and not plating:
        fields["plating_efficiency"] = 1 / mapping.multiplied_by
    limits = _censor(found, mapping)
    if found.counts:
        _join_plates(found, limits, mapping)
    if mapping.titre_error is False and found.counts and (given := worked(found, mapping)[0]).titre:
        _settle(found, mapping, "titre", final_cells=given.final_cells)
    elif mapping.titre_error and found.mean_error and "final_cells" in fields:
        fields.setdefault("final_cells_se", found.mean_error)
    if any(plate.pooled for plate in found.plates[:1]):
        found.assays = [" / ".join(text for _, text in plate.pooled) for plate in found.plates]
    if (cultures := fields.pop("cultures", mapping.cultures)) is not None:
        _add_zeros(found, cultures)
    if not found.counts:
        raise InputError("no_counts", "This sample has no counts.", "counts")
    if "inoculum" in fields:
        if (cells := worked(found, mapping)[0].final_cells) is None:
            raise InputError(
                "no_final_cells", "An inoculum in cells needs final cells.", "final_cells"
            )
        fields["inoculum_fraction"] = fields.pop("inoculum") / float(np.mean(cells))
    if fields.keys() & {"selective", "titre"}:
        worked(found, mapping)  # so that its slips are named with the file's others
    found.fields = {"counts": found.counts} | fields
