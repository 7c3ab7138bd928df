"""estimu's four lines: a title, the counts, one or more final numbers, and the plated fraction."""

from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value
from mutrate.reading.formats.grid import Grid
from mutrate.reading.guessing.table import MOST_COLONIES
from mutrate.schemas import mapping as m

ROLES: list[m.RowRole] = ["count", "final_cells", "plating_efficiency"]


def is_format(grid: Grid) -> bool:
    if len(grid.filled) != 1 + len(ROLES):
        return False
    lines = [[cell for cell in grid.rows[row] if cell != ""] for row in grid.filled]
    title, counts, cells, share = lines
    is_title = len(title) < len(counts) and (len(title) == 1 or kind(title[0]) is Kind.TEXT)
    are_counts = 2 * sum(kind(cell) in COUNT_LIKE for cell in counts) >= len(counts)
    # A 0 among them is a failed titre, which is asked about when it is read.
    sizes = {rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER} - {0}
    are_cells = min(sizes, default=0) >= MOST_COLONIES
    return is_title and are_counts and are_cells and list(map(kind, share)) == [Kind.NUMBER]


def table_of(grid: Grid) -> m.Table:
    title, *numbers = [row + 1 for row in grid.filled]
    return m.Table(
        range=f"A{numbers[0]}:",
        columns=[m.Column(column="A:", role="count")],
        rows=[m.Row(row=row, role=role) for row, role in zip(numbers, ROLES, strict=True)],
        cells=[m.Cells(cells=f"A{title}:{title}", role="label")],
    )
