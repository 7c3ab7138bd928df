"""The layouts with a row per culture, per plate or per sample."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

from mutrate.errors import InputError
from mutrate.reading import questions
from mutrate.reading.formats.grid import key, letter, words
from mutrate.reading.formats.units import parse_heading
from mutrate.reading.guessing import (
    bench,
    counts,
    labels,
    names,
    owners,
    parameters,
    plates,
    roles,
    summaries,
)
from mutrate.reading.guessing.draft import Draft, Findings, Question, TableFields, read_as, seems
from mutrate.reading.guessing.table import Column, listed
from mutrate.stats.notes import Note

NUMBERED_CULTURE = re.compile(
    r"(culture|cult|replicate|rep|tube|well|plate|flask|count|colonies|[crtvx]|) ?[#._-]? ?\d{1,3}",
    re.IGNORECASE,
)
NAME_RATIO = 10  # a number that names a strain is this many times the usual count on its row
NOT_USED = (
    "Not used: {}. If one holds the colonies of titre plates, call it titre in column_roles, and"
    " give titre its fraction, or its volume and dilution. If one holds the cells in a whole"
    " culture, call it final_cells."
)


def _beyond_the_headings(draft: Draft) -> Findings:
    """Cells past the last heading are remarks, unless a number was split in two."""
    table = draft.table
    last = max((column.index for column in table.columns if column.heading), default=None)
    for column in draft.having(None):
        if last is None or column.index <= last:
            continue
        yield seems(column, "notes", "it lies beyond the last heading")
        if column.is_numeric and table.grid.delimiter:
            cell = table.rows[column.cells.index(column.filled[0])], column.index
            cause = (
                f"{table.grid.quoted(*cell)} lies beyond the last heading. If a number holds the"
                " delimiter, quote it."
            )
            unread = draft.choice("the column plays no part", {column: "ignore"})
            yield Question(questions.ask(table.grid, [cell], cause, [unread]), [column])


def _summary_rows(draft: Draft) -> Findings:
    unheaded_notes = [column for column in draft.having("notes") if not column.heading]
    telling = draft.having("label", "numbering", None) + unheaded_notes
    verdicts = list(summaries.labelled_rows(draft, telling))
    if len({verdict.line for verdict in verdicts}) == len(draft.table.rows):
        detail = "Every row is labelled as a mean, a total or a titre. Give raw colony counts."
        raise InputError("no_counts", detail, "file")
    return verdicts


def _numberings(draft: Draft) -> Findings:
    for column in draft.open("numbering"):
        yield read_as(column, "numbering", draft.verdicts[column].reason)


def _kinds_of_plate(draft: Draft, plate: Column | None) -> Findings:
    for column in draft.having("kind"):
        yield seems(column, "numbering", "it holds no kinds of plate")
    if plate:
        yield seems(plate, "kind", "it says which plates are selective")


VALUE_RULES = (
    parameters.find_values,
    partial(roles.as_chosen, roles=("titre", "culture", "unknown")),
    parameters.ask_of_foreign_values,
    _summary_rows,
)


def guess_rows(draft: Draft, plate: Column | None) -> Draft:
    """Return the finished draft. `plate` is the column of kinds, if there is a row per plate."""
    chosen = draft.chosen - {column for column in draft.having("kind") if column is not plate}
    draft = replace(draft, chosen=chosen).after(
        partial(_kinds_of_plate, plate=plate),
        _beyond_the_headings,
        counts.titres_named_as_counts,
        counts.find_counts,
        owners.tie_to_samples,
        parameters.find_frequencies,
        parameters.skip_total_of_frequencies,
        *VALUE_RULES,
    )
    table = draft.table
    cultures = [row for row in draft.positions if table.stated.get(table.rows[row]) != "titre"]
    if plate:
        draft = draft.after(partial(plates.read_kinds, column=plate))
        cultures = plates.selective_positions(draft, plate)
    if len(cultures) < len(draft.positions):
        draft = replace(draft, given=draft.given | {"titre"})
    draft = draft.after(
        *bench.RULES,
        partial(labels.find_labels, cultures=cultures or draft.positions),
    )
    if plate:
        draft = draft.after(
            partial(plates.ask_of_unknown_kinds, column=plate),
            partial(plates.ask_of_mixed_drugs, column=plate),
        )
    return draft.after(_numberings, partial(roles.report_unused, message=NOT_USED))


def numbered_cultures(draft: Draft) -> list[Column]:
    """Return the longest series of columns with headings such as C1, C2, C3 or A, B, C."""
    by_stem: dict[str, list[Column]] = defaultdict(list)
    for column in draft.having(None, "count", "numbering"):
        match = NUMBERED_CULTURE.fullmatch(parse_heading(column.heading).name)
        if match and (column.is_numeric or by_stem[match[1]]):
            by_stem[match[1]].append(column)
        elif column.heading == letter(len(by_stem["lettered"])) and column.is_numeric:
            by_stem["lettered"].append(column)
    series: list[Column] = max(by_stem.values(), key=len, default=[])
    return series if len(series) > 1 else []


def _has_no_headings(draft: Draft) -> bool:
    """Return whether at most a title stands above the rows. 'Strain' alone is a heading."""
    first, *others = draft.table.columns
    is_heading = first.heading and set(words(first.heading)) <= names.LABEL_WORDS
    return not is_heading and not any(column.heading for column in others)


def _names_the_rows(draft: Draft, first: Column) -> bool:
    """Return whether the first column holds the samples' names, and not their first counts."""
    if first in draft.chosen:
        return draft.role(first) != "count"
    if not first.is_numeric or not _has_no_headings(draft):
        is_numbered = NUMBERED_CULTURE.fullmatch(first.heading) or (
            counts.NUMBERED.fullmatch(key(first.heading))
            and any(first in own and len(own) > 1 for own in counts.series(draft.table.columns))
            and draft.role(first) != "label"
        )
        return not is_numbered or not first.is_numeric
    if len(first.tally) < len(first.cells) or len(first.numbers) < len(first.cells):
        return False
    usual = max(column.median for column in draft.table.columns[1:] or [first])
    is_counted = first.is_serial and len(first.cells) >= roles.FEWEST_ROW_NAMES
    return is_counted or min(first.numbers) > NAME_RATIO * max(usual, NAME_RATIO)


def _culture_columns(draft: Draft) -> Findings:
    first = draft.table.columns[0]
    could_be = draft.having(None, "count", "numbering", "kind", "position")
    series = set(numbered_cultures(draft))
    if series:
        columns = [column for column in could_be if column in series or column in draft.chosen]
    else:
        columns = [column for column in could_be if column.is_numeric]
    if _names_the_rows(draft, first):
        columns = [column for column in columns if column is not first]
    elif _has_no_headings(draft) and first not in columns and draft.role(first) != "ignore":
        columns = [first, *columns]  # whatever the title suggests
    if not columns:
        detail = "No column holds counts, beside the samples' names."
        raise InputError("no_counts", detail, "layout")
    # Sets such as Rif 1… and Nal 1… are samples, once an option calls a column of each a count.
    named = {counts.series_name(own): own for own in counts.series(columns)}
    if len(named) > 1 and "" not in named and not any(map(draft.chosen.isdisjoint, named.values())):
        for name, own in named.items():
            for column in own:
                yield read_as(column, "count", "its set is a sample", labels={"series": name})
        return
    for column in columns:
        yield read_as(column, "count", "each column is a culture", in_run=True)
    unchosen = [column for column in columns if column not in draft.chosen]
    if not series and len(sets := counts.series(unchosen)) > 1:
        others = [column for own in sets[1:] for column in own]
        cause = f"{listed(others)} may not be cultures of the same assay as {listed(sets[0])}."
        yield draft.ask(others, cause, *counts.choices_by_row(draft, unchosen))
    if _has_no_headings(draft) and first.is_numeric and first not in draft.chosen:
        taken_for = "counts" if columns[0] is first else "the samples' names"
        message = (
            f"The numbers of {first.name} were read as {taken_for}. If that is wrong, call it"
            " label or count in column_roles."
        )
        yield Note("first_column_guessed", message)


def _ask_of_numbers_as_headings(draft: Draft) -> Findings:
    """Ask about a first row of numbers, in which a single word may be a slip."""
    columns = [column for column in draft.having("count") if column.heading.isdecimal()]
    numbers = [int(column.heading) for column in columns]
    are_serial = numbers == sorted(set(numbers))
    if draft.options.header_row is None and not are_serial:
        yield draft.ask(
            columns,
            "The first row could be headings, or the counts of a sample.",
            questions.choice("it holds counts", header_row=0),
            questions.choice("it holds headings", header_row=draft.table.heading_rows[-1] + 1),
        )


def row_labels(draft: Draft) -> Findings:
    """Read the words before the counts as labels, and other columns if rows are still alike."""
    first_count = draft.having("count")[0]
    samples: labels.Samples = [draft.positions]
    spare = []
    for column in draft.open(None, "label", "numbering", "kind", "position"):
        is_named = draft.role(column) is not None or column is draft.table.columns[0]
        leads = column.index < first_count.index
        if column in draft.chosen or (leads and (is_named or not column.is_numeric)):
            is_pooled = draft.options.group_by is not None and column not in draft.chosen
            reason = "not in group_by" if is_pooled else "it stands before the counts"
            yield (label := labels.as_label(draft, column, reason, pooled=is_pooled))
            samples = labels.split(draft, samples, label)
        elif leads or draft.role(column) == "label":
            spare.append(column)
    for column in spare[: labels.MOST_LABELS]:
        label = labels.as_label(draft, column, "it tells rows apart that are otherwise alike")
        finer = labels.split(draft, samples, label)
        if len(finer) > len(samples) and draft.options.group_by is None:
            yield label
            yield Note("label_guessed", f"'{column.name}' was read as a label: {label.reason}.")
            samples = finer


def _rows_alike(draft: Draft) -> Findings:
    if draft.options.group_by is not None:
        return
    if not labels.label_verdicts(draft):
        yield TableFields({"one_sample_a_row": True})
    elif len(labels.samples_of(draft)) < len(draft.positions):
        message = (
            "Rows with the same labels were read as one sample. If they are repeats, add a label"
            " that tells them apart."
        )
        yield Note("repeated_name", message)


def guess_sample_rows(draft: Draft) -> Draft:
    return draft.after(
        _culture_columns,
        _ask_of_numbers_as_headings,
        owners.tie_to_samples,
        *VALUE_RULES,
        *bench.RULES,
        row_labels,
        _rows_alike,
        partial(roles.report_unused, message=NOT_USED),
    )
