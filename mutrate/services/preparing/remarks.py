"""Refusals and warnings in the words of the page, each with the input that mends it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from mutrate.errors import InputError, LimitError, MutrateError
from mutrate.reading.formats.grid import Grid, index_of
from mutrate.schemas.fields import Notice, Request
from mutrate.schemas.files import ReadOptions
from mutrate.schemas.prepare import BenchName, DesignChoices, Part, Place, Remark
from mutrate.schemas.problems import Failure
from mutrate.schemas.questions import Question, SheetCells
from mutrate.schemas.text import validated
from mutrate.services.preparing.wording import fields_named, in_page_words, quoted_label
from mutrate.stats.notes import Note

BENCH_NAMES: tuple[BenchName, ...] = get_args(BenchName)
WHOLE_PARTS: tuple[Part, ...] = ("file", "totals", "classes", "mapping", "corrections", "exclude")
# The input that a warning is about, where its code alone tells.
PLACES = {
    "other_sheets": Place(part="reading", field="sheet"),
    "no_final_cells": Place(part="bench", field="final_cells"),
    "cell_corrected": Place(part="corrections"),
    "zeros_added": Place(part="reading", field="cultures"),
}
_ADDRESS = re.compile(r"([A-Z]{1,3})([1-9]\d*)")


def _place_of_field(path: str) -> Place:
    """Return the input for a request's field, such as samples[2].titre.counts[0]."""
    name = re.sub(r"^samples\[\d+\]\.?|\[\d+\]", "", path)
    name = {"titre": "titre.volume", "titre.fraction": "titre.volume"}.get(name, name)
    name = {"selective": "selective.volume"}.get(name, name)
    first = name.partition(".")[0]
    if name in BENCH_NAMES:
        return Place(part="bench", field=name)
    for part in WHOLE_PARTS:
        if first == part:
            return Place(part=part)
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
            place = _place_of_field(path)
        remarks.append(Remark(code=failure.code, message=_about(place, message), place=place))
    return remarks


def check_mendable(error: MutrateError) -> None:
    """Raise the error if it is a file past a limit, which is refused as on any other route."""
    place = of_error(error)[0].place
    if isinstance(error, LimitError) and place and place.part in ("file", "totals", "classes"):
        raise error


def faults_of(schema: type[Request], fields: Mapping[str, Any], place: Place) -> list[Remark]:
    """Return what a schema has against these fields, which were all typed at one place."""
    try:
        validated(schema, fields)
    except InputError as error:
        message = _about(place, error.errors[0][1])
        return [Remark(code=error.code, message=message, place=place)]
    return []


def _about(place: Place, message: str) -> str:
    """Return a message, with its field for a subject if it is one of pydantic's."""
    if place.field and message.startswith("Input should"):
        return quoted_label(place.field) + message.removeprefix("Input")
    return in_page_words(message)


def of_note(note: Note | Notice) -> Remark:
    """Return a warning of the reader or of the bench arithmetic."""
    named = [_place_of_field(name) for name in fields_named(note.message)]
    place = PLACES.get(note.code, named[0] if named else None)
    return Remark(code=note.code, message=in_page_words(note.message), place=place)


def without_choices(message: str, questions: Sequence[Question]) -> str:
    """Return a message that spells out a question, without the options that would answer it."""
    for question in questions:
        opening, cause, _ = message.partition(question.message)
        if cause:
            return opening + cause
    return message


@dataclass
class Remarks:
    """What the steps of a preparation have to say. A problem leaves no analysis."""

    problems: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def problem(self, code: str, message: str, place: Place) -> None:
        self.problems.append(Remark(code=code, message=message, place=place))

    def warning(self, code: str, message: str, place: Place) -> None:
        self.warnings.append(Remark(code=code, message=message, place=place))

    def unused(self, place: Place, reason: str) -> None:
        """Warn that what is typed or chosen at this place has no effect."""
        message = f"{quoted_label(place.field or place.part)} is not used: {reason}."
        self.warning("unused_input", message, place)
