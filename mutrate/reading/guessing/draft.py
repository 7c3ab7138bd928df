"""What the guess has made of a table, written as part of a mapping."""

from collections import defaultdict
from typing import Any

from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import letter, shown
from mutrate.reading.guessing import names
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas import mapping as m

UNUSED: dict[names.Role | None, str] = {
    "numbering": "numbers the cultures",
    "position": "numbers the cultures",
    "notes": "remarks",
    "summary": "a mean, total or rate",
    "titre": "a titre",
    "amount": "a volume",
    "ignore": "listed in ignore_columns",
}


def column_of(table: Table, column: Column) -> dict[str, Any]:
    found = {"column": letter(column.index), "role": table.used.get(column, "ignore")}
    found |= {"heading": column.heading} if table.heading_rows else {}
    reason = table.ignored.get(column) or UNUSED.get(column.role)
    unread = found["role"] in ("ignore", "numbering") or table.details.get(column, {}).get("pooled")
    return found | ({"note": reason} if unread else {}) | table.details.get(column, {})


def _columns(table: Table) -> list[m.Column]:
    """A run of samples is left open, for next week's sheet may have others, and more."""
    found, in_run = [], False
    for column in table.columns:
        spec = column_of(table, column)
        plain = (
            "heading_labels" not in spec
            or names.surely_a_sample(column.heading)
            or not table.heading_rows
        )
        if not (spec.pop("in_run", False) and plain and kind(column.heading) not in COUNT_LIKE):
            found.append(spec)
        elif not in_run:
            found.append(spec | {"column": f"{spec['column']}:", "heading": None})
            in_run = True
    return [m.Column(**spec) for spec in found]


def _rules(table: Table) -> list[m.Row]:
    """By their text, which outlasts a change of length; by number where the text means two
    things."""
    grid, alike = table.grid, defaultdict(list)
    for row, (at, role, why) in sorted(table.marks.items()):
        alike[at, shown(grid.cell(row, at)).casefold(), role, why].append(row)
    kept = {
        at: {shown(grid.cell(row, at)).casefold() for row in table.rows if row not in table.marks}
        for at in {each[0] for each in alike}
    }
    return [
        m.Row(
            row=row + 1 if numbered else None,
            column=letter(at),
            text=shown(grid.cell(row, at)),
            role=role,
            note=why,
        )
        for (at, text, role, why), rows in alike.items()
        for numbered in [not text or text in kept[at]]
        for row in (rows if numbered else rows[:1])
    ]


def _names(table: Table) -> list[str]:
    """Texts that read like a mean or a quantity, and were taken for plain names."""
    last = max((each.index for each, role in table.used.items() if role == "count"), default=0)
    return sorted(
        {
            text
            for column in table.columns
            if column.index < last and table.used.get(column) not in ("kind", "count")
            for text in {
                shown(cell)
                for row, cell in zip(table.rows, column.cells, strict=True)
                if row not in table.marks
            }
            if names.names_no_culture(text)
        }
    )


def table_of(table: Table) -> m.Table:
    return m.Table(
        totals=table.grid.totals,
        heading_rows=[row + 1 for row in table.heading_rows],
        units_row=None if table.units_row is None else table.units_row + 1,
        labels=table.labels,
        columns=_columns(table),
        rows=table.rules + _rules(table),
        cells=table.cells,
        names=_names(table),
    )
