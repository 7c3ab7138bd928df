"""The volumes and dilutions that people write inside cells and headings."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from mutrate.reading.formats.cells import readings
from mutrate.reading.formats.grid import Cell, words
from mutrate.schemas.bench import stated_dilution

Unit = Literal["ml", "µl"]
MILLILITRES: dict[Unit, float] = {"ml": 1.0, "µl": 1e-3}
UNIT_OF_MILLILITRES = {millilitres: unit for unit, millilitres in MILLILITRES.items()}

_UNIT = r"(?P<unit>[mµμu]l|(?:milli|micro)lit(?:re|er)s?)"
_VOLUME = re.compile(rf"(?P<number>.+?) ?{_UNIT}", re.IGNORECASE)
# A unit that stands as a word, perhaps after an amount. ML308 and ML 308 are strains.
_UNIT_IN_HEADING = re.compile(
    r"(?P<per>/ ?|per[ _])?(?<![^\W_])"
    r"(?:in |(?<![.,])(?<!\D0_)(?P<number>[0-9]+(?:[.,][0-9]+| 000)?)[ _]?)?"
    rf"{_UNIT}(?![^\W_]|[ -]\d+$)(?P<inverse> ?(?:\^?-1|⁻¹))?",
    re.IGNORECASE,
)
_DILUTION_WORD = r"dil(?:ution|uted|\.)?"
# All that could belong to one number, so that none is cut short: 100 000, 2.5, 10^6, 2 x 10^5.
# A volume may follow it, as in "1:10 100 µl".
# The group is atomic, since before Python 3.11.5 a possessive one can match too much (gh-106052).
_FURTHER_DIGITS = r"(?:[.,'’:e]|\^[-−]?| ?[x×*] ?(?=10)| (?=\d{3}\b))\d++(?! ?[mµμu]l\b)"
_WHOLE = rf"\d(?>(?:[\d⁰¹²³⁴-⁹]|{_FURTHER_DIGITS})*)"
# 1/5 may be a date, 10-6 a strain and 10x a concentration, so these need the word or brackets.
_FACTOR = rf"(?:1 ?[:/] ?|1 in ){_WHOLE}|10\^\(-?\d+\)|\d[\d.,^e⁻⁰¹²³⁴-⁹−-]*+(?: ?fold|[x×])?"
_DILUTIONS_IN_HEADING = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![\w.])(?P<factor>{_FACTOR}) {_DILUTION_WORD}(?!\w)",
        rf"\b{_DILUTION_WORD}[ :=]+(?P<factor>{_FACTOR})(?![\w.])",
        rf"[(\[](?P<factor>1(?:/| in ){_WHOLE}|10-\d)[)\]]",
        r"(?<![^ _])(?P<factor>1/10+)$",
        r"(?<![^\W_]|[.×*])(?<![×*] )(?<!\dx )(?<!\bx )"  # not the power in 2 x 10^-6
        rf"(?P<factor>1 ?: ?{_WHOLE}|10(?:\^[-−]|⁻)[^\W_]+|1e-\d+|undiluted)(?![^\W_]|[.-]\d)",
    )
]
# Under such a heading, 6 and -6 both stand for a dilution of 10^-6.
EXPONENT = re.compile(
    r"(?<![^\W_])(?:log(?: ?10)?(?![ -]phase)|exponent|exp(?=\W*$)|power(?: of (?:10|ten))?"
    r"|10(?:\^\(?[-−]?|[-⁻])[xnˣⁿ]\)?)(?![^\W_])",
    re.IGNORECASE,
)
OTHER_LOGARITHM = re.compile(r"(?<![^\W_])(?:log ?[2-9₂e]|ln)(?![^\W_])", re.IGNORECASE)
_SCALE = re.compile(
    r"(?:[x×*] ?|(?<=[(\[]))"
    r"(?P<number>10\^\d\d?|10[⁰¹²³⁴-⁹]{1,2}|1e\+?\d\d?|(?<=[x×*])1000+)(?!\w)"
    r"|(?:\bin )?(?<![^\W_])(?P<word>thousand|million|billion)s?\b",
    re.IGNORECASE,
)
_SCALE_WORDS = {"thousand": 1e3, "million": 1e6, "billion": 1e9}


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


def split_scale(text: str) -> tuple[str, float]:
    """Return a heading's name, and what its numbers are in: "Nt" and 1e8 for "Nt (x10^8)"."""
    match = _SCALE.search(text)
    if not match or re.search(_DILUTION_WORD, text, re.IGNORECASE):
        return text, 1.0
    if match["word"]:
        return _cut_out(text, match), _SCALE_WORDS[match["word"].casefold()]
    return _cut_out(text, match), max(readings(match["number"]).values(), default=1.0)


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
    if re.search(_DILUTION_WORD, name, re.IGNORECASE):
        name = EXPONENT.sub("", name)
    unit = None
    volume = None
    match = _UNIT_IN_HEADING.search(name)
    is_concentration = match and (match["per"] or match["inverse"]) and not match["number"]
    if match and not is_concentration and name != "ML":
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
