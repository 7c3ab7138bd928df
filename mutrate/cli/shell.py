"""What cmd, PowerShell and sh do to a command line, and how to write one that suits all three.

cmd keeps single quotes and splits at the spaces inside them. PowerShell 5 drops the double quotes
inside a value, and may pass the parts of 176,191,183 as separate words. Neither expands *.csv or ~.
"""

import glob
import os
import re
import shlex
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from mutrate.errors import InputError, shorten

_NEEDS_NO_QUOTES = re.compile(r"[\w./:=+-]+")
_ACTS_IN_DOUBLE_QUOTES = re.compile(r'[$`!"]|\\$')
# A name in a file may have single quotes of its own, so these lose theirs only where cmd exists.
_FLAG_FOR_NAMES = re.compile(
    r"--(reference|sample|sheet|block|against|covariates|too.many|(group.)?by|.+.columns?)"
)
_PLATE_COUNT = re.compile(r"(?:\d[\d.,]*|NA),?", re.IGNORECASE)
_UNIT = re.compile(r"[mµμu]l", re.IGNORECASE)
EXCEL_LOCK_PREFIX = "~$"  # of the hidden file that stands beside a workbook while it is open


def quoted(value: str) -> str:
    """Return the value as it can be pasted into cmd, PowerShell and sh.

    Double quotes do not protect $, ` or ! from sh. Such a value has single quotes, which `mended`
    takes off if cmd leaves them on.
    """
    if _NEEDS_NO_QUOTES.fullmatch(value):
        return value
    if _ACTS_IN_DOUBLE_QUOTES.search(value):
        return shlex.quote(value)
    return f'"{value}"'


def flag_with(flag: str, value: str) -> str:
    """Return a flag and its value, ready to paste. A value must not pass for another flag."""
    if value.startswith("-"):
        return quoted(f"{flag}={value}")
    return f"{flag} {quoted(value)}"


def is_single_quoted(word: str) -> bool:
    """Return whether the word still has the single quotes that sh would have taken off."""
    return len(word) >= 2 and word.startswith("'") and word.endswith("'")


def mended(argv: Sequence[str]) -> list[str]:
    """Return the words, with each value whole that a shell has split or has left in quotes."""
    words: list[str] = []
    position = 0
    while position < len(argv):
        word = argv[position]
        flag = words[-1] if words and words[-1].startswith("--") and "=" not in words[-1] else ""
        prefix = ""
        if word.startswith("--") and "=" in word:
            flag, _, word = word.partition("=")
            prefix = f"{flag}="
        parts = _parts_of_value(flag, word, argv[position + 1 :])
        value = " ".join(parts)
        if is_single_quoted(value) and (len(parts) > 1 or not _may_keep_quotes(flag, value)):
            value = value[1:-1]
        words.append(prefix + value)
        position += len(parts)
    return words


def _may_keep_quotes(flag: str, value: str) -> bool:
    """Return whether the single quotes round a value could be a part of it."""
    if os.path.exists(value):
        return True
    return sys.platform != "win32" and bool(_FLAG_FOR_NAMES.fullmatch(flag))


def _parts_of_value(flag: str, first: str, following: Sequence[str]) -> list[str]:
    """Return the first word, with those after it that belong to the same value."""
    if os.path.exists(first):
        return [first]
    if first.startswith("'"):
        return _up_to(is_single_quoted, first, following)
    if flag and first.startswith(("{", "[")):
        return _up_to(_has_closed_brackets, first, following)
    parts = [first]
    for word in following:
        is_plate = flag in ("--titre-counts", "--titre_counts") and _PLATE_COUNT.fullmatch(word)
        is_unit = flag.endswith("volume") and _UNIT.fullmatch(word)
        if not (is_plate or is_unit) or os.path.exists(word):
            break
        parts.append(word)
    return parts


def _has_closed_brackets(text: str) -> bool:
    return text.count("{") + text.count("[") <= text.count("}") + text.count("]")


def _up_to(is_whole: Callable[[str], bool], first: str, following: Sequence[str]) -> list[str]:
    """Return the words that make a whole value before the next flag, or else the first alone."""
    parts = [first]
    for word in following:
        if is_whole(" ".join(parts)) or word.startswith("--"):
            break
        parts.append(word)
    return parts if is_whole(" ".join(parts)) else [first]


def about_stray_word(stray: str, words: Sequence[str]) -> str | None:
    """Return advice on a word that follows a flag's value, and so may be the rest of that value."""
    for position, flag in enumerate(words):
        if flag.startswith("-") and words[position + 2 : position + 3] == [stray]:
            value = words[position + 1]
            if value.startswith("-"):
                continue
            with_space = flag_with(flag, f"{value} {stray}")
            with_comma = flag_with(flag, f"{value.removesuffix(',')},{stray}")
            return (
                f"'{shorten(stray)}' is left over after {flag} {shorten(value)}. A shell splits a"
                " value at its spaces, and PowerShell may split it at its commas. Put it in double"
                f" quotes, as in {with_space} or {with_comma}."
            )
    return None


def output_path(text: str) -> Path:
    """Return the path of a file to write, with the home folder in place of a leading ~."""
    return Path(os.path.expanduser(text))


def matching_files(name: str) -> list[str]:
    """Return the file of this name if there is one, or else those that its * and ? match."""
    if os.path.exists(name):
        return [name]
    path = os.path.expanduser(name)
    if os.path.exists(path) or not re.search(r"[*?]", path):
        return [path]
    pattern = path.replace("[", "[[]")  # on Windows, brackets are ordinary in a folder's name
    files = [
        match
        for match in glob.glob(pattern)
        if os.path.isfile(match) and not os.path.basename(match).startswith(EXCEL_LOCK_PREFIX)
    ]
    if not files:
        raise InputError("invalid_input", f"No file matches '{name}'.")
    return sorted(files)
