"""The account of a reading: what became of each column and cell."""

from collections.abc import Iterator, Sequence
from itertools import islice

from mutrate.errors import shorten
from mutrate.reading.block import REMARK, SUMMARY, Block
from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import Grid, letter, origin, reference, shown
from mutrate.reading.sheets import Sheets
from mutrate.schemas.files import IgnoredColumn, Layout, Read, SkippedCell
from mutrate.schemas.mapping import Mapping
from mutrate.schemas.questions import Question, SheetCells
from mutrate.stats.notes import Note

LISTED_CELLS = 1000
SHOWN_ROWS, SHOWN_COLUMNS, SHOWN_CELLS = 500, 100, 200_000
UNREAD = "ignore", "numbering", "unknown"


def _titles(block: Block) -> list[int]:
    return [row for row in block.grid.filled if block.heading_rows and row < block.top]


def _notes(block: Block) -> Iterator[Note]:
    grid = block.grid
    if remarks := [row for row, _, reason, _ in block.skipped if reason == REMARK]:
        quoted = (
            f"row {row + 1}, '{shorten(''.join(map(shown, grid.rows[row])), 30)}'"
            for row in remarks[:5]
        )
        yield Note("remarks_skipped", f"Read past as remarks: {'; '.join(quoted)}.")
    if numbered := [
        str(row + 1)
        for row in _titles(block)
        if any(
            kind(cell) in COUNT_LIKE and (row, at) not in block.cell_roles
            for at, cell in enumerate(grid.rows[row])
        )
    ]:
        message = (
            f"Numbers above the headings are not used (row {shorten(', '.join(numbered))}). Name"
            " any that matter in cell_roles, or give them as options."
        )
        yield Note("numbers_above_headings", message)
    yield from block.notes
    if assumed := block.numbers.assumed:
        yield Note(
            "thousands_assumed",
            f"Numbers such as '{assumed}' were read as having thousands. Set decimal if they"
            " have not.",
        )
    if summaries := [
        reference(row, at) for row, at, reason, _ in block.skipped if reason == SUMMARY
    ]:
        yield Note(
            "summaries_skipped",
            f"Taken for {SUMMARY}, and not read as counts: {shorten(', '.join(summaries), 100)}.",
        )


def placed(grid: Grid, notes: Sequence[Note], several: bool) -> list[Note]:
    """With the file and the sheet that they are about, where there are `several`."""
    sheet = f"Sheet '{grid.sheet}'. " if several and grid.sheet and not grid.totals else ""
    return [
        Note(note.code, origin(grid.file, grid.totals) + sheet + note.message) for note in notes
    ]


def notes_of(blocks: Sequence[Block]) -> list[Note]:
    several = len({block.grid for block in blocks if not block.grid.totals}) > 1
    return [
        note
        for block in blocks
        for note in placed(block.grid, [*block.grid.notes, *_notes(block)], several)
    ]


def _layout(block: Block) -> Layout:
    counts = block.having("count")
    if any(each.spec.heading_labels for each in counts):
        return "columns"
    if block.kind_column is not None:
        return "plates"
    if all(each.spec.role in ("count", *UNREAD) for each in block.columns):
        return "list"
    return "sample_rows" if len(counts) > 1 and not block.spec.one_culture_a_row else "rows"


def _skipped(block: Block) -> Iterator[tuple[int, int, str, str | None]]:
    if (units := block.spec.units_row) and units - 1 in block.grid.filled:
        yield units - 1, block.grid.first_filled(units - 1), "units", None
    yield from block.skipped
    for (row, at), role in block.cell_roles.items():
        if role == "ignore" and block.grid.cell(row, at) != "":
            yield row, at, "left out by the mapping", None


def of(
    blocks: Sequence[Block], mapping: Mapping, layout: Layout | None, questions: list[Question]
) -> Read:
    own = [block for block in blocks if not block.grid.totals]
    first = next(block for block in blocks if block.having("count"))
    columns = [each for block in own for each in block.columns if each.heading or each.filled]
    skipped = [(block.grid, *each) for block in own for each in _skipped(block)]
    unread = {
        each.name: each.spec.note or "not needed"
        for each in columns
        if each.spec.role in UNREAD or each.spec.pooled
    }
    return Read(
        format="text" if first.grid.sheet is None else "workbook",
        encoding=first.grid.encoding,
        delimiter=first.grid.delimiter,
        sheet=first.grid.sheet,
        sheets=first.grid.sheets,
        layout=layout or _layout(first),
        header_row=first.top + 1 if first.heading_rows else None,
        title_rows=[row + 1 for row in _titles(first)[:LISTED_CELLS]],
        columns=[each.name for each in columns]
        if len(own) == 1
        else list(dict.fromkeys(each.name for each in columns)),
        columns_used={
            each.name: "plate" if each.spec.role == "kind" else each.spec.role
            for each in columns
            if each.spec.role not in UNREAD and not each.spec.pooled
        },
        columns_ignored=[
            IgnoredColumn(column=name, reason=reason) for name, reason in unread.items()
        ],
        cells_skipped=[
            SkippedCell(
                cell=reference(row, at),
                row=row + 1,
                column=letter(at),
                value=shorten(shown(grid.cell(row, at))),
                reason=reason,
                sample=sample,
                file=grid.file,
                sheet=grid.sheet,
            )
            for grid, row, at, reason, sample in skipped[:LISTED_CELLS]
        ],
        cells_skipped_total=len(skipped),
        mapping=mapping.saved(),
        questions=questions,
    )


def _roles(blocks: Sequence[Block], height: int, width: int) -> list[list[str]]:
    roles = [["ignore"] * width for _ in range(height)]
    for block in blocks:
        for column in (each for each in block.columns if each.index < width):
            for row in (row for row in block.heading_rows if row < height):
                roles[row][column.index] = "heading"
            for row, role in islice(block.rows.items(), height):
                if row < height:
                    own = column.spec.role
                    roles[row][column.index] = role.split()[0] if own == "count" else own
        left_out = {(row, at): "ignore" for row, at, _, _ in block.skipped}
        for (row, at), role in (block.cell_roles | left_out).items():
            if row < height and at < width:
                roles[row][at] = role
    return roles


def cells_of(sheets: Sheets, blocks: Sequence[Block]) -> list[SheetCells]:
    found, room = [], SHOWN_CELLS
    for file in sheets.uploads:
        for grid in sheets.every(file):
            width = min(grid.width, SHOWN_COLUMNS)
            height = min(
                grid.filled[-1] + 1 if grid.filled else 0, SHOWN_ROWS, room // max(width, 1)
            )
            room -= height * width
            own = [block for block in blocks if block.grid is grid]
            found.append(
                SheetCells(
                    file=file.name,
                    totals=file is sheets.totals,
                    sheet=grid.sheet,
                    n_rows=grid.filled[-1] + 1 if grid.filled else 0,
                    n_columns=grid.width,
                    rows=[
                        [shown(grid.cell(row, at)) for at in range(width)] for row in range(height)
                    ],
                    roles=_roles(own, height, width) if own else [],
                )
            )
    return found
