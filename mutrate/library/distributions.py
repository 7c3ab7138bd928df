"""The two distributions of counts, in the manner of scipy.stats' frozen ones."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from mutrate.errors import InputError
from mutrate.library.arguments import Shape, body_of, spelt_out
from mutrate.library.backends import one_blas_thread
from mutrate.schemas.distribution import FamilyRequest
from mutrate.schemas.text import validated
from mutrate.services.distribution import distribution_of
from mutrate.services.simulate import SAMPLERS
from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.model.parameters import MAX_COUNT
from mutrate.stats.model.sampling import ceiling_notes

# Below this log P(X > k) the cdf is near 1, and log1p keeps its digits. Above it, expm1 does.
LOG_SF_SWITCH = -1


def _evaluate(
    function: Callable[[Floats], Floats], x: Floats, *, where: Flags, elsewhere: ArrayLike
) -> Any:
    """Return function(x) where it is defined, and `elsewhere` at the other points.

    As in SciPy, NaN gives NaN, and a single number gives a single number.
    """
    values = np.full(x.shape, elsewhere, dtype=float)
    if where.any():
        with one_blas_thread():
            values[where] = function(x[where])
    values[np.isnan(x)] = np.nan
    return values[()]


def _as_counts(k: ArrayLike) -> tuple[Floats, Flags]:
    """Return the values as floats, and which of them are finite and not negative."""
    counts = np.asarray(k, dtype=float)
    in_range = (counts >= 0) & (counts < np.inf)
    if (counts[in_range] > MAX_COUNT).any():
        raise InputError("invalid_input", f"Counts go up to {MAX_COUNT:.0e}.", "k")
    return counts, in_range


class _FrozenDistribution:
    """A distribution with fixed parameters. Its methods keep the shape of their argument."""

    def __init__(self, family: str, parameters: dict[str, Any]) -> None:
        self._parameters = parameters
        self._request = validated(FamilyRequest, parameters | {"family": family})
        self._distribution = distribution_of(self._request)

    def __repr__(self) -> str:
        parameters = ", ".join(f"{name}={value!r}" for name, value in self._parameters.items())
        return f"{type(self).__name__}({parameters})"

    def logpmf(self, k: ArrayLike) -> Any:
        """Return log P(X = k), exact even where the probability is below the smallest float."""
        counts, in_range = _as_counts(k)
        possible = in_range & (counts == np.floor(counts))
        return _evaluate(self._distribution.logpmf, counts, where=possible, elsewhere=-np.inf)

    def pmf(self, k: ArrayLike) -> Any:
        """Return P(X = k)."""
        return np.exp(self.logpmf(k))

    def logsf(self, k: ArrayLike) -> Any:
        """Return log P(X > k)."""
        counts, in_range = _as_counts(k)
        beyond_range = np.where(counts < 0, 0, -np.inf)
        return _evaluate(
            self._distribution.logsf, np.floor(counts), where=in_range, elsewhere=beyond_range
        )

    def sf(self, k: ArrayLike) -> Any:
        """Return P(X > k)."""
        return np.exp(self.logsf(k))

    def cdf(self, k: ArrayLike) -> Any:
        """Return P(X ≤ k)."""
        return 0.0 - np.expm1(self.logsf(k))  # a bare minus would turn 0 into −0

    def logcdf(self, k: ArrayLike) -> Any:
        """Return log P(X ≤ k), which is −inf where that probability is below the smallest float."""
        log_sf = self.logsf(k)
        with np.errstate(divide="ignore"):
            for_cdf_near_one = np.log1p(-np.exp(log_sf))
            for_cdf_near_zero = np.log(-np.expm1(log_sf))
        return np.where(log_sf < LOG_SF_SWITCH, for_cdf_near_one, for_cdf_near_zero)[()]

    def ppf(self, q: ArrayLike) -> Any:
        """Return the least k with cdf(k) ≥ q, or inf past 1e15. As in SciPy, q = 0 gives −1."""
        probability = np.asarray(q, dtype=float)
        in_range = (probability > 0) & (probability <= 1)
        beyond_range = np.where(probability == 0, -1, np.nan)
        return _evaluate(
            self._distribution.ppf, probability, where=in_range, elsewhere=beyond_range
        )

    def isf(self, q: ArrayLike) -> Any:
        """Return the least k with sf(k) ≤ q. As in SciPy, q = 1 gives −1."""
        probability = np.asarray(q, dtype=float)
        in_range = (probability >= 0) & (probability < 1)
        beyond_range = np.where(probability == 1, -1, np.nan)
        return _evaluate(
            self._distribution.isf, probability, where=in_range, elsewhere=beyond_range
        )

    def median(self) -> float:
        """Return the least count k with cdf(k) ≥ 1/2."""
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """Return the two counts that enclose this probability, with equal tails outside them."""
        probability = np.asarray(confidence, dtype=float)
        low = self.ppf((1 - probability) / 2)
        high = self.ppf((1 + probability) / 2)
        return (low, high) if probability.ndim else (float(low), float(high))

    def support(self) -> tuple[int, float]:
        """Return the least and the greatest count."""
        return 0, math.inf

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Any:
        """Return random counts. One that reaches 1e15 is given as that, with a `RuntimeWarning`."""
        shape = np.broadcast_shapes(() if size is None else size)  # a tuple, whatever was given
        draw_counts = SAMPLERS[self._request.family]
        rng = np.random.default_rng(random_state)
        with one_blas_thread():
            counts = draw_counts(self._request.model, math.prod(shape), rng)
        for note in ceiling_notes(counts):
            warnings.warn(note.message, RuntimeWarning, stacklevel=2)
        return counts.astype(np.int64).reshape(shape)[()]


class LDD(_FrozenDistribution):
    """Mutant colonies per culture: the Luria-Delbrück distribution with deaths (Ycart 2014)."""

    @spelt_out(FamilyRequest)
    def __init__(self, alpha: float, **options: Unpack[Shape]) -> None:
        """Fix the distribution at these parameters."""
        super().__init__("ldd", body_of(options, alpha=alpha))


class YD(_FrozenDistribution):
    """Colonies from one mutation: the Yule distribution with deaths (Ycart 2014)."""

    @spelt_out(FamilyRequest)
    def __init__(self, **options: Unpack[Shape]) -> None:
        """Fix the distribution at these parameters."""
        super().__init__("yd", body_of(options))
