"""The power of a comparison in which one strain may well have no mutant at all.

The noncentral χ² law cannot show what the mid-p rule does to such a strain. Two Poisson numbers of
mutations therefore stand in for the experiment, and the test is made of every likely outcome. The
rarer strain has its true chance of showing none, and the other has the mean that gives the true
noncentrality. For one assay of each, that is exact in the limit of one mutation in a culture.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.arrays import Floats
from mutrate.stats.profiles import mid_p

# A Poisson law is summed over classes cut at these standard scores. Up to a mean of 100, each class
# that matters holds one number.
CLASS_SCORES = np.linspace(-10, 10, 201)
# The rate that zeros and another strain have in common is sought at these shares of z, as the root
# of the zeros' deviance.
ROOT_SHARES = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class PlannedTest:
    """The test that will be made. Each array holds equally likely critical values."""

    z: float
    critical: Floats
    critical_beside_zeros: Floats  # a group of zeros adds no degrees of freedom
    has_repeats: bool  # their mixed model takes log rates as normal; single assays are exact

    def statistic(self, first: Floats, second: Floats) -> Floats:
        """Return the statistic for two positive numbers of mutations."""
        if self.has_repeats:
            return np.asarray(np.abs(np.log(first / second)) / np.sqrt(1 / first + 1 / second))
        return np.sqrt(_deviance(first, second))

    def statistic_beside_zeros(self, mutations: Floats) -> Floats:
        """Return the highest critical value at which these numbers differ from a sample of zeros.

        They differ if, at each common mean, the zeros' deviance r² and the number's own s² have
        r² + s² (z/critical)² > z².
        """
        roots = self.z * ROOT_SHARES[:, None]
        common = np.minimum(mid_p.mutations_at_root(roots), mutations)
        if self.has_repeats:
            own_deviance = mutations * np.log(mutations / common) ** 2
        else:
            own_deviance = 2 * special.kl_div(mutations, common)
        return np.asarray(np.sqrt((own_deviance / (1 - ROOT_SHARES[:, None] ** 2)).min(axis=0)))


def _deviance(first: Floats | float, second: Floats | float) -> Floats:
    """Return the deviance of two Poisson numbers from their common mean."""
    common = (first + second) / 2
    return np.asarray(2 * (special.kl_div(first, common) + special.kl_div(second, common)))


def _positive_classes(mean: float) -> tuple[Floats, Floats]:
    """Return the highest number in each class of a Poisson law above 0, and the class's chance."""
    numbers = np.unique(np.floor(mean + CLASS_SCORES * math.sqrt(mean + 1)).clip(1))
    return numbers, np.diff(special.pdtr(numbers, mean), prepend=math.exp(-mean))


def _chance_of_passing(statistics: Floats, critical: Floats) -> Floats:
    """Return the share of the critical values that each statistic exceeds."""
    return np.asarray(np.sort(critical, axis=None).searchsorted(statistics) / critical.size)


def power(fewer_mutations: float, effect: float, test: PlannedTest) -> float:
    """Return the chance that the test finds a difference.

    `fewer_mutations` are expected on all the plates of the rarer strain. `effect` is the root of
    the noncentrality.
    """
    more_mutations = scipy.optimize.brentq(
        lambda mean: float(_deviance(fewer_mutations, mean)) - effect**2,
        fewer_mutations,
        4 * (fewer_mutations + effect**2),  # whose deviance is certain to be higher
    )
    fewer, fewer_chances = _positive_classes(fewer_mutations)
    more, more_chances = _positive_classes(more_mutations)
    passes = _chance_of_passing(test.statistic(fewer[:, None], more), test.critical)
    total = float(fewer_chances @ passes @ more_chances)
    for mean_of_zeros, numbers, chances in (
        (fewer_mutations, more, more_chances),
        (more_mutations, fewer, fewer_chances),
    ):
        statistics = test.statistic_beside_zeros(numbers)
        passes = _chance_of_passing(statistics, test.critical_beside_zeros)
        total += math.exp(-mean_of_zeros) * float(passes @ chances)
    return total
