"""The samples that were read from files, as the analysis that a workbook holds."""

from collections.abc import Iterable
from contextlib import suppress

from mutrate.errors import InputError, shorten
from mutrate.reading.reading import Reading
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.analysis import (
    LONGEST_MESSAGE,
    Analysis,
    AnalysisRoute,
    PlateRows,
    Record,
    RecordedWarning,
    Uncounted,
    UnreadSample,
)
from mutrate.schemas.batch import FailedSample, NamedSample, Samples
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.fields import Notice
from mutrate.schemas.files import FileOptions, Upload
from mutrate.schemas.text import validated
from mutrate.services.batch_entries import Entries, accepted
from mutrate.stats.notes import Note
from mutrate.workbook import plate_rows, set_aside, unread_assays
from mutrate.workbook.inheritance import with_inherited
from mutrate.workbook.routes import SAVED_ROUTES, body_of
from mutrate.workbook.tree import Body


def recorded(notes: Iterable[Note | Notice], sample: str | None = None) -> list[RecordedWarning]:
    """Return warnings as the record holds them."""
    return [
        RecordedWarning(
            code=note.code, message=shorten(note.message, LONGEST_MESSAGE), sample=sample
        )
        for note in notes
    ]


def unread(sample: FailedSample) -> UnreadSample:
    """Return a failed sample as the record holds it."""
    message = shorten(sample.error.detail, LONGEST_MESSAGE)
    return UnreadSample(sample=sample.name, code=sample.error.code, message=message)


def _sample(parsed: ParsedSample) -> Body | None:
    """Return a sample with only the fields that are its own, or None if no request can name it.

    What it inherits stays at the top of the request, so a titre that was given once counts once.
    """
    named = {"name": parsed.name, "labels": parsed.labels}
    try:
        validated(NamedSample, named | {"counts": [0]})
    except InputError:
        return None
    try:
        return dict(body_of(validated(Samples, {"samples": [named | parsed.fields]}).samples[0]))
    except InputError:
        return named | {"counts": []}


def steps_of(parsed_file: Reading) -> list[RecordedWarning]:
    """Return what the reader made of the files' cells and plates, for the record."""
    steps = list(parsed_file.earlier_record.steps) + recorded(parsed_file.steps)
    if factor := parsed_file.mapping.multiplied_by:
        message = f"The file's counts had been multiplied by {factor:g}, and were divided by it."
        steps += recorded([Note("counts_divided", message)])
    for skipped in parsed_file.account.cells_skipped:
        place = " ".join(filter(None, [skipped.file, skipped.sheet, skipped.cell]))
        message = f"Cell {place} ('{skipped.value}') was skipped: {skipped.reason}."
        steps += recorded([Note("cell_skipped", message)], skipped.sample)
    for parsed in parsed_file.samples:
        steps += recorded(parsed.steps, parsed.name)
    return steps


def _plate_rows(parsed: ParsedSample) -> list[PlateRows]:
    """Return what a sample's rows are to say beside its request, if they say any more."""
    single, pooled = parsed.single_plates, parsed.pooled
    if not single and not pooled:
        return []
    selective = PlateRows(
        sample=parsed.name,
        plate="selective",
        cultures=list(single.cultures if single else range(1, len(parsed.fields["counts"]) + 1)),
        beside=pooled.beside_selective if pooled else [],
        before_adding=single.as_counted if single else None,
    )
    if not pooled:
        return [selective]
    if not pooled.serves_all:
        return [
            selective,
            *plate_rows.unused_titres(parsed.name, pooled.fields, pooled.beside_titres),
        ]
    numbers = range(1, len(pooled.beside_titres) + 1)
    titres = PlateRows(
        sample=parsed.name, plate="titre", cultures=list(numbers), beside=pooled.beside_titres
    )
    return [selective, titres]


def uncounted_of(parsed_file: Reading) -> Uncounted | None:
    """Return the plates that a workbook is to have rows for, and that no request shows."""
    plates = [rows for parsed in parsed_file.samples for rows in _plate_rows(parsed)]
    unread_samples = []
    to_mend = {}
    for parsed in parsed_file.samples:
        if parsed.mendable:
            with suppress(InputError):  # no request could hold it, even if it were mended
                assay, rows = unread_assays.of_file(parsed.name, parsed.mendable, parsed.fields)
                unread_samples.append(assay)
                plates += rows
                if faults := parsed.mendable.faults:
                    to_mend[parsed.name] = shorten(" ".join(faults), LONGEST_MESSAGE)
    worked_titres = [own.worked_titre for own in parsed_file.samples if own.worked_titre]
    if not plates and not worked_titres:
        return parsed_file.earlier_record.uncounted
    return Uncounted(
        plates=plates, unread=unread_samples, to_mend=to_mend, worked_titres=worked_titres
    )


def uncounted_with_refused(
    parsed_file: Reading, entries: Entries, options: FileOptions
) -> Uncounted | None:
    """Return what `uncounted_of` does, with the plates of the samples that were refused too."""
    record = Record(uncounted=uncounted_of(parsed_file))
    for_all = body_of(options)
    for parsed, entry in zip(parsed_file.samples, entries, strict=True):
        if isinstance(entry, FailedSample) and not parsed.error:
            fields = with_inherited(parsed.fields, for_all, Assumptions.model_fields)
            record = set_aside.with_refused(record, {"name": parsed.name} | fields)
    return record.uncounted


def _record(upload: Upload, parsed_file: Reading, entries: Entries) -> Record:
    file_names = [shorten(file.name, 1000) for file in (*upload.files, *upload.extras.values())]
    warnings = recorded(parsed_file.notes)
    for entry in accepted(entries):
        warnings += recorded(entry.warnings, entry.given.name)
    return Record(
        files=[*parsed_file.earlier_record.files, *file_names],
        warnings=warnings,
        steps=steps_of(parsed_file),
        corrections=parsed_file.account.corrections,
        failed=[unread(entry) for entry in entries if isinstance(entry, FailedSample)],
        volume_unit=parsed_file.volume_unit,
        uncounted=uncounted_of(parsed_file),
    )


def analysis_of(
    route: AnalysisRoute,
    upload: Upload,
    options: FileOptions,
    parsed_file: Reading,
    entries: Entries,
) -> Analysis:
    """Return the request to `route` that has the file's answer, and the record of the reading."""
    fields = SAVED_ROUTES[route].request.model_fields
    top = {name: value for name, value in body_of(options).items() if name in fields}
    samples = [sample for parsed in parsed_file.samples if (sample := _sample(parsed))]
    record = _record(upload, parsed_file, entries)
    return Analysis(route=route, request={"samples": samples} | top, record=record)
