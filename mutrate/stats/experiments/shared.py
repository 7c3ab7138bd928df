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
from mutrate.parameters.table import NUISANCE
from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.batched import grouping
from mutrate.stats.batched.likelihood import BatchCounts, BatchLogLikelihood
from mutrate.stats.batched.maximum_likelihood import sole_modes
from mutrate.stats.diagnostics import support
from mutrate.stats.experiments.drift import Drift
from mutrate.stats.fitting import information, multistart, trust_region
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import intervals
from mutrate.stats.inference.estimate import Estimate
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.profiles.nuisance import NuisanceProfile
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.ridge import Ridge
from mutrate.stats.progress import checkpoint

NODES = {1: 7, 2: 5}  # along each axis of the region, by the number of axes
POINTS = 81  # likewise, at which the interpolant is read
BESIDE = 0.05  # shapes this near start from each other's peaks


class SharedFit:
    """Each sample has the shared parameters as unknowns, and perhaps one of its own."""

    def __init__(
        self, samples: Sequence[Sample], names: Sequence[str], level: float, is_counted: Flags
    ) -> None:
        self._is_counted = is_counted
        self._samples, self._z = samples, normal_quantile(level)
        self.unknowns = [each for name, each in NUISANCE.items() if name in names]
        self._batches = [
            (indices, BatchCounts([samples[index].cultures for index in indices]))
            for indices in grouping.batches(samples)
            if len(samples[indices[0]].family.nuisance) == len(self.unknowns)
        ]
        self._known: dict[Point, Floats] = {}
        self._ends = [each.coordinate_range for each in self.unknowns]
        start = tuple(each.coordinate(each.default) for each in self.unknowns)
        self._tops = multistart.local_maxima(
            self._total, start, self.unknowns, multistart.MODE_TOLERANCE, self.unknowns
        )
        self.point, self.log_likelihood = self._tops[0].point, self._tops[0].height

    def held(self, sample: Sample, point: Point | None = None) -> Sample:
        values = zip(self.unknowns, point or self.point, strict=True)
        return sample.holding(**{each.name: each.value(x) for each, x in values})

    def _peaks(self, point: Point) -> Floats:
        """Rows of each sample's log α, log-likelihood and information on log α."""
        if point in self._known:
            return self._known[point]
        found = np.full((3, len(self._samples)), np.nan)
        near = next(
            (each for each in reversed(self._known) if math.dist(each, point) < BESIDE), None
        )
        for indices, counts in self._batches:
            model = self._samples[indices[0]].family.model_at(point)
            starts = dict(enumerate(self._known[near][0, indices].tolist())) if near else None
            with suppress(InputError):  # each then meets the refusal, or not, on its own
                for member, mode in sole_modes(BatchLogLikelihood(counts, model), starts).items():
                    found[:, indices[member]] = (
                        mode.log_alpha,
                        mode.log_likelihood,
                        mode.information,
                    )
        for at in np.flatnonzero(np.isnan(found[0])).tolist():
            checkpoint()
            alone = FitProfiles.of_sample(self.held(self._samples[at], point))
            step = alone.profile("alpha").search_step
            found[:, at] = alone.fit.mode.log_alpha, alone.fit.mode.log_likelihood, step**-2
        self._known[point] = found
        return found

    def _total(self, point: Point) -> tuple[float]:
        return (float(self._peaks(point)[1, self._is_counted].sum()),)

    @lazy
    def _slopes_and_covariance(self) -> tuple[Floats, Floats | None]:
        """Of each log α in the shared coordinates, a row each; and the covariance of those."""
        near = trust_region.local_quadratic(
            lambda at: (*self._total(at), *self._peaks(at)[0].tolist()), self.point, self._ends
        )
        curvature = -np.array(near.hessian)
        curved = np.linalg.eigvalsh(curvature)[0] > information.LEAST_CURVATURE
        return np.array(near.gradients)[:, 1:].T, np.linalg.inv(curvature) if curved else None

    @lazy
    def log_alpha_errors(self) -> Floats:
        """Return the change in each log α, a row each, for one deviation of each shared error."""
        slopes, covariance = self._slopes_and_covariance
        if covariance is None:
            spans = [
                np.ptp(np.clip(bounds, *ends))
                for bounds, ends in zip(self._bounds, self._ends, strict=True)
            ]
            covariance = np.diag(np.square(spans)) / (2 * self._z) ** 2
        return np.asarray(slopes @ np.linalg.cholesky(covariance))

    @lazy
    def _bounds(self) -> list[list[float]]:
        """In coordinates, for each unknown. A limit that does not exist is infinite."""
        covariance, found = self._slopes_and_covariance[1], []
        for axis in range(len(self.unknowns)):
            inside = [
                top for top in self._tops if 2 * (self.log_likelihood - top.height) < self._z**2
            ]
            profile = NuisanceProfile(
                self._total,
                self.unknowns,
                axis,
                modes=[(top.point[axis], top.height) for top in self._tops],
                ridges=[
                    Ridge(top.point[axis], multistart.without(top.point, axis)) for top in inside
                ],
                standard_error=0.5 if covariance is None else math.sqrt(covariance[axis, axis]),
                scans_flat_parameters=False,
            )
            found.append([profile.confidence_limit(z) for z in (-self._z, self._z)])
        return found

    @lazy
    def _summary(self) -> tuple[dict[str, Quantity], list[Note]]:
        held = self.held(self._samples[0]).family.default_model
        covariance = self._slopes_and_covariance[1]
        values = [getattr(held, each.name) for each in self.unknowns]
        errors = (
            [None] * len(values)
            if covariance is None
            else np.sqrt(
                information.on_natural_scale(covariance, self.unknowns, values).diagonal()
            ).tolist()
        )
        sizes = [each.cultures.n for each in self._samples]
        mutations = sum(np.exp(self._peaks(self.point)[0]) * sizes)
        quantities, notes = {}, support.at_bounds(self.unknowns, held)
        for each, value, se, bounds in zip(
            self.unknowns, values, errors, self._bounds, strict=True
        ):
            low, high = (intervals.value_at_limit(each, bound) for bound in bounds)
            quantity, cut = intervals.within_range(each, value, se, low, high)
            quantities[each.name] = quantity
            notes += (
                support.not_identified(each, mutations, quantity.ci_low, quantity.ci_high) + cut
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
            low, high = np.clip(bounds, *ends)
            axes.append(np.interp(shares, [-1, 1], [low, high]).tolist())
        nodes, centre = (
            np.stack([self._peaks(each) for each in product(*axes)], axis=2),
            self._peaks(self.point),
        )
        along = chebyshev.chebvander(chebyshev.chebpts2(POINTS), count - 1) @ np.linalg.inv(
            chebyshev.chebvander(shares, count - 1)
        )
        basis = reduce(np.kron, [along] * len(axes))
        left = (
            1
            - 2
            * (self.log_likelihood - basis @ nodes[1, self._is_counted].sum(axis=0))
            / self._z**2
        )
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
        own, model = found.point.covariance, found.point.model
        if shared is None or own is None or len(own) > 1:
            return None
        values = [getattr(model, each.name) for each in self.unknowns]
        errors, shared = (
            shared.diagonal(),
            information.on_natural_scale(shared, self.unknowns, values),
        )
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
            point=replace(found.point, covariance=covariance),
            parameters=found.parameters | self.quantities | {"alpha": alpha},
        )
