"""Probabilities of large counts, as contour integrals on one ray from z = 1.

With z = exp(u),  q_k = (1/π) Im ∫ (g − 1) e^(−ku) du,  and P(X > k) has (g − 1)/(z − 1). The
quadrature nodes depend on neither the law nor α, so many counts at many α are one matrix product.
The terms cancel far in either tail, so each result comes with an estimate of its error, and those
that fail that check go to other rules.

The rule is the trapezoid rule in the log of the distance from z = 1. Its steps are even down to a
point called the knee, below which the nodes reach z = 1 double-exponentially.
"""

import math
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Complexes, Derivatives, Flags, Floats, log_derivatives
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

# The ray lies between the directions in which a Gaussian (π/4) and e^(−ku) (π/2) stop decaying.
ANGLE = 1.12
STEP = 0.08  # in log |u|
REACH = 130.0  # in k Re u: time for g, which rises at first, to be outrun
MAX_LENGTH = 3.3  # in |u|: the ray stops before it has gone half way round the origin

# The vertical line, in log |z − 1|. Beyond a second knee it reaches infinity double-exponentially.
VERTICAL_STEP = 0.05
FAR_KNEE = 2.0
FAR_DEPTH = 33.0  # how far it goes on from there

KNEE_MARGIN = 2.5  # in log |u|, below |u| = 1/k for the largest count k
# How far the nodes go on below the knee, in log |u|. A tail's integrand vanishes only as |u|^ρ.
PMF_DEPTH = 33.0
TAIL_DEPTH = 165.0
# Nodes below the knee are too sparse to follow a kink. So with lag or an inoculum the knee is this
# much lower, and a kink below it weighs too little to matter.
PMF_KINK_DEPTH = 3.0
TAIL_KINK_DEPTH = 7.0
HEAVY_TAIL_RHO = 0.9  # below it, that is not so for a tail

TOLERANCE = 1e-10  # the relative error that is accepted
ROUNDING = 2e-14  # the relative error of a term, whose log may be some tens
MIN_LOG_POWER = -300.0  # a smaller z^(−k−1) is taken as 0; subnormal products would be slow
MAX_LOG_PGF = 200.0  # a node with a larger log |g| is left out, and counted as error
TINY = 1e-300  # added to a divisor that may be zero

_EVEN_THEN_ODD = np.array([[0], [1]])


def is_applicable(tail: bool, model: Model) -> bool:
    """Return whether the ray's check of its own error can be trusted.

    A heavy tail gathers from so near u = 0 that the check could miss a kink there.
    """
    return not (tail and model.has_lag_or_inoculum and model.rho < HEAVY_TAIL_RHO)


@dataclass(frozen=True)
class Contour:
    """The nodes and weights of a quadrature rule in z.

    Counted from the far end, the even nodes come first and then the odd ones. Each half is a rule
    of twice the step, so the difference between their sums shows the error.
    """

    gap: Complexes  # z − 1
    weights: Complexes  # of dz


def _grid(
    *, step: float, end: float, largest: float, tail: bool, trimmed: bool
) -> tuple[Floats, Floats]:
    """Return even steps t down from `end`, in a Contour's order, and the squeeze exp(knee − t).

    The log of a node's distance from z = 1 is t less the squeeze.
    """
    knee = -math.log(largest) - KNEE_MARGIN
    if trimmed:
        knee -= TAIL_KINK_DEPTH if tail else PMF_KINK_DEPTH
    start = knee - math.log(TAIL_DEPTH if tail else PMF_DEPTH)
    pairs = math.ceil((end - start) / (2 * step))
    t = end - step * (2 * np.arange(pairs) + _EVEN_THEN_ODD).ravel()
    return t, np.exp(knee - t)


def slanted_ray(
    least: float, largest: float, tail: bool, trimmed: bool
) -> tuple[Contour, Complexes]:
    """Return the ray for large counts between these two, and its nodes as u = log z."""
    length = min(REACH / (least * math.cos(ANGLE)), MAX_LENGTH)
    t, squeeze = _grid(step=STEP, end=math.log(length), largest=largest, tail=tail, trimmed=trimmed)
    u = np.exp(t - squeeze + 1j * ANGLE)
    gap = np.expm1(u)
    return Contour(gap, weights=STEP * (1 + squeeze) * u * (1 + gap)), u


def vertical_line(largest: float) -> Contour:
    """Return the line Re z = 1, for small counts. On it |g| ≤ 1, and z^(−k) falls as a power."""
    end = FAR_KNEE + math.log(FAR_DEPTH)
    t, squeeze = _grid(step=VERTICAL_STEP, end=end, largest=largest, tail=True, trimmed=False)
    stretch = np.exp(t - FAR_KNEE)
    gap = 1j * np.exp(t - squeeze + stretch)
    return Contour(gap, weights=VERTICAL_STEP * (1 + squeeze + stretch) * gap)


class RayWeights:
    """All of the integral that depends on neither the law nor α. It takes 7 kB a count."""

    def __init__(
        self,
        *,
        gap: Complexes,
        weights: Complexes,
        log_powers: Complexes,
        tail: bool,
        complemented: Flags | None = None,
    ) -> None:
        """`weights` and `log_powers`, the logs of z^(−k−1), have a row for each node of `gap`.

        The probability of a count that is `complemented` is 1 plus its integral.
        """
        self.gap = gap
        self.tail = tail
        self.complemented = complemented
        self.log_power_moduli: Floats = log_powers.real.copy()
        weights = weights / math.pi

        # `exp` of an imaginary part is the slow step, and most powers vanish at the far nodes.
        significant = self.log_power_moduli > MIN_LOG_POWER
        weighted_powers = np.exp(log_powers, out=np.zeros_like(log_powers), where=significant)
        weighted_powers *= weights
        # The axes are the half of the nodes, the node and the count.
        self.by_half: Complexes = weighted_powers.reshape(2, -1, log_powers.shape[1])

        # How large each term is, and how far it can be wrong, for each unit of |g − 1|.
        moduli = np.abs(weights) * np.exp(np.maximum(self.log_power_moduli, MIN_LOG_POWER))
        self.moduli_and_errors: Floats = np.array([moduli, ROUNDING * moduli])
        # The two end nodes stand for all that is left out beyond them, so all of each is error.
        self.moduli_and_errors[1, [0, -1]] *= 1 / (STEP * ROUNDING)


def weights_for_counts(k: Floats, tail: bool, trimmed: bool) -> RayWeights:
    """Return the weights of these sorted large counts, on a ray that suits them all."""
    contour, u = slanted_ray(k[0], k[-1], tail, trimmed)
    weights = contour.weights / contour.gap if tail else contour.weights
    return RayWeights(
        gap=contour.gap, weights=weights[:, None], log_powers=u[:, None] * (-1 - k), tail=tail
    )


class RayRule:
    """log P(X = k), or log P(X > k), for the counts of some RayWeights, under one law."""

    def __init__(self, weights: RayWeights, clones: Clones, tolerance: float = TOLERANCE) -> None:
        self._weights = weights
        self._model = clones.model
        self._tolerance = tolerance
        self._kernel = clones.kernel_at(weights.gap)

    def __call__(self, alpha: Floats) -> tuple[Derivatives, Flags]:
        """Return the log-probabilities with their derivatives, and which of them are valid.

        `alpha` has one column, or one for each count.
        """
        weights = self._weights
        integrands, omitted = self._integrands(alpha)
        half_sums, total_modulus, error = self._sum_over_nodes(integrands)
        sums = (half_sums[0] + half_sums[1]).imag
        if weights.complemented is not None:
            sums[0] += weights.complemented

        # The trapezoid rule's relative error is about the square of that at twice the step.
        coarse_error = np.abs(half_sums[0, 0] - half_sums[1, 0])
        error += coarse_error * (coarse_error / (total_modulus + TINY)) + omitted
        probability = sums[0]
        if weights.tail:  # the cdf is taken from it, and must be accurate too
            probability = np.minimum(probability, 1 - probability)
        valid = error < self._tolerance * probability
        return log_derivatives(0, np.where(valid, sums, 1)), valid

    def _integrands(self, alpha: Floats) -> tuple[Complexes, Floats | float]:
        """Return g − 1 and its two derivatives in log α, with the nodes along a new last axis.

        Nodes at which g is too large are left out. The largest term omitted is returned too.
        """
        model = self._model
        exponent = alpha[..., None] * self._kernel
        log_g = mixing.log_pgf(exponent, model.cv)
        if model.background:
            log_g += model.background * self._weights.gap
        omitted: Floats | float = 0.0
        if log_g.real.max() > MAX_LOG_PGF:
            too_large = log_g.real > MAX_LOG_PGF
            omitted = self._largest_term(log_g, too_large)
            log_g[too_large] = 0
            exponent[too_large] = 0
        g_minus_one = np.expm1(log_g)
        integrands = mixing.pgf_derivatives(exponent, model.cv)
        integrands *= 1 + g_minus_one
        integrands[0] = g_minus_one
        return integrands, omitted

    def _largest_term(self, log_g: Complexes, among: Flags) -> Floats:
        """Return the largest |g z^(−k−1)| among these nodes, for each α and count, up to 1."""
        nodes = np.flatnonzero(among.any(axis=(0, 1)))
        log_g_moduli = np.where(among, log_g.real, -np.inf)[..., nodes]
        log_terms = log_g_moduli + self._weights.log_power_moduli[nodes].T
        return np.asarray(np.exp(np.minimum(log_terms.max(axis=-1), 0)))

    def _sum_over_nodes(self, integrands: Complexes) -> tuple[Complexes, Floats, Floats]:
        """Return the sums over each half of the nodes, the sum of the terms' moduli, and the error
        from rounding and from the contour's ends.

        The axes are h: half, d: derivative, a: row of α, k: count, j: node.
        """
        weights = self._weights
        _, rows, columns, _ = integrands.shape
        moduli = np.abs(integrands[0])
        if columns == 1:  # all counts share each α, so these are matrix products
            by_half = integrands.reshape(3 * rows, 2, -1).swapaxes(0, 1)
            half_sums = (by_half @ weights.by_half).reshape(2, 3, rows, -1)
            total_modulus, error = moduli[:, 0] @ weights.moduli_and_errors
        else:
            by_half = integrands.reshape(3, rows, columns, 2, -1)
            half_sums = np.einsum("dakhj,hjk->hdak", by_half, weights.by_half)
            total_modulus, error = np.einsum("akj,ejk->eak", moduli, weights.moduli_and_errors)
        return half_sums, total_modulus, error
