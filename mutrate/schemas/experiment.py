"""Repeated assays, analysed together."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mutrate.schemas import fields as f
from mutrate.schemas.batch import BatchAnswer, BatchRequest, Contrast, Contrasts
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Request, Response, example
from mutrate.stats.experiments.comparison import Adjustment

# Simulated, with a fivefold change.
_EXAMPLE = {
    "wild type": ([1, 0, 6, 2, 0, 19, 3, 1], [4, 1, 0, 9, 2, 2, 51, 5], [0, 2, 1, 0, 7, 3, 0, 1]),
    "mutator": (
        [22, 9, 41, 15, 130, 12, 27, 18],
        [35, 61, 19, 28, 44, 16, 310, 23],
        [8, 14, 26, 5, 11, 72, 17, 10],
    ),
}
EXAMPLE_EXPERIMENT = {
    "samples": [
        {
            "name": f"{strain}, day {day}",
            "labels": {"strain": strain, "day": str(day)},
            "counts": counts,
        }
        for strain, days in _EXAMPLE.items()
        for day, counts in enumerate(days, 1)
    ],
    "final_cells": 2e8,
    "by": ["strain"],
    "reference": "wild type",
}


class Covariate(Request):
    """A numeric label on which the log rate depends linearly."""

    label: f.Name
    log: bool = Field(False, description="Use the label's natural log, for a power law.")
    per_group: bool = Field(False, description="A slope for each group, and not one for all.")


def _by_label(value: Any) -> object:
    return {"label": value} if isinstance(value, str) else value


class ExperimentOptions(Contrasts):
    by: list[f.Name] = Field(
        max_length=50,
        description="The labels that name a group; its samples are its repeats. With none, all"
        " samples are one group.",
    )
    block: f.Name | None = Field(
        None, description="A label, such as the day, whose samples share a random shift."
    )
    covariates: list[Annotated[Covariate, BeforeValidator(_by_label)]] | None = Field(
        None,
        max_length=10,
        description="Numeric labels on which the log rate depends linearly: each a name, or"
        " {label, log, per_group}.",
    )
    assay_sd: f.OrEstimate[f.AssaySd] = Field(
        "estimate", description=f"{f.ASSAY_SD_HELP} {f.OR_ESTIMATE}"
    )

    @property
    def labels(self) -> list[str]:
        """Every label that the analysis names."""
        block = [self.block] if self.block else []
        return [*self.by, *block, *(each.label for each in self.covariates or ())]


class ExperimentRequest(ExperimentOptions, BatchRequest):
    model_config = example(EXAMPLE_EXPERIMENT)


class Group(Response):
    name: str
    labels: dict[str, str]
    n_assays: int
    mutation_rate: Quantity = Field(description="The geometric mean over repeats, and over blocks.")
    samples: list[str] = Field(description="The names of its assays.")


class GroupPair(Contrast):
    df: float | None = Field(
        None,
        description="Of the statistic, which is Student's t. null if it is a normal z, as with a"
        " known assay_sd; or a deviance, as with a group of zeros.",
    )


class Heterogeneity(Response):
    """The likelihood-ratio test that repeats agree."""

    statistic: float
    df: int
    p_value: float


class Slope(Quantity):
    """The change in the natural log of the rate for each unit of a covariate, or of its log."""

    label: str
    log: bool
    group: str | None = Field(description="null if all groups share the slope.")
    at: float = Field(description="The label's value at which the groups' rates are given.")
    p_value: float
    df: float | None


class ExperimentAnswer(BatchAnswer):
    groups: list[Group]
    pairs: list[GroupPair]
    assay_sd: Quantity
    block_sd: Quantity | None
    heterogeneity: Heterogeneity | None
    slopes: list[Slope]
    expressions: dict[str, Quantity]
    by: list[str]
    block: str | None
    reference: str | None
    adjust: Adjustment
    confidence_level: float
