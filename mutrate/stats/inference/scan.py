"""The paper's δ-scan: the fit and its distances to the data, for each of several δ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mutrate.stats import progress
from mutrate.stats.arrays import slices
from mutrate.stats.fitting import empirical_pgf, methods
from mutrate.stats.fitting.result import Method, PointEstimate, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness

# A fit by the generating function is so quick that its distance is worth finding with many others.
GF_FITS_AT_A_TIME = 32
CULTURES_AT_A_TIME = 50_000  # over all those fits, which bounds memory


@dataclass(frozen=True)
class ScanRow:
    """The fit at one δ."""

    delta: float
    alpha: float
    rho: float
    pgf_distance: float | None  # None where the sample has no single pgf to compare with
    cdf_distance: float
    log_likelihood: float | None  # for maximum likelihood


def scan(sample: Sample, deltas: Sequence[float], method: Method, tuning: Tuning) -> list[ScanRow]:
    """Return a row for each δ, for a sample with at least one mutant. Its own δ is not used."""
    cultures = sample.cultures
    _, b = empirical_pgf.with_scale(cultures, tuning)
    pgf_distance = empirical_pgf.PgfDistance(cultures, b)
    has_pgf = empirical_pgf.is_readable(cultures, pgf_distance.log_z)
    cdf_distance = goodness.CdfDistance(cultures, for_many_models=True)

    fits_at_a_time = 1
    if method == "gf":
        fits_at_a_time = min(GF_FITS_AT_A_TIME, math.ceil(CULTURES_AT_A_TIME / cultures.n))

    def fit_at(delta: float) -> PointEstimate:
        progress.checkpoint()
        return methods.fit(sample.holding(delta=delta), method, tuning)

    def all_rows() -> Iterator[ScanRow]:
        for part in slices(0, len(deltas), fits_at_a_time):
            fits = list(map(fit_at, deltas[part]))
            cdf_distances = cdf_distance.of_each([fit.model for fit in fits])
            for delta, fit, distance in zip(deltas[part], fits, cdf_distances, strict=True):
                yield ScanRow(
                    delta=delta,
                    alpha=fit.model.alpha,
                    rho=fit.model.rho,
                    pgf_distance=pgf_distance(fit.model) if has_pgf else None,
                    cdf_distance=distance,
                    log_likelihood=fit.log_likelihood,
                )

    rows = all_rows()
    return progress.map_watched(lambda _: next(rows), deltas)
