"""The maximum-likelihood fit of one sample."""

import math
from itertools import product

import numpy as np

from mutrate.errors import ConvergenceError
from mutrate.stats.fitting import multistart
from mutrate.stats.fitting.concentrated import HIGHEST_LOG_ALPHA, ConcentratedLikelihood
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.likelihood import NO_MUTATIONS, LogLikelihood
from mutrate.stats.fitting.multistart import MODE_TOLERANCE, SAME_MODE_DISTANCE
from mutrate.stats.fitting.newton import find_root
from mutrate.stats.fitting.result import MaximumLikelihoodFit, Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.starting_values import MULTIMODAL_CV

# A mode further than this below the highest is in no interval, and changes no p-value that matters.
NEGLIGIBLE_MODE_DEPTH = 12.0
# Finite differences are taken of the concentrated log-likelihood, so it must be this accurate.
CONCENTRATED_TOLERANCE = 1e-9
GRID_POINTS = 5  # along the range of each nuisance parameter, with both its ends
DEPTH_AT_USUAL_LIMIT = -math.log(0.05)  # of the log-likelihood, at a 95% limit by the mid-p rule


def fit(sample: Sample, concentrated: ConcentratedLikelihood | None = None) -> MaximumLikelihoodFit:
    """Return the maximum of the sample's likelihood, with any secondary modes.

    A caller that will go on to profile the likelihood passes it in, and so keeps its tables.
    """
    concentrated = concentrated or ConcentratedLikelihood.of_sample(sample)
    if sample.cultures.all_censored:
        return MaximumLikelihoodFit(sample, _mode_at_infinite_alpha(concentrated.likelihood))
    if sample.cultures.all_zero:
        return MaximumLikelihoodFit(sample, _mode_at_alpha_zero(concentrated.likelihood))

    modes = []
    for nuisance in _best_nuisance_points(concentrated):
        modes += concentrated.modes(nuisance)
    highest, *lower = sorted(modes, reverse=True)
    if highest.information > 0:
        return MaximumLikelihoodFit(sample, highest, _secondary_modes(highest, lower))
    if highest.log_alpha == concentrated.likelihood.given(highest.nuisance).log_alpha_floor:
        return MaximumLikelihoodFit(sample, _mode_at_alpha_zero(concentrated.likelihood))
    raise ConvergenceError  # the likelihood rises all the way to an end of α's range


def _best_nuisance_points(concentrated: ConcentratedLikelihood) -> list[Point]:
    """Return the nuisance parameters at each local maximum of the concentrated likelihood."""
    likelihood = concentrated.likelihood
    parameters = likelihood.family.nuisance
    if not parameters:
        return [()]
    objective = concentrated.objective(CONCENTRATED_TOLERANCE)
    flat = [parameter for parameter in parameters if parameter.has_flat_profile]
    curved = [parameter for parameter in parameters if not parameter.has_flat_profile]

    tolerance = MODE_TOLERANCE
    if not flat:
        # Each culture with a mutant sharpens the mode, so an error in place costs more height.
        tolerance *= max(np.count_nonzero(likelihood.counts.cultures.counts) / 3, 1)
    start = likelihood.family.default_point
    maxima = multistart.local_maxima(objective, start, parameters, tolerance, scanned=flat)
    best = maxima[0].point
    if curved and _may_fit_in_two_ways(concentrated, best):
        maxima += multistart.local_maxima(objective, best, parameters, MODE_TOLERANCE, curved)
    return [maximum.point for maximum in maxima]


def _may_fit_in_two_ways(concentrated: ConcentratedLikelihood, nuisance: Point) -> bool:
    """Return whether the fit at this point is so poor, or so loose, that another may be better."""
    likelihood = concentrated.likelihood
    model = likelihood.family.model_at(nuisance)
    if model.cv > MULTIMODAL_CV:
        return True
    height = concentrated.mode(nuisance, last_step=1).log_likelihood
    return bool(likelihood.counts.starting_values.may_be_multimodal(model, height)[0])


def _secondary_modes(highest: Mode, lower: list[Mode]) -> tuple[Mode, ...]:
    """Return those of the lower modes that are distinct, and high enough to matter."""
    kept = [highest]
    for mode in lower:
        matters = mode.log_likelihood > highest.log_likelihood - NEGLIGIBLE_MODE_DEPTH
        distances = (math.dist(mode.point, other.point) for other in kept)
        if matters and min(distances) > SAME_MODE_DISTANCE:
            kept.append(mode)
    return tuple(kept[1:])


def usual_upper_limit(likelihood: LogLikelihood, nuisance: Point) -> float:
    """Return about the 95% upper limit of log α, for counts that α = 0 fits best."""
    conditional = likelihood.given(nuisance)
    floor = conditional.log_alpha_floor
    threshold = conditional.at(floor)[0] - DEPTH_AT_USUAL_LIMIT

    def shortfall(log_alpha: float) -> tuple[float, float]:
        value, slope, _ = conditional.at(log_alpha)
        return threshold - value, -slope

    log_alpha_one_mutation = floor - math.log(NO_MUTATIONS)
    return find_root(shortfall, log_alpha_one_mutation, floor, HIGHEST_LOG_ALPHA)


def _mode_at_alpha_zero(likelihood: LogLikelihood) -> Mode:
    """Return the fit on the boundary α = 0, where the nuisance parameters are unidentified.

    They are held at the corner of their range that gives α the highest upper limit.
    """
    family = likelihood.family
    corner: Point = ()
    if family.nuisance:
        corners = product(*(parameter.coordinate_range for parameter in family.nuisance))
        corner = max(corners, key=lambda point: usual_upper_limit(likelihood, point))

    conditional = likelihood.given(corner)
    log_likelihood = 0.0
    if conditional.model.background:
        log_likelihood = conditional.at(conditional.log_alpha_floor)[0]
    return Mode(log_likelihood, conditional.log_alpha_floor, information=0.0, nuisance=corner)


def _log_alpha_at_depth(likelihood: LogLikelihood, nuisance: Point, depth: float) -> float:
    """Return the log α at which counts that are all censored have the log-likelihood −depth."""
    conditional = likelihood.given(nuisance)
    floor = conditional.log_alpha_floor
    if conditional.model.background:  # it may crowd the plates so often that none is so deep
        depth = min(depth, -conditional.at(floor)[0] / 2)

    def excess(log_alpha: float) -> tuple[float, float]:
        value, slope, _ = conditional.at(log_alpha)
        return value + depth, slope

    start = float(likelihood.counts.starting_values.log_alpha(conditional.model)[0])
    return find_root(excess, start, floor, HIGHEST_LOG_ALPHA + math.log(NO_MUTATIONS))


def _mode_at_infinite_alpha(likelihood: LogLikelihood) -> Mode:
    """Return the fit to counts that are all censored, whose chance rises to 1 as α grows.

    The nuisance parameters are unidentified. They are held at the point of a grid over their range
    that gives α the lowest 95% limit. The mode lies as far above the α at which the counts have
    the chance 1/e as that of zeros lies below theirs.
    """
    safest: Point = ()
    if parameters := likelihood.family.nuisance:
        axes = [np.linspace(*own.coordinate_range, GRID_POINTS).tolist() for own in parameters]
        safest = min(
            product(*axes),
            key=lambda point: _log_alpha_at_depth(likelihood, point, DEPTH_AT_USUAL_LIMIT),
        )
    log_alpha = _log_alpha_at_depth(likelihood, safest, 1.0) - math.log(NO_MUTATIONS)
    return Mode(0.0, log_alpha, information=0.0, nuisance=safest)
