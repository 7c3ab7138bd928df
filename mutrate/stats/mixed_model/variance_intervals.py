"""Confidence intervals for the standard deviations of the random terms."""

import math
from collections.abc import Callable

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.mixed_model.inference import LowerStratum, MixedModelFit, StratumResiduals

WIDEST_SD = 50.0  # an interval that reaches it has no upper limit
SD_TOLERANCE = 1e-7


def _tails(level: float) -> Floats:
    return np.array([(1 - level) / 2, (1 + level) / 2])


def _inverted(variance: float, statistic: Callable[[float], float], quantiles: Floats) -> Quantity:
    """Return the deviations at which a statistic, which falls with the variance, has quantiles."""
    at_zero = statistic(0)
    at_widest = statistic(WIDEST_SD**2)

    def limit(quantile: float) -> float:
        if at_zero <= quantile:
            return 0.0
        if at_widest >= quantile:
            return math.inf
        return scipy.optimize.brentq(
            lambda sd: statistic(sd**2) - quantile, 0, WIDEST_SD, xtol=SD_TOLERANCE
        )

    sd = math.sqrt(variance)
    low, high = sorted(map(limit, quantiles))
    return Quantity(sd, None, min(low, sd), None if high == math.inf else max(high, sd))


def q_profile(
    fit: MixedModelFit, stratum: LowerStratum, units: Flags, df: float, level: float
) -> Quantity:
    """Return the deviation of some units, with its Q-profile interval (Viechtbauer 2007)."""
    variances = fit.solution.variances[stratum]
    counted = units & fit.strata.informative_units(stratum)

    def sum_of_squares(variance: float) -> float:
        solution = fit.solution.with_variances(**{stratum: np.where(units, variance, variances)})
        return df * StratumResiduals.of(solution, stratum).mean_square(counted)

    quantiles = np.asarray(special.chdtri(df, _tails(level)), dtype=float)
    return _inverted(variances[units][0], sum_of_squares, quantiles)


def block_sd(fit: MixedModelFit, level: float) -> Quantity:
    """Return the blocks' deviation, with Wald's (1940) interval from the F ratio."""
    df = fit.strata.df["block"]
    if "repeat" in fit.residuals:
        mean_square = fit.residuals["repeat"].mean_square(fit.strata.informative_units("repeat"))
        quantiles = df * special.fdtri(df, fit.strata.df["repeat"], _tails(level)) * mean_square
    else:
        quantiles = special.chdtri(df, _tails(level))
    within_blocks = fit.solution.within("repeat").residual_sum_of_squares

    def between_blocks(variance: float) -> float:
        return fit.solution.with_variances(block=variance).residual_sum_of_squares - within_blocks

    return _inverted(fit.solution.variances["block"][0], between_blocks, quantiles)
