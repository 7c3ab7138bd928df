"""Each sample with its edits and its bench values, checked as its route will check it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mutrate.errors import InputError, LimitError, MutrateError, shorten
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.batch import NamedSample
from mutrate.schemas.estimate import Shared
from mutrate.schemas.prepare import BenchValue, Place, PreparedSample, PrepareInputs, Remark
from mutrate.schemas.text import validated
from mutrate.services.batch_entries import inherit
from mutrate.services.preparing import bench_values
from mutrate.services.preparing.bench_values import Used, is_bench
from mutrate.services.preparing.brief_counts import counts_in_brief
from mutrate.services.preparing.remarks import (
    BENCH_NAMES,
    Remarks,
    check_mendable,
    of_error,
    of_note,
)
from mutrate.services.preparing.source import Source
from mutrate.services.preparing.typed_fields import Values, flat, nested
from mutrate.services.preparing.typed_inputs import TypedInputs
from mutrate.services.task import Task
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint

# For each kind of plate that the reader may work out itself: the fields that go into that.
WORKED_IN = {
    "selective": ("culture_volume", "selective.", "plating_efficiency"),
    "titre": ("culture_volume", "titre.volume", "titre.dilution", "titre.fraction"),
}


@dataclass(frozen=True)
class Sample:
    """A sample that has a `task` if it can be analysed, and otherwise an `error`."""

    parsed: ParsedSample
    labels: dict[str, str]
    bench: dict[str, Used] = field(default_factory=dict)
    warnings: list[Remark] = field(default_factory=list)
    task: Task | None = None
    error: Remark | None = None
    is_refused: bool = False  # its route refuses its fields, with that same error

    @property
    def name(self) -> str:
        return self.parsed.name

    @property
    def has_rate(self) -> bool:
        return self.task is not None and bool(self.bench.keys() & {"final_cells", "titre.counts"})

    def fields(self, *, with_those_for_all: bool = True) -> dict[str, Any]:
        """Return its own fields of a request, without its name and labels."""
        others = {name: value for name, value in self.parsed.fields.items() if not is_bench(name)}
        bench = {
            name: used.value
            for name, used in self.bench.items()
            if with_those_for_all or used.origin != "all"
        }
        return others | nested(bench)

    def answer(self, excluded: str | None) -> PreparedSample:
        """Return the sample as the answer lists it."""
        bench = {
            name: BenchValue(text=bench_values.brief(name, used.value), source=used.origin)
            for name in BENCH_NAMES
            if (used := self.bench.get(name))
        }
        return PreparedSample(
            name=self.name,
            labels=self.labels,
            file_labels=self.parsed.labels,
            n_cultures=len(self.parsed.fields.get("counts", ())),
            counts_in_brief=counts_in_brief(self.task.request) if self.task else "",
            bench=bench,
            working=self.task.working.lines if self.task else [],
            warnings=self.warnings,
            error=self.error,
            excluded=excluded,
            request=self.fields() if self.task else None,
        )


def label_names(source: Source, inputs: PrepareInputs) -> list[str]:
    """Return the file's labels, and then those that were added."""
    of_file = [label for sample in source.samples for label in sample.labels]
    edited = [
        label
        for sample in source.samples
        if sample.name in inputs.samples
        for label, value in inputs.samples[sample.name].labels.items()
        if value.strip()
    ]
    return list(dict.fromkeys([*of_file, *inputs.added_labels, *edited]))


def _labels(parsed: ParsedSample, names: Sequence[str], inputs: PrepareInputs) -> dict[str, str]:
    edits = inputs.samples[parsed.name].labels if parsed.name in inputs.samples else {}
    return {name: edits.get(name, "").strip() or parsed.labels.get(name, "") for name in names}


def _check_not_worked_in(parsed: ParsedSample, own: Values) -> None:
    """Refuse a typed value that would be too late, since the reader has done its arithmetic."""
    too_late = tuple(name for kind in parsed.merged for name in WORKED_IN.get(kind, ()))
    for name in own:
        if name.startswith(too_late):
            detail = (
                "This sample's plates were worked out as the file was read, so this value cannot"
                " be changed for it alone. Give it in the file, or for all samples."
            )
            raise InputError("conflicting_options", detail, name)


def _placed(error: MutrateError, sample: Sample, own: Values) -> Remark:
    """Return a sample's error, in its own row if what it names is typed there."""
    remark = of_error(error)[0]
    if remark.place and remark.place.field in own:
        place = Place(part="samples", field=remark.place.field, sample=sample.name)
        return remark.model_copy(update={"place": place})
    if (
        remark.place
        and remark.place.part == "settings"
        and remark.place.field in sample.parsed.fields
    ):
        return remark.model_copy(update={"place": None})  # the file's own value overrules that
    return remark


def _checked(sample: Sample, own: Values, for_all: Shared, settings: Settings) -> Sample:
    """Return the sample with its task, or with the reason why its route would refuse it."""
    try:
        _check_not_worked_in(sample.parsed, own)
        if clash := next(bench_values.clashes(sample.bench), None):
            name, detail = clash
            raise InputError("conflicting_options", detail, name)
    except InputError as error:
        return replace(sample, error=_placed(error, sample, own))
    try:
        fields = {"name": sample.name, "labels": sample.labels} | sample.fields()
        task = Task.from_request(inherit(validated(NamedSample, fields), for_all), settings)
    except (InputError, LimitError) as error:
        check_mendable(error)
        is_refused = isinstance(error, InputError)
        return replace(sample, error=_placed(error, sample, own), is_refused=is_refused)
    sample = replace(sample, task=task)
    notes = [
        note
        for note in sample.parsed.notes
        if not (sample.has_rate and note.code == "no_final_cells")
    ]
    return replace(sample, warnings=list(map(of_note, notes)))


def _with_missing_cells_noted(samples: list[Sample]) -> list[Sample]:
    if not any(sample.has_rate for sample in samples):
        return samples
    noted = []
    for sample in samples:
        is_noted = any(warning.code == "no_final_cells" for warning in sample.warnings)
        if sample.task and not sample.has_rate and not is_noted:
            warning = Remark(
                code="no_final_cells",
                message="This sample has no final cells, as others do, and so no rate.",
                place=Place(part="samples", field="final_cells", sample=sample.name),
            )
            noted.append(replace(sample, warnings=[*sample.warnings, warning]))
        else:
            noted.append(sample)
    return noted


def _reason_unused(name: str, samples: Sequence[Sample], *, is_for_all: bool) -> str:
    used = {field for sample in samples for field in sample.bench}
    if is_for_all and name in used:
        return "every sample that needs it has its own, in the sheet or in its row"
    if is_for_all and name == "final_cells" and "titre.counts" in used:
        return "every sample has titres or final cells of its own, in the sheet or in its row"
    if name == "culture_volume":
        return "no plate has a volume, or the file gives its own"
    if name in ("titre.volume", "titre.dilution"):
        return "there are no titre counts that need it"
    return "every sample has its own" if is_for_all else "another value takes its place"


def _note_unused(samples: Sequence[Sample], typed: TypedInputs, remarks: Remarks) -> None:
    """Warn of each typed bench value that no sample uses."""
    for name in typed.bench:
        is_used = any(
            sample.parsed.error  # it may yet be, once the sample can be read
            or (name in sample.bench and sample.bench[name].origin == "all")
            or any(name.startswith(WORKED_IN.get(kind, ())) for kind in sample.parsed.merged)
            for sample in samples
        )
        if not is_used:
            part = "bench" if name in BENCH_NAMES else "settings"
            reason = _reason_unused(name, samples, is_for_all=True)
            remarks.unused(Place(part=part, field=name), reason)
    for sample in samples:
        for name in typed.own_bench.get(sample.name, ()):
            if sample.task and name not in sample.bench:
                place = Place(part="samples", field=name, sample=sample.name)
                remarks.unused(place, _reason_unused(name, [sample], is_for_all=False))


def _note_edits_of_no_sample(source: Source, inputs: PrepareInputs, remarks: Remarks) -> None:
    names = {sample.name for sample in source.samples}
    for name, edits in inputs.samples.items():
        texts = [*edits.labels.values(), *edits.bench.values()]
        if name not in names and any(text.strip() for text in texts):
            message = f"What was typed for '{shorten(name)}' is not used: there is no such sample."
            place = Place(part="samples", sample=name)
            remarks.warning("unused_input", message, place)


def _check_repeated(for_each: object, n_samples: int, settings: Settings) -> None:
    """Refuse labels and values that are given once, but too long to be repeated for each sample."""
    n_bytes = n_samples * len(json.dumps(for_each, ensure_ascii=False))
    what = f"bytes of labels and bench values, repeated for {n_samples:,} samples,"
    remedy = "Use fewer or shorter labels, or fewer titre plates."
    settings.check("body_bytes", n_bytes, what, remedy, "inputs")


def prepared(
    source: Source,
    inputs: PrepareInputs,
    typed: TypedInputs,
    *,
    for_all: Shared,
    settings: Settings,
    remarks: Remarks,
) -> list[Sample]:
    """Return the source's samples. `for_all` has the settings that each inherits."""
    if not source.samples:  # nothing typed is unused while the file has yet to be read
        return []
    names = label_names(source, inputs)
    bench_for_all = {name: value for name, value in source.constants.items() if is_bench(name)}
    bench_for_all |= typed.bench
    _check_repeated([dict.fromkeys(names, ""), bench_for_all], len(source.samples), settings)
    samples = []
    for parsed in source.samples:
        checkpoint()
        sample = Sample(parsed, _labels(parsed, names, inputs))
        if parsed.error:
            samples.append(replace(sample, error=source.remark_on(parsed.error)))
            continue
        own = typed.own_bench.get(parsed.name, {})
        of_file = flat({"titre": parsed.spare_titre}) | flat(parsed.fields)
        bench = bench_values.merged(own, of_file, bench_for_all)
        samples.append(_checked(replace(sample, bench=bench), own, for_all, settings))
    _note_unused(samples, typed, remarks)
    _note_edits_of_no_sample(source, inputs, remarks)
    return _with_missing_cells_noted(samples)
