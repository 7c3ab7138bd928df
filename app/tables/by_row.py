"""The layouts with a row per culture, and with a row per plate."""

import statistics
from collections.abc import Sequence

from app.errors import InputError
from app.schemas.files import FileOptions
from app.stats.notes import Note
from app.tables import grouping, names, summaries, values
from app.tables.cells import Kind, kind
from app.tables.grid import shown
from app.tables.table import Column, Table, listed
from app.tables.values import Found, Spot


def _count_column(table: Table) -> Column:
    named = [
        column
        for column in table.having("count")
        if column.chosen or column.numeric or not column.filled
    ]
    found = named or [column for column in table.having(None) if column.numeric]
    if len(found) > 1 and not named:
        found = [column for column in found if not column.is_sequence]
    if len(found) > 1:
        raise table.ambiguous(
            found[1],
            f"the counts could be in {listed(found)}. Set count_column; or, if each column is a"
            " sample, set layout to 'columns'. A row per sample has to be turned into a column"
            " per sample.",
        )
    if not found and not (found := table.having("count")):
        detail = (
            f"None of the columns {listed(table.columns)} holds colony counts. Name it 'count', or"
            " set count_column."
        )
        raise InputError("no_counts", detail, "count_column")
    if not named and found[0].heading:
        message = (
            f"'{found[0].name}' was read as the colony counts, being the only column that could"
            " hold them."
        )
        table.notes.append(Note("count_column_guessed", message))
    table.used[found[0]] = found[0].role = "count"
    return found[0]


def _parameter_columns(table: Table, options: FileOptions) -> dict[str, Column]:
    for column in table.having("cultures"):
        if [shown(cell) for cell in column.cells[:2]] == ["1", "2"]:
            column.role = "numbering"
    columns: dict[str, Column] = {}
    for column in table.having(*names.PARAMETERS):
        if (role := str(column.role)) in columns:
            raise table.ambiguous(
                column,
                f"'{columns[role].name}' and '{column.name}' both give {role}. Put one in"
                " ignore_columns.",
            )
        columns[role] = column
        table.used[column] = role
    plating_known = (
        "plating_efficiency" in columns or "plating_efficiency" in options.model_fields_set
    )
    for column in table.having("unclear"):
        if not column.filled or column.name in (options.group_by or ()):
            continue
        if names.exact_role(column.heading):
            cause = (
                "is not guessed at. Give rho (normal growth rate over the mutants', so"
                " 1/fitness), delta, or counts such as >300"
            )
        elif plating_known and not names.key(column.heading).startswith("dil"):
            continue
        else:
            cause = (
                "bears on how much of each culture was plated. Give that fraction (plated volume"
                " ÷ culture volume ÷ dilution) as plating_efficiency"
            )
        raise table.ambiguous(
            column, f"'{column.name}' {cause}, and put this column in ignore_columns."
        )
    if "final_cells" not in columns and options.final_cells is None:
        for column in table.having("titre"):
            message = (
                f"'{column.name}' is not used. If it holds the cells in a whole culture, name it"
                " in final_cells_column."
            )
            table.notes.append(Note("titre_not_used", message))
    return columns


def _culture_rows(table: Table, counts: Column) -> list[int]:
    """The positions that are not a mean, a total or the like."""
    last_heading = max((column.index for column in table.columns if column.heading), default=None)
    for column in table.having(None):
        if last_heading is None or column.index <= last_heading:
            continue
        column.role = "notes"
        if column.numeric and table.grid.delimiter:
            position = next(at for at, cell in enumerate(column.cells) if cell != "")
            cause = (
                "lies beyond the last heading. If a number holds the delimiter, quote it;"
                " otherwise add a heading"
            )
            raise table.error(column, position, cause, "ambiguous_file")
    telling = [
        column
        for column in table.columns
        if column.role in ("label", "numbering")
        or (column.role is None and (column.heading or column.index <= counts.index + 1))
        or (column.role == "notes" and not column.heading and column.index == counts.index + 1)
    ]
    summary = summaries.labelled_rows(telling)
    for position in sorted(summary):
        table.skip(table.rows[position], counts.index, "a mean, total or titre")
    if not (
        positions := [position for position in range(len(table.rows)) if position not in summary]
    ):
        raise InputError(
            "no_counts",
            "Every row is labelled as a mean, a total or a titre. Give raw colony counts.",
            "file",
        )
    return positions


def _selective(table: Table, plate: Column, position: int) -> bool:
    word = names.key(shown(plate.cells[position]))
    if word not in names.SELECTIVE | names.NONSELECTIVE:
        raise table.error(
            plate,
            position,
            "is no kind of plate. Write selective (or s) or nonselective (or n, ns, count)",
        )
    return word in names.SELECTIVE


def _final_cells(
    table: Table, found: Found, plates: Sequence[Spot], fraction: Column | None
) -> None:
    """The mean of CFU/fraction over the nonselective plates."""
    cells = []
    for spot in plates:
        column, position = spot
        if not values.has_value(spot):
            table.skip(table.rows[position], column.index, "missing plate", found.name)
        elif kind(column.cells[position]) in (Kind.CENSORED, Kind.CROWDED):
            raise table.error(
                *spot,
                "is a nonselective plate with no count, so it gives no final cells. Remove the row",
            )
        elif fraction is None:
            raise table.error(
                *spot,
                "is a nonselective count, which needs a 'fraction' column to give final cells",
            )
        else:
            share = values.number(table, (fraction, position), "fraction")
            cells.append(values.number(table, spot, "count") / share)
    if cells and not any(cells):
        raise table.error(
            *plates[0],
            "and the other nonselective plates have no colonies, so they give no final cells",
        )
    if cells:
        found.fields["final_cells"] = statistics.fmean(cells)


def read_rows(table: Table, options: FileOptions, plate: Column | None) -> list[Found]:
    """`plate` is the column of plate kinds, if there is a row per plate."""
    for column in table.having("plate"):
        column.role = "numbering"
    if plate:
        table.used[plate] = plate.role = "plate"
    counts = _count_column(table)
    parameters = _parameter_columns(table, options)
    labels, groups = grouping.group(table, _culture_rows(table, counts), options.group_by)
    numbered = any(column not in labels for column in table.having("numbering"))
    samples = []
    for texts, positions in groups.items():
        name = " / ".join(text or "(blank)" for text in texts) or "sample"
        found = Found(name, {column.name: text for column, text in zip(labels, texts, strict=True)})
        samples.append(found)
        try:
            titres = [
                position
                for position in positions
                if plate and not _selective(table, plate, position)
            ]
            cultures = sorted(set(positions) - set(titres))
            kept = values.read_counts(table, found, [(counts, position) for position in cultures])
            for what, column in parameters.items():
                # A value written once may stand on the row of a missing culture.
                rows = [position for _, position in kept]
                if not any(values.has_value((column, position)) for position in rows):
                    rows = [
                        position for position in cultures if values.has_value((column, position))
                    ][:1]
                values.read_parameter(table, found, what, [(column, position) for position in rows])
            _final_cells(
                table,
                found,
                [(counts, position) for position in titres],
                parameters.get("plating_efficiency"),
            )
            if not numbered:
                summaries.check_unlabelled(table, found, kept, trusted=options.layout is not None)
        except InputError as error:
            found.error = error
    return samples
