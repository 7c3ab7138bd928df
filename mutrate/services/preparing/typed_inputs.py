"""The inputs with their text parsed, and sorted by the step that takes them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.typed import Volume
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.files import ReadOptions
from mutrate.schemas.prepare import Part, Place, PrepareInputs
from mutrate.schemas.text import NAME_LISTS
from mutrate.services.preparing.bench_values import is_bench
from mutrate.services.preparing.remarks import BENCH_NAMES, Remarks, faults_of
from mutrate.services.preparing.typed_fields import Values, flat, nested, values_of
from mutrate.services.preparing.wording import quoted_label

NUMERIC_READ_OPTIONS = {"header_row", "cultures", "multiplied_by", "titre_error"}


@dataclass(frozen=True)
class TypedInputs:
    """A volume here is a `Volume`, until `in_unit` makes it a number."""

    reading: dict[str, Any]  # the read options
    bench: Values  # for all samples
    own_bench: dict[str, Values]  # by the sample's name
    settings: Values

    def volumes(self) -> Iterator[tuple[Place, Volume]]:
        """Yield each volume that was typed."""
        for sample, values in [(None, self.bench), *self.own_bench.items()]:
            for name, value in values.items():
                if isinstance(value, Volume):
                    place = Place(part="samples" if sample else "bench", field=name, sample=sample)
                    yield place, value

    def in_unit(self, millilitres: float) -> "TypedInputs":
        """Return the inputs with each volume that has a unit in the unit of so many ml."""

        def number(value: Any) -> Any:
            return value.in_unit(millilitres) if isinstance(value, Volume) else value

        def converted(values: Values) -> Values:
            return {name: number(value) for name, value in values.items()}

        own_bench = {sample: converted(values) for sample, values in self.own_bench.items()}
        return replace(self, bench=converted(self.bench), own_bench=own_bench)


def _read_options(inputs: PrepareInputs, remarks: Remarks) -> dict[str, Any]:
    """Return all that `reading` holds, which an answer to a question may add any field to."""
    options = {}
    for name, given in inputs.reading.items():
        if given is None or given == "":
            continue
        is_text = name in ReadOptions.model_fields and name not in NUMERIC_READ_OPTIONS
        if isinstance(given, str) and name in NAME_LISTS:
            # The comma of 9,999 parts no two values.
            parts = [given] if name == "too_many" else given.split(",")
            options[name] = [part.strip() for part in parts if part.strip()]
        elif isinstance(given, str) and not is_text:
            options |= values_of({name: given}, "reading", remarks)
        else:
            options[name] = given
    return flat(options)


def _check_units(typed: TypedInputs, remarks: Remarks) -> None:
    """Refuse a volume with no unit beside one that has one: 200 could be µl as well as ml."""
    volumes = list(typed.volumes())
    if any(volume.millilitres for _, volume in volumes):
        for place, volume in volumes:
            if volume.millilitres is None:
                message = "Another volume has its unit, so give this one its unit too: ml or µl."
                remarks.problem("missing_unit", message, place)


def _in_range(values: Values, remarks: Remarks, sample: str | None = None) -> Values:
    """Return the values without those that no sample can have, each of which is a problem.

    The file is then read without them, and so stays in view while they are mended.
    """
    kept = {}
    for name, value in values.items():
        part: Part = "samples" if sample else "bench" if name in BENCH_NAMES else "settings"
        field = nested({name: value.amount if isinstance(value, Volume) else value})
        faults = []
        if is_bench(name) or name in SAMPLE_FIELDS:
            faults = faults_of(Assumptions, field, Place(part=part, field=name, sample=sample))
        remarks.problems += faults
        if not faults:
            kept[name] = value
    return kept


def parse(inputs: PrepareInputs, remarks: Remarks) -> TypedInputs:
    """Return the inputs' values. Text that cannot be read is left out, with a problem."""
    values = flat(values_of(inputs.settings, "settings", remarks))
    values |= values_of(inputs.bench, "bench", remarks)
    reading = {}
    for name, answer in _read_options(inputs, remarks).items():
        if name in ReadOptions.model_fields:
            reading[name] = answer
        elif values.setdefault(name, answer) not in (answer, Volume(answer, None)):
            message = (
                f"An answer to a question has set {quoted_label(name)}, and another value is typed"
                " for it. Empty that field, or take the answer back."
            )
            part: Part = "bench" if name in inputs.bench else "settings"
            remarks.problem("conflicting_options", message, Place(part=part, field=name))
    values = _in_range(values, remarks)
    typed = TypedInputs(
        reading=reading,
        bench={name: value for name, value in values.items() if is_bench(name)},
        own_bench={
            name: _in_range(values_of(edits.bench, "samples", remarks, name), remarks, name)
            for name, edits in inputs.samples.items()
        },
        settings={name: value for name, value in values.items() if not is_bench(name)},
    )
    _check_units(typed, remarks)
    return typed
