"""The kinds of mutation in any answer, in the one form that tables and figures show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mutrate.schemas.batch import BatchAnswer, EstimatedSample
from mutrate.schemas.estimate import EstimateAnswer, Quantity
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Notice

HasSpectra = EstimateAnswer | BatchAnswer


@dataclass(frozen=True)
class Spectrum:
    """One sample's or one group's mutants, and its rates, by kind."""

    name: str | None  # None for an estimate that stands alone
    labels: Mapping[str, str]
    tallies: Mapping[str, int]
    rates: Mapping[str, Quantity]  # empty without final cells
    confidence_level: float
    warnings: Sequence[Notice]

    @property
    def n_mutants(self) -> int:
        return sum(self.tallies.values())


def _of_estimate(estimate: EstimateAnswer, batch_warnings: Sequence[Notice] = ()) -> Spectrum:
    named = estimate if isinstance(estimate, EstimatedSample) else None
    return Spectrum(
        name=named.name if named else None,
        labels=named.labels if named else {},
        tallies=estimate.assumptions.classes or {},
        rates=estimate.classes or {},
        confidence_level=estimate.confidence_level,
        warnings=[*batch_warnings, *estimate.warnings],
    )


def spectra_of(answer: HasSpectra) -> list[Spectrum]:
    """Return the spectrum of each sample that has one, or of each group in an experiment."""
    if isinstance(answer, ExperimentAnswer):
        spectra = [
            Spectrum(
                name=group.name,
                labels=group.labels,
                tallies=group.tallies or {},
                rates=group.classes or {},
                confidence_level=answer.confidence_level,
                warnings=answer.warnings,
            )
            for group in answer.groups
        ]
    elif isinstance(answer, BatchAnswer):
        estimates = [sample for sample in answer.samples if isinstance(sample, EstimatedSample)]
        spectra = [_of_estimate(estimate, answer.warnings) for estimate in estimates]
    else:
        spectra = [_of_estimate(answer)]
    return [spectrum for spectrum in spectra if spectrum.tallies]
