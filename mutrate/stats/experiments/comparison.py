"""The fold change between two rates: a likelihood-ratio test and a profile interval.

The samples are independent, so the profile of the ratio is the best sum of their own curves, each
with its own corrections.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from mutrate.stats.fitting.newton import find_root
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.profiles.combined import DifferenceProfile, with_normal_error
from mutrate.stats.profiles.profile_likelihood import RateProfile

Adjustment = Literal["holm", "bh", "none"]
# assay_sd by REML in Jiang et al.'s 64 yeast assays (eLife 68285, 2021), and in 26 bacterial assays
# of Frenoy and of Bulssico, as compiled in estimu.
PUBLISHED_ASSAY_SD = 0.18, 0.58


@dataclass(frozen=True)
class Comparison:
    fold_change: Quantity
    statistic: float
    p_value: float
    tolerated_assay_sd: float | None = None
    df: float | None = None


def _tolerated_variance(ratio: RateProfile, z: float) -> float:
    """The least variance v of a normal error in the log ratio that leaves 0 inside its interval.

    That needs an s with s²/v ≤ z² − deviance(s), so v is the least s²/(z² − deviance(s)).
    """
    if -2 * ratio.at(0)[0] <= z**2:
        return 0.0
    side = math.copysign(1, ratio.mode)

    def excess(s: float) -> tuple[float, float]:
        value, slope, curvature = ratio.at(side * s)
        return z**2 + 2 * value - s * side * slope, side * slope - s * curvature

    nearest, far = max(side * ratio.confidence_limit(-side * z), 0), abs(ratio.mode)
    start = nearest + 1 if ratio.flat_side else nearest * (2 - nearest / far)
    s = find_root(excess, min(start, far), nearest, far)
    return s**2 / max(z**2 + 2 * ratio.at(side * s)[0], 1e-12)


def compare(
    sample: RateProfile, reference: RateProfile, z: float, assay_sd: float = 0
) -> Comparison:
    """Each log rate also varies by `assay_sd`. Over a reference of zeros there is no value."""
    if sample.flat_side and reference.flat_side:
        return Comparison(Quantity(None, None, 0.0, None), 0.0, 1.0, 0.0)
    exact = DifferenceProfile(sample, reference)
    ratio = with_normal_error(exact, 2 * assay_sd**2)
    low, high = (math.exp(ratio.confidence_limit(root)) for root in (-z, z))
    value = None if ratio.flat_side > 0 else 0.0 if ratio.flat_side else math.exp(ratio.mode)
    se = value * ratio.standard_error if value and ratio.standard_error else None
    statistic = ratio.deviance(0)
    return Comparison(
        Quantity(value, se, low, None if high == math.inf else high),
        statistic,
        float(special.chdtrc(1, statistic)),
        math.sqrt(_tolerated_variance(exact, z) / 2),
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
