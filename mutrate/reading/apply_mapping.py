"""Sheets and a mapping to samples. Nothing here is guessed."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress

from mutrate.errors import InputError, listed, shorten
from mutrate.reading import fields, joining, values
from mutrate.reading.block import Block
from mutrate.reading.gathering import Labels, SampleCells, gather
from mutrate.reading.sheets import Sheets
from mutrate.reading.values import ParsedSample
from mutrate.schemas.mapping import ALL_SHEETS, Mapping
from mutrate.settings import Settings
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

LONGEST_NAME = 280  # leaves room for a number within a name's 300 characters
PASSES = 2  # over the most cells that a file may have: a mapping's tables may overlap
NAMED_DIFFERENCES = 8


def _misfit(detail: str) -> InputError:
    return InputError("mapping_mismatch", f"The mapping does not fit. {detail}", "mapping")


def lay(mapping: Mapping, sheets: Sheets, settings: Settings) -> list[Block]:
    """Each table, on each sheet that it names."""
    names = [file.name for file in sheets.files]
    if absent := {table.file for table in mapping.tables if table.file} - set(names):
        raise _misfit(f"It reads {listed(sorted(absent))}, and the files are {listed(names)}.")
    if sheets.totals is None and any(table.totals for table in mapping.tables):
        raise _misfit("It reads a totals file, and none was given.")
    words = {word.casefold(): meaning for word, meaning in mapping.words.items()}
    blocks, size = [], 0
    for file in sheets.uploads:
        totals = file is sheets.totals
        tables = [
            each
            for each in mapping.tables
            if each.totals is totals and (totals or each.file in (None, file.name))
        ]
        if not tables:
            raise _misfit(
                f"It says nothing of {'the totals file' if totals else listed([file.name])}."
            )
        sheets.open(file, [table.sheet for table in tables])
        for table in tables:
            for grid in sheets.of(file, table.sheet):
                blocks.append(Block(grid, table, mapping.decimal, words, mapping.blank_labels))
                size += blocks[-1].size
                settings.check(
                    "sheet_cells",
                    size // PASSES,
                    "cells in the mapping's tables",
                    "Read less at a time.",
                    "mapping",
                )
    return blocks


def check_fit(blocks: Sequence[Block]) -> None:
    if found := [each for block in blocks for each in block.differences()]:
        more = len(found) - NAMED_DIFFERENCES
        named = " ".join(each.detail for each in found[:NAMED_DIFFERENCES]) + (
            f" And {more} more." if more > 0 else ""
        )
        error = _misfit(
            f"{named} Edit the mapping, or leave it out to have the file guessed again."
        )
        error.errors = [pair for each in found for pair in each.errors]
        raise error
    if not any(block.having("count") for block in blocks):
        raise InputError("no_counts", "The mapping finds no column of counts.", "mapping")


def _origin(block: Block, counted: Sequence[Block]) -> Labels:
    """The names of its file and its sheet, where those tell samples apart."""
    grid, beside = block.grid, [each for each in counted if each.grid.file == block.grid.file]
    several = len({each.grid for each in beside}) > 1 or any(
        each.spec.sheet == ALL_SHEETS for each in beside
    )
    by_sheet = grid.sheet and several and any(each.grid is grid for each in beside)
    return ((("file", grid.file),) if grid.file else ()) + (
        (("sheet", grid.sheet or ""),) if by_sheet else ()
    )


def _check_cultures(cultures: int, settings: Settings) -> None:
    settings.check("sheet_cells", cultures, "cultures in all", "Lower cultures.", "cultures")


def _name(samples: Sequence[ParsedSample], notes: list[Note]) -> None:
    seen: Counter[str] = Counter()
    for sample in samples:
        name = shorten(sample.name, LONGEST_NAME)
        seen[name] += 1
        sample.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
        if seen[name] == 2:
            notes.append(
                Note(
                    "repeated_name",
                    f"Several samples are named '{name}'. They are kept apart, with numbers.",
                )
            )


def samples_of(blocks: Sequence[Block], mapping: Mapping, settings: Settings) -> list[ParsedSample]:
    """Each with its counts and values, and with those of the tables that have no counts."""
    counted = [block for block in blocks if block.having("count")]
    gathered: dict[Hashable, SampleCells] = {}
    for block in counted:
        gather(block, _origin(block, counted), gathered, settings)
    if not gathered:
        raise InputError("no_counts", "The file has no counts where they are looked for.", "file")
    plates = [plate for each in gathered.values() for plate in each.counts]
    weighted = [plate for plate in plates if "frequency" in plate.beside]
    cultures = len(plates) - len(weighted)
    for plate in weighted:
        with suppress(InputError):  # its sample will fail
            cultures += values.frequency(plate)
    _check_cultures(cultures, settings)
    samples = [values.read(each, mapping) for each in gathered.values()]
    _name(samples, counted[0].notes)
    for at, block in enumerate(
        (each for each in blocks if each not in counted and each.columns), 1
    ):
        offers: dict[Hashable, SampleCells] = {}
        gather(block, origin := _origin(block, counted), offers, settings)
        own = [each for each in samples if set(origin) <= each.labels.items()]
        cultures += sum(len(each.plates) for each in own) * (at > 1)
        _check_cultures(cultures // PASSES, settings)
        joining.join(own, block, list(offers.values()), mapping)
    return samples


def finish(samples: Sequence[ParsedSample], mapping: Mapping, settings: Settings) -> None:
    _check_cultures(
        sum(each.fields.get("cultures", mapping.cultures) or 0 for each in samples), settings
    )
    for sample in samples:
        checkpoint()
        try:
            if sample.error is None:
                fields.finish(sample, mapping)
        except InputError as error:
            sample.error = error
