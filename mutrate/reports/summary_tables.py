"""The short tables of a summary. Every cell is text, rounded for reading."""

import math
from bisect import bisect

from mutrate.errors import shorten
from mutrate.reports import released
from mutrate.reports.columns import value_of
from mutrate.reports.formatting import estimate_column, number
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, Contrast, FailedSample, Interaction
from mutrate.schemas.estimate import EstimateAnswer, OlderEstimate
from mutrate.schemas.experiment import ExperimentAnswer, SlopeDifference
from mutrate.schemas.files import ReadSample
from mutrate.schemas.models import Candidate, ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD

TextRow = dict[str, str]
Table = list[TextRow]
DF_DECIMALS = 1  # Satterthwaite's degrees of freedom are fractional
PARAMETER_HEADINGS = "parameter", "second parameter"  # in the order of a pair's name
COUNTS_WIDTH = 30  # characters, which show the first few counts of a sample
WIDEST_PRECISION = 10  # ±1000%; beyond it a plan's interval says nothing, in dozens of digits


def estimate_row(sample: EstimateAnswer | FailedSample, with_rate: bool) -> TextRow:
    """Return what was estimated from this sample alone, and the p-values of its tests."""
    if isinstance(sample, FailedSample):
        return {"n": "failed"}
    row = {"n": str(sample.n)}
    if with_rate:
        row |= estimate_column("mutation rate", sample.mutation_rate, sample.confidence_level)
    for name, quantity in ({"alpha": sample.alpha} | sample.shape).items():
        if quantity.estimated and name not in sample.assumptions.shared:
            row |= estimate_column(name, quantity, sample.confidence_level)
    for name, test in (sample.tests or {}).items():
        row[f"p, {name}"] = number(test.p_value, 3)
    if sample.goodness_of_fit:
        row["p, fit"] = number(sample.goodness_of_fit.p_value, 3)
    return row


def _validity(result: OlderEstimate) -> str:
    """Return why an older estimator has no value, or else the range in which it is used."""
    if result.reason:
        return result.reason
    if result.in_range:
        return result.holds
    return f"{result.holds} (not so here)"


def older_estimators(estimate: EstimateAnswer) -> Table:
    """Return a row for each older estimator, if they were asked for."""
    return [
        {
            "older method": name,
            "alpha": number(value_of(result.alpha), 4),
            "mutation rate": number(value_of(result.mutation_rate), 4),
            "holds for": _validity(result),
        }
        for name, result in estimate.classical or ()
        if isinstance(result, OlderEstimate)
    ]


def shared_parameters(answer: BatchAnswer) -> Table:
    """Return a row for each parameter that was estimated once for all the samples."""
    estimates = [sample for sample in answer.samples if isinstance(sample, EstimateAnswer)]
    if not estimates:
        return []
    return [
        {"shared": name} | estimate_column("value", quantity, estimates[0].confidence_level)
        for name, quantity in answer.shared.items()
    ]


def _p_values(
    test: Contrast | Interaction | SlopeDifference, answer: CompareAnswer | ExperimentAnswer
) -> TextRow:
    """Return a test's p-value before and after adjustment for multiple tests."""
    return {"p": number(test.p_value, 3), f"p, {answer.adjust}": number(test.p_adjusted, 3)}


def _degrees_of_freedom(df: float | None) -> TextRow:
    """Return the column of a test's degrees of freedom, with a dash if it is not Student's t."""
    return {"df": number(None if df is None else round(df, DF_DECIMALS))}


def _contrast_row(pair: Contrast, answer: CompareAnswer | ExperimentAnswer) -> TextRow:
    """Return a fold change, with its p-value before and after adjustment for multiple tests."""
    return (
        {"sample": pair.sample, "reference": pair.reference}
        | estimate_column("fold change", pair.fold_change, answer.confidence_level)
        | _p_values(pair, answer)
    )


def _tolerated_variation(assay_sd: float | None) -> str:
    """Return how the variation that a difference survives compares with published repeats'."""
    if assay_sd is None:
        return "-"
    if assay_sd == 0:
        return "not significant"
    below_within_or_above = bisect(PUBLISHED_ASSAY_SD, assay_sd)
    exceeded = ("less than any", "some", "all")[below_within_or_above]
    return f"up to {assay_sd:.2f}: {exceeded} published"


def sample_pairs(answer: CompareAnswer) -> Table:
    """Return a row for each pair of samples."""
    return [
        _contrast_row(pair, answer)
        | {"survives variation between repeats": _tolerated_variation(pair.tolerated_assay_sd)}
        for pair in answer.pairs
    ]


def group_pairs(answer: ExperimentAnswer) -> Table:
    """Return a row for each pair of groups, with the degrees of freedom of its test."""
    rows = []
    for pair in answer.pairs:
        row = _contrast_row(pair, answer) | _degrees_of_freedom(pair.df)
        if pair.fragile:
            row["fragile"] = "see below"
        rows.append(row)
    return rows


def interactions(answer: CompareAnswer | ExperimentAnswer) -> Table:
    """Return a row for each test that a fold change differs between two conditions."""
    return [
        {
            "fold change of": f"{test.sample} over {test.reference}",
            "in": test.condition,
            "over that in": test.baseline,
        }
        | estimate_column("ratio", test.ratio, answer.confidence_level)
        | _p_values(test, answer)
        for test in answer.interactions
    ]


def expressions(answer: CompareAnswer | ExperimentAnswer) -> Table:
    """Return a row for each expression in the rates."""
    return [
        {"expression": name} | estimate_column("value", quantity, answer.confidence_level)
        for name, quantity in answer.expressions.items()
    ]


def groups(answer: ExperimentAnswer) -> Table:
    """Return a row for each group of repeats."""
    level = answer.confidence_level
    has_own_sds = any(group.assay_sd for group in answer.groups)
    rows = []
    for group in answer.groups:
        row = {"group": group.name, "assays": str(group.n_assays), "repeats": str(group.n_repeats)}
        row |= estimate_column("mutation rate", group.mutation_rate, level)
        if has_own_sds:
            row |= estimate_column("own assay_sd", group.assay_sd, level)
        rows.append(row)
    return rows


def slopes(answer: ExperimentAnswer) -> Table:
    """Return a row for each slope of the log rate on a covariate."""
    rows = []
    for slope in answer.slopes:
        covariate = f"log {slope.label}" if slope.log else slope.label
        row = {"log rate on": covariate, "in": slope.group or "all"}
        row |= estimate_column("slope", slope, answer.confidence_level)
        row["p"] = number(slope.p_value, 3)
        rows.append(row | _degrees_of_freedom(slope.df))
    return rows


def slope_differences(answer: ExperimentAnswer) -> Table:
    """Return a row for each test that two groups' slopes differ."""
    return [
        {"slope on": test.label, "in": test.sample, "less that in": test.reference}
        | estimate_column("difference", test.difference, answer.confidence_level)
        | _p_values(test, answer)
        | _degrees_of_freedom(test.df)
        for test in answer.slope_differences
    ]


def contradicted_checks(answer: ExperimentAnswer) -> Table:
    """Return a row for each set of assays that rejects the model."""
    return [
        {
            "model rejected by": check.group or "all assays together",
            "best rho over assumed": number(check.rho_factor, 3),
            "p": number(check.p_value, 3),
        }
        for check in answer.model_checks
        if check.contradicted
    ]


def ranked_by_aic(answer: ModelsAnswer) -> list[Candidate]:
    """Return the candidate models from best to worst, and then those that failed."""
    return sorted(answer.models, key=lambda model: math.inf if model.aic is None else model.aic)


def _model_row(model: Candidate, least_aic: float, level: float) -> TextRow:
    """Return a model's fit and its parameters. For a single sample, add that sample's estimate."""
    row = {"model": model.name, "AIC over best": "failed"}
    if model.aic is not None:
        row["AIC over best"] = f"{model.aic - least_aic:.1f}"
        row["weight"] = f"{model.weight:.2f}"
        row["open"] = "yes" if model.open else "no"
        row["rate over standard"] = number(model.rate_ratio, 2)
    if model.fold_change_ratio is not None:
        row["fold changes move up to"] = f"{model.fold_change_ratio:.2f}x"
    if len(model.samples) == 1:
        (sample,) = model.samples
        if sample.mutation_rate:
            row |= estimate_column("mutation rate", sample.mutation_rate, level)
        else:
            row |= estimate_column("alpha", sample.alpha, level)
    for heading, quantity in zip(PARAMETER_HEADINGS, model.shared.values(), strict=False):
        row |= estimate_column(heading, quantity, level)
    return row


def models(answer: ModelsAnswer) -> Table:
    """Return a row for each candidate model, the best first."""
    ranked = ranked_by_aic(answer)
    least_aic = ranked[0].aic or 0
    return [_model_row(model, least_aic, answer.confidence_level) for model in ranked]


def read_sample_row(sample: ReadSample | FailedSample) -> TextRow:
    """Return the first few counts of a sample that was read from a file, and its other fields."""
    if isinstance(sample, FailedSample):
        return {"n": "failed"}
    fields = released.in_released_order(sample.request, first=released.GIVEN_FIELDS)
    counts = fields.pop("counts")
    row = {"n": str(len(counts)), "counts": shorten(" ".join(map(str, counts)), COUNTS_WIDTH)}
    for name, value in fields.items():
        row[name] = "per culture" if isinstance(value, list) else number(value)
    return row


def _precision(precision: float | None) -> str:
    """Return a precision as a percentage, or only a bound on it if the interval is vast."""
    if precision is None or precision > WIDEST_PRECISION:
        return f"over ±{WIDEST_PRECISION:.0%}"
    return f"±{precision:.0%}"


def plan(answer: PlanAnswer) -> Table:
    """Return one row: the size of the experiment, and the power and precision that it gives."""
    row = {"cultures per assay": str(answer.n), "repeats": str(answer.repeats)}
    if answer.power is not None:
        row["power"] = f"{answer.power:.3f}"
    row["precision of a rate"] = _precision(answer.precision)
    return [row]


def plan_sizes(answer: PlanAnswer) -> Table:
    """Return the power and precision, with repeats down the side and cultures across."""
    rows: dict[int, TextRow] = {}
    for size in answer.table:
        cell = _precision(size.precision)
        if size.power is not None:
            cell = f"{size.power:.3f} ({cell})"
        row = rows.setdefault(size.repeats, {"repeats": str(size.repeats)})
        row["1 culture" if size.n == 1 else f"{size.n} cultures"] = cell
    return list(rows.values())
