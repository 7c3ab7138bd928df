"""Writing back what a workbook held beside its request: lost plates, blank assays and the design.

Opening puts these in the record, since no request can hold them.
"""

import math
from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

from mutrate.reading.formats.units import Unit
from mutrate.reading.typed import volume_text
from mutrate.schemas.analysis import Analysis, Record, Uncounted
from mutrate.schemas.text import validated
from mutrate.workbook import left_blank, plate_rows
from mutrate.workbook.cells import text_cell
from mutrate.workbook.layout import ALL_ASSAYS, Content, Sheet
from mutrate.workbook.plate_rows import FURTHER_HEADINGS, HEADINGS, SELECTIVE, TITRE
from mutrate.workbook.routes import SAVED_ROUTES
from mutrate.workbook.tree import Body

Plate = dict[str, Content]  # a row of the Plates sheet, by its headings


def may_have_blanks(record: Record) -> bool:
    """Return whether a workbook with this record may draw a warning on what is left blank."""
    if (uncounted := record.uncounted) is None:
        return False
    unread = {assay.name for assay in uncounted.unread}
    has_left_out = any(rows.left_out and rows.sample not in unread for rows in uncounted.plates)
    return has_left_out or uncounted.is_template or bool(uncounted.assays)


def fields_on_record(record: Record) -> list[Body]:
    """Return the own fields of each assay that has more of them than its request shows."""
    uncounted = record.uncounted or Uncounted()
    added_up = [rows.before_adding for rows in uncounted.plates if rows.before_adding]
    volumes = [
        {"selective": {"volume": cells["volume"]}}
        for rows in uncounted.plates
        for cells in rows.left_out
        if "volume" in cells
    ]
    excluded = [assay.fields for assay in uncounted.assays if assay.excluded_because]
    others = [assay.fields for assay in (*added_up, *uncounted.unread, *uncounted.worked_titres)]
    return volumes + excluded + others


def _with_design(analysis: Analysis, uncounted: Uncounted) -> Analysis:
    """Return the experiment that a comparison stands in for, unless another design was chosen."""
    awaited = uncounted.experiment
    if awaited is None:
        return analysis
    request = analysis.request
    if analysis.route != left_blank.stand_in_route(request):
        return analysis
    within = set(request.get("within") or ())
    if analysis.route == "/compare" and within != {*awaited.within, *awaited.repeat_labels}:
        return analysis
    fields = SAVED_ROUTES["/experiment"].request.model_fields
    figure_fields = SAVED_ROUTES["/experiment"].figure_options.model_fields
    request = {name: own for name, own in request.items() if name in fields and name != "within"}
    figure = {name: own for name, own in analysis.figure.items() if name in figure_fields}
    if awaited.within:
        request["within"] = awaited.within
    request = awaited.request | request
    validated(SAVED_ROUTES["/experiment"].request, request)  # a record can hold anything
    update = {
        "route": "/experiment",
        "request": request,
        "figure": awaited.figure | figure,
    }
    return analysis.model_copy(update=update)


def with_blank_assays(analysis: Analysis) -> Analysis:
    """Return the analysis as its sheets are to hold it, with the assays that are still to come."""
    uncounted = analysis.record.uncounted
    if uncounted is None or not SAVED_ROUTES[analysis.route].has_samples:
        return analysis
    analysis = _with_design(analysis, uncounted)
    samples = list(analysis.request["samples"])
    exclusions = dict(analysis.request.get("exclude") or {})
    names = {sample["name"] for sample in samples}
    for assay in uncounted.assays:
        if assay.name in names:  # the request has been given its counts since
            continue
        samples.insert(assay.position, assay.fields | {"name": assay.name, "counts": []})
        if assay.excluded_because and SAVED_ROUTES[analysis.route].has_exclusions:
            exclusions[assay.name] = assay.excluded_because
    request = analysis.request | {"samples": samples}
    if exclusions:
        request["exclude"] = exclusions
    return analysis.model_copy(update={"request": request})


def reasons_of(analysis: Analysis) -> dict[str, str]:
    """Return why each of the assays that are outside the request is excluded, if it is."""
    assays = analysis.record.uncounted.assays if analysis.record.uncounted else []
    names = {sample.get("name") for sample in analysis.request.get("samples", ())}
    reasons = {assay.name: assay.excluded_because for assay in assays if assay.name not in names}
    return {name: reason for name, reason in reasons.items() if reason}


def _culture(plate: Plate) -> float:
    number = plate.get("culture")
    return number if isinstance(number, int | float) else math.inf


def with_plates(
    sheet: Sheet, uncounted: Uncounted, names: Collection[str], unit: Unit | None
) -> Sheet:
    """Return the Plates sheet with its own culture numbers, and the rows that are in no request.

    `names` has the assays in order. A route with one sample has none.
    """
    owners = [*map(text_cell, names), ALL_ASSAYS]
    blocks: dict[tuple[Content, Content], list[Plate]] = {
        (owner, kind): [] for owner in owners for kind in (SELECTIVE, TITRE)
    }
    written = (dict(zip(sheet.headings, row, strict=True)) for row in sheet.rows)
    for key, rows in groupby(written, lambda row: (row.get("assay", ALL_ASSAYS), row["plate"])):
        blocks[key] += rows
    for plates in uncounted.plates:
        owner = ALL_ASSAYS if plates.sample is None else text_cell(plates.sample)
        block = blocks.get((owner, plates.plate))
        if block is None or not plate_rows.complete(block, plates):
            continue
        for cells in plates.left_out:
            row: Plate = dict([("assay", owner), ("plate", plates.plate), *cells.items()])
            if unit and isinstance(volume := row.get("volume"), int | float):
                row["volume"] = volume_text(volume, unit)
            block.append(row)
        block.sort(key=_culture)
    all_plates = [plate for block in blocks.values() for plate in block]
    used = {*sheet.headings, *(name for plate in all_plates for name in plate if name != "assay")}
    headings = [heading for heading in (*HEADINGS, *FURTHER_HEADINGS) if heading in used]
    all_rows = [[plate.get(heading) for heading in headings] for plate in all_plates]
    return replace(sheet, headings=headings, rows=all_rows)
