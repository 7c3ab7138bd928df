"""A file as rows of cells, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass, field

from mutrate.errors import InputError
from mutrate.schemas.files import Delimiter
from mutrate.settings import Settings
from mutrate.stats.notes import Note

Cell = str | float  # text is trimmed, and "" is blank
LEAST_ROWS, LEAST_COLUMNS = 15, 3  # a column or a row costs this many cells, however short it is
LONGEST_CELL = 300  # characters kept of a cell: a longer one is prose, never a name or a number
# As East Asian keyboards type ASCII.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b-\u200f\u202a-\u202e\u2060\ufeff]"
)


def check_size(rows: int, columns: int, settings: Settings) -> None:
    cells = max(rows, LEAST_ROWS) * max(columns, LEAST_COLUMNS)
    remedy = "Split the file, or delete its unused rows and columns."
    settings.check("sheet_cells", cells, "cells", remedy, "file")


def tidy(text: str) -> str:
    """One spelling for text that looks the same."""
    if text.isascii() and text.isalnum() and len(text) <= LONGEST_CELL:
        return text
    text = " ".join(
        unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH).split()
    )
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def letter(column: int) -> str:
    """A, B, … Z, AA, … for 0, 1, …"""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Grid:
    rows: list[list[Cell]]  # from A1; rows may differ in length
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    encoding: str | None = None
    delimiter: Delimiter | None = None
    summaries: frozenset[tuple[int, int]] = frozenset()  # formulas that sum up their own column
    notes: list[Note] = field(default_factory=list)

    def error(self, row: int, column: int, cause: str, code: str = "bad_cell") -> InputError:
        sheet = f"Sheet '{self.sheet}', row" if self.sheet else "Row"
        detail = f"{sheet} {row + 1}, column {letter(column)}: {cause}"
        return InputError(code, detail, f"{letter(column)}{row + 1}")
