"""Exact probabilities at any count: each count goes to the method that suits it."""

from collections.abc import Callable

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, slices
from mutrate.stats.lazy import lazy
from mutrate.stats.model import small_counts
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.constant import ConstantLifetimes
from mutrate.stats.model.cut import CutRule
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.ray import TOLERANCE, Ray, RayRule, serves
from mutrate.stats.model.saddle import SaddleRule
from mutrate.stats.model.small_counts import SmallCounts
from mutrate.stats.progress import checkpoint

BLOCK = 512  # counts at a time: bounds memory, and keeps the work in the processor's cache
TRIMMED_BLOCK = 64  # likewise, on the many nodes of a cut with kinks
FEW = 3  # large counts in a sample; so few are likely to be jackpots, for which the cut is cheaper
Rule = Callable[[Floats, Flags | None], Derivatives]


class Counts:
    """Sorted counts, of which P(X = k) is wanted, or P(X > k) if `tail`, under one law or many."""

    def __init__(self, k: Floats, tail: bool, keep: bool = False) -> None:
        """`keep` holds the tables for the next law and α, at up to 10 kB a count."""
        self.k, self.tail, self.keep = k, tail, keep
        self.small = int(k.searchsorted(small_counts.LARGEST, side="right"))
        self.parts = [*slices(0, self.small, BLOCK), *slices(self.small, k.size, BLOCK)]
        self._rays: dict[tuple[int, bool], Ray] = {}

    def ray(self, part: slice, trimmed: bool) -> Ray:
        if (key := (part.start, trimmed)) not in self._rays:
            self._rays[key] = Ray.of(self.k[part], self.tail, trimmed)
        return self._rays[key]


class _LargeCounts:
    """The ray comes first where it is kept, since each further use is nearly free."""

    def __init__(self, counts: Counts, part: slice, clones: Clones, tolerance: float) -> None:
        self._k, self._tail, self._clones = counts.k[part], counts.tail, clones
        self._counts, self._part, self._tolerance = counts, part, tolerance
        self._kept = counts.keep and serves(counts.tail, clones.model)
        self._jackpots = (
            self._k.size <= FEW and not clones.model.trimmed
        )  # until the cut fails them

    @lazy
    def _ray(self) -> RayRule:
        return RayRule(
            self._counts.ray(self._part, self._clones.model.trimmed), self._clones, self._tolerance
        )

    @lazy
    def _cut(self) -> CutRule:
        return CutRule(self._k[0], self._k[-1], self._tail, self._clones)

    @lazy
    def _saddle(self) -> SaddleRule:
        return SaddleRule(self._k[-1], self._tail, self._clones)

    def _on_new_ray(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Flags]:
        jet, holds = RayRule(Ray.of(k, self._tail, self._clones.model.trimmed), self._clones)(
            alpha[None]
        )
        return jet[:, 0], holds[0]

    def _one_by_one(self, k: Floats, alpha: Floats) -> Derivatives:
        """`alpha` has one entry, or one per count."""
        rules: list[Callable[[Floats, Floats], tuple[Derivatives, Flags]]] = [
            lambda *given: self._cut(*given)
        ]
        if not self._kept and serves(self._tail, self._clones.model):
            rules.insert(0 if self._clones.model.trimmed else 1, self._on_new_ray)
        jet, todo = np.empty((3, k.size)), np.arange(k.size)
        for rule in rules:
            jet[:, todo], holds = rule(k[todo], alpha if alpha.size == 1 else alpha[todo])
            if not (todo := todo[~holds]).size:
                return jet
        jet[:, todo] = self._saddle(k[todo], alpha if alpha.size == 1 else alpha[todo])
        return jet

    def __call__(self, alpha: Floats, wanted: Flags | None) -> Derivatives:
        shape = len(alpha), self._k.size
        if self._jackpots and len(alpha) == 1:
            jet, holds = self._cut(self._k, alpha[0])
            if holds.all():
                return jet[:, None]
            self._jackpots = False
        if wanted is None and self._kept:
            jet, holds = self._ray(alpha)
            if holds.all():
                return jet
            todo = ~holds
        else:
            jet, todo = np.full((3, *shape), np.nan), np.ones(shape, bool)
            todo = todo if wanted is None else wanted.copy()
            if self._kept and (rows := np.flatnonzero(todo.any(axis=1))).size:
                found, holds = self._ray(alpha[rows])
                jet[:, rows] = np.where(holds, found, np.nan)
                todo[rows] &= ~holds
        columns, rows = todo.T.nonzero()
        for part in slices(0, rows.size, TRIMMED_BLOCK if self._clones.model.trimmed else BLOCK):
            checkpoint()
            at = rows[part], columns[part]
            own = alpha[0] if alpha.size == 1 else np.broadcast_to(alpha, shape)[at]
            jet[:, *at] = self._one_by_one(self._k[at[1]], own)
        return jet


class Probabilities:
    """The log-probabilities of fixed counts as a function of α. The model's own α plays no part."""

    def __init__(self, counts: Counts, model: Model, tolerance: float = TOLERANCE) -> None:
        """`tolerance` is the error in a log that is accepted, where that spares a slower rule."""
        self._counts, self._constant, self._tolerance = counts, None, tolerance
        if model.lifetimes == "constant":
            self._constant = ConstantLifetimes(counts.k, counts.tail, model)
        else:
            self._clones = Clones(model)
            self._kept = [self._rule(part) for part in counts.parts] if counts.keep else None

    def _rule(self, part: slice) -> Rule:
        counts, k = self._counts, self._counts.k[part]
        if part.start >= counts.small:
            return _LargeCounts(counts, part, self._clones, self._tolerance)
        table = SmallCounts(k, counts.tail, self._clones)
        return lambda alpha, _: table(alpha)

    def __call__(self, alpha: Floats, wanted: Flags | None = None) -> Derivatives:
        """For each row of `alpha`, which has one entry or one per count: a jet for each count.

        Those that are not `wanted` may be left as NaN.
        """
        if self._constant:
            return self._constant(alpha)
        jets, parts = [], self._counts.parts
        for part, rule in zip(parts, self._kept or map(self._rule, parts), strict=True):
            checkpoint()
            own = alpha if alpha.shape[1] == 1 else alpha[:, part]
            jets.append(rule(own, None if wanted is None else wanted[:, part]))
        return jets[0] if len(jets) == 1 else np.concatenate(jets, axis=2)

    def values(self, alpha: float) -> Floats:
        """Without derivatives."""
        if self._constant:
            return np.asarray(self._constant.values(np.array([alpha]))[0])
        return np.asarray(self(np.array([[alpha]]))[0, 0])
