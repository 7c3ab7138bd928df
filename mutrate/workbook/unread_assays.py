"""Assays that a bad cell keeps from being read. They keep their rows, so that it can be mended.

Such an assay has no counts in the request. The record has its rows as they are written, and its
settings. Only an assay that Reading lists as failed is spared so: any other bad cell is refused.
An assay with anything under `to be mended` on Assays is held back in the same way.
"""

from collections import defaultdict
from collections.abc import Callable

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.grid import Cell as Content
from mutrate.reading.formats.grid import shown
from mutrate.reading.mending import Mendable
from mutrate.reading.merging import share_a_culture
from mutrate.schemas.analysis import (
    LONGEST_MESSAGE,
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
from mutrate.workbook import (
    plate_counts,
    plate_rows,
    pooled_titres,
    several_plates,
    tree,
    worked_titres,
)
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.cells import Cell, text_cell
from mutrate.workbook.inheritance import in_force, with_inherited
from mutrate.workbook.layout import FREQUENCY, PLATES
from mutrate.workbook.plate_rows import PER_PLATE, by_plate
from mutrate.workbook.pooled_titres import Pooling
from mutrate.workbook.routes import body_of
from mutrate.workbook.tree import Body

IN_WORKBOOK = " In the workbook: "
IN_DOUBT = " (?)"  # after a cell that the reader refused, and that a workbook would take
TO_FILL = "(?)"  # in place of a value that the file lacks
LONGEST_TEXT = 1000  # characters


def _as_written(content: Content, kind: str, heading: str, threshold: int | None) -> str | float:
    """Return the cell for what a file had, which must not be taken for a number by mistake."""
    text = shown(content)[:LONGEST_TEXT]
    if not text:  # a blank would take its assay's value
        return TO_FILL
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
    for kind, beside in sample.beside.items():
        plate_rows.add_beside(cells[kind], beside)
    for cell in sample.unread:
        threshold = thresholds[cell.position] if cell.plate == "selective" else None
        written = _as_written(cell.content, cell.plate, cell.heading, threshold)
        cells[cell.plate][cell.position][cell.heading] = written
        if cell.heading == FREQUENCY:  # its row is to stand for several cultures
            del cells[cell.plate][cell.position]["culture"]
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
    pooling: Pooling | None,
    check: Callable[[Body], None],
) -> InputError | None:
    """Return why the plates of an assay that had failed still cannot be read, if they cannot."""
    sample = assays.samples[failure.sample]
    if failure.sample in assays.unread:
        return assays.unread[failure.sample]
    try:
        if pooling:
            worked_titres.check_pooled(sample, top, pooling)
    except InputError as error:
        return error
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


def _failing_again(failure: UnreadSample, fault: InputError, to_mend: Cell | None) -> UnreadSample:
    """Return the failure with the cell that mends it. Its first cause stays while it is true."""
    first_cause = failure.message.partition(IN_WORKBOOK)[0]
    bad_text = first_cause.partition(": '")[2].partition("' ")[0]
    still_bad = fault.detail + (to_mend.text if to_mend else "")
    is_mended = bad_text not in still_bad and f"'{TO_FILL}'" not in fault.detail
    if failure.message.startswith(f"Sheet '{PLATES}', cell ") or is_mended:
        return UnreadSample(sample=failure.sample, code=fault.code, message=fault.detail)
    return failure.model_copy(
        update={"message": first_cause[:LONGEST_MESSAGE] + IN_WORKBOOK + fault.detail}
    )


def _still_to_mend(failure: UnreadSample, cell: Cell) -> UnreadSample:
    """Return the failure of an assay whose plates can be read, but which is still held back."""
    remedy = f"Mend this assay, and then clear {cell.place}, which holds it back until then."
    message = shorten(cell.text, LONGEST_MESSAGE) + IN_WORKBOOK + remedy
    return failure.model_copy(update={"message": message})


def with_those_to_mend(record: Record, assays: Assays) -> Record:
    """Return the record, in which each assay that is still to be mended has failed."""
    on_record = {failure.sample for failure in record.failed}
    added = [
        UnreadSample(sample=name, code="bad_cell", message=shorten(cell.text, LONGEST_MESSAGE))
        for name, cell in assays.to_mend.items()
        if name not in on_record and name in assays.samples
    ]
    return record.model_copy(update={"failed": [*record.failed, *added]})


def hold_back(top: Body, assays: Assays, record: Record, check: Callable[[Body], None]) -> Record:
    """Take the plates from each assay that still fails, and return the record with them.

    `check` refuses the tree of a sample that is no valid request.
    """
    uncounted = record.uncounted or Uncounted()
    selective = {rows.sample: rows for rows in uncounted.plates if rows.plate == "selective"}
    poolings = pooled_titres.by_sample(uncounted.plates)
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
            failure, assays, for_all, selective.get(name), poolings.get(name), check
        )
        if fault:
            failed.append(_failing_again(failure, fault, assays.to_mend.get(name)))
        elif name in assays.as_written and name in assays.to_mend:
            failed.append(_still_to_mend(failure, assays.to_mend[name]))
        else:
            failed.append(failure)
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
    to_mend = {name: cell.text for name, cell in assays.to_mend.items()}
    update = {"plates": plates, "unread": unread, "to_mend": to_mend}
    uncounted = uncounted.model_copy(update=update)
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


def still_to_mend(request: Body, record: Record) -> dict[str, str]:
    """Return what is to be mended in each sample that has not been given counts since."""
    to_mend = record.uncounted.to_mend if record.uncounted else {}
    names = (sample["name"] for sample in request.get("samples", ()) if not sample["counts"])
    return {name: to_mend[name] for name in names if name in to_mend}
