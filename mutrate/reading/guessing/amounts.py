"""Which volumes, dilutions and titres a draft has at hand, and which it still lacks."""

from collections.abc import Sequence, Set

from mutrate.reading.formats.units import parse_heading
from mutrate.reading.guessing import mentions, names
from mutrate.reading.guessing.draft import Draft
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import PLAINLY_CELLS, Column, Line
from mutrate.schemas.estimate import Assumptions

OF_EITHER_PLATE: tuple[Role, ...] = "volume", "dilution"
OF_SELECTIVE: tuple[Role, ...] = *OF_EITHER_PLATE, "selective_volume", "selective_dilution"
OF_TITRES: tuple[Role, ...] = "titre_volume", "titre_dilution", "titre_fraction"
AMOUNTS: tuple[Role, ...] = "culture_volume", *OF_SELECTIVE, *OF_TITRES


def given(options: Assumptions) -> set[str]:
    """Return the quantities that the options give, by the names of their roles."""
    quantities = {name for name in options.model_fields_set if getattr(options, name) is not None}
    for name in quantities & {"selective", "titre"}:
        quantities.remove(name)
        quantities.update(f"{name}_{part}" for part in getattr(options, name).model_fields_set)
    return quantities


def lines_of(draft: Draft, *roles: Role) -> list[Line]:
    """Return the columns and rows of these roles that hold anything."""
    return [line for line in draft.verdicts if draft.role(line) in roles and line.tally]


def unplaced_lines(draft: Draft, *roles: Role) -> list[Line]:
    lines = lines_of(draft, *roles)
    return [line for line in lines if draft.is_open(line) and line not in draft.chosen]


def count_headings(draft: Draft) -> dict[Column, str]:
    counts = draft.having("count")
    if draft.layout == "list" and len(draft.table.rows) == 1:  # one title serves the whole row
        title = " ".join(column.heading for column in draft.table.columns if column.heading)
        return dict.fromkeys(counts, title)
    return {column: column.heading for column in counts}


def titre_lines(draft: Draft) -> list[Line]:
    """Return the lines that hold the colonies of titre plates, as far as their names show."""
    lines = [line for line in lines_of(draft, "titre") if line.is_numeric]
    if sure := [line for line in lines if line in draft.chosen or not draft.is_open(line)]:
        return sure
    if "titre" in draft.given:  # they are on rows of their own
        return []
    lines = [line for line in lines if max(line.numbers, default=0) < PLAINLY_CELLS]
    named = [
        line for line in lines if draft.served(line) or names.bench_role(line.heading) == "titre"
    ]
    if named:
        return named
    # Beside several samples, 'parent titre' would belong to one of them.
    is_sure = len(lines) == 1 and all(lines[0].numbers) and draft.layout != "columns"
    return lines if is_sure else []


def quantities_at_hand(draft: Draft, titres: Sequence[Line]) -> set[str]:
    """Return the quantities that are known, once each line is what its name says."""
    at_hand = {*draft.known, *(str(draft.role(line)) for line in unplaced_lines(draft, *AMOUNTS))}
    if "volume" in at_hand:
        at_hand.add("selective_volume")
    headings = set(count_headings(draft).values())
    with_volume = {text for text, own in mentions.among(headings).items() if own.volume}
    if headings and headings == with_volume and draft.options.amounts_in_text != "ignore":
        at_hand.add("selective_volume")
    for amount in ("dilution", "volume") if titres else ():
        if all(getattr(parse_heading(line.heading), amount) for line in titres):
            at_hand.add(f"titre_{amount}")
    return at_hand


def _lacking(at_hand: Set[str], *needed: str) -> list[str]:
    """Return the options, such as titre.volume, that the owner has yet to give."""
    return [option for option in needed if option.replace(".", "_") not in at_hand]


def lacking_for_plating(at_hand: Set[str]) -> list[str]:
    return _lacking(at_hand, "culture_volume", "selective.volume")


def lacking_for_titres(at_hand: Set[str]) -> list[str]:
    if "titre_fraction" in at_hand:
        return []
    if at_hand.isdisjoint((*AMOUNTS, "amount")):
        return ["titre.fraction"]
    return _lacking(at_hand, "culture_volume", "titre.volume", "titre.dilution")


def asks_of_titres(draft: Draft, titres: Sequence[Line]) -> list[str]:
    """Return the options without which these lines of titre plates give no final cells."""
    return lacking_for_titres(quantities_at_hand(draft, titres))
