"""The likelihoods of what is separated: the rate of a group of extreme counts, and a slope."""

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

LEAST_WEIGHT = 1e-9  # assays that weigh so little move no rate


@dataclass(frozen=True)
class Scatter:
    """The variances of the log rate that separated assays are taken to have, as the others do."""

    of_assay: float = 0.0
    of_repeat: float = 0.0  # with that of its block, unless the block's effect is known


def pooled_extremes(
    profiles: Sequence[RateProfile], repeats: Integers, scatter: Scatter
) -> RateProfile:
    """Return the profile of the log rate round which these extreme assays scatter."""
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
    """One group's rate where it is finite, and its extreme assays along the covariate."""

    at_centre: RateProfile
    extremes: Sequence[tuple[float, RateProfile]]  # by their distance from the centre


@dataclass
class _Centres:
    """Sums over the groups, with their rates at the centre at some values."""

    log_likelihood: float = 0.0  # of those rates, by the assays that have finite ones
    mutations: float = 0.0  # λ: minus the log of the chance of the extreme counts
    slope: float = 0.0  # of −λ, in the change of the log rate
    give: float = 0.0  # how fast λ falls as those counts' weight rises


class InfiniteSlopeProfile(ProfileLikelihood):
    """The profile of the change in log rate from the centre to the nearest extreme assays.

    The change is signed so that its estimate is −∞: a fall into zeros, or minus a rise into
    censored counts.
    The groups' rates at the centre are profiled out, and are taken as independent.
    """

    flat_side = -1

    def __init__(self, groups: Sequence[ExtremesAlongSlope]) -> None:
        self._groups = groups
        self._has_extreme_counts = all(
            own.has_extreme_counts for group in groups for _, own in group.extremes
        )
        self.nearest = min(distance for group in groups for distance, _ in group.extremes)
        self.mode = min(
            extremes.flat_side * (group.at_centre.mode - extremes.mode)
            for group in groups
            for distance, extremes in group.extremes
            if distance == self.nearest
        )

    def value_and_slope(self, t: float) -> tuple[float, float]:
        if not self._has_extreme_counts:
            fit = self._best_centres(t, 1.0)
            return fit.log_likelihood - fit.mutations, fit.slope

        # The mid-p rule is for all these assays together, and so it links the groups' centres.
        # They are best where the assays have the weight that is the rule's slope in λ.
        def excess_weight(weight: float) -> tuple[float, float]:
            fit = self._best_centres(t, weight)
            _, rule_weight, bend = mid_p.half_deviance(fit.mutations)
            return weight - rule_weight, 1 + bend * fit.give

        weight = find_root(excess_weight, 1.0, LEAST_WEIGHT, 1.0)
        fit = self._best_centres(t, weight)
        depth, rule_weight, _ = mid_p.half_deviance(fit.mutations)
        return fit.log_likelihood - depth, rule_weight * fit.slope

    def _best_centres(self, t: float, weight: float) -> _Centres:
        """Return the groups' best rates at the centre, if the extreme assays have this weight."""
        centres = _Centres()
        for group in self._groups:
            felt = []
            for distance, extremes in group.extremes:
                step = -extremes.flat_side * distance / self.nearest
                shifted = ShiftedProfile(extremes, -step * t)
                # A rate so far out that the counts are certain adds nothing.
                if extremes.flat_side * (group.at_centre.mode - shifted.mode) < 0:
                    felt.append((step, shifted))
            if not felt:
                continue
            weighted = [WeightedProfile(extremes, weight) for _, extremes in felt]
            pooled = PooledProfile([group.at_centre, *weighted])
            log_chances, slopes, _ = np.transpose([own.at(pooled.mode) for _, own in felt])
            centres.log_likelihood += group.at_centre.at(pooled.mode)[0]
            centres.mutations -= float(log_chances.sum())
            centres.slope += float(slopes @ [step for step, _ in felt])
            centres.give += float(slopes.sum() * (pooled.standard_error or 0)) ** 2
        return centres
