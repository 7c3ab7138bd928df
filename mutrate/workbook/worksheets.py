"""How the sheets of a saved analysis look: their formats, widths, tabs and the picture."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mutrate.reports import export
from mutrate.reports.sheets import Sheets
from mutrate.stats.progress import checkpoint
from mutrate.workbook.layout import FIGURE, INPUT_SHEETS, MOST_ROWS, SETTINGS, Sheet

INPUT_TAB_COLOUR = "#2E8B57"
INPUT_HEADING_COLOUR = "#DDEEE3"
TO_FILL = {"border": 1, "border_color": "#C8C8C8"}
RULED = {"top": 1, "top_color": "#000000"}
NARROWEST, WIDEST = 10, 45  # columns, in characters
ROWS_THAT_SET_WIDTHS = 2000
FIGURE_COLUMN_WIDTH, FIGURE_ROW_HEIGHT = 130, 18  # that column holds the widest figure
FIXED_IN_PLACE = 3  # XlsxWriter's code for a picture that does not move or stretch with cells
NOT_AN_INPUT = {
    "validate": "custom",
    "value": "=FALSE",
    "error_type": "warning",
    "error_title": "This sheet holds results",
    "error_message": "An edit here is never read. Change the sheets with green tabs instead.",
}


@dataclass(frozen=True)
class Drawing:
    """What the Figure sheet shows: a picture with its caption, or only why there is none."""

    caption: str
    png: bytes | None = None


def drawn(png: bytes) -> Drawing:
    """Return the drawing of a figure."""
    return Drawing(
        f"Drawn from the results. Its options are on {SETTINGS}, as figure.size and so on.", png
    )


def _width(sheet: Sheet, column: int) -> int:
    heading = sheet.headings[column]
    if heading in sheet.sentence_widths:
        return sheet.sentence_widths[heading]
    cells = [heading, *(row[column] for row in sheet.rows[:ROWS_THAT_SET_WIDTHS])]
    return min(max(NARROWEST, *(len(str(cell)) + 2 for cell in cells)), WIDEST)


def _mark_cells(book: Any, worksheet: Any, sheet: Sheet, as_typed: dict[str, str]) -> None:
    """Colour the cells of a template that are to be filled in, and rule its blocks of rows."""
    styles = {
        (colour, is_ruled): book.add_format(as_typed | TO_FILL | line | {"bg_color": colour})
        for colour in dict.fromkeys(sheet.to_fill.values())
        for is_ruled, line in ((False, {}), (True, RULED))
    }
    for (row, column), colour in sheet.to_fill.items():
        worksheet.write_blank(row + 1, column, None, styles[colour, row in sheet.ruled_rows])
    if sheet.to_fill:
        row, column = min(sheet.to_fill)
        worksheet.set_selection(row + 1, column, row + 1, column)


def _add_sheet(book: Any, sheet: Sheet) -> None:
    worksheet = book.add_worksheet(sheet.title)
    heading_style = book.add_format({"bold": True})
    if sheet.title in INPUT_SHEETS:
        worksheet.set_tab_color(INPUT_TAB_COLOUR)
        heading_style.set_bg_color(INPUT_HEADING_COLOUR)
    # In a cell that is formatted as text, a typed 6-10 or 1/10 does not turn into a date, nor 007
    # into 7. The numbers that are written there stay numbers.
    as_typed = {"num_format": "@", "align": "left", "valign": "top"}
    plain = book.add_format(as_typed)
    wrapped = book.add_format({"text_wrap": True, "align": "left", "valign": "top"})
    worksheet.freeze_panes(1, 0)
    worksheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    worksheet.fit_to_pages(1, 0)
    export.print_with_headings(worksheet)
    if any(width > WIDEST for width in sheet.sentence_widths.values()):
        worksheet.set_landscape()
    styles = [wrapped if heading in sheet.sentence_widths else plain for heading in sheet.headings]
    for column, heading in enumerate(sheet.headings):
        worksheet.set_column(column, column, _width(sheet, column), styles[column])
        export.write_cell(worksheet, 0, column, heading, heading_style)
    sentences = [
        (column, sheet.sentence_widths[heading])
        for column, heading in enumerate(sheet.headings)
        if heading in sheet.sentence_widths
    ]
    ruled = book.add_format(as_typed | RULED)
    for number, row in enumerate(sheet.rows, start=1):
        checkpoint()
        export.fit_row(worksheet, number, [(row[column], width) for column, width in sentences])
        for column, content in enumerate(row):
            if content is not None:
                style = ruled if number - 1 in sheet.ruled_rows else styles[column]
                export.write_cell(worksheet, number, column, content, style)
    _mark_cells(book, worksheet, sheet, as_typed)


def _add_figure(book: Any, drawing: Drawing) -> None:
    worksheet = book.add_worksheet(FIGURE)
    worksheet.hide_gridlines(2)
    worksheet.fit_to_pages(1, 0)
    # A picture is anchored to cells, and would stretch if their sizes depended on the font.
    worksheet.set_column(0, 0, FIGURE_COLUMN_WIDTH)
    worksheet.set_default_row(FIGURE_ROW_HEIGHT)
    export.write_cell(worksheet, 0, 0, drawing.caption)
    if drawing.png:
        picture = {"image_data": io.BytesIO(drawing.png), "description": "The analysis's figure"}
        worksheet.insert_image(2, 0, "figure.png", picture | {"object_position": FIXED_IN_PLACE})


def to_xlsx(results: Sheets, sheets: Sequence[Sheet], drawing: Drawing | None) -> bytes:
    """Return the workbook: the results first, as they were released, and then the analysis."""

    def add_analysis(book: Any) -> None:
        for worksheet in book.worksheets():
            worksheet.data_validation(0, 0, MOST_ROWS, worksheet.dim_colmax, dict(NOT_AN_INPUT))
        for sheet in sheets:
            _add_sheet(book, sheet)
        if drawing:
            _add_figure(book, drawing)

    return export.to_xlsx(results, add_analysis)
