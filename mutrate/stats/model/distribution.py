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
FAR_CLOSER = 100  # times
ROUNDING_NEAR_ONE = 2.0**-54  # half the spacing of floats just below 1
# With so few mutations a culture holds one clone at most, to 30 digits: YD is LDD divided by α.
ONE_CLONE_ALPHA = 1e-30

# With constant lifetimes, quantiles are sought up to each of these counts before the largest.
SHORT_TABLES = 500, 4000
# The practical limit is then this many medians, plus a margin for a small median.
PRACTICAL_MEDIANS = 20
PRACTICAL_MARGIN = 200


@dataclass(frozen=True)
class Distribution(ABC):
    """A law on 0, 1, 2, … Counts are arrays of whole floats, in any order."""

    model: Model

    @abstractmethod
    def logpmf(self, k: Floats) -> Floats:
        """Return log P(X = k)."""

    @abstractmethod
    def logsf(self, k: Floats) -> Floats:
        """Return log P(X > k). It is accurate near 0 too, so that it gives both tails."""

    @abstractmethod
    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        """Return the generating function on [0, 1], and its gradient by parameter name."""

    @abstractmethod
    def asymptotic_pmf(self, k: Floats) -> Floats:
        """Return the power law that the pmf approaches: infinite at k = 0, NaN if there is none."""

    def pmf(self, k: Floats) -> Floats:
        """Return P(X = k)."""
        return np.exp(self.logpmf(k))

    def sf(self, k: Floats) -> Floats:
        """Return P(X > k)."""
        return np.exp(self.logsf(k))

    def cdf(self, k: Floats) -> Floats:
        """Return P(X ≤ k)."""
        return 0.0 - np.expm1(self.logsf(k))  # subtracting from 0.0 gives no negative zero

    def ppf(self, p: Floats) -> Floats:
        """Return the least k with cdf(k) ≥ p; infinite where that is past the largest count."""
        with np.errstate(divide="ignore"):
            log_sf = np.where(p < 0.5, np.log1p(-p), np.log(1 - p + ROUNDING_NEAR_ONE))
        return self._invert_logsf(np.where(p < 1, log_sf, -np.inf))

    def isf(self, q: Floats) -> Floats:
        """Return the least k with sf(k) ≤ q; infinite where that is past the largest count."""
        with np.errstate(divide="ignore"):
            return self._invert_logsf(np.log(q))

    def practical_limit(self) -> float:
        """Return a count beyond which it is enough to know that a count is larger.

        Large counts are slow with constant lifetimes, and those far above the median say little.
        """
        largest = self.model.largest_count
        if self.model.lifetimes != "constant":
            return largest
        median = float(self.ppf(np.array([0.5]))[0])
        constant.check_counts(median)
        return min(PRACTICAL_MEDIANS * median + PRACTICAL_MARGIN, largest)

    def _invert_logsf(self, target: Floats) -> Floats:
        """Return the least k with logsf(k) ≤ target, or infinity if there is none."""
        if self.model.lifetimes == "constant":
            return self._invert_by_table(target)
        return self._invert_by_bisection(target)

    def _invert_by_table(self, target: Floats) -> Floats:
        """Search a table of all counts up to some k, which by recursion costs no more than k."""
        for largest in (*SHORT_TABLES, self.model.largest_count):
            log_sf = self.logsf(np.arange(largest + 1.0))
            if log_sf[-1] <= target.min():
                break
        quantiles = (-log_sf).searchsorted(-target * (1 - QUANTILE_SLACK))
        return np.where(quantiles > largest, np.inf, quantiles)

    def _invert_by_bisection(self, target: Floats) -> Floats:
        """Narrow a bracket low < k ≤ high for each target, by halving its range of log k."""
        low = np.full_like(target, -1)
        high = np.full_like(target, self.model.largest_count)
        reachable = self.logsf(high[:1]) <= target
        while (pending := np.flatnonzero(reachable & (high - low > 1))).size:
            below, above = low[pending], high[pending]
            # The geometric mean, of counts moved up by 2 so that the lowest is positive.
            middle = np.floor(np.sqrt((below + 2) * (above + 2))) - 2
            middle = np.clip(middle, below + 1, above - 1)
            reached = self.logsf(middle) <= target[pending]
            low[pending] = np.where(reached, below, middle)
            high[pending] = np.where(reached, middle, above)

        # The count before may have missed its target only by rounding.
        neighbours = np.maximum([high - 1, high], 0)
        log_sf_before, log_sf = self.logsf(neighbours.ravel()).reshape(2, -1)
        slack = np.minimum(
            QUANTILE_SLACK * np.minimum(-target, 1), (log_sf_before - log_sf) / FAR_CLOSER
        )
        reached_before = (high > 0) & (log_sf_before - target < slack)
        quantiles = np.where(reached_before, high - 1, high)
        return np.where(reachable, quantiles, np.inf)


class LDD(Distribution):
    """The Luria-Delbrück distribution with deaths, of the mutant colonies from one culture.

    Its generating function is exp(−α K), or (1 + c² α K)^(−1/c²), times that of the background.
    """

    def logpmf(self, k: Floats) -> Floats:
        return _log_probabilities(self.model, k, tail=False)

    def logsf(self, k: Floats) -> Floats:
        return _log_probabilities(self.model, k, tail=True)

    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        exponent, exponent_gradient = _exponent_with_gradient(self.model, z)
        g = np.exp(mixing.log_pgf(exponent, self.model.cv) - self.model.background * (1 - z))
        by_exponent = -g / (1 + self.model.cv**2 * exponent)
        gradient = 0.0 + by_exponent * exponent_gradient.T  # adding 0.0 leaves no negative zero
        return g, dict(zip(generating.GRADIENT_PARAMETERS, gradient, strict=True))

    def asymptotic_pmf(self, k: Floats) -> Floats:
        """Return m ξ^ρ ρ Γ(ρ+1) k^(−ρ−1). The paper misprints the factor that holds δ."""
        model = self.model
        if model.inoculum_fraction or model.lifetimes == "constant":
            return np.full(k.shape, np.nan)
        rho = model.rho
        log_constant = math.log(model.m * rho) + rho * math.log(model.xi) + math.lgamma(rho + 1)
        with np.errstate(divide="ignore"):
            return np.exp(log_constant - (rho + 1) * np.log(k))


class YD(Distribution):
    """The Yule distribution with deaths, of the colonies from one clone.

    Its generating function is 1 − K. The model has no cv, and no colonies arise on the plate.
    """

    def logpmf(self, k: Floats) -> Floats:
        log_pmf = self._log_probabilities_but_for_zero(k, tail=False)
        with np.errstate(divide="ignore"):
            return np.where(k > 0, log_pmf, np.log(generating.empty_clone(self.model)))

    def logsf(self, k: Floats) -> Floats:
        log_sf = self._log_probabilities_but_for_zero(k, tail=True)
        empty = generating.empty_clone(self.model)
        if empty < 0.5:  # P(X = 0) is the smaller tail, and keeps more digits
            return np.where(k > 0, log_sf, math.log1p(-empty))
        return log_sf

    def pgf(self, z: Floats) -> tuple[Floats, dict[str, Floats]]:
        kernel, kernel_gradient = _exponent_with_gradient(replace(self.model, alpha=1), z)
        gradient = dict(zip(generating.GRADIENT_PARAMETERS, 0.0 - kernel_gradient.T, strict=True))
        del gradient["alpha"]
        return np.maximum(1 - kernel, 0), gradient

    def asymptotic_pmf(self, k: Floats) -> Floats:
        return LDD(replace(self.model, alpha=1)).asymptotic_pmf(k)

    def _log_probabilities_but_for_zero(self, k: Floats, tail: bool) -> Floats:
        """Return log P(X > k) if `tail`, or else log P(X = k), which holds only for k > 0."""
        if self.model.lifetimes == "constant":
            sizes = constant.CloneSizes(self.model, int(k.max()))
            table = sizes.sf if tail else sizes.pmf
            with np.errstate(divide="ignore"):
                return np.asarray(np.log(table[k.astype(int)]))
        one_clone_at_most = replace(self.model, alpha=ONE_CLONE_ALPHA)
        return _log_probabilities(one_clone_at_most, k, tail) - math.log(ONE_CLONE_ALPHA)


def _log_probabilities(model: Model, k: Floats, tail: bool) -> Floats:
    """Return the LDD's log P(X = k), or log P(X > k) if `tail`, for counts in any order."""
    if not k.size:
        return k
    distinct, index = np.unique(k, return_inverse=True)
    values = Probabilities(Counts(distinct, tail), model).values(model.alpha)
    return np.asarray(np.minimum(values[index], 0))  # rounding must not take one above 1


def _exponent_with_gradient(model: Model, z: Floats) -> tuple[Floats, Floats]:
    """Return α · K and its gradient for z in [0, 1]. Both vanish at z = 1."""
    exponent = np.zeros(z.size)
    gradient = np.zeros((z.size, len(generating.GRADIENT_PARAMETERS)))
    below_one = np.flatnonzero(z < 1)
    for block in slices(0, below_one.size, BLOCK):
        points = below_one[block]
        exponent[points], gradient[points] = generating.exponent_with_gradient(model, 1 - z[points])
    return exponent, gradient
