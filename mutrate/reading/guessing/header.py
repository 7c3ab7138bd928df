"""Where a table starts and ends: its title rows, its headings and its footer."""

import re
from collections import Counter
from itertools import pairwise

from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value, stands_for_a_count
from mutrate.reading.formats.grid import Cell, Grid, key, shown, words
from mutrate.reading.guessing import names
from mutrate.schemas.mapping import RowRole
from mutrate.stats.diagnostics.plausibility import FEWEST_CELLS

SNIFFED_ROWS = 200
PROSE_WORDS = 4
_COMMENT = re.compile(r"#+ |```|[-=]{3,}$")
_UNIT = re.compile(r"[(\[].*[)\]]|cfu|colonies|cells|counts?|units?|-", re.IGNORECASE)


def _is_prose(cell: Cell) -> bool:
    return kind(cell) is Kind.TEXT and not stands_for_a_count(cell)


def _prose(row: list[Cell]) -> set[int]:
    """The columns that hold words."""
    prose = set(filter(_is_prose, set(row)))
    return {column for column, cell in enumerate(row) if cell in prose} if prose else set()


def _counts(row: list[Cell]) -> set[int]:
    counts = {cell for cell in set(row) if kind(cell) in COUNT_LIKE}
    return {column for column, cell in enumerate(row) if cell in counts}


def is_units(row: list[Cell]) -> bool:
    # Dashes all along could be a row of counts.
    cells = set(map(shown, row))
    return (
        len(row) > 1 and cells != {"-"} and all(not cell or _UNIT.fullmatch(cell) for cell in cells)
    )


def _numbers_its_columns(row: list[Cell]) -> bool:
    """As over a plate map: an empty corner, then 1, 2, 3, …"""
    return len(row) > 3 and list(map(shown, row)) == ["", *map(str, range(1, len(row)))]


def find_header(grid: Grid, filled: list[int]) -> int | None:
    """The row of headings among those that hold anything, or None if the data start at once."""
    rows = {at: grid.rows[at] for at in filled[:SNIFFED_ROWS]}
    if len(rows) > 1 and _numbers_its_columns(rows[filled[0]]) and _prose(rows[filled[1]]):
        return filled[0]
    texts = {at: _prose(row) for at, row in rows.items()}
    counts = {at: _counts(row) for at, row in rows.items()}
    with_counts = [at for at in rows if counts[at]]
    if not with_counts:
        return filled[0] if texts[filled[0]] else None
    text_rows = Counter(column for found in texts.values() for column in found)
    count_rows = Counter(column for found in counts.values() for column in found)
    numeric = {column for column, times in count_rows.items() if times >= min(text_rows[column], 3)}
    data = [at for at in with_counts if not texts[at] & numeric] or with_counts[-1:]
    # Lines such as "Date, 2024" can stand above the headings; two data rows running cannot.
    start = next((at for at, after in pairwise(rows) if at in data and after in data), data[0])
    first_bare = next((at for at in data if not texts[at]), data[-1])
    worded = [at for at in rows if at < first_bare and texts[at] and at not in data]
    named = [
        at
        for at in worded
        if not counts[at] and "count" in (names.exact_role(shown(cell)) for cell in rows[at])
    ]
    candidates = [at for at in worded if at < start] + named[:1]
    used = {
        column for at in data if at >= start for column, cell in enumerate(rows[at]) if cell != ""
    }

    def rank(at: int) -> tuple[bool, int, bool, bool, int]:
        """Headings cover the data's columns, bar perhaps the first. Of equals, the nearest wins."""
        covered = (texts[at] | counts[at]) & used
        whole = bool(covered) and used - covered == {min(used)}
        under_headings = is_units(rows[at]) and any(
            other < at and len(texts[other]) > 1 for other in candidates
        )
        return not under_headings, len(covered) + whole, at in named, not counts[at], at

    return max(candidates, key=rank, default=None)


def heading_rows(grid: Grid, top: int) -> list[int]:
    """With the row above, where that tells equal headings apart."""
    found = list(filter(None, map(shown, grid.rows[top])))
    return [top - 1, top] if top and len(set(found)) < len(found) else [top]


def divided(grid: Grid, rows: list[int]) -> tuple[list[int], tuple[int, RowRole] | None]:
    """The rows above a divider such as 'Nonselective' in a block of numbers, and what is under
    it."""
    numeric = _counts(grid.rows[rows[0]]) if rows else set()
    # Most tables have no word among their numbers, which their few distinct cells soon show.
    if not any(map(_is_prose, {grid.cell(row, column) for row in rows for column in numeric})):
        return rows, None
    worded = [at for at, row in enumerate(rows) if _prose(grid.rows[row]) & numeric][:2]
    if len(worded) != 1 or not 0 < (at := worded[0]) < len(rows) - 1:
        return rows, None
    if min(_prose(grid.rows[rows[0]]), default=grid.width) < min(numeric):  # rows have labels
        return rows, None
    texts = [shown(cell) for column in numeric if (cell := grid.cell(rows[at], column)) != ""]
    if not all(
        key(text) in names.TITRE_WORDS or names.exact_role(text) == "final_cells" for text in texts
    ):
        return rows, None
    under = [
        rough_value(cell)
        for row in rows[at + 1 :]
        for column in numeric
        if kind(cell := grid.cell(row, column)) is Kind.NUMBER
    ]
    return rows[:at], (
        rows[at],
        "final_cells" if min(under, default=0) >= FEWEST_CELLS else "titre",
    )


def remarks(grid: Grid, body: list[int]) -> list[int]:
    """Comment lines, rules, and the prose under a table."""
    found = {at for at in body if _COMMENT.match(shown(grid.rows[at][0]))}
    labels = {
        cell for at in body[:SNIFFED_ROWS] if _counts(grid.rows[at]) for cell in grid.rows[at]
    }
    for previous, at in reversed(list(pairwise(body[-SNIFFED_ROWS:]))):
        cells = [shown(cell) for cell in grid.rows[at] if cell != ""]
        if at in found:
            continue
        if len(_prose(grid.rows[at])) < len(cells) or cells[0] in labels:
            break  # a count, or the label of a culture that has none
        if at == previous + 1 and len(words(" ".join(cells))) < PROSE_WORDS:
            break
        found.add(at)
    return sorted(found)
