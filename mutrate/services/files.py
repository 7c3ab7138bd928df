"""The routes that take a laboratory's file.

Each reads the file into the entries of a batch, has the service for JSON samples make its job, and
adds to the answer a report of how the file was read.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading import reading
from mutrate.reading.reading import Reading
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.analysis import AnalysisRoute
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
from mutrate.services import batch, compare, experiment, file_analysis, models, pooling, saved_files
from mutrate.services.batch_entries import Entries, Entry, entry_of, inherit
from mutrate.services.job import Job, job, notices
from mutrate.services.overruled import overruled_option_notes
from mutrate.services.saved_files import OptionsT
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

AnswerT = TypeVar("AnswerT", bound=Answer)
POOLING_CHECK_FITS = 2  # testing whether a sample's pooled assays agree costs about two of its fits


def read(upload: Upload, options: FileOptions, settings: Settings) -> Job[ReadAnswer]:
    """Return the job that lists the file's samples, each as a request, without fitting them."""
    parsed_file, entries, options = _read_entries(upload, options, settings, with_cells=True)

    def list_samples() -> ReadAnswer:
        samples = [_as_read_sample(entry) for entry in entries]
        steps = file_analysis.steps_of(parsed_file)
        return ReadAnswer(
            samples=samples,
            read=parsed_file.account,
            cells=parsed_file.cells,
            steps=steps,
            volume_unit=parsed_file.volume_unit,
            uncounted=file_analysis.uncounted_with_refused(parsed_file, entries, options),
        )

    listing_job = Job(seconds=0, run=list_samples)
    return _with_read_report(ReadAnswer, listing_job, parsed_file, entries, settings=settings)


def estimate(upload: Upload, options: BatchFileOptions, settings: Settings) -> Job[FileAnswer]:
    """Return the job that estimates every sample in the file."""
    parsed_file, entries, options = _read_entries(upload, options, settings)
    batch_job = batch.estimate_all(entries, options, settings)
    file_job = _with_read_report(FileAnswer, batch_job, parsed_file, entries, settings=settings)
    return _saved_as("/estimate/batch", file_job, upload, options, parsed_file, entries)


def comparisons(
    upload: Upload, options: CompareFileOptions, settings: Settings
) -> Job[CompareFileAnswer]:
    """Return the job that gives the fold changes between the file's samples."""
    parsed_file, entries, options = _read_entries(
        upload, options, settings, labels=options.within or ()
    )
    comparison_job = compare.compare_all(entries, options, options, options, settings)
    file_job = _with_read_report(
        CompareFileAnswer, comparison_job, parsed_file, entries, settings=settings
    )
    return _saved_as("/compare", file_job, upload, options, parsed_file, entries)


def experiments(
    upload: Upload, options: ExperimentFileOptions, settings: Settings
) -> Job[ExperimentFileAnswer]:
    """Return the job that gives one rate for each group of repeated assays in the file."""
    parsed_file, entries, options = _read_entries(upload, options, settings, labels=options.labels)
    experiment_job = experiment.analyse(entries, options, options, options, settings)
    file_job = _with_read_report(
        ExperimentFileAnswer, experiment_job, parsed_file, entries, settings=settings
    )
    return _saved_as("/experiment", file_job, upload, options, parsed_file, entries)


def model_choice(upload: Upload, options: FileOptions, settings: Settings) -> Job[ModelsFileAnswer]:
    """Return the job that finds which model fits the file's samples."""
    parsed_file, entries, options = _read_entries(upload, options, settings)
    choice_job = models.choose(entries, options, settings)
    file_job = _with_read_report(
        ModelsFileAnswer, choice_job, parsed_file, entries, settings=settings
    )
    return _saved_as("/estimate/models", file_job, upload, options, parsed_file, entries)


def _saved_as(
    route: AnalysisRoute,
    file_job: Job[AnswerT],
    upload: Upload,
    options: FileOptions,
    parsed_file: Reading,
    entries: Entries,
) -> Job[AnswerT]:
    """Return the job, whose workbook is to hold the file's samples as a request to `route`."""
    analysis = partial(file_analysis.analysis_of, route, upload, options, parsed_file, entries)
    return replace(file_job, analysis=analysis)


def _read_entries(
    upload: Upload,
    options: OptionsT,
    settings: Settings,
    *,
    labels: Collection[str] = (),
    with_cells: bool = False,
) -> tuple[Reading, Entries, OptionsT]:
    """Return the parsed file, an entry for each of its samples, and the options then in force.

    One sample at least must be usable. A saved workbook adds its settings to the options.
    Columns with the headings in `labels` are read as labels. `with_cells` also keeps the sheet's
    cells, for the page to show.
    """
    if saved := saved_files.opened(upload, options, settings):
        # A setting of the workbook that an assay overrules is no option of the caller's.
        asked = options
        parsed_file, options = saved_files.reading_of(saved, options)
    else:
        parsed_file = reading.read(upload, options, settings, labels, with_cells)
        constants = parsed_file.mapping.constants
        asked = options = bench.inherit(options, constants, Assumptions.model_fields)
    given_options = asked.model_dump(
        include=set(Assumptions.model_fields), exclude_unset=True, exclude_none=True
    )
    file_has_final_cells = any(
        "final_cells" in sample.fields or "titre" in sample.fields for sample in parsed_file.samples
    )
    entries = [
        _entry(
            sample,
            options,
            settings,
            given_options=given_options,
            file_has_final_cells=file_has_final_cells,
        )
        for sample in parsed_file.samples
    ]
    failures = [entry.error for entry in entries if isinstance(entry, FailedSample)]
    if len(failures) == len(entries):
        raise _refusal_of_file(parsed_file, failures)
    return parsed_file, entries, options


def _entry(
    parsed: ParsedSample,
    options: FileOptions,
    settings: Settings,
    *,
    given_options: Mapping[str, Any],
    file_has_final_cells: bool,
) -> Entry | FailedSample:
    """Return one of the file's samples ready to be fitted, or else the reason that it cannot be."""
    checkpoint()
    try:
        if parsed.error:
            raise parsed.error
        fields = {"name": parsed.name, "labels": parsed.labels} | parsed.fields
        sample = validated(NamedSample, fields)
    except InputError as error:
        return FailedSample(name=parsed.name, labels=parsed.labels, error=Failure.of(error))
    # An option that the reader has already worked into the sample's fields was not overruled.
    unmerged_options = {
        name: value for name, value in given_options.items() if name not in parsed.merged
    }
    notes = parsed.notes + overruled_option_notes(parsed.fields, unmerged_options)
    sample = inherit(sample, options)
    lacks_final_cells = not sample.final_cells and not sample.titre
    gaps_in_totals = [note.message for note in notes if note.code == "no_final_cells"]
    if file_has_final_cells and lacks_final_cells and not gaps_in_totals:
        message = "The file gives no final cells for this sample, as it does for others."
        notes.append(Note("no_final_cells", message))
    entry = entry_of(sample, settings, notices(notes))
    if isinstance(entry, FailedSample) and entry.error.code == "no_titre":
        # Totals that lack the sample are why its titre has no counts.
        entry.error.detail = " ".join([*gaps_in_totals, entry.error.detail])
    return entry


def _refusal_of_file(parsed_file: Reading, failures: list[Failure]) -> InputError:
    """Return the error for a file whose samples all failed, with what is needed to mend it."""
    error = InputError(failures[0].code, failures[0].detail)
    faults = [(fault.field, fault.message) for failure in failures for fault in failure.errors]
    error.errors = list(dict.fromkeys(faults))  # in order, and each only once
    error.questions = parsed_file.account.questions
    error.mapping = parsed_file.account.mapping
    error.cells = parsed_file.cells
    return error


def _with_read_report(
    answer_type: type[AnswerT],
    answer_job: Job[Answer],
    parsed_file: Reading,
    entries: Entries,
    *,
    settings: Settings,
) -> Job[AnswerT]:
    """Return a job that adds the report and the warnings of the reading to `answer_job`'s answer.

    It first tests each sample that pools several assays, and warns if those assays disagree.
    """
    pooled_samples = [
        (entry, parsed.assays)
        for entry, parsed in zip(entries, parsed_file.samples, strict=True)
        if isinstance(entry, Entry) and parsed.assays
    ]

    def run() -> AnswerT:
        for entry, assays in pooled_samples:
            entry.warnings.extend(notices(pooling.disagreement(entry.task.sample, assays)))
        answer = answer_job.run()
        fields = dict(answer)
        fields["read"] = parsed_file.account
        fields["warnings"] = notices(parsed_file.notes) + answer.warnings
        return answer_type(**fields)

    pooling_seconds = sum(
        POOLING_CHECK_FITS * entry.task.seconds + pooling.ASSAY_SECONDS * len(set(assays))
        for entry, assays in pooled_samples
    )
    return job(settings, answer_job.seconds + pooling_seconds, run)


def _as_read_sample(entry: Entry | FailedSample) -> ReadSample | FailedSample:
    """Return the entry as /estimate/read lists it, with the request that would estimate it."""
    if isinstance(entry, FailedSample):
        return entry
    request = entry.given.model_dump(
        include={"counts", "classes_name", *Shared.model_fields},
        exclude_unset=True,
        exclude_none=True,
    )
    return ReadSample(
        name=entry.given.name,
        labels=entry.given.labels,
        request=request,
        warnings=entry.warnings,
        working=entry.task.working.lines,
    )
