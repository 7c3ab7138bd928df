"""POST /analysis/prepare: the steps from files and typed inputs to an analysis, in turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mutrate.errors import InputError, LimitError, shorten
from mutrate.schemas.analysis import Analysis, Record, RecordedWarning, UnreadSample
from mutrate.schemas.files import Upload
from mutrate.schemas.prepare import (
    BenchName,
    Design,
    Place,
    PrepareAnswer,
    PrepareInputs,
    PrepareOptions,
)
from mutrate.schemas.text import validated
from mutrate.services import pooling
from mutrate.services.files import POOLING_CHECK_FITS
from mutrate.services.job import Job, job
from mutrate.services.preparing import calls, route_settings, samples, source, typed_inputs
from mutrate.services.preparing.design import design_of
from mutrate.services.preparing.remarks import BENCH_NAMES, Remarks, of_error, of_note
from mutrate.services.preparing.route_settings import RouteSettings
from mutrate.services.preparing.samples import Sample
from mutrate.services.preparing.source import Source
from mutrate.services.routes import ROUTES
from mutrate.settings import Settings


def _note_errors(every: Sequence[Sample], files: Source, remarks: Remarks) -> None:
    """Make a problem of each error that a typed value mends, or of the first if all failed."""
    errors = [sample.error for sample in every if sample.error and not sample.parsed.error]
    problems = [error for error in errors if error.place and error.place.part != "file"]
    if not problems and not files.questions and not any(sample.task for sample in every):
        problems = [sample.error for sample in every if sample.error][:1]
    by_place = {repr(problem.place): problem for problem in reversed(problems)}
    remarks.problems += reversed(by_place.values())


def _exclusions(every: Sequence[Sample], inputs: PrepareInputs, remarks: Remarks) -> None:
    names = {sample.name for sample in every}
    for name, reason in inputs.exclude.items():
        place = Place(part="exclude", sample=name)
        if name not in names:
            message = f"'{shorten(name)}' is excluded, but there is no longer such a sample."
            remarks.problem("choice_lost", message, place)
        elif not reason.strip():
            message = f"Give the reason for excluding '{shorten(name)}', for the record."
            remarks.problem("invalid_input", message, place)
    usable = [sample.name for sample in every if sample.task]
    if usable and inputs.exclude.keys() >= set(usable):
        remarks.problem("invalid_input", "Every sample is excluded.", Place(part="exclude"))


def _record(files: Source, every: Sequence[Sample], left_out: dict[str, str]) -> Record:
    """Return the record. `left_out` has the exclusions that the request cannot hold."""
    warnings = list(files.record.warnings)
    for sample in every:
        warnings += [
            RecordedWarning(code=warning.code, message=warning.message, sample=sample.name)
            for warning in sample.warnings
        ]
    warnings += [
        RecordedWarning(code="assays_excluded", message=f"'{name}' is excluded as asked: {reason}")
        for name, reason in left_out.items()
    ]
    failed = [
        UnreadSample(sample=sample.name, code=sample.error.code, message=sample.error.message)
        for sample in every
        if sample.error
    ]
    update = {"warnings": list(dict.fromkeys(warnings)), "failed": failed}
    return files.record.model_copy(update=update)


def _calls(
    every: Sequence[Sample],
    design: Design,
    inputs: PrepareInputs,
    *,
    chosen: RouteSettings,
    settings: Settings,
    remarks: Remarks,
) -> dict[str, Any]:
    """Return the answer's analysis and its other requests; none if its route would refuse it."""
    kept = [sample for sample in every if sample.name not in inputs.exclude]
    listed = every if design.route == "/experiment" else kept
    own_fields = [sample.fields() for sample in listed if sample.task]
    request = chosen.of_route(design.route, own_fields, remarks)
    request |= calls.of_samples(listed) | calls.of_design(design, inputs.exclude)
    figure = calls.figure_of(design, inputs.figure, remarks)
    route = ROUTES[design.route]
    try:
        route.service(validated(route.request, request), settings)  # checked, and not run
    except (InputError, LimitError) as error:
        remarks.problems += of_error(error)
    if remarks.problems:
        return {}
    return {
        "analysis": Analysis(route=design.route, request=request, figure=figure),
        "plot": calls.plot(design, request, figure),
        "trends": calls.trends(design, request, figure),
        "kinds": calls.kinds(request, figure),
        "models": calls.models([sample for sample in kept if sample.task], chosen.inherited),
        "sample_figures": calls.sample_figures(
            chosen.inherited, figure, has_shared="shared" in request
        ),
    }


def _bench_fields(every: Sequence[Sample], files: Source, remarks: Remarks) -> list[BenchName]:
    names = {name for sample in every for name in sample.bench}
    names |= {problem.place.field or "" for problem in remarks.problems if problem.place}
    for question in files.questions:
        names.update(question.choices[0].asks if question.choices else ())
    has_titres = any("titre" in row for sheet in files.cells for row in sheet.roles)
    if has_titres and remarks.problems:  # a column that was just called a titre lacks its volume
        names.add("titre.volume")
    return [name for name in BENCH_NAMES if name in names]


def _with_pooling_checked(sample: Sample) -> Sample:
    """Return the sample with a warning if it pools assays that disagree. That takes a few fits."""
    if not (sample.task and sample.parsed.assays):
        return sample
    notes = pooling.disagreement(sample.task.sample, sample.parsed.assays)
    return replace(sample, warnings=[*sample.warnings, *map(of_note, notes)])


def _pooling_seconds(every: Sequence[Sample]) -> float:
    return sum(
        POOLING_CHECK_FITS * sample.task.seconds + pooling.ASSAY_SECONDS * len(set(assays))
        for sample in every
        if sample.task and (assays := sample.parsed.assays)
    )


def prepare(upload: Upload, options: PrepareOptions, settings: Settings) -> Job[PrepareAnswer]:
    """Return the job that says what the files and the inputs come to."""
    inputs = options.inputs
    remarks = Remarks()
    typed = typed_inputs.parse(inputs, remarks)
    files = source.of_files(upload, inputs, typed, settings, remarks)
    every: list[Sample] = []
    design = None
    fields: dict[str, Any] = {}
    if files.samples:
        typed = source.in_unit_of(files, typed, remarks)
        chosen = route_settings.settings_of(files, typed.settings, remarks)
        every = samples.prepared(
            files, inputs, typed, for_all=chosen.checked, settings=settings, remarks=remarks
        )
        if not remarks.problems:  # or else the samples' errors may only follow from those
            _note_errors(every, files, remarks)
        _exclusions(every, inputs, remarks)
        if usable := [sample for sample in every if sample.task]:
            design = design_of(usable, inputs, remarks, can_compare=chosen.can_compare)
        if design and not remarks.problems:
            fields = _calls(
                every, design, inputs, chosen=chosen, settings=settings, remarks=remarks
            )
        if chosen.drawn_seed is not None:
            fields["drawn_seed"] = str(chosen.drawn_seed)

    def answer() -> PrepareAnswer:
        checked = list(map(_with_pooling_checked, every))
        if analysis := fields.get("analysis"):
            left_out = {} if analysis.route == "/experiment" else inputs.exclude
            record = _record(files, checked, left_out)
            fields["analysis"] = analysis.model_copy(update={"record": record})
        return PrepareAnswer(
            problems=remarks.problems,
            questions=list(files.questions),
            warnings=remarks.warnings,
            read=files.read,
            mapping=files.mapping,
            cells=list(files.cells),
            labels=samples.label_names(files, inputs),
            bench_fields=_bench_fields(every, files, remarks),
            samples=[sample.answer(inputs.exclude.get(sample.name)) for sample in checked],
            design=design,
            **fields,
        )

    return job(settings, _pooling_seconds(every), answer)
