"""One cell as a number of a given role, within that role's range."""

from mutrate.parameters.table import CELLS_MAX, DEATH_MAX, MAX_COUNT, RHO, SAMPLE_FIELDS
from mutrate.reading.block import CellRef
from mutrate.reading.formats.cells import Kind, kind
from mutrate.schemas import bench

AMOUNT = bench.LEAST, bench.MOST
RANGES = {
    **{name: (field.low, field.high) for name, field in SAMPLE_FIELDS.items()},
    "count": (0, MAX_COUNT),
    "titre": (0, MAX_COUNT),
    "frequency": (0, MAX_COUNT),
    "cultures": (1, MAX_COUNT),
    "inoculum": (0, CELLS_MAX),
    "titre_fraction": (bench.LEAST, 1),
    "fitness": (1 / RHO.high, 1 / RHO.low),
    "death_ratio": (0, DEATH_MAX / (1 - DEATH_MAX)),
}
WHOLE = (
    "count",
    "cultures",
    "frequency",
    *(name for name, field in SAMPLE_FIELDS.items() if field.is_whole_number),
)
DILUTIONS = "selective_dilution", "titre_dilution"
# These may have thousands.
LARGE = (*WHOLE, *DILUTIONS, "titre", "final_cells", "final_cells_se", "inoculum")


def number(spot: CellRef, what: str, text: str | None = None, factor: float | None = None) -> float:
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
    rule = spot.column.block.rules.get(spot.row)
    row_unit = rule.unit if rule and spot.column.spec.role == "count" else 1
    if (scale := (spot.column.spec.unit * row_unit if own else 1) / (factor or 1)) != 1:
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
