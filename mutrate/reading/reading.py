"""Read a laboratory's files into samples: guess a mapping unless one is given, then follow it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from mutrate.errors import InputError, listed
from mutrate.reading import apply_mapping, edits, fit, left_out, questions, read_report, requests
from mutrate.reading.apply_mapping import PlateTable
from mutrate.reading.block import Block
from mutrate.reading.classes import locating
from mutrate.reading.classes import steps as classes_steps
from mutrate.reading.edits import Edits
from mutrate.reading.formats.grid import Grid, origin
from mutrate.reading.formats.units import UNIT_OF_MILLILITRES, Unit
from mutrate.reading.guessing import changed_lines, doubts, guess, table_doubts
from mutrate.reading.guessing.guess import Guess
from mutrate.reading.numbers import VOLUMES
from mutrate.reading.owners import Owners
from mutrate.reading.plates import SamplePlates
from mutrate.reading.questions import Asked
from mutrate.reading.relocating import relocated
from mutrate.reading.requests import ParsedSample
from mutrate.reading.sheets import Sheets
from mutrate.reading.unused import unused_numbers
from mutrate.schemas.analysis import Record
from mutrate.schemas.files import FileOptions, Read, Upload
from mutrate.schemas.mapping import Mapping, Table
from mutrate.schemas.questions import Question, SheetCells
from mutrate.settings import Settings
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class Reading:
    samples: list[ParsedSample]
    mapping: Mapping
    account: Read
    notes: list[Note]
    cells: list[SheetCells] = field(default_factory=list)
    doubts: list[Question] = field(default_factory=list)  # that stop nothing, and are notes too
    steps: list[Note] = field(default_factory=list)  # what was left out, and what it was told
    has_volumes: bool = False  # whether the files give any
    millilitres: float | None = None  # in the unit of those volumes, if the files show it
    earlier_record: Record = field(default_factory=Record)  # if the file is a saved analysis

    @property
    def volume_unit(self) -> Unit | None:
        """Return the unit of the files' volumes, if they have any and show it."""
        if not self.has_volumes:
            return self.earlier_record.volume_unit
        return UNIT_OF_MILLILITRES.get(self.millilitres or 0)


def _on_sheet(mapping: Mapping, sheet: str) -> Mapping:
    if len({table.sheet for table in mapping.tables if not table.totals}) > 1:
        detail = "The mapping names several sheets. Change them there."
        raise InputError("conflicting_options", detail, "sheet")
    tables = [
        table if table.totals else table.model_copy(update={"sheet": sheet})
        for table in mapping.tables
    ]
    return mapping.model_copy(update={"tables": tables})


def _saved(mapping: Mapping, wishes: Edits, sheets: Sheets, settings: Settings) -> Guess:
    """Return a saved mapping as it lies on these sheets, with what the options say."""
    options = wishes.options
    if options.sheet:
        mapping = _on_sheet(mapping, options.sheet)
    idle = [name for name in ("layout", "header_row") if getattr(options, name) is not None]
    notes = edits.unused(idle, "to find the counts, since the mapping says where they are")
    blocks = apply_mapping.lay(mapping, sheets, settings)
    several_sheets = len({block.grid for block in blocks if not block.grid.totals}) > 1
    tables: dict[Grid, list[Table]] = defaultdict(list)
    for block in blocks:
        table, moves = relocated(block, blocks)
        notes += read_report.placed(block.grid, moves, several_sheets)
        tables[block.grid].append(wishes.table(replace(block, spec=table)))
    wishes.check()
    if [table for own in tables.values() for table in own] == [block.spec for block in blocks]:
        return Guess(mapping, notes=notes)
    places = {(table.file, table.sheet) for table in mapping.tables if not table.totals}
    file, sheet = next(iter(places))
    merged = edits.merged(list(tables.items()), sheet, len(places) == 1 and not file)
    return Guess(mapping.model_copy(update={"tables": merged}), notes=notes)


def _other_sheets(sheets: Sheets, options: FileOptions) -> list[Note]:
    """Return a note on each workbook that has sheets which were neither read nor passed over."""
    notes = []
    for file in sheets.uploads:
        grids = [grid for (own_file, _), grid in sheets.opened.items() if own_file is file]
        if not grids or len(grids[0].sheets) <= len(grids) + (file in sheets.aside):
            continue
        if file is sheets.totals:
            advice = "Name another in the mapping."
        elif options.sheet:
            continue
        else:
            advice = "Set sheet to read another, or all."
            if file not in sheets.aside:
                advice += " If one lists sequenced mutants, name it in classes_sheet."
        read_names = listed(grid.sheet or "" for grid in grids)
        candidates = [name for name in grids[0].sheets if name != sheets.aside.get(file)]
        message = f"Only sheet {read_names} was read, of {listed(candidates)}. {advice}"
        notes.append(Note("other_sheets", origin(grids[0].file, grids[0].totals) + message))
    return notes


def _idle_options(
    options: FileOptions, blocks: Sequence[Block], table: PlateTable, mapping: Mapping
) -> list[Note]:
    """Return notes on the options that had no effect."""
    count_grids = [block.grid for block in blocks if not block.grid.totals]
    inapplicable = []
    if all(grid.sheet is None for grid in count_grids):  # text files have no sheets
        inapplicable.append("sheet")
    if all(grid.sheet is not None for grid in count_grids):  # workbooks are not parsed as text
        inapplicable += ["delimiter", "encoding"]
    given = [name for name in inapplicable if getattr(options, name)]
    notes = edits.unused(given, "for this kind of file")
    has_titres = any(sample.titres or sample.final_cells_se for sample in table.samples)
    if options.titre_error is not None and not has_titres and not mapping.constants.titre:
        notes += edits.unused(["titre_error"], "without titres")
    if options.cultures and any("cultures" in sample.values for sample in table.samples):
        notes += edits.unused(["cultures"], "where the file has its own")
    return notes


def _faults(samples: Sequence[ParsedSample], doubted: Sequence[Asked]) -> list[InputError]:
    """Return each different error of these samples that is not itself a question."""
    asked_errors = {question.error.detail for question in doubted}
    faults = {}
    for sample in samples:
        if (error := sample.error) and error.detail not in asked_errors:
            place = error.errors[0][0] if error.errors else None
            faults[error.detail] = InputError(error.code, f"'{sample.name}': {error.detail}", place)
    return list(faults.values())


def _has_volumes(sample: SamplePlates) -> bool:
    return any(sample.value(role) is not None for role in VOLUMES)


def _with_stand_ins_doubted(samples: list[SamplePlates], mapping: Mapping) -> list[SamplePlates]:
    """Return the samples, whose stand-ins have the doubts that their mended files would raise."""
    if not any(sample.stand_in for sample in samples):
        return samples
    checked, _ = doubts.of([sample.stand_in or sample for sample in samples], mapping)
    return [
        replace(sample, stand_in=other) if sample.stand_in else sample
        for sample, other in zip(samples, checked, strict=True)
    ]


class _Reader:
    """Keeps as much as was found, for a refusal to show."""

    def __init__(self, upload: Upload, options: FileOptions, settings: Settings) -> None:
        self.options = options
        self.settings = settings
        saved = options.mapping or options
        delimiter = options.delimiter or saved.delimiter
        encoding = options.encoding or saved.encoding
        self.sheets = Sheets(upload, delimiter, encoding, settings, options.corrections or ())
        self.classes_file = upload.classes
        self.mapping: Mapping | None = None
        self.blocks: list[Block] = []
        self.table: PlateTable | None = None

    def read(self, labels: Collection[str], tries_bench: bool, is_file_first: bool) -> Reading:
        options = self.options
        mutant_sheets = locating.locate(self.classes_file, self.sheets, options, self.settings)
        wishes = Edits(options, self.sheets.totals is not None, is_file_first)
        if options.mapping:
            guessed = _saved(options.mapping, wishes, self.sheets, self.settings)
        else:
            guessed = guess.guess(self.sheets, wishes, labels, self.settings)
        self.mapping = mapping = wishes.whole(guessed.mapping)
        if mutant_sheets:  # so that the mapping of a refusal keeps that sheet from the counts too
            self.mapping = classes_steps.with_place(mapping, mutant_sheets[0])
        self.blocks = blocks = apply_mapping.lay(mapping, self.sheets, self.settings)
        asked = guessed.asked or questions.about_unknown_roles(blocks)
        is_blocked = any(question.blocking for question in asked)
        try:
            fit.check_fit(blocks)
            table_doubts.check_open_ends(blocks, mapping)
            asked = table_doubts.of(blocks, mapping, guessed.layout, asked)
            is_blocked = any(question.blocking for question in asked)
            self.table = table = apply_mapping.plate_table(blocks, mapping, self.settings)
        except InputError:
            if is_blocked:
                raise questions.refusal(asked) from None
            raise
        plates, doubted = doubts.of(table.samples, mapping)
        plates = _with_stand_ins_doubted(plates, mapping)
        has_threshold = mapping.constants.censored_at is not None
        doubted += questions.about_words(plates, has_threshold=has_threshold)
        samples = [requests.request(sample, mapping, tries_bench=tries_bench) for sample in plates]
        if is_blocked:
            # Until every column has its role, a sample's error may be no fault of its own.
            is_open = any(block.having("unknown") for block in blocks)
            raise questions.refusal(asked + doubted, [] if is_open else _faults(samples, doubted))

        kinds = classes_steps.read(mutant_sheets, samples, options, mapping)
        self.mapping = mapping = mapping.model_copy(update={"classes": kinds.saved})

        skipped = read_report.skipped_cells(blocks, table)
        unused = unused_numbers(blocks, table.cells, skipped)
        corrections, on_corrections = self.sheets.corrector.report(
            [*(block.grid for block in blocks), *(source.grid for source in mutant_sheets)],
            Owners(table).of,
        )
        notes = [
            *on_corrections,
            *_other_sheets(self.sheets, options),
            *_idle_options(options, blocks, table, mapping),
            *guessed.notes,
            *(changed_lines.notes(blocks) if options.mapping else ()),
            *read_report.notes_of(blocks, table, skipped + unused),
            *(Note(question.code, error.detail) for question, error, _ in asked),
            *kinds.notes,
        ]
        report = read_report.report(
            blocks,
            mapping,
            layout=guessed.layout,
            skipped=skipped,
            unused=unused,
            questions=[*(question.question for question in doubted), *kinds.questions],
        )
        report = report.model_copy(update={"classes": kinds.account, "corrections": corrections})
        units = {block.millilitres for block in blocks} - {None}
        return Reading(
            kinds.samples,
            mapping,
            report,
            list(dict.fromkeys(notes)),
            doubts=[question for question, *_ in asked],
            steps=[
                *left_out.of_answers(options, mapping),
                *left_out.of_sheets(blocks, skipped, unused),
            ],
            has_volumes=any(map(_has_volumes, table.samples)),
            millilitres=units.pop() if len(units) == 1 else None,
        )

    def shown_cells(self) -> list[SheetCells]:
        return read_report.cells_of(self.sheets, self.blocks, self.table)


def read(
    upload: Upload,
    options: FileOptions,
    settings: Settings,
    labels: Collection[str] = (),
    cells: bool = False,
    *,
    tries_bench: bool = True,
    is_file_first: bool = False,
) -> Reading:
    """Return the files' samples and the report of how they were read.

    A column with one of the headings in `labels` is guessed to be a label, whatever it looks like.
    With `cells`, the reading or the refusal also has the start of each sheet. Without
    `tries_bench`, a sample may lack bench values that the caller has yet to give it. With
    `is_file_first`, the file's titres and volumes are read even where an option could replace them.
    """
    reader = _Reader(upload, options, settings)
    try:
        reading = reader.read(labels, tries_bench, is_file_first)
    except InputError as error:
        hints = [note.message for note in _other_sheets(reader.sheets, options)]
        error.detail = " ".join([error.detail, *hints])  # the counts may be on another sheet
        error.args = (error.detail,)
        if reader.mapping:
            error.mapping = reader.mapping.saved()
        if cells:
            error.cells = reader.shown_cells()
        raise
    return replace(reading, cells=reader.shown_cells()) if cells else reading
