"""The rows of comparisons, of experiments and of the choice of model."""

from collections.abc import Sequence

from mutrate.errors import shorten
from mutrate.reports.columns import (
    LONGEST_REPEATED_TEXT,
    Row,
    label_columns,
    quantity_columns,
    warnings_cell,
)
from mutrate.reports.sample_rows import batch_rows
from mutrate.schemas.batch import (
    BatchAnswer,
    CompareAnswer,
    Contrast,
    ContrastsAnswer,
    EstimatedSample,
)
from mutrate.schemas.experiment import ExperimentAnswer, Group, GroupPair
from mutrate.schemas.fields import Notice
from mutrate.schemas.models import Candidate, ModelsAnswer


def _estimates_by_name(answer: BatchAnswer) -> dict[str, EstimatedSample]:
    """Return the samples that did not fail."""
    return {sample.name: sample for sample in answer.samples if isinstance(sample, EstimatedSample)}


def _warnings_column(answer: BatchAnswer, own: Sequence[Notice] = ()) -> Row:
    """Return a row's own warnings and then the answer's, which every table repeats."""
    general = [warning for warning in answer.warnings if warning not in own]
    return {"warnings": warnings_cell([*own, *general])}


def _titres_by_assay(answer: ContrastsAnswer) -> dict[str, str]:
    """Return the name of the shared titre of each assay that has one, such as "titre 1"."""
    return {
        name: f"titre {number}"
        for number, names in enumerate(answer.shared_titres, start=1)
        for name in names
    }


def _excluded_cell(answer: ExperimentAnswer) -> str:
    """Return every excluded assay with its reason, as the text of one cell."""
    text = " | ".join(f"{name}: {reason}" for name, reason in answer.excluded.items())
    if len(text) <= LONGEST_REPEATED_TEXT:
        return text
    remark = f"({len(answer.excluded):,} assays in all. The answer as JSON or XLSX lists them.)"
    return f"{shorten(text, LONGEST_REPEATED_TEXT)} {remark}"


def _contrast_columns(pair: Contrast, answer: CompareAnswer | ExperimentAnswer) -> Row:
    """Return a fold change and its test, with the pair's warnings and then the answer's."""
    return (
        pair.model_dump(include={"sample", "reference", "quantity"})
        | quantity_columns("fold_change", pair.fold_change)
        | pair.model_dump(include={"statistic", "p_value", "p_adjusted"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | _warnings_column(answer, own=pair.warnings)
    )


def _spectrum_columns(pair: Contrast) -> Row:
    """Return the test that both sides have the kinds of mutation in the same shares."""
    names = "spectrum_test", "spectrum_p_adjusted", "spectrum_p_value"
    return {name: getattr(pair, name) for name in names}


def sample_pairs(answer: CompareAnswer) -> list[Row]:
    """Return a row for each pair of samples, with the two estimates that it compares."""
    estimates = _estimates_by_name(answer)
    titres = _titres_by_assay(answer)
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
        row["fragile"] = warnings_cell(pair.fragile)
        row["sample_shared_titre"] = titres.get(pair.sample)
        row["reference_shared_titre"] = titres.get(pair.reference)
        rows.append(row | _spectrum_columns(pair))
    return rows


def group_pairs(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each pair of groups, with the degrees of freedom of its test."""
    return [
        _contrast_columns(pair, answer)
        | {"df": pair.df, "fragile": warnings_cell(pair.fragile)}
        | _spectrum_columns(pair)
        for pair in answer.pairs
    ]


def interactions(answer: CompareAnswer | ExperimentAnswer) -> list[Row]:
    """Return a row for each test that a fold change differs between two conditions."""
    return [
        interaction.model_dump(include={"sample", "reference", "condition", "baseline"})
        | quantity_columns("ratio", interaction.ratio)
        | interaction.model_dump(include={"statistic", "p_value", "p_adjusted", "df"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | _warnings_column(answer, own=interaction.warnings)
        for interaction in answer.interactions
    ]


def expressions(answer: CompareAnswer | ExperimentAnswer) -> list[Row]:
    """Return a row for each expression in the rates."""
    return [
        {"name": name} | quantity_columns("value", quantity) | _warnings_column(answer)
        for name, quantity in answer.expressions.items()
    ]


def _fold_change_columns(pair: GroupPair | None, reference: str | None) -> Row:
    """Return a group's fold change and its test. A reference has no pair, and so empty cells."""
    row: Row = {"reference": reference}
    row |= quantity_columns("fold_change", pair.fold_change if pair else None)
    for name in ("df", "p_value", "p_adjusted"):
        row[name] = getattr(pair, name) if pair else None
    return row


def _references_by_group(answer: ExperimentAnswer) -> dict[str, str | None]:
    """Return each group's control: the one reference, or with `within` that of its condition."""
    if not answer.within:
        return {group.name: answer.reference for group in answer.groups}
    references: dict[str, str | None] = {group.name: None for group in answer.groups}
    for pair in answer.pairs:
        references[pair.sample] = pair.reference
        references[pair.reference] = pair.reference
    return references


def _assay_warnings_cell(group: Group, estimates: dict[str, EstimatedSample]) -> str:
    """Return one warning of each code that the group's assays have."""
    one_warning_per_code = {
        warning.code: warning for name in group.samples for warning in estimates[name].warnings
    }
    return warnings_cell(list(one_warning_per_code.values()))


def groups(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each group.

    A CSV file holds no other sheet. So the row has the fold change too, if there is a reference,
    and all that should be known before it is reported.
    """
    estimates = _estimates_by_name(answer)
    pairs = {pair.sample: pair for pair in answer.pairs if answer.reference is not None}
    references = _references_by_group(answer)
    titres = _titres_by_assay(answer)
    model_p_values = {check.group: check.p_value for check in answer.model_checks}
    excluded = _excluded_cell(answer)
    rows = []
    for group in answer.groups:
        pair = pairs.get(group.name)
        group_titres = dict.fromkeys(titres[name] for name in group.samples if name in titres)
        row: Row = {"n_assays": group.n_assays}
        row |= quantity_columns("mutation_rate", group.mutation_rate)
        if answer.reference is not None:
            row |= _fold_change_columns(pair, references[group.name])
        row |= quantity_columns("assay_sd", group.assay_sd or answer.assay_sd)
        row["confidence_level"] = answer.confidence_level
        row |= _warnings_column(answer)
        row["assay_warnings"] = _assay_warnings_cell(group, estimates)
        row["version"] = answer.version
        row["n_repeats"] = group.n_repeats
        row["assay_sd_is_own"] = group.assay_sd is not None
        row |= quantity_columns("duplicate_sd", answer.duplicate_sd)
        row["fragile"] = warnings_cell(pair.fragile if pair else [])
        row["model_check_p_value"] = model_p_values.get(group.name)
        row["shared_titres"] = ", ".join(group_titres)
        row["excluded_assays"] = excluded
        rows.append({"name": group.name} | label_columns(group.labels, taken=row) | row)
    return rows


def variation(answer: ExperimentAnswer) -> list[Row]:
    """Return one row: the variance components, and the test of heterogeneity between repeats."""
    row = quantity_columns("assay_sd", answer.assay_sd)
    row |= quantity_columns("block_sd", answer.block_sd)
    test = answer.heterogeneity
    for name in ("statistic", "df", "p_value"):
        row[f"heterogeneity_{name}"] = getattr(test, name) if test else None
    row |= quantity_columns("duplicate_sd", answer.duplicate_sd)
    return [row | _warnings_column(answer)]


def slopes(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each slope of the log rate on a covariate."""
    return [
        slope.model_dump(include={"label", "log", "group", "at"})
        | quantity_columns("slope", slope)
        | slope.model_dump(include={"df", "p_value"})
        | _warnings_column(answer)
        for slope in answer.slopes
    ]


def slope_differences(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each test that two groups' slopes differ."""
    return [
        test.model_dump(include={"label", "sample", "reference"})
        | quantity_columns("difference", test.difference)
        | test.model_dump(include={"statistic", "p_value", "p_adjusted", "df"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | _warnings_column(answer)
        for test in answer.slope_differences
    ]


def model_checks(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each test of the model. That over all the assays has no group."""
    return [check.model_dump() | _warnings_column(answer) for check in answer.model_checks]


def exclusions(answer: ExperimentAnswer) -> list[Row]:
    """Return a row for each assay that was excluded, with the reason."""
    return [
        {"name": name, "reason": reason} | _warnings_column(answer)
        for name, reason in answer.excluded.items()
    ]


def methods(answer: ExperimentAnswer) -> list[Row]:
    """Return one row, which holds the methods paragraph."""
    return [{"methods": answer.methods} | _warnings_column(answer)]


def assays(answer: ContrastsAnswer) -> list[Row]:
    """Return a row for each assay's own estimate, with its shared titre and any exclusion."""
    last_columns = {"shared_titre": _titres_by_assay(answer)}
    if isinstance(answer, ExperimentAnswer):
        last_columns["excluded_because"] = answer.excluded
    return batch_rows(answer, last_columns)


def _parameter_names(model: Candidate) -> tuple[str, str]:
    """Return the names of the model's first and second parameter, empty for one that it lacks."""
    first, second, *_ = [*model.shared, "", ""]
    return first, second


def _open_models_columns(answer: ModelsAnswer) -> Row:
    """Return how far the results differ between the open models, and which pairs were left out."""
    lowest, highest = answer.rate_range or (None, None)
    return {
        "rate_range_low": lowest,
        "rate_range_high": highest,
        "fold_change_spread": answer.fold_change_spread,
        "pairs_not_needed": " | ".join(answer.pairs_not_needed),
    }


def models(answer: ModelsAnswer) -> list[Row]:
    """Return a row for each candidate model, with its fit and the estimates of its parameters."""
    rows = []
    for model in answer.models:
        first_name, second_name = _parameter_names(model)
        row = model.model_dump(
            include={"name", "description", "log_likelihood", "aic", "weight", "rate_ratio"}
        )
        row |= quantity_columns("parameter", model.shared.get(first_name))
        row["warnings"] = warnings_cell(model.warnings)
        row["error"] = model.error.detail if model.error else None
        row["verdict"] = answer.verdict
        row["version"] = answer.version
        row["open"] = model.open
        row["fold_change_ratio"] = model.fold_change_ratio
        row["parameter_name"] = first_name
        row["second_parameter_name"] = second_name
        row |= quantity_columns("second_parameter", model.shared.get(second_name))
        rows.append(row | _open_models_columns(answer))
    return rows


def rates_by_model(answer: ModelsAnswer) -> list[Row]:
    """Return a row for each sample under each candidate model."""
    return [
        {"name": sample.name, "model": model.name}
        | quantity_columns("mutation_rate", sample.mutation_rate)
        | quantity_columns("alpha", sample.alpha)
        | {"open": model.open}
        for model in answer.models
        for sample in model.samples
    ]
