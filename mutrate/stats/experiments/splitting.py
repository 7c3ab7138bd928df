"""The test that a label which the analysis ignores splits the groups into different rates."""

from dataclasses import replace

import numpy as np
from scipy import special

from mutrate.stats.arrays import Integers
from mutrate.stats.experiments.experiment import Experiment
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.terms import Contrast, Factor

FEWEST_DF = 2


def p_value(experiment: Experiment, values: Integers) -> float | None:
    """Return the p-value of the F test for a rate at each value of a label, within each group.

    It is never below that of the counts alone, and is None if the design leaves no test.
    """
    regression = experiment.regression
    solution = regression.common_fit.solution
    values = values[regression.assays]
    singly = replace(regression.terms, repeats=Factor(np.arange(values.size)))
    split = replace(singly, groups=Factor(singly.groups.levels * (values.max() + 1) + values))
    added_df = split.groups.n_levels - singly.groups.n_levels
    df = experiment.fit.strata.df["assay"] + experiment.fit.strata.df["repeat"] - added_df
    if not added_df or df < FEWEST_DF:
        return None
    # The label may stand in for a covariate, so the slopes are held at their estimates.
    fitted_slopes = [
        solution.weights(Contrast(np.zeros(singly.groups.n_levels), unit))
        @ solution.responses.log_rates
        for unit in np.eye(singly.slopes.shape[1])
    ]
    log_rates = solution.responses.log_rates - singly.slopes @ np.array(fitted_slopes)
    responses = replace(solution.responses, log_rates=log_rates)
    singly, split = (replace(terms, slopes=terms.slopes[:, :0]) for terms in (singly, split))

    def sums_of_squares(variance: float) -> tuple[float, float]:
        variances = singly.variances(repeat=variance)
        together, apart = (
            LeastSquares(terms, responses, variances).within("repeat") for terms in (singly, split)
        )
        left = apart.residual_sum_of_squares
        return max(together.residual_sum_of_squares - left, 0), left

    explained, left = sums_of_squares(
        solution.variances["assay"][0] + solution.variances["repeat"][0]
    )
    by_scatter = special.fdtrc(added_df, df, explained / added_df / max(left / df, 1e-300))
    by_counts = special.chdtrc(added_df, sums_of_squares(0)[0])
    return float(max(by_scatter, by_counts))
