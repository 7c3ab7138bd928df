"""How a rough count is written: as a range, as the date made of one, or as a well's sign."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from mutrate.reading.formats.grid import Cell

DASHES = "-‐‑‒–—−"
_END = r"0|[1-9]\d{0,2}(?:[,. ]\d{3})+|[1-9]\d{0,14}"  # 03 is a month, and no count
_BETWEEN = re.compile(rf"'?({_END}) ?(?:[{DASHES}]|--|to|\.\.) ?({_END})", re.IGNORECASE | re.ASCII)
_UP_TO = re.compile(rf"'?(<=?|≤) ?({_END})", re.ASCII)
OUT_OF = re.compile(r"'?(\d{1,9}) ?(?:/|of|out of) ?(\d{1,9})", re.ASCII)  # 35/96
_SIGNS = {"+": True} | dict.fromkeys(DASHES, False)

# As spreadsheets write them in English, and shorten them in other Western languages.
_MONTHS = [
    "jan january januar jän janv ene gen", "feb february februar févr",
    "mar march mär märz mrz mars mrt", "apr april avr abr", "may mai mag mei",
    "jun june juni juin giu", "jul july juli juil lug",
    "aug august août ago", "sep sept september set", "oct october okt oktober ott", "nov november",
    "dec december dez dezember déc dic",
]  # fmt: skip
_MONTH_NUMBERS = {name: number for number, own in enumerate(_MONTHS, 1) for name in own.split()}
_ALSO_WORDS = {"set", "gen", "mag"}  # 'Set 2' is a name, and only '2-set' a date
_ISO_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T]00:00(?::00)?)?")
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})")
_NAMED_DATE = re.compile(
    r"(?:(\d\d?)[-/. ]{0,2})?([^\W\d]{3,9})\.?(?:[-/ ](\d\d?|\d{4}))?(?:,? (\d{4}))?"
)
DAY_ZERO = date(1899, 12, 30)  # of a spreadsheet's serial numbers
SERIALS = range(10_959, 62_094)  # 1930 to 2069: the years that two digits are taken for


class WrittenRange(NamedTuple):
    low: int
    high: int  # which may be the smaller, by a slip


def _whole(text: str) -> int:
    return int(re.sub(r"\D", "", text))


@lru_cache(maxsize=4096)
def written_range(cell: Cell) -> WrittenRange | None:
    """Return the ends of 6-10, 6 to 10, <5 or ≤5. Such a text may also be a name."""
    if not isinstance(cell, str):
        return None
    if match := _BETWEEN.fullmatch(cell):
        return WrittenRange(_whole(match[1]), _whole(match[2]))
    if match := _UP_TO.fullmatch(cell):
        return WrittenRange(0, _whole(match[2]) - 1 if match[1] == "<" else _whole(match[2]))
    return None


def has_growth(cell: Cell) -> bool | None:
    """Return True for +, False for −, and None for all else. Excel needs an apostrophe first."""
    return _SIGNS.get(cell.removeprefix("'")) if isinstance(cell, str) else None


def _typed_as(month: int, day: int, year: int | None) -> list[WrittenRange]:
    """Return the ranges that become this date: 6-10 is 10 June, and 11-50 is 1 November 1950."""
    ranges = [WrittenRange(min(month, day), max(month, day))]
    if day == 1 and year is not None and year % 100 > month:
        ranges.append(WrittenRange(month, year % 100))
    return ranges


def _of_named_date(text: str) -> list[WrittenRange]:
    match = _NAMED_DATE.fullmatch(text.casefold())
    if not match:
        return []
    day, name, after, _ = match.groups()
    if name not in _MONTH_NUMBERS:
        return []
    if day:
        return _typed_as(_MONTH_NUMBERS[name], int(day), int(after) if after else None)
    if after and name not in _ALSO_WORDS:
        return _typed_as(_MONTH_NUMBERS[name], int(after) % 100, None)
    return []


@lru_cache(maxsize=4096)
def ranges_of_date(cell: Cell) -> tuple[WrittenRange, ...]:
    """Return the ranges that a spreadsheet turns into this date, or none if it is no date."""
    if not isinstance(cell, str):
        return ()
    if match := _ISO_DATE.fullmatch(cell):
        year, month, day = map(int, match.groups())
    elif match := _NUMERIC_DATE.fullmatch(cell):
        day, month = sorted([int(match[1]), int(match[3])])
        year = int(match[4])
        if day > 1 or month > len(_MONTHS):  # only the first of a month can stand for month-year
            day, month = month, day
    else:
        return tuple(_of_named_date(cell))
    with suppress(ValueError):
        date(2000, month, day)  # a leap year
        return tuple(_typed_as(month, day, year))
    return ()


def ranges_of_serial(cell: Cell) -> tuple[WrittenRange, ...]:
    """Return the same for a date that has lost its format, as 46183 is 10 June 2026."""
    is_whole = re.fullmatch(r"\d{5}(?:\.0)?", str(cell), re.ASCII)
    if not is_whole or int(float(cell)) not in SERIALS:
        return ()
    return ranges_of_date(str(DAY_ZERO + timedelta(float(cell))))


def is_rough(cell: Cell) -> bool:
    """Return whether a cell could be a range, or a date that was one."""
    return bool(written_range(cell) or ranges_of_date(cell))
