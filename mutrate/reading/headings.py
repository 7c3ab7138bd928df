"""The heading of each column, from the rows that hold it."""

import re
from collections.abc import Sequence

from mutrate.reading.formats.grid import Grid, shown

# A plain unit says nothing new; one with a slash or a factor changes what the column is.
_TELLING_UNIT = re.compile(r"[/%\d]|per |million|thousand|\b[mµμu]l\b", re.IGNORECASE)


def plain(text: str) -> str:
    """Return the text without case or spaces, which may differ from the mapping's."""
    return "".join(text.casefold().split())


def parts(grid: Grid, rows: Sequence[int]) -> list[tuple[str, ...]]:
    """Return each column's text on each row. An upper cell spans the blanks to its right."""
    by_column = []
    spanning = ("",) * len(rows)
    for column in range(grid.width):
        own = [shown(grid.cell(row, column)) for row in rows]
        spanning = tuple(text or earlier for text, earlier in zip(own, spanning, strict=True))
        has_heading = bool(own) and own[-1] != ""
        by_column.append(spanning if has_heading else ("",) * len(rows))
    return by_column


def of(grid: Grid, rows: Sequence[int], units: int | None) -> list[str]:
    """Return each column's whole heading, with any telling unit from the row `units`."""
    headings = []
    for column, texts in enumerate(parts(grid, rows)):
        unit = "" if units is None else shown(grid.cell(units, column))
        if _TELLING_UNIT.search(unit):
            texts += (unit,)
        headings.append(" ".join(filter(None, texts)))
    return headings
