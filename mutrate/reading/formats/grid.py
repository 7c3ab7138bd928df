"""A file as rows of cells, whatever its format."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

from mutrate.errors import InputError, MutrateError, shorten
from mutrate.schemas.mapping import AREA, Delimiter
from mutrate.settings import Settings
from mutrate.stats.lazy import lazy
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


def index_of(letters: str) -> int:
    return sum(26**power * (ord(each) - 64) for power, each in enumerate(letters[::-1])) - 1


def reference(row: int, column: int) -> str:
    return f"{letter(column)}{row + 1}"


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def key(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(words(text))


@dataclass(frozen=True, eq=False)
class Grid:
    rows: list[list[Cell]]  # from A1; rows may differ in length
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    encoding: str | None = None
    delimiter: Delimiter | None = None
    summaries: frozenset[tuple[int, int]] = frozenset()  # formulas that sum up their own column
    notes: list[Note] = field(default_factory=list)
    file: str | None = None  # if there are several
    totals: bool = False

    @lazy
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @lazy
    def filled(self) -> list[int]:
        """The rows that hold anything."""
        return [at for at, row in enumerate(self.rows) if row.count("") < len(row)]

    def cell(self, row: int, column: int) -> Cell:
        return (
            self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""
        )

    def first_filled(self, row: int) -> int:
        return next(at for at, cell in enumerate(self.rows[row]) if cell != "")

    def area(self, text: str) -> tuple[range, range]:
        """The rows and columns of B7, B, B2:D9 or B2: that lie within the sheet."""
        left, top, colon, right, bottom = re.findall(AREA, text)[0]
        right, bottom = (right, bottom) if colon else (left, top)
        return (
            range(int(top or 1) - 1, min(int(bottom or len(self.rows)), len(self.rows))),
            range(index_of(left), min(index_of(right) + 1 if right else self.width, self.width)),
        )

    def place(self, row: int, column: int) -> str:
        sheet = f"Sheet '{self.sheet}', row" if self.sheet else "Row"
        return f"{origin(self.file, self.totals)}{sheet} {row + 1}, column {letter(column)}"

    def error(self, row: int, column: int, cause: str, code: str = "bad_cell") -> InputError:
        field = "totals" if self.totals else reference(row, column)
        return InputError(code, f"{self.place(row, column)}: {cause}", field)

    def quoted(self, row: int, column: int) -> str:
        text = shown(self.cell(row, column))
        return f"'{shorten(text)}'" if text else "the empty cell"


def origin(file: str | None, totals: bool) -> str:
    """To open a message with."""
    return "In the totals file. " if totals else f"In '{file}'. " if file else ""


def placed(error: MutrateError, file: str | None, totals: bool) -> MutrateError:
    """The same refusal, naming the file that it is about."""
    opening = origin(file, totals)
    field = "totals" if totals else error.errors[0][0] if error.errors else None
    return type(error)(error.code, opening + error.detail.removeprefix(opening), field)
