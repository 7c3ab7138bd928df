"""Parameters estimated once across samples.

Every sample keeps its own α, so the search is the usual one, on the sum of the samples' maxima.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import product

import numpy as np
from numpy.polynomial import chebyshev

from mutrate.errors import InputError
from mutrate.stats.arrays import Derivatives, Floats
from mutrate.stats.diagnostics import support as diagnostics
from mutrate.stats.experiments.drift import Drift
from mutrate.stats.fitting import ascent, information, profiles
from mutrate.stats.fitting.ascent import Point
from mutrate.stats.fitting.maximum_likelihood import MaximumLikelihood
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.search import crossing
from mutrate.stats.fitting.stack import Likelihoods, Stack, stacks
from mutrate.stats.fitting.unknowns import SHAPES
from mutrate.stats.inference import intervals
from mutrate.stats.inference.estimate import Estimate
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

NODES = {1: 7, 2: 5}  # along each axis of the region, by the number of axes
POINTS = 81  # likewise, at which the interpolant is read
BESIDE = 0.05  # shapes this near start from each other's peaks


class SharedFit:
    """Each sample has the shared parameters as unknowns, and perhaps one of its own."""

    def __init__(self, samples: Sequence[Sample], names: Sequence[str], level: float) -> None:
        self._samples, self._z = samples, normal_quantile(level)
        self.unknowns = [each for name, each in SHAPES.items() if name in names]
        self._stacks = [
            (places, Stack(alike))
            for places, alike in stacks(samples)
            if len(alike[0].shapes) == len(self.unknowns)
        ]
        self._known: dict[Point, Derivatives] = {}
        self._ends = [each.ends for each in self.unknowns]
        start = tuple(each.coordinate(each.usual) for each in self.unknowns)
        self._tops = profiles.summits(
            self._total, start, self.unknowns, profiles.PEAK_TOLERANCE, self.unknowns
        )
        self.point, self.log_likelihood = self._tops[0].point, self._tops[0].values[0]

    def held(self, sample: Sample, point: Point | None = None) -> Sample:
        values = zip(self.unknowns, point or self.point, strict=True)
        return sample.assuming(**{each.name: each.value(x) for each, x in values})

    def _peaks(self, point: Point) -> Derivatives:
        """Rows of each sample's log α, log-likelihood and information on log α."""
        if point in self._known:
            return self._known[point]
        found = np.full((3, len(self._samples)), np.nan)
        near = next(
            (each for each in reversed(self._known) if math.dist(each, point) < BESIDE), None
        )
        for places, stack in self._stacks:
            model = stack.samples[0].model_at(point)
            with suppress(InputError):  # each then meets the refusal, or not, on its own
                start = self._known[near][0, places] if near else stack.outline.starts(model)
                found[:, places] = Likelihoods(stack, model).peaks(start)
        for at in np.flatnonzero(np.isnan(found[0])).tolist():
            checkpoint()
            alone = MaximumLikelihood(self.held(self._samples[at], point))
            found[:, at] = alone.top.log_alpha, alone.log_likelihood, alone.scale("alpha") ** -2
        self._known[point] = found
        return found

    def _total(self, point: Point) -> tuple[float]:
        return (float(self._peaks(point)[1].sum()),)

    @lazy
    def _slopes_and_covariance(self) -> tuple[Floats, Floats | None]:
        """Of each log α in the shared coordinates, a row each; and the covariance of those."""
        near = ascent.expand(
            lambda at: (*self._total(at), *self._peaks(at)[0].tolist()), self.point, self._ends
        )
        curvature = -np.array(near.hessian)
        curved = np.linalg.eigvalsh(curvature)[0] > information.LEAST_CURVATURE
        return np.array(near.gradients)[:, 1:].T, np.linalg.inv(curvature) if curved else None

    @lazy
    def _bounds(self) -> list[list[float | None]]:
        """In coordinates, for each unknown."""
        covariance, found = self._slopes_and_covariance[1], []
        inside = [
            top for top in self._tops if 2 * (self.log_likelihood - top.values[0]) < self._z**2
        ]
        for axis, ends in enumerate(self._ends):
            step = 0.5 if covariance is None else min(math.sqrt(covariance[axis, axis]), 1)
            bounds = []
            for side, end in enumerate(ends):
                top = (min, max)[side](inside, key=lambda each: each.point[axis])
                rest = profiles.without(top.point, axis)
                track = profiles.Track(top.point[axis], rest, (0.0,) * len(rest))
                profile = profiles.shape_profile(
                    self._total, self.unknowns, axis, track, scan=False
                )
                room = self._z**2 - 2 * (self.log_likelihood - top.values[0])
                bounds.append(
                    crossing(
                        profiles.root_below(top.values[0], profile),
                        top.point[axis],
                        step,
                        end,
                        math.sqrt(room),
                    )
                )
            found.append(bounds)
        return found

    @lazy
    def _summary(self) -> tuple[dict[str, Quantity], list[Note]]:
        held, covariance = self.held(self._samples[0]).model(1), self._slopes_and_covariance[1]
        values = [getattr(held, each.name) for each in self.unknowns]
        errors = (
            [None] * len(values)
            if covariance is None
            else np.sqrt(
                information.in_values(covariance, self.unknowns, values).diagonal()
            ).tolist()
        )
        mutations = sum(np.exp(self._peaks(self.point)[0]) * [each.n for each in self._samples])
        quantities, notes = {}, diagnostics.at_bounds(self.unknowns, held)
        for each, value, se, bounds in zip(
            self.unknowns, values, errors, self._bounds, strict=True
        ):
            low, high = (None if bound is None else each.value(bound) for bound in bounds)
            quantities[each.name], cut = intervals.within_range(
                each.name, Quantity(value, se, low, high)
            )
            notes += (
                diagnostics.identified(each.name, mutations, low, quantities[each.name].ci_high)
                + cut
            )
        return quantities, notes

    @property
    def quantities(self) -> dict[str, Quantity]:
        return self._summary[0]

    @property
    def notes(self) -> list[Note]:
        return self._summary[1]

    @lazy
    def drift(self) -> Drift:
        count = NODES[len(self.unknowns)]
        shares = chebyshev.chebpts2(count)
        axes = []
        for bounds, ends in zip(self._bounds, self._ends, strict=True):
            low, high = (
                end if bound is None else bound for bound, end in zip(bounds, ends, strict=True)
            )
            axes.append(np.interp(shares, [-1, 1], [low, high]).tolist())
        nodes, centre = (
            np.stack([self._peaks(each) for each in product(*axes)], axis=2),
            self._peaks(self.point),
        )
        along = chebyshev.chebvander(chebyshev.chebpts2(POINTS), count - 1) @ np.linalg.inv(
            chebyshev.chebvander(shares, count - 1)
        )
        basis = reduce(np.kron, [along] * len(axes))
        left = 1 - 2 * (self.log_likelihood - basis @ nodes[1].sum(axis=0)) / self._z**2
        inside = left >= min(-1e-3, left.max())
        return Drift(
            nodes[0] - centre[0, :, None],
            np.sqrt(centre[2, :, None] / nodes[2]),
            basis[inside],
            np.sqrt(np.clip(left[inside], 0, 1)),
            self._z,
        )

    def _covariance(self, at: int, found: Estimate) -> Floats | None:
        """Of a sample's α and the shared parameters. With an unknown of its own too, there is
        none."""
        slopes, shared = self._slopes_and_covariance
        own, model = found.fit.covariance, found.fit.model
        if shared is None or own is None or len(own) > 1:
            return None
        values = [getattr(model, each.name) for each in self.unknowns]
        errors, shared = shared.diagonal(), information.in_values(shared, self.unknowns, values)
        units = np.sqrt(shared.diagonal() / errors)
        tangents = np.vstack([model.alpha * slopes[at] / units, np.eye(len(shared))])
        return np.asarray(np.pad(own, (0, len(shared))) + tangents @ shared @ tangents.T)

    def completed(self, at: int, found: Estimate) -> Estimate:
        """A sample's estimate with the shared values held, widened for their uncertainty."""
        alpha, drift = found.parameters["alpha"], self.drift
        shifts, covariance = drift.shifts[at], self._covariance(at, found)
        if value := alpha.value:
            straight = self._z * (alpha.se or 0) / value

            def bound(own: float | None, side: int) -> float | None:
                if not own:
                    return own
                width = abs(math.log(own / value))
                bend = min(max(1 - straight / width, -0.5), 1) if straight else 0
                return value * math.exp(
                    side * drift.reach(side * shifts, width, drift.scales[at], bend)
                )

            se = (
                drift.widened(alpha, value * np.exp(shifts)).se
                if covariance is None
                else math.sqrt(covariance[0, 0])
            )
            alpha = Quantity(value, se, bound(alpha.ci_low, -1), bound(alpha.ci_high, 1))
        else:
            alpha = drift.rate(alpha, shifts)
        return replace(
            found,
            fit=replace(found.fit, covariance=covariance),
            parameters=found.parameters | self.quantities | {"alpha": alpha},
        )
