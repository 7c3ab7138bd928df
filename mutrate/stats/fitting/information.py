"""The covariance of a maximum-likelihood estimate: the inverse of the observed information.

The matrix is inverted by blocks. Finite differences in the nuisance parameters are taken of the
concentrated log-likelihood, which is gentle however tightly the counts tie α to them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.parameters.estimable import Estimable
from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import trust_region
from mutrate.stats.fitting.concentrated import ConcentratedLikelihood
from mutrate.stats.fitting.family import ModelFamily, Point
from mutrate.stats.fitting.maximum_likelihood import CONCENTRATED_TOLERANCE
from mutrate.stats.fitting.result import Mode
from mutrate.stats.fitting.trust_region import Box

DIFFERENCE_STEP = 0.01
LEAST_CURVATURE = 1e-4  # what differences at that step can tell from zero
LEAST_SCORE_VARIANCE = 1e-10  # below it the scores are only rounding
LONGEST_CHORD = 5.0  # in coordinates, which is about the whole range of a parameter


@dataclass(frozen=True)
class Covariance:
    """The covariance of log α and the coordinates of the nuisance parameters."""

    matrix: Floats
    # Where the observed information is not positive, as at the end of a range, the outer product of
    # the cultures' scores stands in for it.
    is_from_scores: bool = False


def _room_for_differences(family: ModelFamily) -> Box:
    """Return the box within which the likelihood can be evaluated."""
    has_constant_lifetimes = family.default_model.lifetimes == "constant"
    box = []
    for parameter in family.nuisance:
        if parameter.is_smooth_past_range and not has_constant_lifetimes:
            box.append((-math.inf, math.inf))
        else:
            box.append(parameter.coordinate_range)
    return box


def _outer_product_of_scores(concentrated: ConcentratedLikelihood, nuisance: Point) -> Floats:
    """Return Σ s sᵀ over the cultures, for their scores s in the nuisance parameters."""
    likelihood = concentrated.likelihood
    objective = concentrated.objective(CONCENTRATED_TOLERANCE)

    def log_probabilities(point: Point) -> Sequence[float]:
        _, log_alpha = objective(point)
        return list(likelihood.given(point).log_probabilities(log_alpha))

    box = _room_for_differences(likelihood.family)
    quadratic = trust_region.local_quadratic(log_probabilities, nuisance, box, DIFFERENCE_STEP)
    scores = np.array(quadratic.gradients)
    return np.asarray((scores * likelihood.counts.frequencies) @ scores.T)


def covariance_with_nuisance(concentrated: ConcentratedLikelihood, mode: Mode) -> Covariance | None:
    """Return the covariance at a mode that has nuisance parameters, or None if it is singular."""
    objective = concentrated.objective(CONCENTRATED_TOLERANCE)
    box = _room_for_differences(concentrated.likelihood.family)
    quadratic = trust_region.local_quadratic(objective, mode.nuisance, box, DIFFERENCE_STEP)
    information = -np.array(quadratic.hessian)
    is_from_scores = bool(np.linalg.eigvalsh(information)[0] <= LEAST_CURVATURE)
    if is_from_scores:
        information = _outer_product_of_scores(concentrated, mode.nuisance)
        if np.linalg.eigvalsh(information)[0] < LEAST_SCORE_VARIANCE:
            return None

    # How every coordinate moves with the nuisance parameters, when α follows them.
    log_alpha_slopes = np.array(quadratic.gradients)[:, 1]
    tangents = np.column_stack([log_alpha_slopes, np.eye(len(mode.nuisance))])
    matrix = tangents.T @ np.linalg.solve(information, tangents)
    matrix[0, 0] += 1 / mode.information
    return Covariance(matrix, is_from_scores)


def on_natural_scale(
    matrix: Floats, parameters: Sequence[Estimable], values: Sequence[float]
) -> Floats:
    """Return the covariance of the parameters from that of their coordinates (the delta method).

    Where a value's derivative in its coordinate is infinite, the chord over one standard error
    stands in for it.
    """
    derivatives = []
    for axis, (parameter, value) in enumerate(zip(parameters, values, strict=True)):
        derivative = parameter.scale.derivative(value)
        if derivative == math.inf:
            standard_error = math.sqrt(matrix[axis, axis])
            chord = parameter.scale.to_value(min(standard_error, LONGEST_CHORD))
            derivative = chord / standard_error
        derivatives.append(derivative)
    return np.asarray(matrix * [[one * other for other in derivatives] for one in derivatives])
