"""Tables as CSV or XLSX."""

import csv
import io
from collections.abc import Callable
from typing import Any

from mutrate.errors import LimitError
from mutrate.reports.columns import Row
from mutrate.reports.sheets import Sheets
from mutrate.schemas.analysis import LONGEST_CELL
from mutrate.stats.progress import checkpoint

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
CUT_SHORT = "… (cut short: CSV and JSON have it all)"
# Columns whose names start so hold numbers that are too small or too large to read in full.
SCIENTIFIC_COLUMNS = "mutation_rate", "final_cells"
# Columns whose names end so hold sentences.
SENTENCE_COLUMNS = "warnings", "fragile", "reason", "excluded_assays", "excluded_because"
# The widths of a worksheet's columns, in characters.
SENTENCES_WIDTH = 60
NAME_WIDTH = 24
NUMBER_WIDTH = 12


def _escape_formula(value: object) -> object:
    """Return the value, after an apostrophe if a spreadsheet would open it as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS):
        return f"'{value}"
    return value


def to_csv(sheets: Sheets) -> bytes:
    """Return the first sheet as a CSV file."""
    rows = next(iter(sheets.values()))
    stream = io.StringIO()
    writer = csv.writer(stream)
    headings = list({heading: None for row in rows for heading in row})
    writer.writerow(map(_escape_formula, headings))
    for row in rows:
        checkpoint()
        writer.writerow(map(_escape_formula, map(row.get, headings)))
    text = stream.getvalue()
    # Excel reads CSV as UTF-8 only after a byte-order mark, which plain ASCII does not need.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_cell(sheet: Any, row: int, column: int, value: object, style: Any = None) -> None:
    """Write a value in the worksheet, or refuse a table that does not fit in it."""
    if isinstance(value, str):
        if len(value) > LONGEST_CELL:
            value = value[: LONGEST_CELL - len(CUT_SHORT)] + CUT_SHORT
        status = sheet.write_string(row, column, value, style)  # `write` takes =1+1 for a formula
    else:
        status = sheet.write(row, column, value, style)
    if status:  # XlsxWriter has no other way to report a cell that it has left out
        detail = "The table is too large for a worksheet. Ask for CSV or JSON."
        raise LimitError("table_limit", detail)


def _column_width(heading: str, is_first: bool) -> int:
    """Return a width that shows the heading, and the usual contents of such a column."""
    if heading.endswith(SENTENCE_COLUMNS):
        return SENTENCES_WIDTH
    return max(len(heading) + 2, NAME_WIDTH if is_first else NUMBER_WIDTH)


def _fill_sheet(sheet: Any, rows: list[Row], bold: Any, scientific: Any) -> None:
    """Write the rows in the worksheet, under headings that stay in view."""
    sheet.freeze_panes(1, 1)
    for column, heading in enumerate(rows[0]):
        checkpoint()
        write_cell(sheet, 0, column, heading, bold)
        sheet.set_column(column, column, _column_width(heading, is_first=column == 0))
        number_style = scientific if heading.startswith(SCIENTIFIC_COLUMNS) else None
        for row_number, row in enumerate(rows, start=1):
            value = row[heading]
            if isinstance(value, str):
                write_cell(sheet, row_number, column, value)
            elif value is not None:
                write_cell(sheet, row_number, column, value, number_style)


def to_xlsx(sheets: Sheets, add_more: Callable[[Any], None] | None = None) -> bytes:
    """Return a workbook with a worksheet for each sheet. `add_more` is then given the book."""
    import xlsxwriter  # slow to load

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        scientific = book.add_format({"num_format": "0.000E+00"})
        for title, rows in sheets.items():
            _fill_sheet(book.add_worksheet(title), rows, bold, scientific)
        if add_more:
            add_more(book)
    return content.getvalue()
