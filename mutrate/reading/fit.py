"""Whether a sheet is the one that a mapping describes."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from mutrate.errors import InputError, shorten
from mutrate.reading.block import Block
from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import Grid, index_of, letter, shown
from mutrate.reading.headings import plain
from mutrate.schemas.mapping import TALLIES, VALUES

MOST_DIFFERENCES = 100  # in a table; past that, it is plainly another sheet
WORDED_DIFFERENCES = 8

Difference = tuple[int, int, str]  # its row, its column and what is wrong there


def stem(heading: str) -> str:
    """Return what the headings of a series share, as C1 and C2 do, or A and B."""
    return re.sub(r"\d+|^[a-z]$", "#", plain(heading))


def mismatch(detail: str) -> InputError:
    return InputError("mapping_mismatch", f"The mapping does not fit. {detail}", "mapping")


def _wrong_text(grid: Grid, row: int, index: int, text: str | None) -> Iterator[Difference]:
    if text is not None and plain(shown(grid.cell(row, index))) != plain(text):
        yield row, index, f"the mapping expects '{text}' here, and finds {grid.quoted(row, index)}."


def _in_cells_and_rows(block: Block) -> Iterator[Difference]:
    for spec, cells in block.cells:
        rows, indices = block.grid.area(spec.cells)
        yield from _wrong_text(block.grid, rows.start, indices.start, spec.text)
        is_overridden = bool(rows and indices) and not cells
        is_read = spec.role not in ("ignore", "count") and not is_overridden
        if is_read and all(cell.cell == "" for cell in cells):
            cause = f"the mapping takes {spec.role} from {spec.cells}, which is empty."
            yield rows.start, indices.start, cause
    for rule in block.spec.rows:
        if rule.row and rule.column:
            yield from _wrong_text(block.grid, rule.row - 1, index_of(rule.column), rule.text)


def _in_bare_lines(block: Block) -> Iterator[Difference]:
    """Yield the lines that are gone or new, where a line is known by its number alone."""
    roles = {rule.row - 1: rule.role for rule in block.spec.rows if rule.row and rule.text is None}
    for row, role in roles.items():
        is_gone = row not in block.rows and row not in block.dividers
        if is_gone and role in VALUES and block.ruled[row].role == role:
            yield row, 0, f"the mapping takes {role} from this row, which is empty."
    if "count" in roles.values() and not block.heading_rows and set(roles.values()) & set(VALUES):
        for row in sorted(block.rows.keys() - block.rules.keys()):
            if any(kind(cell) in COUNT_LIKE for cell in block.grid.rows[row]):
                yield row, 0, "the mapping does not say what this row is."


def _quoted(heading: str) -> str:
    return repr(heading) if heading else "no heading"


def _in_headings(block: Block) -> Iterator[Difference]:
    places = {plain(heading): index for index, heading in enumerate(block.headings) if heading}
    for column in block.columns:
        expected = column.spec.heading
        is_ignored = block.cell_roles.get((block.top, column.index)) == "ignore"
        if expected is None or is_ignored or plain(expected) == plain(column.heading):
            continue
        cause = f"the mapping expects {_quoted(expected)} here, and finds {_quoted(column.heading)}"
        if plain(expected) in places:
            cause += f"; '{expected}' is in column {letter(places[plain(expected)])}"
        yield block.top, column.index, cause + "."
    unstated = [column for column in block.having("count") if column.spec.heading is None]
    all_numbers = all(kind(column.heading) in COUNT_LIKE for column in block.columns)
    if block.heading_rows and unstated and all_numbers:
        cause = f"the mapping expects a heading here, and finds '{shorten(unstated[0].heading)}'."
        yield block.top, unstated[0].index, cause


def _in_columns(block: Block) -> Iterator[Difference]:
    """Yield the columns that have no role, or two."""
    for index in block.column_range:
        if index in block.specs:
            continue
        unnamed_rows = (row for row in block.rows if (row, index) not in block.cell_roles)
        if any(block.grid.cell(row, index) != "" for row in unnamed_rows):
            heading = f" ('{block.headings[index]}')" if block.headings[index] else ""
            yield block.top, index, f"the mapping does not say what this column{heading} is."
    for spec in block.spec.columns:
        if ":" not in spec.column and block.specs[index_of(spec.column)].role != spec.role:
            yield block.top, index_of(spec.column), "the mapping gives this column two roles."


def _in_roles_of_counts(block: Block) -> Iterator[Difference]:
    """Yield the columns of tallies, frequencies and upper ends that cannot go together."""
    if block.having(*TALLIES):
        counts = [column for column in block.having("count") if column.spec.role == "count"]
        for column in counts + block.having("frequency", "counts_high", "kind"):
            yield block.top, column.index, f"tallies of wells cannot go with a {column.spec.role}."
        return
    for column in block.having("wells"):
        yield block.top, column.index, "these wells need a column of those with or without growth."
    for column in block.having("counts_high"):
        if not column.spec.serves and len(block.having("count")) != 1:
            yield block.top, column.index, "upper ends need one column of counts, named in serves."


def _across_tables(blocks: Sequence[Block]) -> Iterator[Difference]:
    """Yield the counts that one sheet's tables would read twice, or confirm and never read."""
    counted_rows: dict[int, set[int]] = defaultdict(set)
    frequencies = [{column.index for column in block.having("frequency")} for block in blocks]
    has_own_frequencies = all(frequencies) and len(set().union(*frequencies)) == len(blocks)
    twice = "the mapping reads this count twice. List each table, and each cell, once."
    for role in "count", "titre", *VALUES:
        for column in chain.from_iterable(block.having(role) for block in blocks):
            rows = column.block.rows.keys() - column.rows_set_apart
            repeated = [row for row in rows & counted_rows[column.index] if column.cells[row] != ""]
            # The ranges of a frequency table serve each of its columns of frequencies.
            if repeated and not (role == "count" and has_own_frequencies):
                yield min(repeated), column.index, twice
            if role == "count":
                counted_rows[column.index] |= rows
    for block in blocks:
        for (row, index), role in block.cell_roles.items():
            if role == "ignore" or block.grid.cell(row, index) == "":
                continue
            if role != "count" and row in counted_rows[index]:
                yield row, index, twice
            elif role == "count" and row not in counted_rows[index]:
                yield row, index, "this is said to be a count, but its column or row has none."


def check_fit(blocks: Sequence[Block]) -> None:
    """Refuse the sheets, with every difference, unless the mapping describes them."""
    errors = []
    blocks_by_grid = defaultdict(list)
    for block in blocks:
        blocks_by_grid[block.grid].append(block)
    for grid, own_blocks in blocks_by_grid.items():
        checks = _in_cells_and_rows, _in_bare_lines, _in_headings, _in_columns, _in_roles_of_counts
        differences = [check(block) for block in own_blocks for check in checks]
        if len(own_blocks) > 1 or own_blocks[0].spec.cells:
            differences.append(_across_tables(own_blocks))
        for row, index, cause in islice(chain(*differences), MOST_DIFFERENCES):
            errors.append(grid.error(row, index, cause, "mapping_mismatch"))
    if errors:
        sentences = [error.detail for error in errors[:WORDED_DIFFERENCES]]
        if len(errors) > WORDED_DIFFERENCES:
            sentences.append(f"And {len(errors) - WORDED_DIFFERENCES} more.")
        sentences.append("Edit the mapping, or leave it out to have the file guessed again.")
        refusal = mismatch(" ".join(sentences))
        refusal.errors = [fault for error in errors for fault in error.errors]
        raise refusal
    if not any(block.having("count") for block in blocks):
        raise InputError("no_counts", "The mapping finds no column of counts.", "mapping")
