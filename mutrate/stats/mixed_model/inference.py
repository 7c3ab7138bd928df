"""The test and the interval of any contrast, with the degrees of freedom that the design gives it.

A contrast is judged in the lowest stratum that can estimate it. Its variance is scaled by the mean
square of that stratum's residuals (Knapp and Hartung 2003), so a balanced design with precise
assays gives the t test on the repeats' means, paired if there are blocks. Where known errors or
several estimated variances share in it, the degrees of freedom are Satterthwaite's (1946). No
interval is narrower than the normal one at the fitted variances, and none has more degrees of
freedom than its titres' plates allow.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.inference.intervals import Quantity, normal_quantile
from mutrate.stats.lazy import lazy
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.reml import VarianceComponent
from mutrate.stats.mixed_model.strata import Strata
from mutrate.stats.mixed_model.terms import Contrast
from mutrate.stats.profiles.student import Variance, df_of_plates, satterthwaite_df, t_of_normal

LowerStratum = Literal["assay", "repeat"]
TINY = 1e-300
ROUNDING = 1e-9  # a share of a variance that is too small to be more
NEGLIGIBLE_VARIANCE = 1e-16  # what rounding leaves of an error that cancels in a contrast
FEWEST_TRUSTED_DF = 1.9  # a variance from two repeats has fewer, and one from three has more


@dataclass(frozen=True)
class ContrastEstimate:
    """A contrast's estimate, and what its interval and its test are made from."""

    value: float
    model_variance: float  # at the fitted variances
    scaled_variance: float  # by the mean squares of the residuals
    df: float  # infinite if no estimated variance takes part

    def t_quantile(self, level: float) -> float:
        """Return the quantile of Student's t for an interval at this level."""
        return t_of_normal(normal_quantile(level), self.df)

    def margin_at(self, z: float) -> float:
        """Return half the width of the interval that has the tails of a normal ±z."""
        by_t = t_of_normal(z, self.df) * math.sqrt(self.scaled_variance)
        return max(by_t, z * math.sqrt(self.model_variance))

    def margin(self, level: float) -> float:
        """Return half the width of the interval."""
        return self.margin_at(normal_quantile(level))

    def quantity(self, level: float) -> Quantity:
        """Return the estimate with its interval, and the standard error that gives that by t."""
        margin = self.margin(level)
        se = margin / self.t_quantile(level)
        return Quantity(self.value, se, self.value - margin, self.value + margin)

    def test(self) -> tuple[float, float]:
        """Return the t statistic for a true value of 0, and its two-sided p-value."""
        t = abs(self.value) / math.sqrt(max(self.scaled_variance, TINY))
        tail = float(special.stdtr(self.df, -t))
        normal_tail = float(special.ndtr(-abs(self.value) / math.sqrt(self.model_variance)))
        if normal_tail > tail:
            tail = normal_tail
            t = min(t, abs(float(special.stdtrit(self.df, tail))))
        return math.copysign(t, self.value), 2 * tail


@dataclass(frozen=True)
class MeanSquare:
    """The residuals of one variance component's units."""

    units: Flags
    ratio: float  # of their sum of squares to what the fitted variances predict
    df: float


@dataclass(frozen=True)
class _Part:
    """The part of a contrast's variance that one estimated variance accounts for."""

    variance: float
    mean_square: float
    df: float
    # Its share of the estimated parts, and its degrees of freedom, if all units varied alike.
    share_if_alike: float
    df_if_alike: float


@dataclass(frozen=True)
class StratumResiduals:
    """The residuals of a stratum's units, with every higher term taken as fixed."""

    squares: Floats  # each unit's squared residual over its own variance
    expected: Floats  # what the fitted variances predict for that

    @staticmethod
    def of(solution: LeastSquares, stratum: LowerStratum) -> "StratumResiduals":
        """Return the residuals at a solution's variances."""
        within = solution.within(stratum)
        own = within.own_variances(stratum)
        expected = np.maximum(within.score_variances(stratum) * own, 0)
        return StratumResiduals(within.scores(stratum) ** 2 * own, expected)

    def mean_square(self, units: Flags) -> float:
        """Return the sum of squares of some units over its expectation."""
        return float(self.squares[units].sum() / max(self.expected[units].sum(), TINY))


class MixedModelFit:
    """A fitted mixed model."""

    def __init__(
        self,
        solution: LeastSquares,
        strata: Strata,
        components: Sequence[VarianceComponent],
    ) -> None:
        self.solution = solution
        self.strata = strata
        self.components = components

    @lazy
    def residuals(self) -> dict[LowerStratum, StratumResiduals]:
        """Return the residuals of each lower stratum in which a variance is estimated."""
        estimated = {component.stratum for component in self.components}
        lower: tuple[LowerStratum, ...] = "assay", "repeat"
        return {
            stratum: StratumResiduals.of(self.solution, stratum)
            for stratum in lower
            if stratum in estimated
        }

    @lazy
    def mean_squares(self) -> dict[LowerStratum, list[MeanSquare]]:
        """Return the mean square of each estimated component, by its stratum.

        The components of a stratum share its degrees of freedom as they share its residuals.
        """
        by_stratum: dict[LowerStratum, list[MeanSquare]] = {}
        for stratum, residuals in self.residuals.items():
            is_informative = self.strata.informative_units(stratum)
            total = max(residuals.expected[is_informative].sum(), TINY)
            by_stratum[stratum] = []
            for component in self.components:
                if component.stratum == stratum:
                    counted = component.units & is_informative
                    share = float(residuals.expected[counted].sum() / total)
                    df = max(share * self.strata.df[stratum], TINY)
                    mean_square = MeanSquare(component.units, residuals.mean_square(counted), df)
                    by_stratum[stratum].append(mean_square)
        return by_stratum

    def estimate(self, contrast: Contrast) -> ContrastEstimate:
        """Return the estimate of a contrast."""
        weights = self.solution.weights(contrast)
        sources = self.solution.standardised(contrast, weights)
        estimate = self._estimate_in_stratum(contrast, weights, sources)
        measured = self._measured_known_errors(sources) + self._measured_own_errors(weights)
        return replace(estimate, df=min(estimate.df, _df_of_sum(estimate.model_variance, measured)))

    def _measured_known_errors(self, sources: dict[str, Floats]) -> list[Variance]:
        """Return a contrast's variance from each known error that has few degrees of freedom."""
        terms = self.solution.terms
        if terms.error_freedom is None:
            return []
        return _of_finite_df(sources["known"] ** 2, terms.error_freedom.of_known_errors)

    def _measured_own_errors(self, weights: Floats) -> list[Variance]:
        """Return a contrast's variance from each assay's own error that has few."""
        freedom = self.solution.terms.error_freedom
        if freedom is None:
            return []
        return _of_finite_df(weights**2 * freedom.own_variances, freedom.of_own_variances)

    def _estimate_in_stratum(
        self, contrast: Contrast, weights: Floats, sources: dict[str, Floats]
    ) -> ContrastEstimate:
        """Return the estimate with the degrees of freedom of the stratum that judges it."""
        value = float(weights @ self.solution.responses.log_rates)
        variance = float(sum(deviations @ deviations for deviations in sources.values()))

        stratum = self.strata.of_contrast(contrast)
        if stratum == "block":
            # Satterthwaite's rule would give more freedom whenever a few blocks happen to agree.
            df = self.strata.df["block"]
            if "repeat" in self.residuals and self.solution.terms.share_of_nested_blocks <= 1 / 2:
                df = min(df, self.strata.df["repeat"])
            return ContrastEstimate(value, variance, variance, df)

        known = float(sources["known"] @ sources["known"])
        if stratum == "repeat" and "repeat" not in self.residuals:
            # The variance between repeats is given, so only that of duplicates may be estimated.
            known = variance - float(sources["assay"] @ sources["assay"])
            stratum = "assay"
        if stratum not in self.residuals:
            return ContrastEstimate(value, variance, variance, math.inf)
        parts = self._estimated_parts(stratum, weights, variance, known)
        known_df = _df_of_sum(known, self._measured_known_errors(sources))
        return _satterthwaite(value, variance, parts, known_df)

    def _estimated_parts(
        self, stratum: LowerStratum, weights: Floats, variance: float, known: float
    ) -> list[_Part]:
        """Return each component's part of a contrast's variance."""
        # A known error that differs between the units, as a titre for each day does, is in their
        # residuals too. It is then estimated along with their own variance, and is no surer.
        expected = self.residuals[stratum].expected[self.strata.informative_units(stratum)]
        inflation = max(self.strata.df[stratum] / max(expected.sum(), TINY), 1)
        estimated = min((variance - known) * inflation, variance)

        unit_weights = self.solution.terms.unit_sums(stratum, weights)
        by_unit = unit_weights**2 * self.solution.own_variances(stratum)
        by_unit *= estimated / by_unit.sum()
        shares_if_alike = unit_weights**2 / (unit_weights @ unit_weights)
        parts = []
        is_unclaimed = np.ones(by_unit.size, bool)
        for mean_square in self.mean_squares[stratum]:
            units = mean_square.units
            is_unclaimed &= ~units
            if own := float(by_unit[units].sum()):
                share = float(shares_if_alike[units].sum())
                df_if_alike = float(self.strata.df_by_unit[stratum][units].sum())
                parts.append(_Part(own, mean_square.ratio, mean_square.df, share, df_if_alike))
        if borrowed := float(by_unit[is_unclaimed].sum()):  # their variance is the pooled estimate
            share = float(shares_if_alike[is_unclaimed].sum())
            parts.append(
                _Part(borrowed, 1.0, self.strata.df[stratum], share, self.strata.df[stratum])
            )
        return parts


def _of_finite_df(variances: Floats, dfs: Floats) -> list[Variance]:
    """Return those of the variances that are not exact, and are more than rounding."""
    is_kept = np.isfinite(dfs) & (variances > NEGLIGIBLE_VARIANCE)
    return list(map(Variance, variances[is_kept].tolist(), dfs[is_kept].tolist()))


def _df_of_sum(total: float, parts: list[Variance]) -> float:
    """Return the degrees of freedom of a variance that is exact but for these parts."""
    rest = max(total - sum(part.value for part in parts), 0)
    return df_of_plates([*parts, Variance(rest)])


def _satterthwaite(
    value: float, variance: float, parts: list[_Part], known_df: float
) -> ContrastEstimate:
    """Return the estimate whose variance has these estimated parts, and a rest of known errors."""
    estimated = sum(part.variance for part in parts)
    known = max(variance - estimated, 0)
    if len(parts) == 1 and known < ROUNDING * variance:
        return ContrastEstimate(value, variance, parts[0].mean_square * variance, parts[0].df)
    scaled = known + sum(part.variance * part.mean_square for part in parts)
    # For the degrees of freedom, no variance is taken to be below what the counts alone give.
    floored = [Variance(part.variance * max(part.mean_square, 1), part.df) for part in parts]
    df = satterthwaite_df([*floored, Variance(known, known_df)])
    if len(parts) > 1 and min(part.df_if_alike for part in parts) < FEWEST_TRUSTED_DF:
        # Two repeats often agree by chance, and Welch's rule then forgets how little they show.
        if_alike = [Variance(estimated * part.share_if_alike, part.df_if_alike) for part in parts]
        df = min(df, satterthwaite_df([*if_alike, Variance(known, known_df)]))
    return ContrastEstimate(value, variance, scaled, max(df, 1.0))
