"""What the counts say before any fit: about where α's mode lies, and how high it should be."""

import math
from collections.abc import Sequence

import numpy as np

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.parameters import Model

# The generating function is read at z = exp(−1/k), where k is this quantile of the counts.
TYPICAL_QUANTILE = 0.3
# A count k that fits has a probability of about 1/(k + 1), within a few factors of e. Samples from
# the model fall short of that by about 1.5 in log-likelihood a culture, and misfits by over this.
MISFIT_PER_CULTURE = 2.8
MULTIMODAL_CV = 0.35  # beyond it, even counts that fit well can have two modes
# However large the background, the start leaves this share of the colonies to mutation.
LEAST_SHARE_OF_MUTANTS = 0.05


def _log_gain_of_ranges(cultures: Cultures) -> float:
    """Return the log of how much more probable the ranges are than their lower ends would be."""
    if not cultures.n_ranges:
        return 0.0
    lows = cultures.capped_counts
    widths = cultures.capped_counts_high - lows + 1
    return float(np.log(np.minimum(widths, lows + 1)).sum())


class StartingValues:
    """The starts of the search for α, for one sample or many. Results have an entry for each."""

    def __init__(self, samples: Sequence[Cultures]) -> None:
        self._n = np.array([cultures.n for cultures in samples])
        counts = np.concatenate([cultures.sorted_counts for cultures in samples])
        firsts = self._n.cumsum() - self._n

        typical_counts = [cultures.quantile(TYPICAL_QUANTILE) for cultures in samples]
        scales = np.maximum([typical_counts, counts[firsts]], 1)
        # 1 − z, in a row for the typical count and a row for the least.
        self._gaps = -np.expm1(-1 / scales)
        powers_less_one = np.expm1(-counts / scales[0].repeat(self._n))
        self._log_pgf = np.log1p(np.add.reduceat(powers_less_one, firsts) / self._n)

        if any(cultures.n_censored for cultures in samples):
            thresholds = [np.min(cultures.censored_at) for cultures in samples]
            counts[counts >= np.repeat(thresholds, self._n)] = 0  # a tail is not as improbable
        usual_log_likelihoods = -np.add.reduceat(np.log1p(counts), firsts)
        usual_log_likelihoods += [_log_gain_of_ranges(cultures) for cultures in samples]
        self._misfit_threshold = usual_log_likelihoods - MISFIT_PER_CULTURE * self._n

    def log_alpha(self, model: Model) -> Floats:
        """Return the log α at which the model's generating function meets the empirical one.

        `model` gives the other parameters, and has α = 1.
        """
        log_pgf = self._log_pgf
        if model.background:
            without_background = log_pgf + model.background * self._gaps[0]
            log_pgf = np.minimum(without_background, LEAST_SHARE_OF_MUTANTS * log_pgf)
        at_typical_count, at_least_count = self._kernel(model)
        alpha = mixing.exponent_from_log_pgf(log_pgf, min(model.cv, 1)) / at_typical_count
        # The left tail is steep, so the least count holds α down against all the others.
        highest_alpha = 2 * self._n / at_least_count
        return np.asarray(np.log(np.minimum(alpha, highest_alpha)))

    def _kernel(self, model: Model) -> Floats:
        """Return −log g(z) for one mutation, at each point where the counts were read."""
        if self._n.size == 1:
            return generating.exponent(model, self._gaps[:, 0])[:, None]
        distinct_gaps, places = np.unique(self._gaps, return_inverse=True)
        return generating.exponent(model, distinct_gaps)[places]

    def may_be_multimodal(self, model: Model, log_likelihoods: Floats | float) -> Flags:
        """Return whether modes of these heights may not be the only ones in α."""
        threshold = self._misfit_threshold
        if model.rho < 1:  # the tail is then longer, and each count's probability lower
            threshold = threshold + self._n * math.log(model.rho)
        has_wide_mixture = model.cv > MULTIMODAL_CV and model.rho > 1
        return np.asarray((log_likelihoods < threshold) | has_wide_mixture)
