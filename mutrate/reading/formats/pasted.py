"""What R and Python write: vectors pasted from a script or a console, and tables with row names."""

import re
from itertools import zip_longest

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import Row, check_size, shown, tidy, words
from mutrate.settings import Settings
from mutrate.stats.notes import Note

_NAME = r"""(?:(?<![\w.])(?P<name>[\w.]{1,80}|"[^"\n]{1,80}"|'[^'\n]{1,80}') *(?:<-|=|:)\s*)?"""
_VECTOR = re.compile(
    _NAME + r"(?:[\w.]{0,20}(?:array|Series)\()?(?:\bc\(|\[)(?P<items>[^()\[\]]*)[)\]]"
)
_ITEM = re.compile(r""""[^"]*"|'[^']*'|[^\s,]+""")
# Only code starts a line so: y <- c(2, 0 or y = np.array([2, 0 or {"wt": [2, 0
_CODE = re.compile(
    r"""^[> ]*+(?:[\w."'{ ]{1,80}(?:<-|=|:) *+|[\w.]{1,20}\(){0,4}(?:c\(|\[{1,2})\s*"""
    r"(?:rep\(|(?:np\.\w+\()?(?:\d[\d.eL+]*|NA|nan|None)\)?[,:\s]\s*[\dNnr])",
    re.MULTILINE,
)
_PRINTED_INDEX = re.compile(r"^ *\[\d+\] ", re.MULTILINE)
_PRINTED = re.compile(r"\s*+(?:>.*\n)?(?P<lines> *\[1\](?:[\s\d.e+\[\]-]|NA)++)>?\s*")
# A first heading with one of these words stands over the numbers 1, 2, 3 where it is.
_NUMBERING_WORDS = {"culture", "tube", "well", "plate", "replicate", "rep", "sample", "no", "n"}


def _plain_code(text: str) -> str:
    """Return the code without its comments, its prompts and the types of its numbers."""
    text = re.sub(r"#.*|^\+ |dtype ?= ?[\w.'\"]+", "", text, flags=re.MULTILINE)
    text = re.sub(r"np\.(?:int|float)\d+\(([^()]*)\)", r"\1", text)
    text = re.sub(r"(?<=\d)L\b", "", text)
    return re.sub(r"\b(?:None|np\.nan|NA_\w+_)\b", "NA", text)


def _not_written_out(part: str) -> InputError:
    detail = (
        f"This looks like R or Python, but '{shorten(tidy(part))}' is not part of a plain list."
        " Paste only the lists, with every number written out, as in c(0, 0, 3, 12)."
    )
    return InputError("unreadable_file", detail, "file")


def _columns_of_code(code: str) -> list[list[str]]:
    """Return each vector's items, under its name. A lone vector needs no name."""
    for line in _VECTOR.sub("", code).split("\n"):
        if re.search(r"\b\d", line):
            raise _not_written_out(line)
    vectors = list(_VECTOR.finditer(code))
    columns = []
    for number, vector in enumerate(vectors, 1):
        items = _ITEM.findall(vector["items"])
        for item in items:
            if kind(item) is Kind.TEXT and item[0] not in "\"'":
                raise _not_written_out(item)
        name = (vector["name"] or "").strip("\"'")
        if kind(name) is Kind.TEXT:
            items.insert(0, name)
        elif len(vectors) > 1:  # x alone would be read as a missing culture
            items.insert(0, f"vector {name or number}")
        columns.append([item.strip("\"'") for item in items])
    return columns


def pasted_rows(text: str, settings: Settings) -> list[Row]:
    """Return a table with a column for each pasted vector, or no rows if the text is not code."""
    if "[" not in text and "c(" not in text:
        return []
    if printed := _PRINTED.fullmatch(text):
        vectors = re.split(r"\[1\]", printed["lines"])[1:]
        text = "\n".join(f"[{_PRINTED_INDEX.sub('', vector)}]" for vector in vectors)
    elif not _CODE.search(text):
        return []
    columns = _columns_of_code(_plain_code(text))
    check_size(max(map(len, columns), default=0), len(columns), settings)
    return [tuple(map(tidy, row)) for row in zip_longest(*columns, fillvalue="")]


def align_headings(rows: list[Row], text: str) -> list[Note]:
    """Move the headings of R's write.table one column right, past the row names, which have none.

    Return a note if the names are not in R's quotation marks, and so are less certain.
    """
    if len(rows) < 3 or len(rows[1]) != len(rows[0]) + 1:
        return []
    headings = rows[0]
    body = [row for row in rows[1:] if row]
    if any(len(row) != len(headings) + 1 for row in body) or all(row[-1] == "" for row in body):
        return []
    row_names = [row[0] for row in body]
    if re.match(r'".*"\n"', text) and len(set(row_names)) == len(body):
        rows[0] = ("", *headings)
        return []
    numbers = [str(number) for number in range(len(body) + 1)]
    if row_names not in (numbers[1:], numbers[:-1]) or len(headings) < 2:
        return []
    if {kind(cell) for cell in headings} != {Kind.TEXT}:
        return []
    if _NUMBERING_WORDS.intersection(words(shown(headings[0]))):
        return []
    rows[0] = ("", *headings)
    message = (
        "The first row is one cell short, as R writes it. Column A was taken for row names, and"
        f" '{headings[0]}' for the heading of column B. If that is wrong, add the missing heading."
    )
    return [Note("headings_shifted", message)]
