"""A saved table, moved to where its headings are in a later sheet.

All its rows move by one distance, and each column goes where it is recognised. The cells and the
rows that it names go with them. If anything cannot be placed for sure, the table is left as it is,
and `fit` refuses the sheet with the differences.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import listed
from mutrate.reading.block import Block
from mutrate.reading.fit import stem
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, stands_for_a_count
from mutrate.reading.formats.grid import Row, index_of, letter, shown
from mutrate.reading.headings import plain
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

MOST_TITLE_ROWS = 20
LAST_ROW = 9_999_999  # that a mapping can name
R_VECTOR = "x"  # the heading that R writes over a vector; elsewhere it is a missing culture
UNNEEDED = "ignore", "numbering"  # a sheet may lack the columns that have these roles
# Any other new column of text may tell samples apart, as a drug does.
REMARKS = re.compile(r"(?:\w+ )?(?:note|remark|comment)s?\W*", re.IGNORECASE)
IN_ONE_COLUMN = re.compile(r"([A-Z]+)\d*(?::\1\d*)?")  # such as B4 or B2:B9

Places = dict[int, int]  # each column's index in the mapping, and on the sheet


def _is_headed(spec: m.Column) -> bool:
    return bool(spec.heading) and ":" not in spec.column


def _has_numbers(rows: Sequence[Row]) -> bool:
    return any(kind(cell) in COUNT_LIKE for row in rows for cell in row)


def _lowered(table: m.Table, n_rows: int) -> m.Table:
    """Return the table with everything in it this many rows further down."""

    def lower(row: int | None) -> int | None:
        return None if row is None else min(max(row + n_rows, 1), LAST_ROW)

    def lower_area(area: str) -> str:
        return re.sub(r"\d+", lambda number: str(lower(int(number[0]))), area)

    is_whole_sheet = table.range == "A1:" and table.heading_rows
    update = {
        "range": table.range if is_whole_sheet else lower_area(table.range),
        "heading_rows": [lower(row) for row in table.heading_rows],
        "units_row": lower(table.units_row),
        "rows": [rule.model_copy(update={"row": lower(rule.row)}) for rule in table.rows],
        "cells": [own.model_copy(update={"cells": lower_area(own.cells)}) for own in table.cells],
    }
    return table.model_copy(update=update)


def _numbers_the_rows(block: Block, index: int) -> bool:
    """Return whether a column's numbers are 1, 2, 3 and so on, as the row names of R are."""
    texts = [shown(cell) for cell in block.column_cells(index).values() if kind(cell) in COUNT_LIKE]
    return len(texts) > 2 and texts == [str(number + 1) for number in range(len(texts))]


def _places(block: Block) -> Places | None:
    """Return where each column has gone that can be recognised, or None if one is lost."""
    indices_by_heading = defaultdict(list)
    for index in block.column_range:
        indices_by_heading[plain(block.headings[index])].append(index)
    places = {}
    for spec in block.spec.columns:
        if spec.heading is None or ":" in spec.column:
            continue
        old_index = index_of(spec.column)
        indices = indices_by_heading[plain(spec.heading)]
        if old_index in indices or block.cell_roles.get((block.top, old_index)) == "ignore":
            places[old_index] = old_index
        elif not spec.heading:  # only a numbering is known without one
            is_found = len(indices) == 1 and spec.role in UNNEEDED
            is_found = is_found and _numbers_the_rows(block, indices[0])
            places[old_index] = indices[0] if is_found else old_index
        elif len(indices) == 1:
            places[old_index] = indices[0]
        elif indices or spec.role not in UNNEEDED:
            return None
    return places if len(set(places.values())) == len(places) else None


def _names_each_sample(block: Block) -> bool:
    """Return whether each column of counts that takes its name from its heading has one."""
    first_row = next((row for row in block.grid.filled if row > block.top), block.top)
    is_titled = any(own.role == "label" for own in block.spec.cells)
    for index, spec in block.specs.items():
        needs_name = spec.heading_labels or (is_titled and spec.role == "count")
        if needs_name and not spec.heading and block.grid.cell(first_row, index) != "":
            heading = block.headings[index]
            is_name = kind(heading) is Kind.TEXT and not stands_for_a_count(heading)
            if not is_name and heading != R_VECTOR:
                return False
    return True


def _is_in_place(block: Block) -> bool:
    """Return whether the table has its headings here, or else numbers in the rows that it names."""
    if block.heading_rows:
        return any(block.headings) and _places(block) is not None and _names_each_sample(block)
    rows = [rule.row for rule in block.spec.rows if rule.row and rule.role != "ignore"]
    return all(_has_numbers(block.grid.rows[row - 1 : row]) for row in rows)


def _at_its_row(block: Block) -> Block:
    """Return the block at the nearest row where it is in place, or as it is if there is none."""
    table = block.spec
    shifts = range(0)
    if block.heading_rows and any(map(_is_headed, table.columns)):
        shifts = range(-min(block.heading_rows[0], MOST_TITLE_ROWS), MOST_TITLE_ROWS + 1)
    elif (
        not block.heading_rows
        or any(spec.heading_labels for spec in table.columns)
        or any(own.role == "label" for own in table.cells)
    ):
        # Never upwards: a name such as 101 would become a count.
        shifts = range(MOST_TITLE_ROWS + 1)
    for shift in sorted(shifts, key=abs):
        checkpoint()
        candidate = replace(block, spec=_lowered(table, shift))
        passed_rows = block.grid.rows[block.top : candidate.top]  # numbers there may be counts
        if not _has_numbers(passed_rows) and _is_in_place(candidate):
            return candidate
    return block


def _cells_follow(block: Block, lowered: Block) -> bool:
    """Return whether all that is known by its row alone has surely moved with the table."""
    first_row = min([block.top, *block.heading_rows])
    # A title may have come in above or below what stands over the table.
    if any(rule.row and rule.row <= first_row and rule.text is None for rule in block.spec.rows):
        return False
    for own in block.spec.cells:
        if own.text is not None or own.role == "label":
            continue
        rows, indices = block.grid.area(own.cells)
        if rows.start < first_row:
            return False
        # A number that is left behind beside the table shows that only the table has moved.
        beside = [index for index in indices if index not in block.specs]
        vacated = [(row, i) for row in rows for i in beside if (row, i) not in lowered.cell_roles]
        if any(kind(block.grid.cell(*place)) in COUNT_LIKE for place in vacated):
            return False
    return True


def _left_over(block: Block, spec: m.Column, places: Places) -> str | None:
    """Return the letters of the columns that remain for the one entry that has no heading.

    They must lie together, and be samples or a series such as C1, C2: else one may be new.
    """
    taken = set(places.values())
    indices = [index for index in block.column_range if index not in taken]
    indices = [index for index in indices if not REMARKS.fullmatch(block.headings[index])]
    if not indices or spec.role != "count" or indices[-1] - indices[0] >= len(indices):
        return None
    stems = {stem(block.headings[index]) for index in indices}
    if len(stems) > 1 and not spec.heading_labels:
        return None
    first, last = letter(indices[0]), letter(indices[-1])
    if spec.column.endswith(":"):
        return f"{first}:"
    if len(indices) != len(block.grid.area(spec.column)[1]):
        return None
    return f"{first}:{last}" if ":" in spec.column else first


def _rearranged(block: Block, places: Places) -> m.Table | None:
    """Return the table with its columns in these places, or None if a part of it cannot follow."""
    table = block.spec
    letters = {letter(old): letter(new) for old, new in places.items()}
    has_moved = any(old != new for old, new in places.items())
    absent = {spec.column for spec in table.columns if _is_headed(spec)} - letters.keys()
    kept = [spec for spec in table.columns if spec.column not in absent]
    unheaded = [spec for spec in kept if spec.column not in letters]
    if has_moved and len(unheaded) == 1 and (run := _left_over(block, unheaded[0], places)):
        letters[unheaded[0].column] = run
    elif has_moved and not all(spec.heading_labels for spec in unheaded):
        return None
    if not kept or any(rule.column in absent for rule in table.rows):
        return None
    has_run_moved = any(letters.get(spec.column, spec.column) != spec.column for spec in unheaded)
    if has_run_moved and any(rule.column and rule.column not in letters for rule in table.rows):
        return None
    cells = []
    for own in table.cells:
        if has_moved:
            area = IN_ONE_COLUMN.fullmatch(own.cells)
            if not area or area[1] not in letters or block.grid.area(area[0])[0].start < block.top:
                return None
            own = own.model_copy(update={"cells": area[0].replace(area[1], letters[area[1]])})
        cells.append(own)
    columns = [
        spec.model_copy(update={"column": letters.get(spec.column, spec.column)}) for spec in kept
    ]
    rules = [
        rule.model_copy(update={"column": letters.get(rule.column or "", rule.column)})
        for rule in table.rows
    ]
    update: dict[str, object] = {"columns": columns, "rows": rules, "cells": cells}
    labels = block.having("label")
    indices = [places.get(label.index, label.index) for label in labels]
    if indices != sorted(indices):  # the samples keep their names
        update["label_order"] = [label.spec.heading or "" for label in labels]
    return table.model_copy(update=update)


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
    neighbours = [other for other in blocks if other.grid is block.grid and other is not block]
    if any(
        not saved.heading_rows or other.heading_rows != block.heading_rows for other in neighbours
    ):
        return saved, []
    lowered = _at_its_row(block)
    is_lowered = lowered.top != block.top
    places = _places(lowered)
    if places is None or (is_lowered and not _cells_follow(block, lowered)):
        return saved, []
    table = _rearranged(lowered, places)
    if table is None:
        return saved, []
    remarks = _new_remarks(replace(block, spec=table))

    changes = []
    if is_lowered:
        start = "the headings are" if saved.heading_rows else "the table starts"
        changes.append(f"{start} in row {lowered.top + 1}")
        if saved.cells:
            changes.append(f"{listed(own.cells for own in saved.cells)} moved with the rows")
    names = {
        index_of(spec.column): spec.heading or f"column {spec.column}"
        for spec in saved.columns
        if spec.heading is not None and ":" not in spec.column
    }
    if moved := [names[old] for old, new in places.items() if old != new]:
        changes.append(f"{listed(moved)} moved")
    if absent := [name for index, name in names.items() if index not in places]:
        changes.append(f"{listed(absent)} is absent, and is not needed")
    if remarks:
        changes.append(f"{listed(spec.heading or '' for spec in remarks)} is new, and is not read")
    if not changes:
        return saved, []
    message = f"The sheet differs from its mapping, and was read as it lies: {'; '.join(changes)}."
    table = table.model_copy(update={"columns": table.columns + remarks})
    return table, [Note("mapping_adjusted", message)]
