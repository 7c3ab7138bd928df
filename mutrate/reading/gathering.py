"""The cells of a block, sorted into samples. Nothing is yet read as a number."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import repeat
from typing import NamedTuple

from mutrate.errors import InputError, listed, shorten
from mutrate.reading import headings
from mutrate.reading.block import UNKNOWN_KIND, Block, CellRef, SheetColumn
from mutrate.reading.formats.grid import shown
from mutrate.schemas.mapping import VALUES
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Labels = tuple[tuple[str, str], ...]  # each label's name and text
Beside = dict[
    str, SheetColumn | float
]  # by role: the column that gives it on each row, or a constant
# What a plate's own volume, dilution and fraction mean for each kind of plate.
OF_SELECTIVE = {"volume": "selective_volume", "dilution": "selective_dilution"}
OF_TITRE = {
    "volume": "titre_volume",
    "dilution": "titre_dilution",
    "plating_efficiency": "titre_fraction",
}
UNNAMED = "sample", "sample"  # the label of a file's only sample, when it has no title
MOST_LABELS = 50


class Plate(NamedTuple):
    spot: CellRef
    beside: Beside
    pooled: Labels = ()  # which tell its assay from others in the same sample
    culture: Hashable = None  # the same for plates of one culture

    def value(self, role: str) -> CellRef:
        source, spot = self.beside[role], self.spot
        return (
            CellRef(source, spot.row)
            if isinstance(source, SheetColumn)
            else spot._replace(constant=source)
        )


@dataclass
class SampleCells:
    """One sample's cells; or, with no counts, those that a table offers to samples with these
    labels."""

    labels: Labels
    counts: list[Plate] = field(default_factory=list)
    titres: list[Plate] = field(default_factory=list)
    values: dict[str, list[CellRef]] = field(default_factory=lambda: defaultdict(list))
    first: CellRef | None = None
    error: InputError | None = None

    @property
    def name(self) -> str:
        texts = (text or "(blank)" for label, text in self.labels if (label, text) != UNNAMED)
        return " / ".join(texts) or "sample"


def _texts(column: SheetColumn) -> list[str]:
    """A label's text on each row."""
    block, spec, text, found, blanks = column.block, column.spec, "", [], []
    mended = {}
    fill_down = spec.fill_down or (block.blank_labels == "fill_down" and spec.role == "label")
    for row in block.rows:
        own = shown(block.grid.cell(row, column.index))
        if not own:
            blanks.append(row)
        if own in spec.spellings:
            own = mended[own] = spec.spellings[own]
        found.append(text := own or (text if fill_down else ""))
    if spec.pooled or spec.role != "label":
        return found
    if blanks and fill_down:
        block.notes.append(
            Note("labels_filled_down", f"Empty cells of '{column.name}' take the label above them.")
        )
    elif blanks and block.blank_labels != "keep":
        message = (
            f"'{column.name}' is empty in {len(blanks)} row(s), first at"
            f" {CellRef(column, blanks[0]).reference}. They are kept apart from the others."
        )
        block.notes.append(Note("blank_labels", message))
    if mended := {own: meant for own, meant in spec.spellings.items() if meant in mended.values()}:
        changes = ", ".join(f"'{own}' as '{meant}'" for own, meant in mended.items())
        block.notes.append(
            Note("label_case_mended", f"In '{column.name}', read {shorten(changes, 700)}.")
        )
    return found


def _own_labels(column: SheetColumn, parts: list[tuple[str, ...]]) -> Labels:
    names = column.spec.heading_labels
    texts = (
        parts[column.index]
        if len(names) > 1 and column.index < len(parts)
        else [column.name] * len(names)
    )
    return (*zip(names, texts, strict=True), *column.spec.labels.items())


def _table_labels(block: Block) -> Labels:
    from_cells = [
        (spec.name, " ".join(filter(None, (shown(spot.cell) for spot in spots))))
        for spec, spots in block.cells
        if spec.role == "label"
    ]
    return (*block.spec.labels.items(), *from_cells)


def _beside(block: Block, source: SheetColumn | None, meanings: dict[str, str]) -> Beside:
    found: Beside = {}
    for column in block.having(*VALUES, "frequency"):
        if not (column.spec.heading_labels or column.spec.labels or column.spec.average):
            role = meanings.get(column.spec.role, column.spec.role)
            if meanings is OF_TITRE and role != column.spec.role and block.having(role):
                continue  # the titres have a column of their own
            if isinstance(other := found.get(role), SheetColumn):
                cause = f"{listed([other.name, column.name])} both give {role}. Ignore one of them."
                raise block.grid.error(block.top, column.index, cause, "ambiguous_file")
            found[role] = column
    constants = source.spec.constants if source else {}
    own = OF_TITRE if source and source.spec.role == "titre" else meanings
    return found | {own.get(role, role): value for role, value in constants.items()}


class _Gatherer:
    def __init__(self, block: Block, origin: Labels, samples: dict[Hashable, SampleCells]) -> None:
        self.block, self.samples = block, samples
        self.own: dict[Hashable, SampleCells] = {}
        self.labels = origin + _table_labels(block)
        self.counts = block.having("count")
        parts = headings.parts(block.grid, block.heading_rows)
        self.parts = parts
        others = block.having("titre", *VALUES)
        self.named = {each: _own_labels(each, parts) for each in [*self.counts, *others]}
        # With no counts, values belong to the sample as a whole, and not to the culture on their
        # row.
        self.others = [
            each
            for each in others
            if each.spec.role == "titre" or each.spec.average or self.named[each] or not self.counts
        ]
        self.selective = {each: _beside(block, each, OF_SELECTIVE) for each in self.counts}
        self.titre = {each: _beside(block, each, OF_TITRE) for each in self.counts} | {
            each: _beside(block, each, OF_SELECTIVE if self.counts else OF_TITRE)
            for each in block.having("titre")
        }
        self.unnamed = [each for each in self.counts if not self.named[each]]
        self._found: dict[tuple[Labels, SheetColumn | None], SampleCells] = {}

    def sample(self, labels: Labels, column: SheetColumn | None, row: int) -> SampleCells:
        if (found := self._found.get((labels, column))) is None:
            found = self._found[labels, column] = self._sample(labels, column, row)
        return found

    def _sample(self, labels: Labels, column: SheetColumn | None, row: int) -> SampleCells:
        # Columns with the same heading are different samples.
        apart = (
            column if column and column.spec.heading_labels and column in self.selective else None
        )
        labels = labels + (self.named[column] if column else ())
        if (found := self.samples.get((labels, apart))) is None:
            found = self.samples[labels, apart] = SampleCells(
                labels, first=CellRef(column or self.block.columns[0], row)
            )
        self.own[labels, apart] = found
        return found

    def _cells(self, row: int, in_a_row: bool) -> list[SheetColumn]:
        """Where a row has several counts of one sample, blanks after the last are no cultures."""
        grid, apart, columns = self.block.grid, self.block.cell_roles, self.counts
        if apart:
            columns = [each for each in columns if apart.get((row, each.index), "count") == "count"]
        if len(self.unnamed) < 2:
            return columns
        filled = {each for each in self.unnamed if grid.cell(row, each.index) != ""}
        last = max((each.index for each in filled), default=-1) if in_a_row else -1
        return [
            each for each in columns if self.named[each] or each in filled or each.index <= last
        ]

    def row(self, row: int, role: str, labels: Labels, pooled: Labels, culture: Hashable) -> None:
        block, reached = self.block, {}
        for column in self._cells(row, len(labels) > len(self.labels)):
            sample, spot = self.sample(labels, column, row), CellRef(column, row)
            reached[id(sample)] = sample
            rule = block.rules.get(row)
            if rule and rule.fill_right and spot.cell == "":
                upper = self.parts[column.index][0]
                first = next(own for own in self.counts if self.parts[own.index][0] == upper)
                spot = CellRef(first, row)
            meanings = OF_TITRE if role == "titre" else OF_SELECTIVE
            constants = rule.constants if rule else {}
            of_row: Beside = {meanings.get(name, name): value for name, value in constants.items()}
            if role == "count":
                sample.counts.append(
                    Plate(
                        spot,
                        self.selective[column] | of_row if of_row else self.selective[column],
                        pooled,
                        culture,
                    )
                )
            elif role == "titre":
                sample.titres.append(Plate(spot, self.titre[column] | of_row))
            elif role == UNKNOWN_KIND:
                cause = (
                    "is no kind of plate or row that the mapping knows. Say what it is in row_roles"
                )
                sample.error = sample.error or CellRef(block.having("kind")[0], row).error(cause)
            elif role != "unknown":
                sample.values[OF_SELECTIVE.get(role, role)].append(spot)
        for column in self.others:
            if (row, column.index) in block.cell_roles:
                continue
            own = self.named[column]
            targets = (
                [each for each in reached.values() if set(own) <= set(each.labels)]
                if self.counts
                else [self.sample(labels, column if own else None, row)]
            )
            for sample in targets:
                if column.spec.role == "titre":
                    sample.titres.append(Plate(CellRef(column, row), self.titre[column]))
                elif not (
                    self.titre
                    and not self.counts
                    and column.spec.role in (*OF_TITRE, *OF_TITRE.values())
                ):
                    sample.values[OF_SELECTIVE.get(column.spec.role, column.spec.role)].append(
                        CellRef(column, row)
                    )

    def finish(self, settings: Settings) -> None:
        apart = [
            (spec, spots) for spec, spots in self.block.cells if spec.role in ("titre", *VALUES)
        ]
        shared = len(self.own) * sum(len(spots) for _, spots in apart)
        settings.check(
            "sheet_cells", shared, "cells shared among samples", "Name fewer.", "mapping"
        )
        for sample in self.own.values():
            for plates in sample.counts, sample.titres:
                # Blanks at the end of a sample's own column are a shorter column.
                while (
                    plates and plates[-1].spot.cell == "" and self.named.get(plates[-1].spot.column)
                ):
                    plates.pop()
            for spec, spots in apart:
                if spec.role == "titre":
                    sample.titres += [Plate(spot, {}) for spot in spots]
                else:
                    sample.values[OF_SELECTIVE.get(spec.role, spec.role)] += spots


def _by_row(columns: list[tuple[str, list[str]]], before: Labels) -> Iterator[Labels]:
    """Each row's labels, from each column's name and texts. Rows that are alike share one tuple."""
    names = [name for name, _ in columns]
    rows = zip(*(texts for _, texts in columns), strict=True) if columns else repeat(())
    return map(cache(lambda texts: before + tuple(zip(names, texts, strict=True))), rows)


def gather(
    block: Block, origin: Labels, samples: dict[Hashable, SampleCells], settings: Settings
) -> None:
    """Adds to `samples`, so that a sample may go on in another block."""
    gatherer = _Gatherer(block, origin, samples)
    if len(columns := block.having("label", "culture")) + len(gatherer.labels) > MOST_LABELS:
        raise InputError("invalid_input", f"A table can have {MOST_LABELS} labels.", "mapping")
    settings.check(
        "sheet_cells",
        len(block.rows) * len(gatherer.counts) * len(gatherer.others),
        "cells shared among samples",
        "Ignore some columns.",
        "mapping",
    )
    texts = {each: _texts(each) for each in columns}
    labels, pooled = (
        _by_row(
            [
                (each.spec.name or each.name, texts[each])
                for each in block.having("label")
                if each.spec.pooled is wanted
            ],
            before,
        )
        for wanted, before in ((False, gatherer.labels), (True, ()))
    )
    cultures = zip(*(texts[each] for each in block.having("culture")), strict=True)
    for (row, role), own, assay in zip(block.rows.items(), labels, pooled, strict=False):
        checkpoint()
        named, known = next(cultures, ()), len(samples)
        culture = (
            (block, row) if block.spec.one_culture_a_row else (assay, named) if any(named) else None
        )
        if block.spec.one_sample_a_row:
            own += (("row", f"row {row + 1}"),)
        gatherer.row(row, role, own, assay, culture)
        if gatherer.counts and len(samples) > known:
            remedy = "Split the file, or name its label columns in group_by."
            settings.check("samples", len(samples), "or more samples", remedy, "file")
    gatherer.finish(settings)
