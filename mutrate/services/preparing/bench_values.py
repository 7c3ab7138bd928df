"""Which bench value a sample uses: the one typed in its row, the file's, or the one for all."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from mutrate.services.preparing.typed_fields import PLATES, Values
from mutrate.services.preparing.wording import quoted_label

Origin = Literal["sample", "file", "all"]
Layers = Mapping[Origin, Values]  # in that order, which is that of precedence
PLAIN_FIELDS = ("final_cells", "final_cells_se", "plating_efficiency", "culture_volume")
SHOWN_PLATES = 8
# A result, and the fields that it stands in place of.
RIVALS = {
    "plating_efficiency": ("selective.volume", "selective.dilution"),
    "final_cells": ("titre.counts",),
}


@dataclass(frozen=True)
class Used:
    value: Any
    origin: Origin


def is_bench(name: str) -> bool:
    """Return whether a field bears on the final cells or on the plated fraction."""
    return name in PLAIN_FIELDS or name.partition(".")[0] in PLATES


def clashes(names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Yield each result that is filled in beside its plates, with what to do about it."""
    for result, plates in RIVALS.items():
        rivals = " and ".join(quoted_label(name) for name in plates if name in names)
        if result in names and rivals:
            label = quoted_label(result)
            advice = f"Clear {label} to have it worked out, or else clear {rivals}."
            yield result, f"{label} is given in two ways. {advice}"


def _first(layers: Layers, *names: str) -> dict[str, Used]:
    """Return those of these rival fields that the first layer with any of them has."""
    for origin, values in layers.items():
        if given := [name for name in names if values.get(name) is not None]:
            return {name: Used(values[name], origin) for name in given}
    return {}


def _each(layers: Layers, *names: str) -> dict[str, Used]:
    """Return each of these fields from the first layer that has it."""
    return {name: used for wanted in names for name, used in _first(layers, wanted).items()}


def _final_cells(layers: Layers) -> dict[str, Used]:
    """Return the final cells or the titre plates, whichever is given first."""
    used = _first(layers, "final_cells", "titre.counts")
    is_typed = any(own.origin == "sample" for own in used.values())
    if "titre.counts" not in used:
        # The file's standard error is that of the file's own number.
        return used | _each({"all": layers["all"]} if is_typed else layers, "final_cells_se")
    share = _first(layers, "titre.fraction", "titre.volume")
    if "titre.fraction" not in share:
        share |= _each(layers, "titre.dilution")
    return used | share | ({} if is_typed else _each(layers, "titre.per_culture"))


def _plating(layers: Layers) -> dict[str, Used]:
    """Return the plated fraction or the selective plates, whichever is given first."""
    used = _first(layers, "plating_efficiency", "selective.volume", "selective.dilution")
    if used.keys() - {"plating_efficiency"}:
        used |= _each(layers, "selective.volume", "selective.dilution", "selective.concentrated")
    return used


def merged(own: Values, of_file: Values, for_all: Values) -> dict[str, Used]:
    """Return the bench values that a sample uses, each with where it is from.

    A field that the file sets to None is one that the sample does not take from those for all.
    """
    declined = {name for name, value in of_file.items() if value is None}
    inherited = {
        name: value for name, value in for_all.items() if name.partition(".")[0] not in declined
    }
    layers: Layers = {"sample": own, "file": of_file, "all": inherited}
    used = _final_cells(layers) | _plating(layers)
    has_titre_by_volume = "titre.counts" in used and "titre.fraction" not in used
    if has_titre_by_volume or any(name.startswith("selective.") for name in used):
        used |= _each(layers, "culture_volume")
    return used


def brief(name: str, value: Any) -> str:
    """Return a value in a few characters, for a placeholder."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, list):
        return f"{value:.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    if name == "titre.counts" and len(value) <= SHOWN_PLATES:
        return " ".join("NA" if count is None else f"{count:g}" for count in value)
    return "each its own"
