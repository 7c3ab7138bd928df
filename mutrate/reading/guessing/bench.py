"""Volumes, dilutions and titres, in columns, rows or headings.

They are read where they add up to a plated fraction or to final cells. Otherwise they are asked
about, since the rate depends on them.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence, Set

from mutrate.reading.formats.grid import shown
from mutrate.reading.formats.units import MILLILITRES, Heading, parse_heading
from mutrate.reading.guessing import names
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Rule, read_as, seems
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import PLAINLY_CELLS, Line, Row, listed
from mutrate.schemas.bench import stated_dilution
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.questions import Choice
from mutrate.stats.notes import Note

OF_EITHER_PLATE: tuple[Role, ...] = "volume", "dilution"
OF_SELECTIVE: tuple[Role, ...] = *OF_EITHER_PLATE, "selective_volume", "selective_dilution"
OF_TITRES: tuple[Role, ...] = "titre_volume", "titre_dilution", "titre_fraction"
AMOUNTS: tuple[Role, ...] = "culture_volume", *OF_SELECTIVE, *OF_TITRES
MEANINGS: dict[Role, str] = {
    "dilution": "it is the dilution of the plates with mutants",
    "volume": "it is the volume spread on the plate",
    "culture_volume": "it is the volume of a whole culture",
}


def given(options: Assumptions) -> set[str]:
    """Return the quantities that the options give, by the names of their roles."""
    quantities = {name for name in options.model_fields_set if getattr(options, name) is not None}
    for name in quantities & {"selective", "titre"}:
        quantities.remove(name)
        quantities.update(f"{name}_{part}" for part in getattr(options, name).model_fields_set)
    return quantities


def _lines(draft: Draft, *roles: Role) -> list[Line]:
    """Return the columns and rows of these roles that hold anything."""
    return [line for line in draft.verdicts if draft.role(line) in roles and line.tally]


def _unplaced(draft: Draft, *roles: Role) -> list[Line]:
    lines = _lines(draft, *roles)
    return [line for line in lines if draft.is_open(line) and line not in draft.chosen]


def _count_headings(draft: Draft) -> dict[Line, Heading]:
    counts = draft.having("count")
    if draft.layout == "list" and len(draft.table.rows) == 1:  # one title serves the whole row
        title = " ".join(column.heading for column in draft.table.columns if column.heading)
        return dict.fromkeys(counts, parse_heading(title))
    return {column: parse_heading(column.heading) for column in counts}


def _titres(draft: Draft) -> list[Line]:
    """Return the lines that hold the colonies of titre plates, as far as their names show."""
    lines = [line for line in _lines(draft, "titre") if line.is_numeric]
    if sure := [line for line in lines if line in draft.chosen or not draft.is_open(line)]:
        return sure
    if "titre" in draft.given:  # they are on rows of their own
        return []
    lines = [line for line in lines if max(line.numbers, default=0) < PLAINLY_CELLS]
    if named := [line for line in lines if names.bench_role(line.heading) == "titre"]:
        return named
    # Beside several samples, 'WT titre' would belong to one of them.
    is_sure = len(lines) == 1 and all(lines[0].numbers) and draft.layout != "columns"
    return lines if is_sure else []


def _at_hand(draft: Draft, titres: Sequence[Line]) -> set[str]:
    """Return the quantities that are known, once each line is what its name says."""
    at_hand = {*draft.known, *(str(draft.role(line)) for line in _unplaced(draft, *AMOUNTS))}
    headings = _count_headings(draft).values()
    if "volume" in at_hand or (headings and all(heading.volume for heading in headings)):
        at_hand.add("selective_volume")
    headings_of_titres = [parse_heading(line.heading) for line in titres]
    if titres and all(heading.dilution for heading in headings_of_titres):
        at_hand.add("titre_dilution")
    if titres and all(heading.volume for heading in headings_of_titres):
        at_hand.add("titre_volume")
    return at_hand


def _lacking(at_hand: Set[str], *needed: str) -> list[str]:
    """Return the options, such as titre.volume, that the owner has yet to give."""
    return [option for option in needed if option.replace(".", "_") not in at_hand]


def _lacking_for_plating(at_hand: Set[str]) -> list[str]:
    return _lacking(at_hand, "culture_volume", "selective.volume")


def _lacking_for_titres(at_hand: Set[str]) -> list[str]:
    if "titre_fraction" in at_hand:
        return []
    if at_hand.isdisjoint((*AMOUNTS, "amount")):
        return ["titre.fraction"]
    return _lacking(at_hand, "culture_volume", "titre.volume", "titre.dilution")


def asks_of_titres(draft: Draft, titres: Sequence[Line]) -> list[str]:
    """Return the options without which these lines of titre plates give no final cells."""
    return _lacking_for_titres(_at_hand(draft, titres))


def _rivals(draft: Draft) -> Findings:
    """Doubt the lines that name the same amount as another."""
    tally = Counter(map(draft.role, _lines(draft, *AMOUNTS)))
    for line in _unplaced(draft, *AMOUNTS):
        if tally[draft.role(line)] > 1:
            yield seems(line, "amount", "another line has the same meaning")


def _placed(draft: Draft, lines: Sequence[Line], reason: str, is_given: bool) -> Findings:
    """Read the lines. Where their result `is_given` anyway, columns are left as bench notes."""
    for line in lines:
        if isinstance(line, Row) or not is_given:
            yield read_as(line, draft.role(line), reason)


def _place_titres(draft: Draft) -> Findings:
    titres = _titres(draft)
    at_hand = _at_hand(draft, titres)
    if not titres and "titre" not in draft.known:
        return
    if _lacking_for_titres(at_hand):
        return
    needed: list[Role] = ["culture_volume", "titre_volume", "titre_dilution"]
    if "titre_fraction" in at_hand:
        needed = ["titre_fraction"]
    is_given = not at_hand.isdisjoint(("final_cells", "titre_counts"))
    lines = [*titres, *_unplaced(draft, *needed)]
    yield from _placed(draft, lines, "the titres have all that they need", is_given)


def _place_selective_plates(draft: Draft) -> Findings:
    titres = _titres(draft)
    at_hand = _at_hand(draft, titres)
    if _lacking_for_plating(at_hand):
        return
    # Beside titres with no dilution of their own, a bare 'dilution' may be theirs.
    is_unclear = titres and at_hand.isdisjoint(("titre_dilution", "titre_fraction"))
    if is_unclear and _unplaced(draft, *OF_EITHER_PLATE):
        return
    lines = _unplaced(draft, "culture_volume", *OF_SELECTIVE)
    is_given = "plating_efficiency" in at_hand
    yield from _placed(draft, lines, "the volumes give the plated fraction", is_given)


def _meanings(draft: Draft, line: Line) -> list[Role]:
    """Return what an unplaced amount could be, the likeliest first."""
    role = draft.role(line)
    if role in ("dilution", "selective_dilution") or _is_dilution(line):
        return ["dilution"]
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
    is_inverse = is_dilution and min(line.numbers, default=1) < 1
    direction = {"selective": {"concentrated": False}} if is_inverse else {}
    for role in meanings:
        if not has_fraction and role not in draft.known:
            named = "selective_volume" if role == "volume" else role
            asks = _lacking_for_plating({*at_hand, named})
            yield draft.choice(MEANINGS[role], {line: role}, *asks, **direction)
    if has_titres and draft.role(line) in ("amount", *OF_EITHER_PLATE):
        role = "titre_dilution" if is_dilution else "titre_volume"
        asks = _lacking_for_titres({*at_hand, role})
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
        asks = _lacking_for_plating(at_hand)
    yield draft.choice("it plays no part", {line: "ignore"}, *asks)


def _ask_of_plating(draft: Draft) -> Findings:
    titres = _titres(draft)
    at_hand = _at_hand(draft, titres)
    for line in _unplaced(draft, "amount", "culture_volume", *OF_SELECTIVE)[:MOST_ASKED]:
        if "plating_efficiency" in at_hand and not _is_dilution(line):
            continue  # the fraction takes the place of volumes
        others = at_hand - {str(draft.role(line))}
        if draft.role(line) == "volume":
            others -= {"selective_volume"}
        cause = f"'{line.name}' bears on how much of each culture was plated."
        if unit := parse_heading(line.heading).unit:
            cause += f" Give any other volume in {unit} too."
        yield draft.ask([line], cause, *_choices(draft, line, others | draft.known, bool(titres)))


def _ask_of_titres(draft: Draft) -> Findings:
    """Ask what unread titres lack. With no amounts of their own, they alone refuse no file."""
    titres = [line for line in _titres(draft) if draft.is_open(line) and line not in draft.chosen]
    if not titres or draft.known & {"final_cells", "titre_counts"}:
        return
    amounts = _unplaced(draft, *OF_TITRES)
    at_hand = _at_hand(draft, titres) | {str(draft.role(line)) for line in draft.in_question}
    label = "they are the colonies of titre plates"
    asks = _lacking_for_titres(at_hand)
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


def _ask_of_headings(
    draft: Draft, stating: Sequence[Line], headings: Collection[Heading]
) -> Findings:
    at_hand = _at_hand(draft, [])
    dilutions = {heading.dilution or 1 for heading in headings}
    volumes = {heading.volume for heading in headings}
    label = "the volumes and the heading give the share"
    choices = [draft.choice(label, {}, *_lacking_for_plating(at_hand))]
    if volumes == {None} and at_hand.isdisjoint((*AMOUNTS, "amount")):
        stated = {parse_heading(line.heading).dilution or 1 for line in stating}
        # Columns that are still in question may turn out to be one sample and its titre.
        if len(dilutions) == 1 or (len(stated) == 1 and stating[0] in draft.in_question):
            factor = max(dilutions)
            label = f"every plate of mutants got 1/{factor:g} of its culture"
            choices.append(draft.choice(label, {}, plating_efficiency=1 / factor))
        if len(dilutions) > 1:
            label = "an undiluted plate got a whole culture, and a diluted one that much less"
            choices.append(draft.choice(label, {}, culture_volume=1, selective={"volume": 1}))
    choices.append(draft.choice("one known share holds for every plate", {}, "plating_efficiency"))
    cause = f"{listed(stating)} says what was plated, but not what share of a culture that is."
    if units := {heading.unit for heading in headings if heading.unit}:
        cause += f" Give volumes in {min(units)}."
    yield draft.ask(stating, cause, *choices)._replace(lines=[])


def amounts_in_count_headings(draft: Draft) -> Findings:
    """Read the dilution and the volume in a heading such as 'mutator (1:10 dilution)'."""
    headings = _count_headings(draft)
    stating = [line for line, own in headings.items() if own.volume or (own.dilution or 1) > 1]
    if not stating:
        return
    at_hand = _at_hand(draft, [])
    if at_hand & {"plating_efficiency", "multiplied_by", "dilution", "selective_dilution"}:
        message = (
            f"What the heading {listed(stating)} says was plated is not used, since a plated"
            " fraction or a dilution is given elsewhere."
        )
        if len({(heading.dilution or 1, heading.volume) for heading in headings.values()}) > 1:
            yield Note("heading_not_used", message)
    elif _lacking_for_plating(at_hand):
        yield from _ask_of_headings(draft, stating, headings.values())
    else:
        # The plates of one sample need a dilution each. Other samples need none.
        for line in stating if draft.layout == "columns" else headings:
            constants = {"dilution": headings[line].dilution or 1}
            if "volume" not in draft.known and (volume := headings[line].volume):
                constants["volume"] = volume
            details = {"constants": constants, "in_run": False, "heading": line.heading}
            yield read_as(line, "count", "its heading says what was plated", **details)


def _amounts_in_titre_headings(draft: Draft) -> Findings:
    if "titre_fraction" in draft.known:
        return
    for line in _lines(draft, "titre"):
        heading = parse_heading(line.heading)
        stated = {"dilution": heading.dilution, "volume": heading.volume}
        constants = {
            name: value
            for name, value in stated.items()
            if value and f"titre_{name}" not in draft.known
        }
        if constants and not draft.is_open(line):
            yield read_as(line, "titre", "its heading says what was plated", constants=constants)


def _in_one_unit(draft: Draft) -> Findings:
    """Turn µl into ml where the file has both. A cell with its own unit is always read in ml."""
    volumes = [
        verdict
        for verdict in draft.verdicts.values()
        if str(verdict.role).endswith("volume") or "volume" in verdict.details.get("constants", ())
        if verdict.is_settled
    ]
    units = {verdict.line: parse_heading(verdict.line.heading).unit for verdict in volumes}
    has_millilitres = "ml" in units.values() or any(line.has_units for line in units)
    if not has_millilitres or "µl" not in units.values():
        return
    for verdict in volumes:
        if units[verdict.line] != "µl":
            continue
        if constants := verdict.details.get("constants"):
            volume = constants["volume"] * MILLILITRES["µl"]
            yield verdict._replace(details={"constants": constants | {"volume": volume}})
        else:
            yield verdict._replace(details={"unit": MILLILITRES["µl"]})
    yield Note("volumes_converted", "Volumes in µl were turned into ml, the unit of the others.")


def _warn_of_titles(draft: Draft) -> Findings:
    """Warn of a title such as '100 µl plated'. It is prose, so no number is taken from it."""
    table = draft.table
    if draft.known & {"plating_efficiency", *OF_SELECTIVE} or not table.heading_rows:
        return
    above = [cell for row in table.grid.rows[: table.heading_rows[0]] for cell in row]
    if titles := [text for text in map(shown, above) if names.states_an_amount(text)]:
        message = (
            f"The title '{titles[0]}' has a volume or a dilution, but whole cultures are taken to"
            " have been plated. If they were not, give plating_efficiency, or the volumes."
        )
        yield Note("dilution_not_given", message)


TITRE_RULES: tuple[Rule, ...] = _amounts_in_titre_headings, _in_one_unit
RULES: tuple[Rule, ...] = (
    _rivals,
    _place_titres,
    _place_selective_plates,
    _amounts_in_titre_headings,
    amounts_in_count_headings,
    _in_one_unit,
    _ask_of_plating,
    _ask_of_titres,
    _warn_of_titles,
)
