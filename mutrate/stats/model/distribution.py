"""The LDD and YD distributions of Ycart (2014), with every correction."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from mutrate.stats.arrays import Floats, slices
from mutrate.stats.model import constant, generating, mixing
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import BLOCK, Counts, Probabilities

# A cdf this close to p, relative to the nearer end of [0, 1], and far closer than the next count's,
# has reached it. That is above the probabilities' rounding error, so quantile(cdf(k)) is k.
QUANTILE_SLACK = 1e-9
# With so few mutations a culture holds one clone at most, to 30 digits: YD is LDD divided by α.
ONE_CLONE_ALPHA = 1e-30


@dataclass(frozen=True)
class Distribution(ABC):
    """A law on 0, 1, 2, … Counts are arrays of whole floats, in any order."""

    model: Model

    @abstractmethod
    def logpmf(self, k: Floats) -> Floats: ...

    @abstractmethod
    def logsf(self, k: Floats) -> Floats:
        """log P(X > k), accurate near 0 too, so that it gives both tails."""

    @abstractmethod
    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The generating function on [0, 1], and its gradient by parameter name."""

    @abstractmethod
    def asymptotic_pmf(self, k: Floats) -> Floats:
        """The power law that the pmf approaches; infinite at k = 0, and NaN if there is none."""

    def pmf(self, k: Floats) -> Floats:
        return np.exp(self.logpmf(k))

    def sf(self, k: Floats) -> Floats:
        return np.exp(self.logsf(k))

    def cdf(self, k: Floats) -> Floats:
        return 0.0 - np.expm1(self.logsf(k))

    def ppf(self, p: Floats) -> Floats:
        """The least k with cdf(k) ≥ p; infinite where that is past the largest count."""
        with np.errstate(divide="ignore"):  # 2⁻⁵⁴ is the rounding of a p near 1
            target = np.where(p < 0.5, np.log1p(-p), np.log(1 - p + 2.0**-54))
        return self._first_below(np.where(p < 1, target, -np.inf))

    def isf(self, q: Floats) -> Floats:
        """The least k with sf(k) ≤ q; infinite where that is past the largest count."""
        with np.errstate(divide="ignore"):
            return self._first_below(np.log(q))

    def practical_limit(self) -> float:
        """A count beyond which it is enough to know that a count is larger. Counts are dear with
        constant lifetimes, and those far above the median say little."""
        largest = self.model.largest_count
        if self.model.lifetimes != "constant":
            return largest
        constant.check_counts(median := float(self.ppf(np.array([0.5]))[0]))
        return min(20 * median + 200, largest)

    def _first_below(self, target: Floats) -> Floats:
        if self.model.lifetimes == "constant":  # all counts up to one cost no more than it does
            for largest in (500, 4000, self.model.largest_count):
                if (log_sf := self.logsf(np.arange(largest + 1.0)))[-1] <= target.min():
                    break
            first = (-log_sf).searchsorted(-target * (1 - QUANTILE_SLACK))
            return np.where(first > largest, np.inf, first)
        low, high = np.full_like(target, -1), np.full_like(target, self.model.largest_count)
        reached = self.logsf(high[:1]) <= target
        while (todo := np.flatnonzero(reached & (high - low > 1))).size:
            below, above = low[todo], high[todo]
            middle = np.floor(np.sqrt((below + 2) * (above + 2))) - 2  # halves the range of log k
            middle = np.clip(middle, below + 1, above - 1)
            enough = self.logsf(middle) <= target[todo]
            low[todo], high[todo] = np.where(enough, below, middle), np.where(enough, middle, above)
        before, at = self.logsf(np.maximum([high - 1, high], 0).ravel()).reshape(2, -1)
        slack = np.minimum(QUANTILE_SLACK * np.minimum(-target, 1), (before - at) / 100)
        return np.where(reached, high - ((high > 0) & (before - target < slack)), np.inf)


class LDD(Distribution):
    """Mutant colonies per culture: g = exp(−α K), or (1 + c² α K)^(−1/c²), and the background."""

    def _log(self, k: Floats, tail: bool) -> Floats:
        if not k.size:
            return k
        distinct, index = np.unique(k, return_inverse=True)
        values = Probabilities(Counts(distinct, tail), self.model).values(self.model.alpha)
        return np.asarray(np.minimum(values[index], 0))

    def logpmf(self, k: Floats) -> Floats:
        return self._log(k, tail=False)

    def logsf(self, k: Floats) -> Floats:
        return self._log(k, tail=True)

    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        a, gradient = _exponent(self.model, z)
        g = np.exp(mixing.log_pgf(a, self.model.cv) - self.model.background * (1 - z))
        slope = -g / (1 + self.model.cv**2 * a)
        return g, dict(zip(generating.GRADIENT, 0.0 + slope * gradient.T, strict=True))

    def asymptotic_pmf(self, k: Floats) -> Floats:
        """m ξ^ρ ρ Γ(ρ+1) k^(−ρ−1). The paper misprints the factor that holds δ."""
        model, rho = self.model, self.model.rho
        if model.inoculum_fraction or model.lifetimes == "constant":
            return np.full(k.shape, np.nan)
        log_constant = math.log(model.m * rho) + rho * math.log(model.xi)
        with np.errstate(divide="ignore"):
            return np.exp(log_constant + math.lgamma(rho + 1) - (rho + 1) * np.log(k))


class YD(Distribution):
    """The size of one clone: h = 1 − K. The model has no cv, and no colonies arise on the plate."""

    def _rare(self, alpha: float) -> LDD:
        return LDD(replace(self.model, alpha=alpha))

    def _positive(self, k: Floats, tail: bool) -> Floats:
        if self.model.lifetimes != "constant":
            return self._rare(ONE_CLONE_ALPHA)._log(k, tail) - math.log(ONE_CLONE_ALPHA)
        sizes = constant.CloneSizes(self.model, int(k.max()))
        with np.errstate(divide="ignore"):
            return np.asarray(np.log((sizes.sf if tail else sizes.pmf)[k.astype(int)]))

    def logpmf(self, k: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.where(
                k > 0, self._positive(k, False), np.log(generating.empty_clone(self.model))
            )

    def logsf(self, k: Floats) -> Floats:
        positive, empty = self._positive(k, True), generating.empty_clone(self.model)
        return np.where(k > 0, positive, math.log1p(-empty)) if empty < 0.5 else positive

    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        a, gradient = _exponent(replace(self.model, alpha=1), z)
        return np.maximum(1 - a, 0), dict(
            zip(generating.GRADIENT[1:], 0.0 - gradient.T[1:], strict=True)
        )

    def asymptotic_pmf(self, k: Floats) -> Floats:
        return self._rare(1).asymptotic_pmf(k)


def _exponent(model: Model, z: Floats) -> tuple[Floats, Floats]:
    """α · K and its gradient; both vanish at z = 1."""
    a, gradient = np.zeros(z.size), np.zeros((z.size, 3))
    inside = np.flatnonzero(z < 1)
    for part in slices(0, inside.size, BLOCK):
        at = inside[part]
        a[at], gradient[at] = generating.exponent_with_gradient(model, 1 - z[at])
    return a, gradient
