"""The parameters of the distribution of a count, and the quantities derived from them."""

from dataclasses import dataclass
from typing import Literal

from mutrate.errors import InputError
from mutrate.parameters import table

Lifetimes = Literal["exponential", "constant"]

# The ranges over which the probabilities are tested. The table of parameters has the others.
ALPHA_MIN = 1e-12
ALPHA_MAX = 1e9
RHO_MIN = table.RHO.low
RHO_MAX = table.RHO.high
MAX_COUNT = table.MAX_COUNT
# With constant lifetimes work grows with the count squared, and exp(−background) must be a float.
CONSTANT_MAX_COUNT = 20_000
CONSTANT_BACKGROUND_MAX = 500.0


@dataclass(frozen=True)
class Model:
    """LDD(α, ρ, δ) with every correction. docs/model.md has its generating function.

    Beside α, its fields and their defaults are those that the table of parameters marks
    `is_in_model`.
    """

    alpha: float
    rho: float = 1.0
    delta: float = 0.0
    plating_efficiency: float = 1.0
    cv: float = 0.0
    plate_divisions: float = 0.0
    background: float = 0.0
    lag: float = 0.0
    inoculum_fraction: float = 0.0
    lifetimes: Lifetimes = "exponential"

    def __post_init__(self) -> None:
        if self.lifetimes != "constant":
            return
        for name in ("lag", "inoculum_fraction"):
            if getattr(self, name):
                detail = (
                    f"Constant lifetimes cannot be combined with {name}. Leave one of them out."
                )
                raise InputError("unsupported_option", detail, name)
        if self.background > CONSTANT_BACKGROUND_MAX:
            detail = f"With constant lifetimes, background goes up to {CONSTANT_BACKGROUND_MAX:g}."
            raise InputError("unsupported_option", detail, "background")

    @property
    def survival(self) -> float:
        """Return 1 − δ*, the probability that a mutant's line never dies out."""
        return (1 - 2 * self.delta) / (1 - self.delta)

    @property
    def m(self) -> float:
        """Return m = α(1 − δ*), the expected number of mutations whose lines survive."""
        return self.alpha * self.survival

    @property
    def xi(self) -> float:
        """Return ξ = plated fraction / (1 − δ*). Deaths and plating act only through ξ and m."""
        return self.plating_efficiency / self.survival

    @property
    def plate_colonies_per_mutation(self) -> float:
        """Return the mean number of colonies that arise on the plate, per mutation in a culture."""
        return self.plate_divisions * self.plating_efficiency

    @property
    def has_lag_or_inoculum(self) -> bool:
        """Return whether some clones are missing: the youngest by lag, the oldest by inoculum."""
        return bool(self.lag or self.inoculum_fraction)

    @property
    def largest_count(self) -> int:
        """Return the largest count whose probability can be computed."""
        return CONSTANT_MAX_COUNT if self.lifetimes == "constant" else MAX_COUNT
