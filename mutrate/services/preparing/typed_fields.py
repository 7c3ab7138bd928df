"""The text of a field as the value that a request takes, and such a value as text again."""

import json
import re
from collections.abc import Mapping
from typing import Any

from mutrate.errors import shorten
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading import typed
from mutrate.reading.typed import Volume
from mutrate.schemas.prepare import Part, Place
from mutrate.services.preparing.remarks import Remarks

Values = dict[str, Any]  # by name, with a part of an object as in titre.volume

VOLUMES = {"culture_volume", "titre.volume", "selective.volume"}
DILUTIONS = {"titre.dilution", "selective.dilution"}
# In a field that can reach a million, a comma may separate thousands.
LARGE = {name for name, field in SAMPLE_FIELDS.items() if field.high >= 1e6}
LARGE |= {"replicates", "seed", "n", "repeats", "cultures", "multiplied_by", "header_row"}
# In these, a number from 1 to 100 is a percentage that lacks its sign.
PERCENTAGES = {"confidence_level", "power", "precision"}
PLATES = ("titre", "selective")
TRUTH = {"true": True, "false": False}
_WORD = re.compile(r"[a-z_]+", re.IGNORECASE)
_WHOLE = re.compile(r"[0-9]{1,20}")  # a seed has more digits than a float keeps


def _json(text: str) -> Any:
    def refuse(constant: str) -> None:
        raise ValueError(constant)

    try:
        return json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError):
        raise ValueError(f"“{shorten(text)}” starts as JSON does, but is not JSON.") from None


def value_of(name: str, text: str) -> Any:
    """Return a field's value, or raise ValueError. Its request's schema has yet to check it."""
    if name.startswith("expressions."):
        return text
    if text.startswith(("[", "{")):
        return _json(text)
    if text.casefold() in TRUTH:
        return TRUTH[text.casefold()]
    if name == "shared":
        return text.replace(",", " ").split()
    if name == "titre.counts":
        return typed.plate_counts(text)
    if name in VOLUMES:
        return typed.volume(text)
    if name in DILUTIONS:
        return typed.dilution(text)
    if _WORD.fullmatch(text):
        return text.casefold()
    value = int(text) if _WHOLE.fullmatch(text) else typed.number(text, large=name in LARGE)
    if name in PERCENTAGES and 1 < value <= 100 and not text.endswith("%"):
        raise ValueError(f"“{shorten(text)}” is more than 1. For a percentage, write {value:g}%.")
    return value


def values_of(
    texts: Mapping[Any, str], part: Part, remarks: Remarks, sample: str | None = None
) -> Values:
    """Return the values of the fields that are filled in, with a problem for each that has none."""
    values = {}
    for name, text in texts.items():
        if not text.strip():
            continue
        try:
            values[name] = value_of(name, text.strip())
        except ValueError as error:
            remarks.problem("unreadable", str(error), Place(part=part, field=name, sample=sample))
    return values


def text_of(name: str, value: Any) -> str:
    """Return text that `value_of` reads as exactly this value."""
    if isinstance(value, str):
        return value
    candidates = [json.dumps(value, ensure_ascii=False)]
    if isinstance(value, float):
        # 1.125 could have a mark between thousands, and 1.125e0 cannot.
        candidates = [f"{value:g}".replace("e+0", "e").replace("e+", "e"), repr(value)]
        candidates.append(f"{value!r}e0")
    elif name == "titre.counts" and isinstance(value, list):
        candidates.insert(0, " ".join("NA" if count is None else f"{count:g}" for count in value))
    for text in candidates:
        try:
            if value_of(name, text) in (value, Volume(value, None)):
                return text
        except ValueError:
            continue
    return candidates[-1]


def flat(fields: Mapping[str, Any]) -> Values:
    """Return the fields with each part of the plates under its own name, as in titre.volume."""
    values: Values = {}
    for name, value in fields.items():
        if name in PLATES and isinstance(value, dict):
            values |= {f"{name}.{part}": own for part, own in value.items() if own is not None}
        else:
            values[name] = value
    return values


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields as a request has them: titre.volume becomes a part of titre."""
    fields: dict[str, Any] = {}
    for name, value in values.items():
        whole, dot, part = name.partition(".")
        if dot:
            others = fields.get(whole)
            fields[whole] = (others if isinstance(others, dict) else {}) | {part: value}
        else:
            fields[name] = value
    return fields
