"""Probabilities, quantiles, the generating function and the identifiability table."""

import math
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

ROW_SECONDS = 0.015  # one row of the identifiability table


def check_grid(settings: Settings, points: int, field: str) -> None:
    settings.check("grid_points", points, "grid points", "Ask for fewer at a time.", field)


def law_of(request: schemas.FamilyRequest) -> Distribution:
    return (LDD if request.family == "ldd" else YD)(request.model)


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def probabilities(
    request: schemas.DistributionRequest, settings: Settings
) -> Job[schemas.DistributionAnswer]:
    counts = request.k or range((request.k_max or 0) + 1)
    check_grid(settings, len(counts), "k" if request.k else "k_max")

    def run() -> schemas.DistributionAnswer:
        law, k = law_of(request), np.array(counts, dtype=float)
        log_pmf, log_sf = law.logpmf(k), law.logsf(k)
        pmf = np.exp(log_pmf)
        warnings = []
        if np.isnan(asymptote := law.asymptotic_pmf(k)).any():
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
        if ((pmf == 0) & np.isfinite(log_pmf)).any():
            message = (
                "Some probabilities are below the smallest float and show as 0. log_pmf holds"
                " their values."
            )
            warnings.append(Notice(code="below_float_range", message=message))
        return schemas.DistributionAnswer(
            k=list(counts),
            pmf=pmf.tolist(),
            log_pmf=_finite(log_pmf),
            cdf=(0.0 - np.expm1(log_sf)).tolist(),
            sf=np.exp(log_sf).tolist(),
            asymptotic_pmf=_finite(asymptote),
            warnings=warnings,
        )

    return job(
        settings,
        work.distribution(request.model, len(counts), max(request.k) if request.k else counts[-1]),
        run,
    )


def quantiles(request: schemas.QuantileRequest, settings: Settings) -> Job[schemas.QuantileAnswer]:
    check_grid(settings, len(request.p), "p")

    def run() -> schemas.QuantileAnswer:
        found = [
            None if k is None else int(k) for k in _finite(law_of(request).ppf(np.array(request.p)))
        ]
        message = f"A null quantile is unbounded, or larger than {request.model.largest_count:,}."
        warnings = [Notice(code="quantile_unbounded", message=message)] if None in found else []
        return schemas.QuantileAnswer(p=request.p, quantile=found, warnings=warnings)

    return job(settings, work.quantiles(request.model, len(request.p)), run)


def pgf(request: schemas.PgfRequest, settings: Settings) -> Job[schemas.PgfAnswer]:
    check_grid(settings, len(request.z), "z")

    def run() -> schemas.PgfAnswer:
        values, gradient = law_of(request).pgf(np.array(request.z))
        slopes = {name: slope.tolist() for name, slope in gradient.items()}
        return schemas.PgfAnswer(z=request.z, pgf=values.tolist(), gradient=slopes)

    return job(settings, work.POINT * len(request.z) * work.effort(request.model), run)


def identifiability(
    request: schemas.IdentifiabilityRequest, settings: Settings
) -> Job[schemas.IdentifiabilityAnswer]:
    check_grid(settings, len(request.deltas), "deltas")
    model = request.model
    landmarks = cache(lambda: mimicry.landmarks(model))

    def row(delta: float) -> schemas.IdentifiabilityRow:
        if (other := mimicry.mimic(model, delta)) is None:
            return schemas.IdentifiabilityRow(delta=delta)
        distance = mimicry.cdf_distance(model, other, landmarks())
        return schemas.IdentifiabilityRow(
            delta=delta, alpha=other.alpha, rho=other.rho, cdf_distance=distance
        )

    def run() -> schemas.IdentifiabilityAnswer:
        rows = progress.map_watched(row, request.deltas)
        message = (
            f"Where a row is null, no rho from {RHO_MIN:g} to {RHO_MAX:g} gives the same P(0) and"
            " P(1)."
        )
        warnings = (
            [Notice(code="no_matching_law", message=message)]
            if any(each.rho is None for each in rows)
            else []
        )
        return schemas.IdentifiabilityAnswer(rows=rows, warnings=warnings)

    return job(
        settings,
        (ROW_SECONDS * work.effort(model) + work.recursion(model, 4000))
        * (1 + len(request.deltas)),
        run,
    )
