"""The samples that a cell belongs to, by which it can be found once its sheet is gone."""

from collections import defaultdict
from collections.abc import Sequence

from mutrate.reading.apply_mapping import PlateTable
from mutrate.reading.formats.grid import Grid
from mutrate.reading.unused import rows_read
from mutrate.stats.lazy import lazy
from mutrate.stats.progress import checkpoint

RowsBySample = dict[str, set[int]]


class Owners:
    """Finds the samples of cells. It looks through the plates only if it is asked."""

    def __init__(self, table: PlateTable) -> None:
        self._table = table

    @lazy
    def _read(self) -> dict[Grid, dict[int, RowsBySample]]:
        """Return, by sheet and column, the rows that each sample takes anything from."""
        samples, cells = self._table.samples, self._table.cells
        # Tables of totals follow the samples, and their entries are known only by their labels.
        names = [own.name for own in samples] + [own.name for own in cells[len(samples) :]]
        read: dict[Grid, dict[int, RowsBySample]] = defaultdict(dict)
        for name, own_cells in zip(names, cells, strict=True):
            checkpoint()
            for column, rows in rows_read(own_cells):
                by_sample = read[column.block.grid].setdefault(column.index, {})
                by_sample.setdefault(name, set()).update(rows)
        return read

    def of(self, grid: Grid, row: int, column: int) -> Sequence[str]:
        """Return the samples that read a cell; or else the one of its column, or those of its row.

        So a heading, a label and a count that was made blank have their samples too.
        """
        checkpoint()
        columns = self._read[grid]
        in_column = columns.get(column, {})
        if readers := [name for name, rows in in_column.items() if row in rows]:
            return readers
        if len(in_column) == 1:
            return list(in_column)
        in_row = (name for own in columns.values() for name, rows in own.items() if row in rows)
        return list(dict.fromkeys(in_row))
