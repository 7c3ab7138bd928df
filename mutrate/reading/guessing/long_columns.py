"""In a table with a row per culture or plate: the columns of counts, and those of other values."""

import statistics
from itertools import pairwise

from mutrate.errors import InputError
from mutrate.reading.formats.grid import key, words
from mutrate.reading.guessing import names, roles, summaries
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.reading.questions import choice
from mutrate.schemas import mapping as m
from mutrate.schemas.questions import Choice

MOST_CHOICES = 6  # of columns, each offered as the counts
FOREIGN: dict[str, list[tuple[str, m.ColumnRole]]] = {
    "fitness": [
        ("it is the mutants' growth rate over that of normal cells", "fitness"),
        ("it is the inverse of that", "rho"),
    ],
    "death": [
        ("it is the probability that a mutant dies instead of dividing", "delta"),
        ("it is deaths per division, of all cells", "death_ratio"),
    ],
    "inoculum": [
        ("it is the number of cells at the start", "inoculum"),
        ("it is that number over the final one", "inoculum_fraction"),
    ],
}
FOREIGN |= dict.fromkeys(("w", "relative"), FOREIGN["fitness"])


def count_choices(table: Table, found: list[Column]) -> list[Choice]:
    """For columns of which at least one holds the mutants."""
    least = min(found, key=lambda each: statistics.median(each.numbers or [0]))
    cells: dict[Column, m.ColumnRole] = {
        each: "final_cells" for each in found if roles.holds_cells(each, least)
    }
    rest = [each for each in found if each not in cells]
    cells = cells if len(cells) == 1 else dict.fromkeys(cells, "ignore")
    also = (
        f", and {listed(cells)} the cells in each culture"
        if "final_cells" in cells.values()
        else ""
    )
    choices = []
    for column in rest[:MOST_CHOICES]:
        others = [each for each in rest if each is not column]
        said = f"'{column.name}' holds the mutants"
        if len(others) == 1 and not cells and all(others[0].numbers):
            choices.append(
                table.roles(
                    f"{said}, and {listed(others)} the colonies of a titre plate",
                    {column: "count", others[0]: "titre"},
                    "titre.fraction",
                )
            )
        if len(found) <= MOST_CHOICES:
            choices.append(
                table.roles(
                    f"only {said}{also}",
                    {column: "count"} | dict.fromkeys(others, "ignore") | cells,
                )
            )
    if len(rest) > 1:
        each = f"each of {listed(rest)} is a sample, or a kind of mutant{also}"
        choices.append(
            table.roles(each, dict.fromkeys(rest, "count") | cells)
            if len(found) <= 100
            else choice(each, layout="columns")
        )
    if len(rest) > 2:
        choices.append(
            choice("each row is a sample, with a column for each culture", layout="sample_rows")
        )
    return choices


def _candidates(table: Table) -> tuple[list[Column], bool]:
    """The columns that may hold the counts, and whether a heading says so."""
    named = [column for column in table.having("count") if column.numeric] or table.having("count")
    exact = [column for column in named if names.exact_role(column.heading)]
    if len(exact) == 1 and "mutant" in key(exact[0].heading):
        for column in (each for each in named if each is not exact[0]):
            if roles.in_runs(column) or names.PLAIN_MEDIA.intersection(words(column.heading)):
                column.role = "titre"
        named = [each for each in named if each.role == "count"]
    unknown = [column for column in table.having(None) if column.numeric and not column.is_rising]
    # "Total colonies" is a sum beside other counts, and the counts where there are no others.
    last_resort = [
        column
        for column in table.having(None, "summary")
        if column.numeric and (column.role is None or "colonies" in words(column.heading))
    ]
    found = named or unknown or last_resort
    if named:
        titre_like = statistics.median(named[0].numbers or [0]) >= summaries.LEAST_TITRE
        if named[0].heading and (titre_like or not names.exact_role(named[0].heading)):
            found = found + [other for other in unknown if other.heading and other.could_be_counts]
    return found, bool(named)


def count_columns(table: Table) -> list[Column]:
    if chosen := [column for column in table.having("count") if column.chosen]:
        for column in table.having("count"):
            column.role = "count" if column.chosen else "titre"
        label = "column" if any(each.name == "sample" for each in table.columns) else "sample"
        for column in chosen:
            table.use(column, "count", heading_labels=[label] * (len(chosen) > 1))
        return chosen
    found, named = _candidates(table)
    if not found:
        detail = (
            f"None of the columns {listed(table.columns)} holds colony counts. Name it 'count',"
            " or set count_column."
        )
        raise InputError("no_counts", detail, "count_column")
    for column in found:
        column.role = "count"
    if len(found) > 1:
        table.ask(
            [*found[1:], found[0]],
            f"The counts could be in {listed(found)}.",
            *count_choices(table, found),
        )
        return found[:1]
    if not named and found[0].heading and key(found[0].heading) != "mut":
        message = (
            f"'{found[0].name}' was read as the colony counts, being the only column that could"
            " hold them."
        )
        table.warn("count_column_guessed", message)
    table.use(found[0], "count")
    return found


def _frequencies(table: Table, counts: Column) -> None:
    """In a frequency table a sample's counts rise, each with the number of cultures that had it."""
    labels = [each for each in table.having("label", None) if each.role or not each.numeric]
    within = [
        at
        for at in range(1, len(table.rows))
        if all(each.cells[at] in ("", each.cells[at - 1]) for each in labels)
    ]
    steps = [after > before for before, after in pairwise(counts.numbers)]
    for column in table.having("cultures", "summary", "numbering", None):
        word = key(column.heading)
        named = word in ("frequency", "freq", "n") or names.exact_role(column.heading) == "cultures"
        if (
            not named
            or column.chosen
            or not column.could_be_counts
            or max(column.numbers) >= roles.PLAINLY_CELLS
        ):
            continue
        changes = sum(column.cells[at] not in ("", column.cells[at - 1]) for at in within)
        if (column.is_rising and word in ("n", "cultures")) or 2 * changes <= len(within):
            continue  # it numbers the cultures, or gives each sample's number of them
        if 4 * sum(steps) >= 3 * len(steps):
            column.role = "frequency"
            table.warn(
                "frequency_table",
                f"'{column.name}' was read as the number of cultures that had each count.",
            )
        elif column.role in ("summary", "cultures"):
            column.role = "ignore"
            table.ask(
                [column],
                f"'{column.name}' could be the number of cultures that had each count.",
                table.roles("it is", {column: "frequency"}),
                table.roles("it is not", {column: "ignore"}),
            )


def value_columns(table: Table, counts: Column) -> None:
    _frequencies(table, counts)
    taken: dict[str, Column] = {}
    for column in table.columns:
        role = column.role
        if not (
            role in (*m.VALUES, "frequency")
            or (column.chosen and role in ("titre", "culture", "unknown"))
        ):
            continue
        if (
            role in (*m.VALUES, "frequency")
            and (other := taken.setdefault(str(role), column)) is not column
        ):
            choices = [
                table.roles(f"'{one.name}' is right", {two: "ignore"})
                for one, two in ((other, column), (column, other))
            ]
            table.ask(
                [column, other], f"'{other.name}' and '{column.name}' both give {role}.", *choices
            )
        else:
            table.use(column, role)  # type: ignore[arg-type]
    for column in (each for each in table.having("foreign") if each.filled):
        meanings = next((FOREIGN[word] for word in words(column.heading) if word in FOREIGN), [])
        choices = [
            table.roles(label, {column: role})
            for label, role in [*meanings, ("it plays no part", "ignore")]
        ]
        cause = (
            f"'{column.name}' means different things in different tools."
            if meanings
            else f"'{column.name}' is not read. Write a crowded plate as >300."
        )
        table.ask([column], cause, *choices)


def check_headings(table: Table) -> None:
    """Cells past the last heading are remarks, unless a number was split in two."""
    last = max((column.index for column in table.columns if column.heading), default=None)
    for column in table.having(None):
        if last is not None and column.index > last:
            column.role = "notes"
            if column.numeric and table.grid.delimiter:
                cause = "lies beyond the last heading. If a number holds the delimiter, quote it"
                table.ask_of_cell(
                    column,
                    column.cells.index(column.filled[0]),
                    cause,
                    table.roles("the column plays no part", {column: "ignore"}),
                )
                table.use(column, "unknown")


def warn_of_unused(table: Table) -> None:
    """Numbers that play no part may have been meant to."""
    if unused := [
        column
        for column in table.having(None, "titre", "summary", "amount")
        if column.numeric and column not in table.used
    ]:
        message = (
            f"Not used: {listed(unused)}. If one holds the colonies of titre plates, call it"
            " titre in"
            " column_roles, and give titre its fraction, or its volume and dilution. If one holds"
            " the cells in a whole culture, call it final_cells."
        )
        table.warn("columns_not_used", message)
