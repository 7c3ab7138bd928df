"""The test for underdispersion: whether the counts vary less than the model allows.

It compares the variance of z^count with the model's. Unlike that of the counts, it is finite.
"""

import math

import numpy as np
from scipy import special

from mutrate.stats.diagnostics.misfit import ADVICE, ALARM_LEVEL
from mutrate.stats.fitting import empirical_pgf
from mutrate.stats.fitting.cultures import Cultures
from mutrate.stats.model import generating
from mutrate.stats.model.parameters import Model
from mutrate.stats.notes import Note

FEWEST_CULTURES = 3  # two counts tie by chance
POWERS = np.arange(1.0, 5)
# If z^count has a lower relative variance than the first, z is lowered to aim at the second.
LEAST_VARIANCE = 1e-3
WANTED_VARIANCE = 0.01
# Past these logs of the second and fourth relative moments, one culture would decide the test.
LARGEST_LOG_SECOND_MOMENT = 20
LARGEST_LOG_FOURTH_MOMENT = 200


def _log_relative_moments(model: Model, decay: float) -> list[float]:
    """Return log E[Yʲ]/E[Y]ʲ for j = 2, 3 and 4, where Y = exp(−decay · count)."""
    log_mean, *log_moments = generating.log_pgf(model, -np.expm1(-decay * POWERS)).tolist()
    return [log_moment - power * log_mean for power, log_moment in enumerate(log_moments, 2)]


def _p_value(cultures: Cultures, model: Model) -> float | None:
    """Return the chance of so low a variance, or None where the test cannot be made."""
    decay = 1 / max(1.0, cultures.quantile(0.5))
    log_moments = _log_relative_moments(model, decay)
    if log_moments[0] <= LEAST_VARIANCE and decay < 1:  # the law is narrow, so look closer
        decay = min(decay * math.sqrt(WANTED_VARIANCE / max(log_moments[0], 1e-16)), 1)
        log_moments = _log_relative_moments(model, decay)
    if not 0 < log_moments[0] < LARGEST_LOG_SECOND_MOMENT:
        return None
    if log_moments[2] > LARGEST_LOG_FOURTH_MOMENT:
        return None
    if not empirical_pgf.is_readable(cultures, np.array([-decay])):
        return None

    powers = np.exp(decay * (cultures.sorted_counts[0] - cultures.sorted_counts))
    mean = float(powers.sum()) / cultures.n
    deviations = powers - mean
    observed = float(deviations @ deviations) / mean**2 / (cultures.n - 1)

    # The observed relative variance is taken to be a scaled χ² with the same variance
    # (Satterthwaite), which the delta method gives. With c² for that relative variance, n times
    # its own relative variance is kurtosis − 1 − 4c·skewness + 4c².
    expected, third, fourth = map(math.expm1, log_moments)
    kurtosis = (fourth - 4 * third + 6 * expected) / expected**2
    noise = kurtosis - 1 - 4 * (third - 3 * expected) / expected + 4 * expected
    df = 2 * (cultures.n - 1) / max(noise, 2)
    return float(special.chdtr(df, df * observed / expected))


def underdispersion(cultures: Cultures, model: Model) -> list[Note]:
    """Return a warning if the counts vary clearly less than the fitted model's."""
    if cultures.n < FEWEST_CULTURES:
        return []
    p_value = _p_value(cultures, model)
    if p_value is None or p_value > ALARM_LEVEL:
        return []
    message = (
        "The counts vary less between cultures than the model allows, so the estimate may mean"
        " little. Check that they come from independent cultures, not from several plates of one,"
        " and that the plated fraction is right. Otherwise colonies may be arising on the plate"
        " (plate_divisions, background), or the inoculum be large. " + ADVICE
    )
    return [Note("underdispersed", message)]
