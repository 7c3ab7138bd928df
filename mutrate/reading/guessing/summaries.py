"""Telling means, totals and titres from colony counts."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from mutrate.reading.block import SUMMARY
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import Cell, Grid, key, shown, words
from mutrate.reading.guessing import names
from mutrate.reading.guessing.draft import Draft, Verdict, read_as
from mutrate.reading.guessing.table import Column

# A count equal to the sum of those above is chance in small sums, and a total from here on.
LEAST_TOTAL = 30
LEAST_TERMS = 4
MOST_SUMMARIES = 4  # stacked under one column
LEAST_TITRE = 1e6
TITRE_RATIO = 1e5  # a titre is this many times the typical count
JACKPOT_RATIO = 1000  # one assay of n cultures in a thousand has a jackpot 1,000 n times the median
ROUNDED = 0.005  # the relative error of a statistic that was typed to three figures


def _may_be_summary(cell: Cell) -> bool:
    if kind(cell) is not Kind.TEXT:
        return False
    text = shown(cell)
    return key(text) in names.SHORT_SUMMARY_WORDS or names.has_word(text, names.SUMMARY_WORDS)


def _is_summary(column: Column, position: int, is_numbering: bool, follows_summary: bool) -> bool:
    text = column.texts[position]
    # "SD" and "Total KO" are names too, but a name goes on for several rows.
    is_alone = column.texts[max(position - 1, 0) : position + 2].count(text) == 1
    if names.has_word(text, names.SUMMARY_WORDS):
        is_plain = len(set(words(text))) == 1 or names.has_word(text, names.TITRE_WORDS)
        return is_alone or is_plain or is_numbering
    closes = position == len(column.cells) - 1 and column.tally[text] == 1
    return is_alone and (follows_summary or closes or is_numbering)


def labelled_rows(draft: Draft, columns: Sequence[Column]) -> Iterator[Verdict]:
    """Yield a verdict for each row that these columns call a mean, a total or the like.

    A word to the right of the counts speaks of them only if nothing else on its row could be meant.
    """
    table = draft.table
    telling = {column: set(filter(_may_be_summary, column.tally)) for column in columns}
    if not any(telling.values()):
        return
    last_count = draft.having("count")[-1]
    cells_beside: Counter[int] = Counter()
    for column in table.columns:
        if draft.role(column) != "count":
            cells_beside.update(row for row, cell in enumerate(column.cells) if cell != "")
    summaries: set[int] = set()
    for column in filter(telling.__getitem__, columns):
        is_numbering = draft.role(column) == "numbering"
        for position in draft.positions:
            if column.cells[position] not in telling[column] or position in summaries:
                continue
            has_rival = column.index > last_count.index and cells_beside[position] > 1
            if has_rival or table.rows[position] in table.stated:
                continue
            if _is_summary(column, position, is_numbering, position - 1 in summaries):
                summaries.add(position)
                yield read_as(table.row(position, column), "ignore", SUMMARY)


def _statistics_of(values: Sequence[float]) -> list[float]:
    """Return what people work out under a column: its middle, its spread, its size and its ends."""
    deviation = statistics.stdev(values)
    spreads = [deviation, statistics.pstdev(values), deviation / math.sqrt(len(values))]
    middles = [statistics.fmean(values), statistics.median(values)]
    return [*middles, *spreads, len(values), min(values), max(values)]


def _are_statistics(values: Sequence[float], above: Sequence[float]) -> bool:
    usual = _statistics_of(above) if values else []
    return all(
        any(math.isclose(value, exact, rel_tol=ROUNDED, abs_tol=0.5) for exact in usual)
        for value in values
    )


def closing_statistics(values: Sequence[float], is_set_apart: Callable[[int], bool]) -> int:
    """Return how many of the last values are the mean of the others, and more of their statistics.

    A lone mean counts only if its row is set apart, since a titre may equal it by chance.
    """
    for start in range(max(len(values) - MOST_SUMMARIES, 2), len(values)):
        above = values[:start]
        mean, *others = values[start:]
        if min(above) == max(above):
            continue
        if not math.isclose(mean, statistics.fmean(above), rel_tol=ROUNDED):
            continue
        has_spread = any(value < min(above) / 2 for value in others)
        if (has_spread or is_set_apart(start)) and _are_statistics(others, above):
            return len(values) - start
    return 0


def suspect(counts: Sequence[float], rows: list[int], grid: Grid) -> tuple[int, str] | None:
    """Return the index of a value that is probably no count, and what it looks like."""
    *others, largest = sorted(counts)
    ratio = max(TITRE_RATIO, JACKPOT_RATIO * len(counts))
    if largest >= max(LEAST_TITRE, ratio * (statistics.median_low(others or [largest]) + 1)):
        return counts.index(largest), "a titre or a cell count"
    for index in range(max(len(counts) - MOST_SUMMARIES, 2), len(counts)):
        above = counts[:index]
        value = counts[index]
        is_apart = rows[index] - rows[index - 1] > max(rows[index - 1] - rows[index - 2], 1)
        if value == sum(above) > max(above):
            is_no_chance = value >= LEAST_TOTAL and index >= LEAST_TERMS
            if is_apart or (is_no_chance and _are_statistics(counts[index + 1 :], above)):
                return index, "the total of the counts above it"
        follows_empty_row = is_apart and all(cell == "" for cell in grid.rows[rows[index] - 1])
        if not follows_empty_row or index < LEAST_TERMS or value <= 2:
            continue
        if value in (statistics.fmean(above), statistics.median(above), index):
            return index, "the mean, median or number of the counts above it"
    return None
