"""Nested one-dimensional searches: δ outside, then ρ, then Newton's method in α.

The long curved ridge that ties the three together at large α does such searches no harm.
"""

import math

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.likelihood import ENDS, Likelihood
from mutrate.stats.fitting.search import climb
from mutrate.stats.model.parameters import AXES

Point = tuple[float, Floats]  # a log-likelihood, and where it is reached
Starts = dict[str, list[float]]  # coordinates to look at first, where there may be several peaks


class Ridge:
    """The log-likelihood along one axis, maximised over the `rest` from warm starts."""

    def __init__(
        self,
        likelihood: Likelihood,
        name: str,
        rest: tuple[str, ...],
        start: Floats,
        steps: Floats,
        tolerance: float,
        tangent: Floats | None = None,
        starts: Starts | None = None,
    ) -> None:
        self._likelihood, self._name, self._rest = likelihood, name, rest
        self._start, self._steps, self._tolerance = start, steps, tolerance
        self._tangent = np.zeros(3) if tangent is None else tangent
        self._reach = tolerance ** (1 / 3)  # in standard errors: a parabola is that good this far
        self._starts = starts or {}
        self._found: dict[float, Point] = {}

    def __call__(self, t: float) -> float:
        return self.at(t)[0]

    def _predict(self, t: float) -> Floats:
        axis = AXES[self._name]
        known = {self._start[axis]: self._start} | {u: x for u, (_, x) in self._found.items()}
        near, *others = sorted(known, key=lambda u: abs(u - t))[:2]
        slope = (known[others[0]] - known[near]) / (others[0] - near) if others else self._tangent
        # The ridge bends, so a straight line is not followed far.
        x = known[near] + np.clip(slope * (t - near), -1, 1)
        x[axis] = t
        return x

    def at(self, t: float) -> Point:
        if t not in self._found:
            x = self._predict(t)
            if not self._rest:
                value = self._likelihood.slice(x[1], x[2]).value(x[0], self._reach)
            elif self._rest == ("alpha",):
                x[0], value, _ = self._likelihood.peak(x[1], x[2], self._reach)
            else:
                *rest, name = self._rest
                inner = Ridge(
                    self._likelihood,
                    name,
                    tuple(rest),
                    x,
                    self._steps,
                    self._tolerance,
                    starts=self._starts,
                )
                value, x = inner.summits()[0]
            self._found[t] = value, x
        return self._found[t]

    def summits(self) -> list[Point]:
        """The peak above each start that is higher than its neighbours, the highest first."""
        axis = AXES[self._name]
        starts = self._starts.get(self._name) or [self._start[axis]]
        if len(starts) > 1:
            heights = [-math.inf, *map(self, starts), -math.inf]
            starts = [
                t for at, t in enumerate(starts) if heights[at] < heights[at + 1] >= heights[at + 2]
            ]
        step, found = self._steps[axis], []
        for start in starts:
            # On a lattice, neighbouring searches meet slices that are built already.
            t, value = climb(
                self, round(start / step) * step, step, ENDS[self._name], self._tolerance
            )
            found.append((value, self._predict(t)))
        return sorted(found, key=lambda point: -point[0])
