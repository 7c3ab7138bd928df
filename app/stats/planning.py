"""Power of the likelihood-ratio test between two strains, with ρ and δ known.

The statistic is close to a noncentral χ² on one degree of freedom. Its noncentrality is n times
the expected deviance of a pair of cultures from the best common α (Self, Mauritsen and Ohara 1992).
"""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize, special

from app.stats.arrays import Floats
from app.stats.inference import normal_quantile
from app.stats.model.distribution import LDD
from app.stats.model.parameters import MAX_COUNT, Model

# Expectations are summed over classes of counts cut at these quantiles. Merging counts within a
# class loses about 1e-4 of the information, always on the side of asking for more cultures.
LEVELS = special.expit(np.sinh(np.linspace(-3.2, 3.2, 161)))
LEAST_CULTURES = 2


def _classes(model: Model, edges: Floats) -> Floats:
    """The probability of each class, differenced from the nearer tail."""
    log_sf = np.concatenate([[0], LDD(model).logsf(edges), [-np.inf]])
    from_left, from_right = -np.diff(np.expm1(log_sf)), -np.diff(np.exp(log_sf))
    return np.asarray(np.maximum(np.where(log_sf[1:] > -1, from_left, from_right), 1e-300))


def noncentrality(model: Model, fold_change: float) -> float:
    """Per culture of each strain."""
    laws = model, replace(model, alpha=model.alpha * fold_change)
    quantiles = np.concatenate([LDD(law).ppf(LEVELS) for law in laws])
    edges = np.unique(np.minimum(quantiles, MAX_COUNT))
    truths = [_classes(law, edges) for law in laws]

    def deviance(share: float) -> float:
        common = _classes(replace(model, alpha=model.alpha * fold_change**share), edges)
        return 2 * float(sum(special.kl_div(truth, common).sum() for truth in truths))

    best = optimize.minimize_scalar(
        deviance, bounds=(0, 1), method="bounded", options={"xatol": 1e-4}
    )
    return max(float(best.fun), 0)


def power(per_culture: float, n: int, significance: float) -> float:
    shift, z = math.sqrt(n * per_culture), normal_quantile(1 - significance)
    return float(special.ndtr(shift - z) + special.ndtr(-shift - z))


def cultures(per_culture: float, wanted: float, significance: float) -> int:
    """The least n that reaches the wanted power, which must exceed the significance."""
    needed = optimize.brentq(lambda total: power(total, 1, significance) - wanted, 0, 1e4)
    return max(math.ceil(needed / per_culture), LEAST_CULTURES)
