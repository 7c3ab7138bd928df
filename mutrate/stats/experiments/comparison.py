"""The fold change between two samples: a likelihood-ratio test and a profile interval.

The samples are independent, so the profile of the ratio is the best sum of their own profiles of
α, each with its own ρ, δ and plating.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from mutrate.stats.fitting.likelihood import ENDS
from mutrate.stats.fitting.ml import NO_MUTATIONS, PROFILE_TOLERANCE, MaximumLikelihood
from mutrate.stats.fitting.search import climb, crossing
from mutrate.stats.inference.intervals import Quantity, normal_quantile

Adjustment = Literal["holm", "bh", "none"]
FARTHEST = 60.0  # in log fold change from the estimate; a bound not met by then is absent


@dataclass(frozen=True)
class Comparison:
    fold_change: Quantity
    statistic: float
    p_value: float


def deviance(sample: MaximumLikelihood, reference: MaximumLikelihood, log_ratio: float) -> float:
    """Twice the log-likelihood lost by holding log(α_sample/α_reference) at this value."""
    gap = log_ratio - (sample.x[0] - reference.x[0])
    up, down = (sample, reference) if gap > 0 else (reference, sample)
    gap = abs(gap)
    if gap < 1e-9 or down.sample.all_zero:  # an α of 0 falls further at no cost
        return 0.0
    # Search over how far `down` falls; `up` rises by the rest. Rising soon costs far more.
    rise, fall = up.scale("alpha"), down.scale("alpha")
    if up.sample.all_zero:
        start = max(gap + math.log(NO_MUTATIONS), 0)
    else:
        start = gap - min(gap * rise**2 / (rise**2 + fall**2), 3 * rise)

    def gain(fallen: float) -> float:
        return -up.drop("alpha", up.x[0] + gap - fallen) - down.drop("alpha", down.x[0] - fallen)

    step = min(0.1 * min(rise, fall), gap / 4)
    ends = max(0, up.x[0] + gap - ENDS["alpha"][1]), gap
    return max(-2 * climb(gain, start, step, ends, PROFILE_TOLERANCE)[1], 0)


def compare(
    sample: MaximumLikelihood, reference: MaximumLikelihood, factor: float, level: float
) -> Comparison:
    """The fold change is `factor` · α_sample/α_reference. It is None over a reference of zeros."""
    empty = sample.sample.all_zero, reference.sample.all_zero
    if all(empty):
        return Comparison(Quantity(None, None, 0.0, None), 0.0, 1.0)
    sample, reference = sample.fresh(), reference.fresh()
    centre = float(sample.x[0] - reference.x[0])
    step = math.hypot(sample.scale("alpha"), reference.scale("alpha"))

    def bound(side: int) -> float | None:
        if empty[side > 0]:
            return None
        found = crossing(
            lambda t: math.sqrt(deviance(sample, reference, t)),
            centre,
            step,
            centre + side * FARTHEST,
            normal_quantile(level),
        )
        return None if found is None else factor * math.exp(found)

    value = None if empty[1] else 0.0 if empty[0] else factor * math.exp(centre)
    errors = sample.standard_error("alpha"), reference.standard_error("alpha")
    se = value * math.hypot(errors[0], errors[1]) if value and errors[0] and errors[1] else None
    statistic = deviance(sample, reference, -math.log(factor))
    return Comparison(
        Quantity(value, se, bound(-1) or 0.0, bound(1)),
        statistic,
        float(special.chdtrc(1, statistic)),
    )


def adjust(p_values: Sequence[float], method: Adjustment) -> list[float]:
    """Holm's step-down (1979), or Benjamini and Hochberg's step-up (1995)."""
    p = np.array(p_values, dtype=float)
    order, ranks = p.argsort(), np.arange(1, p.size + 1)
    if method == "holm":
        p[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    elif method == "bh":
        p[order] = np.minimum.accumulate((p[order] * p.size / ranks)[::-1])[::-1]
    return [min(value, 1.0) for value in p.tolist()]
