"""The Assays sheet: a row for each sample, with its labels, own settings and any exclusion."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError, LimitError
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reports.sample_rows import MOST_LABELS
from mutrate.schemas.analysis import PlateRows
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.passing import PassingNote
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint
from mutrate.workbook import tree
from mutrate.workbook.cells import Cell, text_cell, unquoted
from mutrate.workbook.fields import Setting, settings_of
from mutrate.workbook.layout import ALL_ASSAYS, ASSAYS, Content, Sheet
from mutrate.workbook.tables import Row, Table, among, in_order
from mutrate.workbook.tree import ABSENT, Body, Read, find

LABEL = "label: "  # before a label's name, which may then be count or rho
EXCLUDED = "excluded because"
TITRE_ERROR = "titre_error"  # FALSE takes the final cells of the titre plates as exact
TO_MEND = "to be mended"  # an assay is not estimated while it has anything there
OWN_HEADINGS = "assay", "number", TITRE_ERROR, TO_MEND, EXCLUDED


@dataclass(frozen=True)
class Assays:
    """What the sheet gives, as trees."""

    samples: dict[str, Body]  # by name, in order
    exclusions: dict[str, Read]
    notes: list[PassingNote]
    blank_labels: dict[tuple[str, str], Cell]  # by the assay's name, and the label's in lower case
    exact_titres: list[str]  # the names of those with FALSE under titre_error
    to_mend: dict[str, Cell]
    faults: dict[str, str] = field(default_factory=dict)  # why its plates will fail an assay
    not_done: dict[str, Body] = field(default_factory=dict)  # those whose plates are blank
    # Of those that had failed: the tree before any plate was added to it, and the plates' cells.
    as_written: dict[str, tuple[Body, list[PlateRows]]] = field(default_factory=dict)
    unread: dict[str, InputError] = field(default_factory=dict)  # the bad cell of such an assay

    def owner(self, cell: Cell, top: Body) -> Body:
        """Return the sample that a cell of another sheet names, or `top` for all of them."""
        if cell.content == ALL_ASSAYS:
            return top
        if cell.text in self.not_done:
            return self.not_done[cell.text]
        if cell.text not in self.samples:
            raise cell.error(
                f"is no assay on sheet '{ASSAYS}'. Spell it as it is there, give it a row there,"
                " or delete its rows here too"
            )
        return self.samples[cell.text]


def sample_settings() -> dict[str, Setting]:
    """Return the settings that a sample can have of its own."""
    settings = settings_of(NamedSample)
    return {name: settings[name] for name in settings if name not in ("name", "labels", "counts")}


def _content(setting: Setting, sample: Body) -> Content:
    value = find(sample, setting.path)
    if value is ABSENT or (setting.kind == "group" and value):
        return None
    return setting.content(value)


def write(
    samples: Sequence[Body],
    exclusions: Mapping[str, str] | None,
    to_mend: Mapping[str, str],
    to_fill: Collection[str] = (),
    exact_titres: Collection[str | None] = (),
) -> Sheet:
    """Return the sheet. `exclusions` is None if the route has none.

    A setting has a column if any sample has its own, or if `to_fill` or `to_mend` names it.
    """
    faults = [to_mend.get(sample["name"]) for sample in samples]
    all_faults = " ".join(filter(None, faults))
    columns: dict[str, list[Content]] = {
        "assay": [text_cell(sample["name"]) for sample in samples],
        "number": list(range(1, len(samples) + 1)),
    }
    labels = [sample.get("labels", {}) for sample in samples]
    for name in dict.fromkeys(name for own in labels for name in own):
        values = [text_cell(own[name]) if name in own else None for own in labels]
        columns[LABEL + text_cell(name)] = list(values)
    for name, setting in sample_settings().items():
        contents = [_content(setting, sample) for sample in samples]
        is_to_fill = name in to_fill or f"'{name}'" in all_faults
        if is_to_fill or any(content is not None for content in contents):
            columns[name] = contents
    if exact_titres:
        columns[TITRE_ERROR] = ["FALSE" if own["name"] in exact_titres else None for own in samples]
    if all_faults:
        columns[TO_MEND] = [fault and text_cell(fault) for fault in faults]
    if exclusions is not None:
        reasons = [exclusions.get(sample["name"]) for sample in samples]
        columns[EXCLUDED] = [reason and text_cell(reason) for reason in reasons]
    rows = list(zip(*columns.values(), strict=True))
    return Sheet(ASSAYS, list(columns), rows, {TO_MEND: 45, EXCLUDED: 40})


def _column_name(heading: Cell) -> str | None:
    if heading.word.startswith(LABEL.strip()):
        return LABEL + unquoted(str(heading.content).partition(":")[2].strip())
    return among({*OWN_HEADINGS, *sample_settings()})(heading)


def _sample(row: Row, settings: Mapping[str, Setting]) -> Body:
    name = row.filled("assay")
    sample: Body = {"name": Read(name.text, name)}
    for heading in row.table.columns:
        cell = row[heading]
        if cell.is_blank or heading in OWN_HEADINGS:
            continue
        if heading.startswith(LABEL):
            tree.put(sample, ("labels", heading.removeprefix(LABEL)), Read(cell.text, cell), cell)
        else:
            setting = settings[heading]
            tree.put(sample, setting.path, Read(setting.value(cell), cell), cell)
    return sample


def _check_size(table: Table, n_assays: int, limits: Settings) -> None:
    """Refuse more assays or labels than a workbook is ever saved with."""
    limits.check("samples", n_assays, "assays", "Split the workbook.", ASSAYS)
    # A label that only repeats the assays' names is not counted when a workbook is saved.
    n_labels = sum(name.startswith(LABEL) and name != f"{LABEL}sample" for name in table.columns)
    if n_labels > MOST_LABELS:
        detail = (
            f"Sheet '{ASSAYS}' has {n_labels:,} columns of labels, and the limit is {MOST_LABELS}."
            " Delete some."
        )
        raise LimitError("label_names_limit", detail, ASSAYS)


def read(sheet: ExactSheet, limits: Settings) -> Assays:
    """Return the samples, still without their plates and tallies."""
    table = Table(ASSAYS, sheet, ("assay",), _column_name)
    rows = list(table.rows())
    _check_size(table, len(rows), limits)
    settings = sample_settings()
    samples: dict[str, Body] = {}
    exclusions = {}
    blank_labels = {}
    exact_titres = []
    to_mend = {}
    for row in in_order(rows, "number"):
        checkpoint()
        name = row.filled("assay")
        if name.text in samples:
            raise name.error("is the name of two assays. Give each its own")
        samples[name.text] = _sample(row, settings)
        if not (reason := row[EXCLUDED]).is_blank:
            exclusions[name.text] = Read(reason.text, reason)
        if not row[TO_MEND].is_blank:
            to_mend[name.text] = row[TO_MEND]
        if not row[TITRE_ERROR].is_blank and not row[TITRE_ERROR].boolean():
            exact_titres.append(name.text)
        for heading in table.columns:
            if heading.startswith(LABEL) and row[heading].is_blank:
                blank_labels[name.text, heading.removeprefix(LABEL).casefold()] = row[heading]
    if not samples:
        raise InputError("invalid_workbook", f"Sheet '{ASSAYS}' lists no assay.", ASSAYS)
    return Assays(samples, exclusions, table.unread_notes(), blank_labels, exact_titres, to_mend)
