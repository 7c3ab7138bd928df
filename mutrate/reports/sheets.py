"""Answers as tables of plain values, for CSV, XLSX and pandas."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any

from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample, FailedSample, Pair
from mutrate.schemas.distribution import (
    DistributionAnswer,
    IdentifiabilityAnswer,
    PgfAnswer,
    QuantileAnswer,
)
from mutrate.schemas.estimate import EstimateAnswer, Quantity, ScanAnswer
from mutrate.schemas.fields import Answer, Notice
from mutrate.schemas.files import ReadAnswer, ReadSample
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import Performance, SimulateAnswer, StudyAnswer

Row = dict[str, Any]
Sheets = dict[str, list[Row]]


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


def _figures(sample: EstimateAnswer) -> Row:
    row: Row = {"n": sample.n, "n_censored": sample.n_censored}
    for name in ("mutation_rate", "alpha", "rho", "delta"):
        row |= _quantity(name, getattr(sample, name))
    row |= {"rho_estimated": sample.rho.estimated, "delta_estimated": sample.delta.estimated}
    for name, value in sample.assumptions.model_dump(exclude={"rho", "delta"}).items():
        row[name] = (
            "per culture"
            if isinstance(value, list)
            else str(value)
            if isinstance(value, dict) or (name == "seed" and value)
            else value
        )
    row |= sample.model_dump(include={"method", "interval", "confidence_level", "log_likelihood"})
    tests = (sample.tests or {}) | (
        {"goodness_of_fit": sample.goodness_of_fit} if sample.goodness_of_fit else {}
    )
    for name, test in tests.items():
        row |= {f"{name}_statistic": test.statistic, f"{name}_p_value": test.p_value}
    return row


def _sample_rows(answer: BatchAnswer) -> list[Row]:
    figures = [
        {} if isinstance(sample, FailedSample) else _figures(sample) for sample in answer.samples
    ]
    own = [*dict.fromkeys(name for row in figures for name in row), "warnings", "error", "version"]
    labels = dict.fromkeys(
        label
        for sample in answer.samples
        for label, text in sample.labels.items()
        if (label, text) != ("sample", sample.name)
    )
    rows = []
    for sample, row in zip(answer.samples, figures, strict=True):
        row |= {
            "warnings": _warnings(
                answer.warnings + ([] if isinstance(sample, FailedSample) else sample.warnings)
            ),
            "error": sample.error.detail if isinstance(sample, FailedSample) else "",
            "version": answer.version,
        }
        named = {
            f"label_{label}" if label in ("name", *own) else label: sample.labels.get(label)
            for label in labels
        }
        rows.append({"name": sample.name} | named | {name: row.get(name) for name in own})
    return rows


def _pair_row(pair: Pair, answer: CompareAnswer, own: dict[str, list[Notice]]) -> Row:
    return (
        pair.model_dump(include={"sample", "reference", "quantity"})
        | _quantity("fold_change", pair.fold_change)
        | pair.model_dump(include={"statistic", "p_value", "p_adjusted"})
        | answer.model_dump(include={"adjust", "confidence_level"})
        | {
            "warnings": _warnings(
                pair.warnings + [each for each in answer.warnings if each not in pair.warnings]
            ),
            "sample_warnings": _warnings(own[pair.sample]),
            "reference_warnings": _warnings(own[pair.reference]),
            "version": answer.version,
        }
    )


def _columns(**columns: Sequence[object]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


@singledispatch
def sheets_of(answer: Answer) -> Sheets:
    """The first sheet is the one that a CSV file holds."""
    raise TypeError(f"{type(answer).__name__} has no table")


@sheets_of.register
def _of_estimate(answer: EstimateAnswer) -> Sheets:
    said = {"warnings": _warnings(answer.warnings), "version": answer.version}
    return {"Estimate": [_figures(answer) | said]}


@sheets_of.register
def _of_batch(answer: BatchAnswer) -> Sheets:
    return {"Samples": _sample_rows(answer)}


@sheets_of.register
def _of_comparison(answer: CompareAnswer) -> Sheets:
    own = {
        sample.name: sample.warnings
        for sample in answer.samples
        if isinstance(sample, EstimatedSample)
    }
    pairs = [_pair_row(pair, answer, own) for pair in answer.pairs]
    return {"Comparisons": pairs} | _of_batch(answer)


@sheets_of.register
def _of_reading(answer: ReadAnswer) -> Sheets:
    rows = [
        {"name": sample.name}
        | {
            f"label_{key}" if key in ("name", "count") else key: text
            for key, text in sample.labels.items()
        }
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
    found = {"n": answer.n, "power": answer.power}
    return {"Plan": [found | answer.assumptions | {"warnings": _warnings(answer.warnings)}]}


@sheets_of.register
def _of_rows(answer: ScanAnswer | IdentifiabilityAnswer) -> Sheets:
    return {"Rows": [row.model_dump() for row in answer.rows]}


@sheets_of.register
def _of_points(answer: DistributionAnswer | QuantileAnswer | PgfAnswer) -> Sheets:
    columns = answer.model_dump(exclude=set(Answer.model_fields))
    slopes = {f"gradient_{name}": each for name, each in columns.pop("gradient", {}).items()}
    return {"Points": _columns(**columns, **slopes)}
