"""From the samples' labels to an experiment's groups, blocks and covariates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.formats.cells import readings
from mutrate.schemas.batch import Named, NamedSample
from mutrate.schemas.experiment import Covariate, ExperimentOptions
from mutrate.stats.experiments.design import Design, Slope

Labelled = NamedSample | Named
LARGEST_COVARIATE = 1e30


@dataclass(frozen=True)
class Assay:
    """One sample's place in the experiment."""

    name: str
    labels: dict[str, str]  # those that name its group
    block: str | None
    covariates: dict[str, float]  # after any log

    @property
    def group(self) -> str:
        return " / ".join(text or "(blank)" for text in self.labels.values()) or "all"


def _label(sample: Labelled, name: str, field: str) -> str:
    """Case is overlooked where that leaves no doubt."""
    alike = [text for key, text in sample.labels.items() if key.casefold() == name.casefold()]
    if name not in sample.labels and len(alike) != 1:
        has = f"Its labels are {listed(sample.labels)}" if sample.labels else "It has no labels"
        detail = (
            f"The sample '{shorten(sample.name)}' has no label '{shorten(name)}'. {has}. A file's"
            " label columns can be named in group_by."
        )
        raise InputError("unknown_label", detail, field)
    return sample.labels.get(name, alike[0])


def number(sample: Labelled, covariate: Covariate) -> float:
    text = _label(sample, covariate.label, "covariates")
    found = readings(text)
    # 1,000 may be one or a thousand; 1.000 is taken as a program would write it.
    values = [found["point"]] if "point" in found and "," not in text else list(set(found.values()))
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


def assays(samples: Sequence[Labelled], options: ExperimentOptions) -> list[Assay]:
    covariates = options.covariates or []
    if len({each.label for each in covariates}) < len(covariates):
        raise InputError("invalid_input", "A covariate is given twice. Give it once.", "covariates")
    found = [
        Assay(
            sample.name,
            {name: _label(sample, name, "by") for name in options.by},
            options.block and _label(sample, options.block, "block"),
            {each.label: number(sample, each) for each in covariates},
        )
        for sample in samples
    ]
    labels = {assay.group: assay.labels for assay in found}
    if clash := next((each for each in found if each.labels != labels[each.group]), None):
        detail = (
            f"Two groups would be named '{shorten(clash.group)}'. Take ' / ' out of the labels."
        )
        raise InputError("invalid_input", detail, "by")
    return found


def design_of(
    groups: dict[str, list[Assay]], options: ExperimentOptions
) -> tuple[Design, dict[str, float]]:
    """The design of these assays in this order, and the centre of each covariate."""
    ordered = [assay for members in groups.values() for assay in members]
    numbers = np.repeat(np.arange(len(groups)), [len(members) for members in groups.values()])
    blocks = np.unique([each.block or "" for each in ordered], return_inverse=True)[1]
    slopes, centres = [], {}
    for covariate in options.covariates or ():
        values = np.array([assay.covariates[covariate.label] for assay in ordered])
        centre = float(values.mean()) if np.ptp(values) else values[0]
        centres[covariate.label] = math.exp(centre) if covariate.log else centre
        slopes += [
            Slope(covariate.label, (values - centre) * (group is None or numbers == group), group)
            for group in (range(len(groups)) if covariate.per_group else [None])
        ]
    return Design(numbers, blocks if options.block else None, slopes, options.block or ""), centres
