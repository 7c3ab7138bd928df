"""Planning an experiment that compares two strains."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mutrate.schemas import fields as f
from mutrate.schemas.distribution import ModelRequest
from mutrate.schemas.fields import Answer, example


class PlanRequest(ModelRequest):
    """The model is that of the reference strain. The other differs from it in α alone."""

    model_config = example({"alpha": 1, "fold_change": 2, "power": 0.8})

    fold_change: Annotated[float, Field(ge=1e-6, le=1e6)] = Field(
        description="The change in rate to detect."
    )
    power: f.Inside | None = Field(None, description="The chance of detecting it. Give this or n.")
    n: f.Size | None = Field(None, description="Cultures per strain. Give this or power.")
    significance: f.Inside = Field(0.05, description="Of the two-sided test.")

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if (self.power is None) == (self.n is None):
            raise ValueError("Give either power or n, and the other is computed")
        return self


class PlanAnswer(Answer):
    n: int = Field(description="Cultures per strain.")
    power: float = Field(description="At that n.")
    assumptions: dict[str, float]
