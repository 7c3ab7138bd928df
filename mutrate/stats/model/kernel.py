"""The kernel A(w) = ∫₀¹ ρ v^(ρ−1) · w/(w(1−v) + v) dv = ₂F₁(1, ρ; ρ+1; 1 − 1/w), for complex w.

It holds the whole law of a clone's size. SciPy's complex `hyp2f1` is slower by two orders, loses
digits next to whole ρ, and cannot give the tiny imaginary part on the cut.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from mutrate.stats.arrays import Complexes, Floats, Numbers, slices

SERIES_RADIUS = 0.6  # in y = w/(1−w); the series needs 78 terms there
BABY_STEPS = 8  # about the root of that
LOG_ROUNDING = -39.0  # log of a term too small to change a sum
# The integrand's poles lie below the real t axis or above arg t = 81°; the ray runs between them.
RAY = np.exp(0.7j)
RAY_STEP = 0.115  # trapezoid error exp(−2π · 0.7/step) < 1e-16
# Beyond the series in y, many points are cheaper by two more: in 1/y, and round the pole y = −1.
MANY_POINTS, POLE_RADIUS, POLE_TERMS = 80, 0.03, 20


def lower_log(y: Numbers) -> Complexes:
    """log y, taking a y on the negative axis to lie just below it."""
    log_y = np.empty_like(y)
    log_y.real = np.log(np.abs(y))
    log_y.imag = -np.abs(np.arctan2(y.imag, y.real))
    return log_y


def kernel(y: Numbers, log_y: Numbers, rho: float, inverse_w: Numbers) -> Complexes:
    """A at y = w/(1−w), for Im y ≤ 0, which is z in the upper half-plane.

    The log and 1/w = 1 + 1/y are given too, since y may underflow, or lie too near −1 for them.
    """
    if rho == 1:
        return _of_equal_growth(y, log_y, inverse_w)
    far = log_y.real > math.log(SERIES_RADIUS)
    if not (count := np.count_nonzero(far)):
        return _series(y, log_y, rho)
    result = np.empty_like(y)
    if count < far.size:
        result[~far] = _series(y[~far], log_y[~far], rho)
    if count > MANY_POINTS:
        if (large := log_y.real > -math.log(SERIES_RADIUS)).any():
            result[large] = _inverse_series(1 / y[large], rho)
        if (polar := np.abs(inverse_w) < POLE_RADIUS).any():
            result[polar] = _pole_series(inverse_w[polar], rho)
        far &= ~(large | polar)
    if far.any():
        result[far] = _quadrature(1 / (inverse_w[far] + 1e-300), rho)
    return result


def _of_equal_growth(y: Complexes, log_y: Complexes, inverse_w: Complexes) -> Complexes:
    """A = y · log(1/w) at ρ = 1."""
    log = lower_log(inverse_w).conj()
    if np.count_nonzero(large := log_y.real > 1):
        log[large] = special.log1p(1 / y[large])
    return y * log


def _inverse_series(inverse: Numbers, rho: float) -> Complexes:
    """A = Σ ρ (−1/y)ⁿ/(ρ+n)."""
    terms = 1 + math.ceil(LOG_ROUNDING / math.log(np.abs(inverse).max()))
    n = np.arange(1.0, BABY_STEPS * math.ceil(terms / BABY_STEPS) + 1)
    return 1 + _polynomial(rho / (rho + n), -inverse)


def _pole_series(x: Complexes, rho: float) -> Complexes:
    """A = ρ Σ (ρ)ₙ/n! · (ψ(n+1) − ψ(n+ρ) − log x) xⁿ at x = 1/w (DLMF 15.8.10)."""
    n = np.arange(float(POLE_TERMS))
    rising = rho * special.binom(rho + n - 1, n)
    series = polyval(x, rising * (special.psi(n + 1) - special.psi(n + rho)))
    return np.asarray(series - lower_log(x).conj() * polyval(x, rising))


def _series(y: Complexes, log_y: Complexes, rho: float) -> Complexes:
    """A = ρπ y^ρ/sin(πρ) − ρ Σ (−y)ⁿ/(ρ−n), with the term n = round(ρ) merged into the first."""
    whole = round(rho)
    terms = 1 + math.ceil(LOG_ROUNDING / log_y.real.max())
    n = np.arange(1.0, BABY_STEPS * math.ceil(terms / BABY_STEPS) + 1)
    n[whole - 1 : whole] = np.inf
    minus_y = -y
    total = _polynomial(rho / (n - rho), minus_y)
    gap = rho - whole
    angle = math.pi * gap
    if whole == 0:
        total += angle / math.sin(angle) * np.exp(rho * log_y)
    elif gap == 0:
        total += rho * minus_y**whole * log_y
    else:
        merged = np.expm1(gap * log_y) * (math.pi / math.sin(angle)) + math.pi * _csc_excess(angle)
        total += rho * minus_y**whole * merged
    return total


def _polynomial(coefficients: Floats, x: Complexes) -> Complexes:
    """Σ cₙ xⁿ from n = 1. Paterson and Stockmeyer's scheme makes far fewer passes than Horner's."""
    powers = np.empty((BABY_STEPS, x.size), complex)
    powers[0] = x.ravel()
    for known in (1, 2, 4):
        np.multiply(powers[:known], powers[known - 1], out=powers[known : 2 * known])
    parts = (coefficients.reshape(-1, BABY_STEPS) @ powers.view(float)).view(complex)
    total: Complexes = parts[-1]
    giant = powers[-1]
    for part in parts[-2::-1]:
        total *= giant
        total += part
    return total.reshape(x.shape)


def _csc_excess(x: float) -> float:
    """1/sin x − 1/x, by its Taylor series where the two would cancel."""
    if abs(x) > 0.03:
        return 1 / math.sin(x) - 1 / x
    return x * (1 / 6 + x * x * (7 / 360 + x * x * (31 / 15120 + x * x * 127 / 604800)))


@cache
def _quadrature_nodes(finest: int, coarsest: int) -> tuple[Complexes, Complexes, Complexes]:
    """t between these logs, where the integrand has its pole in −w, and the weights but for
    ρv^ρ."""
    x = np.arange(finest - 3.6, coarsest, RAY_STEP)
    squeeze = np.exp(finest - x)  # nodes reach t = 0 double-exponentially
    t = RAY * np.exp(x - squeeze)
    pole = np.exp(-t) / -np.expm1(-t)
    return t, pole, RAY_STEP * t * (1 + squeeze) * pole


def _quadrature(w: Numbers, rho: float) -> Complexes:
    """A = 1 − ρ(1−w) ∫ v^ρ/(w(1−v) + v) dv, with v = exp(−t) and t on a ray clear of the poles."""
    finest = -math.log(max(np.abs(w).max(), rho + 1)) - 2
    t, pole, weights = _quadrature_nodes(math.floor(finest), math.ceil(math.log(50 / (rho + 1))))
    weights = weights * np.exp(-rho * t)
    integral = [np.reciprocal(w[part, None] + pole) @ weights for part in slices(0, w.size, 512)]
    result: Complexes = 1 + rho * (w - 1) * (
        integral[0] if w.size <= 512 else np.concatenate(integral)
    )
    return result
