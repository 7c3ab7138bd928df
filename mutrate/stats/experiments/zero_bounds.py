"""The likelihoods of what is separated: the rate of a group of zeros, and an infinite slope."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Integers
from mutrate.stats.profiles.combined import PooledProfile, ShiftedProfile, with_normal_error
from mutrate.stats.profiles.interpolated import InterpolatedProfile
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile


@dataclass(frozen=True)
class Scatter:
    """The variances of the log rate that assays of zeros are taken to have, as the others do."""

    of_assay: float = 0.0
    of_repeat: float = 0.0  # with that of its block


def pooled_zeros(
    profiles: Sequence[RateProfile], repeats: Integers, scatter: Scatter
) -> RateProfile:
    """Return the profile of the log rate round which these assays of zeros scatter."""
    of_repeats = []
    for repeat in np.unique(repeats):
        duplicates = [profiles[assay] for assay in np.flatnonzero(repeats == repeat).tolist()]
        if len(duplicates) == 1:
            variance = scatter.of_assay + scatter.of_repeat
            of_repeats.append(with_normal_error(duplicates[0], variance))
        else:
            pooled = PooledProfile([with_normal_error(own, scatter.of_assay) for own in duplicates])
            of_repeats.append(with_normal_error(InterpolatedProfile(pooled), scatter.of_repeat))
    # Each of its points costs a search for every assay, and every pair asks for many.
    return InterpolatedProfile(PooledProfile(of_repeats))


@dataclass(frozen=True)
class ZerosAlongSlope:
    """One group's rate where it has mutants, and its zeros at other values of the covariate."""

    at_centre: RateProfile
    zeros: Sequence[tuple[float, RateProfile]]  # by their distance from the centre


class InfiniteSlopeProfile(ProfileLikelihood):
    """The profile of the change in log rate from the centre to the nearest value with only zeros.

    The groups' rates at the centre are profiled out, and are taken as independent.
    """

    flat_side = -1

    def __init__(self, groups: Sequence[ZerosAlongSlope]) -> None:
        self._groups = groups
        self.nearest = min(distance for group in groups for distance, _ in group.zeros)
        self.mode = min(
            zeros.mode - group.at_centre.mode
            for group in groups
            for distance, zeros in group.zeros
            if distance == self.nearest
        )

    def value_and_slope(self, t: float) -> tuple[float, float]:
        value = slope = 0.0
        for group in self._groups:
            # Further out, a rate so low as to have no mutants for certain adds nothing.
            steps = [(distance / self.nearest, zeros) for distance, zeros in group.zeros]
            felt = [
                (step, ShiftedProfile(zeros, -step * t))
                for step, zeros in steps
                if group.at_centre.mode + step * t > zeros.mode
            ]
            if felt:
                pooled = PooledProfile([group.at_centre, *(zeros for _, zeros in felt)])
                value -= pooled.heterogeneity / 2
                slope += sum(step * zeros.at(pooled.mode)[1] for step, zeros in felt)
        return value, slope
