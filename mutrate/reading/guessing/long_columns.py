"""In a table with a row per culture or plate: the column of counts, and those of parameters."""

import statistics

from mutrate.errors import InputError
from mutrate.reading.guessing import names, summaries
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas.files import FileOptions

ASK = (
    "Set count_column; or, if each column is a sample, set layout to 'columns'. A row per sample"
    " has to be turned into a column per sample."
)
AMOUNT = (
    "bears on how much of each culture was plated. If it is that fraction, name it in"
    " plating_efficiency_column. Otherwise give the fraction (plated volume ÷ culture volume ÷"
    " dilution) as plating_efficiency"
)
FOREIGN = (
    "is not guessed at. Give rho (normal growth rate over the mutants', so 1/fitness), delta, or"
    " counts such as >300"
)


def count_column(table: Table) -> Column:
    named = [
        column for column in table.having("count") if column.chosen or column.numeric
    ] or table.having("count")
    unknown = [column for column in table.having(None) if column.numeric and not column.is_rising]
    # "Total colonies" is a sum beside other counts, and the counts where there are no others.
    last_resort = [
        column
        for column in table.having(None, "summary")
        if column.numeric and (column.role is None or "colonies" in names.words(column.heading))
    ]
    found = named or unknown or last_resort
    if not found:
        detail = (
            f"None of the columns {listed(table.columns)} holds colony counts. Name it 'count', or"
            " set count_column."
        )
        raise InputError("no_counts", detail, "count_column")
    column = found[0]
    titre_like = statistics.median(column.numbers or [0]) >= summaries.LEAST_TITRE
    if named and not column.chosen and (titre_like or not names.exact_role(column.heading)):
        found = found + [other for other in unknown if other.heading and other.could_be_counts]
    if len(found) > 1:
        raise table.ambiguous(found[1], f"the counts could be in {listed(found)}. {ASK}")
    if not named and column.heading:
        message = (
            f"'{column.name}' was read as the colony counts, being the only column that could hold"
            " them."
        )
        table.warn("count_column_guessed", message)
    table.used[column] = column.role = "count"
    return column


def parameter_columns(table: Table, options: FileOptions) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    for column in table.having(*names.PARAMETERS):
        if (role := str(column.role)) in columns:
            raise table.ambiguous(
                column,
                f"'{columns[role].name}' and '{column.name}' both give {role}. Put one in"
                " ignore_columns.",
            )
        columns[role], table.used[column] = column, role
    plating_known = "plating_efficiency" in columns.keys() | options.model_fields_set
    for column in table.having("amount", "foreign", "summary"):
        words = set(names.words(column.heading))
        if column.role == "summary":
            if not (words <= {"frequency", "freq"} and column.could_be_counts):
                continue
            cause = "looks like the number of cultures with each count. Give a row per culture"
        elif not column.filled or (
            column.role == "amount" and plating_known and not words & {"dil", "dilution", "df"}
        ):
            continue
        else:
            cause = AMOUNT if column.role == "amount" else FOREIGN
        raise table.ambiguous(
            column, f"'{column.name}' {cause}, and put this column in ignore_columns."
        )
    return columns


def check_headings(table: Table) -> None:
    """Cells past the last heading are remarks, unless a number was split in two."""
    last = max((column.index for column in table.columns if column.heading), default=None)
    for column in table.having(None):
        if last is not None and column.index > last:
            column.role = "notes"
            if column.numeric and table.grid.delimiter:
                cause = (
                    "lies beyond the last heading. If a number holds the delimiter, quote it;"
                    " otherwise add a heading"
                )
                raise table.error(
                    column, column.cells.index(column.filled[0]), cause, "ambiguous_file"
                )


def warn_of_unused(table: Table) -> None:
    """Numbers that play no part may have been meant to."""
    if unused := [
        column
        for column in table.having(None, "titre", "summary", "amount")
        if column.numeric and column not in table.used
    ]:
        message = (
            f"Not used: {listed(unused)}. If one holds the cells in a whole culture, the plated"
            " fraction, rho or delta, name it in final_cells_column, plating_efficiency_column,"
            " rho_column or delta_column."
        )
        table.warn("columns_not_used", message)
