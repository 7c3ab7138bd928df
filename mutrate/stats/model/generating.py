"""The generating function on [0, 1] and its gradient.

For real w the kernel is a mean over a standard logistic X, with σ the logistic function:

    A(w) = w + (1−w) S,    S = E σ(X + log w)^ρ,    dA/dw = ρS/w.

On fixed points a new ρ then costs one `exp` and one matrix product, and derivatives are exact.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.model import constant, mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

GRADIENT = "alpha", "rho", "delta"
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


def _values(w: Floats, rho: float) -> Floats:
    """A alone. At ρ = 1 it is w · log w/(w − 1)."""
    return np.asarray(1 / special.exprel(-np.log(w))) if rho == 1 else RealKernel(w)(rho)


def _of_exponential(model: Model, gap: Floats, with_gradient: bool) -> Floats:
    """K without the late colonies, then its derivatives in ρ and δ if they are wanted."""
    rho, w = model.rho, model.xi * gap
    if not model.trimmed:
        if not with_gradient:
            return model.survival * _values(w, rho)[None]
        value, by_rho, by_log_w = RealKernel(w).with_derivatives(rho)
    else:
        clones = Clones(model)
        log_t, sizes = (
            clones.log_cutoffs[:, None],
            clones.weights * np.exp(rho * clones.log_cutoffs),
        )
        t = np.exp(log_t)
        own = w / (t + (1 - t) * w)
        if not with_gradient:
            return model.survival * sizes[None] @ _values(own.ravel(), rho).reshape(own.shape)
        each, by_rho, by_log_w = np.reshape(
            RealKernel(own.ravel()).with_derivatives(rho), (3, *own.shape)
        )
        by_log_w *= t * own / w
        by_size = log_t * each
        if model.inoculum_fraction:  # its t moves with ρ, and its t^ρ does not
            by_size[-1] = by_log_w[-1] * (1 - w) * log_t[-1] / rho
        value, by_rho, by_log_w = sizes @ np.array([each, by_rho + by_size, by_log_w])
    by_delta = (by_log_w - value) / (1 - model.delta) ** 2
    return np.array([model.survival * value, model.survival * by_rho, by_delta])


def _per_mutation(model: Model, gap: Floats, with_gradient: bool) -> Floats:
    if model.lifetimes == "constant":
        rows = constant.real_kernel(model, gap, with_gradient)
    else:
        rows = _of_exponential(model, gap, with_gradient)
    if model.late:
        rows[0] += model.late * gap
    return rows


def exponent(model: Model, gap: Floats) -> Floats:
    """α · K at z = 1 − gap, gap > 0. Rescaled points lie too near 1 to be passed as z."""
    return np.asarray(model.alpha * _per_mutation(model, gap, False)[0])


def log_pgf(model: Model, gap: Floats) -> Floats:
    """log g(z) at z = 1 − gap, gap > 0."""
    return np.asarray(mixing.log_pgf(exponent(model, gap), model.cv) - model.background * gap)


def exponent_with_gradient(model: Model, gap: Floats) -> tuple[Floats, Floats]:
    """α · K at z = 1 − gap, gap > 0, and its gradient: a row per point, a column per GRADIENT."""
    rows = _per_mutation(model, gap, True)
    return model.alpha * rows[0], rows.T * [1, model.alpha, model.alpha]


def empty_clone(model: Model) -> float:
    """The probability that a clone leaves no colony, 1 − K(0)."""
    if model.lifetimes == "constant":
        return constant.CloneSizes(model, 1).empty
    if model.trimmed:
        hidden = model.lag or model.delta or model.plating_efficiency < 1
        return max(1 - float(_of_exponential(model, np.ones(1), False)[0, 0]), 0) if hidden else 0.0
    x = np.arange(min(math.log(model.xi), 0) - REACH, math.log(model.xi + 1) + 2 * REACH, STEP)
    ratio = np.exp(x) / model.xi
    # 1 − A(ξ) = (1−ξ)(1−S)
    missed = -np.expm1(-model.rho * np.log1p(np.exp(-x))) @ (STEP * ratio / (1 + ratio) ** 2)
    dying = model.delta / (1 - model.delta)
    return float(dying + (1 - model.plating_efficiency - dying) * missed)
