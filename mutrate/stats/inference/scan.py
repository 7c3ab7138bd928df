"""The paper's δ-scan: the fit and its distances to the data, for each of several δ."""

from collections.abc import Sequence
from dataclasses import dataclass

from mutrate.stats import progress
from mutrate.stats.fitting import empirical_pgf as empirical
from mutrate.stats.fitting import methods
from mutrate.stats.fitting.result import Method, Tuning
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference import goodness


@dataclass(frozen=True)
class Row:
    delta: float
    alpha: float
    rho: float
    pgf_distance: float | None  # None where the sample has no single pgf to compare with
    cdf_distance: float
    log_likelihood: float | None  # for maximum likelihood


def scan(sample: Sample, deltas: Sequence[float], method: Method, tuning: Tuning) -> list[Row]:
    """For a sample with at least one mutant. Its own δ is not used."""
    pgf_distance = empirical.PgfDistance(sample, empirical.scaled(sample, tuning)[1])
    has_pgf = empirical.readable(sample, pgf_distance.log_z)

    def row(delta: float) -> Row:
        fit = methods.fit(sample.assuming(delta=delta), method, tuning)
        model = fit.model
        return Row(
            delta,
            model.alpha,
            model.rho,
            pgf_distance(model) if has_pgf else None,
            goodness.cdf_distance(sample, model),
            fit.log_likelihood,
        )

    return progress.map_watched(row, deltas)
