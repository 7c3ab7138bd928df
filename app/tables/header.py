"""Where a table starts and ends: its title rows, its headings and its footer."""

import re
from collections import Counter
from itertools import pairwise

from app.tables import names
from app.tables.cells import COUNT_LIKE, Kind, kind
from app.tables.grid import Cell, Grid, shown

SNIFFED_ROWS = 200
_COMMENT = re.compile(r"#+ |```|[-=]{3,}$")
# No digits: a factor such as (×1000) changes what the numbers mean.
_UNIT = re.compile(r"[(\[]\D*[)\]]|cfu|colonies|cells|counts?|units?|-", re.IGNORECASE)


def _texts(row: list[Cell]) -> set[int]:
    return {column for column, cell in enumerate(row) if kind(cell) is Kind.TEXT}


def _counts(row: list[Cell]) -> set[int]:
    return {column for column, cell in enumerate(row) if kind(cell) in COUNT_LIKE}


def _units(row: list[Cell]) -> bool:
    # A lone dash could be a count.
    return len(row) > 1 and all(cell == "" or _UNIT.fullmatch(shown(cell)) for cell in row)


def find_header(grid: Grid, filled: list[int]) -> int | None:
    """The row of headings among the rows that hold anything, or None if the data start at once."""
    rows = {at: grid.rows[at] for at in filled[:SNIFFED_ROWS]}
    texts, counts = ({at: find(row) for at, row in rows.items()} for find in (_texts, _counts))
    text_rows, count_rows = (
        Counter(column for found in each.values() for column in found) for each in (texts, counts)
    )
    numeric = {column for column, times in count_rows.items() if times >= min(text_rows[column], 3)}
    data = [at for at in rows if counts[at] and not texts[at] & numeric] or [
        at for at in rows if counts[at]
    ][-1:]
    if not data:
        return filled[0] if texts[filled[0]] else None
    # Lines such as "Date, 2024" can stand above the headings; two data rows running cannot.
    start = next(
        (at for at, after in pairwise(rows) if at in data and after in data),
        data[0],
    )
    first_bare = next((at for at in data if not texts[at]), data[-1])
    named = [
        at
        for at in rows
        if at < first_bare
        and not counts[at]
        and any(names.exact_role(shown(rows[at][column])) == "count" for column in texts[at])
    ]
    used = {
        column for at in data if at >= start for column, cell in enumerate(rows[at]) if cell != ""
    }
    above = [at for at in rows if at < min(start, first_bare) and texts[at] and at not in data]
    candidates = [at for at in above if not _units(rows[at])] + named[:1] or above
    if not candidates:
        return None

    def rank(at: int) -> tuple[int, bool, bool, int]:
        """Headings cover the data's columns, bar perhaps the first. Of equals, the nearest wins."""
        covered = (texts[at] | counts[at]) & used
        whole = bool(covered) and used - covered == {min(used)}
        return len(covered) + whole, at in named, not counts[at], at

    return max(candidates, key=rank)


def remarks(grid: Grid, body: list[int]) -> set[int]:
    """Comment lines, rules, a row of units under the headings, and the prose under a table."""
    found = {
        at for at in body if isinstance(first := grid.rows[at][0], str) and _COMMENT.match(first)
    }
    if body and _units(grid.rows[body[0]]):
        found.add(body[0])
    for position in range(len(body) - 1, 0, -1):
        row = grid.rows[at := body[position]]
        if at in found:
            continue
        if any(kind(cell) not in (Kind.TEXT, Kind.BLANK) for cell in row):
            break
        column = min(_texts(row))
        text = shown(row[column])
        if any(
            grid.rows[other][column : column + 1] == [text]
            for other in body[max(position - SNIFFED_ROWS, 0) : position]
        ):
            break  # a label, of a culture with no count
        apart = at > body[position - 1] + 1
        if not apart and sum(len(names.words(shown(cell))) for cell in row) < 3:
            break
        found.add(at)
    return found
