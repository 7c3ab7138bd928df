"""Log rates as group + slopes + a random block + a random repeat, fitted to the assays' curves.

Each curve is replaced by the parabola with its height and slope at the assay's current log rate.
That gives a working response and a variance, even for an assay of zeros, and a weighted residual
that is the assay's own deviance. One step of REML by average information (Gilmour, Thompson and
Cullis 1995) follows, then new log rates, and so on until nothing moves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments.design import Design, group_means
from mutrate.stats.fitting.curve import Curve
from mutrate.stats.progress import checkpoint

FIXED = 1e6  # a variance so large that blocks act as fixed effects
NEAR_PEAK = 1e-4  # a deviance too small to divide by: the curvature serves instead
LEAST_INFORMATION = 1e-9
TOLERANCE = 1e-5  # of a step, in standard errors
MAX_STEPS = 500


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
        self.design, self.responses = design, responses
        self.assay_variance, self.block_variance = assay_variance, block_variance
        self._weights = 1 / (responses.variance + assay_variance)
        self._totals = np.bincount(design.groups, self._weights)
        table = np.column_stack([design.columns, responses.y])
        means = group_means(design.groups, self._weights, table)
        table -= means[design.groups]
        # Blocks enter in units of their own deviation, so that a variance of 0 needs no care.
        random = np.arange(design.columns.shape[1]) >= len(design.slopes)
        units = np.where(random, math.sqrt(block_variance), 1)
        self._means, self._centred = means[:, :-1], table[:, :-1]
        self._weighted = self._weights[:, None] * self._centred
        self._cross = self._centred.T @ self._weighted
        scales = np.outer(units, units)
        self._inverse = scales * np.linalg.inv(scales * self._cross + np.diag(random))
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
        moves = np.column_stack([scores, members @ (scores @ members)])
        slope = scores @ moves - traces
        moves -= group_means(design.groups, weights, moves)[design.groups]
        explained = self._weighted.T @ moves
        information = moves.T @ (weights[:, None] * moves) - explained.T @ self._inverse @ explained
        now = np.array([self.assay_variance, self.block_variance])
        information += np.diag(1e-9 * np.square(traces) + 1e-300)
        # A variance that would turn negative stops at 0, and the other takes its step from there.
        moving = np.array(free) & ((now > 0) | (slope > 0))
        step = np.zeros(2)
        while moving.any():
            step[moving] = np.linalg.solve(
                information[moving][:, moving], (slope - information @ (step * ~moving))[moving]
            )
            if not (under := moving & (now + step < 0)).any():
                break
            step[under], moving = -now[under], moving & ~under
        return np.asarray(now + step)


def _responses(curves: Sequence[Curve], at: Floats) -> Responses:
    value, slope, curvature = np.array(
        [each.jet(t) for each, t in zip(curves, at.tolist(), strict=True)]
    ).T
    deviance = -2 * value
    far = (deviance > NEAR_PEAK) | [bool(curve.open_side) for curve in curves]
    information = np.where(far, slope**2 / np.maximum(deviance, 1e-300), -curvature)
    variance = 1 / np.maximum(information, LEAST_INFORMATION)
    return Responses(at + slope * variance, variance)


def fit(
    curves: Sequence[Curve],
    design: Design,
    assay_variance: float | None,
    block_variance: float | None,
) -> Solution:
    """A variance that is None is estimated."""
    at = np.array([each.at_root(1) if each.open_side else each.peak for each in curves])
    free = assay_variance is None, block_variance is None and design.blocks is not None
    responses = _responses(curves, at)
    spread = Solution(design, responses, 1, 0).residuals.var()
    variances = np.array(
        [spread if free[0] else assay_variance, spread if free[1] else block_variance or 0]
    )
    # Above its peak a curve falls ever faster, so no step goes far up it.
    strides = np.array([min(curve.headroom, 1) for curve in curves])
    share, last = 1.0, np.zeros(at.size + 2)
    for _ in range(MAX_STEPS):
        checkpoint()
        solution = Solution(design, responses, *variances)
        pull = responses.variance / (responses.variance + variances[0])
        move = responses.y - pull * solution.residuals - at
        change = solution.next_variances(free) - variances if any(free) else np.zeros(2)
        usual = variances + 1 / np.mean(1 / (responses.variance + variances[0]))
        step = np.concatenate([move / np.sqrt(responses.variance), change / usual])
        if share * np.abs(step).max() < TOLERANCE:
            return solution
        turns_back = step @ last < -0.5 * (last @ last)
        share, last = share / 2 if turns_back else min(1.2 * share, 1), step
        at = at + np.clip(share * move, -2, strides)
        variances = variances + share * change
        responses = _responses(curves, at)
    raise InputError(
        "no_convergence",
        "No rates fit these repeats together. Look for an assay that is far from its group, and"
        " check its final cells and plated fraction.",
    )
