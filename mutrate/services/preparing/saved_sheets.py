"""The input sheets of a saved workbook or a filled template, with their cells corrected."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from mutrate.errors import InputError
from mutrate.reading.corrections import Corrector
from mutrate.reading.formats.grid import Grid
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.schemas.analysis import Correction, SavedAnalysis
from mutrate.schemas.corrections import CellCorrection
from mutrate.schemas.files import File, Upload
from mutrate.schemas.questions import SheetCells
from mutrate.services import saved_files
from mutrate.services.file_analysis import recorded
from mutrate.services.preparing import saved_cells
from mutrate.settings import Settings
from mutrate.workbook import opening, reading_sheet, uncounted
from mutrate.workbook.layout import INPUT_SHEETS, READING


def _as_exact(grid: Grid, before: ExactSheet) -> ExactSheet:
    """Return a corrected sheet as the workbook's reader takes it, with rows of one length."""
    rows = [[*row, *[""] * (grid.width - len(row))] for row in grid.rows]
    without_value = frozenset(cell for cell in before.without_value if grid.cell(*cell) == "")
    return ExactSheet(rows, without_value)


@dataclass(frozen=True)
class SavedSheets:
    """A workbook that is loaded once, and can then be read with any corrections."""

    file: File
    sheets: Mapping[str, ExactSheet]
    titles: list[str]
    settings: Settings

    def _corrected(self, corrections: Sequence[CellCorrection]) -> tuple[list[Grid], Corrector]:
        corrector = Corrector(corrections, [self.file], {}, self.settings)
        grids = [
            corrector.corrected(self.file, Grid(self.sheets[title].rows, title, self.titles))
            for title in INPUT_SHEETS
            if title in self.sheets
        ]
        return grids, corrector

    def cells(self, corrections: Sequence[CellCorrection]) -> list[SheetCells]:
        """Return the sheets to show. They need not hold an analysis that can be opened."""
        grids, _ = self._corrected(corrections)
        return [saved_cells.cells_of(grid, self.file.name) for grid in grids]

    def earlier_corrections(self) -> list[Correction]:
        """Return those that were on record when the workbook was saved."""
        if READING not in self.sheets:
            return []
        return reading_sheet.read(self.sheets[READING]).corrections

    def _with_excluded_assays(self, sheets: Mapping[str, ExactSheet]) -> SavedAnalysis:
        """Return the analysis with its excluded assays, unless a fault in one would stop it."""
        saved, _ = opening.analysis_in(sheets, self.titles, self.settings)
        if uncounted.reasons_of(saved):
            with suppress(InputError):
                saved, _ = opening.analysis_in(
                    sheets, self.titles, self.settings, keeps_excluded=True
                )
        return saved

    def analysis(self, corrections: Sequence[CellCorrection]) -> SavedAnalysis:
        """Return the corrected analysis, whose record has these corrections after its own."""
        grids, corrector = self._corrected(corrections)
        made, notes = corrector.report(grids, saved_cells.assays_of_cell)
        sheets = dict(self.sheets)
        for grid in grids:
            title = str(grid.sheet)
            sheets[title] = _as_exact(grid, sheets[title])
        saved = self._with_excluded_assays(sheets)
        additions = {
            "corrections": [*saved.record.corrections, *made],
            "warnings": [*saved.record.warnings, *recorded(notes)],
        }
        return saved.model_copy(update={"record": saved.record.model_copy(update=additions)})


def in_upload(upload: Upload, settings: Settings) -> SavedSheets | None:
    """Return the sheets of the saved workbook that is the upload, if it is one."""
    for file in upload.files:
        if opening.is_saved_analysis(file.content, settings):
            saved_files.check_alone(file, upload)
            return SavedSheets(file, *opening.load(file.content, settings), settings)
    return None
