"""Computing a saved analysis again, and saying where the answer differs from the workbook's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mutrate.errors import InputError
from mutrate.reports import changes
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.analysis import SavedAnalysis
from mutrate.schemas.fields import Answer, Request
from mutrate.schemas.files import Upload
from mutrate.services import analysis as saved_analyses
from mutrate.services.job import Job
from mutrate.settings import Settings
from mutrate.workbook import left_blank, opening

CELL_SECONDS = 2e-6  # to compare one


@contextmanager
def _blanks_as_hints(saved: SavedAnalysis) -> Iterator[None]:
    """Add to a refusal what is blank, which is its likely cause: a volume, or the reference."""
    try:
        yield
    except InputError as error:
        hints = [own.message for own in saved.warnings if own.code in left_blank.GRAVE_CODES]
        error.detail = " ".join([error.detail, *hints])
        error.args = (error.detail,)
        raise


def rerun(upload: Upload, _options: Request, settings: Settings) -> Job[Any]:
    """Return the job that answers as the workbook's route does, from its inputs as they stand."""
    content = saved_analyses.only_file(upload)
    saved = opening.open_analysis(content, settings)
    saved_results = opening.stored_results(content, settings)
    with _blanks_as_hints(saved):
        answer_job = saved_analyses.computed(saved, settings)

    def compute_and_compare() -> Answer:
        with _blanks_as_hints(saved):
            answer: Answer = answer_job.run()
        changed = changes.warnings_of_changes(saved_results, sheets_of(answer), saved.saved_with)
        answer.warnings = changed + saved.warnings + answer.warnings
        return answer

    n_cells = sum(len(row) for rows in saved_results.values() for row in rows)
    return Job(
        answer_job.seconds + CELL_SECONDS * n_cells, compute_and_compare, answer_job.analysis
    )
