"""The choice among models for one sample or many."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from mutrate.parameters import table
from mutrate.schemas.batch import EXAMPLE_BATCH, BatchAnswer, Samples
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Notice, Response, example
from mutrate.schemas.problems import Failure

DEPARTURES = {
    "standard": "the standard model",
    **table.DEPARTURES,
    "constant_lifetimes": "constant cell lifetimes",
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
    aic: float | None = None
    weight: float | None = Field(None, description="Akaike's: its share of the evidence.")
    rate_ratio: float | None = Field(
        None, description="Its rates over the standard model's, as the median over samples."
    )
    samples: list[ModelSample] = []
    warnings: list[Notice] = []
    error: Failure | None = None


class ModelsAnswer(BatchAnswer):
    """`samples` are the estimates under the standard model."""

    best: ModelName
    models: list[Candidate]
    verdict: str = Field(description="Whether the data choose, and how far the rate depends on it.")
    confidence_level: float
