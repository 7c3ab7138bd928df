"""Outlying assays and repeats, by studentised deleted residuals with Bonferroni's correction."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from mutrate.stats.arrays import Floats, Integers
from mutrate.stats.mixed_model.inference import LowerStratum, MixedModelFit

FALSE_ALARM_RATE = 0.05  # for a whole experiment
LEAST_REDUNDANCY = 0.01  # a unit with less of a residual than this has nothing to be compared with
FEWEST_DF = 1.5  # one goes to the deleted unit, and some must be left to show the usual scatter
TIE = 1e-3  # two statistics that are this close, in proportion, cannot be told apart


@dataclass(frozen=True)
class Outlier:
    """An assay, or the duplicates of a repeat, far from what the others predict."""

    assays: Integers
    log_ratio: float  # of its rate to that prediction
    # Other assays that are as far off the other way, as when a group has only two repeats.
    rivals: Integers


def deleted_residuals(fit: MixedModelFit, stratum: LowerStratum) -> Floats:
    """Return each unit's log rate less what the other units predict, or 0 if they cannot."""
    solution = fit.solution.within(stratum)
    variances = solution.score_variances(stratum)
    is_predicted = variances * solution.own_variances(stratum) > LEAST_REDUNDANCY
    return np.where(
        is_predicted, solution.scores(stratum) / np.where(is_predicted, variances, 1), 0
    )


def _p_values(fit: MixedModelFit, stratum: LowerStratum) -> Floats:
    """Return each unit's two-sided p-value, or NaN where it cannot be tested."""
    residuals = fit.residuals[stratum]
    is_testable = (residuals.expected > LEAST_REDUNDANCY) & fit.strata.informative_units(stratum)
    squares = residuals.squares / np.maximum(residuals.expected, LEAST_REDUNDANCY)
    p_values = np.full(squares.size, np.nan)
    for mean_square in fit.mean_squares[stratum]:
        if mean_square.df >= FEWEST_DF:
            units = mean_square.units & is_testable
            df = mean_square.df - 1
            others = np.maximum(mean_square.ratio * mean_square.df - squares[units], 1e-12) / df
            p_values[units] = 2 * special.stdtr(df, -np.sqrt(squares[units] / others))

    # The others may agree by chance, so a unit must also be further off than its counts allow.
    counts_alone = fit.solution.with_variances(**{stratum: 0.0}).within(stratum)
    variances = np.maximum(counts_alone.score_variances(stratum), 1e-300)
    z = np.abs(counts_alone.scores(stratum)) / np.sqrt(variances)
    return np.asarray(np.maximum(p_values, 2 * special.ndtr(-z)))


def outliers(fit: MixedModelFit) -> list[Outlier]:
    """Return the units that are significantly far from the others."""
    p_values = {stratum: _p_values(fit, stratum) for stratum in fit.residuals}
    n_tests = sum(int(np.count_nonzero(~np.isnan(values))) for values in p_values.values())
    significant: list[Outlier] = []
    for stratum, values in p_values.items():
        is_outlying = values * n_tests < FALSE_ALARM_RATE
        unit_of_assay = fit.solution.terms.unit_of_assay(stratum)
        log_ratios = deleted_residuals(fit, stratum)
        # An outlier drags its neighbours' residuals with it, so each group gives only its worst.
        groups = fit.solution.terms.groups.levels
        for group in np.unique(groups[is_outlying[unit_of_assay]]):
            units = np.unique(unit_of_assay[(groups == group) & is_outlying[unit_of_assay]])
            worst = units[values[units].argmin()]
            is_tied = np.isclose(values, values[worst], rtol=TIE, atol=0)
            is_tied[worst] = False
            outlier = Outlier(
                assays=np.flatnonzero(unit_of_assay == worst),
                log_ratio=float(log_ratios[worst]),
                rivals=np.flatnonzero(is_tied[unit_of_assay]),
            )
            named = (np.concatenate([other.assays, other.rivals]) for other in significant)
            if not any(np.isin(outlier.assays, assays).any() for assays in named):
                significant.append(outlier)
    return significant
