"""Repeated assays, analysed together."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from mutrate.schemas import fields as f
from mutrate.schemas.batch import BatchRequest, Contrast, Contrasts, ContrastsAnswer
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


AssaySdOption = Annotated[
    Annotated[f.AssaySd, Tag(f.NUMBER)] | Annotated[Literal["estimate", "per_group"], Tag(f.WORD)],
    Discriminator(f.word_branch),
]
Reason = Annotated[str, Field(max_length=1000, pattern=r"\S")]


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
        None,
        description="A label, such as the day, whose samples share a random shift. Assays of one"
        " group in one block are duplicates, and count as one repeat.",
    )
    covariates: list[Annotated[Covariate, BeforeValidator(_by_label)]] | None = Field(
        None,
        max_length=10,
        description="Numeric labels on which the log rate depends linearly: each a name, or"
        " {label, log, per_group}.",
    )
    assay_sd: AssaySdOption = Field(
        "estimate",
        description=f"{f.ASSAY_SD_HELP} A number if known, 'estimate' for one value, or 'per_group'"
        " for a value in each group.",
    )
    exclude: dict[f.Name, Reason] | None = Field(
        None, description="The name of each assay to leave out, with the reason for the record."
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
    n_repeats: int = Field(0, description="Its assays, with those of one block counted as one.")
    assay_sd: Quantity | None = Field(None, description="Its own, if assay_sd is 'per_group'.")
    classes: dict[str, Quantity] | None = Field(
        None, description="The rate of each kind of mutation, if any of its assays has a tally."
    )
    tallies: dict[str, int] | None = Field(
        None, description="Its assays' tallies together. One that several share is counted once."
    )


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
    """The change in the natural log of the rate for each unit of a covariate, or of its log.

    If only the lowest or the highest value has mutants, `value` is null and one limit is given.
    """

    label: str
    log: bool
    group: str | None = Field(description="null if all groups share the slope.")
    at: float = Field(description="The label's value at which the groups' rates are given.")
    p_value: float
    df: float | None


class SlopeDifference(Response):
    """The test that two groups' own slopes differ."""

    label: str
    sample: str
    reference: str
    difference: Quantity = Field(description="The sample's slope less the reference's.")
    statistic: float | None
    p_value: float | None
    p_adjusted: float | None = None
    df: float | None


class ModelCheck(Response):
    """The likelihood-ratio test of the assumed rho, over several assays together."""

    group: str | None = Field(description="null for the test over all the assays.")
    statistic: float
    p_value: float
    rho_factor: float = Field(description="The rho that fits best over the assumed one, roughly.")
    contradicted: bool = Field(description="At 1%, after Bonferroni's correction.")


class Outlier(Response):
    """An assay, or the duplicates of one repeat, that stands apart from its repeats."""

    samples: list[str]
    rate_ratio: float = Field(description="Its rate over that which the other assays suggest.")
    cells_ratio: float | None = Field(
        description="Its final cells over those of like assays; null if it is its counts"
        " that are odd."
    )
    rivals: list[str] = Field(description="Assays that could as well be the odd ones.")


class ExperimentAnswer(ContrastsAnswer):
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
    duplicate_sd: Quantity | None = Field(
        None, description="As assay_sd, between the assays of one group in one block."
    )
    slope_differences: list[SlopeDifference] = []
    model_checks: list[ModelCheck] = []
    outlying: list[str] = Field([], description="The assays that are flagged, and still used.")
    excluded: dict[str, str] = Field({}, description="Each assay left out, with the reason.")
    outliers: list[Outlier] = Field([], description="What sets each of `outlying` apart.")
