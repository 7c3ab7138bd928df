"""The standard model, each departure from it, and pairs of departures, fitted to the same samples.

Each is scored by its modified profile likelihood, about one reference for all of them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from mutrate.errors import NO_ESTIMATE, MutrateError
from mutrate.stats import progress
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.sharing import shared_fit
from mutrate.stats.sharing.joint_likelihood import JointLikelihood, Modes
from mutrate.stats.sharing.shared_fit import SharedFit
from mutrate.stats.sharing.shared_likelihood import (
    ModifiedLikelihood,
    SharedLikelihood,
    modification_at,
)

PAIR_TOLERANCE = 0.01  # in log-likelihood, which is ample for an information criterion
PROBE_STEP = 0.01  # in a coordinate, to see whether a second departure gains anything
NEAR_RIDGE = 10.0  # a point within this of the best single fit may be beside a higher mode
LEAST_GAIN = 0.01  # of a pair over the better of its two departures, for it to be another model


@dataclass(frozen=True)
class FittedModel:
    """One model's fit. `shared` is None for a model with no parameter of its own."""

    modes: Modes
    shared: SharedFit | None = None

    @property
    def log_likelihood(self) -> float:
        """Return the plain log-likelihood of all the samples."""
        return float(self.modes.log_likelihoods.sum())

    @property
    def n_parameters(self) -> int:
        """Return the number of parameters beside the samples' own α."""
        return len(self.shared.point) if self.shared else 0


class ModelChoice:
    """The fits of one set of samples, in which α is the only unknown."""

    def __init__(
        self, samples: Sequence[Sample], departures: Sequence[str], z: float | None = None
    ) -> None:
        """Fit the standard model, and each departure that has a parameter. `z` is as for `fit`."""
        self._z = z
        self._joint = JointLikelihood(samples)
        self._is_counted = np.ones(len(samples), bool)
        self.standard = FittedModel(self._joint.modes(lambda family: family))
        fits = progress.map_in_chunks(lambda names: map(self._single, names), departures, size=1)
        self.singles = dict(zip(departures, fits, strict=True))

        fitted = [model for model in (self.standard, *fits) if isinstance(model, FittedModel)]
        best = max(fitted, key=lambda model: model.log_likelihood - model.n_parameters)
        self._modification = modification_at(self._joint, best.modes, self._is_counted)
        self._standard_term = self._term(self.standard)

    def _shared(self, *names: str) -> SharedLikelihood:
        return SharedLikelihood(self._joint, names, self._is_counted)

    def _single(self, name: str) -> FittedModel | MutrateError:
        try:
            fit = shared_fit.fit(self._shared(name), self._z)
            return FittedModel(fit.shared.modes(fit.point), fit)
        except NO_ESTIMATE as error:
            return error

    def with_constant_lifetimes(self) -> FittedModel | MutrateError:
        """Return the fit of Haldane's model, or the reason why it has none."""
        try:
            modes = self._joint.modes(lambda family: family.holding(lifetimes="constant"))
        except NO_ESTIMATE as error:
            return error
        return FittedModel(modes)

    def _term(self, model: FittedModel) -> float:
        return float(self._modification.terms(model.modes).sum()) if self._modification else 0.0

    def score(self, model: FittedModel) -> float:
        """Return the modified log-likelihood, on the scale where the standard model's is plain."""
        return model.log_likelihood + self._term(model) - self._standard_term

    def pairs(self) -> Iterator[tuple[tuple[str, str], FittedModel | MutrateError | None]]:
        """Yield each pair of departures that were fitted, with None if one of them is enough."""
        singles = {
            name: model.shared
            for name, model in self.singles.items()
            if isinstance(model, FittedModel) and model.shared
        }
        for names in combinations(singles, 2):
            try:
                yield names, self._pair({name: singles[name] for name in names})
            except NO_ESTIMATE as error:
                yield names, error

    def _pair(self, singles: Mapping[str, SharedFit]) -> FittedModel | None:
        """Return the fit of two departures together, from the better of their own fits."""
        shared = self._shared(*singles)
        likelihood = ModifiedLikelihood(shared, self._modification)
        corners: list[Point] = []
        for axis, parameter in enumerate(shared.parameters):
            single = singles[parameter.name]
            corner = list(shared.default_point)
            corner[axis] = single.point[0]
            corners.append(tuple(corner))
            shared.remember(corners[-1], single.shared.modes(single.point))
        axis = max(range(2), key=lambda own: likelihood(corners[own]))
        start = corners[axis]
        (single_height,) = likelihood(start)

        # A parameter that starts at the end of its range must first show that it gains anything.
        added = 1 - axis
        probe = list(start)
        probe[added] += PROBE_STEP
        is_at_end = start[added] == shared.box[added][0]
        starts = [start] if not is_at_end or likelihood(tuple(probe))[0] > single_height else []
        # Two departures may offset each other, and have a mode far from that of either alone.
        if all(parameter.has_flat_profile for parameter in shared.parameters):
            both = tuple(own.coordinate(own.starting_values[1]) for own in shared.parameters)
            if not starts and likelihood(both)[0] > single_height - NEAR_RIDGE:
                starts = [both]
        if not starts:
            return None
        fit = shared_fit.refine(likelihood, starts, PAIR_TOLERANCE)
        is_at_default = np.equal(fit.point, shared.default_point).any()
        if is_at_default or fit.height < single_height + LEAST_GAIN:
            return None
        return FittedModel(shared.modes(fit.point), fit)
