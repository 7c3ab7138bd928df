"""Assays that a bad cell keeps from being read. They keep their rows, so that it can be mended.

Such an assay has no counts in the request. The record has its rows as they are written, and its
settings. Only an assay that Reading lists as failed is spared so: any other bad cell is refused.
"""

from collections import defaultdict
from collections.abc import Callable

from mutrate.errors import InputError
from mutrate.reading.formats.grid import Cell as Content
from mutrate.reading.formats.grid import shown
from mutrate.reading.mending import Mendable
from mutrate.reading.merging import share_a_culture
from mutrate.schemas.analysis import (
    PlateRows,
    Record,
    RecordedWarning,
    Uncounted,
    UnreadAssay,
    UnreadSample,
)
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.estimate import Assumptions, Shared
from mutrate.schemas.text import validated
from mutrate.stats.progress import checkpoint
from mutrate.workbook import plate_counts, plate_rows, several_plates, tree
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.cells import text_cell
from mutrate.workbook.inheritance import in_force, with_inherited
from mutrate.workbook.layout import PLATES
from mutrate.workbook.plate_rows import PER_PLATE, by_plate
from mutrate.workbook.routes import body_of
from mutrate.workbook.tree import Body

IN_WORKBOOK = " In the workbook: "
IN_DOUBT = " (?)"  # after a cell that the reader refused, and that a workbook would take
LONGEST_TEXT = 1000  # characters


def _as_written(content: Content, kind: str, heading: str, threshold: int | None) -> str | float:
    """Return the cell for what a file had, which must not be taken for a number by mistake."""
    text = shown(content)[:LONGEST_TEXT]
    cell = text_cell(text) if isinstance(content, str) else content
    return text + IN_DOUBT if plate_counts.is_readable(cell, kind, heading, threshold) else cell


def of_file(name: str, sample: Mendable, tally: Body) -> tuple[UnreadAssay, list[PlateRows]]:
    """Return what the record holds of a sample that could not be read from its file."""
    fields = body_of(validated(NamedSample, sample.fields | tally | {"name": name}))
    thresholds = by_plate(
        in_force(fields, sample.inherited, ("censored_at",)), len(sample.cultures)
    )
    n_plates = {
        "selective": len(sample.cultures),
        "titre": len(in_force(fields, {}, ("titre", "counts")) or ()),
    }
    for cell in sample.unread:  # a stand-in must not be left on Assays as the value of all plates
        path = PER_PLATE[cell.plate].get(cell.heading)
        if path and (value := in_force(fields, {}, path)) is not None:
            tree.find(fields, path[:-1])[path[-1]] = by_plate(value, n_plates[cell.plate])
    cells = plate_rows.take_as_cells(fields, sample.inherited, sample.cultures)
    for cell in sample.unread:
        threshold = thresholds[cell.position] if cell.plate == "selective" else None
        written = _as_written(cell.content, cell.plate, cell.heading, threshold)
        cells[cell.plate][cell.position][cell.heading] = written
    del fields["name"]
    warnings = [
        RecordedWarning(code=note.code, message=note.message, sample=name) for note in sample.notes
    ]
    assay = UnreadAssay(name=name, fields=fields, inherited=sample.inherited, warnings=warnings)
    return assay, plate_rows.outside_request(name, cells)


def _fault(
    failure: UnreadSample,
    assays: Assays,
    top: Body,
    rows: PlateRows | None,
    check: Callable[[Body], None],
) -> InputError | None:
    """Return why the plates of an assay that had failed still cannot be read, if they cannot."""
    sample = assays.samples[failure.sample]
    if failure.sample in assays.unread:
        return assays.unread[failure.sample]
    is_added_up = rows is not None and share_a_culture(rows.cultures)
    # A request that failed for a number out of range can hold that number, and so fails again.
    if not is_added_up and (failure.code == "invalid_input" or not sample["counts"]):
        return None
    try:
        check(sample)
    except InputError as error:
        if any(field.startswith(f"{PLATES}!") for field, _ in error.errors):
            return error
    try:
        if rows and is_added_up:
            several_plates.of_tree(sample, top, rows)
    except InputError as error:
        return error
    return None


def _failing_again(failure: UnreadSample, fault: InputError) -> UnreadSample:
    """Return the failure with the cell that mends it. Its first cause stays while it is true."""
    first_cause = failure.message.partition(IN_WORKBOOK)[0]
    quoted = fault.detail.partition(": '")[2].partition("' ")[0].removesuffix(IN_DOUBT)
    if failure.message.startswith(f"Sheet '{PLATES}', cell ") or quoted not in first_cause:
        return UnreadSample(sample=failure.sample, code=fault.code, message=fault.detail)
    return failure.model_copy(update={"message": first_cause[:20_000] + IN_WORKBOOK + fault.detail})


def hold_back(top: Body, assays: Assays, record: Record, check: Callable[[Body], None]) -> Record:
    """Take the plates from each assay that still fails, and return the record with them.

    `check` refuses the tree of a sample that is no valid request.
    """
    uncounted = record.uncounted or Uncounted()
    selective = {rows.sample: rows for rows in uncounted.plates if rows.plate == "selective"}
    for_all = tree.plain(top)
    inherited = {name: own for name, own in for_all.items() if name in Assumptions.model_fields}
    warnings_of = defaultdict(list)
    for warning in record.warnings:
        warnings_of[warning.sample].append(warning)
    failed = []
    unread = []
    plates = []
    for failure in record.failed:
        checkpoint()
        name = failure.sample
        fault = name in assays.as_written and _fault(
            failure, assays, for_all, selective.get(name), check
        )
        failed.append(_failing_again(failure, fault) if fault else failure)
        if not fault:
            continue
        on_assays, rows = assays.as_written.pop(name)
        sample = assays.samples[name]
        tallies = {field: sample[field] for field in ("classes", "classes_name") if field in sample}
        assays.samples[name] = on_assays | tallies | {"counts": []}
        fields = tree.plain(on_assays | tallies)
        own = {field: fields[field] for field in fields if field not in ("name", "labels")}
        warnings = warnings_of[name]
        unread.append(UnreadAssay(name=name, fields=own, inherited=inherited, warnings=warnings))
        plates += rows
    names = {assay.name for assay in unread}
    plates = [rows for rows in uncounted.plates if rows.sample not in names] + plates
    uncounted = uncounted.model_copy(update={"plates": plates, "unread": unread})
    return record.model_copy(update={"failed": failed, "uncounted": uncounted})


def _own_fields(assay: UnreadAssay, top: Body) -> Body:
    """Return an assay's settings, with any for all assays that the request no longer has."""
    lost = [name for name in assay.inherited if name in Shared.model_fields]
    inherited = {name: assay.inherited[name] for name in lost}
    now = with_inherited(assay.fields, top, lost)
    whole = with_inherited(now, inherited, lost)
    own = {name: value for name, value in whole.items() if value != now.get(name)}
    given = assay.fields | own | {"name": assay.name, "counts": [0]}
    fields: Body = body_of(validated(NamedSample, given))
    return fields | {"counts": []}


def put_back(top: Body, record: Record) -> Record:
    """Give a request's unread samples their settings, and return the record to go with them."""
    if record.uncounted is None:
        return record
    samples = {sample["name"]: sample for sample in top.get("samples", ())}
    failed = {failure.sample for failure in record.failed}
    outdated = set()
    warnings = list(record.warnings)
    on_record = set(warnings)
    for assay in record.uncounted.unread:
        checkpoint()
        sample = samples.get(assay.name)
        if sample is None or sample["counts"] or assay.name not in failed:
            outdated.add(assay.name)
            continue
        try:
            sample |= _own_fields(assay, top) | sample
        except InputError:  # without its settings, its plates would give a wrong rate
            outdated.add(assay.name)
        else:
            warnings += [warning for warning in assay.warnings if warning not in on_record]
    plates = [rows for rows in record.uncounted.plates if rows.sample not in outdated]
    uncounted = record.uncounted.model_copy(update={"plates": plates})
    return record.model_copy(update={"warnings": warnings, "uncounted": uncounted})
