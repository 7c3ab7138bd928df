"""From sheets and a mapping to the table of plates. Nothing here is guessed."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from mutrate.errors import InputError, listed, shorten
from mutrate.reading import joining, stand_in_totals, stand_ins, values, wells
from mutrate.reading.block import Block
from mutrate.reading.fit import mismatch
from mutrate.reading.formats.grid import numbered
from mutrate.reading.gathering import Gatherer, SampleCells
from mutrate.reading.plates import Labels, SamplePlates
from mutrate.reading.sheets import Sheets
from mutrate.schemas.mapping import ALL_SHEETS, TALLIES, Mapping
from mutrate.settings import Settings
from mutrate.stats.notes import Note

LONGEST_NAME = 280  # leaves room for a number within a name's 300 characters
PASSES = 2  # over the most cells that a file may have: a mapping's tables may overlap


@dataclass(frozen=True)
class PlateTable:
    """Every plate of the files, with the totals joined."""

    samples: tuple[SamplePlates, ...]
    cells: tuple[SampleCells, ...]  # that were read, those of the totals too
    notes: dict[Block, list[Note]]


def lay(mapping: Mapping, sheets: Sheets, settings: Settings) -> list[Block]:
    """Return each table, on each sheet that it names."""
    names = [file.name for file in sheets.files]
    if absent := {table.file for table in mapping.tables if table.file} - set(names):
        raise mismatch(f"It reads {listed(sorted(absent))}, and the files are {listed(names)}.")
    if sheets.totals is None and any(table.totals for table in mapping.tables):
        raise mismatch("It reads a totals file, and none was given.")
    words = {word.casefold(): meaning for word, meaning in mapping.words.items()}
    blocks = []
    size = 0
    for file in sheets.uploads:
        is_totals = file is sheets.totals
        tables = [table for table in mapping.tables if table.totals is is_totals]
        if not is_totals:
            tables = [table for table in tables if table.file in (None, file.name)]
        if not tables:
            name = "the totals file" if is_totals else listed([file.name])
            raise mismatch(f"It says nothing of {name}.")
        sheets.open(file, [table.sheet for table in tables])
        for table in tables:
            for grid in sheets.of(file, table.sheet):
                blocks.append(Block(grid, table, mapping.decimal, words))
                size += blocks[-1].size
                what = "cells in the mapping's tables"
                settings.check(
                    "sheet_cells", size // PASSES, what, "Read less at a time.", "mapping"
                )
    return blocks


def _origin(block: Block, count_blocks: Sequence[Block]) -> Labels:
    """Return the names of a block's file and sheet, where those tell samples apart."""
    grid = block.grid
    same_file = [other for other in count_blocks if other.grid.file == grid.file]
    grids = {other.grid for other in same_file}
    has_several_sheets = len(grids) > 1 or any(
        other.spec.sheet == ALL_SHEETS for other in same_file
    )
    labels = []
    if grid.file:
        labels.append(("file", grid.file))
    if grid.sheet and has_several_sheets and grid in grids:
        labels.append(("sheet", grid.sheet))
    return tuple(labels)


def _check_cultures(n_cultures: int, settings: Settings) -> None:
    settings.check("sheet_cells", n_cultures, "cultures in all", "Lower cultures.", "cultures")


def _n_cultures(cells: SampleCells, mapping: Mapping) -> int:
    roles = {"frequency", *TALLIES}.intersection(cells.counts.roles_beside)
    if not roles:
        return len(cells.counts)
    n_cultures = 0
    for row in cells.counts:
        with suppress(InputError):  # its sample will fail
            if roles == {"frequency"}:
                n_cultures += values.frequency(row)
            else:
                n_cultures += sum(wells.tallied(row, mapping.cultures))
    return n_cultures


def _with_own_names(samples: Sequence[SamplePlates]) -> tuple[list[SamplePlates], list[Note]]:
    """Return the samples with a number after each repeated name, and a note on each such name."""
    names = [shorten(sample.name, LONGEST_NAME) for sample in samples]
    own_names = zip(samples, numbered(names), strict=True)
    named = [replace(sample, name=name) for sample, name in own_names]
    messages = [
        f"Several samples are named '{name}'. They are kept apart, with numbers."
        for name, n_samples in Counter(names).items()
        if n_samples > 1
    ]
    return named, [Note("repeated_name", message) for message in messages]


def plate_table(blocks: Sequence[Block], mapping: Mapping, settings: Settings) -> PlateTable:
    """Return the plates of the tables that have counts, with the values of those that have none."""
    count_blocks = [block for block in blocks if block.having("count")]
    notes: dict[Block, list[Note]] = defaultdict(list)
    gathered: dict[Hashable, SampleCells] = {}
    for block in count_blocks:
        origin = _origin(block, count_blocks)
        notes[block] += Gatherer(block, gathered, settings).gather(origin, mapping)
    if not gathered:
        raise InputError("no_counts", "The file has no counts where they are looked for.", "file")
    cells = list(gathered.values())
    n_visited = sum(_n_cultures(own, mapping) for own in cells)
    _check_cultures(n_visited, settings)
    samples, name_notes = _with_own_names([stand_ins.read_plates(own, mapping) for own in cells])
    notes[count_blocks[0]] += name_notes

    for block in blocks:
        if block.having("count") or not block.columns:
            continue
        origin = _origin(block, count_blocks)
        offers: dict[Hashable, SampleCells] = {}
        notes[block] += Gatherer(block, offers, settings).gather(origin, mapping)
        cells += offers.values()
        served = [sample for sample in samples if set(origin) <= set(sample.labels)]
        n_visited += sum(len(sample.selective) for sample in served)
        _check_cultures(n_visited // PASSES, settings)
        joined, join_notes = joining.join(served, list(offers.values()), mapping)
        notes[block] += join_notes
        joined = stand_in_totals.with_stand_ins(joined, served, list(offers.values()), mapping)
        replacements = dict(zip(served, joined, strict=True))
        samples = [replacements.get(sample, sample) for sample in samples]
    n_stated = sum(sample.value("cultures") or mapping.cultures or 0 for sample in samples)
    _check_cultures(n_stated, settings)
    return PlateTable(tuple(samples), tuple(cells), notes)
