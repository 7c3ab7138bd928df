"""From an analysis, and its answer if it has one, to the bytes of a workbook."""

from collections.abc import Collection, Sequence

from mutrate.errors import LimitError
from mutrate.reports import sheets as result_sheets
from mutrate.schemas.analysis import LONGEST_CELL, Analysis
from mutrate.schemas.fields import Answer
from mutrate.schemas.text import validated
from mutrate.settings import Settings
from mutrate.workbook import (
    about_sheet,
    assays_sheet,
    mutants_sheet,
    plate_rows,
    reading_sheet,
    settings_sheet,
    worksheets,
)
from mutrate.workbook.layout import Sheet
from mutrate.workbook.routes import SAVED_ROUTES, body_of, without_idle_nulls
from mutrate.workbook.worksheets import Drawing

MOST_ROWS = 1_048_575  # of a worksheet, below its headings
SPLIT = "Split the analysis, or keep its request as JSON."


def input_sheets(
    analysis: Analysis,
    blank_plates: dict[str, int] | None = None,
    blank_columns: Collection[str] = (),
) -> list[Sheet]:
    """Return the sheets that are read back. Each takes its part, and Settings has the rest."""
    route = SAVED_ROUTES[analysis.route]
    request = validated(route.request, analysis.request)
    top = without_idle_nulls(body_of(request))
    samples = top.pop("samples", [])
    sheets = []
    if route.has_plates:
        sheets = [plate_rows.take(top, samples, blank_plates), mutants_sheet.take(top, samples)]
    if route.has_samples:
        exclusions = top.pop("exclude", {}) if route.has_exclusions else None
        sheets.insert(1, assays_sheet.write(samples, exclusions, blank_columns))
    top["figure"] = without_idle_nulls(body_of(validated(route.figure_options, analysis.figure)))
    settings = {name: setting for name, setting in route.settings.items() if name != "exclude"}
    sheets.append(settings_sheet.write(settings, top, whole=body_of(request)))
    return [*sheets, reading_sheet.write(analysis.record)]


def _check_size(sheets: Sequence[Sheet], settings: Settings) -> None:
    """Refuse sheets that a spreadsheet could not hold, or that could not be opened again."""
    for sheet in sheets:
        if len(sheet.rows) > MOST_ROWS:
            detail = (
                f"Sheet '{sheet.title}' would have {len(sheet.rows):,} rows, and a worksheet holds"
                f" {MOST_ROWS:,}. {SPLIT}"
            )
            raise LimitError("table_limit", detail)
        texts = (cell for row in sheet.rows for cell in row if isinstance(cell, str))
        if max(map(len, texts), default=0) > LONGEST_CELL:
            detail = (
                f"A cell of sheet '{sheet.title}' would have over {LONGEST_CELL:,} characters,"
                " which is all that a cell holds."
            )
            raise LimitError("table_limit", detail)
    n_cells = sum(sheet.n_cells for sheet in sheets)
    settings.check("sheet_cells", n_cells, "cells of inputs", SPLIT)


def _workbook(
    route: str,
    sheets: Sequence[Sheet],
    answer: Answer | None,
    drawing: Drawing | None,
    obstacle: str | None = None,
) -> bytes:
    about = about_sheet.write(route, [sheet.title for sheet in sheets], answer, obstacle)
    results = result_sheets.sheets_of(answer) if answer else {}
    return worksheets.to_xlsx(results, [*sheets, about], drawing)


def whole(
    analysis: Analysis,
    sheets: Sequence[Sheet],
    answer: Answer | None,
    drawing: Drawing | None,
    settings: Settings,
) -> bytes:
    """Return the workbook with these input sheets, or refuse one that could not be reopened."""
    _check_size(sheets, settings)
    content = _workbook(analysis.route, sheets, answer, drawing)
    settings.check("body_bytes", len(content), "bytes in a workbook to be reopened", SPLIT)
    return content


def results_only(analysis: Analysis, answer: Answer, drawing: Drawing | None, cause: str) -> bytes:
    """Return a workbook without the inputs, which says why it cannot be reopened."""
    return _workbook(analysis.route, [], answer, drawing, obstacle=cause)


def blank(
    analysis: Analysis,
    settings: Settings,
    *,
    n_cultures: int,
    n_titres: int,
    assay_columns: Collection[str] = (),
) -> bytes:
    """Return a workbook to be filled in, from an analysis whose samples have `counts: []`.

    Each sample gets so many blank selective and titre plates. `assay_columns` are the settings,
    such as final_cells, that get a blank column on Assays.
    """
    plates = {plate_rows.SELECTIVE: n_cultures, plate_rows.TITRE: n_titres}
    return whole(analysis, input_sheets(analysis, plates, assay_columns), None, None, settings)
