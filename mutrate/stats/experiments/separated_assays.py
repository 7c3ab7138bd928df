"""Bounds and tests for the assays that stay out of an experiment's regression.

Their counts are extreme: all zero, or all censored. They are set against what the regression
predicts for the same blocks and the same titres. So what they share with the other assays cancels,
as it does between two groups that have finite rates.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # its subpackages load on first use
from scipy import special

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.experiments import comparison, separated_profiles
from mutrate.stats.experiments.comparison import NO_COMPARISON, Comparison
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.regression import Regression
from mutrate.stats.experiments.separated_profiles import (
    ExtremesAlongSlope,
    InfiniteSlopeProfile,
    Scatter,
)
from mutrate.stats.experiments.separation import Separation
from mutrate.stats.inference.intervals import Quantity
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model.inference import ContrastEstimate, LowerStratum, MixedModelFit
from mutrate.stats.profiles.combined import NormalProfile, ShiftedProfile, with_normal_error
from mutrate.stats.profiles.mid_p import with_mid_p
from mutrate.stats.profiles.profile_likelihood import ProfileLikelihood, RateProfile

SMALLEST_Z = 1e-3
LARGEST_Z = 32.0  # its tail probability is about 1e-224
STANDARD_ERRORS = 1e-6, 1e4  # in logs: as good as exact, and as good as unknown


def _as_normal(estimate: ContrastEstimate, z: float) -> RateProfile:
    """Return the normal likelihood whose limits at ±z are those of the estimate, by Student's t."""
    standard_error = estimate.margin_at(z) / z
    return NormalProfile(estimate.value, float(np.clip(standard_error, *STANDARD_ERRORS)))


def _added_by_t(estimate: ContrastEstimate, z: float) -> float:
    """Return the further variance that takes a normal limit at z to the estimate's own limit."""
    standard_error = min(estimate.margin_at(z) / z, STANDARD_ERRORS[1])
    return max(standard_error**2 - estimate.model_variance, 0)


def _null_deviance(profile_at: Callable[[float], ProfileLikelihood]) -> float:
    """Return the z² at which the interval just reaches 0, given the profile that serves at each z.

    The test then agrees with the interval at every confidence level, and depends on none.
    """

    def excess(z: float) -> float:
        return math.sqrt(profile_at(z).deviance(0)) - z

    low, high = SMALLEST_Z, 1.0
    if excess(low) <= 0:
        return profile_at(low).deviance(0)
    while excess(high) > 0:
        if high >= LARGEST_Z:
            return profile_at(high).deviance(0)
        low, high = high, 2 * high
    return float(scipy.optimize.brentq(excess, low, high, xtol=1e-8)) ** 2


def _comparison(profile_at: Callable[[float], ProfileLikelihood], z: float) -> Comparison:
    """Return a ratio with its test, given the profile of its log that serves at each z."""
    deviance = _null_deviance(profile_at)
    fold_change = comparison.of_profile(profile_at(z), z).fold_change
    return Comparison(fold_change, deviance, float(special.chdtrc(1, deviance)))


@dataclass(frozen=True)
class _Setting:
    """The blocks and the known errors of some separated assays, on average."""

    known_errors: Floats
    # Both are None unless the regression has seen every block of these assays.
    block_shares: Floats | None = None  # for each block of the regression
    block_effects: Floats | None = None  # for each assay of the design, from that average


class SeparatedAssays:
    """The groups that have only a bound, and the assays that make a slope infinite."""

    def __init__(
        self,
        profiles: Sequence[RateProfile],
        design: Design,
        separation: Separation,
        fitted: tuple[Regression, MixedModelFit] | None,
        known_sd: float,
    ) -> None:
        """`fitted` is None if no group has a finite rate, and repeats then vary by `known_sd`."""
        self._profiles = profiles
        self._design = design
        self._separation = separation
        self._fitted = fitted
        self._known_sd = known_sd
        self._against_others: dict[int, tuple[_Setting, RateProfile]] = {}

    def rate_profile(self, group: int) -> RateProfile | None:
        """Return the mid-p profile of a separated group's log rate, or None if it has no bound."""
        is_used = self._bounding_assays(group)
        if not is_used.any():
            return None
        known = self._mean_known_errors(is_used)
        return with_normal_error(with_mid_p(self._pool(is_used)), float(known @ known))

    def ratio(self, powers: Mapping[int, int], z: float) -> Comparison:
        """Return a product of rates, each to the power 1 or −1, of which some have only a bound."""
        bounded = [group for group in powers if self._separation.group_sides[group]]
        if not all(self._bounding_assays(group).any() for group in bounded):
            return NO_COMPARISON
        others = {group: power for group, power in powers.items() if group not in bounded}
        if len(bounded) > 1:
            return self._ratio_of_several(bounded, others, powers, z)
        (group,) = bounded
        if group not in self._against_others:
            is_used = self._bounding_assays(group)
            setting = self._setting(is_used)
            self._against_others[group] = setting, self._pool(is_used, setting.block_effects)
        setting, extremes = self._against_others[group]

        power = powers[group]
        prediction = self._predict({other: -power * own for other, own in others.items()}, setting)

        def profile_at(z: float) -> RateProfile:
            terms = [(extremes, power), (_as_normal(prediction, z), -power)]
            return comparison.log_ratio_profile(terms)

        return _comparison(profile_at, z)

    def _ratio_of_several(
        self, bounded: list[int], others: Mapping[int, int], powers: Mapping[int, int], z: float
    ) -> Comparison:
        """Return a ratio with several bounded rates, such as that of crowded plates over zeros.

        No block's effect is taken to cancel, which errs on the side of caution.
        """
        terms = [(self._pool(self._bounding_assays(group)), powers[group]) for group in bounded]
        known = sum(
            powers[group] * self._mean_known_errors(self._bounding_assays(group))
            for group in bounded
        )
        if not others:
            of_counts = comparison.log_ratio_profile(terms)
            scatters = self._estimated_scatters(bounded)

            def profile_at(z: float) -> RateProfile:
                # The pools hold the fitted variances already, so only what Student's t adds is new.
                added = sum(_added_by_t(scatter, z) for scatter in scatters)
                return with_normal_error(of_counts, float(np.dot(known, known)) + added)

            return (
                _comparison(profile_at, z) if scatters else comparison.of_profile(profile_at(z), z)
            )
        prediction = self._predict(others, _Setting(-np.asarray(known)))
        return _comparison(
            lambda z: comparison.log_ratio_profile([*terms, (_as_normal(prediction, z), 1)]), z
        )

    def _estimated_scatters(self, bounded: list[int]) -> list[ContrastEstimate]:
        """Return the errors that a ratio of these groups would have from each estimated variance.

        Each is that of groups with as many repeats, counted as precisely as the regression's.
        """
        if self._fitted is None:
            return []
        regression, _ = self._fitted
        fit = regression.common_fit
        used = [self._bounding_assays(group) for group in bounded]
        scatters = []
        if fit.residuals:
            stratum: LowerStratum = "repeat" if "repeat" in fit.residuals else "assay"
            units = self._design.repeats if stratum == "repeat" else np.arange(len(self._profiles))
            own = fit.solution.own_variances(stratum)[fit.strata.informative_units(stratum)]
            usual = own.size / float((1 / own).sum())
            variance = sum(usual / np.unique(units[is_used]).size for is_used in used)
            (mean_square,) = fit.mean_squares[stratum]
            scatters.append(
                ContrastEstimate(0, variance, mean_square.ratio * variance, mean_square.df)
            )
        if regression.terms.blocks is not None and self._design.blocks is not None:
            blocks = [frozenset(self._design.blocks[is_used].tolist()) for is_used in used]
            if len(set(blocks)) > 1:  # in the same blocks, their variance truly cancels
                of_block = float(fit.solution.variances["block"][0])
                variance = sum(of_block / len(of_group) for of_group in blocks)
                scatters.append(ContrastEstimate(0, variance, variance, fit.strata.df["block"]))
        return scatters

    def infinite_slope(self, index: int, z: float) -> tuple[Quantity, float]:
        """Return the one limit of a slope that is infinite, and the deviance of a slope of 0."""
        lines = self._lines_into_extremes(index)

        def profile_at(z: float) -> InfiniteSlopeProfile:
            return InfiniteSlopeProfile(
                [ExtremesAlongSlope(_as_normal(at_centre, z), own) for at_centre, own in lines]
            )

        profile = profile_at(z)
        steepest_rise = profile.confidence_limit(z) / profile.nearest
        quantity = Quantity(None)
        if math.isfinite(steepest_rise) and self._separation.infinite_slopes[index] < 0:
            quantity = Quantity(None, ci_high=steepest_rise)
        elif math.isfinite(steepest_rise):
            quantity = Quantity(None, ci_low=-steepest_rise)
        return quantity, _null_deviance(profile_at)

    def _lines_into_extremes(
        self, index: int
    ) -> list[tuple[ContrastEstimate, list[tuple[float, RateProfile]]]]:
        """Return each group's log rate at the slope's centre, with its assays at each distance."""
        design = self._design
        slope = design.slopes[index]
        offsets = slope.values - self._separation.centres[slope.label]
        is_beyond = design.scope(slope) & (offsets != 0)
        is_beyond &= np.isin(design.groups, design.groups[self._separation.is_fitted])
        lines = []
        for group in np.unique(design.groups[is_beyond]).tolist():
            in_group = is_beyond & (design.groups == group)
            setting = self._setting(in_group)
            extremes = [
                (abs(offset), self._pool(in_group & (offsets == offset), setting.block_effects))
                for offset in np.unique(offsets[in_group]).tolist()
            ]
            lines.append((self._predict({group: 1}, setting), extremes))
        return lines

    def _bounding_assays(self, group: int) -> Flags:
        """Return a group's assays, but for those that an infinite slope takes to an extreme."""
        is_used = self._design.groups == group
        for index in self._separation.infinite_slopes:
            slope = self._design.slopes[index]
            is_used &= slope.values == self._separation.centres[slope.label]
        return np.asarray(is_used)

    def _mean_known_errors(self, is_used: Flags) -> Floats:
        """Return the change in these assays' mean log rate for each known error."""
        return np.array([error[is_used].mean() for error in self._design.known_errors])

    def _setting(self, is_used: Flags) -> _Setting:
        assert self._fitted is not None
        regression, fit = self._fitted
        known_errors = self._mean_known_errors(is_used)
        blocks = self._design.blocks
        if blocks is None or regression.terms.blocks is None:
            return _Setting(known_errors)
        is_in_block = np.equal.outer(blocks, np.unique(blocks[regression.assays]))
        if not is_in_block[is_used].any(axis=1).all():
            return _Setting(known_errors)
        shares = is_in_block[is_used].mean(axis=0)
        effects = fit.solution.variances["block"] * fit.solution.scores("block")
        return _Setting(known_errors, shares, is_in_block @ effects - shares @ effects)

    def _predict(self, groups: Mapping[int, float], setting: _Setting) -> ContrastEstimate:
        """Return a combination of log rates, as it would be measured in this setting."""
        assert self._fitted is not None
        regression, fit = self._fitted
        contrast = replace(regression.contrast(groups), known_errors=setting.known_errors)
        if setting.block_shares is not None:
            contrast = replace(contrast, blocks=setting.block_shares)
        return fit.estimate(contrast)

    def _pool(self, is_used: Flags, block_effects: Floats | None = None) -> RateProfile:
        """Return the profile of one log rate for extreme assays, at the covariates' centres.

        Without `block_effects`, the variation between blocks adds to that between repeats.
        """
        shifts = self._slope_effects + (0 if block_effects is None else block_effects)
        assays = np.flatnonzero(is_used).tolist()
        profiles = [ShiftedProfile(self._profiles[assay], -shifts[assay]) for assay in assays]
        scatter = self._scatter(with_blocks=block_effects is None)
        return separated_profiles.pooled_extremes(profiles, self._design.repeats[is_used], scatter)

    @lazy
    def _slope_effects(self) -> Floats:
        """Return how far the finite slopes put each assay's log rate from that at the centres."""
        effects = np.zeros(len(self._profiles))
        if self._fitted is None:
            return effects
        regression, fit = self._fitted
        for index in self._separation.finite_slopes:
            slope = self._design.slopes[index]
            distances = slope.values - self._separation.centres[slope.label]
            value = fit.estimate(regression.contrast(slopes={index: 1})).value
            effects += value * distances * self._design.scope(slope)
        return effects

    def _scatter(self, with_blocks: bool) -> Scatter:
        if self._fitted is None:
            return Scatter(of_repeat=self._known_sd**2)
        regression, _ = self._fitted
        variances = regression.common_fit.solution.variances
        of_block = variances["block"].max(initial=0) if with_blocks else 0
        return Scatter(variances["assay"][0], variances["repeat"][0] + of_block)
