"""The Reading sheet: the record of where the samples came from. It changes no number."""

from mutrate.errors import InputError
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.schemas.analysis import Correction, Record, RecordedWarning, UnreadSample
from mutrate.schemas.fields import Request
from mutrate.schemas.text import validated
from mutrate.stats.progress import checkpoint
from mutrate.workbook.cells import text_cell
from mutrate.workbook.layout import READING, Sheet
from mutrate.workbook.tables import Table, among

HEADINGS = "what", "sample", "code", "message", "file", "sheet", "cell", "was", "now", "reason"
FILE = "file"
# The word under `what`, with the field of the record and the type of its entries.
ENTRIES: dict[str, tuple[str, type[Request]]] = {
    "warning": ("warnings", RecordedWarning),
    "step": ("steps", RecordedWarning),
    "correction": ("corrections", Correction),
    "failed": ("failed", UnreadSample),
}


def n_rows(record: Record) -> int:
    """Return the number of the record's entries."""
    return len(record.files) + sum(len(getattr(record, field)) for field, _ in ENTRIES.values())


def write(record: Record) -> Sheet:
    """Return the sheet, which has a row for each entry of the record."""
    entries = [{"what": FILE, "file": name} for name in record.files]
    for what, (field, _) in ENTRIES.items():
        for entry in getattr(record, field):
            checkpoint()
            entries.append({"what": what} | entry.model_dump(exclude_none=True))
    headings = [
        heading
        for heading in HEADINGS
        if heading in ("what", "message") or any(heading in entry for entry in entries)
    ]
    rows = []
    for entry in entries:
        checkpoint()
        rows.append([text_cell(entry[name]) if name in entry else None for name in headings])
    return Sheet(READING, headings, rows, {"message": 80, "reason": 40})


def read(sheet: ExactSheet) -> Record:
    """Return the record."""
    record: dict[str, list[object]] = {"files": []} | {field: [] for field, _ in ENTRIES.values()}
    for row in Table(READING, sheet, ("what",), among(HEADINGS)).rows():
        what = row.filled("what")
        if what.word == FILE:
            record["files"].append(row.filled("file").text)
            continue
        if what.word not in ENTRIES:
            raise what.error(f"is none of {', '.join([FILE, *ENTRIES])}")
        field, schema = ENTRIES[what.word]
        texts = {name: row[name].text for name in schema.model_fields if not row[name].is_blank}
        try:
            record[field].append(validated(schema, texts))
        except InputError as error:
            raise what.error(f"starts a row that is not whole. {error.detail[:-1]}") from None
    return validated(Record, record)
