"""Reading the Plates sheet: from rows to each sample's counts, titres and lists by plate."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

from mutrate.errors import InputError
from mutrate.reading.formats import cells as spellings
from mutrate.reading.formats.rough import DASHES, OUT_OF, has_growth, written_range
from mutrate.reading.formats.workbook import ExactSheet
from mutrate.reading.merging import culture_numbers
from mutrate.schemas.analysis import PlateRows
from mutrate.schemas.estimate import EstimateRequest
from mutrate.schemas.passing import PassingNote
from mutrate.schemas.text import validated
from mutrate.settings import Settings
from mutrate.workbook import frequencies, left_blank, pooled_titres, tree
from mutrate.workbook.assays_sheet import Assays, sample_settings
from mutrate.workbook.cells import LONGEST_NUMBER, Cell
from mutrate.workbook.inheritance import in_force
from mutrate.workbook.layout import ASSAYS, FREQUENCY, PLATES, POOLED_FROM, SETTINGS
from mutrate.workbook.plate_rows import (
    FURTHER_HEADINGS,
    HEADINGS,
    PER_PLATE,
    SELECTIVE,
    TITRE,
    by_plate,
)
from mutrate.workbook.tables import Row, Table, among, in_order
from mutrate.workbook.tree import Body, Path, Read

_KINDS = {"selective": SELECTIVE, "titre": TITRE, "titer": TITRE, "nonselective": TITRE}
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}", re.ASCII)
_RANGE = re.compile(rf"(0|[1-9]\d*)[{DASHES}](0|[1-9]\d*)", re.ASCII)  # up to the largest count
HOW_TO_COUNT = (
    ". Write a count, a range such as 6-10, >300 for a crowded plate, or NA if it was lost"
)
HOW_TO_PAIR = "With titre.per_culture, each culture needs a selective plate and one titre plate"
CENSORED_AT = ("censored_at",)


class Count(NamedTuple):
    least: float
    most: int | None = None  # of a range
    is_crowded: bool = False


def _is_lost(cell: Cell) -> bool:
    return cell.word in spellings.MISSING


def _colonies(cell: Cell, remedy: str = "") -> float:
    """Return a number of colonies, in which a comma marks thousands and a slash is a slip."""
    if isinstance(cell.content, str):
        if _THOUSANDS.fullmatch(cell.content):
            return int(cell.content.replace(",", ""))
        if OUT_OF.fullmatch(cell.content):
            raise cell.error(f"is not one count{remedy}")
    return cell.number(remedy=remedy)


def _count(cell: Cell, threshold: int | None) -> Count:
    """Return a selective plate's count. `threshold` is the most colonies that can be counted."""
    text = cell.content
    if not isinstance(text, str) or len(text) > LONGEST_NUMBER:
        return Count(cell.number())
    if match := _RANGE.fullmatch(text):
        return Count(int(match[1]), int(match[2]))
    if ends := written_range(text):
        return Count(ends.low, ends.high)
    if (grown := has_growth(text)) is not None:
        if threshold != 1:  # a dash may as well be a lost plate
            raise cell.error(f"scores a well, which needs a censored_at of 1{HOW_TO_COUNT}")
        return Count(int(grown), is_crowded=grown)
    if least := spellings.threshold(text):
        return Count(_colonies(cell._replace(content=least), HOW_TO_COUNT), is_crowded=True)
    if cell.word in spellings.CROWDED:
        if threshold is None:
            raise cell.error("needs the most colonies that you can count. Write it, as in >300")
        return Count(threshold, is_crowded=True)
    return Count(_colonies(cell, HOW_TO_COUNT))


def is_readable(content: str | float, kind: str, heading: str, threshold: int | None) -> bool:
    """Return whether a cell under this heading would be taken, with no refusal."""
    cell = Cell(PLATES, 0, 0, content)
    if heading == "count" and (cell.is_blank or _is_lost(cell)):
        return True
    fields: Body = {"counts": [0]}
    try:
        if heading == FREQUENCY:
            frequencies.in_cell(cell)
        elif heading != "count":
            path = PER_PLATE[kind][heading]
            value = sample_settings()[".".join(path)].value(cell)
            if heading == "volume" and isinstance(value, str):  # it has a unit
                return True
            tree.put(fields, path, value, cell)
        elif kind == TITRE:
            fields["titre"] = {"counts": [_colonies(cell)]}
        else:
            count = _count(cell, threshold)
            fields["counts"] = [count.least]
        validated(EstimateRequest, fields)
    except InputError:
        return False
    return True


def _titres_in_order(rows: Sequence[Row]) -> list[Row]:
    """Return an assay's titre plates by their numbers, of which none may be repeated."""
    seen: dict[tuple[str, float], Cell] = {}
    for row in rows:
        if not (cell := row["culture"]).is_blank:
            first = seen.setdefault((row[POOLED_FROM].text, cell.number()), cell)
            if first is not cell:
                raise cell.error(
                    f"is also the number in {first.place}. Give each titre plate of an assay its"
                    " own number, or none"
                )
    return in_order(rows, "culture")


def _culture(row: Row) -> float | None:
    return None if row["culture"].is_blank else row["culture"].number()


def _first_of_each_culture(rows: Sequence[Row]) -> list[Row]:
    firsts: dict[int, Row] = {}
    for number, row in zip(culture_numbers(list(map(_culture, rows))), rows, strict=True):
        firsts.setdefault(number, row)
    return list(firsts.values())


def _without_partner(titres: Sequence[Row], counted: Sequence[Row]) -> InputError | None:
    """Return the refusal of a culture that has only one of its two plates."""
    if not titres or not counted:
        return None
    rows, others = sorted((titres, counted), key=len, reverse=True)
    numbers = {row["culture"].word for row in others}
    row = next((row for row in rows if row["culture"].word not in numbers), rows[-1])
    lacking = SELECTIVE if rows is titres else TITRE
    return row["culture"].error(
        f"is a culture with no {lacking} plate. {HOW_TO_PAIR}. Add that plate, or delete this row"
    )


class _Gathering:
    """Adds the plates of one sample to its tree."""

    def __init__(self, sample: Body, top: Body, notes: list[PassingNote]) -> None:
        self.sample = sample
        self.notes = notes
        self.fault: InputError | None = None  # for which the estimate will refuse the sample
        self._own = tree.plain({name: sample[name] for name in sample if name != "samples"})
        self._top = top
        self.lost: list[Row] = []  # its selective plates that have no count
        self.blank_titres: list[Row] = []
        self.is_pooled = False  # whether each of its titre plates serves only some cultures
        paths = {path for of_kind in PER_PLATE.values() for path in of_kind.values()}
        self._on_assays = {path: tree.find(sample, path) for path in paths}

    def _in_force(self, path: Path) -> Any:
        return in_force(self._own, self._top, path)

    @property
    def has_final_cells(self) -> bool:
        """Return whether they are given as a number, so that no titre plate is missed."""
        return self._in_force(("final_cells",)) is not None

    def _replace(self, path: Path, values: list[Read]) -> None:
        """Give the sample a value for each plate, in place of any one value of its own."""
        if isinstance(tree.find(self.sample, path), Read):
            del tree.find(self.sample, path[:-1])[path[-1]]
        tree.put(self.sample, path, values, values[0].cell)

    def _amounts(self, rows: Sequence[Row], heading: str, path: Path) -> list[Read] | None:
        """Return a column's values, if it has any. A blank cell takes its assay's value."""
        cells = [row[heading] for row in rows]
        if all(cell.is_blank for cell in cells):
            return None
        setting = sample_settings()[".".join(path)]
        own = tree.find(self.sample, path)
        if isinstance(own, Read) and not any(cell.is_blank for cell in cells):
            message = f"{own.cell.where} is not used: each plate has its own {heading} on {PLATES}."
            self.notes.append(PassingNote("setting_overruled", message))
        usual = self._in_force(path)
        if usual is None and heading == "dilution":
            usual = setting.default
        values = []
        for cell, value in zip(cells, by_plate(usual, len(cells)), strict=True):
            if cell.is_blank and value is None and path != CENSORED_AT:
                raise cell.error(
                    f"is blank, but other plates of its assay have a {heading}. Fill it in, or give"
                    f" {setting.name} on {ASSAYS} or {SETTINGS}"
                )
            values.append(Read(value if cell.is_blank else setting.value(cell), cell))
        return values

    def _add_amounts(self, rows: Sequence[Row], kind: str) -> None:
        for heading in PER_PLATE[SELECTIVE]:
            if heading == "final_cells" and kind == SELECTIVE and self.is_pooled:
                continue  # only some plates have them, so they are worked in with the titres
            if heading in PER_PLATE[kind]:
                if values := self._amounts(rows, heading, PER_PLATE[kind][heading]):
                    self._replace(PER_PLATE[kind][heading], values)
            elif filled := [row[heading] for row in rows if not row[heading].is_blank]:
                raise filled[0].error(f"cannot be used: a {kind} plate has no {heading}")

    def add_selective(self, rows: Sequence[Row]) -> None:
        """Add the counts, with their upper ends and thresholds."""
        self._add_amounts(rows, SELECTIVE)
        cells = [row["count"] for row in rows]
        listed = self.sample.get("censored_at")
        threshold = tree.plain(listed) if isinstance(listed, list) else self._in_force(CENSORED_AT)
        thresholds = by_plate(threshold, len(cells))
        counts = list(map(_count, cells, thresholds))
        self.sample["counts"] = list(map(Read, (count.least for count in counts), cells))
        if any(count.most is not None for count in counts):
            self._replace(
                ("counts_high",), list(map(Read, (count.most for count in counts), cells))
            )
        own_thresholds = [
            count.least if count.is_crowded else usual
            for count, usual in zip(counts, thresholds, strict=True)
        ]
        if own_thresholds != thresholds:
            self.sample["censored_at"] = list(map(Read, own_thresholds, cells))

    def add_titres(self, rows: Sequence[Row]) -> None:
        """Add the counts of the titre plates. One that was lost is null."""
        self._add_amounts(rows, TITRE)
        cells = [row["count"] for row in rows]
        counts = [Read(None if _is_lost(cell) else _colonies(cell), cell) for cell in cells]
        tree.put(self.sample, ("titre", "counts"), counts, cells[0])

    def _cells(self, row: Row, kind: str) -> dict[str, str | float]:
        """Return what is typed in a row, with the assay's values that are now given by plate."""
        cells = {heading: row[heading] for heading in ("count", *FURTHER_HEADINGS)}
        for heading, path in PER_PLATE[kind].items():
            own = self._on_assays[path]
            is_by_plate = isinstance(tree.find(self.sample, path), list)
            if cells[heading].is_blank and is_by_plate and isinstance(own, Read):
                cells[heading] = own.cell
        typed = {heading: cell.content for heading, cell in cells.items() if not cell.is_blank}
        return typed if row["culture"].is_blank else typed | {"culture": row["culture"].number()}

    def beside_request(
        self, kind: str, rows: Sequence[Row], used: Sequence[Row]
    ) -> list[PlateRows]:
        """Return the cultures' numbers and the unused rows, unless the request says it all."""
        cultures = list(map(_culture, used))
        beside = [pooled_titres.cells_beside(row, with_final_cells=self.is_pooled) for row in used]
        used_numbers = {row.number for row in used}
        is_numbered_plainly = cultures == list(range(1, len(used) + 1))
        if len(used_numbers) == len(rows) and is_numbered_plainly and not any(beside):
            return []
        plates = {
            "sample": self._own.get("name"),
            "plate": kind,
            "cultures": cultures,
            "beside": beside if any(beside) else [],
            "left_out": [self._cells(row, kind) for row in rows if row.number not in used_numbers],
        }
        return [validated(PlateRows, plates)]

    def paired(self, titres: list[Row], counted: list[Row], lost: list[Row]) -> list[Row]:
        """Return the titres, which if they are the cultures' own must have those numbers."""
        if not self._in_force(("titre", "per_culture")):
            return titres
        counted = _first_of_each_culture(counted)
        lost_cultures = {row["culture"].word for row in lost} - {""}
        lost_cultures -= {row["culture"].word for row in counted}
        titres = [row for row in titres if row["culture"].word not in lost_cultures]
        if len(titres) != len(counted):
            self.fault = _without_partner(titres, counted)
        else:
            for titre, plate in zip(titres, counted, strict=True):
                if titre["culture"].word != plate["culture"].word:
                    raise titre["culture"].error(
                        f"is not the culture in {plate['culture'].place}. {HOW_TO_PAIR}"
                    )
        return titres

    def as_written(self, rows: Mapping[str, list[Row]]) -> list[PlateRows]:
        """Return its rows of each kind for the record, when none of them is used."""
        return [
            plates
            for kind, of_kind in rows.items()
            for plates in self.beside_request(kind, in_order(of_kind, "culture"), [])
        ]

    def add(self, rows: Mapping[str, list[Row]], *, has_selective: bool) -> list[PlateRows]:
        """Add its plates of each kind, and return what the request does not say of them."""
        counted: list[Row] = []
        selective = in_order(rows[SELECTIVE], "culture")
        for row in selective:
            if row["count"].is_blank or _is_lost(row["count"]):
                self.lost.append(row)
            else:
                counted += frequencies.repeated(row)
        frequencies.check_none(rows[TITRE])
        all_titres = _titres_in_order(rows[TITRE])
        titres = [row for row in all_titres if not row["count"].is_blank]
        self.is_pooled = pooled_titres.is_pooled(titres)
        pooled_titres.check_cultures(counted)
        if self.is_pooled:
            pooled_titres.check_names(selective, titres)
            if on_unserved := pooled_titres.notes_on_unserved(counted, titres):
                self.notes += on_unserved
                titres = []
        if has_selective:
            self.add_selective(counted)
        if not self.has_final_cells:
            self.blank_titres = [row for row in all_titres if row["count"].is_blank]
        if titres := self.paired(titres, counted, self.lost):
            self.add_titres(titres)
        of_selective = self.beside_request(SELECTIVE, selective, counted)
        return of_selective + self.beside_request(TITRE, all_titres, titres)


def _drop_blank_assays(
    assays: Assays, rows_of: Mapping[tuple[int, str], list[Row]]
) -> list[PassingNote]:
    """Take out the assays that have selective plates but no count, and return the warning."""
    blank_names = []
    for name, sample in assays.samples.items():
        rows = rows_of.get((id(sample), SELECTIVE))
        if rows and all(row["count"].is_blank for row in rows):
            blank_names.append(name)
    notes = left_blank.of_assays(blank_names, len(assays.samples))
    for name in blank_names:
        assays.not_done[name] = assays.samples.pop(name)
    return notes


def read(
    sheet: ExactSheet, top: Body, assays: Assays | None, failed: Collection[str], limits: Settings
) -> tuple[list[PlateRows], list[PassingNote]]:
    """Add the plates to the trees of the request and its samples. Return the rest, and warnings.

    An assay whose selective plates are all blank was not done, and is taken out of `assays`.
    One that has `failed` before may still have a bad cell, which is then noted in `assays`.
    """
    required = ("assay", "plate", "count") if assays else ("plate", "count")
    headings = HEADINGS if assays else HEADINGS[1:]
    table = Table(PLATES, sheet, required, among({*headings, *FURTHER_HEADINGS}))
    rows_of: dict[tuple[int, str], list[Row]] = defaultdict(list)
    for row in table.rows():
        owner = assays.owner(row.filled("assay"), top) if assays else top
        kind = _KINDS.get(row.filled("plate").word)
        if kind is None:
            raise row["plate"].error(f"is neither {SELECTIVE} nor {TITRE}")
        if assays and owner is top and kind == SELECTIVE:
            raise row["assay"].error("can have only titre plates. Name this plate's assay")
        rows_of[id(owner), kind].append(row)

    if FREQUENCY in table.columns:
        frequencies.check_size(table.rows(), limits)
    notes = table.unread_notes()
    left_out: list[Row] = []
    blank_titres: list[Row] = []
    inherited: Body = {}
    rest: list[PlateRows] = []
    if assays:
        notes += _drop_blank_assays(assays, rows_of)
    for owner in (top, *(assays.samples.values() if assays else ())):
        gathering = _Gathering(owner, inherited, notes)
        rows = {kind: rows_of[id(owner), kind] for kind in (SELECTIVE, TITRE)}
        name: Any = None if owner is top else owner["name"].value
        if assays and name in failed and rows[SELECTIVE]:
            on_assays = {field: copy(own) for field, own in owner.items()}
            assays.as_written[name] = on_assays, gathering.as_written(rows)
        try:
            rest += gathering.add(rows, has_selective=owner is not top or not assays)
        except InputError as error:
            if assays is None or name not in assays.as_written:
                raise
            assays.unread[name] = error
            continue
        left_out += gathering.lost
        blank_titres += gathering.blank_titres
        if gathering.fault:
            if assays is None:
                raise gathering.fault
            assays.faults[owner["name"].value] = gathering.fault.detail
        if owner is top:
            inherited = tree.plain(top)
    for sample in assays.not_done.values() if assays else ():
        rows = {kind: rows_of[id(sample), kind] for kind in (SELECTIVE, TITRE)}
        rest += _Gathering(sample, inherited, notes).as_written(rows)
    notes += left_blank.of_plates("missing_counts", SELECTIVE, left_out)
    return rest, notes + left_blank.of_plates("blank_titres", TITRE, blank_titres)
