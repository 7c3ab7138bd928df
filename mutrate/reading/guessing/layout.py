"""Guess which layout a table has."""

from mutrate.reading.formats.grid import shown, words
from mutrate.reading.guessing import names, roles, wide_columns
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas.files import Layout, ReadOptions


def _names_samples(column: Column, first_numbers: int) -> bool:
    """Whether a text column gives each row's sample, and not its culture or a remark."""
    texts = [cell for cell in column.filled if not names.is_summary(shown(cell))]
    if column.numeric or not texts:
        return False
    repeats = 2 * len(set(texts)) <= len(texts) and 2 * len(texts) > len(column.cells)
    written_once = (
        column.heading and column.index < first_numbers and 2 * len(texts) < len(column.cells)
    )
    return column.role == "label" or repeats or bool(written_once)


def _numbers_samples(column: Column, table: Table) -> bool:
    """Whether a column such as 'Strain' names them by number."""
    plain = (
        not any(map(str.isdigit, column.heading))
        and set(words(column.heading)) <= names.LABEL_WORDS
    )
    headed = any(names.exact_role(each.heading) == "count" for each in table.columns)
    repeats = 2 * len(set(column.filled)) <= len(column.filled)
    return column.numeric and plain and (roles.in_runs(column) or (headed and repeats))


def guess(table: Table, options: ReadOptions) -> Layout:
    if options.group_by is not None or any(column.chosen for column in table.columns):
        return "rows"
    samples, counts = wide_columns.find(table), table.having("count")
    headed = [column for column in table.columns if column.heading]
    if len(table.columns) == 1 or (
        len(table.rows) == 1
        and (len(headed) < min(len(samples), 2) or table.grid.delimiter == "space")
    ):
        return "list"
    first_numbers = next((column.index for column in table.columns if column.numeric), 0)
    if any(_names_samples(column, first_numbers) for column in table.having("label", None)) or any(
        _numbers_samples(column, table) for column in table.having("label")
    ):
        return "rows"
    # Whatever else has numbers is known as a label or a parameter, or cannot be counts.
    if (
        len(counts) == 1
        and len(headed) > 1
        and all(column.role or not column.could_be_counts for column in samples)
    ):
        return "rows"
    if len(samples) == 1 and table.having("final_cells", "plating_efficiency"):
        return "rows"
    return (
        "list"
        if len(samples) <= 1 and all(column in samples or column.is_rising for column in headed)
        else "columns"
    )
