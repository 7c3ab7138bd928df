"""Simulated samples, and studies of estimators on them."""

from typing import Annotated

from pydantic import Field

from mutrate.schemas import fields as f
from mutrate.schemas.distribution import FamilyRequest, ModelRequest
from mutrate.schemas.estimate import Options
from mutrate.schemas.fields import Answer, Response, example
from mutrate.schemas.sample import EstimatorFields, NuisanceResults


class SimulateRequest(FamilyRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "n": 24, "seed": 1})

    n: f.Size = Field(description="Cultures to simulate.")
    seed: f.Seed | None = Field(None, description=f.SEED_HELP)


class SimulateAnswer(Answer):
    counts: list[int]
    seed: int


class Estimator(EstimatorFields, Options):
    """Options, and what the estimator assumes. What is left out is taken from the true model."""


class StudyRequest(ModelRequest):
    model_config = example(
        {
            "alpha": 4,
            "delta": 0.1,
            "n": 48,
            "replicates": 100,
            "seed": 1,
            "estimators": [{"method": "ml"}, {"method": "gf", "rho": "estimate"}],
        }
    )

    n: f.Size = Field(description="Cultures in each sample.")
    replicates: f.Size = Field(1000, description="Samples to simulate.")
    seed: f.Seed | None = Field(None, description=f.SEED_HELP)
    estimators: Annotated[list[Estimator], f.SOME] = [Estimator()]


class Performance(Response):
    """Over the `fits` that gave a value."""

    bias: float | None
    rmse: float | None
    coverage: float | None
    fits: int


class _AlphaPerformance(Response):
    """The fields that come before the nuisance parameters in a result's JSON."""

    method: str
    failures: int
    failure_codes: dict[str, int]
    alpha: Performance


class StudyResult(NuisanceResults[Performance], _AlphaPerformance):
    pass


class StudyAnswer(Answer):
    results: list[StudyResult]
    replicates: int
    seed: int
