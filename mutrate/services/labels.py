"""From the samples' labels to an experiment's groups, blocks and covariates."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.formats.cells import readings
from mutrate.schemas.batch import Named, NamedSample
from mutrate.schemas.experiment import Covariate, ExperimentOptions
from mutrate.stats.experiments.design import Design, Slope

Labelled = NamedSample | Named
LARGEST_COVARIATE = 1e30


def joined(values: Iterable[str]) -> str:
    """Return the name that some labels' values make."""
    return " / ".join(value or "(blank)" for value in values) or "all"


@dataclass(frozen=True)
class Assay:
    """One sample's place in the experiment."""

    name: str
    labels: dict[str, str]  # those that name its group
    block: str | None
    covariates: dict[str, float]  # after any log
    other_labels: dict[str, str]  # those that the analysis does not name

    @property
    def group(self) -> str:
        """Return the name of its group."""
        return joined(self.labels.values())


def key_of(labels: Mapping[str, str], label: str, owner: str, field: str) -> str:
    """Return a label as its owner spells it. Case is overlooked where that leaves no doubt."""
    if label in labels:
        return label
    alike = [key for key in labels if key.casefold() == label.casefold()]
    if len(alike) == 1:
        return alike[0]
    has = f"Its labels are {listed(labels)}" if labels else "It has no labels"
    detail = (
        f"The sample '{shorten(owner)}' has no label '{shorten(label)}'. {has}. A file's label"
        " columns can be named in group_by."
    )
    raise InputError("unknown_label", detail, field)


def _value(sample: Labelled, label: str, field: str) -> str:
    return sample.labels[key_of(sample.labels, label, sample.name, field)]


def number(sample: Labelled, covariate: Covariate) -> float:
    """Return the sample's value of a covariate, after any log."""
    text = _value(sample, covariate.label, "covariates")
    by_decimal_mark = readings(text)
    # 1,000 may be one or a thousand; 1.000 is taken as a program would write it.
    if "point" in by_decimal_mark and "," not in text:
        values = [by_decimal_mark["point"]]
    else:
        values = list(set(by_decimal_mark.values()))
    if len(values) != 1 or not abs(values[0]) < LARGEST_COVARIATE:
        cause = "is not a plain number. Leave out its unit, and any mark between thousands"
    elif covariate.log and values[0] <= 0:
        cause = "has no log. Leave that sample out, or do not set log"
    else:
        return math.log(values[0]) if covariate.log else values[0]
    detail = (
        f"The {shorten(covariate.label)} of '{shorten(sample.name)}', '{shorten(text)}', {cause}."
    )
    raise InputError("invalid_covariate", detail, "covariates")


def _check_options(options: ExperimentOptions) -> None:
    covariates = [covariate.label for covariate in options.covariates or ()]
    if len(set(covariates)) < len(covariates):
        raise InputError("invalid_input", "A covariate is given twice. Give it once.", "covariates")
    by = {label.casefold() for label in options.by}
    for label in options.within or ():
        if label.casefold() not in by:
            detail = f"`within` takes labels out of `by`. Add '{shorten(label)}' to `by` as well."
            raise InputError("invalid_input", detail, "within")


def _assay(sample: Labelled, options: ExperimentOptions, named: set[str]) -> Assay:
    return Assay(
        name=sample.name,
        labels={label: _value(sample, label, "by") for label in options.by},
        block=_value(sample, options.block, "block") if options.block else None,
        covariates={
            covariate.label: number(sample, covariate) for covariate in options.covariates or ()
        },
        other_labels={
            key: value for key, value in sample.labels.items() if key.casefold() not in named
        },
    )


def assays(samples: Sequence[Labelled], options: ExperimentOptions) -> list[Assay]:
    """Return the place of each sample that is not excluded."""
    _check_options(options)
    named = {label.casefold() for label in options.labels}
    excluded = options.exclude or {}
    placed = [_assay(sample, options, named) for sample in samples if sample.name not in excluded]
    labels_of_group = {assay.group: assay.labels for assay in placed}
    for assay in placed:
        if assay.labels != labels_of_group[assay.group]:
            detail = (
                f"Two groups would be named '{shorten(assay.group)}'. Take ' / ' out of the labels."
            )
            raise InputError("invalid_input", detail, "by")
    return placed


def groups_by_name(samples: Sequence[Labelled], options: ExperimentOptions) -> dict[str, str]:
    """Return each sample's group, even if it is excluded."""
    groups = {}
    for sample in samples:
        with suppress(InputError):  # one that is excluded may lack a label
            groups[sample.name] = joined(_value(sample, label, "by") for label in options.by)
    return groups


def excluded_groups(
    samples: Sequence[Labelled], options: ExperimentOptions, kept: Collection[str]
) -> list[str]:
    """Return the groups that have lost every assay to `exclude`."""
    labelled = [sample for sample in samples if sample.labels.keys() >= set(options.by)]
    groups = (joined(sample.labels[label] for label in options.by) for sample in labelled)
    return [group for group in dict.fromkeys(groups) if group not in kept]


def design_of(placed: Sequence[Assay], options: ExperimentOptions) -> tuple[Design, list[str]]:
    """Return the design of these assays, and the names of its groups in their order."""
    numbers = {name: index for index, name in enumerate(dict.fromkeys(a.group for a in placed))}
    groups = np.array([numbers[assay.group] for assay in placed])
    slopes = []
    for covariate in options.covariates or ():
        values = np.array([assay.covariates[covariate.label] for assay in placed])
        scopes = numbers.values() if covariate.per_group else [None]
        slopes += [Slope(covariate.label, values, group) for group in scopes]
    if not options.block:
        return Design(groups, None, slopes), list(numbers)
    blocks = np.unique([assay.block or "" for assay in placed], return_inverse=True)[1]
    return Design(groups, blocks, slopes, options.block), list(numbers)
