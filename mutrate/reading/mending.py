"""A sample that failed, as far as it could be read, for a workbook in which it can be mended.

Once it is mended there, it must give what the mended file would have given. Where that is not
sure, there is nothing to mend, and the record only lists the sample's plates.
"""

from dataclasses import dataclass, replace

from mutrate.reading import merging
from mutrate.reading.fields import Fields
from mutrate.reading.plates import TOO_MANY, SamplePlates, UnreadCell
from mutrate.reading.stand_ins import NO_COLONIES
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class Mendable:
    """A sample's fields, with a count for each plate, and with stand-ins for its unread cells."""

    fields: Fields
    inherited: Fields
    cultures: list[int]
    unread: tuple[UnreadCell, ...]
    notes: list[Note]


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


def _hides_a_stand_in(sample: SamplePlates, fields: Fields) -> bool:
    """Return whether a stand-in is in a number that the workbook would not work out anew."""
    for cell in sample.stood_in:
        if cell.plate == "titre" and not (fields.get("titre") or {}).get("counts"):
            return True
        if cell.heading == "volume" and isinstance(sample.value("culture_volume"), list):
            return True
        gives_final_cells = cell.plate == "titre" or cell.heading == "final_cells"
        if gives_final_cells and sample.value("inoculum") is not None:
            return True
    return False


def mendable(
    sample: SamplePlates, cultures: list[int], fields: Fields, notes: list[Note], mapping: Mapping
) -> Mendable | None:
    """Return what a workbook is to hold of a sample that has these fields plate by plate."""
    n_unlisted = len(fields["counts"]) - len(cultures)
    has_own_titres = sample.titre_per_culture and sample.titres
    if merging.share_a_culture(cultures) and (n_unlisted or has_own_titres):
        return None
    if _hides_a_stand_in(sample, fields):
        return None
    cultures = [*cultures, *range(len(cultures) + 1, len(fields["counts"]) + 1)]
    inherited = mapping.constants.model_dump(exclude_unset=True)
    return Mendable(fields, inherited, cultures, sample.stood_in, notes)
