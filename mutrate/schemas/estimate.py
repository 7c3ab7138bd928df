"""One sample, the options for estimating from it, and the estimate."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mutrate.schemas import fields as f
from mutrate.schemas.bench import Amount, Selective, Titre
from mutrate.schemas.distribution import Fixed
from mutrate.schemas.fields import Answer, Request, Response, example
from mutrate.stats.fitting import result
from mutrate.stats.fitting.unknowns import CV, DELTA, LAG, PLATE_DIVISIONS, SHAPES
from mutrate.stats.inference.estimate import DEFAULT_REPLICATES
from mutrate.stats.inference.hypothesis import Alternative
from mutrate.stats.inference.intervals import Interval
from mutrate.stats.model.parameters import CELLS_MAX, Lifetimes

# Simulated with α = 3, ρ = 1 and δ = 0.1.
EXAMPLE_COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230, 6, 0, 11, 3, 27, 8, 2, 5, 14, 1, 63, 4]


class Assumptions(Fixed):
    rho: f.OrEstimate[f.Rho] = Field(1.0, description=f"{f.RHO_HELP} {f.OR_ESTIMATE}")
    delta: f.OrEstimate[f.Delta] = Field(0.0, description=f"{f.DELTA_HELP} {f.OR_ESTIMATE}")
    plating_efficiency: f.Platings = Field(
        1.0, description=f"{f.PLATING_HELP} A number, or one per culture."
    )
    final_cells: f.CellNumbers | None = Field(
        None,
        description=(
            "Cells in a whole culture at plating, for a mutation rate. A number, or one per"
            " culture."
        ),
    )
    cv: f.OrEstimate[f.Cv] = Field(
        0.0, description=f"{f.CV_HELP} {f.OR_ESTIMATE} Not with per-culture final_cells."
    )
    censored_at: f.Thresholds | None = Field(
        None,
        description=(
            "A count at or above it means 'this many or more'. A number, or one per culture."
        ),
    )
    normal_death: f.Delta = Field(
        0.0, description="Death probability of normal cells. Changes mutation_rate only."
    )
    plate_divisions: f.OrEstimate[f.PlateDivisions] = Field(
        0.0, description=f"{f.PLATE_DIVISIONS_HELP} {f.OR_ESTIMATE}"
    )
    lag: f.OrEstimate[f.Lag] = Field(0.0, description=f"{f.LAG_HELP} {f.OR_ESTIMATE}")
    final_cells_se: Annotated[float, Field(ge=0, le=CELLS_MAX)] | None = Field(
        None, description="The standard error of final_cells, for the rate's interval and tests."
    )
    culture_volume: Amount | None = Field(
        None, description="Of one whole culture, in the unit of the plated volumes."
    )
    selective: Selective | None = Field(
        None,
        description="The volume and dilution on a selective plate, in place of plating_efficiency.",
    )
    titre: Titre | None = Field(
        None,
        description=(
            "The counts, volume and dilution of nonselective plates, in place of final_cells."
        ),
    )


class Tuning(Request):
    """The generating function is read at z^(1/b)."""

    z1: f.Inside = result.Tuning.z1
    z2: f.Inside = result.Tuning.z2
    z3: f.Inside = result.Tuning.z3
    q: f.Unit = result.Tuning.q
    b: Annotated[float, Field(ge=1e-3, le=1e16)] | None = Field(
        None, description="By default the q-quantile of the counts, or 1 if that is larger."
    )

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if len({self.z1, self.z2, self.z3}) < 3:
            raise ValueError("z1, z2 and z3 must differ, or the Jacobian is singular")
        return self


class Hypothesis(Request):
    """Null values, each tested on its own."""

    alpha: f.Alpha | None = None
    rho: f.Rho | None = None
    delta: Annotated[float, Field(ge=0, le=DELTA.high)] | None = None
    plate_divisions: Annotated[float, Field(ge=0, le=PLATE_DIVISIONS.high)] | None = None
    lag: Annotated[float, Field(ge=0, le=LAG.high)] | None = None
    cv: Annotated[float, Field(ge=0, le=CV.high)] | None = None
    mutation_rate: Annotated[float, Field(ge=1e-30, le=1)] | None = None
    alternative: Alternative = "two-sided"

    @property
    def nulls(self) -> dict[str, float]:
        return self.model_dump(exclude={"alternative"}, exclude_none=True)

    @model_validator(mode="after")
    def _has_null(self) -> Self:
        if not self.nulls:
            raise ValueError(
                "Give a null value for mutation_rate, or for a parameter that is estimated"
            )
        return self


class Options(Request):
    method: result.Method = Field(
        "ml", description="ml is exact maximum likelihood; the others are the paper's."
    )
    confidence_level: f.Inside = Field(0.95, description="Of every interval.")
    interval: Interval | None = Field(None, description="By default profile for ml, else wald.")
    tuning: Tuning | None = Field(None, description="For gf and gf_inverse: z1, z2, z3, q, b.")
    hypothesis: Hypothesis | None = Field(
        None, description="Null values by parameter name, and an alternative."
    )
    goodness_of_fit: bool = Field(False, description="Test the fit by parametric bootstrap.")
    classical: bool = Field(False, description="Add the values that older estimators give.")
    replicates: f.Size | None = Field(
        None, description=f"Of the bootstrap; {DEFAULT_REPLICATES} by default."
    )
    seed: f.Seed | None = Field(None, description=f.SEED_HELP)


class Shared(Options, Assumptions):
    """Everything about an estimate but the counts."""


class EstimateRequest(Shared):
    model_config = example(
        {"counts": EXAMPLE_COUNTS, "rho": "estimate", "delta": 0.1, "final_cells": 2e8}
    )

    counts: f.Counts = Field(description="Mutant colonies, one number per culture.")


class Quantity(Response):
    value: float | None
    se: float | None
    ci_low: float | None
    ci_high: float | None = Field(description="null on an estimate means unbounded.")
    estimated: bool


class Covariance(Response):
    parameters: list[str]
    matrix: list[list[float]]


class Test(Response):
    kind: Literal["likelihood_ratio", "wald", "bootstrap"]
    statistic: float
    p_value: float


class Used(Response):
    """Every assumption and option behind the answer; null where one played no part."""

    rho: float | Literal["estimate"]
    delta: float | Literal["estimate"]
    plating_efficiency: float | list[float]
    final_cells: float | list[float] | None
    cv: float | Literal["estimate"]
    censored_at: int | list[int | None] | None
    normal_death: float
    tuning: dict[str, float] | None
    hypothesis: dict[str, float | str] | None
    replicates: int | None
    seed: int | None
    plate_divisions: float | Literal["estimate"] = 0.0
    background: float = 0.0
    lag: float | Literal["estimate"] = 0.0
    inoculum_fraction: float = 0.0
    lifetimes: Lifetimes = "exponential"
    shared: list[str] = Field([], description="What was estimated once for all the samples.")
    final_cells_se: float | None = None
    working: list[str] = Field([], description="The arithmetic on volumes, dilutions and titres.")


class OlderEstimate(Response):
    alpha: Quantity | None
    mutation_rate: Quantity | None = Field(description="α over final cells.")
    reason: str | None = Field(description="Why there is no value.")
    holds: str = Field(description="The range in which the method is customarily used.")
    in_range: bool | None


class Classical(Response):
    """They allow for plating, and for no other correction."""

    p0: OlderEstimate
    lea_coulson: OlderEstimate
    jones: OlderEstimate
    drake: OlderEstimate
    falcor: OlderEstimate
    frequency: float | None = Field(description="Median mutants per cell. It is not a rate.")


class EstimateAnswer(Answer):
    method: result.Method
    interval: Interval
    confidence_level: float
    n: int
    n_censored: int
    alpha: Quantity
    rho: Quantity
    delta: Quantity
    mutation_rate: Quantity | None = Field(description="Per cell division.")
    covariance: Covariance | None
    log_likelihood: float | None = Field(description="At the maximum, for ml.")
    tests: dict[str, Test] | None
    goodness_of_fit: Test | None
    assumptions: Used
    methods: str = Field(description="A sentence for a paper's methods section.")
    plate_divisions: Quantity | None = Field(None, description="If it was estimated.")
    lag: Quantity | None = Field(None, description="If it was estimated.")
    cv: Quantity | None = Field(None, description="If it was estimated.")
    classical: Classical | None = None

    @property
    def shape(self) -> dict[str, Quantity]:
        """ρ and δ, and whatever else beside α was estimated."""
        return {name: each for name in SHAPES if (each := getattr(self, name))}


class ScanRequest(EstimateRequest):
    model_config = example(
        {"counts": EXAMPLE_COUNTS, "rho": "estimate", "method": "gf", "deltas": [0, 0.1, 0.2, 0.3]}
    )

    deltas: f.Deltas = [round(0.03 * step, 2) for step in range(17)]


class ScanRow(Response):
    delta: float
    alpha: float
    rho: float
    pgf_distance: float | None = Field(description="The paper's DG.")
    cdf_distance: float = Field(description="The paper's DF.")
    log_likelihood: float | None = Field(description="For ml.")


class ScanAnswer(Answer):
    rows: list[ScanRow]
    best: EstimateAnswer = Field(description="The estimate with δ free over its whole range.")
