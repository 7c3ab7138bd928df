"""The log-likelihood of a sample, and its maximum over α for a given shape.

A shape is the coordinates of the sample's other unknowns, in the order of `Sample.shapes`.
"""

import math
from contextlib import suppress

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Derivatives, Floats
from mutrate.stats.fitting.ascent import Point
from mutrate.stats.fitting.outline import SPREAD_CV, Outline
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import MAX_STEPS, no_convergence
from mutrate.stats.fitting.unknowns import ALPHA
from mutrate.stats.model import generating, mixing
from mutrate.stats.model.fractions import PlatedCounts
from mutrate.stats.model.parameters import Model

NEWTON_TOLERANCE = 3e-3  # in standard errors; the last step squares it
# Tables are reused within a fit only while they take a few megabytes in all.
KEPT_SLICES, KEPT_CULTURES = 16, 2000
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
        self._highest: tuple[float, float, Derivatives] | None = None  # its value, place and jets
        self._parts = [
            (group.relative_size[None], counts.under(model, likelihood.tolerance))
            for group, counts in zip(likelihood.sample.groups, likelihood.counts, strict=True)
        ]

    def jets(self, log_alpha: float) -> Derivatives:
        """A column per distinct culture."""
        alpha = math.exp(log_alpha)
        jets = [probabilities(alpha * sizes)[:, 0] for sizes, probabilities in self._parts]
        return jets[0] if len(jets) == 1 else np.hstack(jets)

    def jet(self, log_alpha: float) -> list[float]:
        """The log-likelihood and its two derivatives."""
        if log_alpha not in self._known:
            jets = self.jets(log_alpha)
            self._known[log_alpha] = jet = (jets @ self._weights).tolist()
            if self._highest is None or jet[0] > self._highest[0]:
                self._highest = jet[0], log_alpha, jets
        return self._known[log_alpha]

    def cultures(self, peak: float) -> Floats:
        """Each distinct culture's log-probability at the peak, by Taylor's formula if known."""
        _, near, jets = self._highest or (0, peak, self.jets(peak))
        return np.asarray(np.array([1, peak - near, (peak - near) ** 2 / 2]) @ jets)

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
        keep = self.weights.size <= KEPT_CULTURES
        self.counts: list[PlatedCounts] = (
            like.counts
            if like
            else [
                # "c or more" is P(X > c − 1)
                PlatedCounts(each.counts - each.censored, each.fractions, each.censored, keep)
                for each in sample.groups
            ]
        )
        self._slices: dict[Point, Slice] = {}
        self._peaks: dict[Point, tuple[float, list[Peak]]] = {}  # each with its tolerance
        self._misses: dict[Point, float] = {}
        self.outline: Outline = like.outline if like else Outline([sample])

    def slice(self, shape: Point) -> Slice:
        if shape not in self._slices:
            if len(self._slices) >= max(KEPT_SLICES // (1 + self.sample.n_fractions // 8), 4):
                del self._slices[next(iter(self._slices))]
            self._slices[shape] = Slice(self, self.sample.model_at(shape))
        return self._slices[shape]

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
            start = float(self.outline.starts(here.model)[0])
            known = min(self._misses, key=lambda other: math.dist(other, shape), default=None)
            found = [self._newton(start + self._misses.get(known or (), 0), here, tolerance)]
            if self._thorough and self.outline.may_have_rivals(here.model, found[0][1])[0]:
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
        model, height = self.sample.model_at(shape), self.peak(shape, 1)[1]
        return model.cv > SPREAD_CV or bool(self.outline.may_have_rivals(model, height)[0])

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
