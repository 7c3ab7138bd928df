"""The groups of columns that several tables share."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Notice

Row = dict[str, Any]

# What follows a quantity's name in each of its columns, and the part that the column holds.
QUANTITY_PARTS = {"": "value", "_se": "se", "_ci_low": "ci_low", "_ci_high": "ci_high"}


def quantity_columns(name: str, quantity: Quantity | None) -> Row:
    """Return the value, standard error and confidence limits, all empty if there is no quantity."""
    return {
        name + suffix: None if quantity is None else getattr(quantity, part)
        for suffix, part in QUANTITY_PARTS.items()
    }


def label_columns(labels: Mapping[str, str | None], taken: Collection[str]) -> Row:
    """Return the labels, with `label_` before any whose name another column has taken."""
    columns = {}
    for name, text in labels.items():
        is_taken = name == "name" or name in taken
        columns[f"label_{name}" if is_taken else name] = text
    return columns


def warnings_cell(warnings: Sequence[Notice]) -> str:
    """Return the warnings' codes and messages as the text of one cell."""
    return " | ".join(f"{warning.code}: {warning.message}" for warning in warnings)


def value_of(quantity: Quantity | None) -> float | None:
    """Return the quantity's value, or None if there is no quantity."""
    return None if quantity is None else quantity.value
