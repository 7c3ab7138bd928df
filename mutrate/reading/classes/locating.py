"""Where the mutants are listed: in a file of their own, or on a sheet beside the counts."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from mutrate.errors import InputError, LimitError, MutrateError, listed, shorten
from mutrate.reading.classes import table as tables
from mutrate.reading.classes import vocabulary
from mutrate.reading.formats import workbook
from mutrate.reading.formats.grid import Grid, key, placed
from mutrate.reading.formats.text import read_text
from mutrate.reading.guessing import names
from mutrate.reading.sheets import Sheets
from mutrate.schemas.files import File, FileOptions
from mutrate.settings import Settings

FILE_NAME = "classes"  # in messages and questions
NO_SHEET = "none"


@dataclass(frozen=True)
class Source:
    grid: Grid
    is_beside_counts: bool
    # A sheet that was only found, and cannot be read, must not cost the counts their rates.
    is_asked_for: bool = True


def _own_file(file: File, sheet: str | None, settings: Settings) -> Grid:
    try:
        if not workbook.is_workbook(file.content):
            return replace(read_text(file.content, None, None, settings), file=FILE_NAME)
        grid = workbook.read_workbook(file.content, [sheet], settings)[0][0]
        likely = [name for name in grid.sheets if _is_likely_name(name)]
        if sheet is None and likely and grid.sheet not in likely:
            grid = workbook.read_workbook(file.content, likely[:1], settings)[0][0]
    except MutrateError as error:
        raise placed(error, FILE_NAME, totals=False) from None
    return replace(grid, file=FILE_NAME)


def _is_likely_name(sheet: str) -> bool:
    likely_words = vocabulary.SURE_SHEETS | vocabulary.POSSIBLE_SHEETS
    return names.has_word(sheet, likely_words) and not names.has_word(sheet, {"count", "counts"})


def _are_mostly_kinds(texts: Collection[str]) -> bool:
    """Return whether these name kinds. One 'mutS deletion' among strains does not show that."""
    n_kinds = sum(map(vocabulary.names_a_usual_kind, texts))
    is_confirmed = any(key(text) == "confirmed" for text in texts)
    return is_confirmed or 2 * n_kinds > len(texts)


def _holds_kinds(grid: Grid) -> bool:
    """Return whether a sheet lists mutants. Counts would have several rows for each sample."""
    try:
        table = tables.find(grid, {})
    except InputError:
        return False
    texts = [column for column in table.columns if column.values and not column.is_numeric]
    numbers = [
        column
        for column in table.columns
        if column.is_numeric and not names.marks_repeats(column.heading)
        if not vocabulary.names_a_mutant(column.heading)
        if not names.has_word(column.heading, vocabulary.PLACE_WORDS | names.ONE_CULTURE)
    ]
    has_sure_name = names.has_word(grid.sheet or "", vocabulary.SURE_SHEETS)
    has_kind_column = any(vocabulary.names_kinds(column.heading) for column in texts)
    has_usual_kinds = any(
        _are_mostly_kinds(possible_kinds)
        for possible_kinds in ([c.heading for c in numbers], *(c.values for c in texts))
    )
    if not numbers:
        return has_kind_column or has_usual_kinds or (has_sure_name and bool(texts))
    labels = [column for column in table.columns if names.marks_repeats(column.heading)] + texts
    different_rows = {tuple(column.texts[row] for column in labels) for row in table.rows}
    is_by_culture = any(names.has_word(c.heading, names.ONE_CULTURE) for c in table.columns)
    if is_by_culture or len(different_rows) < len(table.rows):
        return False
    return has_sure_name or has_usual_kinds or (has_kind_column and len(numbers) == 1)


def _found_in(file: File, sheets: Sheets, wanted: str | None, settings: Settings) -> Grid | None:
    """Return the sheet whose name and contents are those of a list of mutants, if there is one."""
    first, *others = sheets.of(file, wanted)
    chosen_for_counts = first.sheet if wanted and not others else None
    for name in first.sheets if len(first.sheets) > 1 else ():
        if _is_likely_name(name) and name != chosen_for_counts:
            try:
                grid = workbook.read_workbook(file.content, [name], settings)[0][0]
            except LimitError:
                continue  # it is then named among the sheets that were not read
            if _holds_kinds(grid):
                return grid
    return None


def _named_in(file: File, name: str, settings: Settings) -> Grid | None:
    try:
        return workbook.read_workbook(file.content, [name], settings)[0][0]
    except InputError as error:
        if error.code != "unknown_sheet":
            raise
    return None


def locate(
    file: File | None, sheets: Sheets, options: FileOptions, settings: Settings
) -> list[Source]:
    """Return the sheets that list mutants. Those beside the counts are set aside from them.

    A saved mapping reads only the sheet that it names.
    """
    saved = options.mapping.classes if options.mapping else None
    name = options.classes_sheet
    if file is not None:
        if name is None and saved and not saved.beside_counts:
            name = saved.sheet
        corrected = sheets.corrector.corrected(file, _own_file(file, name, settings))
        return [Source(corrected, is_beside_counts=False)]
    if name is None and saved and saved.beside_counts:
        name = saved.sheet
    if (name and key(name) == NO_SHEET) or (name is None and options.mapping):
        return []
    is_in_options = options.classes_sheet or options.kind_column or options.classes_roles
    is_asked_for = bool(is_in_options or (saved and saved.roles))
    sources = []
    workbooks = [own for own in sheets.files if workbook.is_workbook(own.content)]
    for own in workbooks:
        if name:
            grid = _named_in(own, name, settings)
        else:
            grid = _found_in(own, sheets, options.sheet, settings)
        if grid and grid.sheet:
            sheets.set_aside(own, grid.sheet)
            corrected = sheets.corrector.corrected(own, replace(grid, file=sheets.name(own)))
            sources.append(Source(corrected, True, is_asked_for))
    if options.classes_sheet and not sources:
        detail = f"There is no sheet '{shorten(name)}' of mutants."
        if workbooks:
            detail += f" The sheets are {listed(sheets.of(workbooks[0], None)[0].sheets)}."
        raise InputError("unknown_sheet", detail, "classes_sheet")
    return sources
