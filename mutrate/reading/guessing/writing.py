"""A finished draft, written as a table of a mapping."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import letter
from mutrate.reading.formats.units import split_scale
from mutrate.reading.guessing import names
from mutrate.reading.guessing.draft import Draft, TableFields
from mutrate.reading.guessing.table import MOST_CELLS, Column, Line, Row
from mutrate.schemas import mapping as m
from mutrate.stats.progress import checkpoint

# Why a column with this role is not read.
UNUSED: dict[names.Role | None, str] = {
    "numbering": "numbers the cultures",
    "position": "numbers the cultures",
    "notes": "remarks",
    "summary": "a mean, total or rate",
    "titre": "a titre",
    "amount": "a volume",
}


def role_in_mapping(draft: Draft, line: Line) -> str:
    if line in draft.in_question:
        return "unknown"
    return "ignore" if draft.is_open(line) else str(draft.role(line))


def _scale(line: Line, role: str) -> dict[str, float]:
    """Return the unit of final cells under a heading such as 'Nt (x10^8)', unless its numbers
    have their power of ten already."""
    scale = split_scale(line.heading)[1]
    is_scaled = role == "final_cells" and scale != 1 and line.median * scale < MOST_CELLS
    return {"unit": scale} if is_scaled else {}


def column_of(draft: Draft, column: Column) -> m.Column:
    """Return the column's own entry in the mapping."""
    checkpoint()
    verdict = draft.verdicts[column]
    fields = {"column": letter(column.index), "role": role_in_mapping(draft, column)}
    if draft.table.heading_rows:
        fields["heading"] = column.heading
    if verdict.role == "ignore" or verdict.details.get("pooled"):
        fields["note"] = verdict.reason
    elif fields["role"] in ("ignore", "numbering") and verdict.role in UNUSED:
        fields["note"] = UNUSED[verdict.role]
    details: dict[str, Any] = {**_scale(column, fields["role"]), **verdict.details}
    fields.update(details)
    fields.pop("in_run", None)
    return m.Column.model_validate(fields)


def _columns(draft: Draft) -> Iterator[m.Column]:
    """Yield the columns. A run of counts is left open, for next week's sheet may have more."""
    has_run = False
    for column in draft.table.columns:
        entry = column_of(draft, column)
        joins_run = entry.role == "count" and draft.verdicts[column].details.get("in_run")
        if entry.heading_labels and draft.table.heading_rows:
            joins_run = joins_run and names.surely_a_sample(column.heading)
        if not joins_run or kind(column.heading) in COUNT_LIKE:
            yield entry
        elif not has_run:
            yield entry.model_copy(update={"column": f"{entry.column}:", "heading": None})
            has_run = True


def _rows(draft: Draft) -> Iterator[m.Row]:
    """Yield rules that find rows by their text, which outlasts a change of length.

    A row is found by its number where it has no text, or a row of counts has the same.
    """
    alike: dict[tuple[int, str, str], list[Row]] = defaultdict(list)
    marked = [line for line in draft.verdicts if isinstance(line, Row)]
    for row in sorted(marked, key=lambda row: row.index):
        alike[row.label_column, row.heading.casefold(), role_in_mapping(draft, row)].append(row)
    label_columns = {row.label_column for row in marked}
    of_counts = {
        column.index: {column.texts[position].casefold() for position in draft.positions}
        for column in draft.table.columns
        if column.index in label_columns
    }
    for (label_column, text, role), rows in alike.items():
        by_number = not text or text in of_counts.get(label_column, ())
        for row in rows if by_number else rows[:1]:
            verdict = draft.verdicts[row]
            number = row.index + 1 if by_number else None
            place = {"row": number, "column": letter(label_column), "text": row.heading}
            note = verdict.reason if role == "ignore" else None
            details = {**_scale(row, role), **verdict.details}
            yield m.Row.model_validate({**place, "role": role, "note": note, **details})


def _plain_names(draft: Draft) -> list[str]:
    """Return the texts that read like a mean or a quantity, and were taken for plain names."""
    roles = {column: role_in_mapping(draft, column) for column in draft.table.columns}
    last_count = max((column.index for column in roles if roles[column] == "count"), default=0)
    plain_names: set[str] = set()
    for column, role in roles.items():
        if column.index >= last_count or role in ("kind", "count"):
            continue
        odd = {cell for cell in column.tally if isinstance(cell, str) and not cell.isdigit()}
        if odd := set(filter(names.names_no_culture, odd)):
            plain_names |= odd.intersection(column.texts[position] for position in draft.positions)
    return sorted(plain_names)


def table_of(draft: Draft) -> m.Table:
    table = draft.table
    divider = [table.divider] if table.divider else []
    fields = {name: value for own in draft.found(TableFields) for name, value in own.fields.items()}
    return m.Table(
        totals=table.grid.totals,
        heading_rows=[row + 1 for row in table.heading_rows],
        units_row=None if table.units_row is None else table.units_row + 1,
        columns=list(_columns(draft)),
        rows=[*divider, *draft.found(m.Row), *_rows(draft)],
        cells=draft.found(m.Cells),
        names=_plain_names(draft),
        **fields,
    )
