"""Telling means, totals and titres from colony counts."""

import statistics
from collections.abc import Collection, Sequence

from mutrate.reading.block import SUMMARY
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import Cell, Grid, key, shown, words
from mutrate.reading.guessing import names
from mutrate.reading.guessing.table import Column, Table

# A count equal to the sum of those above is chance in small sums, and a total from here on.
LEAST_TOTAL, LEAST_TERMS = 30, 4
MOST_SUMMARIES = 4  # stacked under one column
LEAST_TITRE, TITRE_RATIO = 1e6, 1e5  # a titre is this large, and this many times the typical count


def _may_be_summary(cell: Cell) -> bool:
    if kind(cell) is not Kind.TEXT:
        return False
    text = shown(cell)
    return key(text) in names.SHORT_SUMMARY_WORDS or not names.SUMMARY_WORDS.isdisjoint(words(text))


def _is_summary(column: Column, position: int, follows_summary: bool) -> bool:
    cells, cell = column.cells, shown(column.cells[position])
    found = set(words(cell))
    # "SD" and "Total KO" are names too, but a name goes on for several rows.
    alone = cell not in cells[max(position - 1, 0) : position] + cells[position + 1 : position + 2]
    if found & names.SUMMARY_WORDS:
        return (
            alone
            or len(found) == 1
            or bool(found & names.TITRE_WORDS)
            or column.role == "numbering"
        )
    closes = position == len(cells) - 1 and cells.count(cell) == 1
    return (
        key(cell) in names.SHORT_SUMMARY_WORDS
        and alone
        and (follows_summary or closes or column.role == "numbering")
    )


def labelled_rows(
    table: Table, columns: Sequence[Column], counts: Sequence[Column], spared: Collection[int] = ()
) -> set[int]:
    """The positions of rows that these columns call a mean, a total or the like; they are marked.

    A word to the right of the counts speaks of them only if nothing else on its row could be meant.
    """
    found: set[int] = set()
    for column in columns:
        on_right = column.index > counts[-1].index
        rivals = [
            other
            for other in table.columns
            if on_right and other is not column and other not in counts
        ]
        telling = set(filter(_may_be_summary, set(column.cells)))
        for position, cell in enumerate(column.cells if telling else ()):
            if (
                cell not in telling
                or position in spared
                or any(other.cells[position] != "" for other in rivals)
            ):
                continue
            if _is_summary(column, position, position - 1 in found):
                found.add(position)
                table.mark(column, position, "ignore", SUMMARY)
    return found


def _sums_up(value: float, above: Sequence[float]) -> bool:
    usual = (
        statistics.fmean(above),
        statistics.median(above),
        len(above),
        statistics.pstdev(above),
        statistics.stdev(above),
    )
    return value in (min(above), max(above)) or any(abs(value - each) <= 0.5 for each in usual)


def suspect(counts: Sequence[float], rows: list[int], grid: Grid) -> tuple[int, str] | None:
    """The index of a value that is probably no count, and what it looks like."""
    *others, largest = sorted(counts)
    # Among n cultures, one in a thousand assays has a jackpot 1,000 n times the usual count.
    ratio = max(TITRE_RATIO, 1000 * len(counts))
    if largest >= max(LEAST_TITRE, ratio * (statistics.median_low(others or [largest]) + 1)):
        return counts.index(largest), "a titre or a cell count"
    for at in range(max(len(counts) - MOST_SUMMARIES, 2), len(counts)):
        above, value = counts[:at], counts[at]
        apart = rows[at] - rows[at - 1] > max(rows[at - 1] - rows[at - 2], 1)
        if value == sum(above) > max(above) and (
            apart
            or (
                value >= LEAST_TOTAL
                and at >= LEAST_TERMS
                and all(_sums_up(each, above) for each in counts[at + 1 :])
            )
        ):
            return at, "the total of the counts above it"
        after_empty_row = apart and not any(cell != "" for cell in grid.rows[rows[at] - 1])
        if (
            after_empty_row
            and at >= LEAST_TERMS
            and value > 2
            and value in (statistics.fmean(above), statistics.median(above), at)
        ):
            return at, "the mean, median or number of the counts above it"
    return None
