"""How far a sample lies from a fitted model: the Kolmogorov-Smirnov distance."""

from dataclasses import replace

import numpy as np

from mutrate.parameters.table import ALPHA
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures, FrequencyTable
from mutrate.stats.fitting.likelihood import MOST_KEPT_COUNTS
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model

LEAST_WIDTH = 1e-9  # of a count's share of [0, 1]; a narrower one would make slopes lose digits


class _CdfSteps:
    """The step of the cdf that each distinct culture of a table takes, under any model.

    The step of a range spans all its counts, and that of a censored count reaches up to 1.
    """

    def __init__(self, table: FrequencyTable, keep: bool) -> None:
        self._is_censored = table.is_censored
        highest = table.counts if table.counts_high is None else table.counts_high
        self._k = np.concatenate([table.counts - 1, highest])
        self._order = self._k.argsort()
        self._relative_sizes = self._in_order(table.relative_sizes)
        fractions = self._in_order(table.plated_fractions)
        self._counts = PlatedCounts(np.maximum(self._k[self._order], 0), fractions, True, keep)

    def _in_order(self, values: Floats) -> Floats:
        return values if values.size == 1 else np.tile(values, 2)[self._order]

    def __call__(self, model: Model) -> Floats:
        """Return two rows, F(k − 1) and F(k), under each culture's own law."""
        alpha = model.alpha * self._relative_sizes[None]
        log_sf = self._counts.log_probabilities(model)(alpha)[0, 0]
        cdf = np.empty(self._k.size)
        cdf[self._order] = -np.expm1(log_sf)
        steps = np.where(self._k < 0, 0, cdf).reshape(2, -1)
        if self._is_censored:
            steps[1] = 1
        return steps


class CdfDistance:
    """The paper's DF: the largest gap between the empirical cdf and a model's.

    Each culture is spread evenly over its own step of the cdf, and the average is held against the
    uniform law. That is the usual distance when cultures are alike, and still has a meaning when
    they are not.
    """

    def __init__(self, cultures: Cultures, for_many_models: bool = False) -> None:
        self._cultures = cultures
        tables = cultures.frequency_tables
        self._frequencies = np.concatenate([table.frequencies for table in tables])
        keep = for_many_models and 2 * self._frequencies.size <= MOST_KEPT_COUNTS
        self._steps = [_CdfSteps(table, keep) for table in tables]

    def __call__(self, model: Model) -> float:
        cultures = self._cultures
        if cultures.all_censored or (cultures.all_zero and not model.background):
            return 0.0
        model = replace(model, alpha=max(model.alpha, ALPHA.low))
        low, high = np.hstack([steps(model) for steps in self._steps])
        high = np.maximum(high, low + LEAST_WIDTH)
        densities = self._frequencies / (cultures.n * (high - low))

        edges = np.concatenate([low, high])
        order = edges.argsort(kind="stable")
        total_density = np.concatenate([densities, -densities])[order].cumsum(dtype=np.longdouble)
        empirical_cdf = np.append(0, (total_density[:-1] * np.diff(edges[order])).cumsum())
        return float(np.abs(empirical_cdf - edges[order]).max())
