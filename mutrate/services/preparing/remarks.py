"""Refusals and warnings in the words of the page, each with the input that mends it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import get_args

from mutrate.errors import MutrateError
from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.formats.grid import Grid, index_of
from mutrate.schemas.fields import Notice
from mutrate.schemas.files import ReadOptions
from mutrate.schemas.prepare import BenchName, DesignChoices, Part, Place, Remark
from mutrate.schemas.problems import Failure
from mutrate.schemas.questions import SheetCells
from mutrate.stats.notes import Note

BENCH_NAMES: tuple[BenchName, ...] = get_args(BenchName)
LABELS = {name: own.words.label for name, own in SAMPLE_FIELDS.items() if own.words.label} | {
    "culture_volume": "Culture volume",
    "titre.counts": "Colonies on the titre plates",
    "titre.volume": "Volume on each titre plate",
    "titre.dilution": "Titre dilution",
    "selective.volume": "Volume on each selective plate",
    "selective.dilution": "Dilution before selective plating",
    "selective.concentrated": "A dilution below 1, such as 0.1, means",
    "header_row": "Row that holds the headings",
    "multiplied_by": "Factor that the counts were multiplied by",
    "too_many": "Value that stands for too many to count",
    "assay_sd": "Variation between repeats",
    "confidence_level": "Confidence level",
    "goodness_of_fit": "Test how well the model fits",
    "mutation_rate": "Expected mutation rate",
    "fold_change": "Fold change to detect",
}
# Advice that is written for a program or a command line, and what a person at the page does
# instead. A test checks that the service still says each of these.
ADVICE = {
    "Set sheet to read another, or all.": "Choose another sheet, or all of them.",
    " If one lists sequenced mutants, name it in classes_sheet.": "",
    "Set selective.concentrated to false or true.": "Say which it is.",
    "Set decimal to 'point' or 'comma'": "Choose the decimal mark",
    "; or give plating_efficiency instead.": ".",
    "; or give titre.fraction, the share of a culture on each plate instead.": ".",
    ": in a column, or as titre.fraction; or else culture_volume with titre.volume and"
    " titre.dilution": ". Give culture_volume, titre.volume and titre.dilution",
    " A file's label columns can be named in group_by.": "",
}
# The input that a warning is about, where its code alone tells.
PLACES = {
    "other_sheets": Place(part="reading", field="sheet"),
    "no_final_cells": Place(part="bench", field="final_cells"),
    "zeros_added": Place(part="reading", field="cultures"),
}
_ADDRESS = re.compile(r"([A-Z]{1,3})([1-9]\d*)")
_QUOTED_OR_NAME = re.compile(r"(?<!\w)'[^']*'|“[^”]*”|\b[a-z]+(?:[_.][a-z]+)+\b")


def in_page_words(message: str) -> str:
    """Return a message with the page's advice, and its labels for the names of fields."""
    for for_programs, for_people in ADVICE.items():
        message = message.replace(for_programs, for_people)
    return _QUOTED_OR_NAME.sub(lambda name: quoted_label(name[0], name[0]), message)


def quoted_label(name: str, otherwise: str | None = None) -> str:
    """Return what the page calls a field, in quotes."""
    return f"“{LABELS[name]}”" if name in LABELS else otherwise or f"“{name}”"


def place_of_field(path: str, sample: str | None = None) -> Place:
    """Return the input for a request's field, such as samples[2].titre.counts[0]."""
    name = re.sub(r"^samples\[\d+\]\.?|\[\d+\]", "", path)
    name = {"titre": "titre.volume", "titre.fraction": "titre.volume"}.get(name, name)
    name = {"selective": "selective.volume"}.get(name, name)
    first = name.partition(".")[0]
    if name in BENCH_NAMES:
        return Place(part="samples" if sample else "bench", field=name, sample=sample)
    whole_parts: tuple[Part, ...] = ("file", "totals", "classes", "mapping", "corrections")
    for part in (*whole_parts, "exclude"):
        if first == part:
            return Place(part=part)  # type: ignore[arg-type]
    if first in ("", "body", "samples", "counts", "counts_high", "name", "labels"):
        return Place(part="file")
    if first in ReadOptions.model_fields:
        return Place(part="reading", field=first)
    if first in DesignChoices.model_fields:
        return Place(part="design", field=first)
    return Place(part="settings", field=name)


def _place_of_cell(address: re.Match[str], message: str, sheets: Sequence[SheetCells]) -> Place:
    """Return the cell that a message is about, on the sheet that the reader names in it."""
    row, column = int(address[2]) - 1, index_of(address[1])
    count_sheets = [sheet for sheet in sheets if not sheet.totals]
    has_several_files = len({sheet.file for sheet in count_sheets}) > 1
    for sheet in count_sheets:
        grid = Grid([], sheet.sheet, file=sheet.file if has_several_files else None)
        if grid.place(row, column) in message:
            return Place(part="file", file=sheet.file, sheet=sheet.sheet, cell=address[0])
    return Place(part="file", cell=address[0])


def of_error(error: MutrateError | Failure, sheets: Sequence[SheetCells] = ()) -> list[Remark]:
    """Return a remark for each fault that an error names."""
    failure = Failure.of(error) if isinstance(error, MutrateError) else error
    faults = [(fault.field, fault.message) for fault in failure.errors] or [("", failure.detail)]
    remarks = []
    for path, message in faults:
        if address := _ADDRESS.fullmatch(path):
            place = _place_of_cell(address, message, sheets)
        else:
            place = place_of_field(path)
        remarks.append(Remark(code=failure.code, message=_about(place, message), place=place))
    return remarks


def _about(place: Place, message: str) -> str:
    """Return a message, with its field for a subject if it is one of pydantic's."""
    if place.field and message.startswith("Input should"):
        return quoted_label(place.field) + message.removeprefix("Input")
    return in_page_words(message)


def of_note(note: Note | Notice) -> Remark:
    """Return a warning of the reader or of the bench arithmetic."""
    return Remark(code=note.code, message=in_page_words(note.message), place=PLACES.get(note.code))


@dataclass
class Remarks:
    """What the steps of a preparation have to say. A problem leaves no analysis."""

    problems: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def problem(self, code: str, message: str, place: Place) -> None:
        self.problems.append(Remark(code=code, message=message, place=place))

    def unused(self, place: Place, reason: str) -> None:
        """Warn that what is typed or chosen at this place has no effect."""
        message = f"{quoted_label(place.field or place.part)} is not used: {reason}."
        self.warnings.append(Remark(code="unused_input", message=message, place=place))
