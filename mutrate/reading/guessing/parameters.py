"""The columns that give a sample's other values: final cells, rho, frequencies and the like."""

from mutrate.reading.block import SUMMARY
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import key, words
from mutrate.reading.guessing import amounts, names
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Question, read_as
from mutrate.reading.guessing.table import PLAINLY_CELLS, Column
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note

RISING_SHARE = 0.75  # of the steps between a frequency table's counts; the rest start a sample
FITNESS = {
    "fitness": "it is the mutants' growth rate over that of normal cells",
    "rho": "it is the inverse of that",
}
# By a word of the heading: each role that it could have, in the owner's words.
FOREIGN = {
    "fitness": FITNESS,
    "w": FITNESS,
    "relative": FITNESS,
    "death": {
        "delta": "it is the probability that a mutant dies instead of dividing",
        "death_ratio": "it is deaths per division, of all cells",
    },
    "inoculum": {
        "inoculum": "it is the number of cells at the start",
        "inoculum_fraction": "it is that number over the final one",
    },
}


def _varies_within_samples(draft: Draft, column: Column) -> bool:
    labels = draft.having("label") + [text for text in draft.having(None) if not text.is_numeric]
    within = [
        position
        for position in range(1, len(column.cells))
        if all(label.cells[position] in ("", label.cells[position - 1]) for label in labels)
    ]
    changes = sum(
        column.cells[position] not in ("", column.cells[position - 1]) for position in within
    )
    return 2 * changes > len(within)


def names_frequencies(column: Column) -> bool:
    is_named = key(column.heading) in ("frequency", "freq", "n")
    return is_named or names.exact_role(column.heading) == "cultures"


def _could_be_frequencies(draft: Draft, column: Column) -> bool:
    word = key(column.heading)
    if not names_frequencies(column):
        return False
    if column in draft.chosen or not column.could_be_counts:
        return False
    if max(column.numbers) >= PLAINLY_CELLS or (column.is_serial and word in ("n", "cultures")):
        return False
    return _varies_within_samples(draft, column)


def find_frequencies(draft: Draft) -> Findings:
    """Find a frequency table, whose counts rise, each with the number of cultures that had it."""
    columns = draft.open("cultures", "summary", "numbering", None)
    column = next((column for column in columns if _could_be_frequencies(draft, column)), None)
    if column is None or draft.having("frequency"):
        return
    steps = draft.having("count")[0].steps
    meaning = "the number of cultures that had each count"
    if sum(step > 0 for step in steps) >= RISING_SHARE * len(steps):
        yield read_as(column, "frequency", "the counts beside it rise")
        yield Note("frequency_table", f"'{column.name}' was read as {meaning}.")
    elif draft.role(column) in ("summary", "cultures"):
        yield draft.ask(
            [column],
            f"'{column.name}' could be {meaning}.",
            draft.choice("it is", {column: "frequency"}),
            draft.choice("it is not", {column: "ignore"}),
        )


def skip_total_of_frequencies(draft: Draft) -> Findings:
    """Leave out the row 'Total' under a frequency table, if the frequencies add up to it."""
    frequencies = draft.having("frequency")
    counts = draft.having("count")
    if not frequencies or not counts:
        return
    if not names.has_word(counts[0].texts[-1], {"total", "totals", "sum"}):
        return
    row = draft.table.row(-1, counts[0])
    for column in frequencies:
        if kind(column.cells[-1]) is not Kind.NUMBER:
            continue
        total, added = rough_value(column.cells[-1]), sum(column.numbers[:-1])
        if total != added:
            cause = (
                f"'{column.name}' adds up to {added:g}, but its total is given as {total:g}."
                " Correct the one that is wrong."
            )
            yield draft.ask([row], cause, draft.choice("only the total is wrong", {row: "ignore"}))
            return
    yield read_as(row, "ignore", SUMMARY)


def refusal_of_shares(draft: Draft, column: Column) -> Question:
    """Return the refusal of percentages or fractions where numbers of cultures are needed."""
    cause = (
        f"'{column.name}' holds shares, which do not say how many cultures were seen. Give the"
        " numbers of cultures or wells instead, under a heading such as 'cultures',"
        " 'wells with growth' or 'wells without growth'."
    )
    return draft.ask([column], cause)


def find_values(draft: Draft) -> Findings:
    """Read each column that names a value, unless another names the same."""
    by_role: dict[tuple[names.Role | None, tuple[str, ...]], list[Column]] = {}
    for column in draft.open(*m.VALUES, "frequency"):
        if draft.role(column) not in amounts.AMOUNTS or column in draft.chosen:
            by_role.setdefault((draft.role(column), draft.served(column)), []).append(column)
    for (role, _), (first, *others) in by_role.items():
        if not others:
            yield read_as(first, role, draft.verdicts[first].reason)
            continue
        rivals = [first, *others]
        choices = [
            draft.choice(
                f"'{right.name}' is right",
                {wrong: "ignore" for wrong in rivals if wrong is not right},
            )
            for right in rivals[:MOST_ASKED]
        ]
        cause = f"'{first.name}' and '{others[0].name}' both give {role}."
        yield draft.ask([*others, first], cause, *choices)


def ask_of_foreign_values(draft: Draft) -> Findings:
    for column in [column for column in draft.open("foreign") if column.tally][:MOST_ASKED]:
        meanings = next((FOREIGN[word] for word in words(column.heading) if word in FOREIGN), {})
        choices = [draft.choice(label, {column: role}) for role, label in meanings.items()]
        choices.append(draft.choice("it plays no part", {column: "ignore"}))
        cause = f"'{column.name}' means different things in different tools."
        if not meanings:
            cause = f"'{column.name}' is not read. Write a crowded plate as >300."
        yield draft.ask([column], cause, *choices)
