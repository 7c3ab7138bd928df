"""The fixed-point estimator: A(1) = 1 for every ρ, so the pgf at z = 1 − 1/ξ gives α alone.

With whole cultures plated that point is δ*, and at δ = 0 this is Luria and Delbrück's p₀ method.
"""

import math

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.fitting import empirical_pgf as empirical
from mutrate.stats.fitting.result import Fit
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.generating import RealKernel
from mutrate.stats.notes import Note


def fit(sample: Sample) -> Fit:
    unit = sample.model(1)
    log_z = np.array([math.log1p(-1 / unit.xi) if unit.xi > 1 else empirical.LOG_ZERO])
    if unit.xi <= 1 and sample.counts.all():
        raise InputError(
            "no_zero_counts",
            "The p₀ method needs at least one culture with no mutants, and this sample has none."
            " Use method 'ml' or 'gf'.",
            "method",
        )
    notes = empirical.check(sample, log_z, log_z[0])
    if unit.xi < 1:
        message = (
            "With part of each culture plated, the fixed point falls below z = 0. The estimate uses"
            f" the share of zeros instead, and so depends on the assumed rho = {unit.rho:g}."
        )
        notes = (*notes, Note("depends_on_rho", message))
    kernel = RealKernel(np.array([min(unit.xi, 1)]))(unit.rho)
    alpha = float((empirical.exponent(sample, log_z) / (unit.survival * kernel))[0])
    model = sample.model(alpha)
    return Fit(model, empirical.covariance(sample, model, log_z, np.eye(1)), notes)
