"""The paper's δ-scan: the fit and its distances to the data, for each of several δ."""

from collections.abc import Sequence
from dataclasses import dataclass

from mutrate.stats import progress
from mutrate.stats.fitting import empirical_pgf, methods
from mutrate.stats.fitting.result import Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness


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

    def row(delta: float) -> ScanRow:
        fit = methods.fit(sample.holding(delta=delta), method, tuning)
        return ScanRow(
            delta=delta,
            alpha=fit.model.alpha,
            rho=fit.model.rho,
            pgf_distance=pgf_distance(fit.model) if has_pgf else None,
            cdf_distance=cdf_distance(fit.model),
            log_likelihood=fit.log_likelihood,
        )

    return progress.map_watched(row, deltas)
