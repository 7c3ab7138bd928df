"""Planning an experiment: to compare two strains, or to measure one."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mutrate.schemas import fields as f
from mutrate.schemas.distribution import Shape
from mutrate.schemas.fields import Answer, Response, example
from mutrate.schemas.sample import Cells

PRECISION_HELP = "The half-width of one strain's interval, over its rate; null if vast."


class PlanRequest(Shape):
    """The model is that of the reference strain. The other differs from it in α alone."""

    model_config = example({"alpha": 1, "fold_change": 2, "power": 0.8})

    alpha: f.Alpha | None = Field(None, description=f"{f.ALPHA_HELP} Give this or mutation_rate.")
    mutation_rate: Annotated[float, Field(ge=1e-30, le=1)] | None = Field(
        None, description="The expected rate per division, with final_cells, in place of alpha."
    )
    final_cells: Cells | None = Field(None, description="Cells in a whole culture at plating.")
    fold_change: Annotated[float, Field(ge=1e-6, le=1e6)] | None = Field(
        None, description="The change in rate to detect. Give this or precision."
    )
    precision: Annotated[float, Field(ge=1e-4, le=100)] | None = Field(
        None, description="The wanted half-width of a rate's interval, over the rate: 0.2 for ±20%."
    )
    power: f.Inside | None = Field(None, description="The wanted chance of detecting the change.")
    n: f.Size | None = Field(None, description="Cultures in each assay. Computed if absent.")
    repeats: Annotated[int, Field(ge=1, le=10_000), f.WHOLE] | None = Field(
        None,
        description="Assays of each strain; 1 by default. Computed if absent where n, assay_sd and"
        " a power or precision are given.",
    )
    assay_sd: f.AssaySd | None = Field(None, description=f"{f.ASSAY_SD_HELP} 0 by default.")
    significance: f.Inside = Field(
        0.05, description="Of the two-sided test, or 1 − the interval's level."
    )
    censored_at: f.Size | None = Field(
        None,
        description="A count at or above it will mean 'this many or more'. Give 1 for wells that"
        " are scored only for growth.",
    )

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if (self.alpha is None) == (self.mutation_rate is None) or (self.mutation_rate is None) != (
            self.final_cells is None
        ):
            raise ValueError("Give either alpha, or mutation_rate with final_cells")
        if self.precision and (self.fold_change or self.power):
            raise ValueError("precision stands in place of fold_change and power. Give one aim")
        if not self.fold_change and not self.precision and (self.power or not self.n):
            raise ValueError("Give a fold_change to detect, or a precision to reach")
        aim = self.power or self.precision
        finds_repeats = aim and self.n and self.repeats is None and self.assay_sd is not None
        if bool(aim) == bool(self.n) and not finds_repeats:
            raise ValueError(
                f"Give either {'precision' if self.precision else 'power'} or n, and the other is"
                " computed; or both with assay_sd, for the number of repeats"
            )
        return self


class PlanRow(Response):
    """What an experiment of one size would reach, under the plan's assumptions."""

    repeats: int = Field(description="Assays of each strain.")
    n: int = Field(description="Cultures in each assay.")
    power: float | None = Field(description="Null with no fold_change.")
    precision: float | None = Field(description=PRECISION_HELP)


class PlanAnswer(Answer):
    n: int = Field(description="Cultures in each assay.")
    power: float | None = Field(description="At that n; null with no fold_change.")
    repeats: int = Field(1, description="Assays of each strain.")
    precision: float | None = Field(None, description=PRECISION_HELP)
    assumptions: dict[str, float | str]
    table: list[PlanRow] = Field(
        [],
        description="The plan among other sizes: 1, 2, 3, 4, 6 and the planned repeats, each with"
        " half, all and twice the planned cultures.",
    )
    explanation: str = Field("", description="Why two repeats can look worse than one assay.")
