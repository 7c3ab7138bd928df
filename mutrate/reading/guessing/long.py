"""The layouts with a row per culture, per plate or per sample."""

from mutrate.errors import InputError
from mutrate.reading.guessing import (
    amounts,
    grouping,
    labels,
    long_columns,
    names,
    plates,
    summaries,
)
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas.files import FileOptions


def _data_rows(table: Table, counts: list[Column]) -> list[int]:
    telling = table.having("label", "numbering", None) + [
        column for column in table.having("notes") if not column.heading
    ]
    summary = summaries.labelled_rows(table, telling, counts, table.stated)
    if not (positions := [at for at in range(len(table.rows)) if at not in summary]):
        detail = "Every row is labelled as a mean, a total or a titre. Give raw colony counts."
        raise InputError("no_counts", detail, "file")
    return positions


def guess_rows(table: Table, options: FileOptions, plate: Column | None) -> None:
    """`plate` is the column of plate kinds, if there is a row per plate."""
    for column in table.having("kind"):
        column.role = "numbering"
    if plate:
        plate.role = "kind"
    long_columns.check_headings(table)
    for column in table.having("count"):  # 'titre count' is none of the counts
        column.role = (
            "titre"
            if not column.chosen and "titre" in (names.bench_role(column.heading) or "")
            else "count"
        )
    counts = long_columns.count_columns(table)
    long_columns.value_columns(table, counts[0])
    rows = _data_rows(table, counts)
    titres = (
        plates.titres(table, plate, rows)
        if plate
        else {at for at, role in table.stated.items() if role == "titre"}
    )
    amounts.adopt(table, options, bool(titres))
    amounts.ask_of_the_rest(table, options)
    cultures = [at for at in rows if at not in titres] or rows
    groups = grouping.group(table, rows, cultures, guess=options.group_by is None)
    if options.group_by:
        grouping.pool(table, groups)
    if plate:
        plates.ask_of_unknown(table, plate, list(groups.values()))
    long_columns.warn_of_unused(table)
    for column in table.having("numbering"):
        table.used.setdefault(column, "numbering")


def guess_sample_rows(table: Table, options: FileOptions) -> None:
    kinds: tuple[names.Role | None, ...] = None, "count", "numbering", "kind", "position"
    counts = [
        each for each in table.having(*kinds) if each.numeric and each is not table.columns[0]
    ]
    if not counts:
        raise InputError(
            "no_counts", "No column holds counts, beside the samples' names.", "layout"
        )
    named = [each for each in table.having(*kinds, "label") if each.index < counts[0].index]
    for column in counts:
        column.role = "count"
        table.use(column, "count", in_run=True)
    long_columns.value_columns(table, counts[0])
    amounts.adopt(table, options, False)
    amounts.ask_of_the_rest(table, options)
    rows = _data_rows(table, counts)
    texts = [labels.read_labels(table, column, rows).values() for column in named]
    if len(set(zip(*texts, strict=True))) < len(rows):
        table.warn(
            "repeated_name",
            "Rows with the same labels were read as one sample. If they are repeats, add a"
            " label that tells them apart.",
        )
    long_columns.warn_of_unused(table)
