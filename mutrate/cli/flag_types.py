"""Parsers for the values of the flags that the API's schema does not read."""

import csv
import json
from argparse import ArgumentTypeError

HIGHEST_PORT = 65535  # it is also far above any number of cores or workers


def positive_integer(text: str) -> int:
    """Return the port, or the number of processes, that the text gives."""
    if not text.isdecimal() or not 1 <= int(text) <= HIGHEST_PORT:
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 to {HIGHEST_PORT}")
    return int(text)


def exclusions(text: str) -> dict[str, object]:
    """Return the reason by the assay's name, from NAME=REASON or from a JSON object of several.

    The name ends at the first "=", so a name that holds one needs the JSON.
    """
    if text.startswith("{"):
        try:
            return dict(json.loads(text))
        except (ValueError, RecursionError):
            raise ArgumentTypeError(f"'{text}' is not valid JSON") from None
    name, _, reason = text.partition("=")
    if not name.strip() or not reason.strip():
        raise ArgumentTypeError("give the assay's name and a reason, as in 'WT / 2=contaminated'")
    return {name.strip(): reason.strip()}


def label_values(text: str) -> tuple[str, list[str]]:
    """Return a label and its values, from NAME=A,B. A value with a comma is in double quotes."""
    name, _, values = text.partition("=")
    if not name.strip() or not values.strip():
        raise ArgumentTypeError("give the label and its values, as in strain=WT,mutS")
    try:
        (parts,) = csv.reader([values], skipinitialspace=True, strict=True)
    except csv.Error:
        raise ArgumentTypeError(f"the quotes or lines of '{values}' are not whole") from None
    return name.strip(), [part.strip() for part in parts]
