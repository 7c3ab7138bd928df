"""A saved workbook or a filled template as the file: its samples, and its inputs to start from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mutrate.errors import InputError
from mutrate.parameters.table import NUISANCE
from mutrate.reading.formats.units import MILLILITRES
from mutrate.reading.reading import Reading
from mutrate.reading.typed import volume_text
from mutrate.schemas.analysis import SavedAnalysis
from mutrate.schemas.experiment import ExperimentOptions
from mutrate.schemas.files import FileOptions, Upload
from mutrate.schemas.prepare import DesignChoices, Place, PrepareInputs
from mutrate.schemas.text import validated
from mutrate.services import labels, saved_files
from mutrate.services.preparing import saved_sheets
from mutrate.services.preparing.remarks import BENCH_NAMES, Remarks, of_note
from mutrate.services.preparing.route_settings import OF_COMPARISONS
from mutrate.services.preparing.saved_sheets import SavedSheets
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_fields import VOLUMES, flat, text_of
from mutrate.settings import Settings
from mutrate.workbook.layout import INPUT_SHEETS
from mutrate.workbook.routes import SAVED_ROUTES, body_of
from mutrate.workbook.uncounted import fields_on_record

NOT_OF_COUNTS = "not_an_analysis_of_counts"
WITHOUT_COUNTS = {"plan": "a plan", "simulate": "a simulation", "distribution": "a distribution"}
# The routes whose answer is one step beyond the estimates of their samples.
BEYOND_ESTIMATES = {"/estimate/models": "a choice of model", "/estimate/scan": "a scan along δ"}
# The parts of the inputs that start from the workbook's cells.
PARTS_FROM_CELLS = "bench", "settings", "design", "exclude", "figure"


def _check_has_counts(saved: SavedAnalysis) -> None:
    if not SAVED_ROUTES[saved.route].has_plates:
        detail = (
            f"This workbook holds {WITHOUT_COUNTS[saved.route.split('/')[1]]} ({saved.route}), and"
            " no counts to analyse. The command “mutrate rerun” computes it again."
        )
        raise InputError(NOT_OF_COUNTS, detail, "file")


def _as_samples_spell(label: str, reading: Reading) -> str:
    """Return a label of the design as the samples have it, since a request may ignore its case."""
    names = {name: "" for sample in reading.samples for name in sample.labels}
    try:
        return labels.key_of(names, label, "", "")
    except InputError:
        return label  # the design then reports it


def _design(saved: SavedAnalysis, reading: Reading) -> DesignChoices:
    """Return every choice that the workbook makes, so that none is proposed in its place."""
    if saved.route not in ("/compare", "/experiment"):
        return DesignChoices(route="/estimate/batch")
    request = saved.request
    choices: dict[str, Any] = {
        "route": saved.route,
        "within": [_as_samples_spell(label, reading) for label in request.get("within") or ()],
        "reference": request.get("reference") or "",
    }
    if saved.route == "/experiment":
        names = request.keys() & ExperimentOptions.model_fields.keys()
        options = validated(ExperimentOptions, {name: request[name] for name in names})
        choices["by"] = [_as_samples_spell(label, reading) for label in options.by]
        choices["block"] = _as_samples_spell(options.block, reading) if options.block else ""
        choices["covariates"] = [
            covariate.model_dump() | {"label": _as_samples_spell(covariate.label, reading)}
            for covariate in options.covariates or ()
        ]
    return validated(DesignChoices, choices)


def _with_sharing(values: Mapping[str, Any], shared: list[str], n_samples: int) -> dict[str, Any]:
    """Return the values, with `shared` only where it differs from sharing all that is estimated."""
    estimated = {name for name in NUISANCE if values.get(name) == "estimate"}
    if not shared:
        return {**values, "shared": False} if estimated and n_samples > 1 else dict(values)
    if estimated <= set(shared) and n_samples > 1:
        return {**values, **dict.fromkeys(shared, "estimate")}
    return {**values, "shared": " ".join(shared)}


def _own_inputs(saved: SavedAnalysis) -> PrepareInputs:
    reading, for_all = saved_files.reading_of(saved, FileOptions())
    fields = SAVED_ROUTES[saved.route].request.model_fields
    given = body_of(for_all) | {name: saved.request.get(name) for name in OF_COMPARISONS}
    values = flat(
        {
            name: own
            for name, own in given.items()
            if own is not None and own != fields[name].default
        }
    )
    values = _with_sharing(values, saved.request.get("shared") or [], len(reading.samples))
    texts = {name: text_of(name, value) for name, value in values.items()}
    if unit := saved.record.volume_unit:
        for name in VOLUMES & values.keys():
            if not isinstance(values[name], list):
                texts[name] = volume_text(values[name], unit)
    return validated(
        PrepareInputs,
        {
            "bench": {name: text for name, text in texts.items() if name in BENCH_NAMES},
            "settings": {name: text for name, text in texts.items() if name not in BENCH_NAMES},
            "design": _design(saved, reading),
            "exclude": saved.request.get("exclude") or {},
            "figure": saved.figure,
            "opened": True,
        },
    )


def _with_changes(
    inputs: PrepareInputs, before: PrepareInputs, after: PrepareInputs
) -> PrepareInputs:
    """Return the inputs with each field that differs between `before` and `after` as it now is."""
    parts, old, new = inputs.model_dump(), before.model_dump(), after.model_dump()
    for part in PARTS_FROM_CELLS:
        for name in old[part].keys() - new[part].keys():
            parts[part].pop(name, None)
        for name, value in new[part].items():
            if name not in old[part] or value != old[part][name]:
                parts[part][name] = value
    return validated(PrepareInputs, parts)


def _start_from(
    saved: SavedAnalysis, sheets: SavedSheets, inputs: PrepareInputs
) -> PrepareInputs | None:
    """Return the inputs that must replace the given ones, if any must.

    Some cells, such as a volume on Settings, are used only through the inputs that start from them.
    When such a cell is corrected, or its correction is undone, its input has to follow.
    """
    if not inputs.opened:
        replacement = _own_inputs(saved)
    elif inputs.corrections == inputs.opened_with:
        return None
    else:
        before, after = _own_inputs(sheets.analysis(inputs.opened_with)), _own_inputs(saved)
        if before == after:
            return None
        replacement = _with_changes(inputs, before, after)
    corrections = {"corrections": inputs.corrections, "opened_with": inputs.corrections}
    return replacement.model_copy(update=corrections)


def _with_samples(
    shown: Source, saved: SavedAnalysis, inputs: PrepareInputs, remarks: Remarks
) -> Source:
    reading, _ = saved_files.reading_of(saved, FileOptions())
    remarks.warnings += map(of_note, reading.notes)
    if saved.route in BEYOND_ESTIMATES:
        message = (
            f"This workbook holds {BEYOND_ESTIMATES[saved.route]}. Estimate its samples first, and"
            " then ask for that among the results."
        )
        remarks.warning("saved_route", message, Place(part="file"))
    for place, given in (
        (Place(part="reading"), inputs.reading),
        (Place(part="mapping"), inputs.mapping),
    ):
        if given:
            remarks.unused(place, "the sheets of a saved workbook say what they hold")
    own_fields = [sample.fields for sample in reading.samples] + fields_on_record(saved.record)
    has_volumes = any(flat(fields).keys() & VOLUMES for fields in own_fields)
    # Each sample brings its own warnings back to the record.
    of_files = [warning for warning in saved.record.warnings if warning.sample is None]
    unit = saved.record.volume_unit
    # If no sample has a volume of its own, the unit is whichever the page's fields now give.
    kept = {"warnings": of_files, "volume_unit": unit if has_volumes else None}
    return replace(
        shown,
        samples=reading.samples,
        millilitres=MILLILITRES[unit] if unit else None if has_volumes else 1,
        record=reading.earlier_record.model_copy(update=kept),
        saved=saved,
    )


def source_and_start(
    upload: Upload, inputs: PrepareInputs, settings: Settings, remarks: Remarks
) -> tuple[Source | None, PrepareInputs | None]:
    """Return what a saved workbook holds, if the upload is one, and any inputs to start from.

    One that cannot be opened still shows its cells, so that the one at fault can be corrected.
    """
    shown = Source()
    try:
        sheets = saved_sheets.in_upload(upload, settings)
        if sheets is None:
            return None, None
        shown = Source(cells=sheets.cells(inputs.corrections), has_fixed_roles=True)
        shown = replace(shown, earlier_corrections=sheets.earlier_corrections())
        saved = sheets.analysis(inputs.corrections)
        _check_has_counts(saved)
        start_from = _start_from(saved, sheets, inputs)
        return _with_samples(shown, saved, start_from or inputs, remarks), start_from
    except InputError as error:
        remarks.problem(error.code, error.detail, _place_of(error, upload))
        return Source() if error.code == NOT_OF_COUNTS else shown, None


def _place_of(error: InputError, upload: Upload) -> Place:
    """Return the cell that a refusal names, as in Plates!D7, or else the part that it is about."""
    field = error.errors[0][0] if error.errors else ""
    sheet, _, cell = field.rpartition("!")
    if sheet in INPUT_SHEETS:
        return Place(part="file", file=upload.files[0].name, sheet=sheet, cell=cell)
    return Place(part="corrections" if field == "corrections" else "file")
