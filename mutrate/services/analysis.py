"""Opening a saved analysis, and computing one in order to save it."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, TypeVar

from mutrate.errors import InputError
from mutrate.schemas.analysis import Analysis, Record, SavedAnalysis
from mutrate.schemas.batch import BatchAnswer, FailedSample
from mutrate.schemas.fields import Answer, Notice, Request
from mutrate.schemas.files import Upload
from mutrate.schemas.problems import Failure
from mutrate.schemas.text import validated
from mutrate.services import saving
from mutrate.services.job import Job
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings
from mutrate.workbook import opening
from mutrate.workbook.routes import SAVED_ROUTES, checked_body

AnswerT = TypeVar("AnswerT", bound=Answer)


def only_file(upload: Upload) -> bytes:
    """Return the one workbook of an upload."""
    if len(upload.files) != 1 or upload.extras:
        detail = "A saved analysis is one workbook. Send it as 'file', with no other."
        raise InputError("invalid_input", detail, "file")
    return upload.files[0].content


def open_workbook(upload: Upload, _options: Request, settings: Settings) -> Job[SavedAnalysis]:
    """Return the job that answers with the analysis in a workbook. Nothing is computed."""
    analysis = opening.open_analysis(only_file(upload), settings)
    return Job(seconds=0, run=lambda: analysis)


def _with_record(answer: AnswerT, record: Record) -> AnswerT:
    """Return the answer with the reader's warnings, and with why its unread samples failed."""
    warnings: dict[str | None, list[Notice]] = defaultdict(list)
    for warning in record.warnings:
        warnings[warning.sample].append(Notice(code=warning.code, message=warning.message))
    answer.warnings = warnings[None] + answer.warnings
    causes = {sample.sample: sample for sample in record.failed}
    for sample in answer.samples if isinstance(answer, BatchAnswer) else ():
        if not isinstance(sample, FailedSample):
            sample.warnings = warnings[sample.name] + sample.warnings
        elif (cause := causes.get(sample.name)) and cause.message != sample.error.detail:
            sample.error = Failure(code=cause.code, detail=cause.message)
    return answer


def _checked(analysis: Analysis, request: Request) -> Analysis:
    """Return the analysis with its request as validated, and with the failures that still stand."""
    invalid = saving.analysis_of(request).record.failed
    samples = analysis.request.get("samples", ())
    counted = {sample["name"] for sample in samples if sample.get("counts")}
    earlier = {own.sample: own for own in analysis.record.failed if own.sample not in counted}
    failed = {own.sample: own for own in invalid} | earlier
    record = analysis.record.model_copy(update={"failed": list(failed.values())})
    body = checked_body(analysis.route, analysis.request)
    return Analysis(route=analysis.route, request=body, figure=analysis.figure, record=record)


def computed(analysis: Analysis, settings: Settings) -> Job[Any]:
    """Return the job that gives an analysis's answer, with what its record has to add."""
    route = ROUTES[analysis.route]
    request = validated(route.request, analysis.request)
    validated(SAVED_ROUTES[analysis.route].figure_options, analysis.figure)
    checked = _checked(analysis, request)
    answer_job = route.service(request, settings)
    recorded_job = answer_job.then(lambda answer: _with_record(answer, checked.record))
    return replace(recorded_job, analysis=lambda: checked)
