"""Probabilities of counts that each have their own plated fraction.

A fraction only scales z − 1 in the generating function. So one path serves them all, stretched for
each, and the kernel is evaluated once. Counts that fail its check get tables of their own.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from mutrate.stats.arrays import Derivatives, Floats
from mutrate.stats.lazy import lazy
from mutrate.stats.model import ray
from mutrate.stats.model.clones import Clones
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from mutrate.stats.model.ray import TOLERANCE, Ray, RayRule
from mutrate.stats.progress import checkpoint

FEWEST = 3  # distinct fractions that make a shared path worth its while
MOST_KEPT = 100  # likewise, whose own tables are kept


def share_a_path(fractions: int, model: Model, small: bool) -> bool:
    """A background does not scale with the fraction. On the path for small counts, late colonies
    and kinks make errors that its check can miss."""
    if fractions < FEWEST or model.lifetimes == "constant" or model.background:
        return False
    return not (small and (model.late or model.trimmed))


def _at(model: Model, fraction: float) -> Model:
    same = model.plating_efficiency == fraction
    return model if same else replace(model, plating_efficiency=fraction)


class PlatedCounts:
    """As `Counts`, with one plated fraction or one for each."""

    def __init__(self, k: Floats, fractions: Floats, tail: bool, keep: bool = False) -> None:
        self.counts, self._given = Counts(k, tail, keep), fractions
        self._rays: dict[tuple[int, bool], Ray] = {}
        self._own: dict[int, Counts] = {}

    @lazy
    def fractions(self) -> tuple[Floats, Floats]:
        """The distinct ones, and each count's place among them."""
        return np.unique(self._given, return_inverse=True)  # type: ignore[return-value]

    def under(self, model: Model, tolerance: float = TOLERANCE) -> Callable[[Floats], Derivatives]:
        """As `Probabilities`, for one row of α."""
        if self._given.size == 1:
            return Probabilities(self.counts, _at(model, float(self._given[0])), tolerance)
        return _Probabilities(self, model, tolerance)

    def own(self, place: int) -> Counts:
        """Those of one fraction."""
        if (counts := self._own.get(place)) is None:
            distinct, places = self.fractions
            keep = self.counts.keep and distinct.size <= MOST_KEPT
            counts = Counts(self.counts.k[places == place], self.counts.tail, keep)
            if keep:
                self._own[place] = counts
        return counts

    def ray(self, part: slice, trimmed: bool) -> Ray:
        """In the plane of the largest fraction."""
        if found := self._rays.get((part.start, trimmed)):
            return found
        k, tail = self.counts.k[part], self.counts.tail
        stretch = self.fractions[0][-1] / self._given[part]
        largest = float(((k + 1) * stretch).max())
        small = part.start < self.counts.small
        path = ray.upright(largest) if small else ray.slanted(k[0], largest, tail, trimmed)[0]
        gaps = path.gap[:, None] * stretch
        # P(X = 0) is taken as 1 − P(X > 0), whose integral converges.
        zeros = (k == 0) & (not tail)
        weights = path.weights[:, None] * stretch / np.where(zeros, -gaps, gaps if tail else 1)
        found = Ray(path.gap, weights, special.log1p(gaps) * (-1 - k), tail)
        found.constants = zeros
        if self.counts.keep:
            self._rays[part.start, trimmed] = found
        return found


class _Probabilities:
    def __init__(self, plated: PlatedCounts, model: Model, tolerance: float) -> None:
        self._plated, self._tolerance = plated, tolerance
        distinct = plated.fractions[0]
        self._model = model = _at(model, float(distinct[-1]))
        counts = plated.counts
        self._shared = [
            part
            for part in counts.parts
            if share_a_path(distinct.size, model, part.start < counts.small)
            and ray.serves(counts.tail, model)
        ]
        self._rules: dict[int, RayRule] = {}
        self._own: dict[int, Probabilities] = {}

    def _rule(self, part: slice) -> RayRule:
        if (rule := self._rules.get(part.start)) is None:
            path = self._plated.ray(part, self._model.trimmed)
            rule = RayRule(path, Clones(self._model), self._tolerance)
            if self._plated.counts.keep:
                self._rules[part.start] = rule
        return rule

    def _alone(self, place: int) -> Probabilities:
        if (found := self._own.get(place)) is None:
            counts, fraction = self._plated.own(place), float(self._plated.fractions[0][place])
            found = Probabilities(counts, _at(self._model, fraction), self._tolerance)
            if counts.keep:
                self._own[place] = found
        return found

    def __call__(self, alpha: Floats) -> Derivatives:
        places = self._plated.fractions[1]
        jets, holds = np.empty((3, 1, places.size)), np.zeros((1, places.size), bool)
        for part in self._shared:
            checkpoint()
            own = alpha if alpha.size == 1 else alpha[:, part]
            jets[..., part], holds[:, part] = self._rule(part)(own)
        for place in set(places[~holds[0]].tolist()):
            these = places == place
            jets[..., these] = self._alone(place)(alpha if alpha.size == 1 else alpha[:, these])
        return jets
