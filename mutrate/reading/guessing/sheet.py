"""One sheet's part of a mapping, with its questions and warnings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from mutrate.errors import InputError
from mutrate.reading import edits, questions
from mutrate.reading.block import Block, without
from mutrate.reading.edits import Edits, Wish
from mutrate.reading.formats.grid import Grid, letter
from mutrate.reading.guessing import (
    amounts,
    blocks,
    building,
    estimu,
    layout,
    long,
    mlemur,
    plates,
    ranges,
    roles,
    stand_ins,
    tallies,
    totals,
    well_plates,
    wide,
    writing,
)
from mutrate.reading.guessing.draft import Draft, TableFields
from mutrate.reading.guessing.table import Table
from mutrate.reading.questions import Asked
from mutrate.schemas import mapping as m
from mutrate.schemas.files import Layout
from mutrate.settings import Settings
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class SheetGuess:
    tables: list[m.Table]
    layout: Layout
    asked: list[Asked]
    notes: list[Note]
    optional: Sequence[Asked] = ()  # worth asking only if the file is refused anyway


def _wished_columns(table: Table, wishes: Edits) -> list[Wish]:
    return wishes.columns(table.grid, {column.index: column.name for column in table.columns})


def _of_another_tool(grid: Grid, wishes: Edits) -> SheetGuess | None:
    if estimu.is_format(grid):
        guess = SheetGuess([estimu.table_of(grid)], "list", [], [])
    elif grid.filled and mlemur.Workbook(grid, {}).is_format():
        stated = building.stated_rows(grid, wishes.rows(grid))
        table, asked, notes = mlemur.Workbook(grid, stated).guess()
        guess = SheetGuess([table], "columns", asked, notes)
    else:
        return None
    edited = wishes.table(Block(grid, guess.tables[0], None))
    guessed = {column.column: column for column in guess.tables[0].columns}
    answered = {
        f"{column.column}{grid.filled[0] + 1}"
        for column in edited.columns
        if column != guessed.get(column.column)
    }
    idle = []
    if wishes.options.layout not in (None, guess.layout):
        idle.append("layout")
    if wishes.options.header_row not in (None, 1):
        idle.append("header_row")
    return SheetGuess(
        tables=[edited],
        layout=guess.layout,
        asked=[asked for asked in guess.asked if asked.question.cells[0] not in answered],
        notes=guess.notes + edits.unused(idle, "for another tool's format"),
    )


def _table(grid: Grid, wishes: Edits, settings: Settings) -> tuple[Table, list[Note | TableFields]]:
    """Return the sheet's table, with numbers in place of ranges or of the signs of wells."""
    header_row = None if grid.totals else wishes.options.header_row
    make_table = partial(
        building.make_table, header_row=header_row, rules=wishes.rows(grid), settings=settings
    )
    grid = without(grid, wishes.cells(grid))
    counts_are = wishes.options.counts_are
    if not grid.totals and (
        counts_are == "wells" or (not counts_are and well_plates.has_signs(grid))
    ):
        signs = well_plates.signs(grid)
        table = make_table(stand_ins.with_cells(grid, signs))
        if counts_are or well_plates.are_the_cultures(table, signs):
            return table, [TableFields({"counts_are": "wells"})]
    lower_ends, notes = stand_ins.for_ranges(grid, header_row)
    table = make_table(stand_ins.with_cells(grid, lower_ends))
    return replace(table, stand_ins=lower_ends.keys()), [*notes]


def _of_plate_maps(grid: Grid, wishes: Edits) -> SheetGuess | None:
    options = wishes.options
    if options.layout or options.header_row is not None or options.counts_are == "colonies":
        return None
    plates = well_plates.find_maps(grid)
    if not plates:
        return None
    asked = []
    if not options.counts_are and not well_plates.signs(grid):
        cause = "This looks like a plate of wells, and holds only 0 and 1."
        corner = plates[0].rows.start, plates[0].columns.start
        asked.append(questions.ask(grid, [corner], cause, well_plates.WELLS_OR_COLONIES))
    tables = [wishes.table(Block(grid, table, None)) for table in well_plates.tables(grid, plates)]
    return SheetGuess(tables, "list", asked, [])


def _start(grid: Grid, wishes: Edits, labels: Collection[str], settings: Settings) -> Draft:
    """Return the first draft. A column with one of the headings in `labels` is a label."""
    options = wishes.options
    rows = wishes.rows(grid)
    cells = wishes.cells(grid)
    table, findings = _table(grid, wishes, settings)
    folded = {label.casefold() for label in labels}
    forced = [
        Wish("by", column.index, "label")
        for column in table.columns
        if column.heading.casefold() in folded
    ]
    placed: set[str] = {rule.role for rule in rows} | {entry.role for entry in cells}
    given = amounts.given(options) | placed
    if table.divider:
        given.add(table.divider.role)
    if grid.totals:
        given -= {"final_cells", "titre"}
    elif wishes.has_totals:
        given.add("totals")
    columns = _wished_columns(table, wishes) + forced
    draft = roles.first_draft(table, options, columns, given - {"count"})
    if wishes.is_file_first:
        draft = replace(draft, fallbacks=frozenset(amounts.given(options) - placed))
    return draft.after(lambda _: findings)


def _by_layout(draft: Draft, rules: Sequence[m.Row]) -> Draft:
    draft = draft.after(ranges.ask_of_first_row)
    if draft.questions:
        return draft
    if of_tallies := tallies.guess(draft):
        return of_tallies
    draft = ranges.find(draft.after(well_plates.refuse_worded_scores))
    if draft.questions:
        return draft
    plate = plates.find_column(draft, rules)
    shape = draft.options.layout or ("plates" if plate else layout.guess(draft))
    draft = replace(draft, layout=shape)
    if shape in ("list", "columns"):
        return wide.guess(draft)
    if shape == "sample_rows":
        return long.guess_sample_rows(draft)
    if shape == "rows":
        return long.guess_rows(draft, None)
    if plate is None:
        detail = "No column says which plates are selective. Name it 'plate', or set plate_column."
        raise InputError("ambiguous_file", detail, "plate_column")
    return long.guess_rows(draft, plate)


def _idle_options(draft: Draft, wishes: Edits) -> list[Note]:
    """Return a warning of the options that this layout has no use for."""
    read_as = {
        column.index: writing.role_in_mapping(draft, column) for column in draft.table.columns
    }
    last_wishes = {wish.at: wish for wish in _wished_columns(draft.table, wishes)}
    idle = [
        f"{option} (column {letter(index)})"
        for option, index, role in last_wishes.values()
        if role not in ("ignore", "numbering") and read_as[index] not in (role, "unknown")
    ]
    if draft.options.group_by == ["none"] and draft.layout in ("list", "columns"):
        idle.append("group_by")
    if draft.options.count_column and list(read_as.values()).count("count") > 1:
        idle.append("count_column")
    return edits.unused(idle, f"in layout '{draft.layout}'")


def _with_stated(table: m.Table, rows: list[m.Row], cells: list[m.Cells]) -> m.Table:
    """Return the table with the options' rows and cells, but for rows that it says more about."""
    detailed = {
        (rule.column, (rule.text or "").casefold())
        for rule in table.rows
        if rule.constants or rule.fill_right
    }
    rows = [rule for rule in rows if (rule.column, (rule.text or "").casefold()) not in detailed]
    return table.model_copy(update={"rows": table.rows + rows, "cells": table.cells + cells})


def _finish(draft: Draft, tables: list[m.Table], grid: Grid, wishes: Edits) -> SheetGuess:
    """`grid` is the whole sheet. The draft's own lacks the cells that options explain."""
    rows, cells = wishes.rows(grid), wishes.cells(grid)
    return SheetGuess(
        tables=[_with_stated(table, rows, cells) for table in tables],
        layout=draft.layout,
        asked=[question.asked for question in draft.questions if not question.is_optional],
        notes=draft.found(Note),
        optional=[question.asked for question in draft.questions if question.is_optional],
    )


def of_counts(grid: Grid, wishes: Edits, labels: Collection[str], settings: Settings) -> SheetGuess:
    if guess := _of_another_tool(grid, wishes) or _of_plate_maps(grid, wishes):
        return guess
    draft = _start(grid, wishes, labels, settings)
    is_free = not wishes.options.layout and not wishes.options.group_by
    if is_free and (sides := blocks.find(draft.table)):
        draft = blocks.guess(draft, sides)
        tables = blocks.tables(draft, sides)
    else:
        draft = _by_layout(draft, wishes.rows(grid)).after(well_plates.ask_of_ones_and_zeros)
        tables = list(ranges.one_for_each_frequency(writing.table_of(draft)))
    return _finish(draft.after(partial(_idle_options, wishes=wishes)), tables, grid, wishes)


def of_totals(grid: Grid, wishes: Edits, counted: totals.Counts, settings: Settings) -> SheetGuess:
    draft = totals.guess(_start(grid, wishes, (), settings), counted)
    return _finish(draft, [writing.table_of(draft)], grid, wishes)
