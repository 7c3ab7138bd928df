"""Computing a saved analysis again, and saying where the answer differs from the workbook's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mutrate.errors import InputError
from mutrate.reports import changes
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.analysis import Analysis, SavedAnalysis
from mutrate.schemas.batch import FailedSample
from mutrate.schemas.fields import Answer, Request
from mutrate.schemas.files import Upload
from mutrate.services import analysis as saved_analyses
from mutrate.services import saving
from mutrate.services.job import Job
from mutrate.settings import Settings
from mutrate.workbook import left_blank, opening
from mutrate.workbook.places import Places

CELL_SECONDS = 2e-6  # to compare one


@contextmanager
def _in_terms_of_cells(saved: SavedAnalysis, places: Places) -> Iterator[None]:
    """Add to a refusal its cells, and what is blank, which is its likely cause."""
    try:
        yield
    except InputError as error:
        places.locate(error)
        hints = [own.message for own in saved.warnings if own.code in left_blank.GRAVE_CODES]
        error.detail = " ".join([error.detail, *hints])
        error.args = (error.detail,)
        raise


def _locate_failures(answer: Answer, saved: SavedAnalysis, places: Places) -> None:
    """Name the cells for which each assay failed, unless it had failed before it was saved."""
    on_record = {(own.sample, own.message) for own in saved.record.failed}
    for sample in getattr(answer, "samples", ()):
        if isinstance(sample, FailedSample) and (sample.name, sample.error.detail) not in on_record:
            sample.error.detail = places.explained(sample.name, sample.error)


def rerun(upload: Upload, _options: Request, settings: Settings) -> Job[Any]:
    """Return the job that answers as the workbook's route does, from its inputs as they stand."""
    content = saved_analyses.only_file(upload)
    sheets, titles = opening.load(content, settings, with_results=True)
    saved, places = opening.analysis_in(sheets, titles, settings)
    saved_results = opening.stored_results(sheets)
    with _in_terms_of_cells(saved, places):
        answer_job = saved_analyses.computed(saved, settings)

    def compute_and_compare() -> Answer:
        with _in_terms_of_cells(saved, places):
            answer: Answer = answer_job.run()
        _locate_failures(answer, saved, places)
        changed = changes.warnings_of_changes(saved_results, sheets_of(answer), saved.saved_with)
        answer.warnings = changed + saved.warnings + answer.warnings
        return answer

    n_cells = sum(len(row) for rows in saved_results.values() for row in rows)
    return Job(
        answer_job.seconds + CELL_SECONDS * n_cells, compute_and_compare, answer_job.analysis
    )


def rerun_with_analysis(
    upload: Upload, options: Request, settings: Settings
) -> Job[tuple[Answer, Analysis]]:
    """Return the job that gives the answer of `rerun`, and the analysis that it computed."""
    answer_job = rerun(upload, options, settings)
    analysis = saving.analysis_behind(answer_job, options)
    return answer_job.then(lambda answer: (answer, analysis))
