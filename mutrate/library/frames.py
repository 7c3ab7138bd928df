"""A pandas or Polars frame, as the CSV file that it would be saved as."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any


def as_csv(frame: Any) -> bytes:
    """Return the CSV file that a frame or a series would be saved as."""
    if hasattr(frame, "to_frame"):  # a Series
        frame = frame.to_frame()
    is_polars = hasattr(frame, "iter_rows")
    rows = [frame.columns, *frame.iter_rows()] if is_polars else _pandas_rows(frame)
    # Alone on its line, an empty cell would be an empty line, and not a missing culture.
    missing = "NA" if len(frame.columns) == 1 else ""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in rows:
        writer.writerow([_cell_text(value) or missing for value in row])
    return text.getvalue().encode()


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


def _cell_text(value: object) -> str:
    """Return the value as a spreadsheet would show it: 3 for 3.0, and a date without its time."""
    if value is None or value != value:  # only NaN differs from itself
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value).removesuffix(" 00:00:00")
