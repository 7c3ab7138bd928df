"""What a cell holds: a number in any local spelling, a censored count, or a missing culture."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache

from mutrate.reading.formats.grid import Cell
from mutrate.schemas.mapping import Decimal, Delimiter

# "-", "ND" and "none" are left out on purpose: some write them for zero, some for missing.
MISSING = {"na", "n/a", "n.a.", "#n/a", "nan", "x", "null", "missing"}
CROWDED = {
    "tntc",
    "t.n.t.c.",
    "tmtc",
    "too numerous to count",
    "too many to count",
    "confluent",
    "lawn",
}

_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"
_POINT = r"(?:" + _GROUPED % "[, '’]" + r"|\d+)(?:\.\d*)?|\.\d+"
_COMMA = r"(?:" + _GROUPED % "[. '’]" + r"|\d+)(?:,\d+)?|,\d+"
_NUMBER = re.compile(
    r"'?(?P<sign>[+-]?)(?P<digits>[\d.,](?:[\d.,'’ ]*[\d.])?)"
    r"(?: ?(?:e|[x×*·] ?10\^)(?P<exponent>[+-]?\d{1,3}))?(?P<percent> ?%)?",
    re.IGNORECASE | re.ASCII,
)
_SPELLINGS: dict[Decimal, re.Pattern[str]] = {
    "point": re.compile(_POINT, re.ASCII),
    "comma": re.compile(_COMMA, re.ASCII),
}
_ORDINARY = re.compile(r"\d+(?:\.\d{1,2})?", re.ASCII)
_CENSORED = re.compile(r"(?:>=?|≥) ?(.+)|(.+?) ?\+")
_FOR_A_COUNT = re.compile(
    r"^(?:-|–|\?|o|n\.?d\.?|none|lost|contam\w*)$|^[<>~≈≥] ?\d|tntc|too many|more than|lawn",
    re.IGNORECASE,
)
_SUPERSCRIPT = re.compile("[⁻⁰¹²³⁴-⁹]+")
_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


class Kind(Enum):
    BLANK = auto()
    MISSING = auto()
    NUMBER = auto()
    CENSORED = auto()
    CROWDED = auto()
    TEXT = auto()


COUNT_LIKE = {Kind.NUMBER, Kind.CENSORED, Kind.CROWDED}


@lru_cache(maxsize=4096)  # a file spells few values, many times over
def readings(text: str) -> dict[Decimal, float]:
    """The text's value under each decimal mark that can spell it."""
    if _ORDINARY.fullmatch(text):  # most cells, and ten times quicker
        return dict.fromkeys(("point",) if "." in text else _SPELLINGS, float(text))
    plain = _SUPERSCRIPT.sub(r"^\g<0>", text).translate(_PLAIN)
    match = _NUMBER.fullmatch(re.sub(r"^10\^", "1e", plain))
    if not match:
        return {}
    digits, exponent = match["digits"], int(match["exponent"] or 0) - 2 * bool(match["percent"])
    found = {}
    for decimal, spelling in _SPELLINGS.items():
        mark = "." if decimal == "point" else ","
        # No one groups thousands before an exponent: 1,250E9 is 1.25e9.
        if spelling.fullmatch(digits) and not (
            match["exponent"] and re.search(f"[^\\d{mark}]", digits)
        ):
            plain = re.sub(f"[^\\d{mark}]", "", digits).replace(",", ".")
            found[decimal] = float(f"{match['sign']}{plain}e{exponent}")
    return found


def threshold(text: str) -> str:
    """The number in ">300", "≥300" or "300+"; empty if the text is none of these."""
    match = _CENSORED.fullmatch(text)
    return match[1] or match[2] if match else ""


@lru_cache(maxsize=4096)
def _text_kind(text: str) -> Kind:
    if not text:
        return Kind.BLANK
    if text.casefold() in MISSING:
        return Kind.MISSING
    if text.casefold() in CROWDED:
        return Kind.CROWDED
    if readings(text):
        return Kind.NUMBER
    return Kind.CENSORED if readings(threshold(text)) else Kind.TEXT


def kind(cell: Cell) -> Kind:
    return _text_kind(cell) if isinstance(cell, str) else Kind.NUMBER


def stands_for_a_count(cell: Cell) -> bool:
    """Such text is never taken for a title or a remark, which would drop a culture."""
    return isinstance(cell, str) and bool(_FOR_A_COUNT.search(cell))


def rough_value(cell: Cell) -> float:
    """Of a number, taking an ambiguous mark for thousands."""
    return max(readings(cell).values()) if isinstance(cell, str) else cell


class Numbers:
    """Reads one file's numbers. Only spellings such as 1,234 and 1.234 depend on the others."""

    def __init__(
        self, cells: Iterable[Cell], delimiter: Delimiter | None, decimal: Decimal | None
    ) -> None:
        marked = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
        clues = {next(iter(found)) for found in map(readings, marked) if len(found) == 1}
        self._given = decimal
        self._shown = clues.pop() if len(clues) == 1 else None
        self._delimiter = delimiter
        self.assumed: str | None = None  # an example of thousands read on custom alone

    def __call__(self, cell: Cell, large: bool) -> float:
        """`large`: the value may have thousands. Raises ValueError with the cause."""
        if not isinstance(cell, str):
            return cell
        found = readings(cell)
        if self._given and found and self._given not in found:
            raise ValueError(
                f"is not a number with a decimal {self._given}. Correct it, or the decimal option"
            )
        if len(set(found.values())) < 2:
            if not found:
                raise ValueError("is not a number")
            return next(iter(found.values()))
        if self._given:
            return found[self._given]
        if not large or (self._delimiter == "comma" and "." in cell):
            return min(found.values())
        if self._shown and found[self._shown] == max(found.values()):
            return found[self._shown]
        usual = "." if self._delimiter == "semicolon" else ","
        if not self._shown and (usual in cell or ("," in cell and not cell.endswith("000"))):
            self.assumed = cell
            return max(found.values())
        raise ValueError(
            f"could be {min(found.values()):g} or {max(found.values()):g}. Set decimal to 'point'"
            " or 'comma'"
        )
