"""From an analysis, and its answer if it has one, to the bytes of a workbook."""

from collections.abc import Collection, Sequence
from typing import Any

from mutrate.errors import LimitError
from mutrate.reports import sheets as result_sheets
from mutrate.reports.sheets import Sheets
from mutrate.schemas.analysis import LONGEST_CELL, Analysis
from mutrate.schemas.fields import Answer, Notice
from mutrate.schemas.passing import is_passing
from mutrate.schemas.text import validated
from mutrate.settings import Settings
from mutrate.workbook import (
    about_sheet,
    assays_sheet,
    mutants_sheet,
    opening,
    plate_rows,
    reading_sheet,
    settings_sheet,
    several_plates,
    uncounted,
    unread_assays,
    unread_edits,
    volume_units,
    worked_titres,
    worksheets,
)
from mutrate.workbook.layout import MOST_ROWS, Sheet
from mutrate.workbook.routes import SAVED_ROUTES, body_of, checked_body, without_idle_nulls
from mutrate.workbook.worksheets import Drawing

SPLIT = "Split the analysis, or keep its request as JSON."


def _copy(part: Any) -> Any:
    """Return a copy of a request from which fields can be taken. It shares the lists of numbers."""
    if isinstance(part, dict):
        return {name: _copy(value) for name, value in part.items()}
    if isinstance(part, list) and part and isinstance(part[0], dict):
        return list(map(_copy, part))
    return part


def _was_template(analysis: Analysis) -> bool:
    return analysis.record.uncounted is not None and analysis.record.uncounted.is_template


def input_sheets(
    analysis: Analysis,
    blank_plates: dict[str, int] | None = None,
    blank_columns: Collection[str] = (),
) -> list[Sheet]:
    """Return the sheets that are read back. Each takes its part, and Settings has the rest."""
    reasons = uncounted.reasons_of(analysis)
    analysis = uncounted.with_blank_assays(analysis)
    route = SAVED_ROUTES[analysis.route]
    request = checked_body(analysis.route, analysis.request)
    record, exact = worked_titres.put_back(request, analysis.record)
    record = unread_assays.put_back(request, several_plates.put_back(request, record))
    analysis = analysis.model_copy(update={"record": record})
    to_mend = unread_assays.still_to_mend(request, record)
    top = without_idle_nulls(_copy(request))
    samples = top.pop("samples", [])
    if unit := analysis.record.volume_unit:
        volume_units.put_on([top, *samples], unit)
    sheets = []
    if route.has_plates:
        sheets = [plate_rows.take(top, samples, blank_plates), mutants_sheet.take(top, samples)]
        if analysis.record.uncounted:
            names = [sample["name"] for sample in samples]
            sheets[0] = uncounted.with_plates(sheets[0], analysis.record.uncounted, names, unit)
    if route.has_samples:
        exclusions = top.pop("exclude", {}) if route.has_exclusions else reasons or None
        sheets.insert(1, assays_sheet.write(samples, exclusions, to_mend, blank_columns, exact))
    elif exact:
        top[assays_sheet.TITRE_ERROR] = False
    top["figure"] = without_idle_nulls(body_of(validated(route.figure_options, analysis.figure)))
    sheets.append(settings_sheet.write(route.settings, top, whole=request))
    if _was_template(analysis):
        sheets[-1] = settings_sheet.without_assumptions(sheets[-1])
    history = [own for own in analysis.record.warnings if not is_passing(own.code)]
    return [*sheets, reading_sheet.write(analysis.record.model_copy(update={"warnings": history}))]


def _about(
    analysis: Analysis,
    sheets: Sequence[Sheet],
    answer: Answer | None,
    remarks: dict[str, str],
    results: Sheets,
) -> Sheet:
    return about_sheet.write(
        uncounted.with_blank_assays(analysis).route,
        [sheet.title for sheet in sheets],
        answer,
        remarks,
        unread_edits.checksums(results),
        was_template=_was_template(analysis),
    )


def _as_saved(
    answer: Answer, analysis: Analysis, sheets: Sequence[Sheet], settings: Settings
) -> Answer:
    """Return the answer with the warnings on these sheets, in place of those on earlier ones."""
    on_blanks: list[Notice] = []
    if uncounted.may_have_blanks(analysis.record):
        about = _about(analysis, sheets, None, {}, {})
        on_blanks = opening.warnings_on_blanks([*sheets, about], settings)
    lasting = [warning for warning in answer.warnings if not is_passing(warning.code)]
    return answer.model_copy(update={"warnings": on_blanks + lasting})


def _check_worksheets(sheets: Sequence[Sheet]) -> None:
    """Refuse sheets that a spreadsheet could not hold."""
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


def _workbook(
    analysis: Analysis,
    sheets: Sequence[Sheet],
    answer: Answer | None,
    results: Sheets,
    drawing: Drawing | None,
    remarks: dict[str, str],
) -> bytes:
    about = _about(analysis, sheets, answer, remarks, results)
    return worksheets.to_xlsx(results, [*sheets, about], drawing)


def whole(
    analysis: Analysis,
    sheets: Sequence[Sheet],
    answer: Answer | None,
    drawing: Drawing | None,
    settings: Settings,
    *,
    must_reopen: bool = True,
) -> bytes:
    """Return the workbook with these input sheets, unless it could not be reopened.

    Without `must_reopen`, such a workbook says so. It keeps its inputs if a worksheet holds them.
    """
    answer = answer and _as_saved(answer, analysis, sheets, settings)
    results = result_sheets.sheets_of(answer) if answer else {}
    n_cells = sum(sheet.n_cells for sheet in sheets)
    n_cells += sum((len(rows) + 1) * len(rows[0]) for rows in results.values() if rows)
    try:
        _check_worksheets(sheets)
        settings.check("sheet_cells", n_cells, "cells in a workbook", SPLIT)
        content = _workbook(analysis, sheets, answer, results, drawing, {})
        settings.check("body_bytes", len(content), "bytes in a workbook", SPLIT)
    except LimitError as error:
        if must_reopen:
            raise
        if error.code == "table_limit":
            sheets, remarks = [], {about_sheet.NOT_SAVED: error.detail}
        else:
            remarks = {about_sheet.TOO_LARGE: f"Reopening it needs a higher limit. {error.detail}"}
        return _workbook(analysis, sheets, answer, results, drawing, remarks)
    return content
