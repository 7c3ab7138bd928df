"""The power of a comparison between two strains, and the precision of one, with the shape known.

The statistic is close to a noncentral χ² on one degree of freedom. Its noncentrality is n times
the expected deviance of a pair of cultures from the best common α (Self, Mauritsen and Ohara 1992).
That gives each assay's own variance, to which the variation between repeats is added.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model

# Expectations are summed over classes of counts cut at these quantiles. Merging counts within a
# class loses about 1e-4 of the information, always on the side of asking for more cultures.
LEVELS = special.expit(np.sinh(np.linspace(-3.2, 3.2, 161)))
SMALL_STEP = 1e-5  # in log α: well inside the width of any law
# Quantiles of the mean square of the repeats, over which power is averaged.
MEAN_SQUARE_LEVELS = (np.arange(2000) + 0.5) / 2000
LEAST_DEVIANCE = 1e-11  # below it the difference between the two laws is rounding error


def _classes(model: Model, edges: Floats) -> Floats:
    """The probability of each class, differenced from the nearer tail."""
    log_sf = np.concatenate([[0], LDD(model).logsf(edges), [-np.inf]])
    from_left, from_right = -np.diff(np.expm1(log_sf)), -np.diff(np.exp(log_sf))
    return np.asarray(np.maximum(np.where(log_sf[1:] > -1, from_left, from_right), 1e-300))


@dataclass(frozen=True)
class Signal:
    """What one culture of each strain adds to the test."""

    deviance: float
    spread: (
        float  # of the statistic's root; the χ² law takes it to be 1, as it is for small changes
    )


class Classes:
    """Classes of counts that cover both strains."""

    def __init__(self, model: Model, fold_change: float) -> None:
        self._model, self._fold_change = model, fold_change
        laws = {model, replace(model, alpha=model.alpha * fold_change)}
        quantiles = np.concatenate([LDD(law).ppf(LEVELS) for law in laws])
        self._edges = np.unique(
            np.minimum(quantiles, max(LDD(law).practical_limit() for law in laws))
        )

    def _at(self, fold_change: float) -> Floats:
        return _classes(replace(self._model, alpha=self._model.alpha * fold_change), self._edges)

    def culture_variance(self) -> float:
        """Of the reference's log rate, from one culture: the inverse of Fisher's information."""
        roots = np.sqrt([self._at(math.exp(side * SMALL_STEP)) for side in (-1, 1)])
        return SMALL_STEP**2 / max(float(((roots[1] - roots[0]) ** 2).sum()), 1e-300)

    def signal(self) -> Signal:
        if (fold_change := self._fold_change) == 1:
            return Signal(0, 1)
        truths = np.array([self._at(1), self._at(fold_change)])

        def deviance(share: float) -> float:
            return 2 * float(special.kl_div(truths, self._at(fold_change**share)).sum())

        best = scipy.optimize.minimize_scalar(
            deviance, bounds=(0, 1), method="bounded", options={"xatol": 1e-4}
        )
        if best.fun < LEAST_DEVIANCE:
            return Signal(0, 1)
        ratios = np.log(truths / self._at(fold_change**best.x))
        variance = (truths * (ratios - (truths * ratios).sum(axis=1, keepdims=True)) ** 2).sum()
        return Signal(float(best.fun), math.sqrt(variance / best.fun))


def culture_variance(fold_change: float, each: Signal) -> float:
    """Of a log rate from one culture, as it bears on this change; infinite if it cannot be seen."""
    return math.log(fold_change) ** 2 / (2 * each.deviance) if each.deviance else math.inf


@dataclass(frozen=True)
class Plan:
    """One assay of each strain is analysed as by `comparison`, and several as by `repeats`."""

    n: float
    repeats: int
    assay_sd: float
    significance: float

    def power(self, fold_change: float, culture: float) -> float:
        own, z = culture / self.n, normal_quantile(1 - self.significance)
        total = own + self.assay_sd**2
        if total in (0, math.inf):
            return self.significance if total else 1.0
        shift, needed = (
            abs(math.log(fold_change)) / math.sqrt(2 * total / self.repeats),
            np.array(z),
        )
        if df := 2 * (self.repeats - 1):
            seen = np.sqrt(special.chdtri(df, MEAN_SQUARE_LEVELS) / df)
            t = -special.stdtrit(df, self.significance / 2)
            needed = np.maximum(t * seen, z * math.sqrt(own / total))
        return float(np.mean(special.ndtr(shift - needed) + special.ndtr(-shift - needed)))

    def precision(self, culture: float) -> float:
        """Half the width of one strain's interval, over its rate, if repeats vary as expected."""
        t = -special.stdtrit(self.repeats - 1 or math.inf, self.significance / 2)
        margin = t * math.sqrt((culture / self.n + self.assay_sd**2) / self.repeats)
        return math.sinh(margin) if margin < 100 else math.inf


def least(enough: Callable[[int], bool], most: int) -> int | None:
    """The least number from 2 that is enough, if any up to `most` is."""
    found = bisect_left(range(most + 1), True, lo=2, key=enough)
    return found if found <= most else None
