"""The log-probabilities of many counts at any α, interpolated between exact jets.

Nodes lie evenly in log α, and each is computed when first asked for. The pieces are quintics.
"""

from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Derivatives, Floats, Integers, slices
from mutrate.stats.fitting import quintic
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities

NODES = 64  # computed at a time
WIDEST_GAP = 0.015  # between a quintic and its cubic, in any sum
REFINEMENTS, STRAYS = 2, 0.02  # the spacing is quartered if a larger share of sums needs it


@dataclass(frozen=True)
class Sums:
    """Weighted sums of log-probabilities, one after the other."""

    lengths: Integers
    places: Integers  # of each term's count
    weights: Floats


class Lattice:
    def __init__(self, counts: Counts, model: Model, spacing: float, tolerance: float) -> None:
        """`tolerance` is the error in a log-probability that is accepted."""
        self._probabilities, self._size = Probabilities(counts, model, tolerance), counts.k.size
        self._small = counts.k.size if model.lifetimes == "constant" else counts.small
        # A quintic's error is about the 3/2 power of its gap from the cubic, which can be seen.
        self._gap, self._finest = tolerance ** (2 / 3) / 3, spacing / 4**REFINEMENTS
        self._restart(spacing)

    def _restart(self, spacing: float) -> None:
        self.spacing = spacing
        self._rows: dict[int, int] = {}
        self._table = np.empty((0, self._size, 3))

    def _rows_of(self, nodes: Integers) -> Integers:
        distinct, places = np.unique(nodes, return_inverse=True)
        rows = [self._rows.setdefault(node, len(self._rows)) for node in distinct.tolist()]
        if (lacking := len(self._rows) - len(self._table)) > 0:
            more = np.full((max(lacking, len(self._table) // 2), self._size, 3), np.nan)
            self._table = np.concatenate([self._table, more])
        return np.array(rows)[places]

    def _fill(self, cells: Integers) -> None:
        """Far from its own α a large count can be dear, so only these are computed."""
        wanted = np.zeros(self._table.shape[:2], bool)
        wanted.ravel()[cells] = True
        rows = np.flatnonzero(wanted.any(axis=1))
        wanted[:, : self._small] = True
        alpha = np.exp(self.spacing * np.array(list(self._rows)))
        for part in slices(0, rows.size, NODES):
            these = rows[part]
            found = self._probabilities(alpha[these, None], wanted[these]).transpose(1, 2, 0)
            self._table[these] = np.where(np.isnan(found), self._table[these], found)

    def _ends(self, nodes: Integers, sums: Sums) -> Floats:
        """The jets of the sums at these nodes, and at the next."""
        rows = self._rows_of(nodes + np.array([[0], [1]]))
        cells = (rows * self._size).repeat(sums.lengths, axis=1) + sums.places
        table = self._table.reshape(-1, 3)
        if (absent := np.isnan(table[:, 0].take(cells))).any():
            self._fill(cells[absent])
        terms = table.take(cells, axis=0)
        terms *= sums.weights[:, None]
        firsts = sums.lengths.cumsum() - sums.lengths
        return np.add.reduceat(terms, firsts, axis=1).transpose(0, 2, 1)

    def jets(self, t: Floats, sums: Sums) -> Derivatives:
        """Of each sum at its own log α. NaN where the lattice is too coarse."""
        h = self.spacing
        nodes, x = np.divmod(t / h, 1)
        left, right = self._ends(nodes.astype(np.int64), sums)
        pieces, gaps = quintic.through(list(left), list(right), h)
        coarse = gaps > np.minimum(self._gap * np.maximum(-left[0], 1), WIDEST_GAP)
        if np.count_nonzero(coarse) > STRAYS * t.size and h > self._finest:
            self._restart(h / 4)
            return self.jets(t, sums)
        return np.where(coarse, np.nan, quintic.jet(pieces, x, h))
