"""The model and what it assumed, as a phrase of the methods sentence."""

from collections.abc import Sequence
from typing import Any

from mutrate.parameters.entry import SampleField
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.schemas.estimate import Used


def _values_in_effect(field: SampleField, samples: Sequence[Used]) -> list[Any]:
    """Return the field's value in each sample, or its default where it could have no effect."""
    values = []
    for sample in samples:
        if field.needs_final_cells and not sample.final_cells:
            values.append(field.default)
        else:
            values.append(getattr(sample, field.name))
    return values


def _numeric_clause(phrase: str, values: list[Any]) -> str:
    """Return the phrase with the value, with the range of the values, or with "estimated"."""
    numbers = []
    for value in values:
        if isinstance(value, list):
            numbers += [number for number in value if number is not None]
        elif value not in (None, "estimate"):
            numbers.append(value)
    if not numbers:
        return f"{phrase} estimated"
    if "estimate" in values:
        return f"{phrase} estimated for some samples"
    low = f"{min(numbers):.4g}"
    high = f"{max(numbers):.4g}"
    if low == high:
        return f"{phrase} {low}"
    return f"{phrase} {low} to {high}"


def _clause(field: SampleField, samples: Sequence[Used]) -> str | None:
    """Return what the samples assumed of the field, or None if it played no part in any."""
    phrase = field.words.methods
    values = _values_in_effect(field, samples)
    if field.choices:
        chosen = dict.fromkeys(value for value in values if value != field.default)
        return f"{' or '.join(chosen)} {phrase}" if chosen else None
    # A default other than zero, such as ρ = 1, is an assumption that a reader should be told of.
    if not phrase or not (field.default or any(values)):
        return None
    if not field.words.methods_gives_value:
        return phrase
    return _numeric_clause(phrase, values)


def _has_cell_deaths(samples: Sequence[Used]) -> bool:
    """Return whether mutant or normal cells could die in any of the samples' models."""
    normal_deaths = _values_in_effect(SAMPLE_FIELDS["normal_death"], samples)
    return any(sample.delta for sample in samples) or any(normal_deaths)


def model_phrase(samples: Sequence[Used]) -> str:
    """Return the model's name and reference with its assumptions, as ranges where they differ."""
    name = "the Luria-Delbrück model"
    if _has_cell_deaths(samples):
        name += " with cell deaths"
    clauses = [_clause(field, samples) for field in SAMPLE_FIELDS.values()]
    parts = ["Ycart 2014", ", ".join(clause for clause in clauses if clause)]
    shared = [SAMPLE_FIELDS[parameter].words.methods for parameter in samples[0].shared]
    if shared:
        parts.append(f"one value of the {' and '.join(shared)} for all samples")
    return f"{name} ({'; '.join(parts)})"
