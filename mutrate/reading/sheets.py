"""The sheets of the uploaded files, each opened once."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError, MutrateError
from mutrate.reading.corrections import Corrector
from mutrate.reading.formats import workbook
from mutrate.reading.formats.grid import Grid, numbered, placed, tidy
from mutrate.reading.formats.text import read_text
from mutrate.schemas.corrections import CellCorrection
from mutrate.schemas.files import MOST_FILES, File, Upload
from mutrate.schemas.mapping import ALL_SHEETS, Delimiter
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint

SHOWN_CELLS = 100_000  # in all of a workbook's sheets that are opened only to be shown
LONGEST_FILE_NAME = 250  # leaves room for a number within a label's 300 characters


class Sheets:
    def __init__(
        self,
        upload: Upload,
        delimiter: Delimiter | None,
        encoding: str | None,
        settings: Settings,
        corrections: Sequence[CellCorrection] = (),
    ) -> None:
        if not 0 < len(upload.files) <= MOST_FILES:
            raise InputError("invalid_input", f"Give from 1 to {MOST_FILES} files.", "file")
        names = numbered([tidy(file.name)[-LONGEST_FILE_NAME:] or "file" for file in upload.files])
        self.files = list(map(File, names, (file.content for file in upload.files)))
        self.totals = upload.totals
        self.corrector = Corrector(corrections, self.files, upload.extras, settings)
        self.opened: dict[tuple[File, str | None], Grid] = {}  # by the sheet's own name
        self.aside: dict[File, str] = {}  # each workbook's sheet that lists mutants, not counts
        self._requested: dict[tuple[File, str | None], list[Grid]] = {}  # as it was asked for
        self._delimiter = delimiter
        self._encoding = encoding
        self._settings = settings

    @property
    def uploads(self) -> list[File]:
        """Return the files of counts, and then the totals."""
        return [*self.files, self.totals] if self.totals else self.files

    def name(self, file: File) -> str | None:
        """Return a file's name for messages and labels, which need none if it is the only one."""
        return file.name if len(self.files) > 1 and file is not self.totals else None

    def set_aside(self, file: File, sheet: str) -> None:
        """Keep a sheet from being taken for counts, whether it is the first or all are read."""
        self.aside[file] = sheet
        self.opened.pop((file, sheet), None)
        self._requested = {
            request: grids
            for request, grids in self._requested.items()
            if request[0] is not file or all(grid.sheet != sheet for grid in grids)
        }

    def _without_aside(self, file: File, wanted: str | None, grids: list[Grid]) -> list[Grid]:
        """Return the sheets that `wanted` means, of those that are not set aside."""
        aside = self.aside.get(file)
        if wanted is None and grids[0].sheet == aside:
            (every_grid,) = workbook.read_workbook(file.content, [ALL_SHEETS], self._settings)
            grids = [grid for grid in every_grid if grid.sheet != aside][:1]
        if kept := [grid for grid in grids if grid.sheet != aside]:
            return kept
        detail = f"Sheet '{aside}' lists the mutants, so the counts must be on another."
        raise InputError("conflicting_options", detail, "classes_sheet")

    def _read(self, file: File, sheets: list[str | None]) -> list[list[Grid]]:
        if workbook.is_workbook(file.content):
            grids_by_sheet = workbook.read_workbook(file.content, sheets, self._settings)
            return [
                self._without_aside(file, wanted, grids)
                for wanted, grids in zip(sheets, grids_by_sheet, strict=True)
            ]
        if (file, None) in self.opened:
            grid = self.opened[file, None]
        elif file is self.totals:
            grid = read_text(file.content, None, None, self._settings)
        else:
            grid = read_text(file.content, self._delimiter, self._encoding, self._settings)
        return [[grid]] * len(sheets)

    def open(self, file: File, sheets: Sequence[str | None]) -> None:
        """Read those of these sheets that are not yet open, in one pass over the file."""
        new_sheets = [
            sheet for sheet in dict.fromkeys(sheets) if (file, sheet) not in self._requested
        ]
        if not new_sheets:
            return
        checkpoint()
        name = self.name(file)
        is_totals = file is self.totals
        try:
            grids_by_sheet = self._read(file, new_sheets)
        except MutrateError as error:
            raise placed(error, name, is_totals) from None
        for sheet, grids in zip(new_sheets, grids_by_sheet, strict=True):
            for grid in grids:
                if (file, grid.sheet) not in self.opened:
                    named = replace(grid, file=name, totals=is_totals)
                    self.opened[file, grid.sheet] = self.corrector.corrected(file, named)
            self._requested[file, sheet] = [self.opened[file, grid.sheet] for grid in grids]
        if len(self.opened) > 1:
            cells = sum(sum(map(len, grid.rows)) for grid in self.opened.values())
            self._settings.check("sheet_cells", cells, "cells in all", "Send fewer files.", "file")

    def of(self, file: File, sheet: str | None) -> list[Grid]:
        """Return the sheet with this name or number, or all of them, or by default the first."""
        self.open(file, [sheet])
        return self._requested[file, sheet]

    def every(self, file: File) -> list[Grid]:
        """Return the sheets that were read, and the others that are small enough to show."""
        by_name = {sheet: grid for (own, sheet), grid in self.opened.items() if own is file}
        names = next(iter(by_name.values())).sheets if by_name else []
        if workbook.is_workbook(file.content) and (not by_name or len(names) > len(by_name)):
            others = workbook.small_sheets(file.content, SHOWN_CELLS, self._settings)
            by_name = {grid.sheet: grid for grid in others} | by_name
        return [by_name[name] for name in names if name in by_name] or list(by_name.values())
