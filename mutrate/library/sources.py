"""A path, a file object or a data frame, as the bytes of a file."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any, Protocol

from mutrate.errors import InputError
from mutrate.schemas.files import File, Upload
from mutrate.settings import Settings


class Frame(Protocol):
    """A DataFrame of pandas or Polars."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | bytes | IO[bytes] | IO[str] | Frame
Sources = Source | list[Source] | tuple[Source, ...] | Mapping[str, Source]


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


def _name(source: Source) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.path.basename(path) if isinstance(path, str | os.PathLike) else "file"


def upload_of(files: Sources, totals: Source | None) -> tuple[Upload, dict[str, Any]]:
    """With the reading options that are known for every file."""
    named: list[tuple[str, Any]] = (
        [(str(name), each) for name, each in files.items()]
        if isinstance(files, Mapping)
        else [
            (_name(each), each) for each in (files if isinstance(files, list | tuple) else [files])
        ]
    )
    contents = [content_of(source) for _, source in named]
    found = [File(name, content) for (name, _), (content, _) in zip(named, contents, strict=True)]
    known = contents[0][1] if contents and all(options for _, options in contents) else {}
    return Upload(found, None if totals is None else File("totals", content_of(totals)[0])), known


def mapping_of(source: Mapping[str, Any] | Source) -> Any:
    """A saved mapping, from its file or as it is."""
    if isinstance(source, Mapping):
        return source
    try:
        return json.loads(content_of(source)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(
            "invalid_json", f"The mapping is not valid JSON: {error}.", "mapping"
        ) from None
