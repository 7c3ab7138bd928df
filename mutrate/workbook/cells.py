"""A value as a cell that survives a save in a spreadsheet, and a cell as a value again."""

import json
import math
import re
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import readings
from mutrate.reading.formats.grid import reference, shown
from mutrate.reading.formats.rough import ranges_of_date
from mutrate.workbook.layout import ALL_ASSAYS, EMPTY, NONE

KEPT_DIGITS = 15  # Excel and LibreOffice round every number to so many
LARGEST_NUMERATOR, LARGEST_DENOMINATOR = 1000, 10**6  # of a number that is written as a fraction
LONGEST_NUMBER = 100  # characters
# Text that a spreadsheet, or the library that reads one, would change: an XML escape, rich text
# and a date's midnight.
_CHANGED_IN_A_CELL = re.compile(r"_x[0-9A-Fa-f]{4}|^<r>| 00:00:00$")
_TIME = re.compile(r"(?:\d+ days?, )?\d\d?:\d\d:\d\d(?:\.\d+)?")
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _is_quoted(text: str) -> bool:
    return len(text) > 1 and text.startswith('"') and text.endswith('"')


def text_cell(text: str) -> str:
    """Return the text as it is, or as a JSON string if it would not come back so."""
    is_plain = text and text == text.strip() and text.isprintable()
    is_special = text in (NONE, EMPTY, ALL_ASSAYS) or _is_quoted(text)
    if is_plain and not is_special and not _CHANGED_IN_A_CELL.search(text):
        return text
    quoted = json.dumps(text, ensure_ascii=False).replace("_x", r"\u005fx")
    return "".join(sign if sign.isprintable() else json.dumps(sign)[1:-1] for sign in quoted)


def unquoted(text: str) -> str:
    """Return the text that `text_cell` was given."""
    if _is_quoted(text):
        with suppress(ValueError):  # no JSON, or half of a character
            return str(json.loads(text).encode().decode())
    return text


def number_cell(number: float, *, as_fraction: bool = True) -> float | str:
    """Return the number, or as text one that has more digits than a spreadsheet keeps."""
    if float(f"{number:.{KEPT_DIGITS}g}") == number:
        return number
    if as_fraction:
        fraction = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
        if float(fraction) == number and fraction.numerator <= LARGEST_NUMERATOR:
            return str(fraction)
    return repr(number)


class Cell(NamedTuple):
    """A cell that was read, and where it stands."""

    sheet: str
    row: int
    column: int
    content: str | float  # text has no spaces at its ends, and "" is blank

    @property
    def is_blank(self) -> bool:
        return self.content == ""

    @property
    def place(self) -> str:
        """Return the cell's name in a formula, such as Plates!D7."""
        return f"{self.sheet}!{reference(self.row, self.column)}"

    @property
    def where(self) -> str:
        """Return the cell's name in a sentence."""
        return f"Sheet '{self.sheet}', cell {reference(self.row, self.column)}"

    @property
    def text(self) -> str:
        """Return the cell as a name. One that a spreadsheet took for a number is spelt out."""
        return unquoted(shown(self.content))

    @property
    def word(self) -> str:
        """Return the cell for comparison with one of the format's own words."""
        return " ".join(shown(self.content).casefold().split())

    def error(self, cause: str) -> InputError:
        """Return the refusal of this cell. `cause` is the predicate of a sentence about it."""
        subject = self.where
        if not self.is_blank:
            subject += f": '{shorten(shown(self.content))}'"
        return InputError("invalid_cell", f"{subject} {cause}.", self.place)

    def boolean(self) -> bool:
        """Return the cell as true or false."""
        if self.word not in _BOOLEANS:
            raise self.error("is neither TRUE nor FALSE")
        return _BOOLEANS[self.word]

    def number(self, *, is_small: bool = False, remedy: str = "") -> float:
        """Return the cell as a number, and as an int if it is whole.

        In a quantity that `is_small`, the mark in 1.250 or 1,250 cannot be one of thousands.
        """
        value = self.content
        if isinstance(value, str):
            numerator, slash, denominator = value.partition("/")
            value = self._spelt_number(numerator.strip(), is_small and not slash, remedy)
            if slash:
                divisor = self._spelt_number(denominator.strip(), False, remedy)
                value = value / divisor if divisor else math.inf
        if not math.isfinite(value):
            raise self.error("is not a finite number")
        return int(value) if value == int(value) and abs(value) < 2**53 else value

    def _spelt_number(self, text: str, is_small: bool, remedy: str) -> float:
        if len(text) > LONGEST_NUMBER:
            raise self.error("is too long for a number")
        if text.isascii() and text.isdigit():
            return int(text)  # a seed may have more digits than a float
        values = sorted(set(readings(text).values()))
        if not values:
            raise self.error(self._why_no_number() + remedy)
        if len(values) > 1 and not is_small:
            raise self.error(
                f"could be {values[0]:g} or {values[1]:g}. Write {values[1]:g} with no mark, or"
                f" {values[0]:.4f}"
            )
        return values[0]

    def _why_no_number(self) -> str:
        text = str(self.content)
        if ranges_of_date(text) or _TIME.fullmatch(text):
            return (
                "is a date or a time, which a spreadsheet makes of 6-10, 1/10 or 1:10. Format the"
                " cell as text, and type it again"
            )
        if text.startswith("="):
            return (
                "is a formula in a cell that is formatted as text, so it has no value. Type the"
                " number, or format the cell as General and enter the formula again"
            )
        return "is not a number"
