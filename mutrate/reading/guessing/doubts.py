"""What was read by a mapping, guessed or given, and may still be no colony count."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence

from mutrate.reading import questions
from mutrate.reading.block import Block, CellRef, SheetColumn
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind
from mutrate.reading.formats.grid import letter, reference, shown, words
from mutrate.reading.guessing import names, summaries
from mutrate.reading.questions import Asked, choice
from mutrate.reading.values import ParsedSample
from mutrate.schemas.mapping import Mapping
from mutrate.stats.progress import checkpoint

TITRE_FRACTION = 1e-4  # of the largest plated fraction in the file
NUMBERED_SHARE = 0.6  # of the cultures; then a row without a number is something else
MOST_REFUSED = 1000  # cultures; in a longer sample, a huge count is more likely a real jackpot


def _cut_short(block: Block) -> Iterator[tuple[int, int]]:
    """Numbers that go on directly under a range."""
    grid, ends = block.grid, []
    ends += [
        (grid.area(block.spec.range)[0].stop, each.index)
        for each in block.having("count", "titre", "final_cells")
    ]
    ends += [
        (spots[-1].row + 1, spots[-1].column.index)
        for _, spots in block.cells
        if spots and spots[0].row < spots[-1].row
    ]
    for cell in ends:
        if (
            kind(grid.cell(*cell)) in COUNT_LIKE
            and cell not in grid.summaries
            and cell not in block.cell_roles
        ):
            yield cell


def check_tables(blocks: Sequence[Block]) -> None:
    """For what a mapping leaves open, and another sheet may fill with something else."""
    for block in blocks:
        grid = block.grid
        for column in (
            block.having("count") if block.heading_rows and block.kind_column is None else ()
        ):
            spec = column.spec
            if (
                spec.heading_labels
                and spec.heading is None
                and ":" in spec.column
                and not names.surely_a_sample(column.heading)
            ):
                options = [
                    choice(label, column_roles={letter(column.index): role})
                    for label, role in (("it is one", "count"), ("it is not", "ignore"))
                ]
                cause = f"The mapping would take '{column.name}' for a sample, by its place alone."
                raise questions.refusal(
                    [
                        questions.ask(
                            grid, [(block.top, column.index)], cause, options, "mapping_mismatch"
                        )
                    ]
                )
        starts = {(other.grid, other.body[0]) for other in blocks if other.body}
        for cell in (each for each in _cut_short(block) if (grid, each[0]) not in starts):
            option = choice(
                "it plays no part", cell_roles={questions.here(grid, reference(*cell)): "ignore"}
            )
            cause = (
                "The numbers go on here, past the end of the mapping's range. Lengthen the"
                " range, or leave its end open."
            )
            raise questions.refusal(
                [questions.ask(grid, [cell], cause, [option], "mapping_mismatch")]
            )


def _stated(spot: CellRef) -> bool:
    """Whether the owner has said that this is a count."""
    block = spot.column.block
    return (spot.row, spot.column.index) in block.cell_roles or spot.row in block.ruled


def _of_row(spot: CellRef, at: int, cause: str) -> Asked:
    grid = spot.column.block.grid
    text = grid.cell(spot.row, at)
    name = str(text) if kind(text) is Kind.TEXT else questions.here(grid, spot.row + 1)
    meanings = {
        "it holds a culture": "count",
        "it plays no part": "ignore",
        "it holds final cells": "final_cells",
    }
    options = [choice(label, row_roles={name: role}) for label, role in meanings.items()]
    return questions.ask(grid, [(spot.row, at)], f"{grid.quoted(spot.row, at)} {cause}.", options)


def _unnumbered(spots: Sequence[CellRef], column: SheetColumn) -> Asked | None:
    """Among numbered cultures, a word or a closing blank marks a heading or a summary."""
    texts = [shown(CellRef(column, spot.row).cell) for spot in spots]
    numbered = [
        kind(text) is Kind.NUMBER or bool(names.CULTURE_NAME.fullmatch(text)) for text in texts
    ]
    if sum(numbered) < NUMBERED_SHARE * len(texts):
        return None
    last = len(texts) - 1 - numbered[::-1].index(True)
    for at, (spot, text) in enumerate(zip(spots, texts, strict=True)):
        odd = not any(map(str.isdigit, text)) if text else at > last
        if odd and not numbered[at] and not _stated(spot):
            return _of_row(
                spot,
                column.index,
                "is no culture's number, so this row may be a heading, a total or a titre",
            )
    return None


def _labelled(block: Block) -> dict[int, int]:
    """The rows whose label says that they hold no culture, each with that label's column."""
    last, plain = max(each.index for each in block.having("count")), set(block.spec.names)
    columns = [
        each.index
        for each in block.columns
        if each.index < last and each.spec.role not in ("kind", "count")
    ]
    found: dict[int, int] = {}
    for at in columns:
        cells = [block.grid.cell(row, at) for row in block.rows]
        odd = {
            text
            for text in set(cells) - plain
            if isinstance(text, str) and names.names_no_culture(text)
        }
        found |= {row: at for row, cell in zip(block.rows, cells, strict=True) if cell in odd}
    return found


def _unlabelled(found: ParsedSample, spots: Sequence[CellRef]) -> Asked | None:
    counts = [count for count in found.counts if isinstance(count, int)]
    grid = spots[0].column.block.grid
    if len(counts) < len(spots) or "frequency" in found.plates[0].beside:
        return None
    if not (suspect := summaries.suspect(counts, [spot.row for spot in spots], grid)) or _stated(
        spot := spots[suspect[0]]
    ):
        return None
    meanings = {"it is a colony count": "count", "it is not": "ignore"} | (
        {"it is the final cells": "final_cells"}
        if counts[suspect[0]] >= summaries.LEAST_TITRE
        else {}
    )
    options = [
        choice(label, cell_roles={questions.here(grid, spot.reference): role})
        for label, role in meanings.items()
    ]
    cell = spot.row, spot.column.index
    asked = questions.ask(grid, [cell], f"{grid.quoted(*cell)} looks like {suspect[1]}.", options)
    return asked._replace(blocking=len(counts) <= MOST_REFUSED)


def _across(samples: Sequence[ParsedSample]) -> Iterator[tuple[ParsedSample, Asked]]:
    """Titres and totals that show only beside the other columns."""
    counts = [[each for each in found.counts if isinstance(each, int)] for found in samples]
    typical = [statistics.median(each or [0]) for each in counts]
    titre = max(summaries.LEAST_TITRE, summaries.TITRE_RATIO * min(typical))
    totalled = all(len(each) > 3 and each[-1] == sum(each[:-1]) >= 10 for each in counts)
    for found, usual in zip(samples, typical, strict=True):
        spot, wide = found.plates[-1].spot, choice("it is a sample", layout="columns")
        column, grid = spot.column, spot.column.block.grid
        if usual >= titre:
            options = [
                choice(
                    "it holds each culture's cells",
                    layout="columns",
                    column_roles={column.name: "final_cells"},
                ),
                choice("it plays no part", column_roles={column.name: "ignore"}),
                wide,
            ]
            yield (
                found,
                questions.ask(
                    grid,
                    [(column.block.top, column.index)],
                    f"'{column.name}' looks like titres or cell counts.",
                    options,
                ),
            )
        elif totalled and not _stated(spot):
            yield (
                found,
                _of_row(
                    spot, column.index, "ends each column with the total of the counts above it"
                ),
            )


def _warn_of_titres(samples: Sequence[ParsedSample]) -> None:
    """Where no column says which plates are selective, their fractions may."""
    shares = [
        (found, share)
        for found in samples
        if isinstance(share := found.fields.get("plating_efficiency"), float)
    ]
    largest = max((share for _, share in shares), default=0)
    for found, share in shares:
        if (
            share <= TITRE_FRACTION * largest
            and found.plates[0].spot.column.block.kind_column is None
        ):
            found.note(
                "suspect_count",
                "So small a plated fraction suggests nonselective plates. If they are, say"
                " so in a column named 'plate'.",
            )


def _warn_of_dilutions(samples: Sequence[ParsedSample], mapping: Mapping) -> None:
    plating = {"plating_efficiency", "selective", "selective_volume", "selective_dilution"}
    for found in (
        () if mapping.multiplied_by or plating & mapping.constants.model_fields_set else samples
    ):
        heading = found.plates[0].spot.column.heading
        if names.DILUTION_WORDS.intersection(words(heading)) and not plating & found.fields.keys():
            message = (
                f"'{heading}' speaks of a dilution, but whole cultures are taken to have been"
                " plated. If they were not, give plating_efficiency."
            )
            found.note("dilution_not_given", message)


def of(samples: Sequence[ParsedSample], mapping: Mapping) -> list[Asked]:
    """Fails each sample that is in doubt, or only warns if the mapping says so."""
    trusted, read = (
        mapping.doubtful_counts == "warn",
        [each for each in samples if each.plates and not each.error],
    )
    labelled: dict[Block, dict[int, int]] = {}
    wide: dict[Block, list[ParsedSample]] = defaultdict(list)
    asked: dict[int, tuple[ParsedSample, Asked]] = {}
    for found in read:
        checkpoint()
        block = found.plates[0].spot.column.block
        spots = [plate.spot for plate in found.plates]
        if block not in labelled:
            labelled[block] = _labelled(block)
        if found.plates[0].spot.column.spec.heading_labels and not block.having("label"):
            wide[block].append(found)
        own = [spot for spot in spots if spot.column.block is block]
        doubts = [_unnumbered(own, column) for column in block.having("numbering")]
        doubts += [
            _of_row(spot, labelled[block][spot.row], "labels a row that may hold no culture")
            for spot in own
            if spot.row in labelled[block] and not _stated(spot)
        ][:1]
        if not block.having("numbering") and (doubt := _unlabelled(found, spots)):
            doubts.append(doubt._replace(blocking=doubt.blocking and not trusted))
        if doubt := next(filter(None, doubts), None):
            asked[id(found)] = found, doubt
    for group in () if trusted else wide.values():
        asked |= {
            id(found): (found, doubt) for found, doubt in (_across(group) if len(group) > 1 else ())
        }
    for found, doubt in asked.values():
        if doubt.blocking:
            found.error = doubt.error
        else:
            found.note(
                "suspect_count",
                f"{doubt.question.cells[0]}: {doubt.question.message} It was read as a count.",
            )
    _warn_of_titres(read)
    _warn_of_dilutions(read, mapping)
    return [doubt for _, doubt in asked.values() if doubt.blocking]
