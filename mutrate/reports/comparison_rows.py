"""The rows of comparisons, of experiments and of the choice of model."""

from mutrate.reports.columns import Row, label_columns, quantity_columns, warnings_cell
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, Contrast, EstimatedSample
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.models import ModelsAnswer


def _estimates_by_name(answer: BatchAnswer) -> dict[str, EstimatedSample]:
    """Return the samples that did not fail."""
    return {sample.name: sample for sample in answer.samples if isinstance(sample, EstimatedSample)}


def _contrast_columns(pair: Contrast, answer: CompareAnswer | ExperimentAnswer) -> Row:
    """Return a fold change and its test, with the pair's warnings and then the answer's."""
    general_warnings = [warning for warning in answer.warnings if warning not in pair.warnings]
    return (
        pair.model_dump(include={"sample", "reference", "quantity"})
        | quantity_columns("fold_change", pair.fold_change)
        | pair.model_dump(include={"statistic", "p_value", "p_adjusted"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | {"warnings": warnings_cell(pair.warnings + general_warnings)}
    )


def sample_pairs(answer: CompareAnswer) -> list[Row]:
    """Return a row for each pair of samples, with the two estimates that it compares."""
    estimates = _estimates_by_name(answer)
    rows = []
    for pair in answer.pairs:
        sample = estimates[pair.sample]
        reference = estimates[pair.reference]
        row = _contrast_columns(pair, answer)
        row["sample_warnings"] = warnings_cell(sample.warnings)
        row["reference_warnings"] = warnings_cell(reference.warnings)
        row["version"] = answer.version
        row["assay_sd"] = answer.assay_sd
        row["tolerated_assay_sd"] = pair.tolerated_assay_sd
        row |= quantity_columns("sample_estimate", getattr(sample, pair.quantity))
        row |= quantity_columns("reference_estimate", getattr(reference, pair.quantity))
        rows.append(row)
    return rows


def group_pairs(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each pair of groups, with the degrees of freedom of its test."""
    return [_contrast_columns(pair, answer) | {"df": pair.df} for pair in answer.pairs]


def expressions(answer: CompareAnswer | ExperimentAnswer) -> list[Row]:
    """Return a row for each expression in the rates."""
    return [
        {"name": name} | quantity_columns("value", quantity)
        for name, quantity in answer.expressions.items()
    ]


def groups(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each group.

    If there is a reference, the row has the fold change too, since a CSV file holds no other sheet.
    """
    estimates = _estimates_by_name(answer)
    pairs = {pair.sample: pair for pair in answer.pairs}
    rows = []
    for group in answer.groups:
        row: Row = {"n_assays": group.n_assays}
        row |= quantity_columns("mutation_rate", group.mutation_rate)
        if answer.reference is not None:
            pair = pairs.get(group.name)  # the reference itself has none
            row["reference"] = answer.reference
            row |= quantity_columns("fold_change", pair.fold_change if pair else None)
            for name in ("df", "p_value", "p_adjusted"):
                row[name] = getattr(pair, name) if pair else None
        one_warning_per_code = {
            warning.code: warning for name in group.samples for warning in estimates[name].warnings
        }
        row |= quantity_columns("assay_sd", answer.assay_sd)
        row["confidence_level"] = answer.confidence_level
        row["warnings"] = warnings_cell(answer.warnings)
        row["assay_warnings"] = warnings_cell(list(one_warning_per_code.values()))
        row["version"] = answer.version
        rows.append({"name": group.name} | label_columns(group.labels, taken=row) | row)
    return rows


def variation(answer: ExperimentAnswer) -> list[Row]:
    """Return one row: the variance components, and the test of heterogeneity between repeats."""
    row = quantity_columns("assay_sd", answer.assay_sd)
    row |= quantity_columns("block_sd", answer.block_sd)
    for name, value in answer.heterogeneity or ():
        row[f"heterogeneity_{name}"] = value
    return [row]


def slopes(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each slope of the log rate on a covariate."""
    return [
        slope.model_dump(include={"label", "log", "group", "at"})
        | quantity_columns("slope", slope)
        | slope.model_dump(include={"df", "p_value"})
        for slope in answer.slopes
    ]


def models(answer: ModelsAnswer) -> list[Row]:
    """Return a row for each candidate model, with its fit and the estimate of its parameter."""
    rows = []
    for model in answer.models:
        row = model.model_dump(
            include={"name", "description", "log_likelihood", "aic", "weight", "rate_ratio"}
        )
        row |= quantity_columns("parameter", next(iter(model.shared.values()), None))
        row["warnings"] = warnings_cell(model.warnings)
        row["error"] = model.error.detail if model.error else None
        row["verdict"] = answer.verdict
        row["version"] = answer.version
        rows.append(row)
    return rows


def rates_by_model(answer: ModelsAnswer) -> list[Row]:
    """Return a row for each sample under each candidate model."""
    return [
        {"name": sample.name, "model": model.name}
        | quantity_columns("mutation_rate", sample.mutation_rate)
        | quantity_columns("alpha", sample.alpha)
        for model in answer.models
        for sample in model.samples
    ]
