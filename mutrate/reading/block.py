"""A mapping's table laid on a sheet: its columns, the role of each row, and whether it fits."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple

from mutrate.errors import InputError, shorten
from mutrate.reading import headings
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, Numbers, kind
from mutrate.reading.formats.grid import Cell, Grid, index_of, letter, reference, shown
from mutrate.schemas import mapping as m
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

SUMMARY, REMARK = "a mean, total or titre", "a remark"  # why a cell or a row is left out
MOST_MISFITS = 100  # headings; past that, it is plainly another sheet
NO_VALUE = Kind.BLANK, Kind.MISSING
UNKNOWN_KIND = "unknown kind"


def _plain(text: str) -> str:
    return "".join(text.casefold().split())


@dataclass(eq=False)
class SheetColumn:
    block: "Block"
    index: int
    heading: str
    spec: m.Column

    @property
    def name(self) -> str:
        return self.heading or f"column {letter(self.index)}"

    @lazy
    def filled(self) -> bool:
        return any(self.block.grid.cell(row, self.index) != "" for row in self.block.rows)


class CellRef(NamedTuple):
    """A cell; or a constant that the mapping gives for its column."""

    column: SheetColumn
    row: int
    constant: float | None = None

    @property
    def cell(self) -> Cell:
        own = self.constant
        return self.column.block.grid.cell(self.row, self.column.index) if own is None else own

    @property
    def has_value(self) -> bool:
        return kind(self.cell) not in NO_VALUE and self.meaning != "missing"

    @property
    def meaning(self) -> m.WordMeaning | None:
        return self.column.block.words.get(shown(self.cell).casefold())

    @property
    def is_formula_summary(self) -> bool:
        return (self.row, self.column.index) in self.column.block.grid.summaries

    @property
    def reference(self) -> str:
        return reference(self.row, self.column.index)

    def error(self, cause: str, code: str = "bad_cell") -> InputError:
        """`cause` follows the cell's text in the message."""
        grid, index = self.column.block.grid, self.column.index
        subject = (
            grid.quoted(self.row, index)
            if self.constant is None
            else f"the mapping's {self.constant:g}"
        )
        return grid.error(self.row, index, f"{subject} {cause}.", code)

    def skip(self, reason: str, sample: str | None = None) -> None:
        self.column.block.skipped.append((self.row, self.column.index, reason, sample))


@dataclass(eq=False)
class Block:
    grid: Grid
    spec: m.Table
    decimal: m.Decimal | None
    words: dict[str, m.WordMeaning] = field(default_factory=dict)
    blank_labels: m.BlankLabels | None = None
    rules: dict[int, m.Row] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    skipped: list[tuple[int, int, str, str | None]] = field(default_factory=list)
    misfits: list[InputError] = field(default_factory=list)
    ruled: set[int] = field(default_factory=set)  # rows that a rule names, other than by their kind

    def _misfit(self, row: int, column: int, cause: str) -> None:
        self.misfits.append(self.grid.error(row, column, cause, "mapping_mismatch"))

    @lazy
    def heading_rows(self) -> list[int]:
        return [row - 1 for row in self.spec.heading_rows]

    @lazy
    def top(self) -> int:
        """The row that a message about a whole column points at."""
        return (self.heading_rows or [self.grid.area(self.spec.range)[0].start])[-1]

    @lazy
    def headings(self) -> list[str]:
        units = self.spec.units_row
        return headings.of(self.grid, self.heading_rows, units and units - 1)

    @lazy
    def body(self) -> list[int]:
        """The rows of the range that are under the headings and hold anything."""
        (rows, columns), grid = self.grid.area(self.spec.range), self.grid
        start = max(rows.start, *self.spec.heading_rows, self.spec.units_row or 0)
        return [
            row
            for row in grid.filled
            if start <= row < rows.stop
            and (
                len(columns) == grid.width
                or any(cell != "" for cell in grid.rows[row][columns.start : columns.stop])
            )
        ]

    @lazy
    def specs(self) -> dict[int, m.Column]:
        """By column. One that is listed alone overrides a run of columns."""
        within = self.grid.area(self.spec.range)[1]
        found: dict[int, m.Column] = {}
        for spec in sorted(self.spec.columns, key=lambda each: ":" not in each.column):
            run = self.grid.area(spec.column)[1]
            found |= (
                {at: spec for at in run if at in within}
                if ":" in spec.column
                else {run.start: spec}
            )
        return dict(sorted(found.items()))

    def _expect(self, row: int, column: int, text: str | None) -> None:
        if text is not None and _plain(shown(self.grid.cell(row, column))) != _plain(text):
            self._misfit(
                row,
                column,
                f"the mapping expects '{text}' here, and finds {self.grid.quoted(row, column)}.",
            )

    def _rules(self) -> Iterator[tuple[int, m.Row | None]]:
        numbered = {rule.row - 1: rule for rule in self.spec.rows if rule.row}
        worded: dict[int, dict[str, m.Row]] = {}
        for rule in self.spec.rows:
            if rule.column and rule.row:
                self._expect(rule.row - 1, index_of(rule.column), rule.text)
            elif rule.column and rule.text:
                worded.setdefault(index_of(rule.column), {})[rule.text.casefold()] = rule
        kinds = self.kind_column
        by_kind, text = worded.pop(-1 if kinds is None else kinds, {}), ""
        if not (numbered or worded) and kinds is None:
            yield from zip(self.body, repeat(None))
            return
        for row in self.body:
            checkpoint()
            matches = (
                rules.get(shown(self.grid.cell(row, at)).casefold()) for at, rules in worded.items()
            )
            found = numbered.get(row) or next(filter(None, matches), None)
            self.ruled |= {row} if found else set()
            if kinds is not None and not (found and found.role == "ignore"):
                own = shown(self.grid.cell(row, kinds)).casefold()
                text = own or (text if self.specs[kinds].fill_down else "")
                found = found or by_kind.get(text)
            yield row, found

    @lazy
    def kind_column(self) -> int | None:
        return next((at for at, spec in self.specs.items() if spec.role == "kind"), None)

    @lazy
    def rows(self) -> dict[int, str]:
        """The role of each row that is read: what its cells in the columns of counts are."""
        grid, found = self.grid, {}
        usual = "count" if self.kind_column is None else UNKNOWN_KIND
        headed = self.heading_rows and self.top < len(grid.rows)
        repeated = (
            grid.rows[self.top]
            if headed and not set(map(kind, grid.rows[self.top])) <= COUNT_LIKE
            else None
        )
        counts = [at for at, spec in self.specs.items() if spec.role == "count"]
        for row, rule in self._rules():
            role = rule.role if rule else usual
            if rule and rule.below:
                usual = role
            elif role == "ignore":
                held = [at for at in counts if grid.cell(row, at) != ""]
                reason = (rule and rule.note) or "left out by the mapping"
                spots = [grid.first_filled(row)] if reason == REMARK else held
                self.skipped += [(row, at, reason, None) for at in spots]
            elif grid.rows[row] == repeated:
                self.skipped.append((row, grid.first_filled(row), "repeats the headings", None))
            else:
                found[row] = role
                if rule:
                    self.rules[row] = rule
        return found

    @lazy
    def cells(self) -> list[tuple[m.Cells, list[CellRef]]]:
        """Those that the mapping names one by one."""
        found = []
        for spec in self.spec.cells:
            rows, columns = self.grid.area(spec.cells)
            self._expect(rows.start, columns.start, spec.text)
            loose = [
                SheetColumn(self, at, "", m.Column(column="A", role=spec.role)) for at in columns
            ]
            spots = [CellRef(column, row) for row in rows for column in loose]
            if spec.role not in ("ignore", "count") and all(spot.cell == "" for spot in spots):
                self._misfit(
                    rows.start,
                    columns.start,
                    f"the mapping takes {spec.role} from {spec.cells}, which is empty.",
                )
            found.append((spec, spots))
        return found

    @lazy
    def cell_roles(self) -> dict[tuple[int, int], str]:
        return {
            (spot.row, spot.column.index): spec.role for spec, spots in self.cells for spot in spots
        }

    @lazy
    def columns(self) -> list[SheetColumn]:
        named = [*self.headings, ""]
        every = [
            SheetColumn(self, at, named[min(at, len(named) - 1)], spec)
            for at, spec in self.specs.items()
        ]
        return [
            each for each in every if each.heading or each.filled or ":" not in each.spec.column
        ]

    @lazy
    def _by_role(self) -> dict[str, list[SheetColumn]]:
        found: dict[str, list[SheetColumn]] = {}
        for column in self.columns:
            found.setdefault(column.spec.role, []).append(column)
        return found

    def having(self, role: str, *others: str) -> list[SheetColumn]:
        found = self._by_role.get(role, [])
        return (
            found + [each for name in others for each in self._by_role.get(name, ())]
            if others
            else found
        )

    @lazy
    def numbers(self) -> Numbers:
        spelt = (cell for row in self.rows for cell in self.grid.rows[row])
        return Numbers(spelt, self.grid.delimiter, self.decimal)

    def _check_heading(self, column: SheetColumn) -> None:
        expected = column.spec.heading
        if (
            expected is None
            or len(self.misfits) > MOST_MISFITS
            or _plain(expected) == _plain(column.heading)
        ):
            return
        moved = [
            at for at, text in enumerate(self.headings) if text and _plain(text) == _plain(expected)
        ]
        self._misfit(
            self.top,
            column.index,
            f"the mapping expects {repr(expected) if expected else 'no heading'} here, and finds"
            f" {repr(column.heading) if column.heading else 'no heading'}"
            + (f"; '{expected}' is in column {letter(moved[0])}." if moved else "."),
        )

    def differences(self) -> list[InputError]:
        """Every way in which the sheet is not the one that the mapping describes."""
        grid, apart = self.grid, self.cell_roles
        for column in self.columns:
            self._check_heading(column)
        for at in grid.area(self.spec.range)[1]:
            rows = () if at in self.specs else self.rows
            if any(grid.cell(row, at) != "" and (row, at) not in apart for row in rows):
                heading = f" ('{self.headings[at]}')" if self.headings[at] else ""
                self._misfit(
                    self.top, at, f"the mapping does not say what this column{heading} is."
                )
        unstated = [each for each in self.having("count") if each.spec.heading is None]
        if (
            self.heading_rows
            and unstated
            and {kind(each.heading) for each in self.columns} <= COUNT_LIKE
        ):
            cause = (
                f"the mapping expects a heading here, and finds '{shorten(unstated[0].heading)}'."
            )
            self._misfit(self.top, unstated[0].index, cause)
        return self.misfits

    @property
    def size(self) -> int:
        """The cells that following it may visit."""
        columns = self.grid.area(self.spec.range)[1]
        looked_at = len({rule.column for rule in self.spec.rows}) + len(self.spec.columns)
        apart = sum(
            len(down) * len(across)
            for down, across in map(self.grid.area, (each.cells for each in self.spec.cells))
        )
        runs = sum(":" in each.column for each in self.spec.columns)
        return (
            max(len(self.grid.rows), 1) * max(len(columns), looked_at // 2, self.grid.width // 10)
            + apart
            + (runs + 3) * self.grid.width
        )
