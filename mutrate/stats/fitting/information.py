"""The covariance of a maximum-likelihood estimate: the inverse of the information matrix.

The matrix is inverted by blocks. Differences in the shape are taken along the ridge of best α,
where the log-likelihood is gentle however tightly the counts tie α to it.
"""

import math
from collections.abc import Sequence

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting import ascent, profiles
from mutrate.stats.fitting.ascent import Ends, Point
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.fitting.unknowns import Unknown

STEP = 0.01
LEAST_CURVATURE = 1e-4  # what differences at that step can tell from zero


def _room(likelihood: Likelihood) -> Ends:
    """Where differences may reach."""
    sample = likelihood.sample
    return [
        (-math.inf, math.inf) if each.smooth_ends and sample.lifetimes != "constant" else each.ends
        for each in sample.shapes
    ]


def covariance_at(likelihood: Likelihood, shape: Point) -> tuple[Floats | None, bool]:
    """Of log α and the shape's coordinates; None if it is singular.

    The flag is False where the observed information is not positive, as at a bound, and the outer
    product of the scores stands in for it.
    """
    covariance = np.zeros((1 + len(shape),) * 2)
    covariance[0, 0] = 1 / likelihood.peak(shape)[2]
    if not shape:
        return covariance, True
    ridge = profiles.over_alpha(likelihood, 1e-9)
    near = ascent.expand(ridge, shape, _room(likelihood), STEP)
    curvature = -np.array(near.hessian)
    observed = bool(np.linalg.eigvalsh(curvature)[0] > LEAST_CURVATURE)
    if not observed:
        cultures = ascent.expand(
            lambda at: likelihood.slice(at).jets(ridge(at)[1])[0].tolist(),
            shape,
            _room(likelihood),
            STEP,
        )
        scores = np.array(cultures.gradients)
        curvature = (scores * likelihood.weights) @ scores.T
        if np.linalg.eigvalsh(curvature)[0] < 1e-10:
            return None, False
    tangents = np.column_stack([np.array(near.gradients)[:, 1], np.eye(len(shape))])
    return covariance + tangents.T @ np.linalg.solve(curvature, tangents), observed


def in_values(covariance: Floats, unknowns: Sequence[Unknown], values: Sequence[float]) -> Floats:
    """From coordinates to the unknowns themselves. Where the slope is infinite, a chord serves."""
    errors = map(math.sqrt, covariance.diagonal().tolist())
    slopes = [
        slope if (slope := each.slope(value)) < math.inf else each.inverse(min(se, 5)) / se
        for each, value, se in zip(unknowns, values, errors, strict=True)
    ]
    return np.asarray(covariance * [[one * other for other in slopes] for one in slopes])
