"""The paper's first table: how closely a law with another δ can mimic a given one."""

import math
from dataclasses import replace

import numpy as np
import scipy  # its subpackages load on first use

from mutrate.stats.arrays import Floats
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.constant import CloneSizes
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import RHO_MAX, RHO_MIN, Model
from mutrate.stats.model.small_counts import clone_law

LEVELS = np.linspace(0.01, 0.99, 25)  # quantiles that locate the bulk, however narrow it is
ZOOM_POINTS = 33


def mimic(model: Model, delta: float) -> Model | None:
    """The law with this δ that has the same P(0) and P(1), if a ρ in range gives one."""
    if delta == model.delta:
        return model

    def clone(law: Model) -> tuple[float, float]:
        """Per mutation: clones that show, and the share of them with one colony."""
        if law.lifetimes == "constant":
            sizes = CloneSizes(law, 1)
            return sizes.sf[0] + law.late, (sizes.pmf[1] + law.late) / (sizes.sf[0] + law.late)
        pmf, sf = clone_law(2, 1, Clones(law))
        return sf[0], pmf[1] / sf[0]

    shown, singles = clone(model)

    def excess(log_rho: float) -> float:
        return clone(replace(model, rho=math.exp(log_rho), delta=delta))[1] - singles

    ends = math.log(RHO_MIN), math.log(RHO_MAX)
    if excess(ends[0]) * excess(ends[1]) > 0:
        return None
    other = replace(model, rho=math.exp(scipy.optimize.brentq(excess, *ends)), delta=delta)
    return replace(other, alpha=model.alpha * shown / clone(other)[0])


def landmarks(model: Model) -> Floats:
    """Counts that cover the law, and every order of magnitude round it."""
    law = LDD(model)
    bulk = np.minimum(law.ppf(LEVELS), largest := law.practical_limit())
    return np.union1d(bulk, np.floor(np.geomspace(1, largest + 1, 200)) - 1).clip(max=largest)


def cdf_distance(one: Model, other: Model, k: Floats) -> float:
    """The largest gap between two cdfs, by zooming in on the largest among the counts k."""
    while True:
        gap = np.abs(LDD(one).cdf(k) - LDD(other).cdf(k))
        at = int(gap.argmax())
        low, high = k[max(at - 1, 0)], k[min(at + 1, k.size - 1)]
        if high - low <= 2:
            return float(gap[at])
        k = np.unique(np.round(np.linspace(low, high, ZOOM_POINTS)))
