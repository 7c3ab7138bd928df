"""Text files: find the encoding and the delimiter."""

import codecs
import csv
import io
import re
from functools import cache
from itertools import islice

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind
from mutrate.reading.formats.grid import Cell, Grid, check_size, tidy
from mutrate.reading.formats.pasted import align_headings, pasted_rows
from mutrate.schemas.mapping import Delimiter
from mutrate.settings import Settings
from mutrate.stats.notes import Note

# In order of precedence: a comma may be a decimal mark and a space part of a name, but not the
# reverse.
DELIMITERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "space": " ",
    "none": "\n",
}
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
} | {
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SNIFFED_LINES, SNIFFED_LENGTH = 200, 2000
_THOUSANDS = re.compile(r"(?:>=?|≥)? ?[1-9]\d{0,2}(?:[, ]\d{3}){1,5}")
# Counts, final cells and a fraction, each on a line: the commas are no thousands marks.
_FOUR_LINES = re.compile(r"\w+(?:, ?\w*){2,}\n[\w.+, ]{4,}\n(?:1|1\.0+|0?\.\d+|[\d.]+[eE]-\d+),*")


def _unreadable(detail: str, field: str = "file") -> InputError:
    return InputError("unreadable_file", detail, field)


def _encoding(content: bytes) -> tuple[str, bool]:
    """The encoding, and whether it is a guess."""
    if marked := next((name for mark, name in MARKS.items() if content.startswith(mark)), None):
        return marked, False
    if (start := content[:1000]).count(0) > len(start) / 4:
        return ("utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"), False
    try:
        content.decode()
    except UnicodeDecodeError:
        # Only old Macs end lines with a bare carriage return.
        if b"\r" in content and b"\n" not in content:
            return "mac-roman", True
        return ("latin-1" if re.search(b"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"), True
    return "utf-8", False


def _decode(content: bytes, given: str | None) -> tuple[str, str, list[Note]]:
    encoding, guessed = (given, False) if given else _encoding(content)
    try:
        if (
            codecs.lookup(encoding).name in ("idna", "punycode")
            or "escape" in codecs.lookup(encoding).name
        ):
            raise LookupError(encoding)  # codecs, but not of files
        text = content.decode(encoding)
        text.encode()
    except (LookupError, ValueError):
        detail = (
            f"The file cannot be read as {shorten(encoding)} text. Save it as UTF-8 CSV or XLSX,"
            " or set encoding."
        )
        raise _unreadable(detail, "encoding" if given else "file") from None
    text = text.rstrip("\x00\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("[\x00-\x08]", text):
        raise _unreadable(
            "This is neither text nor a workbook. Save the counts as CSV, TSV, XLSX, XLS or ODS."
        )
    message = (
        f"The file is not UTF-8 and was read as {encoding}. If names look wrong, set encoding."
    )
    return text, encoding, [Note("encoding_guessed", message)] if guessed else []


def _split(text: str, delimiter: Delimiter) -> list[list[str]]:
    mark = DELIMITERS[delimiter]
    if delimiter == "none":
        return [[line.strip().strip('"')] for line in text.split("\n")]
    if delimiter == "space":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    try:
        return list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True))
    except csv.Error as error:
        raise _unreadable(
            f"The text cannot be split into cells: {error}. Check its quotation marks."
        ) from None


def _sniff(text: str) -> Delimiter:
    found = (match[0][:SNIFFED_LENGTH].strip(" ") for match in re.finditer(r"[^\n]+", text))
    lines = list(islice((line for line in found if line.strip()), SNIFFED_LINES))
    if len(lines) == 4 and _FOUR_LINES.fullmatch("\n".join(lines[1:])):
        return "comma"
    split: dict[Delimiter, list[int]] = {}  # the lines that each delimiter cuts a count out of
    for name in list(DELIMITERS)[:-1]:
        rows = ([tidy(cell) for cell in _split(line, name)[0]] for line in lines)
        split[name] = [
            at for at, row in enumerate(rows) if len(row) > 1 and COUNT_LIKE & set(map(kind, row))
        ]
    most = max(map(len, split.values()))
    # Names and titles hold spaces, so a space must do much better than any other delimiter.
    best = next(name for name, at in split.items() if (len(at) >= most / 2 or (at and most <= 3)))
    if not most:
        return next(
            (name for name in list(DELIMITERS)[:4] if lines and DELIMITERS[name] in lines[-1]),
            "none",
        )
    if best not in ("comma", "space"):
        return best
    # A single column can hold commas and spaces too: in its title, and inside numbers.
    kinds = [kind(tidy(line.strip('"'))) for line in lines]
    first = next((at for at, each in enumerate(kinds) if each is not Kind.TEXT), len(lines))
    titles, cut = (
        [at for at in split[best] if at < first],
        [at for at in split[best] if at >= first],
    )
    if len(lines) - first <= len(titles) or any(kinds[at] is Kind.TEXT for at in cut):
        return best
    if not all(_THOUSANDS.fullmatch(tidy(lines[at])) or not lines[at][0].isdigit() for at in cut):
        return best
    headings = len(_split(lines[first - 1], best)[0]) if first else 0
    widths = {len(_split(lines[at], best)[0]) for at in cut}
    if widths == {headings} and len(cut) > (len(lines) - first) / 2:
        return best
    if len(cut) == len(lines):
        raise InputError(
            "ambiguous_file",
            f"Row 1: '{shorten(lines[0])}' could be one number or several. Set delimiter to"
            f" '{best}' or 'none'.",
            "delimiter",
        )
    return "none"


def read_text(
    content: bytes, delimiter: Delimiter | None, encoding: str | None, settings: Settings
) -> Grid:
    text, encoding, notes = _decode(content, encoding)
    if vectors := pasted_rows(text, settings):
        return Grid(vectors, encoding=encoding, delimiter="comma", notes=notes)
    # Excel's own note of the delimiter.
    if hint := re.match(r'"?sep=([;,|\t])"?[^\S\n]*$', text.partition("\n")[0], re.IGNORECASE):
        text = text[hint.end() :]
        delimiter = delimiter or next(name for name, mark in DELIMITERS.items() if mark == hint[1])
    delimiter = delimiter or _sniff(text)
    lines, marks = text.count("\n") + 1, (delimiter != "none") * text.count(DELIMITERS[delimiter])
    check_size(lines, 1 + marks // lines, settings)
    raw = _split(text, delimiter)
    tidied = cache(tidy)  # a file spells few values, many times over
    rows: list[list[Cell]] = [[*map(tidied, row)] for row in raw]
    notes += align_headings(rows, text)
    grid = Grid(rows, encoding=encoding, delimiter=delimiter, notes=notes)
    if text.count('"') % 2:
        for at, row in enumerate(raw):
            if swallowing := [column for column, cell in enumerate(row) if "\n" in cell]:
                raise grid.error(
                    at, swallowing[0], "a quotation mark opens here and never closes. Remove it."
                )
    return grid
