"""An estimate as a row of a table, alone or in a batch.

A row has three groups of columns, so that those of each release keep their places: the early
columns, then the warnings and version, then the late columns, and last any newer ones.
"""

from collections.abc import Iterable, Mapping, Sequence

from mutrate.errors import LimitError
from mutrate.parameters.table import NUISANCE
from mutrate.reports import released
from mutrate.reports.columns import Row, label_columns, quantity_columns, value_of, warnings_cell
from mutrate.schemas.batch import BatchAnswer, EstimatedSample, FailedSample, Named, NamedSample
from mutrate.schemas.estimate import EstimateAnswer, OlderEstimate
from mutrate.stats.progress import checkpoint

MOST_LABELS = 200  # each is a column of every row, so more could fill the memory


def _assumption_cell(name: str, value: object) -> object:
    """Return an assumption in a form that one cell can hold."""
    if name == "shared" and isinstance(value, list):
        return " ".join(value)
    if name == "working" and isinstance(value, list):
        return "; ".join(value)
    if isinstance(value, list):
        return "per culture"
    if isinstance(value, dict):
        return str(value)
    if name == "seed" and value:  # a spreadsheet would round a number of 64 bits
        return str(value)
    return value


def _assumption_columns(estimate: EstimateAnswer, names: Iterable[str]) -> Row:
    """Return the named assumptions. One that was estimated shows its estimate."""
    row = {}
    for name in names:
        if name in NUISANCE and (quantity := getattr(estimate, name)):
            row[name] = quantity.value
        else:
            row[name] = _assumption_cell(name, getattr(estimate.assumptions, name))
    return row


def _nuisance_columns(estimate: EstimateAnswer, names: Iterable[str]) -> Row:
    """Return the value, error and interval of each named parameter that was estimated."""
    row: Row = {}
    for name in names:
        if name in NUISANCE and (quantity := getattr(estimate, name)):
            row |= quantity_columns(name, quantity)
    return row


def _test_columns(estimate: EstimateAnswer) -> Row:
    """Return the statistic and p-value of each test of a hypothesis, and of goodness of fit."""
    tests = dict(estimate.tests or {})
    if estimate.goodness_of_fit:
        tests["goodness_of_fit"] = estimate.goodness_of_fit
    row = {}
    for name, test in tests.items():
        row[f"{name}_statistic"] = test.statistic
        row[f"{name}_p_value"] = test.p_value
    return row


def _classical_columns(estimate: EstimateAnswer) -> Row:
    """Return α and the rate by each older estimator, and the mutant frequency."""
    row = {}
    for name, result in estimate.classical or ():
        if isinstance(result, OlderEstimate):
            row[f"{name}_alpha"] = value_of(result.alpha)
            row[f"{name}_mutation_rate"] = value_of(result.mutation_rate)
        else:
            row[name] = result
    return row


def _early_columns(estimate: EstimateAnswer) -> Row:
    """Return the columns that precede the warnings."""
    row: Row = {"n": estimate.n, "n_censored": estimate.n_censored}
    for name in released.LEADING_QUANTITIES:
        row |= quantity_columns(name, getattr(estimate, name))
    row["rho_estimated"] = estimate.rho.estimated
    row["delta_estimated"] = estimate.delta.estimated
    row |= _assumption_columns(estimate, released.EARLY_ASSUMPTIONS)
    row |= estimate.model_dump(include={"method", "interval", "confidence_level", "log_likelihood"})
    return row | _test_columns(estimate)


def _late_columns(estimate: EstimateAnswer) -> Row:
    """Return the released columns that follow the version."""
    return (
        _assumption_columns(estimate, released.LATE_ASSUMPTIONS)
        | _nuisance_columns(estimate, released.LATE_ASSUMPTIONS)
        | _nuisance_columns(estimate, released.EARLY_ASSUMPTIONS)
        | _classical_columns(estimate)
    )


def _newer_columns(estimate: EstimateAnswer) -> Row:
    """Return the columns of the fields that have no place in a release."""
    names = released.NEWER_FIELDS
    return (
        _assumption_columns(estimate, names)
        | _nuisance_columns(estimate, names)
        | estimate.model_dump(include={"titre_weight", "titre_df"})
        | {"n_ranges": estimate.n_ranges}
    )


def estimate_row(estimate: EstimateAnswer) -> Row:
    """Return the row of an estimate that stands alone."""
    return (
        _early_columns(estimate)
        | {"warnings": warnings_cell(estimate.warnings), "version": estimate.version}
        | _late_columns(estimate)
        | _newer_columns(estimate)
    )


def label_names(samples: Sequence[Named | NamedSample]) -> list[str]:
    """Return the labels that need a column: all but a `sample` label that repeats the name."""
    names = dict.fromkeys(
        label
        for sample in samples
        for label, text in sample.labels.items()
        if label != "sample" or text != sample.name
    )
    if len(names) > MOST_LABELS:
        detail = (
            f"The samples have {len(names):,} different label names, and a table can have"
            f" {MOST_LABELS}. Use the same names in every sample, or ask for JSON."
        )
        raise LimitError("label_names_limit", detail, "samples")
    return list(names)


def _status_columns(sample: EstimatedSample | FailedSample, batch: BatchAnswer) -> Row:
    """Return the warnings that concern the sample, its error if it failed, and the version."""
    if isinstance(sample, FailedSample):
        warnings = batch.warnings
        error = sample.error.detail
    else:
        warnings = batch.warnings + sample.warnings
        error = ""
    return {"warnings": warnings_cell(warnings), "error": error, "version": batch.version}


def _column_groups(sample: EstimatedSample | FailedSample, batch: BatchAnswer) -> list[Row]:
    """Return the sample's columns, in the groups that no other sample's may come between."""
    status = _status_columns(sample, batch)
    if isinstance(sample, FailedSample):
        return [{}, status, {}, {}]
    return [_early_columns(sample), status, _late_columns(sample), _newer_columns(sample)]


def batch_rows(
    batch: BatchAnswer, last_columns: Mapping[str, Mapping[str, str]] | None = None
) -> list[Row]:
    """Return a row for each sample. Every row has every column that any of them needs.

    `last_columns` has further headings, each with its cells by the names of the samples.
    """
    groups_by_sample = []
    for sample in batch.samples:
        last = {heading: cells.get(sample.name) for heading, cells in (last_columns or {}).items()}
        groups_by_sample.append([*_column_groups(sample, batch), last])
    empty_row: Row = {}
    for same_group_of_each_sample in zip(*groups_by_sample, strict=True):
        for group in same_group_of_each_sample:
            empty_row |= dict.fromkeys(group)

    labels = label_names(batch.samples)
    rows = []
    for sample, groups in zip(batch.samples, groups_by_sample, strict=True):
        checkpoint()
        texts = {label: sample.labels.get(label) for label in labels}
        row = {"name": sample.name} | label_columns(texts, taken=empty_row) | empty_row
        for group in groups:
            row |= group
        rows.append(row)
    return rows
