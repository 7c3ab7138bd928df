"""Questions about a mapping's tables as they lie on the sheets, whether it was guessed or saved.

They need no sample to have been read, so they come in the same round as those of the guess.
"""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from mutrate.reading import questions
from mutrate.reading.block import Block, CellRef, SheetColumn
from mutrate.reading.counts import highest_upper_end
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, reference, shown
from mutrate.reading.formats.rough import has_growth
from mutrate.reading.guessing import changed_lines, summaries
from mutrate.reading.guessing.draft import MOST_ROLES
from mutrate.reading.guessing.table import SLIP_ROWS
from mutrate.reading.headings import plain
from mutrate.reading.questions import Asked, choice
from mutrate.schemas.files import Layout
from mutrate.schemas.mapping import Mapping
from mutrate.stats.progress import checkpoint


def _ranges_cut_short(block: Block, first_rows: set[int]) -> Iterator[Asked]:
    """Ask about numbers that go on directly under a range, where no other table starts."""
    grid = block.grid
    row_under = grid.area(block.spec.range)[0].stop
    under = [(row_under, column.index) for column in block.having("count", "titre", "final_cells")]
    for spec, cells in block.cells:
        if spec.role not in ("ignore", "count") and cells and cells[0].row < cells[-1].row:
            under.append((cells[-1].row + 1, cells[-1].column.index))
    for cell in under:
        is_explained = cell in grid.summaries or cell in block.cell_roles or cell[0] in first_rows
        if block.could_be_count(grid.cell(*cell)) and not is_explained:
            name = questions.here(grid, reference(*cell))
            cause = (
                "The numbers go on here, past the end of the mapping's range. Lengthen the range,"
                " or leave its end open."
            )
            unread = choice("it plays no part", cell_roles={name: "ignore"})
            yield questions.ask(grid, [cell], cause, [unread], "mapping_mismatch")


def check_open_ends(blocks: Sequence[Block], mapping: Mapping) -> None:
    """Refuse a sheet that fills what a mapping leaves open with something else."""
    asked = []
    for block in blocks:
        first_rows = {other.body[0] for other in blocks if other.grid is block.grid and other.body}
        asked += changed_lines.of(block, mapping)
        asked += islice(_ranges_cut_short(block, first_rows), 1)
    if asked:
        raise questions.refusal(questions.once_each(asked))


def _cells_read(column: SheetColumn) -> dict[int, Cell]:
    """Return the column's cell on each row of plates, but for those that are named apart."""
    cells = column.cells
    apart = column.rows_set_apart
    return {
        row: cells[row]
        for row, role in column.block.rows.items()
        if role in ("count", "titre") and row not in apart
    }


def _blank_label(column: SheetColumn, *, is_saved: bool) -> Iterator[Asked]:
    """Ask about blanks that are too few to be a label of their own, as 'no drug' may be.

    A saved mapping keeps them apart, with a warning, unless that leaves a sample of one culture.
    """
    if column.spec.fill_down or column.spec.pooled or "" not in column.cells.values():
        return
    cells = _cells_read(column)
    tally = Counter(cells.values())
    n_blanks = tally.pop("", 0)
    most = max(SLIP_ROWS, statistics.median(tally.values() or [0]) / 2)
    if set(tally.values()) == {1} and cells[min(cells)] != "":  # labels that are written once
        most = n_blanks
    if is_saved:
        most = 1 if len(column.block.having("count", "frequency")) == 1 else 0
    if not tally or not 0 < n_blanks <= most:
        return
    grid = column.block.grid
    rows = [row for row, cell in cells.items() if cell == ""]
    choices = [choice("a blank is a label of its own", blank_labels="keep")]
    if rows[0] != min(cells):
        choices.insert(0, choice("a blank takes the label above it", blank_labels="fill_down"))
    if len(rows) <= MOST_ROLES:
        unread = {questions.here(grid, row + 1): "ignore" for row in rows}
        choices.append(choice("those rows play no part", row_roles=unread))
    cause = f"'{column.name}' is empty in {n_blanks} row(s), so their sample is not known."
    yield questions.ask(grid, [(row, column.index) for row in rows], cause, choices, "blank_labels")


def _closing_statistics(column: SheetColumn, layout: Layout | None) -> Iterator[Asked]:
    """Ask about a mean, and perhaps a deviation, typed under a column of titres."""
    grid = column.block.grid
    cells = _cells_read(column)
    values = {cell: rough_value(cell) for cell in set(cells.values()) if kind(cell) is Kind.NUMBER}
    formulas = {row for row, index in grid.summaries if index == column.index}
    rows = [row for row, cell in cells.items() if cell in values and row not in formulas]

    def is_set_apart(index: int) -> bool:
        """Return whether a gap is above this value, or the labels on its left stop before it."""
        row = rows[index]
        if row - rows[index - 1] > 1:
            return True
        if column.index == 0 or grid.cell(rows[index - 1], column.index - 1) == "":
            return False
        return kind(grid.cell(row, column.index - 1)) is not kind(
            grid.cell(row - 1, column.index - 1)
        )

    n_closing = summaries.closing_statistics([values[cells[row]] for row in rows], is_set_apart)
    if not n_closing:
        return
    closing = [(row, column.index) for row in rows[-n_closing:]]
    unread = {questions.here(grid, reference(*cell)): "ignore" for cell in closing}
    cause = f"From here, '{column.name}' seems to hold the mean and the like of its values above."
    choices = [
        choice("those are a mean, a deviation or the like", cell_roles=unread),
        choice("they are measured like the others", layout=layout or "rows"),
    ]
    # A lone mean leaves the mean as it is, so it does not stand in a saved mapping's way.
    is_harmless = layout is None and n_closing == 1
    yield questions.ask(grid, closing, cause, choices)._replace(blocking=not is_harmless)


def _blank_upper_ends(column: SheetColumn) -> Iterator[Asked]:
    """Ask about a count above every range that has no upper end. Any other such count is exact."""
    block = column.block
    highest = max(highest_upper_end(column), 0)
    served = set(map(plain, column.spec.serves))
    lowers = [own for own in block.having("count") if not served or plain(own.heading) in served]
    cells = [
        (row, column.index)
        for lower in lowers
        for row, cell in _cells_read(lower).items()
        if kind(cell) is Kind.NUMBER and rough_value(cell) > highest
        if not CellRef(column, row).has_value("count")
    ]
    if cells:
        cause = f"'{column.name}' has no upper end for the highest count, in {len(cells)} row(s)."
        choices = [
            choice("it means that count or more", blank_upper_ends="open"),
            choice("that count is exact", blank_upper_ends="exact"),
        ]
        yield questions.ask(block.grid, cells, cause, choices)


def _blank_wells(block: Block) -> Iterator[Asked]:
    """Ask about blanks among wells that all grew, since some mark only those. Else warn of any."""
    columns = block.having("count")
    cells = {(row, own.index): cell for own in columns for row, cell in _cells_read(own).items()}
    blanks = sorted(place for place, cell in cells.items() if cell == "")
    has_clear = any(has_growth(cell) is False or shown(cell) == "0" for cell in set(cells.values()))
    is_plate_map = len(columns) > 1 and not any(own.spec.heading_labels for own in columns)
    if blanks and (is_plate_map or not has_clear):
        cause = (
            f"{len(blanks)} well(s) are blank. Write − for a well without growth, and NA for one"
            " that was lost or not used."
        )
        if has_clear:
            cause += " These were left out."
        asked = questions.ask(block.grid, blanks, cause, code="blank_wells")
        yield asked._replace(blocking=not has_clear)


def _crowded_plates(blocks: Sequence[Block]) -> Iterator[Asked]:
    """Ask for the threshold of plates such as TNTC, which would fail once all else is answered."""
    for block in blocks:
        if block.having("censored_at") or "censored_at" in block.rows.values():
            continue
        for column in block.having("count", "unknown"):
            for row, cell in _cells_read(column).items():
                if kind(cell) is Kind.CROWDED:
                    cause = f"'{cell}' is a plate too crowded to count. How many can you count?"
                    known = choice("you know the most colonies that you can count", "censored_at")
                    cells = [(row, column.index)]
                    yield questions.ask(block.grid, cells, cause, [known], "censored_at_required")
                    return


def of(
    blocks: Sequence[Block], mapping: Mapping, layout: Layout | None, guessed: Sequence[Asked]
) -> list[Asked]:
    """Return the questions of the guess, `guessed`, followed by those of the tables.

    A saved mapping has no `layout`. It is obeyed where it may be right, with a warning.
    """
    asked = list(guessed)
    is_strict = mapping.doubtful_counts == "refuse"
    for block in blocks:
        if block.spec.counts_are == "wells":
            asked += _blank_wells(block)
        for column in () if block.spec.blank_upper_ends else block.having("counts_high"):
            asked += _blank_upper_ends(column)
        for column in block.having("label", "final_cells", "titre"):
            checkpoint()
            if column.spec.role != "label":
                doubts = _closing_statistics(column, layout)
                asked += [doubt._replace(blocking=doubt.blocking and is_strict) for doubt in doubts]
            elif mapping.blank_labels is None and not block.grid.totals:
                asked += _blank_label(column, is_saved=layout is None)
    if any(question.blocking for question in asked) and mapping.constants.censored_at is None:
        asked += _crowded_plates(blocks)
    return asked
