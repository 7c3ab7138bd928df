"""The covariance of a maximum-likelihood estimate: the inverse of the information matrix.

The matrix is inverted by blocks. Differences in ρ and δ are taken along the ridge of best α, where
the log-likelihood is gentle however tightly the counts tie α to them.
"""

import numpy as np

from mutrate.stats.arrays import Floats
from mutrate.stats.fitting.likelihood import Likelihood
from mutrate.stats.model.parameters import AXES

STEP = 0.01  # in log ρ and d; the model is smooth across δ = 0 and ρ = 20, so steps may cross them
LEAST_CURVATURE = 1e-4  # what differences at that step can tell from zero


def covariance_at(likelihood: Likelihood, x: Floats) -> tuple[Floats | None, bool]:
    """The 3×3 covariance of (log α, log ρ, d), zero for what is known; None if it is singular.

    The flag is False where the observed information is not positive, as at a bound, and the outer
    product of the scores stands in for it.
    """
    _, top, information = likelihood.peak(x[1], x[2])
    covariance = np.zeros((3, 3))
    covariance[0, 0] = 1 / information
    if not (shape := [AXES[name] for name in likelihood.sample.free[1:]]):
        return covariance, True

    def ridge(move: Floats) -> tuple[float, float]:
        return likelihood.peak(x[1] + STEP * move[1], x[2] + STEP * move[2])[:2]

    def bend(move: Floats) -> float:
        return (2 * top - ridge(move)[1] - ridge(-move)[1]) / STEP**2

    def scores(move: Floats) -> Floats:
        ahead, behind = (
            likelihood.slice(*(x + STEP * side)[1:]).jets(ridge(side)[0])[0]
            for side in (move, -move)
        )
        return np.asarray((ahead - behind) / (2 * STEP))

    moves = np.eye(3)[shape]
    curvature = np.diag([bend(move) for move in moves])
    if len(shape) == 2:
        curvature[0, 1] = curvature[1, 0] = (bend(moves.sum(axis=0)) - curvature.trace()) / 2
    observed = bool(np.linalg.eigvalsh(curvature)[0] > LEAST_CURVATURE)
    if not observed:
        table = np.array([scores(move) for move in moves])
        curvature = (table * likelihood.weights) @ table.T
        if np.linalg.eigvalsh(curvature)[0] < 1e-10:
            return None, False
    tangents = moves.copy()
    tangents[:, 0] = [(ridge(move)[0] - ridge(-move)[0]) / (2 * STEP) for move in moves]
    return covariance + tangents.T @ np.linalg.solve(curvature, tangents), observed
