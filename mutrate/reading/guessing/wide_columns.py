"""In a table with a column per sample: which columns are samples, and which rows are not counts."""

import math
import re

from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown, words
from mutrate.reading.guessing import names, summaries
from mutrate.reading.guessing.long_columns import count_choices
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.reading.questions import choice
from mutrate.schemas.files import FileOptions
from mutrate.schemas.mapping import VALUES, RowRole

NUMBERED_HEADING = re.compile(
    r"(?:culture|replicate|rep|tube|well|count|c|r) ?[#._-]? ?\d+", re.IGNORECASE
)
LONGEST_CHANCE_RUN = 4  # counts that read 1, 2, 3, …
ROW_MEANINGS: list[tuple[str, RowRole]] = [
    ("it holds cultures", "count"),
    ("it holds the cells in a whole culture", "final_cells"),
    ("it holds the colonies of titre plates", "titre"),
    ("it holds the plated fraction", "plating_efficiency"),
    ("it plays no part", "ignore"),
]
MOST_ASKED = 20  # of one table's rows
# Among columns of counts, each of these headings is just a name.
NAMES = None, "count", "label", "numbering", "kind", "position", "rho", "delta"


def _numbers_cultures(column: Column, first: bool) -> bool:
    if column.role in ("numbering", "kind", "position") or (first and column.role == "label"):
        return column.is_rising and (column.role != "label" or not re.search(r"\d", column.heading))
    if not column.heading:
        return first and column.is_rising and column.numbers[0] <= 1
    counted = list(range(1, len(column.numbers) + 1))
    return first and len(counted) > LONGEST_CHANCE_RUN and column.numbers == counted


def _is_sample(column: Column) -> bool:
    """Among columns of counts, 'SD' and 'WT cells' are names too."""
    if column.chosen:
        return column.role == "count"
    found = set(words(column.heading))
    if column.role == "summary":
        return column.could_be_counts and not found <= names.SUMMARY_WORDS | {
            "colonies",
            "count",
            "cfu",
        }
    if column.role == "titre":
        return (
            column.could_be_counts
            and "cells" in found
            and not found & (names.TITRE_WORDS | {"ml", "total", "final"})
        )
    return column.role in NAMES


def find(table: Table) -> list[Column]:
    found = [
        column
        for column in table.columns
        if (column.numeric or column.chosen) and _is_sample(column)
    ]
    numberings = [
        column
        for column in found
        if not column.chosen and _numbers_cultures(column, column is found[0])
    ]
    return [column for column in found if column not in numberings] or found[-1:]


def _multiple(column: Column, samples: list[Column]) -> Column | None:
    """The column next to it that it is a fixed multiple of."""
    for other in (each for each in samples if each.index == column.index - 1):
        if len(other.numbers) == len(column.numbers) and len(set(other.numbers)) > 3:
            factor = max(column.numbers) / max(other.numbers)
            if factor > 1 and all(
                math.isclose(one * factor, two)
                for one, two in zip(other.numbers, column.numbers, strict=True)
            ):
                return other
    return None


def check(table: Table, samples: list[Column], options: FileOptions) -> None:
    """Asks about columns that may not be samples at all."""
    pooled, apart = (
        choice("they are all one sample", layout="list"),
        choice("each column is a sample", layout="columns"),
    )
    by_row = choice("each row is a sample", layout="sample_rows")
    named_rows = table.columns[0] not in samples and not table.columns[0].numeric
    if not any(column.heading for column in samples):
        if options.layout is None:
            headed = choice("the first row names the samples", header_row=table.rows[0] + 1)
            cause = "There are numbers in several rows and columns, and no names above them."
            table.ask(
                [*samples[1:], samples[0]], cause, pooled, apart, headed, *[by_row] * named_rows
            )
            return
        if options.header_row is None:
            table.warn(
                "no_headings",
                "The first row was read as counts. If it names the samples, set header_row.",
            )
    else:
        for column in [each for each in samples if not each.heading and not each.chosen][
            :MOST_ASKED
        ]:
            unread = table.roles("it plays no part", {column: "ignore"})
            table.ask(
                [column], "This column has numbers but no name. If it is a sample, name it.", unread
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
    if named_rows and all(
        NUMBERED_HEADING.fullmatch(column.heading) or column.heading == str(at)
        for at, column in enumerate(samples, 1)
    ):
        table.asked.clear()  # the rows' labels are then no matter
        table.ask(samples, "The columns seem to be numbered cultures.", by_row, pooled, apart)
    elif sum(column.role == "count" for column in samples) == 1:
        table.ask(
            samples,
            f"{listed(samples)} could be samples, or counts with other values.",
            *count_choices(table, samples),
        )
    elif len(samples) <= MOST_ASKED:
        for column, other in ((each, _multiple(each, samples)) for each in samples):
            if other:
                unread = table.roles(
                    "it is worked out from that", {column: "ignore"}, "plating_efficiency"
                )
                table.ask(
                    [column], f"'{column.name}' is a multiple of '{other.name}'.", unread, apart
                )


def _value_rows(
    table: Table, texts: dict[tuple[Column, int], str], options: FileOptions
) -> set[int]:
    roles = {spot: names.bench_role(text) or names.exact_role(text) for spot, text in texts.items()}
    # Alone, a titre is only a remark on the counts.
    diluted = options.titre or {"titre_dilution", "titre_fraction"} & set(roles.values())
    found = set()
    for (column, at), role in roles.items():
        if (
            at not in table.stated
            and role not in ("cv", "volume", "dilution")
            and (role in VALUES or (role == "titre" and diluted))
        ):
            table.mark(column, at, role)
            found.add(at)
    return found


def mark_rows(table: Table, samples: list[Column], options: FileOptions) -> None:
    """Those that give another value than counts, or a summary of them."""
    beside = [
        column
        for column in table.columns
        if column not in samples
        and not column.chosen
        and column.role not in ("ignore", "notes")
        and column.index <= samples[-1].index + 1
    ]
    leading = [column for column in beside if column.index < samples[0].index]
    texts = {
        (column, at): shown(cell)
        for column in leading
        for at, cell in enumerate(column.cells)
        if kind(cell) is Kind.TEXT
    }
    other = _value_rows(table, texts, options)
    other |= summaries.labelled_rows(table, beside, samples, other | table.stated.keys())
    unknown = {
        text.casefold(): (column, at)
        for (column, at), text in reversed(texts.items())
        if at not in other
        and at not in table.stated
        and names.exact_role(text) != "count"
        and not (names.CULTURE_NAME.fullmatch(text) and not column.numeric)
    }
    for column, at in list(unknown.values())[::-1][:MOST_ASKED]:
        table.ask_of_row(
            column,
            at,
            "labels a row, but names neither a culture nor a known quantity",
            *ROW_MEANINGS,
        )
    if len(unknown) > 1 and len(unknown) == len(table.rows) - len(other):
        del table.asked[-min(len(unknown), MOST_ASKED) :]
        cause = "Each row has a name of its own."
        table.ask(
            leading[:1],
            cause,
            choice("each row is a sample", layout="sample_rows"),
            table.roles("they name the cultures", {leading[0]: "ignore"}),
        )
    other |= {at for at, role in table.stated.items() if role == "titre"}
    counts = [at for at in range(len(table.rows)) if at not in other]
    for at in counts[1:] if leading else ():
        if (
            at - 1 in other
            and at not in table.stated
            and all(column.cells[at] == "" for column in leading)
        ):
            table.ask_of_row(
                leading[0],
                at,
                "leaves this row unnamed, under a row of something else, so it may be more of that",
                *ROW_MEANINGS,
            )
