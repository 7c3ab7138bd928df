"""From a sample's cells to numbers: its counts, its titres and each other value."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mutrate.errors import InputError, shorten
from mutrate.parameters.table import NUISANCE, SAMPLE_FIELDS
from mutrate.reading.block import SUMMARY, CellRef, SheetColumn
from mutrate.reading.formats.cells import Kind, kind, threshold
from mutrate.reading.formats.grid import Cell, shown
from mutrate.reading.gathering import Plate, SampleCells
from mutrate.reading.numbers import number
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

OF_TITRES = "titre_volume", "titre_dilution", "titre_fraction"
OF_CULTURES = (
    *(name for name, entry in SAMPLE_FIELDS.items() if entry.is_per_culture),
    "selective_volume",
    "selective_dilution",
)
PER_PLATE = *OF_CULTURES, *OF_TITRES, "culture_volume"
NEEDS_THRESHOLD = (
    "is a plate too crowded to count, and dropping it would bias the rate. Set censored_at to the"
    " most colonies that you can count, or write >300 in the cell"
)


@dataclass
class ParsedSample:
    """One sample of a file: its request fields, or why there are none."""

    name: str
    labels: dict[str, str]
    fields: dict[str, Any] = field(
        default_factory=dict
    )  # by role at first, then by the API's names
    notes: list[Note] = field(default_factory=list)
    error: InputError | None = None
    plates: list[Plate] = field(default_factory=list)  # that hold a count
    counts: list[int | InputError] = field(
        default_factory=list
    )  # an error, if it needs a threshold
    thresholds: list[int | None] = field(default_factory=list)
    missing: int = 0
    titres: list[Plate] = field(default_factory=list)
    mean_error: float | None = None  # of final cells that were averaged
    merged: set[str] = field(
        default_factory=lambda: {"censored_at"}
    )  # options worked into `fields`
    assays: list[str] = field(default_factory=list)  # of each culture, where group_by pools some

    def note(self, code: str, message: str) -> None:
        self.notes.append(Note(code, message))


def frequency(plate: Plate) -> int:
    """The number of cultures that a row stands for."""
    return int(number(plate.value("frequency"), "frequency")) if "frequency" in plate.beside else 1


def _present(
    found: ParsedSample, plates: Sequence[Plate], what: str
) -> tuple[list[Plate], list[str]]:
    """Those that hold something, and the cells of those that are missing."""
    kept, missing = [], []
    for plate in plates:
        if (spot := plate.spot).is_formula_summary:
            spot.skip(SUMMARY, found.name)
        elif spot.has_value and (what, spot.meaning) != ("plate", "failed_titre"):
            kept.append(plate)
        else:
            missing.append(spot.reference)
            spot.skip(f"missing {what}", found.name)
    return kept, missing


def _count(spot: CellRef, mapping: Mapping) -> tuple[int | InputError, int | None]:
    """And its threshold, if it is censored."""
    cell, factor = spot.cell, mapping.multiplied_by
    if spot.meaning == "zero":
        return 0, None
    if (
        spot.meaning == "too_many"
        or kind(cell) is Kind.CROWDED
        or shown(cell).casefold() in map(str.casefold, mapping.too_many)
    ):
        return spot.error(NEEDS_THRESHOLD, "censored_at_required"), None
    if kind(cell) is Kind.CENSORED:
        least = int(number(spot, "censored_at", threshold(str(cell)), factor))
        return least, least
    return int(number(spot, "count", factor=factor)), None


def _counts(found: ParsedSample, plates: Sequence[Plate], mapping: Mapping) -> None:
    kept, missing = _present(found, plates, "culture")
    read: dict[
        tuple[SheetColumn, Cell], tuple[int | InputError, int | None]
    ] = {}  # most counts recur
    for plate in kept:
        spot = plate.spot
        known = read.get(key := (spot.column, spot.cell))
        if known is None or isinstance(known[0], InputError):  # a refusal names its own cell
            checkpoint()
            known = read[key] = _count(spot, mapping)
        (count, least), times = known, frequency(plate)
        found.plates += [plate] * times
        found.counts += [count] * times
        found.thresholds += [least] * times
    if missing:
        lost = set(missing)
        found.missing = sum(frequency(each) for each in plates if each.spot.reference in lost)
        found.note(
            "missing_cultures",
            f"{found.missing} missing culture(s) left out, not counted as zeros:"
            f" {shorten(', '.join(missing), 100)}.",
        )


def _value(spot: CellRef, what: str) -> Any:
    """Return the cell as a number, or as a word if its role takes one."""
    word = str(spot.cell).casefold()
    if what in NUISANCE and word == "estimate":
        return word
    if what in SAMPLE_FIELDS and (choices := SAMPLE_FIELDS[what].choices):
        if word not in choices:
            raise spot.error(f"is no choice of {what}. Write {' or '.join(choices)}")
        return word
    return number(spot, what)


def _average(found: ParsedSample, values: Sequence[float], message: str) -> None:
    found.fields["final_cells"] = statistics.fmean(values)
    if len(values) > 1:
        found.mean_error = statistics.stdev(values) / math.sqrt(len(values))
    if len(set(values)) > 1:
        found.note("final_cells_averaged", message)


def _beside(found: ParsedSample, what: str, spots: Sequence[CellRef], per_plate: bool) -> None:
    """From a cell for each plate. A value on the first row alone stands for them all."""
    given = [spot for spot in spots if spot.has_value]
    firsts: dict[tuple[SheetColumn, Cell], CellRef] = {}  # a value is often the same on every row
    spelt = [firsts.setdefault((spot.column, spot.cell), spot) for spot in given]
    read = {spot: _value(spot, what) for spot in firsts.values()}
    if not (values := [read[spot] for spot in spelt]):
        return
    complete, at_top = len(values) == len(spots), len(values) == 1 and spots[0].has_value
    if len(set(values)) == 1 and (complete or at_top or what == "final_cells"):
        found.fields[what] = values[0]
    elif what in PER_PLATE and complete and per_plate:
        found.fields[what] = values
    elif what == "final_cells":
        _average(
            found,
            values,
            f"Only {len(values)} of {len(spots)} cultures have final cells; their mean is"
            " used for all.",
        )
    elif len(set(values)) > 1 and (complete or what not in PER_PLATE):
        odd = next(spot for spot, value in zip(given, values, strict=True) if value != values[0])
        raise odd.error(f"differs from the {what} above it. A sample has one {what}")
    else:
        raise next(spot for spot in spots if not spot.has_value).error(
            f"needs a {what}, as other cultures have one"
        )


def _of_plates(
    found: ParsedSample, kept: Sequence[Plate], every: Sequence[Plate], roles: Sequence[str]
) -> None:
    for what in roles:
        if odd := next((plate for plate in every if what not in plate.beside), None):
            raise odd.spot.error(f"needs a {what}, as other plates of its sample have one")
        spots = [plate.value(what) for plate in kept]
        if not (whole := bool(spots) and all(spot.has_value for spot in spots)):
            spots = [plate.value(what) for plate in every]  # the sample's may be on other rows
        _beside(found, what, spots, whole)


def _roles(plates: Sequence[Plate]) -> list[str]:
    kinds = {id(plate.beside): plate.beside for plate in plates}
    return list(dict.fromkeys(role for beside in kinds.values() for role in beside))


def _of_sample(found: ParsedSample, what: str, spots: Sequence[CellRef]) -> None:
    """From cells that speak for the whole sample. Several final cell numbers are averaged."""
    if what == "final_cells":
        spots = [spot for spot in spots if spot.meaning != "failed_titre"]
    given = [spot for spot in spots if spot.has_value]
    given = [spot for spot in given if not spot.is_formula_summary] or given
    if not given:
        return
    if what in found.fields:
        raise given[0].error(f"gives a {what} that the sample has already. Keep one of them")
    if what != "final_cells":
        _beside(found, what, given, False)
        return
    # Blanks after the last value are a shorter list, unless their rows have labels of their own.
    listed = len(spots) if given[0].column.block.having("label") else spots.index(given[-1])
    if lost := [
        spot.reference
        for at, spot in enumerate(spots)
        if not spot.has_value and (at < listed or spot.cell)
    ]:
        found.note(
            "missing_titre", f"Final cells are missing from {shorten(', '.join(lost), 100)}."
        )
    _average(
        found,
        [number(spot, what) for spot in given],
        f"Final cells are the mean of {len(given)} values.",
    )


def _titres(found: ParsedSample, plates: list[Plate]) -> None:
    columns = list(dict.fromkeys(plate.spot.column for plate in plates))
    beside = all(_is_beside(column) for column in columns)
    if beside:
        rows = {
            row: tuple(CellRef(each, row).cell for each in columns)
            for row in dict.fromkeys(plate.spot.row for plate in plates)
        }
        if (
            len({cells for cells in rows.values() if set(cells) != {""}}) == 1
        ):  # written once, or on every row
            first = next(row for row, cells in rows.items() if set(cells) != {""})
            plates, beside = [plate for plate in plates if plate.spot.row == first], False
        else:
            own = {plate.spot.row: plate for plate in plates if plate.spot.has_value}
            beside = (
                len(columns) == 1
                and not columns[0].spec.average
                and all(plate.spot.row in own for plate in found.plates)
            )
            if beside:
                plates = [own[plate.spot.row] for plate in found.plates]
            elif 2 * len(own) <= len(rows):  # a short list beside a long one
                last = max(own, default=-1)
                plates = [
                    plate for plate in plates if plate.spot.row <= last or plate.spot.cell != ""
                ]
    kept, missing = _present(found, plates, "plate")
    if missing:
        found.note(
            "missing_titre",
            f"{len(missing)} titre plate(s) have no count: {shorten(', '.join(missing), 100)}.",
        )
    for plate in kept:
        if kind(plate.spot.cell) in (Kind.CENSORED, Kind.CROWDED):
            raise plate.spot.error(
                "is a nonselective plate with no count, so it gives no final cells. Remove it"
            )
    if not kept:
        return
    if not any(counts := [number(plate.spot, "titre") for plate in kept]):
        raise kept[0].spot.error(
            "and the other nonselective plates have no colonies, so they give no final cells"
        )
    found.titres = kept
    found.fields |= {"titre_counts": counts} | ({"titre_per_culture": True} if beside else {})
    _of_plates(found, kept, kept, [role for role in _roles(kept) if role in OF_TITRES])


def _is_beside(column: SheetColumn) -> bool:
    """Whether it is a column of titres on the rows of the cultures."""
    block = column.block
    return (
        column.spec is block.specs.get(column.index)
        and column.spec.role == "titre"
        and bool(block.having("count"))
    )


def _check_gaps(found: ParsedSample, plate: Plate, mapping: Mapping) -> None:
    """A sample with nothing in a column that others fill, as under a merged cell."""
    known = {
        *found.fields,
        *mapping.constants.model_fields_set,
        *OF_TITRES,
        "final_cells",
        "censored_at",
        "frequency",
    }
    for what in sorted(plate.beside.keys() - known - ({"cultures"} if mapping.cultures else set())):
        if not plate.value(what).column.filled:
            continue
        if what in ("plating_efficiency", "selective_volume"):
            whole = ". Write 1 for whole cultures" * (what == "plating_efficiency")
            raise plate.value(what).error(
                f"needs a {'plated fraction' if whole else 'volume'}, as other samples have"
                f" one{whole}"
            )
        found.note(
            "default_used",
            f"This sample has no {what} in the file, where others have; the default is used.",
        )


def read(cells: SampleCells, mapping: Mapping) -> ParsedSample:
    found = ParsedSample(cells.name, dict(cells.labels), error=cells.error)
    if cells.error:
        return found
    try:
        _counts(found, cells.counts, mapping)
        own = [role for role in _roles(cells.counts) if role not in (*OF_TITRES, "frequency")]
        _of_plates(found, found.plates, cells.counts, own)
        if cells.titres:
            _titres(found, cells.titres)
        for what, spots in cells.values.items():
            _of_sample(found, what, spots)
        if cells.counts:
            _check_gaps(found, cells.counts[0], mapping)
    except InputError as error:
        found.error = error
    return found
