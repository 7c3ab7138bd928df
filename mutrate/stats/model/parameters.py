"""The model's parameters, and the ranges over which its probabilities are tested."""

from dataclasses import dataclass

RHO_MIN, RHO_MAX = 0.01, 20.0
DELTA_MAX = 0.4999
ALPHA_MIN, ALPHA_MAX = 1e-12, 1e9
PLATING_MIN = 1e-9
CV_MAX = 10.0
CELLS_MAX = 1e20
MAX_COUNT = 10**15  # below 2**53, so a count is exact as a float and in any JSON reader

DELTA_SEARCH_MAX = 0.49  # estimates of δ stop here: α grows without bound as δ nears ½
RANGES = {"rho": (RHO_MIN, RHO_MAX), "delta": (0.0, DELTA_SEARCH_MAX)}  # of estimates
AXES = {"alpha": 0, "rho": 1, "delta": 2}  # the order of parameters in vectors and matrices


@dataclass(frozen=True)
class Model:
    """LDD(α, ρ, δ), partly plated, with final cell numbers that vary as a gamma law.

    Deaths and plating collapse into two numbers: log g(z) = −m · A(ξ(1−z)).
    """

    alpha: float
    rho: float = 1.0
    delta: float = 0.0
    plating_efficiency: float = 1.0
    cv: float = 0.0

    @property
    def survival(self) -> float:
        """1 − δ*: the probability that a mutant's line never dies out."""
        return (1 - 2 * self.delta) / (1 - self.delta)

    @property
    def m(self) -> float:
        return self.alpha * self.survival

    @property
    def xi(self) -> float:
        return self.plating_efficiency / self.survival
