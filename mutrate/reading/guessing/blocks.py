"""Blocks side by side, such as mutants on the left and titres on the right."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

from mutrate.reading.formats.grid import key, letter, reference, shown
from mutrate.reading.guessing import amounts_in_text, names, summaries, writing
from mutrate.reading.guessing.draft import Draft, Findings, read_as
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note

Blocks = Sequence[Sequence[Column]]
MOST_OFFERED = 8  # columns
MUTANT_WORDS = names.SELECTIVE_AGENTS | {"mutant", "mutants", "resistant", "revertants"}


def _holds_cells(column: Column) -> bool:
    return column.median >= summaries.LEAST_TITRE


def find(table: Table) -> Blocks:
    """Return the blocks if they share a heading, and are more than a block of counts a sample."""
    runs = groupby(enumerate(table.columns), lambda pair: pair[1].index - pair[0])
    blocks = [[column for _, column in run] for _, run in runs]
    if len(blocks) < 2 or not table.heading_rows:
        return []
    if not all(any(column.is_numeric for column in block) for block in blocks):
        return []
    top = table.heading_rows[-1]
    headings = [
        {key(shown(table.grid.cell(top, column.index))) for column in block} - {""}
        for block in blocks
    ]
    if sum(map(len, headings)) == len(set().union(*headings)):
        return []
    are_unlike = any(own != headings[0] for own in headings)
    has_dilution = any("dilution" in key(column.heading) for column in table.columns)
    return blocks if are_unlike or has_dilution or any(map(_holds_cells, table.columns)) else []


def _span(block: Sequence[Column]) -> str:
    return f"{letter(block[0].index)}:{letter(block[-1].index)}"


def _undecided(draft: Draft) -> list[Column]:
    return [
        column
        for column in draft.table.columns
        if column.is_numeric and not column.is_serial
        if column not in draft.chosen and draft.role(column) != "ignore"
    ]


def _counted(draft: Draft, blocks: Blocks) -> list[list[Column]]:
    """Return the columns that the options call counts, for each block."""
    counts = set(draft.chosen_as("count"))
    return [[column for column in block if column in counts] for block in blocks]


def _of_mutants(blocks: Blocks) -> Blocks:
    """Return the blocks that may hold the mutants: any, unless just one is headed as such."""
    headed = [
        block
        for block in blocks
        if any(names.has_word(column.heading, MUTANT_WORDS) for column in block)
        if any(column.could_be_counts and not column.is_serial for column in block)
    ]
    return headed if len(headed) == 1 else blocks


def _ask_of_counts(draft: Draft, blocks: Blocks) -> Findings:
    if "count" in draft.known:
        return
    likely = {column for block in _of_mutants(blocks) for column in block}
    columns = [own for own in _undecided(draft) if own in likely and not _holds_cells(own)]
    columns = columns or draft.table.columns
    choices = [
        draft.choice(f"they are in '{column.name}'", {column: "count"}, "plating_efficiency")
        for column in columns[:MOST_OFFERED]
    ]
    cause = (
        f"Blocks stand side by side in columns {' and '.join(map(_span, blocks[:MOST_OFFERED]))}."
        " Which column has the mutant colonies, as counted?"
    )
    yield draft.ask(columns, cause, *choices)


def _ask_of_cells(draft: Draft, blocks: Blocks) -> Findings:
    counted = [block for block, own in zip(blocks, _counted(draft, blocks), strict=True) if own]
    of_counts = set((counted or _of_mutants(blocks)[:1])[-1])
    columns = [column for column in _undecided(draft) if column not in of_counts]
    if not columns or draft.chosen_as("final_cells", "titre"):
        return
    choices = []
    for column in columns[:MOST_OFFERED]:
        if _holds_cells(column):
            label = f"'{column.name}' has the cells in a whole culture"
            choices.append(draft.choice(label, {column: "final_cells"}))
        else:
            label = f"'{column.name}' has the colonies of titre plates"
            choices.append(draft.choice(label, {column: "titre"}, "titre.fraction"))
    choices.append(draft.choice("none does", dict.fromkeys(columns, "ignore")))
    cause = f"Does one of {listed(columns)} give the final number of cells?"
    yield draft.ask(columns, cause, *choices)


def _as_chosen(draft: Draft, blocks: Blocks) -> Findings:
    """Read each column as the owner says, and no other."""
    for column in draft.table.columns:
        if column in draft.chosen:
            yield read_as(column, draft.role(column), "an option says so")
        elif draft.role(column) == "count":
            yield draft.verdicts[column]._replace(role=None, reason="no option names it")
    counted = list(filter(None, _counted(draft, blocks)))
    for counts in counted:
        if len(counts) > 1 or (len(counted) > 1 and len(draft.table.heading_rows) < 2):
            for column in counts:
                yield read_as(column, "count", "an option says so", heading_labels=["sample"])
    n_read = sum(not draft.chosen.isdisjoint(block) for block in blocks)
    if 1 < len(counted) < n_read:
        message = (
            "The block without counts serves every block with counts. To tie it to one, give"
            " both a label in the mapping."
        )
        yield Note("totals_shared", message)


def guess(draft: Draft, blocks: Blocks) -> Draft:
    rules = [partial(rule, blocks=blocks) for rule in (_ask_of_counts, _ask_of_cells, _as_chosen)]
    return draft.after(*rules, amounts_in_text.read_or_ask)


def tables(draft: Draft, blocks: Blocks) -> list[m.Table]:
    """Return a table for each block that is read. Its upper heading may name its sample."""
    whole = writing.table_of(draft)
    counted = _counted(draft, blocks)
    has_titles = sum(map(bool, counted)) > 1 and len(draft.table.heading_rows) > 1
    block_tables = []
    for block, counts in zip(blocks, counted, strict=True):
        if all(map(draft.is_open, block)):
            continue
        cells = []
        if has_titles and len(counts) == 1:
            top = draft.table.heading_rows[0]
            title = f"{reference(top, block[0].index)}:{reference(top, block[-1].index)}"
            cells.append(m.Cells(cells=title, role="label"))
        columns = [writing.column_of(draft, column) for column in block]
        own = {"range": _span(block), "columns": columns, "cells": cells}
        block_tables.append(whole.model_copy(update=own))
    return block_tables
