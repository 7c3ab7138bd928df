"""Text files: find the encoding and the delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind
from mutrate.reading.formats.grid import Grid, Row, check_size, tidy
from mutrate.reading.formats.pasted import align_headings, pasted_rows, plain_table
from mutrate.reading.formats.rough import OUT_OF, has_growth, is_rough, written_range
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
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
SNIFFED_LINES = 200
SNIFFED_LENGTH = 2000  # characters of a line, or bytes of a file
FEW_LINES = 3  # too few to be put to a vote, so that precedence alone chooses the delimiter
_EXCEL_HINT = re.compile(r'"?sep=([;,|\t])"?[^\S\n]*$', re.IGNORECASE | re.MULTILINE)
_THOUSANDS = re.compile(r"(?:>=?|≥)? ?[1-9]\d{0,2}(?:[, ]\d{3}){1,5}")
# Counts, final cells and a fraction, each on a line: the commas are no thousands marks.
_FOUR_LINES = re.compile(r"\w+(?:, ?\w*){2,}\n[\w.+, ]{3,}\n(?:1|1\.0+|0?\.\d+|[\d.]+[eE]-\d+),*")


def _unreadable(detail: str, field: str = "file") -> InputError:
    return InputError("unreadable_file", detail, field)


def _unicode_encoding(content: bytes) -> str | None:
    """Return the form of Unicode that the bytes are in, if any."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:SNIFFED_LENGTH]
    if start.count(0) > len(start) / 4:  # in UTF-16, every other byte of Latin text is zero
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_encoding(content: bytes) -> tuple[bytes, str]:
    """Return the bytes of a file that is not Unicode, and their likeliest encoding.

    UTF-8 that was edited in an older program has a few stray bytes, and those are mended. Read as
    a code page, it would have two spellings of one name, and so two samples.
    """
    text = content.decode(errors="surrogateescape")  # each stray byte b becomes U+DC00 + b
    n_characters = len(content.decode(errors="ignore"))
    n_stray_bytes = len(text) - n_characters
    n_accented = n_characters - len(content.decode("ascii", errors="ignore"))
    if n_accented > n_stray_bytes:
        as_latin_1 = {0xDC00 + byte: byte for byte in range(0x80, 0x100)}
        return text.translate(as_latin_1).encode(), "utf-8"
    if b"\r" in content and b"\n" not in content:  # only old Macs end their lines so
        return content, "mac-roman"
    undefined_in_cp1252 = re.search(b"[\x81\x8d\x8f\x90\x9d]", content)
    return content, "latin-1" if undefined_in_cp1252 else "cp1252"


def _decode(content: bytes, encoding: str, blamed_field: str) -> str:
    """Return the file's text, with a newline at the end of each line."""
    try:
        codec = codecs.lookup(encoding).name
        if codec in ("idna", "punycode") or "escape" in codec:  # codecs, but not of files
            raise LookupError(encoding)
        text = content.decode(encoding)
        encoded = text.rstrip("\x00\x1a").encode()  # fails on half a character
    except (LookupError, ValueError):
        detail = (
            f"The file cannot be read as {shorten(encoding)} text. Save it as UTF-8 CSV or XLSX,"
            " or set encoding."
        )
        raise _unreadable(detail, blamed_field) from None
    if any(code in encoded for code in range(ord("\t"))):  # control characters
        raise _unreadable(
            "This is neither text nor a workbook. Save the counts as CSV, TSV, XLSX, XLS or ODS."
        )
    return encoded.decode().replace("\r\n", "\n").replace("\r", "\n")


def _split(text: str, delimiter: Delimiter) -> Iterator[list[str]]:
    """Yield the cells of each row, as they are written."""
    if delimiter == "space":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    try:
        lines = io.StringIO(text)
        yield from csv.reader(lines, delimiter=DELIMITERS[delimiter], skipinitialspace=True)
    except csv.Error as error:
        raise _unreadable(
            f"The text cannot be split into cells: {error}. Check its quotation marks."
        ) from None


def _rows(text: str, delimiter: Delimiter) -> list[Row]:
    """Return the tidied cells. A file spells few values many times over, so each is tidied once."""
    if delimiter == "none":
        row_of_line = cache(lambda line: (tidy(line.strip().strip('"')),))
        return list(map(row_of_line, text.split("\n")))
    tidy_once = cache(tidy)
    return [tuple(map(tidy_once, cells)) for cells in _split(text, delimiter)]


def _cells_of_line(line: str, delimiter: Delimiter) -> list[str]:
    return [tidy(cell) for cell in next(_split(line, delimiter))]


def _is_count(cell: str) -> bool:
    """Return whether the cell is a count, or is such as 6 to 10, which spaces would cut up."""
    is_spaced = " " in cell and (is_rough(cell) or OUT_OF.fullmatch(cell))
    return kind(cell) in COUNT_LIKE or bool(is_spaced or written_range(cell) or has_growth(cell))


def _lines_cut(lines: list[str], delimiter: Delimiter) -> list[int]:
    """Return the numbers of the lines that the delimiter cuts a count out of."""
    cut = []
    for number, line in enumerate(lines):
        cells = _cells_of_line(line, delimiter)
        if len(cells) < 2 or (delimiter == "space" and is_rough(tidy(line))):  # as 6 to 10 is
            continue
        if any(map(_is_count, cells)) or all(has_growth(cell) is not None for cell in cells):
            cut.append(number)
    return cut


def _lie_under_headings(lines: list[str], delimiter: Delimiter) -> bool:
    """Return whether the first line names the cells that the delimiter cuts out of the others.

    Most of the others must be cut. Or else the first few are, as when a short column of titres
    stands beside the counts, and the comma in the first line is not that of a sentence.
    """
    heading, *body = lines
    cut = _lines_cut(body, delimiter)
    widths = {len(_cells_of_line(body[number], delimiter)) for number in cut}
    if widths != {len(_cells_of_line(heading, delimiter))}:
        return False
    has_short_column = delimiter == "comma" and ", " not in heading and cut[-1] == len(cut) - 1
    return has_short_column or len(cut) > len(body) / 2


def _is_single_column(lines: list[str], delimiter: Delimiter, cut: list[int]) -> bool:
    """Return whether the commas or spaces stand only in titles and inside numbers, as in 1,658."""
    is_text = [kind(tidy(line.strip('"'))) is Kind.TEXT for line in lines]
    if all(is_text):
        return False
    body_start = is_text.index(False)
    body_length = len(lines) - body_start
    cut_in_body = [number for number in cut if number >= body_start]
    if body_length <= len(cut) - len(cut_in_body):  # the "titles" are the greater part
        return False
    titles = [_cells_of_line(line, delimiter) for line in lines[:body_start]]
    for above, cells in pairwise(titles if delimiter == "comma" else ()):
        if len(above) > 1 and kind(cells[0]) in COUNT_LIKE:  # a row of a table with ragged rows
            return False
    for number in cut_in_body:
        is_grouped = _THOUSANDS.fullmatch(tidy(lines[number]))
        if is_text[number] or (lines[number][0].isdigit() and not is_grouped):
            return False
    if body_start and _lie_under_headings(lines[body_start - 1 :], delimiter):
        return False
    if len(cut_in_body) == len(lines):
        detail = (
            f"Row 1: '{shorten(lines[0])}' could be one number or several. Set delimiter to"
            f" '{delimiter}' or 'none'."
        )
        raise InputError("ambiguous_file", detail, "delimiter")
    return True


def _find_delimiter(text: str) -> Delimiter:
    """Return the first delimiter that cuts counts out of half as many lines as the best does."""
    starts = (match[0][:SNIFFED_LENGTH].strip(" ") for match in re.finditer(r"[^\n]+", text))
    lines = list(islice((line for line in starts if line.strip()), SNIFFED_LINES))
    has_two_titles = len(lines) == 5 and all(kind(tidy(line)) is Kind.TEXT for line in lines[:2])
    if (len(lines) == 4 or has_two_titles) and _FOUR_LINES.fullmatch("\n".join(lines[-3:])):
        return "comma"
    cuts = {name: _lines_cut(lines, name) for name in DELIMITERS if name != "none"}
    most = max(map(len, cuts.values()))
    for name, cut in cuts.items():
        if cut and (len(cut) >= most / 2 or most <= FEW_LINES):
            if name in ("comma", "space") and _is_single_column(lines, name, cut):
                return "none"
            return name
    for name in cuts:  # no line has a count beside another cell
        if name != "space" and lines and DELIMITERS[name] in lines[-1]:
            return name
    return "none"


def _check_quotation_marks(text: str, grid: Grid, delimiter: Delimiter) -> None:
    """Refuse a quotation mark that never closes, since it swallows the lines after it."""
    if delimiter == "none" or text.count('"') % 2 == 0:
        return
    for row, cells in enumerate(_split(text, delimiter)):
        for column, cell in enumerate(cells):
            if "\n" in cell:
                cause = "a quotation mark opens here and never closes. Remove it."
                raise grid.error(row, column, cause)


def read_text(
    content: bytes, delimiter: Delimiter | None, encoding: str | None, settings: Settings
) -> Grid:
    """Return a text file's cells. The delimiter and the encoding are found if they are None."""
    notes = []
    blamed_field = "encoding" if encoding else "file"
    encoding = encoding or _unicode_encoding(content)
    if not encoding:
        content, encoding = _guess_encoding(content)
        fault = "is not UTF-8" if encoding != "utf-8" else "has a few stray bytes"
        message = f"The file {fault} and was read as {encoding}. If names look wrong, set encoding."
        notes.append(Note("encoding_guessed", message))
    text = plain_table(_decode(content, encoding, blamed_field))
    if vectors := pasted_rows(text, settings):
        return Grid(vectors, encoding=encoding, delimiter="comma", notes=notes)

    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
        delimiter = delimiter or next(name for name, mark in DELIMITERS.items() if mark == hint[1])
    delimiter = delimiter or _find_delimiter(text)
    n_lines = text.count("\n") + 1
    check_size(n_lines, 1 + text.count(DELIMITERS[delimiter]) // n_lines, settings)
    rows = _rows(text, delimiter)
    notes += align_headings(rows, text)
    grid = Grid(rows, encoding=encoding, delimiter=delimiter, notes=notes)
    _check_quotation_marks(text, grid, delimiter)
    return grid
