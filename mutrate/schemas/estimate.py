"""One sample, the options for estimating from it, and the estimate."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from mutrate.parameters.table import CLASSES, NUISANCE
from mutrate.schemas import fields as f
from mutrate.schemas.bench import Amount, Selective, Titre
from mutrate.schemas.distribution import Deltas
from mutrate.schemas.fields import Answer, Request, Response, example
from mutrate.schemas.sample import Classes, NuisanceResults, NullValues, SampleFields, UsedFields
from mutrate.stats.fitting import result
from mutrate.stats.inference.options import DEFAULT_REPLICATES, Alternative, Interval

# Simulated with α = 3, ρ = 1 and δ = 0.1.
EXAMPLE_COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230, 6, 0, 11, 3, 27, 8, 2, 5, 14, 1, 63, 4]


class Assumptions(SampleFields):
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


class Hypothesis(NullValues):
    """Null values, each tested on its own."""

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
    interval: Interval | None = Field(
        None,
        description="By default profile for ml, else wald. adjusted is the profile interval,"
        " widened for few cultures.",
    )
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

    # A tally is data. It is no assumption, since a saved mapping carries those to other files.
    classes: Classes | None = Field(None, description=CLASSES.help)


def refuse_shared_ranges(counts_high: object) -> None:
    """Refuse upper ends that are given for many samples at once."""
    if counts_high is not None:
        raise ValueError(
            "The upper ends of ranges belong to one sample's counts. Give counts_high beside them,"
            " in the sample or in a column of the file"
        )


class ForManySamples(Shared):
    """What is given once for all the samples of a request or a file."""

    _no_ranges = field_validator("counts_high")(refuse_shared_ranges)


class EstimateRequest(Shared):
    model_config = example(
        {"counts": EXAMPLE_COUNTS, "rho": "estimate", "delta": 0.1, "final_cells": 2e8}
    )

    counts: f.Counts = Field(description="Mutant colonies, one number per culture.")
    classes_name: f.Name | None = Field(
        None,
        description="Names the tally in `classes`. Among several samples, those with the same name"
        " share one set of mutants, and those with different names never do.",
    )


class Quantity(Response):
    value: float | None = Field(
        description="null if the data give none, as for a rate whose every count is censored."
    )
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


class Used(UsedFields):
    """Every assumption and option behind the answer; null where one played no part."""

    tuning: dict[str, float] | None
    hypothesis: dict[str, float | str] | None
    replicates: int | None
    seed: int | None
    shared: list[str] = Field([], description="What was estimated once for all the samples.")
    working: list[str] = Field([], description="The arithmetic on volumes, dilutions and titres.")
    classes: dict[str, int] | None = Field(None, description="The tally of each kind of mutation.")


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


class _AlphaEstimate(Answer):
    """The fields that come before the nuisance parameters in an estimate's JSON."""

    method: result.Method
    interval: Interval
    confidence_level: float
    n: int
    n_censored: int
    n_ranges: int = Field(0, description="Cultures whose count is a range of two values or more.")
    alpha: Quantity


class EstimateAnswer(NuisanceResults[Quantity], _AlphaEstimate):
    rho: Quantity
    delta: Quantity
    mutation_rate: Quantity | None = Field(description="Per cell division.")
    covariance: Covariance | None
    log_likelihood: float | None = Field(description="At the maximum, for ml.")
    tests: dict[str, Test] | None
    goodness_of_fit: Test | None
    assumptions: Used
    methods: str = Field(description="A sentence for a paper's methods section.")
    classical: Classical | None = None
    titre_weight: float | None = Field(
        None,
        description="With titre.per_culture, the w in a culture's size, mean + w × (own − mean).",
    )
    titre_df: int | None = Field(
        None,
        description="The degrees of freedom of final_cells_se, if it is from the spread of titre"
        " plates. Intervals and tests of rates allow for them by Satterthwaite's t, an"
        " approximation.",
    )
    classes: dict[str, Quantity] | None = Field(
        None, description="The rate of each kind of mutation, given classes and final cells."
    )

    @property
    def shape(self) -> dict[str, Quantity]:
        """Return ρ and δ, and whichever other nuisance parameters were estimated."""
        quantities = {name: getattr(self, name) for name in NUISANCE}
        return {name: quantity for name, quantity in quantities.items() if quantity is not None}


class ScanRequest(EstimateRequest):
    model_config = example(
        {"counts": EXAMPLE_COUNTS, "rho": "estimate", "method": "gf", "deltas": [0, 0.1, 0.2, 0.3]}
    )

    deltas: Deltas = [round(0.03 * step, 2) for step in range(17)]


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
