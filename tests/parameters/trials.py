"""A value to try for each field in the table of parameters."""

from mutrate.parameters.table import SAMPLE_FIELDS

# These have no default from which to step away.
TRIAL_VALUES = {"final_cells": 3e8, "final_cells_se": 4e7, "censored_at": 10}


def trial_value(name):
    """Return a value that is valid, and far enough from the default to change an estimate."""
    field = SAMPLE_FIELDS[name]
    if field.choices:
        return next(choice for choice in field.choices if choice != field.default)
    if field.default is None:
        assert name in TRIAL_VALUES, f"Add a value of {name} to TRIAL_VALUES in {__name__}"
        return TRIAL_VALUES[name]
    step = min(0.25, (field.high - field.low) / 4)
    if field.default + step <= field.high:
        return field.default + step
    return field.default - step
