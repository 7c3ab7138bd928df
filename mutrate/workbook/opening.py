"""From the bytes of a workbook to the analysis that it holds."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from mutrate.errors import InputError, LimitError, shorten
from mutrate.reading.formats import workbook as loader
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reports.sheets import Sheets
from mutrate.schemas.analysis import Record, SavedAnalysis
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.fields import TAGS, Notice, Request
from mutrate.schemas.mapping import ALL_SHEETS
from mutrate.schemas.problems import invalid
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint
from mutrate.workbook import (
    about_sheet,
    assays_sheet,
    left_blank,
    mutants_sheet,
    plate_counts,
    reading_sheet,
    settings_sheet,
    tree,
    unread_edits,
)
from mutrate.workbook.layout import (
    ABOUT,
    ASSAYS,
    INPUT_SHEETS,
    INSTRUCTIONS,
    MUTANTS,
    OWN_SHEETS,
    PLATES,
    READING,
    SETTINGS,
)
from mutrate.workbook.routes import SAVED_ROUTES, SavedRoute
from mutrate.workbook.tree import Body


def is_saved_analysis(content: bytes, settings: Settings) -> bool:
    """Return whether a file says that it is a saved analysis. It may yet fail to open."""
    if not loader.may_have_sheet(content, ABOUT, settings):
        return False
    try:
        sheets = loader.exact_sheets(content, [ABOUT], settings)
    except (InputError, LimitError):
        return False
    return about_sheet.is_ours(sheets.get(ABOUT))


def _needed(sheets: Mapping[str, ExactSheet], title: str) -> ExactSheet:
    if title not in sheets:
        detail = f"The workbook has lost its sheet '{title}'. Put it back, under that name."
        raise InputError("invalid_workbook", detail, title)
    return sheets[title]


def _check(schema: type[Request], gathered: Body, stand_ins: Body | None = None) -> None:
    """Refuse a tree that is no valid request, by the cell that is at fault."""
    try:
        schema.model_validate(tree.plain(gathered) | (stand_ins or {}))
    except ValidationError as error:
        complaint = error.errors()[0]
        path = [step for step in complaint["loc"] if step not in TAGS]
        problem = invalid([complaint])
        cell = tree.cell_at(gathered, path) if path and path[0] in gathered else None
        if cell:
            raise cell.error(f"cannot be used. {problem.detail[:-1]}") from None
        detail = f"Sheet '{SETTINGS}' cannot be used. {problem.detail.removeprefix('body: ')}"
        raise InputError("invalid_workbook", detail, SETTINGS) from None


def _check_counts(sample: Body) -> None:
    """Refuse a range whose ends are the wrong way round."""
    upper_ends = sample.get("counts_high")
    if isinstance(upper_ends, list):
        for low, high in zip(sample["counts"], upper_ends, strict=True):
            if high.value is not None and high.value < low.value:
                raise low.cell.error("is a range that ends below its start")


def _gather(
    route: SavedRoute, sheets: Mapping[str, ExactSheet], settings: Settings
) -> tuple[Body, Body, list[Note]]:
    """Return the request, the options of its figure, and the warnings on the sheets."""
    top, notes = settings_sheet.read(_needed(sheets, SETTINGS), route.settings)
    figure = top.pop("figure", {})
    _check(route.figure_options, figure)
    assays = assays_sheet.read(_needed(sheets, ASSAYS)) if route.has_samples else None
    samples = list(assays.samples.values()) if assays else []
    settings.check("samples", len(samples), "assays", "Split the workbook.", ASSAYS)
    if route.has_plates:
        notes += plate_counts.read(_needed(sheets, PLATES), top, assays)
        if MUTANTS in sheets:
            notes += mutants_sheet.read(sheets[MUTANTS], top, assays)
    if assays is None:
        if top.get("counts") == []:
            raise InputError("no_counts", f"Sheet '{PLATES}' has no selective count.", PLATES)
        _check(route.request, top)
        _check_counts(top)
        return tree.plain(top), tree.plain(figure), notes

    samples = list(assays.samples.values())  # without those that were left blank
    for name, reason in assays.exclusions.items():
        if not route.has_exclusions:
            raise reason.cell.error(
                "cannot be used: only an experiment excludes assays. Delete this assay's rows"
            )
        tree.put(top, ("exclude", name), reason, reason.cell)
    for sample in samples:  # in a request, a bad value would only fail its own sample
        checkpoint()
        _check(NamedSample, sample, None if sample["counts"] else {"counts": [0]})
        _check_counts(sample)
    _check(route.request, top, {"samples": [{"name": "stand-in", "counts": [0]}]})
    request = {"samples": tree.plain(samples)} | tree.plain(top)
    notes += assays.notes + settings_sheet.overruled_notes(route.settings, top, request)
    if INSTRUCTIONS in sheets:
        notes += left_blank.of_template_settings(request)
    return request, tree.plain(figure), notes


def open_analysis(content: bytes, settings: Settings) -> SavedAnalysis:
    """Return the analysis in a workbook, as its input sheets now stand."""
    if not loader.is_workbook(content):
        detail = "This file is no workbook. A saved analysis is an XLSX file that mutrate wrote."
        raise InputError("not_an_analysis", detail, "file")
    wanted = [ABOUT, *INPUT_SHEETS, READING, INSTRUCTIONS, *unread_edits.WATCHED_SHEETS]
    sheets = loader.exact_sheets(content, wanted, settings)
    about = about_sheet.read(sheets.get(ABOUT))
    request, figure, notes = _gather(SAVED_ROUTES[about.route], sheets, settings)
    notes += unread_edits.notes(_result_tables(sheets), about.checksums)
    analysis = SavedAnalysis(
        route=about.route,
        request=request,
        figure=figure,
        record=reading_sheet.read(sheets[READING]) if READING in sheets else Record(),
        saved_with=about.saved_with,
        warnings=[Notice(code=note.code, message=shorten(note.message, 1000)) for note in notes],
    )
    return left_blank.while_one_repeat_is_done(analysis)


def stored_results(content: bytes, settings: Settings) -> Sheets:
    """Return the workbook's other sheets as tables, as `reports.sheets.sheets_of` gives them.

    A number is a float, a blank is None, and a truth value is the text True or False.
    """
    return _result_tables(loader.exact_sheets(content, [ALL_SHEETS], settings))


def _result_tables(sheets: Mapping[str, ExactSheet]) -> Sheets:
    own_titles = {title.casefold() for title in OWN_SHEETS}
    results: Sheets = {}
    for title, sheet in sheets.items():
        rows = [row for row in sheet.rows if any(cell != "" for cell in row)]
        if rows and title.casefold() not in own_titles:
            results[title] = [_by_heading(rows[0], row) for row in rows[1:]]
    return results


def _by_heading(headings: list[Any], row: list[Any]) -> dict[str, Any]:
    return {
        str(heading): None if cell == "" else cell
        for heading, cell in zip(headings, row, strict=True)
        if heading != ""
    }
