"""The tables of kinds of mutation: in full for a workbook, and rounded for a reader."""

from mutrate.reports.columns import Row, label_columns, quantity_columns, warnings_cell
from mutrate.reports.formatting import estimate_column, number
from mutrate.reports.summary_tables import Table
from mutrate.schemas.batch import CompareAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.spectra import HasSpectra, Spectrum, spectra_of

WithPairs = CompareAnswer | ExperimentAnswer


def _share(spectrum: Spectrum, kind: str) -> float | None:
    return spectrum.tallies[kind] / spectrum.n_mutants if spectrum.n_mutants else None


def rates(answer: HasSpectra) -> list[Row]:
    """Return a row for each kind in each sample, or in each group of an experiment."""
    rows = []
    for spectrum in spectra_of(answer):
        for kind, tally in spectrum.tallies.items():
            row: Row = {"kind": kind, "tally": tally, "n_mutants": spectrum.n_mutants}
            row["share"] = _share(spectrum, kind)
            row |= quantity_columns("mutation_rate", spectrum.rates.get(kind))
            row["confidence_level"] = spectrum.confidence_level
            row["warnings"] = warnings_cell(spectrum.warnings)
            name = {} if spectrum.name is None else {"name": spectrum.name}
            rows.append(name | label_columns(spectrum.labels, taken=row) | row)
    return rows


def fold_changes(answer: WithPairs) -> list[Row]:
    """Return a row for each kind in each pair."""
    return [
        {"sample": pair.sample, "reference": pair.reference, "kind": kind}
        | quantity_columns("fold_change", fold_change)
        | {"confidence_level": answer.confidence_level}
        | {"warnings": warnings_cell([*pair.warnings, *answer.warnings])}
        for pair in answer.pairs
        for kind, fold_change in (pair.classes or {}).items()
    ]


def readable_rates(answer: HasSpectra) -> Table:
    """Return each kind's mutants and rate, as text."""
    heading = "group" if isinstance(answer, ExperimentAnswer) else "sample"
    rows = []
    for spectrum in spectra_of(answer):
        for kind, tally in spectrum.tallies.items():
            share = _share(spectrum, kind)
            row = {} if spectrum.name is None else {heading: spectrum.name}
            row["kind"] = kind
            row["mutants"] = f"{tally} of {spectrum.n_mutants}"
            row["share"] = "-" if share is None else f"{100 * share:.3g}%"
            rate = spectrum.rates.get(kind)
            rows.append(row | estimate_column("rate", rate, spectrum.confidence_level))
    return rows


def readable_fold_changes(answer: WithPairs) -> Table:
    """Return each kind's fold change, as text."""
    return [
        {"sample": pair.sample, "reference": pair.reference, "kind": kind}
        | estimate_column("fold change", fold_change, answer.confidence_level)
        for pair in answer.pairs
        for kind, fold_change in (pair.classes or {}).items()
    ]


def readable_tests(answer: WithPairs) -> Table:
    """Return each pair's test that the kinds have the same shares on both sides, as text."""
    return [
        {
            "sample": pair.sample,
            "reference": pair.reference,
            "p, same spectrum": number(pair.spectrum_p_value, 3),
            f"p, {answer.adjust}": number(pair.spectrum_p_adjusted, 3),
        }
        for pair in answer.pairs
        if pair.spectrum_p_value is not None
    ]
