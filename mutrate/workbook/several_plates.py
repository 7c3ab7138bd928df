"""Cultures on several plates. The sheet has a row for each plate, and a request has their sums.

Opening adds the plates up by the reader's rule, and puts the single plates in the record. Saving
writes those in place of the sums, provided that they still add up to the request.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading import merging
from mutrate.reading.as_counted import OF_SELECTIVE_PLATES
from mutrate.reading.plates import Count
from mutrate.reports.formatting import first_few
from mutrate.schemas.analysis import AsCounted, PlateRows, Record, RecordedWarning, Uncounted
from mutrate.schemas.estimate import Assumptions, EstimateRequest
from mutrate.schemas.passing import PassingNote
from mutrate.schemas.text import validated
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint
from mutrate.workbook import tree
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.cells import Cell
from mutrate.workbook.inheritance import in_force, inherits, with_inherited
from mutrate.workbook.plate_rows import by_plate
from mutrate.workbook.routes import body_of
from mutrate.workbook.tables import SHOWN_CELLS, unread_cell_notes
from mutrate.workbook.tree import Body

Cultures = Sequence[float | None]  # the number of each plate's culture
OF_FRACTION = "plating_efficiency", "selective", "culture_volume"
SUMS_ONLY = (
    "Its counts or plated fractions were changed after its plates were added up, so the workbook"
    " has one row for each culture, and not the single plates."
)


def _only(body: Body, names: Sequence[str] = OF_SELECTIVE_PLATES) -> Body:
    return {name: body[name] for name in names if name in body}


def _without_plates(body: Body) -> Body:
    return {name: own for name, own in body.items() if name not in OF_SELECTIVE_PLATES}


def _for_each_plate(sample: Body, top: Body, name: str) -> list[Any]:
    value = in_force(sample, top, (name,))
    n_plates = len(sample["counts"])
    if isinstance(value, list) and len(value) != n_plates:
        detail = f"{name} has {len(value)} values for {n_plates} plates."
        raise InputError("length_mismatch", detail, name)
    return by_plate(value, n_plates)


def _platings(sample: Body, top: Body) -> tuple[list[merging.Plating], list[Note]]:
    """Return each plate with its fraction of a culture, and notes on how that was worked out."""
    validated(EstimateRequest, _only(sample))
    given = _only(with_inherited(sample, top, OF_FRACTION), OF_FRACTION)
    working = bench.work_out(validated(Assumptions, given), len(sample["counts"]))
    fractions = _for_each_plate(sample | given | working.fields, {}, "plating_efficiency")
    upper_ends = _for_each_plate(sample, {}, "counts_high")
    thresholds = _for_each_plate(sample, top, "censored_at")
    platings = [
        merging.Plating(
            position,
            Count(count, upper_ends[position] or count),
            fractions[position] or 1.0,
            thresholds[position],
        )
        for position, count in enumerate(sample["counts"])
    ]
    return platings, working.notes


def added_up(
    sample: Body, top: Body, cultures: Cultures, refusal: merging.Refusal
) -> tuple[Body, list[Note]]:
    """Return a sample that has a count for each plate as one that has a count for each culture."""
    platings, notes = _platings(sample, top)
    for plating in platings:
        if plating.censored_at == 1:
            raise refusal(plating.position, merging.IS_A_WELL)
    sums, on_sums = merging.add_up(platings, cultures, refusal)
    summed = _without_plates(sample)
    summed["counts"] = [total.colonies.least for total in sums]
    summed["plating_efficiency"] = [total.fraction for total in sums]
    if any(total.colonies.is_range for total in sums):
        ranges = (total.colonies for total in sums)
        summed["counts_high"] = [own.most if own.is_range else None for own in ranges]
    if any(plating.censored_at for plating in platings):
        summed["censored_at"] = [total.censored_at for total in sums]
    if in_force(sample, top, ("titre",)):
        summed |= _only(sample, ["culture_volume"])
    elif top.get("culture_volume"):  # it is in the fractions now
        summed["culture_volume"] = None
    final_cells = in_force(sample, top, ("final_cells",))
    if isinstance(final_cells, list) and len(final_cells) == len(platings):
        summed["final_cells"] = [final_cells[total.position] for total in sums]
    return summed, notes + on_sums


def as_counted(sample: Body, top: Body) -> AsCounted:
    """Return what the record keeps of a sample whose plates are about to be added up."""
    return AsCounted(fields=_only(sample), inherited=_only(top))


def _with_notes(record: Record, notes: Mapping[str | None, Sequence[Note]]) -> Record:
    """Return the record with each sample's notes, in place of any on an earlier sum."""
    new = [
        RecordedWarning(code=note.code, message=note.message, sample=name)
        for name, own_notes in notes.items()
        for note in own_notes
    ]
    others = [
        own
        for own in record.warnings
        if own.sample not in notes
        or (
            own.code not in (merging.ADDED, merging.DISAGREE)
            and Note(own.code, own.message) not in notes[own.sample]
        )
    ]
    return record.model_copy(update={"warnings": others + new})


def of_tree(sample: Body, top: Body, rows: PlateRows) -> tuple[Body, list[Note]]:
    """Return what `added_up` does for a sample's tree, or refuse it by a cell."""
    cells = [count.cell for count in sample["counts"]]
    try:
        return added_up(
            tree.plain(sample),
            top,
            rows.cultures,
            lambda position, cause: cells[position].error(cause),
        )
    except InputError as error:
        if error.code == "invalid_cell":
            raise
        cause = "is in an assay with several plates of a culture, which cannot be added up"
        raise cells[0].error(f"{cause}. {error.detail.removesuffix('.')}") from None


def _unread_final_cells(sample: Body, summed: Body, cultures: Cultures) -> list[PassingNote]:
    """Return a warning on the plates that give their culture other final cells than are used."""
    by_row = sample.get("final_cells")
    if not isinstance(by_row, list):
        return []
    unread = [
        read.cell
        for read, number in zip(by_row, merging.culture_numbers(cultures), strict=True)
        if read.value != summed["final_cells"][number - 1]
    ]
    return unread_cell_notes(unread, "A culture has one final_cells. Give it on all its plates.")


def _repeated_numbers(sample: Body, cultures: Cultures) -> list[Cell]:
    """Return the counts of the cultures that have several plates, if most cultures have one."""
    numbers = merging.culture_numbers(cultures)
    n_plates = Counter(numbers)
    n_single = sum(n == 1 for n in n_plates.values())
    if 2 * n_single <= len(n_plates):
        return []
    counts = zip(sample["counts"], numbers, strict=True)
    return [count.cell for count, number in counts if n_plates[number] > 1]


def _repeated_culture_notes(cells: Sequence[Cell]) -> list[PassingNote]:
    """Return the warning on these plates, whose culture's number may have been typed by mistake."""
    if not cells:
        return []
    places = first_few([cell.place for cell in cells], SHOWN_CELLS)
    message = (
        f"The plates in {places} share a number under 'culture', and are added up, though most"
        " cultures have one plate. If they are separate cultures, give each its own number."
    )
    return [PassingNote("repeated_culture", message)]


def add_up_all(
    top: Body, assays: Assays | None, record: Record
) -> tuple[Body, Record, list[PassingNote]]:
    """Return the request of these trees with a count for each culture, its record, and warnings."""
    request: Body = tree.plain(top)
    trees: dict[str | None, Body] = dict(assays.samples.items()) if assays else {None: top}
    samples = {name: tree.plain(sample) for name, sample in trees.items()}
    inherited = request if assays else {}
    uncounted = record.uncounted or Uncounted()
    plates = []
    on_sums = {}
    warnings = []
    repeated = []
    for rows in uncounted.plates:
        checkpoint()
        if merging.share_a_culture(rows.cultures):
            name = rows.sample
            single = as_counted(samples[name], inherited)
            rows = rows.model_copy(update={"before_adding": single})
            samples[name], on_sums[name] = of_tree(trees[name], inherited, rows)
            warnings += _unread_final_cells(trees[name], samples[name], rows.cultures)
            repeated += _repeated_numbers(trees[name], rows.cultures)
        plates.append(rows)
    warnings += _repeated_culture_notes(repeated)
    uncounted = uncounted.model_copy(update={"plates": plates})
    record = _with_notes(record, on_sums).model_copy(update={"uncounted": uncounted})
    request = {"samples": list(samples.values())} | request if assays else samples[None]
    return request, record, warnings


def _refusal(position: int, cause: str) -> InputError:
    return InputError("invalid_input", f"Selective plate {position + 1} {cause}.", "counts")


def _by_plate_again(sample: Body, fields: Body, cultures: Cultures) -> Body:
    """Return a sample with the fields of its single plates in place of their sums."""
    single: Body = _without_plates(sample) | body_of(validated(EstimateRequest, _only(fields)))
    if len(single["counts"]) != len(cultures):
        raise InputError("length_mismatch", "Each plate needs its culture.", "counts")
    numbers = merging.culture_numbers(cultures)
    final_cells = sample.get("final_cells")
    if isinstance(final_cells, list) and len(final_cells) == max(numbers):
        single["final_cells"] = [final_cells[number - 1] for number in numbers]
    return single


def added_up_again(sample: Body, top: Body, rows: PlateRows) -> tuple[Body, AsCounted]:
    """Return a sample with its single plates added up under other settings for all assays."""
    assert rows.before_adding is not None
    single = _by_plate_again(sample, rows.before_adding.fields, rows.cultures)
    return added_up(single, top, rows.cultures, _refusal)[0], as_counted(single, top)


def _as_estimated(sample: Body, top: Body) -> list[Any]:
    """Return all that adding up has a bearing on, in a form that can be compared."""
    by_volume = in_force(sample, top, ("titre", "volume"))
    culture_volume = in_force(sample, top, ("culture_volume",)) if by_volume else None
    return [_platings(sample, top)[0], culture_volume, in_force(sample, top, ("final_cells",))]


def _single_plates(sample: Body, top: Body, rows: PlateRows) -> tuple[Body, list[Note]] | None:
    """Return the sample with its single plates, or None unless they add up to what it has."""
    if rows.before_adding is None:
        return None
    own, inherited = rows.before_adding.fields, rows.before_adding.inherited
    # A request that was put together anew may no longer have what the plates took from its top.
    for source in {}, inherited:
        with suppress(InputError):
            fields = with_inherited(own, source, OF_SELECTIVE_PLATES)
            single = _by_plate_again(sample, fields, rows.cultures)
            summed, notes = added_up(single, top, rows.cultures, _refusal)
            if _as_estimated(summed, top) == _as_estimated(sample, top):
                return single, notes
    return None


def _restore_volumes(top: Body, plates: Sequence[PlateRows]) -> None:
    """Give a request the volumes for all assays that it has lost, as only sums had used them."""
    summed = {rows.sample: rows.before_adding for rows in plates if rows.before_adding}
    others = [own for own in top["samples"] if own["counts"] and own["name"] not in summed]
    inherited = next(iter(summed.values())).inherited if summed else {}
    for name in "culture_volume", "selective":
        is_lost = inherited.get(name) and not top.keys() & bench.settled_by([name])
        if is_lost and not any(inherits(sample, (name,)) for sample in others):
            top |= body_of(validated(Assumptions, _only(inherited, [name])))


def put_back(top: Body, record: Record) -> Record:
    """Give a request's samples their single plates, and return the record to go with them.

    That record has no note on adding them up, since each opening makes it anew.
    """
    if record.uncounted is None:
        return record
    samples = tree.samples_of(top)
    if "samples" in top:
        _restore_volumes(top, record.uncounted.plates)
    kept = []
    made_anew = set()
    steps = list(record.steps)
    for rows in record.uncounted.plates:
        checkpoint()
        if not merging.share_a_culture(rows.cultures):
            kept.append(rows)
            continue
        sample, inherited = samples.get(rows.sample, ({}, {}))
        if not sample.get("counts"):
            continue
        if restored := _single_plates(sample, inherited, rows):
            sample.clear()
            sample |= restored[0]
            made_anew |= {(rows.sample, note.code, note.message) for note in restored[1]}
            kept.append(rows)
        else:
            steps.append(RecordedWarning(code="sums_only", message=SUMS_ONLY, sample=rows.sample))
    warnings = [
        own for own in record.warnings if (own.sample, own.code, own.message) not in made_anew
    ]
    uncounted = record.uncounted.model_copy(update={"plates": kept})
    return record.model_copy(update={"warnings": warnings, "steps": steps, "uncounted": uncounted})
