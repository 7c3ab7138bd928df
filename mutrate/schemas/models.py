"""The choice among models for one sample or many."""

from itertools import combinations
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from mutrate.parameters import table
from mutrate.schemas.batch import EXAMPLE_BATCH, BatchAnswer, Samples
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Notice, Response, example
from mutrate.schemas.problems import Failure

PAIR_DEPARTURES = {
    f"{one}+{other}": f"{table.DEPARTURES[one]}, together with {table.DEPARTURES[other]}"
    for one, other in combinations(table.DEPARTURES, 2)
}
DEPARTURES = {
    "standard": "the standard model",
    **table.DEPARTURES,
    "constant_lifetimes": "constant cell lifetimes",
    **PAIR_DEPARTURES,
}
if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[tuple(DEPARTURES)]


class ModelsRequest(Samples):
    """Corrections that are given hold in every model. Each departure is shared by all samples."""

    model_config = example(EXAMPLE_BATCH)


class ModelSample(Response):
    name: str
    alpha: Quantity
    mutation_rate: Quantity | None


class Candidate(Response):
    """If it has an `error`, it could not be fitted, and its numbers are null."""

    name: ModelName
    description: str
    shared: dict[str, Quantity] = {}
    log_likelihood: float | None = None
    aic: float | None = Field(
        None, description="Akaike's criterion, from the modified profile likelihood."
    )
    weight: float | None = Field(None, description="Akaike's: its share of the evidence.")
    rate_ratio: float | None = Field(
        None, description="Its rates over the standard model's, as the median over samples."
    )
    samples: list[ModelSample] = []
    warnings: list[Notice] = []
    error: Failure | None = None
    open: bool = Field(
        False,
        description="The data do not rule it out: its AIC is within 4 of the best."
        " A pair must beat the standard model by 10.",
    )
    fold_change_ratio: float | None = Field(
        None,
        description="The largest factor by which a fold change between two samples differs from the"
        " standard model's.",
    )


class ModelsAnswer(BatchAnswer):
    """`samples` are the estimates under the standard model."""

    best: ModelName
    models: list[Candidate]
    verdict: str = Field(description="Whether the data choose, and how far the rate depends on it.")
    confidence_level: float
    rate_range: list[float] = Field(
        [], description="The lowest and the highest rate_ratio of the open models."
    )
    fold_change_spread: float | None = Field(
        None,
        description="The largest factor by which a fold change between two samples differs between"
        " open models.",
    )
    pairs_not_needed: list[str] = Field(
        [], description="The pairs of departures that fit no better than one of their two alone."
    )
