"""XLSX, XLS and ODS workbooks, checked for size before they are opened."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from mutrate.errors import InputError, LimitError, shorten
from mutrate.reading.formats.grid import Grid, tidy
from mutrate.settings import MIB, Settings
from mutrate.stats.notes import Note

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
READER = Path(__file__).with_name("workbook_process.py")
READER_SECONDS = 60
READER_BASE_BYTES, READER_CELL_BYTES = 256 * MIB, 200  # the cap on its memory
SHRINK = "Delete the unused rows and columns, or copy the counts to a new workbook."
_DIMENSION = re.compile(rb"<(?:\w+:)?dimension\s+ref=[\"'](?:[A-Z]+\d+:)?([A-Z]{1,7})(\d{1,18})")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def _damaged(cause: object) -> InputError:
    detail = (
        f"The workbook cannot be opened ({shorten(cause, 100)}). Save it again as XLSX or CSV,"
        " without a password."
    )
    return InputError("unreadable_file", detail, "file")


def _check_archive(content: bytes, settings: Settings) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            settings.check(
                "unpacked_bytes",
                sum(part.file_size for part in parts),
                "unpacked bytes",
                SHRINK,
                "file",
            )
            for part in parts:
                if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                    with archive.open(part) as sheet:
                        declared = _DIMENSION.search(sheet.read(8192))
                    if declared:
                        width = sum(
                            26**power * (code - 64) for power, code in enumerate(declared[1][::-1])
                        )
                        settings.check(
                            "sheet_cells",
                            width * int(declared[2]),
                            "cells declared by a sheet",
                            SHRINK,
                            "file",
                        )
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError) as error:
        raise _damaged(error) from None


def read_workbook(content: bytes, wanted: str | None, settings: Settings) -> Grid:
    if content.startswith(ZIP):
        _check_archive(content, settings)
    memory = READER_BASE_BYTES + READER_CELL_BYTES * settings.max_sheet_cells
    order = json.dumps([wanted, settings.max_sheet_cells, memory]).encode() + b"\n"
    too_large = LimitError(
        "sheet_cells_limit", f"The workbook takes too much memory or time to open. {SHRINK}", "file"
    )
    try:
        # -P: the modules beside the reader must not shadow Python's own.
        done = subprocess.run(
            [sys.executable, "-P", READER],
            input=order + content,
            capture_output=True,
            timeout=READER_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    if done.returncode:
        raise (
            too_large
            if re.search(rb"(?i)memory|capacity overflow", done.stderr)
            else _damaged("it is damaged")
        )
    if len(done.stdout) > settings.max_unpacked_bytes:
        raise too_large
    found = json.loads(done.stdout)
    if "error" in found:
        raise too_large if "limit exceeded" in found["error"] else _damaged(found["error"])
    sheets = [tidy(name) for name in found["sheets"]]
    listed = shorten(", ".join(f"'{name}'" for name in sheets), 300)
    if found["sheet"] is None:
        if wanted is None:
            raise InputError("no_counts", "Every sheet of the workbook is empty.", "file")
        raise InputError(
            "unknown_sheet",
            f"There is no sheet '{shorten(wanted)}'. The sheets are {listed}.",
            "sheet",
        )
    settings.check("sheet_cells", found["cells"], "cells", SHRINK, "file")
    sheet, notes = tidy(found["sheet"]), []
    if wanted is None and len(sheets) > 1:
        notes.append(
            Note(
                "other_sheets",
                f"Only sheet '{sheet}' was read, of {listed}. Set sheet to read another.",
            )
        )
    rows = [
        [tidy(cell) if isinstance(cell, str) else cell for cell in row] for row in found["rows"]
    ]
    summaries = frozenset((row, column) for row, column in found["summaries"])
    return Grid(rows, sheet, sheets, summaries=summaries, notes=notes)
