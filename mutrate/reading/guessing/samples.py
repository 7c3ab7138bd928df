"""In a table with a column per sample: which columns are samples, and when that is in doubt."""

import math
from collections.abc import Sequence
from itertools import pairwise

from mutrate.reading.formats.grid import letter, shown, words
from mutrate.reading.formats.rough import ranges_of_serial
from mutrate.reading.guessing import amounts, counts, long, names, owners, ranges
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, Question
from mutrate.reading.guessing.table import STEADY_SHARE, Column, Row, listed
from mutrate.reading.questions import choice
from mutrate.stats.notes import Note

LONGEST_CHANCE_RUN = 4  # counts that read 1, 2, 3, …
TITRE_RANGE = 10  # the largest titre over the smallest; counts of mutants range more widely
# Among columns of counts, a heading with one of these roles is just a name.
NAMES = None, "count", "label", "numbering", "kind", "position", "rho", "delta"
POOLED = choice("they are all one sample", layout="list")
APART = choice("each column is a sample", layout="columns")
BY_ROW = choice("each row is a sample", layout="sample_rows")
# A culture's volume; then counts, their dilution and their volume; then the same of titres.
SEVEN_LINES = [False, True, False, False, True, False, False]  # which have several numbers


def _numbers_cultures(draft: Draft, column: Column, is_first: bool) -> bool:
    role = draft.role(column)
    if role in ("numbering", "kind", "position"):
        return column.is_serial or not column.heading or column.is_serial_but_for_dilutions
    if not is_first:
        return False
    if role == "label":
        return column.is_serial and not any(map(str.isdigit, column.heading))
    if not column.heading:
        return column.is_serial and column.numbers[0] <= 1
    n_numbers = len(column.numbers)
    return n_numbers > LONGEST_CHANCE_RUN and column.numbers == list(range(1, n_numbers + 1))


def _could_be_sample(draft: Draft, column: Column) -> bool:
    """Return whether it could hold a sample's counts. 'SD' and 'WT cells' are names too."""
    role = draft.role(column)
    if column in draft.chosen:
        return role == "count"
    own_words = set(words(column.heading))
    if role == "summary":
        only_summary = own_words <= names.SUMMARY_WORDS | {"colonies", "count", "cfu"}
        return column.could_be_counts and not only_summary
    if role == "titre":
        of_titres = own_words & (names.TITRE_WORDS | {"ml", "total", "final"})
        return column.could_be_counts and "cells" in own_words and not of_titres
    return role in NAMES


def find(draft: Draft) -> list[Column]:
    """Return the columns that would be samples, if each column were one."""
    columns = [
        column
        for column in draft.table.columns
        if (column.is_numeric or column in draft.chosen) and _could_be_sample(draft, column)
    ]
    samples = [
        column
        for column in columns
        if column in draft.chosen or not _numbers_cultures(draft, column, column is columns[0])
    ]
    return samples or columns[-1:]


def is_frequency_table(draft: Draft) -> bool:
    """Return whether two columns without headings look like counts and their numbers of cultures.

    The counts rise from 0 or 1. Cultures' numbers do too, but with few gaps, and beside numbers
    that do not fall away.
    """
    columns = draft.table.columns
    if draft.table.heading_rows or draft.having(None) != columns or len(columns) != 2:
        return False
    values, frequencies = columns
    if {index for _, index in draft.table.stand_ins} == {values.index}:  # it holds ranges
        undated = [value for value in values.numbers if not ranges_of_serial(value)]
        return len(undated) > 1 and undated == sorted(set(undated))
    if len(values.numbers) <= LONGEST_CHANCE_RUN or not values.is_whole or not frequencies.steps:
        return False
    if values.numbers[0] > 1 or min(values.steps) <= 0:
        return False
    n_falling = sum(step <= 0 for step in frequencies.steps)
    falls_away = n_falling >= STEADY_SHARE * len(frequencies.steps)
    return not values.is_serial or (falls_away and frequencies.numbers[0] > frequencies.median)


def _ask_of_frequency_table(draft: Draft) -> Question:
    values, frequencies = draft.table.columns
    cause = "This looks like a frequency table: a count, and the number of cultures that had it."
    roles = {values: "count", frequencies: "frequency"}
    readings = [draft.choice("it is, and each count is exact, or a range as written", roles)]
    if max(values.steps) > 1 and not draft.table.stand_ins:
        label = "it is, and each count is the lower end of a range, which ends before the next"
        readings.append(draft.choice(label, roles, counts_are="lower_ends"))
    after_gaps = [after for before, after in pairwise(values.numbers) if after - before > 1]
    if len(after_gaps) > 1 and all(value % 5 <= 1 for value in after_gaps):  # 6, 11, 21, 51
        readings.reverse()
    return draft.ask(
        [values, frequencies],
        cause,
        *readings,
        draft.choice("the first column numbers the cultures", {values: "ignore"}),
        draft.choice("each column is a sample", {values: "count", frequencies: "count"}),
    )


def _fit_in_a_culture(rows: dict[str, Row]) -> bool:
    """Return whether, with these roles, no plate got more than a whole culture."""
    for plates in "selective", "titre":
        dilution = rows[f"{plates}_dilution"].median or 1
        diluted_volume = rows["culture_volume"].median * max(dilution, 1 / dilution)
        if rows[f"{plates}_volume"].median > diluted_volume:
            return False
    return True


def _ask_of_lone_numbers(draft: Draft, samples: list[Column], has_several: list[bool]) -> Question:
    """Return the question about lines of one number, which may be anything, between lists."""
    cause = "Some lines have a single number, and nothing says what each line is."
    if has_several != SEVEN_LINES:
        cause += " Say so in row_roles, and set layout to list."
        return draft.ask(samples, cause)
    rows = [draft.table.row(position, samples[0], samples) for position in range(len(SEVEN_LINES))]
    choices = []
    for first, second in ("dilution", "volume"), ("volume", "dilution"):
        label = (
            f"they are the culture's volume; the mutants, their {first} and their {second}; and"
            f" the titres, their {first} and their {second}"
        )
        roles = ["culture_volume", "count", f"selective_{first}", f"selective_{second}"]
        roles += ["titre", f"titre_{first}", f"titre_{second}"]
        if _fit_in_a_culture(dict(zip(roles, rows, strict=True))):
            choices.append(draft.choice(label, dict(zip(rows, roles, strict=True)), layout="list"))
    if not choices:
        cause += " If they are volumes and dilutions, give the volumes in one unit."
    return draft.ask(samples, cause, *choices)


def _ask_without_headings(draft: Draft, samples: list[Column]) -> Question:
    table = draft.table
    lines = [table.grid.rows[row] for row in table.rows]
    has_several = [len(cells) - cells.count("") > 1 for cells in lines]
    if (False, True) in pairwise(has_several):
        return _ask_of_lone_numbers(draft, samples, has_several)
    first = table.columns[0]
    title = {Row(row, first.heading, [], first.index): "ignore" for row in table.heading_rows}
    choices = [
        *ranges.choices_without_headings(draft, samples),
        draft.choice(POOLED.label, title, **POOLED.options),
        draft.choice(APART.label, title, **APART.options),
        choice("the first row names the samples", header_row=table.rows[0] + 1),
    ]
    if first.is_numeric:
        for label, role in ("with no name", "count"), ("named by its first number", "label"):
            by_letter = {letter(first.index): role}
            label = f"{BY_ROW.label}, {label}"
            choices.append(draft.choice(label, title, column_roles=by_letter, **BY_ROW.options))
    else:
        choices.append(draft.choice(BY_ROW.label, title, **BY_ROW.options))
    cause = "There are numbers in several rows and columns, and no names above them."
    return draft.ask([*samples[1:], samples[0]], cause, *choices)


def _may_hold_a_titre(samples: Sequence[Column]) -> bool:
    """Return whether the headings name media, of which one selects for nothing."""
    is_selective = any(names.has_word(column.heading, names.SELECTIVE_AGENTS) for column in samples)
    return any(
        0 < max(column.numbers, default=0) <= TITRE_RANGE * min(column.numbers or [0])
        for column in filter(counts.is_on_plain_medium, samples)
        if is_selective or names.has_word(column.heading, {"plain"})
    )


def ask_of_layout(draft: Draft, samples: list[Column]) -> Findings:
    """Ask whether the columns are samples at all, unless the options state the layout."""
    if draft.options.layout is not None:
        return
    first = draft.table.columns[0]
    n_named_counts = sum(draft.role(column) == "count" for column in samples)
    has_only_title = len(samples) > 2 and not any(
        other.heading for other in draft.table.columns[1:]
    )
    # Beside 'well', a plate is a microtitre plate, and so a sample.
    is_by_culture = names.has_word(first.heading, names.ONE_CULTURE - {"well"})
    are_of_one_culture = is_by_culture and first not in samples and counts.are_plates(samples)
    is_from_pandas = not first.heading and samples[0].heading == "0"
    if is_frequency_table(draft):
        yield _ask_of_frequency_table(draft)
    elif len(samples) < 2:
        return
    elif not any(column.heading for column in samples) or has_only_title:
        yield _ask_without_headings(draft, samples)
    elif (not first.is_numeric or is_from_pandas) and long.numbered_cultures(draft) == samples:
        yield draft.ask(samples, "The columns seem to be numbered cultures.", BY_ROW, POOLED, APART)
    elif titres := owners.on_plain_medium(draft, samples):
        label = "they are the colonies of titre plates"
        asks = amounts.asks_of_titres(draft, titres)
        as_titres = draft.choice(label, dict.fromkeys(titres, "titre"), *asks, **APART.options)
        yield draft.ask(titres, f"{listed(titres)} could be titres, or samples.", as_titres, APART)
    elif n_named_counts == 1 or _may_hold_a_titre(samples) or are_of_one_culture:
        cause = f"{listed(samples)} could be samples, or counts with other values."
        choices = list(counts.choices(draft, samples))
        if any(names.names_no_culture(shown(cell)) for cell in first.tally):
            # Only this layout reads rows such as 'final cells'.
            choices = [
                choice(own.label, *own.asks, **APART.options | own.options) for own in choices
            ]
        yield draft.ask(samples, cause, *choices)


def _is_multiple(column: Column, other: Column) -> bool:
    """Return whether each of its numbers is the same multiple of the other's."""
    if len(other.numbers) != len(column.numbers) or len(set(other.numbers)) < LONGEST_CHANCE_RUN:
        return False
    if not 0 < max(other.numbers) < max(column.numbers):
        return False
    factor = max(column.numbers) / max(other.numbers)
    pairs = zip(other.numbers, column.numbers, strict=True)
    return all(math.isclose(count * factor, multiple) for count, multiple in pairs)


def ask_of_columns(draft: Draft) -> Findings:
    """Ask about single columns that may be no samples: one with no name, or a worked-out one."""
    samples = [column for column in draft.having("count") if column.is_numeric]
    if len(samples) < 2 or draft.questions:
        return
    unnamed = [column for column in samples if not column.heading and column not in draft.chosen]
    if not any(column.heading for column in samples):
        if draft.options.header_row is None:
            message = "The first row was read as counts. If it names the samples, set header_row."
            yield Note("no_headings", message)
        unnamed = []
    for column in unnamed[:MOST_ASKED]:
        yield draft.ask(
            [column],
            "This column has numbers but no name.",
            draft.choice("it plays no part", {column: "ignore"}),
            draft.choice("it is a sample", {column: "count"}, layout="columns"),
        )
    if draft.options.layout is not None:
        return
    for other, column in pairwise(samples):
        if other.index + 1 == column.index and _is_multiple(column, other):
            label = "it is worked out from that"
            unread = draft.choice(label, {column: "ignore"}, "plating_efficiency")
            yield draft.ask(
                [column], f"'{column.name}' is a multiple of '{other.name}'.", unread, APART
            )
