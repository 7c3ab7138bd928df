"""Saved analyses: running one again, and a blank one to fill in."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mutrate.errors import InputError, shorten
from mutrate.held_files import explaining_held_files
from mutrate.library import backends, batches, results, sources
from mutrate.library.arguments import body_of, names

Labels = Mapping[str, str | Iterable[str | float]]  # each label's value, or its values


class Workbook(bytes):
    """The bytes of an XLSX file."""

    def __repr__(self) -> str:
        return f"<A workbook of {len(self):,} bytes. Keep it with .save('name.xlsx')>"

    __str__ = __repr__

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook to a file, whose name must end in .xlsx."""
        if Path(path).suffix.lower() != ".xlsx":
            detail = f"'{shorten(Path(path).name)}' must end in .xlsx, since this is a workbook."
            raise InputError("invalid_input", detail, "path")
        with explaining_held_files():
            Path(path).write_bytes(self)


def rerun(file: sources.Source) -> Any:
    """Return the result of a saved workbook or a filled template, computed from its inputs.

    `file` is a path, bytes or a file object. The result is of the kind that was saved, such as an
    `Experiment`. It has the warnings from when its files were read, and the warning
    `results_changed` if any number differs from the workbook's. `plot` draws it with the saved
    options.
    """
    upload, _ = sources.load_upload(file, None, None)
    # The answer alone has neither the counts nor the options that a figure and a new file need.
    result, analysis = backends.current_backend.get().rerun(results.RESULT_OF_ROUTE, upload)
    result._figure = analysis.figure
    batches.keep_inputs(result, analysis.request, analysis.record)
    return result


def template(
    labels: Labels | None = None,
    repeats: int | None = None,
    n: int | None = None,
    *,
    titre_plates: int | None = None,
    censored_at: int | None = None,
) -> Workbook:
    """Return a blank workbook with a row for each plate. Keep it with `.save(path)`.

    `labels` has each label's values, as in {"strain": ["WT", "mutS"], "drug": ["Rif", "Nal"]}.
    Every combination is assayed on each of `repeats` days (3, unless a label names the days), with
    `n` cultures (12) and so many `titre_plates` (3). With `censored_at=1` the cultures are wells,
    to be scored 0 or 1. Once it is filled in, give it to `rerun`.
    """
    values: object = labels
    if isinstance(labels, Mapping):
        values = {label: names(own) for label, own in labels.items()}
    plates = {"titre_plates": titre_plates, "censored_at": censored_at}
    body = body_of(plates, labels=values, repeats=repeats, n=n)
    return Workbook(backends.current_backend.get().document("/analysis/template", body))
