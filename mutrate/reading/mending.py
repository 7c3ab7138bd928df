"""A sample that failed, as far as it could be read, for a workbook in which it can be mended.

If only cells of its plates are bad, mending them there gives what the mended file would have given.
Any other fault is put into words, and holds the sample back until its owner has dealt with it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from mutrate.errors import InputError
from mutrate.reading import faults, merging, pooled_titres
from mutrate.reading.fields import Fields
from mutrate.reading.plates import (
    SELECTIVE_AMOUNTS,
    TOO_MANY,
    PlateKind,
    SamplePlates,
    UnreadCell,
)
from mutrate.reading.stand_ins import NO_COLONIES, with_titre_amounts_to_give
from mutrate.schemas.analysis import PlateCells
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class Mendable:
    """A sample's fields, with a count for each plate, and with stand-ins for its unread cells."""

    fields: Fields
    inherited: Fields
    cultures: list[int]
    beside: dict[PlateKind, list[PlateCells]]  # the names of any pooled assays
    unread: tuple[UnreadCell, ...]
    faults: tuple[str, ...]
    notes: list[Note]


def readable_part(sample: SamplePlates) -> SamplePlates:
    """Return as much of a failed sample as was read, with any error as a fault of it."""
    sample = sample.stand_in or sample
    if sample.error is None:
        return sample
    return replace(sample, error=None).with_faults(sample.error.detail)


def plate_by_plate(sample: SamplePlates, mapping: Mapping) -> SamplePlates:
    """Return the sample with no plates to add up, and with none that lacks a threshold."""
    plates = [plate._replace(culture=None) for plate in sample.selective]
    unread = list(sample.stood_in)
    for position, threshold in enumerate(merging.thresholds_of(sample, mapping)):
        plate = plates[position]
        if plate.count == TOO_MANY and threshold is None:
            plates[position] = plate._replace(count=NO_COLONIES)
            unread.append(UnreadCell("selective", position, "count", plate.source.cell))
    return replace(sample, selective=tuple(plates), stood_in=tuple(unread))


def _without(sample: SamplePlates, mapping: Mapping, role: str) -> tuple[SamplePlates, Mapping]:
    """Return the sample and the mapping without a role, and with a fault that says so."""
    written = sample.value(role)
    unread = sample.stood_in
    if role == "titre":
        written = [plate.count.least for plate in sample.titres]
        sample = replace(sample, titres=())
        unread = tuple(cell for cell in unread if cell.plate != "titre")
    elif role == "cultures":
        written = written or mapping.cultures
        mapping = mapping.model_copy(update={"cultures": None})
    elif sample.is_on_plates(role):
        sample = sample.with_value(role, None)
        column = "selective", SELECTIVE_AMOUNTS[role]
        unread = tuple(cell for cell in unread if (cell.plate, cell.heading) != column)
    if len(unread) < len(sample.stood_in):  # a stand-in must not pass for what the file has
        written = []
    values = {name: value for name, value in sample.values.items() if name != role}
    fault = faults.role_left_out(role, written if isinstance(written, list) else [written])
    return replace(sample, values=values, stood_in=unread).with_faults(fault), mapping


def with_less(sample: SamplePlates, mapping: Mapping) -> Iterator[tuple[SamplePlates, Mapping]]:
    """Yield a sample that no request can hold without each role in turn, and last without any."""
    titre_amounts = [sample.value(f"titre_{name}") for name in ("volume", "dilution", "fraction")]
    if sample.titres and not any(titre_amounts):
        yield with_titre_amounts_to_give(sample, "fraction"), mapping
    roles = ["cultures"] if mapping.cultures else []
    roles += [*sample.values, *filter(sample.is_on_plates, SELECTIVE_AMOUNTS)]
    roles += ["titre"] if sample.titres else []
    for role in dict.fromkeys(roles):
        yield _without(sample, mapping, role)
    for role in dict.fromkeys(roles):
        sample, mapping = _without(sample, mapping, role)
    of_assays = [
        text for assay in dict.fromkeys(sample.pooled_from) for text in faults.of_totals(assay)
    ]
    yield replace(sample, pooled_from=()).with_faults(*of_assays), mapping


def _check_stand_ins(sample: SamplePlates) -> None:
    """Refuse a sample with a stand-in in a number that the workbook would not work out anew."""
    pooled = [cell for assay in dict.fromkeys(sample.pooled_from) for cell in assay.stood_in]
    for cell in *sample.stood_in, *pooled:
        gives_final_cells = cell.plate == "titre" or cell.heading == "final_cells"
        if cell.heading == "volume" and isinstance(sample.value("culture_volume"), list):
            role = "culture_volume"
        elif gives_final_cells and sample.value("inoculum") is not None:
            role = "inoculum"
        else:
            continue
        raise InputError(
            "bad_cell", f"Its {role} cannot be used until its plates can be read.", role
        )


def _unread_titres_of_pooled(sample: SamplePlates, mapping: Mapping) -> Iterator[UnreadCell]:
    """Yield the bad cells of the pooled assays' titre plates, by their places among them all."""
    n_before = 0
    for assay in pooled_titres.with_used_titres(sample, mapping):
        yield from (cell._replace(position=n_before + cell.position) for cell in assay.stood_in)
        n_before += len(assay.titres)


def mendable(
    sample: SamplePlates, cultures: list[int], fields: Fields, notes: list[Note], mapping: Mapping
) -> Mendable:
    """Return what a workbook is to hold of a sample that has these fields plate by plate."""
    n_unlisted = len(fields["counts"]) - len(cultures)
    has_own_titres = sample.titre_per_culture and sample.titres
    has_bad_frequency = any(cell.heading == "frequency" for cell in sample.stood_in)
    if merging.share_a_culture(cultures) and (n_unlisted or has_own_titres):
        detail = "Its cultures are not known while their plates cannot be added up."
        raise InputError("bad_cell", detail, "cultures")
    if has_bad_frequency and n_unlisted:
        detail = "The cultures that are not listed cannot be counted beside a bad frequency."
        raise InputError("bad_cell", detail, "cultures")
    _check_stand_ins(sample)
    unread = list(sample.stood_in)
    beside: dict[PlateKind, list[PlateCells]] = {}
    if sample.selective[0].assay:
        names = ([sample.name, *(text for _, text in own.assay)] for own in sample.selective)
        beside["selective"] = [{"pooled from": " / ".join(parts)} for parts in names]
    if pooled := pooled_titres.of_sample(sample, mapping):
        replaced = {"final_cells", "final_cells_se"} | {
            name for name in fields if fields[name] is None
        }
        fields = {name: own for name, own in fields.items() if name not in replaced} | pooled.fields
        beside = {"selective": pooled.beside_selective, "titre": pooled.beside_titres}
        unread += _unread_titres_of_pooled(sample, mapping)
    elif not (fields.get("titre") or {}).get("counts") and sample.titres:
        sample = sample.with_faults("The file gives final cells, so its titre plates have no rows.")
        unread = [cell for cell in unread if cell.plate != "titre"]
    return Mendable(
        fields=fields,
        inherited=mapping.constants.model_dump(exclude_unset=True),
        cultures=[*cultures, *range(len(cultures) + 1, len(fields["counts"]) + 1)],
        beside=beside,
        unread=tuple(unread),
        faults=tuple(dict.fromkeys(sample.faults)),
        notes=notes,
    )
