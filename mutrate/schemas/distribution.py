"""The model, and the routes that describe it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mutrate.parameters.table import MODEL_FIELDS
from mutrate.schemas import fields as f
from mutrate.schemas.fields import Answer, Response, example
from mutrate.schemas.sample import Delta, ModelFields
from mutrate.stats.model.parameters import Model

Deltas = Annotated[list[Delta], f.SOME]
# The size of one clone does not depend on these.
CULTURE_WIDE = [field for field in MODEL_FIELDS.values() if field.is_culture_wide]


class Shape(ModelFields):
    def with_alpha(self, alpha: float) -> Model:
        return Model(alpha, **{name: getattr(self, name) for name in MODEL_FIELDS})


class ModelRequest(Shape):
    alpha: f.Alpha = Field(description=f.ALPHA_HELP)

    @property
    def model(self) -> Model:
        return self.with_alpha(self.alpha)


class FamilyRequest(Shape):
    alpha: f.Alpha | None = Field(None, description=f"{f.ALPHA_HELP} Required for ldd.")
    family: Literal["ldd", "yd"] = Field(
        "ldd", description="ldd: mutants per culture. yd: the size of one clone."
    )

    @model_validator(mode="after")
    def _fits_family(self) -> Self:
        if self.family == "ldd" and self.alpha is None:
            raise ValueError("alpha is required, unless family is 'yd'")
        given = [field for field in CULTURE_WIDE if getattr(self, field.name) != field.default]
        if self.family == "yd" and (self.alpha is not None or given):
            *others, last = ["alpha", *(field.name for field in CULTURE_WIDE)]
            raise ValueError(
                f"Family 'yd' describes one clone, and takes no {', '.join(others)} or {last}."
                " Leave them out"
            )
        return self

    @property
    def model(self) -> Model:
        return self.with_alpha(self.alpha or 1)


class DistributionRequest(FamilyRequest):
    model_config = example(
        {"alpha": 4, "rho": 0.8, "delta": 0.1, "k": [0, 1, 10, 1000, 1000000000]}
    )

    k: f.Counts | None = Field(None, description="The counts to evaluate.")
    k_max: Annotated[f.Count, f.WHOLE] | None = Field(None, description="Evaluate 0…k_max instead.")

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        if (self.k is None) == (self.k_max is None):
            raise ValueError("Give either k or k_max")
        return self


class DistributionAnswer(Answer):
    k: list[int]
    pmf: list[float]
    log_pmf: list[float | None]
    cdf: list[float]
    sf: list[float] = Field(description="P(X > k).")
    asymptotic_pmf: list[float | None] = Field(description="The power law that the pmf approaches.")


class QuantileRequest(FamilyRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "p": [0.025, 0.5, 0.975]})

    p: Annotated[list[f.Unit], f.SOME]


class QuantileAnswer(Answer):
    p: list[float]
    quantile: list[int | None] = Field(description="The least k with cdf(k) ≥ p.")


class PgfRequest(FamilyRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "z": [0.1, 0.8, 0.9]})

    z: Annotated[list[f.Unit], f.SOME]


class PgfAnswer(Answer):
    z: list[float]
    pgf: list[float]
    gradient: dict[str, list[float]]


class IdentifiabilityRequest(ModelRequest):
    model_config = example({"alpha": 1, "deltas": [0, 0.1, 0.2, 0.3]})

    deltas: Deltas = [round(0.03 * step, 2) for step in range(11)]


class IdentifiabilityRow(Response):
    delta: float
    alpha: float | None = None
    rho: float | None = None
    cdf_distance: float | None = None


class IdentifiabilityAnswer(Answer):
    rows: list[IdentifiabilityRow]
