"""Wells that were scored only for growth, one by one or as tallies.

A well without growth is a count of 0, and one with growth is a count of 1 or more.
"""

from mutrate.reading.block import CellRef
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import shown
from mutrate.reading.formats.rough import OUT_OF, has_growth
from mutrate.reading.gathering import PlateCell
from mutrate.reading.numbers import number
from mutrate.reading.plates import Count
from mutrate.schemas.mapping import TALLIES

GROWN = Count(1, None)
CLEAR = Count(0, 0)


def scored(cell: CellRef) -> Count:
    """Return the count of a well that is written as +, −, 1 or 0."""
    if cell.meaning in ("zero", "too_many"):
        return CLEAR if cell.meaning == "zero" else GROWN
    is_grown = has_growth(cell.cell)
    if kind(cell.cell) is Kind.NUMBER and rough_value(cell.cell) in (0, 1):
        is_grown = rough_value(cell.cell) == 1
    if is_grown is None:
        raise cell.error("is no score of a well. Write + or 1 for growth, − or 0 for none, or NA")
    return GROWN if is_grown else CLEAR


def check_not_dropped(cell: CellRef) -> None:
    """Refuse to leave out the wells without growth, as a mapping that was made for counts may."""
    if cell.column.block.spec.counts_are == "wells" and has_growth(cell.cell) is not None:
        cause = "is the score of a well, but words calls it missing"
        raise cell.error(f"{cause}. Take it out of words, and write NA for a lost well")


def _stated(row: PlateCell) -> tuple[dict[str, int], set[int]]:
    """Return a row's tallies by their roles, and each total that it gives."""
    tallies = {}
    totals = set()
    for role in "wells", *TALLIES:
        if role not in row.source.beside or not (cell := row.beside(role)).has_value(role):
            continue
        if role == "wells":
            totals.add(int(number(cell, role)))
        elif match := OUT_OF.fullmatch(shown(cell.cell)):
            tallies[role] = int(number(cell, role, match[1]))
            totals.add(int(number(cell, "wells", match[2])))
        else:
            tallies[role] = int(number(cell, role))
    return tallies, totals


def tallied(row: PlateCell, n_cultures: int | None) -> tuple[int, int]:
    """Return the numbers of wells without and with growth. `n_cultures` is a total from outside."""
    tallies, totals = _stated(row)
    if not tallies:
        raise row.cell.error("needs a number of wells. Write 0 if there were none")
    if len(totals) > 1:
        raise row.cell.error("is out of another total than its row gives")
    n_scored = sum(tallies.values())
    total = totals.pop() if totals else n_cultures
    if total is not None and n_scored > total:
        raise row.cell.error(f"makes {n_scored} wells, but there are only {total} in all")
    if len(tallies) == len(TALLIES):
        if total is not None and n_scored < total:
            raise row.cell.error(
                f"makes {n_scored} wells with and without growth, but there are {total} in all."
                " If the others were lost, correct the total or ignore its column"
            )
        total = n_scored
    if total is None:
        raise row.cell.error("needs the number of wells in all. Give it a column, or set cultures")
    n_grown = tallies.get("wells_with_growth", total - n_scored)
    return total - n_grown, n_grown
