"""What a reading left out and what it was told, in sentences for the record of an analysis."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

from mutrate.errors import shorten
from mutrate.reading.block import Block, SheetColumn, Skipped
from mutrate.reading.formats.grid import Grid, letter, reference, shown
from mutrate.reading.read_report import LISTED_CELLS, placed
from mutrate.reading.unused import UNREAD
from mutrate.schemas.files import FileOptions, ReadOptions
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note

QUOTED_CELLS = 200  # in one sentence
MEANINGS = {
    "missing": "a lost culture or plate",
    "zero": "no colonies",
    "too_many": "too many to count",
    "failed_titre": "a failed titre",
}
# Each of these has entries of its own in the record.
RECORDED_ELSEWHERE = "mapping", "corrections", "words", "multiplied_by"


def _rows_in_use(blocks: Sequence[Block]) -> dict[int, set[int]]:
    """Return the rows that one table of a sheet reads, in each column that another leaves out."""
    left_out = {column.index for block in blocks for column in block.having(*UNREAD)}
    rows: dict[int, set[int]] = {index: set() for index in left_out}
    for block in blocks:
        for index, spec in block.specs.items():
            if index in left_out and spec.role not in UNREAD:
                rows[index].update(block.rows)
    return rows


def _filled_rows(column: SheetColumn) -> set[int]:
    return {row for row, cell in column.cells.items() if cell != ""}


def _on_columns(blocks: Sequence[Block]) -> Iterator[Note]:
    """Yield a note on each column of one sheet that holds anything, and plays no part."""
    in_use = _rows_in_use(blocks)
    for block in blocks:
        for column in block.columns:
            name = f"Column {letter(column.index)}"
            if column.heading:
                name += f" ('{shorten(column.heading)}')"
            if column.spec.pooled:
                message = f"{name} does not tell samples apart: rows that differ in it were pooled."
                yield Note("column_pooled", message)
            elif column.spec.role in UNREAD and (
                rows := _filled_rows(column) - in_use[column.index]
            ):
                n_numbers = sum(block.could_be_count(column.cells[row]) for row in rows)
                reason = f" ({column.spec.note})" if column.spec.note else ""
                message = (
                    f"{name} was not used{reason}. It holds {n_numbers} number(s), in"
                    f" {len(rows)} filled cell(s) from row {min(rows) + 1} to row {max(rows) + 1}."
                )
                yield Note("column_left_out", message)


def _on_cells(cells: Sequence[Skipped]) -> Iterator[Note]:
    """Yield a note for each reason why these cells of one sheet play no part."""
    by_reason = defaultdict(list)
    for cell in cells:
        by_reason[cell.reason].append(cell)
    for reason, own in by_reason.items():
        quoted = ", ".join(
            f"{reference(row, column)} ('{shorten(shown(grid.cell(row, column)))}')"
            for grid, row, column, *_ in own[:QUOTED_CELLS]
        )
        if len(own) > QUOTED_CELLS:
            quoted += f", and {len(own) - QUOTED_CELLS} more"
        yield Note("cells_left_out", f"{len(own)} cell(s) were not used ({reason}): {quoted}.")


def of_sheets(
    blocks: Sequence[Block], skipped: Sequence[Skipped], unused: Sequence[Skipped]
) -> list[Note]:
    """Return notes on all that plays no part, but for the skipped cells that the report lists."""
    blocks_by_grid: dict[Grid, list[Block]] = defaultdict(list)
    for block in blocks:
        blocks_by_grid[block.grid].append(block)
    unlisted = [cell for cell in skipped if not cell.grid.totals][LISTED_CELLS:]
    cells_by_grid = defaultdict(list)
    for cell in (*unlisted, *unused):
        cells_by_grid[cell.grid].append(cell)
    notes = []
    for grid, own_blocks in blocks_by_grid.items():
        on_columns = () if grid.totals else _on_columns(own_blocks)  # `unused` has those numbers
        on_cells = _on_cells(cells_by_grid[grid])
        notes += placed(grid, [*on_columns, *on_cells], several=len(grid.sheets) > 1)
    return notes


def of_answers(options: FileOptions, mapping: Mapping) -> list[Note]:
    """Return a note on each thing that the reader was told. A question's answer is an option."""
    messages = []
    if options.mapping:
        messages.append("The file was read by a saved mapping.")
    for word, meaning in mapping.words.items():
        messages.append(f"'{word}' was read as {MEANINGS.get(meaning, f'the range {meaning}')}.")
    names = set(ReadOptions.model_fields).difference(RECORDED_ELSEWHERE)
    for name, value in options.model_dump(include=names, exclude_none=True).items():
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        messages.append(f"The reader was told that {name} is {text}.")
    return [Note("reader_told", message) for message in messages]
