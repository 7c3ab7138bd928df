"""How clones add up to a culture: a Poisson number of them, gamma-mixed when cv > 0.

Nothing here knows the law of a clone's size. Throughout, a = α · K.
"""

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, Numbers

NEGLIGIBLE_CV = 1e-20  # c²·a is then below rounding for any count, and 1/c² could overflow
_J = np.arange(256.0)
_LOG_FACTORIALS = special.gammaln(_J + 1)


def precision_lost(count: float) -> InputError:
    detail = (
        f"The probability of the count {count:.0f} cannot be computed to full precision: it"
        " lies too"
        " far from what the model gives. Check the counts, the plated fraction and any null value."
    )
    return InputError("precision_lost", detail)


def log_pgf(a: Numbers, cv: float) -> Numbers:
    """log g = −a, or −log(1 + c²a)/c²."""
    if cv < NEGLIGIBLE_CV:
        return -a
    # NumPy's complex log1p loses the digits of a small argument; SciPy's keeps them.
    result: Numbers = special.log1p(cv**2 * a) / -(cv**2)
    return result


def exponent(log_g: Floats, cv: float) -> Floats:
    """The inverse of `log_pgf`."""
    return -log_g if cv < NEGLIGIBLE_CV else np.expm1(-(cv**2) * log_g) / cv**2


def pgf_derivatives(a: Numbers, cv: float) -> Numbers:
    """g and its first two derivatives in log α, each over g, along a new first axis."""
    damping = 1 / (1 + cv**2 * a) if cv else 1.0
    result = np.empty((3, *a.shape), a.dtype)
    result[0] = 1
    np.multiply(a, -damping, out=result[1])
    np.multiply(result[1], result[1] + damping, out=result[2])
    return result


def log_clone_pmf(size: int, mean: Floats, cv: float) -> Floats:
    """log P(J = j) for j < size, along the last axis of `mean`: Poisson, or negative binomial."""
    j = _J[:size]
    if not cv:
        return np.asarray(j * np.log(mean) - _LOG_FACTORIALS[:size] - mean)
    constant = np.zeros(size)
    np.log((1 + cv**2 * j[:-1]) / j[1:]).cumsum(out=constant[1:])
    result: Floats = constant + j * np.log(mean / (1 + cv**2 * mean)) + log_pgf(mean, cv)
    return result


def log_clone_sf(log_pmf: Floats, mean: Floats, cv: float) -> Floats:
    """log P(J > j), for all j of `log_pmf` but the last."""
    size, odds = log_pmf.shape[-1], cv**2 * mean
    if cv < NEGLIGIBLE_CV:
        rest = special.gammainc(size, mean)
    else:
        rest = np.where(
            odds < 1,
            special.betainc(size, cv**-2, odds / (1 + odds)),
            special.betaincc(cv**-2, size, 1 / (1 + odds)),
        )
    with np.errstate(divide="ignore"):
        terms = np.concatenate([np.log(rest), log_pmf[..., :0:-1]], axis=-1)
    return np.asarray(np.logaddexp.accumulate(terms, axis=-1)[..., :0:-1])
