"""The layouts with a column per sample, and with a bare list of counts."""

from mutrate.errors import InputError
from mutrate.reading.formats.cells import Kind, kind, stands_for_a_count
from mutrate.reading.formats.grid import reference
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import names, wide_columns
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas import mapping as m
from mutrate.schemas.files import FileOptions

LONGEST_TITLE = 60  # that still serves as the sample's name


def _no_counts(table: Table) -> InputError:
    advice = "Set count_column to the one that does, or set delimiter"
    for column in table.having(None, "count", "label"):
        if texts := [at for at, cell in enumerate(column.cells) if kind(cell) is Kind.TEXT]:
            cell = table.rows[texts[0]], column.index
            cause = (
                f"{table.grid.quoted(*cell)} is not a number, and no column seems to hold colony"
                f" counts. {advice}."
            )
            return table.grid.error(*cell, cause, "no_counts")
    detail = f"None of the columns {listed(table.columns)} seems to hold colony counts. {advice}."
    return InputError("no_counts", detail, "file")


def _account_for_the_rest(table: Table) -> None:
    for column in table.columns:
        if (
            column.chosen
            and column.role in (*m.VALUES, "titre", "frequency")
            and column not in table.used
        ):
            table.use(column, column.role)  # type: ignore[arg-type]
    rest = [
        each
        for each in table.columns
        if each.numeric and each not in table.used and each.role != "ignore"
    ]
    table.ignored |= {
        each: "numbers the cultures"
        for each in rest
        if each.is_rising and each.role in (None, "label")
    }
    if unused := [
        each for each in rest if each.heading and each.role not in ("numbering", "position", "kind")
    ]:
        message = (
            f"Not read as counts: {listed(unused)}. Rename any that is a sample. For one that holds"
            " final cells or the like, set layout to 'columns' and say so in column_roles."
        )
        table.warn("columns_not_used", message)


def _name(table: Table, columns: list[Column], one_row: bool) -> None:
    """From the title, or from a name that stands before a row of counts."""
    # Spaces cut a title into words, as they cut the row of counts under it.
    titled = table.columns if one_row else columns[:1] * (len(columns) == 1)
    title = " ".join(filter(None, (column.heading for column in titled)))
    row, first = (table.heading_rows or [0])[-1], (titled or columns)[0]
    cells = reference(row, first.index) + (f":{row + 1}" if one_row else "")
    if (
        one_row
        and len(columns) > 1
        and not columns[0].numeric
        and not stands_for_a_count(columns[0].cells[0])
    ):
        title, cells = str(columns[0].cells[0]), reference(table.rows[0], columns.pop(0).index)
    if not title or names.exact_role(title) or len(title) > LONGEST_TITLE:
        table.labels = dict([UNNAMED])
    elif len(table.heading_rows) > 1 or table.units_row is not None:
        table.labels = {"sample": title}
    else:
        table.cells.append(m.Cells(cells=cells, role="label"))
        for column in titled:
            table.details[column] = (
                {"heading": None} if kind(column.heading) is not Kind.NUMBER else {}
            )


def guess_list(table: Table, options: FileOptions) -> None:
    """One sample: a column, a row, or with `layout` every cell of a block."""
    one_row = len(table.rows) == 1
    columns = (
        [each for each in table.columns if each.filled and each.role != "ignore"]
        if one_row
        else wide_columns.find(table)
    )
    if not columns:
        raise _no_counts(table)
    _name(table, columns, one_row)
    for column in columns:
        table.use(column, "count", in_run=one_row or len(columns) > 1)
    if not one_row:
        wide_columns.mark_rows(table, columns, options)
    _account_for_the_rest(table)


def guess_columns(table: Table, options: FileOptions) -> None:
    if not (samples := wide_columns.find(table)):
        raise _no_counts(table)
    # A named column that is empty or unreadable is a sample too, and its failure is reported.
    unreadable = [
        column
        for column in table.having(None)
        if column.heading
        and not column.numeric
        and (not column.filled or column.index > samples[0].index)
    ]
    for column in samples + unreadable:
        table.use(column, "count", heading_labels=["sample"], in_run=True)
    wide_columns.mark_rows(table, samples, options)
    if len(samples) > 1:
        wide_columns.check(table, samples, options)
    _account_for_the_rest(table)
