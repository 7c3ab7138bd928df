"""What each cell of a saved workbook's input sheets holds, in the roles of any other sheet."""

from collections.abc import Mapping, Sequence

from mutrate.reading.formats.grid import Grid, shown, tidy
from mutrate.reading.read_report import SHOWN_COLUMNS
from mutrate.schemas.questions import SheetCells
from mutrate.workbook.assays_sheet import EXCLUDED, LABEL, TO_MEND, sample_settings
from mutrate.workbook.cells import unquoted
from mutrate.workbook.layout import ASSAYS, MUTANTS, PLATES, POOLED_FROM, SETTINGS
from mutrate.workbook.plate_rows import FURTHER_HEADINGS, SELECTIVE

SHOWN_CELLS = 25_000  # of each sheet. Plates has a row for each plate, so it is long and narrow.
# The heading by which each sheet's row of headings is found.
KEY_HEADINGS = {PLATES: "count", ASSAYS: "assay", MUTANTS: "mutants", SETTINGS: "setting"}
# The role of the cells under each heading.
ROLES = {
    PLATES: {"assay": "label", "plate": "kind", "culture": "culture", "count": "count"}
    | dict.fromkeys(FURTHER_HEADINGS, "value")
    | {"final_cells": "final_cells", POOLED_FROM: "label"},
    ASSAYS: dict.fromkeys((*sample_settings(), "number", TO_MEND, EXCLUDED), "value")
    | {"assay": "label", "final_cells": "final_cells"},
    MUTANTS: dict.fromkeys(("assay", "classes_name", "kind"), "label")
    | dict.fromkeys(("number", "mutants"), "value"),
    SETTINGS: {"setting": "label", "value": "value", "item": "value"},
}


def _word(grid: Grid, row: int, column: int) -> str:
    return tidy(shown(grid.cell(row, column))).casefold()


def _headings(grid: Grid) -> tuple[int, list[str]]:
    """Return the row of a sheet's headings, and their words. If they are lost, it has none."""
    for row in grid.filled:
        words = [_word(grid, row, column) for column in range(grid.width)]
        if KEY_HEADINGS[str(grid.sheet)] in words:
            return row, words
    return len(grid.rows), []


def assays_of_cell(grid: Grid, row: int, _column: int) -> list[str]:
    """Return the assay that a cell's row names, if it names one."""
    heading_row, headings = _headings(grid)
    if row <= heading_row or "assay" not in headings:
        return []
    name = unquoted(shown(grid.cell(row, headings.index("assay"))).strip())
    return [name] if name else []


def _role(heading: str, roles: Mapping[str, str]) -> str:
    return "label" if heading.startswith(LABEL.strip()) else roles.get(heading, "ignore")


def _roles(grid: Grid, rows: Sequence[int], n_columns: int) -> list[list[str]]:
    heading_row, headings = _headings(grid)
    of_columns = [_role(heading, ROLES[str(grid.sheet)]) for heading in headings[:n_columns]]
    of_titre_plate = ["titre" if role == "count" else role for role in of_columns]
    roles = []
    for row in rows:
        if row < heading_row:
            roles.append(["ignore"] * n_columns)
        elif row == heading_row:
            roles.append(["heading"] * n_columns)
        elif "plate" in headings and _word(grid, row, headings.index("plate")) != SELECTIVE:
            roles.append(of_titre_plate)
        else:
            roles.append(of_columns)
    return roles


def cells_of(grid: Grid, file_name: str) -> SheetCells:
    """Return the start of an input sheet, with the role of each cell."""
    n_rows = grid.filled[-1] + 1 if grid.filled else 0
    columns = range(min(grid.width, SHOWN_COLUMNS))
    rows = range(min(n_rows, SHOWN_CELLS // max(len(columns), 1)))
    return SheetCells(
        file=file_name,
        totals=False,
        sheet=grid.sheet,
        n_rows=n_rows,
        n_columns=grid.width,
        rows=[[tidy(shown(grid.cell(row, column))) for column in columns] for row in rows],
        roles=_roles(grid, rows, len(columns)),
    )
