"""Answers as files."""

from typing import Any

from mutrate.reports import export, sheets
from mutrate.schemas.fields import Answer
from mutrate.services.job import Document, Job, job
from mutrate.settings import Settings

TABLE_SHARE = 0.5  # a sample's or a pair's row takes at most this share of its fit's time
CELL_SECONDS = 2e-6
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
}


def document(content: bytes, stem: str, format: str) -> Document:
    return Document(content, MEDIA_TYPES[format], f"{stem}.{format}")


def render(answer: Answer | Document, format: str) -> Document:
    if isinstance(answer, Document):
        return answer
    if format == "json":
        return document(answer.model_dump_json().encode(), "mutrate", format)
    return document(
        (export.to_csv if format == "csv" else export.to_xlsx)(sheets.sheets_of(answer)),
        "mutrate",
        format,
    )


def rendered(computed: Job[Any], request: object, format: str, settings: Settings) -> Job[Document]:
    """A table is checked and costed before the work that fills it. A file has few label names."""
    seconds = computed.seconds
    if format in ("csv", "xlsx"):
        samples = getattr(request, "samples", ())
        labels = sheets.label_names(samples)
        seconds += TABLE_SHARE * seconds + CELL_SECONDS * len(samples) * len(labels)
    return job(settings, seconds, lambda: render(computed.run(), format))
