"""The model's parameters, and the ranges over which its probabilities are tested."""

from dataclasses import dataclass
from typing import Literal

from mutrate.errors import InputError

Lifetimes = Literal["exponential", "constant"]

RHO_MIN, RHO_MAX = 0.01, 20.0
DELTA_MAX = 0.4999
ALPHA_MIN, ALPHA_MAX = 1e-12, 1e9
PLATING_MIN = 1e-9
CV_MAX = 10.0
PLATE_DIVISIONS_MAX = 1000.0
BACKGROUND_MAX = 10_000.0
LAG_MAX = 20.0
INOCULUM_MAX = 0.99
CELLS_MAX = 1e20
MAX_COUNT = 10**15  # below 2**53, so a count is exact as a float and in any JSON reader
# With constant lifetimes work grows with the count squared, and exp(−background) must be a float.
CONSTANT_MAX_COUNT, CONSTANT_BACKGROUND_MAX = 20_000, 500.0


@dataclass(frozen=True)
class Model:
    """LDD(α, ρ, δ) with every correction. docs/model.md has its generating function."""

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
        """1 − δ*: the probability that a mutant's line never dies out."""
        return (1 - 2 * self.delta) / (1 - self.delta)

    @property
    def m(self) -> float:
        return self.alpha * self.survival

    @property
    def xi(self) -> float:
        """Deaths and plating collapse into this and `m`."""
        return self.plating_efficiency / self.survival

    @property
    def late(self) -> float:
        """Single colonies that arise on the plate, for each mutation in the culture."""
        return self.plate_divisions * self.plating_efficiency

    @property
    def trimmed(self) -> bool:
        """Whether clones of some ages are missing: the youngest by lag, the oldest by inoculum."""
        return bool(self.lag or self.inoculum_fraction)

    @property
    def largest_count(self) -> int:
        """That has a probability."""
        return CONSTANT_MAX_COUNT if self.lifetimes == "constant" else MAX_COUNT
