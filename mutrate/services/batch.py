"""Estimates for many samples. One that fails leaves the others standing."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError, LimitError, MutrateError
from mutrate.schemas.batch import (
    BatchAnswer,
    BatchRequest,
    EstimatedSample,
    FailedSample,
    NamedSample,
)
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.schemas.problems import Failure
from mutrate.services.estimate import Task
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.inference.estimate import Estimate


@dataclass(frozen=True)
class Entry:
    """A sample that is ready to be estimated."""

    given: NamedSample
    task: Task
    warnings: list[Notice] = field(default_factory=list)  # from reading its file


Entries = Sequence[Entry | FailedSample]


def _failed(given: NamedSample, error: MutrateError) -> FailedSample:
    return FailedSample(name=given.name, labels=given.labels, error=Failure.of(error))


def inherit(given: NamedSample, shared: Shared) -> NamedSample:
    """The sample, with the shared fields that it does not set itself."""
    names = (shared.model_fields_set & Shared.model_fields.keys()) - given.model_fields_set
    return given.model_copy(update={name: getattr(shared, name) for name in names})


def entry(
    given: NamedSample, settings: Settings, warnings: Sequence[Notice] = ()
) -> Entry | FailedSample:
    try:
        return Entry(given, Task.of(given, settings), list(warnings))
    except InputError as error:
        return _failed(given, error)


def entries(request: BatchRequest, settings: Settings) -> Entries:
    settings.check("samples", len(request.samples), "samples", "Send fewer at a time.", "samples")
    return [
        entry(inherit(given, request), settings) if isinstance(given, NamedSample) else given
        for given in request.samples
    ]


def seconds(samples: Entries) -> float:
    return sum(sample.task.seconds for sample in samples if isinstance(sample, Entry))


def compute(sample: Entry | FailedSample) -> tuple[EstimatedSample | FailedSample, Estimate | None]:
    if isinstance(sample, FailedSample):
        return sample, None
    try:
        found = sample.task.compute()
    except (InputError, LimitError) as error:
        return _failed(sample.given, error), None
    answer = sample.task.answer(found)
    fields = dict(answer) | {"warnings": sample.warnings + answer.warnings}
    return EstimatedSample(name=sample.given.name, labels=sample.given.labels, **fields), found


def estimate_all(samples: Entries, settings: Settings) -> Job[BatchAnswer]:
    def run() -> BatchAnswer:
        return BatchAnswer(samples=progress.each(lambda sample: compute(sample)[0], samples))

    return job(settings, seconds(samples), run)


def batch(request: BatchRequest, settings: Settings) -> Job[BatchAnswer]:
    return estimate_all(entries(request, settings), settings)
