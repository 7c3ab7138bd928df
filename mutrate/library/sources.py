"""A path, a file object or a data frame, as the bytes of a file."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any, Protocol, TypeGuard, cast

from mutrate.errors import InputError, shorten
from mutrate.held_files import explaining_held_files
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


@dataclass(frozen=True)
class Dialect:
    """How the reader is told to read a file, and so how a frame or a text has to be written.

    Under a mapping that was saved with decimal commas, 1.125 would otherwise be read as 1125.
    """

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None

    @staticmethod
    def asked_by(options: Mapping[str, Any]) -> "Dialect":
        """Return the dialect that the options name, or else their mapping."""
        mapping = options.get("mapping")
        saved = mapping if isinstance(mapping, Mapping) else {}
        names = "encoding", "delimiter", "decimal"
        return Dialect(*(options.get(name) or saved.get(name) for name in names))

    def encode(self, text: str) -> bytes:
        """Return the text in this encoding, or refuse an encoding that cannot hold it."""
        if not self.encoding:
            return text.encode(errors="replace")
        try:
            return text.encode(self.encoding)
        except (LookupError, TypeError, ValueError):
            detail = (
                f"This frame or text is decoded already, and the encoding {shorten(self.encoding)}"
                " cannot hold it. Set encoding to utf-8."
            )
            raise InputError("invalid_input", detail, "encoding") from None


PLAIN = Dialect()


def is_source(given: object) -> bool:
    """Return whether this is one file or frame, which has yet to be read into samples."""
    is_file = isinstance(given, str | os.PathLike | bytes) or _is_file_object(given)
    return is_file or hasattr(given, "columns")


def are_sources(given: object, *, has_reading_options: bool) -> bool:
    """Return whether this is what `read` takes, and not samples that are ready to be fitted.

    A Series in a dict could be either. It is a sample's counts, unless options say how to read it.
    """
    if is_source(given):
        return True
    if _is_frame_or_series(given):  # a Series, which may hold counts or a dict for each sample
        return not any(isinstance(item, Mapping) for item in cast(Iterable[object], given))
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
    sources: Sources, totals: Source | None, classes: Source | None, dialect: Dialect = PLAIN
) -> tuple[Upload, dict[str, Any]]:
    """Return the sources as an upload, and the reading options that are known for all of them."""
    named_sources = _with_names(sources)
    files = [
        File(_encodable(name) or "file", _load(source, dialect)) for name, source in named_sources
    ]
    beside = Dialect(decimal=dialect.decimal)  # the reader finds the rest for itself in these two
    totals_file = None if totals is None else File("totals", _load(totals, beside))
    classes_file = None if classes is None else File("classes", _load(classes, beside))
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


def _load(source: Source, dialect: Dialect = PLAIN) -> bytes:
    """Return the bytes of the source. A file past the limit on a request's size is refused."""
    if _is_frame_or_series(source):
        return dialect.encode(frames.as_csv(source, dialect.delimiter, dialect.decimal))
    if isinstance(source, str | os.PathLike):
        with explaining_held_files(), open(source, "rb") as file:
            return _load(file)
    settings = Settings.current()
    if isinstance(source, bytes):
        content = source
    elif _is_file_object(source):
        read = _read_to_end(source, settings.max_body_bytes)
        content = dialect.encode(read) if isinstance(read, str) else read
    else:
        detail = f"A {type(source).__name__} is not a path, a file object or a DataFrame."
        raise InputError("invalid_input", detail, "file")
    settings.check("body_bytes", len(content), "bytes or more in the file", "Split it.", "file")
    return content


def _read_to_end(file: Readable, most: int) -> str | bytes:
    """Return the rest of the file, or else enough of it to show that it is too large."""
    pieces: list[Any] = []
    length = 0
    # A stream may give less than it was asked for, though it has more.
    while length <= most and (piece := file.read(most + 1 - length)):
        pieces.append(piece)
        length += len(piece)
    if not pieces and _is_past_its_start(file):
        detail = (
            "The file object is at its end, as it is after being written or read. Rewind it with"
            " seek(0)."
        )
        raise InputError("no_counts", detail, "file")
    is_text = pieces and isinstance(pieces[0], str)
    return "".join(pieces) if is_text else b"".join(pieces)


def _is_past_its_start(file: Any) -> bool:
    try:
        return bool(file.tell() > 0)
    except (AttributeError, OSError):  # a pipe has no position
        return False
