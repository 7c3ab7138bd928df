"""A mapping for files that came without one, and the questions that stand in its way."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from pydantic import ValidationError

from mutrate.errors import InputError, listed
from mutrate.reading import edits, read_report
from mutrate.reading.block import Block
from mutrate.reading.edits import Edits, Wish
from mutrate.reading.formats.grid import Grid, letter, placed
from mutrate.reading.guessing import (
    blocks,
    building,
    draft,
    layout,
    long,
    peers,
    plates,
    roles,
    totals,
    wide,
)
from mutrate.reading.guessing.table import Table
from mutrate.reading.questions import Asked
from mutrate.reading.sheets import Sheets
from mutrate.schemas import mapping as m
from mutrate.schemas.files import FileOptions, Layout
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint


@dataclass
class Guess:
    mapping: m.Mapping
    asked: list[Asked] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    layout: Layout | None = None


@dataclass
class _Sheet:
    tables: list[m.Table]
    layout: Layout
    asked: list[Asked]
    notes: list[Note]


def _of_a_peer(grid: Grid, wishes: Edits) -> _Sheet | None:
    options = wishes.options
    if table := peers.estimu(grid):
        found = _Sheet([table], "list", [], [])
    elif (mlemur := peers.Mlemur(grid, wishes.rows(grid))).found:
        table, notes = mlemur.table()
        found = _Sheet([table], "columns", mlemur.asked, notes)
    else:
        return None
    found.tables = [edited := wishes.table(Block(grid, table, None))]
    told = {
        f"{each.column}{grid.filled[0] + 1}" for each in edited.columns if each not in table.columns
    }
    found.asked = [each for each in found.asked if each.question.cells[0] not in told]
    idle = [
        name
        for name in ("layout", "header_row")
        if getattr(options, name) not in (None, found.layout, 1)
    ]
    found.notes += edits.unused(idle, "for another tool's format")
    return found


def _table(
    grid: Grid, wishes: Edits, labels: Collection[str], settings: Settings
) -> tuple[Table, list[Wish], list[m.Row], list[m.Cells]]:
    options, rules, cells = wishes.options, wishes.rows(grid), wishes.cells(grid)
    table = building.make_table(
        building.without(grid, cells), None if grid.totals else options.header_row, rules, settings
    )
    chosen = wishes.columns(grid, {each.index: each.name for each in table.columns})
    forced = [
        Wish("by", each.index, "label")
        for each in table.columns
        if each.heading.casefold() in map(str.casefold, labels)
    ]
    roles.settle(table, chosen + forced, None if grid.totals else options.layout)
    return table, chosen, rules, cells


def _shape(table: Table, options: FileOptions, rules: Sequence[m.Row]) -> Layout:
    plate = plates.find_column(table, rules)
    shape = options.layout or ("plates" if plate else layout.guess(table, options))
    if shape == "plates" and plate is None:
        detail = "No column says which plates are selective. Name it 'plate', or set plate_column."
        raise InputError("ambiguous_file", detail, "plate_column")
    if shape in ("rows", "plates"):
        long.guess_rows(table, options, plate if shape == "plates" else None)
    else:
        {
            "list": wide.guess_list,
            "columns": wide.guess_columns,
            "sample_rows": long.guess_sample_rows,
        }[shape](table, options)
    return shape


def _with(table: m.Table, rules: list[m.Row], cells: list[m.Cells]) -> m.Table:
    return table.model_copy(update={"rows": table.rows + rules, "cells": table.cells + cells})


def _sheet(grid: Grid, wishes: Edits, labels: Collection[str], settings: Settings) -> _Sheet:
    checkpoint()
    options = wishes.options
    if grid.filled and (found := _of_a_peer(grid, wishes)):
        return found
    table, chosen, rules, cells = _table(grid, wishes, labels, settings)
    shape: Layout = "rows"
    if not options.layout and not options.group_by and (sides := blocks.find(table)):
        tables = blocks.tables(table, sides)
    else:
        shape = _shape(table, options, rules)
        tables = [draft.table_of(table)]
    by_index = {column.index: role for column, role in table.used.items()}
    last = {wish.at: wish for wish in chosen}
    idle = [
        f"{option} (column {letter(at)})"
        for option, at, role in last.values()
        if by_index.get(at, "ignore") not in (role, "unknown")
        and role not in ("ignore", "numbering")
    ]
    idle += ["group_by"] * (options.group_by == ["none"] and shape not in ("rows", "plates"))
    idle += ["count_column"] * bool(
        options.count_column and list(by_index.values()).count("count") > 1
    )
    notes = table.notes + edits.unused(idle, f"in layout '{shape}'")
    return _Sheet([_with(each, rules, cells) for each in tables], shape, table.asked, notes)


def _of_counts(
    sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings
) -> tuple[dict[Grid, _Sheet], list[Grid]]:
    """With the sheets that were passed over, when all were asked for."""
    found, passed = {}, []
    for file in sheets.files:
        grids, errors = sheets.of(file, wishes.options.sheet), []
        for grid in grids:
            try:
                found[grid] = _sheet(grid, wishes, labels, settings)
            except InputError as error:
                errors.append(error)
                if error.code != "no_counts" or len(errors) == len(grids):
                    if error.code != "invalid_input":  # a misspelt option may be the cause
                        wishes.check()
                    raise placed(error, grid.file, grid.totals) from None
                passed.append(grid)
    return found, passed


def _guess(sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings) -> Guess:
    options = wishes.options
    found, passed = _of_counts(sheets, wishes, labels, settings)
    counts, first = dict(found), next(iter(found.values()))
    wanted = (options.sheet or "").casefold()
    every = wanted in ("all", m.ALL_SHEETS) and any(
        grid.sheet and grid.sheet.casefold() != wanted for grid in found
    )
    if sheets.totals:
        grid = sheets.of(sheets.totals, None)[0]
        try:
            table, _, rules, cells = _table(grid, wishes, (), settings)
        except InputError as error:
            raise placed(error, grid.file, grid.totals) from None
        origins = ["file"] * (len(sheets.files) > 1) + ["sheet"] * every
        totals.guess(
            table, options, [each for sheet in found.values() for each in sheet.tables], origins
        )
        found[grid] = _Sheet(
            [_with(draft.table_of(table), rules, cells)], "rows", table.asked, table.notes
        )
    wishes.check()
    sheet = m.ALL_SHEETS if every else options.sheet if any(grid.sheet for grid in counts) else None
    tables = edits.merged([(grid, each.tables) for grid, each in found.items()], sheet, not passed)
    # The released layout keeps its numbers.
    fractions = any(
        sheet.layout == "plates" and each.role == "plating_efficiency"
        for sheet in counts.values()
        for table in sheet.tables
        for each in table.columns
    )
    mapping = m.Mapping(version=m.VERSION, tables=tables, titre_error=False if fractions else None)
    notes = [
        note
        for grid, each in found.items()
        for note in read_report.placed(grid, each.notes, len(counts) > 1)
    ]
    if passed:
        notes.append(
            Note(
                "sheets_skipped",
                f"No counts were found in sheet {listed(grid.sheet or '' for grid in passed)}.",
            )
        )
    return Guess(
        mapping, [each for sheet in found.values() for each in sheet.asked], notes, first.layout
    )


def guess(sheets: Sheets, wishes: Edits, labels: Collection[str], settings: Settings) -> Guess:
    try:
        return _guess(sheets, wishes, labels, settings)
    except ValidationError as error:
        part = ".".join(map(str, error.errors()[0]["loc"][:1]))
        detail = (
            f"The file has more {part or 'parts'} of their own kind than a mapping can hold."
            " Split it."
        )
        raise InputError("ambiguous_file", detail, "file") from None
