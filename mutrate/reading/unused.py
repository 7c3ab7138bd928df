"""The numbers of a sheet that play no part in any sample."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mutrate.reading.block import Block, SheetColumn, Skipped
from mutrate.reading.formats.grid import Grid
from mutrate.reading.gathering import SampleCells
from mutrate.reading.plates import TITRE_AMOUNTS
from mutrate.schemas.mapping import OF_COUNTS, VALUES
from mutrate.stats.progress import checkpoint

UNREAD = "ignore", "numbering", "unknown"  # the roles of the columns that are reported as a whole
# Why a number is unused. The first three draw a warning.
ABOVE_HEADINGS = "above the headings"
NOT_MAPPED = "outside the mapping's tables"
NO_SAMPLE = "belongs to no sample"
NOT_NEEDED = "not needed on its row"
IGNORED = "in a row or a column that is left out"

RowsByColumn = dict[int, set[int]]


def rows_read(cells: SampleCells) -> Iterator[tuple[SheetColumn, list[int]]]:
    """Yield each column that gives the sample anything, with the rows in which it does."""
    for plates in cells.counts, cells.titres:
        rows_by_source = defaultdict(list)
        for source, row in zip(plates.sources, plates.rows, strict=True):
            rows_by_source[source].append(row)
        for source, rows in rows_by_source.items():
            yield source.column, rows
            for role, giver in source.beside.items():
                is_of_this_kind = (role in TITRE_AMOUNTS) == (plates is cells.titres)
                if isinstance(giver, SheetColumn) and (is_of_this_kind or role == "culture_volume"):
                    yield giver, rows
    for value_cells in cells.values.values():
        for cell in value_cells:
            yield cell.column, [cell.row]


def _accounted_for(block: Block) -> Iterator[tuple[int, Sequence[int]]]:
    """Yield the rows of each column that hold its heading or labels, or are reported with it."""
    for column in block.columns:
        yield column.index, block.heading_rows
        if column.spec.role in ("label", "kind", "culture"):
            yield column.index, list(block.rows.keys() - column.rows_set_apart)
        elif column.spec.role in UNREAD and not block.grid.totals:
            yield column.index, block.body
    for (row, index), role in block.cell_roles.items():
        if role == "label":
            yield index, [row]


def _reason(blocks: Sequence[Block], row: int, index: int, *, column_is_read: bool) -> str:
    for block in blocks:
        if block.cell_roles.get((row, index)) == "ignore":
            return IGNORED
        if index not in block.specs:
            continue
        role = block.specs[index].role
        if row in block.rows and role not in UNREAD:
            is_beside = role in (*VALUES, *OF_COUNTS) and not block.specs[index].average
            return NOT_NEEDED if is_beside and column_is_read else NO_SAMPLE
        if block.body and block.top <= row <= block.body[-1]:
            return IGNORED
    if all(block.heading_rows and row < block.top for block in blocks):
        return ABOVE_HEADINGS
    return NOT_MAPPED


def unused_numbers(
    blocks: Sequence[Block], samples: Sequence[SampleCells], skipped: Sequence[Skipped]
) -> list[Skipped]:
    """Return each number that no sample has, and that is neither a label nor reported already."""
    read: dict[Grid, RowsByColumn] = defaultdict(lambda: defaultdict(set))
    for cells in samples:
        checkpoint()
        for column, own_rows in rows_read(cells):
            read[column.block.grid][column.index].update(own_rows)
    known: dict[Grid, RowsByColumn] = defaultdict(lambda: defaultdict(set))
    blocks_by_grid = defaultdict(list)
    for block in blocks:
        blocks_by_grid[block.grid].append(block)
        for index, rows in _accounted_for(block):
            known[block.grid][index].update(rows)
    for cell in skipped:
        if not cell.grid.totals:
            known[cell.grid][cell.column].add(cell.row)

    unused = []
    for grid, own_blocks in blocks_by_grid.items():
        filled_rows = set(grid.filled)
        readers = {block.spec.counts_are: block for block in own_blocks}.values()
        for index in range(grid.width):
            checkpoint()
            for row in sorted(filled_rows - read[grid][index] - known[grid][index]):
                if any(block.could_be_count(grid.cell(row, index)) for block in readers):
                    checkpoint()
                    reason = _reason(own_blocks, row, index, column_is_read=bool(read[grid][index]))
                    unused.append(Skipped(grid, row, index, reason))
    return unused
