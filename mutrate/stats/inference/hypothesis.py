"""Tests of a null value: likelihood ratio for maximum likelihood, Wald for the other methods."""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.unknowns import UNKNOWNS

Alternative = Literal["two-sided", "less", "greater"]


@dataclass(frozen=True)
class Test:
    kind: Literal["likelihood_ratio", "wald", "bootstrap"]
    statistic: float
    p_value: float


def _p_value(z: float, null: float, alternative: Alternative) -> float:
    if null == 0:  # 0 is a bound: under it, half of all estimates sit on it and none below
        return 1.0 if alternative == "less" or z <= 0 else float(special.ndtr(-z))
    tails = {"less": special.ndtr(z), "greater": special.ndtr(-z)}
    return float(2 * min(tails.values()) if alternative == "two-sided" else tails[alternative])


def likelihood_ratio(
    fitted: MaximumLikelihood, name: str, value: float, null: float, alternative: Alternative
) -> Test:
    deviance = 0.0 if value == null else 2 * fitted.drop(name, UNKNOWNS[name].coordinate(null))
    return of_deviance(deviance, value, null, alternative)


def of_deviance(deviance: float, value: float, null: float, alternative: Alternative) -> Test:
    z = math.copysign(math.sqrt(deviance), value - null)
    return Test("likelihood_ratio", deviance, _p_value(z, null, alternative))


def wald(value: float, se: float, null: float, alternative: Alternative) -> Test:
    z = (value - null) / se
    return Test("wald", z, _p_value(z, null, alternative))
