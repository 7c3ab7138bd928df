"""The cells of a block, sorted into samples. Nothing is yet read as a number."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import getitem
from typing import NamedTuple, Self

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.block import UNKNOWN_KIND, Block, CellRef, SheetColumn
from mutrate.reading.formats.grid import Cell, numbered, reference, shown
from mutrate.reading.headings import plain
from mutrate.reading.plates import Labels
from mutrate.schemas import mapping as m
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

# What a plate's own volume, dilution and fraction mean for each kind of plate.
OF_SELECTIVE = {"volume": "selective_volume", "dilution": "selective_dilution"}
OF_TITRE = {
    "volume": "titre_volume",
    "dilution": "titre_dilution",
    "plating_efficiency": "titre_fraction",
}
UNNAMED = "sample", "sample"  # the label of a file's only sample, when it has no title
MOST_LABELS = 50

Beside = dict[str, SheetColumn | float]  # by role: the column that gives it, or a constant


@dataclass(frozen=True, eq=False)
class Source:
    """Where plates of one sort have their counts, and the values that go with them."""

    column: SheetColumn
    beside: Beside
    is_beside_counts: bool = False  # a column of titres on the rows of the cultures
    assays: dict[int, Labels] = field(default_factory=dict)  # by row
    cultures: dict[int, Hashable] = field(default_factory=dict)  # by row

    def cells(self, role: str | None) -> dict[int, Cell]:
        """Return by row the counts' cells, or else those beside them that have `role`."""
        giver = self.beside[role] if role else self.column
        return giver.cells if isinstance(giver, SheetColumn) else defaultdict(lambda: giver)


class PlateCell(NamedTuple):
    source: Source
    row: int

    @property
    def cell(self) -> CellRef:
        return CellRef(self.source.column, self.row)

    def beside(self, role: str) -> CellRef:
        giver = self.source.beside[role]
        if isinstance(giver, SheetColumn):
            return CellRef(giver, self.row)
        return CellRef(self.source.column, self.row, constant=giver)


@dataclass
class PlateCells:
    """A list of plates, kept as two lists: an object for each would double the time to read."""

    sources: list[Source] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, plates: Sequence[PlateCell]) -> Self:
        return cls([plate.source for plate in plates], [plate.row for plate in plates])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[PlateCell]:
        return map(PlateCell, self.sources, self.rows)

    def __getitem__(self, position: int) -> PlateCell:
        return PlateCell(self.sources[position], self.rows[position])

    def extend(self, sources: Iterable[Source], rows: Iterable[int]) -> None:
        self.sources += sources
        self.rows += rows

    @property
    def roles_beside(self) -> list[str]:
        """Return the roles of the values that go with any of these plates."""
        sources = dict.fromkeys(self.sources)
        return list(dict.fromkeys(role for source in sources for role in source.beside))

    def distinct(self, role: str | None = None) -> tuple[dict[int, CellRef], list[int]]:
        """Return the first cell with each text by its position, and each plate's such position.

        The cells are the counts, or else those beside them that have `role`. Most texts recur, and
        need be read only once.
        """
        cells_by_source = {source: source.cells(role) for source in set(self.sources)}
        texts = map(getitem, map(cells_by_source.__getitem__, self.sources), self.rows)
        firsts: dict[tuple[Source, Cell], int] = {}
        keys = zip(self.sources, texts, strict=True)
        positions = list(map(firsts.setdefault, keys, range(len(self))))
        cells = {i: self[i].beside(role) if role else self[i].cell for i in firsts.values()}
        return cells, positions


@dataclass(eq=False)
class SampleCells:
    """One sample's cells; or, with no counts, those that a table offers to samples so labelled."""

    labels: Labels
    first: CellRef
    counts: PlateCells = field(default_factory=PlateCells)
    titres: PlateCells = field(default_factory=PlateCells)
    values: dict[str, list[CellRef]] = field(default_factory=lambda: defaultdict(list))
    added: set[Hashable] = field(default_factory=set)  # the places of its titres and values
    error: InputError | None = None
    of_unknown_kind: list[CellRef] = field(default_factory=list)  # the counts behind that error

    def add(self, role: str, source: Source, row: int) -> None:
        """Add a titre plate or a value of the whole sample, unless it has that cell already."""
        column = source.column
        place = role, column.block.grid, column.merged.get(row, (row, column.index))
        if place in self.added:
            return
        self.added.add(place)
        if role == "titre":
            self.titres.extend([source], [row])
        else:
            self.values[OF_SELECTIVE.get(role, role)].append(CellRef(source.column, row))

    @property
    def name(self) -> str:
        texts = (text or "(blank)" for label, text in self.labels if (label, text) != UNNAMED)
        return " / ".join(texts) or "sample"


def _texts(column: SheetColumn, mapping: m.Mapping) -> tuple[list[str], list[Note]]:
    """Return a label's text on each row that is read, and notes on what was done to it."""
    spec = column.spec
    cells = list(map(column.cells.__getitem__, column.block.rows))
    written = {cell: shown(cell) for cell in set(cells)}
    meant = {cell: spec.spellings.get(text, text) for cell, text in written.items()}
    texts = list(map(meant.__getitem__, cells))
    fills_down = spec.fill_down or (spec.role == "label" and mapping.blank_labels == "fill_down")
    if fills_down:
        for position in range(1, len(texts)):
            texts[position] = texts[position] or texts[position - 1]
    if spec.pooled or spec.role != "label":
        return texts, []
    return texts, _label_notes(column, set(written.values()), mapping)


def _label_notes(column: SheetColumn, written: set[str], mapping: m.Mapping) -> list[Note]:
    """Return notes on a label's blanks, its mended spellings and its near twins."""
    spec = column.spec
    notes = []
    if "" in written and (spec.fill_down or mapping.blank_labels == "fill_down"):
        message = f"Empty cells of '{column.name}' take the label above them."
        notes.append(Note("labels_filled_down", message))
    elif "" in written and mapping.blank_labels != "keep":
        blank_rows = [row for row in column.block.rows if column.cells[row] == ""]
        message = (
            f"'{column.name}' is empty in {len(blank_rows)} row(s), first at"
            f" {reference(blank_rows[0], column.index)}. They are kept apart from the others."
        )
        notes.append(Note("blank_labels", message))
    mended = {spec.spellings[text] for text in written if text in spec.spellings}
    if mended:
        changes = [f"'{old}' as '{new}'" for old, new in spec.spellings.items() if new in mended]
        message = f"In '{column.name}', read {shorten(', '.join(changes), 700)}."
        notes.append(Note("label_case_mended", message))
    # Near twins stay apart: in yeast, RAD52 and rad52 are different strains.
    meant = {spec.spellings.get(text, text) for text in written} - {""}
    plain = {text: re.sub(r"[ ._]|-(?=.)", "", text.casefold()) for text in meant}
    n_spellings = Counter(plain.values())
    if twins := sorted(text for text in meant if n_spellings[plain[text]] > 1):
        message = (
            f"Labels in '{column.name}' differ only in case or punctuation, and are separate"
            f" samples: {listed(twins)}. If they are one, spell them alike in the file, or in the"
            " column's spellings in the mapping."
        )
        notes.append(Note("similar_labels", message))
    return notes


def _labels_of_column(column: SheetColumn) -> Labels:
    names = column.spec.heading_labels
    parts = column.block.heading_parts
    texts: Sequence[str] = [column.name] * len(names)
    if len(names) > 1 and column.index < len(parts):
        texts = parts[column.index]
    return (*zip(names, texts, strict=True), *column.spec.labels.items())


def _labels_of_table(block: Block) -> Labels:
    from_cells = [
        (spec.name, " ".join(shown(cell.cell) for cell in cells if cell.cell != ""))
        for spec, cells in block.cells
        if spec.role == "label" and cells
    ]
    if block.spec.counts_are == "wells":  # a plate's number follows its title
        return (*from_cells, *block.spec.labels.items())
    return (*block.spec.labels.items(), *from_cells)


def _columns_beside(columns: Sequence[SheetColumn], meanings: dict[str, str]) -> Beside:
    """Return those of the columns whose value on a row belongs to the plates on that row."""
    beside: Beside = {}
    for column in columns:
        block = column.block
        if column.spec.role == "titre":
            continue
        if column.spec.heading_labels or column.spec.labels or column.spec.average:
            continue
        role = meanings.get(column.spec.role, column.spec.role)
        if meanings is OF_TITRE and role != column.spec.role and block.having(role):
            continue  # the titres have a column of their own
        if isinstance(other := beside.get(role), SheetColumn):
            cause = f"{listed([other.name, column.name])} both give {role}. Ignore one of them."
            raise block.grid.error(block.top, column.index, cause, "ambiguous_file")
        beside[role] = column
    return beside


def _filled_from_left(block: Block) -> dict[tuple[SheetColumn, str], SheetColumn]:
    """Return the column that serves each one with nothing in the `fill_right` rows of a role.

    It is the nearest on the left that has something there, and has the same upper headings.
    """
    rows_by_role = defaultdict(list)
    for row, rule in block.rules.items():
        if rule.fill_right and row in block.rows:
            rows_by_role[rule.role].append(row)
    givers: dict[tuple[SheetColumn, str], SheetColumn] = {}
    columns = [column for column in block.having("count") if column.heading]
    for role, rows in rows_by_role.items():
        for upper, span in groupby(columns, lambda column: block.heading_parts[column.index][:-1]):
            giver = None
            for column in span if any(upper) else ():
                if any(block.grid.cell(row, column.index) != "" for row in rows):
                    giver = column
                elif giver:
                    givers[column, role] = giver
    return givers


def _an_assay_a_row(rows_by_labels: dict[Labels, list[int]]) -> dict[Labels, list[int]]:
    """Return each row on its own. If some have equal labels, a number tells them apart."""
    if all(len(rows) <= 1 for rows in rows_by_labels.values()):
        return rows_by_labels
    taken = [name.casefold() for name, _ in next(iter(rows_by_labels))]
    name = numbered([*taken, "assay"])[-1]
    return {
        (*labels, (name, str(number))): [row]
        for labels, rows in rows_by_labels.items()
        for number, row in enumerate(rows, 1)
    }


class Gatherer:
    """Adds one block's cells to `samples`, so that a sample may go on in another block."""

    def __init__(self, block: Block, samples: dict[Hashable, SampleCells], settings: Settings):
        self.block = block
        self.samples = samples
        self.settings = settings
        self.counts = block.having("count")
        # By the heading of the counts that they serve, or under None if they serve all.
        self.serving: dict[str | None, list[SheetColumn]] = defaultdict(list)
        written = {column.heading for column in self.counts}
        spelt = {plain(heading): heading for heading in sorted(written)}
        for column in block.having("titre", *m.VALUES, *m.OF_COUNTS):
            # Case is overlooked only where it must be: RAD52 and rad52 are different strains.
            served = {
                heading if heading in written else spelt.get(plain(heading), heading)
                for heading in column.spec.serves
            }
            for heading in served or [None]:
                self.serving[heading].append(column)
        # These serve a sample as a whole, and not only the culture on their row.
        self.others = [
            column
            for column in block.having("titre", *m.VALUES)
            if column.spec.role == "titre"
            or column.spec.average
            or _labels_of_column(column)
            or not self.counts
        ]
        self.labels = {column: _labels_of_column(column) for column in self.counts + self.others}
        self.filled_from_left = _filled_from_left(block)
        self.assays: dict[int, Labels] = {}
        self.cultures: dict[int, Hashable] = {}
        self._sources: dict[Hashable, Source] = {}

    def gather(self, origin: Labels, mapping: m.Mapping) -> list[Note]:
        """Add the cells, and return notes on the labels."""
        block = self.block
        table_labels = origin + _labels_of_table(block)
        if len(block.having("label", "culture")) + len(table_labels) > MOST_LABELS:
            raise InputError("invalid_input", f"A table can have {MOST_LABELS} labels.", "mapping")
        self._check_shared(len(block.rows) * len(self.counts) * len(self.others))
        read = {column: _texts(column, mapping) for column in block.having("label", "culture")}
        texts = {column: own_texts for column, (own_texts, _) in read.items()}
        rows_by_labels = self._rows_by_labels(texts, pooled=False)
        if block.spec.one_sample_a_row:
            rows_by_labels = {
                (*labels, ("row", f"row {row + 1}")): [row]
                for labels, rows in rows_by_labels.items()
                for row in rows
            }
        elif block.having(*m.TALLIES) and not any(label.spec.pooled for label in texts):
            rows_by_labels = _an_assay_a_row(rows_by_labels)
        for labels, rows in self._rows_by_labels(texts, pooled=True).items():
            self.assays.update(dict.fromkeys(rows, labels) if labels else {})
        self.cultures = self._cultures(texts)

        column_groups = self._column_groups()
        reached = {}
        for labels, rows in rows_by_labels.items():
            for key, columns in column_groups.items():
                checkpoint()
                sample_key = table_labels + labels + key[0], key[1]
                if sample := self._add(sample_key, rows, columns, rows_have_labels=bool(labels)):
                    reached[sample_key] = sample
        self._finish(list(reached.values()))
        return [note for _, notes in read.values() for note in notes]

    def _check_shared(self, n_cells: int) -> None:
        what = "cells shared among samples"
        self.settings.check("sheet_cells", n_cells, what, "Read fewer columns or cells.", "mapping")

    def _rows_by_labels(
        self, texts: dict[SheetColumn, list[str]], *, pooled: bool
    ) -> dict[Labels, list[int]]:
        columns = [label for label in self.block.having("label") if label.spec.pooled is pooled]
        if not columns:
            return {(): list(self.block.rows)}
        rows_by_texts = defaultdict(list)
        texts_by_row = zip(*(texts[column] for column in columns), strict=True)
        for row, row_texts in zip(self.block.rows, texts_by_row, strict=True):
            rows_by_texts[row_texts].append(row)
        names = [column.spec.name or column.name for column in columns]
        return {tuple(zip(names, key, strict=True)): rows for key, rows in rows_by_texts.items()}

    def _cultures(self, texts: dict[SheetColumn, list[str]]) -> dict[int, Hashable]:
        """Return the culture of each row that may share it with other plates."""
        block = self.block
        if block.spec.one_culture_a_row:
            return {row: (block, row) for row in block.rows}
        names_by_row = zip(*(texts[column] for column in block.having("culture")), strict=True)
        return {
            row: (self.assays.get(row, ()), names)
            for row, names in zip(block.rows, names_by_row, strict=False)
            if any(names)
        }

    def _column_groups(self) -> dict[tuple[Labels, SheetColumn | None], list[SheetColumn]]:
        """Return the columns of each sample. Columns of counts with one heading are kept apart."""
        groups = defaultdict(list)
        for column in self.counts or self.others:
            apart = column if self.counts and column.spec.heading_labels else None
            groups[self.labels[column], apart].append(column)
        return groups

    def _serving(self, heading: str) -> list[SheetColumn]:
        """Return the columns of titres and values that serve the counts under this heading."""
        return self.serving[None] + self.serving[heading]

    def _source(self, column: SheetColumn, role: str, rule: m.Row | None, heading: str) -> Source:
        """Return the source of the plates of one kind that are in a column and under a rule.

        `heading` is that of their sample's counts.
        """
        key = column, role, id(rule), heading
        if key not in self._sources:
            is_beside_counts = column.spec.role == "titre" and bool(self.counts)
            of_row = OF_SELECTIVE if role == "count" or is_beside_counts else OF_TITRE
            beside = _columns_beside(self._serving(heading), of_row)
            meanings = OF_SELECTIVE if role == "count" else OF_TITRE
            constants = column.spec.constants | (rule.constants if rule else {})
            own = {meanings.get(name, name): value for name, value in constants.items()}
            source = Source(column, beside | own, is_beside_counts, self.assays, self.cultures)
            self._sources[key] = source
        return self._sources[key]

    def _add(
        self,
        key: tuple[Labels, SheetColumn | None],
        rows: list[int],
        columns: list[SheetColumn],
        *,
        rows_have_labels: bool,
    ) -> SampleCells | None:
        """Return the sample that has the cells in these rows and columns, if there are any."""
        columns_by_row = self._columns_by_row(rows, columns, rows_have_labels)
        if not columns_by_row:
            return None
        if key not in self.samples:
            first_column = columns[0] if self.labels[columns[0]] else self.block.columns[0]
            self.samples[key] = SampleCells(key[0], CellRef(first_column, min(columns_by_row)))
        sample = self.samples[key]
        if not self.counts:
            self._add_others(sample, rows, columns, "")
            return sample
        remedy = "Split the file, or name its label columns in group_by."
        self.settings.check("samples", len(self.samples), "or more samples", remedy, "file")
        self._add_counts(sample, columns_by_row)
        labels = set(sample.labels)
        heading = columns[0].heading
        others = [
            column
            for column in self._serving(heading)
            if column in self.labels and labels.issuperset(self.labels[column])
            if column.spec.role not in m.TALLIES
        ]
        self._add_others(sample, columns_by_row if others else (), others, heading)
        return sample

    def _columns_by_row(
        self, rows: list[int], columns: list[SheetColumn], rows_have_labels: bool
    ) -> dict[int, list[SheetColumn]]:
        """Return the columns in which each row has a cell of the sample."""
        is_block = bool(self.counts) and len(columns) > 1 and not self.labels[columns[0]]
        if not is_block and not any(column.rows_set_apart for column in columns):
            return dict.fromkeys(rows, columns)
        columns_by_row = {}
        for row in rows:
            checkpoint()
            kept = [column for column in columns if row not in column.rows_set_apart]
            if is_block:
                filled = [column for column in kept if column.cells[row] != ""]
                # In a sample's own row, a blank before its last count is a missing culture.
                if rows_have_labels and filled:
                    filled = kept[: kept.index(filled[-1]) + 1]
                kept = filled
            if kept:
                columns_by_row[row] = kept
        return columns_by_row

    def _add_counts(self, sample: SampleCells, by_row: dict[int, list[SheetColumn]]) -> None:
        """Add the cells in the columns of counts, each as what its row's role says."""
        block = self.block
        for rule, run in groupby(by_row, block.rules.get):
            rows = list(run)
            role = block.rows[rows[0]]
            sources = {}
            for column in {column for row in rows for column in by_row[row]}:
                giver = column
                if rule and rule.fill_right:
                    giver = self.filled_from_left.get((column, role), column)
                sources[column] = self._source(giver, role, rule, column.heading)
            plates = PlateCells(
                [sources[column] for row in rows for column in by_row[row]],
                [row for row in rows for _ in by_row[row]],
            )
            if role == "count":
                sample.counts.extend(plates.sources, plates.rows)
            elif role == UNKNOWN_KIND:
                cause = "is no kind of plate or row that the mapping knows. Say what it is in"
                error = CellRef(block.having("kind")[0], rows[0]).error(f"{cause} row_roles")
                sample.error = sample.error or error
                sample.of_unknown_kind += [plate.cell for plate in plates]
            elif role != "unknown":
                for source, row in plates:
                    sample.add(role, source, row)

    def _add_others(
        self, sample: SampleCells, rows: Iterable[int], columns: list[SheetColumn], heading: str
    ) -> None:
        """Add the cells in the columns of titres, and in those that serve a whole sample."""
        of_titres = {*OF_TITRE, *OF_TITRE.values()}
        if not self.counts and self.block.having("titre"):  # these are read beside the titres
            columns = [column for column in columns if column.spec.role not in of_titres]
        sources = [self._source(column, column.spec.role, None, heading) for column in columns]
        for row in rows:
            for source in sources:
                if row not in source.column.rows_set_apart:
                    sample.add(source.column.spec.role, source, row)

    def _finish(self, samples: list[SampleCells]) -> None:
        """Trim each sample's columns, and add the cells that the mapping names one by one."""
        named = [
            (spec.role, cell)
            for spec, cells in self.block.cells
            if spec.role in ("titre", *m.VALUES)
            for cell in cells
        ]
        self._check_shared(len(samples) * len(named))
        for sample in samples:
            for plates in sample.counts, sample.titres:
                # Blanks at the end of a sample's own column only make it a shorter column.
                while plates and plates[-1].cell.cell == "":
                    if not self.labels.get(plates[-1].source.column):
                        break
                    del plates.sources[-1], plates.rows[-1]
            for role, cell in named:
                sample.add(role, Source(cell.column, {}), cell.row)
