"""Probabilities in the right tail, as integrals along the cut of g.

With z = exp(u),  q_k = (1/π) Im ∫₀^∞ g e^(−ku) du,  and P(X > k) has g/(z−1) in place of g. Where
e^(−ku) outweighs g, one trapezoid rule in log u serves every count, and nothing cancels.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Complexes, Flags, Floats, Jet, log_jet, row_sums
from mutrate.stats.model import mixing
from mutrate.stats.model.kernel import kernel_on_cut

DEPTH = 33.0  # an integrand exp(−DEPTH) times the result is left out
U_MAX = 30.0  # z^(−k) has outrun every other factor long before


def cut_nodes(log_u: Floats, tail: bool, rho: float, xi: float) -> tuple[Floats, Complexes, Floats]:
    """u, the kernel there, and the log weight of d log u."""
    u = np.exp(log_u)
    log_ratio = np.log(special.exprel(u))  # (z−1)/u
    a, log_factor = kernel_on_cut(math.log(xi) + log_u + log_ratio, rho)
    return u, a, log_factor + (-log_ratio if tail else log_u)


def log_size(k: Floats, rho: float, xi: float) -> Floats:
    """Roughly log(P(X > k)/m) far in the tail: what 'negligible' is measured against."""
    return math.log(rho) - rho * np.log1p(k / xi)


def floor(size: Floats, m: Floats) -> Floats:
    """The log of an integrand that is negligible beside the result."""
    return np.minimum(size + np.log(m), 0) - DEPTH


def step(rho: float) -> float:
    """The step in log u. The integrand u^ρ e^(−ku) narrows as ρ grows."""
    return 0.18 / math.sqrt(1 + rho / 5)


class CutRule:
    """log P(X = k), or log P(X > k) if `tail`, for fixed sorted k that m leaves in the tail."""

    def __init__(self, k: Floats, tail: bool, rho: float, xi: float, cv: float) -> None:
        self._k, self._rho, self._xi, self._cv = k, rho, xi, cv
        first, last = float(k[0]), float(k[-1])
        knee = -math.log(last) - 2.5  # below it, nodes reach u = 0 double-exponentially
        reach = 2 * (DEPTH + 10 + rho * math.log1p(first / xi)) / first
        start = knee - math.log(DEPTH / (rho if tail else rho + 1))
        t = np.arange(start, math.log(min(reach, U_MAX)), step(rho))
        squeeze = np.exp(knee - t)
        u, self._kernel, log_weight = cut_nodes(t - squeeze, tail, rho, xi)
        self._log_weight = log_weight + np.log(step(rho) / math.pi * (1 + squeeze))
        self._ku = k[:, None] * u
        # While |m·A| stays under this, the integrand is tame in a 60° sector round the cut, which
        # is what the step assumes. The second bound keeps the singularity of the mixing away.
        self._tame = np.minimum(0.5 * self._ku + 1, 0.5 / max(cv**2, 1e-300)) / np.abs(self._kernel)
        self._size = log_size(k[:, None], rho, xi)

    def __call__(self, m: Floats) -> tuple[Jet, Flags]:
        """The jets, and for which counts they hold. `m` has one entry, or one per count."""
        m = m[:, None]
        a = m * self._kernel
        log_g = mixing.log_pgf(a, self._cv)
        level = log_g.real - self._ku
        tame = m <= self._tame
        live = np.logical_and.accumulate((level > floor(self._size, m)) & tame, axis=1)
        end = live.argmin(axis=1)
        holds = tame[np.arange(end.size), end] & (end > 0)  # it died away before it grew wild
        if not holds.any():
            return np.empty((3, holds.size)), holds
        level += self._log_weight
        level = np.where(live, level, -1e300)
        largest = level.max(axis=1)
        level -= largest[:, None]
        size = np.exp(np.maximum(level, -700, out=level), out=level)
        parts = (mixing.pgf_derivatives(a, self._cv) * np.exp(1j * log_g.imag)).imag
        sums = row_sums(parts, size)
        sums[0, ~holds] = 1
        return log_jet(largest, sums), holds
