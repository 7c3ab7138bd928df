"""One cell as a number of a given role, within that role's range."""

import math

from mutrate.parameters.table import CELLS_MAX, DEATH_MAX, MAX_COUNT, RHO, SAMPLE_FIELDS
from mutrate.reading.block import CellRef
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import Cell
from mutrate.reading.formats.rough import written_range
from mutrate.reading.formats.units import EXPONENT, MILLILITRES, OTHER_LOGARITHM, parse_volume
from mutrate.schemas import bench
from mutrate.schemas.mapping import TALLIES

RANGES: dict[str, tuple[float, float]] = {
    **{name: (field.low, field.high) for name, field in SAMPLE_FIELDS.items()},
    "count": (0, MAX_COUNT),
    "titre": (0, MAX_COUNT),
    "frequency": (0, MAX_COUNT),
    "cultures": (1, MAX_COUNT),
    "wells": (1, MAX_COUNT),
    "wells_with_growth": (0, MAX_COUNT),
    "wells_without_growth": (0, MAX_COUNT),
    "inoculum": (0, CELLS_MAX),
    "titre_fraction": (bench.LEAST, 1),
    "fitness": (1 / RHO.high, 1 / RHO.low),
    "death_ratio": (0, DEATH_MAX / (1 - DEATH_MAX)),
}
WHOLE = {"count", "cultures", "frequency", "wells", *TALLIES} | {
    name for name, field in SAMPLE_FIELDS.items() if field.is_whole_number
}
DILUTIONS = {"selective_dilution", "titre_dilution"}
FRACTIONS = {"plating_efficiency", "titre_fraction"}
LARGEST_EXPONENT = 15
UNDILUTED = {"neat", "undiluted"}
VOLUMES = {"culture_volume", "selective_volume", "titre_volume"}
WITH_THOUSANDS = WHOLE | DILUTIONS | {"titre", "final_cells", "final_cells_se", "inoculum"}


def _parsed(cell: CellRef, role: str, text: Cell) -> float:
    try:
        return cell.column.block.numbers(text, large=role in WITH_THOUSANDS)
    except ValueError as error:
        cause = str(error)
        if (ends := written_range(text)) and ends.low < ends.high:
            cause = f"is a range, but {role} must be one number. Only a count of mutants can be one"
        elif role == "count" and kind(text) is Kind.TEXT:
            cause += ". Write a count, NA for a missing culture, or >300 for a crowded plate"
        raise cell.error(cause) from None


def _worded(role: str, text: str) -> float | None:
    """Return a dilution such as 1:10 or neat, or a fraction such as 1/10."""
    if role in DILUTIONS:
        return 1.0 if text.casefold() in UNDILUTED else bench.stated_dilution(text)
    if role in FRACTIONS and text.startswith(("1/", "1:")):
        factor = bench.stated_dilution(text)
        return 1 / factor if factor else None
    return None


def _from_exponent(cell: CellRef, exponent: float) -> float:
    """Return the dilution that 6 or -6 stands for. A number such as 0.01 is likelier a factor."""
    if 0 < abs(exponent) < 1 or abs(exponent) > LARGEST_EXPONENT:
        raise cell.error("is no exponent, as its heading says. Write a dilution as 1:100 or 10^-2")
    return math.pow(10, abs(exponent))


def _scale_and_heading(cell: CellRef) -> tuple[float, str]:
    """Return the factor that the mapping gives a cell's column or row, and that line's heading."""
    rule = cell.column.block.rules.get(cell.row) if cell.column.spec.role == "count" else None
    if rule:
        return cell.column.spec.unit * rule.unit, rule.text or ""
    return cell.column.spec.unit, cell.column.heading


def conversion_of(cell: CellRef, role: str) -> str | None:
    """Return in words how a number in this cell is changed as it is read, if it is.

    A volume is left out, since a workbook gives each with its unit.
    """
    scale, heading = _scale_and_heading(cell)
    if role in DILUTIONS and EXPONENT.search(heading):
        return "as a factor, such as 1000000 for an exponent of 6"
    if "%" in heading and role not in WITH_THOUSANDS:
        return "as a fraction, such as 0.1 for 10%"
    if scale != 1 and role not in VOLUMES:
        return f"multiplied by {scale:g}"
    return None


def _value_and_unit(cell: CellRef, role: str, text: Cell) -> tuple[float, float]:
    """Return the number that is written, and what it is to be multiplied by."""
    if cell.constant is not None:
        return cell.constant, 1
    if cell.meaning == "zero":
        return 0.0, 1
    if role in VOLUMES and (volume := parse_volume(text)):
        is_large = volume.unit == "µl"  # 1,000 µl is a thousand, and 1.000 ml is one
        return _parsed(cell, "titre" if is_large else role, volume.number), MILLILITRES[volume.unit]
    unit, heading = _scale_and_heading(cell)
    if isinstance(text, str) and (worded := _worded(role, text)):
        return worded, unit
    value = _parsed(cell, role, text)
    if role in DILUTIONS and OTHER_LOGARITHM.search(heading):
        raise cell.error("is a logarithm to a base other than 10. Write a dilution as 1:4 or 4")
    if role in DILUTIONS and EXPONENT.search(heading):
        return _from_exponent(cell, value), unit
    if "%" in heading and role not in WITH_THOUSANDS and not str(text).endswith("%"):
        if value <= 1:  # a workbook holds a cell shown as 10% as 0.1
            cause = "could be a percentage or a fraction. Give fractions, under a heading without %"
            raise cell.error(cause)
        value /= 100
    return value, unit


def number(cell: CellRef, role: str, text: str | None = None, factor: float | None = None) -> float:
    """Return the cell's value. `text` is the part to read, and `factor` is to be divided out."""
    written = text or cell.cell
    value, unit = _value_and_unit(cell, role, written)
    scale = unit / (factor or 1)
    if scale != 1:
        value = float(f"{value * scale:.13g}")  # so that 30 ÷ 10 is whole
    low, high = RANGES.get(role, (bench.LEAST, bench.MOST))
    if not low <= value <= high:
        raise cell.error(f"is out of range: {role} runs from {low:g} to {high:g}")
    if role not in WHOLE:
        return value
    if value == int(value) and not str(written).endswith("%"):
        return int(value)
    if factor:
        cause = f"is not a multiple of {factor:g}, by which the counts are said to be multiplied"
        raise cell.error(cause)
    raise cell.error("is not a whole number. Give raw colony counts, and label or remove any means")
