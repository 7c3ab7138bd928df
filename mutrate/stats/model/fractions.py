"""Probabilities of counts that each have their own plated fraction.

A fraction only scales z − 1 in the generating function. So one contour serves them all, stretched
for each, and the kernel is evaluated once. Counts that fail its check of the error are computed
with the others of their own fraction, which are called a group.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from mutrate.stats.arrays import Derivatives, Floats, Integers
from mutrate.stats.lazy import lazy
from mutrate.stats.model import ray
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.model.ray import TOLERANCE, RayRule, RayWeights
from mutrate.stats.progress import checkpoint

MIN_GROUPS_TO_SHARE = 3  # with fewer distinct fractions, a shared contour is not worth its while
MAX_GROUPS_KEPT = 100  # with more, the groups' own tables are not kept: that bounds memory


def can_share_contour(fractions: int, model: Model, small: bool) -> bool:
    """Return whether one contour serves this many distinct fractions, for small or large counts."""
    if fractions < MIN_GROUPS_TO_SHARE or model.lifetimes == "constant":
        return False
    if model.background:  # it does not scale with the fraction
        return False
    # On the contour for small counts, late colonies and kinks make errors that its check can miss.
    return not (small and (model.plate_colonies_per_mutation or model.has_lag_or_inoculum))


def _with_fraction(model: Model, fraction: float) -> Model:
    if model.plating_efficiency == fraction:
        return model
    return replace(model, plating_efficiency=fraction)


class _Groups(NamedTuple):
    fractions: Floats  # the distinct ones, rising
    membership: Integers  # the index of each count's group


class PlatedCounts:
    """Sorted counts as in `Counts`, with one plated fraction for all or one for each."""

    def __init__(self, k: Floats, fractions: Floats, tail: bool, keep: bool = False) -> None:
        self.counts = Counts(k, tail, keep)
        self._fractions = fractions
        self._ray_weights: dict[tuple[int, bool], RayWeights] = {}
        self._group_counts: dict[int, Counts] = {}

    def log_probabilities(
        self, model: Model, tolerance: float = TOLERANCE
    ) -> Callable[[Floats], Derivatives]:
        """Return the log-probabilities as a function of one row of α, as `Probabilities` is."""
        if self._fractions.size == 1:
            plated_model = _with_fraction(model, float(self._fractions[0]))
            return Probabilities(self.counts, plated_model, tolerance)
        return _PlatedProbabilities(self, model, tolerance)

    @lazy
    def groups(self) -> _Groups:
        """Return the distinct fractions, and each count's place among them."""
        return _Groups(*np.unique(self._fractions, return_inverse=True))

    def group_counts(self, group: int) -> Counts:
        """Return the counts of one group."""
        if group in self._group_counts:
            return self._group_counts[group]
        keep = self.counts.keep and self.groups.fractions.size <= MAX_GROUPS_KEPT
        counts = Counts(self.counts.k[self.groups.membership == group], self.counts.tail, keep)
        if keep:
            self._group_counts[group] = counts
        return counts

    def ray_weights(self, block: slice, trimmed: bool) -> RayWeights:
        """Return the weights of a block of counts, on a contour for the largest fraction."""
        key = block.start, trimmed
        if key in self._ray_weights:
            return self._ray_weights[key]
        weights = self._stretched_weights(block, trimmed)
        if self.counts.keep:
            self._ray_weights[key] = weights
        return weights

    def _stretched_weights(self, block: slice, trimmed: bool) -> RayWeights:
        """Return weights in which a count's z − 1 is the contour's, times its own stretch.

        That is the largest fraction over the count's, so g has the same value for all at each node.
        """
        k = self.counts.k[block]
        tail = self.counts.tail
        stretch = self.groups.fractions[-1] / self._fractions[block]
        largest = float(((k + 1) * stretch).max())
        if self.counts.is_small(block):
            contour = ray.vertical_line(largest)
        else:
            contour, _ = ray.slanted_ray(k[0], largest, tail, trimmed)
        gaps = contour.gap[:, None] * stretch
        weights = contour.weights[:, None] * stretch
        if tail:
            complemented = None
            weights /= gaps
        else:  # P(X = 0) is taken as 1 − P(X > 0), whose integral converges
            complemented = k == 0
            weights[:, complemented] /= -gaps[:, complemented]
        return RayWeights(
            gap=contour.gap,
            weights=weights,
            log_powers=special.log1p(gaps) * (-1 - k),
            tail=tail,
            complemented=complemented,
        )


class _PlatedProbabilities:
    """The log-probabilities of counts with several plated fractions, as a function of α."""

    def __init__(self, plated: PlatedCounts, model: Model, tolerance: float) -> None:
        fractions = plated.groups.fractions
        counts = plated.counts
        self._plated = plated
        self._tolerance = tolerance
        self._model = _with_fraction(model, float(fractions[-1]))
        self._shared_blocks = [
            block
            for block in counts.blocks
            if can_share_contour(fractions.size, self._model, counts.is_small(block))
            and ray.is_applicable(counts.tail, self._model)
        ]
        self._ray_rules: dict[int, RayRule] = {}
        self._group_rules: dict[int, Probabilities] = {}

    def __call__(self, alpha: Floats) -> Derivatives:
        """Return the log-probabilities and their derivatives in log α, for one row of α."""
        membership = self._plated.groups.membership
        derivatives = np.empty((3, 1, membership.size))
        valid = np.zeros((1, membership.size), bool)
        for block in self._shared_blocks:
            checkpoint()
            block_alpha = alpha if alpha.size == 1 else alpha[:, block]
            derivatives[..., block], valid[:, block] = self._ray_rule(block)(block_alpha)
        for group in set(membership[~valid[0]].tolist()):
            members = membership == group
            group_alpha = alpha if alpha.size == 1 else alpha[:, members]
            derivatives[..., members] = self._group_rule(group)(group_alpha)
        return derivatives

    def _ray_rule(self, block: slice) -> RayRule:
        """Return the rule for a block of counts on their shared contour."""
        if block.start in self._ray_rules:
            return self._ray_rules[block.start]
        weights = self._plated.ray_weights(block, self._model.has_lag_or_inoculum)
        rule = RayRule(weights, Clones(self._model), self._tolerance)
        if self._plated.counts.keep:
            self._ray_rules[block.start] = rule
        return rule

    def _group_rule(self, group: int) -> Probabilities:
        """Return the rule for the counts of one group by themselves."""
        if group in self._group_rules:
            return self._group_rules[group]
        counts = self._plated.group_counts(group)
        fraction = float(self._plated.groups.fractions[group])
        rule = Probabilities(counts, _with_fraction(self._model, fraction), self._tolerance)
        if counts.keep:
            self._group_rules[group] = rule
        return rule
