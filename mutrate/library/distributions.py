"""The two laws, in the manner of scipy.stats' frozen discrete distributions."""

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


def _filled(result: Floats, where: Flags, x: Floats, compute: Callable[[Floats], Floats]) -> Any:
    if where.any():
        with one_blas_thread():
            result[where] = compute(x[where])
    return np.where(np.isnan(x), np.nan, result)[()]


def _counts(k: ArrayLike) -> tuple[Floats, Flags]:
    """The values as floats, and which are in the range of counts."""
    x = np.asarray(k, dtype=float)
    inside = (x >= 0) & (x < np.inf)
    if (x[inside] > MAX_COUNT).any():
        raise InputError("invalid_input", f"Counts go up to {MAX_COUNT:.0e}.", "k")
    return x, inside


class _Law:
    """Each method takes a number or an array, and returns the same shape."""

    def __init__(self, family: str, given: dict[str, Any]) -> None:
        self._given, self._request = given, validated(FamilyRequest, given | {"family": family})
        self._law = distribution_of(self._request)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._given.items())
        return f"{type(self).__name__}({given})"

    def logpmf(self, k: ArrayLike) -> Any:
        """log P(X = k), exact even where the probability is below the smallest float."""
        x, inside = _counts(k)
        return _filled(np.full(x.shape, -np.inf), inside & (x == np.floor(x)), x, self._law.logpmf)

    def pmf(self, k: ArrayLike) -> Any:
        """P(X = k)."""
        return np.exp(self.logpmf(k))

    def logsf(self, k: ArrayLike) -> Any:
        """log P(X > k)."""
        x, inside = _counts(k)
        return _filled(np.where(x < 0, 0, -np.inf), inside, np.floor(x), self._law.logsf)

    def sf(self, k: ArrayLike) -> Any:
        """P(X > k)."""
        return np.exp(self.logsf(k))

    def cdf(self, k: ArrayLike) -> Any:
        """P(X ≤ k)."""
        return 0.0 - np.expm1(self.logsf(k))

    def logcdf(self, k: ArrayLike) -> Any:
        """log P(X ≤ k); −inf where that is below the smallest float."""
        log_sf = self.logsf(k)
        with np.errstate(divide="ignore"):
            return np.where(log_sf < -1, np.log1p(-np.exp(log_sf)), np.log(-np.expm1(log_sf)))[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The least k with cdf(k) ≥ q; inf where that is past 1e15. As in SciPy, −1 at q = 0."""
        x = np.asarray(q, dtype=float)
        return _filled(np.where(x == 0, -1, np.nan), (x > 0) & (x <= 1), x, self._law.ppf)

    def isf(self, q: ArrayLike) -> Any:
        """The least k with sf(k) ≤ q."""
        x = np.asarray(q, dtype=float)
        return _filled(np.where(x == 1, -1, np.nan), (x >= 0) & (x < 1), x, self._law.isf)

    def median(self) -> float:
        """The count that half of the law does not exceed."""
        return float(self.ppf(0.5))

    def interval(self, confidence: float) -> tuple[float, float]:
        """The counts that enclose this central share of the law."""
        return float(self.ppf((1 - confidence) / 2)), float(self.ppf((1 + confidence) / 2))

    def support(self) -> tuple[int, float]:
        """The range of counts."""
        return 0, math.inf

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Any:
        """Random counts. One that reaches 1e15 is given as that, with a `RuntimeWarning`."""
        shape = np.broadcast_shapes(() if size is None else size)
        draw, rng = SAMPLERS[self._request.family], np.random.default_rng(random_state)
        with one_blas_thread():
            counts = draw(self._request.model, math.prod(shape), rng)
        for note in ceiling_notes(counts):
            warnings.warn(note.message, RuntimeWarning, stacklevel=2)
        return counts.astype(np.int64).reshape(shape)[()]


class LDD(_Law):
    """Mutant colonies per culture: the Luria-Delbrück distribution with deaths (Ycart 2014)."""

    @spelt_out(FamilyRequest)
    def __init__(self, alpha: float, **options: Unpack[Shape]) -> None:
        """The law for these parameters."""
        super().__init__("ldd", body_of(options, alpha=alpha))


class YD(_Law):
    """Colonies from one mutation: the Yule distribution with deaths (Ycart 2014)."""

    @spelt_out(FamilyRequest)
    def __init__(self, **options: Unpack[Shape]) -> None:
        """The law for these parameters."""
        super().__init__("yd", body_of(options))
