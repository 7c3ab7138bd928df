"""The log-likelihoods of samples that differ only in α and in which counts they hold.

Each distinct count is tabulated once, for all the samples that have it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, Integers
from mutrate.stats.batched.interpolator import LogPmfInterpolator, WeightedSums
from mutrate.stats.fitting.cultures import Cultures, PerCulture
from mutrate.stats.fitting.likelihood import FINE
from mutrate.stats.fitting.starting_values import StartingValues
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts
from mutrate.stats.progress import checkpoint

NODES_PER_WIDTH = 12  # at the least, across the width of one culture's law in log α
FINEST_SPACING = 2.0**-12
ROUGH_SPACING_FACTOR = 4  # a rough likelihood has nodes this many times as far apart


@dataclass(frozen=True)
class _Terms:
    """The counted cultures of a batch, or the censored ones.

    There is one sum for each sample, or one for each culture where they differ in size.
    """

    counts: Counts
    sums: WeightedSums
    sample_of_sum: Integers
    log_relative_sizes: Floats  # of each sum's cultures

    def at(self, table: LogPmfInterpolator, log_alphas: Floats) -> Derivatives:
        """Return each sample's total, with its derivatives. It is 0 where its log α is NaN."""
        is_wanted = ~np.isnan(log_alphas[self.sample_of_sum])
        samples = self.sample_of_sum[is_wanted]
        if not samples.size:
            return np.zeros((3, log_alphas.size))
        sums = self.sums if is_wanted.all() else self.sums.subset(is_wanted)
        rows = table.sums_at(log_alphas[samples] + self.log_relative_sizes[is_wanted], sums)
        return np.array([np.bincount(samples, row, log_alphas.size) for row in rows])


def _for_every_culture(values: list[PerCulture], sizes: list[int]) -> Floats:
    """Return one entry for each culture of the batch, from a number or an array for each sample."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.repeat(np.array(values, dtype=float), sizes)
    pairs = zip(values, sizes, strict=True)
    return np.concatenate([np.broadcast_to(value, size) for value, size in pairs])


def _terms(samples: Sequence[Cultures]) -> list[_Terms]:
    """Return the terms of the counted cultures and those of the censored, where there are any."""
    n = [cultures.n for cultures in samples]
    counts = np.concatenate([cultures.counts for cultures in samples])
    thresholds = _for_every_culture([cultures.censored_at for cultures in samples], n)
    sizes = _for_every_culture([cultures.relative_sizes for cultures in samples], n)
    sample_of_culture = np.arange(len(samples)).repeat(n)
    # A sum takes in neighbouring cultures of one sample and size, and is known by the first.
    begins_sum = (np.diff(sample_of_culture, prepend=-1) != 0) | (np.diff(sizes, prepend=0) != 0)
    sum_of_culture = np.flatnonzero(begins_sum)[begins_sum.cumsum() - 1]

    def terms_of(is_chosen: Flags, is_censored: bool) -> _Terms:
        values = thresholds if is_censored else counts
        distinct, columns = np.unique(values[is_chosen], return_inverse=True)
        keys = sum_of_culture[is_chosen] * distinct.size + columns
        distinct_keys, frequencies = np.unique(keys, return_counts=True)
        first_cultures, lengths = np.unique(distinct_keys // distinct.size, return_counts=True)
        return _Terms(
            # A censored count of "c or more" has the probability P(X > c − 1).
            counts=Counts(distinct - is_censored, is_censored, True),
            sums=WeightedSums(lengths, distinct_keys % distinct.size, frequencies.astype(float)),
            sample_of_sum=sample_of_culture[first_cultures],
            log_relative_sizes=np.log(sizes[first_cultures]),
        )

    kinds = (counts < thresholds, False), (counts >= thresholds, True)
    return [terms_of(is_chosen, is_censored) for is_chosen, is_censored in kinds if is_chosen.any()]


class BatchCounts:
    """The part of a batch's likelihoods that depends on the cultures alone."""

    def __init__(self, samples: Sequence[Cultures]) -> None:
        self.n_samples = len(samples)
        self.starting_values = StartingValues(samples)
        self.terms = _terms(samples)
        # A law is about as wide in log α as its least count is below its median, in logs.
        typical = samples[len(samples) // 2]
        width = 1 - typical.sorted_counts[0] / (typical.quantile(0.5) + 1)
        self.spacing = max(2.0 ** math.floor(math.log2(width / NODES_PER_WIDTH)), FINEST_SPACING)


class BatchLogLikelihood:
    """Each sample's log-likelihood in log α, with the other parameters as in `model`."""

    def __init__(self, counts: BatchCounts, model: Model, tolerance: float = FINE) -> None:
        self.counts = counts
        self.model = model
        spacing = counts.spacing if tolerance == FINE else ROUGH_SPACING_FACTOR * counts.spacing
        self._tables = [
            LogPmfInterpolator(terms.counts, model, spacing, tolerance) for terms in counts.terms
        ]

    def at(self, indices: Sequence[int], log_alphas: Sequence[float] | Floats) -> Derivatives:
        """Return these samples' log-likelihoods with their derivatives, in a column for each.

        A column is NaN where the table is too coarse for that sample.
        """
        checkpoint()
        chosen = np.array(indices, dtype=np.int64)
        every_log_alpha = np.full(self.counts.n_samples, np.nan)
        every_log_alpha[chosen] = log_alphas
        totals = np.zeros((3, self.counts.n_samples))
        for terms, table in zip(self.counts.terms, self._tables, strict=True):
            totals += terms.at(table, every_log_alpha)
        return totals[:, chosen]
