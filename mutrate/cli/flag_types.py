"""Parsers for the values of the flags that the API's schema does not read."""

import csv
import re
from argparse import ArgumentTypeError

HIGHEST_PORT = 65535  # it is also far above any number of cores or workers


def positive_integer(text: str) -> int:
    """Return the port, or the number of processes, that the text gives."""
    if not text.isdecimal() or not 1 <= int(text) <= HIGHEST_PORT:
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to {HIGHEST_PORT}")
    return int(text)


def label_values(text: str) -> tuple[str, list[str]]:
    """Return a label and its values, from NAME=A,B.

    A value's own comma has a backslash before it, or else the value is in double quotes.
    """
    name, _, values = text.partition("=")
    if not name.strip() or not values.strip():
        raise ArgumentTypeError("give the label and its values, as in strain=WT,mutS")
    try:
        line = re.sub(r"\\(?!,)", r"\\\\", values)  # any other backslash is the value's own
        (parts,) = csv.reader([line], escapechar="\\", skipinitialspace=True, strict=True)
    except csv.Error:
        raise ArgumentTypeError(f"the quotes or lines of '{values}' are not whole") from None
    return name.strip(), [part.strip() for part in parts]
