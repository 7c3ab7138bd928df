"""From a sample's plates to the request that estimates it."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading import mending, merging, pooled_titres
from mutrate.reading.as_counted import (
    SinglePlates,
    plates_of_failed,
    single_plates,
    titre_plates,
    titres_as_counted,
)
from mutrate.reading.fields import (
    Fields,
    assumptions,
    count_fields,
    own_fields,
    titre_amounts,
    with_constants,
)
from mutrate.reading.plates import SamplePlates
from mutrate.schemas.analysis import WorkedTitre
from mutrate.schemas.mapping import Mapping
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

COUNTS = {"counts", "counts_high"}


@dataclass(frozen=True)
class ParsedSample:
    """One sample of a file: the fields of its request, or why there are none."""

    name: str
    labels: dict[str, str]
    fields: Fields = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    merged: frozenset[str] = frozenset()  # the options that `fields` already take in
    assays: list[str] = field(default_factory=list)  # of each culture, where group_by pools some
    error: InputError | None = None
    steps: list[Note] = field(default_factory=list)  # on plates that `fields` no longer show
    spare_titre: Fields = field(default_factory=dict)  # amounts for counts that the file lacks
    single_plates: SinglePlates | None = None  # if `fields` have their sums
    worked_titre: WorkedTitre | None = None  # if `fields` have only its final cells
    pooled: pooled_titres.PooledTitres | None = None  # if that titre is of several assays
    mendable: mending.Mendable | None = None  # as much as was read, if it has an error


def _with_zeros(fields: Fields, n_zeros: int) -> Fields:
    """Return the fields with more cultures, which had no mutants."""
    per_culture = [fields.get("plating_efficiency"), fields.get("final_cells")]
    per_culture += (fields.get("selective") or {}).values()
    has_own_titres = (fields.get("titre") or {}).get("per_culture")
    if has_own_titres or any(isinstance(value, list) for value in per_culture):
        detail = (
            "The unlisted cultures have no final cells or plated fraction of their own. List"
            " them with a count of 0."
        )
        raise InputError("conflicting_options", detail, "cultures")
    longer = {"counts": fields["counts"] + [0] * n_zeros}
    for name in "censored_at", "counts_high":
        if isinstance(fields.get(name), list):
            longer[name] = fields[name] + [None] * n_zeros
    return fields | longer


def _n_unlisted(sample: SamplePlates, n_cultures: int | None) -> int:
    n_listed = len(sample.selective) + sample.n_missing
    if n_cultures is None:
        return 0
    if n_cultures < n_listed:
        detail = f"The file lists {n_listed} cultures, but cultures is {n_cultures}."
        raise InputError("invalid_input", detail, "cultures")
    return n_cultures - n_listed


def _as_plated(sample: SamplePlates, mapping: Mapping) -> SamplePlates:
    """Return the sample with what the mapping says of each single plate worked in."""
    fields, notes = own_fields(sample, mapping)
    sample = sample.noting(*notes)
    stated = fields.keys() | mapping.constants.model_fields_set
    if mapping.multiplied_by and not stated & {"plating_efficiency", "selective"}:
        sample = sample.with_value("plating_efficiency", 1 / mapping.multiplied_by)
    return merging.with_thresholds(sample, mapping)


def _with_final_cells(
    sample: SamplePlates, as_counted: SamplePlates, mapping: Mapping
) -> SamplePlates:
    """Return the sample with its final cells exact, or with their error, as the mapping asks."""
    has_mean = as_counted.final_cells_se and "final_cells" in own_fields(as_counted, mapping)[0]
    if mapping.titre_error is False and sample.selective and assumptions(sample, mapping).titre:
        return merging.worked_out(sample, mapping, "titre", with_se=False)
    if mapping.titre_error and has_mean and sample.value("final_cells_se") is None:
        return sample.with_value("final_cells_se", sample.final_cells_se)
    return sample


def _request(sample: SamplePlates, mapping: Mapping, tries_bench: bool) -> ParsedSample:
    as_counted = _as_plated(sample, mapping)
    summed = merging.merge_plates(as_counted, mapping)
    sample = _with_final_cells(summed, as_counted, mapping)
    pooled = pooled_titres.of_sample(as_counted, mapping)
    if pooled and pooled.serves_all:
        sample = pooled_titres.as_worked_in(sample, mapping)
    fields = own_fields(sample, mapping)[0] | count_fields(sample)
    n_cultures = sample.value("cultures") or mapping.cultures
    if n_zeros := _n_unlisted(sample, n_cultures):
        fields = _with_zeros(fields, n_zeros)
        message = f"{n_zeros} of the {n_cultures} cultures are not listed, and count as zeros."
        sample = sample.noting(Note("zeros_added", message))
    if not fields["counts"]:
        raise InputError("no_counts", "This sample has no counts.", "counts")
    inoculum = sample.value("inoculum")
    # The arithmetic is tried here, so that its slips are named with the file's other faults.
    if inoculum is not None or (tries_bench and fields.keys() & {"selective", "titre"}):
        given = with_constants({name: fields[name] for name in fields.keys() - COUNTS}, mapping)
        working = bench.work_out(given, len(fields["counts"]))
        final_cells = working.fields.get("final_cells", given.final_cells)
        if inoculum is not None:
            if final_cells is None:
                detail = "An inoculum in cells needs final cells."
                raise InputError("no_final_cells", detail, "final_cells")
            fields["inoculum_fraction"] = inoculum / float(np.mean(final_cells))
    assays = []
    if sample.selective and sample.selective[0].assay:
        assays = [" / ".join(text for _, text in plate.assay) for plate in sample.selective]
    return ParsedSample(
        sample.name,
        dict(sample.labels),
        fields,
        list(sample.notes),
        sample.worked_in,
        assays,
        steps=titres_as_counted(as_counted, sample),
        spare_titre={} if "titre" in fields else titre_amounts(sample),
        single_plates=single_plates(as_counted, mapping),
        worked_titre=titre_plates(summed, pooled, mapping),
        pooled=pooled,
    )


def _plate_by_plate(sample: SamplePlates, mapping: Mapping) -> mending.Mendable:
    cultures = merging.culture_numbers([plate.culture for plate in sample.selective])
    sample = mending.plate_by_plate(sample, mapping)
    with_titres = mapping.model_copy(update={"titre_error": mapping.titre_error or None})
    parsed = _request(sample, with_titres, tries_bench=False)
    return mending.mendable(sample, cultures, parsed.fields, parsed.notes, mapping)


def _mendable(sample: SamplePlates, mapping: Mapping) -> mending.Mendable | None:
    """Return as much of a failed sample as a workbook can hold, if it has any selective plate."""
    sample = mending.readable_part(sample)
    if not sample.selective:
        return None
    try:
        return _plate_by_plate(sample, mapping)
    except InputError as error:
        sample = sample.with_faults(error.detail)
    for lesser_sample, lesser_mapping in mending.with_less(sample, mapping):
        with suppress(InputError):
            return _plate_by_plate(lesser_sample, lesser_mapping)
    return None


def request(sample: SamplePlates, mapping: Mapping, *, tries_bench: bool = True) -> ParsedSample:
    """Return the sample as a request, or with the error that stands in its way."""
    checkpoint()
    error = sample.error
    if error is None:
        try:
            return _request(sample, mapping, tries_bench)
        except InputError as failure:
            error = failure
    mendable = _mendable(sample, mapping)
    steps = [] if mendable else plates_of_failed(sample)
    labels = dict(sample.labels)
    is_exact = mendable and mapping.titre_error is False and mendable.fields.get("titre")
    return ParsedSample(
        sample.name,
        labels,
        error=error,
        steps=steps,
        worked_titre=WorkedTitre(name=sample.name) if is_exact else None,
        mendable=mendable,
    )
