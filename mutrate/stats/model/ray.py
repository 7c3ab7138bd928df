"""Probabilities of large counts, as integrals on one ray from z = 1.

With z = exp(u),  q_k = (1/π) Im ∫ (g − 1) e^(−ku) du,  and P(X > k) has (g − 1)/(z − 1). The nodes
depend on neither the law nor α, so many counts at many α are one matrix product. The terms cancel
far in either tail, so each result comes with a check, and those that fail it go to other rules.
"""

import math
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Complexes, Derivatives, Flags, Floats, log_derivatives
from mutrate.stats.model import mixing
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model

# Between the directions in which a Gaussian (π/4) and e^(−ku) (π/2) stop decaying.
ANGLE, STEP = 1.12, 0.08
LONGEST = 3.3  # in |u|: the ray stops before it has gone half way round the origin
# In log |z − 1|. Beyond the knee an upright path reaches infinity double-exponentially.
UPRIGHT_STEP, FAR_KNEE = 0.05, 2.0
REACH = 130.0  # in k Re u: time for g, which rises at first, to be outrun
DEPTH = {False: 33.0, True: 165.0}  # in log |u| below 1/k, for the pmf and the tail
KINK_DEPTH = {False: 3.0, True: 7.0}  # likewise: a kink further down weighs too little to matter
_PARITY = np.array([[0], [1]])
TOLERANCE = 1e-10  # relative
ROUNDING = 2e-14  # of a term, whose log may be some tens
LEAST_LOG = -300.0  # of a count's weight; subnormal products would be slow
LARGEST_LOG = 200.0  # of g; a node beyond it is left out, and counted as error


def serves(tail: bool, model: Model) -> bool:
    """A heavy tail gathers from so near u = 0 that the check could miss a kink there."""
    return not (tail and model.trimmed and model.rho < 0.9)


@dataclass(frozen=True)
class Path:
    """The nodes z − 1, and the weights of dz. Odd nodes come first, then even ones: the gap between
    their sums shows the error of the rule."""

    gap: Complexes
    weights: Complexes


def _steps(
    step: float, largest: float, last: float, tail: bool, trimmed: bool
) -> tuple[Floats, Floats]:
    """Even steps t down from `last`, and a squeeze, to be taken from them, by which the nodes reach
    0 double-exponentially. That is too fast to follow a kink."""
    knee = -math.log(largest) - 2.5 - KINK_DEPTH[tail] * trimmed
    first = knee - math.log(DEPTH[tail])
    t = last - step * (2 * np.arange(math.ceil((last - first) / (2 * step))) + _PARITY).ravel()
    return t, np.exp(knee - t)


def slanted(least: float, largest: float, tail: bool, trimmed: bool) -> tuple[Path, Complexes]:
    """The ray in u for large counts between these two, and its u."""
    last = math.log(min(REACH / (least * math.cos(ANGLE)), LONGEST))
    t, squeeze = _steps(STEP, largest, last, tail, trimmed)
    u = np.exp(t - squeeze + 1j * ANGLE)
    gap = np.expm1(u)
    return Path(gap, STEP * (1 + squeeze) * u * (1 + gap)), u


def upright(largest: float) -> Path:
    """The line Re z = 1, for small counts. On it |g| ≤ 1, and z^(−k) falls only as a power."""
    t, squeeze = _steps(UPRIGHT_STEP, largest, FAR_KNEE + math.log(DEPTH[False]), True, False)
    stretch = np.exp(t - FAR_KNEE)
    gap = 1j * np.exp(t - squeeze + stretch)
    return Path(gap, UPRIGHT_STEP * (1 + squeeze + stretch) * gap)


class Ray:
    """A path's nodes, and each count's weights on it: 7 kB a count."""

    def __init__(self, gap: Complexes, weights: Complexes, logs: Complexes, tail: bool) -> None:
        """`logs` are those of z^(−k−1), with a column for each count."""
        self.tail, self.gap, weights = tail, gap, weights / math.pi
        self.constants: Flags | None = None  # added to each sum
        self.levels: Floats = logs.real.copy()
        # `exp` of an imaginary part is the dear step, and most counts have died at the far nodes.
        terms = np.exp(logs, out=np.zeros_like(logs), where=self.levels > LEAST_LOG)
        terms *= weights
        self.terms: Complexes = terms.reshape(2, -1, logs.shape[1])
        # How large each term is, and how far it can be wrong: the ends stand for all beyond them.
        sizes = np.abs(weights) * np.exp(np.maximum(self.levels, LEAST_LOG))
        self.sizes: Floats = np.array([sizes, ROUNDING * sizes])
        self.sizes[1, [0, -1]] *= 1 / (STEP * ROUNDING)

    @staticmethod
    def of(k: Floats, tail: bool, trimmed: bool) -> "Ray":
        """For sorted large counts."""
        path, u = slanted(k[0], k[-1], tail, trimmed)
        weights = path.weights / path.gap if tail else path.weights
        return Ray(path.gap, weights[:, None], u[:, None] * (-1 - k), tail)


class RayRule:
    """log P(X = k), or log P(X > k), for the counts of a ray."""

    def __init__(self, ray: Ray, clones: Clones, tolerance: float = TOLERANCE) -> None:
        self._tolerance = tolerance
        self._ray, self._model, self._kernel = ray, clones.model, clones.kernel_at(ray.gap)

    def __call__(self, alpha: Floats) -> tuple[Derivatives, Flags]:
        """The jets, and which of them hold. `alpha` is a column, or has one for each count."""
        ray, model = self._ray, self._model
        a = alpha[..., None] * self._kernel
        log_g, beyond = mixing.log_pgf(a, model.cv), 0.0
        if model.background:
            log_g += model.background * ray.gap
        if log_g.real.max() > LARGEST_LOG:
            far = np.flatnonzero((large := log_g.real > LARGEST_LOG).any(axis=(0, 1)))
            levels = np.where(large, log_g.real, -np.inf)[..., far] + ray.levels[far].T
            beyond = np.exp(np.minimum(levels.max(axis=-1), 0))
            log_g[large] = a[large] = 0
        excess = np.expm1(log_g)
        parts = mixing.pgf_derivatives(a, model.cv)
        parts *= 1 + excess
        parts[0] = excess
        if alpha.shape[1] == 1:
            halves = parts.reshape(3 * len(alpha), 2, -1).swapaxes(0, 1) @ ray.terms
            halves = halves.reshape(2, 3, len(alpha), -1)
            total, error = np.abs(excess[:, 0]) @ ray.sizes
        else:
            halves = np.einsum("dmnhj,hjn->hdmn", parts.reshape(3, *alpha.shape, 2, -1), ray.terms)
            total, error = np.einsum("mnj,djn->dmn", np.abs(excess), ray.sizes)
        sums = (halves[0] + halves[1]).imag
        if ray.constants is not None:
            sums[0] += ray.constants
        # The trapezoid rule's error is about the square of that at twice the step.
        coarse = np.abs(halves[0, 0] - halves[1, 0])
        error += coarse * (coarse / (total + 1e-300)) + beyond
        holds = error < self._tolerance * (
            np.minimum(sums[0], 1 - sums[0]) if ray.tail else sums[0]
        )
        return log_derivatives(0, np.where(holds, sums, 1)), holds
