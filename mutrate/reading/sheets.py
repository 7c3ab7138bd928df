"""The sheets of the uploaded files, each opened once."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.errors import InputError, MutrateError
from mutrate.reading.formats import workbook
from mutrate.reading.formats.grid import Grid, placed, tidy
from mutrate.reading.formats.text import read_text
from mutrate.schemas.files import MOST_FILES, File, Upload
from mutrate.schemas.mapping import Delimiter
from mutrate.settings import Settings
from mutrate.stats.progress import checkpoint

SHOWN_CELLS = 100_000  # in all of a workbook's sheets that are opened only to be shown


class Sheets:
    def __init__(
        self, upload: Upload, delimiter: Delimiter | None, encoding: str | None, settings: Settings
    ) -> None:
        if not 0 < len(upload.files) <= MOST_FILES:
            raise InputError("invalid_input", f"Give from 1 to {MOST_FILES} files.", "file")
        self.files: list[File] = []
        self.totals = upload.totals
        for file in upload.files:
            name = stem = tidy(file.name)[-250:] or "file"
            taken = {each.name for each in self.files}
            for number in range(2, len(taken) + 2):
                name = f"{stem} ({number})" if name in taken else name
            self.files.append(File(name, file.content))
        self._text, self._settings = (delimiter, encoding), settings
        self._meant: dict[tuple[File, str | None], list[Grid]] = {}
        self.opened: dict[tuple[File, str | None], Grid] = {}  # by the sheet's own name

    @property
    def uploads(self) -> list[File]:
        """The files of counts, then the totals."""
        return [*self.files, self.totals] if self.totals else self.files

    def name(self, file: File) -> str | None:
        """For messages and labels, which need none where there is one file."""
        return file.name if len(self.files) > 1 and file is not self.totals else None

    def open(self, file: File, wanted: Sequence[str | None]) -> None:
        if not (
            wanted := [each for each in dict.fromkeys(wanted) if (file, each) not in self._meant]
        ):
            return
        checkpoint()
        totals = file is self.totals
        try:
            if workbook.is_workbook(file.content):
                found = workbook.read_workbook(file.content, wanted, self._settings)
            else:
                text = (None, None) if totals else self._text
                grid = self.opened.get((file, None)) or read_text(
                    file.content, *text, self._settings
                )
                found = [[grid]] * len(wanted)
        except MutrateError as error:
            raise placed(error, self.name(file), totals) from None
        for wish, grids in zip(wanted, found, strict=True):
            self._meant[file, wish] = [
                self.opened.setdefault(
                    (file, grid.sheet), replace(grid, file=self.name(file), totals=totals)
                )
                for grid in grids
            ]
        if len(self.opened) > 1:
            cells = sum(sum(map(len, grid.rows)) for grid in self.opened.values())
            self._settings.check("sheet_cells", cells, "cells in all", "Send fewer files.", "file")

    def of(self, file: File, wanted: str | None) -> list[Grid]:
        self.open(file, [wanted])
        return self._meant[file, wanted]

    def every(self, file: File) -> list[Grid]:
        """Those that were read, and the others that are small enough to show."""
        found = {sheet: grid for (own, sheet), grid in self.opened.items() if own is file}
        names = next(iter(found.values())).sheets if found else []
        if workbook.is_workbook(file.content) and (not found or len(names) > len(found)):
            others = workbook.small_sheets(file.content, SHOWN_CELLS, self._settings)
            found = {grid.sheet: grid for grid in others} | found
        return [found[name] for name in names if name in found] or list(found.values())
