"""A totals file: where its final cells are, and which labels it shares with the counts."""

from collections.abc import Sequence

from mutrate.reading.formats.grid import key
from mutrate.reading.gathering import UNNAMED
from mutrate.reading.guessing import amounts, labels, names
from mutrate.reading.guessing.roles import MOST_COLONIES
from mutrate.reading.guessing.table import Column, Table, listed
from mutrate.schemas import mapping as m
from mutrate.schemas.files import FileOptions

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
TITRE_SHARE = 1e-3  # a fraction under this is a titre plate's


def label_names(tables: Sequence[m.Table], origins: Sequence[str]) -> list[str]:
    """Of the counts."""
    found = []
    for table in tables:
        found += [
            each.name or each.heading or f"column {each.column}"
            for each in table.columns
            if each.role == "label"
        ]
        found += [name for each in table.columns for name in each.heading_labels]
        found += [*table.labels, *(each.name for each in table.cells if each.role == "label")]
    return list(dict.fromkeys([*found, *origins]))


def _plainly_cells(table: Table) -> list[Column]:
    return [
        column
        for column in table.having("summary", "count", "label", None)
        if min(column.numbers, default=0) >= MOST_COLONIES and column.numeric
    ]


def _titres(table: Table, options: FileOptions) -> list[Column]:
    """Colonies with the share of a culture that they came from."""
    plates = [
        each
        for each in table.having("titre", "count")
        if each.numeric and (each.chosen or max(each.numbers, default=0) < 10 * MOST_COLONIES)
    ]
    if len(plates) != 1:
        return []
    plates[0].role = "titre"
    table.use(plates[0], "titre")
    for column in table.having("plating_efficiency"):
        if max(column.numbers, default=1) < TITRE_SHARE:
            column.role = "titre_fraction"
    for column in table.having("amount"):
        own = names.bench_role(column.heading)
        if own in ("volume", "dilution"):
            column.role = "titre_volume" if own == "volume" else "titre_dilution"
    for column in table.having(
        "titre_fraction", "titre_volume", "titre_dilution", "culture_volume"
    ):
        table.use(column, column.role)  # type: ignore[arg-type]
    amounts.adopt(table, options, False)
    have = {*table.used.values(), *amounts.given(options)}
    if (
        plates[0].chosen
        or "titre_fraction" in have
        or {"titre_volume", "titre_dilution", "culture_volume"} <= have
    ):
        return plates
    cause = (
        f"'{plates[0].name}' has plate counts, and no final_cells, the cells in a whole culture."
    )
    table.ask(
        plates,
        cause,
        table.roles(
            "they are titres",
            {plates[0]: "titre"},
            *(
                name
                for name in ("culture_volume", "titre.volume", "titre.dilution")
                if name.replace(".", "_") not in have
            ),
        ),
    )
    return plates


def _shared(table: Table, cells: list[Column], wanted: list[str]) -> dict[str, Column]:
    others = [column for column in table.columns if column not in cells and column.role != "ignore"]
    shared = {label: each for label in wanted for each in others if key(each.name) == key(label)}
    own = [label for label in wanted if label not in ("file", "sheet")]
    # A column per sample, or totals with no headings, leave one label with no name to match.
    if not shared and others and len(own) == 1 and (own == ["sample"] or not others[0].heading):
        return {own[0]: others[0]}
    return shared


def guess(
    table: Table, options: FileOptions, counts: Sequence[m.Table], origins: Sequence[str]
) -> None:
    wanted, found = label_names(counts, origins), table.having("final_cells")
    unnamed = all(each.labels == dict([UNNAMED]) for each in counts) and not origins
    named_rows = any(
        key(each.name) in map(key, wanted) or (each.filled and not each.numeric)
        for each in table.columns
    )
    by_column = [] if found or named_rows or unnamed else _plainly_cells(table)
    if by_column and table.heading_rows and wanted:
        for column in by_column:
            table.use(column, "final_cells", heading_labels=wanted[:1], in_run=True)
        return
    if not found and not table.having("amount", "plating_efficiency"):  # those would be of a titre
        found = [each for each in _plainly_cells(table) if each.role != "label"]
    if len(found) == 1:
        table.use(found[0], "final_cells")
    elif found or not (found := _titres(table, options)):
        numeric = found or [each for each in table.columns if each.numeric] or table.columns
        choices = [
            table.roles(
                f"'{each.name}' does",
                {each: "final_cells"} | {other: "ignore" for other in found if other is not each},
            )
            for each in found[:8]
        ]
        table.ask(
            numeric, f"None of {listed(table.columns)} clearly gives final cells. {SHAPE}", *choices
        )
        return
    alone = len(table.columns) == 1 or (unnamed and not named_rows)
    shared = {} if alone else _shared(table, found, wanted)
    if not shared and not (
        alone
        and (unnamed or wanted == ["sample"])
        and not any(each.heading_labels for one in counts for each in one.columns)
    ):
        cause = (
            f"None of {listed(table.columns)} is a label of the counts"
            f" ({', '.join(wanted) or 'they have none'}). {SHAPE}"
        )
        table.ask(table.columns[:1], cause)
        return
    for label, column in shared.items():
        labels.filled_down(table, column, range(len(table.rows)))
        table.use(column, "label", name=label if label != column.name else None)
    for column in (each for each in table.columns if each not in table.used):
        if column.role in ("label", *OF_A_SAMPLE) or column.chosen:
            table.use(column, column.role)  # type: ignore[arg-type]
    if idle := [
        each
        for each in table.having(None, "amount", "foreign", *m.VALUES)
        if each.numeric and each not in table.used
    ]:
        table.warn("columns_not_used", f"Not used: {listed(idle)}.")
