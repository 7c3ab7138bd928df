"""The text of one flag as the value of its field. Numbers are read as those of a file are.

Each function raises ValueError with a sentence that says how to write what it cannot read.
"""

import json
import re
import sys
from contextlib import suppress
from typing import Any

from mutrate.cli.plain_flags import PAIR_FLAGS, as_flags
from mutrate.cli.shell import quoted
from mutrate.errors import shorten
from mutrate.reading.formats.cells import MISSING
from mutrate.reading.typed import Volume
from mutrate.services.preparing.typed_fields import DILUTIONS, LARGE, VOLUMES, value_of

ONE_PER_PLATE = {"titre.volume", "titre.dilution", "titre.fraction"}
ONE_PER_CULTURE = {
    "final_cells", "plating_efficiency", "censored_at", "selective.volume", "selective.dilution",
}  # fmt: skip
VALUE_MAY_HOLD_EQUALS = {"exclude", "expressions", "corrections"}
OF_NUMBERS = {"hypothesis", "tuning", "classes"}

# Outside double quotes, cmd drops ^. So 10^5 arrives as 105, and 2x10^8 as 2x108.
_NUMBER_WITHOUT_CARET = re.compile(r"(1[:/])?10([2-9]|1[0-2])")
_TEXT_WITHOUT_CARET = re.compile(r"[x×*] ?10-?\d|^10-\d")
_CARET_ADVICE = 'cmd drops ^ outside double quotes, so write "10^5" with them, or write 1e5.'
_EQUALS = re.compile(r"(?<!\\)=")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_COMMA = re.compile(r"(?<!\\),")


def number(name: str, text: str) -> Any:
    """Return a number, a `Volume` or a word such as estimate; or a list, where the field has one.

    A flag that has its field's own name reads JSON's numbers first, as it always has. So the point
    in --rho 1.125 is never taken for a mark between thousands.
    """
    text = text.strip()
    if text.startswith(("[", "{")):
        return from_json(name, text)
    if name == "titre.counts":
        return value_of(name, text)
    if name in ONE_PER_PLATE | ONE_PER_CULTURE and (items := _items(name, text)):
        return [None if item.casefold() in MISSING else _single(name, item) for item in items]
    return _single(name, text)


def _single(name: str, text: str) -> Any:
    _check_caret(name, text)
    if "." not in name:
        for parse in (json.loads, float):  # the second reads ".5"
            with suppress(ValueError):
                value = parse(text)
                is_volume = name in VOLUMES and type(value) in (int, float)
                return Volume(value, None) if is_volume else value
    try:
        return value_of(name, text)
    except ValueError as error:
        if _TEXT_WITHOUT_CARET.search(text):
            raise ValueError(f"{error} {_CARET_ADVICE}") from None
        raise


def doubt_about(name: str, text: str) -> str | None:
    """Return a warning if a point that is read as decimal may mark thousands, as in 200.000."""
    if name not in LARGE - VOLUMES:
        return None
    for item in map(str.strip, re.split("[;,]", text)):
        if _POINT_OR_THOUSANDS.fullmatch(item):
            return (
                f"“{item}” is read as {float(item):g}, with a decimal point. If the point marks"
                f" thousands, write {item.replace('.', '')}."
            )
    return None


def _check_caret(name: str, text: str) -> None:
    """Refuse a number such as 105 where it is far likelier to be 10^5 that cmd has changed."""
    match = _NUMBER_WITHOUT_CARET.fullmatch(text)
    is_for_power = name in DILUTIONS or name == "titre.fraction"
    if sys.platform == "win32":
        is_for_power = is_for_power or name in ("final_cells", "final_cells_se")
    if match and is_for_power:
        raise ValueError(
            f"“{text}” may have been typed as {match[1] or ''}10^{match[2]}. {_CARET_ADVICE} If"
            f" you do mean {text}, write {text}.0"
        )


def _items(name: str, text: str) -> list[str]:
    """Return the items of a list with one for each plate or culture, or none for one number."""
    if ";" in text:
        return [item.strip() for item in text.split(";")]
    items = [item.strip() for item in text.split(",")]
    if len(items) == 1 or any(re.match(r"0(?!\.)", item) for item in items):
        return []  # as in 0,1 and 200,000,000: no item of a list is zero, or starts as 05 does
    if len(items) == 2 and _is_seldom_a_pair(name, items[0]) and "." not in text:
        with suppress(ValueError):
            value_of(name, text)
            return []
    if _reads_as_one(name, text):
        raise ValueError(
            f"“{shorten(text)}” could be one number or a list. Write one number without commas, or"
            f" a list with semicolons, as in {quoted(';'.join(items))}."
        )
    return items


def _is_seldom_a_pair(name: str, first_item: str) -> bool:
    """Return whether a single comma after this item is far likelier to be inside one number.

    Two cultures are no assay. But a user may well give a dilution of 1,10 or a threshold of 300,500
    for two strains, and those must not pass for 1.1 and 300500.
    """
    if name in ("selective.volume", "censored_at"):
        return len(first_item) == 1
    return name in ("final_cells", "plating_efficiency") and "e" not in first_item


def _reads_as_one(name: str, text: str) -> bool:
    if re.fullmatch(r"\d+,\d+", text):  # even if it is unclear which number that is
        return True
    try:
        value_of(name, text)
    except ValueError:
        return False
    return True


def names(text: str) -> list[Any]:
    """Return the names in a list with commas, or in JSON. A name's own comma is written \\,."""
    if text.startswith("["):
        with suppress(ValueError, RecursionError):
            return list(json.loads(text))
        if re.match(r"\[\s*\{", text):
            return list(from_json("covariates", text))
        return [text]  # a heading such as [IPTG]
    return [part.strip().replace(r"\,", ",") for part in _COMMA.split(text) if part.strip()]


def pair(field: str, text: str) -> tuple[str, Any]:
    """Return the name and the value in NAME=VALUE. A name's own = may be written \\=."""
    signs = [sign.start() for sign in _EQUALS.finditer(text)]
    name, value = "", ""
    if signs:
        sign = signs[0] if field in VALUE_MAY_HOLD_EQUALS else signs[-1]
        name, value = text[:sign].strip().replace(r"\=", "="), text[sign + 1 :].strip()
    if not name or not (value or field == "corrections"):  # a cell may be corrected to a blank
        form = PAIR_FLAGS[field]
        raise ValueError(
            f"“{shorten(text)}” is not of the form {form.placeholder}. Write it like"
            f" {form.flag} {quoted(form.example)}."
        )
    if field in OF_NUMBERS and name != "alternative":
        return name, _single(name, value)
    return name, value


def from_json(name: str, text: str) -> Any:
    """Return the value of JSON. If it is none, name quoting as the cause, and show plain flags."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        pass
    cause = (
        f"“{shorten(text)}” is not valid JSON. The usual cause is the shell's quoting: cmd and"
        " PowerShell remove the double quotes inside it."
    )
    try:
        plain_flags = as_flags(name, _loosely(text))
    except RecursionError:
        raise ValueError(cause) from None
    raise ValueError(f"{cause} No JSON is needed. Write: {shorten(plain_flags, 1000)}")


def _loosely(text: str) -> Any:
    """Return what JSON without its quotes seems to have been. This is shown, and is never used."""
    text = text.strip(" '\"\\")
    if text.startswith("["):
        return [_loosely(item) for item in _outermost_items(text[1:].removesuffix("]"))]
    if text.startswith("{") and ":" in text:
        items = _outermost_items(text[1:].removesuffix("}"))
        # A key such as I2:I6 has a colon of its own, and so has a value such as 1:100.
        parts = [item.partition(": " if ": " in item else ":") for item in items]
        return {key.strip(" '\"\\"): _loosely(value) for key, _, value in parts}
    with suppress(ValueError):
        return json.loads(text)
    return text


def _outermost_items(text: str) -> list[str]:
    """Return the text split at the commas that are outside all brackets."""
    items = [""]
    depth = 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item for item in items if item.strip()]
