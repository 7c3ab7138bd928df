"""POST /analysis/prepare: the steps from files and typed inputs to an analysis, in turn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mutrate.schemas.files import Upload
from mutrate.schemas.prepare import (
    BenchName,
    PrepareAnswer,
    PrepareInputs,
    PrepareOptions,
    Remark,
)
from mutrate.services import pooling
from mutrate.services.files import POOLING_CHECK_FITS
from mutrate.services.job import Job, job
from mutrate.services.preparing import assembly, route_settings, saved, typed_inputs, typed_sums
from mutrate.services.preparing import samples as sample_steps
from mutrate.services.preparing import source as source_steps
from mutrate.services.preparing.design import design_of
from mutrate.services.preparing.remarks import BENCH_NAMES, Remarks, of_note
from mutrate.services.preparing.route_settings import RouteSettings
from mutrate.services.preparing.samples import Sample
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_inputs import TypedInputs
from mutrate.settings import Settings

SAMPLE_SECONDS = 1e-3  # to write one sample into the requests, and have its route check it


def _opened(
    upload: Upload, inputs: PrepareInputs, settings: Settings, remarks: Remarks
) -> tuple[Source, PrepareInputs | None, TypedInputs]:
    """Return what the files hold, any inputs that replace the given ones, and the typed values."""
    source, start_from = saved.source_and_start(upload, inputs, settings, remarks)
    inputs = start_from or inputs
    typed = typed_inputs.parse(inputs, remarks)
    source = source or source_steps.of_files(upload, inputs, typed, settings, remarks)
    source = source_steps.with_unit_on_record(source, typed)
    return source, start_from, source_steps.in_unit_of(source, typed, remarks)


def _note_errors(samples: Sequence[Sample], source: Source, remarks: Remarks) -> None:
    """Make a problem of each error that a typed value mends, or of the first if all failed."""
    errors = [sample.error for sample in samples if sample.error and not sample.parsed.error]
    problems = [error for error in errors if error.place and error.place.part != "file"]
    if not problems and not source.questions and not any(sample.task for sample in samples):
        problems = [sample.error for sample in samples if sample.error][:1]
    first_at_place: dict[str, Remark] = {}
    for problem in problems:
        first_at_place.setdefault(repr(problem.place), problem)
    remarks.problems += first_at_place.values()


def _bench_fields(samples: Sequence[Sample], source: Source, remarks: Remarks) -> list[BenchName]:
    names = {name for sample in samples for name in sample.bench}
    names |= {problem.place.field or "" for problem in remarks.problems if problem.place}
    for question in source.questions:
        names.update(question.choices[0].asks if question.choices else ())
    has_titres = any("titre" in row for sheet in source.cells for row in sheet.roles)
    if has_titres and remarks.problems:  # a column that was just called a titre lacks its volume
        names.add("titre.volume")
    return [name for name in BENCH_NAMES if name in names]


def _with_pooling_checked(sample: Sample) -> Sample:
    """Return the sample with a warning if it pools assays that disagree. That takes a few fits."""
    if not (sample.task and sample.parsed.assays):
        return sample
    notes = pooling.disagreement(sample.task.sample, sample.parsed.assays)
    return replace(sample, warnings=[*sample.warnings, *map(of_note, notes)])


def _pooling_seconds(samples: Sequence[Sample]) -> float:
    return sum(
        POOLING_CHECK_FITS * sample.task.seconds + pooling.ASSAY_SECONDS * len(set(assays))
        for sample in samples
        if sample.task and (assays := sample.parsed.assays)
    )


def _route_left_free(
    inputs: PrepareInputs, usable: Sequence[Sample], chosen: RouteSettings
) -> PrepareInputs:
    """Return a workbook's inputs without its route, if the design leads there by itself.

    The route then follows any later change, such as of the labels that tell groups apart.
    """
    free = inputs.model_copy(update={"design": inputs.design.model_copy(update={"route": None})})
    with_every_assay = free.model_copy(update={"exclude": {}})  # as it may be again
    design = design_of(usable, with_every_assay, Remarks(), can_compare=chosen.can_compare)
    return free if design.route == inputs.design.route else inputs


def prepare(upload: Upload, options: PrepareOptions, settings: Settings) -> Job[PrepareAnswer]:
    """Return the job that says what the files and the inputs come to."""
    for field in "samples", "exclude":
        n_named = len(getattr(options.inputs, field))
        settings.check("samples", n_named, f"names in inputs.{field}", "Send fewer.", "inputs")
    remarks = Remarks()
    source, start_from, typed = _opened(upload, options.inputs, settings, remarks)
    inputs = start_from or options.inputs
    source = typed_sums.added_up(source, typed)
    chosen = route_settings.settings_of(source, typed.settings, remarks)
    unchecked = sample_steps.prepared(
        source, inputs, typed, for_all=chosen.checked, settings=settings, remarks=remarks
    )
    if not remarks.problems:  # or else the samples' errors may only follow from those
        _note_errors(unchecked, source, remarks)

    def answer() -> PrepareAnswer:
        samples = list(map(_with_pooling_checked, unchecked))
        fields: dict[str, Any] = {"design": None, "start_from": start_from}
        if usable := [sample for sample in samples if sample.task]:
            assembly.check_exclusions(samples, inputs, remarks)
            design = design_of(usable, inputs, remarks, can_compare=chosen.can_compare)
            fields["design"] = design
            if start_from:
                fields["start_from"] = _route_left_free(inputs, usable, chosen)
            if not remarks.problems:
                parts = assembly.Assembly(source, samples, design, chosen, inputs)
                fields |= parts.answer_fields(settings, remarks)
        return PrepareAnswer(
            problems=remarks.problems,
            questions=list(source.questions),
            warnings=remarks.warnings,
            read=source.read,
            mapping=source.mapping,
            cells=list(source.cells),
            has_fixed_roles=source.has_fixed_roles,
            earlier_corrections=list(source.earlier_corrections),
            labels=sample_steps.label_names(source, inputs),
            bench_fields=_bench_fields(samples, source, remarks),
            samples=[sample.answer(inputs.exclude.get(sample.name)) for sample in samples],
            drawn_seed=None if chosen.drawn_seed is None else str(chosen.drawn_seed),
            saved_with=source.saved.saved_with if source.saved else None,
            **fields,
        )

    return job(settings, _pooling_seconds(unchecked) + SAMPLE_SECONDS * len(unchecked), answer)
