"""The kernel A(w) = ∫₀¹ ρ v^(ρ−1) · w/(w(1−v) + v) dv = ₂F₁(1, ρ; ρ+1; 1 − 1/w), for complex w.

It holds the whole law of a clone's size. SciPy's complex `hyp2f1` is slower by two orders, loses
digits next to whole ρ, and cannot give the tiny imaginary part on the cut.
"""

import math

import numpy as np

from mutrate.stats.arrays import Complexes, Floats, Numbers, blocks

SERIES_RADIUS = 0.6  # in y = w/(1−w); the series needs 78 terms there
BABY_STEPS = 8  # about the root of that
LOG_ROUNDING = -39.0  # log of a term too small to change a sum
# The integrand's poles lie below the real t axis or above arg t = 81°; the ray runs between them.
RAY = np.exp(0.7j)
RAY_STEP = 0.115  # trapezoid error exp(−2π · 0.7/step) < 1e-16
# Below this, results are linear in Im A, so it is held here and the rest is carried as a log.
LOG_IMAGINARY_FLOOR = -230.0


def kernel(w: Numbers, rho: float) -> Complexes:
    """A(w) for Im w ≤ 0, which is z in the upper half-plane."""
    y = w / (1 - w + 1e-300)  # the shift keeps w = 1 finite
    log_y = np.empty_like(y)
    log_y.real = np.log(np.abs(y))
    log_y.imag = -np.abs(np.arctan2(y.imag, y.real))
    return _evaluate(w, y, log_y, rho)


def kernel_on_cut(log_x: Floats, rho: float) -> tuple[Complexes, Floats]:
    """A(−x − i0), and the log of the factor by which its true imaginary part is smaller.

    Im A = −πρ (x/(1+x))^ρ exactly. It can lie far below the smallest float, hence the factor.
    """
    log_v = -np.logaddexp(0, -log_x)
    a = _evaluate(-np.exp(log_x) + 0j, -np.exp(log_v) + 0j, log_v - 1j * np.pi, rho)
    log_imaginary = math.log(math.pi * rho) + rho * log_v
    held = np.maximum(log_imaginary, LOG_IMAGINARY_FLOOR)
    a.imag = -np.exp(held)
    return a, log_imaginary - held


def _evaluate(w: Complexes, y: Complexes, log_y: Complexes, rho: float) -> Complexes:
    far = log_y.real > math.log(SERIES_RADIUS)
    if not far.any():
        return _series(y, log_y, rho)
    result = np.empty_like(y)
    result[far] = _quadrature(w[far], rho)
    if (near := ~far).any():
        result[near] = _series(y[near], log_y[near], rho)
    return result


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
    for row in range(1, BABY_STEPS):
        np.multiply(powers[row - 1], powers[0], out=powers[row])
    parts = (coefficients.reshape(-1, BABY_STEPS) @ powers.view(float)).view(complex)
    total: Complexes = parts[-1]
    for part in parts[-2::-1]:
        total *= powers[-1]
        total += part
    return total.reshape(x.shape)


def _csc_excess(x: float) -> float:
    """1/sin x − 1/x, by its Taylor series where the two would cancel."""
    if abs(x) > 0.03:
        return 1 / math.sin(x) - 1 / x
    return x * (1 / 6 + x * x * (7 / 360 + x * x * (31 / 15120 + x * x * 127 / 604800)))


def _quadrature(w: Complexes, rho: float) -> Complexes:
    """A = 1 − ρ(1−w) ∫ v^ρ/(w(1−v) + v) dv, with v = exp(−t) and t on a ray clear of the poles."""
    finest = -math.log(max(np.abs(w).max(), rho + 1)) - 2
    x = np.arange(finest - 3.6, math.log(50 / (rho + 1)), RAY_STEP)
    squeeze = np.exp(finest - x)  # nodes reach t = 0 double-exponentially
    t = RAY * np.exp(x - squeeze)
    gap = -np.expm1(-t)
    pole = np.exp(-t) / gap
    weights = RAY_STEP * rho * t * (1 + squeeze) * np.exp(-rho * t) * pole
    integral = [np.reciprocal(w[part, None] + pole) @ weights for part in blocks(0, w.size, 512)]
    result: Complexes = 1 - (1 - w) * np.concatenate(integral)
    return result
