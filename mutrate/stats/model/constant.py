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
from mutrate.stats.arrays import Derivatives, Floats, Numbers, slices
from mutrate.stats.model import mixing
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT, Model
from mutrate.stats.progress import checkpoint

# The sum over generations.
NEGLIGIBLE = 1e-14  # of a sum: the last term that is added to it
NEGLIGIBLE_DEPTH = 32  # about −log of that
SPARE_GENERATIONS = 5  # added to the estimate of how many are needed
MIN_DECLINE = 1e-3  # stands for 2δ in that estimate when δ is nearly 0, and keeps its log finite
MOST_GENERATIONS = 5000  # a model that needs more is refused
TINY = 1e-250  # smaller probabilities add nothing, and would be slow
CONVOLUTION_BLOCK = 256  # terms in a row, when a long convolution is done as matrix products
LONG_CONVOLUTION = 4 * CONVOLUTION_BLOCK  # terms; shorter ones are left to NumPy

# Panjer's recursion.
RESCALE_ABOVE = 1e100
RESCALE_EVERY = 8  # steps, in which the recursion cannot overflow from there
CHECKPOINT_EVERY = 256  # steps
MIN_TABLE_SIZE = 32  # clone sizes up to this are tabulated, however small the counts
SMALL_TAIL = 1e-4  # below it, 1 − cdf has too few digits
TAIL_TOLERANCE = 1e-11  # such a tail is summed until its last stretch adds only this share
# The background's Poisson law is cut off at this multiple of its mean, plus so many terms.
BACKGROUND_REACH = 3
BACKGROUND_SPARE_TERMS = 200

# Derivatives.
COMPLEX_STEP = 1e-30  # in ρ and δ; its square is far below rounding
INVERSE_COMPLEX_STEP = 1e30
DIFFERENCE_STEP = 5e-3  # in log α
NARROWING_CLONES = 10  # past this mean number, the step shrinks as its root, as the law narrows
# Five-point differences: the rows give a value, its first derivative and its second.
STENCIL_OFFSETS = np.arange(-2, 3)
STENCIL = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
ALPHA_BLOCK = 32  # values of α at a time: bounds memory


def check_counts(largest: float) -> None:
    """Refuse a count that is too large for the recursion."""
    if largest > CONSTANT_MAX_COUNT:
        detail = (
            f"With constant lifetimes, counts go up to {CONSTANT_MAX_COUNT:,}. To estimate from"
            f" larger ones, set censored_at to {CONSTANT_MAX_COUNT} or less: that loses little."
        )
        raise InputError("count_too_large", detail, "censored_at")


def log_tau(model: Model) -> float:
    """Return log τ, where τ = (2(1−δ))^−ρ is the chance that a clone is a generation older."""
    return -model.rho * math.log(2 * (1 - model.delta))


def generations_needed(model: Model, count: float) -> float:
    """Return about how many generations pass until each clone is dead or larger than `count`.

    A clone grows by 2(1−δ) a generation until it has that many cells on the plate. From then on,
    what is left to add falls by 2δτ a generation.
    """
    to_reach_count = math.log(count / model.plating_efficiency) / math.log(2 - 2 * model.delta)
    rate_of_decline = -log_tau(model) - math.log(max(2 * model.delta, MIN_DECLINE))
    return SPARE_GENERATIONS + to_reach_count + NEGLIGIBLE_DEPTH / rate_of_decline


def _check_generations(model: Model, count: float) -> None:
    if generations_needed(model, count) > MOST_GENERATIONS:
        detail = (
            "With constant lifetimes, a delta this near ½ takes too many generations. Lower it."
        )
        raise InputError("unsupported_option", detail, "delta")


def _sum_generations(model: Model, gap: Floats, rho: Numbers, delta: Numbers) -> Numbers:
    """Return K = (1−τ) Σ τⁿ (1 − bₙ) at z = 1 − gap, with a row for each ρ and δ of two columns."""
    largest_count = 1 / gap.min()  # about the largest that z^k still weighs
    _check_generations(model, largest_count)
    division = 1 - delta  # its probability
    tau = (2 * division) ** -rho
    one_minus_b = model.plating_efficiency * gap
    weight = 1 - tau
    total: Numbers = weight * one_minus_b
    for _ in range(math.ceil(generations_needed(model, largest_count))):
        one_minus_b = division * one_minus_b * (2 - one_minus_b)
        weight = weight * tau
        total += weight * one_minus_b
    total += weight * one_minus_b * tau / (1 - tau)  # bₙ has converged; the rest is geometric
    return total


def real_kernel(model: Model, gap: Floats) -> Floats:
    """Return K at z = 1 − gap, without the colonies that arise on the plate."""
    rho = np.array([[model.rho]], float)
    delta = np.array([[model.delta]], float)
    return np.asarray(_sum_generations(model, gap, rho, delta)[0])


def real_kernel_with_gradient(model: Model, gap: Floats) -> Floats:
    """Return the rows K, dK/dρ and dK/dδ at z = 1 − gap, by complex-step differentiation."""
    step = 1j * COMPLEX_STEP
    rho = model.rho + np.array([[step], [0]])
    delta = model.delta + np.array([[0], [step]])
    stepped = _sum_generations(model, gap, rho, delta)
    return np.vstack([stepped[0].real, INVERSE_COMPLEX_STEP * stepped.imag])


def _square(polynomial: Floats, size: int) -> Floats:
    """Return the first `size` terms of the square of a polynomial that has no more than that."""
    size = min(size, 2 * polynomial.size - 1)
    if polynomial.size < LONG_CONVOLUTION:
        return np.convolve(polynomial, polynomial)[:size]
    # One factor is cut into rows. The other is a Toeplitz matrix, taken a square block at a time.
    width = CONVOLUTION_BLOCK
    row_count = math.ceil(size / width)
    rows = np.zeros((row_count, width))
    rows.flat[: polynomial.size] = polynomial
    padded = np.zeros((row_count + 1) * width)
    padded[width : width + polynomial.size] = polynomial
    windows = sliding_window_view(padded, width)
    product = np.zeros_like(rows)
    for shift in range(row_count):
        toeplitz = windows[(shift + 1) * width : shift * width : -1].copy()
        product[shift:] += rows[: row_count - shift] @ toeplitz
    return product.ravel()[:size]


def _next_generation(b: Floats, overflow: float, size: int, delta: float) -> tuple[Floats, float]:
    """Return the first `size` coefficients of δ + (1−δ)b², and the sum of all its later ones.

    `overflow` is that sum for b. Two clones pass the end of the table if the first does by itself,
    or else if the second is larger than the room that it leaves.
    """
    sf = np.full(size, overflow)
    sf[: b.size - 1] += b[:0:-1].cumsum()[::-1]
    next_overflow = (1 - delta) * (overflow + b @ sf[: -b.size - 1 : -1])
    next_b = (1 - delta) * _square(b, size)
    next_b[0] += delta
    degree = np.flatnonzero(next_b > TINY).max(initial=0)
    next_b = next_b[: degree + 1]
    next_b[next_b < TINY] = 0
    return next_b, next_overflow


class CloneSizes:
    """The law of the number of colonies from one mutation, up to `largest`."""

    pmf: Floats  # P(size = k), but left at 0 for k = 0
    sf: Floats  # P(size > k)
    empty: float  # P(size = 0)

    def __init__(self, model: Model, largest: int) -> None:
        check_counts(largest)
        size = max(largest, 1) + 1
        _check_generations(model, size)
        tau = math.exp(log_tau(model))

        # These describe a clone of n generations, from n = 0.
        weight = 1 - tau
        b: Floats = np.array([1 - model.plating_efficiency, model.plating_efficiency])
        overflow = 0.0  # the chance of more colonies than the table holds
        mean_colonies = model.plating_efficiency

        pmf = np.zeros(size)
        total_overflow = 0.0
        while True:
            checkpoint()
            pmf[: b.size] += weight * b
            total_overflow += weight * overflow
            if mean_colonies > size and (weight * b[1:] <= NEGLIGIBLE * pmf[1 : b.size]).all():
                break
            b, overflow = _next_generation(b, overflow, size, model.delta)
            weight *= tau
            mean_colonies *= 2 - 2 * model.delta

        # Each older clone is dead or past the table, as one of the last generation is.
        older_weight = weight * tau / (1 - tau)
        self.empty = float(pmf[0] + older_weight * b[0])
        pmf[0] = 0
        self.pmf = pmf
        within_table = np.append(pmf[:0:-1].cumsum()[::-1], 0)
        self.sf = within_table + total_overflow + older_weight * overflow


def _panjer_recursion(clone_pmf: Floats, mean: Floats, cv: float, size: int) -> Floats:
    """Return log P(X = k) for k < size, with a row for each mean number of clones.

    Panjer's recursion is q_k = Σ_j (a + bj/k) p_j q_(k−j), with p the law of a clone's size. For a
    Poisson number of clones, a = 0 and b is the mean. A row is rescaled whenever it grows large,
    and its logs are taken just before, while its earlier terms are still in range.
    """
    odds = cv**2 * mean
    a = odds / (1 + odds)
    b = (mean - odds) / (1 + odds)
    # The columns are p_j and j·p_j, with j falling to 1.
    weights = np.array([clone_pmf, clone_pmf * np.arange(clone_pmf.size)])[:, :0:-1].T.copy()

    q = np.zeros((mean.size, size))  # the probabilities, over exp(log_scale)
    q[:, 0] = 1
    log_scale = mixing.log_pgf(mean, cv)
    log_pmf = np.empty((mean.size, size))
    logged = 0  # the columns before this are already in `log_pmf`
    for k in range(1, size):
        if k % RESCALE_EVERY == 0 and q[:, k - 1].max() > RESCALE_ABOVE:
            log_pmf[:, logged:k] = _log(q[:, logged:k]) + log_scale[:, None]
            logged = k
            divisor = np.maximum(q[:, k - 1], 1)
            q[:, :k] /= divisor[:, None]
            q[q < TINY] = 0
            log_scale = log_scale + np.log(divisor)
        plain_sum, size_weighted_sum = (q[:, max(k - len(weights), 0) : k] @ weights[-k:]).T
        if cv:
            q[:, k] = a * plain_sum + b * size_weighted_sum / k
        else:
            q[:, k] = b * size_weighted_sum / k
        if k % CHECKPOINT_EVERY == 0:
            checkpoint()
    log_pmf[:, logged:] = _log(q[:, logged:]) + log_scale[:, None]
    return log_pmf


def _log(probabilities: Floats) -> Floats:
    """Return the logs, with no warning for a zero."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def _add_background(log_pmf: Floats, background: float) -> Floats:
    """Return each row of log-probabilities convolved with a Poisson law of this mean."""
    size = log_pmf.shape[1]
    j = np.arange(1.0, min(size, BACKGROUND_REACH * background + BACKGROUND_SPARE_TERMS))
    poisson_pmf = np.exp(np.append(0, np.log(background / j).cumsum()) - background)
    total = np.full_like(log_pmf, -np.inf)
    for colonies, probability in enumerate(poisson_pmf):
        if probability > 0:
            shifted = log_pmf[:, : size - colonies] + math.log(probability)
            np.logaddexp(total[:, colonies:], shifted, out=total[:, colonies:])
    return total


class ConstantLifetimes:
    """log P(X = k), or log P(X > k) if `tail`, for fixed sorted k and any α."""

    def __init__(self, k: Floats, tail: bool, model: Model) -> None:
        check_counts(k[-1])
        self._k = k.astype(int)
        self._tail = tail
        self._model = model
        sizes = CloneSizes(model, max(int(k[-1]), MIN_TABLE_SIZE))
        # A colony that arises on the plate counts as a clone of size 1.
        sizes.pmf[1] += model.plate_colonies_per_mutation
        sizes.sf[0] += model.plate_colonies_per_mutation
        self._clones_per_mutation = sizes.sf[0]  # of those that reach the plate
        self._clone_pmf = sizes.pmf / self._clones_per_mutation
        self._clone_sf = sizes.sf / self._clones_per_mutation

    def __call__(self, alpha: Floats) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α, by five-point differences.

        `alpha` has one column, or one for each count.
        """
        distinct, index = np.unique(alpha, return_inverse=True)
        mean_clones = distinct * self._clones_per_mutation
        steps = (DIFFERENCE_STEP / np.sqrt(1 + mean_clones / NARROWING_CLONES))[:, None]
        derivatives = np.empty((3, distinct.size, self._k.size))
        for block in slices(0, distinct.size, ALPHA_BLOCK):
            stencil_alpha = distinct[block, None] * np.exp(steps[block] * STENCIL_OFFSETS)
            values = self.values(stencil_alpha.ravel()).reshape(*stencil_alpha.shape, -1)
            # The axes are d: derivative, p: point of the stencil, a: α, k: count.
            derivatives[:, block] = np.einsum("dp,apk->dak", STENCIL, values)
        derivatives[1] /= steps
        derivatives[2] /= steps**2
        return derivatives[:, index, np.arange(self._k.size)]

    def values(self, alpha: Floats) -> Floats:
        """Return the log-probabilities alone, with a row for each α."""
        mean = alpha * self._clones_per_mutation
        table = self._log_sf(mean) if self._tail else self._log_pmf(mean, self._clone_pmf.size)
        log_probabilities = table[:, self._k]
        finite = np.isfinite(log_probabilities).all(axis=0)
        if not finite.all():
            raise mixing.precision_lost(self._k[finite.argmin()])
        return log_probabilities

    def _log_pmf(self, mean: Floats, size: int) -> Floats:
        """Return log P(X = k and no clone is larger than the table), for every k below `size`."""
        log_pmf = _panjer_recursion(self._clone_pmf, mean, self._model.cv, size)
        if self._model.background:
            return _add_background(log_pmf, self._model.background)
        return log_pmf

    def _log_sf(self, mean: Floats) -> Floats:
        """Return log P(X > k) for every k of the table, from whichever tail is the smaller."""
        pmf = np.exp(self._log_pmf(mean, self._clone_pmf.size))
        cdf = pmf.cumsum(axis=1)
        beyond_table = 1 - cdf[:, -1]
        small = beyond_table < SMALL_TAIL
        if small.any():
            beyond_table[small] = self._sum_beyond_table(mean[small])
        within_table = pmf[:, ::-1].cumsum(axis=1)[:, -2::-1]
        sf = np.column_stack([within_table, np.zeros(mean.size)]) + beyond_table[:, None]
        return np.where(cdf < 0.5, np.log1p(-np.minimum(cdf, 0.5)), _log(sf))

    def _sum_beyond_table(self, mean: Floats) -> Floats:
        """Return the probability of a count beyond the table, as a sum of positive terms.

        Either some clone is itself beyond the table, or those within it add up to more.
        """
        size = self._clone_pmf.size
        any_large_clone = -np.expm1(mixing.log_pgf(mean * self._clone_sf[-1], self._model.cv))
        length = 4 * size
        while True:
            pmf_beyond = np.exp(self._log_pmf(mean, length)[:, size:])
            total: Floats = any_large_clone + pmf_beyond.sum(axis=1)
            if (pmf_beyond[:, -size:].sum(axis=1) <= TAIL_TOLERANCE * total).all():
                return total
            length *= 2
