"""A template: the assays of an experiment that is yet to be done, with a design that suits them."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from mutrate.errors import InputError, LimitError, listed, shorten
from mutrate.reading.guessing.names import marks_repeats
from mutrate.schemas.analysis import Analysis, AnalysisRoute
from mutrate.schemas.template import DEFAULT_REPEATS, TemplateRequest
from mutrate.services import downloads
from mutrate.services import labels as label_values
from mutrate.services.job import Document, Job, job
from mutrate.services.preparing import label_kinds
from mutrate.settings import Settings
from mutrate.workbook import blank

Labels = Mapping[str, Sequence[str]]  # each label's values
DAY = "day"  # the label that numbers the repeats, unless the request has its own
MOST_PLATES = 100_000  # nobody types more by hand, and the workbook stays quick to write
PLATE_SECONDS = 5e-5  # to write its row
LONGEST_NAME = 300  # characters, as for any sample
FEWER = "Ask for fewer values, repeats or cultures."


def _with_days(request: TemplateRequest) -> tuple[Labels, Labels]:
    """Return the labels that name a group, and those that tell its repeats apart."""
    of_repeats = {label: values for label, values in request.labels.items() if marks_repeats(label)}
    of_groups = {
        label: values for label, values in request.labels.items() if label not in of_repeats
    }
    if not of_repeats:
        n_days = request.repeats or DEFAULT_REPEATS
        days = [str(day) for day in range(1, n_days + 1)]
        return of_groups, {DAY: days} if n_days > 1 else {}
    day, days = next(iter(of_repeats.items()))
    if request.repeats not in (None, 1, len(days)):
        detail = (
            f"The label '{shorten(day)}' names {len(days)} repeats, but repeats is"
            f" {request.repeats}. Leave repeats out. For duplicates on one day, add a label"
            " 'replicate'."
        )
        raise InputError("conflicting_options", detail, "repeats")
    return of_groups, of_repeats


def _n_combinations(labels: Labels) -> int:
    return math.prod(len(values) for values in labels.values())


def _combinations(labels: Labels) -> list[dict[str, str]]:
    return [dict(zip(labels, values, strict=True)) for values in product(*labels.values())]


def _contrasts(of_groups: Labels) -> dict[str, Any]:
    """Return the options that compare each strain with the control, within the other labels."""
    varying = [label for label, values in of_groups.items() if len(values) > 1]
    if not varying:
        return {}
    compared = max(varying, key=lambda own: label_kinds.claim_to_be_compared(own, of_groups[own]))
    options: dict[str, Any] = {"reference": label_kinds.control_among(of_groups[compared])}
    if within := [label for label in of_groups if label != compared]:
        options["within"] = within
    return options


def _design(of_groups: Labels, of_repeats: Labels) -> tuple[AnalysisRoute, dict[str, Any]]:
    """Return the route that suits these labels, and its options."""
    contrasts = _contrasts(of_groups)
    if varying := [label for label, values in of_repeats.items() if len(values) > 1]:
        days = [label for label in varying if label_kinds.is_day(label, of_repeats[label])]
        block = {"block": days[0]} if days else {}
        return "/experiment", {"by": list(of_groups)} | block | contrasts
    if not contrasts:
        return "/estimate/batch", {}
    if of_repeats:  # a single day is part of each name, and the same on both sides of a pair
        contrasts["within"] = [*contrasts.get("within", []), *of_repeats]
    return "/compare", contrasts


def _assays(of_groups: Labels, of_repeats: Labels) -> list[dict[str, Any]]:
    """Return each assay's name and labels, a day at a time as the plates will be counted."""
    assays = {}
    for repeat, group in product(_combinations(of_repeats), _combinations(of_groups)):
        labels = group | repeat
        # In a list of plates, "day 2" says more than "2".
        days = [f"{label} {day}" if day.isdigit() else day for label, day in repeat.items()]
        name = label_values.joined([*group.values(), *days])
        if len(name) > LONGEST_NAME:
            detail = f"The assay '{shorten(name)}' has too long a name. Shorten its labels' values."
            raise InputError("invalid_input", detail, "labels")
        if name in assays:
            detail = f"Two assays would be named {listed([name])}. Take ' / ' out of the labels."
            raise InputError("invalid_input", detail, "labels")
        assays[name] = {"name": name, "labels": labels, "counts": []}
    return list(assays.values())


def template(request: TemplateRequest, settings: Settings) -> Job[Document]:
    """Return the job that writes the blank workbook."""
    of_groups, of_repeats = _with_days(request)
    n_assays = _n_combinations(of_groups) * _n_combinations(of_repeats)
    n_plates = n_assays * (request.n + request.titre_plates)
    settings.check("samples", n_assays, "assays", FEWER, "labels")
    settings.check("cultures", n_assays * request.n, "cultures", FEWER, "n")
    if n_plates > MOST_PLATES:
        detail = f"{n_plates:,} plates are too many. A template holds {MOST_PLATES:,}. {FEWER}"
        raise LimitError("table_limit", detail, "n")
    route, options = _design(of_groups, of_repeats)
    options |= request.model_dump(include={"censored_at"}, exclude_none=True)
    analysis = Analysis(route=route, request={"samples": _assays(of_groups, of_repeats)} | options)

    def write() -> Document:
        content = blank.workbook(analysis, request.n, request.titre_plates, settings)
        return downloads.document(content, "mutrate-template", "xlsx")

    return job(settings, PLATE_SECONDS * n_plates, write)
