"""Telling means, totals and titres from colony counts."""

import statistics
from collections.abc import Sequence

from app.stats.notes import Note
from app.tables import names
from app.tables.cells import Kind, kind
from app.tables.grid import shown
from app.tables.table import Column, Table
from app.tables.values import Found, Spot

# A count equal to the sum of those above is chance in small sums, and a total from here on.
LEAST_TOTAL, LEAST_TERMS = 30, 4
LEAST_TITRE, TITRE_RATIO = 1e6, 1e5  # a titre is this large, and this many times the typical count


def labelled_rows(columns: Sequence[Column]) -> set[int]:
    """The positions of rows that one of these columns calls a mean, a total or the like."""
    found = set()
    for column in columns:
        cells = column.cells
        for position, cell in enumerate(cells):
            if not isinstance(cell, str) or kind(cell) is not Kind.TEXT:
                continue
            alone = cell not in (
                *cells[max(position - 1, 0) : position],
                *cells[position + 1 : position + 2],
            )
            short = names.key(cell) in names.SHORT_SUMMARY_WORDS
            # "SD" or "N" is a name too, but a name goes on for several rows, and can open the
            # table.
            beside = (
                position - 1 in found
                or column.role == "numbering"
                or (position == len(cells) - 1 and cells.count(cell) == 1)
            )
            if names.is_summary(cell) or (short and alone and beside):
                found.add(position)
    return found


def check_unlabelled(table: Table, found: Found, spots: Sequence[Spot], trusted: bool) -> None:
    """Refuse what looks like a total, a mean or a titre; only warn if the layout is `trusted`."""
    counts = found.fields["counts"]
    if len(counts) <= LEAST_TERMS or any(isinstance(count, Exception) for count in counts):
        return
    *above, last = counts
    rows = [table.rows[position] for _, position in spots[-3:]]
    apart = rows[2] - rows[1] > max(rows[1] - rows[0], 1)
    largest = max(range(len(counts)), key=counts.__getitem__)
    if last == sum(above) and (last >= LEAST_TOTAL or (apart and last > max(above))):
        spot, what = spots[-1], "the total of the counts above it"
    elif apart and last == statistics.fmean(above) > min(above):
        spot, what = spots[-1], "the mean of the counts above it"
    elif counts[largest] >= max(LEAST_TITRE, TITRE_RATIO * (statistics.median(counts) + 1)):
        spot, what = spots[largest], "a titre or a cell count"
    else:
        return
    if not trusted:
        raise table.error(
            *spot,
            f"looks like {what}. Remove it; or, if it is a colony count, set layout",
            "ambiguous_file",
        )
    message = (
        f"{table.reference(*spot)} ({shown(spot[0].cells[spot[1]])}) looks like {what}, but was"
        " read as a count."
    )
    found.notes.append(Note("suspect_count", message))
