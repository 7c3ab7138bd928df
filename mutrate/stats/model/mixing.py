"""How clones add up to a culture: a Poisson number of them, gamma-mixed when cv > 0.

Nothing here knows the law of a clone's size. Throughout, g is the probability generating function
of a count, a = α · K is its exponent, and c is the coefficient of variation `cv`. J is the number
of clones that reach the plate: Poisson, or negative binomial when c > 0.
"""

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, Numbers

NEGLIGIBLE_CV = 1e-20  # c²·a is then below rounding for any count, and 1/c² could overflow
_CLONE_NUMBERS = np.arange(256.0)  # more values of J than `small_counts` asks for
_LOG_FACTORIALS = special.gammaln(_CLONE_NUMBERS + 1)


def precision_lost(count: float) -> InputError:
    """Return the error for a count whose probability no method can give accurately."""
    detail = (
        f"The probability of the count {count:.0f} cannot be computed to full precision: it lies"
        " too far from what the model gives. Check the counts, the plated fraction and any null"
        " value."
    )
    return InputError("precision_lost", detail)


def log_pgf(a: Numbers, cv: float) -> Numbers:
    """Return log g, which is −a, or −log(1 + c²a)/c² with gamma mixing."""
    if cv < NEGLIGIBLE_CV:
        return -a
    # NumPy's complex log1p loses the digits of a small argument; SciPy's keeps them.
    log_g: Numbers = special.log1p(cv**2 * a) / -(cv**2)
    return log_g


def exponent_from_log_pgf(log_g: Floats, cv: float) -> Floats:
    """Return the a that gives this log g. It is the inverse of `log_pgf`."""
    if cv < NEGLIGIBLE_CV:
        return -log_g
    return np.expm1(-(cv**2) * log_g) / cv**2


def pgf_derivatives(a: Numbers, cv: float) -> Numbers:
    """Return 1, g′/g and g″/g along a new first axis, where derivatives are in log α.

    With d = 1/(1 + c²a), g′/g = −ad and g″/g = −ad(d − ad).
    """
    damping = 1 / (1 + cv**2 * a) if cv else 1.0
    ratios = np.empty((3, *a.shape), a.dtype)
    ratios[0] = 1
    np.multiply(a, -damping, out=ratios[1])
    np.multiply(ratios[1], ratios[1] + damping, out=ratios[2])
    return ratios


def log_clone_pmf(size: int, mean: Floats, cv: float) -> Floats:
    """Return log P(J = j) for j < size, along the last axis of `mean`, the expectation of J."""
    j = _CLONE_NUMBERS[:size]
    if not cv:
        return np.asarray(j * np.log(mean) - _LOG_FACTORIALS[:size] - mean)
    # The negative binomial's coefficient is the product of (1 + c²i)/(i + 1) over i < j.
    log_coefficients = np.zeros(size)
    np.log((1 + cv**2 * j[:-1]) / j[1:]).cumsum(out=log_coefficients[1:])
    log_ratio = np.log(mean / (1 + cv**2 * mean))
    log_pmf: Floats = log_coefficients + j * log_ratio + log_pgf(mean, cv)
    return log_pmf


def _clones_at_least(number: int, mean: Floats, cv: float) -> Floats:
    """Return P(J ≥ number), as an incomplete gamma or beta function."""
    if cv < NEGLIGIBLE_CV:
        return np.asarray(special.gammainc(number, mean))
    odds = cv**2 * mean
    # The two forms are equal. Each is used where its argument is the further from 1.
    return np.where(
        odds < 1,
        special.betainc(number, cv**-2, odds / (1 + odds)),
        special.betaincc(cv**-2, number, 1 / (1 + odds)),
    )


def log_clone_sf(log_pmf: Floats, mean: Floats, cv: float) -> Floats:
    """Return log P(J > j) for all j of `log_pmf` but the last, by summing from the right."""
    beyond_table = _clones_at_least(log_pmf.shape[-1], mean, cv)
    with np.errstate(divide="ignore"):
        terms_from_right = np.concatenate([np.log(beyond_table), log_pmf[..., :0:-1]], axis=-1)
    return np.asarray(np.logaddexp.accumulate(terms_from_right, axis=-1)[..., :0:-1])
