"""Which samples can be fitted together, and how many at a time."""

import math
from collections import defaultdict
from collections.abc import Sequence

from mutrate.stats.fitting.sample import Sample

FEWEST_SAMPLES = 4  # that make a shared table worth its while
MOST_CULTURES = 100_000  # in one batch
# The distinct counts of a batch times its span in log α. Its table then takes up to 50 MB.
LARGEST_TABLE = 5000
MOST_CULTURES_IN_SAMPLE = 1000
# How many simulated samples are drawn and fitted at a time, in a batch and singly.
BATCHED_CHUNK = 1000
SINGLE_CHUNK = 20


def _can_be_batched(sample: Sample) -> bool:
    cultures = sample.cultures
    if cultures.are_extreme:
        return False
    if cultures.n_ranges:  # the shared table holds single counts and tails only
        return False
    return cultures.n <= MOST_CULTURES_IN_SAMPLE and cultures.n_fractions == 1


def _split(samples: Sequence[Sample], indices: list[int]) -> list[list[int]]:
    """Return the indices in batches of neighbours by median, which share counts and nodes."""

    def log_median(index: int) -> float:
        counts = samples[index].cultures.sorted_counts
        return math.log1p(counts.item(counts.size // 2))

    batches: list[list[int]] = []
    distinct_counts: set[float] = set()
    n_cultures = 0
    lowest = 0.0
    for level, index in sorted((log_median(index), index) for index in indices):
        table_size = len(distinct_counts) * (1 + level - lowest)
        if not batches or n_cultures > MOST_CULTURES or table_size > LARGEST_TABLE:
            batches.append([])
            distinct_counts = set()
            n_cultures = 0
            lowest = level
        batches[-1].append(index)
        distinct_counts.update(samples[index].cultures.sorted_counts.tolist())
        n_cultures += samples[index].cultures.n
    return batches


def batches(samples: Sequence[Sample]) -> list[list[int]]:
    """Return the indices of each set of samples that have one family and can share a table."""
    by_family = defaultdict(list)
    for index, sample in enumerate(samples):
        if _can_be_batched(sample):
            by_family[sample.family].append(index)
    every = [batch for indices in by_family.values() for batch in _split(samples, indices)]
    return [batch for batch in every if len(batch) >= FEWEST_SAMPLES]


def chunk_size(sample: Sample, is_plain_fit: bool) -> int:
    """Return how many replicates of a sample to take at a time.

    `is_plain_fit` says that each needs only a maximum-likelihood fit and its interval.
    """
    can_share_table = sample.cultures.n_fractions == 1 and not sample.cultures.n_ranges
    is_batched = is_plain_fit and not sample.family.nuisance and can_share_table
    most = BATCHED_CHUNK if is_batched else SINGLE_CHUNK
    return max(min(MOST_CULTURES // (2 * sample.cultures.n), most), 1)
