"""The request that a command's flags make together, whether they are plain or JSON."""

import json
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar, get_args

from mutrate.cli import flag_values
from mutrate.cli.plain_flags import COVARIATE_FLAGS, PAIR_FLAGS, PLATES, as_flags
from mutrate.errors import InputError, shorten
from mutrate.reading.typed import Volume
from mutrate.schemas.bench import stated_dilution
from mutrate.schemas.fields import Name, Request
from mutrate.schemas.text import NAME_LISTS, validated
from mutrate.services.preparing.typed_fields import DILUTIONS, VOLUMES

RequestT = TypeVar("RequestT", bound=Request)


class Option(NamedTuple):
    """One flag, as it was typed."""

    flag: str
    name: str  # of its field, or of a part of one as in titre.volume
    text: str


class Setting(NamedTuple):
    """One value that a flag gives. JSON gives one for each of its entries."""

    flag: str
    field: str
    key: str | None  # of the entry, if the field has entries
    value: Any

    @property
    def name(self) -> str:
        """Return the field's name, with its part as in titre.volume."""
        return self.field if self.key is None else f"{self.field}.{self.key}"

    @property
    def volumes(self) -> list[Volume]:
        """Return the volumes among its values."""
        values = self.value if isinstance(self.value, list) else [self.value]
        return [value for value in values if isinstance(value, Volume)]


def settings_of(schema: type[Request], options: Sequence[Option]) -> list[Setting]:
    """Return all that the flags set. A value that cannot be read is refused under its flag."""
    settings: list[Setting] = []
    for option in options:
        try:
            settings += _read(schema, option)
        except ValueError as error:
            raise InputError("invalid_input", f"{option.flag}: {error}") from None
    _check_units(settings)
    return settings


def _read(schema: type[Request], option: Option) -> Iterator[Setting]:
    flag, name, text = option
    field, _, part = name.partition(".")
    if part and not text.strip():
        raise ValueError("its value is empty.")
    if field in NAME_LISTS:
        yield Setting(flag, field, part or None, flag_values.names(text))
    elif part:
        yield Setting(flag, field, part, _as_volumes(name, flag_values.number(name, text)))
    elif not text:  # as from a script's variable that is not set
        return
    elif field in PAIR_FLAGS or field in PLATES:
        yield from _entries(option)
    elif schema.model_fields[field].annotation == Name | None:
        yield Setting(flag, field, None, text)
    elif _takes_numbers(schema.model_fields[field].annotation):
        yield Setting(flag, field, None, flag_values.number(name, text))
    else:
        yield Setting(flag, field, None, _word(text))


def _takes_numbers(annotation: Any) -> bool:
    return annotation in (int, float) or any(map(_takes_numbers, get_args(annotation)))


def _word(text: str) -> Any:
    """Return a choice such as bootstrap, or the value of true, false or null."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _entries(option: Option) -> Iterator[Setting]:
    """Yield the entries of an object, from its JSON or from one NAME=VALUE."""
    flag, field, text = option
    if text == "null":
        return
    is_json = text.lstrip().startswith("[" if field == "corrections" else "{")
    if not is_json and field in PLATES:
        example = as_flags(field, {"volume": 0.1, "dilution": 100})
        raise ValueError(f"each part has a flag of its own, as in {example}.")
    if not is_json:
        key, value = flag_values.pair(field, text)
        yield Setting(flag, field, key, value)
        return
    try:
        value = flag_values.from_json(field, text)
    except ValueError:
        if ":" in text or field in PLATES:
            raise
        key, value = flag_values.pair(field, text)  # a name may start with a brace
        value = {key: value}
    if not isinstance(value, dict) or not value:
        yield Setting(flag, field, None, value)
        return
    for key, own in value.items():
        name = f"{field}.{key}"
        if name in DILUTIONS and isinstance(own, str):
            own = stated_dilution(own) or own  # so that it can agree with a plain flag
        yield Setting(flag, field, key, _as_volumes(name, own))


def _as_volumes(name: str, value: Any) -> Any:
    """Return the value, with any bare number of a volume marked as having no unit."""
    if name not in VOLUMES:
        return value
    if isinstance(value, list):
        return [Volume(item, None) if type(item) in (int, float) else item for item in value]
    return Volume(value, None) if type(value) in (int, float) else value


def flags_with_unit(settings: Sequence[Setting]) -> list[str]:
    """Return the flags that give a volume with its unit."""
    return [own.flag for own in settings if any(volume.millilitres for volume in own.volumes)]


def _check_units(settings: Sequence[Setting]) -> None:
    """Refuse a volume without a unit beside one that has a unit."""
    with_unit = flags_with_unit(settings)
    for setting in settings:
        if with_unit and not all(volume.millilitres for volume in setting.volumes):
            detail = (
                f"{with_unit[0]} has a unit, and a volume of {setting.flag} has none. Give every"
                " volume its unit, as in 1ml and 200ul, or give them all in one unit without it."
            )
            raise InputError("unknown_unit", detail)


def request_of(
    schema: type[RequestT],
    settings: Sequence[Setting],
    file_names: Collection[str] = (),
    millilitres: float = 1.0,
) -> RequestT:
    """Return the request. Volumes that have a unit are given in the unit of so many ml."""
    values: dict[str, Any] = {}
    first_flags: dict[str, str] = {}
    corrected_cells: dict[str, str] = {}
    # --covariate-log and its like add to what --covariates says, wherever they stand.
    for setting in sorted(settings, key=lambda own: own.name.startswith("covariates.")):
        flag, field, key, value = setting
        value = _in_unit(value, millilitres)
        if field in NAME_LISTS:
            values[field] = _with_names(values.get(field, []), value, key)
        elif field == "corrections" and isinstance(value, list):
            values[field] = [*values.get(field, []), *value]
        elif field == "corrections" and key is not None:
            _put(corrected_cells, key, value, setting, first_flags)
        elif key is not None:
            _put(values.setdefault(field, {}), key, value, setting, first_flags)
        elif value == {}:
            values.setdefault(field, {})
        elif field in values:
            raise InputError("invalid_input", f"{flag} is given twice. Give it once.")
        else:
            values[field] = value
    for place, value in corrected_cells.items():
        values.setdefault("corrections", []).append(_correction(place, value, file_names))
    return validated(schema, values)


def _in_unit(value: Any, millilitres: float) -> Any:
    if isinstance(value, list):
        return [item.in_unit(millilitres) if isinstance(item, Volume) else item for item in value]
    return value.in_unit(millilitres) if isinstance(value, Volume) else value


def _put(
    entries: dict[str, Any], key: str, value: Any, setting: Setting, first_flags: dict[str, str]
) -> None:
    """Add an entry, unless an earlier flag has given it another value."""
    first_flag = first_flags.setdefault(setting.name, setting.flag)
    earlier = entries.setdefault(key, value)
    if earlier is value or earlier in (value, [value]) or [earlier] == value:
        return
    flags = " and ".join(dict.fromkeys([first_flag, setting.flag]))
    detail = (
        f"'{shorten(key)}' is given twice by {flags}, as {shorten(earlier)} and as"
        f" {shorten(value)}. Give it once."
    )
    raise InputError("conflicting_options", detail)


def _with_names(earlier: list[Any], names: list[Any], covariate_part: str | None) -> list[Any]:
    """Return a list with more names. A covariate that is named again gains the new part."""
    if covariate_part is None:
        return earlier + names
    items = list(earlier)
    for label in names:
        labels = [item.get("label") if isinstance(item, dict) else item for item in items]
        if label not in labels:
            labels.append(label)
            items.append(label)
        position = labels.index(label)
        covariate = items[position] if isinstance(items[position], dict) else {"label": label}
        if covariate.get(covariate_part) is False:
            flag = COVARIATE_FLAGS[covariate_part]
            detail = f"{flag} contradicts what --covariates says of '{shorten(label)}'."
            raise InputError("conflicting_options", detail)
        items[position] = covariate | {covariate_part: True}
    return items


def _correction(place: str, value: str, file_names: Collection[str]) -> dict[str, str]:
    """Return the correction of B7, SHEET!B7, FILE!B7 or FILE/SHEET!B7."""
    origin, _, cell = place.rpartition("!")
    file, _, sheet = origin.rpartition("/")  # the name of a sheet cannot hold a slash
    if not file and sheet in file_names:
        file, sheet = sheet, ""
    where = {part: name for part, name in (("file", file), ("sheet", sheet)) if name}
    return {"cell": cell, "value": value} | where
