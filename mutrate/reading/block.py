"""A mapping's table laid on a sheet: its columns, its cells and the role of each row."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

from mutrate.errors import InputError
from mutrate.reading import headings
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, Numbers, kind, stands_for_a_count
from mutrate.reading.formats.grid import Cell, Grid, index_of, letter, reference, shown
from mutrate.reading.formats.rough import has_growth, written_range
from mutrate.reading.formats.units import MILLILITRES, parse_heading, parse_volume
from mutrate.schemas import mapping as m
from mutrate.stats.lazy import lazy
from mutrate.stats.progress import checkpoint

# Why a cell or a row is left out.
SUMMARY = "a mean, total or titre"
REMARK = "a remark"
LEFT_OUT = "left out by the mapping"
UNKNOWN_KIND = "unknown kind"  # the role of a row whose kind of plate no rule explains


def without(grid: Grid, cells: Sequence[m.Cells]) -> Grid:
    """Return the grid with blanks for the cells that an option has explained."""
    areas = [grid.area(entry.cells) for entry in cells if entry.role != "count"]
    if not areas:
        return grid
    rows = [list(row) for row in grid.rows]
    for down, across in areas:
        span = slice(across.start, across.stop)
        for row in down:
            rows[row][span] = [""] * len(rows[row][span])
    return replace(grid, rows=rows)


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

    @lazy
    def rows_set_apart(self) -> set[int]:
        return self.block.rows_set_apart[self.index]

    @lazy
    def cells(self) -> dict[int, Cell]:
        """Return the cells by row. One that is set apart is blank, so that none is read twice."""
        cells = self.block.column_cells(self.index)
        cells.update({row: self.block.grid.cell(*place) for row, place in self.merged.items()})
        cells.update(dict.fromkeys(self.rows_set_apart, ""))
        if self.spec.role == "label" and _is_na_blank(cells.values()):
            return {row: "" if cell == "NA" else cell for row, cell in cells.items()}
        return cells

    @lazy
    def merged(self) -> dict[int, tuple[int, int]]:
        """Return by row the merged cell that gives its value here. A count is never repeated."""
        block = self.block
        if not block.grid.merged or self.spec.role not in ("count", "titre", "wells", *m.VALUES):
            return {}
        places = {}
        for row, row_role in block.rows.items():
            place = block.grid.merged.get((row, self.index))
            is_count = self.spec.role == row_role == "count"
            if place is None or is_count or place in block.cell_roles or place[0] < block.body[0]:
                continue
            # A label or a remark may be merged across the table too.
            is_alike = place[1] in block.specs and block.specs[place[1]].role == self.spec.role
            if is_alike or any(map(str.isdigit, shown(block.grid.cell(*place)))):
                places[row] = place
        return places


def _is_na_blank(labels: Collection[Cell]) -> bool:
    """Return whether NA is R's empty cell, and no name like the others, as nalidixic acid's is.

    It is, if it stands on far fewer rows than they do, or on many where they stand once each.
    """
    if "NA" not in labels:
        return False
    tally = Counter(filter(None, labels))
    n_rows = tally.pop("NA")
    most = max(tally.values(), default=0)
    return 3 * n_rows <= most or (most == 1 and n_rows > len(tally))


class CellRef(NamedTuple):
    """A cell, or a constant that the mapping gives in place of one."""

    column: SheetColumn
    row: int
    constant: float | None = None

    @property
    def cell(self) -> Cell:
        return self.column.cells[self.row] if self.constant is None else self.constant

    @property
    def meaning(self) -> m.WordMeaning | None:
        """Return what the mapping's `words` say of this cell."""
        if self.constant is not None or not self.column.block.words:
            return None
        return self.column.block.words.get(shown(self.cell).casefold())

    def has_value(self, role: str) -> bool:
        """Return whether the cell holds anything to read as a `role`."""
        if self.meaning == "failed_titre" and role in ("titre", "final_cells"):
            return False
        if self.meaning in ("zero", "too_many"):
            return True
        return self.meaning != "missing" and kind(self.cell) not in (Kind.BLANK, Kind.MISSING)

    @property
    def is_formula_summary(self) -> bool:
        return (self.row, self.column.index) in self.grid.summaries

    @property
    def grid(self) -> Grid:
        return self.column.block.grid

    @property
    def reference(self) -> str:
        return reference(self.row, self.column.index)

    def error(self, cause: str, code: str = "bad_cell") -> InputError:
        """Return an error whose message is the cell's place, its text and then `cause`."""
        subject = self.grid.quoted(self.row, self.column.index)
        if self.constant is not None:
            subject = f"the mapping's {self.constant:g}"
        return self.grid.error(self.row, self.column.index, f"{subject} {cause}.", code)


class Skipped(NamedTuple):
    """A cell that is left out."""

    grid: Grid
    row: int
    column: int
    reason: str
    sample: str | None = None


@dataclass(eq=False)
class Block:
    grid: Grid
    spec: m.Table
    decimal: m.Decimal | None
    words: dict[str, m.WordMeaning] = field(default_factory=dict)  # by the word in lower case

    @lazy
    def heading_rows(self) -> list[int]:
        return [row - 1 for row in self.spec.heading_rows]

    @lazy
    def top(self) -> int:
        """Return the row that a message about a whole column points at."""
        if self.heading_rows:
            return self.heading_rows[-1]
        return self.grid.area(self.spec.range)[0].start

    @lazy
    def _without_ignored_headings(self) -> Grid:
        ignored = [entry for entry in self.spec.cells if entry.role == "ignore"]
        above = [entry for entry in ignored if self.grid.area(entry.cells)[0].start <= self.top]
        return without(self.grid, above)

    @lazy
    def headings(self) -> list[str]:
        units_row = self.spec.units_row - 1 if self.spec.units_row else None
        return headings.of(self._without_ignored_headings, self.heading_rows, units_row)

    @lazy
    def heading_parts(self) -> list[tuple[str, ...]]:
        return headings.parts(self._without_ignored_headings, self.heading_rows)

    @lazy
    def column_range(self) -> range:
        return self.grid.area(self.spec.range)[1]

    @lazy
    def body(self) -> list[int]:
        """Return the rows of the range that are under the headings and hold anything."""
        row_range = self.grid.area(self.spec.range)[0]
        start = max(row_range.start, *self.spec.heading_rows, self.spec.units_row or 0)
        rows = [row for row in self.grid.filled if start <= row < row_range.stop]
        if len(self.column_range) == self.grid.width:
            return rows
        within = slice(self.column_range.start, self.column_range.stop)
        return [row for row in rows if any(cell != "" for cell in self.grid.rows[row][within])]

    def column_cells(self, index: int) -> dict[int, Cell]:
        """Return one column's cells in the body, by row, as they are written."""
        checkpoint()
        rows = self.grid.rows
        return {row: rows[row][index] if index < len(rows[row]) else "" for row in self.body}

    @lazy
    def specs(self) -> dict[int, m.Column]:
        """Return what the mapping says of each column. One listed alone overrides a run."""
        specs = {}
        for spec in self.spec.columns:
            if ":" in spec.column:
                run = self.grid.area(spec.column)[1]
                specs.update({index: spec for index in run if index in self.column_range})
        for spec in self.spec.columns:
            if ":" not in spec.column:
                specs[index_of(spec.column)] = spec
        return dict(sorted(specs.items()))

    @lazy
    def columns(self) -> list[SheetColumn]:
        """Return the columns that the mapping describes, less the empty ones of a run."""
        columns = []
        for index, spec in self.specs.items():
            heading = self.headings[index] if index < len(self.headings) else ""
            column = SheetColumn(self, index, heading, spec)
            if heading or ":" not in spec.column or column.filled:
                columns.append(column)
        return columns

    @lazy
    def _columns_by_role(self) -> dict[str, list[SheetColumn]]:
        by_role = defaultdict(list)
        for column in self.columns:
            by_role[str(column.spec.role)].append(column)
        if not by_role["count"]:  # a tally of wells stands in the place of counts
            by_role["count"] = [own for own in self.columns if own.spec.role in m.TALLIES][:1]
        places = {heading: place for place, heading in enumerate(self.spec.label_order)}
        by_role["label"].sort(key=lambda label: places.get(label.spec.heading or "", len(places)))
        return by_role

    def having(self, *roles: str) -> list[SheetColumn]:
        """Return the columns that have any of these roles."""
        return [column for role in roles for column in self._columns_by_role.get(role, ())]

    def could_be_count(self, cell: Cell) -> bool:
        """Return whether the cell would be a culture, if it stood among this table's counts."""
        if kind(cell) is not Kind.TEXT:
            return kind(cell) in COUNT_LIKE
        if self.spec.counts_are == "wells":
            return has_growth(cell) is not None
        ends = written_range(cell)
        return ends is not None and ends.low <= ends.high

    @lazy
    def kind_column(self) -> int | None:
        return next((index for index, spec in self.specs.items() if spec.role == "kind"), None)

    @lazy
    def _rules_by_text(self) -> dict[int, dict[str, m.Row]]:
        """Return the rules that find rows by a text, by its column and then by that text."""
        rules: dict[int, dict[str, m.Row]] = defaultdict(dict)
        for rule in self.spec.rows:
            if rule.column and rule.text and not rule.row:
                rules[index_of(rule.column)][rule.text.casefold()] = rule
        return rules

    @lazy
    def ruled(self) -> dict[int, m.Row]:
        """Return the rule of each row that is named by its number or label, and not by its kind."""
        ruled = {rule.row - 1: rule for rule in self.spec.rows if rule.row}
        for index, rules in self._rules_by_text.items():
            if index == self.kind_column:
                continue
            for row, cell in self.column_cells(index).items():
                if rule := rules.get(shown(cell).casefold()):
                    ruled.setdefault(row, rule)
        for row in takewhile(self._is_title, self.body):
            ruled.setdefault(row, m.Row(row=row + 1, role="ignore", note=REMARK))
        return ruled

    def _is_title(self, row: int) -> bool:
        """Return whether it has only one text, where every row is a sample and none has a name."""
        if not self.spec.one_sample_a_row or self.heading_rows:
            return False
        first, *others = (cell for cell in self.grid.rows[row] if cell != "")
        is_prose = kind(first) is Kind.TEXT and not stands_for_a_count(first)
        return not others and is_prose and has_growth(first) is None

    @lazy
    def _own_rules(self) -> dict[int, m.Row]:
        """Return the rule of each row that is named, or whose kind has one."""
        if self.kind_column is None:
            return self.ruled
        rules = self._rules_by_text.get(self.kind_column, {})
        column = SheetColumn(self, self.kind_column, "", self.specs[self.kind_column])
        rule_of_row = {}
        text = ""
        for row, cell in column.cells.items():
            if row in self.ruled and self.ruled[row].role == "ignore":
                continue
            if cell != "" or not column.spec.fill_down:
                text = shown(cell).casefold()
            if text in rules:
                rule_of_row[row] = rules[text]
        return rule_of_row | self.ruled

    @lazy
    def rules(self) -> dict[int, m.Row]:
        """Return the rule of each row that has one: its own, or that of the divider above it."""
        rules = {}
        divider = None
        for row in self.body if self._own_rules else ():
            if rule := self._own_rules.get(row, divider):
                rules[row] = rule
                divider = rule if rule.below else divider
        return rules

    @lazy
    def _repeated_headings(self) -> list[int]:
        if not self.heading_rows or self.top >= len(self.grid.rows):
            return []
        heading_row = self.grid.rows[self.top]
        if set(map(kind, heading_row)) <= COUNT_LIKE:  # counts may equal numbered headings
            return []
        return [row for row in self.body if self.grid.rows[row] == heading_row]

    @lazy
    def dividers(self) -> set[int]:
        return {row for row, rule in self._own_rules.items() if rule.below}

    @lazy
    def rows(self) -> dict[int, str]:
        """Return the role of each row that is read: what its cells in the columns of counts are."""
        roles = dict.fromkeys(self.body, "count" if self.kind_column is None else UNKNOWN_KIND)
        for row, rule in self.rules.items():
            roles[row] = rule.role
            if rule.role == "ignore" or row in self.dividers:
                del roles[row]
        for row in self._repeated_headings:
            roles.pop(row, None)
        return roles

    @lazy
    def skipped(self) -> list[Skipped]:
        """Return the cells that the mapping itself leaves out."""
        grid = self.grid
        count_columns = [index for index, spec in self.specs.items() if spec.role == "count"]
        by_row = {
            row: [Skipped(grid, row, grid.first_filled(row), "repeats the headings")]
            for row in self._repeated_headings
        }
        for row, rule in self.rules.items():
            if rule.role == "ignore" and row not in self.dividers:
                indices = [index for index in count_columns if grid.cell(row, index) != ""]
                if rule.note == REMARK:
                    indices = [grid.first_filled(row)]
                by_row[row] = [Skipped(grid, row, i, rule.note or LEFT_OUT) for i in indices]
        return [cell for row in sorted(by_row) for cell in by_row[row]]

    @lazy
    def _cell_specs(self) -> dict[tuple[int, int], m.Cells]:
        """Return the entry that names each cell: of several the smallest, and then the last."""
        areas = [(spec, *self.grid.area(spec.cells)) for spec in self.spec.cells]
        areas.sort(key=lambda area: -len(area[1]) * len(area[2]))
        return {
            (row, index): spec for spec, rows, indices in areas for row in rows for index in indices
        }

    @lazy
    def cell_roles(self) -> dict[tuple[int, int], str]:
        return {place: spec.role for place, spec in self._cell_specs.items()}

    @lazy
    def rows_set_apart(self) -> dict[int, set[int]]:
        """Return by column the rows whose cell the mapping ignores, or reads as something else."""
        rows = defaultdict(set)
        for (row, index), role in self.cell_roles.items():
            if role != "count":
                rows[index].add(row)
        return rows

    @lazy
    def cells(self) -> list[tuple[m.Cells, list[CellRef]]]:
        """Return each entry of the table's `cells`, with the cells that it names."""
        entries = []
        for spec in self.spec.cells:
            rows, indices = self.grid.area(spec.cells)
            column_spec = m.Column(column="A", role=spec.role)
            columns = [SheetColumn(self, index, "", column_spec) for index in indices]
            for column in columns:
                column.cells = {row: self.grid.cell(row, column.index) for row in rows}
            cells = [CellRef(column, row) for row in rows for column in columns]
            owned = [
                cell for cell in cells if self._cell_specs[cell.row, cell.column.index] is spec
            ]
            entries.append((spec, owned))
        return entries

    @lazy
    def millilitres(self) -> float | None:
        """Return the unit in which the table's volumes are worked out, if anything shows it."""
        columns = [column for column in self.columns if column.spec.role.endswith("volume")]
        cells = [cell for column in columns for cell in column.cells.values()]
        for row, role in self.rows.items():
            cells += self.grid.rows[row] if role.endswith("volume") else ()
        if any(map(parse_volume, set(cells))):
            return MILLILITRES["ml"]
        lines = [(column.heading, column.spec.unit) for column in columns]
        lines += [(own.text or "", own.unit) for own in self.spec.rows if "volume" in own.role]
        units = [(parse_heading(text).unit, scale) for text, scale in lines]
        return max((MILLILITRES[unit] / scale for unit, scale in units if unit), default=None)

    @lazy
    def numbers(self) -> Numbers:
        cells = (cell for row in self.rows for cell in self.grid.rows[row])
        return Numbers(cells, self.grid.delimiter, self.decimal)

    @property
    def size(self) -> int:
        """Return about how many cells following the table may visit."""
        n_searched = len({rule.column for rule in self.spec.rows}) + len(self.spec.columns)
        cells_in_a_row = max(len(self.column_range), n_searched // 2, self.grid.width // 10)
        areas = [self.grid.area(spec.cells) for spec in self.spec.cells]
        n_named = sum(len(rows) * len(indices) for rows, indices in areas)
        n_runs = sum(":" in spec.column for spec in self.spec.columns)
        n_headings = (n_runs + 3) * self.grid.width
        return max(len(self.grid.rows), 1) * cells_in_a_row + n_named + n_headings
