"""Probabilities in the right tail, as contour integrals along the branch cut of g.

With z = exp(u),  q_k = (1/π) Im ∫ g e^(−ku) du,  and P(X > k) has g/(z−1) in place of g. Where
e^(−ku) outweighs g, one quadrature rule in the log of s, the distance along the cut, serves every
count, and nothing cancels.

The rule has even steps in log s down to a point called its knee. Below that a double-exponential
change of variable takes the nodes to s = 0 in a few steps.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from mutrate.stats.arrays import Complexes, Derivatives, Flags, Floats, log_derivatives
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

DEPTH = 33.0  # an integrand exp(−DEPTH) times the result is left out
SPARE_DEPTH = 10  # the nodes reach this much deeper than they are expected to be needed
S_MAX = 30.0  # z^(−k) has outrun every other factor long before
KNEE_MARGIN = 2.5  # in log s, below s = 1/k for the largest count k
WIDEST_STEP = 0.18  # of the trapezoid rule in log s, as ρ tends to 0
NARROWING_RHO = 5  # past this ρ, the step shrinks as its root

# With lag or an inoculum the integrand has kinks, and is integrated panel by panel.
PANEL_WIDTH = math.log(2)  # in log s, where the integrand is at its largest
PANEL_DEPTH = 1.6 * DEPTH  # towards s = 0, panels go on until s^ρ has fallen by exp of this

# Within these bounds on the exponent a = α · K, the integrand is smooth in a 60° sector round the
# cut, which is what the step assumes: 2|a| ≤ ks + SMOOTH_MARGIN, and c²|a| ≤ MIXING_MARGIN.
SMOOTH_MARGIN = 2
MIXING_MARGIN = 0.5  # keeps away the singularity of the gamma mixing, at c²a = −1

LOG_OF_ZERO = -1e300  # finite, so that a row of them can be subtracted from itself
LOG_UNDERFLOW = -700  # `exp` is slow below it

# The tanh-sinh rule on [0, 1], which does not mind a kink at either end.
_TANH_SINH_STEP = 0.1
_TANH_SINH_T = _TANH_SINH_STEP * np.arange(-30, 31)  # the last nodes are 2e-14 from the ends
_TANH_SINH_NODES = special.expit(math.pi * np.sinh(_TANH_SINH_T))
_TANH_SINH_WEIGHTS = (
    _TANH_SINH_STEP * math.pi * np.cosh(_TANH_SINH_T) * _TANH_SINH_NODES * _TANH_SINH_NODES[::-1]
)


class Integrand(NamedTuple):
    """The parts of the integrand in log s that depend on neither α nor the count."""

    kernel: Complexes
    background: Floats  # its term in log g
    log_factor: Floats  # of s/π, of 1/(z−1) for a tail, and of what Im K could not hold


def integrand(log_s: Floats, tail: bool, clones: Clones) -> Integrand:
    """Return those parts at these points of the cut."""
    kernel, log_imaginary_factor, log_gap = clones.kernel_on_cut(log_s)
    log_factor = log_imaginary_factor + log_s
    if tail:
        log_factor -= log_gap
    background = clones.model.background * np.exp(log_gap)
    return Integrand(kernel, background, log_factor - math.log(math.pi))


def log_negligible(k: Floats, alpha: Floats, model: Model) -> Floats:
    """Return the log of an integrand that is negligible beside the result.

    The result is taken to be about P(X > k), which is roughly m ρ exp(−lag) (1 + k/ξ)^−ρ.
    """
    log_constant = math.log(model.rho * model.survival) - model.lag
    log_tail_per_mutation = log_constant - model.rho * np.log1p(k / model.xi)
    return np.minimum(log_tail_per_mutation + np.log(alpha), 0) - DEPTH


def trapezoid_step(rho: float) -> float:
    """Return the step in log s. The integrand s^ρ e^(−ks) narrows as ρ grows."""
    return WIDEST_STEP / math.sqrt(1 + rho / NARROWING_RHO)


def panel_edges(low: float, high: float, clones: Clones) -> Floats:
    """Return the edges in log s of panels that end at each kink.

    They are narrow from `low` to `high`, and double in width below.
    """
    model = clones.model
    first, last = math.floor(low / PANEL_WIDTH), math.ceil(high / PANEL_WIDTH)
    narrow = PANEL_WIDTH * np.arange(first, last + 1)
    reach = (PANEL_DEPTH + model.lag) / min(model.rho, 1)
    wide = narrow[0] - 2.0 ** np.arange(math.ceil(math.log2(reach)) + 1)
    kinks = clones.breakpoints_in_log_s
    kinks_within = kinks[(kinks > wide[-1]) & (kinks < narrow[-1])]
    return np.unique(np.concatenate([wide, narrow, kinks_within]))


def tanh_sinh_panels(edges: Floats) -> tuple[Floats, Floats]:
    """Return the nodes and log weights between each edge and the next, along the last axis."""
    widths = np.diff(edges)[..., None]
    nodes = edges[..., :-1, None] + widths * _TANH_SINH_NODES
    with np.errstate(divide="ignore"):  # a panel may be empty
        log_weights = np.log(widths * _TANH_SINH_WEIGHTS)
    shape = (*edges.shape[:-1], -1)
    return nodes.reshape(shape), log_weights.reshape(shape)


def _quadrature(first: float, last: float, tail: bool, clones: Clones) -> tuple[Floats, Floats]:
    """Return nodes in log s, and their log weights, for the counts from `first` to `last`."""
    model = clones.model
    knee = -math.log(last) - KNEE_MARGIN
    depth = DEPTH + SPARE_DEPTH + model.lag + model.rho * math.log1p(first / model.xi)
    # Where the rule is valid, g takes back at most about half of the fall of e^(−ks).
    end = math.log(min(2 * depth / first, S_MAX))
    if model.has_lag_or_inoculum:
        return tanh_sinh_panels(panel_edges(knee, end, clones))
    power_at_zero = model.rho if tail else model.rho + 1  # the integrand vanishes as s to this
    step = trapezoid_step(model.rho)
    t = np.arange(knee - math.log(DEPTH / power_at_zero), end, step)
    squeeze = np.exp(knee - t)
    return t - squeeze, np.log(step * (1 + squeeze))


def _sum_over_nodes(factors: Floats, moduli: Floats) -> Floats:
    """Return Σ_j factors[d, i, j] · moduli[i, j], where `factors` may have one i for all."""
    if factors.shape[1] == 1:
        return np.asarray(factors[:, 0] @ moduli.T)
    return np.asarray((factors * moduli).sum(axis=2))


class CutRule:
    """log P(X = k), or log P(X > k) if `tail`, for k from `first` to `last`.

    It is valid for those counts that α leaves in the right tail.
    """

    def __init__(self, first: float, last: float, tail: bool, clones: Clones) -> None:
        self._model = clones.model
        self._cut_start = clones.cut_start
        log_s, log_weights = _quadrature(first, last, tail, clones)
        self._s = np.exp(log_s)
        self._kernel, self._background, log_factor = integrand(log_s, tail, clones)
        self._log_weights = log_factor + log_weights
        self._smooth_margin = SMOOTH_MARGIN - 2 * self._background  # it adds to |a|

    def __call__(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Flags]:
        """Return the log-probabilities with their derivatives, and for which counts they are valid.

        `alpha` has one entry, or one for each count.
        """
        model = self._model
        # From here on, there is a row for each count and a column for each node.
        k_column = k[:, None]
        alpha_column = alpha[:, None]
        ks = k_column * self._s
        exponent = alpha_column * self._kernel
        log_g = mixing.log_pgf(exponent, model.cv)
        log_moduli = log_g.real + self._background - ks

        # Nodes are used up to the first at which the integrand is negligible or not smooth. The
        # result is valid if it became negligible while it was still smooth.
        smooth = self._is_smooth(exponent, ks)
        significant = log_moduli > log_negligible(k_column, alpha_column, model)
        used = np.logical_and.accumulate(significant & smooth, axis=1)
        first_unused = used.argmin(axis=1)
        valid = smooth[np.arange(k.size), first_unused] & (first_unused > 0)
        valid_counts = np.count_nonzero(valid)
        if valid_counts == 0:
            return np.empty((3, k.size)), valid

        log_moduli += self._log_weights
        log_moduli = np.where(used, log_moduli, LOG_OF_ZERO)
        log_scale = log_moduli.max(axis=1)
        log_moduli -= log_scale[:, None]
        np.maximum(log_moduli, LOG_UNDERFLOW, out=log_moduli)
        moduli = np.exp(log_moduli, out=log_moduli)
        factors = (mixing.pgf_derivatives(exponent, model.cv) * np.exp(1j * log_g.imag)).imag
        sums = _sum_over_nodes(factors, moduli)
        if valid_counts < k.size:
            sums[0, ~valid] = 1  # anything that has a log
        return log_derivatives(log_scale - k * self._cut_start, sums), valid

    def _is_smooth(self, exponent: Complexes, ks: Floats) -> Flags:
        """Return at which nodes the integrand is as smooth as the rule's step assumes."""
        modulus = np.abs(exponent)
        smooth = 2 * modulus <= ks + self._smooth_margin
        if self._model.cv:
            smooth &= self._model.cv**2 * modulus <= MIXING_MARGIN
        return smooth
