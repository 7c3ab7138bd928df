"""The layouts with a column per sample, and with a bare list of counts."""

from functools import partial

from mutrate.errors import InputError
from mutrate.reading.formats.cells import Kind, kind, stands_for_a_count
from mutrate.reading.formats.grid import reference
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import (
    amounts_in_text,
    bench,
    names,
    owners,
    roles,
    samples,
    value_rows,
)
from mutrate.reading.guessing.draft import Draft, Findings, TableFields, read_as, seems
from mutrate.reading.guessing.table import Column, listed
from mutrate.schemas import mapping as m

LONGEST_TITLE = 60  # characters, of one that still serves as the sample's name
NOT_USED = (
    "Not read as counts: {}. Rename any that is a sample. For one that holds final cells or the"
    " like, say so in column_roles."
)


def _no_counts(draft: Draft) -> InputError:
    table = draft.table
    advice = "Set count_column to the one that does, or set delimiter."
    for column in draft.having(None, "count", "label"):
        for row, cell in zip(table.rows, column.cells, strict=True):
            if kind(cell) is Kind.TEXT:
                cause = (
                    f"{table.grid.quoted(row, column.index)} is not a number, and no column seems"
                    f" to hold colony counts. {advice}"
                )
                return table.grid.error(row, column.index, cause, "no_counts")
    detail = f"None of the columns {listed(table.columns)} seems to hold colony counts. {advice}"
    return InputError("no_counts", detail, "file")


def _title(draft: Draft, title: str, cells: str, titled: list[Column]) -> Findings:
    """Name a list by its title, which is in `cells`. Next week's may then be another."""
    table = draft.table
    if not title or names.exact_role(title) or len(title) > LONGEST_TITLE:
        yield TableFields({"labels": dict([UNNAMED])})
    elif len(table.heading_rows) > 1 or table.units_row is not None:
        yield TableFields({"labels": {"sample": title}})
    else:
        yield m.Cells(cells=cells, role="label")
        for column in titled:
            if kind(column.heading) is not Kind.NUMBER:
                yield draft.verdicts[column]._replace(details={"heading": None})


def _list_in_a_row(draft: Draft) -> Findings:
    table = draft.table
    columns = [
        column for column in table.columns if column.tally and draft.role(column) != "ignore"
    ]
    if not columns:
        raise _no_counts(draft)
    # Spaces cut a title into words, as they cut the row of counts under it.
    title = " ".join(column.heading for column in table.columns if column.heading)
    top = (table.heading_rows or [0])[-1]
    cells = f"{reference(top, table.columns[0].index)}:{top + 1}"
    first = columns[0]
    if len(columns) > 1 and not first.is_numeric and not stands_for_a_count(first.cells[0]):
        title = first.texts[0]
        cells = reference(table.rows[0], first.index)
        columns = columns[1:]
    yield from _title(draft, title, cells, table.columns)
    for column in columns:
        yield read_as(column, "count", "it is in the one row of counts", in_run=True)


def _list_in_columns(draft: Draft, columns: list[Column]) -> Findings:
    title = columns[0].heading if len(columns) == 1 else ""
    top = (draft.table.heading_rows or [0])[-1]
    yield from _title(draft, title, reference(top, columns[0].index), columns)
    yield from _samples(draft, columns, in_run=len(columns) > 1)


def _samples(draft: Draft, columns: list[Column], **details: object) -> Findings:
    for column in draft.having("count"):
        yield seems(column, None, "its heading is only a name")
    for column in columns:
        yield read_as(column, "count", "it holds a sample's counts", **details)


def _sample_columns(draft: Draft, columns: list[Column]) -> Findings:
    table = draft.table
    if table.grid.delimiter == "space" and len(columns) > 1 and not draft.questions:
        for row in table.rows:
            if len(table.grid.rows[row]) < len(table.columns):
                cause = (
                    "spaces do not show which sample's cell is empty. Write NA there, or separate"
                    " cells with commas or tabs."
                )
                raise table.grid.error(row, len(table.grid.rows[row]), cause, "ambiguous_file")
    # A named column that is empty or unreadable is a sample too, and its failure is reported.
    unreadable = [
        column
        for column in draft.having(None)
        if column.heading and not column.is_numeric
        if not column.tally or column.index > columns[0].index
    ]
    return _samples(draft, columns + unreadable, heading_labels=["sample"], in_run=True)


def _numberings(draft: Draft) -> Findings:
    for column in draft.open(None, "label"):
        if column.is_serial and not column.heading:
            yield seems(column, "position", "it goes up by ones")


def guess(draft: Draft) -> Draft:
    """Return the finished draft. A list is a column, a row, or with `layout` a whole block."""
    if draft.layout == "list" and len(draft.table.rows) == 1:
        return draft.after(_list_in_a_row, amounts_in_text.read_or_ask)
    draft = draft.after(owners.find_quantities)
    columns = samples.find(draft)
    if not columns:
        raise _no_counts(draft)
    draft = draft.after(partial(samples.ask_of_layout, samples=columns))
    if draft.layout == "list":
        draft = draft.after(partial(_list_in_columns, columns=columns))
    else:
        draft = draft.after(partial(_sample_columns, columns=columns), samples.ask_of_columns)
    return draft.after(
        owners.tie_to_samples,
        partial(roles.as_chosen, roles=(*m.VALUES, "titre", "frequency")),
        value_rows.find_value_rows,
        *bench.RULES,
        *value_rows.RULES,
        _numberings,
        partial(roles.report_unused, message=NOT_USED),
    )
