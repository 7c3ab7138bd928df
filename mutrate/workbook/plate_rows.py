"""Writing the Plates sheet: a row for each plate, with whatever differs from plate to plate."""

from collections.abc import Sequence
from typing import Any

from mutrate.schemas.analysis import PlateCells, PlateRows
from mutrate.schemas.text import validated
from mutrate.stats.progress import checkpoint
from mutrate.workbook.assays_sheet import sample_settings
from mutrate.workbook.cells import number_cell, text_cell
from mutrate.workbook.inheritance import in_force
from mutrate.workbook.layout import ALL_ASSAYS, FREQUENCY, PLATES, POOLED_FROM, Content, Sheet
from mutrate.workbook.tree import Body, Path, find

SELECTIVE = "selective"
TITRE = "titre"
HEADINGS = "assay", "plate", "culture", "count"
# For each kind of plate, the further columns that it can have, and the fields that they hold.
PER_PLATE: dict[str, dict[str, Path]] = {
    SELECTIVE: {
        "volume": ("selective", "volume"),
        "dilution": ("selective", "dilution"),
        "fraction": ("plating_efficiency",),
        "final_cells": ("final_cells",),
        "censored_at": ("censored_at",),
    },
    TITRE: {
        "volume": ("titre", "volume"),
        "dilution": ("titre", "dilution"),
        "fraction": ("titre", "fraction"),
    },
}
FURTHER_HEADINGS = *PER_PLATE[SELECTIVE], FREQUENCY, POOLED_FROM
LOST = "NA"
Cells = dict[str, Content]  # of one plate, by their headings
Columns = dict[str, list[Content]]


def _take_list(body: Body, path: Path, length: int | None = None) -> list[Any] | None:
    """Remove and return the list at a path. One of the wrong length stays, for a single cell."""
    values = find(body, path)
    if not isinstance(values, list) or length not in (None, len(values)):
        return None
    group = find(body, path[:-1])
    del group[path[-1]]
    if not group and len(path) > 1:
        del body[path[0]]
    return values


def _take_amounts(body: Body, kind: str, n_plates: int) -> Columns:
    settings = sample_settings()
    columns: Columns = {}
    for heading, path in PER_PLATE[kind].items():
        if values := _take_list(body, path, n_plates):
            columns[heading] = list(map(settings[".".join(path)].content, values))
    return columns


def by_plate(value: Any, n_plates: int) -> list[Any]:
    """Return a value for each plate, which is None if a list does not match the plates."""
    if not isinstance(value, list):
        return [value] * n_plates
    return value if len(value) == n_plates else [None] * n_plates


def _count_cell(count: int, upper_end: int | None, threshold: int | None) -> Content:
    if upper_end is not None:
        return f"{count}-{upper_end}"
    return f"≥{count}" if count == threshold else count


def _take_selective(sample: Body, top: Body) -> Columns:
    counts = sample.pop("counts")
    n_plates = len(counts)
    upper_ends = by_plate(_take_list(sample, ("counts_high",), n_plates), n_plates)
    thresholds = by_plate(in_force(sample, top, ("censored_at",)), n_plates)
    columns = {"count": list(map(_count_cell, counts, upper_ends, thresholds))}
    columns |= _take_amounts(sample, SELECTIVE, n_plates)
    counts_say_all = all(
        threshold is None or cell == f"≥{threshold}"
        for cell, threshold in zip(columns["count"], thresholds, strict=True)
    )
    if counts_say_all and top.get("censored_at") is None:
        columns.pop("censored_at", None)
    return columns


def _take_titres(body: Body) -> Columns:
    counts = _take_list(body, ("titre", "counts")) or []
    columns: Columns = {
        "count": [LOST if own is None else number_cell(own, as_fraction=False) for own in counts]
    }
    return columns | _take_amounts(body, TITRE, len(counts))


def take_as_cells(
    sample: Body, top: Body, cultures: Sequence[float | None]
) -> dict[str, list[Cells]]:
    """Return the cells of a sample's plates of each kind, and remove the lists that they hold."""
    cells: dict[str, list[Cells]] = {}
    for kind, columns in (SELECTIVE, _take_selective(sample, top)), (TITRE, _take_titres(sample)):
        n_plates = len(columns["count"])
        numbers = list(cultures) if kind == SELECTIVE else list(range(1, n_plates + 1))
        by_heading: dict[str, Sequence[Content]] = {"culture": numbers, **columns}
        cells[kind] = [
            {heading: own[row] for heading, own in by_heading.items() if own[row] is not None}
            for row in range(n_plates)
        ]
    return cells


def add_beside(plates: Sequence[Cells], beside: Sequence[PlateCells]) -> None:
    """Give each plate the cells that no request holds."""
    for plate, cells in zip(plates, beside, strict=False):
        for heading, value in cells.items():
            if isinstance(value, str):
                plate[heading] = text_cell(value)
            else:
                plate[heading] = number_cell(value, as_fraction=False)


def complete(plates: Sequence[Cells], rows: PlateRows) -> bool:
    """Give a request's plates what the record has of their rows. Return whether it fits them."""
    if len(plates) != len(rows.cultures):  # the request has been changed since
        return False
    for plate, number in zip(plates, rows.cultures, strict=True):
        plate["culture"] = number
    add_beside(plates, rows.beside)
    return True


def outside_request(name: str, cells: dict[str, list[Cells]]) -> list[PlateRows]:
    """Return an assay's plates as the record holds them, when its request has none of them."""
    plates = []
    for kind, rows in cells.items():
        filled = [{heading: own for heading, own in row.items() if own is not None} for row in rows]
        if filled:
            fields = {"sample": name, "plate": kind, "cultures": [], "left_out": filled}
            plates.append(validated(PlateRows, fields))
    return plates


def unused_titres(name: str, fields: Body, beside: Sequence[PlateCells]) -> list[PlateRows]:
    """Return titre plates that give no final cells yet, each with all its amounts in its row."""
    titre = {part: by_plate(own, len(beside)) for part, own in fields["titre"].items()}
    plates = take_as_cells({"counts": [], "titre": titre}, {}, [])[TITRE]
    add_beside(plates, beside)
    return outside_request(name, {TITRE: plates})


def take(top: Body, samples: Sequence[Body], to_fill: dict[str, int] | None = None) -> Sheet:
    """Return the sheet, and remove from the request and its samples the lists that it holds.

    `to_fill` has the number of blank rows that each sample gets for each kind of plate.
    """
    blocks: list[tuple[str, str, Columns]] = []
    for sample in samples:
        checkpoint()
        name = text_cell(sample["name"])
        blocks.append((name, SELECTIVE, _take_selective(sample, top)))
        blocks.append((name, TITRE, _take_titres(sample)))
        for kind, n_rows in (to_fill or {}).items():
            blocks.append((name, kind, {"count": [None] * n_rows}))
    if not samples:  # the request is its one sample
        blocks.append(("", SELECTIVE, _take_selective(top, {})))
    blocks.append((ALL_ASSAYS, TITRE, _take_titres(top)))

    used = {heading for _, _, columns in blocks for heading in columns}
    amounts = [heading for heading in PER_PLATE[SELECTIVE] if heading in used]
    first_column = 0 if samples else 1
    rows: list[list[Content]] = []
    for name, kind, columns in blocks:
        checkpoint()
        blank: list[Content] = [None] * len(columns["count"])
        cells = [columns.get(heading, blank) for heading in ("count", *amounts)]
        for number, plate in enumerate(zip(*cells, strict=True), start=1):
            row: list[Content] = [name, kind, number, *plate]
            rows.append(row[first_column:])
    return Sheet(PLATES, (*HEADINGS, *amounts)[first_column:], rows)
