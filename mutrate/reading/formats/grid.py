"""A file as rows of cells, whatever its format."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from string import ascii_uppercase as ALPHABET

from mutrate.errors import InputError, MutrateError, shorten
from mutrate.schemas.mapping import AREA, Delimiter
from mutrate.settings import Settings
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note

Cell = str | float  # text is trimmed, and "" is blank
Row = Sequence[Cell]
LEAST_ROWS = 15  # a column costs this many cells, however short it is
LEAST_COLUMNS = 3  # and a row this many
LONGEST_CELL = 300  # characters kept of a cell: a longer one is prose, never a name or a number
# As East Asian keyboards type ASCII.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\u200b-\u200f\u202a-\u202e\u2060\ufeff]"
)


def check_size(rows: int, columns: int, settings: Settings) -> None:
    """Refuse a sheet with more cells than the settings allow."""
    cells = max(rows, LEAST_ROWS) * max(columns, LEAST_COLUMNS)
    remedy = "Split the file, or delete its unused rows and columns."
    settings.check("sheet_cells", cells, "cells", remedy, "file")


def tidy(text: str) -> str:
    """Return one spelling for all text that looks the same."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH)
    text = " ".join(text.split())
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def shown(cell: Cell) -> str:
    """Return a cell as text, with no decimals on a whole number."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def letter(column: int) -> str:
    """Return A, B, … Z, AA, … for 0, 1, …"""
    rounds, position = divmod(column, len(ALPHABET))
    prefix = letter(rounds - 1) if rounds else ""
    return prefix + ALPHABET[position]


def index_of(letters: str) -> int:
    """Return 0, 1, … for A, B, … Z, AA, …"""
    number = 0
    for character in letters:
        number = number * len(ALPHABET) + ord(character) - ord("A") + 1
    return number - 1


def reference(row: int, column: int) -> str:
    """Return a cell's name in a spreadsheet, such as B7."""
    return f"{letter(column)}{row + 1}"


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Return the words of a name in lower case. Those of finalCells are two, and of mutS one."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W_]+", spaced.casefold()))


def key(text: str) -> str:
    """Return a name without its case, spaces and punctuation."""
    return "".join(words(text))


def numbered(names: Sequence[str]) -> list[str]:
    """Return the names with a number after each repeat, as in WT and WT (2)."""
    taken = set(names)  # "WT (2)" may be another's own name
    last_number: Counter[str] = Counter()
    own_names = []
    for name in names:
        last_number[name] += 1
        own_name = name
        if last_number[name] > 1:
            while (own_name := f"{name} ({last_number[name]})") in taken:
                last_number[name] += 1
        own_names.append(own_name)
    return own_names


@dataclass(frozen=True, eq=False)
class Grid:
    """One sheet of a workbook, or a whole text file."""

    # From A1, and of any lengths. Tuples halve the time of a long file: the garbage collector
    # walks lists again and again.
    rows: Sequence[Row]
    sheet: str | None = None
    sheets: list[str] = field(default_factory=list)
    encoding: str | None = None
    delimiter: Delimiter | None = None
    summaries: frozenset[tuple[int, int]] = frozenset()  # formulas that sum up their own column
    # By each blank that a merged cell covers: the row and column that have its value.
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    file: str | None = None  # if there are several
    totals: bool = False

    @lazy
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @lazy
    def filled(self) -> list[int]:
        """Return the rows that hold anything."""
        return [row for row, cells in enumerate(self.rows) if any(cells) or 0.0 in cells]

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell, which is blank beyond the sheet's edges."""
        try:
            return self.rows[row][column]
        except IndexError:
            return ""

    def first_filled(self, row: int) -> int:
        """Return the first column in which a row holds anything."""
        return next(column for column, cell in enumerate(self.rows[row]) if cell != "")

    def area(self, text: str) -> tuple[range, range]:
        """Return the rows and columns of B7, B, B2:D9 or B2: that lie within the sheet."""
        left, top, colon, right, bottom = re.findall(AREA, text)[0]
        if not colon:
            right, bottom = left, top
        row_end = min(int(bottom), len(self.rows)) if bottom else len(self.rows)
        column_end = min(index_of(right) + 1, self.width) if right else self.width
        return range(int(top or 1) - 1, row_end), range(index_of(left), column_end)

    def place(self, row: int, column: int) -> str:
        """Return where a cell is, in words that open a message."""
        sheet = f"Sheet '{self.sheet}', row" if self.sheet else "Row"
        return f"{origin(self.file, self.totals)}{sheet} {row + 1}, column {letter(column)}"

    def error(self, row: int, column: int, cause: str, code: str = "bad_cell") -> InputError:
        field = "totals" if self.totals else reference(row, column)
        return InputError(code, f"{self.place(row, column)}: {cause}", field)

    def quoted(self, row: int, column: int) -> str:
        text = shown(self.cell(row, column))
        return f"'{shorten(text)}'" if text else "the empty cell"


def origin(file: str | None, totals: bool) -> str:
    """Return the words that open a message about one of several files."""
    if totals:
        return "In the totals file. "
    return f"In '{file}'. " if file else ""


def placed(error: MutrateError, file: str | None, totals: bool) -> MutrateError:
    """Return the same refusal, naming the file that it is about."""
    opening = origin(file, totals)
    field = error.errors[0][0] if error.errors else None
    detail = opening + error.detail.removeprefix(opening)
    return type(error)(error.code, detail, "totals" if totals else field)
