"""The fixed-point estimator: A(1) = 1 for every ρ, so the pgf at z = 1 − 1/ξ gives α alone.

With whole cultures plated that point is δ*, and at δ = 0 this is Luria and Delbrück's p₀ method.
"""

import math

import numpy as np

from mutrate.errors import InputError
from mutrate.stats.fitting import empirical_pgf
from mutrate.stats.fitting.result import PointEstimate
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.model.generating import RealKernel
from mutrate.stats.notes import Note


def fit(sample: Sample) -> PointEstimate:
    """Return α from the empirical pgf at the fixed point, or at 0 if it is below."""
    known = sample.family.default_model
    if known.xi > 1:
        log_z = np.array([math.log1p(-1 / known.xi)])
    elif sample.cultures.counts.all():
        detail = (
            "The p₀ method needs at least one culture with no mutants, and this sample has none."
            " Use method 'ml' or 'gf'."
        )
        raise InputError("no_zero_counts", detail, "method")
    else:
        log_z = np.array([empirical_pgf.LOG_ZERO])

    notes = empirical_pgf.check(sample.cultures, log_z, log_z[0])
    if known.xi < 1:
        message = (
            "With part of each culture plated, the fixed point falls below z = 0. The estimate uses"
            f" the share of zeros instead, and so depends on the assumed rho = {known.rho:g}."
        )
        notes = (*notes, Note("depends_on_rho", message))
    kernel = RealKernel(np.array([min(known.xi, 1)]))(known.rho)
    alpha = float((empirical_pgf.exponent(sample, log_z) / (known.survival * kernel))[0])
    model = sample.family.model(alpha)
    return PointEstimate(model, empirical_pgf.covariance(sample, model, log_z, np.eye(1)), notes)
