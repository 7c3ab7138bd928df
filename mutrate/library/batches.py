"""Samples in any form as a batch, with what their reading had to say kept beside them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from mutrate.errors import InputError, MutrateError
from mutrate.library import backends
from mutrate.library.arguments import Numbers, plain
from mutrate.library.backends import Body
from mutrate.library.results import Batch, Experiment, NamedEstimate, Samples
from mutrate.library.sources import Source
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.files import ReadSample
from mutrate.services import files
from mutrate.services.experiment import drop_warnings_of_no_classes
from mutrate.services.job import notices

BatchT = TypeVar("BatchT", bound=Batch)
Fields = Mapping[str, Any]  # one sample, as in the API's JSON
SamplesLike = Iterable[ReadSample | FailedSample | Fields] | Mapping[str, Numbers | Fields] | Source


def compute(result_type: type[BatchT], route: str, samples: SamplesLike, options: Body) -> BatchT:
    """Return the route's result for these samples.

    If they came from `read`, the result also has the warnings and failures of that reading, so it
    is what the route's twin for files would have answered.
    """
    given_samples = _as_list(samples)
    requests = [_as_request(sample) for sample in given_samples]
    backend = backends.current_backend.get()
    try:
        result = backend.answer(result_type, route, options | {"samples": requests})
    except MutrateError as error:
        for sample in given_samples:
            if isinstance(sample, FailedSample):
                error.add_note(f"'{sample.name}' could not be read. {sample.error.detail}")
        raise
    result.samples = [
        _with_reading(outcome, sample, request, options)
        for outcome, sample, request in zip(result.samples, given_samples, requests, strict=True)
    ]
    if isinstance(result, Experiment):
        drop_warnings_of_no_classes(result)
    if isinstance(samples, Samples):
        result.warnings = samples.warnings + result.warnings
    return result


def _as_list(samples: Any) -> list[Any]:
    """Return the samples as a list. The keys of a dict become their names."""
    if isinstance(samples, Mapping):
        named_samples = []
        for name, sample in samples.items():
            fields = sample if isinstance(sample, Mapping) else {"counts": sample}
            named_samples.append({"name": str(name), **fields})
        return named_samples
    if not isinstance(samples, Iterable):
        detail = "Give what `read` returns, a list of samples, or a dict from names to counts."
        raise InputError("invalid_input", detail, "samples")
    return list(samples)


def _as_request(sample: object) -> Any:
    """Return one sample as it stands in the JSON of a request."""
    if isinstance(sample, ReadSample):
        return plain(sample.request | {"name": sample.name, "labels": sample.labels})
    if isinstance(sample, FailedSample):
        # With no counts it fails again, so the service says that it was left out.
        return plain({"counts": [], "name": sample.name, "labels": sample.labels})
    return plain(sample)


def _with_reading(
    outcome: NamedEstimate | FailedSample, given: object, request: Body, options: Body
) -> NamedEstimate | FailedSample:
    """Return one sample's outcome, with the failure or the warnings from when it was read."""
    if isinstance(given, FailedSample):
        return given  # it has the true cause, where the service only saw that it had no counts
    if isinstance(outcome, NamedEstimate):
        outcome._request = request
        if isinstance(given, ReadSample):
            overruled = notices(files.overruled_option_notes(given.request, options))
            outcome.warnings = given.warnings + overruled + outcome.warnings
    return outcome
