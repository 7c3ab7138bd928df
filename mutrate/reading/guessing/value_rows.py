"""In a table with a column per sample: the rows that hold something other than counts."""

from mutrate.reading.block import SUMMARY
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import amounts, names, samples, summaries
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Rule, read_as, seems
from mutrate.reading.guessing.table import (
    MOST_COLONIES,
    PLAINLY_CELLS,
    Column,
    Row,
    could_be_dilution,
)
from mutrate.schemas.mapping import VALUES

MEANINGS = {
    "count": "it holds cultures",
    "final_cells": "it holds the cells in a whole culture",
    "titre": "it holds the colonies of titre plates",
    "plating_efficiency": "it holds the plated fraction",
    "ignore": "it plays no part",
}
# These belong to a strain's cultures, whichever drug they were plated on.
OF_THE_CULTURES = "titre", "final_cells", "culture_volume", *amounts.OF_TITRES


def _beside(draft: Draft) -> list[Column]:
    """Return the columns in which a word could say what its row of counts is."""
    last = draft.having("count")[-1]
    return [
        column
        for column in draft.table.columns
        if column.index <= last.index + 1 and column not in draft.chosen
        if draft.role(column) not in ("count", "ignore", "notes")
    ]


def _leading(draft: Draft) -> list[Column]:
    first = draft.having("count")[0]
    return [column for column in _beside(draft) if column.index < first.index]


def _worded_rows(draft: Draft) -> list[tuple[int, Column]]:
    """Return the position and the column of each label that is more than a culture's name."""
    worded = []
    for column in _leading(draft):
        texts = {shown(cell) for cell in column.tally if kind(cell) is Kind.TEXT}
        if not column.is_numeric:
            texts = {text for text in texts if not names.CULTURE_NAME.fullmatch(text)}
        elif column.is_serial_but_for_dilutions:
            numbers = (cell for cell in column.tally if kind(cell) is Kind.NUMBER)
            texts |= {shown(cell) for cell in numbers if could_be_dilution(rough_value(cell))}
        worded += [(row, column) for row in draft.positions if column.texts[row] in texts]
    return worded


def find_value_rows(draft: Draft) -> Findings:
    """Find rows such as 'final cells' and 'Dilution'. A row 'CV' would be that of the counts."""
    counts = draft.having("count")
    for position, column in _worded_rows(draft):
        text = column.texts[position]
        stated = draft.table.stated.get(draft.table.rows[position])
        role = names.role(text)
        if stated == "titre":
            yield read_as(draft.table.row(position, column, counts), "titre", "an option says so")
        elif stated is not None or role == "cv":
            continue
        elif role != "culture_volume" and (role == "amount" or names.bench_role(text)):
            yield seems(draft.table.row(position, column, counts), role, SUMMARY)
        elif role in VALUES:
            yield read_as(draft.table.row(position, column, counts), role, "its label says so")


def _under_merged_headings(draft: Draft) -> Findings:
    """Let a titre that is written once under a merged heading serve every column beneath it."""
    if len(draft.table.heading_rows) < 2:
        return
    for line, verdict in draft.verdicts.items():
        if isinstance(line, Row) and verdict.is_settled and verdict.role in OF_THE_CULTURES:
            yield verdict._replace(details={"fill_right": True})


def _summary_rows(draft: Draft) -> Findings:
    return summaries.labelled_rows(draft, _beside(draft))


def _ask_of_row(draft: Draft, position: int, label: Column, cause: str) -> Findings:
    """Ask what a row is, and offer what its numbers could be."""
    row = draft.table.row(position, label, draft.having("count"))
    choices = []
    is_possible = {
        "count": row.is_whole,
        "final_cells": row.median >= MOST_COLONIES,
        "titre": 1 <= row.median < PLAINLY_CELLS,
        "plating_efficiency": 0 < max(row.numbers, default=0) <= 1,
        "ignore": True,
    }
    for role in filter(is_possible.__getitem__, MEANINGS):
        asks = amounts.asks_of_titres(draft, [row]) if role == "titre" else []
        choices.append(draft.choice(MEANINGS[role], {row: role}, *asks))
    yield seems(row, "unknown", cause)
    quoted = draft.table.grid.quoted(row.index, row.label_column)
    yield draft.ask([row], f"{quoted} {cause}.", *choices)


def _ask_of_labelled_rows(draft: Draft) -> Findings:
    table = draft.table
    unknown: dict[str, tuple[int, Column]] = {}
    for position, column in _worded_rows(draft):
        text = column.texts[position]
        if table.rows[position] not in table.stated and names.exact_role(text) != "count":
            unknown.setdefault(text.casefold(), (position, column))
    if len(unknown) > 1 and len(unknown) == len(draft.positions):
        if draft.having("count")[0] not in draft.in_question:
            first = _leading(draft)[0]
            unread = draft.choice("they name the cultures", {first: "ignore"})
            yield draft.ask([first], "Each row has a name of its own.", samples.BY_ROW, unread)
        return
    cause = "labels a row, but names neither a culture nor a known quantity"
    for position, column in list(unknown.values())[:MOST_ASKED]:
        yield from _ask_of_row(draft, position, column, cause)


def _ask_of_unnamed_rows(draft: Draft) -> Findings:
    table = draft.table
    leading = _leading(draft)
    if not leading:
        return
    counts = {row for row in draft.positions if table.stated.get(table.rows[row]) != "titre"}
    unnamed = [
        position
        for position in sorted(counts)[1:]
        if position - 1 not in counts and table.rows[position] not in table.stated
        if all(column.cells[position] == "" for column in leading)
    ]
    cause = "leaves this row unnamed, under a row of something else, so it may be more of that"
    for position in unnamed[:MOST_ASKED]:
        yield from _ask_of_row(draft, position, leading[0], cause)


RULES: tuple[Rule, ...] = (
    _under_merged_headings,
    _summary_rows,
    _ask_of_unnamed_rows,
    _ask_of_labelled_rows,
)
