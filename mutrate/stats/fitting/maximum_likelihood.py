"""The maximum-likelihood fit of one sample."""

import math
from itertools import product

import numpy as np

from mutrate.errors import ConvergenceError, InputError
from mutrate.stats.fitting import multistart
from mutrate.stats.fitting.concentrated import ConcentratedLikelihood
from mutrate.stats.fitting.family import Point
from mutrate.stats.fitting.likelihood import NO_MUTATIONS, LogLikelihood
from mutrate.stats.fitting.multistart import MODE_TOLERANCE, SAME_MODE_DISTANCE
from mutrate.stats.fitting.result import MaximumLikelihoodFit, Mode
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.starting_values import MULTIMODAL_CV

# A mode further than this below the highest is in no interval, and changes no p-value that matters.
NEGLIGIBLE_MODE_DEPTH = 12.0
# Finite differences are taken of the concentrated log-likelihood, so it must be this accurate.
CONCENTRATED_TOLERANCE = 1e-9


def fit(sample: Sample, concentrated: ConcentratedLikelihood | None = None) -> MaximumLikelihoodFit:
    """Return the maximum of the sample's likelihood, with any secondary modes.

    A caller that will go on to profile the likelihood passes it in, and so keeps its tables.
    """
    if sample.cultures.all_censored:
        detail = (
            "Every count is censored, so the data set no upper limit on α. Plate a smaller"
            " fraction of each culture."
        )
        raise InputError("all_censored", detail, "censored_at")
    concentrated = concentrated or ConcentratedLikelihood.of_sample(sample)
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


def _mode_at_alpha_zero(likelihood: LogLikelihood) -> Mode:
    """Return the fit on the boundary α = 0, where the nuisance parameters are unidentified.

    They are held at the corner of their range that gives α the highest upper limit.
    """
    family = likelihood.family
    corner: Point = ()
    if family.nuisance:
        log_alpha_zero = likelihood.given(family.default_point).log_alpha_floor
        log_alpha_one_mutation = log_alpha_zero - math.log(NO_MUTATIONS)
        corners = product(*(parameter.coordinate_range for parameter in family.nuisance))
        corner = max(corners, key=lambda point: likelihood.given(point).at(log_alpha_one_mutation))

    conditional = likelihood.given(corner)
    log_likelihood = 0.0
    if conditional.model.background:
        log_likelihood = conditional.at(conditional.log_alpha_floor)[0]
    return Mode(log_likelihood, conditional.log_alpha_floor, information=0.0, nuisance=corner)
