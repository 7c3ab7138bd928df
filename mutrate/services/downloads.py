"""Answers as files to download or save. `saving` makes those that are workbooks."""

from mutrate.reports import export, sheets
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
    """Return the content as a file named `stem.format`, with the media type of that format."""
    return Document(content, MEDIA_TYPES[format], f"{stem}.{format}")


def render(answer: Answer | Document, format: str) -> Document:
    """Return the answer as a file in JSON or CSV. A figure is a file already."""
    if isinstance(answer, Document):
        return answer
    if format == "json":
        content = answer.model_dump_json().encode()
    else:
        content = export.to_csv(sheets.sheets_of(answer))
    return document(content, "mutrate", format)
