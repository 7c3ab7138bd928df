"""Estimates for many samples. One that fails leaves the others standing."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from mutrate import bench
from mutrate.errors import NO_ESTIMATE, InputError, LimitError, MutrateError, shorten
from mutrate.parameters.table import NUISANCE
from mutrate.reports import methods
from mutrate.schemas.batch import (
    BatchAnswer,
    BatchRequest,
    EstimatedSample,
    FailedSample,
    NamedSample,
    Samples,
    Sharing,
)
from mutrate.schemas.estimate import Quantity, Shared
from mutrate.schemas.fields import Notice
from mutrate.schemas.problems import Failure
from mutrate.services import work
from mutrate.services.job import Job, job, notices
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.batched.grouping import FEWEST_SAMPLES
from mutrate.stats.experiments.drift import Drift
from mutrate.stats.experiments.shared import SharedFit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import one_pass
from mutrate.stats.inference.estimate import Inference
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.inference.one_pass import BatchedResult
from mutrate.stats.profiles.profile_likelihood import RateProfile


@dataclass(frozen=True)
class Entry:
    """A sample that is ready to be estimated."""

    given: NamedSample
    task: Task
    warnings: list[Notice] = field(default_factory=list)  # from reading its file


Entries = Sequence[Entry | FailedSample]
Outcome = tuple[EstimatedSample | FailedSample, RateProfile | None]
CHUNK, CHUNK_SECONDS = 500, 0.5  # the most that is fitted at a time


def _failed(given: NamedSample, error: MutrateError) -> FailedSample:
    return FailedSample(name=given.name, labels=given.labels, error=Failure.of(error))


def inherit(given: NamedSample, shared: Shared) -> NamedSample:
    """The sample, with the shared fields that it does not set itself."""
    return bench.inherit(given, shared, Shared.model_fields)


def entry(
    given: NamedSample, settings: Settings, warnings: Sequence[Notice] = ()
) -> Entry | FailedSample:
    progress.checkpoint()
    try:
        return Entry(given, Task.from_request(given, settings), list(warnings))
    except InputError as error:
        return _failed(given, error)


def entries(request: Samples, settings: Settings) -> Entries:
    settings.check("samples", len(request.samples), "samples", "Send fewer at a time.", "samples")
    return [
        entry(inherit(given, request), settings) if isinstance(given, NamedSample) else given
        for given in request.samples
    ]


@dataclass(frozen=True)
class Fits:
    answers: list[EstimatedSample | FailedSample]
    curves: dict[str, RateProfile]  # of log α, by name, if they were asked for
    shared: dict[str, Quantity]
    warnings: list[Notice]  # on what is shared
    drift: Drift | None
    rows: dict[str, int]  # each sample's in `drift`


def _sharing(sample: Entry, names: Sequence[str], settings: Settings) -> Entry:
    given = sample.given
    for name in names:
        if getattr(given, name) not in ("estimate", NUISANCE[name].default):
            detail = (
                f"{name} is shared, and is also given for '{shorten(given.name)}'. Keep one of"
                " them."
            )
            raise InputError("conflicting_options", detail, "shared")
    idle = {"method": "ml", "interval": "profile", "hypothesis": None, "goodness_of_fit": False}
    if odd := [name for name, usual in idle.items() if getattr(given, name) not in (None, usual)]:
        detail = (
            f"Shared parameters are estimated by method 'ml' with profile intervals. Leave {odd[0]}"
            " out; /estimate/models tests whether a parameter is needed."
        )
        raise InputError("unsupported_option", detail, odd[0])
    given = given.model_copy(update=dict.fromkeys(names, "estimate"))
    return Entry(given, Task.from_request(given, settings), sample.warnings)


def _fit_all(
    samples: Entries, names: Sequence[str], curves: bool, diagnose: bool, chunk: int
) -> Fits:
    entries, joint = [each for each in samples if isinstance(each, Entry)], None
    usable = [each for each in entries if not each.task.sample.cultures.all_censored]
    rows = {each.given.name: at for at, each in enumerate(usable)}
    if names and usable:
        if all(each.task.sample.cultures.all_zero for each in usable):
            detail = f"No sample has a mutant, so there is nothing to estimate {names[0]} from."
            raise InputError("all_zeros", detail, "shared")
        level = usable[0].task.options.confidence_level
        joint = SharedFit([each.task.sample for each in usable], names, level)

    def answer(entry: Entry, sample: Sample, batched: BatchedResult | None) -> Outcome:
        found = Inference(sample, entry.task.options, batched).estimate(diagnose)
        curve = found.log_alpha_profile if curves else None
        if joint:
            kept = [
                note
                for note in found.notes
                if note.code != "rho_contradicted" or "rho" not in names
            ]
            found = joint.completed(rows[entry.given.name], replace(found, notes=kept))
        fields = dict(entry.task.answer(found, names))
        fields["warnings"] = entry.warnings + fields["warnings"]
        return EstimatedSample(name=entry.given.name, labels=entry.given.labels, **fields), curve

    def answers(chunk: Sequence[Entry]) -> Iterator[Outcome]:
        held = [joint.held(each.task.sample) if joint else each.task.sample for each in chunk]
        by_likelihood = [
            index for index, entry in enumerate(chunk) if entry.task.options.method == "ml"
        ]
        results = one_pass.fit_together(
            [held[index] for index in by_likelihood],
            z=normal_quantile(chunk[0].task.options.confidence_level),
            with_profiles=curves or any(sample.log_cells_variance for sample in held),
            with_rho_test=diagnose,
        )
        batched = dict(zip(by_likelihood, results, strict=True))
        for index, (entry, sample) in enumerate(zip(chunk, held, strict=True)):
            try:
                yield answer(entry, sample, batched.get(index))
            except (*NO_ESTIMATE, LimitError) as error:
                yield _failed(entry.given, error), None

    # A shared fit holds every sample's tables, and is not sent to other processes.
    with progress.spreading(None) if joint else nullcontext():
        outcomes = progress.map_in_chunks(answers, entries, chunk)
    done = (each for each, _ in outcomes)
    return Fits(
        [next(done) if isinstance(each, Entry) else each for each in samples],
        {each.name: curve for each, curve in outcomes if curve},
        {name: Quantity.model_validate(each) for name, each in joint.quantities.items()}
        if joint
        else {},
        notices(joint.notes) if joint else [],
        joint.drift if joint else None,
        rows,
    )


def fitting(
    samples: Entries,
    shared: Sequence[str] | None,
    settings: Settings,
    curves: int = 0,
    diagnose: bool = True,
) -> Job[Fits]:
    """`curves` is the number of samples that each one's curve must reach, if curves are wanted."""
    if names := list(dict.fromkeys(shared or ())):
        samples = [
            _sharing(each, names, settings) if isinstance(each, Entry) else each for each in samples
        ]
    tasks = [each.task for each in samples if isinstance(each, Entry)]
    if names and len({task.options.confidence_level for task in tasks}) > 1:
        detail = "With shared parameters, all samples need one confidence_level."
        raise InputError("conflicting_options", detail, "confidence_level")
    seconds = work.shared([task.sample for task in tasks], len(names)) if names and tasks else 0
    usual = {name: NUISANCE[name].default for name in names}
    held = [task.sample.holding(**usual) if names else task.sample for task in tasks]
    alike = Counter(sample.family for sample in held)
    fits = sum(
        work.sample_estimate(
            sample,
            task.options,
            alike[sample.family] >= FEWEST_SAMPLES,
            curves or bool(sample.log_cells_variance),
        )
        for sample, task in zip(held, tasks, strict=True)
    )
    seconds += fits
    chunk = min(math.ceil(CHUNK_SECONDS * len(tasks) / fits), CHUNK) if tasks else 1
    return job(settings, seconds, lambda: _fit_all(samples, names, bool(curves), diagnose, chunk))


def estimate_all(samples: Entries, options: Sharing, settings: Settings) -> Job[BatchAnswer]:
    return fitting(samples, options.shared, settings).then(
        lambda fits: BatchAnswer(
            samples=fits.answers,
            shared=fits.shared,
            warnings=fits.warnings,
            methods=methods.batch(fits.answers),
        )
    )


def batch(request: BatchRequest, settings: Settings) -> Job[BatchAnswer]:
    return estimate_all(entries(request, settings), request, settings)
