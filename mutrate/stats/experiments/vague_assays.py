"""Assays whose ranges or censoring are too wide to show how repeats vary.

Counts such as "under 100" fit a whole stretch of rates about equally well. Their residual is then
small whatever the repeats do. Counted as a repeat, it would shrink the mean square and add a degree
of freedom. So such an assay keeps its weight in the fit, and stays out of the mean square.
"""

import numpy as np

from mutrate.stats.arrays import Flags, Floats
from mutrate.stats.mixed_model.least_squares import LeastSquares
from mutrate.stats.mixed_model.reml import LEAST_INFORMATION

# A vague assay's working variance is above this, which is a standard error of 0.5 in logs,
LEAST_VAGUE_VARIANCE = 0.25
# and it is more than this many times that of the usual assay.
TIMES_USUAL_VARIANCE = 3.0
# Above this variance an assay is vague even if all the others are. Its interval spans 2500-fold.
ALWAYS_VAGUE_VARIANCE = 4.0
CONTRADICTING_RESIDUAL = 1.96  # an assay that is this far from the others does show scatter


def squared_residuals(solution: LeastSquares) -> Floats:
    """Return each assay's squared standardised residual from what the other assays predict."""
    variances = np.maximum(solution.score_variances("assay"), LEAST_INFORMATION)
    return np.asarray(solution.weighted_residuals**2 / variances)


def vague_assays(solution: LeastSquares, is_coarse: Flags) -> Flags:
    """Return which assays are vague, of the coarse ones: mostly ranges, or wholly censored."""
    variances = solution.responses.variances
    usual = variances.min() if is_coarse.all() else np.median(variances[~is_coarse])
    limit = np.clip(TIMES_USUAL_VARIANCE * usual, LEAST_VAGUE_VARIANCE, ALWAYS_VAGUE_VARIANCE)
    agrees = squared_residuals(solution) < CONTRADICTING_RESIDUAL**2
    return np.asarray(is_coarse & (variances > limit) & agrees)
