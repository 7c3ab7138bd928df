"""Numbers that stand in for rough counts, so that a layout is guessed as for exact ones.

A text such as 1-2 may be a range or a name, and 10-Jun a range or a day. Its column shows which.
Only the guess sees the stand-ins: the mapping is followed on the sheet as it is.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise
from typing import NamedTuple, Self

from mutrate.reading.fit import stem
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value, stands_for_a_count
from mutrate.reading.formats.grid import Cell, Grid, shown, words
from mutrate.reading.formats.rough import is_rough, ranges_of_date, written_range
from mutrate.reading.guessing import names
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Place = tuple[int, int]  # a row and a column
LARGEST_NUMBERING = 9  # rows that start at 1-3 or 1-8 may be named by their cultures
FEWEST_BINS = 3
NAMING_WORDS = names.LABEL_WORDS | names.REPEAT_WORDS | names.ONE_CULTURE
NAMING_WORDS |= {word + "s" for word in NAMING_WORDS} | {"plate"}


class _Column(NamedTuple):
    heading: str
    rough: dict[int, Cell]  # by row, under the heading
    has_counts: bool  # that are plainly so


def with_cells(grid: Grid, cells: Mapping[Place, Cell]) -> Grid:
    """Return the grid with other contents in these cells."""
    if not cells:
        return grid
    rows = [list(row) for row in grid.rows]
    for (row, index), cell in cells.items():
        rows[row][index] = cell
    return replace(grid, rows=[tuple(row) for row in rows])


def are_bins(ranges: Iterable[tuple[float, float]]) -> bool:
    """Return whether the ranges are in order and do not overlap, as a paper's bins do not."""
    distinct = sorted(set(ranges))
    is_ordered = all(low <= high for low, high in distinct)
    return is_ordered and all(above[1] <= below[0] for above, below in pairwise(distinct))


def _are_adjoining_bins(cells: Iterable[Cell]) -> bool:
    """Return whether each range starts where the last ends, as a histogram's do.

    Ranges of one width from 1 on, such as 1-3, 4-6 and 7-9, may as well number the cultures.
    """
    ends = [
        written_range(cell) or (rough_value(cell), rough_value(cell))
        for cell in cells
        if written_range(cell) or kind(cell) is Kind.NUMBER
    ]
    if len(ends) < FEWEST_BINS or any(low > high for low, high in ends):
        return False
    adjoin = all(
        below[0] > above[0] and below[0] - above[1] in (0, 1) for above, below in pairwise(ends)
    )
    return adjoin and (ends[0][0] == 0 or len({high - low for low, high in ends}) > 1)


def _is_word(cell: Cell) -> bool:
    return kind(cell) is Kind.TEXT and not is_rough(cell) and not stands_for_a_count(cell)


def _is_naming(text: str) -> bool:
    """Return whether a heading or a label says that its cells are names, remarks or dilutions."""
    if names.role(text) in ("notes", "amount") or names.has_word(text, names.DILUTION_WORDS):
        return True
    return bool(words(text)) and set(words(text)) <= NAMING_WORDS


def _column(grid: Grid, index: int, rows: Sequence[int], heading: str) -> _Column:
    checkpoint()
    rough = {}
    has_counts = False
    for row in rows:
        cell = grid.cell(row, index)
        if is_rough(cell):
            rough[row] = cell
        elif kind(cell) in COUNT_LIKE:
            has_counts = True
        elif _is_word(cell) and not has_counts and len(rough) < 2:
            heading, rough = shown(cell), {}
    return _Column(heading, rough, has_counts)


class _Neighbours(NamedTuple):
    """What a sheet's other columns show of one that has no plain count."""

    bins: set[Cell]  # the rough cells that stand among plain counts
    series: set[str]  # the stems of numbered headings over plain counts, such as that of C2
    has_named_counts: bool
    last_with_counts: int  # the index of that column

    @classmethod
    def of(cls, columns: Mapping[int, _Column]) -> Self:
        with_counts = [index for index, column in columns.items() if column.has_counts]
        stems = {stem(columns[index].heading) for index in with_counts}
        return cls(
            bins={cell for index in with_counts for cell in columns[index].rough.values()},
            series={own for own in stems if "#" in own},
            has_named_counts=any(
                names.exact_role(own.heading) == "count" for own in columns.values()
            ),
            last_with_counts=max(with_counts, default=-1),
        )


def _holds_only_ranges(column: _Column, index: int, neighbours: _Neighbours) -> bool:
    """Return whether a column without one plain count still holds counts, and no labels."""
    cells = list(column.rough.values())
    if names.role(column.heading) == "count" or not neighbours.bins.isdisjoint(cells):
        return True
    if stem(column.heading) in neighbours.series:
        return True
    if all(shown(cell).lstrip("'").startswith(("<", "≤")) for cell in cells):
        return not neighbours.has_named_counts  # a sample that never reached a limit
    ranges = list(filter(None, map(written_range, cells)))
    if len(ranges) < len(cells) or not are_bins(ranges) or neighbours.has_named_counts:
        return False
    runs = [len(list(run)) for _, run in groupby(cells)]
    if len(runs) == len(set(cells)) and min(runs) > 1:  # as labels stand, or sorted counts
        return index > neighbours.last_with_counts and len(set(runs)) > 1
    is_repeated = len(set(cells)) < len(cells)
    return is_repeated or index > 0 or min(ranges).low == 0 or min(ranges).high > LARGEST_NUMBERING


def _remarks(grid: Grid, places: Mapping[Place, Cell]) -> set[Place]:
    """Return the dates that say when the work was done: in a row 'Date', or alone at the end."""
    remarks = set()
    for (row, index), cell in places.items():
        if not ranges_of_date(cell):
            continue
        label = grid.cell(row, grid.first_filled(row))
        is_last = row == grid.filled[-1] and len(grid.filled) > 1 and grid.filled[-2] < row - 1
        if is_last or (_is_word(label) and names.has_word(shown(label), {"date", "dates"})):
            remarks.add((row, index))
    return remarks


def _headings(grid: Grid, places: Mapping[Place, Cell]) -> set[Place]:
    """Return the first row's rough cells if they are names, as 1-2 and 1-3 may be of clones."""
    top = min(row for row, _ in places)
    own = {place: cell for place, cell in places.items() if place[0] == top}
    cells = [cell for cell in grid.rows[top] if cell != ""]
    above = [grid.rows[row] for row in grid.filled if row < top]
    for row in above:
        if sum(map(_is_word, row)) >= len(cells) or not COUNT_LIKE.isdisjoint(map(kind, row)):
            return set()
    others = [cell for place, cell in places.items() if place not in own]
    is_list = len(cells) == 1 and grid.width == 1
    if any(map(stands_for_a_count, own.values())) or (others and is_list):
        return set()
    if not set(others).isdisjoint(own.values()):
        return set()
    if COUNT_LIKE.isdisjoint(map(kind, cells)):
        return set(own)
    if top == grid.filled[-1]:  # one row of counts, whose first cell may be its title
        return set(own) if list(own) == [(top, grid.first_filled(top))] else set()
    is_plain = any(kind(cell) is Kind.NUMBER and shown(cell) == "0" for cell in cells)
    return set() if others or is_plain else set(own)


def _lower_end(cell: Cell) -> float:
    return float(min(written_range(cell) or ranges_of_date(cell)[0]))


def _taken_for_names(grid: Grid, row: int, index: int) -> Note:
    """Return the note on a column of ranges that is not read as counts, though others are."""
    message = (
        f"{grid.quoted(row, index)} and the cells under it were not read as counts. If they are"
        " ranges of counts, give their column the role count in column_roles."
    )
    return Note("range_taken_for_name", message)


def for_ranges(grid: Grid, header_row: int | None) -> tuple[dict[Place, Cell], list[Note]]:
    """Return the lower end of each range or date among counts, and a note if one may be lost."""
    if not any(map(is_rough, set(chain.from_iterable(grid.rows)))):
        return {}, []
    rows = [row for row in grid.filled if row >= (header_row or 0)]
    columns = {
        index: _column(
            grid, index, rows, shown(grid.cell(header_row - 1, index)) if header_row else ""
        )
        for index in range(grid.width)
    }
    neighbours = _Neighbours.of(columns)
    places = {}
    notes = []
    for index, column in columns.items():
        if not column.rough:
            continue
        may_be_histogram = grid.width == 2 or not neighbours.has_named_counts
        has_bins = may_be_histogram and _are_adjoining_bins(grid.cell(row, index) for row in rows)
        if _is_naming(column.heading) and not has_bins:
            continue
        is_one_row = len(rows) == 1 or (len(column.rough) == 1 and index > 0 and len(rows) == 2)
        are_ranges = all(map(written_range, column.rough.values()))
        is_in_a_list = is_one_row and (are_ranges or not column.heading)
        are_counts = column.has_counts or has_bins or is_in_a_list
        if are_counts or _holds_only_ranges(column, index, neighbours):
            places.update({(row, index): cell for row, cell in column.rough.items()})
        elif are_ranges and neighbours.bins and not neighbours.has_named_counts:
            notes.append(_taken_for_names(grid, min(column.rough), index))
    for place in _remarks(grid, places):
        del places[place]
    headings = _headings(grid, places) if places and header_row is None else set()
    if headings:
        first = min(headings)
        if len(headings) == 1 or any(written_range(places[place]) for place in headings):
            message = (
                f"{grid.quoted(*first)} was read as a name. If it is a range of counts, put a"
                " heading above it, or set header_row to 0."
            )
            notes.append(Note("range_taken_for_name", message))
    kept = places.keys() - headings
    return {place: _lower_end(places[place]) for place in kept}, notes
