"""How far a sample lies from a fitted model: the Kolmogorov-Smirnov distance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mutrate.parameters.table import ALPHA
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.cultures import Cultures, FrequencyTable
from mutrate.stats.fitting.likelihood import MOST_KEPT_COUNTS
from mutrate.stats.model import cdf_tables
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.small_counts import MAX_SMALL_COUNT, MAX_TABULATED_COUNT
from mutrate.stats.progress import checkpoint

LEAST_WIDTH = 1e-9  # of a count's share of [0, 1]; a narrower one would make slopes lose digits


def _n_tabulated(k: Floats, table: FrequencyTable, model: Model) -> int:
    """Return how many of these sorted counts are best looked up in a table of the whole cdf."""
    are_alike = table.relative_sizes.size == 1 and table.plated_fractions.size == 1
    if not (are_alike and cdf_tables.is_applicable(model)):
        return 0
    if k[-1] <= MAX_TABULATED_COUNT:
        return k.size
    # The largest counts need a contour integral, which then serves all but the small ones too.
    return int(k.searchsorted(MAX_SMALL_COUNT, side="right"))


class _CdfSteps:
    """The step of the cdf that each distinct culture of a table takes, under any model.

    The step of a range spans all its counts, and that of a censored count reaches up to 1.
    """

    def __init__(self, table: FrequencyTable, keep: bool) -> None:
        self._table = table
        self._keep = keep
        highest = table.counts if table.counts_high is None else table.counts_high
        self._k = np.concatenate([table.counts - 1, highest])
        self._order = self._k.argsort()
        self._sorted_k = np.maximum(self._k[self._order], 0)
        self._relative_sizes = self._in_order(table.relative_sizes)
        self._counts_from: dict[int, PlatedCounts] = {}

    def _in_order(self, values: Floats) -> Floats:
        return values if values.size == 1 else np.tile(values, 2)[self._order]

    def _from_tables(self, models: Sequence[Model], n_counts: int) -> Floats:
        """Return the cdf at the lowest counts, with a row for each model."""
        size = float(self._relative_sizes[0])
        fraction = float(self._table.plated_fractions[0])
        laws = [replace(own, alpha=own.alpha * size, plating_efficiency=fraction) for own in models]
        k = self._sorted_k[:n_counts].astype(int)
        return cdf_tables.cdf_tables(laws, int(k[-1]))[:, k]

    def _from_tails(self, model: Model, first: int) -> Floats:
        """Return the cdf at the counts from this position on."""
        checkpoint()
        if first not in self._counts_from:
            fractions = self._in_order(self._table.plated_fractions)
            counts = PlatedCounts(self._sorted_k[first:], fractions, tail=True, keep=self._keep)
            self._counts_from[first] = counts
        alpha = model.alpha * self._relative_sizes[None]
        log_sf = self._counts_from[first].log_probabilities(model)(alpha)[0, 0]
        return np.asarray(-np.expm1(log_sf))

    def __call__(self, models: Sequence[Model]) -> Floats:
        """Return F(k − 1) and F(k), each with a row for each model, under each culture's law."""
        n_tabulated = min(_n_tabulated(self._sorted_k, self._table, model) for model in models)
        cdf = np.empty((len(models), self._k.size))
        if n_tabulated:
            cdf[:, self._order[:n_tabulated]] = self._from_tables(models, n_tabulated)
        if n_tabulated < self._k.size:
            tails = [self._from_tails(model, n_tabulated) for model in models]
            cdf[:, self._order[n_tabulated:]] = tails
        steps = np.array(np.split(np.where(self._k < 0, 0, cdf), 2, axis=1))
        if self._table.is_censored:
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
        return self.of_each([model])[0]

    def of_each(self, models: Sequence[Model]) -> list[float]:
        """Return the distance from each of these models. Many take less time each than one."""
        cultures = self._cultures
        if cultures.all_censored:
            return [0.0] * len(models)
        models = [replace(model, alpha=max(model.alpha, ALPHA.low)) for model in models]
        # From here on, each array has a row for each model.
        low, high = np.concatenate([steps(models) for steps in self._steps], axis=2)
        high = np.maximum(high, low + LEAST_WIDTH)
        densities = self._frequencies / (cultures.n * (high - low))

        edges = np.hstack([low, high])
        order = edges.argsort(kind="stable")
        edges = np.take_along_axis(edges, order, axis=1)
        changes = np.take_along_axis(np.hstack([densities, -densities]), order, axis=1)
        total_density = changes.cumsum(axis=1, dtype=np.longdouble)
        rises = total_density[:, :-1] * np.diff(edges)
        empirical_cdf = np.hstack([np.zeros((len(models), 1)), rises.cumsum(axis=1)])
        distances = np.abs(empirical_cdf - edges).max(axis=1)
        return [
            0.0 if cultures.all_zero and not model.background else float(distance)
            for model, distance in zip(models, distances, strict=True)
        ]
