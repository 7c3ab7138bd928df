"""Log rates as group + slopes + a random block + a random repeat, fitted to the assays' curves.

Each curve is replaced by the parabola with its height and slope at the assay's current log rate.
That gives a working response and a variance, even for an assay of zeros, and a weighted residual
that is the assay's own deviance. One step of REML by average information (Gilmour, Thompson and
Cullis 1995) follows, then new log rates, and so on until nothing moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import ConvergenceError
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.design import Design
from mutrate.stats.profiles.profile_likelihood import RateProfile
from mutrate.stats.progress import checkpoint

FIXED = 1e6  # a variance so large that blocks act as fixed effects
NEAR_PEAK = 1e-4  # a deviance too small to divide by: the curvature serves instead
LEAST_INFORMATION, LEAST_VARIANCE = 1e-9, 1e-14
TOLERANCE = 3e-5  # of a step, in standard errors
USUAL_STEPS, MAX_STEPS = 40, 500


@dataclass(frozen=True)
class Responses:
    """Working log rates, and the variance of each within its own assay."""

    y: Floats
    variance: Floats


class Solution:
    """Weighted least squares at given variances. Groups are swept out, so many cost little."""

    def __init__(
        self, design: Design, responses: Responses, assay_variance: float, block_variance: float
    ) -> None:
        checkpoint()
        self.design, self.responses = design, responses
        self.assay_variance, self.block_variance = assay_variance, block_variance
        self._weights = 1 / (responses.variance + assay_variance)
        self._totals = np.bincount(design.groups, self._weights)
        table = np.concatenate([design.columns, responses.y[:, None]], axis=1)
        means = design.means(self._weights, table)
        table -= means[design.groups]
        self._means, self._centred = means[:, :-1], table[:, :-1]
        self._weighted = self._weights[:, None] * self._centred
        self._inverse = self._cross = self._centred.T @ self._weighted
        if self._cross.size:  # blocks with no variance are as good as fixed at 0
            penalty = design.random / max(block_variance, LEAST_VARIANCE)
            self._inverse = np.linalg.inv(self._cross + np.diag(penalty))
        self.coefficients: Floats = self._inverse @ (table[:, -1] @ self._weighted)
        self.levels: Floats = means[:, -1] - self._means @ self.coefficients
        self.residuals: Floats = table[:, -1] - self._centred @ self.coefficients
        self._scores = self._weights * self.residuals
        self.q = float(self._scores @ table[:, -1])  # Cochran's Q, generalised

    def covariance(self, levels: Floats, slopes: Floats | None = None) -> Floats:
        """Of combinations, a row each, of the groups' levels and of the slopes."""
        through = -levels @ self._means
        if slopes is not None:
            through[:, : slopes.shape[1]] += slopes
        return np.asarray((levels / self._totals) @ levels.T + through @ self._inverse @ through.T)

    def variance(self, group: int, reference: int | None = None) -> float:
        """Of a group's level, or of its difference from another's."""
        through, own = self._means[group], 1 / self._totals[group]
        if reference is not None:
            through, own = through - self._means[reference], own + 1 / self._totals[reference]
        return float(own + through @ self._inverse @ through)

    def next_variances(self, free: Sequence[bool]) -> Floats:
        """One step of REML in the variances of repeats and of blocks."""
        design, weights, scores, first = (
            self.design,
            self._weights,
            self._scores,
            len(self.design.slopes),
        )
        leverage = ((self._weighted @ self._inverse) * self._weighted).sum()
        between = self._cross[first:]
        traces = (
            weights.sum() - weights**2 @ (1 / self._totals[design.groups]) - leverage,
            between[:, first:].trace() - ((between @ self._inverse) * between).sum(),
        )
        members = design.columns[:, first:]
        moves = np.array([scores, members @ (scores @ members)]).T
        slope = (scores @ moves - traces).tolist()
        moves -= design.means(weights, moves)[design.groups]
        explained = self._weighted.T @ moves
        information = moves.T @ (weights[:, None] * moves) - explained.T @ self._inverse @ explained
        now = self.assay_variance, self.block_variance
        (a, b), (_, c) = information.tolist()
        own = [each + 1e-9 * trace**2 + 1e-300 for each, trace in zip((a, c), traces, strict=True)]
        steps = [0.0, 0.0]
        moving = [axis for axis in (0, 1) if free[axis] and (now[axis] > 0 or slope[axis] > 0)]
        if len(moving) == 2:
            steps = [
                (own[1 - i] * slope[i] - b * slope[1 - i]) / (own[0] * own[1] - b * b)
                for i in moving
            ]
            # A variance that would turn negative stops at 0, and the other takes its step from
            # there.
            under = [axis for axis in moving if now[axis] + steps[axis] < 0]
            moving = [axis for axis in moving if under and axis not in under]
            steps = [max(step, -each) for step, each in zip(steps, now, strict=True)]
        for axis in moving:
            steps[axis] = max((slope[axis] - b * steps[1 - axis]) / own[axis], -now[axis])
        return np.add(now, steps)


def _responses(curves: Sequence[RateProfile], at: Floats) -> Responses:
    value, slope, curvature = np.array(
        [each.at(t) for each, t in zip(curves, at.tolist(), strict=True)]
    ).T
    deviance = -2 * value
    # The curvature takes over by degrees: at a sudden change, the steps could go round for ever.
    least = np.array([1e-300 if curve.flat_side else NEAR_PEAK for curve in curves])
    counted = np.maximum(deviance, least)
    information = slope**2 / counted - curvature * (1 - np.maximum(deviance, 0) / counted)
    variance = 1 / np.maximum(information, LEAST_INFORMATION)
    return Responses(at + slope * variance, variance)


def fit(
    curves: Sequence[RateProfile],
    design: Design,
    assay_variance: float | None,
    block_variance: float | None,
) -> Solution:
    """A variance that is None is estimated."""
    at = np.array([each.confidence_limit(1) if each.flat_side else each.mode for each in curves])
    free = assay_variance is None, block_variance is None and design.blocks is not None
    responses = _responses(curves, at)
    spread = Solution(design, responses, 1, 0).residuals.var()
    variances = np.array(
        [spread if free[0] else assay_variance, spread if free[1] else block_variance or 0]
    )
    # Above its peak a curve falls ever faster, so no step goes far up it.
    strides = np.array([min(curve.headroom, 1) for curve in curves])
    share, last = 1.0, np.zeros(at.size + 2)
    for taken in range(MAX_STEPS):
        solution = Solution(design, responses, *variances)
        pull = responses.variance / (responses.variance + variances[0])
        move = responses.y - pull * solution.residuals - at
        change = solution.next_variances(free) - variances if any(free) else np.zeros(2)
        usual = variances + at.size / (1 / (responses.variance + variances[0])).sum()
        step = np.concatenate([move / np.sqrt(responses.variance), change / usual])
        if share * np.abs(step).max() < TOLERANCE:
            return solution
        turns_back = step @ last < -0.5 * (last @ last)
        # Steps that circle the answer never turn straight back, so late ones are all shortened.
        most = 1 if taken < USUAL_STEPS else 0.3
        share, last = share / 2 if turns_back else min(1.2 * share, most), step
        at = at + np.minimum(np.maximum(share * move, -2), strides)
        variances = variances + share * change
        responses = _responses(curves, at)
    raise ConvergenceError(
        "no_convergence",
        "No rates fit these repeats together. Look for an assay that is far from its group, and"
        " check its final cells and plated fraction.",
    )
