"""An answer and the analysis that gave it, as one workbook."""

from typing import Any

from mutrate.errors import InputError, LimitError, shorten
from mutrate.reports.sample_rows import label_names
from mutrate.schemas.analysis import Analysis, BlankAssay, Record
from mutrate.schemas.batch import BatchAnswer, EstimatedSample, FailedSample, Named, NamedSample
from mutrate.schemas.estimate import EstimateAnswer, ScanAnswer
from mutrate.schemas.fields import Answer
from mutrate.schemas.simulate import SimulateAnswer, StudyAnswer
from mutrate.schemas.text import validated
from mutrate.services import file_analysis, pooling
from mutrate.services.job import Job
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint
from mutrate.workbook import reading_sheet
from mutrate.workbook import saving as writer
from mutrate.workbook.layout import MOST_ROWS
from mutrate.workbook.routes import SAVED_ROUTES, body_of
from mutrate.workbook.tree import Body

PLATE_SECONDS = 6e-5  # to write its row
ASSAY_SECONDS = 5e-4
RECORD_SECONDS = 7e-5  # to write the row of one entry of the record
SIMULATED_COUNT_SECONDS = 3e-5  # to write its row of results
PROBABILITY_SECONDS = 1e-4  # to write the row of one count of a distribution


def analysis_of(request: object) -> Analysis:
    """Return the analysis of a validated request to one of the JSON routes."""
    route = next(path for path, saved in SAVED_ROUTES.items() if type(request) is saved.request)
    samples = getattr(request, "samples", ())
    failed = [
        file_analysis.unread(sample) for sample in samples if isinstance(sample, FailedSample)
    ]
    return Analysis(route=route, request=body_of(request), record=Record(failed=failed))


def analysis_behind(answer_job: Job[Any], request: object) -> Analysis:
    """Return the analysis that a job computes: its own, as for a file, or else its request's."""
    return answer_job.analysis() if answer_job.analysis else analysis_of(request)


def _n_values(part: object) -> int:
    """Return how many rows the lists in a request take, roughly."""
    if isinstance(part, dict):
        return sum(map(_n_values, part.values()))
    if isinstance(part, list):
        return sum(map(_n_values, part)) if part and isinstance(part[0], dict) else len(part)
    return 0


def _long_results_seconds(analysis: Analysis) -> float:
    """Return the time to write results that have many rows, though they are quick to compute."""
    request = analysis.request
    if analysis.route == "/simulate":
        return SIMULATED_COUNT_SECONDS * int(request["n"])
    if analysis.route == "/distribution":
        n_counts = len(request.get("k") or ()) or int(request.get("k_max") or 0)
        return PROBABILITY_SECONDS * n_counts
    return 0.0


def _as_sample(assay: BlankAssay) -> NamedSample:
    """Return a blank assay as a sample, or refuse fields that its rows could not hold."""
    checkpoint()
    try:
        return validated(NamedSample, assay.fields | {"name": assay.name, "counts": [0]})
    except InputError as error:
        detail = f"The record's assay '{shorten(assay.name)}' cannot be saved. {error.detail}"
        raise InputError(error.code, detail, "record") from None


def check_size(analysis: Analysis, settings: Settings) -> None:
    """Refuse, before any work, an analysis whose record or labels no workbook could hold."""
    if (n_entries := reading_sheet.n_rows(analysis.record)) > MOST_ROWS:
        detail = f"The record has {n_entries:,} entries, and a worksheet holds {MOST_ROWS:,}."
        raise LimitError("table_limit", detail, "record")
    assays: dict[str, Named | NamedSample] = {
        sample["name"]: Named(name=sample["name"], labels=sample.get("labels", {}))
        for sample in analysis.request.get("samples", ())
    }
    blank = analysis.record.uncounted.assays if analysis.record.uncounted else []
    if blank:
        n_assays = len(assays.keys() | {assay.name for assay in blank})
        settings.check("samples", n_assays, "assays", writer.SPLIT, "record")
    for assay in blank:
        assays.setdefault(assay.name, _as_sample(assay))
    label_names(list(assays.values()))  # it refuses too many


def seconds(analysis: Analysis) -> float:
    """Return the expected time of the sheets and the figure that a workbook adds to the results."""
    from mutrate.services import saved_figure  # slow to load

    n_assays = len(analysis.request.get("samples", ()))
    writing = PLATE_SECONDS * _n_values(analysis.request) + ASSAY_SECONDS * n_assays
    writing += RECORD_SECONDS * reading_sheet.n_rows(analysis.record)
    return writing + _long_results_seconds(analysis) + saved_figure.seconds(analysis)


def _seed_used(answer: object) -> int | None:
    if isinstance(answer, SimulateAnswer | StudyAnswer):
        return answer.seed
    if isinstance(answer, ScanAnswer):
        answer = answer.best
    return answer.assumptions.seed if isinstance(answer, EstimateAnswer) else None


def _with_seed(body: Body, seed_given: int | None, seed_used: int | None) -> Body:
    return body if seed_used in (None, seed_given) else body | {"seed": seed_used}


def _with_drawn_seeds(request: Body, answer: Answer) -> Body:
    """Return the request with each seed that was drawn, so that it gives this answer again."""
    if not isinstance(answer, BatchAnswer):
        return _with_seed(request, request.get("seed"), _seed_used(answer))
    seeds = {sample.name: _seed_used(sample) for sample in answer.samples}
    samples = [
        _with_seed(sample, sample.get("seed", request.get("seed")), seeds.get(sample["name"]))
        for sample in request["samples"]
    ]
    return request | {"samples": samples}


def _with_pooling_warnings(record: Record, answer: Answer) -> Record:
    """Return the record with the reader's only warnings that take a fit, and so come late."""
    warnings = list(record.warnings)
    on_record = set(warnings)
    for sample in answer.samples if isinstance(answer, BatchAnswer) else ():
        if isinstance(sample, EstimatedSample):
            late = [note for note in sample.warnings if note.code == pooling.DISAGREE]
            notes = file_analysis.recorded(late, sample.name)
            warnings += [note for note in notes if note not in on_record]
    return record.model_copy(update={"warnings": warnings})


def _with_standing_failures(record: Record, answer: Answer) -> Record:
    """Return the record without the failures that have been mended since it was made."""
    names = {own.sample for own in record.failed}
    failed = [
        file_analysis.unread(sample)
        for sample in (answer.samples if isinstance(answer, BatchAnswer) else ())
        if isinstance(sample, FailedSample) and sample.name in names
    ]
    return record.model_copy(update={"failed": failed})


def workbook_of(
    analysis: Analysis, answer: Answer, settings: Settings, *, must_reopen: bool = False
) -> bytes:
    """Return the workbook of an analysis and its answer. Nothing is fitted again.

    One that is too large to be reopened says so, or with `must_reopen` is refused.
    """
    from mutrate.services import saved_figure  # slow to load

    completed = {
        "request": _with_drawn_seeds(analysis.request, answer),
        "record": _with_standing_failures(_with_pooling_warnings(analysis.record, answer), answer),
    }
    analysis = analysis.model_copy(update=completed)
    drawing = saved_figure.drawing_of(analysis, answer, settings)
    sheets = writer.input_sheets(analysis)
    return writer.whole(analysis, sheets, answer, drawing, settings, must_reopen=must_reopen)
