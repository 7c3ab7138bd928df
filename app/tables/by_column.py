"""The layouts with a column per sample, and with a bare list of counts."""

import re
import statistics

from app.errors import InputError, shorten
from app.schemas.files import FileOptions
from app.stats.notes import Note
from app.tables import names, summaries, values
from app.tables.cells import Kind, kind
from app.tables.grid import shown
from app.tables.table import Column, Table, listed
from app.tables.values import Found, Spot

CULTURE_NAME = re.compile(
    r"(?:culture|replicate|rep|tube|well|plate|no|[a-h])? ?[#._-]? ?\d+|[a-z]", re.IGNORECASE
)
NUMBERED_HEADING = re.compile(
    r"(?:culture|replicate|rep|tube|well|count|c|r) ?[#._-]? ?\d+", re.IGNORECASE
)


def sample_columns(table: Table) -> list[Column]:
    """The columns that could each be a sample. Here 'treatment' and 'rho' are just names."""
    found = []
    for column in table.having(
        None, "count", "label", "numbering", "plate", "position", "rho", "delta", "cultures"
    ):
        numbering = column.role in ("numbering", "plate", "position", "cultures") and not re.search(
            r"\d", column.heading
        )
        if (column.numeric or column.chosen) and not (numbering and len(table.columns) > 1):
            found.append(column)
    if (
        len(found) > 1
        and found[0].is_sequence
        and (not found[0].heading or len(found[0].filled) > 4)
    ):
        table.ignored[found.pop(0)] = "numbers the cultures"
    return found


def _row_labels(table: Table, samples: list[Column]) -> tuple[set[int], dict[str, int]]:
    """Rows that hold no cultures, and among them those that give a parameter."""
    beside = [
        column
        for column in table.columns
        if column not in samples
        and column.role not in ("ignored", "notes")
        and column.index <= samples[-1].index + 1
    ]
    leading = [column for column in beside if column.index < samples[0].index]
    parameters: dict[str, int] = {}
    for column in leading:
        for position, cell in enumerate(column.cells):
            if (role := names.exact_role(shown(cell))) in names.PARAMETERS and role != "cv":
                parameters[str(role)] = position
    other = summaries.labelled_rows(beside) - set(parameters.values())
    for column in leading:
        for position, cell in enumerate(column.cells):
            if kind(cell) is not Kind.TEXT or position in other or position in parameters.values():
                continue
            if not CULTURE_NAME.fullmatch(shown(cell)) and names.exact_role(shown(cell)) != "count":
                raise table.error(
                    column,
                    position,
                    "labels a row, but names neither a culture nor a known quantity. Keep only"
                    " colony counts under each sample's name, and give the rest as options, or in"
                    " rows named final_cells, plating_efficiency, rho (which is 1/fitness) or"
                    " delta",
                    "ambiguous_file",
                )
    for position in sorted(other):
        for column in samples:
            if column.cells[position] != "":
                table.skip(table.rows[position], column.index, "a mean, total or titre")
    return other | set(parameters.values()), parameters


def _check_samples(table: Table, samples: list[Column], options: FileOptions) -> None:
    """Refuse columns that may not be samples at all."""
    if table.header_row is None or not any(column.heading for column in samples):
        if options.layout is None:
            raise table.ambiguous(
                samples[1],
                "there are numbers in several rows and columns, and no names above them. Keep"
                " only colony counts, and set layout to 'list' if they are one sample or"
                " 'columns' if each column is one. Give final cells and the plated fraction as"
                " options.",
            )
        return
    if nameless := next((column for column in samples if not column.heading), None):
        raise table.ambiguous(
            nameless,
            "this column has numbers but no name. If each column is a sample, name it. Otherwise"
            " keep only the colony counts, in one row or column, and give final cells and the"
            " plated fraction as options.",
        )
    if table.grid.delimiter == "space" and (
        short := [at for at in table.rows if len(table.grid.rows[at]) < len(table.columns)]
    ):
        cause = (
            "spaces do not show which sample's cell is empty. Write NA there, or separate cells"
            " with commas or tabs."
        )
        raise table.grid.error(short[0], len(table.grid.rows[short[0]]), cause, "ambiguous_file")
    if options.layout is not None:
        return
    if (
        all(NUMBERED_HEADING.fullmatch(column.heading) for column in samples)
        and table.columns[0] not in samples
    ):
        cause = (
            "the columns seem to be cultures, and the rows samples. Turn the table round, or set"
            " layout to 'columns'."
        )
        raise table.ambiguous(samples[0], cause)
    if sum(column.role == "count" for column in samples) == 1:
        cause = (
            f"{listed(samples)} could be samples, or counts with their labels. Set layout to"
            " 'columns', or set count_column."
        )
        raise table.ambiguous(samples[0], cause)


def _read(
    table: Table, found: Found, spots: list[Spot], parameters: dict[str, Spot], trusted: bool
) -> Found:
    try:
        kept = values.read_counts(table, found, spots)
        summaries.check_unlabelled(table, found, kept, trusted)
        for what, spot in parameters.items():
            values.read_parameter(table, found, what, [spot])
    except InputError as error:
        found.error = error
    return found


def _no_counts(table: Table) -> InputError:
    column = next(
        (column for column in table.having(None, "count", "label") if column.filled), None
    )
    if column is None:
        return InputError(
            "no_counts", f"None of the columns {listed(table.columns)} holds colony counts.", "file"
        )
    position = next((at for at, cell in enumerate(column.cells) if kind(cell) is Kind.TEXT), 0)
    return table.error(
        column,
        position,
        "is not a colony count, and no column holds any. Check the delimiter",
        "no_counts",
    )


def read_list(table: Table, options: FileOptions) -> list[Found]:
    """One sample: a column, a row, or with `layout` every cell of a block."""
    columns = (
        sample_columns(table)
        if len(table.rows) > 1
        else [column for column in table.columns if column.filled]
    )
    title = next((column.heading for column in table.columns if column.heading), "")
    if len(table.rows) == 1 and len(columns) > 1 and not columns[0].numeric:
        title = shown(columns.pop(0).cells[0])  # a name, then its counts
    if not columns:
        raise _no_counts(table)
    skipped, parameters = _row_labels(table, columns) if len(table.rows) > 1 else (set(), {})
    table.used |= dict.fromkeys(columns, "count")
    spots = [
        (column, position)
        for position in range(len(table.rows))
        for column in columns
        if position not in skipped and (column.cells[position] != "" or len(columns) == 1)
    ]
    name = title if title and not names.exact_role(title) and len(title) <= 60 else "sample"
    given = {what: (columns[0], position) for what, position in parameters.items()}
    return [_read(table, Found(name, {"sample": name}), spots, given, options.layout is not None)]


def read_columns(table: Table, options: FileOptions) -> list[Found]:
    if not (samples := sample_columns(table)):
        raise _no_counts(table)
    skipped, parameters = _row_labels(table, samples)
    if len(samples) > 1:
        _check_samples(table, samples, options)
    # A named column that is empty or unreadable is a sample too, and its failure is reported.
    samples += [
        column
        for column in table.having(None)
        if column not in samples
        and column.heading
        and column.index > samples[0].index
        and column not in table.ignored
    ]
    samples.sort(key=lambda column: column.index)
    if unused := table.having(
        "final_cells", "plating_efficiency", "titre", "unclear", "cv", "censored_at", "normal_death"
    ):
        message = (
            f"With a column per sample, {listed(unused)} cannot be used. Give such values as"
            " options or in a totals file."
        )
        table.notes.append(Note("columns_not_used", message))
    found = []
    for column in samples:
        table.used[column] = "count"
        positions = [position for position in range(len(table.rows)) if position not in skipped]
        while (
            positions and column.cells[positions[-1]] == ""
        ):  # a shorter column, not missing cultures
            positions.pop()
        given = {what: (column, position) for what, position in parameters.items()}
        sample = Found(shorten(column.name, 200), {"sample": column.name})
        found.append(
            _read(
                table,
                sample,
                [(column, position) for position in positions],
                given,
                options.layout is not None,
            )
        )
    if options.layout is None:
        _refuse_titres(table, samples, found)
    return found


def _refuse_titres(table: Table, columns: list[Column], samples: list[Found]) -> None:
    typical = {
        column: statistics.median(counts)
        for column, sample in zip(columns, samples, strict=True)
        if (
            counts := [count for count in sample.fields.get("counts", ()) if isinstance(count, int)]
        )
    }
    least = max(summaries.LEAST_TITRE, summaries.TITRE_RATIO * min(typical.values(), default=0))
    for column, sample in zip(columns, samples, strict=True):
        if typical.get(column, 0) >= least:
            cause = (
                f"'{column.name}' looks like titres or cell counts. Put it in ignore_columns; or,"
                " if it is a sample, set layout."
            )
            sample.error = table.ambiguous(column, cause)
