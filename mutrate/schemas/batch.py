"""Many samples at once, and comparisons between them."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from mutrate.errors import shorten
from mutrate.parameters.table import NUISANCE
from mutrate.schemas import fields as f
from mutrate.schemas.estimate import (
    EXAMPLE_COUNTS,
    EstimateAnswer,
    EstimateRequest,
    ForManySamples,
    Quantity,
)
from mutrate.schemas.fields import Answer, Notice, Request, Response, example
from mutrate.schemas.problems import Failure, invalid
from mutrate.schemas.sample import NuisanceName
from mutrate.stats.experiments.comparison import Adjustment
from mutrate.stats.kinds.spectra import SpectrumMethod

TableFormat = Literal["json", "csv", "xlsx"]
OUT_OF_RANGE = "greater_than", "greater_than_equal", "less_than", "less_than_equal"
EXAMPLE_BATCH = {
    "samples": [
        {"name": "wild type", "counts": EXAMPLE_COUNTS, "final_cells": 2e8},
        {
            "name": "mutator",
            "counts": [48, 95, 31, 260, 57, 72, 39, 118, 44, 910, 66, 83],
            "final_cells": 1.5e8,
        },
    ],
    "delta": 0.1,
}


class NamedSample(EstimateRequest):
    model_config = example({"name": "wild type", "counts": EXAMPLE_COUNTS})

    name: f.Name
    labels: dict[f.Name, f.Label] = Field({}, max_length=50)


class Named(Response):
    name: str
    labels: dict[str, str] = {}


class FailedSample(Named):
    error: Failure


class InvalidSample(FailedSample):
    """A sample of a request that failed validation, which a workbook keeps to be mended.

    `given` has its fields as they were sent, if their only fault is a number out of range.
    """

    given: dict[str, Any] = Field(exclude=True)


class EstimatedSample(EstimateAnswer, Named):
    pass


def _spare_the_others(
    value: Any, validate: ValidatorFunctionWrapHandler
) -> NamedSample | FailedSample:
    """A bad value fails its own sample. A misspelt field or a missing name fails the request."""
    try:
        sample: NamedSample = validate(value)
    except ValidationError as error:
        complaints = error.errors()
        if any(
            each["type"] == "extra_forbidden" or each["loc"][:1] in ((), ("name",), ("labels",))
            for each in complaints
        ):
            raise
        named = validate(
            {key: value[key] for key in ("name", "labels") if key in value} | {"counts": [0]}
        )
        error_of_sample = Failure.of(invalid(complaints))
        is_out_of_range = all(complaint["type"] in OUT_OF_RANGE for complaint in complaints)
        given = value if is_out_of_range else {}
        return InvalidSample(
            name=named.name, labels=named.labels, error=error_of_sample, given=given
        )
    return sample


class Samples(ForManySamples):
    samples: Annotated[list[Annotated[NamedSample, WrapValidator(_spare_the_others)]], f.SOME]

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        name, times = Counter(sample.name for sample in self.samples).most_common(1)[0]
        if times > 1:
            raise ValueError(f"{times} samples are named '{shorten(name)}'. Give each its own name")
        return self


class Sharing(Request):
    shared: list[NuisanceName] | None = Field(
        None,
        max_length=len(NUISANCE),
        description="Parameters to estimate once for all the samples.",
    )


class BatchRequest(Sharing, Samples):
    """Sample fields and options at the top apply to every sample that does not set its own."""

    model_config = example(EXAMPLE_BATCH)


class BatchAnswer(Answer):
    samples: list[EstimatedSample | FailedSample]
    shared: dict[str, Quantity] = {}
    methods: str = Field("", description="A paragraph on the whole analysis, for a paper.")
    shared_tallies: list[list[str]] = Field(
        [], description="The samples of each tally in classes that was taken as one for several."
    )


class Contrasts(Request):
    reference: f.Name | None = Field(
        None, description="The name to compare the others with; all pairs if absent."
    )
    within: list[f.Name] | None = Field(
        None,
        max_length=50,
        description="Labels, such as the drug, inside whose values pairs are formed. reference then"
        " names the values of the other labels.",
    )
    adjust: Adjustment = Field("holm", description="The adjustment of p-values for multiple tests.")
    expressions: f.Expressions | None = Field(
        None,
        description="A name for each, and arithmetic on rates with their names in braces, such as"
        " ({ab}/{a})/({b}/{wild type}).",
    )


class CompareOptions(Contrasts):
    assay_sd: f.AssaySd = Field(
        0.0, description=f"{f.ASSAY_SD_HELP} If known, pairs and expressions allow for it."
    )


class CompareRequest(CompareOptions, BatchRequest):
    model_config = example(EXAMPLE_BATCH | {"reference": "wild type"})


class Contrast(Response):
    sample: str
    reference: str
    quantity: Literal["mutation_rate", "alpha"] = Field(
        description="What is compared: α if final cells are absent."
    )
    fold_change: Quantity = Field(
        description="Sample over reference, with an interval that is not adjusted."
    )
    statistic: float | None
    p_value: float | None
    p_adjusted: float | None = None
    warnings: list[Notice]
    fragile: list[Notice] = Field(
        [], description="For a significant pair, each change to the analysis that would lose it."
    )
    classes: dict[str, Quantity] | None = Field(
        None, description="The fold change of each kind of mutation, if both sides have tallies."
    )
    spectrum_p_value: float | None = Field(
        None, description="Of the test that the kinds have the same shares on both sides."
    )
    spectrum_p_adjusted: float | None = None
    spectrum_test: SpectrumMethod | None = Field(
        None,
        description="exact is the Fisher-Freeman-Halton test. monte_carlo is an approximation of"
        " it, from random tables with a fixed seed.",
    )


class Pair(Contrast):
    tolerated_assay_sd: float | None = Field(
        None,
        description="The assay_sd at which p_value would be 1 − confidence_level; 0 if it is above"
        " that with no variation between repeats.",
    )


class Interaction(Response):
    """Whether a fold change differs between two values of `within`."""

    sample: str = Field(description="The values of the labels outside `within`, such as a strain.")
    reference: str
    condition: str = Field(description="The values of `within`, such as a drug.")
    baseline: str = Field(description="The other values of `within`.")
    ratio: Quantity = Field(description="The fold change in condition over that in baseline.")
    statistic: float | None
    p_value: float | None
    p_adjusted: float | None = None
    df: float | None = Field(None, description="If the statistic is Student's t.")
    warnings: list[Notice]


class ContrastsAnswer(BatchAnswer):
    """What comparisons and experiments have in common."""

    within: list[str] = []
    interactions: list[Interaction] = []
    shared_titres: list[list[str]] = Field(
        [], description="The samples of each titre whose error was counted once for several."
    )


class CompareAnswer(ContrastsAnswer):
    pairs: list[Pair]
    adjust: Adjustment
    confidence_level: float
    assay_sd: float = 0.0
    expressions: dict[str, Quantity] = {}
