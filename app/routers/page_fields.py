"""The script that tells the page the fields of a sample, from the table of parameters."""

import json

from mutrate.parameters.entry import SampleField
from mutrate.parameters.table import SAMPLE_FIELDS


def _described(field: SampleField) -> dict[str, object]:
    """Return the field in the terms of web/parameters.d.ts."""
    description: dict[str, object] = {
        "label": field.words.label,
        "hint": field.words.hint,
        "usual": field.words.placeholder,
        "estimable": field.estimation is not None,
        "departure": bool(field.words.departure),
        "inModel": field.is_in_model,
    }
    if isinstance(field.default, int | float):
        description["usual"] = f"{field.default:g}"
    if field.choices:
        # The default's value is empty, so that the page does not send it.
        description["choices"] = {
            "" if choice == field.default else choice: label
            for choice, label in field.choices.items()
        }
    return description


def script() -> str:
    """Return a JavaScript module that exports each field that has a label."""
    fields = {name: _described(field) for name, field in SAMPLE_FIELDS.items() if field.words.label}
    return f"export const SAMPLE_FIELDS = {json.dumps(fields, indent=2)};\n"
