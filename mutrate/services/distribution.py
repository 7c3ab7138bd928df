"""Probabilities, quantiles, the generating function and the identifiability table."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from mutrate.schemas import distribution as schemas
from mutrate.schemas.fields import Notice
from mutrate.services import work
from mutrate.services.job import Job, job
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.stats.arrays import Floats
from mutrate.stats.model import identifiability as mimicry
from mutrate.stats.model.distribution import LDD, YD, Distribution
from mutrate.stats.model.parameters import RHO_MAX, RHO_MIN

# One row of the identifiability table takes this long. With constant lifetimes it is also charged
# for a recursion up to this count.
ROW_SECONDS = 0.015
ROW_LARGEST_COUNT = 4000


def check_grid(settings: Settings, points: int, field: str) -> None:
    """Refuse a field that asks for more points than the limit allows."""
    settings.check("grid_points", points, "grid points", "Ask for fewer at a time.", field)


def distribution_of(request: schemas.FamilyRequest) -> Distribution:
    """Return the distribution that is asked for: of a culture's count, or of one clone's."""
    if request.family == "ldd":
        return LDD(request.model)
    return YD(request.model)


def _finite_or_null(values: Floats) -> list[float | None]:
    """Return the values as a list, with None for the infinities and NaNs that JSON cannot hold."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def probabilities(
    request: schemas.DistributionRequest, settings: Settings
) -> Job[schemas.DistributionAnswer]:
    """Return the job that gives the probabilities of the counts `k`, or of 0 to `k_max`."""
    counts: Sequence[int]
    if request.k:
        counts = request.k
        check_grid(settings, len(counts), "k")
    else:
        counts = range((request.k_max or 0) + 1)
        check_grid(settings, len(counts), "k_max")
    seconds = work.distribution(request.model, len(counts), max(counts))
    return job(settings, seconds, lambda: _probability_table(distribution_of(request), counts))


def _probability_table(
    distribution: Distribution, counts: Sequence[int]
) -> schemas.DistributionAnswer:
    """Return P(X = k), both tails and the tail's asymptote, at each of the counts."""
    k = np.array(counts, dtype=float)
    log_pmf = distribution.logpmf(k)
    log_sf = distribution.logsf(k)
    asymptote = distribution.asymptotic_pmf(k)
    cdf = 0.0 - np.expm1(log_sf)  # a bare minus would turn 0 into −0
    return schemas.DistributionAnswer(
        k=list(counts),
        pmf=np.exp(log_pmf).tolist(),
        log_pmf=_finite_or_null(log_pmf),
        cdf=cdf.tolist(),
        sf=np.exp(log_sf).tolist(),
        asymptotic_pmf=_finite_or_null(asymptote),
        warnings=_probability_warnings(counts, log_pmf, asymptote),
    )


def _probability_warnings(
    counts: Sequence[int], log_pmf: Floats, asymptote: Floats
) -> list[Notice]:
    """Return the reason for each kind of null, or of false 0, in a table of probabilities."""
    warnings = []
    if np.isnan(asymptote).any():
        message = (
            "With an inoculum or constant lifetimes the tail is no power law, so"
            " asymptotic_pmf is null."
        )
        warnings.append(Notice(code="asymptote_undefined", message=message))
    elif 0 in counts:
        message = "The tail asymptote has no value at k = 0, so asymptotic_pmf is null there."
        warnings.append(Notice(code="asymptote_undefined", message=message))
    if np.isinf(log_pmf).any():
        message = (
            "log_pmf is null at a size that no clone can have, as 0 is without deaths or"
            " partial plating."
        )
        warnings.append(Notice(code="zero_probability", message=message))
    underflows = (np.exp(log_pmf) == 0) & np.isfinite(log_pmf)
    if underflows.any():
        message = (
            "Some probabilities are below the smallest float and show as 0. log_pmf holds"
            " their values."
        )
        warnings.append(Notice(code="below_float_range", message=message))
    return warnings


def quantiles(request: schemas.QuantileRequest, settings: Settings) -> Job[schemas.QuantileAnswer]:
    """Return the job that gives the least count whose cumulative probability reaches each `p`."""
    check_grid(settings, len(request.p), "p")

    def run() -> schemas.QuantileAnswer:
        values = distribution_of(request).ppf(np.array(request.p))
        counts = [int(value) if math.isfinite(value) else None for value in values]
        warnings = []
        if None in counts:
            largest = request.model.largest_count
            message = f"A null quantile is unbounded, or larger than {largest:,}."
            warnings.append(Notice(code="quantile_unbounded", message=message))
        return schemas.QuantileAnswer(p=request.p, quantile=counts, warnings=warnings)

    return job(settings, work.quantiles(request.model, len(request.p)), run)


def pgf(request: schemas.PgfRequest, settings: Settings) -> Job[schemas.PgfAnswer]:
    """Return the job that gives E[z^X] at each `z`, and its gradient in the parameters."""
    check_grid(settings, len(request.z), "z")

    def run() -> schemas.PgfAnswer:
        values, derivatives = distribution_of(request).pgf(np.array(request.z))
        gradient = {name: derivative.tolist() for name, derivative in derivatives.items()}
        return schemas.PgfAnswer(z=request.z, pgf=values.tolist(), gradient=gradient)

    seconds = work.POINT * len(request.z) * work.effort(request.model)
    return job(settings, seconds, run)


def identifiability(
    request: schemas.IdentifiabilityRequest, settings: Settings
) -> Job[schemas.IdentifiabilityAnswer]:
    """Return the job that finds, for each δ, the α and ρ that give the model's P(0) and P(1).

    Each row also has the largest difference between the two cdfs. Where that is small, counts
    cannot tell the two values of δ apart.
    """
    check_grid(settings, len(request.deltas), "deltas")
    model = request.model

    @cache
    def counts_to_compare() -> Floats:
        """Return the counts at which two cdfs are compared. They are found once, if at all."""
        return mimicry.covering_counts(model)

    def row_for(delta: float) -> schemas.IdentifiabilityRow:
        mimic = mimicry.mimic(model, delta)
        if mimic is None:
            return schemas.IdentifiabilityRow(delta=delta)
        distance = mimicry.cdf_distance(model, mimic, counts_to_compare())
        return schemas.IdentifiabilityRow(
            delta=delta, alpha=mimic.alpha, rho=mimic.rho, cdf_distance=distance
        )

    def run() -> schemas.IdentifiabilityAnswer:
        rows = progress.map_watched(row_for, request.deltas)
        warnings = []
        if any(row.rho is None for row in rows):
            message = (
                f"Where a row is null, no rho from {RHO_MIN:g} to {RHO_MAX:g} gives the same P(0)"
                " and P(1)."
            )
            warnings.append(Notice(code="no_matching_law", message=message))
        return schemas.IdentifiabilityAnswer(rows=rows, warnings=warnings)

    row_seconds = ROW_SECONDS * work.effort(model) + work.recursion(model, ROW_LARGEST_COUNT)
    # Finding the counts to compare takes about as long as one more row.
    return job(settings, row_seconds * (1 + len(request.deltas)), run)
