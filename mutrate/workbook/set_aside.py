"""Assays that a request lacks: the excluded ones of a route with no `exclude`, and refused ones.

They keep their rows and their reasons in the workbook. The record has them as it has blank assays,
or those that could not be read.
"""

from contextlib import suppress

from mutrate.errors import InputError
from mutrate.schemas.analysis import BlankAssay, Record, RecordedWarning, Uncounted, UnreadAssay
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.text import validated
from mutrate.stats.progress import checkpoint
from mutrate.workbook import plate_rows, several_plates, unread_assays, worked_titres
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.inheritance import with_inherited
from mutrate.workbook.routes import body_of
from mutrate.workbook.tree import Body

EXCLUDED = "assays_excluded"


def _opening_words(name: str) -> str:
    return f"'{name}' is excluded as asked: "


def warning_on(name: str, reason: str) -> RecordedWarning:
    """Return the warning that an assay is left out."""
    return RecordedWarning(code=EXCLUDED, message=_opening_words(name) + reason)


def without_warnings(assays: Assays, record: Record) -> Record:
    """Return the record without what it said of these assays' exclusions when it was saved."""
    on_these = tuple(map(_opening_words, assays.samples))
    warnings = [
        own
        for own in record.warnings
        if own.code != EXCLUDED or not own.message.startswith(on_these)
    ]
    return record.model_copy(update={"warnings": warnings})


def take_out(assays: Assays, record: Record) -> Record:
    """Take the excluded assays from those that are used, and return the record that says so."""
    if assays.samples.keys() <= assays.exclusions.keys():
        last = list(assays.exclusions.values())[-1]
        raise last.cell.error("excludes the last assay that was left. Keep one at least")
    warnings = list(without_warnings(assays, record).warnings)
    for name, reason in assays.exclusions.items():
        assays.not_done[name] = assays.samples.pop(name)
        warnings.append(warning_on(name, reason.value))
    return record.model_copy(update={"warnings": warnings})


def _as_counted(sample: Body, record: Record) -> tuple[Body, Uncounted, bool]:
    """Return a sample with what the record has of it, its rows, and whether its titre is exact."""
    alone: Body = {"samples": [sample]}
    record, exact_names = worked_titres.put_back(alone, record)
    record = unread_assays.put_back(alone, several_plates.put_back(alone, record))
    whole = with_inherited(sample, alone, alone.keys() - {"samples"})
    return whole, record.uncounted or Uncounted(), bool(exact_names)


def _outside_request(record: Record, sample: Body) -> tuple[Body, Uncounted]:
    """Return a sample's settings, and what the record is to hold with its plates as rows."""
    checkpoint()
    name = sample["name"]
    uncounted = record.uncounted or Uncounted()
    checked = body_of(validated(NamedSample, sample | {"counts": sample["counts"] or [0]}))
    own_rows = [rows for rows in uncounted.plates if rows.sample == name]
    own = record.model_copy(update={"uncounted": uncounted.model_copy(update={"plates": own_rows})})
    fields, kept, is_exact = _as_counted(checked | {"counts": sample["counts"]}, own)
    cells = plate_rows.take_as_cells(fields, {}, range(1, len(fields["counts"]) + 1))
    for rows in kept.plates:
        plates = cells[rows.plate]
        if plate_rows.complete(plates, rows):
            plates += [dict(left_out.items()) for left_out in rows.left_out]
    del fields["name"]
    others = [rows for rows in uncounted.plates if rows.sample != name]
    update = {
        "plates": others + plate_rows.outside_request(name, cells),
        "unread": [assay for assay in uncounted.unread if assay.name != name],
        "worked_titres": [own for own in uncounted.worked_titres if own.name != name or is_exact],
    }
    return fields, uncounted.model_copy(update=update)


def with_assay(record: Record, sample: Body, position: int, reason: str) -> Record:
    """Return the record with an excluded sample, whose fields include all its bench values."""
    name = sample["name"]
    with suppress(InputError):  # no workbook could hold it, and its warning still names it
        fields, uncounted = _outside_request(record, sample)
        assay = BlankAssay(name=name, position=position, fields=fields, excluded_because=reason)
        uncounted = uncounted.model_copy(update={"assays": [*uncounted.assays, assay]})
        record = record.model_copy(update={"uncounted": uncounted})
    return record.model_copy(update={"warnings": [*record.warnings, warning_on(name, reason)]})


def with_refused(record: Record, sample: Body) -> Record:
    """Return the record with a sample that was read but refused, and has all its bench values."""
    name = sample["name"]
    try:
        fields, uncounted = _outside_request(record, sample)
    except InputError:  # no workbook could hold it, and so it must not have a part of its rows
        uncounted = record.uncounted or Uncounted()
        update: Body = {"plates": [rows for rows in uncounted.plates if rows.sample != name]}
    else:
        update = {"unread": [*uncounted.unread, UnreadAssay(name=name, fields=fields)]}
    return record.model_copy(update={"uncounted": uncounted.model_copy(update=update)})
