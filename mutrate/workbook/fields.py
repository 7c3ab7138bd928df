"""A request's fields as flat settings, such as titre.volume, each of which a cell can hold.

They are derived from the request's JSON schema, so a new field is saved with no change here.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from mutrate.reading.formats.units import parse_volume
from mutrate.schemas.bench import stated_dilution
from mutrate.schemas.fields import Request
from mutrate.workbook.cells import Cell, number_cell, text_cell
from mutrate.workbook.layout import EMPTY, NONE, Content
from mutrate.workbook.tree import Path

Schema = dict[str, Any]
Kind = Literal["group", "text", "word", "boolean", "number"]
VOLUME_PATHS = ("culture_volume",), ("selective", "volume"), ("titre", "volume")
LEAST_THOUSANDS = 1000  # a quantity that stays below it has no mark of thousands


@dataclass(frozen=True)
class Setting:
    """A field that holds a value or a list of values, or else a group of such fields."""

    path: Path
    kind: Kind
    description: str
    default: Any  # None if it has none
    words: tuple[str, ...]  # that it takes, such as "estimate"
    is_small: bool
    # How many steps of the path lead to the list or the named items that it is in; 0 if to none.
    items_depth: int
    has_named_items: bool
    takes_one_value: bool  # as well as a list, or instead

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def is_part_of_items(self) -> bool:
        """Return whether each item of a list has this field, as each covariate has a label."""
        return 0 < self.items_depth < len(self.path)

    @property
    def _is_dilution(self) -> bool:
        return self.path[-1] == "dilution"

    def content(self, value: Any) -> Content:
        """Return the cell that holds a value of this setting."""
        if value is None:
            return NONE
        if value in ([], {}):
            return EMPTY
        if isinstance(value, list):
            return json.dumps(value)
        if isinstance(value, bool):
            return "TRUE" if value else "FALSE"  # a cell formatted as text would show 1 or 0
        if isinstance(value, str):
            return text_cell(value)
        # As a dilution, 1/3 would be read as threefold.
        return number_cell(value, as_fraction=not self._is_dilution)

    def value(self, cell: Cell, is_item: bool = False) -> Any:
        """Return the value in a cell. Its range is checked later, with the whole request."""
        if cell.content == NONE:
            return None
        if cell.content == EMPTY:
            is_list = self.items_depth == len(self.path) and not self.has_named_items
            return [] if is_list and not is_item else {}
        if self.kind == "group":
            raise cell.error(f"cannot be used: give the parts of {self.name}, each by its name")
        if self.kind == "text":
            return cell.text
        if self.kind == "boolean":
            return cell.boolean()
        if self.kind == "word" or cell.word in self.words:
            return cell.word
        return self._numbers(cell)

    def _numbers(self, cell: Cell) -> Any:
        if isinstance(cell.content, str) and cell.content.startswith("["):
            try:
                return json.loads(cell.content)
            except (ValueError, RecursionError):
                raise cell.error("starts as a list does, but is not valid JSON") from None
        if self.path in VOLUME_PATHS and parse_volume(cell.word):
            return cell.word  # `volume_units` makes a number of it, once all volumes are known
        if self._is_dilution and (factor := stated_dilution(cell.word)):
            return factor
        remedy = f". Write a number, or {' or '.join(self.words)}" if self.words else ""
        return cell.number(is_small=self.is_small, remedy=remedy)


def _branches(schema: Schema, definitions: Schema) -> list[Schema]:
    """Return the forms that a field can take, null aside."""
    if "$ref" in schema:
        return _branches(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if union := schema.get("anyOf") or schema.get("oneOf"):
        return [branch for member in union for branch in _branches(member, definitions)]
    return [] if schema.get("type") == "null" else [schema]


def _words(branch: Schema) -> list[str]:
    return [branch["const"]] if "const" in branch else branch.get("enum", [])


def _kind(branches: list[Schema]) -> Kind:
    types = {branch.get("type") for branch in branches if not _words(branch)}
    if "object" in types:
        return "group"
    if types & {"number", "integer"}:
        return "number"
    if "boolean" in types:
        return "boolean"
    return "text" if types else "word"


def _settings(
    group: Schema, definitions: Schema, prefix: Path, outer_depth: int
) -> Iterator[Setting]:
    for name, schema in group["properties"].items():
        path = (*prefix, name)
        single, items, has_named_items = [], [], False
        for branch in _branches(schema, definitions):
            if branch.get("type") == "array":
                items += _branches(branch["items"], definitions)
            elif branch.get("additionalProperties"):
                items += _branches(branch["additionalProperties"], definitions)
                has_named_items = True
            else:
                single.append(branch)
        branches = single + items
        kind = _kind(branches)
        highest = [branch["maximum"] for branch in branches if "maximum" in branch]
        setting = Setting(
            path=path,
            kind=kind,
            description=schema.get("description", ""),
            default=None if kind == "group" else schema.get("default"),
            words=tuple(word for branch in branches for word in _words(branch)),
            is_small=bool(highest) and max(highest) <= LEAST_THOUSANDS,
            items_depth=len(path) if items else outer_depth,
            has_named_items=has_named_items,
            takes_one_value=bool(single),
        )
        yield setting
        if kind == "group":
            yield from _settings(branches[0], definitions, path, setting.items_depth)


@cache
def settings_of(schema: type[Request], prefix: Path = ()) -> dict[str, Setting]:
    """Return the settings of a type of request by name, each group before its parts."""
    whole = schema.model_json_schema()
    whole["properties"].pop("samples", None)  # they have sheets of their own
    return {
        setting.name: setting for setting in _settings(whole, whole.get("$defs", {}), prefix, 0)
    }
