"""The likelihood round its mode, for figures: the profile of the rate, and the joint region."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mutrate.parameters.table import RHO
from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.result import MaximumLikelihoodFit
from mutrate.stats.inference import few_cultures, rate
from mutrate.stats.profiles.alpha import AlphaProfile
from mutrate.stats.profiles.nuisance import PROFILE_TOLERANCE
from mutrate.stats.profiles.of_fit import FitProfiles
from mutrate.stats.profiles.profile_likelihood import FARTHEST

PROFILE_POINTS = 61
PROFILE_REACH = 1.6  # the curve runs to this many times the interval's z
UNBOUNDED_REACH = 4.6  # where it never gets that low, it runs a hundredfold from the mode
# A curve that rises for ever is as good as level from this root of the deviance on. It is drawn
# further by this share of its rise, which is taken to be at least so long in logs.
LEVEL_ROOT = 0.05
LEVEL_SHARE = 0.4
LEAST_RISE = 1e-3
REGION_ROWS = 45
POINTED_TIP = 1e-3  # a row of the region with less deviance to spare than this is one point


@dataclass(frozen=True)
class Profile:
    """The profile likelihood of the rate if there is one, and else of α."""

    values: Floats
    relative: Floats  # the likelihood over its maximum
    cutoff: float  # its value at the limits of the interval
    is_mid_p: bool  # it is not the likelihood itself, but what the mid-p rule makes of it


@dataclass(frozen=True)
class Region:
    """The joint confidence region, as the range of α at each ρ."""

    rho: Floats
    low: Floats
    high: Floats
    open_ended: bool  # it runs into the end of ρ's range


def profile(profiles: FitProfiles, z: float, bartlett_factor: float = 1) -> Profile:
    """Return the profile likelihood on a grid that takes in the interval of this z."""
    sample = profiles.fit.sample
    log_alpha = few_cultures.calibrated(profiles.log_alpha_table(), bartlett_factor)
    log_rate = rate.tested_profile(sample, log_alpha)
    ends = []
    for side in -1, 1:
        end = log_rate.confidence_limit(side * PROFILE_REACH * max(z, 2))
        ends.append(math.exp(end if math.isfinite(end) else log_rate.mode + side * UNBOUNDED_REACH))
    if log_rate.flat_side > 0:  # its mode is far off, so the curve ends soon after it levels out
        log_level = max(log_rate.confidence_limit(-LEVEL_ROOT), log_rate.mode - FARTHEST / 2)
        ends[0] = min(ends[0], math.exp(log_level - LEAST_RISE))
        ends[1] = math.exp(log_level) * (math.exp(log_level) / ends[0]) ** LEVEL_SHARE
    spaced = np.linspace if profiles.fit.is_at_zero else np.geomspace
    values = spaced(ends[0], ends[1], PROFILE_POINTS)

    # The points are taken outwards from the mode, so that each search starts beside the last.
    log_values = np.log(values)
    order = np.abs(log_values - log_rate.mode).argsort()
    deviances = np.empty(values.size)
    deviances[order] = progress.map_watched(log_rate.deviance, log_values[order].tolist())
    return Profile(
        values, np.exp(-deviances / 2), math.exp(-(z**2) / 2), sample.cultures.are_extreme
    )


def region(fit: MaximumLikelihoodFit, level: float, bartlett_factor: float = 1) -> Region:
    """Return the likelihood-ratio region for α and ρ, with any other parameter at its estimate."""
    family = fit.sample.family.holding_nuisance_as(fit.model).estimating("rho")
    joint = FitProfiles.of_sample(fit.sample.with_family(family))
    threshold = bartlett_factor * float(special.chdtri(2, 1 - level))
    rho_limits = [joint.profile("rho").confidence_limit(z * math.sqrt(threshold)) for z in (-1, 1)]
    first, last = np.clip(rho_limits, *RHO.coordinate_range)
    # The rows are dense at the tips, where the outline bends most.
    log_rhos = first + (last - first) * (1 - np.cos(np.linspace(0, math.pi, REGION_ROWS))) / 2

    def log_alpha_limits(log_rho: float) -> list[float]:
        mode = joint.concentrated.mode((log_rho,))
        spare_deviance = threshold - 2 * (joint.fit.mode.log_likelihood - mode.log_likelihood)
        if spare_deviance < POINTED_TIP:
            return [mode.log_alpha, mode.log_alpha]
        given_rho = AlphaProfile(
            MaximumLikelihoodFit(joint.fit.sample, mode),
            joint.concentrated.likelihood,
            ridges=[],
            standard_error=max(mode.information, 1) ** -0.5,
            tolerance=PROFILE_TOLERANCE,
        )
        z = math.sqrt(spare_deviance)
        lower = max(given_rho.confidence_limit(-z), given_rho.end(-1))
        upper = min(given_rho.confidence_limit(z), given_rho.end(1))
        return [lower, upper]

    low, high = np.exp(progress.map_watched(log_alpha_limits, log_rhos.tolist())).T
    return Region(np.exp(log_rhos), low, high, open_ended=not np.isfinite(rho_limits).all())
