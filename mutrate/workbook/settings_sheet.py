"""The Settings sheet: a row for each setting of the request and of the figure, defaults too."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from mutrate import bench
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.schemas.estimate import Shared
from mutrate.schemas.passing import PassingNote
from mutrate.workbook import tree
from mutrate.workbook.cells import Cell, text_cell
from mutrate.workbook.fields import Setting
from mutrate.workbook.inheritance import inherits
from mutrate.workbook.layout import ASSAYS, EMPTY, NONE, PLATES, SETTINGS, Content, Sheet
from mutrate.workbook.meanings import meaning, with_choices
from mutrate.workbook.tables import Row, Table, among, unread_cell_notes
from mutrate.workbook.tree import ABSENT, Body, Read, find

HEADINGS = "setting", "value", "item", "source", "meaning"
# A default that is marked as one stays out of the request, where it could conflict with
# another field: a plated fraction of 1 does so with the volumes.
GIVEN = "given"
DEFAULT = "default"
ON_OTHER_SHEETS = {"counts_high", "titre.counts", "classes", "exclude"}
# A 1 that is typed for these in a template must be told from a blank, which draws a warning.
NOT_TO_BE_ASSUMED = "titre.dilution", "plating_efficiency"
Item = int | str | None  # a place in a list, a name, or None for a single value


def _items(setting: Setting, body: Body) -> list[tuple[Item, Any]]:
    """Return what a body gives for a setting. An item that lacks it has ABSENT."""
    container = find(body, setting.path[: setting.items_depth]) if setting.items_depth else None
    rest = setting.path[setting.items_depth :]
    if container and isinstance(container, list):
        return [(number, find(item, rest)) for number, item in enumerate(container, start=1)]
    if container and isinstance(container, dict):
        return list(container.items())
    return [(None, find(body, setting.path))]


def _n_inheriting(setting: Setting, samples: Sequence[Body]) -> int:
    return sum(inherits(sample, setting.path) for sample in samples)


def _is_replaced(setting: Setting, whole: Body) -> bool:
    """Return whether something else is used in place of a setting's default."""
    given = [name for name, value in whole.items() if value is not None]
    has_stand_in = setting.path[0] in bench.settled_by(given).difference(given)
    has_own_value = find(whole, setting.path) is not ABSENT  # it stands beside the plates
    return has_stand_in or has_own_value or setting.name in (whole.get("shared") or ())


def _rows(setting: Setting, body: Body, whole: Body) -> Iterator[list[Content]]:
    samples = whole.get("samples", ()) if setting.path[0] in Shared.model_fields else ()
    n_inheriting = _n_inheriting(setting, samples)
    words = with_choices(meaning(setting.name, setting.description), setting.words)
    if n_inheriting < len(samples):
        which = "Some assays have their" if n_inheriting else "Every assay has its"
        words += f" {which} own, or another in its place: see {ASSAYS} and {PLATES}."
    shows_default = (n_inheriting or not samples) and not _is_replaced(setting, whole)
    for item, value in _items(setting, body):
        item_cell = text_cell(item) if isinstance(item, str) else item
        if setting.kind == "group":
            if value is None or value in ([], {}):
                yield [setting.name, setting.content(value), item_cell, GIVEN, words]
        elif value is not ABSENT:
            yield [setting.name, setting.content(value), item_cell, GIVEN, words]
        elif setting.name in ON_OTHER_SHEETS:
            continue
        elif (
            setting.default is None
            or not shows_default
            or (setting.is_part_of_items and item is None)
        ):
            yield [setting.name, None, item_cell, None, words]
        elif isinstance(setting.default, list):
            for number, default in enumerate(setting.default, start=1):
                yield [setting.name, setting.content(default), number, DEFAULT, words]
        else:
            yield [setting.name, setting.content(setting.default), item_cell, DEFAULT, words]


def write(settings: Mapping[str, Setting], body: Body, whole: Body) -> Sheet:
    """Return the sheet of `body`, which is the `whole` request less what other sheets hold."""
    rows = []
    for setting in settings.values():
        for position, row in enumerate(_rows(setting, body, whole)):
            rows.append([*row[:-1], None] if position else row)  # a list's meaning is said once
    rows.sort(key=lambda row: row[HEADINGS.index("source")] != GIVEN)  # what was chosen is on top
    return Sheet(SETTINGS, HEADINGS, rows, {"meaning": 90})


def without_assumptions(sheet: Sheet) -> Sheet:
    """Return a template's sheet with a blank for each default that must not pass unnoticed."""
    rows = [
        [name, None, item, None, words]
        if name in NOT_TO_BE_ASSUMED and source != GIVEN
        else [name, value, item, source, words]
        for name, value, item, source, words in sheet.rows
    ]
    return replace(sheet, rows=rows)


def _setting_of(row: Row, settings: Mapping[str, Setting]) -> Setting:
    cell = row.filled("setting")
    if cell.word in settings:
        return settings[cell.word]
    likely = get_close_matches(cell.word[:100], settings, n=1)
    raise cell.error(
        "is no setting of this analysis" + (f". The nearest is {likely[0]}" if likely else "")
    )


def _is_one_value(setting: Setting, rows: Sequence[Row]) -> bool:
    """Return whether these rows give a setting as a whole, and not the items of a list."""
    if not setting.items_depth:
        return True
    if setting.items_depth < len(setting.path) or not all(row["item"].is_blank for row in rows):
        return False
    if setting.takes_one_value and setting.kind == "number":  # a second row is a slip, not a list
        return True
    if len(rows) > 1:
        return False
    cell = rows[0]["value"]
    if cell.content in (NONE, EMPTY) or (setting.kind == "number" and cell.word.startswith("[")):
        return True
    return setting.takes_one_value and cell.text in setting.words


def _item_keys(setting: Setting, rows: Sequence[Row]) -> list[str | float]:
    """Return each row's name or number. Rows without a number follow those that have one."""
    if setting.has_named_items:
        return [row.filled("item").text for row in rows]
    numbers = [None if row["item"].is_blank else row["item"].number() for row in rows]
    last = max((number for number in numbers if number is not None), default=0)
    later = itertools.count(last + 1)
    return [next(later) if number is None else number for number in numbers]


def _is_given(row: Row) -> bool:
    """Return whether a value counts even if it equals the default, as one typed in a blank does."""
    return "source" in row.table.columns and row["source"].word != DEFAULT


def _has_use_for_item(setting: Setting, row: Row, n_rows: int) -> bool:
    """Return whether a row's item can be a place or a name, and not a value one column off."""
    if not setting.items_depth:
        return False
    number = row["item"].word
    is_a_place = number.isdecimal() and len(number) <= len(str(n_rows)) and int(number) <= n_rows
    if not row["value"].is_blank:
        is_single_value = n_rows == 1 and setting.takes_one_value and not setting.is_part_of_items
        return is_a_place or not is_single_value
    if setting.is_part_of_items:
        return is_a_place
    was_cleared = not row["source"].is_blank  # the row was written with a value
    return was_cleared and (is_a_place or setting.has_named_items)


def _check_items(setting: Setting, rows: Sequence[Row]) -> None:
    """Refuse what is typed under `item` and would not be read as it was meant."""
    for row in rows:
        if not row["item"].is_blank and not _has_use_for_item(setting, row, len(rows)):
            raise row["item"].error(
                f"stands under 'item', which is for the rows of a list. The value of {setting.name}"
                f" goes in {row['value'].place}. Clear this cell"
            )


def _stray_cells(row: Row) -> Iterator[Cell]:
    """Yield the cells that only explain a setting, if something else has been typed in them."""
    if row["source"].word not in ("", GIVEN, DEFAULT):
        yield row["source"]
    words = row["meaning"].text
    is_sentence = " " in words or words.endswith(".")
    if words and not is_sentence:
        yield row["meaning"]


def _gather(setting: Setting, rows: Sequence[Row], body: Body) -> None:
    """Add to the body what these rows give for a setting, unless that is its default."""
    is_one_value = _is_one_value(setting, rows)
    values = [Read(setting.value(row["value"], not is_one_value), row["value"]) for row in rows]
    is_given = [_is_given(row) for row in rows]
    if is_one_value:
        paths: list[Sequence[str | float]] = [setting.path] * len(rows)
    else:
        depth = setting.items_depth
        keys = _item_keys(setting, rows)
        paths = [(*setting.path[:depth], key, *setting.path[depth:]) for key in keys]
        in_order = [values[place].value for place in sorted(range(len(keys)), key=keys.__getitem__)]
        if in_order == setting.default and not any(is_given):
            return
        if depth == len(setting.path):  # every item of a list counts, even one like the default
            is_given = [True] * len(rows)
    for path, read, given in zip(paths, values, is_given, strict=True):
        if given or setting.default is None or read.value != setting.default:
            tree.put(body, path, read, read.cell)


def read(sheet: ExactSheet, settings: Mapping[str, Setting]) -> tuple[Body, list[PassingNote]]:
    """Return the tree of the settings that are given or were changed, and any warnings."""
    table = Table(SETTINGS, sheet, ("setting", "value"), among(HEADINGS))
    rows_by_name = defaultdict(list)
    stray: list[Cell] = []
    for row in table.rows():
        stray += _stray_cells(row)
        is_in_use = not (row["value"].is_blank and row["item"].is_blank)
        if is_in_use:
            rows_by_name[_setting_of(row, settings).name].append(row)
    body: Body = {}
    for name, setting in settings.items():
        _check_items(setting, rows_by_name[name])
        if filled := [row for row in rows_by_name[name] if not row["value"].is_blank]:
            _gather(setting, filled, body)
    remedy = "A setting's value goes under 'value'."
    return body, table.unread_notes() + unread_cell_notes(stray, remedy)


def overruled_notes(
    settings: Mapping[str, Setting], gathered: Body, request: Body
) -> list[PassingNote]:
    """Return a warning on each setting that reaches no assay, so that an edit of it is in vain."""
    notes = []
    samples = request.get("samples")
    for setting in settings.values():
        node = find(gathered, setting.path)
        if not samples or node is ABSENT or setting.kind == "group":
            continue
        cell = tree.cell_at(node, ())
        if cell and setting.path[0] in Shared.model_fields and not _n_inheriting(setting, samples):
            message = (
                f"{cell.where}: {setting.name} is not used, since every assay has its own, or"
                f" another in its place. Change it on {ASSAYS} or {PLATES}."
            )
            notes.append(PassingNote("setting_overruled", message))
    return notes
