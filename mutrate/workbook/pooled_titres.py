"""A sample that pools several assays, each with titre plates of its own.

On Plates, the column `pooled from` names the assay of each plate. A culture's final cells are
from the titre plates with the same name, unless its own row gives them.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mutrate import bench
from mutrate.errors import InputError, shorten
from mutrate.reading.merging import culture_numbers
from mutrate.reading.plates import one_or_all
from mutrate.schemas.analysis import PlateCells, PlateRows
from mutrate.schemas.bench import Titre
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.passing import PassingNote
from mutrate.stats.progress import checkpoint
from mutrate.workbook.assays_sheet import sample_settings
from mutrate.workbook.layout import POOLED_FROM
from mutrate.workbook.tables import Row

MISMATCH = "The record does not name the pooled assay of each plate."


@dataclass(frozen=True)
class Pooling:
    """The rows of one such sample, each with the name of its assay beside it."""

    selective: PlateRows
    titres: PlateRows

    @property
    def n_cultures(self) -> int:
        return len(set(culture_numbers(self.selective.cultures)))


def by_sample(plates: Iterable[PlateRows]) -> dict[str | None, Pooling]:
    """Return the pooling of each sample whose titre plates name their assays."""
    named = {(rows.sample, rows.plate): rows for rows in plates if rows.beside}
    return {
        name: Pooling(named[name, "selective"], rows)
        for (name, kind), rows in named.items()
        if kind == "titre" and (name, "selective") in named
    }


def is_pooled(titres: Sequence[Row]) -> bool:
    """Return whether any of a sample's titre plates serves only some of its cultures."""
    return any(not row[POOLED_FROM].is_blank for row in titres)


def check_names(selective: Sequence[Row], titres: Sequence[Row]) -> None:
    """Refuse a titre plate that serves no culture."""
    of_cultures = {row[POOLED_FROM].text for row in selective}
    for row in titres:
        if (cell := row[POOLED_FROM]).is_blank:
            raise cell.error("is blank, but other titre plates of its assay say what they are from")
        if cell.text not in of_cultures:
            raise cell.error("is on no selective plate of its assay. Spell it as it is there")


def check_cultures(counted: Sequence[Row]) -> None:
    """Refuse plates of different assays that would be added up as one culture."""
    firsts: dict[float, Row] = {}
    for row in counted:
        if not (cell := row["culture"]).is_blank:
            first = firsts.setdefault(cell.number(), row)
            if first[POOLED_FROM].text != row[POOLED_FROM].text:
                raise cell.error(
                    f"is also the number in {first['culture'].place}, which is {POOLED_FROM}"
                    " another assay. Give each culture its own number"
                )


def notes_on_unserved(counted: Sequence[Row], titres: Sequence[Row]) -> list[PassingNote]:
    """Return a warning if some culture has no final cells. The sample then has none at all."""
    of_titres = {row[POOLED_FROM].text for row in titres}
    for row in counted:
        cell = row[POOLED_FROM]
        if cell.text not in of_titres and row["final_cells"].is_blank:
            fault = cell.error("matches no counted titre plate, so its culture has no final cells")
            message = (
                f"{fault.detail} The other titre plates of its assay are not used until it has."
                f" Add a titre plate with the same name under '{POOLED_FROM}', or give final_cells"
                " in this row."
            )
            return [PassingNote("blank_titres", message)]
    return []


def cells_beside(row: Row, *, with_final_cells: bool) -> PlateCells:
    """Return what a used plate's row says of its pooled assay."""
    cells: PlateCells = {}
    if not row[POOLED_FROM].is_blank:
        cells[POOLED_FROM] = row[POOLED_FROM].text
    if with_final_cells and not (cell := row["final_cells"]).is_blank:
        final_cells = sample_settings()["final_cells"].value(cell)
        if not isinstance(final_cells, int | float):
            raise cell.error("is not one number")
        cells["final_cells"] = final_cells
    return cells


def _of_plates(titre: Titre, plates: Sequence[int], n_plates: int) -> Titre:
    """Return the titre with only the plates at these positions."""
    lists = {name: own for name, own in titre if isinstance(own, list)}
    if any(len(own) != n_plates for own in lists.values()):
        raise InputError("length_mismatch", MISMATCH, "titre")
    return titre.model_copy(
        update={name: [own[plate] for plate in plates] for name, own in lists.items()}
    )


def _of_each_assay(given: Assumptions, titres: PlateRows) -> dict[object, bench.Working]:
    """Return the working of each assay's titre plates, by the assay's name."""
    if given.titre is None or given.titre.per_culture:
        detail = f"Titre plates cannot be both '{POOLED_FROM}' an assay and titre.per_culture."
        raise InputError("conflicting_options", detail, "titre.per_culture")
    positions = defaultdict(list)
    for position, cells in enumerate(titres.beside):
        positions[cells.get(POOLED_FROM)].append(position)
    workings: dict[object, bench.Working] = {}
    for name, plates in positions.items():
        checkpoint()
        titre = _of_plates(given.titre, plates, len(titres.beside))
        try:
            workings[name] = bench.work_out(given.model_copy(update={"titre": titre}), 1)
        except InputError as error:
            detail = f"For '{shorten(str(name))}': {error.detail}"
            raise InputError(error.code, detail, "titre") from None
    return workings


def worked_out(given: Assumptions, pooling: Pooling) -> bench.Working:
    """Return each culture's final cells, with the standard error of their mean."""
    workings = _of_each_assay(given, pooling.titres)
    if len(pooling.selective.beside) != len(pooling.selective.cultures):
        raise InputError("length_mismatch", MISMATCH, "titre")
    by_culture: dict[int, object] = {}
    sources = []  # the assay whose titre serves each plate, or None
    numbers = culture_numbers(pooling.selective.cultures)
    for number, cells in zip(numbers, pooling.selective.beside, strict=True):
        name = None if "final_cells" in cells else cells.get(POOLED_FROM)
        if "final_cells" in cells:
            by_culture.setdefault(number, cells["final_cells"])
        elif name in workings:
            by_culture.setdefault(number, workings[name].fields["final_cells"])
        else:
            raise InputError("no_titre", MISMATCH, "titre")
        sources.append(name)
    errors = {name: own.fields["final_cells_se"] for name, own in workings.items()}
    fields = {"final_cells": one_or_all(list(by_culture.values()))}
    if error := bench.pooled_error(errors | {None: None}, sources):
        fields["final_cells_se"] = error
    notes = dict.fromkeys(note for own in workings.values() for note in own.notes)
    return bench.Working(fields, notes=list(notes))
