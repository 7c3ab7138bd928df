"""The report of a reading: what became of each column and cell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mutrate.errors import shorten
from mutrate.reading.apply_mapping import PlateTable
from mutrate.reading.block import LEFT_OUT, REMARK, SUMMARY, Block, Skipped
from mutrate.reading.formats.grid import Grid, letter, origin, reference, shown
from mutrate.reading.sheets import Sheets
from mutrate.reading.unused import ABOVE_HEADINGS, NO_SAMPLE, NOT_MAPPED, UNREAD
from mutrate.schemas.files import IgnoredColumn, Layout, Read, SkippedCell
from mutrate.schemas.mapping import Mapping
from mutrate.schemas.questions import Question, SheetCells
from mutrate.stats.notes import Note

LISTED_CELLS = 1000
QUOTED_REMARKS = 5
# Of the sheets that are sent back to be shown.
SHOWN_ROWS = 500
SHOWN_COLUMNS = 100
SHOWN_CELLS = 200_000


def skipped_cells(blocks: Sequence[Block], table: PlateTable | None) -> list[Skipped]:
    """Return the cells that the mapping leaves out, and then those that the samples do."""
    cells = []
    for block in blocks:
        grid = block.grid
        if block.spec.units_row and (row := block.spec.units_row - 1) in grid.filled:
            cells.append(Skipped(grid, row, grid.first_filled(row), "units"))
        cells += block.skipped
    for sample in table.samples if table else ():
        cells += sample.skipped
    for block in blocks:
        for (row, index), role in block.cell_roles.items():
            if role == "ignore" and block.grid.cell(row, index) != "":
                cells.append(Skipped(block.grid, row, index, LEFT_OUT))
    return cells


def _places(cells: Sequence[Skipped]) -> str:
    return shorten(", ".join(reference(cell.row, cell.column) for cell in cells[:100]), 100)


def _notes_on_cells(grid: Grid, by_reason: dict[str, list[Skipped]]) -> Iterator[Note]:
    if remarks := by_reason[REMARK]:
        quoted = (
            f"row {cell.row + 1}, '{shorten(''.join(map(shown, grid.rows[cell.row])), 30)}'"
            for cell in remarks[:QUOTED_REMARKS]
        )
        yield Note("remarks_skipped", f"Read past as remarks: {'; '.join(quoted)}.")
    if summaries := by_reason[SUMMARY]:
        message = f"Taken for {SUMMARY}, and not read as counts: {_places(summaries)}."
        yield Note("summaries_skipped", message)
    advice = "Name any that matter in cell_roles, or give them as options."
    if above := by_reason[ABOVE_HEADINGS]:
        rows = ", ".join(map(str, sorted({cell.row + 1 for cell in above})))
        message = f"Numbers above the headings are not used (row {shorten(rows)}). {advice}"
        yield Note("numbers_above_headings", message)
    if unused := by_reason[NOT_MAPPED] + by_reason[NO_SAMPLE]:
        message = f"{len(unused)} number(s) play no part: {_places(unused)}. {advice}"
        yield Note("numbers_not_used", message)


def placed(grid: Grid, notes: Sequence[Note], several: bool) -> list[Note]:
    """Return the notes with their file, and with their sheet if there are `several`."""
    opening = origin(grid.file, grid.totals)
    if several and grid.sheet and not grid.totals:
        opening += f"Sheet '{grid.sheet}'. "
    return [Note(note.code, opening + note.message) for note in notes]


def notes_of(blocks: Sequence[Block], table: PlateTable, cells: Sequence[Skipped]) -> list[Note]:
    """Return the notes on each sheet. `cells` are those that are skipped or unused."""
    by_grid = {block.grid: list(block.grid.notes) for block in blocks}
    for block in blocks:
        by_grid[block.grid] += table.notes.get(block, ())
        if assumed := block.numbers.assumed:
            message = f"Numbers such as '{assumed}' were read as having thousands."
            advice = "Set decimal if they have not."
            by_grid[block.grid].append(Note("thousands_assumed", f"{message} {advice}"))
    by_reason: dict[Grid, dict[str, list[Skipped]]] = defaultdict(lambda: defaultdict(list))
    for cell in cells:
        by_reason[cell.grid][cell.reason].append(cell)
    several = sum(not grid.totals for grid in by_grid) > 1
    notes = []
    for grid, own_notes in by_grid.items():
        notes += placed(grid, [*own_notes, *_notes_on_cells(grid, by_reason[grid])], several)
    return notes


def _layout(block: Block) -> Layout:
    counts = block.having("count")
    if any(column.spec.heading_labels for column in counts):
        return "columns"
    if block.kind_column is not None:
        return "plates"
    if block.spec.one_sample_a_row:
        return "sample_rows"
    if all(column.spec.role in ("count", *UNREAD) for column in block.columns):
        return "list"
    return "sample_rows" if len(counts) > 1 and not block.spec.one_culture_a_row else "rows"


def _listed(cells: Sequence[Skipped]) -> list[SkippedCell]:
    return [
        SkippedCell(
            cell=reference(row, index),
            row=row + 1,
            column=letter(index),
            value=shorten(shown(grid.cell(row, index))),
            reason=reason,
            sample=sample,
            file="totals" if grid.totals else grid.file,
            sheet=grid.sheet,
        )
        for grid, row, index, reason, sample in cells[:LISTED_CELLS]
    ]


def report(
    blocks: Sequence[Block],
    mapping: Mapping,
    *,
    layout: Layout | None,
    skipped: Sequence[Skipped],
    unused: Sequence[Skipped],
    questions: list[Question],
) -> Read:
    """Return the answer's `read`, whose columns and skipped cells are those of the counts."""
    own_blocks = [block for block in blocks if not block.grid.totals]
    first = next(block for block in blocks if block.having("count"))
    names = []
    used = {}
    ignored = {}
    for column in (column for block in own_blocks for column in block.columns):
        if not column.heading and not column.filled:
            continue
        names.append(column.name)
        if column.spec.role in UNREAD or column.spec.pooled:
            ignored[column.name] = column.spec.note or "not needed"
        elif column.spec.role == "count" and column.block.spec.counts_are == "wells":
            used[column.name] = "well scores"
        else:
            used[column.name] = "plate" if column.spec.role == "kind" else column.spec.role
    skipped = [cell for cell in skipped if not cell.grid.totals]
    title_rows = [row + 1 for row in first.grid.filled[:LISTED_CELLS] if row < first.top]
    return Read(
        format="text" if first.grid.sheet is None else "workbook",
        encoding=first.grid.encoding,
        delimiter=first.grid.delimiter,
        sheet=first.grid.sheet,
        sheets=first.grid.sheets,
        layout=layout or _layout(first),
        header_row=first.top + 1 if first.heading_rows else None,
        title_rows=title_rows if first.heading_rows else [],
        columns=names if len(own_blocks) == 1 else list(dict.fromkeys(names)),
        columns_used=used,
        columns_ignored=[IgnoredColumn(column=name, reason=ignored[name]) for name in ignored],
        cells_skipped=_listed(skipped),
        cells_skipped_total=len(skipped),
        cells_unused=_listed(unused),
        cells_unused_total=len(unused),
        mapping=mapping.saved(),
        questions=questions,
    )


def _roles(blocks: Sequence[Block], skipped: Sequence[Skipped]) -> dict[tuple[int, int], str]:
    """Return what each cell at the start of one sheet was taken for."""
    roles = {}
    for block in blocks:
        rows = [row for row in block.body[:SHOWN_ROWS] if row in block.rows]
        for column in block.columns[:SHOWN_COLUMNS]:
            for row in block.heading_rows:
                roles[row, column.index] = "heading"
            for row in rows:
                is_count = column.spec.role == "count"
                roles[row, column.index] = (
                    block.rows[row].split()[0] if is_count else column.spec.role
                )
        roles.update(block.cell_roles)
    grid = blocks[0].grid
    return roles | {(cell.row, cell.column): "ignore" for cell in skipped if cell.grid is grid}


def cells_of(sheets: Sheets, blocks: Sequence[Block], table: PlateTable | None) -> list[SheetCells]:
    """Return the start of each sheet, with what each of its cells was taken for."""
    skipped = skipped_cells(blocks, table)
    shown_sheets = []
    room = SHOWN_CELLS
    for file in sheets.uploads:
        for grid in sheets.every(file):
            n_rows = grid.filled[-1] + 1 if grid.filled else 0
            indices = range(min(grid.width, SHOWN_COLUMNS))
            rows = range(min(n_rows, SHOWN_ROWS, room // max(len(indices), 1)))
            room -= len(rows) * len(indices)
            role_rows = []
            if own_blocks := [block for block in blocks if block.grid is grid]:
                roles = _roles(own_blocks, skipped)
                role_rows = [[roles.get((row, i), "ignore") for i in indices] for row in rows]
            sheet = SheetCells(
                file=file.name,
                totals=file is sheets.totals,
                sheet=grid.sheet,
                n_rows=n_rows,
                n_columns=grid.width,
                rows=[[shown(grid.cell(row, index)) for index in indices] for row in rows],
                roles=role_rows,
            )
            shown_sheets.append(sheet)
    return shown_sheets
