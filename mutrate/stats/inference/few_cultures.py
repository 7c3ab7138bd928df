"""The adjusted interval: Bartlett's correction of the deviance, for few cultures.

With few cultures the deviance runs larger than its χ² law, and profile intervals cover too seldom.
The adjusted interval, and its tests, divide the deviance by

    1 + b/(n − k)

for n cultures and k nuisance parameters. b was found by simulation, so this is an approximation.
"""

import numpy as np

from mutrate.stats.fitting.family import ModelFamily
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.profiles.combined import WeightedProfile
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.profile_likelihood import RateProfile

B_OF_ALPHA = 0.5  # b, if α alone is estimated
# What an estimated ρ adds to b when the counts are large. It adds less when they are small, since
# their Poisson noise then stops a high ρ from fitting a few like counts too well.
B_OF_RHO = 1.2
HALFWAY_COUNT = 10  # the median count at which it adds half as much


def unadjustable(family: ModelFamily) -> list[str]:
    """Return the estimated parameters for which no b is known."""
    return [name for name in family.nuisance_names if name != "rho"]


def bartlett_factor(sample: Sample) -> float:
    """Return what the deviance is divided by. It is 1 where the mid-p rule applies."""
    cultures = sample.cultures
    if cultures.are_extreme:
        return 1.0
    if not sample.family.nuisance:
        return 1 + B_OF_ALPHA / cultures.n
    median = float(np.median((cultures.capped_counts + cultures.capped_counts_high) / 2))
    b = B_OF_ALPHA + B_OF_RHO * median / (median + HALFWAY_COUNT)
    return 1 + b / (cultures.n - 1)


def calibrated(log_alpha: RateProfile, factor: float) -> RateProfile:
    """Return the likelihood of log α as its limits and tests read it, given Bartlett's factor."""
    if factor == 1:
        return with_mid_p(log_alpha)
    return WeightedProfile(log_alpha, 1 / factor)
