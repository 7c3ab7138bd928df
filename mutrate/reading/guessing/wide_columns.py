"""In a table with a column per sample: which columns are samples, and which rows are not counts."""

import re

from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import names, summaries
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas.files import FileOptions

NUMBERED_HEADING = re.compile(
    r"(?:culture|replicate|rep|tube|well|count|c|r) ?[#._-]? ?\d+", re.IGNORECASE
)
LONGEST_CHANCE_RUN = 4  # counts that read 1, 2, 3, …
KEEP_COUNTS = "Keep only colony counts, and give final cells and the plated fraction as options."
UNKNOWN_ROW = (
    "labels a row, but names neither a culture nor a known quantity. Keep only colony counts"
    " under each sample's name, and give the rest as options, or in one row each named"
    " final_cells, plating_efficiency, rho (which is 1/fitness) or delta"
)


def _numbers_cultures(column: Column, first: bool) -> bool:
    if column.role in ("numbering", "plate", "position") or (first and column.role == "label"):
        return column.is_rising and (column.role != "label" or not re.search(r"\d", column.heading))
    if not column.heading:
        return first and column.is_rising and column.numbers[0] <= 1
    counted = list(range(1, len(column.numbers) + 1))
    return first and len(counted) > LONGEST_CHANCE_RUN and column.numbers == counted


def _is_sample(column: Column) -> bool:
    """Among columns of counts, 'treatment', 'rho', 'SD' and 'WT cells' are just names."""
    words = set(names.words(column.heading))
    if column.role == "summary":
        return column.could_be_counts and not words <= names.SUMMARY_WORDS | {
            "colonies",
            "count",
            "cfu",
        }
    if column.role == "titre":
        return (
            column.could_be_counts
            and "cells" in words
            and not words & (names.TITRE_WORDS | {"ml", "total", "final"})
        )
    return column.role in (None, "count", "label", "numbering", "plate", "position", "rho", "delta")


def find(table: Table) -> list[Column]:
    found = [
        column
        for column in table.columns
        if (column.numeric or column.chosen) and _is_sample(column)
    ]
    numberings = [column for column in found if _numbers_cultures(column, column is found[0])]
    return [column for column in found if column not in numberings] or found[-1:]


def check(table: Table, samples: list[Column], options: FileOptions) -> None:
    """Refuse columns that may not be samples at all."""
    if not any(column.heading for column in samples):
        if options.layout is None:
            cause = (
                "there are numbers in several rows and columns, and no names above them. Set"
                " header_row if a row of numbers names the samples; otherwise set layout to"
                " 'list' if they are one sample, or 'columns' if each column is one."
                f" {KEEP_COUNTS}"
            )
            raise table.ambiguous(samples[1], cause)
        if options.header_row is None:
            table.warn(
                "no_headings",
                "The first row was read as counts. If it names the samples, set header_row.",
            )
    elif nameless := next((column for column in samples if not column.heading), None):
        raise table.ambiguous(
            nameless,
            f"this column has numbers but no name. If it is a sample, name it. {KEEP_COUNTS}",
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
    named_rows = table.columns[0] not in samples and not table.columns[0].numeric
    if named_rows and all(
        NUMBERED_HEADING.fullmatch(column.heading) or column.heading == str(at)
        for at, column in enumerate(samples, 1)
    ):
        cause = (
            "the columns seem to be numbered cultures. Set layout to 'list' if all are one"
            " sample, or 'columns' if each column is one; turn the table round if each row is."
        )
        raise table.ambiguous(samples[0], cause)
    if sum(column.role == "count" for column in samples) == 1:
        cause = (
            f"{listed(samples)} could be samples, or counts with their labels. Set layout to"
            " 'columns', or set count_column."
        )
        raise table.ambiguous(samples[0], cause)


def split_rows(table: Table, samples: list[Column]) -> tuple[list[int], dict[str, int]]:
    """The positions that hold counts, and those that give a parameter."""
    beside = [
        column
        for column in table.columns
        if column not in samples
        and column.role not in ("ignored", "notes")
        and column.index <= samples[-1].index + 1
    ]
    leading = [column for column in beside if column.index < samples[0].index]
    words = {
        (column, at): shown(cell)
        for column in leading
        for at, cell in enumerate(column.cells)
        if kind(cell) is Kind.TEXT
    }
    parameters = {
        str(role): at
        for (_, at), text in words.items()
        if (role := names.exact_role(text)) in names.PARAMETERS and role != "cv"
    }
    other = set(parameters.values())
    other |= summaries.labelled_rows(table, beside, samples, spared=other)
    for (column, at), text in words.items():
        culture = names.CULTURE_NAME.fullmatch(text) and not column.numeric
        if at not in other and not culture and names.exact_role(text) != "count":
            raise table.error(column, at, UNKNOWN_ROW, "ambiguous_file")
    counts = [at for at in range(len(table.rows)) if at not in other]
    for at in counts[1:] if leading else ():
        if at - 1 in other and all(column.cells[at] == "" for column in leading):
            cause = (
                "leaves this row unnamed, under a row of something else, so it may be more of"
                " that. Label it or remove it"
            )
            raise table.error(leading[0], at, cause, "ambiguous_file")
    return counts, parameters
