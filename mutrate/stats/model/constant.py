"""Probabilities when every cell lives equally long (Haldane's model).

A clone has had n generations with probability (1−τ)τⁿ, and then the generating function bₙ, where
b₀ = 1 − e + ez and bₙ₊₁ = δ + (1−δ) bₙ². That does not continue past |z| = 1, so no contour helps:
the polynomials are squared, and clones are added up by Panjer's recursion. Every sum has positive
terms, so both tails keep their digits, at a cost that grows with the square of the count.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mutrate.errors import InputError
from mutrate.stats.arrays import Derivatives, Floats, slices
from mutrate.stats.model import mixing
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT, Model
from mutrate.stats.progress import checkpoint

NEGLIGIBLE = 1e-14  # of a sum: the last term that is added to it
MOST_GENERATIONS = 5000
TINY = 1e-250  # smaller probabilities add nothing, and would be slow
BLOCK = 256  # of a long convolution, which is done as matrix products
RESCALE, RESCALE_EVERY = 1e100, 8  # steps in which the recursion cannot overflow
SMALL_TAIL = 1e-4  # below it, 1 − cdf has too few digits
LEAST_SIZE = 32
DIFFERENCE = 5e-3  # in log α
STENCIL = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


def check_counts(largest: float) -> None:
    if largest > CONSTANT_MAX_COUNT:
        detail = (
            f"With constant lifetimes, counts go up to {CONSTANT_MAX_COUNT:,}. To estimate from"
            f" larger ones, set censored_at to {CONSTANT_MAX_COUNT} or less: that loses little."
        )
        raise InputError("count_too_large", detail, "censored_at")


def log_tau(model: Model) -> float:
    """log τ."""
    return -model.rho * math.log(2 * (1 - model.delta))


def generations(model: Model, count: float) -> float:
    """About how many it takes until each clone is either dead or larger than this."""
    fading = -log_tau(model) - math.log(max(2 * model.delta, 1e-3))
    return (
        5 + math.log(count / model.plating_efficiency) / math.log(2 - 2 * model.delta) + 32 / fading
    )


def _check_generations(model: Model, count: float) -> None:
    if generations(model, count) > MOST_GENERATIONS:
        detail = (
            "With constant lifetimes, a delta this near ½ takes too many generations. Lower it."
        )
        raise InputError("unsupported_option", detail, "delta")


def real_kernel(model: Model, gap: Floats, with_gradient: bool) -> Floats:
    """K at z = 1 − gap, and by complex steps its derivatives in ρ and δ."""
    _check_generations(model, 1 / gap.min())
    steps = 1e-30j * np.eye(2)[:, :, None] if with_gradient else np.zeros((2, 1, 1))
    growth = 1 - model.delta - steps[1]
    tau = (2 * growth) ** -(model.rho + steps[0])
    lost, weight = model.plating_efficiency * gap + 0 * tau, 1 - tau  # 1 − bₙ, and (1−τ)τⁿ
    total = weight * lost
    for _ in range(math.ceil(generations(model, 1 / gap.min()))):
        lost, weight = growth * lost * (2 - lost), weight * tau
        total += weight * lost
    total += weight * lost * tau / (1 - tau)
    return np.vstack([total[0].real, *(1e30 * total.imag if with_gradient else ())])


def convolve(one: Floats, other: Floats, size: int) -> Floats:
    """The first `size` terms of the product of two polynomials, or all if there are fewer."""
    size = min(size, one.size + other.size - 1)
    if min(one.size, other.size, size) < 4 * BLOCK:
        return np.convolve(one[:size], other[:size])[:size]
    count = -(-size // BLOCK)
    rows, padded = np.zeros((count, BLOCK)), np.zeros((count + 1) * BLOCK)
    rows.flat[: min(one.size, size)] = one[:size]
    padded[BLOCK : BLOCK + min(other.size, size)] = other[:size]
    shifts, result = sliding_window_view(padded, BLOCK), np.zeros_like(rows)
    for lag in range(count):
        result[lag:] += rows[: count - lag] @ shifts[(lag + 1) * BLOCK : lag * BLOCK : -1].copy()
    return result.ravel()[:size]


class CloneSizes:
    """For one mutation: `pmf` and `sf` of its colonies, up to `largest`; `pmf[0]` is left at 0."""

    def __init__(self, model: Model, largest: int) -> None:
        check_counts(largest)
        _check_generations(model, size := max(largest, 1) + 1)
        e, delta, tau = model.plating_efficiency, model.delta, math.exp(log_tau(model))
        b, over, weight = np.array([1 - e, e]), 0.0, 1 - tau  # `over` is the chance of more
        self.pmf, beyond, cells = np.zeros(size), 0.0, e
        while True:
            checkpoint()
            self.pmf[: b.size] += weight * b
            beyond += weight * over
            if cells > size and (weight * b[1:] <= NEGLIGIBLE * self.pmf[1 : b.size]).all():
                break
            above = np.full(size, over)
            above[: b.size - 1] += b[:0:-1].cumsum()[::-1]
            over = (1 - delta) * (over + b @ above[: -b.size - 1 : -1])
            b = (1 - delta) * convolve(b, b, size)
            b[0] += delta
            b = b[: np.flatnonzero(b > TINY).max(initial=0) + 1]
            b[b < TINY] = 0
            weight, cells = weight * tau, cells * (2 - 2 * delta)
        later = weight * tau / (1 - tau)
        self.empty, self.pmf[0] = float(self.pmf[0] + later * b[0]), 0
        self.sf: Floats = np.append(self.pmf[:0:-1].cumsum()[::-1], 0) + beyond + later * over


def _panjer(pmf: Floats, mean: Floats, cv: float, size: int) -> Floats:
    """log of the first terms of (1 + c² mean (1 − P))^(−1/c²), a row per mean.

    A row's earlier terms are rescaled whenever it grows large, so each log is taken at once.
    """
    odds = cv**2 * mean
    constant, slope = odds / (1 + odds), (mean - odds) / (1 + odds)
    kernels = np.array([pmf, pmf * np.arange(pmf.size)])[:, :0:-1].T.copy()
    q, logs = np.zeros((mean.size, size)), np.empty((mean.size, size))
    q[:, 0], log_scale, done = 1, mixing.log_pgf(mean, cv), 0
    for k in range(1, size + 1):
        if k == size or (k % RESCALE_EVERY == 0 and q[:, k - 1].max() > RESCALE):
            with np.errstate(divide="ignore"):
                logs[:, done:k] = np.log(q[:, done:k]) + log_scale[:, None]
            largest = np.maximum(q[:, k - 1], 1)
            q[:, :k] /= largest[:, None]
            q[q < TINY] = 0
            log_scale, done = log_scale + np.log(largest), k
        if k < size:
            plain, weighted = (q[:, max(k - len(kernels), 0) : k] @ kernels[-k:]).T
            q[:, k] = constant * plain + slope * weighted / k if cv else slope * weighted / k
        if k % BLOCK == 0:
            checkpoint()
    return logs


class ConstantLifetimes:
    """log P(X = k), or log P(X > k) if `tail`, for fixed sorted k and any α."""

    def __init__(self, k: Floats, tail: bool, model: Model) -> None:
        check_counts(k[-1])
        self._k, self._tail, self._model = k.astype(int), tail, model
        sizes = CloneSizes(model, max(int(k[-1]), LEAST_SIZE))
        sizes.pmf[1] += model.late
        sizes.sf[0] += model.late
        self._visible = sizes.sf[0]
        self._pmf, self._sf = sizes.pmf / self._visible, sizes.sf / self._visible

    def _background(self, size: int) -> Floats:
        if not (mean := self._model.background):
            return np.ones(1)
        j = np.arange(1.0, min(size, 3 * mean + 200))
        return np.asarray(np.exp(np.append(0, np.log(mean / j).cumsum()) - mean))

    def _log_pmf(self, mean: Floats, size: int) -> Floats:
        """At every count below `size`, if no clone were larger than the table."""
        logs = _panjer(self._pmf, mean, self._model.cv, size)
        if not self._model.background:
            return logs
        total = np.full_like(logs, -np.inf)
        for j, share in enumerate(self._background(size)):
            if share:
                np.logaddexp(total[:, j:], logs[:, : size - j] + math.log(share), out=total[:, j:])
        return np.asarray(total)

    def _log_sf(self, mean: Floats) -> Floats:
        size, cv = self._pmf.size, self._model.cv
        q = np.exp(self._log_pmf(mean, size))
        cdf = q.cumsum(axis=1)
        beyond = 1 - cdf[:, -1]
        if (few := beyond < SMALL_TAIL).any():
            # Either one clone is beyond the table, or those within it add up to more.
            large, length = -np.expm1(mixing.log_pgf(mean[few] * self._sf[-1], cv)), 2 * size
            while True:
                rest = np.exp(self._log_pmf(mean[few], length := 2 * length)[:, size:])
                beyond[few] = large + rest.sum(axis=1)
                if (rest[:, -size:].sum(axis=1) <= 1e-11 * beyond[few]).all():
                    break
        sf = q[:, ::-1].cumsum(axis=1)[:, -2::-1]
        sf = np.column_stack([sf, np.zeros(mean.size)]) + beyond[:, None]
        with np.errstate(divide="ignore"):
            return np.asarray(np.where(cdf < 0.5, np.log1p(-np.minimum(cdf, 0.5)), np.log(sf)))

    def values(self, alpha: Floats) -> Floats:
        """A row for each α."""
        mean = alpha * self._visible
        logs = (self._log_sf(mean) if self._tail else self._log_pmf(mean, self._pmf.size))[
            :, self._k
        ]
        if not (finite := np.isfinite(logs).all(axis=0)).all():
            raise mixing.precision_lost(self._k[finite.argmin()])
        return logs

    def __call__(self, alpha: Floats) -> Derivatives:
        """`alpha` is a column, or has one for each count. Derivatives are five-point
        differences."""
        distinct, rows = np.unique(alpha, return_inverse=True)
        # A law narrows as the mean number of clones grows, and the step with it.
        steps = DIFFERENCE / np.sqrt(1 + distinct * self._visible / 10)
        jets = np.empty((3, distinct.size, self._k.size))
        for part in slices(0, distinct.size, 32):
            around = distinct[part, None] * np.exp(steps[part, None] * np.arange(-2, 3))
            values = self.values(around.ravel()).reshape(*around.shape, -1)
            jets[:, part] = np.einsum("dp,mpk->dmk", STENCIL, values)
        jets[1:] /= steps[:, None] ** np.array([1, 2])[:, None, None]
        return jets[:, rows, np.arange(self._k.size)]
