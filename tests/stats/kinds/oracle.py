"""The likelihood of a kind's rate by brute force, with none of mutrate's code."""

import numpy as np
from scipy import optimize, special

Z = 1.959963984540054
CELLS = 2e8
COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 30, 6, 0, 11, 3, 27, 8, 2, 5, 14, 1, 63, 4]


def probabilities(log_alpha, largest, rho=1.0):
    """Return the chance of each count up to the largest, by Ma, Sandri and Sarkar's recursion."""
    alpha = np.exp(log_alpha)
    sizes = np.arange(1, largest + 1)
    weights = sizes * rho * special.beta(sizes, rho + 1)
    pmf = np.empty(sizes.size + 1)
    pmf[0] = np.exp(-alpha)
    for k in sizes:
        pmf[k] = alpha / k * weights[:k] @ pmf[k - 1 :: -1]
    return pmf


def of_counts(log_alpha, counts, rho=1.0):
    return np.log(probabilities(log_alpha, max(counts), rho)[counts]).sum()


def by_mid_p(log_chance):
    """Return minus half the deviance whose χ² tail is the chance of an extreme outcome."""
    return -(special.ndtri_exp(log_chance - np.log(2)) ** 2) / 2


def of_share(log_share, k, total):
    """Return the binomial log-likelihood less its maximum."""
    share = np.exp(log_share)
    log_chance = k * log_share + special.xlog1py(total - k, -share)
    if k in (0, total):
        return by_mid_p(log_chance)
    return log_chance - k * np.log(k / total) - (total - k) * np.log1p(-k / total)


def highest(function, low, high):
    options = {"xatol": 1e-7}
    result = optimize.minimize_scalar(lambda x: -function(x), bounds=(low, high), options=options)
    return -result.fun


def limit(profile, inside, outside):
    """Return the number between these two at which the profile of its log has fallen by z²/2."""
    bracket = np.log(inside), np.log(outside)
    return np.exp(optimize.brentq(lambda t: profile(t) + Z**2 / 2, *bracket, xtol=1e-7))
