"""Requests from text: form fields, a query string, or command-line flags."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from types import NoneType, UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from mutrate.errors import InputError, LimitError, shorten
from mutrate.schemas.fields import Name, Request
from mutrate.schemas.problems import invalid

R = TypeVar("R", bound=Request)
NAME_LISTS = {"group_by", "ignore_columns", "by", "within", "covariates", "shared", "too_many"}
LONGEST = 1_000_000  # characters in one option, since parsed JSON takes far more memory than text
# The start of a list of names in JSON. A heading such as [IPTG] starts with a bracket too.
JSON_NAMES = re.compile(r'\[\s*["{]')


def validated(schema: type[R], values: Mapping[str, Any]) -> R:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        raise invalid(error.errors()) from None


def _check_length(name: str, text: str) -> None:
    if len(text) > LONGEST:
        detail = (
            f"{shorten(name)} is too large: it has {len(text):,} characters, and the limit for one"
            f" option is {LONGEST:,}. Leave out any indentation, or send less at a time."
        )
        raise LimitError("option_length_limit", detail, shorten(name))


def _json(name: str, text: str) -> Any:
    """Return the value of an option that has to be JSON, or say where its text is not."""
    try:
        return json.loads(text)
    except ValueError as error:
        cause = shorten(error, 120)
    except RecursionError:
        cause = "its brackets are nested too deeply"
    raise InputError("invalid_input", f"{shorten(name)} is not valid JSON: {cause}.", shorten(name))


def _takes_only_json(annotation: Any) -> bool:
    """Return whether a field is an object or a list, and never a word or a number."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _takes_only_json(parts[0])
    if origin in (Union, UnionType):
        return all(_takes_only_json(part) for part in parts if part is not NoneType)
    kind = origin or annotation
    return isinstance(kind, type) and issubclass(kind, dict | list | BaseModel)


def _value(name: str, text: str, annotation: Any) -> object:
    """Return a field's value: a name as it stands, and else JSON, a number or a word."""
    if annotation == Name | None:
        return text
    if text.lstrip().startswith(("{", "[")) or _takes_only_json(annotation):
        return _json(name, text)
    for parse in (json.loads, float):  # the second reads ".5"
        with suppress(ValueError):
            return parse(text)
    return text


def _names(name: str, text: str) -> list[Any]:
    """Return the names in a list with commas, or in JSON."""
    if not text.startswith("["):
        return [part.strip() for part in text.split(",") if part.strip()]
    if JSON_NAMES.match(text):
        return list(_json(name, text))
    with suppress(ValueError, RecursionError):
        return list(json.loads(text))
    return [text]


def from_text(schema: type[R], pairs: Iterable[tuple[str, str]]) -> R:
    """Names stay text, lists of names are comma-separated or repeated, and the rest is JSON."""
    values: dict[str, Any] = {}
    for name, text in pairs:
        _check_length(name, text)
        field = schema.model_fields.get(name)
        if field and name in NAME_LISTS:
            values[name] = values.get(name, []) + _names(name, text)
        elif name in values:
            raise InputError(
                "invalid_input", f"{shorten(name)} is given twice. Give it once.", shorten(name)
            )
        elif text:  # a form sends its empty fields too
            values[name] = _value(name, text, field.annotation) if field else text
    return validated(schema, values)
