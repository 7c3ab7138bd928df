"""Maximum likelihood, and the profiles that intervals, tests and comparisons are read from.

Searches nest: δ outside, then ρ, then Newton's method in α. Each level is one-dimensional, so the
long curved ridge that ties the three together at large α does them no harm.
"""

import math
from copy import copy
from functools import cached_property
from itertools import product

import numpy as np

from app.errors import InputError
from app.stats.arrays import Floats
from app.stats.estimators.result import Fit
from app.stats.information import covariance_at
from app.stats.likelihood import ENDS, Likelihood, coordinate, parameter
from app.stats.model.parameters import AXES
from app.stats.notes import Note
from app.stats.sample import Sample
from app.stats.search import climb, crossing, no_convergence

# Errors allowed in a log-likelihood. The estimate moves with the root of the first, and an
# interval's bound in proportion to the second: both stay near 1e-5 standard errors.
PEAK_TOLERANCE, PROFILE_TOLERANCE = 8e-9, 5e-5
DELTA_STARTS = (0.0, 0.25, 0.42, 0.49)  # the profile of δ is flat, and can peak at either end
HIGHER_PEAK = 0.01  # a profile this far above the estimate shows that the estimate is not the top
NO_MUTATIONS = 1e-10  # expected in a whole sample: as good as α = 0

SCORES_NOTE = Note(
    "information_from_scores",
    "The log-likelihood is not curved like a peak at the estimate, so the covariance comes from"
    " the spread of the cultures' scores and is only a rough guide. The profile interval does not"
    " use it.",
)

Point = tuple[float, Floats]  # a log-likelihood, and where it is reached


class _Ridge:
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
    ) -> None:
        self._likelihood, self._name, self._rest = likelihood, name, rest
        self._start, self._steps, self._tolerance = start, steps, tolerance
        self._tangent = np.zeros(3) if tangent is None else tangent
        self._reach = tolerance ** (1 / 3)  # in standard errors: a parabola is that good this far
        self._found: dict[float, Point] = {}

    def __call__(self, t: float) -> float:
        return self._at(t)[0]

    def _predict(self, t: float) -> Floats:
        axis = AXES[self._name]
        known = {self._start[axis]: self._start} | {u: x for u, (_, x) in self._found.items()}
        near, *others = sorted(known, key=lambda u: abs(u - t))[:2]
        slope = (known[others[0]] - known[near]) / (others[0] - near) if others else self._tangent
        # The ridge bends, so a straight line is not followed far.
        x = known[near] + np.clip(slope * (t - near), -1, 1)
        x[axis] = t
        return x

    def _at(self, t: float) -> Point:
        if t not in self._found:
            x = self._predict(t)
            if not self._rest:
                value = self._likelihood.slice(x[1], x[2]).value(x[0], self._reach)
            elif self._rest == ("alpha",):
                x[0], value, _ = self._likelihood.peak(x[1], x[2], self._reach)
            else:
                *rest, name = self._rest
                inner = _Ridge(self._likelihood, name, tuple(rest), x, self._steps, self._tolerance)
                value, x = inner.summit()
            self._found[t] = value, x
        return self._found[t]

    def summit(self) -> Point:
        axis = AXES[self._name]
        start = self._start[axis]
        if self._name == "delta" and "alpha" in self._rest:
            start = max((coordinate("delta", delta) for delta in DELTA_STARTS), key=self)
        step = self._steps[axis]
        # Starts fall on a lattice, so that neighbouring searches meet slices that are built
        # already.
        t, value = climb(self, round(start / step) * step, step, ENDS[self._name], self._tolerance)
        return value, self._predict(t)


class MaximumLikelihood:
    """The fit of one sample."""

    def __init__(self, sample: Sample) -> None:
        if sample.censored.all():
            raise InputError(
                "all_censored",
                "Every count is censored, so the data set no upper limit on α. Plate a smaller"
                " fraction of each culture.",
                "censored_at",
            )
        self.sample = sample
        self.likelihood = Likelihood(sample)
        self._profiles: dict[str, _Ridge] = {}
        self.x = np.array([0, math.log(sample.rho or 1), coordinate("delta", sample.delta or 0)])
        if sample.all_zero:
            self._settle_at_zero()
            return
        if len(sample.free) > 1:
            *rest, name = sample.free
            steps = np.array([0, 0.5 / math.sqrt(sample.n), 0.1])
            self.x = _Ridge(
                self.likelihood, name, tuple(rest), self.x, steps, PEAK_TOLERANCE
            ).summit()[1]
        self.x[0], self.log_likelihood, _ = self.likelihood.peak(self.x[1], self.x[2])

    def fresh(self) -> "MaximumLikelihood":
        """The same fit without its tables and past searches, which grow with use."""
        other = copy(self)
        other.likelihood, other._profiles = Likelihood(self.sample), {}
        return other

    def _settle_at_zero(self) -> None:
        """Zeros say nothing of ρ and δ: those that hide the most mutations give a safe bound."""
        choices = [
            ENDS[name] if name in self.sample.free else [self.x[AXES[name]]]
            for name in ("rho", "delta")
        ]
        loss, *shape = max(
            (self.likelihood.slice(*shape).value(0), *shape) for shape in product(*choices)
        )
        self.x, self.log_likelihood = np.array([math.log(NO_MUTATIONS / -loss), *shape]), 0.0

    @cached_property
    def _covariance(self) -> tuple[Floats | None, bool]:
        return (None, True) if self.sample.all_zero else covariance_at(self.likelihood, self.x)

    def standard_error(self, name: str) -> float | None:
        """Of a coordinate; for α and ρ that is the relative standard error."""
        covariance = self._covariance[0]
        return None if covariance is None else math.sqrt(covariance[AXES[name], AXES[name]])

    def scale(self, name: str) -> float:
        """A first step for searches along a coordinate."""
        return min(self.standard_error(name) or 1, 1)

    def fit(self, with_covariance: bool = True) -> Fit:
        sample = self.sample
        model = sample.model(
            0.0 if sample.all_zero else math.exp(self.x[0]),
            parameter("rho", self.x[1]) if sample.rho is None else sample.rho,
            parameter("delta", self.x[2]) if sample.delta is None else sample.delta,
        )
        covariance, observed = self._covariance if with_covariance else (None, True)
        if covariance is not None:
            free = [AXES[name] for name in sample.free]
            slopes = np.array([model.alpha, model.rho, (1 - model.delta) * (1 - 2 * model.delta)])
            covariance = (covariance * np.outer(slopes, slopes))[free][:, free]
        notes = () if observed or covariance is None else (SCORES_NOTE,)
        return Fit(model, covariance, notes, self.log_likelihood)

    def _profile(self, name: str) -> _Ridge:
        if name not in self._profiles:
            free = ("alpha",) if self.sample.all_zero else self.sample.free
            rest = tuple(other for other in free if other != name)
            steps, tangent = np.full(3, 0.1), np.zeros(3)
            if rest and (covariance := self._covariance[0]) is not None:
                axis = AXES[name]
                tangent = covariance[axis] / covariance[axis, axis]
                spread = np.sqrt(np.abs(covariance.diagonal() - tangent * covariance[axis]))
                steps = 2 ** np.round(np.log2(np.clip(0.08 * spread, 1e-7, 0.1)))  # exact multiples
            self._profiles[name] = _Ridge(
                self.likelihood, name, rest, self.x, steps, PROFILE_TOLERANCE, tangent
            )
        return self._profiles[name]

    def drop(self, name: str, t: float) -> float:
        """How far the log-likelihood falls when this coordinate is held at t."""
        drop = self.log_likelihood - self._profile(name)(t)
        if drop < -HIGHER_PEAK:
            raise no_convergence()
        return max(drop, 0)

    def bound(self, name: str, side: int, z: float) -> float | None:
        """The lower (side 0) or upper (side 1) profile bound; None if the range ends first."""
        if self.sample.all_zero and side == 0:
            return None
        t = crossing(
            lambda t: math.sqrt(2 * self.drop(name, t)),
            self.x[AXES[name]],
            self.scale(name),
            ENDS[name][side],
            z,
        )
        return None if t is None else parameter(name, t)
