"""The profile likelihood of parameters that many samples share, plain and modified."""

import math
from collections.abc import Sequence
from itertools import compress

from mutrate.parameters.table import NUISANCE
from mutrate.stats.arrays import Flags
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.sharing.joint_likelihood import JointLikelihood, Modes
from mutrate.stats.sharing.modified_profile import Modification


class SharedLikelihood:
    """The samples' summed log-likelihood at each point of the shared parameters, over every α."""

    def __init__(self, joint: JointLikelihood, names: Sequence[str], is_counted: Flags) -> None:
        """A sample that is not counted takes the shared values, and has no say in them."""
        self.joint = joint
        self.parameters = [parameter for name, parameter in NUISANCE.items() if name in names]
        self.box = [parameter.coordinate_range for parameter in self.parameters]
        self.is_counted = is_counted
        self._modes: dict[Point, Modes] = {}

    @property
    def is_flat(self) -> bool:
        """Return whether no counted sample says more than its own α, as is so of wells."""
        return all(
            sample.cultures.degrees_of_freedom == 1 or sample.cultures.are_extreme
            for sample in compress(self.joint.samples, self.is_counted)
        )

    @property
    def default_point(self) -> Point:
        """Return the coordinates of the standard model."""
        return tuple(parameter.coordinate(parameter.default) for parameter in self.parameters)

    def values_at(self, point: Point) -> dict[str, float]:
        """Return the shared values at these coordinates, by name."""
        pairs = zip(self.parameters, point, strict=True)
        return {parameter.name: parameter.value(coordinate) for parameter, coordinate in pairs}

    def held(self, sample: Sample, point: Point) -> Sample:
        """Return the sample with the shared parameters known to be at this point."""
        return sample.holding(**self.values_at(point))

    def remember(self, point: Point, modes: Modes) -> None:
        """Take the samples' maxima at a point from another fit that has been there."""
        self._modes[point] = modes

    def modes(self, point: Point) -> Modes:
        """Return each sample's maximum at this point."""
        if point not in self._modes:
            nearest = min(self._modes, key=lambda other: math.dist(other, point), default=None)
            near = None if nearest is None else self._modes[nearest]
            values = self.values_at(point)
            self._modes[point] = self.joint.modes(lambda family: family.holding(**values), near)
        return self._modes[point]

    def points_above(self, height: float) -> list[Point]:
        """Return the points met so far at which the plain log-likelihood exceeds this."""
        return [point for point in self._modes if self.plain(point)[0] > height]

    def plain(self, point: Point) -> tuple[float]:
        """Return the plain profile log-likelihood, as an objective for a search."""
        return (float(self.modes(point).log_likelihoods[self.is_counted].sum()),)


class ModifiedLikelihood:
    """A shared likelihood with Severini's modification. A lone sample has no need of it."""

    def __init__(self, shared: SharedLikelihood, modification: Modification | None) -> None:
        self.shared = shared
        self.modification = modification
        self._heights: dict[Point, float] = {}

    def __call__(self, point: Point) -> tuple[float]:
        """Return the modified profile log-likelihood, as an objective for a search."""
        if point not in self._heights:
            (height,) = self.shared.plain(point)
            if self.modification:
                terms = self.modification.terms(self.shared.modes(point))
                height += float(terms[self.shared.is_counted].sum())
            self._heights[point] = height
        return (self._heights[point],)

    @property
    def highest_point(self) -> Point:
        """Return the highest of the points that have been evaluated."""
        return max(self._heights, key=self._heights.__getitem__)


def modification_at(
    joint: JointLikelihood, reference: Modes, is_counted: Flags
) -> Modification | None:
    """Return the modification about a reference fit, if several samples have an α to estimate."""
    if (reference.informations[is_counted] > 0).sum() < 2:
        return None
    return Modification(joint.samples, reference)
