"""A row of Plates that stands for several cultures with one count, as a tally of wells does."""

from collections.abc import Iterable
from contextlib import suppress

from mutrate.errors import InputError
from mutrate.settings import Settings
from mutrate.workbook.cells import Cell
from mutrate.workbook.layout import FREQUENCY, PLATES
from mutrate.workbook.tables import Row

HOW_TO_TALLY = ". Write how many cultures have this row's count"


def in_cell(cell: Cell) -> int:
    """Return the number of cultures that a cell under `frequency` gives."""
    if cell.is_blank:
        return 1
    if "/" in cell.word:  # 12/96 is no quotient here
        raise cell.error(f"is not one number{HOW_TO_TALLY}")
    n_cultures = cell.number(remedy=HOW_TO_TALLY)
    if not isinstance(n_cultures, int) or n_cultures < 0:
        raise cell.error(f"is no number of cultures{HOW_TO_TALLY}")
    return n_cultures


def repeated(row: Row) -> list[Row]:
    """Return a selective plate's row once for each culture that it stands for."""
    n_cultures = in_cell(row[FREQUENCY])
    if n_cultures > 1 and not row["culture"].is_blank:
        cause = f"numbers one culture, but its row has a {FREQUENCY} of {n_cultures}"
        raise row["culture"].error(f"{cause}. Clear this cell")
    return [row] * n_cultures


def check_none(titres: Iterable[Row]) -> None:
    """Refuse a frequency on the row of a titre plate."""
    for row in titres:
        if not row[FREQUENCY].is_blank:
            raise row[FREQUENCY].error(f"cannot be used: a titre plate has no {FREQUENCY}")


def check_size(rows: Iterable[Row], limits: Settings) -> None:
    """Refuse more cultures than a sheet could list one by one."""
    n_cultures = 0
    for row in rows:
        with suppress(InputError):  # it is refused with its assay
            n_cultures += in_cell(row[FREQUENCY])
    limits.check("sheet_cells", n_cultures, "cultures in all", f"Check each {FREQUENCY}.", PLATES)
