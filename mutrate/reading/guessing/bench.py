"""Volumes, dilutions and titres, in columns, rows or headings.

They are read where they add up to a plated fraction or to final cells. Otherwise they are asked
about, since the rate depends on them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from mutrate import errors
from mutrate.reading import questions
from mutrate.reading.formats.grid import letter, words
from mutrate.reading.formats.units import MILLILITRES, parse_heading
from mutrate.reading.guessing import labels, mentions, names
from mutrate.reading.guessing.draft import (
    MOST_ASKED,
    Draft,
    Findings,
    Question,
    Rule,
    Verdict,
    read_as,
    seems,
)
from mutrate.reading.guessing.mentions import Mention
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import PLAINLY_CELLS, Column, Line, Row, listed
from mutrate.reading.questions import choice
from mutrate.schemas import mapping as m
from mutrate.schemas.bench import stated_dilution
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.questions import Choice
from mutrate.stats.notes import Note

OF_EITHER_PLATE: tuple[Role, ...] = "volume", "dilution"
OF_SELECTIVE: tuple[Role, ...] = *OF_EITHER_PLATE, "selective_volume", "selective_dilution"
OF_TITRES: tuple[Role, ...] = "titre_volume", "titre_dilution", "titre_fraction"
AMOUNTS: tuple[Role, ...] = "culture_volume", *OF_SELECTIVE, *OF_TITRES
OF_VOLUME = {"volume", "selective_volume"}
DILUTIONS = {"dilution", "selective_dilution"}
WHOLE_SHARE = {"plating_efficiency", "multiplied_by"}  # these take the place of all the rest
ONE_SHARE = choice("one known share holds for every plate", "plating_efficiency")
ONLY_A_NAME = choice("it is only a name or a remark", amounts_in_text="ignore")
CONVERTED = Note("volumes_converted", "Volumes in µl were turned into ml, the unit of the others.")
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


def _count_headings(draft: Draft) -> dict[Column, str]:
    counts = draft.having("count")
    if draft.layout == "list" and len(draft.table.rows) == 1:  # one title serves the whole row
        title = " ".join(column.heading for column in draft.table.columns if column.heading)
        return dict.fromkeys(counts, title)
    return {column: column.heading for column in counts}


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
    if "volume" in at_hand:
        at_hand.add("selective_volume")
    of_counts = [] if draft.options.amounts_in_text == "ignore" else _count_headings(draft).values()
    if of_counts and all(parse_heading(text).volume for text in of_counts):
        at_hand.add("selective_volume")
    for amount in ("dilution", "volume") if titres else ():
        if all(getattr(parse_heading(line.heading), amount) for line in titres):
            at_hand.add(f"titre_{amount}")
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


def _mentions(draft: Draft) -> dict[Column, dict[str, Mention]]:
    """Return the texts that speak of plating: a heading of counts, or the cells of another column.

    What the file or an option gives in its own right is left out.
    """
    at_hand = _at_hand(draft, [])
    if draft.options.amounts_in_text == "ignore" or at_hand & WHOLE_SHARE:
        return {}
    headings = _count_headings(draft)
    stated = mentions.among(headings.values())
    found = {column: {text: stated[text]} for column, text in headings.items() if text in stated}
    # Beside a column per sample, words on the left name their rows, and are asked about as such.
    is_wide = draft.layout in ("list", "columns")
    first_count = min((column.index for column in headings), default=0)
    for column in draft.having(None, "label", "numbering", "notes"):
        if not is_wide or column.index > first_count or draft.role(column) == "notes":
            found[column] = mentions.in_column(column.heading, _texts(draft, column))
    given: dict[str, Any] = {"dilution": None} if at_hand & DILUTIONS else {}
    given |= {"volume": None} if "volume" in draft.known else {}
    unplaced: dict[Column, dict[str, Mention]] = defaultdict(dict)
    for column, own in found.items():
        for text, mention in sorted(own.items()):
            if (rest := mention._replace(**given)).dilution or rest.volume:
                unplaced[column][text] = rest
    return unplaced


def _texts(draft: Draft, column: Column) -> list[str]:
    return [column.texts[position] for position in draft.positions]


def _ask_of_texts(draft: Draft, found: Mapping[Column, Mapping[str, Mention]]) -> Question:
    """Return the question on mentions that can each be given to their own plates."""
    at_hand = _at_hand(draft, [])
    stated = {text: mention for own in found.values() for text, mention in own.items()}
    texts = [*_count_headings(draft).values()] if draft.role(next(iter(found))) == "count" else []
    for column in found.keys() - draft.having("count"):
        texts += _texts(draft, column)
    dilutions = {stated.get(text, Mention()).dilution or 1 for text in texts}
    read: dict[str, Any] = {} if _are_plain(draft, found) else {"amounts_in_text": "read"}
    label = f"the volumes and the {'text' if read else 'heading'} give the share"
    choices = [draft.choice(label, {}, *_lacking_for_plating(at_hand), **read)]
    units = {mention.unit for mention in stated.values() if mention.unit}
    if not units and at_hand.isdisjoint((*AMOUNTS, "amount")):
        # Columns that are still in question may turn out to be one sample and its titre.
        if len(dilutions) == 1 or (len(dilutions - {1}) == 1 and draft.in_question & found.keys()):
            label = f"every plate of mutants got 1/{max(dilutions):g} of its culture"
            choices.append(draft.choice(label, {}, plating_efficiency=1 / max(dilutions)))
        if len(dilutions) > 1:
            label = "an undiluted plate got a whole culture, and a diluted one that much less"
            choices.append(
                draft.choice(label, {}, culture_volume=1, selective={"volume": 1}, **read)
            )
    cause = f"{errors.listed(stated)} may say what was plated, and the rate depends on that."
    if any(draft.role(column) not in ("count", "label") for column in found):
        cause += " A remark speaks of its own row alone."
    if units:
        cause += f" Give volumes in {'ml' if _has_millilitres(draft) else 'µl'}."
    return draft.ask(list(found), cause, *choices, ONE_SHARE, ONLY_A_NAME)._replace(lines=[])


def _are_plain(draft: Draft, found: Mapping[Column, Mapping[str, Mention]]) -> bool:
    """Return whether these are all headings that leave no doubt, such as 'mutS (1:10)'."""
    are_headings = all(draft.role(column) == "count" for column in found)
    return are_headings and all(each.is_plain for own in found.values() for each in own.values())


def _rows_with(draft: Draft, column: Column, amounts: Mapping[str, Any]) -> Iterator[m.Row]:
    """Yield the rules that give each text's amounts to the rows on which it stands."""
    rows: list[tuple[int | None, str, str]] = [(None, text, text) for text in amounts]
    if _is_filled_label(draft, column):  # its blanks can be found only by their rows' numbers
        texts = labels.filled_texts(draft, column)
        rows = [(draft.table.rows[i] + 1, column.texts[i], texts[i]) for i in draft.positions]
    for row, written, text in rows:
        if text in amounts:
            place = letter(column.index)
            yield m.Row(row=row, column=place, text=written, role="count", constants=amounts[text])


def _is_filled_label(draft: Draft, column: Column) -> bool:
    role = draft.role(column)
    is_label = role == "label" or (role is None and column is draft.table.columns[0])
    return is_label and labels.is_filled_down(draft, column)


def _read_texts(draft: Draft, found: Mapping[Column, Mapping[str, Mention]]) -> Findings:
    """Give a heading's amounts to its column, and those of a label or a remark to its rows."""
    stated = [mention for own in found.values() for mention in own.values()]
    is_converted = _has_millilitres(draft) and any(each.unit == "µl" for each in stated)
    if is_converted:
        yield CONVERTED
    # The plates of one sample need the same amounts each, whether or not a text speaks of them.
    usual = {} if _at_hand(draft, []) & DILUTIONS else {"dilution": 1.0}
    volume = draft.options.selective and draft.options.selective.volume
    if "selective_volume" in draft.given and isinstance(volume, float):
        usual |= {"volume": volume} if any(each.volume for each in stated) else {}

    def constants(mention: Mention) -> dict[str, float]:
        amounts = {"dilution": mention.dilution} if mention.dilution else {}
        if mention.volume and mention.unit:
            amounts["volume"] = mention.volume * (MILLILITRES[mention.unit] if is_converted else 1)
        return amounts

    beside = [column for column in found if draft.role(column) != "count"]
    for column in beside:
        by_text = {text: constants(mention) for text, mention in found[column].items()}
        yield from _rows_with(draft, column, by_text)
    # Without the usual amounts, a row that is added under a filled label next week is refused.
    if beside and len(found) == 1 and _is_filled_label(draft, beside[0]):
        return
    for column, text in _count_headings(draft).items():
        if column in found or beside or draft.layout != "columns":
            own = constants(found[column][text]) if column in found else {}
            details = {"constants": usual | own, "in_run": False, "heading": column.heading}
            yield read_as(column, "count", "a text says what was plated", **details)


def amounts_in_count_headings(draft: Draft) -> Findings:
    """Read or ask about each amount within a text: a heading, a label, a remark or a title."""
    grid = draft.table.grid
    found = _mentions(draft)
    at_hand = _at_hand(draft, [])
    beside = [column for column in found if draft.role(column) != "count"]
    has_titre_rows = "titre" in draft.table.stated.values() or draft.layout == "plates"
    is_shared = draft.layout == "columns" and len(draft.having("count")) > 1
    if beside and (len(beside) > 1 or has_titre_rows or is_shared):
        cause = (
            f"{errors.listed(found[beside[0]])} may say what was plated, but not on which plates."
            " If it does, give the volumes or dilutions a column or a row of their own."
        )
        yield draft.ask(beside, cause, ONE_SHARE, ONLY_A_NAME)._replace(lines=[])
    elif found:
        is_meant = _are_plain(draft, found) or draft.options.amounts_in_text == "read"
        if is_meant and not _lacking_for_plating(at_hand):
            yield from _read_texts(draft, found)
        else:
            yield _ask_of_texts(draft, found)
    if draft.options.amounts_in_text == "ignore" or at_hand & WHOLE_SHARE:
        return
    # Prose may speak of any plate, so no number is taken from it.
    is_diluted = at_hand & DILUTIONS or any(
        each.dilution for own in found.values() for each in own.values()
    )
    prose = mentions.in_prose(grid, draft.table.heading_rows, draft.table.remarks)
    for cell, mention in list(prose.items())[:MOST_ASKED]:
        needs_dilution = mention.dilution and not is_diluted
        if needs_dilution or (mention.volume and at_hand.isdisjoint(OF_VOLUME)):
            asks = _lacking_for_plating(at_hand) + ["selective.dilution"] * bool(needs_dilution)
            choices = [choice("the volumes give the share", *asks), ONE_SHARE, ONLY_A_NAME]
            cause = f"{grid.quoted(*cell)} may say what was plated, and the rate depends on that."
            yield Question(questions.ask(grid, [cell], cause, choices), [])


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


def _volumes(draft: Draft) -> list[Verdict]:
    """Return the verdicts on lines of volumes, and on titres whose headings give one."""
    return [
        verdict
        for verdict in draft.verdicts.values()
        if str(verdict.role).endswith("volume")
        or (verdict.role == "titre" and "volume" in verdict.details.get("constants", ()))
    ]


def _has_millilitres(draft: Draft) -> bool:
    """Return whether any volume is in ml. A cell with its own unit is always read in ml."""
    lines = [verdict.line for verdict in _volumes(draft)]
    units = [parse_heading(line.heading).unit for line in lines]
    units += [mention.unit for own in _mentions(draft).values() for mention in own.values()]
    return "ml" in units or any(line.has_units for line in lines)


def _in_one_unit(draft: Draft) -> Findings:
    """Turn µl into ml where the file has both."""
    small = [
        verdict
        for verdict in _volumes(draft)
        if verdict.is_settled and parse_heading(verdict.line.heading).unit == "µl"
    ]
    if not small or not _has_millilitres(draft):
        return
    for verdict in small:
        if constants := verdict.details.get("constants"):
            volume = constants["volume"] * MILLILITRES["µl"]
            yield verdict._replace(details={"constants": constants | {"volume": volume}})
        else:
            yield verdict._replace(details={"unit": MILLILITRES["µl"]})
    yield CONVERTED


def _shares_named_as_labels(draft: Draft) -> Findings:
    """Doubt a 'Sample size' of 0.1: what is sampled from a culture is called a sample too."""
    for column in draft.open("label"):
        says_no_more = names.LABEL_WORDS.intersection(words(column.heading)) == {"sample"}
        is_share = not column.is_whole and max(column.numbers) <= 1
        if says_no_more and is_share and column not in draft.chosen:
            yield seems(column, "amount", "its numbers are fractions")


TITRE_RULES: tuple[Rule, ...] = _amounts_in_titre_headings, _in_one_unit
RULES: tuple[Rule, ...] = (
    _shares_named_as_labels,
    _rivals,
    _place_titres,
    _place_selective_plates,
    _amounts_in_titre_headings,
    amounts_in_count_headings,
    _in_one_unit,
    _ask_of_plating,
    _ask_of_titres,
)
