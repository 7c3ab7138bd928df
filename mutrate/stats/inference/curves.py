"""Curves for figures: the observed and fitted tails, and the likelihood round its peak."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.likelihood import ENDS, Likelihood
from mutrate.stats.fitting.ml import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import crossing
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import MAX_COUNT, Model

TAIL_POINTS = 120
# Cultures averaged for the fitted tail when each has its own law; more add nothing visible.
TAIL_LAWS = 200
PROFILE_POINTS, PROFILE_REACH = 61, 1.6  # the curve runs to this many times the interval's z
REGION_ROWS = 45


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
    first, last = max(values[0] / 2, 1), min(max(2 * values[-1], 10), MAX_COUNT)
    k = np.unique(
        np.concatenate(
            [np.geomspace(first, last, TAIL_POINTS).round(), values[values > 0][:TAIL_POINTS]]
        )
    )
    fitted = np.zeros(k.size)
    if model.alpha:
        sizes, fractions = np.broadcast_arrays(
            sample.relative_size, sample.plating_efficiency, sample.counts
        )[:2]
        some = np.lexsort((sizes, fractions))[
            np.linspace(0, sample.n - 1, min(sample.n, TAIL_LAWS)).round().astype(int)
        ]
        for (size, fraction), times in Counter(
            zip(sizes[some], fractions[some], strict=True)
        ).items():
            law = replace(model, alpha=model.alpha * size, plating_efficiency=fraction)
            fitted += LDD(law).sf(k - 1) * times / some.size
    zeros = int(np.count_nonzero(sample.counts == 0))
    return Tails(
        values[shown], observed[shown], values[censored], observed[censored], k, fitted, zeros
    )


@dataclass(frozen=True)
class Profile:
    alpha: Floats
    relative: Floats  # the profile likelihood over its maximum
    cutoff: float  # its value at the interval's bounds


def profile(maximum: MaximumLikelihood, z: float) -> Profile:
    centre = math.exp(maximum.x[0])
    reach = PROFILE_REACH * max(z, 2)
    low, high = (
        maximum.bound("alpha", 0, reach) or centre / 100,
        maximum.bound("alpha", 1, reach) or centre * 100,
    )
    alpha = (np.linspace if maximum.sample.all_zero else np.geomspace)(low, high, PROFILE_POINTS)
    # Outwards from the peak, so that each search starts beside the last.
    order = sorted(alpha, key=lambda value: abs(math.log(value / centre)))
    drops = dict(
        zip(
            order,
            progress.each(lambda value: maximum.drop("alpha", math.log(value)), order),
            strict=True,
        )
    )
    return Profile(alpha, np.exp([-drops[value] for value in alpha]), math.exp(-(z**2) / 2))


@dataclass(frozen=True)
class Region:
    """The joint confidence region, as the range of α at each ρ."""

    rho: Floats
    low: Floats
    high: Floats
    open_ended: bool  # it runs into the end of ρ's range


def region(maximum: MaximumLikelihood, level: float) -> Region:
    """With δ held at its estimate."""
    sample = replace(maximum.sample, delta=maximum.fit(with_covariance=False).model.delta)
    held, radius = MaximumLikelihood(sample), math.sqrt(special.chdtri(2, 1 - level))
    bounds = [held.bound("rho", side, radius) for side in (0, 1)]
    first, last = (
        end if bound is None else math.log(bound)
        for bound, end in zip(bounds, ENDS["rho"], strict=True)
    )
    # Dense at the tips.
    log_rho = first + (last - first) * (1 - np.cos(np.linspace(0, math.pi, REGION_ROWS))) / 2
    likelihood, d = Likelihood(sample), held.x[2]

    def span(x: float) -> list[float]:
        centre, top, information = likelihood.peak(x, d)
        room = radius**2 - 2 * (held.log_likelihood - top)
        if room < 1e-3:
            return [centre, centre]

        def root(log_alpha: float) -> float:
            return math.sqrt(2 * max(top - likelihood.slice(x, d).value(log_alpha), 0))

        ends = (
            crossing(root, centre, min(information**-0.5, 1), end, math.sqrt(room))
            for end in ENDS["alpha"]
        )
        return [
            limit if end is None else end for end, limit in zip(ends, ENDS["alpha"], strict=True)
        ]

    low, high = np.exp(progress.each(span, log_rho.tolist())).T
    return Region(np.exp(log_rho), low, high, None in bounds)
