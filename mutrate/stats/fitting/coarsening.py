"""The rule by which a sample's counts were coarsened, as far as the sample itself shows it.

A simulated culture must be written down as a real one would have been. The data say what became of
the counts that occurred, and not of the others, so the rule is inferred, and is an approximation:

- The ends of the ranges cut the counts into bins. Ranges that overlap cut one another.
- A count in a bin is written as the whole bin or exactly, in the proportion observed there.
- A stretch in which nothing was observed is cut into bins that double.
- A threshold that only some cultures have is taken for all, if no other count reaches it.
"""

import math
from dataclasses import dataclass

import numpy as np

from mutrate.parameters.table import MAX_COUNT
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures, PerCulture

DOUBLINGS = 2.0 ** np.arange(math.ceil(math.log2(MAX_COUNT)))


def thresholds(cultures: Cultures) -> PerCulture:
    """Return the count from which each culture would have been censored.

    A cell such as ">50" gives a threshold to its own culture alone, though any would have had it.
    """
    if not cultures.n_censored or cultures.all_censored:
        return cultures.censored_at
    highest = cultures.capped_counts[cultures.is_censored].max()
    has_none = np.isinf(cultures.censored_at)
    if not has_none.any() or cultures.capped_counts_high[has_none].max() >= highest:
        return cultures.censored_at
    return np.where(has_none, highest, cultures.censored_at)


@dataclass(frozen=True)
class Bins:
    """A partition of all the counts."""

    lows: Floats  # rising, from 0
    binned_shares: Floats  # for each bin, the chance that a count in it is written as the bin

    def around(self, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the lower end, the upper end and the binned share of each count's bin."""
        places = self.lows.searchsorted(counts, side="right") - 1
        highs = np.append(self.lows[1:] - 1, MAX_COUNT)
        return self.lows[places], highs[places], self.binned_shares[places]

    def coarsen(self, counts: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the lower and the upper ends that these counts would be written as."""
        lows, highs, shares = self.around(counts)
        is_binned = rng.random(counts.shape) < shares
        return np.where(is_binned, lows, counts), np.where(is_binned, highs, counts)


def bins(cultures: Cultures) -> Bins:
    """Return the bins of a sample that has ranges."""
    starts = cultures.counts[cultures.is_range]
    stops = cultures.capped_counts_high[cultures.is_range] + 1
    lows = np.unique(np.concatenate([[0], starts, stops]))

    def over_each_bin(weights: Floats) -> Floats:
        """Return, for each bin, the sum of the weights of the ranges that cover it."""
        entering = np.bincount(lows.searchsorted(starts), weights, lows.size)
        leaving = np.bincount(lows.searchsorted(stops), weights, lows.size)
        return np.asarray((entering - leaving).cumsum())

    # A range that covers several bins counts equally in each.
    bins_covered = lows.searchsorted(stops) - lows.searchsorted(starts)
    is_covered = over_each_bin(np.ones(starts.size)) > 0
    n_binned = np.where(is_covered, over_each_bin(1 / bins_covered), 0)
    exact_places = lows.searchsorted(cultures.counts[cultures.is_exact], side="right") - 1
    n_observed = n_binned + np.bincount(exact_places, minlength=lows.size)
    is_empty = n_observed == 0
    shares = np.divide(n_binned, n_observed, out=np.ones(lows.size), where=~is_empty)

    cuts = [lows]
    ends = np.append(lows[1:], MAX_COUNT)
    for start, end in zip(lows[is_empty], ends[is_empty], strict=True):
        doubled = max(start, 1) * DOUBLINGS
        cuts.append(doubled[doubled < end])
    finer = np.unique(np.concatenate(cuts))
    return Bins(finer, shares[lows.searchsorted(finer, side="right") - 1])
