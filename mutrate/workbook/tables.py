"""A sheet's rows by their headings, wherever its rows and columns have been moved."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.formats.grid import letter
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reports.formatting import first_few
from mutrate.schemas.passing import PassingNote
from mutrate.stats.progress import checkpoint
from mutrate.workbook.cells import Cell

SHOWN_CELLS = 8
NO_VALUE = (
    "holds an error, or a formula whose value was not saved. Open the workbook in a spreadsheet,"
    " mend the cell if need be, and save it"
)


@dataclass(frozen=True, slots=True)
class Row:
    """One row under the headings. A column that the sheet lacks is blank."""

    table: "Table"
    number: int

    def __getitem__(self, heading: str) -> Cell:
        column = self.table.columns.get(heading)
        if column is None:
            return Cell(self.table.title, self.number, len(self.table.headings), "")
        return self.table.cell(self.number, column)

    def filled(self, heading: str) -> Cell:
        """Return the cell under a heading, or refuse the row if that cell is blank."""
        cell = self[heading]
        if cell.is_blank:
            raise cell.error(f"is blank, but this row needs its {heading}")
        return cell


class Table:
    """The rows of a sheet, below the first row that has the `required` headings.

    `column_name` gives the name under which a heading's column is read, or None if it is not read.
    """

    def __init__(
        self,
        title: str,
        sheet: ExactSheet,
        required: Collection[str],
        column_name: Callable[[Cell], str | None],
    ) -> None:
        self.title = title
        self._sheet = sheet
        self.headings = self._find_headings(required)
        self.columns: dict[str, int] = {}
        for heading in self.headings:
            name = column_name(heading)
            if name in self.columns:
                raise heading.error("heads two columns. Keep one of them")
            if name is not None:
                self.columns[name] = heading.column
        self._body = range(self.headings[0].row + 1, len(sheet.rows))

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell that is to be used, which must have a value unless it is blank."""
        cell = self._any_cell(row, column)
        if (row, column) in self._sheet.without_value:
            raise cell.error(NO_VALUE)
        return cell

    def _any_cell(self, row: int, column: int) -> Cell:
        content = self._sheet.rows[row][column]
        if isinstance(content, str):
            content = content.strip()
        return Cell(self.title, row, column, content)

    def _find_headings(self, required: Collection[str]) -> list[Cell]:
        for row, contents in enumerate(self._sheet.rows):
            checkpoint()
            cells = [self._any_cell(row, column) for column in range(len(contents))]
            if {cell.word for cell in cells}.issuperset(required):
                return cells
        detail = (
            f"Sheet '{self.title}' has no row with the headings {listed(required)}. Put them back."
        )
        raise InputError("invalid_workbook", detail, self.title)

    def rows(self) -> Iterable[Row]:
        """Yield each row that has anything in a column that is read."""
        for number in self._body:
            checkpoint()
            if any(not self.cell(number, column).is_blank for column in self.columns.values()):
                yield Row(self, number)

    def unread_notes(self) -> list[PassingNote]:
        """Return the warnings on what stands outside the table."""
        remedy = "Only the rows under the headings are. Move the headings to the top."
        return self._unread_column_notes() + unread_cell_notes(self._above_headings(), remedy)

    def _above_headings(self) -> list[Cell]:
        """Return the cells of any rows that sorting has put there. A title has only one cell."""
        cells = []
        for row in range(self.headings[0].row):
            checkpoint()
            whole_row = [self._any_cell(row, heading.column) for heading in self.headings]
            filled = [cell for cell in whole_row if not cell.is_blank]
            if len(filled) > 1:
                cells += filled
        return cells

    def _unread_column_notes(self) -> list[PassingNote]:
        """Return a warning on the added columns that hold anything. One may be a misspelling."""
        read = set(self.columns.values())
        unread = [
            f"{letter(heading.column)} ('{shorten(heading.text)}')"
            for heading in self.headings
            if heading.column not in read
            and any(not self._any_cell(row, heading.column).is_blank for row in self._body)
        ]
        if not unread:
            return []
        message = (
            f"Sheet '{self.title}' has columns that are not read, since their headings are not"
            f" the workbook's own: {shorten(', '.join(unread), 500)}. A workbook that mutrate"
            " saves from this one will not have them."
        )
        return [PassingNote("column_not_read", message)]


def unread_cell_notes(cells: Sequence[Cell], remedy: str) -> list[PassingNote]:
    """Return the warning on these cells, which hold something that has no effect."""
    if not cells:
        return []
    places = first_few([f"{cell.place} ('{shorten(cell.text)}')" for cell in cells], SHOWN_CELLS)
    verb = "is" if len(cells) == 1 else "are"
    return [PassingNote("cell_not_read", f"{places} {verb} not read. {remedy}")]


def among(names: Collection[str]) -> Callable[[Cell], str | None]:
    """Return a `column_name` that reads these headings, in any case."""
    return lambda heading: heading.word if heading.word in names else None


def in_order(rows: Sequence[Row], heading: str) -> list[Row]:
    """Return the rows by the numbers in a column, so that sorting a sheet changes nothing.

    Rows with no number come last, and rows with the same number stay as they stand.
    """

    def position(row: Row) -> float:
        return float("inf") if row[heading].is_blank else row[heading].number()

    return sorted(rows, key=position)
