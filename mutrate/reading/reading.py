"""Read a laboratory's file into samples, with an account of how."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from mutrate.errors import InputError, shorten
from mutrate.reading import values
from mutrate.reading.formats.grid import Grid
from mutrate.reading.formats.text import read_text
from mutrate.reading.formats.workbook import is_workbook, read_workbook
from mutrate.reading.guessing import by_column, by_row, layout, plates, totals
from mutrate.reading.guessing.building import make_table
from mutrate.reading.guessing.table import SUMMARY, Table
from mutrate.reading.values import Found
from mutrate.schemas.files import FileOptions, Layout, Read, ReadOptions, Upload
from mutrate.settings import Settings
from mutrate.stats.notes import Note

LONGEST_NAME = 280  # leaves room for a number within a name's 300 characters


@dataclass(frozen=True)
class Reading:
    samples: list[Found]
    account: Read
    notes: list[Note]


def _grid(content: bytes, options: ReadOptions, settings: Settings) -> Grid:
    if is_workbook(content):
        grid, idle = read_workbook(content, options.sheet, settings), ["delimiter", "encoding"]
    else:
        grid, idle = read_text(content, options, settings), ["sheet"]
    if given := [name for name in idle if getattr(options, name)]:
        message = f"Given but not used for this kind of file: {', '.join(given)}."
        grid.notes.append(Note("unused_option", message))
    return grid


def _samples(table: Table, shape: Layout, options: FileOptions) -> list[Found]:
    if shape == "list":
        return by_column.read_list(table, options)
    if shape == "columns":
        return by_column.read_columns(table, options)
    plate = plates.find_column(table) if shape == "plates" else None
    if shape == "plates" and plate is None:
        detail = "No column says which plates are selective. Name it 'plate', or set plate_column."
        raise InputError("ambiguous_file", detail, "plate_column")
    return by_row.read_rows(table, options, plate)


def _join_totals(
    content: bytes, samples: list[Found], options: FileOptions, settings: Settings
) -> list[Note]:
    theirs = ReadOptions(final_cells_column=options.final_cells_column, decimal=options.decimal)
    try:
        totals.join(
            samples, table := make_table(_grid(content, theirs, settings), theirs, settings)
        )
    except InputError as error:
        raise totals.in_totals(error) from None
    return [Note(note.code, f"In the totals file. {note.message}") for note in table.notes]


def _finish(table: Table, samples: list[Found], options: FileOptions) -> None:
    seen: Counter[str] = Counter()
    for sample in samples:
        name = shorten(sample.name, LONGEST_NAME)
        seen[name] += 1
        sample.name = name if seen[name] == 1 else f"{name} ({seen[name]})"
        if seen[name] == 2:
            table.warn(
                "repeated_name",
                f"Several samples are named '{shorten(name)}'. They are kept apart, with numbers.",
            )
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
        table.warn("thousands_assumed", message)
    if skipped := [cell.cell for cell in table.skipped if cell.reason == SUMMARY]:
        table.warn(
            "summaries_skipped",
            f"Taken for {SUMMARY}, and not read as counts: {shorten(', '.join(skipped), 100)}.",
        )


def read(
    upload: Upload, options: FileOptions, settings: Settings, labels: Collection[str] = ()
) -> Reading:
    """A column with one of the headings in `labels` is a label, whatever else it looks like."""
    # With a totals file, final_cells_column speaks of that file.
    own = (
        options
        if upload.totals is None
        else options.model_copy(update={"final_cells_column": None})
    )
    grid = _grid(upload.file, own, settings)
    try:
        table = make_table(grid, own, settings)
        for column in table.columns:
            if column.heading.casefold() in map(str.casefold, labels):
                column.role, column.chosen = "label", True
        shape = options.layout or layout.guess(table, own)
        samples = _samples(table, shape, options)
    except InputError as error:  # the counts may be on another sheet
        hints = [note.message for note in grid.notes if note.code == "other_sheets"]
        field = error.errors[0][0] if error.errors else None
        raise InputError(error.code, " ".join([error.detail, *hints]), field) from None
    settings.check(
        "samples",
        len(samples),
        "samples",
        "Split the file, or name its label columns in group_by.",
        "file",
    )
    if upload.totals is not None:
        table.notes += _join_totals(upload.totals, samples, options, settings)
    padded = sum(sample.fields.get("cultures", options.cultures) or 0 for sample in samples)
    settings.check("sheet_cells", padded, "cultures in all", "Lower cultures.", "cultures")
    _finish(table, samples, options)
    return Reading(samples, table.account(shape), table.notes)
