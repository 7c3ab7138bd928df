"""Where a table starts and ends: its title rows, its headings and its footer."""

import re
from collections import Counter
from itertools import chain, pairwise

from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value, stands_for_a_count
from mutrate.reading.formats.grid import Cell, Grid, Row, key, letter, shown, words
from mutrate.reading.formats.units import parse_volume
from mutrate.reading.guessing import names
from mutrate.schemas import mapping as m
from mutrate.stats.diagnostics.plausibility import FEWEST_CELLS
from mutrate.stats.progress import checkpoint

SNIFFED_ROWS = 200
PROSE_WORDS = 4  # in a line that is a remark, even with no empty row above it
ENOUGH_COUNTS = 3  # to make a column numeric, however many words it has
_COMMENT = re.compile(r"#+ |```|[-=]{3,}$")
_UNIT = re.compile(
    r"[(\[].*[)\]]|cfu|colonies|cells|counts?|units?|[mµμu]l|-|%|(?:thousand|[mb]illion)s?"
    r"|(?:[x×] ?1[0e]\S+ ?)?(?:(?:cfu|colonies|cells)? ?(?:per |/ ?)(?:[\d.]+ ?)?\w+)?",
    re.IGNORECASE,
)


def _is_prose(cell: Cell) -> bool:
    return kind(cell) is Kind.TEXT and not stands_for_a_count(cell) and not parse_volume(cell)


def _prose(row: Row) -> set[int]:
    """Return the columns that hold words."""
    checkpoint()
    prose = set(filter(_is_prose, set(row)))
    return {column for column, cell in enumerate(row) if cell in prose}


def _counts(row: Row) -> set[int]:
    """Return the columns that hold numbers or crowded plates."""
    counts = {cell for cell in set(row) if kind(cell) in COUNT_LIKE}
    return {column for column, cell in enumerate(row) if cell in counts}


def is_units(row: Row) -> bool:
    texts = set(map(shown, row))
    if len(row) < 2 or texts == {"-"}:  # dashes all along could be a row of counts
        return False
    return all(_UNIT.fullmatch(text) for text in texts - {""})


def _plainly(cell: Cell) -> str:
    """Return a cell's text, with one spelling for 1, 1.0 and 1E+00."""
    return shown(rough_value(cell) if kind(cell) is Kind.NUMBER else cell)


def _has_empty_corner(first: Row, *body: Row) -> bool:
    """Return whether the first row is the headings of a plate map, or those that R and pandas give
    to columns without names: x, or 0, 1, 2."""
    texts = list(map(_plainly, first))
    while texts[-1] == "":  # a delimiter may end each row
        texts.pop()
    row_names = [_plainly(row[0]) for row in body]
    if texts == ["", "x"]:
        return row_names[0] != ""
    if len(texts) > 1 and texts == ["", *map(str, range(len(texts) - 1))]:
        if all(map(str.isdecimal, row_names)):
            return all(int(above) < int(name) for above, name in pairwise(row_names))
        return len(set(filter(_is_prose, row_names))) == len(body)
    is_numbered = len(texts) > 3 and texts == ["", *map(str, range(1, len(texts)))]
    return is_numbered and bool(_prose(body[0]))


def _data_rows(prose: dict[int, set[int]], counts: dict[int, set[int]]) -> list[int]:
    """Return the rows that have counts, and no words in the columns of numbers."""
    prose_tally = Counter(column for columns in prose.values() for column in columns)
    count_tally = Counter(column for columns in counts.values() for column in columns)
    numeric = {
        column
        for column, times in count_tally.items()
        if times >= min(prose_tally[column], ENOUGH_COUNTS)
    }
    with_counts = [row for row in counts if counts[row]]
    return [row for row in with_counts if not prose[row] & numeric] or with_counts[-1:]


def find_header(grid: Grid, filled: list[int]) -> int | None:
    """Return the row of headings among the `filled` rows, or None if the data start at once."""
    rows = filled[:SNIFFED_ROWS]
    if len(rows) > 1 and _has_empty_corner(*(grid.rows[row] for row in rows)):
        return rows[0]
    prose = {row: _prose(grid.rows[row]) for row in rows}
    counts = {row: _counts(grid.rows[row]) for row in rows}
    data = _data_rows(prose, counts)
    if not data:
        return rows[0] if prose[rows[0]] else None
    # Lines such as "Date, 2024" can stand above the headings; two data rows running cannot.
    start = next((row for row, below in pairwise(rows) if row in data and below in data), data[0])
    first_without_words = next((row for row in data if not prose[row]), data[-1])
    worded = [row for row in rows if row < first_without_words and prose[row] and row not in data]
    naming_counts = [
        row
        for row in worded
        if not counts[row] and "count" in map(names.exact_role, map(shown, grid.rows[row]))
    ]
    candidates = [row for row in worded if row < start] + naming_counts[:1]
    used: set[int] = set()
    for row in data[data.index(start) :]:
        used.update(column for column, cell in enumerate(grid.rows[row]) if cell != "")

    def rank(row: int) -> tuple[bool, int, bool, bool, int]:
        """Headings cover the data's columns, bar perhaps the first. Of equals, the nearest wins."""
        covered = (prose[row] | counts[row]) & used
        if covered and used - covered == {min(used)}:
            covered = used
        is_under_headings = any(other < row and len(prose[other]) > 1 for other in candidates)
        holds_units = is_under_headings and is_units(grid.rows[row])
        return not holds_units, len(covered), row in naming_counts, not counts[row], row

    return max(candidates, key=rank, default=None)


def heading_rows(grid: Grid, top: int) -> list[int]:
    """Return the row of headings, with the row above if that tells equal headings apart."""
    texts = [cell for cell in grid.rows[top] if cell != ""]
    if top > 0 and len(set(texts)) < len(texts):
        return [top - 1, top]
    return [top]


def _names_titres(cell: Cell) -> bool:
    return key(shown(cell)) in names.TITRE_WORDS or names.exact_role(shown(cell)) == "final_cells"


def divided(grid: Grid, rows: list[int]) -> tuple[list[int], m.Row | None]:
    """Return the rows above a divider such as 'Nonselective', and the rule for those under it."""
    numeric = _counts(grid.rows[rows[0]]) if rows else set()
    if not numeric or min(_prose(grid.rows[rows[0]]), default=grid.width) < min(numeric):
        return rows, None  # where rows have labels, those say what the rows are
    distinct_cells = set(chain.from_iterable(map(grid.rows.__getitem__, rows)))
    if not any(_names_titres(cell) for cell in distinct_cells if _is_prose(cell)):
        return rows, None
    prose = set(filter(_is_prose, {grid.cell(row, column) for row in rows for column in numeric}))
    if not all(map(_names_titres, prose)):
        return rows, None
    worded = [row for row in rows if prose and _prose(grid.rows[row]) & numeric]
    if len(worded) != 1 or worded[0] == rows[-1]:
        return rows, None
    if _counts(grid.rows[worded[0]]) & numeric:  # a label, beside its own row's numbers
        return rows, None
    position = rows.index(worded[0])
    under = {grid.cell(row, column) for row in rows[position + 1 :] for column in numeric}
    least = min((rough_value(cell) for cell in under if kind(cell) is Kind.NUMBER), default=0)
    column = grid.first_filled(worded[0])
    return rows[:position], m.Row(
        column=letter(column),
        text=shown(grid.cell(worded[0], column)),
        role="final_cells" if least >= FEWEST_CELLS else "titre",
        below=True,
    )


def remarks(grid: Grid, body: list[int]) -> list[int]:
    """Return the rows that are comment lines, ruled lines, or prose under the table."""
    first_cells = {grid.rows[row][0] for row in body}
    comments = {cell for cell in first_cells if _COMMENT.match(shown(cell))}
    remark_rows = {row for row in body if grid.rows[row][0] in comments} if comments else set()
    with_counts = [grid.rows[row] for row in body[:SNIFFED_ROWS] if _counts(grid.rows[row])]
    labels = {cell for cells in with_counts for cell in cells}
    for above, row in reversed(list(pairwise(body[-SNIFFED_ROWS:]))):
        if row in remark_rows:
            continue
        texts = [shown(cell) for cell in grid.rows[row] if cell != ""]
        if len(_prose(grid.rows[row])) < len(texts) or texts[0] in labels:
            break  # a count, or the label of a culture that has none
        if len(texts) > 1 and (names.bench_role(texts[0]) or names.role(texts[0]) == "amount"):
            break  # such as 'Dilution, neat, 1:10'
        if row == above + 1 and len(words(" ".join(texts))) < PROSE_WORDS:
            break
        remark_rows.add(row)
    return sorted(remark_rows)
