"""A totals file: where its final cells are, and which labels it shares with the counts."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from mutrate.reading.formats.grid import key
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import amounts, bench, labels, names, roles
from mutrate.reading.guessing.draft import (
    MOST_ASKED,
    Draft,
    Findings,
    Rule,
    Verdict,
    read_as,
    seems,
)
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import MOST_COLONIES, Column, listed
from mutrate.schemas import mapping as m

SHAPE = (
    "It needs a row per sample, with the same label columns as the counts and 'final_cells', the"
    " cells in a whole culture; or a column per sample."
)
OF_A_SAMPLE = (
    "plating_efficiency",
    "rho",
    "delta",
    "cv",
    "normal_death",
    "cultures",
    "final_cells_se",
)
OF_A_TITRE: dict[Role | None, Role] = {"volume": "titre_volume", "dilution": "titre_dilution"}
TITRE_SHARE = 1e-3  # a fraction under this is a titre plate's
MOST_TITRE_COLONIES = 10 * MOST_COLONIES


class Counts(NamedTuple):
    """What the totals need to know of the files of counts."""

    label_names: list[str]
    is_one_sample: bool
    is_unnamed: bool


def describe(tables: Sequence[m.Table], origins: Sequence[str]) -> Counts:
    """`origins` has 'file' and 'sheet', where those tell samples apart."""
    label_names = []
    for table in tables:
        for column in table.columns:
            if column.role == "label":
                label_names.append(column.name or column.heading or f"column {column.column}")
        label_names += [name for column in table.columns for name in column.heading_labels]
        label_names += [
            *table.labels,
            *(cells.name for cells in table.cells if cells.role == "label"),
        ]
    label_names = list(dict.fromkeys([*label_names, *origins]))
    by_heading = any(column.heading_labels for table in tables for column in table.columns)
    is_unnamed = not origins and all(table.labels == dict([UNNAMED]) for table in tables)
    return Counts(label_names, label_names == ["sample"] and not by_heading, is_unnamed)


def _plainly_cells(draft: Draft, *candidates: Role | None) -> list[Verdict]:
    return [
        seems(column, "final_cells", "its numbers are too large for colonies")
        for column in draft.having("summary", "count", None, *candidates)
        if column.is_numeric and min(column.numbers, default=0) >= MOST_COLONIES
    ]


def _has_named_rows(draft: Draft, counts: Counts) -> bool:
    wanted = set(map(key, counts.label_names))
    return any(
        key(column.name) in wanted or (column.tally and not column.is_numeric)
        for column in draft.table.columns
    )


def _column_per_sample(draft: Draft, counts: Counts) -> Findings:
    if draft.having("final_cells") or _has_named_rows(draft, counts) or counts.is_unnamed:
        return
    if draft.table.heading_rows and counts.label_names:
        details = {"heading_labels": counts.label_names[:1], "in_run": True}
        for verdict in _plainly_cells(draft, "label"):
            yield verdict._replace(is_settled=True, details=details)


def _cells_by_their_size(draft: Draft) -> Findings:
    if not draft.having("final_cells", "amount", "plating_efficiency", *amounts.AMOUNTS):
        yield from _plainly_cells(draft)


def _titre_plates(draft: Draft) -> Findings:
    """Find colonies, and the amounts that say what share of a culture they came from."""
    plates = [column for column in draft.having("titre", "count") if column.is_numeric]
    chosen = [column for column in plates if column in draft.chosen]
    plates = chosen or [
        column for column in plates if max(column.numbers, default=0) < MOST_TITRE_COLONIES
    ]
    are_numbered = all(names.bench_role(column.heading) == "titre" for column in plates)
    if draft.having("final_cells") or not plates:
        return
    if len(plates) > 1 and not chosen and not are_numbered:
        return
    for column in plates:
        yield read_as(column, "titre", "it holds colonies, and no column holds final cells")
    for column in draft.having("plating_efficiency"):
        if max(column.numbers, default=1) < TITRE_SHARE:
            yield read_as(column, "titre_fraction", "so small a share is that of a titre plate")
    for column in draft.having(*OF_A_TITRE, *amounts.OF_TITRES, "culture_volume"):
        role = draft.role(column)
        yield read_as(column, OF_A_TITRE.get(role, role), "the only plates here are titres")


def _final_cells(draft: Draft) -> Findings:
    cells = draft.having("final_cells")
    titres = [column for column in draft.having("titre") if not draft.is_open(column)]
    if len(cells) == 1:
        yield read_as(cells[0], "final_cells", draft.verdicts[cells[0]].reason)
    elif not titres:
        numeric = [column for column in draft.table.columns if column.is_numeric]
        choices = [
            draft.choice(
                f"'{right.name}' does", dict.fromkeys(cells, "ignore") | {right: "final_cells"}
            )
            for right in cells[:MOST_ASKED]
        ]
        cause = f"None of {listed(draft.table.columns)} clearly gives final cells. {SHAPE}"
        yield draft.ask(cells or numeric or draft.table.columns, cause, *choices)
    elif draft.chosen.isdisjoint(titres) and (asks := amounts.asks_of_titres(draft, titres)):
        cause = (
            f"{listed(titres)} has plate counts, and no final_cells, the cells in a whole culture."
        )
        yield draft.ask(
            titres, cause, draft.choice("they are titres", dict.fromkeys(titres, "titre"), *asks)
        )


def _shared_labels(draft: Draft, counts: Counts) -> dict[str, Column]:
    """Return the column that gives each label of the counts."""
    others = [
        column
        for column in draft.table.columns
        if draft.is_open(column) and draft.role(column) != "ignore"
    ]
    by_key = {key(column.name): column for column in others}
    shared = {name: by_key[key(name)] for name in counts.label_names if key(name) in by_key}
    own = [name for name in counts.label_names if name not in ("file", "sheet")]
    # A column per sample, or totals with no headings, leave one label with no name to match.
    if not shared and others and len(own) == 1 and (own == ["sample"] or not others[0].heading):
        return {own[0]: others[0]}
    return shared


def _labels(draft: Draft, counts: Counts) -> Findings:
    columns = draft.table.columns
    is_bare = len(columns) == 1 or (counts.is_unnamed and not _has_named_rows(draft, counts))
    if not draft.known & {"final_cells", "titre"} or (is_bare and counts.is_one_sample):
        return
    shared = {} if is_bare else _shared_labels(draft, counts)
    if not shared:
        label_names = ", ".join(counts.label_names) or "they have none"
        cause = f"None of {listed(columns)} is a label of the counts ({label_names}). {SHAPE}"
        yield draft.ask(columns[:1], cause)
    for name, column in shared.items():
        yield read_as(
            column,
            "label",
            "the counts have the same label",
            name=None if name == column.name else name,
            fill_down=labels.is_written_once(draft, column),
        )


def _other_values(draft: Draft) -> Findings:
    for column in draft.table.columns:
        role = draft.role(column)
        if draft.is_open(column) and (role in ("label", *OF_A_SAMPLE) or column in draft.chosen):
            yield read_as(column, role, draft.verdicts[column].reason)


def guess(draft: Draft, counts: Counts) -> Draft:
    rules: list[Rule] = [partial(_column_per_sample, counts=counts)]
    if not any(_column_per_sample(draft, counts)):
        rules = [_cells_by_their_size, _titre_plates, *bench.TITRE_RULES, _final_cells]
        rules += [partial(_labels, counts=counts), _other_values]
    return draft.after(*rules, partial(roles.report_unused, message="Not used: {}."))
