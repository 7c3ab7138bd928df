"""Answers as files."""

from mutrate.reports import export
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.fields import Answer
from mutrate.services.job import Document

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
        (export.to_csv if format == "csv" else export.to_xlsx)(sheets_of(answer)),
        "mutrate",
        format,
    )
