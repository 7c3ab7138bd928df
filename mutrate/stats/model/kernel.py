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
CSC_TAYLOR_RADIUS = 0.03  # within it, four terms give 1/sin x − 1/x to its last digits

# Beyond the series in y, many points are cheaper by two more: in 1/y, and round the pole y = −1.
MANY_POINTS = 80
POLE_RADIUS = 0.03  # in 1/w
POLE_TERMS = 20  # the next is below rounding within that radius, for ρ up to 20

# The integrand's poles lie below the real t axis or above arg t = 81°; the ray runs between them.
RAY = np.exp(0.7j)
RAY_STEP = 0.115  # trapezoid error exp(−2π · 0.7/step) < 1e-16
RAY_LENGTH = 50  # in (ρ+1)|t|: the integrand has then fallen by exp(−50 cos 0.7) < 1e-16
KNEE_MARGIN = 2  # in log |t|: steps stay even this far below the integrand's finest scale
SQUEEZED_LENGTH = 3.6  # of the rule below the knee, over which |t| falls by about exp(−40)
QUADRATURE_BLOCK = 512  # points at a time: bounds the matrix of points by nodes
TINY = 1e-300  # added to a divisor that may be zero


def lower_log(y: Numbers) -> Complexes:
    """Return log y, taking a y on the negative axis to lie just below it."""
    log_y = np.empty_like(y)
    log_y.real = np.log(np.abs(y))
    log_y.imag = -np.abs(np.arctan2(y.imag, y.real))
    return log_y


def kernel(y: Numbers, log_y: Numbers, rho: float, inverse_w: Numbers) -> Complexes:
    """Return A at y = w/(1−w), for Im y ≤ 0, which is z in the upper half-plane.

    The log and 1/w = 1 + 1/y are given too, since y may underflow, or lie too near −1 for them.
    """
    if rho == 1:
        return _closed_form(y, log_y, inverse_w)
    far = log_y.real > math.log(SERIES_RADIUS)
    far_points = np.count_nonzero(far)
    if far_points == 0:
        return _series(y, log_y, rho)
    values = np.empty_like(y)
    if far_points < far.size:
        values[~far] = _series(y[~far], log_y[~far], rho)
    if far_points > MANY_POINTS:
        large = log_y.real > -math.log(SERIES_RADIUS)
        if large.any():
            values[large] = _inverse_series(1 / y[large], rho)
        near_pole = np.abs(inverse_w) < POLE_RADIUS
        if near_pole.any():
            values[near_pole] = _pole_series(inverse_w[near_pole], rho)
        far &= ~(large | near_pole)
    if far.any():
        values[far] = _quadrature(1 / (inverse_w[far] + TINY), rho)
    return values


def _closed_form(y: Complexes, log_y: Complexes, inverse_w: Complexes) -> Complexes:
    """Return A = y · log(1/w), which holds at ρ = 1."""
    log_inverse_w = lower_log(inverse_w).conj()
    large = log_y.real > 1  # 1/w = 1 + 1/y has lost digits of 1/y there
    if np.count_nonzero(large):
        log_inverse_w[large] = special.log1p(1 / y[large])
    return y * log_inverse_w


def _series_orders(log_radius: float) -> Floats:
    """Return n = 1, 2, … until radiusⁿ is below rounding, in whole rows of BABY_STEPS."""
    terms = 1 + math.ceil(LOG_ROUNDING / log_radius)
    return np.arange(1.0, BABY_STEPS * math.ceil(terms / BABY_STEPS) + 1)


def _inverse_series(inverse_y: Numbers, rho: float) -> Complexes:
    """Return A = Σ ρ (−1/y)ⁿ/(ρ+n)."""
    n = _series_orders(math.log(np.abs(inverse_y).max()))
    return 1 + _polynomial(rho / (rho + n), -inverse_y)


def _pole_series(x: Complexes, rho: float) -> Complexes:
    """Return A = ρ Σ (ρ)ₙ/n! · (ψ(n+1) − ψ(n+ρ) − log x) xⁿ at x = 1/w (DLMF 15.8.10)."""
    n = np.arange(float(POLE_TERMS))
    coefficients = rho * special.binom(rho + n - 1, n)
    regular_part = polyval(x, coefficients * (special.psi(n + 1) - special.psi(n + rho)))
    return np.asarray(regular_part - lower_log(x).conj() * polyval(x, coefficients))


def _series(y: Complexes, log_y: Complexes, rho: float) -> Complexes:
    """Return A = ρπ y^ρ/sin(πρ) − ρ Σ (−y)ⁿ/(ρ−n).

    Near a whole ρ the term n = round(ρ) cancels the first, so the two are merged.
    """
    whole = round(rho)
    n = _series_orders(log_y.real.max())
    n[whole - 1 : whole] = np.inf  # leaves that term out of the polynomial, if it is there
    minus_y = -y
    total = _polynomial(rho / (n - rho), minus_y)
    offset = rho - whole
    angle = math.pi * offset
    if whole == 0:
        total += angle / math.sin(angle) * np.exp(rho * log_y)
    elif offset == 0:
        total += rho * minus_y**whole * log_y
    else:
        merged = np.expm1(offset * log_y) * (math.pi / math.sin(angle))
        merged += math.pi * _csc_excess(angle)
        total += rho * minus_y**whole * merged
    return total


def _polynomial(coefficients: Floats, x: Complexes) -> Complexes:
    """Return Σ cₙ xⁿ from n = 1, by Paterson and Stockmeyer's baby steps and giant steps.

    That makes far fewer passes over the points than Horner's scheme.
    """
    powers = np.empty((BABY_STEPS, x.size), complex)
    powers[0] = x.ravel()
    for known in (1, 2, 4):  # each pass doubles the number of powers, up to BABY_STEPS
        np.multiply(powers[:known], powers[known - 1], out=powers[known : 2 * known])
    row_sums = (coefficients.reshape(-1, BABY_STEPS) @ powers.view(float)).view(complex)
    total: Complexes = row_sums[-1]
    giant_step = powers[-1]
    for row_sum in row_sums[-2::-1]:
        total *= giant_step
        total += row_sum
    return total.reshape(x.shape)


def _csc_excess(x: float) -> float:
    """Return 1/sin x − 1/x, by its Taylor series where the two would cancel."""
    if abs(x) > CSC_TAYLOR_RADIUS:
        return 1 / math.sin(x) - 1 / x
    return x * (1 / 6 + x * x * (7 / 360 + x * x * (31 / 15120 + x * x * 127 / 604800)))


@cache
def _quadrature_nodes(knee: int, end: int) -> tuple[Complexes, Complexes, Complexes]:
    """Return the nodes t, the odds v/(1−v) there, and the weights but for the factor ρv^ρ.

    Steps in log |t| are even from `knee` to `end`. The integrand has its pole where −w is the odds.
    """
    x = np.arange(knee - SQUEEZED_LENGTH, end, RAY_STEP)
    squeeze = np.exp(knee - x)  # nodes reach t = 0 double-exponentially
    t = RAY * np.exp(x - squeeze)
    odds = np.exp(-t) / -np.expm1(-t)
    return t, odds, RAY_STEP * t * (1 + squeeze) * odds


def _quadrature(w: Numbers, rho: float) -> Complexes:
    """Return A = 1 − ρ(1−w) ∫ v^ρ/(w(1−v) + v) dv.

    It is integrated in t = −log v, along a ray that is clear of the poles.
    """
    knee = -math.log(max(np.abs(w).max(), rho + 1)) - KNEE_MARGIN
    end = math.log(RAY_LENGTH / (rho + 1))
    t, odds, weights = _quadrature_nodes(math.floor(knee), math.ceil(end))
    weights = weights * np.exp(-rho * t)
    integral = np.empty_like(w)
    for block in slices(0, w.size, QUADRATURE_BLOCK):
        integral[block] = np.reciprocal(w[block, None] + odds) @ weights
    values: Complexes = 1 + rho * (w - 1) * integral
    return values
