"""Answers as files to download or save: JSON, CSV or XLSX."""

from typing import Any

from mutrate.reports import export, sheets
from mutrate.schemas.fields import Answer
from mutrate.services.job import Document, Job, job
from mutrate.settings import Settings

TABLE_SHARE = 0.5  # a sample's or a pair's row takes at most this share of its fit's time
CELL_SECONDS = 2e-6  # to write one cell in a column of labels
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
}


def document(content: bytes, stem: str, format: str) -> Document:
    """Return the content as a file named `stem.format`, with the media type of that format."""
    return Document(content, MEDIA_TYPES[format], f"{stem}.{format}")


def render(answer: Answer | Document, format: str) -> Document:
    """Return the answer as a file in this format. A figure is a file already."""
    if isinstance(answer, Document):
        return answer
    if format == "json":
        content = answer.model_dump_json().encode()
    elif format == "csv":
        content = export.to_csv(sheets.sheets_of(answer))
    else:
        content = export.to_xlsx(sheets.sheets_of(answer))
    return document(content, "mutrate", format)


def rendered(
    answer_job: Job[Any], request: object, format: str, settings: Settings
) -> Job[Document]:
    """Return the job that runs `answer_job` and renders its answer as a file.

    A table is checked and costed before the work that fills it. Each label adds a column. Only
    samples sent as JSON are counted for that, since an uploaded file has few labels.
    """
    seconds = answer_job.seconds
    if format in ("csv", "xlsx"):
        samples = getattr(request, "samples", ())
        label_names = sheets.label_names(samples)
        seconds += TABLE_SHARE * seconds + CELL_SECONDS * len(samples) * len(label_names)
    return job(settings, seconds, lambda: render(answer_job.run(), format))
