"""Warnings on a workbook as it stood when it was opened. The next save does not carry them.

They reach a save through answers, as JSON, so their code is all that tells them from the others.
Whatever reads a workbook returns `PassingNote`s, so a new code must be declared here to type-check.
"""

from dataclasses import dataclass
from typing import Literal, get_args

from mutrate.schemas.fields import Notice
from mutrate.stats.notes import Note

# A save works these out afresh, from the blanks of the sheets that it writes.
BlankCode = Literal[
    "blank_assays", "blank_setting", "blank_titres", "missing_counts", "no_repeats_yet"
]
PassingCode = Literal[
    BlankCode,
    "cell_not_read",
    "column_not_read",
    "edit_not_read",
    "notes_not_saved",
    "repeated_culture",
    "results_changed",
    "saved_design_not_used",
    "setting_overruled",
]


@dataclass(frozen=True)
class PassingNote(Note):
    """A doubt about one workbook, which need not be true of the next."""

    code: PassingCode

    def notice(self) -> Notice:
        return Notice(code=self.code, message=self.message)


def is_passing(code: str) -> bool:
    return code in get_args(PassingCode)


def is_on_blanks(code: str) -> bool:
    return code in get_args(BlankCode)
