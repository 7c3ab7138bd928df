"""From the cells of one sample to the fields of a request."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.cells import Kind, kind, threshold
from mutrate.reading.guessing.table import SUMMARY, Column, Table
from mutrate.schemas.files import FileOptions
from mutrate.stats.model import parameters as ranges
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

Spot = tuple[Column, int]  # a cell: its column, and its position there
RANGES = {
    "count": (0, ranges.MAX_COUNT),
    "final_cells": (1, ranges.CELLS_MAX),
    "plating_efficiency": (ranges.PLATING_MIN, 1),
    "fraction": (1 / ranges.CELLS_MAX, 1),  # of a nonselective plate
    "rho": (ranges.RHO_MIN, ranges.RHO_MAX),
    "delta": (0, ranges.DELTA_MAX),
    "normal_death": (0, ranges.DELTA_MAX),
    "cv": (0, ranges.CV_MAX),
    "censored_at": (1, ranges.MAX_COUNT),
    "cultures": (1, ranges.MAX_COUNT),
}
WHOLE = ("count", "censored_at", "cultures")
PER_CULTURE = ("final_cells", "plating_efficiency", "censored_at")
NEEDS_THRESHOLD = (
    "is a plate too crowded to count, and dropping it would bias the rate. Set censored_at to the"
    " most colonies that you can count, or write >300 in the cell"
)


@dataclass
class Found:
    """One sample of a file: its request fields, or why there are none."""

    name: str
    labels: dict[str, str]
    fields: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    error: InputError | None = None
    missing: int = 0
    assays: list[str] = field(default_factory=list)  # of each culture, where group_by pools some
    thresholds: list[int | None] = field(default_factory=list)


def has_value(spot: Spot) -> bool:
    return kind(spot[0].cells[spot[1]]) not in (Kind.BLANK, Kind.MISSING)


def number(table: Table, spot: Spot, what: str, text: str | None = None) -> float:
    """The cell's value as the field `what`. `text` is the part of the cell to read."""
    cell = text or spot[0].cells[spot[1]]
    try:
        value = table.numbers(cell, large=what in (*WHOLE, "final_cells"))
    except ValueError as error:
        advice = ". Write a count, NA for a missing culture, or >300 for a crowded plate"
        raise table.error(
            *spot, f"{error}{advice if what == 'count' and kind(cell) is Kind.TEXT else ''}"
        ) from None
    if "%" in spot[0].heading and what not in WHOLE and not str(cell).endswith("%"):
        if value <= 1:  # a workbook holds a cell shown as 10% as 0.1
            cause = "could be a percentage or a fraction. Give fractions, under a heading without %"
            raise table.error(*spot, cause)
        value /= 100
    low, high = RANGES[what]
    if not low <= value <= high:
        raise table.error(*spot, f"is out of range: {what} runs from {low:g} to {high:g}")
    if what in WHOLE and (value != int(value) or str(cell).endswith("%")):
        raise table.error(
            *spot, "is not a whole number. Give raw colony counts, and label or remove any means"
        )
    return int(value) if what in WHOLE else value


def read_counts(table: Table, found: Found, spots: Sequence[Spot]) -> list[Spot]:
    """Fill in the counts, report the missing cultures, and return the spots that hold a culture."""
    counts: list[float | InputError] = []
    kept, missing = [], []
    for spot in spots:
        checkpoint()
        column, position = spot
        cell = column.cells[position]
        if (table.rows[position], column.index) in table.grid.summaries:
            table.skip(table.rows[position], column.index, SUMMARY, found.name)
            continue
        kept += [spot] * has_value(spot)
        if not has_value(spot):
            missing.append(table.reference(column, position))
            table.skip(table.rows[position], column.index, "missing culture", found.name)
        elif kind(cell) is Kind.CENSORED:
            counts.append(least := int(number(table, spot, "censored_at", threshold(str(cell)))))
            found.thresholds.append(least)
        elif kind(cell) is Kind.CROWDED:  # `finish` puts the threshold here, or raises this
            counts.append(table.error(*spot, NEEDS_THRESHOLD, "censored_at_required"))
            found.thresholds.append(None)
        else:
            counts.append(number(table, spot, "count"))
            found.thresholds.append(None)
    found.fields["counts"], found.missing = counts, len(missing)
    if missing:
        message = (
            f"{len(missing)} missing culture(s) left out, not counted as zeros:"
            f" {shorten(', '.join(missing), 100)}."
        )
        found.notes.append(Note("missing_cultures", message))
    return kept


def read_parameter(table: Table, found: Found, what: str, spots: Sequence[Spot]) -> None:
    """From a cell per culture. A value on the first row alone stands for the whole sample."""
    cells = [(spot, spot[0].cells[spot[1]]) for spot in spots if has_value(spot)]
    values = [
        "estimate"
        if what in ("rho", "delta") and str(cell).casefold() == "estimate"
        else number(table, spot, what)
        for spot, cell in cells
    ]
    if not values:
        return
    complete, at_top = len(values) == len(spots), len(values) == 1 and has_value(spots[0])
    if len(set(values)) == 1 and (complete or at_top or what == "final_cells"):
        found.fields[what] = values[0]
    elif what in PER_CULTURE and complete:
        found.fields[what] = values
    elif what == "final_cells":
        found.fields[what] = statistics.fmean(map(float, values))
        message = (
            f"Only {len(values)} of {len(spots)} cultures have final cells; their mean is used for"
            " all."
        )
        found.notes.append(Note("final_cells_averaged", message))
    elif len(set(values)) > 1 and what not in PER_CULTURE:
        odd = next(
            spot for (spot, _), value in zip(cells, values, strict=True) if value != values[0]
        )
        raise table.error(*odd, f"differs from the {what} above it. A sample has one {what}")
    else:
        raise table.error(
            *next(spot for spot in spots if not has_value(spot)),
            f"needs a {what}, as other cultures have one",
        )


def finish(found: Found, options: FileOptions) -> None:
    """Settle the censoring, and add the zeros that were not listed."""
    fields, counts = found.fields, found.fields["counts"]
    general = fields.get("censored_at", options.censored_at)
    limits = general if isinstance(general, list) else [general] * len(counts)
    if len(limits) != len(counts):
        raise InputError(
            "length_mismatch", "censored_at must be one number for a file.", "censored_at"
        )
    for at, count in enumerate(counts):
        if isinstance(count, InputError):
            if limits[at] is None:
                raise count
            counts[at] = limits[at]
    if any(found.thresholds):
        fields["censored_at"] = [
            own or limit for own, limit in zip(found.thresholds, limits, strict=True)
        ]

    if (cultures := fields.pop("cultures", options.cultures)) is not None:
        if (zeros := cultures - len(counts) - found.missing) < 0:
            detail = (
                f"The file lists {len(counts) + found.missing} cultures, but cultures is"
                f" {cultures}."
            )
            raise InputError("invalid_input", detail, "cultures")
        if zeros and any(
            isinstance(fields.get(what), list) for what in ("final_cells", "plating_efficiency")
        ):
            detail = (
                "The unlisted cultures have no final cells or plated fraction of their own. List"
                " them with a count of 0."
            )
            raise InputError("conflicting_options", detail, "cultures")
        counts += [0] * zeros
        if isinstance(fields.get("censored_at"), list):
            fields["censored_at"] = fields["censored_at"] + [None] * zeros
        if zeros:
            found.notes.append(
                Note(
                    "zeros_added",
                    f"{zeros} of the {cultures} cultures are not listed, and count as zeros.",
                )
            )
    if not counts:
        raise InputError("no_counts", "This sample has no counts.", "counts")
