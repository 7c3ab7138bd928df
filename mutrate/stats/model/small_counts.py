"""Probabilities of small counts, as sums over the number of clones that reach the plate.

With J that number and S_j the total size of j such clones, q_k = Σ_j P(J = j) P(S_j = k). This is
the paper's recursion unrolled: the second factor does not depend on α, every term is positive, and
the first is taken in logs, so nothing cancels and nothing underflows. The background is added to
each S_j. An inoculum makes the table fall steeply with k, so it is kept times `tilt`^(k−j).
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.arrays import Derivatives, Floats, Integers, Numbers, gauss_rule, log_derivatives
from mutrate.stats.lazy import lazy
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones

LARGEST = 96  # the table costs k³; contour integrals need k well above ρ, and are cheaper from here
UNDERFLOW_FREE_MEAN = 100  # clones a culture; below it the sums need no logs
_MOMENTS = np.arange(LARGEST + 2.0) ** np.arange(3)[:, None]

# Nodes x = log(z − 1) along the cut, where clone probabilities are integrals of positive functions.
_STEP = 0.16
_X = np.arange(-42, 60, _STEP)
_Z_MINUS_1, _INVERSES = np.exp(_X), np.exp(-_X)
_POWERS = np.exp(-np.arange(1, LARGEST + 2)[:, None] * np.log1p(_Z_MINUS_1))  # z^(−k−1)
_POWERS[_POWERS < 1e-290] = 0  # subnormal numbers are slow, and add nothing here


# With lag or an inoculum, Gauss's rule on panels that end at each kink. They are narrow where any
# count's integrand peaks and just past the inoculum's edge, and grow wider from there.
_ROOTS, _WEIGHTS = gauss_rule(12)
_PANEL, _GROWTH = 0.7, 0.7 * 1.5 ** np.arange(1, 24)
_PAST_EDGE = np.array([0, 0.04, 0.1, 0.2, 0.4])
LOG_LARGEST_BACKGROUND = math.log(30)  # once tilted: its own terms then stay in range
# Terms of J's tail beyond the table: where the rest of it underflows, they leave nothing out.
_SPARE_CLONES = 12


def _trimmed_law(size: int, tails: int, clones: Clones, log_tilt: float) -> tuple[Floats, Floats]:
    model, kinks = clones.model, clones.kinks_in_log_gap
    edge = kinks[-1] if model.inoculum_fraction else -math.inf
    narrow = np.arange(
        max(-math.log(size) - 3, edge), max(-math.log(model.xi), edge, 0) + 3, _PANEL
    )
    below = narrow[0] - _GROWTH[: 1 + _GROWTH.searchsorted((40 + model.lag) / model.rho)]
    above = narrow[-1] + _GROWTH[: 1 + _GROWTH.searchsorted(36)]
    ends = np.unique(np.concatenate([below, narrow, above, kinks, edge + _PAST_EDGE]))
    ends = ends[ends >= max(below[-1], edge)]
    widths = np.diff(ends)[:, None]
    x = (ends[:-1, None] + widths * _ROOTS).ravel()
    log_v, log_z = special.log_expit(x + math.log(model.xi)), np.logaddexp(0, x)
    density = (
        (widths * _WEIGHTS).ravel()
        * model.rho
        * clones.age_weight(log_v)
        * np.exp(model.rho * log_v - log_z)
    )
    logs = np.arange(max(size, tails))[:, None] * (log_tilt - log_z)
    powers = np.exp(np.maximum(logs, -650, out=logs), out=logs)
    return powers[:size] @ (density * np.exp(x - log_tilt)), powers[:tails] @ density


def clone_law(size: int, tails: int, clones: Clones, log_tilt: float = 0) -> tuple[Floats, Floats]:
    """The clones of each size k < size that a mutation puts on the plate, and of more than k for
    k < tails. The first are times tilt^(k−1), with none of size 0, and the second times tilt^k."""
    model = clones.model
    if model.trimmed:
        pmf, sf = _trimmed_law(size, tails, clones, log_tilt)
    else:
        density = _STEP * model.rho * (1 + _INVERSES / model.xi) ** -model.rho
        below_nodes = density[0] / math.expm1(model.rho * _STEP)  # it goes on as a geometric series
        pmf, sf = _POWERS[:size] @ (density * _Z_MINUS_1), _POWERS[:tails] @ density + below_nodes
    pmf, sf = model.survival * pmf, model.survival * sf
    pmf[0] = 0
    pmf[1] += model.late
    sf[0] += model.late
    return pmf, sf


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


def _convolved(sequence: Floats, columns: Integers) -> Floats:
    """A matrix M: M @ x is x convolved with the sequence, at these places."""
    place, matrix = _convolver(sequence.size)
    place[:] = sequence
    return matrix.T[columns]


def _log(table: Numbers) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(table)


def _log_poisson_sf(k: Floats, mean: float) -> Floats:
    """Where the tail would underflow, from its first term and the series of the rest."""
    logs = _log(special.pdtrc(k, mean))
    if (tiny := logs < -600).any():
        first = (k[tiny] + 1) * math.log(mean) - mean - special.gammaln(k[tiny] + 2)
        logs[tiny] = first + np.log(special.hyp1f1(1, k[tiny] + 2, mean))
    return logs


def _moments(log_table: Floats, log_weights: Floats, factors: Floats) -> Derivatives:
    """The jets of Σ_j table · weights, whose derivatives have these factors. Nothing underflows."""
    terms = log_table + log_weights
    largest = terms.max(axis=-1)
    terms -= largest[..., None]
    np.maximum(terms, -700, out=terms)  # `exp` is slow where it underflows
    np.exp(terms, out=terms)
    sums = (
        np.moveaxis(terms @ factors.T, -1, 0)
        if factors.ndim == 2
        else (factors * terms).sum(axis=-1)
    )
    return log_derivatives(largest, sums)


class SmallCounts:
    """log P(X = k), or log P(X > k) if `tail`, for fixed k ≤ LARGEST and any α."""

    def __init__(self, k: Floats, tail: bool, clones: Clones) -> None:
        columns, background = k.astype(int), clones.model.background
        self._size = size = max(int(columns.max()), 1) + 1
        self._tail, self._cv, self._k = tail, clones.model.cv, k
        self._log_tilt = log_tilt = min(
            clones.cut_start, max(LOG_LARGEST_BACKGROUND - math.log(background or 1e-300), 0)
        )
        pmf, sf = clone_law(size, size if tail else 1, clones, log_tilt)
        self._visible, self._background = sf[0], background
        powers = _convolution_powers(pmf / self._visible)
        if background:  # its factor exp(−background) is left out until the end
            j = _MOMENTS[1, :size]
            poisson = np.exp(j * (math.log(background) + log_tilt) - special.gammaln(j + 1))
            powers = powers @ _convolved(poisson, np.arange(size)).T
        self._plain = not (log_tilt or background)
        if tail:
            # P(S_j ≤ k < S_j+1), and P(S_j ≤ k)
            self._table = _convolved(sf / self._visible, columns) @ powers.T
            untilted = np.exp(
                np.minimum(np.subtract.outer(*[_MOMENTS[1, :size]] * 2), 0) * log_tilt
            )
            self._below = (powers * untilted).cumsum(axis=1).T[columns]
        else:
            self._table = powers.T[columns]

    @lazy
    def _log_table(self) -> Floats:
        shift = self._log_tilt * (_MOMENTS[1, : self._size] - self._k[:, None])
        return np.asarray(_log(self._table) + shift - self._background)

    def __call__(self, alpha: Floats) -> Derivatives:
        """`alpha` is a column, or has one for each count."""
        mean = alpha * self._visible
        return self._log_sf(mean[..., None]) if self._tail else self._log_pmf(mean)

    def _log_pmf(self, mean: Floats) -> Derivatives:
        log_weights = mixing.log_clone_pmf(self._size, mean[..., None], self._cv)
        moments = _MOMENTS[:, : self._size]
        if self._plain and mean.shape[1] == 1 and mean.max() < UNDERFLOW_FREE_MEAN:
            jet = log_derivatives(0, (moments[:, None] * np.exp(log_weights[:, 0])) @ self._table.T)
        else:
            jet = _moments(self._log_table, log_weights, moments)
        # Rows 1 and 2 are now the mean and variance of J given the count.
        if not self._cv:
            jet[1:] -= mean
            return jet
        damping = 1 / (1 + self._cv**2 * mean)
        jet[2] = damping**2 * (jet[2] - mean * (1 + self._cv**2 * jet[1]))
        jet[1] = damping * (jet[1] - mean)
        return jet

    def _log_sf(self, mean: Floats) -> Derivatives:
        size, clones = self._size, _MOMENTS[1, 1 : self._size + 1]
        log_pmf = mixing.log_clone_pmf(size + _SPARE_CLONES, mean, self._cv)
        log_sf = mixing.log_clone_sf(log_pmf, mean, self._cv)[..., :size]
        first = clones * np.exp(
            log_pmf[..., 1 : size + 1] - log_sf
        )  # the derivative of log P(J > j)
        second = first * (clones - mean) / (1 + self._cv**2 * mean)
        jet = _moments(self._log_table, log_sf, np.array([np.ones_like(first), first, second]))
        if self._background:  # it may pass k by itself
            total = np.logaddexp(jet[0], _log_poisson_sf(self._k, self._background))
            share = np.exp(jet[0] - total)
            jet = np.array([total, share * jet[1], share * (jet[2] + (1 - share) * jet[1] ** 2)])
        cdf = np.exp(_log(self._below) + log_pmf[..., :size] - self._background).sum(axis=-1)
        np.log1p(-cdf, out=jet[0], where=cdf < 0.5)  # so that a small cdf keeps its digits
        return jet
