"""Tests of a null value: likelihood ratio for maximum likelihood, Wald for the other methods."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

from mutrate.stats.inference.options import Alternative
from mutrate.stats.profiles.student import normal_of_t


@dataclass(frozen=True)
class Test:
    """A test's kind, its statistic and its p-value."""

    kind: Literal["likelihood_ratio", "wald", "bootstrap"]
    statistic: float
    p_value: float


def _p_value(z: float, null: float, alternative: Alternative) -> float:
    """Return the p-value of a statistic that is standard normal under the null."""
    below = float(special.ndtr(z))
    above = float(special.ndtr(-z))
    if null == 0:  # 0 is a boundary: under it, half of all estimates sit on it and none below
        return 1.0 if alternative == "less" or z <= 0 else above
    if alternative == "two-sided":
        return 2 * min(below, above)
    return below if alternative == "less" else above


def likelihood_ratio(deviance: float, value: float, null: float, alternative: Alternative) -> Test:
    """Return the likelihood-ratio test, whose signed root of the deviance is standard normal."""
    z = math.copysign(math.sqrt(deviance), value - null)
    return Test("likelihood_ratio", deviance, _p_value(z, null, alternative))


def wald(
    value: float, se: float, null: float, alternative: Alternative, df: float = math.inf
) -> Test:
    """Return Wald's test. With few degrees of freedom, its z has the tail of Student's t."""
    z = normal_of_t((value - null) / se, df)
    return Test("wald", z, _p_value(z, null, alternative))
