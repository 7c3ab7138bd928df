"""The Mutants sheet: how many sequenced mutants were of each kind.

A tally that has a `classes_name` stands once, under that name, however many assays share it.
"""

from collections import Counter
from collections.abc import Sequence

from mutrate.reading.formats.workbook import ExactSheet
from mutrate.schemas.passing import PassingNote
from mutrate.workbook import tree
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.cells import Cell, text_cell
from mutrate.workbook.layout import ALL_ASSAYS, ASSAYS, MUTANTS, Content, Sheet
from mutrate.workbook.tables import Row, Table, among, in_order
from mutrate.workbook.tree import Body, Read

HEADINGS = "assay", "classes_name", "number", "kind", "mutants"


def take(top: Body, samples: Sequence[Body]) -> Sheet:
    """Return the sheet, and remove from the request and its samples the tallies that it holds."""
    tallies: list[tuple[Content, Content, dict[str, int]]] = []
    if top.get("classes"):
        tallies.append((ALL_ASSAYS, None, top.pop("classes")))
    named: dict[str, dict[str, int]] = {}
    for sample in samples:
        if not sample.get("classes"):
            continue
        tally = sample.pop("classes")
        name = sample.get("classes_name")
        if name is not None and name not in named:
            named[name] = tally
            tallies.append((None, text_cell(name), tally))
        elif name is None or Counter(tally) != Counter(named[name]):
            tallies.append((text_cell(sample["name"]), None, tally))
    rows = [
        (assay, name, number, text_cell(kind), mutants)
        for assay, name, tally in tallies
        for number, (kind, mutants) in enumerate(tally.items(), start=1)
    ]
    if not samples:  # the request is its one sample
        return Sheet(MUTANTS, HEADINGS[2:], [row[2:] for row in rows])
    return Sheet(MUTANTS, HEADINGS, rows)


def _holders(name: Cell, assays: Assays) -> list[Body]:
    """Return the samples that share the tally with this name."""
    holders = [
        sample
        for sample in assays.samples.values()
        if tree.plain(sample.get("classes_name")) == name.text
    ]
    if not holders:
        raise name.error(f"is the classes_name of no assay on sheet '{ASSAYS}'")
    return holders


def _owners(row: Row, top: Body, assays: Assays | None) -> list[Body]:
    if assays is None:
        return [top]
    if row["classes_name"].is_blank:
        return [assays.owner(row.filled("assay"), top)]
    if not row["assay"].is_blank:
        raise row["classes_name"].error("stands beside an assay. Give one of the two")
    return _holders(row["classes_name"], assays)


def read(sheet: ExactSheet, top: Body, assays: Assays | None) -> list[PassingNote]:
    """Add the tallies to the trees of the request and its samples, and return any warnings."""
    table = Table(MUTANTS, sheet, ("kind", "mutants"), among(HEADINGS if assays else HEADINGS[2:]))
    owners: dict[tuple[str | float, ...], list[Body]] = {}
    for row in in_order(list(table.rows()), "number"):
        kind, mutants = row.filled("kind"), row.filled("mutants")
        key = row["assay"].content, row["classes_name"].content
        if key not in owners:
            owners[key] = _owners(row, top, assays)
        for owner in owners[key]:
            tree.put(owner, ("classes", kind.text), Read(mutants.number(), mutants), mutants)
    return table.unread_notes()
