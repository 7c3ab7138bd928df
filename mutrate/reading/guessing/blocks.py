"""Blocks side by side, such as mutants on the left and titres on the right."""

import statistics
from itertools import groupby

from mutrate.reading.formats.grid import key, letter, reference, shown
from mutrate.reading.guessing import draft, summaries
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas import mapping as m


def _holds_cells(column: Column) -> bool:
    return statistics.median(column.numbers or [0]) >= summaries.LEAST_TITRE


def find(table: Table) -> list[list[Column]]:
    """Those that share a heading, if they are not just one block of counts for each sample."""
    runs = groupby(enumerate(table.columns), lambda each: each[1].index - each[0])
    blocks = [[column for _, column in run] for _, run in runs]
    if len(blocks) < 2 or not table.heading_rows:
        return []
    own = [
        {key(shown(table.grid.cell(table.heading_rows[-1], each.index))) for each in block} - {""}
        for block in blocks
    ]
    shared = sum(map(len, own)) > len(set().union(*own))
    unlike = any(each != own[0] for each in own) or any(
        "dilution" in key(each.heading) for each in table.columns
    )
    numeric = all(any(each.numeric for each in block) for block in blocks)
    return (
        blocks if shared and numeric and (unlike or any(map(_holds_cells, table.columns))) else []
    )


def _ask(table: Table, blocks: list[list[Column]]) -> None:
    open_ = [
        each
        for each in table.columns
        if each.numeric and not each.chosen and not each.is_rising and each.role != "ignore"
    ]
    chosen = {each.role: block for block in blocks for each in block if each.chosen}
    where = " and ".join(
        f"{letter(block[0].index)}:{letter(block[-1].index)}" for block in blocks[:5]
    )
    if "count" not in chosen:
        counts = [each for each in open_ if not _holds_cells(each)] or table.columns
        choices = [
            table.roles(f"they are in '{each.name}'", {each: "count"}, "plating_efficiency")
            for each in counts[:8]
        ]
        table.ask(
            counts,
            f"Blocks stand side by side in columns {where}. Which column has the mutant"
            " colonies, as counted?",
            *choices,
        )
    others = [each for each in open_ if each not in chosen.get("count", blocks[0])]
    if others and not chosen.keys() & {"final_cells", "titre"}:
        choices = [
            table.roles(f"'{each.name}' has the cells in a whole culture", {each: "final_cells"})
            if _holds_cells(each)
            else table.roles(
                f"'{each.name}' has the colonies of titre plates", {each: "titre"}, "titre.fraction"
            )
            for each in others[:8]
        ]
        choices.append(table.roles("none does", dict.fromkeys(others[:100], "ignore")))
        table.ask(others, f"Does one of {listed(others)} give the final number of cells?", *choices)


def tables(table: Table, blocks: list[list[Column]]) -> list[m.Table]:
    """Each block's columns are what the owner says they are."""
    _ask(table, blocks)
    for column in table.columns:
        if column.chosen:
            table.use(column, column.role)  # type: ignore[arg-type]
    counted = [block for block in blocks if any(table.used.get(each) == "count" for each in block)]
    found, whole = [], draft.table_of(table)
    for block in (each for each in blocks if table.used.keys() & set(each)):
        counts = [each for each in block if table.used.get(each) == "count"]
        for column in (
            counts if len(counts) > 1 or (len(counted) > 1 and len(table.heading_rows) < 2) else ()
        ):
            table.use(column, "count", heading_labels=["sample"])
        named = len(counted) > 1 and len(counts) == 1 and len(table.heading_rows) > 1
        ends = (reference(table.heading_rows[0], block[at].index) for at in (0, -1))
        title = m.Cells(cells=":".join(ends), role="label")
        own = {
            "range": f"{letter(block[0].index)}:{letter(block[-1].index)}",
            "columns": [m.Column(**draft.column_of(table, each)) for each in block],
            "cells": [title] * named,
        }
        found.append(whole.model_copy(update=own))
    if len(counted) > 1 and len(found) > len(counted):
        table.warn(
            "totals_shared",
            "The block without counts serves every block with counts. To tie it to one, give"
            " both a label in the mapping.",
        )
    return found
