"""A pandas or Polars frame, as the CSV file that it would be saved as."""

import csv
import io
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from mutrate.errors import InputError
from mutrate.reading.formats.text import DELIMITERS


def as_csv(frame: Any, delimiter: str | None, decimal: str | None) -> str:
    """Return the text of a frame or a series, with the delimiter and decimal mark so named."""
    if hasattr(type(frame), "collect"):
        detail = "A LazyFrame has no rows yet. Give the result of its collect()."
        raise InputError("invalid_input", detail, "file")
    if hasattr(frame, "to_frame"):  # a Series
        frame = frame.to_frame()
    is_polars = hasattr(frame, "iter_rows")
    rows = [frame.columns, *frame.iter_rows()] if is_polars else _pandas_rows(frame)
    # Alone on its line, an empty cell would be an empty line, and not a missing culture.
    missing = "NA" if len(frame.columns) == 1 else ""
    decimal_mark = "," if decimal == "comma" else "."
    text = io.StringIO()
    writer = csv.writer(text, delimiter=_separator(delimiter))
    for row in rows:
        writer.writerow([_cell_text(value, decimal_mark) or missing for value in row])
    return text.getvalue()


def _separator(delimiter: str | None) -> str:
    """Return the character to put between cells. Spaces or line ends would lose the empty ones."""
    for name, character in DELIMITERS.items():
        if name == delimiter and name not in ("space", "none"):
            return character
    return ","


def _pandas_rows(frame: Any) -> Iterator[Iterable[object]]:
    """Yield the headings of a pandas frame, and then its rows, with None for a missing value."""
    # An unnamed index of whole numbers only numbers the rows. Any other labels them.
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        index_headings = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_headings, allow_duplicates=True)
    yield [_heading(column) for column in frame.columns]
    with_nones = frame.astype(object).where(frame.notna(), None)
    yield from with_nones.itertuples(index=False, name=None)


def _heading(column: object) -> object:
    """Return a column's heading, with the levels of a MultiIndex joined by spaces."""
    if isinstance(column, tuple):
        return " ".join(_cell_text(level) for level in column)
    return column


def _cell_text(value: object, decimal_mark: str = ".") -> str:
    """Return the value as a spreadsheet would show it: 3 for 3.0, and a date without its time."""
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0").replace(".", decimal_mark)
    if isinstance(value, Decimal):  # as a database gives
        return str(value).replace(".", decimal_mark)
    return str(value).removesuffix(" 00:00:00")
