"""What was read by a mapping, guessed or given, and may still be no colony count."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mutrate.reading import questions
from mutrate.reading.block import Block, SheetColumn
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import shown
from mutrate.reading.gathering import OF_SELECTIVE
from mutrate.reading.guessing import (
    amounts,
    names,
    summaries,
    unused_mentions,
)
from mutrate.reading.guessing.changed_lines import NUMBERED_SHARE, is_culture_number
from mutrate.reading.plates import TOO_MANY, Count, Plate, SamplePlates
from mutrate.reading.questions import Asked, choice
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

TITRE_FRACTION = 1e-4  # of the largest plated fraction in the file
MOST_REFUSED = 1000  # cultures; in a longer sample, a huge count is more likely a real jackpot
FEWEST_ONES = 8  # a culture with mutants has just one at most half the time, so this is 1 in 256
ONLY_ONES = Note(
    "could_be_wells",
    "Every count is 0 or 1, and they were read as colonies. If 1 is a well with growth, set"
    " counts_are to wells.",
)
TINY_FRACTION = Note(
    "suspect_count",
    "So small a plated fraction suggests nonselective plates. If they are, say so in a column"
    " named 'plate'.",
)


def _is_stated(plate: Plate) -> bool:
    """Return whether the owner has said that this is a count."""
    block = plate.column.block
    return (plate.row, plate.column.index) in block.cell_roles or plate.row in block.ruled


def _about_row(plate: Plate, index: int, cause: str) -> Asked:
    """Return a question on a plate's row, which points at its cell in the column `index`."""
    grid = plate.column.block.grid
    text = grid.cell(plate.row, index)
    name = str(text) if kind(text) is Kind.TEXT else questions.here(grid, plate.row + 1)
    options = [
        choice("it holds a culture", row_roles={name: "count"}),
        choice("it plays no part", row_roles={name: "ignore"}),
        choice("it holds final cells", row_roles={name: "final_cells"}),
    ]
    cause = f"{grid.quoted(plate.row, index)} {cause}."
    return questions.ask(grid, [(plate.row, index)], cause, options)


def _unnumbered(plates: Sequence[Plate], column: SheetColumn) -> Asked | None:
    """Among numbered cultures, a word or a closing blank marks a heading or a summary."""
    cells = [column.cells[plate.row] for plate in plates]
    is_numbered = list(map(is_culture_number, cells))
    if all(is_numbered) or sum(is_numbered) < NUMBERED_SHARE * len(cells):
        return None
    last_numbered = len(cells) - 1 - is_numbered[::-1].index(True)
    for position, (plate, text) in enumerate(zip(plates, map(shown, cells), strict=True)):
        is_odd = not any(map(str.isdigit, text)) if text else position > last_numbered
        is_known = is_numbered[position] or plate.row in column.rows_set_apart
        if is_odd and not is_known and not _is_stated(plate):
            cause = "is no culture's number, so this row may be a heading, a total or a titre"
            return _about_row(plate, column.index, cause)
    return None


def _labelled_rows(block: Block) -> dict[int, int]:
    """Return the rows whose label says that they hold no culture, each with that label's column."""
    last_count = max(column.index for column in block.having("count"))
    labelled = {}
    for column in block.columns:
        if column.index > last_count or column.spec.role in ("kind", "count"):
            continue
        texts = set(column.cells.values()).difference(block.spec.names)
        odd = {
            text
            for text in texts
            if isinstance(text, str) and not text.isdigit() and names.names_no_culture(text)
        }
        if odd:
            labelled.update({row: column.index for row in block.rows if column.cells[row] in odd})
    return labelled


def _counts(sample: SamplePlates) -> list[float]:
    return [plate.count.least for plate in sample.selective if plate.count is not TOO_MANY]


def _unlabelled(sample: SamplePlates) -> Asked | None:
    """Return a question on a count that, by its size or its place, is a titre or a summary."""
    counts = _counts(sample)
    if len(counts) < len(sample.selective) or sample.from_frequencies or sample.are_wells:
        return None
    rows = [plate.row for plate in sample.selective]
    suspect = summaries.suspect(counts, rows, sample.selective[0].source.grid)
    if suspect is None:
        return None
    position, likeness = suspect
    plate = sample.selective[position]
    if _is_stated(plate):
        return None
    grid = plate.source.grid
    name = questions.here(grid, plate.source.reference)
    options = [
        choice("it is a colony count", cell_roles={name: "count"}),
        choice("it is not", cell_roles={name: "ignore"}),
    ]
    if counts[position] >= summaries.LEAST_TITRE:
        options.append(choice("it is the final cells", cell_roles={name: "final_cells"}))
    cell = plate.row, plate.column.index
    asked = questions.ask(grid, [cell], f"{grid.quoted(*cell)} looks like {likeness}.", options)
    return asked._replace(blocking=len(counts) <= MOST_REFUSED)


def _across(samples: Sequence[SamplePlates]) -> Iterator[tuple[SamplePlates, Asked]]:
    """Yield the titres and totals that show only beside the other columns."""
    counts = list(map(_counts, samples))
    medians = [statistics.median(own or [0]) for own in counts]
    least_titre = max(summaries.LEAST_TITRE, summaries.TITRE_RATIO * min(medians))
    are_totalled = all(len(own) > 3 and own[-1] == sum(own[:-1]) >= 10 for own in counts)
    for sample, median in zip(samples, medians, strict=True):
        last = sample.selective[-1]
        column = last.column
        if median >= least_titre:
            options = [
                choice(
                    "it holds each culture's cells",
                    layout="columns",
                    column_roles={column.name: "final_cells"},
                ),
                choice("it plays no part", column_roles={column.name: "ignore"}),
                choice("it is a sample", layout="columns"),
            ]
            cause = f"'{column.name}' looks like titres or cell counts."
            heading = column.block.top, column.index
            yield sample, questions.ask(column.block.grid, [heading], cause, options)
        elif are_totalled and not _is_stated(last):
            cause = "ends each column with the total of the counts above it"
            yield sample, _about_row(last, column.index, cause)


def _within(sample: SamplePlates, labelled_rows: dict[int, int], *, trusted: bool) -> Asked | None:
    """Return the first doubt that one sample's own rows raise."""
    block = sample.selective[0].column.block
    plates = [plate for plate in sample.selective if plate.column.block is block]
    for column in block.having("numbering"):
        if doubt := _unnumbered(plates, column):
            return doubt
    for plate in plates if labelled_rows else ():
        if plate.row in labelled_rows and not _is_stated(plate):
            cause = "labels a row that may hold no culture"
            return _about_row(plate, labelled_rows[plate.row], cause)
    if not block.having("numbering") and (doubt := _unlabelled(sample)):
        return doubt._replace(blocking=doubt.blocking and not trusted)
    return None


def _tiny_fractions(samples: Sequence[SamplePlates]) -> Iterator[SamplePlates]:
    """Yield the samples whose plated fraction is fit for a titre."""
    fractions = {sample: sample.value("plating_efficiency") for sample in samples}
    largest = max((value for value in fractions.values() if isinstance(value, float)), default=0)
    for sample, fraction in fractions.items():
        is_tiny = isinstance(fraction, float) and fraction <= TITRE_FRACTION * largest
        if is_tiny and sample.selective[0].column.block.kind_column is None:
            yield sample


def _could_be_wells(sample: SamplePlates) -> bool:
    """Return whether it has many counts of 1 and none larger, which colonies hardly ever do."""
    if sample.selective[0].column.block.spec.counts_are:
        return False
    tally = Counter(plate.count for plate in sample.selective)
    return tally[Count(1, 1)] >= FEWEST_ONES and tally.keys() <= {Count(0, 0), Count(1, 1)}


def _empty_amounts(sample: SamplePlates, mapping: Mapping) -> Iterator[Note]:
    """Note each row of fractions, volumes or dilutions that has nothing for this sample."""
    column = sample.selective[0].column
    given = amounts.given(mapping.constants)
    if "plating_efficiency" in given or sample.value("plating_efficiency"):
        return
    for row, rule in column.block.ruled.items():
        role = OF_SELECTIVE.get(rule.role, rule.role)
        is_amount = role in ("plating_efficiency", *OF_SELECTIVE.values())
        if is_amount and role not in given and sample.value(role) is None:
            place = column.block.grid.place(row, column.index)
            yield Note("default_used", f"{place}: This sample has no {role}; the default is used.")


def of(samples: Sequence[SamplePlates], mapping: Mapping) -> tuple[list[SamplePlates], list[Asked]]:
    """Return the samples and the questions on them. One in doubt fails, or is only warned of."""
    trusted = mapping.doubtful_counts == "warn"
    read = [sample for sample in samples if sample.selective and not sample.error]
    labelled_rows: dict[Block, dict[int, int]] = {}
    in_columns = defaultdict(list)
    doubts = {}
    for sample in read:
        checkpoint()
        column = sample.selective[0].column
        if column.block not in labelled_rows:
            labelled_rows[column.block] = _labelled_rows(column.block)
        if doubt := _within(sample, labelled_rows[column.block], trusted=trusted):
            doubts[sample] = doubt
        if column.spec.heading_labels and not column.block.having("label"):
            in_columns[column.block].append(sample)
    for neighbours in in_columns.values():
        if len(neighbours) > 1 and not trusted:
            doubts.update(_across(neighbours))

    checked = {sample: sample for sample in samples}
    for sample, doubt in doubts.items():
        if doubt.blocking:
            checked[sample] = replace(sample, error=doubt.error)
        else:
            message = f"{doubt.question.cells[0]}: {doubt.question.message} It was read as a count."
            checked[sample] = sample.noting(Note("suspect_count", message))
    for sample in _tiny_fractions(read):
        checked[sample] = checked[sample].noting(TINY_FRACTION)
    for sample in filter(_could_be_wells, read):
        checked[sample] = checked[sample].noting(ONLY_ONES)
    said = {block: unused_mentions.TableMentions(block) for block in labelled_rows}
    for sample in read:
        block = sample.selective[0].column.block
        checked[sample] = checked[sample].noting(*_empty_amounts(sample, mapping))
        checked[sample] = unused_mentions.checked(checked[sample], said[block], mapping)
    blocking = {doubt.error.detail: doubt for doubt in doubts.values() if doubt.blocking}
    return list(checked.values()), list(blocking.values())
