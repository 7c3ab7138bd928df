"""Answers as text for a terminal."""

import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator

from tabulate import tabulate

from mutrate.errors import shorten
from mutrate.schemas.batch import BatchAnswer, CompareAnswer, EstimatedSample, FailedSample
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import CompareFileAnswer, FileAnswer, Read
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import SimulateAnswer

WIDTH = 100
NO_RATE = Quantity(value=None, se=None, ci_low=None, ci_high=None, estimated=False)


def _table(rows: list[dict[str, str]]) -> str:
    return tabulate(rows, headers="keys", disable_numparse=True)


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"


def _estimate(title: str, quantity: Quantity, level: float) -> dict[str, str]:
    high = "unbounded" if quantity.ci_high is None else f"{quantity.ci_high:.4g}"
    interval = "" if quantity.ci_low is None else f"  [{quantity.ci_low:.4g}, {high}]"
    return {f"{title} [{100 * level:g}% interval]": _number(quantity.value) + interval}


def _sample_row(sample: EstimatedSample | FailedSample, with_rate: bool) -> dict[str, str]:
    if isinstance(sample, FailedSample):
        return {"sample": sample.name, "n": "failed"}
    row, level = {"sample": sample.name, "n": str(sample.n)}, sample.confidence_level
    if with_rate:
        row |= _estimate("mutation rate", sample.mutation_rate or NO_RATE, level)
    for name in ("alpha", "rho", "delta"):
        if (quantity := getattr(sample, name)).estimated:
            row |= _estimate(name, quantity, level)
    row |= {f"p, {name}": f"{test.p_value:.3g}" for name, test in (sample.tests or {}).items()}
    return row | (
        {"p, fit": f"{sample.goodness_of_fit.p_value:.3g}"} if sample.goodness_of_fit else {}
    )


def _pairs(answer: CompareAnswer) -> str:
    return _table(
        [
            {"sample": pair.sample, "reference": pair.reference}
            | _estimate("fold change", pair.fold_change, answer.confidence_level)
            | {
                "statistic": _number(pair.statistic),
                "p": _number(pair.p_value),
                f"p, {answer.adjust}": _number(pair.p_adjusted),
            }
            for pair in answer.pairs
        ]
    )


def _wrapped(lines: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(line, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )


def _reading(read: Read) -> str:
    used = ", ".join(
        f"{shorten(column, 30)} ({role})" for column, role in read.columns_used.items()
    )
    ignored = ", ".join(
        f"{shorten(each.column, 30)} ({each.reason})" for each in read.columns_ignored
    )
    return f"Read as layout '{read.layout}'. Used: {shorten(used, 300)}." + (
        f" Ignored: {shorten(ignored, 300)}." if ignored else ""
    )


def _warnings(answer: Answer) -> Iterator[str]:
    """Each message once, with the samples that it concerns."""
    yield from (f"Warning: {warning.message}" for warning in answer.warnings)
    names = defaultdict(list)
    for sample in answer.samples if isinstance(answer, BatchAnswer) else ():
        for warning in () if isinstance(sample, FailedSample) else sample.warnings:
            names[warning.message].append(sample.name)
    for pair in answer.pairs if isinstance(answer, CompareAnswer) else ():
        for warning in pair.warnings:
            if warning not in answer.warnings:
                names[warning.message].append(f"{pair.sample} over {pair.reference}")
    yield from (
        f"Warning ({'; '.join(concerned)}): {message}" for message, concerned in names.items()
    )


def text(answer: Answer) -> str:
    if isinstance(answer, SimulateAnswer):
        return "culture\tcount\n" + "".join(
            f"{number}\t{count}\n" for number, count in enumerate(answer.counts, 1)
        )
    parts = []
    if isinstance(answer, PlanAnswer):
        parts.append(
            _table([{"cultures per strain": str(answer.n), "power": f"{answer.power:.3f}"}])
        )
    if isinstance(answer, FileAnswer | CompareFileAnswer):
        estimated = [sample for sample in answer.samples if isinstance(sample, EstimatedSample)]
        with_rate = any(sample.mutation_rate for sample in estimated)
        parts.append(_table([_sample_row(sample, with_rate) for sample in answer.samples]))
        if isinstance(answer, CompareAnswer):
            parts.append(_pairs(answer))
        sentences = list(dict.fromkeys(sample.methods for sample in estimated))
        differ = ["Assumptions differ between samples: --format csv lists them."]
        parts.append(
            _wrapped([_reading(answer.read), *(sentences if len(sentences) < 2 else differ)])
        )
    return "\n\n".join(filter(None, [*parts, _wrapped(_warnings(answer))])) + "\n"


def remarks(answer: Answer, on_screen: bool) -> Iterator[str]:
    """For standard error. `on_screen`: the readable text was printed, warnings included."""
    if isinstance(answer, SimulateAnswer):
        yield f"seed {answer.seed}"
    if isinstance(answer, SimulateAnswer) or not on_screen:
        yield from _warnings(answer)
    for sample in answer.samples if isinstance(answer, BatchAnswer) else ():
        if isinstance(sample, FailedSample):
            yield f"{sample.name} failed. {sample.error.detail}"
