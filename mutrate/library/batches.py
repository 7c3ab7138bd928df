"""Samples in any form as a batch, with what their reading had to say kept beside them."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from mutrate.errors import InputError, MutrateError
from mutrate.library import backends
from mutrate.library.arguments import Numbers, plain
from mutrate.library.results import Batch, NamedEstimate, Samples
from mutrate.library.sources import Source
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.files import ReadSample
from mutrate.services import files
from mutrate.services.job import notices

B = TypeVar("B", bound=Batch)
Fields = Mapping[str, Any]
Many = Iterable[ReadSample | FailedSample | Fields] | Mapping[str, Numbers | Fields] | Source


def _listed(samples: Any) -> list[Any]:
    if isinstance(samples, Mapping):
        return [
            {"name": str(name), **(each if isinstance(each, Mapping) else {"counts": each})}
            for name, each in samples.items()
        ]
    if not isinstance(samples, Iterable):
        detail = "Give what `read` returns, a list of samples, or a dict from names to counts."
        raise InputError("invalid_input", detail, "samples")
    return list(samples)


def _fields(sample: object) -> Any:
    if not isinstance(sample, ReadSample | FailedSample):
        return plain(sample)
    # With no counts a sample fails again, and the service then leaves it out aloud.
    request = sample.request if isinstance(sample, ReadSample) else {"counts": []}
    return plain(request | {"name": sample.name, "labels": sample.labels})


def ask(kind: type[B], route: str, samples: Many, options: dict[str, Any]) -> B:
    """The answer that the route's twin for files would give."""
    given = _listed(samples)
    body = options | {"samples": list(map(_fields, given))}
    try:
        result = backends.current_backend.get().answer(kind, route, body)
    except MutrateError as error:
        for sample in given:
            if isinstance(sample, FailedSample):
                error.add_note(f"'{sample.name}' could not be read. {sample.error.detail}")
        raise
    for at, (sample, answer) in enumerate(zip(given, result.samples, strict=True)):
        if isinstance(sample, FailedSample):
            result.samples[at] = sample
        elif isinstance(answer, NamedEstimate):
            answer._asked = body["samples"][at]
            if isinstance(sample, ReadSample):
                overruled = notices(files.overruled_option_notes(sample.request, options))
                answer.warnings[:0] = sample.warnings + overruled
    result.warnings[:0] = samples.warnings if isinstance(samples, Samples) else []
    return result
