"""Answers as tables of plain values, for CSV, XLSX and pandas."""

from collections.abc import Sequence
from typing import Any

from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample, FailedSample, Pair
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Answer, Notice
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import SimulateAnswer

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


def _figures(sample: EstimatedSample) -> Row:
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


def sheets_of(answer: Answer) -> Sheets:
    """The first sheet is the one that a CSV file holds."""
    if isinstance(answer, SimulateAnswer):
        return {
            "Counts": [
                {"culture": number, "count": count} for number, count in enumerate(answer.counts, 1)
            ]
        }
    if isinstance(answer, PlanAnswer):
        return {
            "Plan": [
                {"n": answer.n, "power": answer.power}
                | answer.assumptions
                | {"warnings": _warnings(answer.warnings)}
            ]
        }
    if not isinstance(answer, BatchAnswer):
        raise TypeError(f"{type(answer).__name__} has no table")
    samples = {"Samples": _sample_rows(answer)}
    if not isinstance(answer, CompareAnswer):
        return samples
    own = {
        sample.name: sample.warnings
        for sample in answer.samples
        if isinstance(sample, EstimatedSample)
    }
    return {"Comparisons": [_pair_row(pair, answer, own) for pair in answer.pairs]} | samples
