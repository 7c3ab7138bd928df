"""The mutants of a table, counted by their labels and their kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError, listed
from mutrate.parameters.table import CLASSES
from mutrate.reading import questions
from mutrate.reading.classes import subtotals, vocabulary
from mutrate.reading.classes.roles import Roles, having, label_in_headings, label_of
from mutrate.reading.classes.table import (
    NO_TALLY,
    KnownLabels,
    MutantColumn,
    MutantTable,
    tally_part,
)
from mutrate.reading.formats.cells import MISSING, readings
from mutrate.reading.formats.grid import key, shown
from mutrate.reading.guessing import names
from mutrate.reading.headings import plain
from mutrate.reading.plates import Labels
from mutrate.schemas.mapping import BlankLabels
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

LISTED_ROWS = 12
WITHOUT_KIND = "Mutants without a kind are left out"
_PUNCTUATION = re.compile(r"(?![-+−–]\w)\W")  # but not the sign of +1 or −1
PERCENT_SUMS = range(99, 102)  # what rounded percentages add up to


@dataclass(frozen=True)
class Tallies:
    """Labels that a row leaves blank are absent from its key."""

    by_labels: dict[Labels, Counter[str]]
    notes: list[Note]


def _rows(rows: Sequence[int]) -> str:
    numbers = [str(row + 1) for row in dict.fromkeys(rows)]
    more = " and more" if len(numbers) > LISTED_ROWS else ""
    return f"row {', '.join(numbers[:LISTED_ROWS])}{more}"


def described(labels: Labels) -> str:
    return " / ".join(text for _, text in labels) or "the sample"


def _label_text(text: str, known_values: set[str]) -> str:
    """Return a label as the counts may spell it. pandas writes day 1 as 1.0, and a blank as NaN."""
    if text.casefold() in known_values:
        return text
    if text.casefold() in MISSING - {"x"}:
        return ""
    numbers = [shown(value) for value in readings(text).values()]
    return next((number for number in numbers if number in known_values), text)


def _similar_kinds(kinds: Iterable[str]) -> list[str]:
    """Return the sets of kinds that differ only in punctuation or a plural s."""
    by_letters = defaultdict(list)
    for kind in kinds:
        if letters := _PUNCTUATION.sub("", kind.casefold()).removesuffix("s"):
            by_letters[letters].append(kind)
    return [" and ".join(similar) for similar in by_letters.values() if len(similar) > 1]


def _label_columns(table: MutantTable, roles: Roles, known: KnownLabels) -> dict[str, MutantColumn]:
    columns: dict[str, MutantColumn] = {}
    for column in having(roles, "label"):
        name = label_of(column, known)
        if name is None:
            cause = f"is no label of the counts, which have {listed(known) or 'none'}"
            raise table.error(column, table.heading_row, cause)
        if name in columns:
            cause = f"and '{columns[name].heading}' both give '{name}'. Ignore one in classes_roles"
            raise table.error(column, table.heading_row, cause)
        columns[name] = column
    return columns


@dataclass
class _Counter:
    """Goes through the rows once, and keeps what is to be reported of them."""

    table: MutantTable
    roles: Roles
    known: KnownLabels
    blank_labels: BlankLabels | None
    tallies: dict[Labels, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    spellings: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    stated_totals: list[tuple[Labels, MutantColumn, int]] = field(default_factory=list)
    by_culture: Counter[tuple[str, ...]] = field(default_factory=Counter)
    left_out: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # by reason

    def __post_init__(self) -> None:
        self.label_columns = _label_columns(self.table, self.roles, self.known)
        self.kind_columns = having(self.roles, "kind")
        self.tally_columns = having(self.roles, "tally")
        self.total_column = next(iter(having(self.roles, "total")), None)
        self.heading_label = None
        if self.kind_columns:
            by_sample = self.tally_columns or self.kind_columns
            self.heading_label = label_in_headings(by_sample, self.known)
            if len(self.tally_columns) > 1 and not self.heading_label:
                cause = "is a second column of tallies, and no heading is a label of the counts"
                raise self.table.error(self.tally_columns[1], self.table.heading_row, cause)
        ignored = having(self.roles, "ignore")
        isolates = [column for column in ignored if vocabulary.names_a_mutant(column.heading)]
        self.culture_columns = having(self.roles, "culture") or isolates
        # Culture 3 of Monday is not culture 3 of Tuesday, even if the counts have no days.
        self.repeat_columns = [column for column in ignored if names.marks_repeats(column.heading)]
        self.labels_above: dict[str, str] = {}

    def _labels(self, row: int) -> Labels:
        """Return a row's labels. Without its day or repeat, it speaks for all the repeats."""
        labels = {}
        for name, column in self.label_columns.items():
            text = _label_text(column.texts[row], self.known[name])
            if not text and self.blank_labels == "fill_down":
                text = self.labels_above.get(name, "")
            if text or "" in self.known[name]:
                labels[name] = text
            elif not names.marks_repeats(name):
                cause = f"The mutants of this row have no '{column.heading}'. Write it in."
                fill = questions.choice("it is the one above", blank_labels="fill_down")
                asked = questions.ask(self.table.grid, [(row, column.index)], cause, [fill])
                raise questions.refusal([asked])
        self.labels_above = labels
        return tuple(labels.items())

    def _kind(self, text: str) -> str:
        """Return the first spelling of a kind that differs from this only in case or spaces."""
        spellings = self.spellings[plain(text)]
        spellings[text] = None
        if len(self.spellings) > CLASSES.most_names:
            detail = (
                f"The table of mutants has over {CLASSES.most_names} kinds. Merge the rare ones, or"
                " set kind_column to a column with fewer."
            )
            raise InputError("invalid_input", detail, "classes")
        return next(iter(spellings))

    def _tally(self, column: MutantColumn, row: int) -> int:
        text = tally_part(column.texts[row])
        values = set(readings(text).values())
        if not values:
            raise self.table.error(column, row, "is not a number of mutants")
        value = min(values)  # 1.250 is likelier a share than so many sequenced mutants
        if "%" in text or value != int(value) or not 0 <= value <= CLASSES.highest:
            cause = (
                "is not a whole number of mutants. An interval depends on how many were sequenced,"
                " so give the number of each kind, and not its share"
            )
            raise self.table.error(column, row, cause)
        return int(value)

    def _add(self, labels: Labels, kind: str, n_mutants: int, row: int) -> None:
        self.tallies[labels][self._kind(kind)] += n_mutants
        culture = [column.texts[row] for column in self.culture_columns]
        if culture and all(culture):
            repeat = [column.texts[row] for column in self.repeat_columns]
            self.by_culture[*(text for _, text in labels), *repeat, *culture] += n_mutants

    def _tallies_of_row(self, row: int, *, may_be_blank: bool) -> dict[MutantColumn, int]:
        tallies = {}
        for column in self.tally_columns:
            if may_be_blank and column.texts[row] in NO_TALLY:
                self.left_out["An empty tally counts as 0"].append(row)
                tallies[column] = 0
            else:
                tallies[column] = self._tally(column, row)
        return tallies

    def _read_kinds_across(self, row: int) -> None:
        """Read a row that has a column for each kind."""
        labels = self._labels(row)
        tallies = self._tallies_of_row(row, may_be_blank=len(self.tally_columns) > 1)
        for column, n_mutants in tallies.items():
            if not vocabulary.names_no_kind(column.heading):
                self._add(labels, column.heading, n_mutants, row)
            elif n_mutants:
                self.left_out[WITHOUT_KIND].append(row)
        if self.total_column is None:
            return
        if len(tallies) == 1:  # so many were confirmed, of so many tested
            ((column, n_mutants),) = tallies.items()
            n_others = self._tally(self.total_column, row) - n_mutants
            if n_others < 0:
                raise self.table.error(column, row, f"is more than '{self.total_column.heading}'")
            self._add(labels, f"not {column.heading}", n_others, row)
        elif self.total_column.texts[row]:
            self._check_total(self.total_column, row, sum(tallies.values()))

    def _check_total(self, column: MutantColumn, row: int, n_listed: int) -> None:
        if self._tally(column, row) != n_listed:
            cause = (
                f"is a total, but its kinds add up to {n_listed}. List the rest as a kind, such as"
                " 'other', or correct the total"
            )
            raise self.table.error(column, row, cause)

    def _labels_of_column(self, labels: Labels, column: MutantColumn) -> Labels:
        return (*labels, (self.heading_label, column.heading)) if self.heading_label else labels

    def _read_yes_or_no(self, column: MutantColumn, row: int, labels: Labels) -> str:
        """Return 'confirmed' or 'not confirmed', under that heading. Both are then kinds."""
        is_under_a_strain = self.heading_label and not self.tally_columns
        yes = "yes" if is_under_a_strain else column.heading.rstrip("?")
        no = "no" if is_under_a_strain else f"not {yes}"
        if not (self.heading_label and self.tally_columns):
            self.tallies[labels].update({self._kind(yes): 0, self._kind(no): 0})
        return yes if column.texts[row].casefold() in vocabulary.YES else no

    def _read_one_kind(self, kind_column: MutantColumn, row: int) -> None:
        """Read a row that is one mutant, or has the tallies of one kind."""
        kind = kind_column.texts[row]
        is_list = bool(self.heading_label) and not self.tally_columns
        if is_list and not kind:  # one strain's list is shorter than another's
            return
        is_answer = kind_column.is_yes_or_no and kind.casefold() in vocabulary.YES | vocabulary.NO
        if not is_answer and vocabulary.names_no_kind(kind):
            if kind_column.is_yes_or_no and kind_column.values.isdisjoint(vocabulary.NO):
                cause = "could mean no, or not tested. Write no, or delete the row"
                raise self.table.error(kind_column, row, cause)
            self.left_out[WITHOUT_KIND].append(row)
            return
        labels = self._labels(row)
        if is_list:
            labels = self._labels_of_column(labels, kind_column)
        if is_answer:
            kind = self._read_yes_or_no(kind_column, row, labels)
        # One mutant may have a 'total deletion'.
        if vocabulary.names_a_total(kind if self.tally_columns else key(kind)):
            self.left_out["A total is not counted as a kind"].append(row)
            self.stated_totals += [
                (self._labels_of_column(labels, column), column, row)
                for column in self.tally_columns
                if column.texts[row]
            ]
        elif not self.tally_columns:
            self._add(labels, kind, 1, row)
        elif self.heading_label and not any(column.texts[row] for column in self.tally_columns):
            self.left_out["Rows without a tally are left out"].append(row)
        else:
            tallies = self._tallies_of_row(row, may_be_blank=bool(self.heading_label))
            for column, n_mutants in tallies.items():
                self._add(self._labels_of_column(labels, column), kind, n_mutants, row)

    def _is_grand_total(self, row: int) -> bool:
        """Return whether a row adds up several samples, and says so in place of a label."""
        texts = {name: column.texts[row] for name, column in self.label_columns.items()}
        if texts and not any(texts.values()) and self.blank_labels != "fill_down":
            return any(vocabulary.names_a_total(column.texts[row]) for column in self.kind_columns)
        return any(
            vocabulary.names_a_total(text) and text.casefold() not in self.known[name]
            for name, text in texts.items()
        )

    def read(self) -> None:
        for row in self.table.rows:
            checkpoint()
            if self._is_grand_total(row):
                self.left_out["A total is not counted as a sample"].append(row)
            elif self.kind_columns:
                for column in self.kind_columns:
                    self._read_one_kind(column, row)
            elif any(column.texts[row] not in NO_TALLY for column in self.tally_columns):
                self._read_kinds_across(row)
            else:
                self.left_out["Rows without a tally are left out"].append(row)
        for labels, column, row in self.stated_totals:
            if labels in self.tallies:
                self._check_total(column, row, self.tallies[labels].total())

    def notes(self) -> Iterator[Note]:
        if rows := self.table.rows_passed_over:
            yield Note("classes_skipped", f"Read past as titles or headings: {_rows(rows)}.")
        for reason, rows in self.left_out.items():
            yield Note("classes_skipped", f"{reason}: {_rows(rows)}.")
        if merged := [" = ".join(own) for own in self.spellings.values() if len(own) > 1]:
            message = f"Kinds that differ only in case or spaces are one kind: {listed(merged)}."
            yield Note("classes_merged", message)
        if similar := _similar_kinds(next(iter(own)) for own in self.spellings.values()):
            message = f"These are kept apart: {listed(similar)}. If one kind, spell them alike."
            yield Note("classes_alike", message)
        if shared := [" / ".join(culture) for culture, n in self.by_culture.items() if n > 1]:
            headings = listed(column.heading for column in self.culture_columns)
            message = (
                f"Several mutants have the same {headings}: {listed(shared)}. All are counted, but"
                " those of one culture are mostly one clone, which makes the intervals too narrow."
                " Keep one from each culture, chosen at random."
            )
            yield Note("mutants_of_one_culture", message)
        sums = [tally.total() for tally in self.tallies.values() if tally.total()]
        if self.tally_columns and sums and all(total in PERCENT_SUMS for total in sums):
            message = (
                "Every sample's tallies add up to about 100. If they are percentages, give the"
                " numbers of mutants instead, or the intervals will be wrong."
            )
            yield Note("classes_like_percentages", message)


def count(
    table: MutantTable, roles: Roles, known: KnownLabels, blank_labels: BlankLabels | None
) -> Tallies:
    """Return the table's mutants by their labels and kind, with notes on all that is left out."""
    counter = _Counter(table, roles, known, blank_labels)
    counter.read()
    kinds = [next(iter(spellings)) for spellings in counter.spellings.values()]
    if WITHOUT_KIND in counter.left_out and len(kinds) == 1 and key(kinds[0]) in vocabulary.PASSED:
        detail = (
            f"The mutants that are not '{kinds[0]}' could have failed the test, or not have been"
            f" tested. Write 'not {kinds[0]}' for the first, and delete the second."
        )
        raise InputError("ambiguous_file", detail, "classes")
    notes = list(counter.notes())
    if counter.tally_columns:  # a list of single mutants has no subtotals
        notes += subtotals.check(kinds, list(counter.tallies.values()))
    return Tallies(dict(counter.tallies), notes)
