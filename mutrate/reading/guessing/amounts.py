"""Columns of volumes, dilutions and titres: used where they add up to an answer, else asked
about."""

import re

from mutrate.reading.formats.grid import words
from mutrate.reading.guessing import names
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas import mapping as m
from mutrate.schemas.files import FileOptions
from mutrate.schemas.questions import Choice

Bench = dict[m.ColumnRole, Column]
_UNIT = re.compile(r"(?<![a-z])([mµμu])l(?![a-z])", re.IGNORECASE)


def given(options: FileOptions) -> set[str]:
    parts = {
        f"{name}_{part}"
        for name in ("selective", "titre")
        if (plates := getattr(options, name))
        for part in plates.model_fields_set
    }
    return parts | {name for name in options.model_fields_set if getattr(options, name) is not None}


def _in_one_unit(table: Table) -> None:
    volumes = [each for each, role in table.used.items() if role.endswith("volume")]
    units = {
        each: found[1].lower() == "m" for each in volumes if (found := _UNIT.search(each.heading))
    }
    if len(set(units.values())) > 1:
        for column in (each for each, millilitres in units.items() if not millilitres):
            table.use(column, table.used[column], unit=1e-3)
        table.warn(
            "volumes_converted", "Volumes in µl were turned into ml, the unit of the others."
        )


def adopt(table: Table, options: FileOptions, titre_rows: bool) -> None:
    """`titre_rows`: a plate's own volume and dilution serve titres too."""
    columns: Bench = {
        role: each
        for each in table.columns
        if each.numeric
        and not each.chosen
        and each.role != "ignore"
        and (role := names.bench_role(each.heading))
    }
    titres = [
        each for each in table.having("titre") if each.numeric and each not in columns.values()
    ]
    if (
        "titre" not in columns
        and len(titres) == 1
        and (options.titre or any(each.startswith("titre_") for each in columns))
    ):
        columns["titre"] = titres[0]
    have = {*columns, *table.used.values(), *given(options)}
    if (
        (titres or "titre" in columns)
        and not titre_rows
        and not have & {"titre_dilution", "titre_fraction"}
    ):
        columns = {
            role: each for role, each in columns.items() if role not in ("volume", "dilution")
        }  # whose?
    have = {*columns, *table.used.values(), *given(options)}
    taken: set[str] = set()
    if (
        "culture_volume" in have
        and have & {"volume", "selective_volume"}
        and "plating_efficiency" not in have
    ):
        taken |= {"culture_volume", "volume", "dilution", "selective_volume", "selective_dilution"}
    by_volume = {"culture_volume", "titre_volume", "titre_dilution"} <= have
    counted = titre_rows or "titre" in columns or "titre" in table.used.values()
    if (
        counted
        and (by_volume or "titre_fraction" in have)
        and not have & {"final_cells", "titre_counts"}
    ):
        taken |= (
            {"titre", "titre_volume", "titre_dilution", "culture_volume"}
            if by_volume
            else {"titre", "titre_fraction"}
        )
    for role in (each for each in columns if each in taken):
        table.use(columns[role], role)
        columns[role].role = role
    _in_one_unit(table)


def _choices(table: Table, column: Column, have: set[str]) -> list[Choice]:
    found = set(words(column.heading))
    volumes = {"culture_volume": "culture_volume", "selective_volume": "selective.volume"}

    def missing(role: str) -> list[str]:
        known = have | {
            role,
            *filter(None, (names.bench_role(each.heading) for each in table.columns)),
        }
        known |= {"selective_volume"} if "volume" in known else set()
        return [field for name, field in volumes.items() if name not in known]

    meanings: list[tuple[str, m.ColumnRole]] = (
        [("it is the dilution of the plate on its row", "dilution")]
        if found & names.DILUTION_WORDS
        else [
            ("it is the volume spread on the plate", "volume"),
            ("it is the volume of a whole culture", "culture_volume"),
        ]
    )
    choices = [table.roles(label, {column: role}, *missing(role)) for label, role in meanings]
    if table.having("titre"):
        role: m.ColumnRole = "titre_dilution" if found & names.DILUTION_WORDS else "titre_volume"
        other = "titre.volume" if role == "titre_dilution" else "titre.dilution"
        choices.append(
            table.roles("it belongs to the titre plates", {column: role}, "culture_volume", other)
        )
    if max(column.numbers, default=2) <= 1 and not found & names.DILUTION_WORDS:
        choices.append(
            table.roles(
                "it is the share of the culture on the plate", {column: "plating_efficiency"}
            )
        )
    return [*choices, table.roles("it plays no part", {column: "ignore"}, "plating_efficiency")]


def ask_of_the_rest(table: Table, options: FileOptions) -> None:
    have = {*table.used.values(), *given(options)}
    for column in table.having("amount"):
        settled = "plating_efficiency" in have and not names.DILUTION_WORDS.intersection(
            words(column.heading)
        )
        if column.filled and not settled:
            cause = f"'{column.name}' bears on how much of each culture was plated."
            table.ask([column], cause, *_choices(table, column, have))
