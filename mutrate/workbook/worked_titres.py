"""Titre plates whose final cells are taken as exact, as the reader's `titre_error=false` asks.

A request can only give the final cells. The workbook has the plates, and FALSE under `titre_error`
on Assays, or on Settings if there is one sample. Opening works them out, and saving writes them
back if they still give the request.
"""

from collections.abc import Collection
from contextlib import suppress

from mutrate import bench
from mutrate.errors import InputError
from mutrate.reading.as_counted import OF_TITRE_PLATES, TITRES_LISTED
from mutrate.reading.plates import one_or_all
from mutrate.schemas.analysis import Record, RecordedWarning, Uncounted, WorkedTitre
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.text import validated
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint
from mutrate.workbook import tree
from mutrate.workbook.inheritance import in_force, with_inherited
from mutrate.workbook.routes import body_of
from mutrate.workbook.tree import Body

FINAL_CELLS_ONLY = (
    "Its final cells were changed after they were worked out, so the workbook does not have its"
    " titre plates."
)


def _titre_fields(sample: Body, top: Body) -> Body:
    whole = with_inherited(sample, top, OF_TITRE_PLATES)
    return {name: whole[name] for name in OF_TITRE_PLATES if whole.get(name) is not None}


def _worked_out(sample: Body, top: Body) -> tuple[object, list[Note]]:
    """Return the final cells of a sample's titre plates, and notes on the arithmetic."""
    given = validated(Assumptions, _titre_fields(sample, top))
    working = bench.work_out(given, len(sample["counts"]))
    return working.fields.get("final_cells"), working.notes


def work_out_all(request: Body, names: Collection[str | None], record: Record) -> Record:
    """Give the named samples final cells in place of titres. Return the record, which has those."""
    titres = {name: WorkedTitre(name=name) for name in names}  # as an unusable titre stays
    warnings = list(record.warnings)
    on_record = set(warnings)
    for name, (sample, top) in tree.samples_of(request).items():
        checkpoint()
        if name not in titres or not sample["counts"] or sample.get("final_cells"):
            continue
        with suppress(InputError):  # its estimate then fails, and says why
            final_cells, notes = _worked_out(sample, top)
            if final_cells is None:
                continue
            own = {field: sample[field] for field in OF_TITRE_PLATES if field in sample}
            titres[name] = WorkedTitre(name=name, fields=own, inherited=_titre_fields({}, top))
            sample.pop("titre", None)
            if not in_force(sample, top, ("selective",)):
                sample.pop("culture_volume", None)
                if top.get("culture_volume"):
                    sample["culture_volume"] = None
            sample["final_cells"] = final_cells
            made = [
                RecordedWarning(code=own.code, message=own.message, sample=name) for own in notes
            ]
            warnings += [warning for warning in made if warning not in on_record]
    uncounted = record.uncounted or Uncounted()
    uncounted = uncounted.model_copy(update={"worked_titres": list(titres.values())})
    return record.model_copy(update={"warnings": warnings, "uncounted": uncounted})


def _same(one: object, other: object) -> bool:
    first, second = (one_or_all(own) if isinstance(own, list) else own for own in (one, other))
    return bool(first == second)


def _with_plates(sample: Body, top: Body, titre: WorkedTitre) -> tuple[Body, list[Note]] | None:
    """Return the sample with its titre plates, or None unless they give its final cells."""
    final_cells = sample.get("final_cells")
    by_volume = in_force(sample, top, ("selective",))
    replaced = {"final_cells", "titre"} if by_volume else {"final_cells", *OF_TITRE_PLATES}
    others = {name: own for name, own in sample.items() if name not in replaced}
    # A request that was put together anew may no longer have what the plates took from its top.
    for source in ({}, titre.inherited) if final_cells else ():
        with suppress(InputError):
            own = body_of(validated(Assumptions, _titre_fields(titre.fields, source)))
            if by_volume:  # the selective plates must keep the volume that they have
                own.pop("culture_volume", None)
            worked_out, notes = _worked_out(others | own, top)
            if _same(worked_out, final_cells):
                return others | own, notes
    return None


def _is_unusable(sample: Body, top: Body) -> bool:
    try:
        _worked_out(sample, top)
    except InputError:
        return True
    return not sample["counts"]


def put_back(top: Body, record: Record) -> tuple[Record, set[str | None]]:
    """Give a request's samples their titre plates. Return the record, and those samples' names."""
    samples = tree.samples_of(top)
    names = set()
    restored = set()
    made_anew = set()
    steps = list(record.steps)
    for titre in record.uncounted.worked_titres if record.uncounted else ():
        checkpoint()
        sample, inherited = samples.get(titre.name, ({}, {}))
        if "counts" not in sample:
            continue
        if with_plates := _with_plates(sample, inherited, titre):
            sample.clear()
            sample |= with_plates[0]
            made_anew |= {(titre.name, note.message) for note in with_plates[1]}
            restored.add(titre.name)
        elif _is_unusable(sample, inherited):
            names.add(titre.name)
        elif titre.fields:
            step = RecordedWarning(
                code="final_cells_only", message=FINAL_CELLS_ONLY, sample=titre.name
            )
            steps.append(step)
    update = {
        "steps": [own for own in steps if own.code != TITRES_LISTED or own.sample not in restored],
        "warnings": [own for own in record.warnings if (own.sample, own.message) not in made_anew],
    }
    return record.model_copy(update=update), names | restored
