"""Options as edits of a mapping."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from mutrate import bench
from mutrate.errors import InputError, MutrateError, listed, shorten
from mutrate.reading.block import Block
from mutrate.reading.formats.grid import Grid, key, letter, placed, shown
from mutrate.schemas import mapping as m
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.files import FileOptions
from mutrate.stats.notes import Note

R = TypeVar("R")
NAMED_COLUMNS: dict[str, m.ColumnRole] = {
    "count_column": "count",
    "final_cells_column": "final_cells",
    "plating_efficiency_column": "plating_efficiency",
    "rho_column": "rho",
    "delta_column": "delta",
    "plate_column": "kind",
}
COPIED = (
    "cultures",
    "multiplied_by",
    "too_many",
    "titre_error",
    "blank_labels",
    "delimiter",
    "decimal",
    "encoding",
)


class Wish(NamedTuple):
    """That a column be read as this."""

    option: str
    at: int
    role: m.ColumnRole


@dataclass
class Edits:
    """An option is sought on every sheet, and is an error only if it is found on none."""

    options: FileOptions
    has_totals: bool
    _met: set[tuple[str, str]] = field(default_factory=set)
    _unmet: dict[tuple[str, str], MutrateError] = field(default_factory=dict)

    def _for(
        self, grid: Grid, option: str, roles: Mapping[str, R] | None
    ) -> Iterator[tuple[tuple[str, str], str, R]]:
        """Those that apply here. A name may start with its sheet or file, as in day 1!B7."""
        own = {"totals"} if grid.totals else {grid.sheet, grid.file, origin_of(grid)}
        for whole, role in (roles or {}).items():
            where, _, name = whole.rpartition("!")
            detail = f"{option} names '{shorten(whole)}', and no sheet that was read has it."
            self._unmet.setdefault((option, whole), InputError("unknown_column", detail, option))
            if where in own or not grid.totals:
                yield (option, whole), name if where in own else whole, role

    def columns(self, grid: Grid, names: Mapping[int, str]) -> list[Wish]:
        """`names` has each column's. A later wish overrides an earlier one."""
        options = self.options
        asked: list[tuple[tuple[str, str], str, m.ColumnRole]] = [
            (("group_by", name), name, "label")
            for name in options.group_by or ()
            if options.group_by != ["none"] and not grid.totals
        ]
        for option, role in NAMED_COLUMNS.items():
            # With a totals file, final_cells_column speaks of that file.
            if (name := getattr(options, option)) and grid.totals == (
                self.has_totals and role == "final_cells"
            ):
                asked.append(((option, name), name, role))
        if not grid.totals:
            asked += [
                (("ignore_columns", name), name, "ignore") for name in options.ignore_columns or ()
            ]
        wishes = []
        for sought, name, role in [*asked, *self._for(grid, "column_roles", options.column_roles)]:
            found = [at for at, own in names.items() if own == name]
            found += [at for at, own in names.items() if key(own) == key(name) != ""]
            if found := found + [at for at in names if letter(at) == name.upper()]:
                wishes.append(Wish(sought[0], found[0], role))
            if found or (
                role == "label" and name in ("file", "sheet") and (grid.file or grid.sheet)
            ):
                self._met.add(sought)
            else:
                detail = (
                    f"There is no column '{shorten(name)}'. The columns are"
                    f" {listed(names.values())}."
                )
                unknown = InputError("unknown_column", detail, sought[0])
                self._unmet[sought] = placed(unknown, None, grid.totals)
        return wishes

    def rows(self, grid: Grid) -> list[m.Row]:
        """A row that is named by its number keeps its first text, to be checked next time."""
        rules: list[m.Row] = []
        columns: dict[str, int] = {}
        for sought, name, role in self._for(grid, "row_roles", self.options.row_roles):
            if re.fullmatch(r"[1-9][0-9]{0,6}", name) and (row := int(name) - 1) in grid.filled:
                at = grid.first_filled(row)
                rules.append(
                    m.Row(row=row + 1, column=letter(at), text=shown(grid.cell(row, at)), role=role)
                )
                self._met.add(sought)
                continue
            columns = columns or {
                cell.casefold(): at
                for row in grid.rows[::-1]
                for at, cell in enumerate(row)
                if isinstance(cell, str)
            }
            if name.casefold() in columns:
                rules.append(m.Row(column=letter(columns[name.casefold()]), text=name, role=role))
                self._met.add(sought)
        return rules

    def cells(self, grid: Grid) -> list[m.Cells]:
        found, room = [], 2 * len(grid.rows) * grid.width
        for sought, name, role in self._for(grid, "cell_roles", self.options.cell_roles):
            if re.fullmatch(m.AREA, area := name.upper()) and all(grid.area(area)):
                rows, columns = grid.area(area)
                if (room := room - len(rows) * len(columns)) < 0:
                    raise InputError(
                        "invalid_input", "The areas of cell_roles overlap.", "cell_roles"
                    )
                one = len(rows) * len(columns) == 1 and role in ("ignore", "count")
                found.append(
                    m.Cells(
                        cells=area,
                        role=role,
                        text=shown(grid.cell(rows[0], columns[0])) if one else None,
                    )
                )
                self._met.add(sought)
        return found

    def check(self) -> None:
        for sought, error in self._unmet.items():
            if sought not in self._met:
                raise error

    def table(self, block: Block) -> m.Table:
        """A saved table, with what the options say of its sheet."""
        grid, within = block.grid, block.grid.area(block.spec.range)[1]
        names = {at: heading or f"column {letter(at)}" for at, heading in enumerate(block.headings)}
        columns = list(block.spec.columns)
        if self.options.group_by and not grid.totals:
            columns = [
                each.model_copy(update={"pooled": True}) if each.role == "label" else each
                for each in columns
            ]
        for option, at, role in (each for each in self.columns(grid, names) if each.at in within):
            if option in NAMED_COLUMNS:
                columns = [
                    m.Column(column=each.column, heading=each.heading, role="ignore")
                    if each.role == role
                    else each
                    for each in columns
                ]
            old = block.specs.get(at)
            kept = old.model_dump() if old and old.role == role else {"heading": block.headings[at]}
            columns = [each for each in columns if each.column != letter(at)]
            columns.append(
                m.Column.model_validate(
                    kept | {"column": letter(at), "role": role, "pooled": False}
                )
            )
        rules, cells = block.spec.rows + self.rows(grid), block.spec.cells + self.cells(grid)
        return block.spec.model_copy(update={"columns": columns, "rows": rules, "cells": cells})

    def whole(self, mapping: m.Mapping) -> m.Mapping:
        """With the options that speak of the whole file. What is to be estimated is no constant."""
        options = self.options
        known = options.model_dump(
            include=set(Assumptions.model_fields), exclude_unset=True, exclude_none=True
        )
        constants = bench.inherit(Assumptions(**known), mapping.constants, Assumptions.model_fields)
        plain = constants.model_dump(exclude_unset=True)
        update: dict[str, Any] = {
            name: value for name in COPIED if (value := getattr(options, name)) is not None
        }
        update["words"] = mapping.words | (options.words or {})
        update["constants"] = Assumptions(
            **{name: each for name, each in plain.items() if known.get(name) != "estimate"}
        )
        return mapping.model_copy(
            update=update | ({"doubtful_counts": "warn"} if options.layout else {})
        )


def origin_of(grid: Grid) -> str:
    """What an option puts before a name to mean this sheet alone."""
    return "totals" if grid.totals else "/".join(filter(None, (grid.file, grid.sheet)))


def merged(
    found: Sequence[tuple[Grid, list[m.Table]]], sheet: str | None, whole: bool
) -> list[m.Table]:
    """Tables for each sheet, said once if they are alike. `whole`: no sheet was passed over."""
    own = [(grid, tables) for grid, tables in found if not grid.totals]
    totals = [table for grid, tables in found if grid.totals for table in tables]
    if whole and all(tables == own[0][1] for _, tables in own):
        return [table.model_copy(update={"sheet": sheet}) for table in own[0][1]] + totals
    return [
        table.model_copy(update={"file": grid.file, "sheet": grid.sheet})
        for grid, tables in own
        for table in tables
    ] + totals


def unused(names: Sequence[str], reason: str) -> list[Note]:
    return (
        [Note("unused_option", f"Given but not used {reason}: {', '.join(names)}.")]
        if names
        else []
    )
