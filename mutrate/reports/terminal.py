"""Tables and sentences that fit a terminal's width. No number is ever split."""

import os
import re
import textwrap
from dataclasses import dataclass
from typing import NamedTuple, TextIO

from tabulate import tabulate

from mutrate.reports.summary_tables import Table

PROSE_WIDTH = 100  # longer lines of sentences are hard to read, however wide the terminal is
INDENT = "  "  # of the lines on which a sentence or a cell runs on
COLUMN_GAP = 2  # the spaces that tabulate puts between columns
HEADING_PADDING = 2  # tabulate makes a column this much wider than its heading
NAME_WIDTH = 20  # names wrap down to this width before their table is divided
LEAST_WIDTH = 6  # of a column of names, on the narrowest of terminals
MOST_KEY_COLUMNS = 3  # a kind, a sample and its reference name a row

_FLAG_WITH_VALUE = r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|\S+=\S*)"""
_FLAGS_TO_PASTE = re.compile(rf"{_FLAG_WITH_VALUE}(?: {_FLAG_WITH_VALUE}| --[a-z-]+ \S+)*")
_UNBROKEN_SPACE = "\0"
_NUMBER = re.compile(r"[-+/±<>=\[(]*\d[-+\d.,e]*[%x\]),:;]*")  # with its signs and brackets
_ESTIMATE = re.compile(r"\S+  \[\S+, \S+\]")  # a value and its interval


def width_of(stream: TextIO) -> int | None:
    """Return COLUMNS if it is set, or else the width of the stream's terminal, if it has one."""
    columns = os.environ.get("COLUMNS", "")
    if columns.isdecimal() and int(columns) > 0:
        return int(columns)
    try:
        return os.get_terminal_size(stream.fileno()).columns or None
    except (AttributeError, OSError, ValueError):  # a file, a pipe or a notebook
        return None


def sentence(text: str, width: int | None) -> str:
    """Return the text in lines that fit the width, indented where it runs on.

    Flags that are to be pasted stay on one line, since a shell would take a break for the end.
    """
    width = min(width or PROSE_WIDTH, PROSE_WIDTH)
    joined = _FLAGS_TO_PASTE.sub(lambda flags: flags[0].replace(" ", _UNBROKEN_SPACE), text)
    if joined == text:
        return "\n".join(_lines(text, width, INDENT))
    wrapped = textwrap.fill(
        joined, width, subsequent_indent=INDENT, break_on_hyphens=False, break_long_words=False
    )
    return wrapped.replace(_UNBROKEN_SPACE, " ")


def _lines(text: str, width: int, indent: str = "") -> list[str]:
    """Return the text broken at spaces. Only a word that is longer than a line is split."""
    width = max(width, len(indent) + max(_longest_number(text), 1))
    return textwrap.wrap(text, width, subsequent_indent=indent, break_on_hyphens=False)


def _longest_number(text: str) -> int:
    return max((len(word) for word in text.split() if _NUMBER.fullmatch(word)), default=0)


class _Widths(NamedTuple):
    """A column's width as it stands, and after each of three ever less welcome steps."""

    natural: int
    heading_wrapped: int
    names_wrapped: int
    all_wrapped: int


@dataclass(frozen=True)
class _TextColumn:
    """A column of a table, and the widths to which it can be narrowed."""

    heading: str
    cells: list[str]

    def widths(self) -> _Widths:
        longest_cell = max(map(len, self.cells))
        heading_word = max(map(len, self.heading.split()), default=0) + HEADING_PADDING
        longest_number = max(map(_longest_number, self.cells))
        estimates = [len(cell) for cell in self.cells if _ESTIMATE.fullmatch(cell)]
        unbreakable = max(heading_word, longest_number)
        return _Widths(
            natural=max(len(self.heading) + HEADING_PADDING, longest_cell),
            heading_wrapped=max(heading_word, longest_cell),
            names_wrapped=max(unbreakable, min(longest_cell, NAME_WIDTH), *estimates),
            all_wrapped=max(unbreakable, min(longest_cell, LEAST_WIDTH)),
        )


def table(rows: Table, width: int | None) -> str:
    """Return the table as text within the width, or with a line for each row if there is none.

    Headings and long names wrap. A table that is still too wide is divided into parts, one below
    the other, and each part repeats the columns that name the rows.
    """
    if not rows or width is None:
        return tabulate(rows, headers="keys", disable_numparse=True)
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = [_TextColumn(heading, [row.get(heading, "") for row in rows]) for heading in headings]
    return "\n\n".join(_narrowed(part, width) for part in _parts(columns, width))


def _wrapped_cell(cell: str, width: int) -> str:
    """Return the cell in lines, indented if there is room, so that they do not look like rows."""
    has_room = width >= max(_longest_number(cell), LEAST_WIDTH) + len(INDENT)
    return "\n".join(_lines(cell, width, INDENT if has_room else ""))


def _table_width(column_widths: list[int]) -> int:
    return sum(column_widths) + COLUMN_GAP * (len(column_widths) - 1)


def _key_columns(columns: list[_TextColumn]) -> list[_TextColumn]:
    """Return the fewest leading columns that tell the rows apart. A single row needs none."""
    n_rows = len(columns[0].cells)
    if n_rows == 1:
        return []
    for n_keys in range(1, MOST_KEY_COLUMNS + 1):
        keys = columns[:n_keys]
        if len(set(zip(*(key.cells for key in keys), strict=True))) == n_rows:
            return keys
    return columns[:1]


def _parts(columns: list[_TextColumn], width: int) -> list[list[_TextColumn]]:
    """Return the columns in groups that fit the width once their headings and names wrap."""
    keys = _key_columns(columns)
    key_widths = [key.widths().names_wrapped for key in keys]
    parts = [list(keys)]
    part_widths = list(key_widths)
    for column in columns[len(keys) :]:
        column_width = column.widths().names_wrapped
        has_values = len(parts[-1]) > len(keys)
        if has_values and _table_width([*part_widths, column_width]) > width:
            parts.append(list(keys))
            part_widths = list(key_widths)
        parts[-1].append(column)
        part_widths.append(column_width)
    return parts


def _narrowed(columns: list[_TextColumn], width: int) -> str:
    """Return the columns as a table, wrapped no more than the width demands."""
    natural_widths, *steps = zip(*(column.widths() for column in columns), strict=True)
    widths = list(natural_widths)
    for least_widths in steps:
        while _table_width(widths) > width:
            can_shrink = [at for at, least in enumerate(least_widths) if widths[at] > least]
            if not can_shrink:
                break
            widths[max(can_shrink, key=widths.__getitem__)] -= 1

    headings = []
    cells_by_column = []
    for column, column_width in zip(columns, widths, strict=True):
        headings.append("\n".join(_lines(column.heading, column_width - HEADING_PADDING)))
        cells_by_column.append([_wrapped_cell(cell, column_width) for cell in column.cells])
    rows = list(zip(*cells_by_column, strict=True))
    return tabulate(rows, headers=headings, disable_numparse=True)
