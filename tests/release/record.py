"""Runs the cases against whichever release is on the path, and keeps what a program could rely on.

To record a release, from a folder that holds its source:

    cp -r CHECKOUT/tests/release tests/
    python -m tests.release.record CHECKOUT/tests/release/COMMIT
"""

import json
import sys
from functools import partial
from pathlib import Path

from tests.release import cases, in_python, in_shell, over_http
from tests.release.describing import interface

# Of the estimates in a batch, the first is kept whole, and the others keep these fields.
MAIN_FIELDS = {"name", "labels", "alpha", "mutation_rate", "warnings", "error"}


def _all_cases():
    """Return a function for each case's name, which gives today's answer."""
    named = [(name, partial(over_http.request, name)) for name in [*cases.JSON, *cases.UPLOADS]]
    named += [(name, partial(in_shell.command, name)) for name in cases.COMMANDS]
    named += [(f"flags of {name}", partial(in_shell.flags, name)) for name in cases.COMMAND_NAMES]
    named += [(name, partial(over_http.setting, name)) for name in cases.SETTINGS]
    for name in in_python.CALLS:
        prefix = "seeded " if name in in_python.SEEDED_CALLS else ""
        named.append((f"{prefix}mutrate.{name}", partial(in_python.call, name)))
    named += [
        ("upkeep", over_http.upkeep),
        ("mutrate.__all__", in_python.public_names),
        ("mutrate.Client", in_python.client),
        ("mutrate.LDD and YD", in_python.laws),
        ("mutrate.plot", in_python.figures),
        ("mutrate.MutrateError", in_python.refusals),
    ]
    assert len(dict(named)) == len(named), "Two cases have one name."
    return dict(named)


CASES = _all_cases()


def _abridged(value, key=None):
    """Return an answer without what other cases hold, and without the reader's guesses.

    A later release may guess another mapping, or offer other choices, for the same samples.
    """
    if isinstance(value, dict) and key == "mapping" and "tables" in value:
        return {}
    if isinstance(value, list) and key == "questions":
        return [{"code": question["code"], "cells": question["cells"]} for question in value]
    if isinstance(value, dict):
        return {name: _abridged(field, name) for name, field in value.items()}
    if isinstance(value, list) and key == "samples":
        return value[:1] + [_main_fields(sample) for sample in value[1:]]
    return value


def _main_fields(sample):
    if isinstance(sample, dict) and "alpha" in sample:
        return {name: field for name, field in sample.items() if name in MAIN_FIELDS}
    return sample


def _saved_mapping(name):
    mapping = over_http.save_mapping(name)
    return {"mapping": mapping, "samples": over_http.read_by_mapping(name, mapping)}


def _write(path, entries):
    """Write an entry a line, so that the file stays small and its changes legible."""
    lines = [
        f"{json.dumps(name)}:{json.dumps(entry, separators=(',', ':'))}"
        for name, entry in entries.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def main(folder):
    folder.mkdir(exist_ok=True)
    answers = {name: _abridged(run()) for name, run in CASES.items()}
    mappings = {name: _saved_mapping(name) for name in cases.SAVED_MAPPINGS}
    _write(folder / "answers.json", answers)
    _write(folder / "mappings.json", mappings)
    _write(folder / "interface.json", interface(json.loads(Path("openapi.json").read_text())))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
