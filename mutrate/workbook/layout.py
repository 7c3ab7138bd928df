"""The names that the stored format fixes, and a sheet as it is handed to the writer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

# A change that an earlier release would misread takes the next number. Every earlier version must
# still open, with the meaning that it had.
FORMAT_VERSION = 1
FORMAT_NAME = "mutrate analysis"

PLATES = "Plates"
ASSAYS = "Assays"
MUTANTS = "Mutants"
SETTINGS = "Settings"
READING = "Reading"
ABOUT = "About"
FIGURE = "Figure"
INSTRUCTIONS = "Instructions"  # only a template has them
INPUT_SHEETS = PLATES, ASSAYS, MUTANTS, SETTINGS
OWN_SHEETS = *INPUT_SHEETS, READING, ABOUT, FIGURE, INSTRUCTIONS  # all the others hold results

# Words with a meaning of their own. A name that is spelt like one is written in quotes.
NONE = "(none)"  # JSON's null: not even the value that would be inherited
EMPTY = "(empty)"  # a list or a group of settings with nothing in it
ALL_ASSAYS = "(all assays)"  # in place of an assay's name

# Headings on Plates that name no field of a request.
FREQUENCY: Final = "frequency"
POOLED_FROM: Final = "pooled from"

MOST_ROWS = 1_048_575  # of a worksheet, below its headings
Content = str | float | None  # of a cell that is to be written; None is blank


@dataclass(frozen=True)
class Sheet:
    """A table under one row of headings."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Content]]
    # The columns that hold sentences, with their widths in characters.
    sentence_widths: dict[str, int] = field(default_factory=dict)
    # Of a template: the colour of each cell to fill in, by row and column; and rows under a line.
    to_fill: dict[tuple[int, int], str] = field(default_factory=dict)
    ruled_rows: frozenset[int] = frozenset()

    @property
    def n_cells(self) -> int:
        """Return the size by which the limits of an upload judge it."""
        return (len(self.rows) + 1) * len(self.headings)
