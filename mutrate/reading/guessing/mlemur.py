"""mlemur's workbook: the first row names the strains, and the first column labels the rows.

A row with no label goes on with the one above.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import NamedTuple

from mutrate.reading.block import REMARK
from mutrate.reading.formats.cells import COUNT_LIKE, kind
from mutrate.reading.formats.grid import Cell, Grid, key, letter, reference, shown
from mutrate.reading.questions import Asked, ask, choice, here
from mutrate.schemas import mapping as m
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

ROLES: dict[str, m.RowRole] = {
    "CountsSelective": "count",
    "CountsNonselective": "titre",
    "VolumeTotal": "culture_volume",
    "VolumeSelective": "selective_volume",
    "DilutionSelective": "selective_dilution",
    "VolumeNonselective": "titre_volume",
    "DilutionNonselective": "titre_dilution",
    "MeanCells": "final_cells",
    "PlatingEfficiency": "plating_efficiency",
    "CV": "cv",
    "Fitness": "fitness",
    "Lag": "lag",
    "Residual": "background",
    "Death": "death_ratio",
    "Inoculum": "inoculum",
}
_BY_KEY = {key(label): label for label in ROLES}
SNIFFED_ROWS = 1000
NO_CV = Note(
    "cv_not_estimated",
    "Where a sample has no CV, mlemur takes one from its titre plates, counting noise included."
    " It is left at 0 here, so the two may differ.",
)
RowsByRole = Mapping[m.RowRole | None, list[int]]


class RowVerdict(NamedTuple):
    role: m.RowRole | None  # which the unlabelled rows under it take
    rule: m.Row | None = None
    asked: Asked | None = None


def _is_remark(cell: Cell) -> bool:
    return shown(cell).startswith(("^", "<-"))


@dataclass(frozen=True)
class Workbook:
    grid: Grid
    stated: Mapping[int, m.RowRole]  # what the options say of rows

    @lazy
    def top(self) -> int:
        return self.grid.filled[0]

    @lazy
    def label_column(self) -> int:
        return min(map(self.grid.first_filled, self.grid.filled[:SNIFFED_ROWS]))

    @lazy
    def strains(self) -> list[int]:
        columns = range(self.label_column + 1, len(self.grid.rows[self.top]))
        return [column for column in columns if self._holds(self.top, column)]

    def is_format(self) -> bool:
        labels = map(self._label, self.grid.filled[1:SNIFFED_ROWS])
        return "countsselective" in map(key, labels) and bool(self.strains)

    def _label(self, row: int) -> str:
        return shown(self.grid.cell(row, self.label_column))

    def _holds(self, row: int, column: int) -> bool:
        cell = self.grid.cell(row, column)
        return cell != "" and not _is_remark(cell)

    def _has_values(self, row: int) -> bool:
        return any(self._holds(row, column) for column in self.strains)

    def _rule(self, row: int, role: m.RowRole, by_number: bool = False) -> m.Row:
        return m.Row(
            row=row + 1 if by_number or not self._label(row) else None,
            column=letter(self.label_column),
            text=self._label(row),
            role=role,
            note=REMARK if role == "ignore" else None,
        )

    def _ask(
        self, row: int, role: m.RowRole | None, cause: str, meanings: Mapping[str, str]
    ) -> RowVerdict:
        name = self._label(row) or here(self.grid, row + 1)
        choices = [choice(label, row_roles={name: meant}) for label, meant in meanings.items()]
        asked = ask(self.grid, [(row, self.label_column)], cause, choices)
        return RowVerdict(role, self._rule(row, "unknown"), asked)

    def _ask_of_repeat(self, row: int, role: m.RowRole | None, earlier: int) -> RowVerdict:
        choices = [
            choice(f"row {right + 1} is right", row_roles={here(self.grid, wrong + 1): "ignore"})
            for right, wrong in ((earlier, row), (row, earlier))
        ]
        cause = f"'{self._label(row)}' is given twice, here and in row {earlier + 1}."
        asked = ask(self.grid, [(row, self.label_column)], cause, choices)
        return RowVerdict(role, self._rule(row, "unknown", by_number=True), asked)

    def _judge_row(self, row: int, above: m.RowRole | None, earlier: RowsByRole) -> RowVerdict:
        """Return what a row is, under a row of the role `above`."""
        label = self._label(row)
        known = ROLES.get(_BY_KEY.get(key(label), ""))
        if row in self.stated:
            return RowVerdict(self.stated[row] if label else above)
        if not label and above is not None:
            return RowVerdict(above)
        if not self._has_values(row) and (not known or _is_remark(label)):
            return RowVerdict("ignore" if label else None, self._rule(row, "ignore"))
        if not label:
            cause = "This row has values and no label, and no label above it to continue."
            return self._ask(
                row, None, cause, {"it plays no part": "ignore", "it has counts": "count"}
            )
        if _is_remark(label):
            cause = f"The remark '{label}' stands where a label belongs, beside values."
            meanings = {"its values go on from the row above": above or "count"}
            return self._ask(row, above, cause, {**meanings, "they play no part": "ignore"})
        if known is None:
            near = [_BY_KEY[match] for match in get_close_matches(key(label), _BY_KEY, 1)]
            meanings = {f"it means {meant}": ROLES[meant] for meant in near}
            meanings["its rows play no part"] = "ignore"
            likeliest = next(iter(meanings.values()))
            return self._ask(row, likeliest, f"'{label}' is none of mlemur's labels.", meanings)
        if known not in ("count", "titre") and known in earlier and self._has_values(row):
            return self._ask_of_repeat(row, above, earlier[known][0])
        return RowVerdict(known, self._rule(row, known))

    def _judge_rows(self) -> tuple[list[RowVerdict], RowsByRole]:
        """Return each row's verdict, and the rows that hold the values of each role."""
        verdicts = [RowVerdict(None)]
        rows_by_role: dict[m.RowRole | None, list[int]] = defaultdict(list)
        for row in self.grid.filled[1:]:
            checkpoint()
            verdict = self._judge_row(row, verdicts[-1].role, rows_by_role)
            verdicts.append(verdict)
            if verdict.asked is None and self._has_values(row):
                rows_by_role[self.stated.get(row, verdict.role)].append(row)
        return verdicts, rows_by_role

    def _filled(self, rows: RowsByRole, role: m.RowRole, strain: int) -> list[int]:
        return [row for row in rows.get(role, ()) if self._holds(row, strain)]

    def _cautions(self, rows: RowsByRole, strain: int) -> Iterator[Asked]:
        """Yield what mlemur refuses, and mutrate can read."""
        name = shown(self.grid.cell(self.top, strain))
        counts = self._filled(rows, "count", strain)
        if len(counts) == 1:
            cause = f"'{name}' has only one count on selective medium."
            yield ask(self.grid, [(counts[0], strain)], cause, code="single_count")
        lags = self._filled(rows, "lag", strain)
        if lags and self._filled(rows, "fitness", strain):
            cause = f"'{name}' has both Lag and Fitness. mlemur refuses that; here both are used."
            yield ask(self.grid, [(lags[0], strain)], cause, code="lag_with_fitness")

    def _ask_of_unnamed(self, columns: Sequence[int]) -> Iterator[Asked]:
        grid = self.grid
        for column in columns:
            has_numbers = any(kind(grid.cell(row, column)) in COUNT_LIKE for row in grid.filled)
            if has_numbers and not _is_remark(grid.cell(self.top, column)):
                unread = choice("it plays no part", ignore_columns=[letter(column)])
                cause = "This column has numbers and no strain's name."
                yield ask(grid, [(self.top, column)], cause, [unread])

    def guess(self) -> tuple[m.Table, list[Asked], list[Note]]:
        grid = self.grid
        verdicts, rows = self._judge_rows()
        others = sorted(set(range(self.label_column + 1, grid.width)).difference(self.strains))
        others = [own for own in others if any(grid.cell(row, own) != "" for row in grid.filled)]
        columns = [
            m.Column(column=letter(self.label_column), role="kind", fill_down=True),
            m.Column(column=f"{letter(self.strains[0])}:", role="count", heading_labels=["sample"]),
        ]
        for column in others:
            heading = shown(grid.cell(self.top, column))
            columns.append(
                m.Column(column=letter(column), heading=heading, role="ignore", note="remarks")
            )
        remarks = [
            m.Cells(cells=reference(row, column), role="ignore", text=shown(grid.cell(row, column)))
            for row in grid.filled[1:]
            for column in self.strains
            if _is_remark(grid.cell(row, column))
        ]
        rules = [verdict.rule for verdict in verdicts if verdict.rule]
        asked = [verdict.asked for verdict in verdicts if verdict.asked]
        notes = []
        for strain in self.strains:
            asked += [caution._replace(blocking=False) for caution in self._cautions(rows, strain)]
            if self._filled(rows, "titre", strain) and not self._filled(rows, "cv", strain):
                notes = [NO_CV]
        table = m.Table(heading_rows=[self.top + 1], columns=columns, rows=rules, cells=remarks)
        return table, [*asked, *self._ask_of_unnamed(others)], notes
