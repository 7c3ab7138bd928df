"""The likelihoods of what is separated: the rate of a group of zeros, and an infinite slope."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.stats.arrays import Integers
from mutrate.stats.fitting.newton import find_root
from mutrate.stats.profiles import mid_p
from mutrate.stats.profiles.combined import (
    PooledProfile,
    ShiftedProfile,
    WeightedProfile,
    with_normal_error,
)
from mutrate.stats.profiles.interpolated import InterpolatedProfile
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile

LEAST_WEIGHT = 1e-9  # zeros that weigh so little move no rate


@dataclass(frozen=True)
class Scatter:
    """The variances of the log rate that assays of zeros are taken to have, as the others do."""

    of_assay: float = 0.0
    of_repeat: float = 0.0  # with that of its block, unless the block's effect is known


def pooled_extremes(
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
class ExtremesAlongSlope:
    """One group's rate where it has mutants, and its zeros at other values of the covariate."""

    at_centre: RateProfile
    zeros: Sequence[tuple[float, RateProfile]]  # by their distance from the centre


@dataclass
class _Centres:
    """Sums over the groups, with their rates at the centre at some values."""

    log_likelihood: float = 0.0  # of those rates, by the assays that have mutants
    mutations: float = 0.0  # λ: minus the log of the chance of the zeros
    slope: float = 0.0  # of −λ, in the change of the log rate
    give: float = 0.0  # how fast λ falls as the zeros' weight rises


class InfiniteSlopeProfile(ProfileLikelihood):
    """The profile of the change in log rate from the centre to the nearest value with only zeros.

    The groups' rates at the centre are profiled out, and are taken as independent.
    """

    flat_side = -1

    def __init__(self, groups: Sequence[ExtremesAlongSlope]) -> None:
        self._groups = groups
        self._has_extreme_counts = all(
            zeros.has_extreme_counts for group in groups for _, zeros in group.zeros
        )
        self.nearest = min(distance for group in groups for distance, _ in group.zeros)
        self.mode = min(
            zeros.mode - group.at_centre.mode
            for group in groups
            for distance, zeros in group.zeros
            if distance == self.nearest
        )

    def value_and_slope(self, t: float) -> tuple[float, float]:
        if not self._has_extreme_counts:
            fit = self._best_centres(t, 1.0)
            return fit.log_likelihood - fit.mutations, fit.slope

        # The mid-p rule is for all the zeros together, and so it links the groups' centres.
        # They are best where the zeros have the weight that is the rule's slope in λ.
        def excess_weight(weight: float) -> tuple[float, float]:
            fit = self._best_centres(t, weight)
            _, rule_weight, bend = mid_p.half_deviance(fit.mutations)
            return weight - rule_weight, 1 + bend * fit.give

        weight = find_root(excess_weight, 1.0, LEAST_WEIGHT, 1.0)
        fit = self._best_centres(t, weight)
        depth, rule_weight, _ = mid_p.half_deviance(fit.mutations)
        return fit.log_likelihood - depth, rule_weight * fit.slope

    def _best_centres(self, t: float, weight: float) -> _Centres:
        """Return the groups' best rates at the centre, if the zeros' likelihood has this weight."""
        centres = _Centres()
        for group in self._groups:
            # Further out, a rate so low as to have no mutants for certain adds nothing.
            steps = [(distance / self.nearest, zeros) for distance, zeros in group.zeros]
            felt = [
                (step, ShiftedProfile(zeros, -step * t))
                for step, zeros in steps
                if group.at_centre.mode + step * t > zeros.mode
            ]
            if not felt:
                continue
            all_zeros = PooledProfile([zeros for _, zeros in felt])
            pooled = PooledProfile([group.at_centre, WeightedProfile(all_zeros, weight)])
            log_chance, slope_in_centre, _ = all_zeros.at(pooled.mode)
            centres.log_likelihood += group.at_centre.at(pooled.mode)[0]
            centres.mutations -= log_chance
            centres.slope += sum(step * zeros.at(pooled.mode)[1] for step, zeros in felt)
            centres.give += (slope_in_centre * (pooled.standard_error or 0)) ** 2
        return centres
