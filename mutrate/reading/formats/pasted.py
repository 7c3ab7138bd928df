"""What R and Python write: vectors pasted from a script or a console, and tables with row names."""

import re
from itertools import islice, pairwise, zip_longest

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind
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
    r"(?:rep\(|(?<=c\()[\w.]{1,80} *= *\d"
    r"|(?:np\.\w+\()?(?:\d[\d.eL+]*|NA|nan|None)\)?[,:\s]\s*[\dNnr])",
    re.MULTILINE,
)
# R prints a vector in lines that each start with the index of their first number.
_PRINTED = re.compile(
    r"^(?:(?:> *|\$)(?P<name>[\w.]+) *\n)? *\[1\](?P<lines> +(?:\d|NA).*(?:\n *\[(?!1\])\d+\].*)*)",
    re.MULTILINE,
)
_TIBBLE = re.compile(
    r"^# A tibble: .*\n(?:# .*\n)?(?P<headings>.*)\n[ *]*(?:<\w+> *)+$", re.MULTILINE
)
_MATRIX_HEADINGS = re.compile(r"^ *(?:\[,\d+\] *)+$", re.MULTILINE)
_MATRIX_ROW = re.compile(r"^ *+\[\d+,\]", re.MULTILINE)
# R prints table(x) as its name, a line of counts, and their frequencies aligned under them.
_TALLY = re.compile(r"(?:> .*\n)?([\w.]*\n)?([\d ]+)\n([\d ]+)\n*")
FEWEST_TALLIED = 4  # fewer counts rise by chance
MOST_TITLE_ROWS = 10  # above a table that R wrote
# A first heading with one of these words stands over the numbers 1, 2, 3 where it is.
_NUMBERING_WORDS = {"culture", "tube", "well", "plate", "replicate", "rep", "sample", "no", "n"}


def _plain_code(text: str) -> str:
    """Return the code without its comments, its prompts and the types of its numbers."""
    text = re.sub(r"#.*|^\+ |dtype ?= ?[\w.'\"]+", "", text, flags=re.MULTILINE)
    text = re.sub(r"np\.(?:int|float)\d+\(([^()]*)\)", r"\1", text)
    text = re.sub(r"(?<=\d)L\b", "", text)
    text = re.sub(r"(?<=[(,])\s*[A-Za-z]\d+ *= *(?=\d|NA)", "", text)  # wells, as in c(a1 = 3)
    return re.sub(r"\b(?:None|np\.nan|NA_\w+_)\b", "NA", text)


def _printed_as_code(vector: re.Match[str]) -> str:
    items = re.sub(r"\[\d+\]", "", vector["lines"])
    return f"{vector['name']} = [{items}]" if vector["name"] else f"[{items}]"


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
    if _PRINTED.search(text):
        text = re.sub(r"^>.*", "", _PRINTED.sub(_printed_as_code, text), flags=re.MULTILINE)
    elif not _CODE.search(text):
        return []
    columns = _columns_of_code(_plain_code(text))
    check_size(max(map(len, columns), default=0), len(columns), settings)
    return [tuple(map(tidy, row)) for row in zip_longest(*columns, fillvalue="")]


def _frequency_table(text: str) -> str | None:
    """Return R's printed table() with a row for each count, or None for any other text."""
    match = _TALLY.fullmatch(text)
    if not match or not (match[1] or match[2].endswith(" ")):
        return None
    counts, frequencies = (list(re.finditer(r"\d{1,9}", line)) for line in match.groups()[1:])
    is_aligned = [count.end() for count in counts] == [times.end() for times in frequencies]
    rows = [
        (int(count[0]), int(times[0])) for count, times in zip(counts, frequencies, strict=False)
    ]
    rises = all(above[0] < row[0] for above, row in pairwise(rows))
    if len(rows) < FEWEST_TALLIED or not (is_aligned and rises and all(row[1] for row in rows)):
        return None
    return "count,frequency\n" + "".join(f"{count},{times}\n" for count, times in rows)


def plain_table(text: str) -> str:
    """Return a tibble, a matrix or a table() without what R adds in printing it."""
    if "# A tibble: " in text and (tibble := _TIBBLE.search(text)):
        body = re.sub(r"^ *\d+ ", "", text[tibble.end() :], flags=re.MULTILINE)
        is_whole = not re.search(r"^# (?:A tibble|.*more (?:row|variable))", body, re.MULTILINE)
        text = f"{text[: tibble.start()]}\n{tibble['headings']}\n{body}"
    elif ("[,1]" in text and _MATRIX_HEADINGS.search(text)) or _MATRIX_ROW.search(text):
        is_whole = max(len(_MATRIX_HEADINGS.findall(text)), text.count("[1,]")) == 1
        text = _MATRIX_ROW.sub("", _MATRIX_HEADINGS.sub("", text))
    else:
        return _frequency_table(text) or text
    if not is_whole:
        detail = "R has printed this table in parts, or only a part of it. Save it with write.csv."
        raise InputError("unreadable_file", detail, "file")
    return text


def _short_heading_row(rows: list[Row]) -> int | None:
    """Return the row of text that is one cell shorter than all the rows under it, if any is."""
    for top, headings in enumerate(rows[:MOST_TITLE_ROWS]):
        if any(headings) and COUNT_LIKE.isdisjoint(map(kind, headings)) and headings[0] != "":
            body_lengths = (len(row) for row in islice(rows, top + 1, None) if any(row))
            if all(length == len(headings) + 1 for length in body_lengths):
                return top
    return None


def align_headings(rows: list[Row], text: str) -> list[Note]:
    """Move the headings of R's write.table one column right, past the row names, which have none.

    Return a note if the names are not in R's quotation marks, and so are less certain.
    """
    top = _short_heading_row(rows)
    if top is None:
        return []
    headings = [shown(cell) for cell in rows[top] if cell != ""]
    body = [row for row in rows[top + 1 :] if any(row)]
    if len(body) < 2 or not any(row[len(headings)] for row in body):  # a delimiter ends each row
        return []
    row_names = [row[0] for row in body]
    is_quoted = f'"{headings[0]}"' in text and f'\n"{row_names[0]}"' in text
    if is_quoted and len(set(row_names) - {""}) == len(body):
        rows[top] = ("", *rows[top])
        return []
    numbers = [str(number) for number in range(len(body) + 1)]
    is_numbered = row_names in (numbers[1:], numbers[:-1])  # as by R, or by pandas
    if not is_numbered or len(headings) < 2 or _NUMBERING_WORDS.intersection(words(headings[0])):
        return []
    rows[top] = ("", *rows[top])
    message = (
        "The row of headings is one cell short, as R writes it. Column A was taken for row names,"
        f" and '{headings[0]}' for the heading of column B. If that is wrong, add the missing"
        " heading."
    )
    return [Note("headings_shifted", message)]
