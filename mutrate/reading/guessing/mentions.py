"""Volumes and dilutions that stand within other text: a sample's name, a remark or a title."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import Cell, Grid
from mutrate.reading.formats.units import Unit, parse_heading
from mutrate.reading.guessing import names
from mutrate.schemas.bench import stated_dilution
from mutrate.stats.progress import checkpoint

# A quick first look, since a column may have a different text on each of 200,000 rows.
_COULD_MENTION = re.compile(
    r"\d[ _]?[xf×]|[mµμu]l|\d ?m|\d-f|[x×] ?\d|[ _(\[]-\d|1 ?[:/e]|1[ _]?in|10[-^⁻]|dil"
    r"|plated|spread|illion|thousand",
    re.IGNORECASE,
)
# These look like amounts, and are something else: a culture's size, a concentration, a time,
# or what was added, as in 'mutS + 5 µl EMS'.
_OTHERWISE = re.compile(
    r"(?<![\d.,])[\d.,]+ ?[mµμu]l (?!of )(?:\w+ )?cultures?|(?<!\S)\S*\d ?(?:(?-i:M)|mol|[ap]m)\b"
    r"|(?<![a-z])[mµμun]?g ?(?:/|per) ?[\d.]* ?[mµμu]l"
    r"| \+ ?\d[\d.,:]*+(?>(?: ?[mµμu]l)?) (?!plated|spread|dil)\w+",
    re.IGNORECASE,
)
_DATE = re.compile(r"(?<!\d)(?!1/)\d\d?/\d\d?$")  # no dilution, so 1/10 beside it is none either
_ENDING = re.compile(
    r"(?P<name>.+?)[ _][(\[]?(?:[x×] ?(?P<times>\d{1,9})|(?P<fold>\d{1,9}) ?[x×]"
    r"|(?:10)?-(?P<power>[1-9])|(?P<ratio>1/\d+))[)\]]?",
    re.IGNORECASE,
)
# These speak of plating, though no amount can be read from them.
_SHARE = r"(?:half|\d\d? ?%|1/\d+)"
_VAGUE = re.compile(
    rf"(?<![^\W_])dil(?:uted|ution)?(?![^\W\d_])|(?:plated|spread) (?:only )?{_SHARE}(?![/\w])"
    rf"|\b{_SHARE} (?:\w+ ){{0,4}}(?:plated|spread)"
    r"|(?<![^\W_])1(?: ?: ?[1-9]|[ _]?in[ _]?10+\b)|\d[mµμu]l(?![^\W_])"
    r"|(?:per|(?:cfu|mutants|colonies|counts?)\W*/)[ _]?[mµμu]l\b"
    r"|(?<![\d ]) ?(?<![^\W_])[x×] ?10[\^²³⁴-⁹]|\b(?:thousand|million)s\b",
    re.IGNORECASE,
)
_BARE_FACTOR = re.compile(r"[x×] ?\d+|10+ ?[x×]", re.IGNORECASE)  # as a label, it is a dose


class Mention(NamedTuple):
    dilution: float | None = None
    volume: float | None = None
    unit: Unit | None = None
    is_plain: bool = False  # as a heading it means nothing else, unlike 1/10 or 10x


VAGUE = Mention()


def _of_ending(text: str, texts: set[str]) -> Mention | None:
    """Return the dilution that 'mutS 10x' or 'mutS -1' may be, since 'mutS' stands beside it."""
    match = _ENDING.fullmatch(text)
    if not match:
        return None
    times = match["times"] or match["fold"]
    is_dose = names.has_word(text, names.SELECTIVE_AGENTS | {"mic"})
    is_tenfold = re.fullmatch("10+", times or "") and not is_dose  # this needs no neighbour
    if match["name"] not in texts and not is_tenfold:
        return None
    factor = float(times) if times else stated_dilution(match["ratio"] or f"10-{match['power']}")
    return Mention(factor) if (factor or 1) > 1 else None


def among(cells: Iterable[Cell]) -> dict[str, Mention]:
    """Return what each of these neighbouring texts seems to say was plated for mutants."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    candidates = list(filter(_COULD_MENTION.search, texts))
    has_dates = candidates and any(map(_DATE.search, texts))
    found = {}
    for text in candidates:
        checkpoint()
        is_slashed = "1/" in text and not names.has_word(text, names.DILUTION_WORDS)
        if (is_slashed and has_dates) or names.has_word(text, names.TITRE_WORDS):
            continue
        rest = _OTHERWISE.sub("", text)
        if names.states_an_amount(rest):
            stated = parse_heading(rest)
            may_be_dose = " + " in text and not names.has_word(text, names.DILUTION_WORDS)
            is_plain = not is_slashed and not may_be_dose
            found[text] = Mention(stated.dilution, stated.volume, stated.unit, is_plain)
            if _VAGUE.search(stated.name) and names.role(stated.name) != "amount":
                found[text] = VAGUE  # only a part of it can be read
        elif mention := _of_ending(text, texts):
            found[text] = mention
        elif _VAGUE.search(parse_heading(rest).name) and not names.has_word(text, {"no", "not"}):
            found[text] = VAGUE
    return found


def in_column(heading: str, cells: Iterable[Cell]) -> dict[str, Mention]:
    """Return the mentions in a column of labels or remarks. One of dates or days has none."""
    if names.has_word(heading, {"date", "day", "time", "dose", "conc", "concentration"}):
        return {}
    texts = {cell for cell in cells if isinstance(cell, str)}
    if names.role(heading) != "notes":
        return {text: own for text, own in among(texts).items() if kind(text) is Kind.TEXT}
    return dict.fromkeys(filter(_BARE_FACTOR.fullmatch, texts), VAGUE) | among(texts)


def in_prose(
    grid: Grid, heading_rows: Sequence[int], remarks: Iterable[int]
) -> dict[tuple[int, int], Mention]:
    """Return the mentions in the titles above a table and the remarks under it, by their cells."""
    rows = [*range(min(heading_rows, default=0)), *remarks]
    cells = {
        (row, index): cell
        for row in rows
        for index, cell in enumerate(grid.rows[row] if row < len(grid.rows) else ())
        if kind(cell) is Kind.TEXT
    }
    found = {text: own for text, own in among(cells.values()).items() if own is not VAGUE}
    return {place: found[str(cell)] for place, cell in cells.items() if cell in found}
