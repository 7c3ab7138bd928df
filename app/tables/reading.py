"""Read a laboratory's file: find its layout, and its samples."""

from collections import Counter
from dataclasses import dataclass

from app.errors import InputError, shorten
from app.schemas.files import FileOptions, Layout, Read, ReadOptions, Upload
from app.settings import Settings
from app.stats.notes import Note
from app.tables import by_column, by_row, names, totals, values
from app.tables.grid import LONGEST_CELL, shown
from app.tables.table import Column, Table, make_table
from app.tables.text import read_text
from app.tables.values import Found
from app.tables.workbook import is_workbook, read_workbook


@dataclass(frozen=True)
class Reading:
    samples: list[Found]
    account: Read
    notes: list[Note]


def _table(content: bytes, options: ReadOptions, settings: Settings) -> Table:
    grid = (
        read_workbook(content, options.sheet, settings)
        if is_workbook(content)
        else read_text(content, options, settings)
    )
    idle = ("sheet",) if grid.sheet is None else ("delimiter", "encoding")
    if given := [name for name in idle if getattr(options, name)]:
        grid.notes.append(
            Note("unused_option", f"Given but not used for this kind of file: {', '.join(given)}.")
        )
    return make_table(grid, options, settings)


def _plate_column(table: Table) -> Column | None:
    """The column that says whether a plate is selective."""
    for column in table.having("plate", "label", "numbering", None):
        words = {names.key(shown(cell)) for cell in set(column.filled)}
        kinds = words & (names.SELECTIVE | names.NONSELECTIVE)
        if column.role == "plate":
            if (
                column.chosen
                or kinds
                or (words and all(word.isalpha() and len(word) > 1 for word in words))
            ):
                return column
        elif kinds & {"selective", "nonselective"} or (
            kinds == words and len(kinds) > 1 and table.having("plating_efficiency")
        ):
            return column
    return None


def _has_labels(table: Table, first: Column) -> bool:
    """Whether some text column names a sample on each row."""
    for column in table.having("label", None):
        texts = [cell for cell in column.filled if not names.is_summary(shown(cell))]
        if column.numeric or not texts:
            continue
        repeats = 2 * len(set(texts)) <= len(texts) and 2 * len(texts) > len(column.cells)
        if (
            column.role == "label"
            or repeats
            or (
                column.heading and column.index < first.index and len(texts) < len(column.cells) / 2
            )
        ):
            return True
    return False


def _layout(table: Table, options: FileOptions) -> Layout:
    if _plate_column(table):
        return "plates"
    if options.group_by is not None or any(column.chosen for column in table.columns):
        return "rows"
    samples = by_column.sample_columns(table)
    headings = sum(bool(column.heading) for column in table.columns)
    if len(table.columns) == 1 or (len(table.rows) == 1 and headings < min(len(samples), 2)):
        return "list"
    counts = table.having("count")
    if samples and _has_labels(table, samples[0]):
        return "rows"
    if (
        len(counts) == 1
        and headings > 1
        and all(column in counts or column.role for column in samples)
    ):
        return "rows"
    if len(samples) == 1 and table.having("final_cells", "plating_efficiency"):
        return "rows"
    return "list" if len(samples) <= 1 and headings <= len(table.ignored) + 1 else "columns"


def _samples(table: Table, layout: Layout, options: FileOptions) -> list[Found]:
    if layout == "list":
        return by_column.read_list(table, options)
    if layout == "columns":
        return by_column.read_columns(table, options)
    plate = _plate_column(table) if layout == "plates" else None
    if layout == "plates" and plate is None:
        detail = "No column says which plates are selective. Name it 'plate', or set plate_column."
        raise InputError("ambiguous_file", detail, "plate_column")
    return by_row.read_rows(table, options, plate)


def read(upload: Upload, options: FileOptions, settings: Settings) -> Reading:
    own = options
    if upload.totals is not None:  # then final_cells_column speaks of the totals
        own = options.model_copy(update={"final_cells_column": None})
    table = _table(upload.file, own, settings)
    layout = options.layout or _layout(table, own)
    samples = _samples(table, layout, options)
    settings.check(
        "samples",
        len(samples),
        "samples",
        "Split the file, or name its label columns in group_by.",
        "file",
    )
    notes = table.notes
    if upload.totals is not None:
        theirs = ReadOptions(final_cells_column=options.final_cells_column, decimal=options.decimal)
        try:
            notes += totals.join(samples, _table(upload.totals, theirs, settings))
        except InputError as error:
            raise totals.in_totals(error) from None
    padded = sum(sample.fields.get("cultures", options.cultures) or 0 for sample in samples)
    settings.check("sheet_cells", padded, "cultures in all", "Lower cultures.", "cultures")
    seen: Counter[str] = Counter()
    for sample in samples:
        sample.name = shorten(sample.name, LONGEST_CELL - 20)
        seen[sample.name] += 1
        if seen[sample.name] > 1:
            notes.append(
                Note(
                    "repeated_name",
                    f"Another sample named '{shorten(sample.name)}' is kept apart, with a number.",
                )
            )
            sample.name += f" ({seen[sample.name]})"
        try:
            if sample.error is None:
                values.finish(sample, options)
        except InputError as error:
            sample.error = error
    if table.numbers.assumed:
        message = (
            f"Numbers such as '{table.numbers.assumed}' were read as having thousands. Set decimal"
            " if they have not."
        )
        notes.append(Note("thousands_assumed", message))
    if summaries := sum(cell.reason.startswith("a mean") for cell in table.skipped):
        notes.append(
            Note(
                "summaries_skipped",
                f"{summaries} cell(s) labelled as a mean, total or titre were not read as counts.",
            )
        )
    return Reading(samples, table.account(layout), notes)
