"""The last step of a job, which turns its answer into a file of the format that was asked for."""

from typing import Any

from mutrate.reports import sheets
from mutrate.schemas.analysis import Analysis
from mutrate.schemas.template import TemplateRequest
from mutrate.services import downloads, saving
from mutrate.services.job import Document, Job, job
from mutrate.settings import Settings

TABLE_SHARE = 0.5  # a sample's or a pair's row takes at most this share of its fit's time
CELL_SECONDS = 2e-6  # to write one cell in a column of labels


def rendered(
    answer_job: Job[Any], request: object, format: str, settings: Settings
) -> Job[Document]:
    """Return the job that runs `answer_job` and renders its answer as a file.

    A table is checked and costed before the work that fills it. Each label adds a column. Only
    samples sent as JSON are counted for that, since an uploaded file has few labels.
    """
    if isinstance(request, TemplateRequest):  # its answer is a file already
        return answer_job
    seconds = answer_job.seconds
    if format in ("csv", "xlsx"):
        samples = getattr(request, "samples", ())
        label_names = sheets.label_names(samples)
        seconds += TABLE_SHARE * seconds + CELL_SECONDS * len(samples) * len(label_names)
    if format != "xlsx":
        return job(settings, seconds, lambda: downloads.render(answer_job.run(), format))
    analysis = saving.analysis_behind(answer_job, request)
    saving.check_size(analysis, settings)
    must_reopen = isinstance(request, Analysis)  # it was sent in order to be saved

    def save() -> Document:
        content = saving.workbook_of(analysis, answer_job.run(), settings, must_reopen=must_reopen)
        return downloads.document(content, "mutrate", format)

    return job(settings, seconds + saving.seconds(analysis), save)
