"""Which column holds the mutants, in a table with a row per culture or per plate."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from mutrate import errors
from mutrate.errors import InputError
from mutrate.reading.formats.grid import key, words
from mutrate.reading.guessing import amounts, names, summaries
from mutrate.reading.guessing.draft import MOST_ROLES, Draft, Findings, read_as, seems
from mutrate.reading.guessing.table import Column, listed
from mutrate.schemas.questions import Choice
from mutrate.stats.notes import Note

MOST_OFFERED = 6  # columns that are each offered as the counts
MOST_TITRES_OFFERED = 2  # beside each of those
NUMBERED = re.compile(r"([^\W\d]{2}.*?)\d{1,3}")  # Rif1, but not the well A1


def is_on_plain_medium(column: Column) -> bool:
    """Return whether its heading names a medium that selects for nothing, as LB and LB2 do."""
    own_words = {word.rstrip("0123456789") for word in words(column.heading)}
    is_plain = not own_words.isdisjoint(names.PLAIN_MEDIA | {"plain", "permissive"})
    return is_plain and own_words.isdisjoint(names.SELECTIVE_AGENTS)


def is_same_within_samples(column: Column) -> bool:
    """Return whether it holds what no mutant counts do: long runs of one number other than 0."""
    return column.is_in_runs and any(column.numbers)


def _unlikeness(column: Column) -> tuple[bool, ...]:
    """Return a key that sorts the likeliest column of mutants first: flags and titres go last."""
    return set(column.numbers) <= {0, 1}, is_on_plain_medium(column)


def _choices_of_one(
    draft: Draft, mutants: Column, rivals: Sequence[Column], cells: dict[Column, str]
) -> Iterator[Choice]:
    """Yield the readings in which this column alone holds the mutants."""
    others = [column for column in rivals if column is not mutants]
    # Whatever is the same within samples may yet label them.
    unread = [
        column for column in others if draft.role(column) or not is_same_within_samples(column)
    ]
    roles = {mutants: "count"} | cells | dict.fromkeys(unread, "ignore")
    said = f"'{mutants.name}' holds the mutants"
    titres = [column for column in others if all(column.numbers) and not cells]
    if draft.layout == "plates":  # a column that only some kinds of plate fill is no titre
        titres = [column for column in titres if len(column.numbers) == len(column.cells)]
    titres = [column for column in titres if column in unread] or titres
    titres.sort(key=lambda column: (not is_on_plain_medium(column), -column.median))
    for titre in titres[:MOST_TITRES_OFFERED]:
        label = f"{said}, and '{titre.name}' the colonies of a titre plate"
        yield draft.choice(label, roles | {titre: "titre"}, *amounts.asks_of_titres(draft, [titre]))
    yield draft.choice(f"only {said}{_and_cells(cells)}", roles)


def _and_cells(cells: dict[Column, str]) -> str:
    if "final_cells" not in cells.values():
        return ""
    return f", and {listed(cells)} the cells in each culture"


def are_plates(columns: Sequence[Column]) -> bool:
    return len(columns) > 1 and all("plate" in key(column.heading) for column in columns)


def series(columns: Sequence[Column]) -> list[list[Column]]:
    """Return the columns in sets such as Rif1, Rif2 and LB1, LB2, the longest first.

    Those on a plain medium are one set, and so are all that belong to no other.
    """
    matches = {column: NUMBERED.fullmatch(key(column.heading)) for column in columns}
    stems = {column: match[1] if match else "" for column, match in matches.items()}
    tally = Counter(stems.values())
    sets: dict[str | None, list[Column]] = defaultdict(list)
    for column, stem in stems.items():
        sets[None if is_on_plain_medium(column) else stem if tally[stem] > 1 else ""].append(column)
    return sorted(sets.values(), key=len, reverse=True)


def series_name(columns: Sequence[Column]) -> str:
    """Return the Rif of Rif 1, Rif 2 and so on, or nothing if the columns are no such series."""
    stems = [column.heading.rstrip("0123456789").rstrip(" #._-") for column in columns]
    return stems[0] if len(stems) > 1 and len(set(map(key, stems))) == 1 else ""


def choices_by_row(draft: Draft, columns: Sequence[Column]) -> Iterator[Choice]:
    """Yield the readings in which each row is a sample, and these columns hold its plates."""
    sets = series(columns)
    titres = list(filter(is_on_plain_medium, columns))
    of_cultures = [own for own in sets if len(sets) > 1 and len(own) > 1 and own != titres]
    readings: list[tuple[str, list[Column], dict[Column, str]]] = [
        (f"each row is a sample, with its cultures in {listed(cultures)}", cultures, {})
        for cultures in of_cultures[:MOST_OFFERED]
    ]
    if len(named := [own for own in of_cultures if series_name(own)]) > 1:
        said = f"each row has a sample for each of {errors.listed(map(series_name, named))}"
        cultures = [column for own in named for column in own]
        readings.insert(0, (said, cultures, {own[0]: "count" for own in named}))
    for said, cultures, firsts in readings:
        kept = set(cultures)
        unread = firsts | {column: "ignore" for column in columns if column not in kept}
        if titres:
            label = f"{said}, and its titre plates in {listed(titres)}"
            roles = unread | dict.fromkeys(titres, "titre")
            asks = amounts.asks_of_titres(draft, titres)
            yield draft.choice(label, roles, *asks, layout="sample_rows")
        yield draft.choice(f"{said} alone", unread, layout="sample_rows")
    others = {column: "count" for own in sets[1:] for column in own}
    label = "each row is a sample, with a column for each culture"
    yield draft.choice(label, others, layout="sample_rows")


def choices(draft: Draft, candidates: Sequence[Column]) -> Iterator[Choice]:
    """Yield the readings of columns of which at least one holds mutants."""
    smallest = min(candidates, key=lambda column: column.median)
    large = [
        column
        for column in candidates
        if column is not smallest and column.holds_cells_beside(smallest)
    ]
    cells = dict.fromkeys(large, "final_cells" if len(large) == 1 else "ignore")
    rivals = [column for column in candidates if column not in cells]
    whole = [column for column in rivals if column.is_whole] or rivals
    samples = [column for column in whole if not is_same_within_samples(column)] or whole
    by_row = list(choices_by_row(draft, rivals)) if len(rivals) > 2 else []
    if len(samples) > MOST_OFFERED:  # so many columns are likelier cultures than rivals
        yield from by_row
    if len(candidates) <= MOST_ROLES:
        for mutants in sorted(samples, key=_unlikeness)[:MOST_OFFERED]:
            yield from _choices_of_one(draft, mutants, rivals, cells)
    if len(samples) > MOST_OFFERED:
        yield draft.choice("some other one holds the mutants", {}, "count_column")
    label = f"each of {listed(samples)} is a sample, or a kind of mutant{_and_cells(cells)}"
    if len(candidates) > MOST_ROLES:
        yield draft.choice(label, {}, layout="columns")
    elif len(samples) > 1:
        yield draft.choice(label, dict.fromkeys(samples, "count") | cells)
    cultures = [column for column in draft.having("numbering") if column not in samples]
    if cultures and are_plates(samples):
        label = f"{listed(samples)} are plates of one culture, and each got the plated fraction"
        roles = dict.fromkeys(samples, "count") | cells | {cultures[-1]: "culture"}
        yield draft.choice(label, roles, "plating_efficiency")
    if len(samples) <= MOST_OFFERED:
        yield from by_row


def titres_named_as_counts(draft: Draft) -> Findings:
    """Find columns such as 'YPD count' beside one that is surely the mutants."""
    named = draft.having("count")
    exact = [column for column in named if names.exact_role(column.heading)]
    has_chosen = not draft.chosen.isdisjoint(named)
    has_mutants = len(exact) == 1 and "mutant" in key(exact[0].heading)
    for column in named:
        is_like_titre = is_on_plain_medium(column) or (column.is_in_runs and all(column.numbers))
        if has_chosen and column not in draft.chosen:
            yield seems(column, "titre", "an option names other counts")
        elif has_mutants and not has_chosen and column is not exact[0] and is_like_titre:
            yield seems(column, "titre", "it is on a plain medium, or repeats within samples")


def _candidates(draft: Draft) -> list[Column]:
    """Return the columns that may hold the counts."""
    named = [column for column in draft.having("count") if column.is_numeric]
    named = named or draft.having("count")
    unknown = [column for column in draft.open(None) if column.is_numeric]
    unnumbered = [column for column in unknown if not column.is_serial]
    if named:
        first = named[0]
        is_sure = names.exact_role(first.heading) and first.median < summaries.LEAST_TITRE
        if is_sure or not first.heading:
            return named
        return named + [other for other in unnumbered if other.heading and other.could_be_counts]
    # "Total colonies" is a sum beside other counts, and the counts where there are no others.
    totals = [column for column in draft.having("summary") if "colonies" in words(column.heading)]
    return unnumbered or unknown + [column for column in totals if column.is_numeric]


def find_counts(draft: Draft) -> Findings:
    if chosen := draft.chosen_as("count"):
        is_taken = any(column.name == "sample" for column in draft.table.columns)
        label = "column" if is_taken else "sample"
        are_added = draft.having("culture") and are_plates(chosen)
        heading_labels = [label] if len(chosen) > 1 and not are_added else []
        for column in chosen:
            yield read_as(column, "count", "an option says so", heading_labels=heading_labels)
        return
    candidates = _candidates(draft)
    if not candidates:
        detail = (
            f"None of the columns {listed(draft.table.columns)} holds colony counts. Name it"
            " 'count', or set count_column."
        )
        raise InputError("no_counts", detail, "count_column")
    first, *others = candidates
    if others:
        for column in candidates:
            yield seems(column, "count", "it could hold the counts")
        cause = f"The counts could be in {listed(candidates)}."
        yield draft.ask([*others, first], cause, *choices(draft, candidates))
        return
    reason = "being the only column that could hold them"
    yield read_as(first, "count", reason)
    is_confirmed = draft.role(first) == "count" or draft.options.counts_are == "wells"
    if not is_confirmed and key(first.heading) not in ("", "mut"):
        yield Note(
            "count_column_guessed", f"'{first.name}' was read as the colony counts, {reason}."
        )
