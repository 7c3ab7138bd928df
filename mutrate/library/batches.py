"""Samples in any form as a batch, with what their reading had to say kept beside them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from mutrate.errors import InputError, MutrateError
from mutrate.library import backends
from mutrate.library.arguments import Numbers, plain
from mutrate.library.backends import Body
from mutrate.library.results import Batch, Experiment, NamedEstimate, Result, Samples
from mutrate.library.sources import Sources
from mutrate.schemas.analysis import Record, Uncounted
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.fields import Notice, Request
from mutrate.schemas.files import ReadSample, Upload
from mutrate.services import file_analysis, saved_files
from mutrate.services.experiment import drop_warnings_of_no_classes
from mutrate.services.job import notices
from mutrate.services.overruled import overruled_option_notes
from mutrate.services.routes import ROUTES

BatchT = TypeVar("BatchT", bound=Batch)
EntryT = TypeVar("EntryT", bound=Request)
Fields = Mapping[str, Any]  # one sample, as in the API's JSON
SamplesLike = (
    Iterable[ReadSample | FailedSample | Fields] | Mapping[str, Numbers | Fields] | Sources
)


def compute(result_type: type[BatchT], route: str, samples: SamplesLike, options: Body) -> BatchT:
    """Return the route's result for these samples.

    If they came from `read`, the result also has the warnings and failures of that reading, so it
    is what the route's twin for files would have answered.
    """
    given_samples = _as_list(samples)
    requests = [as_request(sample) for sample in given_samples]
    record = record_of(samples, given_samples)
    if isinstance(samples, Samples) and samples.read.saved_design:
        options, record = _with_saved_design(samples.read.saved_design, route, options, record)
    request = options | {"samples": requests}
    try:
        result = backends.current_backend.get().answer(result_type, route, request)
    except MutrateError as error:
        for sample in given_samples:
            if isinstance(sample, FailedSample):
                error.add_note(f"'{sample.name}' could not be read. {sample.error.detail}")
        raise
    result.samples = [
        _with_reading(outcome, sample, options)
        for outcome, sample in zip(result.samples, given_samples, strict=True)
    ]
    if isinstance(result, Experiment):
        drop_warnings_of_no_classes(result)
    general = [own for own in record.warnings if own.sample is None]
    result.warnings = [Notice.model_validate(own) for own in general] + result.warnings
    keep_inputs(result, request, record)
    return result


def compute_for_files(
    result_type: type[BatchT], route: str, upload: Upload, options: Body
) -> BatchT:
    """Return the result of a route that takes files, able to be drawn and saved as any other."""
    backend = backends.current_backend.get()
    result, analysis = backend.answer_for_files(result_type, route, options, upload)
    analysis = backends.noting_other_version(analysis, result.version)
    keep_inputs(result, analysis.request, analysis.record)
    return result


def record_of(samples: object, listed_samples: list[Any]) -> Record:
    """Return what the reading of these samples had to say, if they were read."""
    warnings = []
    failed = []
    for sample in listed_samples:
        if isinstance(sample, ReadSample):
            warnings += file_analysis.recorded(sample.warnings, sample.name)
        elif isinstance(sample, FailedSample):
            failed.append(file_analysis.unread(sample))
    if not isinstance(samples, Samples):
        return Record(warnings=warnings, failed=failed)
    warnings = file_analysis.recorded(samples.warnings) + warnings
    return Record(
        files=samples._record.files,
        warnings=warnings,
        steps=samples.steps,
        corrections=samples.read.corrections,
        failed=failed,
        volume_unit=samples.volume_unit,
        uncounted=samples.uncounted,
    )


def _with_saved_design(
    saved_design: Body, route: str, options: Body, record: Record
) -> tuple[Body, Record]:
    """Return the options with a saved workbook's exclusions, and the record of what is not used."""
    accepted = ROUTES[route].request.model_fields
    adopted, notes = saved_files.design_for_call(saved_design, options, accepted)
    warnings = record.warnings + file_analysis.recorded(notes)
    return options | adopted, record.model_copy(update={"warnings": warnings})


def _as_of_only_sample(entries: Iterable[EntryT], field: str) -> dict[str | None, list[EntryT]]:
    """Return a record's entries by the sample that `field` names, each without that name."""
    by_sample = defaultdict(list)
    for entry in entries:
        by_sample[getattr(entry, field)].append(entry.model_copy(update={field: None}))
    return by_sample


def keep_inputs(result: Result, request: Body, record: Record) -> None:
    """Give the result, and each estimate in it, what is needed to draw it and to save it."""
    result._request = request
    result._record = record
    if not isinstance(result, Batch):
        return
    uncounted = record.uncounted or Uncounted()
    warnings = _as_of_only_sample(record.warnings, "sample")
    steps = _as_of_only_sample(record.steps, "sample")
    plates = _as_of_only_sample(uncounted.plates, "sample")
    titres = _as_of_only_sample(uncounted.worked_titres, "name")
    inherited = {name: value for name, value in request.items() if name != "samples"}
    samples_by_name = {sample["name"]: sample for sample in request["samples"]}
    for outcome in result.samples:
        if isinstance(outcome, NamedEstimate):
            outcome._request = samples_by_name.get(outcome.name, {})
            outcome._inherited = inherited
            own = Uncounted(plates=plates[outcome.name], worked_titres=titres[outcome.name])
            outcome._record = Record(
                files=record.files,
                warnings=warnings[outcome.name],
                steps=steps[None] + steps[outcome.name],
                corrections=record.corrections,
                uncounted=own if own.plates or own.worked_titres else None,
                volume_unit=record.volume_unit,
            )


def _as_list(samples: Any) -> list[Any]:
    """Return the samples as a list. The keys of a dict become their names."""
    if isinstance(samples, ReadSample | FailedSample):
        return [samples]
    if isinstance(samples, Mapping):
        named_samples: list[Any] = []
        for name, sample in samples.items():
            if isinstance(sample, ReadSample | FailedSample):
                named_samples.append(sample.model_copy(update={"name": str(name)}))
                continue
            fields = sample if isinstance(sample, Mapping) else {"counts": sample}
            named_samples.append({"name": str(name), **fields})
        return named_samples
    if not isinstance(samples, Iterable):
        detail = (
            "Give what `read` takes or returns, a list of samples, or a dict from names to counts."
        )
        raise InputError("invalid_input", detail, "samples")
    return list(samples)


def as_request(sample: object) -> Any:
    """Return one sample as it stands in the JSON of a request."""
    if isinstance(sample, ReadSample):
        return plain(sample.request | {"name": sample.name, "labels": sample.labels})
    if isinstance(sample, FailedSample):
        # With no counts it fails again, so the service says that it was left out.
        return plain({"counts": [], "name": sample.name, "labels": sample.labels})
    return plain(sample)


def _with_reading(
    outcome: NamedEstimate | FailedSample, given: object, options: Body
) -> NamedEstimate | FailedSample:
    """Return one sample's outcome, with the failure or the warnings from when it was read."""
    if isinstance(given, FailedSample):
        return given  # it has the true cause, where the service only saw that it had no counts
    if isinstance(outcome, NamedEstimate) and isinstance(given, ReadSample):
        overruled = notices(overruled_option_notes(given.request, options))
        outcome.warnings = given.warnings + overruled + outcome.warnings
    return outcome
