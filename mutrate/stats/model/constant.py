"""Probabilities when every cell lives equally long (Haldane's model).

A clone has had n generations with probability (1−τ)τⁿ, and then the generating function bₙ, where
b₀ = 1 − e + ez and bₙ₊₁ = δ + (1−δ) bₙ². That does not continue past |z| = 1, so no contour helps:
the polynomials are squared, and clones are added up by Panjer's recursion. Every sum has positive
terms, so both tails keep their digits. The cost grows with the count times the number of sizes that
a clone can have: only the powers of two, unless cells die or a fraction is plated.
"""

import math

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Derivatives, Flags, Floats, Integers, Numbers, log_of
from mutrate.stats.lazy import lazy
from mutrate.stats.model import mixing
from mutrate.stats.model.convolution import convolve
from mutrate.stats.model.panjer import TINY, CloneNumber, PanjerRecursion
from mutrate.stats.model.parameters import CONSTANT_MAX_COUNT, Model
from mutrate.stats.progress import checkpoint

# The sum over generations.
NEGLIGIBLE = 1e-14  # of a sum: the last term that is added to it
NEGLIGIBLE_DEPTH = 32  # about −log of that
SPARE_GENERATIONS = 5  # added to the estimate of how many are needed
MIN_DECLINE = 1e-3  # stands for 2δ in that estimate when δ is nearly 0, and keeps its log finite
MOST_GENERATIONS = 5000  # a model that needs more is refused

# The sum of the clones.
MIN_TABLE_SIZE = 32  # clone sizes up to this are tabulated, however small the counts
SMALL_TAIL = 1e-4  # below it, 1 − cdf has too few digits
TAIL_TOLERANCE = 1e-11  # such a tail is summed until its last stretch adds only this share
# The background's Poisson law is cut off at this multiple of its mean, plus so many terms.
BACKGROUND_REACH = 3
BACKGROUND_SPARE_TERMS = 200

# Derivatives.
COMPLEX_STEP = 1e-30  # in ρ and δ; its square is far below rounding
INVERSE_COMPLEX_STEP = 1e30
# A probability is scaled by a whole power of exp(LOG_SCALE_STEP) before its derivatives are summed.
LOG_SCALE_STEP = 200
LARGEST_EXPONENT = 680  # a scaled term past this has no weight in the sum, and must not overflow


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


def _next_generation(b: Floats, overflow: float, size: int, delta: float) -> tuple[Floats, float]:
    """Return the first `size` coefficients of δ + (1−δ)b², and the sum of all its later ones.

    `overflow` is that sum for b. Two clones pass the end of the table if the first does by itself,
    or else if the second is larger than the room that it leaves.
    """
    sf = np.full(size, overflow)
    sf[: b.size - 1] += b[:0:-1].cumsum()[::-1]
    next_overflow = (1 - delta) * (overflow + b @ sf[: -b.size - 1 : -1])
    next_b = (1 - delta) * convolve(b, b, size)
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


def _add_background(log_pmf: Floats, background: float) -> Floats:
    """Return the log-probabilities convolved with a Poisson law of this mean."""
    j = np.arange(1.0, min(log_pmf.size, BACKGROUND_REACH * background + BACKGROUND_SPARE_TERMS))
    poisson_pmf = np.exp(np.append(0, np.log(background / j).cumsum()) - background)
    log_scale = log_pmf.max()
    scaled = convolve(poisson_pmf, np.exp(log_pmf - log_scale), log_pmf.size)
    total: Floats = log_of(scaled) + log_scale

    # Sums that may have lost terms to underflow are taken again, in logs.
    doubtful = np.flatnonzero(scaled < TINY)
    if doubtful.size:
        total[doubtful] = -np.inf
        for colonies, log_probability in enumerate(log_of(poisson_pmf[: doubtful[-1] + 1])):
            k = doubtful[doubtful.searchsorted(colonies) :]
            total[k] = np.logaddexp(total[k], log_pmf[k - colonies] + log_probability)
    return total


def _relative_convolution(
    reversed_kernel: Floats, log_pmf: Floats, k: Integers, log_divisors: Floats
) -> Floats:
    """Return Σ_j kernel[j] · pmf[k − j] for each k, over that count's own divisor."""
    log_scales = LOG_SCALE_STEP * np.round(log_divisors / LOG_SCALE_STEP)
    sums = np.empty(k.size)
    for log_scale in set(log_scales.tolist()):
        has_scale = log_scales == log_scale
        lengths = (k[has_scale] + 1).tolist()
        pmf = np.exp(np.minimum(log_pmf[: max(lengths)] - log_scale, LARGEST_EXPONENT))
        sums[has_scale] = [reversed_kernel[-length:].dot(pmf[:length]) for length in lengths]
    return np.asarray(sums * np.exp(log_scales - log_divisors))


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
        self._clones_per_mutation = float(sizes.sf[0])  # of those that reach the plate
        self._clone_pmf = sizes.pmf / self._clones_per_mutation
        self._clone_sf = sizes.sf / self._clones_per_mutation
        self._recursion = PanjerRecursion(self._clone_pmf)

    def __call__(self, alpha: Floats, wanted: Flags | None = None) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α, or NaN if not `wanted`.

        `alpha` has one column, or one for each count. Each α is taken only as far as its own
        largest count.
        """
        shape = (len(alpha), self._k.size)
        entries = np.arange(math.prod(shape)) if wanted is None else np.flatnonzero(wanted)
        alphas = np.broadcast_to(alpha, shape).ravel()[entries]
        order = alphas.argsort()
        distinct, first_places = np.unique(alphas[order], return_index=True)
        entries_by_alpha = np.split(entries[order], first_places)[1:]

        derivatives = np.full((3, math.prod(shape)), np.nan)
        for own_alpha, own_entries in zip(distinct.tolist(), entries_by_alpha, strict=True):
            checkpoint()
            k = self._k[own_entries % self._k.size]
            derivatives[:, own_entries] = self._derivatives(own_alpha, k)
        return derivatives.reshape(3, *shape)

    def values(self, alpha: float) -> Floats:
        """Return the log-probabilities alone."""
        mean = alpha * self._clones_per_mutation
        log_pmf = self._log_pmf(CloneNumber.with_mean(mean, self._model.cv), self._k[-1] + 1)
        return self._log_probabilities(mean, log_pmf, self._k)

    @lazy
    def _reversed_kernels(self) -> tuple[Floats, Floats]:
        """Return what one more clone changes in the probabilities, and what a second one does.

        With p the generating function of a clone, they are the coefficients of p − 1 and (p − 1)².
        For tails, both are divided by z − 1.
        """
        change = self._clone_pmf.copy()
        change[0] = -1
        first = self._clone_sf if self._tail else change
        second = convolve(change, first, change.size)
        return first[::-1].copy(), second[::-1].copy()

    def _derivatives(self, alpha: float, k: Integers) -> Derivatives:
        """Return the log-probabilities of these counts, and their two derivatives in log α.

        With m the mean number of clones, the generating function has g′ = m (p − 1) g₁ and
        g″ = g′ + m² (1 + c²) (p − 1)² g₂. In g₁ and g₂ the number of clones is size-biased once and
        twice, which changes nothing if c = 0.
        """
        mean = alpha * self._clones_per_mutation
        number = CloneNumber.with_mean(mean, self._model.cv)
        size = int(k.max()) + 1
        log_pmf = self._log_pmf(number, size)
        log_p = self._log_probabilities(mean, log_pmf, k)

        ratios = []
        for kernel in self._reversed_kernels:
            if number.odds:
                number = number.size_biased()
                log_pmf = self._log_pmf(number, size)
            ratios.append(_relative_convolution(kernel, log_pmf, k, log_p))
        slope = mean * ratios[0]
        curvature = slope + (mean**2 * (1 + self._model.cv**2) * ratios[1] - slope**2)
        return np.array([log_p, slope, curvature])

    def _log_probabilities(self, mean: float, log_pmf: Floats, k: Integers) -> Floats:
        """Return the log-probabilities of these counts or of their tails, which must be finite."""
        table = self._log_sf(mean, log_pmf) if self._tail else log_pmf
        log_probabilities = table[k]
        is_finite = np.isfinite(log_probabilities)
        if not is_finite.all():
            raise mixing.precision_lost(k[~is_finite].min())
        return log_probabilities

    def _log_pmf(self, number: CloneNumber, size: int) -> Floats:
        """Return log P(X = k and no clone is larger than the table), for every k below `size`."""
        log_pmf = self._recursion.log_pmf(number, size)
        if self._model.background:
            return _add_background(log_pmf, self._model.background)
        return log_pmf

    def _log_sf(self, mean: float, log_pmf: Floats) -> Floats:
        """Return log P(X > k) for every k of `log_pmf`, from whichever tail is the smaller."""
        pmf = np.exp(log_pmf)
        cdf = pmf.cumsum()
        beyond = 1 - cdf[-1]
        if beyond < SMALL_TAIL:
            beyond = self._sum_from(pmf.size, mean)
        sf = np.append(pmf[:0:-1].cumsum()[::-1], 0) + beyond
        return np.where(cdf < 0.5, np.log1p(-np.minimum(cdf, 0.5)), log_of(sf))

    def _sum_from(self, count: int, mean: float) -> float:
        """Return P(X ≥ count), for a count at most just past the table, from positive terms.

        Either some clone is itself beyond the table, or those within it add up to that much.
        """
        size = self._clone_pmf.size
        large_clones = np.array(mean * self._clone_sf[-1])
        any_large_clone = -np.expm1(mixing.log_pgf(large_clones, self._model.cv))
        number = CloneNumber.with_mean(mean, self._model.cv)
        length = 4 * size
        while True:
            pmf_beyond = np.exp(self._log_pmf(number, length)[count:])
            total = float(any_large_clone + pmf_beyond.sum())
            if pmf_beyond[-size:].sum() <= TAIL_TOLERANCE * total:
                return total
            length *= 2
