"""The heading of each column, from the rows that hold it."""

import re
from collections.abc import Sequence

from mutrate.reading.formats.grid import Grid, shown

# A plain unit says nothing new; one with a slash or a factor changes what the column is.
_TELLING = re.compile(r"[/%\d]|per |million|thousand|\b[mµμu]l\b", re.IGNORECASE)


def parts(grid: Grid, rows: Sequence[int]) -> list[tuple[str, ...]]:
    """Each column's text on each row. An upper cell spans the blanks to its right, as if merged."""
    found, above = [], [""] * len(rows)
    for column in range(grid.width):
        own = [shown(grid.cell(row, column)) for row in rows]
        above = [text or earlier for text, earlier in zip(own, above, strict=True)]
        found.append(tuple(above if any(own[-1:]) else [""] * len(rows)))
    return found


def of(grid: Grid, rows: Sequence[int], units: int | None) -> list[str]:
    found = []
    for column, texts in enumerate(parts(grid, rows)):
        unit = "" if units is None else shown(grid.cell(units, column))
        found.append(" ".join(filter(None, (*texts, unit if _TELLING.search(unit) else ""))))
    return found
