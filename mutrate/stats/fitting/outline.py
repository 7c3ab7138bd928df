"""What the counts say before any fit: about where α's peak lies, and how high it should be."""

import math
from collections.abc import Sequence

import numpy as np

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.parameters import Model

MISFIT = 2.8  # in log-likelihood a culture; samples from the model stay near 1.5
SPREAD_CV = 0.35  # beyond it, even counts that fit well can have two peaks


class Outline:
    """Of one sample or many. Each result has an entry for each."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        n = np.array([each.n for each in samples])
        known, firsts = np.concatenate([each.known for each in samples]), n.cumsum() - n
        # A typical count and the least set the scales at which the generating function is read.
        typical = [each.quantile(0.3) for each in samples]
        scales = np.maximum([typical, known[firsts]], 1)
        self._gaps, self._most = -np.expm1(-1 / scales), 2 * n
        excess = np.add.reduceat(np.expm1(known / -scales[0].repeat(n)), firsts)
        self._log_g = np.log1p(excess / n)
        if any(each.n_censored for each in samples):
            known *= known < np.repeat([np.min(each.censored_at) for each in samples], n)
        # A count k that fits has a probability of about 1/(k+1), within a few factors of e.
        self._lowest = -MISFIT * n - np.add.reduceat(np.log1p(known), firsts)
        self._n = n

    def starts(self, model: Model) -> Floats:
        """Values of log α near the peaks, for any shape."""
        log_g, gaps = self._log_g, self._gaps
        if model.background:
            log_g = np.minimum(log_g + model.background * gaps[0], log_g / 20)
        if log_g.size == 1:
            typical, least = generating.exponent(model, gaps[:, 0])
        else:
            distinct, index = np.unique(gaps, return_inverse=True)
            typical, least = generating.exponent(model, distinct)[index]
        # The left tail is steep: the least count holds α down against all the others.
        alpha = mixing.exponent(log_g, min(model.cv, 1)) / typical
        return np.asarray(np.log(np.minimum(alpha, self._most / least)))

    def may_have_rivals(self, model: Model, heights: Floats | float) -> Flags:
        """Whether peaks of these heights may not be the only ones."""
        lowest = self._lowest + self._n * math.log(model.rho) if model.rho < 1 else self._lowest
        return np.asarray((heights < lowest) | (model.cv > SPREAD_CV and model.rho > 1))
