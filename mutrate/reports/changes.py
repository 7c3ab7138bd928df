"""Which numbers differ between a saved workbook's results and those computed from it now."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mutrate.errors import listed, shorten
from mutrate.reports.columns import Row
from mutrate.reports.formatting import counted
from mutrate.reports.sheets import Sheets
from mutrate.schemas.fields import Notice
from mutrate.schemas.passing import PassingNote
from mutrate.version import __version__

# A spreadsheet keeps 15 digits of an input, and a search may then stop at a slightly different
# place, as it may on another processor. Neither reaches the sixth digit.
RELATIVE_TOLERANCE = 1e-6
# Columns with these words are logs, whose zero comes out as 0 one time and as 1e-13 the next.
# Rates and p-values can truly be that small, so they have no such allowance.
LOG_SCALE_WORDS = "statistic", "_sd", "slope", "difference", "log_likelihood"
LOG_SCALE_TOLERANCE = 1e-6
# The columns that tell rows apart, in the sheets that have no column of names.
NAMING_COLUMNS = "label", "group", "sample", "reference", "condition", "baseline", "kind"
UNCERTAINTY_SUFFIXES = "_se", "_ci_low", "_ci_high"
FIRST_ROW = 2  # of a sheet, under its headings
SHOWN_CHANGES = 8
SHOWN_ROWS = 3  # of each sheet, among those that are new or gone
FEWEST_DIGITS = 3
MOST_DIGITS = 8  # enough to show the least change that counts

RowKey = tuple[tuple[str, ...], int]  # a row's names, and how many rows above have the same
KeyedRows = dict[RowKey, Row]


@dataclass(frozen=True)
class Change:
    """A number that differs. None stands for an empty cell."""

    sheet: str
    row: str  # its names; or else its number, as in "row 2"
    column: str
    saved: float | None
    computed: float | None


def _number(cell: object) -> float | None:
    """Return the cell's number, or None if it is empty or holds text or a truth value."""
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return None
    return float(cell)


def _naming_columns(row: Row) -> list[str]:
    """Return the headings of the cells that name this row."""
    if "name" in row:  # the other columns may then be the laboratory's own labels
        if "model" in row and "open" in row:
            return ["name", "model"]
        if "kind" in row and "tally" in row:
            return ["name", "kind"]
        return ["name"]
    return [heading for heading in NAMING_COLUMNS if heading in row]


def _printable(name: str) -> str:
    """Return a name without the spaces and control characters that a spreadsheet may change."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in name).split())


def _rows_by_key(rows: Sequence[Row], naming_columns: Sequence[str]) -> KeyedRows:
    """Return the rows by their names, so that sorting a sheet changes nothing."""
    seen: Counter[tuple[str, ...]] = Counter()
    rows_by_key = {}
    for row in rows:
        cells = [str(row.get(heading) or "") for heading in naming_columns]
        names = tuple(_printable(cell) for cell in cells if cell)
        rows_by_key[names, seen[names]] = row
        seen[names] += 1
    return rows_by_key


def _agree(column: str, saved: float | None, computed: float | None) -> bool:
    if saved is None or computed is None:
        return saved is computed
    is_log = any(word in column for word in LOG_SCALE_WORDS)
    allowance = LOG_SCALE_TOLERANCE if is_log else 0
    return math.isclose(saved, computed, rel_tol=RELATIVE_TOLERANCE, abs_tol=allowance)


def _row_name(key: RowKey) -> str:
    names, n_above = key
    return ", ".join(names) or f"row {FIRST_ROW + n_above}"


def _sheets_of_both(saved: Sheets, computed: Sheets) -> Iterator[tuple[str, KeyedRows, KeyedRows]]:
    """Yield the title, the saved rows and the computed rows of each sheet that both have.

    A template has no results, and a person may add sheets of their own.
    """
    for title, rows in saved.items():
        if rows and computed.get(title):
            naming = _naming_columns(computed[title][0])
            yield title, _rows_by_key(rows, naming), _rows_by_key(computed[title], naming)


def _row_changes(title: str, name: str, saved: Row, computed: Row) -> Iterator[Change]:
    """Yield the changes in one row. A column that the workbook lacks is new, and is no change."""
    for column in saved:
        if column in computed:
            old, new = _number(saved[column]), _number(computed[column])
            if not _agree(column, old, new):
                yield Change(title, name, column, old, new)


def changes(saved: Sheets, computed: Sheets) -> list[Change]:
    """Return each number that differs in a row that both have, with estimates before errors."""
    differing = [
        change
        for title, saved_rows, computed_rows in _sheets_of_both(saved, computed)
        for key, row in computed_rows.items()
        if key in saved_rows
        for change in _row_changes(title, _row_name(key), saved_rows[key], row)
    ]
    return sorted(differing, key=lambda change: change.column.endswith(UNCERTAINTY_SUFFIXES))


def _only_in(rows: KeyedRows, others: KeyedRows) -> list[str]:
    """Return the names of the rows that the others lack. One with no number may be a remark."""
    return [
        shorten(_row_name(key))
        for key, row in rows.items()
        if key not in others and any(_number(cell) is not None for cell in row.values())
    ]


def _about_rows(saved: Sheets, computed: Sheets) -> Iterator[str]:
    """Yield a sentence on the rows that are new, and one on those that are gone, if any are."""
    new, gone = {}, {}
    for title, saved_rows, computed_rows in _sheets_of_both(saved, computed):
        new[title] = _only_in(computed_rows, saved_rows)
        gone[title] = _only_in(saved_rows, computed_rows)
    for state, names_by_sheet in ("new", new), ("gone", gone):
        places = [
            f"sheet {title}, {listed(names, SHOWN_ROWS)}"
            for title, names in names_by_sheet.items()
            if names
        ]
        if n_rows := sum(map(len, names_by_sheet.values())):
            verb = "is" if n_rows == 1 else "are"
            yield f"{counted(n_rows, 'row')} of results {verb} {state}: {'; '.join(places)}."


def _shown(value: float | None, digits: int) -> str:
    return "empty" if value is None else f"{value:.{digits}g}"


def _described(change: Change) -> str:
    """Return where the number stands and its two values, with the digits that tell them apart."""
    for digits in range(FEWEST_DIGITS, MOST_DIGITS + 1):
        old, new = _shown(change.saved, digits), _shown(change.computed, digits)
        if old != new:
            break
    place = f"sheet {change.sheet}, '{shorten(change.row)}', '{shorten(change.column)}'"
    return f"{place} was {old} and is now {new}"


def _cause(saved_with: str | None) -> str:
    """Return what can be said of the cause. A workbook keeps no second copy of its inputs."""
    if saved_with == __version__:
        return (
            f"It was saved by this same version, {__version__}, so a name, a count, a setting or a"
            " result has been edited in it since."
        )
    return (
        f"It was saved by mutrate {shorten(saved_with or 'of an unknown version')}, and this is"
        f" {__version__}. Unless the workbook has been edited since, it is the versions that"
        " differ: see docs/upgrading.md."
    )


def _about_numbers(differing: Sequence[Change]) -> str:
    if not differing:
        return "No number differs in the other rows."
    subject = "1 number differs" if len(differing) == 1 else f"{len(differing):,} numbers differ"
    descriptions = [_described(change) for change in differing[:SHOWN_CHANGES]]
    if len(differing) > SHOWN_CHANGES:
        descriptions.append(f"and {len(differing) - SHOWN_CHANGES:,} more")
    return f"{subject} from the results in the workbook: {'; '.join(descriptions)}."


def warnings_of_changes(saved: Sheets, computed: Sheets, saved_with: str | None) -> list[Notice]:
    """Return a warning that names the rows and numbers which differ from the workbook's, if any."""
    about_rows = list(_about_rows(saved, computed))
    differing = changes(saved, computed)
    if not about_rows and not differing:
        return []
    message = " ".join([*about_rows, _about_numbers(differing), _cause(saved_with)])
    return [PassingNote("results_changed", message).notice()]
