"""Turnbull's (1976) estimate of the law of counts that may be ranges or censored.

It assumes no model. All its mass lies on the innermost intervals, each of which runs from a lower
end to the very next upper end. How the mass is spread within one of them, the data do not say.
"""

from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Floats

MOST_ITERATIONS = 2000
LAST_CHANGE = 1e-9  # in a mass; far finer than a figure can show


@dataclass(frozen=True)
class Turnbull:
    """The innermost intervals in rising order, and the share of the cultures in each."""

    lows: Floats
    highs: Floats  # infinite for the last, if it is of censored counts
    masses: Floats

    def at_least(self, k: Floats) -> Floats:
        """Return the share of cultures with k or more, or NaN where k divides an interval."""
        shares = np.append(self.masses[::-1].cumsum()[::-1], 0)
        first_whole = self.lows.searchsorted(k)
        return np.where(self.highs.searchsorted(k) == first_whole, shares[first_whole], np.nan)


def estimate(lows: Floats, highs: Floats) -> Turnbull:
    """Return the estimate from the ends of each culture's count, by the EM algorithm."""
    distinct_lows = np.unique(lows)
    distinct_highs = np.unique(highs)
    next_highs = distinct_highs[distinct_highs.searchsorted(distinct_lows)]
    is_innermost = next_highs < np.append(distinct_lows[1:], np.inf)
    is_innermost[-1] = True
    inner_lows = distinct_lows[is_innermost]
    inner_highs = next_highs[is_innermost]

    # A culture lies in one of the intervals from `first` up to, but without, `stop`.
    places = inner_lows.searchsorted(lows), inner_highs.searchsorted(highs, side="right")
    (first, stop), times = np.unique(places, axis=1, return_counts=True)
    size = inner_lows.size
    masses = np.full(size, 1 / size)
    for _ in range(MOST_ITERATIONS):
        below = np.append(0, masses.cumsum())
        weights = times / lows.size / (below[stop] - below[first])
        changes = np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1)
        previous, masses = masses, masses * changes.cumsum()[:-1]
        if np.abs(masses - previous).max() < LAST_CHANGE:
            break
    return Turnbull(inner_lows, inner_highs, masses)
