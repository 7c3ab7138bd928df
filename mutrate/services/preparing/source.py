"""The samples as the files give them, before anything that is typed in their rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from mutrate.errors import InputError, LimitError, MutrateError, shorten
from mutrate.reading import reading
from mutrate.reading.formats import workbook
from mutrate.reading.formats.units import UNIT_OF_MILLILITRES
from mutrate.reading.guessing.names import marks_repeats
from mutrate.reading.reading import Reading
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.analysis import Correction, Record, SavedAnalysis
from mutrate.schemas.files import File, FileOptions, Read, ReadOptions, Upload
from mutrate.schemas.prepare import Place, PrepareInputs, Remark
from mutrate.schemas.questions import Choice, Question, SheetCells
from mutrate.schemas.text import validated
from mutrate.services.file_analysis import recorded, steps_of, uncounted_of
from mutrate.services.preparing import added_counts, displaced, label_kinds
from mutrate.services.preparing.remarks import (
    Remarks,
    check_mendable,
    faults_of,
    of_error,
    of_note,
    without_choices,
)
from mutrate.services.preparing.typed_fields import Values, flat, nested
from mutrate.services.preparing.typed_inputs import TypedInputs
from mutrate.settings import Settings
from mutrate.stats.notes import Note

NEEDS_THRESHOLD = "censored_at_required"


@dataclass(frozen=True)
class Source:
    """What the files hold. It has no samples if they were refused."""

    samples: Sequence[ParsedSample] = ()
    questions: Sequence[Question] = ()
    read: Read | None = None
    mapping: dict[str, Any] | None = None
    cells: Sequence[SheetCells] = ()
    constants: Values = field(default_factory=dict)  # of a saved mapping, for all samples
    millilitres: float | None = None  # in the unit of its volumes, if it says
    record: Record = field(default_factory=Record)
    saved: SavedAnalysis | None = None  # if it is a saved workbook that opens
    has_fixed_roles: bool = False  # as the cells of any saved workbook have
    earlier_corrections: Sequence[Correction] = ()

    def remark_on(self, error: InputError) -> Remark:
        """Return why a sample was not read. If it is for want of an answer, `questions` asks."""
        remark = of_error(error, self.cells)[0]
        return remark.model_copy(
            update={"message": without_choices(remark.message, self.questions)}
        )


def _options(inputs: PrepareInputs, typed: TypedInputs, remarks: Remarks) -> FileOptions:
    """Return the reader's options. The values for all go with them, as a sheet may need them.

    An option that is refused is a problem, and the file is read without it.
    """
    options = nested(typed.bench)
    if "censored_at" in typed.settings:
        options["censored_at"] = typed.settings["censored_at"]
    given = [
        (name, value, Place(part="reading", field=name)) for name, value in typed.reading.items()
    ]
    if inputs.mapping is not None:
        given.append(("mapping", inputs.mapping, Place(part="mapping")))
    for name, value, place in given:
        faults = faults_of(ReadOptions, {name: value}, place)
        remarks.problems += faults
        if not faults:
            options[name] = value
    if inputs.corrections:
        options["corrections"] = inputs.corrections
    return validated(FileOptions, options)


def _sheet_names(file: File, settings: Settings) -> list[str]:
    if not workbook.is_workbook(file.content):
        return []
    return workbook.read_workbook(file.content, [None], settings)[0][0].sheets


def _are_days(sheet_names: Sequence[str]) -> bool:
    """Return whether sheets are named as the days of one experiment are."""
    days = [name for name in sheet_names if marks_repeats(name) or label_kinds.is_date(name)]
    # "Day 1" and "Day 2" are alike, and "Assay" and "Run notes" are not.
    stems = {re.sub(r"[\d\W_]", "", name.casefold()) for name in days}
    return len(days) == len(sheet_names) > 1 and len(stems) == 1


def _read(upload: Upload, options: FileOptions, settings: Settings, remarks: Remarks) -> Reading:
    """Return the reading. Sheets that are named like days are all read, unless one is chosen."""
    if not options.sheet and not options.mapping and len(upload.files) == 1:
        sheet_names = _sheet_names(upload.files[0], settings)
        if _are_days(sheet_names):
            options = options.model_copy(update={"sheet": "all"})
            message = f"All {len(sheet_names)} sheets are read, since they are named like days."
            place = Place(part="reading", field="sheet")
            remarks.warning("all_sheets_read", message, place)
    read = partial(reading.read, upload, settings=settings, tries_bench=False, is_file_first=True)
    return read(added_counts.with_shown_layout(options, read), cells=True)


def _refused(error: MutrateError, remarks: Remarks) -> Source:
    """Return as much as the reader found, and note the faults that no question is about."""
    asked_cells = {cell for question in error.questions for cell in question.cells}
    is_totals_asked = any(question.file == "totals" for question in error.questions)
    for remark in of_error(error, error.cells):
        place = remark.place or Place(part="file")
        is_asked = place.cell in asked_cells or (place.part == "totals" and is_totals_asked)
        if not is_asked and not (error.questions and place.part == "classes"):
            remarks.problems.append(remark)
    return Source(questions=error.questions, mapping=error.mapping, cells=error.cells)


def _about_crowded_plates(parsed: Reading) -> list[Question]:
    """Return the question of how many colonies can be counted, if any sample needs to know."""
    for sample in parsed.samples:
        if sample.error and sample.error.code == NEEDS_THRESHOLD:
            place = of_error(sample.error, parsed.cells)[0].place or Place(part="file")
            has_several_files = len({own.file for own in parsed.cells if not own.totals}) > 1
            known = "you know the most colonies that you can count"
            question = Question(
                code=NEEDS_THRESHOLD,
                message="A plate was too crowded to count. How many colonies can you count?",
                file=place.file if has_several_files else None,
                sheet=place.sheet,
                cells=[place.cell] if place.cell else [],
                choices=[Choice(label=known, options={}, asks=["censored_at"])],
            )
            return [question]
    return []


def _check_unit(source: Source, typed: TypedInputs, remarks: Remarks) -> None:
    """Refuse a volume with a unit beside those of a file that does not say what theirs is."""
    for place, volume in typed.volumes():
        if volume.millilitres and source.samples and source.millilitres is None:
            message = (
                "The file has volumes too, and their unit is not known. Type this one in the same"
                " unit as those, and leave the unit out."
            )
            remarks.problem("unknown_unit", message, place)


def in_unit_of(source: Source, typed: TypedInputs, remarks: Remarks) -> TypedInputs:
    """Return the inputs with their volumes in the unit of the file's."""
    _check_unit(source, typed, remarks)
    return typed.in_unit(source.millilitres or 1)


def with_unit_on_record(source: Source, typed: TypedInputs) -> Source:
    """Return the source with the unit that typed volumes are converted to, if they have one."""
    if not any(volume.millilitres for _, volume in typed.volumes()):
        return source
    unit = UNIT_OF_MILLILITRES.get(source.millilitres or 0)
    return replace(source, record=source.record.model_copy(update={"volume_unit": unit}))


def _unit_of(parsed: Reading) -> float | None:
    """Return the ml in the unit of the files' volumes. Where they have none, it is the ml."""
    return parsed.millilitres if parsed.has_volumes else 1


def _has_titre_fractions(parsed: Reading) -> bool:
    """Return whether a typed volume or dilution clashes with the file's own shares of a culture."""
    faults = (sample.error.errors for sample in parsed.samples if sample.error)
    return any(path == "titre.fraction" for errors in faults for path, _ in errors)


def _for_second_reading(parsed: Reading, typed: TypedInputs, remarks: Remarks) -> TypedInputs:
    """Return the inputs as they suit the file, now that a first reading has shown what it holds."""
    bench = dict(typed.bench)
    for name in ("titre.volume", "titre.dilution") if _has_titre_fractions(parsed) else ():
        if bench.pop(name, None) is not None:
            reason = "the file gives the share of a culture on each titre plate"
            remarks.unused(Place(part="bench", field=name), reason)
    return replace(typed, bench=bench).in_unit(_unit_of(parsed) or 1)


def of_files(
    upload: Upload, inputs: PrepareInputs, typed: TypedInputs, settings: Settings, remarks: Remarks
) -> Source:
    """Return what a laboratory's files hold."""
    in_millilitres = typed.in_unit(1)
    try:
        parsed = _read(upload, _options(inputs, in_millilitres, remarks), settings, remarks)
        suited = _for_second_reading(parsed, typed, remarks)
        if suited.bench != in_millilitres.bench:
            said_already = Remarks()
            parsed = _read(upload, _options(inputs, suited, said_already), settings, said_already)
    except (InputError, LimitError) as error:
        check_mendable(error)
        source = _refused(error, remarks)
        questions = displaced.check_results(source.questions, typed.bench, remarks)
        return replace(source, questions=questions)
    displaced.check_results([], typed.bench, remarks)
    notes = [Note(own.code, without_choices(own.message, parsed.doubts)) for own in parsed.notes]
    warnings = [*displaced.titres_replaced(parsed, typed.bench), *map(of_note, notes)]
    remarks.warnings += warnings
    record = Record(
        files=[shorten(file.name, 1000) for file in (*upload.files, *upload.extras.values())],
        warnings=recorded(Note(warning.code, warning.message) for warning in warnings),
        steps=steps_of(parsed),
        uncounted=uncounted_of(parsed),
        corrections=parsed.account.corrections,
        volume_unit=parsed.volume_unit,
    )
    return Source(
        samples=label_kinds.with_names_split(label_kinds.with_days_named(parsed.samples)),
        questions=[*parsed.account.questions, *_about_crowded_plates(parsed), *parsed.doubts],
        read=parsed.account,
        mapping=parsed.account.mapping,
        cells=parsed.cells,
        constants=flat(parsed.mapping.constants.model_dump(exclude_unset=True, exclude_none=True)),
        millilitres=_unit_of(parsed),
        record=record,
    )
