"""From the sheets that list mutants to samples with `classes`, and the account of that reading."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from mutrate.errors import InputError, listed
from mutrate.reading import edits
from mutrate.reading.classes import assigning, roles, table, tallies
from mutrate.reading.classes.assigning import TalliesByName
from mutrate.reading.classes.locating import Source
from mutrate.reading.classes.roles import Roles
from mutrate.reading.requests import ParsedSample
from mutrate.schemas.files import ClassesRead, FileOptions
from mutrate.schemas.mapping import ClassesRole, ClassesTable, Mapping
from mutrate.schemas.questions import Question
from mutrate.stats.notes import Note


@dataclass(frozen=True)
class ClassesReading:
    samples: list[ParsedSample]
    notes: list[Note]
    saved: ClassesTable | None = None  # for the mapping
    account: ClassesRead | None = None
    questions: Sequence[Question] = field(default_factory=list)


def _read_sheet(
    source: Source, samples: Sequence[ParsedSample], options: FileOptions, mapping: Mapping
) -> tuple[TalliesByName, Roles, list[Note]]:
    grid = source.grid
    if source.is_beside_counts and grid.file:  # each workbook's mutants go with its own counts
        samples = [sample for sample in samples if sample.labels.get("file") == grid.file]
    labels = assigning.known_labels(samples)
    mutants = table.find(grid, labels)
    given = dict(options.classes_roles or {})
    if options.kind_column:
        given[options.kind_column] = "kind"
    saved = options.mapping.classes if options.mapping else None
    stated = roles.stated(mutants, saved.roles if saved else {}, given)
    column_roles = roles.guess(mutants, labels, stated)
    counted = tallies.count(mutants, column_roles, labels, mapping.blank_labels)
    assigned, notes = assigning.assign(counted.by_labels, samples)
    notes = [*grid.notes, *counted.notes, *notes]
    if not source.is_beside_counts and len(grid.sheets) > 1 and not options.classes_sheet:
        message = f"Only sheet '{grid.sheet}' was read, of {listed(grid.sheets)}."
        notes.append(Note("other_sheets", f"{message} Set classes_sheet to read another."))
    place = f"sheet '{grid.sheet}'" if source.is_beside_counts else "the classes file"
    if source.is_beside_counts and grid.file:
        place += f" of '{grid.file}'"
    return assigned, column_roles, [Note(n.code, f"In {place}. {n.message}") for n in notes]


def _without_sheet(samples: list[ParsedSample], options: FileOptions) -> ClassesReading:
    """Return the samples as they are, with a note on whatever expected a table of mutants."""
    idle = [name for name in ("kind_column", "classes_roles") if getattr(options, name)]
    notes = edits.unused(idle, "without a table of mutants")
    saved = options.mapping.classes if options.mapping else None
    if saved and not options.classes_sheet:
        what = f"sheet '{saved.sheet}'" if saved.beside_counts else "a classes file"
        message = f"The mapping reads mutants from {what}. There is none, so no rates by kind."
        notes.append(Note("no_classes", message))
    return ClassesReading(samples, notes, saved)


def _place(source: Source) -> ClassesTable:
    """Return where the mutants are listed. A workbook's only sheet may be renamed next week."""
    sheet = source.grid.sheet if len(source.grid.sheets) > 1 else None
    return ClassesTable(beside_counts=source.is_beside_counts, sheet=sheet)


def with_place(mapping: Mapping, source: Source) -> Mapping:
    """Return the mapping with where the mutants are listed, before their columns are known."""
    return mapping.model_copy(update={"classes": mapping.classes or _place(source)})


def _passed_over(source: Source, samples: list[ParsedSample], error: InputError) -> ClassesReading:
    """Return the samples as they are, with why a sheet that nobody asked for was not read."""
    sheet = source.grid.sheet
    message = f"Sheet '{sheet}' seems to list mutants, but was not read. {error.detail}"
    notes = [Note("classes_not_read", message)]
    return ClassesReading(samples, notes, _place(source), questions=error.questions)


def read(
    sources: Sequence[Source], samples: list[ParsedSample], options: FileOptions, mapping: Mapping
) -> ClassesReading:
    """Return the samples with the kinds of their mutants, if any sheet lists those."""
    if not sources:
        return _without_sheet(samples, options)
    assigned: TalliesByName = {}
    role_by_heading: dict[str, ClassesRole] = {}
    notes = []
    for source in sources:
        try:
            own, column_roles, own_notes = _read_sheet(source, samples, options, mapping)
        except InputError as error:
            if not source.is_asked_for:
                return _passed_over(source, samples, error)
            error.errors = [("classes", message) for _, message in error.errors]
            raise
        assigned |= own
        # An empty column has no role yet: a saved one would hide next week's values in it.
        role_by_heading |= {
            column.heading: role
            for column, role in column_roles.items()
            if column.values or role != "ignore"
        }
        notes += own_notes
    saved = _place(sources[0]).model_copy(update={"roles": role_by_heading})
    account = ClassesRead(sheet=sources[0].grid.sheet, columns=role_by_heading)
    return ClassesReading(assigning.with_classes(samples, assigned), notes, saved, account)
