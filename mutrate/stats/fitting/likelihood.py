"""The log-likelihood of a sample, and its maximum over α for a given shape.

A shape is the coordinates of the sample's other unknowns, in the order of `Sample.shapes`.
"""

import math
from contextlib import suppress

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, Jet
from mutrate.stats.fitting.ascent import Point
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import MAX_STEPS, no_convergence
from mutrate.stats.fitting.unknowns import ALPHA
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities

NEWTON_TOLERANCE = 3e-3  # in standard errors; the last step squares it
# Tables are reused within a fit only while they take a few megabytes in all.
KEPT_SLICES, KEPT_CULTURES, KEPT_GROUPS = 16, 2000, 100
MISFIT = 2.8  # in log-likelihood a culture; samples from the model stay near 1.5
SPREAD_CV = 0.35  # beyond it, even counts that fit well can have two peaks
RIVAL_QUANTILES = (0, 0.25, 0.5, 0.75, 0.92)
NO_MUTATIONS = 1e-10  # expected to show in a whole sample: as good as α = 0
FINE, ROUGH = 1e-9, 1e-4  # bounds on the error of a log-probability
BESIDE = 0.02  # shapes this near have their peaks in nearly the same place
Peak = tuple[float, float, float]  # log α, the log-likelihood, and the information on log α


class Slice:
    """The log-likelihood as a function of log α, with the shape held."""

    def __init__(self, likelihood: "Likelihood", model: Model) -> None:
        self.model, self._weights = model, likelihood.weights
        self._known: dict[float, list[float]] = {}
        self._parts = [
            (
                group.relative_size[None],
                Probabilities(counts, group.law(model), likelihood.tolerance),
            )
            for group, counts in zip(likelihood.sample.groups, likelihood.counts, strict=True)
        ]

    def jets(self, log_alpha: float) -> Jet:
        """A column per distinct culture."""
        alpha = math.exp(log_alpha)
        jets = [probabilities(alpha * sizes)[:, 0] for sizes, probabilities in self._parts]
        return jets[0] if len(jets) == 1 else np.hstack(jets)

    def jet(self, log_alpha: float) -> list[float]:
        """The log-likelihood and its two derivatives."""
        if log_alpha not in self._known:
            self._known[log_alpha] = (self.jets(log_alpha) @ self._weights).tolist()
        return self._known[log_alpha]

    def value(self, log_alpha: float, reach: float = 0) -> float:
        """The log-likelihood to about reach³, by Taylor's formula if a known point is near."""
        nearest = sorted(self._known, key=lambda known: abs(known - log_alpha))[:2]
        if nearest:
            value, slope, curvature = self._known[nearest[0]]
            step = log_alpha - nearest[0]
            value += step * (slope + step * curvature / 2)
            errors = abs(step) * max(abs(curvature), 1) ** 0.5
            if errors < reach:
                return value
            # A second point gives the cubic term, which carries the formula further.
            if errors < 4 * reach and 8 * abs(step) < abs(span := nearest[-1] - nearest[0]) < 0.5:
                _, far_slope, far_curvature = self._known[nearest[-1]]
                third = (6 * (far_slope - slope) / span - 4 * curvature - 2 * far_curvature) / span
                if abs(cubic := third * step**3 / 6) < 10 * reach**3:
                    return value + cubic
        return self.jet(log_alpha)[0]


def typical_exponent(sample: Sample, model: Model) -> tuple[Floats, float]:
    """Two values of 1 − z, at the scale of a typical count and of the least; and α·K at the first.

    The empirical generating function there gives a start near the peak for any shape.
    """
    values, shares = sample.histogram
    scale = max(1.0, sample.quantile(0.3))
    gaps = -np.expm1(-1 / np.array([scale, max(1.0, values[0])]))
    log_g = math.log1p(shares @ np.expm1(-values / scale))
    log_g = min(log_g + model.background * gaps[0], log_g / 20)
    return gaps, float(mixing.exponent(np.array(log_g), min(model.cv, 1)))


def expected_loss(sample: Sample) -> float:
    """A count k that fits has a probability of about 1/(k+1), within a few factors of e."""
    values, shares = sample.histogram
    return MISFIT + float(shares @ np.log1p(values * (values < np.min(sample.censored_at))))


def may_have_rivals(model: Model, loss: float, expected: float) -> bool:
    """Whether a peak with this loss a culture may not be the only one."""
    return loss > expected - min(math.log(model.rho), 0) or (model.cv > SPREAD_CV and model.rho > 1)


class Likelihood:
    """Lives for one fit, and remembers the work done in it."""

    def __init__(
        self, sample: Sample, like: "Likelihood | None" = None, thorough: bool = True
    ) -> None:
        """`like` is that of the same cultures under other assumptions, and lends its tables. Unless
        `thorough`, it is rough, and only the peak nearest the start is looked for."""
        self.sample, self._thorough = sample, thorough
        self.tolerance = FINE if thorough else ROUGH
        self.weights: Floats = np.concatenate([group.weights for group in sample.groups])
        keep = self.weights.size <= KEPT_CULTURES and len(sample.groups) <= KEPT_GROUPS
        self.counts: list[Counts] = (
            like.counts
            if like
            # "c or more" is P(X > c − 1)
            else [
                Counts(each.counts - each.censored, each.censored, keep) for each in sample.groups
            ]
        )
        self._slices: dict[Point, Slice] = {}
        self._peaks: dict[Point, tuple[float, list[Peak]]] = {}  # each with its tolerance
        self._misses: dict[Point, float] = {}
        self._typical: tuple[Floats, float] | None = like._typical if like else None
        self._expected_loss: float = like._expected_loss if like else expected_loss(sample)

    def slice(self, shape: Point) -> Slice:
        if shape not in self._slices:
            if len(self._slices) >= KEPT_SLICES // (1 + len(self.counts) // 8):
                del self._slices[next(iter(self._slices))]
            self._slices[shape] = Slice(self, self.sample.model_at(shape))
        return self._slices[shape]

    def start(self, model: Model) -> float:
        """A log α near the peak."""
        if self._typical is None or "cv" in self.sample.free:
            self._typical = typical_exponent(self.sample, model)
        gaps, exponent = self._typical
        typical, smallest = generating.exponent(model, gaps)
        # The left tail is steep: the smallest count holds α down against all the others.
        return math.log(min(exponent / typical, 2 * self.sample.n / smallest))

    def floor(self, model: Model) -> float:
        """The log α that stands for 0."""
        return math.log(NO_MUTATIONS / (self.sample.n * generating.exponent(model, np.ones(1))[0]))

    def peaks(self, shape: Point, tolerance: float = NEWTON_TOLERANCE) -> list[Peak]:
        """The highest first. One at α = 0, as where a background explains all, has no
        information."""
        if shape in self._peaks and self._peaks[shape][0] <= tolerance:
            return self._peaks[shape][1]
        here = self.slice(shape)
        nearest = sorted(self._peaks, key=lambda other: math.dist(other, shape))[:2]
        if nearest and math.dist(nearest[0], shape) < BESIDE:
            starts = [peak[0] for peak in self._peaks[nearest[0]][1]]
            found = [self._newton(start, here, tolerance) for start in starts]
        else:
            start = self.start(here.model)
            known = min(self._misses, key=lambda other: math.dist(other, shape), default=None)
            found = [self._newton(start + self._misses.get(known or (), 0), here, tolerance)]
            if self._thorough and may_have_rivals(
                here.model, -found[0][1] / self.sample.n, self._expected_loss
            ):
                found += self._rivals(found[0][1], here, tolerance)
            if (best := max(found, key=lambda peak: peak[1]))[2]:
                self._misses[shape] = best[0] - start
        found.sort(key=lambda peak: -peak[1])
        distinct = [
            peak
            for at, peak in enumerate(found)
            if all(abs(peak[0] - other[0]) > 0.01 for other in found[:at])
        ]
        self._peaks[shape] = tolerance, distinct
        return distinct

    def peak(self, shape: Point, tolerance: float = NEWTON_TOLERANCE) -> Peak:
        return self.peaks(shape, tolerance)[0]

    def fits_badly(self, shape: Point) -> bool:
        model, loss = self.sample.model_at(shape), -self.peak(shape, 1)[1] / self.sample.n
        return model.cv > SPREAD_CV or may_have_rivals(model, loss, self._expected_loss)

    def _rivals(self, value: float, here: Slice, tolerance: float) -> list[Peak]:
        """Either the low counts are flukes or small cultures, or the high ones are jackpots: each
        view can have a peak of its own. Climb from each part of the sample in turn."""
        sample = self.sample
        gaps = -np.expm1(-1 / np.unique([max(1.0, sample.quantile(q)) for q in RIVAL_QUANTILES]))
        kernels = generating.exponent(here.model, gaps)
        least = (
            np.min(sample.relative_size) * np.min(sample.plating_efficiency) / sample.mean_plating
        )
        found = []
        for kernel in kernels:
            # Chernoff's bound on the probability of the smallest count can rule a start out.
            if 1 + mixing.log_pgf(least * kernels[0] / kernel, here.model.cv) > 3 * value:
                with suppress(InputError):  # so far in the left tail that it cannot be the highest
                    found.append(self._newton(-math.log(kernel), here, tolerance))
        return found

    def _newton(self, x: float, here: Slice, tolerance: float) -> Peak:
        """Newton's method, falling back on bisection once the peak is bracketed."""
        low, high, stride, previous = -math.inf, math.inf, 0.5, math.inf
        floor = self.floor(here.model) if here.model.background else -math.inf
        for _ in range(MAX_STEPS):
            value, slope, curvature = here.jet(x := max(x, floor))
            if x == floor and slope <= 0:
                return x, value, 0.0
            step = -slope / curvature if curvature < 0 else math.copysign(math.inf, slope)
            if curvature < 0 and abs(step) * max(-curvature, 1) ** 0.5 < tolerance:
                return x + step, value + slope * step / 2, -curvature
            low, high = (x, high) if slope > 0 else (low, x)
            slow = abs(step) > 0.7 * previous
            if high - low < math.inf:
                if slow or not low < x + step < high:
                    step = (low + high) / 2 - x
            elif abs(step) > stride:
                step, stride = math.copysign(stride, step), 1.5 * stride
            elif slow:
                step = math.copysign(min(2 * previous, stride), step)
            x, previous = x + step, abs(step)
            if not ALPHA.ends[0] < x < ALPHA.ends[1]:
                break
        raise no_convergence()
