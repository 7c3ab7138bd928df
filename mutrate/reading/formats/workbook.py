"""XLSX, XLS and ODS workbooks, checked for size before they are opened."""

import io
import json
import re
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mutrate.errors import InputError, LimitError, listed, shorten
from mutrate.reading.formats.grid import Grid, tidy
from mutrate.schemas.mapping import ALL_SHEETS
from mutrate.settings import MIB, Settings

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
READER = Path(__file__).with_name("workbook_process.py")
READER_SECONDS = 60
READER_BASE_BYTES, READER_CELL_BYTES = 256 * MIB, 200  # the cap on its memory
SHRINK = "Delete the unused rows and columns, or copy the counts to a new workbook."
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def _damaged(cause: object) -> InputError:
    detail = (
        f"The workbook cannot be opened ({shorten(cause, 100)}). Save it again as XLSX or CSV,"
        " without a password."
    )
    return InputError("unreadable_file", detail, "file")


def _shared_bytes(content: bytes) -> int:
    """Unpacked, of all but an XLSX's sheets: those count only when they are read."""
    if not content.startswith(ZIP):
        return 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError) as error:
        raise _damaged(error) from None
    return sum(part.file_size for part in parts if not _SHEET.fullmatch(part.filename))


def _open(content: bytes, wanted: Sequence[str | None], settings: Settings) -> dict[str, Any]:
    shared = _shared_bytes(content)
    settings.check("unpacked_bytes", shared, "unpacked bytes", SHRINK, "file")
    room = {"cells": settings.max_sheet_cells, "bytes": settings.max_unpacked_bytes - shared}
    memory = READER_BASE_BYTES + READER_CELL_BYTES * settings.max_sheet_cells
    named = ", ".join(
        f"sheet '{shorten(name)}'" for name in wanted if name not in (None, ALL_SHEETS)
    )
    detail = f"It takes too much memory or time to open {named or 'the workbook'}. {SHRINK}"
    too_large = LimitError("sheet_cells_limit", detail, "file")
    try:
        # -P: the modules beside the reader must not shadow Python's own.
        done = subprocess.run(
            [sys.executable, "-P", READER],
            input=json.dumps([wanted, room, memory]).encode() + b"\n" + content,
            capture_output=True,
            timeout=READER_SECONDS,
            check=False,
            start_new_session=True,  # a signal to the service's group must let it finish
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    if done.returncode:
        starved = re.search(rb"(?i)memory|capacity overflow", done.stderr)
        raise too_large if starved else _damaged("it is damaged")
    if len(done.stdout) > settings.max_unpacked_bytes:
        raise too_large
    found: dict[str, Any] = json.loads(done.stdout)
    if "error" in found:
        raise too_large if "limit exceeded" in found["error"] else _damaged(found["error"])
    return found | {"shared": shared}


def _grids(found: dict[str, Any]) -> dict[str, Grid]:
    names = [tidy(name) for name in found["names"]]
    return {
        name: Grid(
            [
                [tidy(cell) if isinstance(cell, str) else cell for cell in row]
                for row in sheet["rows"]
            ],
            tidy(name),
            names,
            summaries=frozenset((row, column) for row, column in sheet["summaries"]),
        )
        for name, sheet in found["sheets"].items()
        if "rows" in sheet
    }


def read_workbook(
    content: bytes, wanted: Sequence[str | None], settings: Settings
) -> list[list[Grid]]:
    """The sheets that each of `wanted` means: a name, a number, all, or None for the first."""
    found = _open(content, wanted, settings)
    size, cells = found["shared"], 0
    for name, sheet in found["sheets"].items():
        where = f"in sheet '{tidy(name)}'" + " and those before it" * bool(cells)
        size, cells = size + sheet["bytes"], cells + sheet["cells"]
        settings.check("unpacked_bytes", size, f"unpacked bytes {where}", SHRINK, "file")
        settings.check("sheet_cells", cells, f"cells {where}", SHRINK, "file")
    for wish, meant in zip(wanted, found["meant"], strict=True):
        if not meant and wish in (None, ALL_SHEETS):
            raise InputError("no_counts", "Every sheet of the workbook is empty.", "file")
        if not meant:
            detail = (
                f"There is no sheet '{shorten(wish)}'. The sheets are"
                f" {listed(map(tidy, found['names']))}."
            )
            raise InputError("unknown_sheet", detail, "sheet")
    grids = _grids(found)
    return [[grids[name] for name in meant] for meant in found["meant"]]


def small_sheets(content: bytes, most_cells: int, settings: Settings) -> list[Grid]:
    """As many of the visible sheets as open within so many cells, to be shown."""
    try:
        limits = settings.model_copy(
            update={"max_sheet_cells": min(most_cells, settings.max_sheet_cells)}
        )
        return [grid for grid in _grids(_open(content, [ALL_SHEETS], limits)).values() if grid.rows]
    except (InputError, LimitError):
        return []
