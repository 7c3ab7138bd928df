"""Rules for the amounts within headings, labels, remarks and titles, and for their units."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from mutrate import errors
from mutrate.reading import questions
from mutrate.reading.formats.grid import letter
from mutrate.reading.formats.units import MILLILITRES, parse_heading
from mutrate.reading.guessing import labels, mentions
from mutrate.reading.guessing.amounts import (
    AMOUNTS,
    count_headings,
    lacking_for_plating,
    quantities_at_hand,
)
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Question, Verdict, read_as
from mutrate.reading.guessing.mentions import Mention
from mutrate.reading.guessing.table import Column
from mutrate.reading.questions import choice
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note

DILUTIONS = {"dilution", "selective_dilution"}
ONE_SHARE = choice("one known share holds for every plate", "plating_efficiency")
ONLY_A_NAME = choice("it is only a name or a remark", amounts_in_text="ignore")
CONVERTED = Note("volumes_converted", "Volumes in µl were turned into ml, the unit of the others.")


def _is_settled(draft: Draft) -> bool:
    """Return whether the texts are only names, or a plated fraction takes their place."""
    has_share = not draft.known.isdisjoint(("plating_efficiency", "multiplied_by"))
    return has_share or draft.options.amounts_in_text == "ignore"


def _mentions(draft: Draft) -> dict[Column, dict[str, Mention]]:
    """Return the texts that speak of plating: a heading of counts, or the cells of another column.

    What the file or an option gives in its own right is left out.
    """
    if _is_settled(draft):
        return {}
    headings = count_headings(draft)
    stated = mentions.among(headings.values())
    found = {column: {text: stated[text]} for column, text in headings.items() if text in stated}
    # Beside a column per sample, words on the left name their rows, and are asked about as such.
    is_wide = draft.layout in ("list", "columns")
    first_count = min((column.index for column in headings), default=0)
    for column in draft.having(None, "label", "numbering", "notes"):
        if not is_wide or column.index > first_count or draft.role(column) == "notes":
            found[column] = mentions.in_column(column.heading, _texts(draft, column))
    has_dilution = quantities_at_hand(draft.without_fallbacks, []) & DILUTIONS
    given: dict[str, Any] = {"dilution": None} if has_dilution else {}
    given |= {"volume": None} if "volume" in draft.known else {}
    is_vague_answered = given or draft.fallbacks & DILUTIONS
    unplaced: dict[Column, dict[str, Mention]] = defaultdict(dict)
    for column, own in found.items():
        for text, mention in sorted(own.items()):
            rest = mention._replace(**given)
            if (
                rest.dilution
                or rest.volume
                or (mention is mentions.VAGUE and not is_vague_answered)
            ):
                unplaced[column][text] = rest
    return unplaced


def _texts(draft: Draft, column: Column) -> list[str]:
    return [column.texts[position] for position in draft.positions]


def _ask_of_texts(draft: Draft, found: Mapping[Column, Mapping[str, Mention]]) -> Question:
    """Return the question on mentions that can each be given to their own plates."""
    at_hand = quantities_at_hand(draft, [])
    stated = {text: mention for own in found.values() for text, mention in own.items()}
    texts = [*count_headings(draft).values()] if draft.role(next(iter(found))) == "count" else []
    for column in found.keys() - draft.having("count"):
        texts += _texts(draft, column)
    dilutions = {stated.get(text, Mention()).dilution or 1 for text in texts}
    read: dict[str, Any] = {} if _are_plain(draft, found) else {"amounts_in_text": "read"}
    label = f"the volumes and the {'text' if read else 'heading'} give the share"
    choices = [draft.choice(label, {}, *lacking_for_plating(at_hand), **read)]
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
    usual = {} if quantities_at_hand(draft, []) & DILUTIONS else {"dilution": 1.0}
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
    for column, text in count_headings(draft).items():
        if column in found or beside or draft.layout != "columns":
            own = constants(found[column][text]) if column in found else {}
            details = {"constants": usual | own, "in_run": False, "heading": column.heading}
            yield read_as(column, "count", "a text says what was plated", **details)


def read_or_ask(draft: Draft) -> Findings:
    """Read or ask about each amount within a text: a heading, a label, a remark or a title."""
    found = _mentions(draft)
    at_hand = quantities_at_hand(draft, [])
    beside = [column for column in found if draft.role(column) != "count"]
    has_titre_rows = "titre" in draft.table.stated.values() or draft.layout == "plates"
    is_shared = draft.layout == "columns" and len(draft.having("count")) > 1
    unread = [column for column in found if mentions.VAGUE in found[column].values()]
    if beside and (len(beside) > 1 or has_titre_rows or is_shared):
        unread = beside
    if unread:
        cause = (
            f"{errors.listed(found[unread[0]])} may say what was plated, but cannot be read here."
            " If it does, give the volumes, dilutions or plated fractions a column or a row of"
            " their own, or write a heading as 'mutS (1:10)' or 'mutS (100 µl)'."
        )
        yield draft.ask(unread, cause, ONE_SHARE, ONLY_A_NAME)._replace(lines=[])
    elif found:
        is_meant = _are_plain(draft, found) or draft.options.amounts_in_text == "read"
        if is_meant and not lacking_for_plating(at_hand):
            yield from _read_texts(draft, found)
        else:
            yield _ask_of_texts(draft, found)
    if not _is_settled(draft):
        dilutions = [each.dilution for own in found.values() for each in own.values()]
        yield from _ask_of_prose(draft, is_diluted=any([*dilutions, at_hand & DILUTIONS]))


def _ask_of_prose(draft: Draft, *, is_diluted: bool) -> Findings:
    """Ask for the amounts that a title speaks of. It may mean any plate, so it is never read."""
    grid = draft.table.grid
    at_hand = quantities_at_hand(draft, [])
    prose = mentions.in_prose(grid, draft.table.heading_rows, draft.table.remarks)
    for cell, mention in list(prose.items())[:MOST_ASKED]:
        needs_dilution = mention.dilution and not is_diluted
        if needs_dilution or (mention.volume and "selective_volume" not in at_hand):
            asks = lacking_for_plating(at_hand) + ["selective.dilution"] * bool(needs_dilution)
            choices = [
                choice("the same volumes hold for every plate", *asks),
                ONE_SHARE,
                ONLY_A_NAME,
            ]
            cause = f"{grid.quoted(*cell)} may say what was plated, and the rate depends on that."
            yield Question(questions.ask(grid, [cell], cause, choices), [])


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


def in_one_unit(draft: Draft) -> Findings:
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
