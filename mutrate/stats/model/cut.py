"""Probabilities in the right tail, as integrals along the cut of g.

With z = exp(u),  q_k = (1/π) Im ∫ g e^(−ku) du,  and P(X > k) has g/(z−1) in place of g. Where
e^(−ku) outweighs g, one rule in the log of s, the distance along the cut, serves every count, and
nothing cancels.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Complexes, Derivatives, Flags, Floats, log_derivatives, row_sums
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

DEPTH = 33.0  # an integrand exp(−DEPTH) times the result is left out
S_MAX = 30.0  # z^(−k) has outrun every other factor long before
PANEL = math.log(2)  # in log s, where a trimmed kernel's integrand is at its largest

# The tanh-sinh rule on [0, 1], which does not mind a kink at either end.
_T = 0.1 * np.arange(-30, 31)
_SHARES = special.expit(math.pi * np.sinh(_T))
_WEIGHTS = 0.1 * math.pi * np.cosh(_T) * _SHARES * _SHARES[::-1]


def integrand(log_s: Floats, tail: bool, clones: Clones) -> tuple[Complexes, Floats, Floats]:
    """The kernel there, the background's part of log g, and the log weight of d log s."""
    value, log_factor, log_gap = clones.kernel_on_cut(log_s)
    background = clones.model.background * np.exp(log_gap)
    return value, background, log_factor + log_s - (log_gap if tail else 0) - math.log(math.pi)


def log_negligible(k: Floats, alpha: Floats, model: Model) -> Floats:
    """The log of an integrand that is negligible beside the result, which is about P(X > k)."""
    size = math.log(model.rho * model.survival) - model.lag - model.rho * np.log1p(k / model.xi)
    return np.minimum(size + np.log(alpha), 0) - DEPTH


def trapezoid_step(rho: float) -> float:
    """The step in log s. The integrand s^ρ e^(−ks) narrows as ρ grows."""
    return 0.18 / math.sqrt(1 + rho / 5)


def panel_edges(low: float, high: float, clones: Clones) -> Floats:
    """Of panels in log s that end at each kink: narrow from `low` to `high`, ever wider below."""
    model = clones.model
    depth = (1.6 * DEPTH + model.lag) / min(model.rho, 1)
    narrow = PANEL * np.arange(math.floor(low / PANEL), math.ceil(high / PANEL) + 1)
    wide = narrow[0] - 2.0 ** np.arange(math.ceil(math.log2(depth)) + 1)
    kinks = clones.breakpoints_in_log_s
    return np.unique(
        np.concatenate([wide, narrow, kinks[(kinks > wide[-1]) & (kinks < narrow[-1])]])
    )


def tanh_sinh_panels(ends: Floats) -> tuple[Floats, Floats]:
    """The nodes and log weights between each edge and the next, along the last axis."""
    widths, shape = np.diff(ends)[..., None], (*ends.shape[:-1], -1)
    with np.errstate(divide="ignore"):
        log_weights = np.log(widths * _WEIGHTS)
    return (ends[..., :-1, None] + widths * _SHARES).reshape(shape), log_weights.reshape(shape)


class CutRule:
    """log P(X = k), or log P(X > k) if `tail`, for k from `first` to `last` that α leaves in the
    tail."""

    def __init__(self, first: float, last: float, tail: bool, clones: Clones) -> None:
        self._model, self._start = model, _ = clones.model, clones.cut_start
        knee = -math.log(last) - 2.5  # below it, nodes reach s = 0 double-exponentially
        reach = 2 * (DEPTH + 10 + model.lag + model.rho * math.log1p(first / model.xi)) / first
        top = math.log(min(reach, S_MAX))
        if model.trimmed:
            log_s, log_weights = tanh_sinh_panels(panel_edges(knee, top, clones))
        else:
            t = np.arange(
                knee - math.log(DEPTH / (model.rho + (not tail))), top, trapezoid_step(model.rho)
            )
            squeeze = np.exp(knee - t)
            log_s, log_weights = t - squeeze, np.log(trapezoid_step(model.rho) * (1 + squeeze))
        self._kernel, self._background, self._log_weight = integrand(log_s, tail, clones)
        self._room = 2 - 2 * self._background
        self._s, self._log_weight = np.exp(log_s), self._log_weight + log_weights

    def __call__(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Flags]:
        """The jets, and for which counts they hold. `alpha` has one entry, or one per count."""
        model, alpha = self._model, alpha[:, None]
        ks = (column := k[:, None]) * self._s
        a = alpha * self._kernel
        log_g = mixing.log_pgf(a, model.cv)
        level = log_g.real + self._background - ks
        # While |a| stays under this, the integrand is tame in a 60° sector round the cut, which is
        # what the step assumes. The second bound keeps the singularity of the mixing away.
        size = np.abs(a)
        tame = 2 * size <= ks + self._room
        if model.cv:
            tame &= model.cv**2 * size <= 0.5
        live = np.logical_and.accumulate(
            (level > log_negligible(column, alpha, model)) & tame, axis=1
        )
        end = live.argmin(axis=1)
        holds = tame[np.arange(end.size), end] & (end > 0)  # it died away before it grew wild
        if not (holding := np.count_nonzero(holds)):
            return np.empty((3, holds.size)), holds
        level += self._log_weight
        level = np.where(live, level, -1e300)
        largest = level.max(axis=1)
        level -= largest[:, None]
        size = np.exp(np.maximum(level, -700, out=level), out=level)
        parts = (mixing.pgf_derivatives(a, model.cv) * np.exp(1j * log_g.imag)).imag
        sums = row_sums(parts, size)
        if holding < holds.size:
            sums[0, ~holds] = 1
        return log_derivatives(largest - k * self._start, sums), holds
