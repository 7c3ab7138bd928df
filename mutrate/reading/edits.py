"""Options as edits of a mapping."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from mutrate import bench
from mutrate.errors import InputError, MutrateError, listed, shorten
from mutrate.reading.block import Block
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind
from mutrate.reading.formats.grid import Grid, index_of, key, letter, placed, shown
from mutrate.reading.formats.units import MILLILITRES, parse_heading, split_scale
from mutrate.schemas import mapping as m
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.files import FileOptions
from mutrate.stats.notes import Note

RoleT = TypeVar("RoleT")
LineT = TypeVar("LineT", m.Column, m.Row)
NAMED_COLUMNS: dict[str, m.ColumnRole] = {
    "count_column": "count",
    "final_cells_column": "final_cells",
    "plating_efficiency_column": "plating_efficiency",
    "rho_column": "rho",
    "delta_column": "delta",
    "plate_column": "kind",
}
# The options that replace the mapping's field of their name. `words` are added to its own.
COPIED = (m.Mapping.model_fields.keys() & FileOptions.model_fields.keys()) - {"words"}
OF_TABLES = {"counts_are", "blank_upper_ends"}  # and these replace that of each table of counts


class Wish(NamedTuple):
    """That the column at this index be read as this role."""

    option: str
    at: int
    role: m.ColumnRole


class _Mention(NamedTuple):
    """A column, a row or an area, as an option names it."""

    option: str
    text: str


def _indices_by_name(names: Mapping[int, str]) -> list[dict[str, int]]:
    """Return the first column that has each heading, each heading's key and each letter."""
    last_first = list(names.items())[::-1]
    return [
        {name: index for index, name in last_first},
        {key(name): index for index, name in last_first if key(name)},
        {letter(index): index for index in names},
    ]


def _indices_in_span(text: str, names: Mapping[int, str]) -> list[int]:
    """Return the columns that lie in a span such as C:F, or none if the text is no span."""
    span = re.fullmatch(r"([A-Z]{1,3}):([A-Z]{1,3})", text)
    if not span:
        return []
    first, last = map(index_of, span.groups())
    return [index for index in names if first <= index <= last]


def _named_twice(earlier: _Mention, later: _Mention, column: str) -> InputError:
    detail = (
        f"{earlier.option} '{earlier.text}' and {later.option} '{later.text}' both name column"
        f" {column}, with different roles. Keep one of them. A name is taken for a heading before"
        " a letter."
    )
    return InputError("conflicting_options", detail, later.option)


def _with_stated(line: LineT, text: str, saved: Block, edited: Block) -> LineT:
    """Return a new column or row with what its text says: a unit, or what was plated."""
    if line.role == "final_cells":
        return line.model_copy(update={"unit": split_scale(text)[1]})
    stated = parse_heading(text)
    scale = 1.0
    if stated.unit and (millilitres := saved.millilitres or edited.millilitres):
        scale = MILLILITRES[stated.unit] / millilitres
    if line.role.endswith("volume"):
        return line.model_copy(update={"unit": scale})
    amounts = {"dilution": stated.dilution, "volume": stated.volume and stated.volume * scale}
    constants = {name: amount for name, amount in amounts.items() if amount}
    return line.model_copy(update={"constants": line.constants | constants})


@dataclass
class Edits:
    """An option is sought on every sheet, and is an error only if it is found on none."""

    options: FileOptions
    has_totals: bool
    is_file_first: bool = False  # bench values among the options never keep the file's own unread
    _met: set[_Mention] = field(default_factory=set)
    _unmet: dict[_Mention, MutrateError] = field(default_factory=dict)

    def _on_sheet(
        self, grid: Grid, option: str, roles: Mapping[str, RoleT] | None
    ) -> Iterator[tuple[_Mention, str, RoleT]]:
        """Yield the roles that apply here. A name may start with its sheet, as in day 1!B7."""
        own_prefixes = {"totals"} if grid.totals else {grid.sheet, grid.file, origin_of(grid)}
        for text, role in (roles or {}).items():
            mention = _Mention(option, text)
            detail = f"{option} names '{shorten(text)}', and no sheet that was read has it."
            self._unmet.setdefault(mention, InputError("unknown_column", detail, option))
            prefix, _, name = text.rpartition("!")
            if prefix in own_prefixes:
                yield mention, name, role
            elif not grid.totals:
                yield mention, text, role

    def _named_columns(self, grid: Grid) -> Iterator[tuple[_Mention, str, m.ColumnRole]]:
        options = self.options
        if not grid.totals and options.group_by != ["none"]:
            for name in options.group_by or ():
                yield _Mention("group_by", name), name, "label"
        for option, role in NAMED_COLUMNS.items():
            is_of_totals = self.has_totals and role == "final_cells"
            if (name := getattr(options, option)) and grid.totals == is_of_totals:
                yield _Mention(option, name), name, role
        if not grid.totals:
            for name in options.ignore_columns or ():
                yield _Mention("ignore_columns", name), name, "ignore"
        yield from self._on_sheet(grid, "column_roles", options.column_roles)

    def columns(self, grid: Grid, names: Mapping[int, str]) -> list[Wish]:
        """Return what the options say of the columns, whose `names` are given by index."""
        by_heading, by_key, by_letter = _indices_by_name(names)
        wishes = []
        latest: dict[int, tuple[_Mention, str]] = {}
        for mention, name, role in self._named_columns(grid):
            index = by_heading.get(name, by_key.get(key(name), by_letter.get(name.upper())))
            indices = _indices_in_span(name, names) if index is None else [index]
            is_origin = name in ("file", "sheet") and (grid.file or grid.sheet)
            if indices or (role == "label" and is_origin):
                self._met.add(mention)
            else:
                detail = f"There is no column '{shorten(name)}'. The columns are"
                error = InputError(
                    "unknown_column", f"{detail} {listed(names.values())}.", mention.option
                )
                self._unmet[mention] = placed(error, None, grid.totals)
            for index in indices:
                earlier, earlier_role = latest.get(index, (mention, role))
                if earlier_role != role:
                    raise _named_twice(earlier, mention, f"{letter(index)} ('{names[index]}')")
                latest[index] = mention, role
                wishes.append(Wish(mention.option, index, role))
        return wishes

    def rows(self, grid: Grid) -> list[m.Row]:
        """Return the rules for rows. One named by its number keeps its text, to be checked.

        Where every line of numbers is so named, the text is only this week's first number.
        """
        rules = []
        column_of_text: dict[str, int] = {}
        for mention, name, role in self._on_sheet(grid, "row_roles", self.options.row_roles):
            if re.fullmatch(r"[1-9][0-9]{0,6}", name) and (row := int(name) - 1) in grid.filled:
                index = grid.first_filled(row)
                text = shown(grid.cell(row, index))
                rules.append(m.Row(row=row + 1, column=letter(index), text=text, role=role))
                self._met.add(mention)
                continue
            if not column_of_text:
                column_of_text = {
                    cell.casefold(): index
                    for cells in reversed(grid.rows)
                    for index, cell in enumerate(cells)
                    if isinstance(cell, str)
                }
            if name.casefold() in column_of_text:
                column = letter(column_of_text[name.casefold()])
                rules.append(m.Row(column=column, text=name, role=role))
                self._met.add(mention)
        named = {rule.row for rule in rules}
        unnamed = (cell for row in grid.filled if row + 1 not in named for cell in grid.rows[row])
        if not rules or not COUNT_LIKE.isdisjoint(map(kind, unnamed)):
            return rules
        return [
            m.Row(row=rule.row, role=rule.role)
            if rule.row and rule.role != "ignore" and kind(rule.text or "") is not Kind.TEXT
            else rule
            for rule in rules
        ]

    def cells(self, grid: Grid) -> list[m.Cells]:
        """Return the entries for cells. A lone cell that is ignored or confirmed keeps its text."""
        entries = []
        room = 2 * len(grid.rows) * grid.width
        for mention, name, role in self._on_sheet(grid, "cell_roles", self.options.cell_roles):
            area = name.upper()
            if not re.fullmatch(m.AREA, area) or not all(grid.area(area)):
                continue
            rows, indices = grid.area(area)
            room -= len(rows) * len(indices)
            if room < 0:
                raise InputError("invalid_input", "The areas of cell_roles overlap.", "cell_roles")
            text = None
            if len(rows) == len(indices) == 1 and role in ("ignore", "count"):
                text = shown(grid.cell(rows[0], indices[0]))
            entries.append(m.Cells(cells=area, role=role, text=text))
            self._met.add(mention)
        return entries

    def check(self) -> None:
        """Refuse an option that names something which no sheet has."""
        for mention, error in self._unmet.items():
            if mention not in self._met:
                raise error

    def _with_rows(self, block: Block) -> list[m.Row]:
        """Return a saved table's rules and the options', which may ignore a row that is gone."""
        left_out = set()
        texts = {(rule.text or "").casefold() for rule in block.spec.rows if not rule.row}
        for mention, name, role in self._on_sheet(block.grid, "row_roles", self.options.row_roles):
            if role == "ignore" and name.casefold() in texts:
                self._met.add(mention)
                left_out.add(name.casefold())
        rules = [
            m.Row(column=rule.column, text=rule.text, role="ignore")
            if not rule.row and (rule.text or "").casefold() in left_out
            else rule
            for rule in block.spec.rows
        ]
        shared_roles = {rule.role for rule in block.spec.rows if rule.fill_right}
        return rules + [
            rule.model_copy(update={"fill_right": rule.role in shared_roles})
            for rule in self.rows(block.grid)
        ]

    def _with_amounts(self, block: Block, table: m.Table) -> m.Table:
        """Return the edited table, with the amounts that its new lines' texts state."""
        edited = replace(block, spec=table)
        roles = ["titre", "final_cells", *(role for role in m.VALUES if role.endswith("volume"))]
        rules = [
            _with_stated(rule, rule.text or "", block, edited)
            if rule.role in roles and rule not in block.spec.rows
            else rule
            for rule in table.rows
        ]
        if self.options.amounts_in_text == "read":
            roles.append("count")
        saved_roles = {spec.column: spec.role for spec in block.spec.columns}
        columns = []
        for spec in table.columns:
            if spec.role in roles and saved_roles.get(spec.column) != spec.role:
                heading = block.headings[index_of(spec.column)]
                pinned = spec.model_copy(update={"heading": heading})
                spec = _with_stated(pinned, heading, block, edited)
            columns.append(spec)
        return table.model_copy(update={"columns": columns, "rows": rules})

    def table(self, block: Block) -> m.Table:
        """Return a saved table, with what the options say of its sheet."""
        grid = block.grid
        names = {i: heading or f"column {letter(i)}" for i, heading in enumerate(block.headings)}
        columns = list(block.spec.columns)
        if self.options.group_by and not grid.totals:
            columns = [
                spec.model_copy(update={"pooled": True}) if spec.role == "label" else spec
                for spec in columns
            ]
        for option, index, role in self.columns(grid, names):
            if index not in block.column_range:
                continue
            if option in NAMED_COLUMNS:  # it takes the place of the saved column of that role
                columns = [
                    m.Column(column=spec.column, heading=spec.heading, role="ignore")
                    if spec.role == role
                    else spec
                    for spec in columns
                ]
            saved = block.specs.get(index)
            if saved is None or saved.role != role:
                saved = m.Column(column="A", heading=block.headings[index], role=role)
            columns = [spec for spec in columns if spec.column != letter(index)]
            columns.append(saved.model_copy(update={"column": letter(index), "pooled": False}))
        rules = self._with_rows(block)
        cells = block.spec.cells + self.cells(grid)
        table = block.spec.model_copy(update={"columns": columns, "rows": rules, "cells": cells})
        return self._with_amounts(block, table)

    def whole(self, mapping: m.Mapping) -> m.Mapping:
        """Return the mapping with the options that speak of the whole file."""
        options = self.options
        given = options.model_dump(
            include=set(Assumptions.model_fields), exclude_unset=True, exclude_none=True
        )
        inherited = bench.inherit(Assumptions(**given), mapping.constants, Assumptions.model_fields)
        constants = {
            name: value
            for name, value in inherited.model_dump(exclude_unset=True).items()
            if given.get(name) != "estimate"
        }
        update: dict[str, Any] = {
            name: value for name in COPIED if (value := getattr(options, name)) is not None
        }
        update["constants"] = Assumptions(**constants)
        update["words"] = mapping.words | (options.words or {})
        of_tables = options.model_dump(include=OF_TABLES, exclude_none=True)
        update["tables"] = [
            table if table.totals else table.model_copy(update=of_tables)
            for table in mapping.tables
        ]
        if options.layout:
            update["doubtful_counts"] = "warn"
        return mapping.model_copy(update=update)


def origin_of(grid: Grid) -> str:
    """Return what an option puts before a name to mean this sheet alone."""
    return "totals" if grid.totals else "/".join(filter(None, (grid.file, grid.sheet)))


def merged(
    tables_by_grid: Sequence[tuple[Grid, list[m.Table]]], sheet: str | None, whole: bool
) -> list[m.Table]:
    """Return the sheets' tables, said once if they are alike. `whole`: none was passed over."""
    of_counts = [(grid, tables) for grid, tables in tables_by_grid if not grid.totals]
    of_totals = [table for grid, tables in tables_by_grid if grid.totals for table in tables]
    first_tables = of_counts[0][1]
    if whole and all(tables == first_tables for _, tables in of_counts):
        return [table.model_copy(update={"sheet": sheet}) for table in first_tables] + of_totals
    return [
        table.model_copy(update={"file": grid.file, "sheet": grid.sheet})
        for grid, tables in of_counts
        for table in tables
    ] + of_totals


def unused(names: Sequence[str], reason: str) -> list[Note]:
    """Return a note that these options had no effect, if there are any."""
    if not names:
        return []
    return [Note("unused_option", f"Given but not used {reason}: {', '.join(names)}.")]
