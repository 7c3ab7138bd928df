"""Volumes, dilutions and titres, in columns, rows or headings.

They are read where they add up to a plated fraction or to final cells. Otherwise they are asked
about, since the rate depends on them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence, Set

from mutrate.reading.formats.grid import words
from mutrate.reading.formats.units import parse_heading
from mutrate.reading.guessing import amounts_in_text, names
from mutrate.reading.guessing.amounts import (
    AMOUNTS,
    OF_EITHER_PLATE,
    OF_SELECTIVE,
    OF_TITRES,
    lacking_for_plating,
    lacking_for_titres,
    lines_of,
    quantities_at_hand,
    titre_lines,
    unplaced_lines,
)
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Rule, read_as, seems
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import Line, Row, listed
from mutrate.schemas.bench import stated_dilution
from mutrate.schemas.questions import Choice

BEARS_ON_PLATING = "bears on how much of each culture was plated."
MEANINGS: dict[Role, str] = {
    "dilution": "it is the dilution of the plates with mutants",
    "volume": "it is the volume spread on the plate",
    "culture_volume": "it is the volume of a whole culture",
}


def _rivals(draft: Draft) -> Findings:
    """Doubt the lines that name the same amount as another."""
    tally = Counter((draft.role(line), draft.served(line)) for line in lines_of(draft, *AMOUNTS))
    for line in unplaced_lines(draft, *AMOUNTS):
        if tally[draft.role(line), draft.served(line)] > 1:
            yield seems(line, "amount", "another line has the same meaning")


def _placed(draft: Draft, lines: Sequence[Line], reason: str, is_given: bool) -> Findings:
    """Read the lines. Where their result `is_given` anyway, columns are left as bench notes."""
    for line in lines:
        if isinstance(line, Row) or not is_given:
            yield read_as(line, draft.role(line), reason)


def _place_titres(draft: Draft) -> Findings:
    titres = titre_lines(draft)
    at_hand = quantities_at_hand(draft, titres)
    if not (titres or "titre" in draft.known) or lacking_for_titres(at_hand):
        return
    needed: list[Role] = ["culture_volume", "titre_volume", "titre_dilution"]
    if "titre_fraction" in at_hand:
        needed = ["titre_fraction"]
    is_given = not draft.without_fallbacks.known.isdisjoint(("final_cells", "titre_counts"))
    lines = [*titres, *unplaced_lines(draft, *needed)]
    yield from _placed(draft, lines, "the titres have all that they need", is_given)


def _place_selective_plates(draft: Draft) -> Findings:
    titres = titre_lines(draft)
    at_hand = quantities_at_hand(draft, titres)
    if lacking_for_plating(at_hand):
        return
    # Beside titres with no dilution of their own, a bare 'dilution' may be theirs.
    is_unclear = titres and at_hand.isdisjoint(("titre_dilution", "titre_fraction"))
    if is_unclear and unplaced_lines(draft, *OF_EITHER_PLATE):
        return
    lines = unplaced_lines(draft, "culture_volume", *OF_SELECTIVE)
    is_given = "plating_efficiency" in draft.without_fallbacks.known
    yield from _placed(draft, lines, "the volumes give the plated fraction", is_given)


def _meanings(draft: Draft, line: Line) -> list[Role]:
    """Return what an unplaced amount could be, the likeliest first."""
    role = draft.role(line)
    if role in ("dilution", "selective_dilution") or _is_dilution(line):
        return ["dilution"]
    if role == "amount" and line.holds_dilutions:
        return ["dilution", "volume"]
    if role == "culture_volume":
        return ["culture_volume", "volume"]
    return ["volume", "culture_volume"]


def _is_dilution(line: Line) -> bool:
    is_worded = any(stated_dilution(cell) for cell in line.tally if isinstance(cell, str))
    return is_worded or names.has_word(line.heading, names.DILUTION_WORDS)


def _is_side_note(draft: Draft, line: Line) -> bool:
    """Return whether a column has a few values at its top, which cannot serve all the cultures."""
    if isinstance(line, Row) or len(line.tally) < 2 or "" in line.cells[: len(line.filled)]:
        return False
    return all(counts.tally.total() > 2 * len(line.filled) for counts in draft.having("count"))


def _choices(draft: Draft, line: Line, at_hand: Set[str], has_titres: bool) -> Iterator[Choice]:
    """Yield the readings of an unplaced amount. `at_hand` is what is known without it."""
    meanings = [] if _is_side_note(draft, line) else _meanings(draft, line)
    is_dilution = meanings == ["dilution"]
    has_fraction = "plating_efficiency" in at_hand
    # A dilution of 0.1 could also be a culture that was concentrated tenfold.
    is_inverse = "dilution" in meanings and min(line.numbers, default=1) < 1
    direction = {"selective": {"concentrated": False}} if is_inverse else {}
    for role in meanings:
        if not has_fraction and role not in draft.known:
            named = "selective_volume" if role == "volume" else role
            asks = lacking_for_plating({*at_hand, named})
            own_options = direction if role == "dilution" else {}
            yield draft.choice(MEANINGS[role], {line: role}, *asks, **own_options)
    if has_titres and draft.role(line) in ("amount", *OF_EITHER_PLATE):
        role = "titre_dilution" if is_dilution else "titre_volume"
        asks = lacking_for_titres({*at_hand, role})
        if role not in at_hand and "titre_fraction" not in at_hand:
            yield draft.choice("it belongs to the titre plates", {line: role}, *asks)
    could_be_share = max(line.numbers, default=2) <= 1 or "%" in line.heading
    if could_be_share and not has_fraction and not is_dilution:
        label = "it is the share of the culture on the plate"
        yield draft.choice(label, {line: "plating_efficiency"})
    if draft.role(line) == "amount" and draft.layout in ("rows", "plates", "sample_rows"):
        yield draft.choice("it labels samples, as a dose does", {line: "label"})
    is_only_clue = at_hand.isdisjoint(("plating_efficiency", "culture_volume", *OF_SELECTIVE))
    asks = ["plating_efficiency"] if is_only_clue else []
    if not (is_only_clue or has_fraction or is_dilution):  # other answers may have counted on it
        asks = lacking_for_plating(at_hand)
    yield draft.choice("it plays no part", {line: "ignore"}, *asks)


def _ask_of_plating(draft: Draft) -> Findings:
    titres = titre_lines(draft)
    at_hand = quantities_at_hand(draft, titres)
    for line in unplaced_lines(draft, "amount", "culture_volume", *OF_SELECTIVE)[:MOST_ASKED]:
        may_be_dilution = _is_dilution(line) or (
            line.holds_dilutions and not names.role(line.heading)
        )
        if "plating_efficiency" in at_hand and not may_be_dilution:
            continue  # the fraction takes the place of volumes
        others = at_hand - {str(draft.role(line))}
        if draft.role(line) == "volume":
            others -= {"selective_volume"}
        cause = f"'{line.name}' {BEARS_ON_PLATING}"
        if unit := parse_heading(line.heading).unit:
            cause += f" Give any other volume in {unit} too."
        yield draft.ask([line], cause, *_choices(draft, line, others | draft.known, bool(titres)))


def _ask_of_titres(draft: Draft) -> Findings:
    """Ask what unread titres lack. With no amounts of their own, they alone refuse no file."""
    titres = [
        line for line in titre_lines(draft) if draft.is_open(line) and line not in draft.chosen
    ]
    if not titres or draft.known & {"final_cells", "titre_counts"}:
        return
    amounts = unplaced_lines(draft, *OF_TITRES)
    at_hand = quantities_at_hand(draft, titres) | {
        str(draft.role(line)) for line in draft.in_question
    }
    label = "they are the colonies of titre plates"
    asks = lacking_for_titres(at_hand)
    choices = [draft.choice(label, {}, *asks)]
    if "titre.volume" in asks and at_hand.isdisjoint(("plating_efficiency", *OF_SELECTIVE)):
        choices = [
            draft.choice(f"{label}, and whole cultures were plated for mutants", {}, *asks),
            draft.choice(f"{label}, and only part was plated", {}, *asks, "selective.volume"),
        ]
    question = draft.ask(
        [*titres, *amounts],
        f"Final cells from {listed(titres)} need the share of a culture on each plate.",
        *choices,
        draft.choice("they play no part", dict.fromkeys([*titres, *amounts], "ignore")),
    )
    has_amounts = amounts or any(names.states_an_amount(line.heading) for line in titres)
    yield question._replace(is_optional=not has_amounts or "totals" in draft.known)


def _amounts_in_titre_headings(draft: Draft) -> Findings:
    if "titre_fraction" in draft.known:
        return
    for line in lines_of(draft, "titre"):
        heading = parse_heading(line.heading)
        stated = {"dilution": heading.dilution, "volume": heading.volume}
        constants = {
            name: value
            for name, value in stated.items()
            if value and f"titre_{name}" not in draft.without_fallbacks.known
        }
        if constants and not draft.is_open(line):
            yield read_as(line, "titre", "its heading says what was plated", constants=constants)


def _shares_named_as_labels(draft: Draft) -> Findings:
    """Doubt a 'Sample size' of 0.1: what is sampled from a culture is called a sample too."""
    for column in draft.open("label"):
        says_no_more = names.LABEL_WORDS.intersection(words(column.heading)) == {"sample"}
        is_share = not column.is_whole and max(column.numbers) <= 1
        if says_no_more and is_share and column not in draft.chosen:
            yield seems(column, "amount", "its numbers are fractions")


TITRE_RULES: tuple[Rule, ...] = _amounts_in_titre_headings, amounts_in_text.in_one_unit
RULES: tuple[Rule, ...] = (
    _shares_named_as_labels,
    _rivals,
    _place_titres,
    _place_selective_plates,
    _amounts_in_titre_headings,
    amounts_in_text.read_or_ask,
    amounts_in_text.in_one_unit,
    _ask_of_plating,
    _ask_of_titres,
)
