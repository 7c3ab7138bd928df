"""From the bytes of a workbook to the analysis that it holds."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from mutrate.errors import InputError, LimitError, shorten
from mutrate.reading.formats import workbook as loader
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reports.sheets import Sheets
from mutrate.schemas.analysis import BlankAssay, PlateRows, Record, SavedAnalysis, Uncounted
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.fields import TAGS, Notice, Request
from mutrate.schemas.mapping import ALL_SHEETS
from mutrate.schemas.passing import PassingNote, is_on_blanks
from mutrate.schemas.problems import invalid
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint
from mutrate.workbook import (
    about_sheet,
    assays_sheet,
    left_blank,
    mutants_sheet,
    plate_counts,
    pooled_titres,
    reading_sheet,
    set_aside,
    settings_sheet,
    several_plates,
    tree,
    unread_assays,
    unread_edits,
    volume_units,
    worked_titres,
)
from mutrate.workbook.assays_sheet import Assays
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
    Sheet,
)
from mutrate.workbook.places import Places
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


def _check_sample(sample: Body) -> None:
    _check(NamedSample, sample, None if sample["counts"] else {"counts": [0]})
    _check_counts(sample)


def _blank_assays(assays: Assays, in_order: Sequence[str]) -> list[BlankAssay]:
    """Return the assays that are not done yet, and take their exclusions out of `assays`."""
    blank = []
    for position, name in enumerate(in_order):
        if name in assays.not_done:
            _check(NamedSample, assays.not_done[name], {"counts": [0]})
            fields = tree.plain(assays.not_done[name])
            reason = tree.plain(assays.exclusions.pop(name, None))
            del fields["name"]
            blank.append(
                BlankAssay(name=name, position=position, fields=fields, excluded_because=reason)
            )
    return blank


def _gather(
    route: SavedRoute,
    sheets: Mapping[str, ExactSheet],
    record: Record,
    settings: Settings,
    *,
    keeps_excluded: bool,
) -> tuple[Body, Body, Record, list[PassingNote], Places]:
    """Return the request, its figure's options, the completed record, warnings and cells."""
    top, notes = settings_sheet.read(_needed(sheets, SETTINGS), route.settings)
    figure = top.pop("figure", {})
    _check(route.figure_options, figure)
    assays = assays_sheet.read(_needed(sheets, ASSAYS), settings) if route.has_samples else None
    samples = list(assays.samples.values()) if assays else []
    names = list(assays.samples) if assays else []
    if assays and not route.has_exclusions:
        step = set_aside.without_warnings if keeps_excluded else set_aside.take_out
        record = step(assays, record)
    if assays:
        record = unread_assays.with_those_to_mend(record, assays)
    plates: list[PlateRows] = []
    failed = {sample.sample for sample in record.failed}
    if route.has_plates:
        plates, on_plates = plate_counts.read(
            _needed(sheets, PLATES), top, assays, failed, settings
        )
        notes += on_plates
        if MUTANTS in sheets:
            notes += mutants_sheet.read(sheets[MUTANTS], top, assays)
    unplated = [fields for fields, _ in assays.as_written.values()] if assays else []
    unit = volume_units.take_off([top, *samples, *unplated])
    record = record.model_copy(update={"volume_unit": unit})
    if assays is None:
        if top.get("counts") == []:
            raise InputError("no_counts", f"Sheet '{PLATES}' has no selective count.", PLATES)
        is_exact = tree.plain(top.pop(assays_sheet.TITRE_ERROR, None)) is False
        _check(route.request, top)
        _check_counts(top)
        for pooling in pooled_titres.by_sample(plates).values():
            worked_titres.check_pooled(top, {}, pooling)
        record = record.model_copy(update={"uncounted": Uncounted(plates=plates)})
        request, record, on_sums = several_plates.add_up_all(top, None, record)
        record = worked_titres.work_out_all(request, [None] if is_exact else [], record)
        return request, tree.plain(figure), record, notes + on_sums, Places(top, None)

    uncounted = Uncounted(plates=plates, assays=_blank_assays(assays, names))
    record = record.model_copy(update={"uncounted": uncounted})
    record = unread_assays.hold_back(top, assays, record, _check_sample)
    samples = list(assays.samples.values())  # without those that were left blank
    for name, reason in assays.exclusions.items():
        tree.put(top, ("exclude", name), reason, reason.cell)
    for sample in samples:  # in a request, a bad value would only fail its own sample
        checkpoint()
        if sample["name"].value not in failed:  # one that had failed does so until it is mended
            _check_sample(sample)
    for_all = tree.plain(top)
    poolings = pooled_titres.by_sample(plates)
    for name, sample in assays.samples.items():
        if name in poolings and sample["counts"]:
            worked_titres.check_pooled(sample, for_all, poolings[name])
    of_route = {name: top[name] for name in top if name != "exclude" or route.has_exclusions}
    _check(route.request, of_route, {"samples": [{"name": "stand-in", "counts": [0]}]})
    by_plate = {"samples": tree.plain(samples)} | for_all
    notes += assays.notes + settings_sheet.overruled_notes(route.settings, top, by_plate)
    request, record, on_sums = several_plates.add_up_all(top, assays, record)
    record = worked_titres.work_out_all(request, assays.exact_titres, record)
    return request, tree.plain(figure), record, notes + on_sums, Places(top, assays)


def analysis_in(
    sheets: Mapping[str, ExactSheet],
    titles: Sequence[str],
    settings: Settings,
    *,
    keeps_excluded: bool = False,
) -> tuple[SavedAnalysis, Places]:
    """Return the analysis in the sheets that `load` gives, and where its values stand.

    With `keeps_excluded`, the request has its excluded assays and `exclude` even if its route has
    no such field. It is then not one to post, but one from which the page lists every assay.
    """
    about = about_sheet.read(sheets.get(ABOUT))
    route = SAVED_ROUTES[about.route]
    record = reading_sheet.read(sheets[READING]) if READING in sheets else Record()
    request, figure, record, notes, places = _gather(
        route, sheets, record, settings, keeps_excluded=keeps_excluded
    )
    uncounted = record.uncounted or Uncounted()
    if route.has_samples and (about.was_template or INSTRUCTIONS in sheets):
        uncounted = uncounted.model_copy(update={"is_template": True})
        notes += left_blank.of_template_settings(request)
    has_uncounted = uncounted != Uncounted()
    record = record.model_copy(update={"uncounted": uncounted if has_uncounted else None})
    notes += unread_edits.notes(stored_results(sheets), about.checksums)
    notes += unread_edits.of_added_sheets(titles)
    analysis = SavedAnalysis(
        route=about.route,
        request=request,
        figure=figure,
        record=record,
        saved_with=about.saved_with,
        warnings=[Notice(code=note.code, message=shorten(note.message, 1000)) for note in notes],
    )
    return left_blank.while_one_repeat_is_done(analysis), places


def warnings_on_blanks(written: Sequence[Sheet], settings: Settings) -> list[Notice]:
    """Return what opening a workbook with these sheets will say of their blanks."""
    sheets = {}
    for sheet in written:
        rows = [["" if cell is None else cell for cell in row] for row in sheet.rows]
        sheets[sheet.title] = ExactSheet([list(sheet.headings), *rows])
    analysis, _ = analysis_in(sheets, list(sheets), settings)
    return [warning for warning in analysis.warnings if is_on_blanks(warning.code)]


def open_analysis(content: bytes, settings: Settings) -> SavedAnalysis:
    """Return the analysis in a workbook, as its input sheets now stand."""
    return analysis_in(*load(content, settings), settings)[0]


def load(
    content: bytes, settings: Settings, *, with_results: bool = False
) -> tuple[dict[str, ExactSheet], list[str]]:
    """Return the sheets that an analysis is opened from, and the titles of all the workbook's.

    `with_results` adds every other visible sheet, for `stored_results`.
    """
    if not loader.is_workbook(content):
        detail = "This file is no workbook. A saved analysis is an XLSX file that mutrate wrote."
        raise InputError("not_an_analysis", detail, "file")
    wanted = [ABOUT, *INPUT_SHEETS, READING, INSTRUCTIONS, *unread_edits.WATCHED_SHEETS]
    if with_results:
        wanted.append(ALL_SHEETS)
    return loader.exact_sheets_and_titles(content, wanted, settings)


def stored_results(sheets: Mapping[str, ExactSheet]) -> Sheets:
    """Return the workbook's other sheets as tables, as `reports.sheets.sheets_of` gives them.

    A number is a float, a blank is None, and a truth value is the text True or False.
    """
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
