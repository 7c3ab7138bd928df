"""The layouts with a column per sample, and with a bare list of counts."""

import statistics

from mutrate.errors import InputError
from mutrate.reading import values
from mutrate.reading.formats.cells import Kind, kind, stands_for_a_count
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import names, sample_columns, summaries
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.reading.values import Found, Spot
from mutrate.schemas.files import FileOptions

LONGEST_TITLE = 60  # that still serves as the sample's name


def _read(
    table: Table, name: str, spots: list[Spot], parameters: dict[str, Spot], options: FileOptions
) -> Found:
    found = Found(name, {"sample": name})
    try:
        kept = values.read_counts(table, found, spots)
        summaries.check_unlabelled(table, found, kept, trusted=options.layout is not None)
        for what, spot in parameters.items():
            values.read_parameter(table, found, what, [spot])
    except InputError as error:
        found.error = error
    return found


def _no_counts(table: Table) -> InputError:
    advice = "Set count_column to the one that does, or set delimiter"
    for column in table.having(None, "count", "label"):
        if texts := [at for at, cell in enumerate(column.cells) if kind(cell) is Kind.TEXT]:
            return table.error(
                column,
                texts[0],
                f"is not a number, and no column seems to hold colony counts. {advice}",
                "no_counts",
            )
    return InputError(
        "no_counts",
        f"None of the columns {listed(table.columns)} seems to hold colony counts. {advice}.",
        "file",
    )


def _account_for_the_rest(table: Table, samples: list[Column]) -> None:
    table.used |= dict.fromkeys(samples, "count")
    rest = [
        column
        for column in table.columns
        if column.numeric and column not in table.used and column.role != "ignored"
    ]
    table.ignored |= {
        column: "numbers the cultures"
        for column in rest
        if column.is_rising and column.role in (None, "label")
    }
    if unused := [
        column
        for column in rest
        if column.heading and column.role not in ("numbering", "position", "plate")
    ]:
        message = (
            f"Not read as counts: {listed(unused)}. Rename any that is a sample, and give final"
            " cells and the like as options or in a totals file."
        )
        table.warn("columns_not_used", message)


def read_list(table: Table, options: FileOptions) -> list[Found]:
    """One sample: a column, a row, or with `layout` every cell of a block."""
    one_row = len(table.rows) == 1
    columns = (
        [column for column in table.columns if column.filled]
        if one_row
        else sample_columns.find(table)
    )
    if not columns:
        raise _no_counts(table)
    # Spaces cut a title into words, as they cut the row of counts under it.
    title = " ".join(
        column.heading
        for column in (table.columns if one_row else columns[:1] * (len(columns) == 1))
    ).strip()
    if (
        one_row
        and len(columns) > 1
        and not columns[0].numeric
        and not stands_for_a_count(columns[0].cells[0])
    ):
        title = shown(columns.pop(0).cells[0])  # a name, then its counts
    positions, parameters = ([0], {}) if one_row else sample_columns.split_rows(table, columns)
    _account_for_the_rest(table, columns)
    spots = [
        (column, at)
        for at in positions
        for column in columns
        if column.cells[at] != "" or len(columns) == 1
    ]
    name = (
        title if title and not names.exact_role(title) and len(title) <= LONGEST_TITLE else "sample"
    )
    return [
        _read(
            table, name, spots, {what: (columns[0], at) for what, at in parameters.items()}, options
        )
    ]


def read_columns(table: Table, options: FileOptions) -> list[Found]:
    if not (samples := sample_columns.find(table)):
        raise _no_counts(table)
    positions, parameters = sample_columns.split_rows(table, samples)
    if len(samples) > 1:
        sample_columns.check(table, samples, options)
    # A named column that is empty or unreadable is a sample too, and its failure is reported.
    samples += [
        column
        for column in table.having(None)
        if column.heading
        and not column.numeric
        and (not column.filled or column.index > samples[0].index)
    ]
    samples.sort(key=lambda column: column.index)
    _account_for_the_rest(table, samples)
    found = {}
    for column in samples:
        # Blanks at the end are a shorter column, not missing cultures.
        last = max((at for at in positions if column.cells[at] != ""), default=-1)
        given = {what: (column, at) for what, at in parameters.items()}
        found[column] = _read(
            table, column.name, [(column, at) for at in positions if at <= last], given, options
        )
    if options.layout is None and len(samples) > 1:
        _refuse_across(table, found)
    return list(found.values())


def _refuse_across(table: Table, samples: dict[Column, Found]) -> None:
    """Titres and totals that show only beside the other columns."""
    counts = {
        column: [each for each in found.fields.get("counts", ()) if isinstance(each, int)]
        for column, found in samples.items()
    }
    typical = {column: statistics.median(each or [0]) for column, each in counts.items()}
    totalled = all(len(each) > 3 and each[-1] == sum(each[:-1]) >= 10 for each in counts.values())
    for column, found in samples.items():
        if typical[column] >= max(
            summaries.LEAST_TITRE, summaries.TITRE_RATIO * min(typical.values())
        ):
            cause = (
                f"'{column.name}' looks like titres or cell counts. Put it in ignore_columns; or,"
                " if it is a sample, set layout."
            )
            found.error = table.ambiguous(column, cause)
        elif totalled:
            cause = (
                "ends each column with the total of the counts above it. Remove that row; or, if"
                " they are colony counts, set layout"
            )
            found.error = table.error(column, len(table.rows) - 1, cause, "ambiguous_file")
