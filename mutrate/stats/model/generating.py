"""The probability generating function g on [0, 1], and its gradient.

For real w the kernel is a mean over a standard logistic X, with σ the logistic function:

    A(w) = w + (1−w) S,    S = E σ(X + log w)^ρ,    dA/dw = ρS/w.

On fixed points a new ρ then costs one `exp` and one matrix product, and derivatives are exact.

Points are given as gap = 1 − z > 0, since they may lie too near 1 to be passed as z.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.model import constant, mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

GRADIENT_PARAMETERS = "alpha", "rho", "delta"  # the parameters of a gradient, in order
STEP = 0.28  # the trapezoid error is then below rounding for ρ up to 20
REACH = 36.0  # the logistic density is below rounding this far from its centre


def _logistic_weights(odds: Floats) -> Floats:
    """Return the trapezoid rule's weights for a mean over a logistic X, at X = log(odds)."""
    return STEP * odds / (1 + odds) ** 2


class RealKernel:
    """The kernel A at fixed points w > 0, for any ρ."""

    def __init__(self, w: Floats) -> None:
        self.w = w
        # The quadrature nodes are values of X + log w, so all points share them.
        nodes = np.arange(math.log(w.min()) - REACH, math.log(max(w.max(), 1)) + REACH, STEP)
        exp_nodes = np.exp(nodes)
        self._log_sigma = -np.log1p(1 / exp_nodes)
        self._weights = _logistic_weights(exp_nodes / w[:, None])

    def __call__(self, rho: float) -> Floats:
        """Return A."""
        mean: Floats = self._weights @ np.exp(rho * self._log_sigma)
        return self.w + (1 - self.w) * mean

    def with_derivatives(self, rho: float) -> tuple[Floats, Floats, Floats]:
        """Return A, dA/dρ and dA/d log w."""
        power = np.exp(rho * self._log_sigma)
        mean = self._weights @ power
        by_rho = (1 - self.w) * (self._weights @ (power * self._log_sigma))
        return self.w + (1 - self.w) * mean, by_rho, rho * mean


def _real_kernel(w: Floats, rho: float) -> Floats:
    """Return A at these points, once. At ρ = 1 it is w · log w/(w − 1)."""
    if rho == 1:
        return np.asarray(1 / special.exprel(-np.log(w)))
    return RealKernel(w)(rho)


def _steps(model: Model, w: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the terms of Σ weight · t^ρ · A(w/(t + (1−t)w)), the sum that `clones` describes.

    They are the coefficients weight · t^ρ, a column of log t, and A's arguments, a row for each t.
    """
    clones = Clones(model)
    coefficients = clones.weights * np.exp(model.rho * clones.log_cutoffs)
    log_t = clones.log_cutoffs[:, None]
    t = np.exp(log_t)
    return coefficients, log_t, w / (t + (1 - t) * w)


def _sum_steps_with_derivatives(model: Model, w: Floats) -> Floats:
    """Return that sum and its derivatives in ρ and log w, as three rows."""
    coefficients, log_t, step_w = _steps(model, w)
    flat_rows = RealKernel(step_w.ravel()).with_derivatives(model.rho)
    value, by_rho, by_log_w = np.reshape(flat_rows, (3, *step_w.shape))
    by_log_w *= np.exp(log_t) * step_w / w  # the chain rule, from each step's argument to w
    by_rho_through_t = log_t * value  # from the factor t^ρ
    if model.inoculum_fraction:  # its t moves with ρ, and its t^ρ = φ does not
        by_rho_through_t[-1] = by_log_w[-1] * (1 - w) * log_t[-1] / model.rho
    return np.asarray(coefficients @ np.array([value, by_rho + by_rho_through_t, by_log_w]))


def _clone_kernel(model: Model, gap: Floats) -> Floats:
    """Return K without the colonies that arise on the plate."""
    if model.lifetimes == "constant":
        return constant.real_kernel(model, gap)
    w = model.xi * gap
    if not model.has_lag_or_inoculum:
        return model.survival * _real_kernel(w, model.rho)
    coefficients, _, step_w = _steps(model, w)
    values = _real_kernel(step_w.ravel(), model.rho).reshape(step_w.shape)
    return (model.survival * coefficients) @ values


def _clone_kernel_with_gradient(model: Model, gap: Floats) -> Floats:
    """Return that K and its derivatives in ρ and δ, as three rows."""
    if model.lifetimes == "constant":
        return constant.real_kernel_with_gradient(model, gap)
    w = model.xi * gap
    if model.has_lag_or_inoculum:
        value, by_rho, by_log_w = _sum_steps_with_derivatives(model, w)
    else:
        value, by_rho, by_log_w = RealKernel(w).with_derivatives(model.rho)
    # δ enters through 1 − δ*, which multiplies A and divides w. Its slope is −1/(1−δ)².
    by_delta = (by_log_w - value) / (1 - model.delta) ** 2
    return np.array([model.survival * value, model.survival * by_rho, by_delta])


def exponent(model: Model, gap: Floats) -> Floats:
    """Return the exponent α · K at z = 1 − gap."""
    kernel = _clone_kernel(model, gap)
    if model.plate_colonies_per_mutation:
        kernel += model.plate_colonies_per_mutation * gap
    return model.alpha * kernel


def log_pgf(model: Model, gap: Floats) -> Floats:
    """Return log g at z = 1 − gap."""
    return np.asarray(mixing.log_pgf(exponent(model, gap), model.cv) - model.background * gap)


def exponent_with_gradient(model: Model, gap: Floats) -> tuple[Floats, Floats]:
    """Return α · K at z = 1 − gap, and its gradient, with a row per point.

    The columns of the gradient follow GRADIENT_PARAMETERS.
    """
    rows = _clone_kernel_with_gradient(model, gap)
    if model.plate_colonies_per_mutation:
        rows[0] += model.plate_colonies_per_mutation * gap
    return model.alpha * rows[0], rows.T * [1, model.alpha, model.alpha]


def empty_clone(model: Model) -> float:
    """Return the probability that a clone leaves no colony, 1 − K(0)."""
    if model.lifetimes == "constant":
        return constant.CloneSizes(model, 1).empty
    if model.has_lag_or_inoculum:
        if not model.lag and not model.delta and model.plating_efficiency == 1:
            return 0.0  # exactly, which the subtraction would not give
        return max(1 - float(_clone_kernel(model, np.ones(1))[0]), 0)
    # 1 − K(0) = δ* + (1 − e − δ*)(1 − S) at w = ξ. A small 1 − S is integrated as it stands.
    first_node = min(math.log(model.xi), 0) - REACH
    nodes = np.arange(first_node, math.log(model.xi + 1) + 2 * REACH, STEP)
    one_minus_power = -np.expm1(-model.rho * np.log1p(np.exp(-nodes)))
    one_minus_mean = one_minus_power @ _logistic_weights(np.exp(nodes) / model.xi)
    extinction = model.delta / (1 - model.delta)
    return float(extinction + (1 - model.plating_efficiency - extinction) * one_minus_mean)
