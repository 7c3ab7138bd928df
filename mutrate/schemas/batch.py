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
from mutrate.schemas import fields as f
from mutrate.schemas.estimate import (
    EXAMPLE_COUNTS,
    EstimateAnswer,
    EstimateRequest,
    Quantity,
    Shared,
)
from mutrate.schemas.fields import Answer, Notice, Request, Response, example
from mutrate.schemas.problems import Failure, invalid
from mutrate.stats.experiments.comparison import Adjustment

TableFormat = Literal["json", "csv", "xlsx"]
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
    labels: dict[f.Name, Annotated[str, Field(max_length=300)]] = Field({}, max_length=50)


class Named(Response):
    name: str
    labels: dict[str, str] = {}


class FailedSample(Named):
    error: Failure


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
        return FailedSample(
            name=value["name"],
            labels=value.get("labels", {}),
            error=Failure.of(invalid(complaints)),
        )
    return sample


class BatchRequest(Shared):
    """Sample fields and options at the top apply to every sample that does not set its own."""

    model_config = example(EXAMPLE_BATCH)

    samples: Annotated[list[Annotated[NamedSample, WrapValidator(_spare_the_others)]], f.SOME]

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        name, times = Counter(sample.name for sample in self.samples).most_common(1)[0]
        if times > 1:
            raise ValueError(f"{times} samples are named '{shorten(name)}'. Give each its own name")
        return self


class BatchAnswer(Answer):
    samples: list[EstimatedSample | FailedSample]


class CompareOptions(Request):
    reference: f.Name | None = Field(
        None, description="The sample to compare the others with; all pairs if absent."
    )
    adjust: Adjustment = Field("holm", description="The adjustment of p-values for multiple tests.")


class CompareRequest(CompareOptions, BatchRequest):
    model_config = example(EXAMPLE_BATCH | {"reference": "wild type"})


class Pair(Response):
    sample: str
    reference: str
    quantity: Literal["mutation_rate", "alpha"] = Field(
        description="What is compared: α if final cells are absent."
    )
    fold_change: Quantity = Field(
        description="Sample over reference, with a profile interval that is not adjusted."
    )
    statistic: float | None
    p_value: float | None
    p_adjusted: float | None = None
    warnings: list[Notice]


class CompareAnswer(BatchAnswer):
    pairs: list[Pair]
    adjust: Adjustment
    confidence_level: float
    methods: str
