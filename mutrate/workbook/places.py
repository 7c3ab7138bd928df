"""From a refusal of a workbook's request, which names fields, to the cells that mend it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mutrate import bench
from mutrate.errors import InputError, listed, shorten
from mutrate.reports.formatting import joined
from mutrate.schemas.problems import Failure
from mutrate.workbook import tree
from mutrate.workbook.assays_sheet import Assays
from mutrate.workbook.cells import Cell
from mutrate.workbook.layout import ASSAYS, PLATES
from mutrate.workbook.tree import ABSENT, Body, Path

_FIELD_OF_SAMPLE = re.compile(r"samples\[(\d+)\]\.(.+)")
_PLACE_IN_LIST = re.compile(r"\[\d+\]")


def _first_part(body: Body, path: Path) -> tuple[str, Cell] | None:
    """Return the name and the first cell of a field, or of its first part if it is a group."""
    node = tree.find(body, path)
    if type(node) is dict and node:
        return _first_part(body, (*path, "counts" if "counts" in node else next(iter(node))))
    cell = None if node is ABSENT else tree.cell_at(node, ())
    return (".".join(path), cell) if cell else None


def _reads(node: object) -> Iterator[tree.Read]:
    """Yield the values of a setting that has one or several."""
    if isinstance(node, tree.Read):
        yield node
    elif isinstance(node, tree.Numbered):
        for item in node.values():
            yield from _reads(item.get("label") if isinstance(item, dict) else item)


@dataclass(frozen=True)
class Places:
    """The trees of a request and its samples, in which each value knows its cell."""

    top: Body
    assays: Assays | None

    def _cells_of(self, field: str, message: str, sample: Body) -> dict[str, Cell]:
        """Return the cells of a field and of any rival that its message names, by their names."""
        rivals = [name for name in bench.INSTEAD.get(field, ()) if name in message]
        cells = {}
        for name in field, *sorted(rivals):
            path = tuple(_PLACE_IN_LIST.sub("", name).split("."))
            if part := _first_part(sample, path) or _first_part(self.top, path):
                cells[part[0]] = part[1]
        return cells

    def _pointer(self, faults: Sequence[tuple[str, str]], sample: Body) -> tuple[str, list[Cell]]:
        """Return a sentence on where these fields stand, which may be empty, and their cells."""
        cells: dict[str, Cell] = {}
        for field, message in faults:
            owner, own_field = sample, field
            if self.assays and (match := _FIELD_OF_SAMPLE.fullmatch(field)):
                owner, own_field = list(self.assays.samples.values())[int(match[1])], match[2]
            cells |= self._cells_of(own_field, message, owner)
        if not cells:
            return "", []
        clauses = [f"{shorten(name)} is at {cell.place}" for name, cell in cells.items()]
        return f" In the workbook, {joined(clauses)}.", list(cells.values())

    def _missing_label(self, field: str) -> InputError | None:
        """Return the refusal of the cell for whose sake some assay lacks a label of the design."""
        if self.assays is None:
            return None
        blanks = self.assays.blank_labels
        labels = [name for own in self.assays.samples.values() for name in own.get("labels", ())]
        for label, cell in _reads(self.top.get(field)):
            for name in self.assays.samples:
                blank = blanks.get((name, label.casefold()))
                if blank and name not in self.assays.exclusions:
                    return blank.error(
                        f"is blank, but '{shorten(name)}' needs its {shorten(label)}, which is"
                        f" named in {cell.place}. Fill it in"
                    )
            if label.casefold() not in map(str.casefold, labels):
                choice = listed(dict.fromkeys(labels)) or "none"
                return cell.error(f"is no label on sheet '{ASSAYS}', which has {choice}")
        return None

    def locate(self, error: InputError) -> None:
        """Add to a refusal the cells that it concerns."""
        fields = [field for field, _ in error.errors]
        own = self._missing_label(fields[0]) if error.code == "unknown_label" and fields else None
        if own:
            error.detail, error.errors = own.detail, own.errors
            return
        sentence, cells = self._pointer(error.errors, {})
        error.detail += sentence
        error.errors = [*error.errors, *((cell.place, error.detail) for cell in cells)]

    def explained(self, name: str, failure: Failure) -> str:
        """Return why an assay has no estimate, with the cells that it concerns."""
        if self.assays is None:
            return failure.detail
        sample = self.assays.samples[name]
        if name in self.assays.faults:
            return self.assays.faults[name]
        name_cell: Cell = sample["name"].cell
        if not sample["counts"]:
            return name_cell.error(
                f"has no count of a selective plate on sheet '{PLATES}'. Give it its plates there,"
                " or delete this row too"
            ).detail
        faults = {fault.field: fault.message for fault in failure.errors}
        sentence, cells = self._pointer(list(faults.items()), sample)
        if "titre.counts" in faults and not cells:
            return name_cell.error(
                f"has no count of a titre plate on sheet '{PLATES}'. Give it one there, or give its"
                " final_cells in this row"
            ).detail
        return failure.detail + sentence
