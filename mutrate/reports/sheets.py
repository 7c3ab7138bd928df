"""Each kind of answer as named tables of plain values, for CSV, XLSX and pandas."""

from collections.abc import Mapping, Sequence
from functools import singledispatch

from mutrate.reports import comparison_rows, kind_rows, released
from mutrate.reports.columns import Row, label_columns, warnings_cell, with_brief_warnings
from mutrate.reports.sample_rows import batch_rows, estimate_row, label_names
from mutrate.schemas.batch import BatchAnswer, CompareAnswer
from mutrate.schemas.distribution import (
    DistributionAnswer,
    IdentifiabilityAnswer,
    PgfAnswer,
    QuantileAnswer,
)
from mutrate.schemas.estimate import EstimateAnswer, ScanAnswer
from mutrate.schemas.experiment import ExperimentAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import ReadAnswer, ReadSample
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.plan import PlanAnswer
from mutrate.schemas.simulate import Performance, SimulateAnswer, StudyAnswer
from mutrate.stats.progress import checkpoint

__all__ = ["TITLES", "Sheets", "label_names", "sheets_of"]

Sheets = dict[str, list[Row]]
# Of every table below. A workbook's reader tells them from the sheets that a user has added.
TITLES = (
    "Comparisons", "Counts", "Cultures", "Estimate", "Excluded", "Expressions", "Groups",
    "Interactions", "Kind comparisons", "Kinds", "Methods", "Model checks", "Models", "Plan",
    "Points", "Rates", "Rows", "Samples", "Slope differences", "Slopes", "Study", "Table",
    "Variation",
)  # fmt: skip


def _as_rows(columns: Mapping[str, Sequence[object]]) -> list[Row]:
    """Return columns of equal length as a list of rows."""
    rows = []
    for cells in zip(*columns.values(), strict=True):
        checkpoint()
        rows.append(dict(zip(columns, cells, strict=True)))
    return rows


def _not_empty(sheets: Sheets) -> Sheets:
    return {title: rows for title, rows in sheets.items() if rows}


@singledispatch
def sheets_of(answer: Answer) -> Sheets:
    """Return the answer's tables by title. The first is the one that a CSV file holds."""
    raise TypeError(f"{type(answer).__name__} has no table")


@sheets_of.register
def _estimate_sheets(answer: EstimateAnswer) -> Sheets:
    return _not_empty({"Estimate": [estimate_row(answer)], "Kinds": kind_rows.rates(answer)})


@sheets_of.register
def _batch_sheets(answer: BatchAnswer) -> Sheets:
    answer = with_brief_warnings(answer)
    return {"Samples": batch_rows(answer)} | _not_empty({"Kinds": kind_rows.rates(answer)})


@sheets_of.register
def _comparison_sheets(answer: CompareAnswer) -> Sheets:
    answer = with_brief_warnings(answer)
    sheets = {
        "Comparisons": comparison_rows.sample_pairs(answer),
        "Samples": comparison_rows.assays(answer),
        "Expressions": comparison_rows.expressions(answer),
        "Interactions": comparison_rows.interactions(answer),
        "Kinds": kind_rows.rates(answer),
        "Kind comparisons": kind_rows.fold_changes(answer),
    }
    return _not_empty(sheets)


@sheets_of.register
def _experiment_sheets(answer: ExperimentAnswer) -> Sheets:
    answer = with_brief_warnings(answer)
    sheets = {
        "Groups": comparison_rows.groups(answer),
        "Comparisons": comparison_rows.group_pairs(answer),
        "Variation": comparison_rows.variation(answer),
        "Slopes": comparison_rows.slopes(answer),
        "Expressions": comparison_rows.expressions(answer),
        "Samples": comparison_rows.assays(answer),
        "Methods": comparison_rows.methods(answer),
        "Interactions": comparison_rows.interactions(answer),
        "Slope differences": comparison_rows.slope_differences(answer),
        "Model checks": comparison_rows.model_checks(answer),
        "Excluded": comparison_rows.exclusions(answer),
        "Kinds": kind_rows.rates(answer),
        "Kind comparisons": kind_rows.fold_changes(answer),
    }
    return _not_empty(sheets)


@sheets_of.register
def _model_choice_sheets(answer: ModelsAnswer) -> Sheets:
    brief = with_brief_warnings(answer)
    return {
        "Models": comparison_rows.models(brief),
        "Rates": comparison_rows.rates_by_model(brief),
    } | _batch_sheets(answer)


def _culture_rows(sample: ReadSample) -> list[Row]:
    """Return a row for each culture of a sample that was read from a file."""
    fields = released.in_released_order(sample.request, first=released.GIVEN_FIELDS)
    counts = fields.pop("counts")
    labels = label_columns(sample.labels, taken={"count", *sample.request})
    rows = []
    for culture, count in enumerate(counts):
        row = {"name": sample.name} | labels | {"count": count}
        for name, value in fields.items():
            row[name] = value[culture] if isinstance(value, list) else value
        rows.append(row)
    return rows


@sheets_of.register
def _reading_sheets(answer: ReadAnswer) -> Sheets:
    samples = [sample for sample in answer.samples if isinstance(sample, ReadSample)]
    return {"Cultures": [row for sample in samples for row in _culture_rows(sample)]}


@sheets_of.register
def _simulation_sheets(answer: SimulateAnswer) -> Sheets:
    cultures = range(1, len(answer.counts) + 1)
    return {"Counts": _as_rows({"culture": cultures, "count": answer.counts})}


@sheets_of.register
def _study_sheets(answer: StudyAnswer) -> Sheets:
    rows = []
    for number, result in enumerate(answer.results, start=1):
        for name, performance in result:
            if isinstance(performance, Performance):
                row = {"estimator": number, "method": result.method, "parameter": name}
                rows.append(row | dict(performance) | {"failures": result.failures})
    return {"Study": rows}


@sheets_of.register
def _plan_sheets(answer: PlanAnswer) -> Sheets:
    assumptions = released.in_released_order(answer.assumptions, first=released.GIVEN_PLAN_FIELDS)
    row: Row = {"n": answer.n, "power": answer.power}
    row |= {name: assumptions.get(name) for name in released.PLAN_ASSUMPTIONS}
    row["warnings"] = warnings_cell(answer.warnings)
    row["repeats"] = answer.repeats
    row["precision"] = answer.precision
    row |= {name: value for name, value in assumptions.items() if name not in row}
    return {"Plan": [row], "Table": [size.model_dump() for size in answer.table]}


@sheets_of.register
def _sheets_over_delta(answer: ScanAnswer | IdentifiabilityAnswer) -> Sheets:
    return {"Rows": [row.model_dump() for row in answer.rows]}


@sheets_of.register
def _distribution_sheets(answer: DistributionAnswer | QuantileAnswer | PgfAnswer) -> Sheets:
    columns = answer.model_dump(exclude=set(Answer.model_fields))
    gradient = columns.pop("gradient", {})
    for parameter, derivatives in gradient.items():
        columns[f"gradient_{parameter}"] = derivatives
    return {"Points": _as_rows(columns)}
