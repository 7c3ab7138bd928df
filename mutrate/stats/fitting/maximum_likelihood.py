"""Maximum likelihood, and the profiles that intervals, tests and comparisons are read from."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from itertools import product

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import ascent, information, profiles
from mutrate.stats.fitting.ascent import Point
from mutrate.stats.fitting.curve import SMOOTH_CURVE, Curve, Jet, Tabulated, step_of
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.fitting.profiles import PEAK_TOLERANCE, PROFILE_TOLERANCE, AlphaProfile, Track
from mutrate.stats.fitting.result import Fit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import crossing, no_convergence
from mutrate.stats.fitting.unknowns import UNKNOWNS
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note

# A peak further below the top is in no interval, and changes no p-value that matters.
RIVAL_DROP = 12.0
HIGHER_PEAK = 0.01  # a profile this far above the estimate shows that the estimate is not the top
NODE_TOLERANCE = 1e-7

SCORES_NOTE = Note(
    "information_from_scores",
    "The log-likelihood is not curved like a peak at the estimate, so the covariance comes from"
    " the spread of the cultures' scores and is only a rough guide. The profile interval does not"
    " use it.",
)


@dataclass(frozen=True)
class Top:
    log_likelihood: float
    log_alpha: float
    shape: Point = ()

    @property
    def point(self) -> Point:
        """In the order of `Sample.free`."""
        return self.log_alpha, *self.shape


class MaximumLikelihood:
    """The fit of one sample. It is `empty` if α = 0 fits best, as it does all zeros."""

    def __init__(self, sample: Sample) -> None:
        if sample.n_censored == sample.n:
            raise InputError(
                "all_censored",
                "Every count is censored, so the data set no upper limit on α. Plate a smaller"
                " fraction of each culture.",
                "censored_at",
            )
        self.sample, self.empty = sample, sample.all_zero
        self.rivals: list[Top] = []  # lower peaks
        self.top = self._at_zero() if self.empty else self._highest()

    @lazy
    def likelihood(self) -> Likelihood:
        return Likelihood(self.sample)

    @lazy
    def bounds(self) -> dict[tuple[str, int, float], float | None]:
        """Those known already, by name, side and z."""
        return {}

    @lazy
    def nodes(self) -> dict[float, Jet]:
        """Points of the curve known already, by their distance from the peak."""
        return {}

    @lazy
    def gains(self) -> dict[float, float]:
        """In log-likelihood, roughly, at values of log ρ other than the assumed one."""
        return {}

    @lazy
    def _profiles(self) -> dict[str, list[Callable[[float], float]]]:
        return {}

    @property
    def log_likelihood(self) -> float:
        return self.top.log_likelihood

    def _highest(self) -> Top:
        likelihood, unknowns = self.likelihood, self.sample.shapes
        shapes: list[Point] = [()]
        if unknowns:
            f, start = profiles.over_alpha(likelihood, 1e-9), self.sample.usual_shape
            flat, rest = (
                [each for each in unknowns if each.flat == wanted] for wanted in (True, False)
            )
            # Each culture with a mutant sharpens the peak, so the same place costs more height.
            tolerance = PEAK_TOLERANCE * (
                1 if flat else max(int(np.count_nonzero(self.sample.counts)) / 3, 1)
            )
            shapes = [top.point for top in profiles.summits(f, start, unknowns, tolerance, flat)]
            if rest and likelihood.fits_badly(shapes[0]):  # the counts may fit in two ways
                shapes += [
                    top.point
                    for top in profiles.summits(f, shapes[0], unknowns, PEAK_TOLERANCE, rest)
                ]
        found = [(peak, shape) for shape in shapes for peak in likelihood.peaks(shape)]
        found.sort(key=lambda each: -each[0][1])
        if not found[0][0][2]:
            self.empty = True
            return self._at_zero()
        top, *lower = (Top(value, log_alpha, shape) for (log_alpha, value, _), shape in found)
        for each in lower:
            apart = all(
                math.dist(each.point, other.point) > profiles.SAME_PEAK
                for other in (top, *self.rivals)
            )
            if apart and each.log_likelihood > top.log_likelihood - RIVAL_DROP:
                self.rivals.append(each)
        return top

    def _at_zero(self) -> Top:
        """Such counts say nothing of the shape: one that hides the most mutations gives a safe
        bound."""
        likelihood = self.likelihood
        corners = list(product(*(each.ends for each in self.sample.shapes)))
        probe = likelihood.floor(self.sample.model_at(self.sample.usual_shape)) + 23  # one mutation
        shape = (
            max(corners, key=lambda each: likelihood.slice(each).value(probe)) if corners[0] else ()
        )
        floor = likelihood.floor(self.sample.model_at(shape))
        return Top(
            likelihood.slice(shape).value(floor) if self.sample.background else 0.0, floor, shape
        )

    @staticmethod
    def known(
        sample: Sample, log_alpha: float, log_likelihood: float, information: float
    ) -> "MaximumLikelihood":
        """Of a sample with α alone unknown, whose one peak has been found already."""
        fitted = MaximumLikelihood.__new__(MaximumLikelihood)
        fitted.sample, fitted.empty, fitted.rivals = sample, False, []
        fitted.top = Top(log_likelihood, log_alpha)
        fitted._covariance = np.array([[1 / information]]), True
        return fitted

    @lazy
    def _covariance(self) -> tuple[Floats | None, bool]:
        return (
            (None, True)
            if self.empty
            else information.covariance_at(self.likelihood, self.top.shape)
        )

    def standard_error(self, name: str) -> float | None:
        """Of a coordinate; for α and ρ that is the relative standard error."""
        covariance, axis = self._covariance[0], self.sample.free.index(name)
        return None if covariance is None else math.sqrt(covariance[axis, axis])

    def scale(self, name: str) -> float:
        """A first step for searches along a coordinate."""
        return step_of(self.standard_error(name))

    def fit(self, with_covariance: bool = True) -> Fit:
        sample = self.sample
        model = sample.model_at(self.top.shape, 0.0 if self.empty else math.exp(self.top.log_alpha))
        covariance, observed = self._covariance if with_covariance else (None, True)
        if covariance is not None:
            unknowns, values = (
                [UNKNOWNS[name] for name in sample.free],
                [getattr(model, name) for name in sample.free],
            )
            covariance = information.in_values(covariance, unknowns, values)
        notes = () if observed or covariance is None else (SCORES_NOTE,)
        return Fit(model, covariance, notes, self.log_likelihood)

    def _track(self, top: Top, axis: int) -> Track:
        """Of the other shape coordinates, as this one of `Sample.free` moves from a peak."""
        covariance, size = self._covariance[0], len(top.point)
        slopes = (
            [0.0] * size
            if covariance is None
            else (covariance[axis] / covariance[axis, axis]).tolist()
        )
        others = [at for at in range(1, size) if at != axis]
        return Track(
            top.point[axis],
            tuple(top.point[at] for at in others),
            tuple(slopes[at] for at in others),
        )

    def _alpha_profiles(self) -> list[AlphaProfile]:
        """Through the top, then through each rival peak."""
        likelihood, sample = self.likelihood, self.sample
        if self.empty and sample.shapes:
            likelihood = Likelihood(sample.held_at(self.top.shape), likelihood)
        if self.empty or not sample.shapes:
            return [AlphaProfile(likelihood, Track(0, (), ()), 0)]
        # With α held, the likelihood changes over the width of one culture's law.
        width = math.sqrt(sample.n / likelihood.peak(self.top.shape)[2])
        step = ascent.STEP * min(width, 0.3)
        return [
            AlphaProfile(likelihood, self._track(top, 0), step) for top in (self.top, *self.rivals)
        ]

    def _shape_profiles(self, axis: int) -> list[Callable[[float], float]]:
        unknowns = self.sample.shapes
        f = profiles.over_alpha(self.likelihood, PROFILE_TOLERANCE if len(unknowns) == 1 else 1e-7)
        tops = self.top, *(self.rivals if len(unknowns) > 1 else ())
        return [
            profiles.shape_profile(f, unknowns, axis - 1, self._track(top, axis)) for top in tops
        ]

    def drop(self, name: str, t: float) -> float:
        """How far the log-likelihood falls when this coordinate is held at t."""
        if name not in self._profiles:
            axis = self.sample.free.index(name)
            self._profiles[name] = [
                *(self._shape_profiles(axis) if axis else self._alpha_profiles())
            ]
        drop = self.log_likelihood - max(profile(t) for profile in self._profiles[name])
        if drop < -HIGHER_PEAK:
            raise no_convergence()
        return max(drop, 0)

    def curve(self) -> Curve:
        """The profile of log α. It holds no table until it needs a point not in `nodes`."""
        se, bare = self.standard_error("alpha"), copy(self)
        for name in ("likelihood", "_profiles"):
            vars(bare).pop(name, None)
        found: list[AlphaProfile] = []

        def exact(t: float) -> Jet:
            found[:] = found or bare._alpha_profiles()
            value, slope, curvature = max(each.jet(t, NODE_TOLERANCE) for each in found)
            return value - bare.log_likelihood, slope, curvature

        peaks = [top.log_alpha for top in (self.top, *self.rivals)]
        tolerance = PROFILE_TOLERANCE if self.sample.shapes else SMOOTH_CURVE
        return Tabulated(exact, peaks, se, self.empty, tolerance, self.nodes)

    def peaks_within(self, z: float) -> list[Top]:
        """The top, and the rivals that an interval of this z takes in."""
        inside = [
            top for top in self.rivals if 2 * (self.log_likelihood - top.log_likelihood) < z**2
        ]
        return [self.top, *inside]

    def _first_distance(self, axis: int, side: int, z: float) -> float:
        """A guess at how far a bound lies from the top; 0 for none better than z errors."""
        covariance, free = self._covariance[0], self.sample.free
        if covariance is None or self.rivals:
            return 0
        rows, point = covariance.tolist(), self.top.point
        distance = usual = z * self.scale(free[axis])
        # The ridge ends where another unknown reaches its end, and the profile then falls faster.
        for other, name in enumerate(free):
            if other != axis and (slope := (2 * side - 1) * rows[axis][other] / rows[axis][axis]):
                room = (UNKNOWNS[name].ends[slope > 0] - point[other]) / slope
                held = rows[axis][axis] - rows[axis][other] ** 2 / rows[other][other]
                distance = min(distance, room + z * math.sqrt(max(held, 0)))
        # A skewed profile is as much longer on one side as it is shorter on the other.
        if distance == usual and (opposite := self.bounds.get((free[axis], 1 - side, z))):
            shorter = usual - abs(UNKNOWNS[free[axis]].coordinate(opposite) - point[axis])
            distance += shorter if abs(shorter) < usual / 4 else 0
        return distance

    def bound(self, name: str, side: int, z: float) -> float | None:
        """The lower (side 0) or upper (side 1) profile bound; None if the range ends first."""
        if self.empty and side == 0:
            return None
        if (name, side, z) in self.bounds:
            return self.bounds[name, side, z]
        axis, unknown = self.sample.free.index(name), UNKNOWNS[name]
        top = (min, max)[side](self.peaks_within(z), key=lambda each: each.point[axis])
        spent = 2 * (self.log_likelihood - top.log_likelihood)  # of z², on the way to that peak
        first = self._first_distance(axis, side, z)
        t = crossing(
            profiles.root_below(-spent / 2, lambda t: -self.drop(name, t)),
            top.point[axis],
            min(self.scale(name), 1.3 * first / z or 1),
            unknown.ends[side],
            math.sqrt(z**2 - spent),
            first,
        )
        self.bounds[name, side, z] = found = None if t is None else unknown.value(t)
        return found
