"""A path, a file object or a data frame, as the bytes of a file."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, ValuesView
from typing import Any, Protocol, TypeGuard

from mutrate.errors import InputError
from mutrate.library import frames
from mutrate.schemas.files import File, Upload
from mutrate.settings import Settings

# A frame is sent as the CSV file that we write from it, so these need not be guessed.
FRAME_READING_OPTIONS = {"delimiter": "comma", "header_row": 1}


class Frame(Protocol):
    """A DataFrame of pandas or Polars. It is known by its shape, so that neither is imported."""

    @property
    def columns(self) -> Any: ...


class Readable(Protocol):
    """A file object of text or bytes. Not all of them, such as temporary files, are an `IOBase`."""

    def read(self, size: int, /) -> str | bytes: ...


Source = str | os.PathLike[str] | bytes | Readable | Frame
Sources = Source | Iterable[Source] | Mapping[str, Source]


def is_source(given: object) -> bool:
    """Return whether this is one file or frame, which has yet to be read into samples."""
    is_file = isinstance(given, str | os.PathLike | bytes) or _is_file_object(given)
    return is_file or hasattr(given, "columns")


def are_sources(given: object, *, has_reading_options: bool) -> bool:
    """Return whether this is what `read` takes, and not samples that are ready to be fitted.

    A Series in a dict could be either. It is a sample's counts, unless options say how to read it.
    """
    if is_source(given) or _is_frame_or_series(given):
        return True
    if isinstance(given, Mapping):
        values = given.values()
        if not all(is_source(value) or _is_frame_or_series(value) for value in values):
            return False
        return has_reading_options or any(map(is_source, values))
    if _is_list_of_any_kind(given):
        return any(is_source(item) or _is_frame_or_series(item) for item in given)
    return False


def rereadable(given: Any) -> Any:
    """Return an iterator, such as a folder's `glob`, as a list. A file object stays as it is."""
    return list(given) if isinstance(given, Iterator) and not is_source(given) else given


def take_classes_file(options: dict[str, Any]) -> Source | None:
    """Remove `classes` from the options and return it, if it is a table of mutants and no tally."""
    given = options.get("classes")
    if is_source(given) or _is_frame_or_series(given):
        source: Source = options.pop("classes")
        return source
    return None


def load_upload(
    sources: Sources, totals: Source | None, classes: Source | None
) -> tuple[Upload, dict[str, Any]]:
    """Return the sources as an upload, and the reading options that are known for all of them."""
    named_sources = _with_names(sources)
    files = [File(_encodable(name) or "file", _load(source)) for name, source in named_sources]
    totals_file = None if totals is None else File("totals", _load(totals))
    classes_file = None if classes is None else File("classes", _load(classes))
    known_options = {}
    if files and all(_is_frame_or_series(source) for _, source in named_sources):
        known_options = dict(FRAME_READING_OPTIONS)
    return Upload(files, totals_file, classes_file), known_options


def load_mapping(source: Mapping[str, Any] | Source) -> Any:
    """Return a saved mapping, from its JSON file unless it is a dict already."""
    if isinstance(source, Mapping):
        return source
    try:
        return json.loads(_load(source))
    except (ValueError, RecursionError) as error:
        detail = f"The mapping is not valid JSON: {error}."
        raise InputError("invalid_json", detail, "mapping") from None


def _with_names(sources: Any) -> list[tuple[str, Source]]:
    """Return each source with its name: its key in a dict, or else the name of its file."""
    sources = rereadable(sources)
    if isinstance(sources, Mapping):
        return [(str(name), source) for name, source in sources.items()]
    if _is_list_of_any_kind(sources):
        return [(_file_name(source), source) for source in sources]
    return [(_file_name(sources), sources)]


def _encodable(name: str) -> str:
    """Return the name with a ? for each byte that the system could not decode."""
    return name.encode(errors="replace").decode()


def _file_name(source: Source) -> str:
    """Return the name of the source's file without its folder, or "file" if it has none."""
    if isinstance(source, str | os.PathLike):
        return os.path.basename(source)
    path = getattr(source, "name", None)  # an open file knows its path
    if isinstance(path, str | os.PathLike):
        return os.path.basename(path)
    return "file"


def _is_list_of_any_kind(given: object) -> TypeGuard[Iterable[Any]]:
    """Return whether this is a list, a tuple or the values of a dict, which all have an order."""
    return isinstance(given, Sequence | ValuesView) and not isinstance(given, str | bytes)


def _is_file_object(given: object) -> TypeGuard[Readable]:
    return callable(getattr(given, "read", None))


def _is_frame_or_series(source: object) -> bool:
    """Return whether this is a DataFrame or a Series, of pandas or of Polars."""
    return hasattr(source, "columns") or hasattr(source, "to_frame")


def _load(source: Source) -> bytes:
    """Return the bytes of the source. A file past the limit on a request's size is refused."""
    if _is_frame_or_series(source):
        return frames.as_csv(source)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return _load(file)
    settings = Settings.current()
    if isinstance(source, bytes):
        content = source
    elif _is_file_object(source):
        content = _read_to_end(source, settings.max_body_bytes)
    else:
        detail = f"A {type(source).__name__} is not a path, a file object or a DataFrame."
        raise InputError("invalid_input", detail, "file")
    settings.check("body_bytes", len(content), "bytes or more in the file", "Split it.", "file")
    return content


def _read_to_end(file: Readable, most_bytes: int) -> bytes:
    """Return the rest of the file, or else enough of it to show that it is too large."""
    content = bytearray()
    # A stream may give less than it was asked for, though it has more.
    while len(content) <= most_bytes and (piece := file.read(most_bytes + 1 - len(content))):
        content += piece.encode(errors="replace") if isinstance(piece, str) else piece
    if not content and _is_past_its_start(file):
        detail = (
            "The file object is at its end, as it is after being written or read. Rewind it with"
            " seek(0)."
        )
        raise InputError("no_counts", detail, "file")
    return bytes(content)


def _is_past_its_start(file: Any) -> bool:
    try:
        return bool(file.tell() > 0)
    except (AttributeError, OSError):  # a pipe has no position
        return False
