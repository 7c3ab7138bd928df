"""How far to trust the titre of each culture, which is a noisy measure of its size.

Titres differ because cultures do, and because of pipetting and counting. Only the first shows in
the mutant counts. So a culture's size is taken as

    N_i = mean + w · (own − mean),

with the weight w between 0 and 1 that gives the counts their highest likelihood. The mean, and so
the step from α to the rate, is the same at every weight.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.errors import NO_ESTIMATE
from mutrate.stats import progress
from mutrate.stats.fitting import maximum_likelihood
from mutrate.stats.fitting.sample import Sample

DECIMALS = 2  # the weight that is used is the one that is reported
# Over the two ends, and then Brent's method, which usually needs eight.
MOST_FITS = 16
NEGLIGIBLE_GAIN = 1e-6  # in the log-likelihood; between equals the lower weight is taken
NO_FIT = -1e100  # stands for the log-likelihood at a weight that gives no estimate


@dataclass(frozen=True)
class TitreWeight:
    """The weight of a culture's own titre, and the sample that has the weighted sizes."""

    value: float
    sample: Sample
    is_from_counts: bool  # if not, the counts say nothing of it, and it is 0


def _with_sizes(sample: Sample, weight: float) -> Sample:
    """Return the sample in which each culture's size is drawn towards the mean."""
    own = np.asarray(sample.cultures.final_cells)
    sizes = weight * own + (1 - weight) * own.mean()
    return sample.with_cultures(replace(sample.cultures, final_cells=sizes))


def _log_likelihood(sample: Sample, weight: float) -> float:
    """Return the log-likelihood of a weight, maximised over all that the sample estimates."""
    progress.checkpoint()
    try:
        return maximum_likelihood.fit(_with_sizes(sample, weight)).mode.log_likelihood
    except NO_ESTIMATE:  # if no weight gives an estimate, the sample's own fit will say why
        return NO_FIT


def _most_likely_weight(sample: Sample) -> float | None:
    """Return the weight of highest likelihood, or None if every weight is as likely."""
    heights = {end: _log_likelihood(sample, end) for end in (0.0, 1.0)}
    inside = scipy.optimize.minimize_scalar(
        lambda weight: -_log_likelihood(sample, weight),
        bounds=(0, 1),
        method="bounded",
        options={"xatol": 10.0**-DECIMALS, "maxiter": MOST_FITS - len(heights)},
    )
    heights[float(inside.x)] = -float(inside.fun)
    nearly_highest = max(heights.values()) - NEGLIGIBLE_GAIN
    best = [weight for weight, height in heights.items() if height >= nearly_highest]
    if len(best) == len(heights):
        return None
    return round(min(best), DECIMALS)


def _with_error_of_mean(weighted: Sample, own: Sample, weight: float) -> Sample:
    """Return the weighted sample, with the titres' scatter in the error of their mean.

    As in a regression on a noisy measure, the share w of the titres' variance is that of the
    cultures. The rest is error, and it counts if it is more than counting alone gives.
    """
    n = own.cultures.n
    variance = (1 - weight) * float(np.var(own.cultures.relative_sizes, ddof=1)) / n
    if variance <= own.log_cells_variance:
        return weighted
    return replace(weighted, log_cells_variance=variance, log_cells_df=n - 1)


def fit(sample: Sample) -> TitreWeight:
    """Return the weight for a sample whose final cells are its cultures' titres, which differ."""
    weight = None
    if not sample.cultures.are_extreme:
        weight = _most_likely_weight(sample)
    value = weight or 0.0
    weighted = _with_error_of_mean(_with_sizes(sample, value), sample, value)
    return TitreWeight(value, weighted, is_from_counts=weight is not None)
