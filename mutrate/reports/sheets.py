"""Answers as tables of plain values, for CSV, XLSX and pandas."""

from collections.abc import Collection, Mapping, Sequence
from functools import singledispatch
from typing import Any

from mutrate.errors import LimitError
from mutrate.schemas.batch import (
    BatchAnswer,
    CompareAnswer,
    Contrast,
    EstimatedSample,
    FailedSample,
    Named,
    NamedSample,
)
from mutrate.schemas.distribution import (
    DistributionAnswer,
    IdentifiabilityAnswer,
    PgfAnswer,
    QuantileAnswer,
)
from mutrate.schemas.estimate import EstimateAnswer, OlderEstimate, Quantity, ScanAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer, Notice
from mutrate.schemas.files import ReadAnswer, ReadSample
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import Performance, SimulateAnswer, StudyAnswer
from mutrate.stats.fitting.methods import CORRECTIONS
from mutrate.stats.progress import checkpoint

Row = dict[str, Any]
Sheets = dict[str, list[Row]]
MOST_LABELS = 200
LATER = *CORRECTIONS, "shared", "final_cells_se", "working"
# Released columns keep their places, so any others follow the warnings.
PLAN_COLUMNS = "rho", "delta", "plating_efficiency", "cv", "alpha", "fold_change", "significance"


def _quantity(name: str, quantity: Quantity | None) -> Row:
    parts = {
        name: "value",
        f"{name}_se": "se",
        f"{name}_ci_low": "ci_low",
        f"{name}_ci_high": "ci_high",
    }
    return {column: quantity and getattr(quantity, part) for column, part in parts.items()}


def _warnings(warnings: Sequence[Notice]) -> str:
    return " | ".join(f"{warning.code}: {warning.message}" for warning in warnings)


def _labels(labels: Mapping[str, str | None], taken: Collection[str]) -> Row:
    return {
        f"label_{key}" if key == "name" or key in taken else key: text
        for key, text in labels.items()
    }


def _figures(sample: EstimateAnswer) -> Row:
    row: Row = {"n": sample.n, "n_censored": sample.n_censored}
    for name in ("mutation_rate", "alpha", "rho", "delta"):
        row |= _quantity(name, getattr(sample, name))
    row |= {"rho_estimated": sample.rho.estimated, "delta_estimated": sample.delta.estimated}
    for name, value in sample.assumptions.model_dump(exclude={"rho", "delta", *LATER}).items():
        row[name] = (
            "per culture"
            if isinstance(value, list)
            else str(value)
            if isinstance(value, dict) or (name == "seed" and value)
            else value
        )
    if sample.cv:
        row["cv"] = sample.cv.value
    row |= sample.model_dump(include={"method", "interval", "confidence_level", "log_likelihood"})
    tests = (sample.tests or {}) | (
        {"goodness_of_fit": sample.goodness_of_fit} if sample.goodness_of_fit else {}
    )
    for name, test in tests.items():
        row |= {f"{name}_statistic": test.statistic, f"{name}_p_value": test.p_value}
    return row


def _later_figures(sample: EstimateAnswer) -> Row:
    """Released columns keep their places, so these follow the last of them."""
    row = sample.assumptions.model_dump(include=set(LATER))
    row["shared"], row["working"] = " ".join(row["shared"]), "; ".join(row["working"])
    for name in ("plate_divisions", "lag", "cv"):
        row |= _quantity(name, quantity) if (quantity := getattr(sample, name)) else {}
    for name, each in sample.classical or ():
        if isinstance(each, OlderEstimate):
            row[f"{name}_alpha"] = each.alpha and each.alpha.value
            row[f"{name}_mutation_rate"] = each.mutation_rate and each.mutation_rate.value
        else:
            row[name] = each
    return row


def label_names(samples: Sequence[Named | NamedSample]) -> list[str]:
    """Those that need a column."""
    found = dict.fromkeys(
        label
        for sample in samples
        for label, text in sample.labels.items()
        if (label, text) != ("sample", sample.name)
    )
    if len(found) > MOST_LABELS:
        detail = (
            f"The samples have {len(found):,} different label names, and a table can have"
            f" {MOST_LABELS}. Use the same names in every sample, or ask for JSON."
        )
        raise LimitError("label_names_limit", detail, "samples")
    return list(found)


def _sample_rows(answer: BatchAnswer) -> list[Row]:
    figures = [
        {} if isinstance(sample, FailedSample) else _figures(sample) for sample in answer.samples
    ]
    own = [*dict.fromkeys(name for row in figures for name in row), "warnings", "error", "version"]
    for sample, row in zip(answer.samples, figures, strict=True):
        row |= {} if isinstance(sample, FailedSample) else _later_figures(sample)
    own = [*dict.fromkeys([*own, *(name for row in figures for name in row)])]
    labels = label_names(answer.samples)
    rows = []
    for sample, row in zip(answer.samples, figures, strict=True):
        checkpoint()
        row |= {
            "warnings": _warnings(
                answer.warnings + ([] if isinstance(sample, FailedSample) else sample.warnings)
            ),
            "error": sample.error.detail if isinstance(sample, FailedSample) else "",
            "version": answer.version,
        }
        named = _labels({label: sample.labels.get(label) for label in labels}, own)
        rows.append({"name": sample.name} | named | {name: row.get(name) for name in own})
    return rows


def _pair_row(pair: Contrast, answer: CompareAnswer | ExperimentAnswer) -> Row:
    said = pair.warnings + [each for each in answer.warnings if each not in pair.warnings]
    return (
        pair.model_dump(include={"sample", "reference", "quantity"})
        | _quantity("fold_change", pair.fold_change)
        | pair.model_dump(include={"statistic", "p_value", "p_adjusted"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | {"warnings": _warnings(said)}
    )


def _expressions(expressions: dict[str, Quantity]) -> Sheets:
    rows = [{"name": name} | _quantity("value", each) for name, each in expressions.items()]
    return {"Expressions": rows} if rows else {}


def _columns(**columns: Sequence[object]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@singledispatch
def sheets_of(answer: Answer) -> Sheets:
    """The first sheet is the one that a CSV file holds."""
    raise TypeError(f"{type(answer).__name__} has no table")


@sheets_of.register
def _of_estimate(answer: EstimateAnswer) -> Sheets:
    said = {"warnings": _warnings(answer.warnings), "version": answer.version}
    return {"Estimate": [_figures(answer) | said | _later_figures(answer)]}


@sheets_of.register
def _of_batch(answer: BatchAnswer) -> Sheets:
    return {"Samples": _sample_rows(answer)}


@sheets_of.register
def _of_comparison(answer: CompareAnswer) -> Sheets:
    own = {sample.name: sample for sample in answer.samples if isinstance(sample, EstimatedSample)}
    pairs = [
        _pair_row(pair, answer)
        | {
            "sample_warnings": _warnings(own[pair.sample].warnings),
            "reference_warnings": _warnings(own[pair.reference].warnings),
            "version": answer.version,
            "assay_sd": answer.assay_sd,
            "tolerated_assay_sd": pair.tolerated_assay_sd,
        }
        | _quantity("sample_estimate", getattr(own[pair.sample], pair.quantity))
        | _quantity("reference_estimate", getattr(own[pair.reference], pair.quantity))
        for pair in answer.pairs
    ]
    return {"Comparisons": pairs} | _of_batch(answer) | _expressions(answer.expressions)


def _group_rows(answer: ExperimentAnswer) -> list[Row]:
    """With a reference, a group's row has its fold change too, since a CSV file has one sheet."""
    own = {each.name: each.warnings for each in answer.samples if isinstance(each, EstimatedSample)}
    pairs = {pair.sample: pair for pair in answer.pairs}
    rows = []
    for group in answer.groups:
        row = {"n_assays": group.n_assays} | _quantity("mutation_rate", group.mutation_rate)
        if answer.reference is not None:
            pair = pairs.get(group.name)
            row |= {"reference": answer.reference} | _quantity(
                "fold_change", pair.fold_change if pair else None
            )
            row |= {name: getattr(pair, name, None) for name in ("df", "p_value", "p_adjusted")}
        said = {each.code: each for name in group.samples for each in own[name]}
        row |= _quantity("assay_sd", answer.assay_sd) | {
            "confidence_level": answer.confidence_level,
            "warnings": _warnings(answer.warnings),
            "assay_warnings": _warnings([*said.values()]),
            "version": answer.version,
        }
        rows.append({"name": group.name} | _labels(group.labels, row) | row)
    return rows


@sheets_of.register
def _of_experiment(answer: ExperimentAnswer) -> Sheets:
    agreement = answer.heterogeneity.model_dump() if answer.heterogeneity else {}
    variation = _quantity("assay_sd", answer.assay_sd) | _quantity("block_sd", answer.block_sd)
    sheets = {
        "Groups": _group_rows(answer),
        "Comparisons": [_pair_row(pair, answer) | {"df": pair.df} for pair in answer.pairs],
        "Variation": [
            variation | {f"heterogeneity_{name}": each for name, each in agreement.items()}
        ],
        "Slopes": [
            slope.model_dump(include={"label", "log", "group", "at"})
            | _quantity("slope", slope)
            | slope.model_dump(include={"df", "p_value"})
            for slope in answer.slopes
        ],
        **_expressions(answer.expressions),
        **_of_batch(answer),
        "Methods": [{"methods": answer.methods}],
    }
    return {name: rows for name, rows in sheets.items() if rows}


@sheets_of.register
def _of_models(answer: ModelsAnswer) -> Sheets:
    models = [
        each.model_dump(
            include={"name", "description", "log_likelihood", "aic", "weight", "rate_ratio"}
        )
        | _quantity("parameter", next(iter(each.shared.values()), None))
        | {"warnings": _warnings(each.warnings), "error": each.error and each.error.detail}
        | {"verdict": answer.verdict, "version": answer.version}
        for each in answer.models
    ]
    rates = [
        {"name": sample.name, "model": each.name}
        | _quantity("mutation_rate", sample.mutation_rate)
        | _quantity("alpha", sample.alpha)
        for each in answer.models
        for sample in each.samples
    ]
    return {"Models": models, "Rates": rates} | _of_batch(answer)


@sheets_of.register
def _of_reading(answer: ReadAnswer) -> Sheets:
    rows = [
        {"name": sample.name}
        | _labels(sample.labels, {"count", *sample.request})
        | {"count": count}
        | {
            name: value[at] if isinstance(value, list) else value
            for name, value in sample.request.items()
            if name != "counts"
        }
        for sample in answer.samples
        if isinstance(sample, ReadSample)
        for at, count in enumerate(sample.request["counts"])
    ]
    return {"Cultures": rows}


@sheets_of.register
def _of_simulation(answer: SimulateAnswer) -> Sheets:
    return {"Counts": _columns(culture=range(1, len(answer.counts) + 1), count=answer.counts)}


@sheets_of.register
def _of_study(answer: StudyAnswer) -> Sheets:
    rows = [
        {"estimator": number, "method": result.method, "parameter": name}
        | dict(figures)
        | {"failures": result.failures}
        for number, result in enumerate(answer.results, 1)
        for name, figures in result
        if isinstance(figures, Performance)
    ]
    return {"Study": rows}


@sheets_of.register
def _of_plan(answer: PlanAnswer) -> Sheets:
    assumed = answer.assumptions
    first = {"n": answer.n, "power": answer.power} | {
        name: assumed.get(name) for name in PLAN_COLUMNS
    }
    found = {
        "warnings": _warnings(answer.warnings),
        "repeats": answer.repeats,
        "precision": answer.precision,
    }
    return {
        "Plan": [
            first | found | {name: each for name, each in assumed.items() if name not in found}
        ]
    }


@sheets_of.register
def _of_rows(answer: ScanAnswer | IdentifiabilityAnswer) -> Sheets:
    return {"Rows": [row.model_dump() for row in answer.rows]}


@sheets_of.register
def _of_points(answer: DistributionAnswer | QuantileAnswer | PgfAnswer) -> Sheets:
    columns = answer.model_dump(exclude=set(Answer.model_fields))
    slopes = {f"gradient_{name}": each for name, each in columns.pop("gradient", {}).items()}
    return {"Points": _columns(**columns, **slopes)}
