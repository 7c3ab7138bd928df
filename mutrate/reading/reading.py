"""Read a laboratory's files into samples: guess a mapping unless one is given, then follow it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mutrate.errors import InputError, MutrateError, listed
from mutrate.reading import apply_mapping, edits, questions, read_report
from mutrate.reading.block import Block
from mutrate.reading.edits import Edits
from mutrate.reading.formats.grid import Grid, letter, origin
from mutrate.reading.guessing import doubts, guess
from mutrate.reading.guessing.guess import Guess
from mutrate.reading.sheets import Sheets
from mutrate.reading.values import ParsedSample
from mutrate.schemas.files import FileOptions, Read, Upload
from mutrate.schemas.mapping import Mapping, Table
from mutrate.schemas.questions import SheetCells
from mutrate.settings import Settings
from mutrate.stats.notes import Note

EDITING = {
    *edits.NAMED_COLUMNS,
    "group_by",
    "ignore_columns",
    "column_roles",
    "row_roles",
    "cell_roles",
}


@dataclass(frozen=True)
class Reading:
    samples: list[ParsedSample]
    mapping: Mapping
    account: Read
    notes: list[Note]
    cells: list[SheetCells]


def _edited(mapping: Mapping, wishes: Edits, sheets: Sheets, settings: Settings) -> Guess:
    options, tables = wishes.options, mapping.tables
    if options.sheet:
        if len({table.sheet for table in tables if not table.totals}) > 1:
            raise InputError(
                "conflicting_options",
                "The mapping names several sheets. Change them there.",
                "sheet",
            )
        tables = [
            each if each.totals else each.model_copy(update={"sheet": options.sheet})
            for each in tables
        ]
    mapping = mapping.model_copy(update={"tables": tables})
    if any(getattr(options, name) for name in EDITING):
        found: dict[Grid, list[Table]] = defaultdict(list)
        for block in apply_mapping.lay(mapping, sheets, settings):
            found[block.grid].append(wishes.table(block))
        wishes.check()
        named = {(table.file, table.sheet) for table in tables if not table.totals}
        file, sheet = next(iter(named))
        mapping = mapping.model_copy(
            update={
                "tables": edits.merged(list(found.items()), sheet, len(named) == 1 and not file)
            }
        )
    idle = [name for name in ("layout", "header_row") if getattr(options, name) is not None]
    return Guess(
        mapping,
        notes=edits.unused(idle, "to find the counts, since the mapping says where they are"),
    )


def _unknowns(blocks: Sequence[Block]) -> list[questions.Asked]:
    """What a saved mapping still leaves open."""
    return [
        questions.ask(
            block.grid, [cell], f"The mapping does not yet say what {what} is. Give it a role."
        )
        for block in blocks
        for cell, what in [
            *(
                ((block.top, each.index), f"column {letter(each.index)}")
                for each in block.having("unknown")
            ),
            *(
                ((row, 0), f"row {row + 1}")
                for row, role in block.rows.items()
                if role == "unknown"
            ),
        ][: questions.WORDED]
    ]


def _other_sheets(sheets: Sheets, options: FileOptions) -> list[Note]:
    notes = []
    for file in sheets.uploads:
        read = [grid for (own, _), grid in sheets.opened.items() if own is file]
        if (
            read
            and len(read[0].sheets) > len(read)
            and (file is sheets.totals or not options.sheet)
        ):
            advice = (
                "Name another in the mapping."
                if file is sheets.totals
                else "Set sheet to read another, or all."
            )
            message = (
                f"Only sheet {listed(grid.sheet or '' for grid in read)} was read, of"
                f" {listed(read[0].sheets)}. {advice}"
            )
            notes.append(Note("other_sheets", origin(read[0].file, read[0].totals) + message))
    return notes


def _idle(
    options: FileOptions, blocks: Sequence[Block], samples: Sequence[ParsedSample], mapping: Mapping
) -> list[Note]:
    """Before the samples are finished, while their fields are still the file's own."""
    kinds = {block.grid.sheet is None for block in blocks if not block.grid.totals}
    of_kind = ["sheet"] * (False not in kinds) + ["delimiter", "encoding"] * (True not in kinds)
    titres = mapping.constants.titre or any(each.titres or each.mean_error for each in samples)
    overruled = options.cultures and any("cultures" in each.fields for each in samples)
    return (
        edits.unused([name for name in of_kind if getattr(options, name)], "for this kind of file")
        + edits.unused(
            ["titre_error"] * (options.titre_error is not None and not titres), "without titres"
        )
        + edits.unused(["cultures"] * bool(overruled), "where the file has its own")
    )


class _Reader:
    """Keeps as much as was found, for a refusal to show."""

    def __init__(self, upload: Upload, options: FileOptions, settings: Settings) -> None:
        self.options, self.settings, saved = options, settings, options.mapping
        delimiter = options.delimiter or (saved.delimiter if saved else None)
        self.sheets = Sheets(
            upload, delimiter, options.encoding or (saved.encoding if saved else None), settings
        )
        self.mapping: Mapping | None = None
        self.blocks: list[Block] = []

    def _follow(
        self, mapping: Mapping
    ) -> tuple[list[ParsedSample], list[questions.Asked], list[Note]]:
        apply_mapping.check_fit(self.blocks)
        doubts.check_tables(self.blocks)
        samples = apply_mapping.samples_of(self.blocks, mapping, self.settings)
        asked = doubts.of(samples, mapping)
        idle = _idle(self.options, self.blocks, samples, mapping)
        apply_mapping.finish(samples, mapping, self.settings)
        return samples, asked, idle

    def read(self, labels: Collection[str]) -> Reading:
        options, sheets, settings = self.options, self.sheets, self.settings
        wishes = Edits(options, sheets.totals is not None)
        found = (
            _edited(options.mapping, wishes, sheets, settings)
            if options.mapping
            else guess.guess(sheets, wishes, labels, settings)
        )
        self.mapping = mapping = wishes.whole(found.mapping)
        self.blocks = apply_mapping.lay(mapping, sheets, settings)
        asked = found.asked or _unknowns(self.blocks)
        blocked = any(each.blocking for each in asked)
        try:
            samples, doubted, idle = self._follow(mapping)
        except InputError:
            if not blocked:
                raise
            raise questions.refusal(asked) from None
        failed = {each.error.detail: each for each in samples if each.error}
        if blocked:
            own = [each.error for each in doubted]
            faults = [
                InputError(
                    error.code,
                    f"'{each.name}': {error.detail}",
                    error.errors[0][0] if error.errors else None,
                )
                for each in failed.values()
                if (error := each.error) and error not in own
            ]
            raise questions.refusal(
                asked, [] if any(block.having("unknown") for block in self.blocks) else faults
            )
        notes = (
            _other_sheets(sheets, options) + idle + found.notes + read_report.notes_of(self.blocks)
        )
        notes += [Note(each.question.code, each.error.detail) for each in asked]
        open_questions = [each.question for each in doubted]
        return Reading(
            samples,
            mapping,
            read_report.of(self.blocks, mapping, found.layout, open_questions),
            list(dict.fromkeys(notes)),
            [],
        )


def read(
    upload: Upload,
    options: FileOptions,
    settings: Settings,
    labels: Collection[str] = (),
    cells: bool = False,
) -> Reading:
    """A column with one of the headings in `labels` is guessed to be a label, whatever it looks
    like."""
    reader = _Reader(upload, options, settings)
    try:
        found = reader.read(labels)
    except MutrateError as error:
        if isinstance(error, InputError):  # the counts may be on another sheet
            hints = [note.message for note in _other_sheets(reader.sheets, options)]
            error.detail = " ".join([error.detail, *hints])
            error.args, error.mapping = (
                (error.detail,),
                reader.mapping.saved() if reader.mapping else None,
            )
            error.cells = read_report.cells_of(reader.sheets, reader.blocks) if cells else []
        raise
    found.cells.extend(read_report.cells_of(reader.sheets, reader.blocks) if cells else [])
    return found
