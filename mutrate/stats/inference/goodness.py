"""How far a sample lies from a fitted model."""

from dataclasses import replace

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.sample import Cultures, Sample
from mutrate.stats.fitting.unknowns import ALPHA
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model

LEAST_WIDTH = 1e-9  # of a count's share of [0, 1]; a narrower one would make slopes lose digits


def _cdf_steps(group: Cultures, model: Model) -> Floats:
    """Two rows, F(k−1) and F(k), under each culture's own law. A censored count reaches up to 1."""
    k = np.concatenate([group.counts - 1, group.counts])
    order = k.argsort()
    sizes, fractions = (
        each if each.size == 1 else np.tile(each, 2)[order]
        for each in (group.relative_size, group.fractions)
    )
    tail = PlatedCounts(np.maximum(k[order], 0), fractions, True).under(model)
    cdf = np.empty(k.size)
    cdf[order] = -np.expm1(tail(model.alpha * sizes[None])[0, 0])
    steps = np.where(k < 0, 0, cdf).reshape(2, -1)
    if group.censored:
        steps[1] = 1
    return steps


def cdf_distance(sample: Sample, model: Model) -> float:
    """The paper's DF: the largest gap between the empirical and the fitted cdf.

    Each culture is spread evenly over its own [F(k−1), F(k)], or [F(k−1), 1] if censored, and the
    average is held against the uniform law. That is the usual distance when cultures are alike,
    and still has a meaning when they are not.
    """
    if sample.all_zero and not model.background:
        return 0.0
    model = replace(model, alpha=max(model.alpha, ALPHA.low))
    groups = sample.groups
    low, high = np.hstack([_cdf_steps(group, model) for group in groups])
    high = np.maximum(high, low + LEAST_WIDTH)
    slopes = np.concatenate([group.weights for group in groups]) / (sample.n * (high - low))
    edges = np.concatenate([low, high])
    order = edges.argsort(kind="stable")
    density = np.concatenate([slopes, -slopes])[order].cumsum(dtype=np.longdouble)
    observed = np.append(0, (density[:-1] * np.diff(edges[order])).cumsum())
    return float(np.abs(observed - edges[order]).max())
