"""Titre plates that a request cannot hold, so that it has only their final cells.

They are those of pooled assays, and those whose final cells are taken as exact. The workbook marks
the latter with FALSE under `titre_error` on Assays, or on Settings if there is one sample. Opening
works the plates out, and saving writes them back if they still give the request.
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
from mutrate.workbook import pooled_titres, tree
from mutrate.workbook.inheritance import in_force, with_inherited
from mutrate.workbook.pooled_titres import Pooling
from mutrate.workbook.routes import body_of
from mutrate.workbook.tree import Body

FINAL_CELLS_ONLY = (
    "Its final cells, or their standard error, are not those of its titre plates alone. The"
    " workbook therefore has the final cells, and no rows for those plates."
)


def _titre_fields(sample: Body, top: Body) -> Body:
    whole = with_inherited(sample, top, OF_TITRE_PLATES)
    return {name: whole[name] for name in OF_TITRE_PLATES if whole.get(name) is not None}


def _worked_out(sample: Body, top: Body, pooling: Pooling | None, is_exact: bool) -> bench.Working:
    """Return the working of a sample's titre plates, with the fields that stand for them."""
    given = validated(Assumptions, _titre_fields(sample, top))
    if pooling:
        working = pooled_titres.worked_out(given, pooling)
    else:
        working = bench.work_out(given, len(sample["counts"]))
    if is_exact:
        working.fields.pop("final_cells_se", None)
    return working


def check_pooled(sample: Body, top: Body, pooling: Pooling) -> None:
    """Refuse by a cell the tree of a sample whose pooled titres cannot be worked out.

    Its request would otherwise give all its cultures the mean of all the plates.
    """
    try:
        _worked_out(tree.plain(sample), top, pooling, is_exact=False)
    except InputError as error:
        cause = "is among the titre plates of pooled assays, which cannot be worked out"
        first_count = sample["titre"]["counts"][0]
        raise first_count.cell.error(f"{cause}. {error.detail.removesuffix('.')}") from None


def work_out_all(request: Body, exact_names: Collection[str | None], record: Record) -> Record:
    """Give samples final cells in place of exact or pooled titres, which the record then has."""
    uncounted = record.uncounted or Uncounted()
    poolings = pooled_titres.by_sample(uncounted.plates)
    titres = {name: WorkedTitre(name=name) for name in exact_names}  # as an unusable titre stays
    warnings = list(record.warnings)
    on_record = set(warnings)
    worked = set()
    for name, (sample, top) in tree.samples_of(request).items():
        checkpoint()
        is_exact = name in titres
        if not (is_exact or name in poolings) or not sample["counts"]:
            continue
        if sample.get("final_cells") or (name in poolings and sample.get("final_cells_se")):
            continue  # if it has titre plates too, its estimate fails and names both
        with suppress(InputError):  # its estimate then fails, and says why
            working = _worked_out(sample, top, poolings.get(name), is_exact)
            if not working.fields:
                continue
            own = {field: sample[field] for field in OF_TITRE_PLATES if field in sample}
            inherited = _titre_fields({}, top)
            titres[name] = WorkedTitre(
                name=name, fields=own, inherited=inherited, is_exact=is_exact
            )
            sample.pop("titre", None)
            if not in_force(sample, top, ("selective",)):
                sample.pop("culture_volume", None)
                if top.get("culture_volume"):
                    sample["culture_volume"] = None
            sample |= working.fields
            worked.add(name)
            for note in working.notes:
                warning = RecordedWarning(code=note.code, message=note.message, sample=name)
                if warning not in on_record:
                    warnings.append(warning)
    # A pooled assay that the totals lacked has been given its titre plates since.
    warnings = [own for own in warnings if own.code != "no_final_cells" or own.sample not in worked]
    uncounted = uncounted.model_copy(update={"worked_titres": list(titres.values())})
    return record.model_copy(update={"warnings": warnings, "uncounted": uncounted})


def worked_out_again(
    sample: Body, top: Body, titre: WorkedTitre, pooling: Pooling | None
) -> tuple[Body, WorkedTitre]:
    """Return a sample with its titre plates worked out under other settings for all assays."""
    if top.get("final_cells") and not top.get("titre"):  # they serve only samples without a titre
        top = titre.inherited | _titre_fields({}, top) | {"selective": top.get("selective")}
    working = _worked_out(titre.fields | {"counts": sample["counts"]}, top, pooling, titre.is_exact)
    fields = sample | working.fields
    fields.pop("culture_volume", None)
    if in_force(sample, top, ("selective",)):  # its selective plates are of the same cultures
        if "culture_volume" in titre.fields:
            fields["culture_volume"] = titre.fields["culture_volume"]
    elif top.get("culture_volume"):
        fields["culture_volume"] = None  # it is in the final cells now
    return fields, titre.model_copy(update={"inherited": _titre_fields({}, top)})


def _same(one: object, other: object) -> bool:
    first, second = (one_or_all(own) if isinstance(own, list) else own for own in (one, other))
    return bool(first == second)


def _with_plates(
    sample: Body, top: Body, titre: WorkedTitre, pooling: Pooling | None
) -> tuple[Body, list[Note]] | None:
    """Return the sample with its titre plates, or None unless they give its final cells."""
    if not sample.get("final_cells") or not (titre.is_exact or pooling):
        return None
    if pooling and len(sample["counts"]) != pooling.n_cultures:
        return None
    results = ["final_cells", "final_cells_se"] if pooling else ["final_cells"]
    by_volume = in_force(sample, top, ("selective",))
    replaced = {*results, "titre"} if by_volume else {*results, *OF_TITRE_PLATES}
    others = {name: own for name, own in sample.items() if name not in replaced}
    # A request that was put together anew may no longer have what the plates took from its top.
    for source in {}, titre.inherited:
        with suppress(InputError):
            own = body_of(validated(Assumptions, _titre_fields(titre.fields, source)))
            if by_volume:  # the selective plates must keep the volume that they have
                own.pop("culture_volume", None)
            working = _worked_out(others | own, top, pooling, titre.is_exact)
            if all(_same(working.fields.get(name), sample.get(name)) for name in results):
                return others | own, working.notes
    return None


def _awaits_final_cells(sample: Body, top: Body) -> bool:
    """Return whether a sample has no final cells yet, either as a number or from a titre."""
    try:
        working = _worked_out(sample, top, None, is_exact=True)
    except InputError:
        return True
    return not sample["counts"] or not (working.fields or in_force(sample, top, ("final_cells",)))


def put_back(top: Body, record: Record) -> tuple[Record, set[str | None]]:
    """Give a request's samples their titre plates.

    Return the record to go with them, and the names of those whose final cells are exact.
    """
    if record.uncounted is None:
        return record, set()
    samples = tree.samples_of(top)
    poolings = pooled_titres.by_sample(record.uncounted.plates)
    exact_names = set()
    restored = set()
    changed = []
    made_anew = set()
    for titre in record.uncounted.worked_titres:
        checkpoint()
        sample, inherited = samples.get(titre.name, ({}, {}))
        if "counts" not in sample:
            continue
        if with_plates := _with_plates(sample, inherited, titre, poolings.get(titre.name)):
            sample.clear()
            sample |= with_plates[0]
            made_anew |= {(titre.name, note.message) for note in with_plates[1]}
            restored.add(titre.name)
        elif not _awaits_final_cells(sample, inherited):
            if titre.fields:
                changed.append(titre.name)
            continue
        if titre.is_exact:
            exact_names.add(titre.name)
    steps = [own for own in record.steps if own.code != TITRES_LISTED or own.sample not in restored]
    steps += [
        RecordedWarning(code="final_cells_only", message=FINAL_CELLS_ONLY, sample=name)
        for name in changed
    ]
    no_longer_pooled = poolings.keys() & changed
    plates = [
        rows.model_copy(update={"beside": []}) if rows.sample in no_longer_pooled else rows
        for rows in record.uncounted.plates
        if rows.plate == "selective" or rows.sample not in no_longer_pooled
    ]
    update = {
        "steps": steps,
        "warnings": [own for own in record.warnings if (own.sample, own.message) not in made_anew],
        "uncounted": record.uncounted.model_copy(update={"plates": plates}),
    }
    return record.model_copy(update=update), exact_names
