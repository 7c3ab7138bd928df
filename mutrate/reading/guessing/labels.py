"""Which columns tell samples apart, and how their texts are to be read."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.guessing import names
from mutrate.reading.guessing.draft import Draft, Finding, Findings, Verdict, read_as, seems
from mutrate.reading.guessing.table import PLAINLY_CELLS, SLIP_ROWS, Column
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Samples = Sequence[Sequence[int]]  # the positions of each sample's rows
MOST_LABELS = 20
DISTINCT_SHARE = 0.6  # of the rows; with more distinct values than that, they are the cultures' own
FEWEST_MEASUREMENTS = 6  # fewer rows may well each have a dose of their own
OWN_COLUMN = "give the samples a column of their own."


def is_written_once(draft: Draft, column: Column) -> bool:
    """Return whether each text stands once, over blanks that it fills, as in merged cells."""
    if column.tally.total() == len(column.cells) or draft.options.blank_labels == "keep":
        return False
    texts = [column.texts[position] for position in draft.positions]
    if all(texts) or not texts[0]:
        return False
    return not any(text and text == below for text, below in pairwise(texts))


def is_filled_down(draft: Draft, column: Column) -> bool:
    return is_written_once(draft, column) or draft.options.blank_labels == "fill_down"


def filled_texts(draft: Draft, column: Column) -> Sequence[str]:
    """Return the column's text at each position, filled down if it is to be."""
    if not is_filled_down(draft, column):
        return column.texts
    texts = list(column.texts)
    for above, position in pairwise(draft.positions):
        texts[position] = texts[position] or texts[above]
    return texts


def _slips(tally: Counter[str]) -> dict[str, str]:
    """Return the usual spelling of each text that is in another case on just a row or two."""
    usual = {text.casefold(): text for text, _ in reversed(tally.most_common())}
    return {
        text: usual[text.casefold()]
        for text, times in tally.items()
        if times <= SLIP_ROWS and tally[usual[text.casefold()]] > 2 * times
    }


def as_label(draft: Draft, column: Column, reason: str, pooled: bool = False) -> Verdict:
    """Return the verdict that reads the column as a label, with its blanks and slips mended."""
    details = {"fill_down": is_written_once(draft, column), "pooled": pooled}
    tally = Counter(map(filled_texts(draft, column).__getitem__, draft.positions))
    return read_as(column, "label", reason, spellings=_slips(tally), **details)


def split(draft: Draft, samples: Samples, label: Verdict) -> Samples:
    """Return the samples once this label has told them further apart."""
    assert isinstance(label.line, Column)
    texts = filled_texts(draft, label.line)
    if slips := label.details["spellings"]:
        texts = [slips.get(text, text) for text in texts]
    finer: list[list[int]] = []
    for positions in samples:
        by_text = defaultdict(list)
        for position in positions:
            by_text[texts[position]].append(position)
        finer += by_text.values()
    return finer


def label_verdicts(draft: Draft) -> list[Verdict]:
    """Return those of the columns that are read as labels, and are not pooled."""
    verdicts = [draft.verdicts[column] for column in draft.having("label")]
    return [label for label in verdicts if label.is_settled and not label.details["pooled"]]


def samples_of(draft: Draft) -> Samples:
    samples: Samples = [draft.positions]
    for label in label_verdicts(draft):
        samples = split(draft, samples, label)
    return samples


def _stem(text: str) -> str:
    """Return a name without its number."""
    return "" if kind(text) is Kind.NUMBER else text.rstrip("0123456789")


@dataclass(frozen=True)
class Pattern:
    """How a column's texts fall within the samples that have been told apart so far."""

    column: Column
    samples: Samples

    @lazy
    def texts(self) -> list[list[str]]:
        """Return each sample's texts, without the blanks."""
        text_at = self.column.texts.__getitem__
        return [list(filter(None, map(text_at, positions))) for positions in self.samples]

    @lazy
    def tallies(self) -> list[Counter[str]]:
        return list(map(Counter, self.texts))

    @lazy
    def n_rows(self) -> int:
        return sum(map(len, self.samples))

    @lazy
    def is_constant(self) -> bool:
        return all(len(tally) <= 1 for tally in self.tallies)

    @property
    def is_sparse(self) -> bool:
        return 2 * sum(map(len, self.texts)) <= self.n_rows

    @property
    def is_distinct(self) -> bool:
        return not self.is_constant and sum(map(len, self.tallies)) > DISTINCT_SHARE * self.n_rows

    @lazy
    def run_lengths(self) -> list[int]:
        return [len(list(run)) for texts in self.texts for _, run in groupby(texts)]

    @property
    def is_in_blocks(self) -> bool:
        """Return whether at least half of the rows repeat the text of the row above."""
        n_texts = sum(self.run_lengths)
        n_steps = n_texts - sum(map(bool, self.texts))
        return 2 * (n_texts - len(self.run_lengths)) >= n_steps

    @property
    def is_in_whole_runs(self) -> bool:
        """Return whether no text stands apart from its like on just a row or two, as flags do."""
        is_unbroken = len(self.run_lengths) == sum(map(len, self.tallies))
        return not self.singles_out and (is_unbroken or min(self.run_lengths) > SLIP_ROWS)

    @lazy
    def is_numbered(self) -> bool:
        """Return whether only a number tells the texts apart: 1, 2 or WT-1, WT-2 or A1, B7."""
        stem_of = {text: _stem(text) for text in set(self.column.texts)}
        stems = [{stem_of[text] for text in tally} for tally in self.tallies]
        return all(len(own) <= 1 or max(map(len, own)) == 1 for own in stems)

    @property
    def singles_out(self) -> bool:
        sizes = [times for tally in self.tallies for times in tally.values()]
        return not self.is_constant and min(sizes) <= SLIP_ROWS and max(sizes) > min(sizes)


def _numbers_plates(draft: Draft, pattern: Pattern) -> bool:
    """Return whether the column tells apart the plates of each culture, as its heading says."""
    column = pattern.column
    culture_columns = draft.having("culture")
    if not culture_columns or not names.has_word(column.heading, {"plate"}):
        return False
    texts = [filled_texts(draft, own) for own in (*culture_columns, column)]
    return all(
        len({tuple(own[position] for own in texts) for position in positions}) == len(positions)
        for positions in pattern.samples
    )


def _judge_numbering(draft: Draft, pattern: Pattern) -> Finding:
    """Return what a column such as 'replicate' is, which may number whole experiments."""
    column = pattern.column
    if not pattern.is_numbered:
        stems = Counter(_stem(text) for texts in pattern.texts for text in texts)
        if sum(times > 1 for times in stems.values()) > 1:  # WT-1, WT-2, mutS-1, mutS-2
            cause = (
                f"'{column.name}' seems to name samples as well as cultures. If so, {OWN_COLUMN}"
            )
            pooled = draft.choice("its rows are all one sample", {column: "ignore"})
            return draft.ask([column], cause, pooled)
    if pattern.is_constant or pattern.is_distinct:
        return seems(column, "numbering", "it splits no sample into groups")
    if not pattern.is_in_blocks:
        if _numbers_plates(draft, pattern):
            return seems(column, "numbering", "it numbers the plates of each culture")
        message = (
            f"Numbers repeat in '{column.name}' within a sample. If they mark separate"
            " experiments, add a label column."
        )
        return Note("repeated_numbering", message)
    if not names.has_word(column.heading, names.ONE_CULTURE):
        return seems(column, "label", "it numbers whole blocks of rows")
    has_shares = draft.known & {"plating_efficiency", "volume", "selective_volume"}
    asks = [] if has_shares or draft.having("volume", "amount") else ["plating_efficiency"]
    return draft.ask(
        [column],
        f"'{column.name}' repeats from row to row, as for several plates of one culture.",
        draft.choice("they are plates of one culture, to be added up", {column: "culture"}, *asks),
        draft.choice("it labels samples", {column: "label"}),
        draft.choice("each row is a culture of its own", {column: "ignore"}),
    )


def _ask_whether_label(draft: Draft, pattern: Pattern) -> Finding:
    column = pattern.column
    cause = f"'{column.name}' could name samples, or describe single cultures."
    choices = [draft.choice("its rows may be pooled", {column: "ignore"})]
    if pattern.is_distinct and not column.is_numeric:
        cause += f" If its names hold both, such as WT-1, {OWN_COLUMN}"
    else:
        choices.append(draft.choice("it names samples", {column: "label"}))
    if min(column.numbers, default=0) >= PLAINLY_CELLS and "final_cells" not in draft.known:
        choices.append(draft.choice("it holds each culture's cells", {column: "final_cells"}))
    return draft.ask([column], cause, *choices)


def _judge_numbers(draft: Draft, pattern: Pattern) -> Finding:
    """Return what a column of numbers is, whose heading does not settle it."""
    column = pattern.column
    if pattern.is_distinct and column.is_serial:
        return seems(column, "numbering", "it goes up by ones")
    if pattern.is_constant or pattern.is_distinct or pattern.is_sparse:
        return seems(column, None, "it splits no sample into groups")
    could_be_cells = draft.role(column) is None and column.median >= PLAINLY_CELLS
    if pattern.is_in_blocks and pattern.is_in_whole_runs and not could_be_cells:
        return seems(column, "label", "it is the same over whole blocks of rows")
    return _ask_whether_label(draft, pattern)


def _judge_words(draft: Draft, pattern: Pattern) -> Finding:
    """Return what a column of words is, whose heading does not settle it."""
    column = pattern.column
    if pattern.is_distinct and pattern.is_numbered:
        return seems(column, "numbering", "only a number tells its texts apart")
    leads = column is draft.table.columns[0] and column.cells[0] != ""
    if pattern.is_sparse and not leads:
        return seems(column, "notes", "it is mostly empty")
    if pattern.is_distinct or (pattern.singles_out and not leads):
        return _ask_whether_label(draft, pattern)
    return seems(column, "label", "its words repeat")


def _judge(draft: Draft, pattern: Pattern) -> Finding:
    column = pattern.column
    role = draft.role(column)
    if role == "numbering":
        return _judge_numbering(draft, pattern)
    is_loose = names.has_word(column.heading, names.LOOSE_LABELS)  # it may name cultures
    if role == "label" and not (is_loose and pattern.is_distinct):
        if column.is_numeric and pattern.n_rows >= FEWEST_MEASUREMENTS and pattern.is_distinct:
            return _ask_whether_label(draft, pattern)
        return read_as(column, "label", "its heading says so")
    if column.is_numeric:
        return _judge_numbers(draft, pattern)
    return _judge_words(draft, pattern)


def _candidates(draft: Draft, cultures: Sequence[int]) -> list[Column]:
    """Return the columns that could be labels, the surest and coarsest first."""

    def doubt(column: Column) -> tuple[int, ...]:
        role = draft.role(column)
        is_guess = column not in draft.chosen
        is_loose = names.has_word(column.heading, names.LOOSE_LABELS)
        by_heading = is_guess, role == "numbering", role is None, is_loose
        return *by_heading, column.is_numeric, len(column.tally)

    columns = [
        column
        for column in draft.open("label", None, "numbering")
        if column in draft.chosen or any(column.cells[position] != "" for position in cultures)
    ]
    return sorted(columns, key=doubt)


def find_labels(draft: Draft, cultures: Sequence[int]) -> Findings:
    """Judge each column within the samples that the surer ones have told apart.

    Only the rows of `cultures` count, since a titre may share its culture's number. A label that
    `group_by` leaves out is pooled: totals are still joined on it.
    """
    samples: Samples = [cultures]
    n_labels = 0
    for column in _candidates(draft, cultures):
        checkpoint()
        pattern = Pattern(column, samples)
        is_chosen = column in draft.chosen
        finding = (
            read_as(column, "label", "an option says so") if is_chosen else _judge(draft, pattern)
        )
        is_left_out = draft.options.group_by is not None and not is_chosen
        if not isinstance(finding, Verdict) or finding.role != "label":
            if not is_left_out:
                yield finding
            elif draft.role(column) == "label":
                yield seems(column, "ignore", "not in group_by")
        elif is_left_out:
            yield as_label(draft, column, "not in group_by", pooled=True)
        elif n_labels > MOST_LABELS:
            cause = f"Over {MOST_LABELS} columns look like labels."
            yield draft.ask([column], cause, draft.choice("only some are", {}, "group_by"))
            return
        else:
            is_surprising = column.heading and (column.is_numeric or n_labels > 0)
            if not finding.is_settled and is_surprising and not pattern.is_constant:
                message = (
                    f"'{column.name}' was read as a label, since {finding.reason}. If it is not"
                    " one, call it ignore in column_roles."
                )
                yield Note("label_guessed", message)
            yield (label := as_label(draft, column, finding.reason))
            samples = split(draft, samples, label)
            n_labels += 1
