"""A saved workbook or a filled template as the file: its samples, and its inputs to start from."""

from collections.abc import Mapping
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
from mutrate.services.preparing.remarks import BENCH_NAMES, Remarks, of_note
from mutrate.services.preparing.route_settings import OF_COMPARISONS
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_fields import VOLUMES, flat, text_of
from mutrate.settings import Settings
from mutrate.workbook import opening
from mutrate.workbook.routes import SAVED_ROUTES, body_of

WITHOUT_COUNTS = {"plan": "a plan", "simulate": "a simulation", "distribution": "a distribution"}
# The routes whose answer is one step beyond the estimates of their samples.
BEYOND_ESTIMATES = {"/estimate/models": "a choice of model", "/estimate/scan": "a scan along δ"}


def opened(upload: Upload, settings: Settings) -> SavedAnalysis | None:
    """Return the saved analysis that is the upload, if it is one. It must have counts."""
    saved = saved_files.opened(upload, FileOptions(), settings)
    content = upload.files[0].content
    if saved is None and opening.is_saved_analysis(content, settings):
        route = opening.open_analysis(content, settings).route
        detail = (
            f"This workbook holds {WITHOUT_COUNTS[route.split('/')[1]]} ({route}), and no counts"
            " to analyse. The command “mutrate rerun” computes it again."
        )
        raise InputError("not_an_analysis_of_counts", detail, "file")
    return saved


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


def _inputs(saved: SavedAnalysis, reading: Reading, for_all: FileOptions) -> PrepareInputs:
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


def source_and_inputs(
    saved: SavedAnalysis, inputs: PrepareInputs, remarks: Remarks
) -> tuple[Source, PrepareInputs]:
    """Return the workbook's samples, and the inputs to use: its own, unless it is already open."""
    reading, for_all = saved_files.reading_of(saved, FileOptions())
    if not inputs.opened:
        inputs = _inputs(saved, reading, for_all)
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
        (Place(part="corrections"), inputs.corrections),
    ):
        if given:
            remarks.unused(place, "a saved workbook is read as it stands, and corrected in itself")
    has_volumes = any(flat(sample.fields).keys() & VOLUMES for sample in reading.samples)
    # Each sample brings its own warnings back to the record.
    of_files = [warning for warning in saved.record.warnings if warning.sample is None]
    unit = saved.record.volume_unit
    # If no sample has a volume of its own, the unit is whichever the page's fields now give.
    kept = {"warnings": of_files, "volume_unit": unit if has_volumes else None}
    source = Source(
        samples=reading.samples,
        millilitres=MILLILITRES[unit] if unit else None if has_volumes else 1,
        record=saved.record.model_copy(update=kept),
        saved=saved,
    )
    return source, inputs
