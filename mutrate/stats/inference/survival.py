"""Survival functions for figures: the share of cultures with k or more, seen and fitted."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from mutrate.parameters.table import ALPHA
from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.inference import turnbull
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities

TAIL_POINTS = 120
# Cultures averaged for the fitted tail when each has its own law; more add nothing visible.
TAIL_LAWS = 200
BAND = 0.95
NEGLIGIBLE_SHARE = 1e-12
SHORTEST_AXIS = 10  # a figure runs at least to this count
LOWEST_SHOWN_QUANTILE = 0.02  # of pooled counts, so that one low count does not stretch the axis


@dataclass(frozen=True)
class Tails:
    """P(X ≥ k), for k ≥ 1."""

    counts: Floats
    observed: Floats  # by Kaplan and Meier, or by Turnbull if there are ranges
    censored: Floats  # the counts at which cultures are censored
    censored_level: Floats  # the observed share there
    k: Floats
    fitted: Floats
    zeros: int
    # A row for each range: its lower end, the count just past it, and the observed share at each.
    ranges: Floats

    def band(self, n: int) -> Floats:
        """Return two rows between which the share of n cultures lies with the chance BAND."""
        levels = np.array([[1 - BAND], [1 + BAND]]) / 2
        share = np.clip(self.fitted, 1e-300, 1 - 1e-16)
        # The binomial's quantiles, between whole numbers too so that the edges are smooth.
        quantiles = np.nan_to_num(special.bdtrik(levels, n, share)) + 0.5
        chance_of_none = (1 - share) ** n
        return np.asarray(np.clip(np.where(levels < chance_of_none, 0, quantiles) / n, 0, 1))


def _culture_laws(cultures: Cultures, model: Model, most: int) -> Iterator[tuple[Model, float]]:
    """Yield the laws of an even choice of the cultures, each with its share of them."""
    sizes, fractions, _ = np.broadcast_arrays(
        cultures.relative_sizes, cultures.plating_efficiency, cultures.counts
    )
    n_chosen = min(cultures.n, most)
    ranks = ((np.arange(n_chosen) + 0.5) * cultures.n / n_chosen).astype(int)
    chosen = np.lexsort((sizes, fractions))[ranks]
    kinds = Counter(zip(sizes[chosen], fractions[chosen], strict=True))
    for (size, fraction), times in kinds.items():
        alpha = max(model.alpha * size, ALPHA.low)
        yield replace(model, alpha=alpha, plating_efficiency=fraction), times / n_chosen


def _kaplan_meier(cultures: Cultures) -> tuple[Floats, Floats, Flags]:
    """Return the distinct counts, the share with each or more, and which of them were counted."""
    counts, shares = cultures.histogram
    places = counts.searchsorted(cultures.capped_counts)
    censored_shares = np.bincount(places, cultures.is_censored) / cultures.n
    counted_shares = shares - censored_shares
    at_risk = shares[::-1].cumsum()[::-1] - censored_shares
    is_counted = counted_shares > NEGLIGIBLE_SHARE
    hazard = np.divide(counted_shares, at_risk, out=np.zeros_like(shares), where=is_counted)
    return counts, np.append(1, (1 - hazard).cumprod()[:-1]), is_counted


def _turnbull(cultures: Cultures) -> tuple[Floats, Floats, Flags, Floats]:
    """Return the same for a sample with ranges, and then the rows of `Tails.ranges`."""
    law = turnbull.estimate(cultures.capped_counts, cultures.upper_ends)
    counts = cultures.histogram[0]
    is_closed_range = (law.lows < law.highs) & np.isfinite(law.highs)
    ends = np.column_stack([law.lows, law.highs + 1])[is_closed_range]
    is_counted = np.isin(counts, cultures.counts[cultures.is_exact])
    return counts, law.at_least(counts), is_counted, np.hstack([ends, law.at_least(ends)])


def tails(cultures: Cultures, model: Model) -> Tails:
    """Return the estimate of the survival function that assumes no model, and the model's."""
    if cultures.n_ranges:
        counts, observed, is_counted, ranges = _turnbull(cultures)
    else:
        counts, observed, is_counted = _kaplan_meier(cultures)
        ranges = np.empty((0, 4))

    first = max(counts[0] / 2, 1)
    last = min(max(2 * cultures.largest_count, SHORTEST_AXIS), model.largest_count)
    grid = np.geomspace(first, last, TAIL_POINTS).round()
    k = np.union1d(grid, counts[counts > 0][:TAIL_POINTS])
    fitted = np.zeros(k.size)
    if model.alpha or model.background:
        for law, share in _culture_laws(cultures, model, TAIL_LAWS):
            fitted += LDD(law).sf(k - 1) * share

    is_shown = is_counted & (counts > 0)
    has_censored = np.isin(counts, cultures.capped_counts[cultures.is_censored])
    return Tails(
        counts=counts[is_shown],
        observed=observed[is_shown],
        censored=counts[has_censored],
        censored_level=observed[has_censored],
        k=k,
        fitted=fitted,
        zeros=int(np.count_nonzero(cultures.upper_ends == 0)),
        ranges=ranges,
    )


def _pooled_survival(samples: Sequence[Cultures], models: Sequence[Model], k: Floats) -> Floats:
    """Return the share of all the cultures that should have at least k, given a model for each."""
    n_cultures = sum(cultures.n for cultures in samples)
    laws_per_sample = max(TAIL_LAWS // len(samples), 1)
    # Laws that differ only in α share one table.
    alphas_and_shares = defaultdict(list)
    for cultures, model in zip(samples, models, strict=True):
        for law, share in _culture_laws(cultures, model, laws_per_sample):
            pooled_share = share * cultures.n / n_cultures
            alphas_and_shares[replace(law, alpha=1)].append((law.alpha, pooled_share))

    survival = np.zeros(k.size)
    for law, pairs in alphas_and_shares.items():
        alphas, shares = np.array(pairs).T
        log_sf = Probabilities(Counts(k - 1, True, True), law)(alphas[:, None])[0]
        survival += shares @ np.exp(log_sf)
    return survival


def pooled_tails(
    samples: Sequence[Cultures], candidates: dict[str, list[Model]]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Return counts k, and the share of all the cultures with at least k: seen, and fitted.

    Each candidate has a model for each sample. The counts stop where the first culture is censored.
    The share that was seen is NaN at a k that lies inside a range.
    """
    lower_ends = np.concatenate([cultures.capped_counts for cultures in samples])
    counts = np.sort(lower_ends)
    first_censored = min(
        np.min(cultures.capped_counts[cultures.is_censored], initial=np.inf) for cultures in samples
    )
    largest_count = min(models[0].largest_count for models in candidates.values())
    first = max(np.quantile(counts, LOWEST_SHOWN_QUANTILE) / 2, 1)
    last = min(max(counts[-1], SHORTEST_AXIS), max(first_censored, 2), largest_count)

    seen = np.unique(counts[(counts >= first) & (counts <= last)])
    grid = np.geomspace(min(first, last / 2), last, TAIL_POINTS // 2).round()
    k = np.union1d(grid, seen[-TAIL_POINTS // 4 :])
    fitted = {name: _pooled_survival(samples, models, k) for name, models in candidates.items()}
    if any(cultures.n_ranges for cultures in samples):
        upper_ends = np.concatenate([cultures.upper_ends for cultures in samples])
        return k, turnbull.estimate(lower_ends, upper_ends).at_least(k), fitted
    return k, 1 - counts.searchsorted(k) / counts.size, fitted
