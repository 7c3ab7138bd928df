"""The log-likelihood of a sample, and its maximum over α for a given ρ and δ.

A point is (log α, log ρ, d), where d = −log(1−δ*) spreads out the values of δ near ½.
"""

import math
from contextlib import suppress

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats, Jet
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import MAX_STEPS, no_convergence
from mutrate.stats.model import mixing
from mutrate.stats.model.generating import RealKernel
from mutrate.stats.model.parameters import DELTA_SEARCH_MAX, RANGES, RHO_MAX, RHO_MIN
from mutrate.stats.model.probabilities import Probabilities

NEWTON_TOLERANCE = 3e-3  # in standard errors; the last step squares it
# Tables are reused within a fit only while they take a few megabytes in all.
KEPT_SLICES, KEPT_CULTURES, KEPT_GROUPS = 8, 1000, 24
MISFIT = 2.8  # in log-likelihood a culture; samples from the model stay near 1.5
SPREAD_CV = 0.35  # beyond it, even counts that fit well can have two peaks
RIVAL_QUANTILES = (0, 0.25, 0.5, 0.75, 0.92)
Peak = tuple[float, float, float]


def coordinate(name: str, value: float) -> float:
    return math.log((1 - value) / (1 - 2 * value)) if name == "delta" else math.log(value)


ENDS = {
    "alpha": (-80.0, 69.0),  # α from 1e-35 to 1e30
    "rho": (math.log(RHO_MIN), math.log(RHO_MAX)),
    "delta": (0.0, coordinate("delta", DELTA_SEARCH_MAX)),
}


def parameter(name: str, x: float) -> float:
    """The inverse of `coordinate`, exact at the ends of the range."""
    if name in RANGES and x in ENDS[name]:
        return RANGES[name][ENDS[name].index(x)]
    return math.expm1(x) / (2 * math.exp(x) - 1) if name == "delta" else math.exp(x)


class Slice:
    """The log-likelihood as a function of log α, with ρ and δ held."""

    def __init__(self, sample: Sample, weights: Floats, log_rho: float, d: float) -> None:
        rho, self._d, self._weights = math.exp(log_rho), d, weights
        self._known: dict[float, list[float]] = {}
        self._parts = [
            (
                group.relative_size,
                Probabilities(
                    group.counts - group.censored,  # "c or more" is P(X > c − 1)
                    group.censored,
                    rho,
                    group.plating_efficiency * math.exp(d),
                    sample.cv,
                    keep=weights.size <= KEPT_CULTURES and len(sample.groups) <= KEPT_GROUPS,
                ),
            )
            for group in sample.groups
        ]

    def jets(self, log_alpha: float) -> Jet:
        """A column per distinct culture."""
        m = math.exp(log_alpha - self._d)
        jets = [probabilities(m * sizes) for sizes, probabilities in self._parts]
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


class Likelihood:
    """Lives for one fit, and remembers the work done in it."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.weights = np.concatenate([group.weights for group in sample.groups])
        self._slices: dict[tuple[float, float], Slice] = {}
        self._peaks: dict[tuple[float, float], list[Peak]] = {}
        self._misses: dict[tuple[float, float], float] = {}
        # The empirical pgf at the scale of the counts gives a start near the peak for any ρ and δ.
        values, shares = sample.histogram
        scale = max(1.0, sample.quantile(0.3))
        self._gaps = -np.expm1(-1 / np.array([scale, max(1.0, values[0])]))
        log_g = math.log1p(shares @ np.expm1(-values / scale))
        self._exponent = float(mixing.exponent(np.array(log_g), min(sample.cv, 1)))
        # A count k that fits has a probability of about 1/(k+1), within a few factors of e.
        self._expected_loss = MISFIT + float(
            shares @ np.log1p(values * (values < np.min(sample.censored_at)))
        )
        self._kernel: tuple[float, RealKernel] | None = None

    def slice(self, log_rho: float, d: float) -> Slice:
        if (log_rho, d) not in self._slices:
            if len(self._slices) == KEPT_SLICES:
                del self._slices[next(iter(self._slices))]
            self._slices[log_rho, d] = Slice(self.sample, self.weights, log_rho, d)
        return self._slices[log_rho, d]

    def start(self, log_rho: float, d: float) -> float:
        """A log α near the peak."""
        if self._kernel is None or self._kernel[0] != d:
            self._kernel = d, RealKernel(self.sample.mean_plating * math.exp(d) * self._gaps)
        typical, smallest = self._kernel[1](math.exp(log_rho))
        # The left tail is steep: the smallest count holds α down against all the others.
        return d + math.log(min(self._exponent / typical, 2 * self.sample.n / smallest))

    def peaks(self, log_rho: float, d: float, tolerance: float = NEWTON_TOLERANCE) -> list[Peak]:
        """Each peak's log α, log-likelihood and information on log α; the highest first."""
        shape = log_rho, d
        if shape in self._peaks:
            return self._peaks[shape]
        start = self.start(*shape)
        found = [self._newton(start + self._expected_miss(shape), shape, tolerance)]
        if self._is_poor(found[0][1], log_rho) or (self.sample.cv > SPREAD_CV and log_rho > 0):
            found = sorted(
                found + self._rivals(found[0][1], shape, tolerance), key=lambda peak: -peak[1]
            )
        self._misses[shape] = found[0][0] - start
        if tolerance <= NEWTON_TOLERANCE:
            self._peaks[shape] = found
        return found

    def peak(self, log_rho: float, d: float, tolerance: float = NEWTON_TOLERANCE) -> Peak:
        return self.peaks(log_rho, d, tolerance)[0]

    def _is_poor(self, value: float, log_rho: float) -> bool:
        return -value / self.sample.n > self._expected_loss - min(log_rho, 0)

    def fits_badly(self, log_rho: float, d: float) -> bool:
        return self._is_poor(self.peak(log_rho, d)[1], log_rho)

    def _rivals(self, value: float, shape: tuple[float, float], tolerance: float) -> list[Peak]:
        """Either the low counts are flukes or small cultures, or the high ones are jackpots: each
        view can have a peak of its own. Climb from each part of the sample in turn."""
        sample, (log_rho, d) = self.sample, shape
        gaps = -np.expm1(-1 / np.unique([max(1.0, sample.quantile(q)) for q in RIVAL_QUANTILES]))
        kernels = RealKernel(sample.mean_plating * math.exp(d) * gaps)(math.exp(log_rho))
        least = (
            np.min(sample.relative_size) * np.min(sample.plating_efficiency) / sample.mean_plating
        )
        found = []
        for kernel in kernels:
            # Chernoff's bound on the probability of the smallest count can rule a start out.
            if 1 + mixing.log_pgf(least * kernels[0] / kernel, sample.cv) > 3 * value:
                with suppress(InputError):  # so far in the left tail that it cannot be the highest
                    found.append(self._newton(d - math.log(kernel), shape, tolerance))
        return found

    def _expected_miss(self, shape: tuple[float, float]) -> float:
        """By how much the start will miss the peak, judging by the nearest ρ and δ so far."""
        nearest = sorted(self._misses, key=lambda other: math.dist(other, shape))[:2]
        misses = [self._misses[other] for other in nearest]
        if len(nearest) == 2 and nearest[0][1] == nearest[1][1] == shape[1]:
            share = (shape[0] - nearest[0][0]) / (nearest[1][0] - nearest[0][0])
            return misses[0] + min(max(share * (misses[1] - misses[0]), -0.3), 0.3)
        return misses[0] if misses else 0

    def _newton(self, x: float, shape: tuple[float, float], tolerance: float) -> Peak:
        """Newton's method, falling back on bisection once the peak is bracketed."""
        low, high, stride, previous = -math.inf, math.inf, 0.5, math.inf
        for _ in range(MAX_STEPS):
            value, slope, curvature = self.slice(*shape).jet(x)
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
            if not ENDS["alpha"][0] < x < ENDS["alpha"][1]:
                break
        raise no_convergence()
