"""How far a sample lies from a fitted model: the Kolmogorov-Smirnov distance."""

from dataclasses import replace

import numpy as np

from mutrate.parameters.table import ALPHA
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures, FrequencyTable
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model

LEAST_WIDTH = 1e-9  # of a count's share of [0, 1]; a narrower one would make slopes lose digits


def _cdf_steps(table: FrequencyTable, model: Model) -> Floats:
    """Return two rows, F(k − 1) and F(k), under each culture's own law.

    The step of a range spans all its counts, and that of a censored count reaches up to 1.
    """
    highest = table.counts if table.counts_high is None else table.counts_high
    k = np.concatenate([table.counts - 1, highest])
    order = k.argsort()

    def in_order(values: Floats) -> Floats:
        return values if values.size == 1 else np.tile(values, 2)[order]

    counts = PlatedCounts(np.maximum(k[order], 0), in_order(table.plated_fractions), True)
    log_sf = counts.log_probabilities(model)(model.alpha * in_order(table.relative_sizes)[None])[
        0, 0
    ]
    cdf = np.empty(k.size)
    cdf[order] = -np.expm1(log_sf)
    steps = np.where(k < 0, 0, cdf).reshape(2, -1)
    if table.is_censored:
        steps[1] = 1
    return steps


def cdf_distance(cultures: Cultures, model: Model) -> float:
    """Return the paper's DF: the largest gap between the empirical and the fitted cdf.

    Each culture is spread evenly over its own step of the cdf, and the average is held against the
    uniform law. That is the usual distance when cultures are alike, and still has a meaning when
    they are not.
    """
    if cultures.all_censored or (cultures.all_zero and not model.background):
        return 0.0
    model = replace(model, alpha=max(model.alpha, ALPHA.low))
    tables = cultures.frequency_tables
    low, high = np.hstack([_cdf_steps(table, model) for table in tables])
    high = np.maximum(high, low + LEAST_WIDTH)
    frequencies = np.concatenate([table.frequencies for table in tables])
    densities = frequencies / (cultures.n * (high - low))

    edges = np.concatenate([low, high])
    order = edges.argsort(kind="stable")
    total_density = np.concatenate([densities, -densities])[order].cumsum(dtype=np.longdouble)
    empirical_cdf = np.append(0, (total_density[:-1] * np.diff(edges[order])).cumsum())
    return float(np.abs(empirical_cdf - edges[order]).max())
