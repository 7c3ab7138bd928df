"""The same assay done again, with counts that are simulated from a model."""

from dataclasses import replace

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.sampling import sample_cultures


def with_counts(sample: Sample, rows_of_counts: Floats) -> list[Sample]:
    """Return a copy of the sample for each row of counts.

    A count past the largest that the sample's model takes is censored there.
    """
    cultures = sample.cultures
    censored_at = np.minimum(cultures.censored_at, sample.family.default_model.largest_count)
    return [
        sample.with_cultures(
            Cultures(counts, cultures.plating_efficiency, cultures.final_cells, censored_at)
        )
        for counts in rows_of_counts
    ]


def resample(sample: Sample, model: Model, rng: np.random.Generator, times: int) -> list[Sample]:
    """Return so many replicates of the sample, whose cultures keep their sizes and fractions."""
    cultures = sample.cultures
    sizes = np.broadcast_to(cultures.relative_sizes, cultures.n)
    fractions = np.broadcast_to(cultures.plating_efficiency, cultures.n)
    counts = np.empty((times, cultures.n))
    for fraction in np.unique(fractions):
        columns = np.flatnonzero(fractions == fraction)
        law = replace(model, plating_efficiency=fraction)
        drawn = sample_cultures(law, times * columns.size, rng, np.tile(sizes[columns], times))
        counts[:, columns] = drawn.reshape(times, -1)
    return with_counts(sample, counts)
