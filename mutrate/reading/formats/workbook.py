"""XLSX, XLS and ODS workbooks, checked for size before they are opened."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from mutrate.errors import InputError, LimitError, listed, shorten
from mutrate.reading.formats.grid import Cell, Grid, tidy
from mutrate.reading.formats.workbook_launch import CrashedError, ExhaustedError, run_reader
from mutrate.schemas.mapping import ALL_SHEETS
from mutrate.settings import MIB, Settings

ZIP = b"PK\x03\x04"  # how XLSX and ODS files start
OLE = b"\xd0\xcf\x11\xe0"  # and XLS files
READER_BASE_BYTES = 256 * MIB  # the cap on the reader's memory is this,
READER_CELL_BYTES = 200  # and this for each cell that the settings allow
SHRINK = "Delete the unused rows and columns, or copy the counts to a new workbook."
_ZIP_ERRORS = zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")


@dataclass(frozen=True)
class ExactSheet:
    """A sheet whose text is as it was written, where a `Grid`'s is tidied."""

    rows: list[list[Cell]]
    # The row and column of each cell that seems blank, but holds an error or an unsaved formula.
    without_value: frozenset[tuple[int, int]] = frozenset()


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def _damaged(cause: object) -> InputError:
    detail = (
        f"The workbook cannot be opened ({shorten(cause, 100)}). Save it again as XLSX or CSV,"
        " without a password."
    )
    return InputError("unreadable_file", detail, "file")


def _shared_bytes(content: bytes) -> int:
    """Return the unpacked size of all but an XLSX's sheets, which count only if they are read."""
    if not content.startswith(ZIP):
        return 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
    except _ZIP_ERRORS as error:
        raise _damaged(error) from None
    return sum(part.file_size for part in parts if not _SHEET.fullmatch(part.filename))


def _too_large(wanted: Sequence[str | None]) -> LimitError:
    sheets = [f"sheet '{shorten(name)}'" for name in wanted if name not in (None, ALL_SHEETS)]
    subject = ", ".join(sheets) or "the workbook"
    detail = f"It takes too much memory or time to open {subject}. {SHRINK}"
    return LimitError("sheet_cells_limit", detail, "file")


def _open(content: bytes, wanted: Sequence[str | None], settings: Settings) -> dict[str, Any]:
    """Return the workbook as `workbook_process.read` gives it."""
    shared = _shared_bytes(content)
    settings.check("unpacked_bytes", shared, "unpacked bytes", SHRINK, "file")
    room = {"cells": settings.max_sheet_cells, "bytes": settings.max_unpacked_bytes - shared}
    memory = READER_BASE_BYTES + READER_CELL_BYTES * settings.max_sheet_cells
    try:
        answer = run_reader(json.dumps([wanted, room, memory]).encode() + b"\n" + content)
    except ExhaustedError:
        raise _too_large(wanted) from None
    except CrashedError:
        raise _damaged("it is damaged") from None
    if len(answer) > settings.max_unpacked_bytes:
        raise _too_large(wanted)
    book: dict[str, Any] = json.loads(answer)
    if "error" in book:
        is_too_large = re.search("limit exceeded|capacity overflow", book["error"])
        raise _too_large(wanted) if is_too_large else _damaged(book["error"])
    return book


def _grids(book: dict[str, Any]) -> dict[str, Grid]:
    """Return the sheets that were small enough to be read, by name."""
    names = [tidy(name) for name in book["names"]]
    tidy_once = cache(tidy)
    grids = {}
    for name, sheet in book["sheets"].items():
        if "rows" in sheet:
            rows = [
                tuple(tidy_once(cell) if isinstance(cell, str) else cell for cell in cells)
                for cells in sheet["rows"]
            ]
            summaries = frozenset(map(tuple, sheet["summaries"]))
            merged = {tuple(covered): tuple(first) for covered, first in sheet["merged"]}
            grids[name] = Grid(rows, tidy(name), names, summaries=summaries, merged=merged)
    return grids


def _open_whole(content: bytes, wanted: Sequence[str | None], settings: Settings) -> dict[str, Any]:
    """Return the workbook, or refuse it if any wanted sheet was too large to be read."""
    book = _open(content, wanted, settings)
    n_bytes = _shared_bytes(content)
    n_cells = 0
    for name, sheet in book["sheets"].items():
        where = f"in sheet '{tidy(name)}'"
        if n_cells:
            where += " and those before it"
        n_bytes += sheet["bytes"]
        n_cells += sheet["cells"]
        settings.check("unpacked_bytes", n_bytes, f"unpacked bytes {where}", SHRINK, "file")
        settings.check("sheet_cells", n_cells, f"cells {where}", SHRINK, "file")
    return book


def read_workbook(
    content: bytes, wanted: Sequence[str | None], settings: Settings
) -> list[list[Grid]]:
    """Return the sheets that each of `wanted` means: a name, a number, all, or None (the first)."""
    book = _open_whole(content, wanted, settings)
    for wish, names in zip(wanted, book["meant"], strict=True):
        if not names and wish in (None, ALL_SHEETS):
            raise InputError("no_counts", "Every sheet of the workbook is empty.", "file")
        if not names:
            present = listed(map(tidy, book["names"]))
            detail = f"There is no sheet '{shorten(wish)}'. The sheets are {present}."
            raise InputError("unknown_sheet", detail, "sheet")
    grids = _grids(book)
    return [[grids[name] for name in names] for names in book["meant"]]


def exact_sheets(
    content: bytes, wanted: Sequence[str], settings: Settings
) -> dict[str, ExactSheet]:
    """Return those of the wanted sheets that exist, under the names by which they were wanted."""
    return exact_sheets_and_titles(content, wanted, settings)[0]


def exact_sheets_and_titles(
    content: bytes, wanted: Sequence[str], settings: Settings
) -> tuple[dict[str, ExactSheet], list[str]]:
    """Return what `exact_sheets` does, and the titles of all the workbook's sheets."""
    book = _open_whole(content, wanted, settings)
    sheets = {}
    for wish, names in zip(wanted, book["meant"], strict=True):
        for name in names:
            sheet = book["sheets"][name]
            without_value = frozenset(map(tuple, sheet["without_value"]))
            sheets[name if wish == ALL_SHEETS else wish] = ExactSheet(sheet["rows"], without_value)
    return sheets, book["names"]


def may_have_sheet(content: bytes, name: str, settings: Settings) -> bool:
    """Return False if a file has no sheet of this name, without the cost of opening it."""
    if content.startswith(OLE):
        return name.encode() in content or name.encode("utf-16-le") in content
    if not content.startswith(ZIP):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            listing = "content.xml" if "content.xml" in archive.namelist() else "xl/workbook.xml"
            with archive.open(listing) as part:
                return f'name="{name}"'.encode() in part.read(settings.max_unpacked_bytes)
    except (KeyError, zlib.error, *_ZIP_ERRORS):
        return False


def small_sheets(content: bytes, most_cells: int, settings: Settings) -> list[Grid]:
    """Return as many of the visible sheets as open within so many cells, to be shown."""
    limits = {"max_sheet_cells": min(most_cells, settings.max_sheet_cells)}
    try:
        book = _open(content, [ALL_SHEETS], settings.model_copy(update=limits))
    except (InputError, LimitError):
        return []
    return [grid for grid in _grids(book).values() if grid.rows]
