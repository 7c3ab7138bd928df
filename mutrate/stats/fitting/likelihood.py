"""The log-likelihood of a sample.

Probabilities are tabulated once for each value of the nuisance parameters. Any α then costs little,
and the derivatives in log α come with the value.
"""

import math

import numpy as np

from mutrate.stats.arrays import Derivatives, Floats
from mutrate.stats.fitting.cultures import Cultures, FrequencyTable
from mutrate.stats.fitting.family import ModelFamily, Point
from mutrate.stats.fitting.newton import ValueSlopeCurvature
from mutrate.stats.fitting.starting_values import StartingValues
from mutrate.stats.lazy import lazy
from mutrate.stats.model import generating
from mutrate.stats.model.count_ranges import PlatedRanges
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model

# The error allowed in a log-probability: for an estimate, and for a check of the model.
FINE = 1e-9
ROUGH = 1e-4
# So few mutations expected on all the plates together are as good as α = 0.
NO_MUTATIONS = 1e-10
# The quadrature weights of a distinct count take up to 10 kB. Kept for the length of a fit, they
# make it about six times as fast. So many take up to 100 MB, and more are not kept.
MOST_KEPT_COUNTS = 10_000
MOST_KEPT_TABLES = 16
FEWEST_KEPT_TABLES = 4
FRACTIONS_PER_TABLE = 8  # so many distinct plated fractions take the room of one more table


def _plated(table: FrequencyTable, keep: bool) -> PlatedCounts | PlatedRanges:
    """Return a table's counts in the form that probabilities are asked for.

    A censored count of "c or more" has the probability P(X > c − 1).
    """
    if table.counts_high is not None:
        return PlatedRanges(table.counts, table.counts_high, table.plated_fractions, keep)
    k = table.counts - table.is_censored
    return PlatedCounts(k, table.plated_fractions, table.is_censored, keep)


class PreparedCounts:
    """The part of a likelihood that depends on the cultures alone, and so serves every model."""

    def __init__(self, cultures: Cultures, most_kept_counts: int = MOST_KEPT_COUNTS) -> None:
        self.cultures = cultures
        self._most_kept_counts = most_kept_counts

    @lazy
    def frequencies(self) -> Floats:
        """Return how many cultures each distinct culture stands for."""
        return np.concatenate([table.frequencies for table in self.cultures.frequency_tables])

    @lazy
    def plated_counts(self) -> list[PlatedCounts | PlatedRanges]:
        """Return the counts of each frequency table."""
        keep = self.frequencies.size <= self._most_kept_counts
        return [_plated(table, keep) for table in self.cultures.frequency_tables]

    @lazy
    def starting_values(self) -> StartingValues:
        """Return the starts of the search for α."""
        return StartingValues([self.cultures])


class ConditionalLogLikelihood:
    """The log-likelihood as a function of log α alone, with the other parameters as in `model`."""

    def __init__(self, counts: PreparedCounts, model: Model, tolerance: float) -> None:
        self.model = model
        self._counts = counts
        self._probabilities = [
            plated.log_probabilities(model, tolerance) for plated in counts.plated_counts
        ]
        self._evaluated: dict[float, ValueSlopeCurvature] = {}

    @lazy
    def log_alpha_floor(self) -> float:
        """Return the log α that stands for α = 0."""
        seen_per_mutation = generating.exponent(self.model, np.ones(1))[0]
        return math.log(NO_MUTATIONS / (self._counts.cultures.n * seen_per_mutation))

    def _by_culture(self, log_alpha: float) -> Derivatives:
        """Return the log-probability and its two derivatives, in a column per distinct culture."""
        alpha = math.exp(log_alpha)
        tables = self._counts.cultures.frequency_tables
        columns = [
            probabilities(alpha * table.relative_sizes[None])[:, 0]
            for table, probabilities in zip(tables, self._probabilities, strict=True)
        ]
        return columns[0] if len(columns) == 1 else np.hstack(columns)

    def log_probabilities(self, log_alpha: float) -> Floats:
        """Return the log-probability of each distinct culture."""
        return np.asarray(self._by_culture(log_alpha)[0])

    def at(self, log_alpha: float) -> ValueSlopeCurvature:
        """Return the log-likelihood and its two derivatives in log α."""
        if log_alpha not in self._evaluated:
            totals = self._by_culture(log_alpha) @ self._counts.frequencies
            self._evaluated[log_alpha] = tuple(totals.tolist())
        return self._evaluated[log_alpha]


class LogLikelihood:
    """The log-likelihood of some cultures over a family of models. It lives for one analysis."""

    def __init__(
        self, counts: PreparedCounts, family: ModelFamily, tolerance: float = FINE
    ) -> None:
        self.counts = counts
        self.family = family
        self._tolerance = tolerance
        self._conditionals: dict[Point, ConditionalLogLikelihood] = {}
        room = MOST_KEPT_TABLES // (1 + counts.cultures.n_fractions // FRACTIONS_PER_TABLE)
        self._most_kept = max(room, FEWEST_KEPT_TABLES)

    def given(self, nuisance: Point) -> ConditionalLogLikelihood:
        """Return the log-likelihood in log α at these coordinates of the nuisance parameters."""
        if nuisance not in self._conditionals:
            if len(self._conditionals) >= self._most_kept:
                oldest = next(iter(self._conditionals))
                del self._conditionals[oldest]
            model = self.family.model_at(nuisance)
            conditional = ConditionalLogLikelihood(self.counts, model, self._tolerance)
            self._conditionals[nuisance] = conditional
        return self._conditionals[nuisance]
