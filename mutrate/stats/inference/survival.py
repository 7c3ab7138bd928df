"""Curves for figures: the observed and fitted tails, and the likelihood round its peak."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import crossing
from mutrate.stats.fitting.unknowns import ALPHA, RHO
from mutrate.stats.inference import rate
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities

TAIL_POINTS = 120
# Cultures averaged for the fitted tail when each has its own law; more add nothing visible.
TAIL_LAWS = 200
PROFILE_POINTS, PROFILE_REACH = 61, 1.6  # the curve runs to this many times the interval's z
REGION_ROWS = 45
BAND = 0.95


@dataclass(frozen=True)
class Tails:
    """P(X ≥ k), for k ≥ 1."""

    counts: Floats
    observed: Floats  # by Kaplan and Meier, so that censored cultures count where they can
    censored: Floats  # the counts at which cultures are censored
    censored_level: Floats
    k: Floats
    fitted: Floats
    zeros: int

    def band(self, n: int) -> Floats:
        """Two rows between which the observed share of n cultures lies, at each k, with a chance of
        BAND."""
        ends = np.array([[1 - BAND], [1 + BAND]]) / 2
        share = np.clip(self.fitted, 1e-300, 1 - 1e-16)
        # The binomial's quantiles, between whole numbers too so that the edges are smooth.
        found = np.nan_to_num(special.bdtrik(ends, n, share)) + 0.5
        return np.asarray(np.clip(np.where(ends < (1 - share) ** n, 0, found) / n, 0, 1))


def _laws(sample: Sample, model: Model, most: int) -> Iterator[tuple[Model, float]]:
    """The laws of an even choice of the cultures, each with its share of them."""
    sizes, fractions, _ = np.broadcast_arrays(
        sample.relative_size, sample.plating_efficiency, sample.counts
    )
    count = min(sample.n, most)
    some = np.lexsort((sizes, fractions))[((np.arange(count) + 0.5) * sample.n / count).astype(int)]
    for (size, fraction), times in Counter(zip(sizes[some], fractions[some], strict=True)).items():
        yield (
            replace(model, alpha=max(model.alpha * size, ALPHA.low), plating_efficiency=fraction),
            times / count,
        )


def tails(sample: Sample, model: Model) -> Tails:
    values, shares = sample.histogram
    at_risk = shares[::-1].cumsum()[::-1]
    hidden = (
        np.bincount(
            values.searchsorted(np.minimum(sample.counts, sample.censored_at)), sample.censored
        )
        / sample.n
    )
    seen = shares - hidden
    hazard = np.divide(seen, at_risk - hidden, out=np.zeros_like(seen), where=seen > 1e-12)
    observed = np.append(1, (1 - hazard).cumprod()[:-1])
    shown, censored = (seen > 1e-12) & (values > 0), hidden > 0
    first, last = max(values[0] / 2, 1), min(max(2 * values[-1], 10), model.largest_count)
    k = np.unique(
        np.concatenate(
            [np.geomspace(first, last, TAIL_POINTS).round(), values[values > 0][:TAIL_POINTS]]
        )
    )
    fitted = np.zeros(k.size)
    for law, share in _laws(sample, model, TAIL_LAWS) if model.alpha or model.background else ():
        fitted += LDD(law).sf(k - 1) * share
    zeros = int(np.count_nonzero(sample.counts == 0))
    return Tails(
        values[shown], observed[shown], values[censored], observed[censored], k, fitted, zeros
    )


@dataclass(frozen=True)
class Profile:
    values: Floats  # of the rate if there is one, else of α
    relative: Floats  # the profile likelihood over its maximum
    cutoff: float  # its value at the interval's bounds


def profile(maximum: MaximumLikelihood, z: float) -> Profile:
    curve = rate.curve(maximum.sample, maximum.curve())
    high = curve.at_root(reach := PROFILE_REACH * max(z, 2))
    high, low = (
        each if math.isfinite(each) else curve.peak + math.copysign(4.6, each)
        for each in (high, curve.at_root(-reach))
    )
    values = (np.linspace if maximum.empty else np.geomspace)(
        math.exp(low), math.exp(high), PROFILE_POINTS
    )
    # Outwards from the peak, so that each search starts beside the last.
    order = sorted(np.log(values).tolist(), key=lambda t: abs(t - curve.peak))
    heights = dict(zip(order, progress.map_watched(lambda t: curve.jet(t)[0], order), strict=True))
    return Profile(values, np.exp([heights[t] for t in sorted(order)]), math.exp(-(z**2) / 2))


@dataclass(frozen=True)
class Region:
    """The joint confidence region, as the range of α at each ρ."""

    rho: Floats
    low: Floats
    high: Floats
    open_ended: bool  # it runs into the end of ρ's range


def region(maximum: MaximumLikelihood, level: float) -> Region:
    """With any other unknown held at its estimate."""
    model = maximum.fit(with_covariance=False).model
    others = {name: getattr(model, name) for name in maximum.sample.free[1:] if name != "rho"}
    sample = maximum.sample.assuming(**others)
    held, radius = MaximumLikelihood(sample), math.sqrt(special.chdtri(2, 1 - level))
    bounds = [held.bound("rho", side, radius) for side in (0, 1)]
    first, last = (
        end if bound is None else math.log(bound)
        for bound, end in zip(bounds, RHO.ends, strict=True)
    )
    # Dense at the tips.
    log_rho = first + (last - first) * (1 - np.cos(np.linspace(0, math.pi, REGION_ROWS))) / 2
    likelihood = Likelihood(sample)

    def span(x: float) -> list[float]:
        centre, top, information = likelihood.peak((x,))
        room = radius**2 - 2 * (held.log_likelihood - top)
        if room < 1e-3:
            return [centre, centre]

        def root(log_alpha: float) -> float:
            return math.sqrt(2 * max(top - likelihood.slice((x,)).value(log_alpha), 0))

        ends = (
            crossing(root, centre, max(information, 1) ** -0.5, end, math.sqrt(room))
            for end in ALPHA.ends
        )
        return [limit if end is None else end for end, limit in zip(ends, ALPHA.ends, strict=True)]

    low, high = np.exp(progress.map_watched(span, log_rho.tolist())).T
    return Region(np.exp(log_rho), low, high, None in bounds)


def pooled_tails(
    samples: Sequence[Sample], models: dict[str, list[Model]]
) -> tuple[Floats, Floats, dict[str, Floats]]:
    """Counts k, and the share of all the cultures with at least k: as seen, and under each set of
    models, which has one for each sample. Counts stop where the first culture is censored."""
    counts = np.sort(
        np.concatenate([np.minimum(each.counts, each.censored_at) for each in samples])
    )
    hidden = [float(np.min(np.where(each.censored, each.censored_at, np.inf))) for each in samples]
    first = max(np.quantile(counts, 0.02) / 2, 1)
    last = min(
        max(counts[-1], 10),
        max(min(hidden), 2),
        *(each[0].largest_count for each in models.values()),
    )
    seen = np.unique(counts[(counts >= first) & (counts <= last)])
    k = np.union1d(
        np.geomspace(min(first, last / 2), last, TAIL_POINTS // 2).round(),
        seen[-TAIL_POINTS // 4 :],
    )
    fitted = {}
    for name, laws in models.items():
        alphas = defaultdict(list)
        for sample, model in zip(samples, laws, strict=True):
            for law, share in _laws(sample, model, max(TAIL_LAWS // len(samples), 1)):
                alphas[replace(law, alpha=1)].append((law.alpha, share * sample.n / counts.size))
        fitted[name] = np.zeros(k.size)
        for law, each in alphas.items():
            alpha, shares = np.array(each).T
            fitted[name] += shares @ np.exp(
                Probabilities(Counts(k - 1, True, True), law)(alpha[:, None])[0]
            )
    return k, 1 - counts.searchsorted(k) / counts.size, fitted
