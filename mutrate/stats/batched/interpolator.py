"""The log-probabilities of many counts at any α, interpolated between exact values.

The nodes lie evenly in log α, and each is computed when it is first asked for.
"""

from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, Integers, slices
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.profiles import quintic

NODES_AT_A_TIME = 64
WIDEST_GAP = 0.015  # between a quintic and its cubic, however many cultures the sum has
# If a larger share of the sums than this is inaccurate, the nodes are set closer by the factor.
MOST_INACCURATE_SHARE = 0.02
REFINEMENT_FACTOR = 4
MOST_REFINEMENTS = 2


@dataclass(frozen=True)
class WeightedSums:
    """Sums of log-probabilities. The terms of each sum follow those of the sum before it."""

    lengths: Integers  # the number of terms in each sum
    columns: Integers  # for each term, the place of its count among the distinct counts
    weights: Floats  # for each term, the number of cultures that have that count

    def subset(self, is_kept: Flags) -> "WeightedSums":
        """Return only some of the sums."""
        terms = is_kept.repeat(self.lengths)
        return WeightedSums(self.lengths[is_kept], self.columns[terms], self.weights[terms])


class LogPmfInterpolator:
    """A table with a row for each node and a column for each count, filled as it is used."""

    def __init__(self, counts: Counts, model: Model, spacing: float, tolerance: float) -> None:
        """`tolerance` is the error in a log-probability that is accepted."""
        self._probabilities = Probabilities(counts, model, tolerance)
        self._n_counts = counts.k.size
        # These first counts come from one recursion, so all of them cost no more than one.
        self._n_cheap = counts.n_small
        # A quintic's error is about the 3/2 power of its gap from the cubic, which can be seen.
        self._gap_tolerance = tolerance ** (2 / 3) / 3
        self._finest_spacing = spacing / REFINEMENT_FACTOR**MOST_REFINEMENTS
        self._start_table(spacing)

    def sums_at(self, log_alphas: Floats, sums: WeightedSums) -> Derivatives:
        """Return each sum at its own log α, with its derivatives. It is NaN if inaccurate."""
        spacing = self._spacing
        left_nodes, shares = np.divmod(log_alphas / spacing, 1)
        left, right = self._sums_at_cell_ends(left_nodes.astype(np.int64), sums)
        coefficients, gaps = quintic.through(list(left), list(right), spacing)
        allowed_gaps = np.minimum(self._gap_tolerance * np.maximum(-left[0], 1), WIDEST_GAP)
        is_inaccurate = gaps > allowed_gaps
        many_are = np.count_nonzero(is_inaccurate) > MOST_INACCURATE_SHARE * log_alphas.size
        if many_are and spacing > self._finest_spacing:
            self._start_table(spacing / REFINEMENT_FACTOR)
            return self.sums_at(log_alphas, sums)
        return np.where(is_inaccurate, np.nan, quintic.evaluate(coefficients, shares, spacing))

    def _start_table(self, spacing: float) -> None:
        self._spacing = spacing
        self._row_of_node: dict[int, int] = {}
        self._table = np.empty((0, self._n_counts, 3))  # NaN where it is not yet filled

    def _sums_at_cell_ends(self, left_nodes: Integers, sums: WeightedSums) -> Floats:
        """Return the sums with their derivatives at these nodes, and at the nodes after them."""
        rows = self._rows(left_nodes + np.array([[0], [1]]))
        entries = (rows * self._n_counts).repeat(sums.lengths, axis=1) + sums.columns
        flat_table = self._table.reshape(-1, 3)
        is_missing = np.isnan(flat_table[:, 0].take(entries))
        if is_missing.any():
            self._fill(entries[is_missing])
        terms = flat_table.take(entries, axis=0)
        terms *= sums.weights[:, None]
        first_terms = sums.lengths.cumsum() - sums.lengths
        return np.add.reduceat(terms, first_terms, axis=1).transpose(0, 2, 1)

    def _rows(self, nodes: Integers) -> Integers:
        """Return the table's row for each node, adding empty rows for new ones."""
        distinct_nodes, places = np.unique(nodes, return_inverse=True)
        known = self._row_of_node
        rows = [known.setdefault(node, len(known)) for node in distinct_nodes.tolist()]
        if (n_lacking := len(known) - len(self._table)) > 0:
            n_added = max(n_lacking, len(self._table) // 2)  # so that it is seldom copied
            empty_rows = np.full((n_added, self._n_counts, 3), np.nan)
            self._table = np.concatenate([self._table, empty_rows])
        return np.array(rows)[places]

    def _fill(self, entries: Integers) -> None:
        """Compute these entries. Far from its own α a large count is dear, so no other is."""
        is_wanted = np.zeros(self._table.shape[:2], bool)
        is_wanted.ravel()[entries] = True
        wanted_rows = np.flatnonzero(is_wanted.any(axis=1))
        is_wanted[:, : self._n_cheap] = True
        alphas = np.exp(self._spacing * np.array(list(self._row_of_node)))
        for part in slices(0, wanted_rows.size, NODES_AT_A_TIME):
            rows = wanted_rows[part]
            computed = self._probabilities(alphas[rows, None], is_wanted[rows]).transpose(1, 2, 0)
            self._table[rows] = np.where(np.isnan(computed), self._table[rows], computed)
