"""One cell as a number of a given role, within that role's range."""

from mutrate.reading.block import Spot
from mutrate.reading.formats.cells import Kind, kind
from mutrate.schemas import bench
from mutrate.stats.model import parameters as ranges

AMOUNT = bench.LEAST, bench.MOST
RANGES = {
    "count": (0, ranges.MAX_COUNT),
    "titre": (0, ranges.MAX_COUNT),
    "frequency": (0, ranges.MAX_COUNT),
    "final_cells": (1, ranges.CELLS_MAX),
    "final_cells_se": (0, ranges.CELLS_MAX),
    "inoculum": (0, ranges.CELLS_MAX),
    "plating_efficiency": (ranges.PLATING_MIN, 1),
    "titre_fraction": (bench.LEAST, 1),
    "rho": (ranges.RHO_MIN, ranges.RHO_MAX),
    "fitness": (1 / ranges.RHO_MAX, 1 / ranges.RHO_MIN),
    "delta": (0, ranges.DELTA_MAX),
    "normal_death": (0, ranges.DELTA_MAX),
    "death_ratio": (0, ranges.DELTA_MAX / (1 - ranges.DELTA_MAX)),
    "cv": (0, ranges.CV_MAX),
    "lag": (0, ranges.LAG_MAX),
    "background": (0, ranges.BACKGROUND_MAX),
    "plate_divisions": (0, ranges.PLATE_DIVISIONS_MAX),
    "inoculum_fraction": (0, ranges.INOCULUM_MAX),
    "censored_at": (1, ranges.MAX_COUNT),
    "cultures": (1, ranges.MAX_COUNT),
}
WHOLE = "count", "censored_at", "cultures", "frequency"
DILUTIONS = "selective_dilution", "titre_dilution"
# These may have thousands.
LARGE = (*WHOLE, *DILUTIONS, "titre", "final_cells", "final_cells_se", "inoculum")


def number(spot: Spot, what: str, text: str | None = None, factor: float | None = None) -> float:
    """The cell's value as a `what`. `text` is the part to read; `factor` is to be divided out."""
    cell, own = text or spot.cell, spot.constant is None
    try:
        stated = what in DILUTIONS and isinstance(cell, str) and bench.stated_dilution(cell)
        value = stated or spot.column.block.numbers(cell, large=what in LARGE)
    except ValueError as error:
        advice = ". Write a count, NA for a missing culture, or >300 for a crowded plate"
        raise spot.error(
            f"{error}{advice if what == 'count' and kind(cell) is Kind.TEXT else ''}"
        ) from None
    if own and "%" in spot.column.heading and what not in LARGE and not str(cell).endswith("%"):
        if value <= 1:  # a workbook holds a cell shown as 10% as 0.1
            raise spot.error(
                "could be a percentage or a fraction. Give fractions, under a heading without %"
            )
        value /= 100
    if (scale := (spot.column.spec.unit if own else 1) / (factor or 1)) != 1:
        value = float(f"{value * scale:.13g}")  # so that 30 ÷ 10 is whole
    low, high = RANGES.get(what, AMOUNT)
    if not low <= value <= high:
        raise spot.error(f"is out of range: {what} runs from {low:g} to {high:g}")
    if what in WHOLE and (value != int(value) or str(cell).endswith("%")):
        raise spot.error(
            f"is not a multiple of {factor:g}, by which the counts are said to be multiplied"
            if factor
            else "is not a whole number. Give raw colony counts, and label or remove any means"
        )
    return int(value) if what in WHOLE else value
