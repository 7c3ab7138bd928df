"""The generating function on [0, 1] and its gradient.

For real w the kernel is a mean over a standard logistic X, with σ the logistic function:

    A(w) = w + (1−w) S,    S = E σ(X + log w)^ρ,    dA/dw = ρS/w.

On fixed points a new ρ then costs one `exp` and one matrix product, and derivatives are exact.
"""

import math

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.model import mixing
from mutrate.stats.model.parameters import Model

STEP = 0.28  # the trapezoid error is then below rounding for ρ up to 20
REACH = 36.0  # the logistic density is below rounding this far from its centre


class RealKernel:
    """A at fixed points w > 0, for any ρ."""

    def __init__(self, w: Floats) -> None:
        self.w = w
        x = np.arange(math.log(w.min()) - REACH, math.log(max(w.max(), 1)) + REACH, STEP)
        growth = np.exp(x)
        self._log_sigma = -np.log1p(1 / growth)
        ratio = growth / w[:, None]
        self._density = STEP * ratio / (1 + ratio) ** 2

    def __call__(self, rho: float) -> Floats:
        mean: Floats = self._density @ np.exp(rho * self._log_sigma)
        return self.w + (1 - self.w) * mean

    def with_derivatives(self, rho: float) -> tuple[Floats, Floats, Floats]:
        """A, dA/dρ and dA/d log w."""
        power = np.exp(rho * self._log_sigma)
        mean = self._density @ power
        by_rho = (1 - self.w) * (self._density @ (power * self._log_sigma))
        return self.w + (1 - self.w) * mean, by_rho, rho * mean


def log_pgf(model: Model, gap: Floats) -> Floats:
    """log g(z) at z = 1 − gap, gap > 0. Rescaled points lie too near 1 to be passed as z."""
    return mixing.log_pgf(model.m * RealKernel(model.xi * gap)(model.rho), model.cv)


def exponent_with_gradient(model: Model, gap: Floats) -> tuple[Floats, Floats]:
    """m · A at z = 1 − gap, gap > 0, and its gradient: a row per point, columns α, ρ, δ."""
    value, by_rho, by_log_w = RealKernel(model.xi * gap).with_derivatives(model.rho)
    by_delta = model.alpha * (by_log_w - value) / (1 - model.delta) ** 2
    gradient = np.array([model.survival * value, model.m * by_rho, by_delta])
    return model.m * value, gradient.T


def empty_clone(model: Model) -> float:
    """The probability that a clone leaves no colony, 1 − (1−δ*) A(ξ), without that subtraction."""
    x = np.arange(min(math.log(model.xi), 0) - REACH, math.log(model.xi + 1) + 2 * REACH, STEP)
    ratio = np.exp(x) / model.xi
    # 1 − A(ξ) = (1−ξ)(1−S)
    missed = -np.expm1(-model.rho * np.log1p(np.exp(-x))) @ (STEP * ratio / (1 + ratio) ** 2)
    dying = model.delta / (1 - model.delta)
    return float(dying + (1 - model.plating_efficiency - dying) * missed)
