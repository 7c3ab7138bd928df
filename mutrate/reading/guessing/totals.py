"""Final cells from a second file, joined on the labels that both files have."""

import statistics
from collections import defaultdict
from difflib import get_close_matches

from mutrate.errors import InputError, shorten
from mutrate.reading import values
from mutrate.reading.guessing import labels, names
from mutrate.reading.guessing.roles import FEWEST_CELLS
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.reading.values import Found
from mutrate.stats.notes import Note

Key = tuple[str, ...]
NEAR_SEARCHES = 200  # bounds both the samples and the rows among which near spellings are sought
SHAPE = (
    "It needs a row per sample: the same label columns as the counts, and 'final_cells', the"
    " cells in a whole culture."
)
SHARED_VALUES = ("plating_efficiency", "rho", "delta", "cv", "normal_death", "cultures")


def _cells_column(table: Table) -> Column:
    found = table.having("final_cells")
    if not found and not table.having("amount", "plating_efficiency"):  # those would be of a titre
        found = [
            column
            for column in table.having("summary", "count", None)
            if min(column.numbers, default=0) >= FEWEST_CELLS and column.numeric
        ]
    if len(found) != 1:
        raise InputError(
            "ambiguous_file", f"None of {listed(table.columns)} clearly gives final cells. {SHAPE}"
        )
    return found[0]


def _shared(table: Table, cells: Column, wanted: list[str]) -> dict[str, Column]:
    others = [column for column in table.columns if column is not cells]
    shared = {
        label: column
        for label in wanted
        for column in others
        if names.key(column.name) == names.key(label)
    }
    # A column per sample, or totals with no headings, leave one label with no name to match.
    if (
        not shared
        and others
        and len(wanted) == 1
        and (wanted == ["sample"] or not others[0].heading)
    ):
        shared = {wanted[0]: others[0]}
    if not shared:
        detail = (
            f"None of {listed(table.columns)} is a label of the counts"
            f" ({shorten(', '.join(wanted)) or 'they have none'}). {SHAPE}"
        )
        raise InputError("ambiguous_file", detail)
    return shared


def _unmatched(key: Key, spellings: dict[str, Key]) -> Note:
    message = "The totals have no row with these labels, and so no final cells."
    if close := get_close_matches(names.key(" ".join(key)), spellings, 1, cutoff=0.9):
        message += (
            f" They have '{' / '.join(spellings[close[0]])}': if that is the same, spell them"
            " alike."
        )
    return Note("no_final_cells", message)


def _fill(sample: Found, table: Table, cells: Column, positions: list[int]) -> None:
    if "final_cells" in sample.fields:
        raise table.error(
            cells,
            positions[0],
            "gives final cells that the counts file gives too. Keep one of them",
        )
    for column in table.having("label"):
        if column not in table.used and (
            odd := [at for at in positions if column.cells[at] != column.cells[positions[0]]]
        ):
            raise table.error(
                column,
                odd[0],
                f"tells totals apart that the counts do not. Add '{column.name}' to the counts",
            )
    numbers = [values.number(table, (cells, position), "final_cells") for position in positions]
    sample.fields["final_cells"] = statistics.fmean(numbers)
    if len(set(numbers)) > 1:
        sample.notes.append(
            Note(
                "final_cells_averaged",
                f"Final cells are the mean of {len(numbers)} rows of the totals.",
            )
        )
    for column in table.columns:
        if column.role in SHARED_VALUES and column.role not in sample.fields:
            values.read_parameter(table, sample, str(column.role), [(column, positions[0])])


def join(samples: list[Found], table: Table) -> None:
    """Fill in each sample's final cells."""
    cells = _cells_column(table)
    shared = _shared(table, cells, list(samples[0].labels))
    table.used |= dict.fromkeys([cells, *shared.values()], "joined")
    texts = [
        labels.filled_down(table, column, range(len(table.rows))) for column in shared.values()
    ]
    rows: dict[Key, list[int]] = defaultdict(list)
    for position in range(len(table.rows)):
        if values.has_value((cells, position)):
            rows[tuple(column[position] for column in texts)].append(position)
    keys = [tuple(sample.labels[label] for label in shared) for sample in samples]
    # Case is overlooked only between spellings that would otherwise both go unmatched.
    folded = {tuple(map(str.casefold, key)): key for key in sorted(rows.keys() - keys)}
    matches = [key if key in rows else folded.get(tuple(map(str.casefold, key))) for key in keys]
    unused = sorted(rows.keys() - matches)
    spellings, searches = {names.key(" ".join(key)): key for key in unused[:NEAR_SEARCHES]}, 0
    for sample, key, match in zip(samples, keys, matches, strict=True):
        if match is None:
            searches += 1
            sample.notes.append(_unmatched(key, spellings if searches <= NEAR_SEARCHES else {}))
        elif sample.error is None:
            try:
                _fill(sample, table, cells, rows[match])
            except InputError as error:
                sample.error = in_totals(error)
    if unused:
        listing = shorten(", ".join(" / ".join(key) for key in unused), 200)
        table.warn("totals_unmatched", f"{len(unused)} row(s) match no sample: {listing}.")
    if idle := [
        column
        for column in table.having(None, "amount", "foreign")
        if column.numeric and column not in table.used
    ]:
        table.warn("columns_not_used", f"Not used: {listed(idle)}.")


def in_totals(error: InputError) -> InputError:
    return InputError(error.code, f"In the totals file. {error.detail}", "totals")
