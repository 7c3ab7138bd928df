"""Repeated assays: a rate for each group, contrasts and slopes, and how much repeats vary."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mutrate.errors import InputError
from mutrate.stats.experiments.comparison import NO_COMPARISON, Comparison, is_undetermined
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.regression import KNOWN_SD_ADVICE, AssaySd, Regression
from mutrate.stats.experiments.separated_assays import SeparatedAssays
from mutrate.stats.experiments.separation import separation
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model import reml, variance_intervals
from mutrate.stats.mixed_model.inference import ContrastEstimate, MixedModelFit
from mutrate.stats.mixed_model.least_squares import FIXED_VARIANCE
from mutrate.stats.profiles.profile_likelihood import RateProfile

WIDEST_LOG = 150.0  # an interval that is this wide on each side, in logs, bounds nothing


@dataclass(frozen=True)
class Heterogeneity:
    """The likelihood-ratio test that a group's assays share one rate, given blocks and slopes."""

    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True)
class SlopeEstimate:
    """A change in log rate for each unit of a covariate, or a difference between two such."""

    quantity: Quantity
    statistic: float | None
    p_value: float
    df: float | None


def _exponential(log: Quantity) -> Quantity:
    """Return a rate or a ratio from the quantity of its log, which has all its numbers."""
    value, se, low, high = (
        number or 0.0 for number in (log.value, log.se, log.ci_low, log.ci_high)
    )
    # A limit so far out is given as the end of its range, or as the nearer bound that it implies.
    ci_low = math.exp(min(low, WIDEST_LOG)) if low > -WIDEST_LOG else 0.0
    ci_high = math.exp(max(high, -WIDEST_LOG)) if high < WIDEST_LOG else None
    if abs(value) > WIDEST_LOG:
        return Quantity(None, None, ci_low, ci_high)
    if high - value >= WIDEST_LOG:
        ci_low, ci_high = 0.0, None
    return Quantity(math.exp(value), math.exp(value) * se, ci_low, ci_high)


def _finite_df(estimate: ContrastEstimate) -> float | None:
    return None if estimate.df == math.inf else estimate.df


class Experiment:
    """The analysis of a design. A group whose counts are all zero or all censored gets a bound."""

    def __init__(
        self,
        profiles: Sequence[RateProfile],
        design: Design,
        names: Sequence[str],
        assay_sd: AssaySd,
        level: float,
        regression: Regression | None = None,
    ) -> None:
        """`profiles` are those of the assays' log rates, and `names` those of the groups.

        `regression` is that of these same assays, if it has been made already.
        """
        self.profiles = profiles
        self.design = design
        self.names = names
        self.number_of = {name: group for group, name in enumerate(names)}
        self.assay_sd_option = assay_sd
        self.level = level
        self.separation = separation(design, np.array([own.flat_side for own in profiles]))
        self.flat_sides = self.separation.group_sides
        self._regression = regression
        if self.separation.is_fitted.any():
            self._regression = regression or Regression(
                profiles, design, self.separation, names, assay_sd
            )
        elif isinstance(assay_sd, str) and np.unique(design.repeats).size == len(names):
            detail = "No group has a repeat, so nothing shows how repeats vary."
            raise InputError("assay_sd_required", f"{detail} {KNOWN_SD_ADVICE}", "assay_sd")

    @lazy
    def separated(self) -> SeparatedAssays:
        """Return the inference on the assays that stay out of the regression."""
        fitted = (self.regression, self.fit) if self.has_regression else None
        known_sd = 0 if isinstance(self.assay_sd_option, str) else self.assay_sd_option
        return SeparatedAssays(self.profiles, self.design, self.separation, fitted, known_sd)

    @property
    def has_regression(self) -> bool:
        """Return whether any group has a finite rate, and so whether there is a regression."""
        return self._regression is not None

    @property
    def regression(self) -> Regression:
        """Return the mixed model of the assays that are not separated."""
        assert self._regression is not None
        return self._regression

    @property
    def fit(self) -> MixedModelFit:
        """Return the fit that was asked for."""
        is_per_group = self.assay_sd_option == "per_group"
        return self.regression.per_group_fit if is_per_group else self.regression.common_fit

    def with_own_scatter(self) -> "Experiment":
        """Return the analysis in which each group has its own variance between repeats."""
        return Experiment(
            self.profiles, self.design, self.names, "per_group", self.level, self._regression
        )

    def estimate(self, groups: Mapping[int, float]) -> ContrastEstimate:
        """Return the estimate of a linear combination of log rates, of groups with finite ones."""
        return self.fit.estimate(self.regression.contrast(groups))

    def rate(self, group: int) -> Quantity:
        """Return a group's rate: the geometric mean over its repeats."""
        side = self.flat_sides[group]
        if not side:
            return _exponential(self.estimate({group: 1}).quantity(self.level))
        profile = self.separated.rate_profile(group)
        z = normal_quantile(self.level)
        if side > 0:
            return Quantity(None, None, math.exp(profile.confidence_limit(-z)) if profile else 0.0)
        log_limit = profile.confidence_limit(z) if profile else math.inf
        return Quantity(0.0, None, 0.0, None if log_limit == math.inf else math.exp(log_limit))

    def compare(self, group: int, reference: int) -> Comparison:
        """Return the fold change of a group over a reference."""
        return self.ratio({group: 1, reference: -1})

    def ratio(self, powers: Mapping[int, int]) -> Comparison:
        """Return the product of some groups' rates, each to the power 1 or −1, with its test."""
        if not any(self.flat_sides[group] for group in powers):
            estimate = self.estimate(powers)
            statistic, p_value = estimate.test()
            quantity = _exponential(estimate.quantity(self.level))
            return Comparison(quantity, statistic, p_value, df=_finite_df(estimate))

        if is_undetermined((self.flat_sides[group], power) for group, power in powers.items()):
            return NO_COMPARISON
        return self.separated.ratio(powers, normal_quantile(self.level))

    def _finite_slope(self, slopes: Mapping[int, float]) -> SlopeEstimate:
        estimate = self.fit.estimate(self.regression.contrast(slopes=slopes))
        return SlopeEstimate(estimate.quantity(self.level), *estimate.test(), _finite_df(estimate))

    def _infinite_slope(self, index: int) -> SlopeEstimate:
        """Return the one limit of a slope that is infinite, and its likelihood-ratio test."""
        quantity, deviance = self.separated.infinite_slope(index, normal_quantile(self.level))
        return SlopeEstimate(quantity, deviance, float(special.chdtrc(1, deviance)), None)

    def slopes(self) -> dict[int, SlopeEstimate]:
        """Return each slope that the data say anything of, by its place in the design."""
        estimates = {
            index: self._finite_slope({index: 1}) for index in self.separation.finite_slopes
        }
        estimates |= {
            index: self._infinite_slope(index) for index in self.separation.infinite_slopes
        }
        return dict(sorted(estimates.items()))

    def slope_difference(self, index: int, reference: int) -> SlopeEstimate | None:
        """Return one slope less another, or None unless both are finite."""
        if {index, reference} <= set(self.separation.finite_slopes):
            return self._finite_slope({index: 1, reference: -1})
        return None

    def assay_sd(self) -> Quantity:
        """Return the deviation between repeats, as one value for all the groups."""
        if not isinstance(self.assay_sd_option, str):
            return Quantity(self.assay_sd_option, estimated=False)
        if not self.has_regression:
            return Quantity(None)
        fit = self.regression.common_fit
        units = np.ones(self.regression.terms.n_units("repeat"), bool)
        return variance_intervals.q_profile(
            fit, "repeat", units, fit.strata.df["repeat"], self.level
        )

    def own_assay_sd(self, group: int) -> Quantity | None:
        """Return a group's own deviation between repeats, if it was asked for and has one."""
        if self.assay_sd_option != "per_group" or self.flat_sides[group]:
            return None
        df = self.regression.own_df(group)
        if not df:
            return None
        units = self.regression.repeats_of(group)
        return variance_intervals.q_profile(self.fit, "repeat", units, df, self.level)

    def duplicate_sd(self) -> Quantity | None:
        """Return the deviation between the duplicates of a repeat, if the design shows it."""
        if not self.has_regression or not self.regression.strata.df["assay"]:
            return None
        fit = self.fit
        units = np.ones(self.regression.terms.n_assays, bool)
        return variance_intervals.q_profile(fit, "assay", units, fit.strata.df["assay"], self.level)

    def block_sd(self) -> Quantity | None:
        """Return the deviation between blocks, if the design tells it from that between repeats."""
        if not self.has_regression or self.regression.terms.blocks is None:
            return None
        return variance_intervals.block_sd(self.fit, self.level)

    def heterogeneity(self) -> Heterogeneity | None:
        """Return the test that the counts alone explain how the assays of each group differ."""
        if not self.has_regression:
            return None
        regression = self.regression
        df = self.fit.strata.df["assay"] + self.fit.strata.df["repeat"]
        if df < 1:
            return None
        only_blocks = regression.terms.variances(block=FIXED_VARIANCE)
        solution = reml.fit(regression.profiles, regression.terms, [], only_blocks)
        # Vague assays have no degrees of freedom, so their own deviances are left out too.
        own_deviances = solution.weighted_residuals**2 * solution.responses.variances
        of_vague = float(own_deviances[regression.is_vague].sum())
        deviance = max(solution.residual_sum_of_squares - of_vague, 0)
        return Heterogeneity(deviance, df, float(special.chdtrc(df, deviance)))
