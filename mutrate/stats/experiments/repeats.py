"""Repeated assays: a rate for each group, contrasts and slopes, and how much repeats vary.

Intervals are Knapp and Hartung's (2003): the variance is scaled by the mean square of the residuals
and read against Student's t, but they are never narrower than the normal ones. Residuals are taken
within blocks, so a balanced design gives the paired t test. Whatever also depends on how blocks
differ, as a group's rate does, has the degrees of freedom of the blocks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.arrays import Floats
from mutrate.stats.experiments import comparison, mixed_model, ranges
from mutrate.stats.experiments.comparison import Comparison
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.expression import Expression, evaluate, names_in
from mutrate.stats.experiments.mixed_model import FIXED, Solution
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.profiles.combined import (
    NormalProfile,
    PooledProfile,
    ShiftedProfile,
    with_normal_error,
)
from mutrate.stats.profiles.interpolated import InterpolatedProfile
from mutrate.stats.profiles.profile_likelihood import RateProfile

WIDEST_SD = 50.0  # an interval for a deviation that reaches it has no upper bound
WIDEST_LOG = 150.0  # likewise, the half-width of an interval in logs


@dataclass(frozen=True)
class KnappHartung:
    """How a variance from the model becomes an interval and a p-value."""

    level: float
    df: float = math.inf
    mean_square: float = 1

    @lazy
    def t(self) -> float:
        return float(-special.stdtrit(self.df, (1 - self.level) / 2))

    @lazy
    def reach(self) -> float:
        """An interval's half-width, in the model's standard errors."""
        return max(self.t * math.sqrt(self.mean_square), normal_quantile(self.level))

    def quantity(self, value: float, variance: float) -> Quantity:
        margin = self.reach * math.sqrt(variance)
        return Quantity(value, margin / self.t, value - margin, value + margin)

    def test(self, value: float, variance: float) -> tuple[float, float]:
        """The t statistic for a true value of 0, and its p-value."""
        z = abs(value) / math.sqrt(variance)
        t = z / math.sqrt(max(self.mean_square, 1e-300))
        if (floor := float(special.ndtr(-z))) > special.stdtr(self.df, -t):
            return math.copysign(min(t, abs(float(special.stdtrit(self.df, floor)))), value), float(
                2 * floor
            )
        return math.copysign(t, value), float(2 * special.stdtr(self.df, -t))


@dataclass(frozen=True)
class Agreement:
    """The likelihood-ratio test that repeats share one rate, blocks and slopes allowed for."""

    statistic: float
    df: int
    p_value: float


def _exponential(log: Quantity) -> Quantity:
    value, se, low, high = (each or 0.0 for each in (log.value, log.se, log.ci_low, log.ci_high))
    bounds = (math.exp(low), math.exp(high)) if high - value < WIDEST_LOG else (0.0, None)
    return Quantity(math.exp(value), math.exp(value) * se, *bounds)


def _deviation(variance: float, q: Callable[[float], float], quantiles: Floats) -> Quantity:
    """The Q-profile interval (Viechtbauer 2007): where `q`, falling, passes the two quantiles."""

    def bound(quantile: float) -> float:
        if q(0) <= quantile or q(WIDEST_SD**2) >= quantile:
            return 0.0 if q(0) <= quantile else math.inf
        return scipy.optimize.brentq(lambda sd: q(sd**2) - quantile, 0, WIDEST_SD, xtol=1e-7)

    sd, (low, high) = math.sqrt(variance), sorted(map(bound, quantiles))
    return Quantity(sd, None, min(low, sd), None if high == math.inf else max(high, sd))


class Experiment:
    """Groups whose every count is zero stay out of the regression, and get a bound."""

    def __init__(
        self,
        curves: Sequence[RateProfile],
        design: Design,
        names: Sequence[str],
        assay_sd: float | None,
        level: float,
    ) -> None:
        self._curves, self._design, self._names = curves, design, names
        self._assay_sd, self._level = assay_sd, level
        with_mutants = np.array([not curve.flat_side for curve in curves])
        self.empty = (np.bincount(design.groups, with_mutants) == 0).tolist()
        self._places = (np.cumsum(np.logical_not(self.empty)) - 1).tolist()
        self._bounds: dict[int, RateProfile] = {}
        kept = ~np.array(self.empty)[design.groups]
        self._kept = [curve for curve, keep in zip(curves, kept, strict=True) if keep]
        self.design = design.among(kept) if kept.any() else design
        # Zeros can leave too few assays to tell blocks from repeats: one variance then has both.
        self.blocks_merged = assay_sd is None and self.design.df < 1 <= min(
            design.df, self.design.block_df
        )
        if self.blocks_merged:
            self.design = replace(self.design, blocks=None)
        if kept.any():
            self.design.check(with_mutants[kept], names)
        if assay_sd is None and self.design.df < 1:
            raise self._no_freedom()

    def _no_freedom(self) -> InputError:
        advice = "Add repeats, or give a known assay_sd: published repeats show {} to {}."
        advice = advice.format(*comparison.PUBLISHED_ASSAY_SD)
        if self.design.groups.size == self.design.n_groups:
            detail = (
                f"No group with mutants has a repeat, so nothing shows how repeats vary. {advice}"
            )
            return InputError("assay_sd_required", detail, "assay_sd")
        detail = (
            "The groups, blocks and slopes use up every assay, and leave no degrees of freedom to"
            f" show how repeats vary. Leave out the block or a covariate. {advice}"
        )
        return InputError("no_degrees_of_freedom", detail, "assay_sd")

    @lazy
    def _fit(self) -> Solution:
        known = None if self._assay_sd is None else self._assay_sd**2
        return mixed_model.fit(self._kept, self.design, known, None)

    def _q(self, assay_variance: float, block_variance: float = FIXED) -> float:
        return Solution(self.design, self._fit.responses, assay_variance, block_variance).q

    @lazy
    def _within(self) -> KnappHartung:
        """For what is compared within blocks."""
        if self._assay_sd is not None:
            return KnappHartung(self._level)
        df = self.design.df
        return KnappHartung(self._level, df, max(self._q(self._fit.assay_variance), 0) / df)

    @lazy
    def _across(self) -> KnappHartung:
        """For what also varies with the blocks."""
        blocks = self.design.block_df
        return KnappHartung(self._level, min(blocks, self._within.df)) if blocks else self._within

    def _yardstick(self, groups: Sequence[int], weights: Floats) -> KnappHartung:
        """For a sum of these groups' log rates. Blocks cancel if each island's weights do."""
        islands = self.design.islands[[self._places[group] for group in groups]]
        cancels = np.abs(np.bincount(islands, weights)).max() <= 1e-4 * np.abs(weights).max()
        return self._within if cancels else self._across

    def _log_rate(self, group: int) -> Quantity:
        place = self._places[group]
        return self._across.quantity(float(self._fit.levels[place]), self._fit.variance(place))

    def _curve(self, group: int) -> RateProfile:
        if not self.empty[group]:
            place, widening = self._places[group], self._across.reach / normal_quantile(self._level)
            return NormalProfile(
                float(self._fit.levels[place]), widening * math.sqrt(self._fit.variance(place))
            )
        if group not in self._bounds:
            shifts, variance = np.zeros(len(self._curves)), (self._assay_sd or 0) ** 2
            if self._kept:
                variance = self._fit.assay_variance + self._fit.block_variance
                common = {
                    each.label: each.values for each in self._design.slopes if each.group is None
                }
                for slope, size in zip(self.design.slopes, self._fit.coefficients, strict=False):
                    shifts += size * common.get(slope.label, 0)
            assays = np.flatnonzero(self._design.groups == group).tolist()
            exact = PooledProfile(
                [
                    with_normal_error(ShiftedProfile(self._curves[at], -shifts[at]), variance)
                    for at in assays
                ]
            )
            # Each of its points costs a search for every assay, and every pair asks for many.
            self._bounds[group] = InterpolatedProfile(exact)
        return self._bounds[group]

    def rate(self, group: int) -> Quantity:
        if not self.empty[group]:
            return _exponential(self._log_rate(group))
        high = math.exp(self._curve(group).confidence_limit(normal_quantile(self._level)))
        return Quantity(0.0, None, 0.0, None if high == math.inf else high)

    def compare(self, group: int, reference: int) -> Comparison:
        if self.empty[group] or self.empty[reference]:
            found = comparison.compare(
                self._curve(group), self._curve(reference), normal_quantile(self._level)
            )
            return replace(found, tolerated_assay_sd=None)
        over, under, islands = self._places[group], self._places[reference], self.design.islands
        yardstick = self._within if islands[over] == islands[under] else self._across
        levels = self._fit.levels
        figures = float(levels[over] - levels[under]), self._fit.variance(over, under)
        df = None if yardstick.df == math.inf else yardstick.df
        return Comparison(
            _exponential(yardstick.quantity(*figures)), *yardstick.test(*figures), df=df
        )

    def slopes(self) -> list[tuple[Quantity, float, float | None]]:
        """For each of `design.slopes`: the change in log rate a unit, its p-value and its df."""
        if not self._kept:
            return []
        count, yardstick = len(self.design.slopes), self._within
        variances = self._fit.covariance(np.zeros((count, self.design.n_groups)), np.eye(count))
        df = None if yardstick.df == math.inf else yardstick.df
        return [
            (yardstick.quantity(*figures), yardstick.test(*figures)[1], df)
            for figures in zip(
                self._fit.coefficients.tolist(), variances.diagonal().tolist(), strict=False
            )
        ]

    def expression(self, expression: Expression) -> Quantity:
        """Its range over the joint confidence region, so a plain ratio has its pair's interval."""
        named = sorted(
            (self._names.index(name) for name in names_in(expression)), key=self.empty.__getitem__
        )
        fitted, z = (
            [group for group in named if not self.empty[group]],
            normal_quantile(self._level),
        )
        names = [self._names[group] for group in named]
        bounds = [
            ranges.rate_at_signed_root(self._curve(group), z) for group in named[len(fitted) :]
        ]
        centre, spread, radius = np.zeros((0, 1)), np.zeros((0, 0)), z
        if fitted:
            places = [self._places[group] for group in fitted]
            centre = self._fit.levels[places, None]
            # How the expression changes with each log rate, by a complex step.
            nudged = [
                *np.exp(centre + 1e-20j * np.eye(len(fitted))),
                *(each(np.ones(1)) for each in bounds),
            ]
            weights = evaluate(expression, dict(zip(names, nudged, strict=True))).imag
            yardstick = self._yardstick(fitted, np.nan_to_num(weights, posinf=0, neginf=0))
            chosen = np.equal.outer(places, np.arange(self.design.n_groups)) * 1.0
            spread, radius = (
                yardstick.reach * np.linalg.cholesky(self._fit.covariance(chosen)),
                yardstick.t,
            )

        def rates(points: Floats) -> Floats:
            logs = centre + np.clip(spread @ points[: len(fitted)], -WIDEST_LOG, WIDEST_LOG)
            zeros = (each(row) for each, row in zip(bounds, points[len(fitted) :], strict=True))
            return np.vstack([np.exp(logs), *zeros])

        empty = [self.empty[group] for group in named]
        return ranges.interval(expression, ranges.ConfidenceRegion(names, rates, empty, radius))

    def moved(self, shifts: Floats) -> tuple[Floats, Floats]:
        """How each group's log rate and each slope would move, if the assays' did: a column
        each."""
        groups = self._design.means(np.ones(len(shifts)), shifts)
        if not self._kept:
            return groups, groups[:0]
        fit, fitted = self._fit, ~np.array(self.empty)
        moves = [
            Solution(
                self.design,
                replace(fit.responses, y=column),
                fit.assay_variance,
                fit.block_variance,
            )
            for column in shifts[fitted[self._design.groups]].T
        ]
        groups[fitted] = np.array([each.levels for each in moves]).T
        return groups, np.array([each.coefficients for each in moves]).T

    @property
    def _tails(self) -> Floats:
        return np.array([(1 - self._level) / 2, (1 + self._level) / 2])

    def assay_sd(self) -> Quantity:
        if self._assay_sd is not None or not self._kept:
            return Quantity(self._assay_sd, estimated=self._assay_sd is None)
        return _deviation(
            self._fit.assay_variance, self._q, special.chdtri(self.design.df, self._tails)
        )

    def block_sd(self) -> Quantity | None:
        """Its interval is Wald's (1940), from the F ratio of between blocks to within them."""
        if self.design.blocks is None or not self._kept:
            return None
        variance, df, within = self._fit.assay_variance, self.design.block_df, self._within
        if within.df == math.inf:
            quantiles = special.chdtri(df, self._tails)
        else:
            quantiles = df * special.fdtri(df, within.df, self._tails) * within.mean_square
        inside = self._q(variance)
        return _deviation(
            self._fit.block_variance, lambda each: self._q(variance, each) - inside, quantiles
        )

    def agreement(self) -> Agreement | None:
        if not self._kept or (df := self.design.df) < 1:
            return None
        deviance = max(mixed_model.fit(self._kept, self.design, 0, FIXED).q, 0)
        return Agreement(deviance, df, float(special.chdtrc(df, deviance)))
