"""A mapping for files that came without one, and the questions that stand in its way."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from pydantic import ValidationError

from mutrate.errors import InputError, listed
from mutrate.reading import edits, questions, read_report
from mutrate.reading.edits import Edits
from mutrate.reading.formats.grid import Grid, placed
from mutrate.reading.guessing import sheet, totals
from mutrate.reading.guessing.sheet import SheetGuess
from mutrate.reading.questions import Asked
from mutrate.reading.sheets import Sheets
from mutrate.schemas import mapping as m
from mutrate.schemas.files import Layout
from mutrate.settings import Settings
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class Guess:
    mapping: m.Mapping
    asked: list[Asked] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    layout: Layout | None = None


def _of_counts(
    sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings
) -> tuple[dict[Grid, SheetGuess], list[Grid]]:
    """Return each sheet's guess, and the sheets without counts that were passed over."""
    guesses = {}
    passed_over = []
    for file in sheets.files:
        grids = sheets.of(file, wishes.options.sheet)
        for grid in grids:
            try:
                guesses[grid] = sheet.of_counts(grid, wishes, labels, settings)
            except InputError as error:
                passed_over.append(grid)
                is_hopeless = grid is grids[-1] and guesses.keys().isdisjoint(grids)
                if error.code == "no_counts" and not is_hopeless:
                    continue
                if error.code != "invalid_input":  # a misspelt option may be the cause
                    wishes.check()
                raise placed(error, grid.file, grid.totals) from None
    return guesses, passed_over


def _sheet_in_mapping(wanted: str | None, grids: Iterable[Grid]) -> str | None:
    """Return how the mapping names the sheets. 'all' means every one, unless one has that name."""
    sheet_names = {grid.sheet.casefold() for grid in grids if grid.sheet}
    if wanted is None or not sheet_names:
        return None
    if wanted.casefold() in ("all", m.ALL_SHEETS) and sheet_names != {wanted.casefold()}:
        return m.ALL_SHEETS
    return wanted


def _has_plate_fractions(guess: SheetGuess) -> bool:
    roles = {column.role for table in guess.tables for column in table.columns}
    return guess.layout == "plates" and "plating_efficiency" in roles


def _guess(sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings) -> Guess:
    of_counts, passed_over = _of_counts(sheets, wishes, labels, settings)
    sheet_name = _sheet_in_mapping(wishes.options.sheet, of_counts)
    guesses = dict(of_counts)
    if sheets.totals:
        origins = ["file"] if len(sheets.files) > 1 else []
        if sheet_name == m.ALL_SHEETS:
            origins.append("sheet")
        tables = [table for guess in of_counts.values() for table in guess.tables]
        grid = sheets.of(sheets.totals, None)[0]
        try:
            guesses[grid] = sheet.of_totals(
                grid, wishes, totals.describe(tables, origins), settings
            )
        except InputError as error:
            raise placed(error, grid.file, grid.totals) from None
    wishes.check()
    tables_by_grid = [(grid, guess.tables) for grid, guess in guesses.items()]
    mapping = m.Mapping(
        version=m.VERSION,
        tables=edits.merged(tables_by_grid, sheet_name, not passed_over),
        # The plates layout was released with no titre error, and keeps its numbers.
        titre_error=False if any(map(_has_plate_fractions, of_counts.values())) else None,
    )
    asked = [question for guess in guesses.values() for question in guess.asked]
    notes = []
    for grid, guess in guesses.items():
        notes += read_report.placed(grid, guess.notes, len(of_counts) > 1)
    if any(question.blocking for question in asked):
        asked += [question for guess in guesses.values() for question in guess.optional]
    asked = questions.once_each(asked)
    if passed_over:
        skipped = listed(grid.sheet or "" for grid in passed_over)
        notes.append(Note("sheets_skipped", f"No counts were found in sheet {skipped}."))
    return Guess(mapping, asked, notes, next(iter(of_counts.values())).layout)


def guess(sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings) -> Guess:
    """Return the best mapping. A column with one of the headings in `labels` is a label."""
    try:
        return _guess(sheets, wishes, labels, settings)
    except ValidationError as error:
        part = "".join(map(str, error.errors()[0]["loc"][:1])) or "parts"
        detail = f"The file has more {part} of their own kind than a mapping can hold. Split it."
        raise InputError("ambiguous_file", detail, "file") from None
