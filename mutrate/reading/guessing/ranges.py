"""Columns of lower and upper ends, and the frequencies that go with ranges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from mutrate.reading import questions
from mutrate.reading.formats.cells import Kind, kind, rough_value
from mutrate.reading.formats.grid import key, words
from mutrate.reading.guessing import long, names, parameters, stand_ins
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, TableFields, read_as, seems
from mutrate.reading.guessing.roles import MADE_UP_HEADING
from mutrate.reading.guessing.table import PLAINLY_CELLS, Column, listed
from mutrate.schemas import mapping as m
from mutrate.schemas.questions import Choice
from mutrate.stats.notes import Note

LOWER = {"low", "lo", "lower", "lowest", "from", "min", "minimum", "least", "start"}
UPPER = {"high", "hi", "upper", "highest", "to", "max", "maximum", "most", "end"}
OF_ANY_RANGE = {"count", "counts", "colonies", "mutants", "cfu", "bin", "range", "class"}
OF_ANY_RANGE |= {"bound", "limit", "end", "edge", "at", "up", "of", "number", "no"}
SLIP_SHARE = 0.25  # of the rows may be reversed by a slip; with more, the columns are no ends
FIRST_COUNTS = [0, 1, 2, 3]  # with which a histogram of exact counts starts
FEWEST_BINS = stand_ins.FEWEST_BINS
BY_PLACE = "count", "counts_high", "frequency"
Pair = tuple[Column, Column]


def _subject(column: Column) -> list[str]:
    """Return the words of a heading that say whose range it is, as WT does in 'WT low'."""
    return [word for word in words(column.heading) if word not in LOWER | UPPER | OF_ANY_RANGE]


def _pairs(draft: Draft) -> list[Pair]:
    """Return the columns whose headings are those of a lower and an upper end."""
    columns = [
        column
        for column in draft.having(None, "count", "counts_high", "numbering")
        if column not in draft.chosen or draft.role(column) == "count"
    ]
    uppers = {
        tuple(_subject(column)): column
        for column in reversed(columns)
        if column not in draft.chosen and column.is_whole
        if draft.role(column) == "counts_high" or names.has_word(column.heading, UPPER)
        if not names.has_word(column.heading, LOWER)
    }
    pairs = []
    for column in sorted(columns, key=lambda own: not names.has_word(own.heading, LOWER)):
        upper = uppers.get(tuple(_subject(column)))
        if upper is None or upper is column or not column.numbers:
            continue
        if names.has_word(column.heading, LOWER) or draft.role(column) == "count":
            pairs.append((column, uppers.pop(tuple(_subject(column)))))
    paired = {column for pair in pairs for column in pair}
    counts = (own for own in draft.having("count") if names.exact_role(own.heading))
    has_other_counts = not paired.issuperset([*counts, *draft.chosen_as("count")])
    return [] if has_other_counts else pairs  # then these are the counts' extremes, or times


def _ends(pairs: Sequence[Pair]) -> list[tuple[float, float]]:
    return [
        (rough_value(low), rough_value(high))
        for lower, upper in pairs
        for low, high in zip(lower.cells, upper.cells, strict=True)
        if kind(low) is kind(high) is Kind.NUMBER
    ]


def _are_surely_ends(draft: Draft, pairs: Sequence[Pair]) -> bool:
    """Return whether they cannot be samples, as 'low' and 'high' doses can."""
    if any(draft.role(upper) == "counts_high" or key(upper.heading) == "to" for _, upper in pairs):
        return True
    ends = _ends(pairs)
    is_tallied = any(parameters.names_frequencies(column) for column in draft.table.columns)
    is_ordered = all(low <= high for low, high in ends)
    return is_ordered and (is_tallied or (len(ends) >= FEWEST_BINS and stand_ins.are_bins(ends)))


def _find_ends(draft: Draft) -> Findings:
    pairs = _pairs(draft)
    if not pairs or draft.chosen_as("counts_high"):
        return
    columns = [column for pair in pairs for column in pair]
    meaning = "the lower and upper ends of ranges"
    roles = {lower: "count" for lower, _ in pairs} | {upper: "counts_high" for _, upper in pairs}
    ends = _ends(pairs)
    if _are_surely_ends(draft, pairs) and draft.options.layout in (None, "rows", "plates"):
        for lower, upper in pairs:
            yield seems(lower, "count", "it holds lower ends")
            yield read_as(upper, "counts_high", "it holds upper ends")
        yield Note("ranges_read", f"{listed(columns)} were read as {meaning}.")
    elif sum(low > high for low, high in ends) > SLIP_SHARE * len(ends) or draft.options.layout:
        message = (
            f"{listed(columns)} were not read as {meaning}. If they are, call them count and"
            " counts_high in column_roles."
        )
        yield Note("ranges_not_read", message)
    else:
        yield draft.ask(
            columns,
            f"{listed(columns)} could be {meaning}, or samples.",
            draft.choice(f"they are {meaning}", roles),
            draft.choice("each is a sample", dict.fromkeys(columns, "count")),
        )


def _tie_ends(draft: Draft) -> Findings:
    """Give each column of upper ends to the counts on its left, where there are several."""
    uppers = draft.having("counts_high")
    for upper in uppers:
        yield read_as(upper, "counts_high", "it holds upper ends")
    has_several = len(draft.chosen_as("count")) > 1
    for lower, upper in pairwise(draft.having("count", "counts_high")) if has_several else ():
        if (draft.role(lower), draft.role(upper)) == ("count", "counts_high"):
            yield read_as(upper, "counts_high", "it holds upper ends", serves=[lower.heading])
    is_tallied = any(map(parameters.names_frequencies, draft.table.columns))
    if not is_tallied and all(
        key(upper.heading) in ("countshigh", "counthigh") for upper in uppers
    ):
        yield TableFields({"blank_upper_ends": "exact"})  # as null is in a request


def _with_ends(draft: Draft) -> Draft:
    draft = draft.after(_find_ends)
    uppers = [own for own in draft.having("counts_high") if not draft.is_open(own)]
    lowers = [own for own in draft.having("count") if names.has_word(own.heading, LOWER)]
    if uppers:
        draft = replace(draft, chosen=draft.chosen.union(uppers, lowers or draft.having("count")))
    return draft.after(_tie_ends) if draft.chosen_as("counts_high") else draft


def _rises(column: Column) -> bool:
    """Return whether each number is above the last, but where another sample starts."""
    if len(column.numbers) < FEWEST_BINS:
        return False
    n_rising = sum(step > 0 for step in column.steps)
    return 0 not in column.steps and n_rising >= parameters.RISING_SHARE * len(column.steps)


def _lists_every_count(draft: Draft, column: Column) -> bool:
    """Return whether it runs 0, 1, 2, … under a heading that is not that of cultures' numbers."""
    first, *others = draft.table.columns
    if column is not first or draft.chosen or draft.options.layout or not others:
        return False
    of_numbering = stand_ins.NAMING_WORDS | {"index", "idx", "row", "of"}
    if set(words(column.heading)) <= of_numbering or MADE_UP_HEADING.fullmatch(column.heading):
        return False
    if any(names.exact_role(own.heading) == "count" or not own.is_numeric for own in others):
        return False
    is_numbering = draft.role(column) == "numbering"
    start = FIRST_COUNTS[:FEWEST_BINS] if is_numbering else FIRST_COUNTS
    if column.numbers[: len(start)] != start or min(column.steps) <= 0:
        return False
    return any(min(own.steps, default=0) < 0 for own in others)  # or the samples are just sorted


def _bins(draft: Draft) -> Column | None:
    """Return the column of rising ranges with which a frequency table starts."""
    with_ranges = {index for _, index in draft.table.stand_ins}
    if len(with_ranges) > 1 and not draft.having("counts_high"):  # several samples' own counts
        return None
    cultures = set(long.numbered_cultures(draft))
    is_paired = bool(draft.having("counts_high"))
    candidates = draft.having("count") if is_paired else draft.having(None, "count")
    candidates += [  # whatever their headings suggest
        column
        for column in draft.table.columns
        if not is_paired and column not in draft.chosen and draft.role(column) != "ignore"
        if column.index in with_ranges or draft.role(column) == "numbering"
    ]
    for column in candidates:
        is_lower = names.has_word(column.heading, LOWER) and not _subject(column)
        has_ranges = column.index in with_ranges or is_lower or is_paired
        is_histogram = has_ranges or _lists_every_count(draft, column)
        if is_histogram and column not in cultures and _rises(column):
            return column
    return None


def _find_frequencies(draft: Draft, bins: Column) -> Findings:
    """Read what stands beside rising ranges as frequencies, or ask if its heading is silent."""
    if draft.chosen_as("frequency") or draft.options.layout not in (None, "rows"):
        return
    is_pair = len(draft.table.columns) == 2
    beside = draft.having(None, "count", "numbering", "cultures", "summary", "label")
    beside += draft.having("kind", "notes") if is_pair else []
    beside = [own for own in beside if own is not bins and own not in draft.chosen and own.heading]
    shares = [own for own in beside if own.numbers and names.names_a_share(own.heading)]
    unchosen = [
        column
        for column in beside
        if column not in shares and column.numbers
        if column.could_be_counts or is_pair or parameters.names_frequencies(column)
        if column.is_whole and column.median < PLAINLY_CELLS
        if not (column.is_serial and column.index < bins.index)
    ]
    named = list(filter(parameters.names_frequencies, unchosen))
    # Single cultures' counts may mostly rise by chance, so more is needed without such a heading.
    is_sorted = min(bins.steps) > 0 or (bins.numbers[0] == 0 and bool(draft.having("label")))
    others = [own for own in unchosen if is_sorted and (own.index > bins.index or is_pair)]
    is_lower_alone = names.has_word(bins.heading, LOWER) and not draft.having("counts_high")
    # The same number of 'cultures' on every row may be that of the whole sample.
    is_total = any(draft.role(own) == "cultures" and len(own.tally) == 1 for own in named)
    if len(named) == 1 and not is_lower_alone and not is_total:
        yield seems(bins, "count", "its ranges rise beside their frequencies")
        yield read_as(named[0], "frequency", "the ranges beside it rise")
        meaning = "the number of cultures that had each count"
        yield Note("frequency_table", f"'{named[0].name}' was read as {meaning}.")
    elif others:
        others = (named or others)[:MOST_ASKED]
        roles = {bins: "count"} | dict.fromkeys(others, "frequency")
        choices = [draft.choice("it is, and each count is as written", roles)]
        if is_lower_alone:
            label = "it is, and each count is the lower end of a range"
            choices.insert(0, draft.choice(label, roles, counts_are="lower_ends"))
        unread = {bins: "count"} | dict.fromkeys(others, "ignore")
        choices.append(draft.choice(f"each row of '{bins.name}' is one culture", unread))
        if not draft.having("counts_high"):
            choices.append(draft.choice("each column is a sample", {}, layout="columns"))
        if bins.is_serial and not draft.table.stand_ins:
            choices.append(draft.choice(f"'{bins.name}' numbers the cultures", {bins: "ignore"}))
        cause = f"This looks like a frequency table, with numbers of cultures in {listed(others)}."
        yield draft.ask([*others, bins], cause, *choices)
    elif shares and is_sorted:
        yield parameters.refusal_of_shares(draft, shares[0])


def ask_of_first_row(draft: Draft) -> Findings:
    """Ask about a histogram's first row, such as 'none, 20', which was taken for headings."""
    first, *others = draft.table.columns
    if draft.options.layout or draft.options.header_row is not None:
        return
    if len(others) != 1 or not _rises(first):
        return
    has_ranges = any(index == first.index for _, index in draft.table.stand_ins)
    could_be_count = (
        has_ranges or names.role(first.heading) in (None, "count") or not first.is_serial
    )
    could_be_count |= names.has_word(first.heading, {"no"})
    if could_be_count and first.heading and others[0].heading.isdecimal():
        yield draft.ask(
            [first],
            f"'{first.heading}' could be a heading, or a count that {others[0].heading} cultures"
            " had. If it is a count, write it as a number or a range.",
            questions.choice("it is a heading", header_row=draft.table.heading_rows[-1] + 1),
        )


def choices_without_headings(draft: Draft, columns: Sequence[Column]) -> Iterator[Choice]:
    """Yield the reading of two columns as the ends of ranges, and of a third as frequencies."""
    ends = _ends([(columns[0], columns[1])])
    if len(columns) <= len(BY_PLACE) and len(ends) >= FEWEST_BINS and stand_ins.are_bins(ends):
        label = "the columns are the lower and upper ends of ranges"
        if len(columns) == len(BY_PLACE):
            label += ", and the numbers of cultures"
        yield draft.choice(label, dict(zip(columns, BY_PLACE, strict=False)))


def _refuse_ranges_across(draft: Draft) -> Findings:
    """Refuse bins that run along a row, and rows of lower and upper ends."""
    table = draft.table
    first = table.columns[0]
    labels = [key(text) for text in first.texts]
    has_rows_of_ends = len(labels) == 2 and labels[0] in LOWER and labels[1] in UPPER
    rows = {row for row, _ in table.stand_ins}
    has_row_of_bins = False
    if len(rows) == 1 and min(rows) <= table.rows[0] and min(rows) < table.rows[-1]:
        cells = table.grid.rows[min(rows)]
        starts = [rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER]
        is_rising = len(starts) >= FEWEST_BINS and starts == sorted(set(starts))
        has_row_of_bins = is_rising and starts[0] == 0
    if has_rows_of_ends or has_row_of_bins:
        cause = (
            "Ranges seem to run along the rows here. Turn the table, so that each range has a row."
            " If the cells are the counts of single cultures, set layout."
        )
        yield draft.ask([first], cause)


def _as_chosen(draft: Draft) -> Findings:
    for column in draft.chosen_as("frequency"):
        yield read_as(column, "frequency", "an option says so")


def find(draft: Draft) -> Draft:
    """Return the draft with the roles that go with ranges."""
    if not draft.options.layout and not draft.chosen:
        draft = draft.after(_refuse_ranges_across)
    draft = _with_ends(draft)
    if not draft.questions and (bins := _bins(draft)):
        draft = draft.after(partial(_find_frequencies, bins=bins))
        if draft.having("frequency") and not draft.chosen_as("count"):
            draft = replace(draft, chosen=draft.chosen | {bins})
    return draft.after(_as_chosen) if len(draft.chosen_as("frequency")) > 1 else draft


def one_for_each_frequency(table: m.Table) -> Iterator[m.Table]:
    """Yield the table; or, if each sample has a column of frequencies, a table for each."""
    frequencies = [column for column in table.columns if column.role == "frequency"]
    if len(frequencies) < 2:
        yield table
        return
    for own in frequencies:
        columns = [
            column.model_copy(update={"role": "ignore", "note": "another sample's frequencies"})
            if column.role == "frequency" and column is not own
            else column
            for column in table.columns
        ]
        labels = {"sample": own.heading or f"column {own.column}"}
        yield table.model_copy(update={"columns": columns, "labels": labels})
