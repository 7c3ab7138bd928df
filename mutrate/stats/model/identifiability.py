"""How closely a law with another δ can mimic a given one: the first table of Ycart (2014)."""

import math
from dataclasses import replace

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.arrays import Floats
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.constant import CloneSizes
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import RHO_MAX, RHO_MIN, Model
from mutrate.stats.model.small_counts import clone_size_law

BULK_QUANTILES = np.linspace(0.01, 0.99, 25)  # they locate the bulk, however narrow it is
GEOMETRIC_POINTS = 200  # counts evenly spaced in their log, which cover both tails
ZOOM_POINTS = 33  # each zoom narrows the search sixteenfold


def _clones_and_share_of_singles(model: Model) -> tuple[float, float]:
    """Return the clones that a mutation puts on the plate, and the share of them of one colony."""
    if model.lifetimes == "constant":
        sizes = CloneSizes(model, 1)
        clones = sizes.sf[0] + model.plate_colonies_per_mutation
        singles = sizes.pmf[1] + model.plate_colonies_per_mutation
    else:
        pmf, sf = clone_size_law(Clones(model), pmf_size=2, sf_size=1)
        clones = sf[0]
        singles = pmf[1]
    return clones, singles / clones


def mimic(model: Model, delta: float) -> Model | None:
    """Return the law with this δ that has the same P(0) and P(1), or None if no ρ in range does.

    ρ is chosen to match the share of clones that have one colony, and α to match their number.
    """
    if delta == model.delta:
        return model
    clones, share_of_singles = _clones_and_share_of_singles(model)

    def with_log_rho(log_rho: float) -> Model:
        return replace(model, rho=math.exp(log_rho), delta=delta)

    def excess_of_singles(log_rho: float) -> float:
        _, share = _clones_and_share_of_singles(with_log_rho(log_rho))
        return share - share_of_singles

    low, high = math.log(RHO_MIN), math.log(RHO_MAX)
    if excess_of_singles(low) * excess_of_singles(high) > 0:
        return None
    matched = with_log_rho(scipy.optimize.brentq(excess_of_singles, low, high))
    matched_clones, _ = _clones_and_share_of_singles(matched)
    return replace(matched, alpha=model.alpha * clones / matched_clones)


def covering_counts(model: Model) -> Floats:
    """Return sorted counts that cover the law's bulk, and every order of magnitude round it."""
    law = LDD(model)
    quantiles = law.ppf(BULK_QUANTILES)
    largest = law.practical_limit()
    bulk = np.minimum(quantiles, largest)
    geometric = np.floor(np.geomspace(1, largest + 1, GEOMETRIC_POINTS)) - 1
    return np.union1d(bulk, geometric).clip(max=largest)


def cdf_distance(one: Model, other: Model, k: Floats) -> float:
    """Return the Kolmogorov distance, the largest gap between two cdfs.

    The search zooms in on the largest gap among the sorted counts k.
    """
    while True:
        gaps = np.abs(LDD(one).cdf(k) - LDD(other).cdf(k))
        widest = int(gaps.argmax())
        low = k[max(widest - 1, 0)]
        high = k[min(widest + 1, k.size - 1)]
        if high - low <= 2:  # no count between them is untried
            return float(gaps[widest])
        k = np.unique(np.round(np.linspace(low, high, ZOOM_POINTS)))
