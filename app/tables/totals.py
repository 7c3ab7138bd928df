"""Final cells from a second file, joined on the labels that both files have."""

import statistics
from collections import defaultdict
from difflib import get_close_matches

from app.errors import InputError, shorten
from app.stats.notes import Note
from app.tables import names, values
from app.tables.grid import shown
from app.tables.table import Column, Table, listed
from app.tables.values import Found

Key = tuple[str, ...]
NEAR_SEARCHES = (
    200  # unmatched samples for which a near spelling is looked for; each search reads every row
)


def _cells_column(table: Table) -> Column:
    for roles in ("final_cells",), ("summary", "count"):
        if len(found := [column for column in table.having(*roles) if column.numeric]) == 1:
            return found[0]
    detail = (
        f"Which of {listed(table.columns)} holds the cells in a whole culture? Name it"
        " 'final_cells', or set final_cells_column."
    )
    raise InputError("ambiguous_file", detail, "totals")


def _shared(table: Table, cells: Column, labels: list[str]) -> dict[str, Column]:
    others = [column for column in table.columns if column is not cells]
    shared = {
        label: column
        for label in labels
        for column in others
        if names.key(column.name) == names.key(label)
    }
    if (
        not shared and labels == ["sample"] and others
    ):  # a column per sample: its names have no heading
        shared = {"sample": others[0]}
    if not shared:
        detail = (
            f"None of its columns ({listed(table.columns)}) is a label of the counts"
            f" ({shorten(', '.join(labels)) or 'they have none'})."
        )
        raise InputError("ambiguous_file", detail, "totals")
    return shared


def _near(key: Key, unused: list[Key]) -> str:
    spellings = {names.key(" ".join(other)): other for other in unused}
    close = get_close_matches(names.key(" ".join(key)), spellings, 1, cutoff=0.9)
    return (
        f" The totals have '{' / '.join(spellings[close[0]])}': if that is the same, spell them"
        " alike."
        if close
        else ""
    )


def join(samples: list[Found], table: Table) -> list[Note]:
    """Fill in each sample's final cells. Returns what to say about the totals as a whole."""
    cells = _cells_column(table)
    shared = _shared(table, cells, list(samples[0].labels))
    rows: dict[Key, list[int]] = defaultdict(list)
    for position in range(len(table.rows)):
        if values.has_value((cells, position)):
            rows[tuple(shown(column.cells[position]) for column in shared.values())].append(
                position
            )
    keys = [tuple(sample.labels[label] for label in shared) for sample in samples]
    # Case is overlooked only between spellings that would otherwise both go unmatched.
    folded = {tuple(map(str.casefold, key)): key for key in rows.keys() - keys}
    matches = [key if key in rows else folded.get(tuple(map(str.casefold, key))) for key in keys]
    unused = sorted(rows.keys() - matches)
    searches = NEAR_SEARCHES
    for sample, key, match in zip(samples, keys, matches, strict=True):
        if match is None:
            near = _near(key, unused[:NEAR_SEARCHES]) if (searches := searches - 1) >= 0 else ""
            message = f"The totals have no final cells for '{' / '.join(key)}'.{near}"
            sample.notes.append(Note("no_final_cells", message))
        elif sample.error is None:
            try:
                _fill(
                    sample,
                    table,
                    cells,
                    rows[match],
                    [column for column in table.having("label") if column not in shared.values()],
                )
            except InputError as error:
                sample.error = in_totals(error)
    notes = list(table.notes)
    if unused:
        message = (
            f"{len(unused)} row(s) of the totals match no sample:"
            f" {shorten(', '.join(' / '.join(key) for key in unused), 200)}."
        )
        notes.append(Note("totals_unmatched", message))
    return notes


def _fill(
    sample: Found, table: Table, cells: Column, positions: list[int], other_labels: list[Column]
) -> None:
    if "final_cells" in sample.fields:
        raise table.error(
            cells,
            positions[0],
            "gives final cells that the counts file gives too. Keep one of them",
        )
    for column in other_labels:
        if odd := [at for at in positions if column.cells[at] != column.cells[positions[0]]]:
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
    for column in table.having(*names.PARAMETERS):
        if (
            column.role in ("plating_efficiency", "rho", "delta", "cv", "normal_death", "cultures")
            and column.role not in sample.fields
        ):
            values.read_parameter(
                table, sample, str(column.role), [(column, position) for position in positions[:1]]
            )


def in_totals(error: InputError) -> InputError:
    return InputError(error.code, f"In the totals file. {error.detail}", "totals")
