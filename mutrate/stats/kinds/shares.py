"""A kind's share p of the mutants, from the binomial likelihood of k of that kind among K.

A kind that was never seen has the chance (1 − p)^K, and one that was every mutant has p^K. These
are the most extreme tallies that there can be, so they have the mid-p rule, as counts of zero do.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.kinds import factors
from mutrate.stats.kinds.factors import SINES, Factor, LogLimit
from mutrate.stats.profiles import mid_p

Tally = Mapping[str, int]  # how many of the sequenced mutants were of each kind

MOST_STEPS = 60
LAST_STEP = 1e-8  # in the log of the odds
LINEAR_MARGIN = 1e-4  # in the log of the odds; the standard error gives so near a limit


def _log_odds_limits(k: int, total: int, roots: Floats) -> Floats:
    """Return the limits of log(p/(1 − p)) at these signed roots of the deviance, if 0 < k < K.

    The deviance is convex in the log of the odds, so Newton's method is certain to converge.
    """
    share = k / total
    margins = roots / math.sqrt(k * (1 - share))
    is_far = np.abs(margins) > LINEAR_MARGIN
    far = margins[is_far]
    for _ in range(MOST_STEPS):
        growth = share * np.expm1(far)
        half_deviance = total * np.log1p(growth) - k * far
        slope = (total - k) * growth / (1 + growth)
        step = (half_deviance - roots[is_far] ** 2 / 2) / slope
        far -= step
        if np.abs(step).max(initial=0) < LAST_STEP:
            break
    margins[is_far] = far
    return np.asarray(math.log(k / (total - k)) + margins)


def _share(k: int, total: int, roots: Floats) -> Factor:
    """Return the share, with its limits at these roots of the deviance."""
    log_of_none = np.full(roots.shape, -math.inf)
    log_of_all = np.zeros(roots.shape)
    if not total:
        return Factor(math.nan, None, log_of_none, log_of_all)
    if 0 < k < total:
        lower, upper = -np.logaddexp(0, -_log_odds_limits(k, total, np.stack([-roots, roots])))
        return Factor(math.log(k / total), math.sqrt(1 / k - 1 / total), lower, upper)

    # The log of the chance that one mutant is as all of them were.
    log_chance = -np.maximum(mid_p.mutations_at_root(roots), 0) / total
    if k:
        return Factor(0.0, 0.0, log_chance, log_of_all)
    with np.errstate(divide="ignore"):
        return Factor(-math.inf, None, log_of_none, np.log(-np.expm1(log_chance)))


def _ratio_of_shares(k: int, total: int, k_below: int, total_below: int, z: float) -> Factor:
    """Return one share over another. Each of its limits is that of a product, at its own root."""
    roots = z * np.outer(SINES, SINES)
    above = _share(k, total, roots)
    below = _share(k_below, total_below, roots)
    inverse = Factor(-below.log_value, below.log_se, -below.upper, -below.lower)
    lower, upper = factors.product_limits(above, inverse)
    log_se = factors.product_se(above, inverse)
    return Factor(above.log_value - below.log_value, log_se, lower, upper)


def _at_most(rate: Quantity, total_rate: Quantity) -> Quantity:
    """Return a kind's rate with no number above the total's, where rounding could put one."""
    capped = {}
    for name in "value", "ci_low", "ci_high":
        own = getattr(rate, name)
        whole = getattr(total_rate, name)
        if own is not None and whole is not None and own > whole:
            capped[name] = whole
    return replace(rate, **capped)


def rates(
    total_rate: Quantity, course: LogLimit | None, tally: Tally, z: float
) -> dict[str, Quantity]:
    """Return each kind's rate: the total rate times its share.

    `course` gives the limits of the log of the total rate at lower levels.
    """
    factor = factors.of_quantity(total_rate, z, course)
    total = sum(tally.values())
    by_number = {
        k: _at_most(factors.product(factor, _share(k, total, z * SINES)), total_rate)
        for k in set(tally.values())
    }
    return {kind: by_number[k] for kind, k in tally.items()}


def fold_changes(
    total_fold_change: Quantity, course: LogLimit | None, tally: Tally, reference: Tally, z: float
) -> dict[str, Quantity]:
    """Return each kind's fold change, from two independent tallies of the same kinds."""
    factor = factors.of_quantity(total_fold_change, z, course)
    total = sum(tally.values())
    total_below = sum(reference.values())
    by_numbers = {
        (k, below): factors.product(factor, _ratio_of_shares(k, total, below, total_below, z))
        for k, below in {(tally[kind], reference[kind]) for kind in tally}
    }
    return {kind: by_numbers[tally[kind], reference[kind]] for kind in tally}
