"""What a reader is shown of an answer: a few short tables, and the sentences that go with them."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import singledispatch

from mutrate.errors import shorten
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.batch import (
    BatchAnswer,
    CompareAnswer,
    Contrast,
    EstimatedSample,
    FailedSample,
)
from mutrate.schemas.estimate import EstimateAnswer, OlderEstimate, Quantity
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import Read, ReadAnswer, ReadSample
from mutrate.schemas.models import Candidate, ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.stats.experiments.comparison import PUBLISHED_ASSAY_SD

Table = list[dict[str, str]]
MESSAGES_OF_A_KIND = 3
NO_RATE = Quantity(value=None, se=None, ci_low=None, ci_high=None, estimated=False)


@dataclass(frozen=True)
class Summary:
    tables: list[Table]
    sentences: list[str] = field(default_factory=list)


def _number(value: object, digits: int = 6) -> str:
    return (
        "-" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)
    )


def _rounded(value: float, place: int) -> str:
    """To the decimal `place`: −2 is hundredths."""
    if not value:
        return "0"
    size = math.floor(math.log10(abs(value)))
    digits = min(max(size - place, 1), 9)  # after the first
    if -3 <= size < 6:
        return f"{round(value, digits - size):.{max(digits - size, 0)}f}"
    return f"{value:.{digits}e}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def _estimate(title: str, quantity: Quantity, level: float) -> dict[str, str]:
    """With the digits that the interval supports: its width keeps two."""
    value, low, high = quantity.value, quantity.ci_low, quantity.ci_high
    text = _number(value)
    if quantity.estimated and value is not None:
        width = abs(value) if low is None or high is None else high - low
        place = math.floor(math.log10(width)) - 1 if width > 0 else 0
        ends = ("unbounded" if each is None else _rounded(each, place) for each in (low, high))
        text = f"{_rounded(value, place)}  [{', '.join(ends)}]"
    return {f"{title} [{100 * level:g}% interval]": text}


def _figures(sample: EstimateAnswer | FailedSample, with_rate: bool) -> dict[str, str]:
    if isinstance(sample, FailedSample):
        return {"n": "failed"}
    row, level = {"n": str(sample.n)}, sample.confidence_level
    if with_rate:
        row |= _estimate("mutation rate", sample.mutation_rate or NO_RATE, level)
    for name, quantity in ({"alpha": sample.alpha} | sample.shape).items():
        if quantity.estimated and name not in sample.assumptions.shared:
            row |= _estimate(name, quantity, level)
    row |= {f"p, {name}": f"{test.p_value:.3g}" for name, test in (sample.tests or {}).items()}
    return row | (
        {"p, fit": f"{sample.goodness_of_fit.p_value:.3g}"} if sample.goodness_of_fit else {}
    )


def _older(answer: EstimateAnswer) -> Table:
    return [
        {
            "older method": name,
            "alpha": _number(each.alpha and each.alpha.value, 4),
            "mutation rate": _number(each.mutation_rate and each.mutation_rate.value, 4),
            "holds for": each.reason or each.holds + ("" if each.in_range else " (not so here)"),
        }
        for name, each in answer.classical or ()
        if isinstance(each, OlderEstimate)
    ]


def _shared(answer: BatchAnswer) -> Table:
    levels = (each.confidence_level for each in answer.samples if isinstance(each, EstimateAnswer))
    level = next(levels, 0.95)
    return [
        {"shared": name} | _estimate("value", each, level) for name, each in answer.shared.items()
    ]


def _working(answer: EstimateAnswer) -> list[str]:
    lines = answer.assumptions.working
    return [f"{'; '.join(lines)}."] if lines else []


def _reading(answer: Answer) -> list[str]:
    read: Read | None = getattr(answer, "read", None)
    if read is None:
        return []
    used = _some([f"{column} ({role})" for column, role in read.columns_used.items()])
    ignored = _some([f"{each.column} ({each.reason})" for each in read.columns_ignored])
    return [
        f"Read as layout '{read.layout}'. Used: {used}."
        + (f" Ignored: {ignored}." if ignored else "")
    ]


def _some(items: list[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


@singledispatch
def summary_of(answer: Answer) -> Summary:
    """Unless the answer has a summary of its own, its first table."""
    rows = next(iter(sheets_of(answer).values()))
    return Summary([[{name: _number(value) for name, value in row.items()} for row in rows]])


@summary_of.register
def _of_estimate(answer: EstimateAnswer) -> Summary:
    return Summary(
        [[_figures(answer, answer.mutation_rate is not None)], _older(answer)],
        [*_working(answer), answer.methods],
    )


@summary_of.register
def _of_batch(answer: BatchAnswer) -> Summary:
    estimated = [sample for sample in answer.samples if isinstance(sample, EstimateAnswer)]
    with_rate = any(sample.mutation_rate for sample in estimated)
    rows = [{"sample": sample.name} | _figures(sample, with_rate) for sample in answer.samples]
    working = [
        f"{each.name}: {line}"
        for each in estimated
        if isinstance(each, EstimatedSample)
        for line in _working(each)
    ]
    older = [
        {"sample": each.name} | row
        for each in estimated
        if isinstance(each, EstimatedSample)
        for row in _older(each)
    ]
    return Summary(
        [rows, _shared(answer), older],
        _reading(answer) + working + [answer.methods],
    )


def _pair(pair: Contrast, answer: CompareAnswer | ExperimentAnswer) -> dict[str, str]:
    return (
        {"sample": pair.sample, "reference": pair.reference}
        | _estimate("fold change", pair.fold_change, answer.confidence_level)
        | {"p": _number(pair.p_value, 3), f"p, {answer.adjust}": _number(pair.p_adjusted, 3)}
    )


def _expressions(answer: CompareAnswer | ExperimentAnswer) -> Table:
    return [
        {"expression": name} | _estimate("value", quantity, answer.confidence_level)
        for name, quantity in answer.expressions.items()
    ]


def _survival(sd: float | None) -> str:
    if not sd:
        return "-" if sd is None else "not significant"
    reach = ["less than any", "some", "all"][bisect(PUBLISHED_ASSAY_SD, sd)]
    return f"up to {sd:.2f}: {reach} published"


@summary_of.register
def _of_comparison(answer: CompareAnswer) -> Summary:
    pairs = [
        _pair(pair, answer)
        | {"survives variation between repeats": _survival(pair.tolerated_assay_sd)}
        for pair in answer.pairs
    ]
    meaning = (
        "A repeat of an assay gives a somewhat different rate. The last column is the standard"
        " deviation of the log rate between repeats (assay_sd) up to which a difference stays"
        " significant; published repeats show {} to {}. With repeats, use `mutrate experiment`."
    )
    samples = _of_batch(answer)
    sentences = [meaning.format(*PUBLISHED_ASSAY_SD), *samples.sentences]
    return Summary([*samples.tables, pairs, _expressions(answer)], sentences)


def _variation(answer: ExperimentAnswer) -> Iterator[str]:
    for what, sd in ("repeats", answer.assay_sd), (f"values of {answer.block}", answer.block_sd):
        if sd and sd.value is not None:
            high = "no bound" if sd.ci_high is None else f"{sd.ci_high:.2g}"
            source = f"{sd.ci_low or 0:.2g} to {high}" if sd.estimated else "as given"
            yield f"Between {what}, the log rate's deviation is {sd.value:.2g} ({source})."
    if test := answer.heterogeneity:
        yield f"Test that repeats agree: p = {test.p_value:.2g}."
    at = {each.label: each.at for each in answer.slopes}
    yield from (f"Rates are given at {label} = {value:.4g}." for label, value in at.items())


@summary_of.register
def _of_experiment(answer: ExperimentAnswer) -> Summary:
    level = answer.confidence_level
    groups = [
        {"group": group.name, "assays": str(group.n_assays)}
        | _estimate("mutation rate", group.mutation_rate, level)
        for group in answer.groups
    ]
    pairs = [_pair(pair, answer) | {"df": _number(pair.df)} for pair in answer.pairs]
    slopes = [
        {"log rate on": f"log {each.label}" if each.log else each.label, "in": each.group or "all"}
        | _estimate("slope", each, level)
        | {"p": _number(each.p_value, 3)}
        for each in answer.slopes
    ]
    sentences = [" ".join(_variation(answer)), *_reading(answer), answer.methods]
    return Summary([groups, pairs, slopes, _shared(answer), _expressions(answer)], sentences)


@summary_of.register
def _of_models(answer: ModelsAnswer) -> Summary:
    def row(each: Candidate) -> dict[str, str]:
        figures = {"model": each.name, "AIC over best": "failed"}
        if each.aic is not None:
            figures |= {"AIC over best": f"{each.aic - least:.1f}", "weight": f"{each.weight:.2f}"}
            figures["rate over standard"] = _number(each.rate_ratio, 2)
        if len(each.samples) == 1:
            rate, level = each.samples[0].mutation_rate, answer.confidence_level
            figures |= _estimate(
                "mutation rate" if rate else "alpha", rate or each.samples[0].alpha, level
            )
        for quantity in each.shared.values():
            figures |= _estimate("parameter", quantity, answer.confidence_level)
        return figures

    ranked = sorted(answer.models, key=lambda each: math.inf if each.aic is None else each.aic)
    least = ranked[0].aic or 0
    said = [f"Warning ({ranked[0].name}): {each.message}" for each in ranked[0].warnings]
    return Summary([list(map(row, ranked))], [answer.verdict, *_reading(answer), *said])


@summary_of.register
def _of_reading(answer: ReadAnswer) -> Summary:
    def figures(sample: ReadSample) -> dict[str, str]:
        counts = sample.request["counts"]
        return {"n": str(len(counts)), "counts": shorten(" ".join(map(str, counts)), 30)} | {
            name: "per culture" if isinstance(value, list) else _number(value)
            for name, value in sample.request.items()
            if name != "counts"
        }

    rows = [
        {"sample": each.name} | (figures(each) if isinstance(each, ReadSample) else {"n": "failed"})
        for each in answer.samples
    ]
    return Summary([rows], _reading(answer))


@summary_of.register
def _of_plan(answer: PlanAnswer) -> Summary:
    row = {"cultures per assay": str(answer.n), "repeats": str(answer.repeats)}
    row |= {} if answer.power is None else {"power": f"{answer.power:.3f}"}
    return Summary(
        [
            [
                row
                | {
                    "precision of a rate": f"±{answer.precision:.0%}"
                    if answer.precision
                    else "none"
                }
            ]
        ]
    )


def warnings_of(answer: Answer) -> Iterator[str]:
    """Each message once, with whom it concerns. Many of one kind are said once, with their
    number."""
    yield from (f"Warning: {warning.message}" for warning in answer.warnings)
    kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for sample in getattr(answer, "samples", ()):
        for warning in () if isinstance(sample, FailedSample) else sample.warnings:
            kinds[warning.code][warning.message].append(sample.name)
    for pair in getattr(answer, "pairs", ()):
        for warning in (each for each in pair.warnings if each not in answer.warnings):
            kinds[warning.code][warning.message].append(f"{pair.sample} over {pair.reference}")
    for messages in kinds.values():
        for message, names in list(messages.items())[:MESSAGES_OF_A_KIND]:
            yield f"Warning ({_some(names, 6)}): {message}"
        if rest := [
            name for names in list(messages.values())[MESSAGES_OF_A_KIND:] for name in names
        ]:
            yield f"Warning: likewise for {_some(rest, 6)}. CSV, XLSX and JSON have every message."


def failures_of(answer: Answer) -> Iterator[str]:
    for sample in getattr(answer, "samples", ()):
        if isinstance(sample, FailedSample):
            yield f"{sample.name} failed. {sample.error.detail}"
