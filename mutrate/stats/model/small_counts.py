"""Probabilities of small counts, as sums over the number of clones that reach the plate.

With J that number and S_j the total size of j such clones, q_k = Σ_j P(J = j) P(S_j = k). This is
the paper's recursion unrolled: the second factor does not depend on m, every term is positive, and
the first is taken in logs, so nothing cancels and nothing underflows.
"""

import math

import numpy as np

from mutrate.stats.arrays import Floats, Jet, log_jet, row_sums
from mutrate.stats.lazy import lazy
from mutrate.stats.model import mixing

LARGEST = 96  # the table costs k³; contour integrals need k well above ρ, and are cheaper from here
UNDERFLOW_FREE_MEAN = 100  # clones a culture; below it the sums need no logs
_MOMENTS = np.arange(LARGEST + 2.0) ** np.arange(3)[:, None]

# Nodes x = log(z − 1) along the cut, where clone probabilities are integrals of positive functions.
_STEP = 0.16
_X = np.arange(-42, 60, _STEP)
_Z_MINUS_1 = np.exp(_X)
_POWERS = np.exp(-np.arange(1, LARGEST + 2)[:, None] * np.log1p(_Z_MINUS_1))  # z^(−k−1)
_POWERS[_POWERS < 1e-290] = 0  # subnormal numbers are slow, and add nothing here


def clone_law(size: int, tails: int, rho: float, xi: float) -> tuple[Floats, Floats]:
    """p_k for k < size, with p_0 left at 0, and Σ_{i>k} p_i for k < tails, which starts at A(ξ)."""
    density = _STEP * rho * np.exp(-rho * np.log1p(1 / (xi * _Z_MINUS_1)))
    pmf = _POWERS[:size] @ (density * _Z_MINUS_1)
    pmf[0] = 0
    below_nodes = density[0] / math.expm1(rho * _STEP)  # the rule goes on as a geometric series
    return pmf, _POWERS[:tails] @ density + below_nodes


def _convolver(size: int) -> tuple[Floats, Floats]:
    """A sequence to fill, and a view M of it: x @ M is x convolved with it, cut to length."""
    padded = np.zeros(2 * size - 1)
    stride = padded.itemsize
    return padded[size - 1 :], np.ndarray(
        (size, size), float, padded, (size - 1) * stride, (-stride, stride)
    )


def _convolution_powers(pmf: Floats) -> Floats:
    """P(S_j = k), a row per j, by doubling the rows known."""
    size = pmf.size
    powers = np.zeros((size, size))
    powers[0, 0] = 1
    powers[1] = pmf
    sequence, matrix = _convolver(size)
    top = 1
    while top < size - 1:
        new, width = min(top, size - 1 - top), size - top  # S_j ≥ j: earlier columns stay zero
        sequence[:width] = powers[top, top:]
        known, wanted = powers[1 : new + 1, :width], powers[top + 1 : top + new + 1, top:]
        np.matmul(known, matrix[:width, :width].copy(), out=wanted)
        top += new
    return powers


class SmallCounts:
    """log P(X = k), or log P(X > k) if `tail`, for fixed k ≤ LARGEST and any m."""

    def __init__(self, k: Floats, tail: bool, rho: float, xi: float, cv: float) -> None:
        columns = k.astype(int)
        self._size = max(int(columns.max()), 1) + 1
        self._tail, self._cv = tail, cv
        pmf, sf = clone_law(self._size, self._size if tail else 1, rho, xi)
        self._visible = sf[0]
        powers = _convolution_powers(pmf / self._visible)
        self._clones = _MOMENTS[1, : self._size + 1]
        if tail:
            sequence, matrix = _convolver(self._size)
            sequence[:] = sf / self._visible
            self._table = powers.cumsum(axis=1).T[columns]  # P(S_j ≤ k)
            self._crossing = matrix.T[columns] @ powers.T  # P(S_j ≤ k < S_j+1)
        else:
            self._table = powers.T[columns]

    @lazy
    def _log_table(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self._table))

    def __call__(self, m: Floats) -> Jet:
        """`m` has one entry, or one per count."""
        mean = m * self._visible
        return self._log_sf(mean[:, None]) if self._tail else self._log_pmf(mean)

    def _log_pmf(self, mean: Floats) -> Jet:
        log_weights = mixing.log_clone_pmf(self._size, mean[:, None], self._cv)
        moments = _MOMENTS[:, : self._size]
        if mean.size == 1 and mean[0] < UNDERFLOW_FREE_MEAN:
            jet = log_jet(0, (moments * np.exp(log_weights)) @ self._table.T)
        else:
            terms = self._log_table + log_weights
            largest = terms.max(axis=1)
            terms -= largest[:, None]
            np.maximum(terms, -700, out=terms)  # `exp` is slow where it underflows
            jet = log_jet(largest, moments @ np.exp(terms, out=terms).T)
        # Rows 1 and 2 are now the mean and variance of J given the count.
        if not self._cv:
            jet[1:] -= mean
            return jet
        damping = 1 / (1 + self._cv**2 * mean)
        jet[2] = damping**2 * (jet[2] - mean * (1 + self._cv**2 * jet[1]))
        jet[1] = damping * (jet[1] - mean)
        return jet

    def _log_sf(self, mean: Floats) -> Jet:
        clone_pmf = np.exp(mixing.log_clone_pmf(self._size + 1, mean, self._cv))
        first = (self._clones * clone_pmf)[:, 1:]  # the derivative of P(J > j)
        second = first * (self._clones[1:] - mean) / (1 + self._cv**2 * mean)
        weights = np.array([mixing.clone_sf(self._size, mean, self._cv), first, second])
        jet = log_jet(0, row_sums(weights, self._crossing))
        cdf = row_sums(clone_pmf[None, :, :-1], self._table)[0]
        np.log1p(-cdf, out=jet[0], where=cdf < 0.5)  # so that a small cdf keeps its digits
        return jet
