"""Estimates and comparisons from a laboratory's file."""

from collections.abc import Collection, Mapping
from typing import Any, TypeVar

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading import reading
from mutrate.reading.reading import Reading
from mutrate.reading.values import Found
from mutrate.schemas.batch import FailedSample, NamedSample
from mutrate.schemas.estimate import Assumptions, Shared
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import (
    BatchFileOptions,
    CompareFileAnswer,
    CompareFileOptions,
    ExperimentFileAnswer,
    ExperimentFileOptions,
    FileAnswer,
    FileOptions,
    ModelsFileAnswer,
    ReadAnswer,
    ReadSample,
    Upload,
)
from mutrate.schemas.problems import Failure
from mutrate.schemas.text import validated
from mutrate.services import batch, compare, experiment, models, pooling
from mutrate.services.batch import Entries, Entry
from mutrate.services.job import Job, job, notices
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

A = TypeVar("A", bound=Answer)


def overruled(own: Mapping[str, Any], options: Mapping[str, Any]) -> list[Note]:
    """A note if a sample has its own value for an option that was given."""
    given = [name for name, each in own.items() if each is not None]
    both = sorted(
        name
        for name in bench.settled_by(given).intersection(options)
        if name not in own
        or (
            own[name] is not None
            and (not isinstance(own[name], dict) or own[name].keys() & options[name])
        )
    )
    message = f"The file's own {' and '.join(both)} is used here, not the option."
    return [Note("unused_option", message)] if both else []


def _entry(
    found: Found,
    options: FileOptions,
    asked: Mapping[str, Any],
    settings: Settings,
    others_have_cells: bool,
) -> Entry | FailedSample:
    checkpoint()
    try:
        if found.error:
            raise found.error
        given = validated(NamedSample, {"name": found.name, "labels": found.labels} | found.fields)
    except InputError as error:
        return FailedSample(name=found.name, labels=found.labels, error=Failure.of(error))
    unmerged = {name: each for name, each in asked.items() if name not in found.merged}
    notes = found.notes + overruled(found.fields, unmerged)
    given = batch.inherit(given, options)
    if (
        others_have_cells
        and not (given.final_cells or given.titre)
        and all(note.code != "no_final_cells" for note in notes)
    ):
        notes.append(
            Note(
                "no_final_cells",
                "The file gives no final cells for this sample, as it does for others.",
            )
        )
    return batch.entry(given, settings, notices(notes))


def _read(
    upload: Upload,
    options: FileOptions,
    settings: Settings,
    labels: Collection[str] = (),
    cells: bool = False,
) -> tuple[Reading, Entries]:
    found = reading.read(upload, options, settings, labels, cells)
    options = bench.inherit(options, found.mapping.constants, Assumptions.model_fields)
    with_cells = any(sample.fields.keys() & {"final_cells", "titre"} for sample in found.samples)
    asked = options.model_dump(
        include=set(Assumptions.model_fields), exclude_unset=True, exclude_none=True
    )
    entries = [_entry(sample, options, asked, settings, with_cells) for sample in found.samples]
    failures = [entry.error for entry in entries if isinstance(entry, FailedSample)]
    if len(failures) == len(entries):
        error = InputError(failures[0].code, failures[0].detail)
        error.errors = list(
            dict.fromkeys(
                (each.field, each.message) for failure in failures for each in failure.errors
            )
        )
        error.questions, error.mapping = found.account.questions, found.account.mapping
        error.cells = found.cells
        raise error
    return found, entries


def _answered(
    kind: type[A], found: Reading, entries: Entries, computed: Job[Answer], settings: Settings
) -> Job[A]:
    """The job's answer with the account of the file, once pooled samples have been checked."""
    pooled = [
        (entry, sample.assays)
        for entry, sample in zip(entries, found.samples, strict=True)
        if isinstance(entry, Entry) and sample.assays
    ]

    def run() -> A:
        for entry, assays in pooled:
            entry.warnings.extend(notices(pooling.disagreement(entry.task.sample, assays)))
        answer = computed.run()
        warnings = notices(found.notes) + answer.warnings
        return kind(**dict(answer) | {"read": found.account, "warnings": warnings})

    seconds = sum(
        2 * entry.task.seconds + pooling.ASSAY_SECONDS * len(set(assays))
        for entry, assays in pooled
    )
    return job(settings, computed.seconds + seconds, run)


def _described(entry: Entry | FailedSample) -> ReadSample | FailedSample:
    if isinstance(entry, FailedSample):
        return entry
    given = entry.given
    request = given.model_dump(
        include={"counts", *Shared.model_fields}, exclude_unset=True, exclude_none=True
    )
    return ReadSample(
        name=given.name,
        labels=given.labels,
        request=request,
        warnings=entry.warnings,
        working=entry.task.working.lines,
    )


def read(upload: Upload, options: FileOptions, settings: Settings) -> Job[ReadAnswer]:
    found, entries = _read(upload, options, settings, cells=True)
    listing = Job(
        0,
        lambda: ReadAnswer(
            samples=list(map(_described, entries)), read=found.account, cells=found.cells
        ),
    )
    return _answered(ReadAnswer, found, entries, listing, settings)


def estimate(upload: Upload, options: BatchFileOptions, settings: Settings) -> Job[FileAnswer]:
    found, entries = _read(upload, options, settings)
    return _answered(
        FileAnswer, found, entries, batch.estimate_all(entries, options, settings), settings
    )


def comparisons(
    upload: Upload, options: CompareFileOptions, settings: Settings
) -> Job[CompareFileAnswer]:
    found, entries = _read(upload, options, settings)
    computed = compare.compare_all(entries, options, options, options, settings)
    return _answered(CompareFileAnswer, found, entries, computed, settings)


def experiments(
    upload: Upload, options: ExperimentFileOptions, settings: Settings
) -> Job[ExperimentFileAnswer]:
    found, entries = _read(upload, options, settings, options.labels)
    computed = experiment.analyse(entries, options, options, options, settings)
    return _answered(ExperimentFileAnswer, found, entries, computed, settings)


def model_choice(upload: Upload, options: FileOptions, settings: Settings) -> Job[ModelsFileAnswer]:
    found, entries = _read(upload, options, settings)
    return _answered(
        ModelsFileAnswer, found, entries, models.choose(entries, options, settings), settings
    )
