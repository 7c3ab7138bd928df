"""The headings and the rows of a table of mutants, on a sheet that may have a title above them."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import mode

from mutrate.errors import InputError
from mutrate.reading.classes import vocabulary
from mutrate.reading.formats.cells import readings
from mutrate.reading.formats.grid import Grid, key, letter, numbered, shown
from mutrate.stats.lazy import lazy

KnownLabels = Mapping[str, set[str]]  # each label of the counts, with its values in lower case
HEADING_WITHIN = 30  # filled rows from the top
NO_TALLY = {"", "-", "–"}
SHAPE = (
    "It needs a row of headings, the labels of the counts, and a row for each mutant (strain,"
    " mutation), a row for each kind (strain, kind, n) or a column for each kind."
)


@dataclass(frozen=True, eq=False)
class MutantColumn:
    index: int
    heading: str  # "column C" if it has none
    texts: dict[int, str]  # by row

    @lazy
    def values(self) -> set[str]:
        """Return the different texts that it holds, in lower case."""
        return {text.casefold() for text in self.texts.values()} - {""}

    @lazy
    def is_numeric(self) -> bool:
        """Return whether most of it is numbers. A slip among them is refused where it is read."""
        texts = [text for text in self.texts.values() if text not in NO_TALLY]
        n_numbers = sum(bool(readings(tally_part(text))) for text in texts)
        return 2 * n_numbers >= len(texts) > 0

    @lazy
    def is_yes_or_no(self) -> bool:
        answers = vocabulary.YES | vocabulary.NO
        others = self.values - answers
        return bool(self.values & answers) and all(map(vocabulary.names_no_kind, others))


@dataclass(frozen=True)
class MutantTable:
    grid: Grid
    heading_row: int
    rows: list[int]
    columns: list[MutantColumn]
    rows_passed_over: list[int]  # titles, and the headings where they are repeated

    def error(self, column: MutantColumn, row: int, cause: str) -> InputError:
        """Return the refusal of a cell. `cause` follows its quoted text."""
        return self.grid.error(row, column.index, f"{self.grid.quoted(row, column.index)} {cause}")


def tally_part(text: str) -> str:
    """Return the 12 of '12 (40%)', as papers write a tally with its share."""
    number, bracket, share = text.partition("(")
    return number.strip() if bracket and readings(share.removesuffix(")")) else text


def _texts(grid: Grid, row: int) -> list[str]:
    return [text for text in map(shown, grid.rows[row]) if text]


def _is_known_heading(text: str, labels: KnownLabels) -> bool:
    if text.endswith(":"):  # as in 'Strain:', above the table
        return False
    return key(text) in map(key, labels) or key(text) in vocabulary.KIND_WORDS


def _heading_row(grid: Grid, labels: KnownLabels) -> int:
    """Return the first row that is about as wide as the table, or a later one with known words."""
    usual_width = mode(len(_texts(grid, row)) for row in reversed(grid.filled))
    least_width = max(usual_width - 1, min(grid.width, 2))  # a matrix has an empty corner
    top_rows = grid.filled[:HEADING_WITHIN]
    wide_rows = [row for row in top_rows if len(_texts(grid, row)) >= least_width] or top_rows
    for row in wide_rows:
        if any(_is_known_heading(text, labels) for text in _texts(grid, row)):
            return row
    return wide_rows[0]


def _text(grid: Grid, row: int, index: int) -> str:
    """Return a cell's text, or that of the merged cell that covers it."""
    return shown(grid.cell(*grid.merged.get((row, index), (row, index))))


def find(grid: Grid, labels: KnownLabels) -> MutantTable:
    """Return the table on this sheet. Columns that hold nothing under their heading are kept."""
    if len(grid.filled) < 2:
        raise grid.error(0, 0, f"There are no mutants here. {SHAPE}", "ambiguous_file")
    heading_row = _heading_row(grid, labels)
    heading_texts = _texts(grid, heading_row)
    rows = []
    passed_over = []
    for row in grid.filled:
        if row > heading_row and _texts(grid, row) != heading_texts:
            rows.append(row)
        elif row != heading_row:
            passed_over.append(row)
    written = [shown(grid.cell(heading_row, index)) for index in range(grid.width)]
    headings = numbered([text or f"column {letter(index)}" for index, text in enumerate(written)])
    columns = []
    for index, heading in enumerate(headings):
        column = MutantColumn(index, heading, {row: _text(grid, row, index) for row in rows})
        if written[index] or column.values:
            columns.append(column)
    table = MutantTable(grid, heading_row, rows, columns, passed_over)
    _check_has_headings(table, labels)
    return table


def _check_has_headings(table: MutantTable, labels: KnownLabels) -> None:
    """Refuse a table whose first row is a mutant, which would be lost as a heading."""
    if any(_is_known_heading(column.heading, labels) for column in table.columns):
        return
    label_values = set().union(*labels.values())
    for column in table.columns:
        heading = column.heading.casefold()
        is_among_labels = heading in label_values and column.values & label_values
        is_among_kinds = heading in column.values or vocabulary.names_a_usual_kind(heading)
        if not column.is_numeric and column.values and (is_among_labels or is_among_kinds):
            raise table.error(column, table.heading_row, f"seems to be no heading. {SHAPE}")
