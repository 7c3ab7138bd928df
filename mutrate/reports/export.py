"""Tables as CSV or XLSX."""

import csv
import io

from mutrate.errors import LimitError
from mutrate.reports.sheets import Sheets
from mutrate.stats.progress import checkpoint

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
XLSX_CELL = 32_767  # characters
CUT = "… (cut short: CSV and JSON have it all)"


def _inert(value: object) -> object:
    """A spreadsheet opens CSV text such as =1+1 as a formula, unless an apostrophe leads it."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
        else value
    )


def to_csv(sheets: Sheets) -> bytes:
    rows = next(iter(sheets.values()))
    text = io.StringIO()
    writer = csv.writer(text)
    for line in list(rows[0]), *(list(row.values()) for row in rows):
        checkpoint()
        writer.writerow(map(_inert, line))
    # Excel reads CSV as UTF-8 only after a byte-order mark, which plain ASCII does not need.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _written(status: int) -> None:
    """XlsxWriter reports a cell that it has left out only by what it returns."""
    if status:
        raise LimitError(
            "table_limit", "The table is too large for a worksheet. Ask for CSV or JSON."
        )


def _fitted(text: str) -> str:
    return text if len(text) <= XLSX_CELL else text[: XLSX_CELL - len(CUT)] + CUT


def to_xlsx(sheets: Sheets) -> bytes:
    import xlsxwriter  # slow to load

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        bold, scientific = (
            book.add_format({"bold": True}),
            book.add_format({"num_format": "0.000E+00"}),
        )
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for column, name in enumerate(rows[0]):
                checkpoint()
                _written(sheet.write_string(0, column, name, bold))
                sheet.set_column(
                    column,
                    column,
                    60
                    if name.endswith("warnings")
                    else max(len(name) + 2, 24 if column == 0 else 12),
                )
                style = scientific if name.startswith(("mutation_rate", "final_cells")) else None
                for number, row in enumerate(rows, 1):
                    # `write` would turn =1+1 into a formula.
                    if isinstance(value := row[name], str):
                        _written(sheet.write_string(number, column, _fitted(value)))
                    elif value is not None:
                        _written(sheet.write(number, column, value, style))
    return content.getvalue()
