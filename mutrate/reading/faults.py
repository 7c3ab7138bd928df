"""Sentences on what a failed sample's rows lack, and on how to give it in the workbook."""

from collections.abc import Iterable

from mutrate.errors import InputError, shorten
from mutrate.reading.formats.grid import Cell, shown

SHOWN_CHARACTERS = 300
# The roles that have no column of their own name on Assays.
_HOW_TO_GIVE = {
    "fitness": "Give 1 ÷ fitness under 'rho'",
    "death_ratio": "Give ratio ÷ (1 + ratio) under 'delta' and 'normal_death'",
    "inoculum": "Give inoculum ÷ final cells under 'inoculum_fraction'",
    "cultures": "For the cultures that are not listed, add a row with a count of 0 and a frequency",
    "titre": "Add a row for each titre plate",
}


def _how_to_give(role: str) -> str:
    if role in _HOW_TO_GIVE:
        return _HOW_TO_GIVE[role]
    kind, _, amount = role.partition("_")
    setting = f"{kind}.{amount}" if kind in ("selective", "titre") else role
    return f"Give it under '{setting}'"


def role_left_out(role: str, written: Iterable[Cell]) -> str:
    """Return the sentences on a role that the rows lack, with what the file has for it."""
    texts = shorten(", ".join(dict.fromkeys(filter(None, map(shown, written)))), SHOWN_CHARACTERS)
    subject = f"{role} ({texts})" if texts else role
    return f"The workbook does not have this assay's {subject}. {_how_to_give(role)}."


def of_role(error: InputError, role: str, written: Iterable[Cell]) -> str:
    """Return the sentences on a role that is left out because of this error."""
    return f"{error.detail} {role_left_out(role, written)}"
