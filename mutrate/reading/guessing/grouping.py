"""Which columns tell samples apart, in a table with a row per culture or per plate."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown, words
from mutrate.reading.guessing import names
from mutrate.reading.guessing.labels import SLIP_ROWS, Labels, read_labels
from mutrate.reading.guessing.table import Column, Table
from mutrate.reading.questions import choice
from mutrate.stats.progress import checkpoint

Groups = dict[tuple[str, ...], list[int]]  # label values → positions, in order of appearance
MOST_LABELS = 20
ONE_CULTURE = {"culture", "tube", "well", "flask"}  # numberings whose value names a culture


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
        cause = (
            f"'{column.name}' seems to name samples as well as cultures. If so, give the samples"
            " a column of their own."
        )
        table.ask([column], cause, table.roles("its rows are all one sample", {column: "ignore"}))
        return False
    if pattern.constant or pattern.unique:
        return False
    if not pattern.in_blocks:
        message = (
            f"Numbers repeat in '{column.name}' within a sample. If they mark separate"
            " experiments, add a label column."
        )
        table.warn("repeated_numbering", message)
        return False
    if ONE_CULTURE.intersection(words(column.heading)):
        table.ask(
            [column],
            f"'{column.name}' repeats from row to row, as for several plates of one culture.",
            table.roles(
                "they are plates of one culture, to be added up",
                {column: "culture"},
                *["plating_efficiency"]
                * (not table.having("plating_efficiency", "volume", "selective_volume")),
            ),
            table.roles("it labels samples", {column: "label"}),
            table.roles("each row is a culture of its own", {column: "ignore"}),
        )
        return False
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
        cause = f"'{column.name}' could name samples, or describe single cultures."
        if pattern.unique:
            cause += (
                " If its names hold both, such as WT-1, give the samples a column of their own."
            )
        choices = [table.roles("its rows may be pooled", {column: "ignore"})]
        choices += [table.roles("it names samples", {column: "label"})] * (not pattern.unique)
        table.ask([column], cause, *choices)
    return not doubtful


def _is_label(table: Table, column: Column, groups: Iterable[list[int]], first: bool) -> bool:
    every = [[shown(column.cells[position]) for position in positions] for positions in groups]
    pattern = _Pattern([list(filter(None, run)) for run in every], sum(map(len, every)))
    if not any(pattern.runs):
        return False
    loose = names.LOOSE_LABELS.intersection(words(column.heading)) or "id" in words(column.heading)
    if column.role == "label" and not (loose and pattern.unique):
        return True
    if column.role == "numbering":
        found = _numbering_is_label(table, column, pattern)
    else:
        found = _unknown_is_label(table, column, pattern)
    if found and column.heading and (column.numeric or not first) and not pattern.constant:
        table.warn(
            "label_guessed",
            f"'{column.name}' was read as a label. If it is not one, call it ignore in"
            " column_roles.",
        )
    return found


def _split(positions: Sequence[int], labels: Iterable[Labels]) -> Groups:
    groups, columns = defaultdict(list), [map(each.__getitem__, positions) for each in labels]
    for position, *texts in zip(positions, *columns, strict=True):
        groups[tuple(texts)].append(position)
    return groups


def group(table: Table, positions: Sequence[int], cultures: Sequence[int], guess: bool) -> Groups:
    """Marks the label columns, and returns the rows of each sample.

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
            cause = f"Over {MOST_LABELS} columns look like labels."
            table.ask([column], cause, choice("only some are", "group_by"))
            break
        if column.chosen or (
            guess
            and _is_label(table, column, _split(cultures, labels.values()).values(), not labels)
        ):
            labels[column] = read_labels(table, column, positions)
        elif column.role == "label":
            table.ignored[column] = (
                "differs from culture to culture" if guess else "not in group_by"
            )
    return _split(positions, labels.values())


def pool(table: Table, groups: Groups) -> None:
    """Marks the labels that `group_by` has left out: totals are joined on them before pooling."""
    aside = replace(table, notes=[], asked=[], used={})  # they draw no warnings and no questions
    positions = sorted(at for each in groups.values() for at in each)
    for column in table.having("label", None, "numbering"):
        if not column.chosen and _is_label(aside, replace(column), groups.values(), False):
            read_labels(table, column, positions, aloud=False)
            table.use(column, "label", pooled=True)
            table.ignored[column] = "not in group_by"
