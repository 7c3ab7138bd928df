"""Samples with one law, whose log-likelihoods are evaluated and climbed together.

They differ only in α and in which counts they hold, so each distinct count is tabulated once.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, Integers
from mutrate.stats.fitting.lattice import Lattice, Sums
from mutrate.stats.fitting.likelihood import FINE, ROUGH
from mutrate.stats.fitting.outline import Outline
from mutrate.stats.fitting.sample import PerCulture, Sample
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts
from mutrate.stats.progress import checkpoint

FEWEST = 4  # samples that make a lattice worth its while
MOST_CULTURES = 100_000  # in one stack
# Distinct counts times the span of log α, in one stack. Their tables then take up to 50 MB.
MOST_AREA = 5000
LARGEST_SAMPLE = 1000  # cultures; or with constant lifetimes, colonies
NEWTON_STEPS = 12
TOLERANCE = {FINE: 1e-5, ROUGH: 0.3}  # in standard errors; the last step squares it


def _by_culture(values: list[PerCulture], n: list[int]) -> Floats:
    if not any(isinstance(each, np.ndarray) for each in values):
        return np.repeat(np.array(values, dtype=float), n)
    return np.concatenate([np.broadcast_to(*each) for each in zip(values, n, strict=True)])


@dataclass(frozen=True)
class _Cultures:
    """The counted or the censored, as one sum for each sample, or each culture of its own size."""

    counts: Counts
    sums: Sums
    owners: Integers
    log_sizes: Floats

    def jets(self, lattice: Lattice, t: Floats, chosen: Flags) -> Derivatives:
        sums, kept = self.sums, chosen[self.owners]
        if not (owners := self.owners[kept]).size:
            return np.zeros((3, t.size))
        if owners.size < kept.size:
            terms = kept.repeat(sums.lengths)
            sums = Sums(sums.lengths[kept], sums.places[terms], sums.weights[terms])
        found = lattice.jets(t[owners] + self.log_sizes[kept], sums)
        return np.array([np.bincount(owners, row, t.size) for row in found])


def _cultures(samples: Sequence[Sample]) -> list[_Cultures]:
    n = [each.n for each in samples]
    counts = np.concatenate([each.counts for each in samples])
    limits = _by_culture([each.censored_at for each in samples], n)
    sizes = _by_culture([each.relative_size for each in samples], n)
    owners = np.arange(len(n)).repeat(n)
    # Each sum is known by its first culture.
    begins = (np.diff(owners, prepend=-1) != 0) | (np.diff(sizes, prepend=0) != 0)
    firsts = np.flatnonzero(begins)[begins.cumsum() - 1]
    found = []
    for censored in False, True:
        if (these := (counts >= limits) == censored).any():
            k, places = np.unique((limits if censored else counts)[these], return_inverse=True)
            terms, times = np.unique(firsts[these] * k.size + places, return_counts=True)
            first, lengths = np.unique(terms // k.size, return_counts=True)
            sums = Sums(lengths, terms % k.size, times.astype(float))
            tabulated = Counts(k - censored, censored, True)  # "c or more" is P(X > c − 1)
            found.append(_Cultures(tabulated, sums, owners[first], np.log(sizes[first])))
    return found


class Stack:
    def __init__(self, samples: Sequence[Sample]) -> None:
        self.samples, self.outline, self.cultures = samples, Outline(samples), _cultures(samples)
        # A law is about as wide in log α as its counts are below their median, in logs.
        middle = samples[len(samples) // 2]
        width = 1 - middle.known[0] / (middle.quantile(0.5) + 1)
        self.spacing = 2.0 ** max(math.floor(math.log2(width / 12)), -12)


class Likelihoods:
    """Of a stack's samples under one model, as functions of log α."""

    def __init__(self, stack: Stack, model: Model, tolerance: float = FINE) -> None:
        self._stack, self._model, self._tolerance = stack, model, tolerance
        spacing = stack.spacing * (1 if tolerance == FINE else 4)
        self._lattices = [
            Lattice(each.counts, model, spacing, tolerance) for each in stack.cultures
        ]

    def jets(self, t: Floats, chosen: Flags) -> Derivatives:
        """Of the chosen samples, each at its own log α. NaN where the lattice is too coarse."""
        checkpoint()
        first, *censored = (
            cultures.jets(lattice, t, chosen)
            for cultures, lattice in zip(self._stack.cultures, self._lattices, strict=True)
        )
        return sum(censored, first)

    def peaks(self, start: Floats) -> Derivatives:
        """Rows of log α, log-likelihood and information. NaN where the start is, and where a
        sample needs a fit of its own."""
        t, found = start.copy(), np.full((3, start.size), np.nan)
        moving = np.isfinite(t)
        for _ in range(NEWTON_STEPS):
            value, slope, curvature = self.jets(t, moving)
            moving &= ~np.isnan(value)
            information = np.maximum(-curvature, 1e-9)
            step = np.minimum(np.maximum(slope / information, -0.5), 0.3)
            errors = np.abs(slope) / information * np.sqrt(np.maximum(information, 1))
            done = moving & (errors < TOLERANCE[self._tolerance])
            np.copyto(found, [t + step, value + slope * step / 2, information], where=done)
            if not (moving := moving & ~done).any():
                break
            t += step
        if self._tolerance == FINE:
            found[:, self._stack.outline.may_have_rivals(self._model, found[1])] = np.nan
        return found

    def bounds(self, peaks: Derivatives, root: float) -> Floats:
        """The log α at which each deviance is root², on the side of its sign; NaN if not readily
        found."""
        peak, top, information = peaks
        t, found = peak + root * np.minimum(information**-0.5, 1), np.full(peak.size, np.nan)
        moving = np.isfinite(peak)
        for _ in range(NEWTON_STEPS):
            value, slope, curvature = self.jets(t, moving)
            moving &= (value < top) & (slope * root < 0)
            reached = np.sqrt(2 * np.where(moving, top - value, 1))
            slope, miss = np.where(moving, slope, 1), abs(root) - reached
            # Newton's step on the root of the deviance, with a term for its bend.
            step = miss * reached / -slope
            step *= 1 - np.clip(step * (curvature / slope + slope / reached**2) / 2, -0.5, 0.5)
            t += np.minimum(np.maximum(step, -0.5), 0.5)
            np.copyto(found, t, where=(done := moving & (np.abs(miss) < 3e-3)))
            if not (moving := moving & ~done).any():
                break
        return found


def _usual(sample: Sample) -> bool:
    if sample.all_zero or sample.n_censored == sample.n or sample.n > LARGEST_SAMPLE:
        return False
    # With constant lifetimes every node would pay for the largest count of all.
    return sample.one_fraction and (
        sample.lifetimes != "constant" or sample.known[-1] <= LARGEST_SAMPLE
    )


def stacks(samples: Sequence[Sample]) -> list[tuple[list[int], list[Sample]]]:
    """The samples that can be stacked once any unknown shape is held, with their places."""
    alike = defaultdict(list)
    for at, sample in enumerate(samples):
        if _usual(sample):
            alike[sample.law].append((math.log1p(sample.known.item(sample.n // 2)), at))
    chunks: list[list[int]] = []
    for places in alike.values():
        seen: set[float] = set()
        lowest, cultures = -math.inf, math.inf
        for level, at in sorted(places):  # neighbours share counts and nodes
            if cultures > MOST_CULTURES or len(seen) * (1 + level - lowest) > MOST_AREA:
                chunks.append([])
                seen, lowest, cultures = set(), level, 0
            chunks[-1].append(at)
            seen.update(samples[at].known.tolist())
            cultures += samples[at].n
    return [(each, [samples[at] for at in each]) for each in chunks if len(each) >= FEWEST]
