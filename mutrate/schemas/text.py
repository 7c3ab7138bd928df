"""Requests from text: form fields, a query string, or command-line flags."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import ValidationError

from mutrate.errors import InputError, shorten
from mutrate.schemas.fields import Name, Request
from mutrate.schemas.problems import invalid

R = TypeVar("R", bound=Request)
NAME_LISTS = {"group_by", "ignore_columns", "by", "within", "covariates", "shared", "too_many"}
LONGEST = 1_000_000  # characters parsed as JSON: enough for any mapping


def validated(schema: type[R], values: Mapping[str, Any]) -> R:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        raise invalid(error.errors()) from None


def _value(text: str) -> object:
    for parse in (json.loads, float):  # the second reads ".5"
        with suppress(ValueError, RecursionError):
            return parse(text) if len(text) < LONGEST else text
    return text


def from_text(schema: type[R], pairs: Iterable[tuple[str, str]]) -> R:
    """Names stay text, lists of names are comma-separated or repeated, and the rest is JSON."""
    values: dict[str, Any] = {}
    for name, text in pairs:
        field = schema.model_fields.get(name)
        if field and name in NAME_LISTS:
            parts = (
                _value(text)
                if text.startswith("[")
                else [part.strip() for part in text.split(",") if part.strip()]
            )
            values[name] = values.get(name, []) + (parts if isinstance(parts, list) else [text])
        elif name in values:
            raise InputError(
                "invalid_input", f"{shorten(name)} is given twice. Give it once.", shorten(name)
            )
        elif text:  # a form sends its empty fields too
            values[name] = text if field and field.annotation == Name | None else _value(text)
    return validated(schema, values)
