"""Numbers that are typed into a field, in the spellings that a file's cells may have.

Each function raises ValueError with a sentence that says how to write what it cannot read.
"""

import math
import re
from itertools import pairwise
from typing import NamedTuple

from mutrate.errors import shorten
from mutrate.reading.formats.cells import MISSING, Numbers, readings
from mutrate.reading.formats.grid import tidy
from mutrate.reading.formats.units import MILLILITRES, Unit, parse_volume
from mutrate.reading.numbers import UNDILUTED
from mutrate.schemas.bench import stated_dilution

MOST_ON_A_PLATE = 10_000  # no one counts more, so 176,191 is never one plate
MOST_FOLD_BETWEEN_PLATES = 5  # further apart, the parts of 12,150 are no likelier to be two plates
# A match starts only where a run of spaces does, or a long run would be read from each of them.
_BEFORE_POWER_OF_TEN = re.compile(r"(?<!\s)\s*([x×*·])\s*(?=10[\^⁰¹²³⁴-⁹])", re.IGNORECASE)
_BETWEEN_PLATES = re.compile(r",?[\s;]+,?")
_HOW_TO_LIST = "Put a space between plates, and no mark between thousands, as in 1200 1150."


class Volume(NamedTuple):
    amount: float
    millilitres: float | None  # in one of its unit, if it was typed with one

    def in_unit(self, millilitres: float) -> float:
        """Return the amount in the unit of so many ml. One with no unit stays as it is."""
        if self.millilitres is None or self.millilitres == millilitres:
            return self.amount
        return float(f"{self.amount * self.millilitres / millilitres:.13g}")


def _quoted(text: str) -> str:
    return f"“{shorten(text)}”"


def _in_two_ways(text: str) -> ValueError:
    low, high = sorted(readings(text).values())
    decimal = f"{low:g}" if len(set(readings(f"{low:g}").values())) == 1 else f"{low:.4f}"
    return ValueError(f"{_quoted(text)} can be read in two ways. Write {high:.0f} or {decimal}.")


def _plain(text: str, *, large: bool) -> float:
    if not readings(text):
        raise ValueError(f"{_quoted(text)} is not a number. Write it like 0.25, 2×10^8 or 1/10.")
    try:
        value = Numbers([], None, None)(text, large=large)
    except ValueError:
        raise _in_two_ways(text) from None
    if not math.isfinite(value):
        raise ValueError(f"{_quoted(text)} is too large a number.")
    return value


def number(typed: str, *, large: bool = False) -> float:
    """Return the value of 0,1, 10%, 2×10^8, 1/10 or 1:100. A `large` one can have thousands."""
    text = tidy(typed)
    if large and text.endswith("%"):
        raise ValueError(f"{_quoted(text)} is a percentage. Give the number itself.")
    parts = [part.strip() for part in re.split("[/:]", text)]
    if len(parts) != 2 or large or (":" in text and parts[0] != "1"):
        return _plain(text, large=large)
    numerator = _plain(parts[0], large=False)
    denominator = _plain(parts[1], large=True)
    if not denominator or not math.isfinite(numerator / denominator):
        raise ValueError(f"{_quoted(text)} divides by zero.")
    return numerator / denominator


def dilution(typed: str) -> float:
    """Return a dilution. 10^-5, 1:100 and 1/100 leave no doubt, and become factors above 1."""
    text = tidy(typed)
    if text.casefold() in UNDILUTED:
        return 1.0
    if factor := stated_dilution(text):
        return factor
    if not readings(text) or text.endswith("%"):
        raise ValueError(f"{_quoted(text)} is not a dilution. Write it like 100, 1:100 or 10^-2.")
    return _plain(text, large=True)


def volume(typed: str) -> Volume:
    """Return a volume such as 0.1, or 100 µl with its unit."""
    text = tidy(typed)
    if stated := parse_volume(text):
        # 1,000 µl is a thousand, and 1.000 ml is one.
        amount = number(stated.number, large=stated.unit == "µl")
        return Volume(amount, MILLILITRES[stated.unit])
    if not readings(text) or text.endswith("%"):
        raise ValueError(f"{_quoted(text)} is not a volume. Write it like 0.1, 0.1 ml or 100 µl.")
    if "," in text and len(set(readings(text).values())) > 1:  # with no unit, it may be either
        raise _in_two_ways(text)
    return Volume(_plain(text, large=False), None)


def volume_text(amount: float, unit: Unit) -> str:
    """Return text that `volume` reads as exactly this amount of this unit."""
    digits = repr(amount).removesuffix(".0")
    if len(set(readings(digits).values())) > 1:  # 1.125 could have thousands, and 1.1250 cannot
        digits += "0"
    return f"{digits} {unit}"


def _could_be_thousands(first: str, second: str) -> bool:
    """Return whether two neighbours in a list could be one count, as those of 1 200 could."""
    return bool(re.fullmatch(r"[1-9] \d{3}|\d+ 0\d+", f"{first} {second}"))


def _split_at_commas(text: str) -> list[str]:
    """Return the plates of a list that has nothing but commas between them."""
    parts = text.split(",")
    if len(parts) != 2 or not all(part.isdecimal() for part in parts):
        return parts
    if re.fullmatch(r"[1-9],\d{3}", text):
        return [text]
    low, high = sorted(map(float, parts))
    if len(parts[1]) < 3 or high > MOST_FOLD_BETWEEN_PLATES * low:
        raise ValueError(
            f"{_quoted(text)} could be one number or two plates. Put a space between plates, and"
            " write a mean with a point, as in 176.5."
        )
    return parts


def plate_counts(typed: str) -> list[float | None]:
    """Return the colonies on each plate, with None for one that was lost, such as NA.

    1,200 1,150 is two plates, and 176,191,183 is three.
    """
    text = _BEFORE_POWER_OF_TEN.sub(r"\1", typed).strip().strip(",;")
    items = [tidy(item) for item in _BETWEEN_PLATES.split(text) if item]
    if len(items) == 1:
        items = [item for item in _split_at_commas(items[0]) if item]
    unclear = ValueError(f"{_quoted(text)} can be read in two ways. {_HOW_TO_LIST}")
    if ";" not in text and any(_could_be_thousands(*pair) for pair in pairwise(items)):
        raise ValueError(f"{unclear} If they are separate plates, put a semicolon between them.")
    counts: list[float | None] = []
    for item in items:
        if item.casefold() in MISSING:
            counts.append(None)
            continue
        if not readings(item):
            raise ValueError(
                f"{_quoted(item)} is not a count. Write them like 176 191 183, with NA for a lost"
                " plate."
            )
        count = number(item, large=True)
        if count >= MOST_ON_A_PLATE and re.search(r",\d{3}", item):
            raise unclear
        counts.append(count)
    return counts
