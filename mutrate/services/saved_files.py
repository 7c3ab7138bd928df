"""A saved workbook or a filled template, given to a route that takes a laboratory's file.

Its assays and the settings of its samples are taken as they stand, and nothing is guessed. An
option of the call overrules a setting for all assays. The design is the call's own.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from mutrate import bench
from mutrate.errors import InputError, shorten
from mutrate.reading import edits
from mutrate.reading.reading import Reading
from mutrate.reading.requests import ParsedSample
from mutrate.schemas import mapping as mappings
from mutrate.schemas.analysis import Record, RecordedWarning, SavedAnalysis, Uncounted
from mutrate.schemas.estimate import EstimateRequest, Shared
from mutrate.schemas.files import File, FileOptions, Read, ReadOptions, Upload
from mutrate.schemas.passing import PassingNote
from mutrate.schemas.text import validated
from mutrate.services import saved_sums
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.workbook import opening
from mutrate.workbook.layout import ASSAYS, MUTANTS, PLATES
from mutrate.workbook.routes import SAVED_ROUTES, body_of
from mutrate.workbook.tree import Body

OptionsT = TypeVar("OptionsT", bound=FileOptions)
ONLY_SAMPLE = "sample"  # the name of the counts of a single estimate
OF_ONE_SAMPLE = "counts", "counts_high", "classes_name"


def check_alone(workbook: File, upload: Upload) -> None:
    """Refuse an upload that has any other file beside its saved analysis."""
    if len(upload.files) > 1 or upload.extras:
        detail = (
            f"'{shorten(workbook.name)}' is a saved analysis, and is read alone. Copy any other"
            f" data into its sheets {PLATES}, {ASSAYS} and {MUTANTS}."
        )
        raise InputError("conflicting_options", detail, "file")


def opened(upload: Upload, options: FileOptions, settings: Settings) -> SavedAnalysis | None:
    """Return the analysis in the upload, or None if its files are to be read as any others are.

    A sheet or a mapping that is named asks for that. So does a workbook with no plates, such as
    that of a simulation.
    """
    if options.sheet or options.mapping:
        return None
    for file in upload.files:
        if not opening.is_saved_analysis(file.content, settings):
            continue
        saved = opening.open_analysis(file.content, settings)
        if not SAVED_ROUTES[saved.route].has_plates:
            continue
        check_alone(file, upload)
        return saved
    return None


def _samples_and_settings(saved: SavedAnalysis) -> tuple[list[Body], Body]:
    """Return the request's samples, and the rest of it. A single estimate has one sample."""
    request = saved.request
    if "samples" in request:
        return request["samples"], {name: request[name] for name in request if name != "samples"}
    own_names = list(OF_ONE_SAMPLE)
    uncounted = saved.record.uncounted or Uncounted()
    # What was worked out from its plates is its own, with all that went into that.
    if uncounted.worked_titres:
        own_names += ["final_cells", "final_cells_se", "culture_volume"]
    if any(rows.before_adding for rows in uncounted.plates):
        own_names += ["plating_efficiency", "culture_volume"]
    sample = {name: request[name] for name in own_names if name in request}
    names = (request.keys() & EstimateRequest.model_fields.keys()) - sample.keys()
    return [{"name": ONLY_SAMPLE} | sample], {name: request[name] for name in names}


def _still_crowded(samples: list[Body], saved_limit: object, new_limit: object) -> list[Body]:
    """Return the samples, with the workbook's limit as their own if they have a plate at it.

    A higher limit would otherwise turn '300 or more' into exactly 300.
    """
    is_lower = (
        isinstance(new_limit, int) and isinstance(saved_limit, int) and new_limit <= saved_limit
    )
    if saved_limit is None or new_limit is None or is_lower:
        return samples
    return [
        {"censored_at": saved_limit} | sample
        if isinstance(saved_limit, list) or saved_limit in sample["counts"]
        else sample
        for sample in samples
    ]


def _by_sample(recorded: list[RecordedWarning]) -> dict[str | None, list[Note]]:
    notes = defaultdict(list)
    for entry in recorded:
        notes[entry.sample].append(Note(entry.code, entry.message))
    return notes


def _parsed_samples(saved: SavedAnalysis, samples: list[Body]) -> list[ParsedSample]:
    warnings = _by_sample(saved.record.warnings)
    failures = {own.sample: InputError(own.code, own.message) for own in saved.record.failed}
    no_counts = InputError("no_counts", f"This assay has no counts on sheet '{PLATES}'.", "counts")
    parsed = []
    for sample in samples:
        name = sample["name"]
        fields = {key: value for key, value in sample.items() if key not in ("name", "labels")}
        error = None if sample["counts"] else failures.get(name, no_counts)
        labels = sample.get("labels", {})
        parsed.append(ParsedSample(name, labels, fields, warnings[name], error=error))
    return parsed


def _with_only_sample_named(saved: SavedAnalysis) -> Record:
    """Return the record, in which the plates of a single estimate have become those of a sample."""
    uncounted = saved.record.uncounted
    if uncounted is None or "samples" in saved.request:
        return saved.record
    titres = [titre.model_copy(update={"name": ONLY_SAMPLE}) for titre in uncounted.worked_titres]
    plates = [
        rows.model_copy(update={"sample": ONLY_SAMPLE})
        if rows.plate == "selective" or titres or not rows.cultures
        else rows
        for rows in uncounted.plates
    ]
    uncounted = uncounted.model_copy(update={"plates": plates, "worked_titres": titres})
    return saved.record.model_copy(update={"uncounted": uncounted})


def _account(saved: SavedAnalysis, design: Body) -> Read:
    """Return the report of a reading that had nothing to guess."""
    return Read(
        format="workbook",
        encoding=None,
        delimiter=None,
        sheet=PLATES,
        sheets=[PLATES],
        layout="plates",
        header_row=None,
        title_rows=[],
        columns=[],
        columns_used={},
        columns_ignored=[],
        cells_skipped=[],
        cells_skipped_total=0,
        cells_unused=[],
        cells_unused_total=0,
        mapping={},
        questions=[],
        corrections=saved.record.corrections,
        saved_design=design,
    )


def _idle_option_notes(options: FileOptions) -> list[Note]:
    """Return a note on the options that say how to read a sheet."""
    idle = [name for name in ReadOptions.model_fields if getattr(options, name) is not None]
    if set((options.column_roles or {}).values()) == {"label"}:  # as its labels are already
        idle.remove("column_roles")
    return edits.unused(idle, "for a saved analysis, whose sheets say what they hold")


def design_for_call(
    saved_design: Mapping[str, Any], given: Mapping[str, Any], accepted: Collection[str]
) -> tuple[Body, list[PassingNote]]:
    """Return the workbook's exclusions as an option, and notes on the design that is not used.

    `given` has the call's options, and `accepted` the names of all that its route takes.
    """
    exclusions = saved_design.get("exclude")
    adopted: Body = {}
    notes = []
    if exclusions and "exclude" in accepted:
        adopted["exclude"] = exclusions | (given.get("exclude") or {})
    elif exclusions:
        reasons = "; ".join(f"'{shorten(name)}' ({why})" for name, why in exclusions.items())
        message = (
            f"The workbook excludes {reasons}. Only an experiment does so: they are kept here."
        )
        notes.append(PassingNote("saved_design_not_used", message))
    unused = [
        f"{name} is {shorten(json.dumps(value, ensure_ascii=False))}"
        for name, value in saved_design.items()
        if name in accepted and name not in given and name != "exclude" and value
    ]
    if unused:
        message = (
            f"In the workbook, {', and '.join(unused)}. That is not used here. Give it with the"
            " call, or use /analysis/rerun (mutrate rerun) for the analysis as it was saved."
        )
        notes.append(PassingNote("saved_design_not_used", message))
    return adopted, notes


def reading_of(saved: SavedAnalysis, options: OptionsT) -> tuple[Reading, OptionsT]:
    """Return the workbook's assays, and the call's options with the workbook's settings added."""
    samples, top = _samples_and_settings(saved)
    for_all = {name: value for name, value in top.items() if name in Shared.model_fields}
    design = {name: value for name, value in top.items() if name not in for_all}
    samples = _still_crowded(samples, top.get("censored_at"), options.censored_at)
    notes = [
        *_by_sample(saved.record.warnings)[None],
        *(Note(warning.code, warning.message) for warning in saved.warnings),
        *_idle_option_notes(options),
    ]
    if type(options) is not FileOptions:  # those of a bare reading, which has no design
        adopted, on_design = design_for_call(design, body_of(options), type(options).model_fields)
        options = options.model_copy(update=adopted)
        notes += on_design
    asked = body_of(options)
    options = bench.inherit(options, validated(Shared, for_all), Shared.model_fields)
    parsed = _parsed_samples(saved, samples)
    record = _with_only_sample_named(saved)
    parsed, record = saved_sums.under(parsed, record, body_of(options), asked)
    reading = Reading(
        samples=parsed,
        mapping=mappings.Mapping.model_construct(version=mappings.VERSION, tables=[]),
        account=_account(saved, design),
        notes=notes,
        earlier_record=record,
    )
    return reading, options
