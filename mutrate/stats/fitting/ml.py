"""Maximum likelihood, and the profiles that intervals, tests and comparisons are read from."""

import math
from copy import copy
from itertools import product

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.curve import Curve, Jet, Tabulated
from mutrate.stats.fitting.information import covariance_at
from mutrate.stats.fitting.likelihood import ENDS, SPREAD_CV, Likelihood, coordinate, parameter
from mutrate.stats.fitting.result import Fit
from mutrate.stats.fitting.ridge import Point, Ridge, Starts
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import crossing, no_convergence
from mutrate.stats.lazy import lazy
from mutrate.stats.model.parameters import AXES
from mutrate.stats.notes import Note

# Errors allowed in a log-likelihood. The estimate moves with the root of the first, and an
# interval's bound in proportion to the second: both stay near 1e-5 standard errors.
PEAK_TOLERANCE, PROFILE_TOLERANCE = 8e-9, 5e-5
# The profile of δ is flat and can peak at either end; that of ρ can when counts fit in two ways.
DELTA_STARTS = [coordinate("delta", delta) for delta in (0.0, 0.25, 0.42, 0.49)]
RHO_STARTS = [coordinate("rho", rho) for rho in (0.15, 0.4, 0.8, 1.4, 2.5, 6, 20)]
DISTINCT_PEAKS = 0.05  # the least distance between two, in coordinates
# A peak further below the top is in no interval, and changes no p-value that matters.
RIVAL_DROP = 12.0
HIGHER_PEAK = 0.01  # a profile this far above the estimate shows that the estimate is not the top
JET_STEP = 5e-4
SMOOTH_CURVE = 5e-4  # a smooth curve's quintic is then good to 1e-6; a profile can have corners
NO_MUTATIONS = 1e-10  # expected in a whole sample: as good as α = 0

SCORES_NOTE = Note(
    "information_from_scores",
    "The log-likelihood is not curved like a peak at the estimate, so the covariance comes from"
    " the spread of the cultures' scores and is only a rough guide. The profile interval does not"
    " use it.",
)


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
        self._profiles: dict[str, list[Ridge]] = {}
        self.x = np.array([0, math.log(sample.rho or 1), coordinate("delta", sample.delta or 0)])
        self.rivals: list[Point] = []  # lower peaks
        if sample.all_zero:
            self._settle_at_zero()
        else:
            self._settle()

    def _shapes(self, starts: Starts) -> list[Floats]:
        """The points at which the likelihood peaks in ρ and δ."""
        *rest, name = self.sample.free
        if not rest:
            return [self.x]
        steps = np.array([0, 0.5 / math.sqrt(self.sample.n), 0.1])
        ridge = Ridge(
            self.likelihood, name, tuple(rest), self.x, steps, PEAK_TOLERANCE, starts=starts
        )
        return [x for _, x in ridge.summits()]

    def _settle(self) -> None:
        likelihood, starts = self.likelihood, {"delta": DELTA_STARTS}
        shapes = self._shapes(starts)
        if self.sample.rho is None and (
            self.sample.cv > SPREAD_CV or likelihood.fits_badly(*shapes[0][1:])
        ):
            shapes += self._shapes(starts | {"rho": RHO_STARTS})
        found = [
            (value, np.array([log_alpha, log_rho, d]))
            for _, log_rho, d in shapes
            for log_alpha, value, _ in likelihood.peaks(log_rho, d)
        ]
        (self.log_likelihood, self.x), *lower = sorted(found, key=lambda point: -point[0])
        for value, x in lower:
            apart = all(
                math.dist(x, other) > DISTINCT_PEAKS
                for other in (self.x, *(at for _, at in self.rivals))
            )
            if apart and value > self.log_likelihood - RIVAL_DROP:
                self.rivals.append((value, x))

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

    @lazy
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

    def _ridges(self, name: str) -> list[Ridge]:
        """The profile through the top, then through each rival peak."""
        if name not in self._profiles:
            free = ("alpha",) if self.sample.all_zero else self.sample.free
            rest = tuple(other for other in free if other != name)
            steps, tangent = np.full(3, 0.1), np.zeros(3)
            if rest and (covariance := self._covariance[0]) is not None:
                axis = AXES[name]
                tangent = covariance[axis] / covariance[axis, axis]
                spread = np.sqrt(np.abs(covariance.diagonal() - tangent * covariance[axis]))
                steps = 2 ** np.round(np.log2(np.clip(0.08 * spread, 1e-7, 0.1)))  # exact multiples
            starts = {"delta": DELTA_STARTS} if "alpha" in rest else None
            self._profiles[name] = [
                Ridge(self.likelihood, name, rest, x, steps, PROFILE_TOLERANCE, tangent, starts)
                for x in (self.x, *(x for _, x in self.rivals if rest))
            ]
        return self._profiles[name]

    def drop(self, name: str, t: float) -> float:
        """How far the log-likelihood falls when this coordinate is held at t."""
        drop = self.log_likelihood - max(ridge(t) for ridge in self._ridges(name))
        if drop < -HIGHER_PEAK:
            raise no_convergence()
        return max(drop, 0)

    def _profile_jet(self, t: float) -> Jet:
        """The profile of log α below the top. A Newton step in ρ and δ gives its derivatives."""
        _, x = max((ridge.at(t) for ridge in self._ridges("alpha")), key=lambda point: point[0])

        def jet(move: Floats) -> Floats:
            return np.array(self.likelihood.slice(*(x + JET_STEP * move)[1:]).jet(t))

        value, slope, curvature = centre = jet(np.zeros(3))
        inside = [
            AXES[name]
            for name in self.sample.free[1:]
            if not self.sample.all_zero and x[AXES[name]] not in ENDS[name]
        ]
        if inside:
            moves = np.eye(3)[inside]
            ahead, behind = (np.array([jet(side * move) for move in moves]) for side in (1, -1))
            gradient, mixed = (ahead - behind)[:, :2].T / (2 * JET_STEP)
            hessian = np.diag((ahead + behind - 2 * centre)[:, 0])
            if len(inside) == 2:
                both = jet(moves.sum(axis=0)) + jet(-moves.sum(axis=0)) - 2 * centre
                hessian[0, 1] = hessian[1, 0] = (both[0] - hessian.trace()) / 2
            inverse = np.linalg.pinv(-hessian) * JET_STEP**2
            value += gradient @ inverse @ gradient / 2
            slope += mixed @ inverse @ gradient
            curvature += mixed @ inverse @ mixed
        return float(value - self.log_likelihood), float(slope), float(curvature)

    def curve(self) -> Curve:
        """The profile of log α."""
        peaks = [float(x[0]) for x in (self.x, *(x for _, x in self.rivals))]
        tolerance = SMOOTH_CURVE if len(self.sample.free) == 1 else PROFILE_TOLERANCE
        exact = self.fresh()._profile_jet
        return Tabulated(exact, peaks, self.scale("alpha"), self.sample.all_zero, tolerance)

    def peaks_within(self, z: float) -> list[Point]:
        """The top, and the rivals that an interval of this z takes in."""
        inside = [peak for peak in self.rivals if 2 * (self.log_likelihood - peak[0]) < z**2]
        return [(self.log_likelihood, self.x), *inside]

    def bound(self, name: str, side: int, z: float) -> float | None:
        """The lower (side 0) or upper (side 1) profile bound; None if the range ends first."""
        if self.sample.all_zero and side == 0:
            return None
        axis = AXES[name]
        value, x = (min, max)[side](self.peaks_within(z), key=lambda peak: peak[1][axis])
        spent = 2 * (self.log_likelihood - value)  # of z², on the way to the outermost peak
        t = crossing(
            lambda t: math.sqrt(max(2 * self.drop(name, t) - spent, 0)),
            x[axis],
            self.scale(name),
            ENDS[name][side],
            math.sqrt(z**2 - spent),
        )
        return None if t is None else parameter(name, t)
