"""Probabilities of small counts, as sums over the number of clones that reach the plate.

With J that number and S_j the total size of j such clones,

    P(X = k) = Σ_j P(J = j) P(S_j = k),        P(X > k) = Σ_j P(J > j) P(S_j ≤ k < S_(j+1)).

This is Panjer's recursion unrolled: the second factor does not depend on α, every term is positive,
and the first is taken in logs, so nothing cancels and nothing underflows. The background is added
to each S_j. An inoculum makes the table of second factors fall steeply with k, so it is
exponentially tilted: it is kept times tilt^(k−j).

The law of one clone's size is an integral of a positive function along the branch cut. With
x = log(z − 1), and v = ξ(z−1)/(1 + ξ(z−1)) the clone's age as in `clones`,

    P(size > k) = (1−δ*) ∫ ρ v^ρ z^(−k−1) dx,        and P(size = k) has a further factor z − 1.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import special

from mutrate.stats.arrays import (
    Derivatives,
    Floats,
    Integers,
    gauss_legendre,
    log_derivatives,
    log_of,
)
from mutrate.stats.lazy import lazy
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

# The table costs k³; contour integrals need k well above ρ, and are cheaper from here.
MAX_SMALL_COUNT = 96
MAX_TABULATED_COUNT = 1023  # of `plain_clone_laws`, whose constants then take 5 MB
UNDERFLOW_FREE_MEAN = 100  # clones a culture; below it the sums need no logs
LOG_LARGEST_BACKGROUND = math.log(30)  # once tilted: its own terms then stay in range
# Terms of J's tail beyond the table: where the rest of it underflows, they leave nothing out.
SPARE_CLONES = 12

# Subnormal numbers are slow, and so is `exp` where it underflows. They add nothing here.
MIN_POWER = 1e-290  # a smaller z^(−k−1) is taken as 0
MIN_LOG_POWER = -650  # a smaller (tilt/z)^k is held at exp of this
MIN_LOG_TERM = -700  # relative to the largest term of a sum
MIN_LOG_POISSON_TAIL = -600  # a smaller one is near underflow, and is computed in logs
TINY = 1e-300  # stands for a background of 0, whose log is taken

_CLONE_NUMBERS = np.arange(MAX_SMALL_COUNT + 2.0)
_MOMENT_FACTORS = _CLONE_NUMBERS ** np.arange(3)[:, None]  # the rows are 1, j and j²

# In the plain model, the trapezoid rule in x has the same nodes for every law.
_STEP = 0.16
# Below the first node z is 1 within rounding. At the last, even ξ = 1e-9 has long left v at 1.
_LOG_GAPS = np.arange(-42, 60, _STEP)
_GAPS = np.exp(_LOG_GAPS)
_INVERSE_GAPS = np.exp(-_LOG_GAPS)

# With lag or an inoculum, Gauss's rule on panels in x that end at each kink. They are narrow where
# any count's integrand peaks and just past the inoculum's kink, and grow wider from there.
_GAUSS_NODES, _GAUSS_WEIGHTS = gauss_legendre(12)
_PANEL_WIDTH = 0.7
_PEAK_MARGIN = 3  # the narrow panels reach this far past the peaks on either side
_WIDENING_OFFSETS = _PANEL_WIDTH * 1.5 ** np.arange(1, 24)  # from the narrow panels
_OFFSETS_PAST_INOCULUM = np.array([0, 0.04, 0.1, 0.2, 0.4])
_DEPTH_BELOW = 40  # below the peaks the integrand falls as exp(ρx), and is followed this far down
_DEPTH_ABOVE = 36  # above them it falls at least as exp(−x)


@cache
def _powers_of_nodes(largest_size: int) -> Floats:
    """Return z^(−k−1), with a row for each k up to this size and a column for each node."""
    log_powers = -np.arange(1, largest_size + 2)[:, None] * np.log1p(_GAPS)
    significant = log_powers > math.log(MIN_POWER)
    return np.asarray(np.exp(log_powers, out=np.zeros_like(log_powers), where=significant))


def _plain_weights(model: Model) -> tuple[Floats, float]:
    """Return the nodes' weights in P(size > k), and the part of that integral below the nodes."""
    weights = _STEP * model.rho * (1 + _INVERSE_GAPS / model.xi) ** -model.rho
    return weights, weights[0] / math.expm1(model.rho * _STEP)  # the rule goes on geometrically


def _plain_clone_law(model: Model, pmf_size: int, sf_size: int) -> tuple[Floats, Floats]:
    """Return the integrals for P(size = k) and P(size > k), with neither lag nor inoculum."""
    weights, below_nodes = _plain_weights(model)
    powers = _powers_of_nodes(MAX_SMALL_COUNT)
    pmf = powers[:pmf_size] @ (weights * _GAPS)
    sf = powers[:sf_size] @ weights + below_nodes
    return pmf, sf


def plain_clone_laws(models: Sequence[Model], size: int) -> tuple[Floats, Floats]:
    """Return the mean number of clones that one mutation puts on the plate, under many models.

    The first array has a row for each model, with the clones of each size k < `size`. The second
    has each model's clones of all sizes. No model may have lag or an inoculum.
    """
    weights, below_nodes = map(np.array, zip(*map(_plain_weights, models), strict=True))
    powers = _powers_of_nodes(MAX_TABULATED_COUNT)
    survival = np.array([model.survival for model in models])
    on_plate = np.array([model.plate_colonies_per_mutation for model in models])
    by_size = survival[:, None] * ((weights * _GAPS) @ powers[:size].T)
    by_size[:, 0] = 0
    by_size[:, 1] += on_plate
    return by_size, survival * (weights @ powers[0] + below_nodes) + on_plate


def _panel_edges(clones: Clones, size: int) -> Floats:
    """Return the edges in x = log(z − 1) of the panels for clone sizes below `size`."""
    model = clones.model
    kinks = clones.kinks_in_log_gap
    cut_start = kinks[-1] if model.inoculum_fraction else -math.inf
    lowest = max(-math.log(size) - _PEAK_MARGIN, cut_start)
    highest = max(-math.log(model.xi), cut_start, 0) + _PEAK_MARGIN
    narrow = np.arange(lowest, highest, _PANEL_WIDTH)
    below = narrow[0] - _widening_offsets((_DEPTH_BELOW + model.lag) / model.rho)
    above = narrow[-1] + _widening_offsets(_DEPTH_ABOVE)
    past_inoculum = cut_start + _OFFSETS_PAST_INOCULUM
    edges = np.unique(np.concatenate([below, narrow, above, kinks, past_inoculum]))
    return edges[edges >= max(below[-1], cut_start)]


def _widening_offsets(reach: float) -> Floats:
    """Return offsets that grow geometrically, up to the first that is at least `reach`."""
    return _WIDENING_OFFSETS[: 1 + _WIDENING_OFFSETS.searchsorted(reach)]


def _trimmed_clone_law(
    clones: Clones, pmf_size: int, sf_size: int, log_tilt: float
) -> tuple[Floats, Floats]:
    """Return the same integrals, tilted, when lag or an inoculum weighs the clones by age."""
    model = clones.model
    edges = _panel_edges(clones, pmf_size)
    widths = np.diff(edges)[:, None]
    x = (edges[:-1, None] + widths * _GAUSS_NODES).ravel()
    gauss_weights = (widths * _GAUSS_WEIGHTS).ravel()
    log_v = special.log_expit(x + math.log(model.xi))
    log_z = np.logaddexp(0, x)
    age_weights = clones.age_weight(log_v)
    weights = gauss_weights * model.rho * age_weights * np.exp(model.rho * log_v - log_z)

    log_powers = np.arange(max(pmf_size, sf_size))[:, None] * (log_tilt - log_z)  # of (tilt/z)^k
    np.maximum(log_powers, MIN_LOG_POWER, out=log_powers)
    powers = np.exp(log_powers, out=log_powers)
    pmf = powers[:pmf_size] @ (weights * np.exp(x - log_tilt))
    sf = powers[:sf_size] @ weights
    return pmf, sf


def clone_size_law(
    clones: Clones, *, pmf_size: int, sf_size: int, log_tilt: float = 0
) -> tuple[Floats, Floats]:
    """Return the mean number of clones that one mutation puts on the plate, by their size.

    The first array has those of size k < pmf_size, times tilt^(k−1), with none of size 0. The
    second has those larger than k < sf_size, times tilt^k. A colony that arises on the plate counts
    as a clone of size 1.
    """
    model = clones.model
    if model.has_lag_or_inoculum:
        pmf, sf = _trimmed_clone_law(clones, pmf_size, sf_size, log_tilt)
    else:
        pmf, sf = _plain_clone_law(model, pmf_size, sf_size)
    pmf = model.survival * pmf
    sf = model.survival * sf
    pmf[0] = 0
    pmf[1] += model.plate_colonies_per_mutation
    sf[0] += model.plate_colonies_per_mutation
    return pmf, sf


def _toeplitz_view(size: int) -> tuple[Floats, Floats]:
    """Return a sequence to fill, and a view M of it: x @ M is the start of their convolution."""
    padded = np.zeros(2 * size - 1)
    stride = padded.itemsize
    matrix: Floats = np.ndarray(
        (size, size), float, buffer=padded, offset=(size - 1) * stride, strides=(-stride, stride)
    )
    return padded[size - 1 :], matrix


def _convolution_matrix(sequence: Floats, places: Integers) -> Floats:
    """Return the matrix M for which M @ x is x convolved with the sequence, at these places."""
    entries, toeplitz = _toeplitz_view(sequence.size)
    entries[:] = sequence
    return toeplitz.T[places]


def _convolution_powers(pmf: Floats) -> Floats:
    """Return P(S_j = k), with a row for each j and a column for each k.

    Each pass convolves all the known rows with the last of them, which doubles their number.
    """
    size = pmf.size
    powers = np.zeros((size, size))
    powers[0, 0] = 1
    powers[1] = pmf
    entries, toeplitz = _toeplitz_view(size)
    last = 1
    while last < size - 1:
        new_rows = min(last, size - 1 - last)
        width = size - last  # S_j ≥ j, so earlier columns stay zero
        entries[:width] = powers[last, last:]
        known = powers[1 : new_rows + 1, :width]
        wanted = powers[last + 1 : last + new_rows + 1, last:]
        np.matmul(known, toeplitz[:width, :width].copy(), out=wanted)
        last += new_rows
    return powers


def _add_background(powers: Floats, background: float, log_tilt: float) -> Floats:
    """Return each row convolved with the tilted Poisson law, without its exp(−background)."""
    size = len(powers)
    colonies = _CLONE_NUMBERS[:size]
    log_poisson = colonies * (math.log(background) + log_tilt) - special.gammaln(colonies + 1)
    return powers @ _convolution_matrix(np.exp(log_poisson), np.arange(size)).T


def _log_tilt(clones: Clones) -> float:
    """Return the log of z at the start of the cut, or less if the background would overflow."""
    room = LOG_LARGEST_BACKGROUND - math.log(max(clones.model.background, TINY))
    return min(clones.cut_start, max(room, 0))


def _log_poisson_sf(k: Floats, mean: float) -> Floats:
    """Return log P(N > k) for a Poisson N.

    Where that would underflow, it is P(N = k + 1) · ₁F₁(1; k + 2; mean).
    """
    log_sf = log_of(special.pdtrc(k, mean))
    tiny = log_sf < MIN_LOG_POISSON_TAIL
    if tiny.any():
        log_first_term = (k[tiny] + 1) * math.log(mean) - mean - special.gammaln(k[tiny] + 2)
        log_sf[tiny] = log_first_term + np.log(special.hyp1f1(1, k[tiny] + 2, mean))
    return log_sf


def _log_sum_with_derivatives(log_terms: Floats, factors: Floats) -> Derivatives:
    """Return the log of the sum of the terms along their last axis, and its two derivatives.

    A term and its derivatives are the term times the three rows of `factors`. Nothing underflows.
    `log_terms` is overwritten.
    """
    log_scale = log_terms.max(axis=-1)
    log_terms -= log_scale[..., None]
    np.maximum(log_terms, MIN_LOG_TERM, out=log_terms)
    terms = np.exp(log_terms, out=log_terms)
    if factors.ndim == 2:  # the same for every α and count
        sums = np.moveaxis(terms @ factors.T, -1, 0)
    else:
        sums = (factors * terms).sum(axis=-1)
    return log_derivatives(log_scale, sums)


def _add_constant(derivatives: Derivatives, log_constant: Floats) -> Derivatives:
    """Return log(p + c) and its derivatives, from those of log p, where c does not depend on α."""
    log_p, first, second = derivatives
    log_total = np.logaddexp(log_p, log_constant)
    share = np.exp(log_p - log_total)
    return np.array([log_total, share * first, share * (second + (1 - share) * first**2)])


class SmallCounts:
    """log P(X = k), or log P(X > k) if `tail`, for fixed k ≤ MAX_SMALL_COUNT and any α."""

    def __init__(self, k: Floats, tail: bool, clones: Clones) -> None:
        self._k = k
        self._tail = tail
        self._cv = clones.model.cv
        self._background = clones.model.background
        self._log_tilt = _log_tilt(clones)
        whole_k = k.astype(int)
        size = max(int(whole_k.max()), 1) + 1
        self._size = size

        sf_size = size if tail else 1
        pmf, sf = clone_size_law(clones, pmf_size=size, sf_size=sf_size, log_tilt=self._log_tilt)
        self._clones_per_mutation = sf[0]  # of those that reach the plate
        powers = _convolution_powers(pmf / self._clones_per_mutation)
        if self._background:
            powers = _add_background(powers, self._background, self._log_tilt)

        # Each table has a row for each count k and a column for each number of clones j.
        if tail:
            # P(S_j ≤ k < S_(j+1)), and P(S_j ≤ k) without its tilt
            self._table = _convolution_matrix(sf / self._clones_per_mutation, whole_k) @ powers.T
            j_minus_k = _CLONE_NUMBERS[:size, None] - _CLONE_NUMBERS[:size]
            untilted = powers * np.exp(np.minimum(j_minus_k, 0) * self._log_tilt)
            self._cdf_table = untilted.cumsum(axis=1).T[whole_k]
        else:
            self._table = powers.T[whole_k]  # P(S_j = k)

    @lazy
    def _log_table(self) -> Floats:
        """Return the table's logs, without the tilt and with the factor exp(−background)."""
        untilt = self._log_tilt * (_CLONE_NUMBERS[: self._size] - self._k[:, None])
        return np.asarray(log_of(self._table) + untilt - self._background)

    def __call__(self, alpha: Floats) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α.

        `alpha` has one column, or one for each count.
        """
        mean = alpha * self._clones_per_mutation  # of J
        if self._tail:
            return self._log_sf(mean[..., None])
        return self._log_pmf(mean)

    def _log_pmf(self, mean: Floats) -> Derivatives:
        """Return log P(X = k) and its derivatives, which follow from the moments of J given k.

        For a Poisson J they are E(J | k) − mean and Var(J | k) − mean.
        """
        log_clone_pmf = mixing.log_clone_pmf(self._size, mean[..., None], self._cv)
        factors = _MOMENT_FACTORS[:, : self._size]
        table_is_unscaled = not self._log_tilt and not self._background
        if table_is_unscaled and mean.shape[1] == 1 and mean.max() < UNDERFLOW_FREE_MEAN:
            sums = (factors[:, None] * np.exp(log_clone_pmf[:, 0])) @ self._table.T
            rows = log_derivatives(0, sums)
        else:
            rows = _log_sum_with_derivatives(self._log_table + log_clone_pmf, factors)
        # The rows are now log P(X = k), E(J | k) and Var(J | k).
        if not self._cv:
            rows[1:] -= mean
            return rows
        damping = 1 / (1 + self._cv**2 * mean)
        rows[2] = damping**2 * (rows[2] - mean * (1 + self._cv**2 * rows[1]))
        rows[1] = damping * (rows[1] - mean)
        return rows

    def _log_sf(self, mean: Floats) -> Derivatives:
        """Return log P(X > k) and its derivatives. That of P(J > j) is (j + 1) P(J = j + 1)."""
        size = self._size
        log_clone_pmf = mixing.log_clone_pmf(size + SPARE_CLONES, mean, self._cv)
        log_clone_sf = mixing.log_clone_sf(log_clone_pmf, mean, self._cv)[..., :size]
        j_plus_one = _CLONE_NUMBERS[1 : size + 1]
        # The two derivatives of P(J > j), each over P(J > j).
        first = j_plus_one * np.exp(log_clone_pmf[..., 1 : size + 1] - log_clone_sf)
        second = first * (j_plus_one - mean) / (1 + self._cv**2 * mean)
        factors = np.array([np.ones_like(first), first, second])
        derivatives = _log_sum_with_derivatives(self._log_table + log_clone_sf, factors)
        if self._background:  # it may pass k by itself
            derivatives = _add_constant(derivatives, _log_poisson_sf(self._k, self._background))

        # A small cdf is summed directly, so that it keeps its digits.
        log_cdf_terms = log_of(self._cdf_table) + log_clone_pmf[..., :size] - self._background
        cdf = np.exp(log_cdf_terms).sum(axis=-1)
        np.log1p(-cdf, out=derivatives[0], where=cdf < 0.5)
        return derivatives
