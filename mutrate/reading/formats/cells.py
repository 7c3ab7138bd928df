"""What a cell holds: a number in any local spelling, a censored count, or a missing culture."""

import re
from collections.abc import Iterable
from enum import IntEnum, auto
from functools import lru_cache

from mutrate.reading.formats.grid import Cell
from mutrate.schemas.mapping import Decimal, Delimiter
from mutrate.stats.lazy import lazy

# "-", "ND" and "none" are left out on purpose: some write them for zero, some for missing.
MISSING = {"na", "n/a", "n.a.", "#n/a", "nan", "x", "null", "missing"}
CROWDED = {"tntc", "t.n.t.c.", "tmtc", "confluent", "lawn"}
CROWDED |= {"too numerous to count", "too many to count"}

_MARKS: dict[Decimal, str] = {"point": ".", "comma": ","}
# The digits of a number under each decimal mark, with or without groups of thousands.
_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(r"(?:[1-9]\d{0,2}(?:[, '’]\d{3})+|\d+)(?:\.\d*)?|\.\d+", re.ASCII),
    "comma": re.compile(r"(?:[1-9]\d{0,2}(?:[. '’]\d{3})+|\d+)(?:,\d+)?|,\d+", re.ASCII),
}
_NUMBER = re.compile(
    r"'?(?P<sign>[+-]?)(?P<digits>[\d.,](?:[\d.,'’ ]*[\d.])?)"
    r"(?: ?(?:e|[x×*·] ?10\^)(?P<exponent>[+-]?\d{1,3}))?(?P<percent> ?%)?",
    re.IGNORECASE | re.ASCII,
)
# Most decimals are such as 0.1, 0.0001 or 3.02E9, in which the point cannot mark thousands.
_PLAIN_DECIMAL = re.compile(r"\d+\.(?:\d{1,2}|\d{4,}|\d+[eE][+-]?\d{1,3})", re.ASCII)
_CENSORED = re.compile(r"(?:>=?|≥) ?(.+)|(.+?) ?\+")
_FOR_A_COUNT = re.compile(
    r"^(?:-|–|\?|o|n\.?d\.?|none|lost|contam\w*)$|^[<>~≈≥] ?\d|tntc|too many|more than|lawn",
    re.IGNORECASE,
)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")

LARGEST_ROUGH_VALUE = 1e100


class Kind(IntEnum):  # whole numbers are hashed several times faster than other members
    BLANK = auto()
    MISSING = auto()
    NUMBER = auto()
    CENSORED = auto()
    CROWDED = auto()
    TEXT = auto()


COUNT_LIKE = {Kind.NUMBER, Kind.CENSORED, Kind.CROWDED}


@lru_cache(maxsize=4096)  # a file spells few values, many times over
def readings(text: str) -> dict[Decimal, float]:
    """Return the text's value under each decimal mark that can spell it."""
    if text.isascii() and text.isdigit():
        return {"point": float(text), "comma": float(text)}
    if _PLAIN_DECIMAL.fullmatch(text):
        return {"point": float(text)}
    without_superscripts = _SUPERSCRIPT.sub(r"^\g<0>", text).translate(_PLAIN)
    match = _NUMBER.fullmatch(re.sub(r"^10\^", "1e", without_superscripts))
    if not match:
        return {}
    exponent = int(match["exponent"] or 0)
    if match["percent"]:
        exponent -= 2
    values = {}
    for decimal, mark in _MARKS.items():
        ungrouped = re.sub(f"[^\\d{mark}]", "", match["digits"])
        if match["exponent"] and ungrouped != match["digits"]:
            continue  # no one groups thousands before an exponent: 1,250E9 is 1.25e9
        if _SPELLINGS[decimal].fullmatch(match["digits"]):
            values[decimal] = float(f"{match['sign']}{ungrouped.replace(',', '.')}e{exponent}")
    return values


def threshold(text: str) -> str:
    """Return the number in ">300", "≥300" or "300+", or "" if the text is none of these."""
    match = _CENSORED.fullmatch(text)
    if not match:
        return ""
    return match[1] or match[2]


@lru_cache(maxsize=4096)
def kind(cell: Cell) -> Kind:
    """Return what a cell holds."""
    if not isinstance(cell, str) or readings(cell):
        return Kind.NUMBER
    if not cell:
        return Kind.BLANK
    if cell.casefold() in MISSING:
        return Kind.MISSING
    if cell.casefold() in CROWDED:
        return Kind.CROWDED
    return Kind.CENSORED if readings(threshold(cell)) else Kind.TEXT


def stands_for_a_count(cell: Cell) -> bool:
    """Return whether this is text such as "lost". To take it for a title would drop a culture."""
    return isinstance(cell, str) and bool(_FOR_A_COUNT.search(cell))


def rough_value(cell: Cell) -> float:
    """Return the value of a number, taking an ambiguous mark for thousands.

    It serves only to guess a role. It is kept finite, so that 1e999 is refused where it is read.
    """
    value = max(readings(cell).values()) if isinstance(cell, str) else cell
    return max(min(value, LARGEST_ROUGH_VALUE), -LARGEST_ROUGH_VALUE)


class Numbers:
    """Reads one file's numbers. Only spellings such as 1,234 and 1.234 depend on the others."""

    def __init__(
        self, cells: Iterable[Cell], delimiter: Delimiter | None, decimal: Decimal | None
    ) -> None:
        self._cells = cells
        self._delimiter = delimiter
        self._given_mark = decimal
        self.assumed: str | None = None  # an example of thousands read on custom alone

    @lazy
    def _evident_mark(self) -> Decimal | None:
        """Return the decimal mark that the file's unambiguous numbers have, if they agree."""
        marks: set[Decimal] = set()
        for cell in set(self._cells):
            if isinstance(cell, str) and len(readings(cell)) == 1:
                marks.update(readings(cell))
        return marks.pop() if len(marks) == 1 else None

    def __call__(self, cell: Cell, large: bool) -> float:
        """Return a cell's value, or raise ValueError with the cause. Only a `large` quantity, such
        as a count, can have thousands."""
        if not isinstance(cell, str):
            return cell
        values = readings(cell)
        if not values:
            raise ValueError("is not a number")
        if self._given_mark in values:
            return values[self._given_mark]
        if self._given_mark:
            raise ValueError(
                f"is not a number with a decimal {self._given_mark}. Correct it, or the decimal"
                " option"
            )
        as_decimal = min(values.values())
        as_thousands = max(values.values())
        if as_decimal == as_thousands or not large or (self._delimiter == "comma" and "." in cell):
            return as_decimal
        if self._evident_mark and values[self._evident_mark] == as_thousands:
            return as_thousands
        if not self._evident_mark and self._is_customary_thousands(cell):
            self.assumed = cell
            return as_thousands
        raise ValueError(
            f"could be {as_decimal:g} or {as_thousands:g}. Set decimal to 'point' or 'comma'"
        )

    def _is_customary_thousands(self, text: str) -> bool:
        if self._delimiter != "semicolon":
            return "," in text
        # Semicolons go with decimal commas, but a count with one could only end in ,000.
        return "." in text or not text.endswith("000")
