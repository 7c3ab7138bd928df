"""Exact probabilities at any count: each count goes to the method that suits it.

Small counts are sums (`small_counts`). Large ones are contour integrals: on a shared `ray` or along
the `cut` where those are valid, and else through a `saddle` point, which is the slowest. Constant
lifetimes have only the recursion in `constant`.
"""

from collections.abc import Iterable

import numpy as np

from mutrate.stats.arrays import Derivatives, Flags, Floats, slices
from mutrate.stats.lazy import lazy
from mutrate.stats.model import ray, small_counts
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.constant import ConstantLifetimes
from mutrate.stats.model.cut import CutRule
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.ray import TOLERANCE, RayRule, RayWeights
from mutrate.stats.model.saddle import SaddleRule
from mutrate.stats.model.small_counts import SmallCounts
from mutrate.stats.progress import checkpoint

BLOCK = 512  # counts at a time: bounds memory, and keeps the work in the processor's cache
TRIMMED_BLOCK = 64  # the same, on the many nodes of a cut with kinks
# So few large counts in a sample are likely to be jackpots, for which the cut is the cheapest.
FEW_LARGE_COUNTS = 3


class Counts:
    """Sorted counts, of which P(X = k) is wanted, or P(X > k) if `tail`, under one law or many."""

    def __init__(self, k: Floats, tail: bool, keep: bool = False) -> None:
        """`keep` holds the tables for the next law and α, at up to 10 kB a count."""
        self.k = k
        self.tail = tail
        self.keep = keep
        self.n_small = int(k.searchsorted(small_counts.MAX_SMALL_COUNT, side="right"))
        self.blocks = [*slices(0, self.n_small, BLOCK), *slices(self.n_small, k.size, BLOCK)]
        self._ray_weights: dict[tuple[int, bool], RayWeights] = {}

    def is_small(self, block: slice) -> bool:
        """Return whether this block holds small counts. None holds both kinds."""
        return bool(block.start < self.n_small)

    def ray_weights(self, block: slice, trimmed: bool) -> RayWeights:
        """Return the weights of a block of large counts, which are computed only once."""
        key = block.start, trimmed
        if key not in self._ray_weights:
            self._ray_weights[key] = ray.weights_for_counts(self.k[block], self.tail, trimmed)
        return self._ray_weights[key]


class _LargeCounts:
    """The log-probabilities of one block of large counts, under one law and any α."""

    def __init__(self, counts: Counts, block: slice, clones: Clones, tolerance: float) -> None:
        self._counts = counts
        self._block = block
        self._clones = clones
        self._tolerance = tolerance
        self._k = counts.k[block]
        self._trimmed = clones.model.has_lag_or_inoculum
        self._ray_applies = ray.is_applicable(counts.tail, clones.model)
        # A ray that is kept comes before the other rules, since each further use is nearly free.
        self._keeps_ray = counts.keep and self._ray_applies
        # But the cut comes before even that for jackpots, until it first fails them.
        self._expects_jackpots = self._k.size <= FEW_LARGE_COUNTS and not self._trimmed

    @lazy
    def _kept_ray(self) -> RayRule:
        weights = self._counts.ray_weights(self._block, self._trimmed)
        return RayRule(weights, self._clones, self._tolerance)

    @lazy
    def _cut(self) -> CutRule:
        return CutRule(self._k[0], self._k[-1], self._counts.tail, self._clones)

    @lazy
    def _saddle(self) -> SaddleRule:
        return SaddleRule(self._k[-1], self._counts.tail, self._clones)

    def __call__(self, alpha: Floats, wanted: Flags | None) -> Derivatives:
        """Return what `Probabilities` does, for this block."""
        if self._expects_jackpots and len(alpha) == 1:
            derivatives, valid = self._cut(self._k, alpha[0])
            if valid.all():
                return derivatives[:, None]
            self._expects_jackpots = False
        if self._keeps_ray and wanted is None:
            derivatives, valid = self._kept_ray(alpha)
            if valid.all():
                return derivatives
            pending = ~valid
        else:
            derivatives, pending = self._start_on_wanted_rows(alpha, wanted)
        self._fill_in(derivatives, pending, alpha)
        return derivatives

    def _start_on_wanted_rows(
        self, alpha: Floats, wanted: Flags | None
    ) -> tuple[Derivatives, Flags]:
        """Return what a kept ray gives, with NaN elsewhere, and which entries are still wanted."""
        shape = len(alpha), self._k.size
        derivatives = np.full((3, *shape), np.nan)
        pending = np.ones(shape, bool) if wanted is None else wanted.copy()
        if self._keeps_ray:
            rows = np.flatnonzero(pending.any(axis=1))
            if rows.size:
                from_ray, valid = self._kept_ray(alpha[rows])
                derivatives[:, rows] = np.where(valid, from_ray, np.nan)
                pending[rows] &= ~valid
        return derivatives, pending

    def _fill_in(self, derivatives: Derivatives, pending: Flags, alpha: Floats) -> None:
        """Write the pending entries into `derivatives`, each as a pair of a count and an α."""
        all_columns, all_rows = pending.T.nonzero()  # by column, so that the counts are sorted
        for batch in slices(0, all_rows.size, TRIMMED_BLOCK if self._trimmed else BLOCK):
            checkpoint()
            rows, columns = all_rows[batch], all_columns[batch]
            if alpha.size == 1:
                pair_alpha = alpha[0]
            else:
                pair_alpha = np.broadcast_to(alpha, pending.shape)[rows, columns]
            derivatives[:, rows, columns] = self._by_first_valid_rule(self._k[columns], pair_alpha)

    def _by_first_valid_rule(self, k: Floats, alpha: Floats) -> Derivatives:
        """Return each count's result from the first rule that is valid for it, cheapest first.

        `alpha` has one entry, or one for each count.
        """
        if self._keeps_ray or not self._ray_applies:
            rules = [self._along_cut]
        elif self._trimmed:  # kinks give the cut many nodes
            rules = [self._on_new_ray, self._along_cut]
        else:
            rules = [self._along_cut, self._on_new_ray]
        derivatives = np.empty((3, k.size))
        pending = np.arange(k.size)
        for rule in rules:
            derivatives[:, pending], valid = rule(k, alpha)
            pending = pending[~valid]
            if not pending.size:
                return derivatives
            k = k[~valid]
            if alpha.size > 1:
                alpha = alpha[~valid]
        derivatives[:, pending] = self._saddle(k, alpha)
        return derivatives

    def _along_cut(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Flags]:
        return self._cut(k, alpha)  # which is built only now, if the ray has left it anything

    def _on_new_ray(self, k: Floats, alpha: Floats) -> tuple[Derivatives, Flags]:
        weights = ray.weights_for_counts(k, self._counts.tail, self._trimmed)
        derivatives, valid = RayRule(weights, self._clones)(alpha[None])
        return derivatives[:, 0], valid[0]


_BlockRule = SmallCounts | _LargeCounts


class Probabilities:
    """The log-probabilities of fixed counts as a function of α. The model's own α plays no part."""

    def __init__(self, counts: Counts, model: Model, tolerance: float = TOLERANCE) -> None:
        """`tolerance` is the error in a log that is accepted, where that spares a slower rule."""
        self._counts = counts
        self._tolerance = tolerance
        self._recursion: ConstantLifetimes | None = None
        self._kept_rules: list[_BlockRule] | None = None
        if model.lifetimes == "constant":
            self._recursion = ConstantLifetimes(counts.k, counts.tail, model)
        else:
            self._clones = Clones(model)
            if counts.keep:
                self._kept_rules = [self._new_rule(block) for block in counts.blocks]

    def __call__(self, alpha: Floats, wanted: Flags | None = None) -> Derivatives:
        """Return the log-probabilities and their two derivatives in log α.

        `alpha` has one column, or one for each count. The result's axes are the derivative, the row
        of `alpha` and the count. Entries that are not `wanted` may be left as NaN.
        """
        if self._recursion is not None:
            return self._recursion(alpha, wanted)
        results = []
        for block, rule in zip(self._counts.blocks, self._rules(), strict=True):
            checkpoint()
            block_alpha = alpha if alpha.shape[1] == 1 else alpha[:, block]
            if isinstance(rule, SmallCounts):
                results.append(rule(block_alpha))
            else:
                block_wanted = None if wanted is None else wanted[:, block]
                results.append(rule(block_alpha, block_wanted))
        if len(results) == 1:
            return results[0]
        return np.concatenate(results, axis=2)

    def values(self, alpha: float) -> Floats:
        """Return the log-probabilities at one α, without derivatives."""
        if self._recursion is not None:
            return self._recursion.values(alpha)
        return np.asarray(self(np.array([[alpha]]))[0, 0])

    def _rules(self) -> Iterable[_BlockRule]:
        """Return the rule of each block. Those that are not kept are built one at a time."""
        if self._kept_rules is not None:
            return self._kept_rules
        return map(self._new_rule, self._counts.blocks)

    def _new_rule(self, block: slice) -> _BlockRule:
        counts = self._counts
        if counts.is_small(block):
            return SmallCounts(counts.k[block], counts.tail, self._clones)
        return _LargeCounts(counts, block, self._clones, self._tolerance)
