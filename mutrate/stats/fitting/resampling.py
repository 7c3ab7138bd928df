"""The same assay done again, with counts that are simulated from a model."""

from dataclasses import replace

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import coarsening
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures


def with_counts(sample: Sample, rows_of_counts: Floats) -> list[Sample]:
    """Return a copy of the sample for each row of counts.

    A count past the largest that the sample's model takes is censored there.
    """
    cultures = sample.cultures
    largest_count = sample.family.default_model.largest_count
    censored_at = np.minimum(coarsening.thresholds(cultures), largest_count)
    return [
        sample.with_cultures(
            Cultures(counts, cultures.plating_efficiency, cultures.final_cells, censored_at)
        )
        for counts in rows_of_counts
    ]


def _coarsened(replicate: Sample, bins: coarsening.Bins, rng: np.random.Generator) -> Sample:
    """Return the replicate with its counts written as ranges. None reaches into the censored."""
    cultures = replicate.cultures
    lows, highs = bins.coarsen(cultures.capped_counts, rng)
    counts = np.where(cultures.is_censored, cultures.counts, lows)
    highs = np.where(cultures.is_censored, np.inf, np.minimum(highs, cultures.censored_at - 1))
    return replicate.with_cultures(replace(cultures, counts=counts, counts_high=highs))


def resample(sample: Sample, model: Model, rng: np.random.Generator, times: int) -> list[Sample]:
    """Return so many replicates of the sample, whose cultures keep their sizes and fractions.

    Their counts are censored and binned as the sample's were.
    """
    cultures = sample.cultures
    sizes = np.broadcast_to(cultures.relative_sizes, cultures.n)
    fractions = np.broadcast_to(cultures.plating_efficiency, cultures.n)
    counts = np.empty((times, cultures.n))
    for fraction in np.unique(fractions):
        columns = np.flatnonzero(fractions == fraction)
        law = replace(model, plating_efficiency=fraction)
        drawn = sample_cultures(law, times * columns.size, rng, np.tile(sizes[columns], times))
        counts[:, columns] = drawn.reshape(times, -1)
    replicates = with_counts(sample, counts)
    if not cultures.n_ranges:
        return replicates
    bins = coarsening.bins(cultures)
    return [_coarsened(replicate, bins, rng) for replicate in replicates]
