"""The layout with a row per assay, whose wells are tallied as with or without growth."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mutrate.reading import questions
from mutrate.reading.formats.grid import key, shown, words
from mutrate.reading.formats.rough import OUT_OF
from mutrate.reading.guessing import bench, long, names, parameters, roles
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, read_as, seems
from mutrate.reading.guessing.table import Column, listed
from mutrate.schemas import mapping as m

VESSELS = {"wells", "tubes", "cultures"}
WITHOUT = {"without", "wo", "no", "non", "not", "negative", "negatives", "neg", "clear", "empty"}
WITHOUT |= {"zero", "zeros", "zeroes", "0", "sterile", "nogrowth", "ungrown", "nongrowing"}
WITH = {"with", "positive", "positives", "pos", "grown", "grew", "growth", "growing", "turbid"}
IN_ALL = {"total", "all", "n", "tested", "scored", "inoculated", "number", "of", "per", "plate"}
OF_GROWTH = {
    "mutant",
    "mutants",
    "resistant",
    "colonies",
    "showing",
    "out",
    "in",
    "count",
    "plates",
}
KNOWN = VESSELS | WITHOUT | WITH | IN_ALL | OF_GROWTH
MEANINGS: dict[m.Tally, str] = {
    "wells_with_growth": "with growth",
    "wells_without_growth": "without growth",
}
_NUMBER_OF = re.compile(r"^no(?:\.| of\b| (?=wells|tubes|cultures|pos|neg))", re.IGNORECASE)
_SIGNED = re.compile(r"(?:^|\s|(?<=wells))\(?([-–−+])\)?(?:\s|$)", re.IGNORECASE)


def role_of(heading: str) -> m.OfCount | None:
    """Return which wells a heading counts: those with growth, those without, or all."""
    own = set(words(_NUMBER_OF.sub("", heading)))
    has_vessels = not own.isdisjoint(VESSELS)
    if names.names_a_share(heading) or own & {"cells", "volume"}:
        return None
    if has_vessels:
        own -= {"plated", "seeded", "used", "assayed", "screened"}
    if own <= VESSELS and (signed := _SIGNED.search(heading)):
        return "wells_with_growth" if signed[1] == "+" else "wells_without_growth"
    if not own or not (own <= KNOWN or (has_vessels and own & names.SCORES)):
        return None
    if own & (WITHOUT if has_vessels else WITHOUT - {"0"}) and own != {"no"}:
        return "wells_without_growth"
    if own & WITH or (has_vessels and own & {"mutant", "resistant"}):
        return "wells_with_growth"
    return "wells" if own <= VESSELS | IN_ALL and own & {*VESSELS, "total", "n"} else None


def _has_totals_in_cells(column: Column) -> bool:
    return 2 * sum(bool(OUT_OF.fullmatch(shown(cell))) for cell in column.filled) > len(
        column.filled
    )


def _by_heading(draft: Draft) -> dict[Column, m.OfCount]:
    return {
        column: role
        for column in draft.table.columns
        if column not in draft.chosen and draft.role(column) != "ignore"
        if column.numbers or _has_totals_in_cells(column)
        if column.is_whole and (role := role_of(column.heading))
    }


def _ask_which_wells(draft: Draft, column: Column) -> Findings:
    options: dict[str, Any] = {}
    if OUT_OF.fullmatch(column.heading):  # it is the first assay, and there are no headings
        options["header_row"] = 0
        column = replace(column, heading="")
    choices = [
        draft.choice(f"it counts the wells {meaning}", {column: role}, **options)
        for role, meaning in MEANINGS.items()
    ]
    if column.is_numeric:
        choices.append(draft.choice("it counts colonies", {column: "count"}))
    yield draft.ask([column], f"'{column.name}' seems to count wells, but which?", *choices)


def _ask_of_unnamed_tallies(draft: Draft, totals: list[Column]) -> Findings:
    """Ask about cells such as 35/96, or small numbers beside 'wells', under a vague heading."""
    columns = [own for own in draft.having(None, "count", "cultures") if own not in draft.chosen]
    has_counts = any(column.is_numeric for column in columns if column not in totals)
    if not has_counts:
        columns = list(filter(_has_totals_in_cells, columns))
    elif totals := [own for own in totals if names.has_word(own.heading, {"wells", "tubes"})]:
        n_wells = min(totals[0].numbers, default=0)
        columns = [
            column
            for column in columns
            if column.is_whole and column not in totals and len(column.cells) < n_wells / 2
            if column.numbers and max(column.numbers) <= max(totals[0].numbers)
            if not column.is_serial or draft.role(column) == "count"
        ]
    else:
        columns = []
    for column in columns[:1]:
        yield from _ask_which_wells(draft, column)


def _are_surely_tallies(found: Mapping[Column, m.OfCount], tallies: list[Column]) -> bool:
    """Return whether they cannot be samples, as 'positive' and 'negative' controls can."""
    if any(names.has_word(column.heading, VESSELS) for column in found):
        return True
    if any(map(_has_totals_in_cells, tallies)):
        return True
    if len(found) > 1 and any(names.has_word(own.heading, {"growth", "grown"}) for own in tallies):
        return True
    if len(found) > len(tallies) > 1:  # with a total
        return True
    if len(tallies) == 1:
        largest = max(tallies[0].numbers)
        return any(max(own.numbers, default=0) >= largest for own in found if own not in tallies)
    return len(set(map(sum, zip(*(column.numbers for column in tallies), strict=False)))) == 1


def _is_share_of_cultures(column: Column, *, has_total: bool) -> bool:
    """Return whether it is such as '% positive' or 'p0', which may also name a passage."""
    if key(column.heading) == "p0":
        return has_total or not column.is_whole
    if not names.names_a_share(column.heading) or names.exact_role(column.heading):
        return False
    own = set(words(column.heading)) - names.SHARE_WORDS
    return own <= KNOWN and not own.isdisjoint((VESSELS | WITH | WITHOUT) - {"0"})


def _refuse_shares(draft: Draft) -> Findings:
    """Refuse shares of the cultures, unless their numbers or their counts are there too."""
    found = _by_heading(draft)
    if draft.chosen or set(found.values()) - {"wells"}:
        return
    counts = draft.having("count")
    has_frequencies = any(map(parameters.names_frequencies, draft.table.columns))
    for column in draft.table.columns:
        if not column.tally or draft.role(column) == "ignore":
            continue
        other_counts = [own for own in counts if own is not column]
        if other_counts and (has_frequencies or min(other_counts[0].steps, default=0) <= 0):
            continue
        if _is_share_of_cultures(column, has_total=bool(found)):
            yield parameters.refusal_of_shares(draft, column)
            return


def _find(draft: Draft) -> Findings:
    found = _by_heading(draft)
    chosen = draft.chosen_as(*m.TALLIES)
    tallies = [column for column, role in found.items() if role != "wells"]
    totals = [column for column in found if column not in tallies]
    counts = [own for own in draft.having("count") if names.exact_role(own.heading)]
    if not chosen and not tallies:
        yield from _ask_of_unnamed_tallies(draft, totals)
        return
    if not chosen and counts and not any(names.has_word(own.heading, VESSELS) for own in tallies):
        return  # a flag beside the counts
    taken = {draft.role(column) for column in draft.chosen}
    found = {column: role for column, role in found.items() if role not in taken}
    for role in "wells", *m.TALLIES:
        rivals = [column for column in found if found[column] == role]
        if len(rivals) > 1 and (chosen or _are_surely_tallies(found, tallies)):
            choices = [
                draft.choice(
                    f"'{right.name}' is right", dict.fromkeys(rivals, "ignore") | {right: role}
                )
                for right in rivals[:MOST_ASKED]
            ]
            yield draft.ask(rivals, f"{listed(rivals)} each give {role}.", *choices)
            return
    if chosen or _are_surely_tallies(found, tallies):
        for column, role in found.items():
            yield read_as(column, role, "its heading says so")
        for column in draft.chosen_as("wells", *m.TALLIES):
            yield read_as(column, draft.role(column), "an option says so")
    elif not draft.options.layout and max(max(column.numbers) for column in tallies) > 1:
        asks = () if len(found) > 1 or draft.options.cultures else ("cultures",)
        yield draft.ask(
            tallies,
            f"{listed(tallies)} could count wells, or colonies.",
            draft.choice("those are numbers of wells", found, *asks),
            draft.choice("those are colonies", dict.fromkeys(tallies, "count")),
        )


def _refuse_tallies_in_rows(draft: Draft) -> Findings:
    first, *others = draft.table.columns
    if first.is_numeric or len(first.tally) > len(m.OF_COUNTS):
        return
    tallies = {role_of(shown(cell)) for cell in first.tally} - {None}
    if others and len(tallies) > 1 and len(first.tally) == len(first.cells) and not draft.chosen:
        cause = (
            "These rows seem to be tallies of wells. Give each assay a row, and the tallies"
            " columns. If they are samples, set layout."
        )
        yield draft.ask([first], cause)


def _ask_of_total(draft: Draft, tallies: list[Column]) -> Findings:
    is_known = draft.having("wells") or draft.options.cultures or len(tallies) > 1
    if not is_known and not _has_totals_in_cells(tallies[0]):
        cause = f"'{tallies[0].name}' counts wells, but the file does not say out of how many."
        known = questions.choice("every assay had the same number of wells", "cultures")
        yield draft.ask(tallies, cause, known)._replace(lines=[])


def guess(draft: Draft) -> Draft | None:
    """Return the finished draft of a table of tallies, or of one in doubt; or else None."""
    if draft.chosen_as("count"):
        return None
    draft = draft.after(_refuse_shares)
    if draft.questions:
        return draft
    draft = draft.after(_find)
    tallies = draft.having(*m.TALLIES)
    if not tallies and not draft.questions and not draft.options.layout:
        draft = draft.after(_refuse_tallies_in_rows)
    if draft.questions or not tallies:
        return draft if draft.questions else None
    # The rules for a row per sample look for its counts, whose place the first tally takes.
    last = draft.verdicts[tallies[0]]
    no_counts = [seems(own, None, "the table has tallies") for own in draft.having("count")]
    empty = [own for own in draft.having(None) if not own.tally and role_of(own.heading)]
    no_counts += [read_as(own, role_of(own.heading), "its heading says so") for own in empty]
    return replace(draft, layout="sample_rows").after(
        partial(_ask_of_total, tallies=tallies),
        lambda _: [*no_counts, last._replace(role="count")],
        *long.VALUE_RULES,
        *bench.RULES,
        long.row_labels,
        lambda _: [last],
        partial(roles.report_unused, message=long.NOT_USED),
    )
