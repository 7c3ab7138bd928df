"""The layouts with a row per culture, and with a row per plate."""

from collections.abc import Sequence

from mutrate.errors import InputError
from mutrate.reading import values
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import grouping, labels, names, plates, row_columns, summaries
from mutrate.reading.guessing.labels import Labels
from mutrate.reading.guessing.table import Column, Table
from mutrate.reading.values import Found
from mutrate.schemas.files import FileOptions
from mutrate.stats.notes import Note

TITRE_FRACTION = 1e-4  # of the largest plated fraction in the file
NUMBERED_SHARE = 0.6  # of the cultures; then a row without a number is something else


def _data_rows(table: Table, counts: Column) -> list[int]:
    telling = table.having("label", "numbering", None) + [
        column for column in table.having("notes") if not column.heading
    ]
    summary = summaries.labelled_rows(table, telling, [counts])
    if not (
        positions := [position for position in range(len(table.rows)) if position not in summary]
    ):
        raise InputError(
            "no_counts",
            "Every row is labelled as a mean, a total or a titre. Give raw colony counts.",
            "file",
        )
    return positions


def _check_numbers(table: Table, column: Column, counts: Column, positions: Sequence[int]) -> None:
    """Among numbered cultures, a word or a closing blank marks a heading or a summary."""
    texts = {position: shown(column.cells[position]) for position in positions}
    numbered = {
        at
        for at, text in texts.items()
        if kind(text) is Kind.NUMBER or names.CULTURE_NAME.fullmatch(text)
    }
    if len(numbered) < NUMBERED_SHARE * len(texts):
        return
    last = max(numbered, default=0)
    for position in sorted(texts.keys() - numbered):
        text = texts[position]
        closes = not text and position > last and values.has_value((counts, position))
        if closes or (text and not any(map(str.isdigit, text))):
            cause = (
                "is no culture's number, so this row may be a heading, a total or a titre. Number"
                " it or remove it"
            )
            raise table.error(column, position, cause, "ambiguous_file")


def _read_cultures(
    table: Table,
    found: Found,
    counts: Column,
    parameters: dict[str, Column],
    positions: Sequence[int],
    trusted: bool,
    pooled: Sequence[Labels],
) -> None:
    numberings = [column for column in table.having("numbering") if column not in table.used]
    for column in numberings:
        _check_numbers(table, column, counts, positions)
    kept = values.read_counts(table, found, [(counts, position) for position in positions])
    found.assays = [" / ".join(each[at] for each in pooled) for _, at in kept] if pooled else []
    for what, column in parameters.items():
        spots = [(column, position) for _, position in kept]
        if not spots or not all(map(values.has_value, spots)):  # the sample's may be on other rows
            spots = [(column, position) for position in positions]
        values.read_parameter(table, found, what, spots)
    if not numberings:
        summaries.check_unlabelled(table, found, kept, trusted)


def _check_gaps(
    table: Table, found: Found, parameters: dict[str, Column], options: FileOptions, position: int
) -> None:
    """A sample with nothing in a column that others fill, as under a merged cell."""
    for what in sorted(
        parameters.keys()
        - found.fields.keys()
        - options.model_fields_set
        - {"final_cells", "censored_at"}
    ):
        if parameters[what].filled and what == "plating_efficiency":
            raise table.error(
                parameters[what],
                position,
                "needs a plated fraction, as other samples have one. Write 1 for whole cultures",
            )
        if parameters[what].filled:
            found.notes.append(
                Note(
                    "default_used",
                    f"This sample has no {what} in the file, where others have; the default is"
                    " used.",
                )
            )


def _warn_of_titres(samples: list[Found]) -> None:
    """Where no column says which plates are selective, their fractions may."""
    fractions = [
        (found, share)
        for found in samples
        if isinstance(share := found.fields.get("plating_efficiency"), float)
    ]
    largest = max((share for _, share in fractions), default=0)
    for found, share in fractions:
        if share <= TITRE_FRACTION * largest:
            message = (
                "So small a plated fraction suggests nonselective plates. If they are, say so in"
                " a column named 'plate'."
            )
            found.notes.append(Note("suspect_count", message))


def read_rows(table: Table, options: FileOptions, plate: Column | None) -> list[Found]:
    """`plate` is the column of plate kinds, if there is a row per plate."""
    for column in table.having("plate"):
        column.role = "numbering"
    if plate:
        table.used[plate] = plate.role = "plate"
    row_columns.check_headings(table)
    counts, parameters = (
        row_columns.count_column(table),
        row_columns.parameter_columns(table, options),
    )
    rows = _data_rows(table, counts)
    kinds = (
        {at: names.key(text) for at, text in labels.filled_down(table, plate, rows).items()}
        if plate
        else {}
    )
    titres = {position for position, word in kinds.items() if word in names.NONSELECTIVE}
    columns, groups = grouping.group(
        table, rows, [at for at in rows if at not in titres], guess=options.group_by is None
    )
    pooled = grouping.pooled_over(table, groups) if options.group_by else []
    row_columns.warn_of_unused(table)
    samples = []
    for texts, positions in groups.items():
        name = " / ".join(text or "(blank)" for text in texts) or "sample"
        samples.append(
            found := Found(
                name, {column.name: text for column, text in zip(columns, texts, strict=True)}
            )
        )
        cultures = [position for position in positions if position not in titres]
        try:
            if plate:
                plates.check_kinds(table, plate, kinds, positions)
            _read_cultures(
                table, found, counts, parameters, cultures, options.layout is not None, pooled
            )
            nonselective = [(counts, position) for position in positions if position in titres]
            plates.read_final_cells(
                table, found, nonselective, parameters.get("plating_efficiency")
            )
            if cultures:
                _check_gaps(table, found, parameters, options, cultures[0])
        except InputError as error:
            found.error = error
    if not plate:
        _warn_of_titres(samples)
    return samples
