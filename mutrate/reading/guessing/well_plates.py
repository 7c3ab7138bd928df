"""Wells that are scored one by one: as maps of whole plates, or in any layout of counts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from string import ascii_uppercase
from typing import NamedTuple

from mutrate.errors import InputError
from mutrate.reading import questions
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, Grid, letter, reference, shown
from mutrate.reading.formats.rough import has_growth
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import header, names
from mutrate.reading.guessing.draft import Draft, Findings, TableFields
from mutrate.reading.guessing.stand_ins import Place
from mutrate.reading.guessing.table import PLAINLY_CELLS, Table
from mutrate.schemas import mapping as m
from mutrate.stats.progress import checkpoint

SHAPES = {(4, 6), (6, 8), (8, 12), (12, 8), (16, 24)}  # rows and columns of microtitre plates
FEWEST_WELLS = 12
OF_WELLS = {"well", "wells", "growth", "grown", "grew", "turbid", "positive", "score"}
WORDED_SCORES = {"y", "n", "yes", "no", "pos", "neg", "positive", "negative", "true", "false"}
WORDED_SCORES |= {"growth", "no growth", "turbid", "clear"}
WELLS_OR_COLONIES = (
    questions.choice("1 is a well with growth", counts_are="wells"),
    questions.choice("those are colony counts", counts_are="colonies"),
)


class PlateMap(NamedTuple):
    rows: range
    columns: range


def has_signs(grid: Grid) -> bool:
    """Return whether some cell is a +. Dashes alone are as likely to be blanks."""
    return any(map(has_growth, set(chain.from_iterable(grid.rows))))


def signs(grid: Grid) -> dict[Place, Cell]:
    """Return 1 in place of each +, and 0 in place of each −."""
    return {
        (row, index): float(is_grown)
        for row in grid.filled
        for index, cell in enumerate(grid.rows[row])
        if (is_grown := has_growth(cell)) is not None
    }


def are_the_cultures(table: Table, places: Iterable[Place]) -> bool:
    """Return whether these signs are the scores, and no label such as ±IPTG beside real counts."""
    rows = set(table.rows)
    n_signs = Counter(index for row, index in places if row in rows)
    for column in table.columns:
        if 2 * n_signs[column.index] > len(column.numbers) or not column.numbers:
            continue
        role = names.role(column.heading)
        is_other = column.is_serial or column.median >= PLAINLY_CELLS or not column.is_whole
        if role == "count" or n_signs[column.index] or (role is None and not is_other):
            return False
        if role == "label" and not column.is_serial and not column.is_in_runs:
            return False
    return bool(n_signs)


def ask_of_ones_and_zeros(draft: Draft) -> Findings:
    """Ask about counts that are all 0 or 1, where a heading speaks of wells or of growth."""
    counts = draft.having("count")
    values = {number for column in counts for number in column.numbers}
    are_signs = any("counts_are" in found.fields for found in draft.found(TableFields))
    if draft.options.counts_are or are_signs or draft.table.stand_ins or values - {0} != {1}:
        return
    telling = draft.having("count", "numbering", "label")
    is_scored = any(names.has_word(column.heading, OF_WELLS) for column in telling)
    if is_scored and not draft.having("frequency", "counts_high"):
        cause = "These look like wells that were scored for growth, since they are all 0 or 1."
        yield draft.ask(counts, cause, *WELLS_OR_COLONIES)._replace(lines=[])


def refuse_worded_scores(draft: Draft) -> Findings:
    """Refuse wells that are scored as yes and no, in a table with nothing else to count."""
    if draft.options.words or draft.chosen_as("count"):
        return
    scored = []
    for column in draft.table.columns:
        n_scores = sum(text.casefold() in WORDED_SCORES for text in column.texts)
        if 2 * n_scores > len(column.filled):
            scored.append(column)
            continue
        is_numbering = column.is_serial and draft.role(column) != "count"
        if column.is_numeric and column.median < PLAINLY_CELLS and not is_numbering:
            return
    if scored:
        cause = (
            "These look like wells that were scored in words. Write + for a well with growth, and"
            " - for one without."
        )
        yield draft.ask(scored, cause)


def _runs(numbers: Iterable[int]) -> list[range]:
    groups = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in group] for _, group in groups]
    return [range(run[0], run[-1] + 1) for run in runs]


def _is_digit(cell: Cell) -> bool:
    return kind(cell) is Kind.NUMBER and rough_value(cell) in (0, 1)


def _scores_by_row(grid: Grid) -> dict[int, list[int]]:
    """Return the columns with a well's score, on the rows that have several.

    0 and 1 are scores only on a row with no other number.
    """
    distinct = set(chain.from_iterable(grid.rows))
    sign_cells = {cell for cell in distinct if has_growth(cell) is not None}
    digits = set(filter(_is_digit, distinct))
    other_numbers = {cell for cell in distinct if kind(cell) is Kind.NUMBER} - digits
    beside_signs = sign_cells | {cell for cell in digits if rough_value(cell) == 0}
    by_row = {}
    for row in grid.filled:
        cells = grid.rows[row]
        is_signed = not sign_cells.isdisjoint(cells)
        if is_signed or other_numbers.isdisjoint(cells):
            checkpoint()
            scores = beside_signs if is_signed else digits
            indices = [index for index, cell in enumerate(cells) if cell in scores]
            if len(indices) > 1:
                by_row[row] = indices
    return by_row


def _next_in_the_alphabet(grid: Grid) -> set[int]:
    """Return the rows that start as B does under A. They are of its plate, even with no scores."""
    firsts = {row: shown(grid.cell(row, grid.first_filled(row))).upper() for row in grid.filled}
    letters = {row: ord(text) for row, text in firsts.items() if len(text) == 1 and text.isalpha()}
    lower_rows = {row for row in letters if letters.get(row - 1) == letters[row] - 1}
    return lower_rows | {row - 1 for row in lower_rows}


def _is_lettered(grid: Grid, plate: PlateMap) -> bool:
    if plate.columns.start == 0 or len(plate.rows) < 2:
        return False
    texts = [shown(grid.cell(row, plate.columns.start - 1)).upper() for row in plate.rows]
    return all(len(text) == 1 for text in texts) and "".join(texts) in ascii_uppercase


def _is_numbered(grid: Grid, plate: PlateMap) -> bool:
    cells = [grid.cell(plate.rows.start - 1, index) for index in plate.columns]
    if plate.rows.start == 0 or any(kind(cell) is not Kind.NUMBER for cell in cells):
        return False
    numbers = list(map(rough_value, cells))
    return numbers == [numbers[0] + step for step in range(len(numbers))]


def _is_plate(grid: Grid, plate: PlateMap) -> bool:
    """Return whether its letters, its numbers or its shape show that it is one plate."""
    top, left = plate.rows.start - 1, plate.columns.start - 1
    above = [grid.cell(top, index) for index in plate.columns] if top >= 0 else []
    beside = [grid.cell(row, left) for row in plate.rows] if left >= 0 else []
    if sum(kind(cell) is Kind.TEXT for cell in above) > len(plate.columns) / 2:
        return False  # each column has a name
    bordering = [grid.cell(plate.rows.stop, index) for index in plate.columns]
    if not _is_numbered(grid, plate):
        bordering += above
    if len(plate.rows) < 2 or 2 * sum(kind(cell) is Kind.NUMBER for cell in bordering) >= len(
        plate.columns
    ):
        return False  # it is part of a table of counts
    if _is_lettered(grid, plate):
        return True
    has_shape = (len(plate.rows), len(plate.columns)) in SHAPES
    return sum(cell != "" for cell in beside) <= 1 and (has_shape or _is_numbered(grid, plate))


def find_maps(grid: Grid) -> list[PlateMap]:
    """Return the plates, one under or beside another; or none, unless every score is in one."""
    by_row = _scores_by_row(grid)
    if sum(map(len, by_row.values())) < FEWEST_WELLS:
        return []
    plates = []
    for rows in _runs(by_row.keys() | _next_in_the_alphabet(grid)):
        spans = _runs({index for row in rows for index in by_row.get(row, ())})
        if not spans:
            continue
        side_by_side = [PlateMap(rows, columns) for columns in spans]
        if not all(_is_plate(grid, plate) for plate in side_by_side):
            side_by_side = [PlateMap(rows, range(spans[0].start, spans[-1].stop))]
        plates += side_by_side
    return plates if all(_is_plate(grid, plate) for plate in plates) else []


def _title(grid: Grid, plate: PlateMap, plates: Sequence[PlateMap]) -> Place | None:
    """Return the nearest cell with words above the plate, and under the plate before it."""
    first_row = max(
        (own.rows.stop for own in plates if own.rows.stop <= plate.rows.start), default=0
    )
    is_alone = sum(own.rows == plate.rows for own in plates) == 1
    indices = range(0 if is_alone else max(plate.columns.start - 1, 0), plate.columns.stop)
    places = [
        (row, index) for row in reversed(range(first_row, plate.rows.start)) for index in indices
    ]
    if plate.columns.start > 0 and not _is_lettered(grid, plate):
        places.insert(0, (plate.rows.start, plate.columns.start - 1))
    for row, index in places:
        text = shown(grid.cell(row, index))
        is_corner = text.casefold() in ("row", "rows", "well", "<>", "row/column")
        is_name = kind(text) is Kind.TEXT and not is_corner and not names.names_no_culture(text)
        if is_name and not header.remarks(grid, [row]):
            return row, index
    return None


def tables(grid: Grid, plates: Sequence[PlateMap]) -> Iterator[m.Table]:
    """Yield a table for each plate. It is an assay of its own, even if another has its title."""
    if len(plates) > m.MOST_TABLES:
        detail = f"A sheet can have {m.MOST_TABLES} plates of wells. Split it."
        raise InputError("invalid_input", detail, "file")
    titles = [_title(grid, plate, plates) for plate in plates]
    texts = [shown(grid.cell(*title)) if title else "" for title in titles]
    are_distinct = len(set(texts)) == len(texts)
    n_seen: Counter[str] = Counter()
    for plate, title, text in zip(plates, titles, texts, strict=True):
        n_seen[text] += 1
        is_numbered = _is_numbered(grid, plate)
        top = plate.rows.start - 1 if is_numbered else plate.rows.start
        columns = [
            m.Column(
                column=letter(index),
                role="count",
                heading=shown(grid.cell(top, index)) if is_numbered else None,
            )
            for index in plate.columns
        ]
        cells = [m.Cells(cells=reference(*title), role="label")] if title else []
        labels = {} if title else dict([UNNAMED])
        if not are_distinct:
            labels["assay"] = str(n_seen[text])
        corner = reference(plate.rows[-1], plate.columns[-1])
        yield m.Table(
            range=f"{reference(top, plate.columns.start)}:{corner}",
            heading_rows=[top + 1] if is_numbered else [],
            columns=columns,
            cells=cells,
            labels=labels,
            counts_are="wells",
        )
