"""A saved table, moved to where its headings are in a later sheet.

It is moved only if each thing that it names can be recognised in its new place. Otherwise it is
left as it is, and `fit` refuses the sheet with the differences.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from mutrate.errors import listed
from mutrate.reading.block import Block
from mutrate.reading.fit import plain
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, stands_for_a_count
from mutrate.reading.formats.grid import index_of, letter
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

MOST_TITLE_ROWS = 20
LAST_ROW = 9_999_999  # that a mapping can name
UNNEEDED = "ignore", "numbering"  # a sheet may lack the columns that have these roles
# Any other new column of text may tell samples apart, as a drug does.
REMARKS = re.compile(r"(?:\w+ )?(?:note|remark|comment)s?\W*", re.IGNORECASE)


def _is_headed(spec: m.Column) -> bool:
    return bool(spec.heading) and ":" not in spec.column


def _lowered(table: m.Table, n_rows: int) -> m.Table:
    """Return the table with everything in it this many rows further down."""

    def lower(row: int | None) -> int | None:
        return None if row is None else min(max(row + n_rows, 1), LAST_ROW)

    def lower_area(area: str) -> str:
        return re.sub(r"\d+", lambda number: str(lower(int(number[0]))), area)

    update = {
        "range": table.range if table.range == "A1:" else lower_area(table.range),
        "heading_rows": [lower(row) for row in table.heading_rows],
        "units_row": lower(table.units_row),
        "rows": [rule.model_copy(update={"row": lower(rule.row)}) for rule in table.rows],
        "cells": [own.model_copy(update={"cells": lower_area(own.cells)}) for own in table.cells],
    }
    return table.model_copy(update=update)


def _places(block: Block) -> dict[int, int] | None:
    """Return where each headed column has gone, or None if this is not the row of headings."""
    indices_by_heading = defaultdict(list)
    for index in block.column_range:
        indices_by_heading[plain(block.headings[index])].append(index)
    places = {}
    for spec in filter(_is_headed, block.spec.columns):
        old_index = index_of(spec.column)
        indices = indices_by_heading[plain(spec.heading or "")]
        if len(indices) == 1:
            places[old_index] = indices[0]
        elif old_index in indices:
            places[old_index] = old_index
        elif indices or spec.role not in UNNEEDED:
            return None
    return places if len(set(places.values())) == len(places) else None


def _names_each_sample(block: Block) -> bool:
    """Return whether each column of a run of samples that starts with a cell has a name above."""
    first_row = next((row for row in block.grid.filled if row > block.top), block.top)
    for index, spec in block.specs.items():
        if spec.heading_labels and not spec.heading and block.grid.cell(first_row, index) != "":
            heading = block.headings[index]
            if kind(heading) is not Kind.TEXT or stands_for_a_count(heading):
                return False
    return True


def _under_its_headings(block: Block) -> Block:
    """Return the block at the nearest row that has its headings, or as it is if none has."""
    shifts = range(0)
    if any(map(_is_headed, block.spec.columns)):
        shifts = range(-min(block.heading_rows[0], MOST_TITLE_ROWS), MOST_TITLE_ROWS + 1)
    elif any(spec.heading_labels for spec in block.spec.columns):
        shifts = range(
            MOST_TITLE_ROWS + 1
        )  # never upwards: a name such as 101 would become a count
    for shift in sorted(shifts, key=abs):
        checkpoint()
        candidate = Block(block.grid, _lowered(block.spec, shift), block.decimal)
        passed_rows = block.grid.rows[block.top : candidate.top]
        if any(kind(cell) in COUNT_LIKE for row in passed_rows for cell in row):
            continue  # those may be counts
        if (
            any(candidate.headings)
            and _places(candidate) is not None
            and _names_each_sample(candidate)
        ):
            return candidate
    return block


def _rearranged(block: Block, places: dict[int, int]) -> m.Table | None:
    """Return the table with its columns in these places, or None if something is known by place."""
    table = block.spec
    has_moved = any(old != new for old, new in places.items())
    columns = []
    for spec in table.columns:
        if not _is_headed(spec):
            is_recognised = spec.heading == "" or spec.heading_labels
            if has_moved and not is_recognised:
                return None
            columns.append(spec)
        elif (index := places.get(index_of(spec.column))) is not None:
            columns.append(spec.model_copy(update={"column": letter(index)}))
    if has_moved and table.cells:
        return None
    lost = {spec.column for spec in table.columns if _is_headed(spec)} - set(map(letter, places))
    rules = []
    for rule in table.rows:
        if rule.column in lost:
            return None
        if rule.column and index_of(rule.column) in places:
            rule = rule.model_copy(update={"column": letter(places[index_of(rule.column)])})
        rules.append(rule)
    return table.model_copy(update={"columns": columns, "rows": rules}) if columns else None


def _new_remarks(block: Block) -> list[m.Column]:
    """Return the columns of remarks that the table does not list. They may hold no number."""
    listed_columns = {spec.column for spec in block.spec.columns}
    return [
        m.Column(column=letter(index), heading=block.headings[index], role="ignore", note="remarks")
        for index in block.column_range
        if REMARKS.fullmatch(block.headings[index])
        and letter(index) not in listed_columns
        and COUNT_LIKE.isdisjoint(map(kind, block.column_cells(index).values()))
    ]


def relocated(block: Block, blocks: Sequence[Block]) -> tuple[m.Table, list[Note]]:
    """Return the block's table as it lies on this sheet, and a note if that is not as saved."""
    saved = block.spec
    # Tables that lie above one another could be taken for one another.
    neighbours = (other.spec for other in blocks if other.grid is block.grid)
    if not saved.heading_rows or any(
        spec.heading_rows != saved.heading_rows for spec in neighbours
    ):
        return saved, []
    lowered = _under_its_headings(block)
    # A title may have come in above or below a cell that is known by its place alone.
    has_bare_places = any(spec.text is None for spec in saved.cells) or any(
        rule.text is None for rule in saved.rows
    )
    places = _places(lowered)
    if places is None or (lowered.top != block.top and has_bare_places):
        return saved, []
    table = _rearranged(lowered, places)
    if table is None:
        return saved, []
    remarks = _new_remarks(Block(block.grid, table, block.decimal))

    changes = []
    if lowered.top != block.top:
        changes.append(f"the headings are in row {lowered.top + 1}")
    headings = {
        index_of(spec.column): spec.heading or "" for spec in saved.columns if _is_headed(spec)
    }
    if moved := [headings[old] for old, new in places.items() if old != new]:
        changes.append(f"{listed(moved)} moved")
    if absent := [heading for index, heading in headings.items() if index not in places]:
        changes.append(f"{listed(absent)} is absent, and is not needed")
    if remarks:
        changes.append(f"{listed(spec.heading or '' for spec in remarks)} is new, and is not read")
    if not changes:
        return saved, []
    message = (
        f"The sheet differs from its mapping, and was read by its headings: {'; '.join(changes)}."
    )
    table = table.model_copy(update={"columns": table.columns + remarks})
    return table, [Note("mapping_adjusted", message)]
