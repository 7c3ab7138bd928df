"""Tables as CSV or XLSX."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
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
STYLES: dict[str, dict[str, object]] = {
    "over text": {"bold": True},
    "over numbers": {"bold": True, "align": "right"},
    "text": {"text_wrap": True},
    "number": {},
    "scientific": {"num_format": "0.000E+00"},
}
# The widths of a worksheet's columns, in characters.
SENTENCES_WIDTH = 60  # longer text is wrapped
PARAGRAPH_WIDTH = 110  # of sentences that lead a sheet, as the methods do
NUMBER_LENGTH = 10
WRAPPING_SLACK = 1.05  # lines end at words
LINE_HEIGHT, TALLEST_ROW = 15, 409  # in points; the second is Excel's limit
PRINT_SCALE = 70  # per cent, at which the type is of nearly 8 points
PRINT_MARGIN = 0.4  # inches, at the sides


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


def _column_width(heading: str, values: Sequence[object], is_first: bool) -> int:
    """Return a width that shows the heading and the values, of which sentences are wrapped."""
    longest = max(
        len(value) if isinstance(value, str) else NUMBER_LENGTH for value in values or [""]
    )
    widest = PARAGRAPH_WIDTH if is_first else SENTENCES_WIDTH
    return max(len(heading) + 2, min(longest + 2, widest))


def fit_row(sheet: Any, row: int, texts_and_widths: Iterable[tuple[object, int]]) -> None:
    """Make a row tall enough for its wrapped text. Not every spreadsheet works that out itself."""
    lines = (WRAPPING_SLACK * len(str(text)) / width for text, width in texts_and_widths)
    if (n_lines := math.ceil(max(lines, default=1))) > 1:
        sheet.set_row(row, min(n_lines * LINE_HEIGHT, TALLEST_ROW))


def print_with_headings(sheet: Any) -> None:
    """Have each printed page of a worksheet show its headings, its title and its number."""
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&RPage &P")


def _fill_sheet(sheet: Any, rows: list[Row], styles: Mapping[str, Any]) -> None:
    """Write the rows in the worksheet. Headings and names stay in view, and on every page."""
    widths = []
    for column, heading in enumerate(rows[0]):
        checkpoint()
        values = [row[heading] for row in rows if row[heading] is not None]
        widths.append(_column_width(heading, values, is_first=column == 0))
        sheet.set_column(column, column, widths[-1])
        has_text = any(isinstance(value, str) for value in values)
        write_cell(sheet, 0, column, heading, styles["over text" if has_text else "over numbers"])
        number_style = styles["scientific" if heading.startswith(SCIENTIFIC_COLUMNS) else "number"]
        for row_number, row in enumerate(rows, start=1):
            checkpoint()
            value = row[heading]
            if isinstance(value, str):
                write_cell(sheet, row_number, column, value, styles["text"])
            elif value is not None:
                write_cell(sheet, row_number, column, value, number_style)
    wide = [pair for pair in zip(rows[0], widths, strict=True) if pair[1] >= SENTENCES_WIDTH]
    for row_number, row in enumerate(rows, start=1):
        checkpoint()
        fit_row(sheet, row_number, [(row[heading], width) for heading, width in wide])

    sheet.set_landscape()
    sheet.hide_gridlines(0)  # that is, print them too
    sheet.set_print_scale(PRINT_SCALE)
    sheet.set_margins(left=PRINT_MARGIN, right=PRINT_MARGIN)
    print_with_headings(sheet)
    leads_with_names = bool(widths) and widths[0] <= SENTENCES_WIDTH
    sheet.freeze_panes(1, 1 if leads_with_names else 0)
    if leads_with_names:
        sheet.repeat_columns(0)


def to_xlsx(sheets: Sheets, add_more: Callable[[Any], None] | None = None) -> bytes:
    """Return a workbook with a worksheet for each sheet. `add_more` is then given the book."""
    from mutrate.reports.watched_workbook import WatchedWorkbook  # slow to load

    content = io.BytesIO()
    book = WatchedWorkbook(content, {"in_memory": True})
    styles = {name: book.add_format(style | {"valign": "top"}) for name, style in STYLES.items()}
    for title, rows in sheets.items():
        _fill_sheet(book.add_worksheet(title), rows, styles)
    if add_more:
        add_more(book)
    book.close()  # a `with` block would write the whole file even if the work had been stopped
    return content.getvalue()
