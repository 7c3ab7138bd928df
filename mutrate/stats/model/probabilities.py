"""Exact probabilities at any count: each count goes to the method that suits it."""

import numpy as np

from mutrate.stats.arrays import Floats, Jet, blocks
from mutrate.stats.lazy import lazy
from mutrate.stats.model import small_counts
from mutrate.stats.model.cut import CutRule
from mutrate.stats.model.saddle import SaddleRule
from mutrate.stats.progress import checkpoint

BLOCK = 512  # counts at a time: bounds memory, and keeps the work in the processor's cache


class _LargeCounts:
    def __init__(self, k: Floats, tail: bool, rho: float, xi: float, cv: float) -> None:
        self._k, self._law = k, (tail, rho, xi, cv)
        self._cut = CutRule(k, *self._law)

    @lazy
    def _saddle(self) -> SaddleRule:
        return SaddleRule(self._k.max(), *self._law)

    def __call__(self, m: Floats) -> Jet:
        jet, holds = self._cut(m)
        if not holds.all():
            rest = ~holds
            jet[:, rest] = self._saddle(self._k[rest], m if m.size == 1 else m[rest])
        return jet


class Probabilities:
    """log P(X = k), or log P(X > k) if `tail`, as a function of m, for fixed sorted counts k."""

    def __init__(
        self, k: Floats, tail: bool, rho: float, xi: float, cv: float, keep: bool = False
    ) -> None:
        """`keep` holds the tables for the next m, at up to 4 kB a count."""
        self._k, self._law = k, (tail, rho, xi, cv)
        self._small = int(k.searchsorted(small_counts.LARGEST, side="right"))
        self._parts = [*blocks(0, self._small, BLOCK), *blocks(self._small, k.size, BLOCK)]
        self._kept = [self._rule(part) for part in self._parts] if keep else None

    def _rule(self, part: slice) -> small_counts.SmallCounts | _LargeCounts:
        kind = small_counts.SmallCounts if part.start < self._small else _LargeCounts
        return kind(self._k[part], *self._law)

    def __call__(self, m: Floats) -> Jet:
        """`m` has one entry, or one per count."""
        jet = np.empty((3, self._k.size))
        for part, rule in zip(self._parts, self._kept or map(self._rule, self._parts), strict=True):
            checkpoint()
            jet[:, part] = rule(m if m.size == 1 else m[part])
        return jet
