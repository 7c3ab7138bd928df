"""The samples of a request, each checked by itself. One that fails leaves the others standing."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from mutrate import bench
from mutrate.errors import InputError, MutrateError, listed, shorten
from mutrate.schemas.batch import FailedSample, NamedSample, Samples
from mutrate.schemas.estimate import Shared
from mutrate.schemas.fields import Notice
from mutrate.schemas.problems import Failure
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats import progress


@dataclass(frozen=True)
class Entry:
    """A sample that is ready to be estimated."""

    given: NamedSample
    task: Task
    warnings: list[Notice] = field(default_factory=list)  # from reading its file


Entries = Sequence[Entry | FailedSample]  # in the order of the request


def failed_sample(given: NamedSample, error: MutrateError) -> FailedSample:
    """Return what an answer lists in place of a sample that has no estimate."""
    return FailedSample(name=given.name, labels=given.labels, error=Failure.of(error))


def refusal_for(failed: FailedSample, samples: Sequence[object], error: InputError) -> InputError:
    """Return the refusal of a whole request, with the fields for which this sample failed."""
    position = next(index for index, sample in enumerate(samples) if sample is failed)
    faults = [(f"samples[{position}].{own.field}", own.message) for own in failed.error.errors]
    error.errors = [*error.errors, *faults]
    return error


def inherit(given: NamedSample, defaults: Shared) -> NamedSample:
    """Return the sample, with those fields of the whole request that it does not set itself."""
    return bench.inherit(given, defaults, Shared.model_fields)


def entry_of(
    given: NamedSample, settings: Settings, warnings: Sequence[Notice] = ()
) -> Entry | FailedSample:
    """Return the sample's entry, or the reason why it is refused."""
    progress.checkpoint()
    try:
        return Entry(given, Task.from_request(given, settings), list(warnings))
    except InputError as error:
        return failed_sample(given, error)


def _named_tallies(request: Samples) -> dict[str, dict[str, int]]:
    """Return the tally of each `classes_name`, and refuse a name that is given to two."""
    holders: dict[str, NamedSample] = {}
    for given in request.samples:
        if not (isinstance(given, NamedSample) and given.classes_name and given.classes):
            continue
        first = holders.setdefault(given.classes_name, given)
        if Counter(first.classes) != Counter(given.classes):  # a kind that is not listed is 0
            detail = (
                f"{listed([first.name, given.name])} have the classes_name"
                f" '{shorten(given.classes_name)}', but different classes. Give them the same"
                " tally, or different names."
            )
            raise InputError("conflicting_options", detail, "classes_name")
    return {name: holder.classes or {} for name, holder in holders.items()}


def entries_of(request: Samples, settings: Settings) -> Entries:
    """Return an entry or a failure for each sample of the request."""
    settings.check("samples", len(request.samples), "samples", "Send fewer at a time.", "samples")
    entries: list[Entry | FailedSample] = []
    named_tallies = _named_tallies(request)
    for given in request.samples:
        if isinstance(given, NamedSample):
            if given.classes_name in named_tallies:
                given = given.model_copy(update={"classes": named_tallies[given.classes_name]})
            entries.append(entry_of(inherit(given, request), settings))
        else:  # it failed validation already
            entries.append(FailedSample(name=given.name, labels=given.labels, error=given.error))
    return entries


def accepted(samples: Entries) -> list[Entry]:
    """Return the entries without the samples that were refused."""
    return [sample for sample in samples if isinstance(sample, Entry)]
