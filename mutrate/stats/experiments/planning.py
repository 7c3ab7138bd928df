"""Power of the likelihood-ratio test between two strains, with ρ and δ known.

The statistic is close to a noncentral χ² on one degree of freedom. Its noncentrality is n times
the expected deviance of a pair of cultures from the best common α (Self, Mauritsen and Ohara 1992).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from mutrate.stats.arrays import Floats
from mutrate.stats.inference.intervals import normal_quantile
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import MAX_COUNT, Model

# Expectations are summed over classes of counts cut at these quantiles. Merging counts within a
# class loses about 1e-4 of the information, always on the side of asking for more cultures.
LEVELS = special.expit(np.sinh(np.linspace(-3.2, 3.2, 161)))
LEAST_CULTURES = 2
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

    def power(self, n: float, significance: float) -> float:
        shift, z = math.sqrt(n * self.deviance), normal_quantile(1 - significance)
        return float(special.ndtr(shift - z) + special.ndtr(-shift - z))

    def cultures(self, wanted: float, significance: float) -> int:
        """The least n that reaches the wanted power, which must exceed the significance."""
        needed = optimize.brentq(
            lambda n: self.power(n, significance) - wanted, 0, 1e4 / self.deviance
        )
        return max(math.ceil(needed), LEAST_CULTURES)


def signal(model: Model, fold_change: float) -> Signal:
    laws = model, replace(model, alpha=model.alpha * fold_change)
    quantiles = np.concatenate([LDD(law).ppf(LEVELS) for law in laws])
    edges = np.unique(np.minimum(quantiles, MAX_COUNT))
    truths = np.array([_classes(law, edges) for law in laws])

    def common(share: float) -> Floats:
        return _classes(replace(model, alpha=model.alpha * fold_change**share), edges)

    def deviance(share: float) -> float:
        return 2 * float(special.kl_div(truths, common(share)).sum())

    best = optimize.minimize_scalar(
        deviance, bounds=(0, 1), method="bounded", options={"xatol": 1e-4}
    )
    if best.fun < LEAST_DEVIANCE:
        return Signal(0, 1)
    ratios = np.log(truths / common(best.x))
    variance = (truths * (ratios - (truths * ratios).sum(axis=1, keepdims=True)) ** 2).sum()
    return Signal(float(best.fun), math.sqrt(variance / best.fun))
