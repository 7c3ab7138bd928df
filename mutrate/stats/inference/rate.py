"""The mutation rate from α, allowing for the error of the final cell number.

log N is taken to be normal, and is profiled out where there is a likelihood to profile.
"""

import math

from mutrate.stats.fitting.curve import Curve, Moved
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import hypothesis, intervals
from mutrate.stats.inference.hypothesis import Alternative, Test
from mutrate.stats.inference.intervals import Interval, Quantity


def curve(sample: Sample, of_alpha: Curve) -> Curve:
    """Of the log rate; or of log α, if there are no final cells."""
    return Moved(of_alpha, math.log(sample.rate_per_alpha or 1), sample.cells_variance)


def quantity(
    sample: Sample, alpha: Quantity, interval: Interval, z: float, of_alpha: Curve | None
) -> Quantity | None:
    """`of_alpha` is the curve that gave α's bounds. Without one, the two errors add in squares."""
    if sample.rate_per_alpha is None:
        return None
    rate, spread = alpha.times(sample.rate_per_alpha), math.sqrt(sample.cells_variance)
    if not spread:
        return rate
    value = rate.value or 0
    se = rate.se and math.hypot(rate.se, value * spread)
    profile = of_alpha and curve(sample, of_alpha)

    def bound(own: float | None, side: int) -> float | None:
        if not own:
            return own
        if profile:
            found = math.exp(profile.at_root(side * z))
            return found if found < math.inf else None
        if not value:  # at the bound for no mutants, the deviance is proportional to the rate
            return own * math.exp((z * spread) ** 2 / 4)
        if interval == "wald":
            return max(value + side * z * (se or 0), 0)
        return value * math.exp(side * math.hypot(math.log(own / value), z * spread))

    return Quantity(rate.value, se, bound(rate.ci_low, -1), bound(rate.ci_high, 1))


def test(
    sample: Sample, alpha: Quantity, of_alpha: Curve | None, null: float, alternative: Alternative
) -> Test:
    value = (alpha.value or 0) * (sample.rate_per_alpha or 1)
    if of_alpha:
        deviance = max(-2 * curve(sample, of_alpha).jet(math.log(null))[0], 0)
        return hypothesis.of_deviance(deviance, value, null, alternative)
    own = intervals.required(alpha.se) * (sample.rate_per_alpha or 1)
    se = math.hypot(own, value * math.sqrt(sample.cells_variance))
    return hypothesis.wald(value, se, null, alternative)
