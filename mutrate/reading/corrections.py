"""Cells that are read as something other than the file holds, each of which goes on record."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from mutrate.errors import InputError, listed, shorten
from mutrate.reading.formats.grid import Grid, check_size, index_of, reference, shown, tidy
from mutrate.schemas.analysis import Correction
from mutrate.schemas.corrections import CellCorrection
from mutrate.schemas.files import File
from mutrate.settings import Settings
from mutrate.stats.notes import Note

LONGEST_NAMES = 2000  # characters, for the samples that share one cell
_ADDRESS = re.compile(r"([A-Z]+)(\d+)")


def _refusal(correction: CellCorrection, cause: str) -> InputError:
    detail = f"The correction of {correction.cell.upper()} {cause}"
    return InputError("invalid_correction", detail, "corrections")


def _row_and_column(correction: CellCorrection) -> tuple[int, int]:
    letters, digits = _ADDRESS.findall(correction.cell.upper())[0]
    return int(digits) - 1, index_of(letters)


def _file_of(correction: CellCorrection, counts: Sequence[File], extras: dict[str, File]) -> File:
    """Return the file that a correction names, which by default is the only one of counts."""
    if correction.file is None:
        if len(counts) > 1:
            raise _refusal(correction, "must name its file, since there are several.")
        return counts[0]
    by_name = extras | {tidy(file.name): file for file in (*extras.values(), *counts)}
    if tidy(correction.file) not in by_name:
        names = listed(file.name for file in (*counts, *extras.values()))
        cause = f"is for the file '{shorten(correction.file)}', and the files are {names}."
        raise _refusal(correction, cause)
    return by_name[tidy(correction.file)]


def _quoted(text: str) -> str:
    return f"'{shorten(text)}'" if text else "a blank"


class Corrector:
    """Corrects each sheet as it is opened, and remembers what the cells held."""

    def __init__(
        self,
        corrections: Sequence[CellCorrection],
        counts: Sequence[File],
        extras: dict[str, File],
        settings: Settings,
    ) -> None:
        self._corrections = [(own, _file_of(own, counts, extras)) for own in corrections]
        self._settings = settings
        # For each correction, by its index: every sheet that it was made on, as it was before.
        self._made: dict[int, dict[str | None, Grid]] = {}

    def _on_sheet(self, file: File, grid: Grid) -> dict[int, CellCorrection]:
        sheet_names = [name.casefold() for name in grid.sheets]
        found = {}
        for index, (correction, its_file) in enumerate(self._corrections):
            if its_file is not file:
                continue
            sheet = tidy(correction.sheet or "").casefold()
            if sheet and sheet not in sheet_names:
                cause = f"is for the sheet '{shorten(correction.sheet)}', which its file lacks."
                raise _refusal(correction, cause)
            if not sheet or sheet == (grid.sheet or "").casefold():
                found[index] = correction
        return found

    def corrected(self, file: File, grid: Grid) -> Grid:
        """Return a sheet of this file with its corrections made."""
        texts: dict[tuple[int, int], str] = {}
        for index, correction in self._on_sheet(file, grid).items():
            if _row_and_column(correction) in texts:
                raise _refusal(correction, "is given twice. Give it once.")
            texts[_row_and_column(correction)] = tidy(correction.value)
            self._made.setdefault(index, {}).setdefault(grid.sheet, grid)
        if not texts:
            return grid
        n_rows = max(len(grid.rows), *(row + 1 for row, _ in texts))
        check_size(n_rows, max(grid.width, *(column + 1 for _, column in texts)), self._settings)
        rows = [*grid.rows, *[()] * (n_rows - len(grid.rows))]
        for (row, column), text in texts.items():
            cells = [*rows[row], *[""] * (column + 1 - len(rows[row]))]
            cells[column] = text
            rows[row] = tuple(cells)
        # A corrected cell is no longer a formula, nor a blank under a merged cell.
        merged = {cell: first for cell, first in grid.merged.items() if cell not in texts}
        return replace(grid, rows=rows, summaries=grid.summaries.difference(texts), merged=merged)

    def report(
        self, used: Sequence[Grid], samples_of: Callable[[Grid, int, int], Sequence[str]]
    ) -> tuple[list[Correction], list[Note]]:
        """Return the corrections of the sheets that were used, and a note on every correction."""
        sheets_used = {(grid.file, grid.totals, grid.sheet): grid for grid in used}
        made = []
        notes = []
        for index, (correction, file) in enumerate(self._corrections):
            row, column = _row_and_column(correction)
            opened = self._made.get(index, {}).values()
            grids = [own for own in opened if (own.file, own.totals, own.sheet) in sheets_used]
            if len(grids) > 1:
                raise _refusal(correction, "must name its sheet, since several are read.")
            if not grids:
                message = (
                    f"The correction of {reference(row, column)} is not used, since its sheet is"
                    " not read."
                )
                notes.append(Note("unused_option", message))
                continue
            (grid,) = grids
            was, now = tidy(shown(grid.cell(row, column))), tidy(correction.value)
            cell = reference(row, column)
            names = samples_of(sheets_used[grid.file, grid.totals, grid.sheet], row, column)
            sample = shorten("; ".join(names), LONGEST_NAMES) or None
            made.append(
                Correction(
                    sample=sample, file=file.name, sheet=grid.sheet, cell=cell, was=was, now=now
                )
            )
            message = f"{grid.place(row, column)}: {_quoted(was)} is corrected to {_quoted(now)}."
            if names:
                message += f" It belongs to {listed(names)}."
            notes.append(Note("cell_corrected", message))
        return made, notes
