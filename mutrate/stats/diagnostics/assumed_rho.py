"""Whether another ρ than the assumed one fits clearly better: a likelihood-ratio test.

This is no search for the top. One or two rough points clear most samples, or convict them.
"""

import math

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.unknowns import RHO

ALARM = 1e-3  # the p-value at which data "clearly" contradict an assumption
CLEAR_GAIN = float(special.chdtri(1, ALARM)) / 2
MOST_POINTS, UNDECIDED = 16, 0.02  # a top this near the threshold may fall on either side
HOPELESS = -1e9
# A score within this many errors of 0 clears a sample; the test itself needs 3.3. No culture adds
# more than LARGEST_SCORE deviations to the error, so a jackpot cannot hide behind its own.
CALM, LARGEST_SCORE = 1.5, 1.5
# With fewer cultures or a larger ρ, the profile can be level here and still rise further off.
CALM_CULTURES, CALM_RHO = 20, 1.5


def _spread(log_alpha: float) -> float:
    """About the deviation of one culture's score. Many mutations make a law narrow, and telling."""
    return max(0.4 + 0.4 * log_alpha, 1)


def first_step(cultures: int, log_alpha: float) -> float:
    """In log ρ: about two standard errors."""
    return min(2 / math.sqrt(cultures), 0.7) / _spread(log_alpha)


def _calm(null: MaximumLikelihood, free: Likelihood, x: float, step: float) -> bool:
    """Whether the cultures' gains at x, one step from the assumed ρ, cancel within their spread."""
    peak, height, _ = free.peak((x,), 1)
    gains, total = free.slice((x,)).cultures(peak), height - null.log_likelihood
    gains -= null.likelihood.slice(null.top.shape).cultures(null.top.log_alpha)
    squares = (gains - total / free.sample.n) ** 2
    largest = LARGEST_SCORE * _spread(null.top.log_alpha) * step
    variance = float(np.minimum(squares, largest**2) @ free.weights)
    return abs(total + variance / 2) < CALM * math.sqrt(variance)


def _ceiling(gains: dict[float, float], ahead: list[float], behind: float) -> tuple[float, float]:
    """The most that a concave profile can reach between the first two points ahead, and where to
    look for it. It stays under the continuation of each chord."""
    a, b, *beyond = ahead
    rise = (gains[a] - gains[behind]) * (b - a) / (a - behind)  # over the way from a to b
    share = 1.0
    if beyond:
        fall = (gains[b] - gains[beyond[0]]) * (b - a) / (beyond[0] - b)
        if (drop := gains[a] - gains[b]) < fall:
            share = (fall - drop) / (fall + rise)
    return gains[a] + share * rise, a + (b - a) * min(max(share, 0.2), 0.5)


def _next(gains: dict[float, float]) -> float | None:
    """Where to look for a clear gain; None if the points so far rule one out."""
    points = sorted(gains)
    at = points.index(a := max(gains, key=gains.__getitem__))
    if not 0 < at < len(points) - 1:
        # Still rising. The profile is no parabola, so only a fall shows that it has a top.
        stride = 1.5 * (a - points[at - 1 if at else 1])
        x = min(max(a + stride, a - 1, RHO.ends[0]), a + 1, RHO.ends[1])
        return None if x == a else x
    ceiling, x = max(
        _ceiling(gains, points[at::-1], points[at + 1]),
        _ceiling(gains, points[at:], points[at - 1]),
    )
    return x if ceiling >= max(CLEAR_GAIN, gains[a] + UNDECIDED) else None


def better(held: Sample, null: MaximumLikelihood) -> float | None:
    """A ρ whose log-likelihood is clearly above the null's, if there is one.

    `held` is the null's sample with all of its shape known.
    """
    assumed, step = math.log(held.rho or 1), first_step(held.n, null.top.log_alpha)
    gains, free = {assumed: 0.0} | null.gains, None
    screened = held.n >= CALM_CULTURES and assumed <= math.log(CALM_RHO)
    while gains[best := max(gains, key=gains.__getitem__)] < CLEAR_GAIN:
        x: float | None = assumed + (step if assumed + step < RHO.ends[1] else -step)
        if len(gains) > 1:
            x = _next(gains)
        if assumed > math.log(CALM_RHO) and 0 not in gains:
            x = 0
        if x is None or len(gains) > MOST_POINTS:
            return None
        if free is None:
            rivals = null.likelihood.outline.may_have_rivals(held.model(1), null.log_likelihood)
            free = Likelihood(held.assuming(rho=None), null.likelihood, thorough=bool(rivals[0]))
        try:
            gains[x] = free.peak((x,), 0.4 if len(gains) < 3 else 0.1)[1] - null.log_likelihood
        except InputError:  # so far from the counts that no α in range fits them
            gains[x] = HOPELESS
            continue
        if len(gains) == 2 and screened and gains[x] < CLEAR_GAIN and _calm(null, free, x, step):
            return None
    return math.exp(best)
