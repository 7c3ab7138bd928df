"""Which columns tell samples apart, in a table with a row per culture or per plate."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

from mutrate.errors import InputError
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import names
from mutrate.reading.guessing.labels import SLIP_ROWS, Labels, read_labels
from mutrate.reading.guessing.table import Column, Table
from mutrate.stats.progress import checkpoint

Groups = dict[tuple[str, ...], list[int]]  # label values → positions, in order of appearance
MOST_LABELS = 20
ONE_CULTURE = {"culture", "tube", "well", "flask"}  # numberings whose value names a culture
SETTLE = "Give the samples a label column and name it in group_by, or put this in ignore_columns."


def _stem(text: str) -> str:
    """A name without its number."""
    return "" if kind(text) is Kind.NUMBER else text.rstrip("0123456789")


@dataclass(frozen=True)
class _Pattern:
    """A column's values within each of the samples found so far."""

    runs: list[list[str]]
    rows: int

    @property
    def constant(self) -> bool:
        return all(len(set(run)) <= 1 for run in self.runs)

    @property
    def sparse(self) -> bool:
        return 2 * sum(map(len, self.runs)) <= self.rows

    @property
    def unique(self) -> bool:
        return not self.constant and sum(len(set(run)) for run in self.runs) > 0.6 * self.rows

    @property
    def in_blocks(self) -> bool:
        steps = [one == other for run in self.runs for one, other in pairwise(run)]
        return 2 * sum(steps) >= len(steps)

    @property
    def numbered(self) -> bool:
        """As in 1, 2, 3 or WT-1, WT-2 or A1, B7: nothing but the number tells them apart."""
        stems = [{_stem(text) for text in run} for run in self.runs]
        return all(len(each) <= 1 or max(map(len, each)) == 1 for each in stems)

    @property
    def singles_out(self) -> bool:
        sizes = [times for run in self.runs for times in Counter(run).values()]
        return not self.constant and min(sizes) <= SLIP_ROWS and max(sizes) > min(sizes)


def _numbering_is_label(table: Table, column: Column, pattern: _Pattern) -> bool:
    """'Replicate' may number whole experiments."""
    stems = Counter(_stem(text) for run in pattern.runs for text in run)
    if not pattern.numbered and sum(times > 1 for times in stems.values()) > 1:  # WT-1, mutS-1, …
        raise table.ambiguous(
            column, f"'{column.name}' seems to name samples as well as cultures. {SETTLE}"
        )
    if pattern.constant or pattern.unique:
        return False
    if not pattern.in_blocks:
        message = (
            f"Numbers repeat in '{column.name}' within a sample. If they mark separate"
            " experiments, add a label column."
        )
        table.warn("repeated_numbering", message)
        return False
    if ONE_CULTURE.intersection(names.words(column.heading)):
        cause = (
            f"'{column.name}' repeats from row to row, as for several plates of one culture. Add"
            " up each culture's mutants, or set group_by."
        )
        raise table.ambiguous(column, cause)
    return True


def _unknown_is_label(table: Table, column: Column, pattern: _Pattern) -> bool:
    """For a column whose heading does not settle it."""
    if pattern.unique and pattern.numbered:
        if not column.numeric or column.is_rising:
            column.role = "numbering"
        return False
    if column.numeric:
        if pattern.constant or pattern.unique or pattern.sparse:
            return False
        doubtful = not pattern.in_blocks
    else:
        leads = column is table.columns[0] and column.cells[0] != ""
        if pattern.sparse and not leads:
            column.role = "notes"
            return False
        doubtful = pattern.unique or (pattern.singles_out and not leads)
    if doubtful:
        raise table.ambiguous(
            column, f"'{column.name}' could name samples, or describe single cultures. {SETTLE}"
        )
    return True


def _is_label(table: Table, column: Column, groups: Iterable[list[int]], first: bool) -> bool:
    every = [[shown(column.cells[position]) for position in positions] for positions in groups]
    pattern = _Pattern([list(filter(None, run)) for run in every], sum(map(len, every)))
    if not any(pattern.runs):
        return False
    loose = names.LOOSE_LABELS.intersection(names.words(column.heading)) or "id" in names.words(
        column.heading
    )
    if column.role == "label" and not (loose and pattern.unique):
        return True
    if column.role == "numbering":
        found = _numbering_is_label(table, column, pattern)
    else:
        found = _unknown_is_label(table, column, pattern)
    if found and column.heading and (column.numeric or not first) and not pattern.constant:
        table.warn(
            "label_guessed", f"'{column.name}' was read as a label. Set group_by if it is not one."
        )
    return found


def _split(positions: Sequence[int], labels: Iterable[Labels]) -> Groups:
    groups, columns = defaultdict(list), list(labels)
    for position in positions:
        groups[tuple(column[position] for column in columns)].append(position)
    return groups


def group(
    table: Table, positions: Sequence[int], cultures: Sequence[int], guess: bool
) -> tuple[list[Column], Groups]:
    """The label columns, in the file's order, and the rows of each sample.

    Columns are judged on the rows that are `cultures`: a titre may share its culture's number.
    """
    labels: dict[Column, Labels] = {}
    # Sure labels first, the coarsest leading, so that each later column is judged within samples.
    for column in sorted(
        table.having("label", None, "numbering"),
        key=lambda each: (
            each.role == "numbering",
            each.role is None,
            each.numeric,
            len(set(each.cells)),
        ),
    ):
        checkpoint()
        if len(labels) > MOST_LABELS:
            raise table.ambiguous(
                column,
                f"over {MOST_LABELS} columns look like labels. Name those that are in group_by.",
            )
        if column.chosen or (
            guess
            and _is_label(table, column, _split(cultures, labels.values()).values(), not labels)
        ):
            labels[column] = read_labels(table, column, positions)
            table.used[column] = "label"
        elif column.role == "label":
            table.ignored[column] = (
                "differs from culture to culture" if guess else "not in group_by"
            )
    columns = sorted(labels, key=lambda column: column.index)
    return columns, _split(positions, [labels[column] for column in columns])


def pooled_over(table: Table, groups: Groups) -> list[Labels]:
    """The labels that `group_by` has left out."""
    aside, found = replace(table, notes=[]), []  # these columns are not read, so draw no warnings
    positions = sorted(at for each in groups.values() for at in each)
    for column in table.having("label", None, "numbering"):
        with suppress(InputError):
            if not column.chosen and _is_label(aside, replace(column), groups.values(), False):
                found.append(read_labels(aside, column, positions))
    return found
