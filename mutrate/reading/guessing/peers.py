"""The files of other tools: mlemur's workbook and estimu's four lines."""

from collections.abc import Sequence
from difflib import get_close_matches

from mutrate.reading import questions
from mutrate.reading.block import REMARK
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, Grid, key, letter, reference, shown
from mutrate.reading.guessing.building import stated_rows
from mutrate.reading.guessing.roles import MOST_COLONIES
from mutrate.reading.questions import Asked, choice
from mutrate.schemas import mapping as m
from mutrate.stats.notes import Note

MLEMUR: dict[str, m.RowRole] = {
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
_BY_KEY = {key(label): label for label in MLEMUR}
NO_CV = Note(
    "cv_not_estimated",
    "Where a sample has no CV, mlemur takes one from its titre plates, counting noise"
    " included. It is"
    " left at 0 here, so the two may differ.",
)


def estimu(grid: Grid) -> m.Table | None:
    """A title; the counts; one or more final numbers; the plated fraction."""
    if len(grid.filled) != 4:
        return None
    title, counts, cells, share = (
        [cell for cell in grid.rows[row] if cell != ""] for row in grid.filled
    )
    sizes = [rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER]
    if (
        len(counts) < 2
        or 2 * sum(kind(cell) in COUNT_LIKE for cell in counts) < len(counts)
        or (len(title) > 1 and kind(title[0]) is not Kind.TEXT)
        or len(title) >= len(counts)
        or min(sizes, default=0) < MOST_COLONIES
        or [kind(cell) for cell in share] != [Kind.NUMBER]
    ):
        return None
    roles: list[m.RowRole] = ["count", "final_cells", "plating_efficiency"]
    return m.Table(
        range=f"A{grid.filled[1] + 1}:",
        columns=[m.Column(column="A:", role="count")],
        rows=[
            m.Row(row=row + 1, role=role) for row, role in zip(grid.filled[1:], roles, strict=True)
        ],
        cells=[m.Cells(cells=f"A{grid.filled[0] + 1}:{grid.filled[0] + 1}", role="label")],
    )


def _is_remark(cell: Cell) -> bool:
    return shown(cell).startswith(("^", "<-"))


class Mlemur:
    """Row 1 names the strains, and the first column labels the rows. A blank goes on with the
    last."""

    def __init__(self, grid: Grid, rules: Sequence[m.Row]) -> None:
        self.grid, self.stated = grid, stated_rows(grid, rules)
        self.top, *self.body = grid.filled
        self.at = min(map(grid.first_filled, grid.filled))
        self.strains = [
            at
            for at, cell in enumerate(grid.rows[self.top])
            if at > self.at and cell != "" and not _is_remark(cell)
        ]
        self.asked: list[Asked] = []
        self.rules: list[m.Row] = []
        self.rows: dict[m.RowRole, list[int]] = {}

    @property
    def found(self) -> bool:
        labels = (shown(self.grid.cell(row, self.at)) for row in self.body[:1000])
        return bool(self.strains) and "countsselective" in map(key, labels)

    def _holds(self, row: int, at: int) -> bool:
        return (cell := self.grid.cell(row, at)) != "" and not _is_remark(cell)

    def _rule(self, row: int, role: m.RowRole, by_number: bool, note: str | None = None) -> None:
        text = shown(self.grid.cell(row, self.at))
        self.rules.append(
            m.Row(
                row=row + 1 if by_number else None,
                column=letter(self.at),
                text=text,
                role=role,
                note=note,
            )
        )

    def _ask(
        self, row: int, cause: str, choices: dict[str, m.RowRole], name: str | None = None
    ) -> None:
        options = [
            choice(label, row_roles={name or questions.here(self.grid, row + 1): role})
            for label, role in choices.items()
        ]
        self.asked.append(questions.ask(self.grid, [(row, self.at)], cause, options))
        self._rule(row, "unknown", not name)

    def _read_rows(self) -> None:
        role: m.RowRole | None = None
        for row in self.body:
            text = shown(self.grid.cell(row, self.at))
            held = any(self._holds(row, at) for at in self.strains)
            known = MLEMUR.get(_BY_KEY.get(key(text), ""))
            if row in self.stated:
                role = self.stated[row] if text else role
            elif not text and role is None:
                if held:
                    self._ask(
                        row,
                        "This row has values and no label, and no label above it to continue.",
                        {"it plays no part": "ignore", "it has counts": "count"},
                    )
                else:
                    self._rule(row, "ignore", True, REMARK)
                continue
            elif _is_remark(text) and held:
                choices: dict[str, m.RowRole] = {
                    "its values go on from the row above": role or "count",
                    "they play no part": "ignore",
                }
                self._ask(
                    row,
                    f"The remark '{text}' stands where a label belongs, beside values.",
                    choices,
                    text,
                )
                continue
            elif _is_remark(text) or (text and not known and not held):
                self._rule(row, role := "ignore", False, REMARK)
            elif known and known in self.rows and known not in ("count", "titre") and held:
                earlier = self.rows[known][0] + 1
                options = [
                    choice(
                        f"row {one} is right",
                        row_roles={questions.here(self.grid, other): "ignore"},
                    )
                    for one, other in ((earlier, row + 1), (row + 1, earlier))
                ]
                self.asked.append(
                    questions.ask(
                        self.grid,
                        [(row, self.at)],
                        f"'{text}' is given twice, here and in row {earlier}.",
                        options,
                    )
                )
                self._rule(row, "unknown", True)
                continue
            elif known:
                self._rule(row, role := known, False)
            elif text:
                near = [_BY_KEY[each] for each in get_close_matches(key(text), _BY_KEY, 1)]
                meant = {f"it means {label}": MLEMUR[label] for label in near}
                self._ask(
                    row,
                    f"'{text}' is none of mlemur's labels.",
                    meant | {"its rows play no part": "ignore"},
                    text,
                )
                role = MLEMUR[near[0]] if near else "ignore"
                continue
            if held and role:
                self.rows.setdefault(self.stated.get(row, role), []).append(row)

    def _filled(self, role: m.RowRole, at: int) -> list[int]:
        return [row for row in self.rows.get(role, ()) if self._holds(row, at)]

    def _cautions(self) -> None:
        """What mlemur refuses, and mutrate can read."""
        for at in self.strains:
            name, found = shown(self.grid.cell(self.top, at)), []
            if len(counts := self._filled("count", at)) == 1:
                found.append(
                    (counts[0], "single_count", f"'{name}' has only one count on selective medium.")
                )
            if (lag := self._filled("lag", at)) and self._filled("fitness", at):
                found.append(
                    (
                        lag[0],
                        "lag_with_fitness",
                        f"'{name}' has both Lag and Fitness. mlemur refuses that; here both"
                        " are used.",
                    )
                )
            self.asked += [
                questions.ask(self.grid, [(row, at)], cause, code=code)._replace(blocking=False)
                for row, code, cause in found
            ]

    def table(self) -> tuple[m.Table, list[Note]]:
        grid = self.grid
        self._read_rows()
        self._cautions()
        others = [
            at
            for at in range(self.at + 1, grid.width)
            if at not in self.strains and any(grid.cell(row, at) != "" for row in grid.filled)
        ]
        for at in others:
            if not _is_remark(grid.cell(self.top, at)) and any(
                kind(grid.cell(row, at)) in COUNT_LIKE for row in self.body
            ):
                unread = choice("it plays no part", ignore_columns=[letter(at)])
                self.asked.append(
                    questions.ask(
                        grid,
                        [(self.top, at)],
                        "This column has numbers and no strain's name.",
                        [unread],
                    )
                )
        columns = [
            m.Column(column=letter(self.at), role="kind", fill_down=True),
            m.Column(column=f"{letter(self.strains[0])}:", role="count", heading_labels=["sample"]),
            *(
                m.Column(
                    column=letter(at),
                    heading=shown(grid.cell(self.top, at)),
                    role="ignore",
                    note="remarks",
                )
                for at in others
            ),
        ]
        remarks = [
            m.Cells(cells=reference(row, at), role="ignore", text=shown(grid.cell(row, at)))
            for row in self.body
            for at in self.strains
            if _is_remark(grid.cell(row, at))
        ]
        no_cv = any(self._filled("titre", at) and not self._filled("cv", at) for at in self.strains)
        return m.Table(
            heading_rows=[self.top + 1], columns=columns, rows=self.rules, cells=remarks
        ), [NO_CV] * no_cv
