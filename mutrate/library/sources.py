"""A path, a file object or a data frame, as the bytes of a file."""

import csv
import io
import os
from collections.abc import Iterable, Iterator
from typing import IO, Any, Protocol

from mutrate.errors import InputError
from mutrate.settings import Settings


class Frame(Protocol):
    """A DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | Frame


def is_source(given: object) -> bool:
    is_file = isinstance(given, str | os.PathLike | bytes | io.IOBase)
    return is_file or hasattr(given, "columns")


def _cell(value: object) -> str:
    if value is None or value != value:  # NaN
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    return str(value).removesuffix(" 00:00:00")


def _pandas_rows(frame: Any) -> Iterator[Iterable[object]]:
    # An index of plain numbers only numbers the rows; any other labels them.
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        levels = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=levels, allow_duplicates=True)
    yield (
        " ".join(map(_cell, each)) if isinstance(each, tuple) else each for each in frame.columns
    )
    yield from frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)


def _csv(frame: Any) -> bytes:
    rows = (
        [frame.columns, *frame.iter_rows()] if hasattr(frame, "iter_rows") else _pandas_rows(frame)
    )
    # Alone on its line, an empty cell would be an empty line, and not a missing culture.
    blank = "NA" if len(frame.columns) == 1 else ""
    csv.writer(text := io.StringIO()).writerows(
        [_cell(each) or blank for each in row] for row in rows
    )
    return text.getvalue().encode()


def content_of(source: Source) -> tuple[bytes, dict[str, Any]]:
    """The bytes, and the reading options that are known with them."""
    if hasattr(source, "to_frame"):  # a Series
        source = source.to_frame()
    if hasattr(source, "columns"):
        return _csv(source), {"delimiter": "comma", "header_row": 1}
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return content_of(file)
    settings = Settings.current()
    found: Any = source.read(settings.max_body_bytes + 1) if hasattr(source, "read") else source
    if not isinstance(found, str | bytes):
        detail = f"A {type(source).__name__} is not a path, a file object or a DataFrame."
        raise InputError("invalid_input", detail, "file")
    settings.check("body_bytes", len(found), "bytes or more in the file", "Split it.", "file")
    return found.encode() if isinstance(found, str) else found, {}
