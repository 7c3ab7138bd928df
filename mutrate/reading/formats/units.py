"""The volumes and dilutions that people write inside cells and headings."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from mutrate.reading.formats.cells import readings
from mutrate.reading.formats.grid import Cell, words
from mutrate.schemas.bench import stated_dilution

Unit = Literal["ml", "µl"]
MILLILITRES: dict[Unit, float] = {"ml": 1.0, "µl": 1e-3}

_UNIT = r"(?P<unit>[mµμu]l|(?:milli|micro)lit(?:re|er)s?)"
_VOLUME = re.compile(rf"(?P<number>.+?) ?{_UNIT}", re.IGNORECASE)
# A unit that stands as a word, perhaps after an amount. ML308 and ML 308 are strains.
_UNIT_IN_HEADING = re.compile(
    r"(?P<per>/ ?|per[ _])?(?:\bin |(?<![\w.,])(?P<number>[0-9]+(?:[.,][0-9]+)?) ?|(?<![^\W_]))"
    rf"{_UNIT}(?![^\W_]|[ -]\d+$)(?P<inverse> ?(?:\^?-1|⁻¹))?",
    re.IGNORECASE,
)
_DILUTION_WORD = r"dil(?:ution|uted|\.)?"
# 1/5 may be a date, 10-6 a strain and 10x a concentration, so these need the word or brackets.
_FACTOR = r"10\^\(-?\d+\)|\d[\d,^:/e⁻⁰¹²³⁴-⁹−-]*(?: in [\d,]+)?(?: ?fold|[x×])?"
_DILUTIONS_IN_HEADING = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![\w.])(?P<factor>{_FACTOR}) {_DILUTION_WORD}(?!\w)",
        rf"\b{_DILUTION_WORD}[ :=]+(?P<factor>{_FACTOR})(?![\w.])",
        r"[(\[](?P<factor>1(?:/| in )[\d,]+|10-\d)[)\]]",
        r"(?<![^ _])(?P<factor>1/10+)$",
        r"(?<![\w.×*])(?<![×*] )(?<!\dx )(?<!\bx )"  # not the power in 2 x 10^-6
        r"(?P<factor>1:[\d,]*\d|10(?:\^[-−]|⁻)\w+|1e-\d+|undiluted)\b",
    )
]


class Volume(NamedTuple):
    number: str  # as written, since the file's other numbers decide what its commas mean
    unit: Unit


class Heading(NamedTuple):
    name: str  # without the unit and the dilution
    words: tuple[str, ...]  # of the name
    unit: Unit | None  # of a volume. "cells/ml" has none: it is a concentration
    volume: float | None  # in that unit, as in "rif (100 µl)"
    dilution: float | None  # a factor, such as 10 for 1:10


def _unit(text: str) -> Unit:
    return "ml" if text.casefold().startswith(("ml", "milli")) else "µl"


def parse_volume(cell: Cell) -> Volume | None:
    """Return the number and the unit of a cell such as "100 µl", or None for any other cell."""
    match = _VOLUME.fullmatch(cell) if isinstance(cell, str) else None
    if match is None or not readings(match["number"]):
        return None
    return Volume(match["number"], _unit(match["unit"]))


def _dilution_factor(text: str) -> float | None:
    if text.casefold() == "undiluted":
        return 1.0
    if power := re.fullmatch(r"1e-?(\d\d?)", text, re.IGNORECASE):
        return 10.0 ** int(power[1])
    return stated_dilution(re.sub("[xX×]$", "-fold", text))


def _cut_out(text: str, match: re.Match[str]) -> str:
    """Return the text without the match, nor the brackets and commas that only it needed."""
    rest = f"{text[: match.start()]} {text[match.end() :]}"
    rest = re.sub(r"[(\[][ ,;]*[)\]]", "", rest)
    return " ".join(rest.split()).strip(" _,;")


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    """Return a heading's name, unit and dilution: "LB titre 1", None and 1e6 for
    "LB titre 1 (10^-6)"."""
    name = text
    dilution = None
    for pattern in _DILUTIONS_IN_HEADING:
        match = pattern.search(name)
        if match and (dilution := _dilution_factor(match["factor"])):
            name = _cut_out(name, match)
            break
    unit = None
    volume = None
    match = _UNIT_IN_HEADING.search(name)
    if match and not match["per"] and not match["inverse"] and name != "ML":
        unit = _unit(match["unit"])
        if match["number"]:
            # 1,000 µl is a thousand, and 1.000 ml is one.
            values = readings(match["number"]).values()
            volume = max(values) if unit == "µl" else min(values)
        name = _cut_out(name, match)
        repeated = _UNIT_IN_HEADING.search(name)  # by a row of units, as in "sample_ml (ml)"
        if repeated and repeated[0] == repeated["unit"] and _unit(repeated[0]) == unit:
            name = _cut_out(name, repeated)
    return Heading(name, words(name), unit, volume, dilution)
