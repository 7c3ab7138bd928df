"""Noticing an added sheet, or an edit in a result sheet that repeats inputs. Neither is read.

About keeps a checksum of each such result sheet. That is no copy: nothing is restored from it.
"""

import hashlib
import re
from collections.abc import Mapping, Sequence

from mutrate.errors import listed
from mutrate.reports.columns import Row
from mutrate.reports.sheets import TITLES, Sheets
from mutrate.schemas.passing import PassingNote
from mutrate.stats.progress import checkpoint
from mutrate.workbook.layout import ASSAYS, OWN_SHEETS, SETTINGS

WATCHED_SHEETS = "Samples", "Excluded"
# Only so much of a cell counts, since a save in a spreadsheet may change the rest.
DIGITS = 6
CHARACTERS = 500
_UNSTABLE = re.compile(r"_x.*| 00:00:00|[^A-Za-z0-9]", re.DOTALL)  # as in `cells.text_cell`
CHECKSUM_LENGTH = 12


def _essence(cell: object) -> str:
    if isinstance(cell, int | float):
        return f"{cell:.{DIGITS}g}"
    text = "" if cell is None else str(cell)[:CHARACTERS]
    text = _UNSTABLE.sub("", text)
    return {"True": "1", "False": "0"}.get(text, text)  # as a truth value is read back


def _checksum(rows: Sequence[Row]) -> str:
    """Return a checksum that does not depend on the order of the rows or of the columns."""
    lines = []
    for row in rows:
        checkpoint()
        lines.append(str(sorted(filter(None, map(_essence, row.values())))))
    return "#" + hashlib.sha256(str(sorted(lines)).encode()).hexdigest()[:CHECKSUM_LENGTH]


def checksums(results: Sheets) -> dict[str, str]:
    """Return the checksum of each watched sheet that there is, by its title."""
    return {title: _checksum(results[title]) for title in WATCHED_SHEETS if title in results}


def notes(results: Sheets, saved: Mapping[str, str]) -> list[PassingNote]:
    """Return a warning on each watched sheet that no longer has the checksum that was saved."""
    return [
        PassingNote(
            "edit_not_read",
            f"Sheet '{title}' has been changed, but it holds results and is not read. To change"
            f" a setting or an exclusion, edit {ASSAYS} or {SETTINGS}.",
        )
        for title, checksum in checksums(results).items()
        if saved.get(title, checksum) != checksum
    ]


def of_added_sheets(titles: Sequence[str]) -> list[PassingNote]:
    """Return a warning on the sheets that mutrate did not write, and will not write again."""
    known = {title.casefold() for title in (*OWN_SHEETS, *TITLES)}
    added = [title for title in titles if title.casefold() not in known]
    if not added:
        return []
    message = (
        "A workbook that mutrate saves from this one will not have the sheets that were added to"
        f" it: {listed(added)}. Save it under another name, and copy them over."
    )
    return [PassingNote("notes_not_saved", message)]
