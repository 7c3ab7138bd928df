"""What each column is: its heading's word, held against its contents, unless an option says."""

from mutrate.reading.formats.grid import shown
from mutrate.reading.guessing import names
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas.files import ReadOptions

OVERRIDES: tuple[Role, ...] = (
    "count",
    "final_cells",
    "plating_efficiency",
    "rho",
    "delta",
    "plate",
)
# Fewer cells than this in a culture are a plate count, or have lost their power of ten.
FEWEST_CELLS = 1000


def _by_contents(column: Column, alone: bool) -> Role | None:
    role, largest = column.role, max(column.numbers, default=None)
    if alone:  # its heading is a title, unless it plainly says that these are no colony counts
        return role if names.TITRE_WORDS.intersection(names.words(column.heading)[:1]) else None
    if column.filled and not column.numeric:
        keeps = role in (
            "label",
            "numbering",
            "position",
            "plate",
            "notes",
            "count",
            "rho",
            "delta",
        )
        # "2 x 10e8" is a number gone wrong, and must fail as one; "Ara-1" and "HeLa" are labels.
        misspelt = all(shown(cell)[0].isdigit() for cell in column.filled)
        return role if keeps or misspelt or names.key(column.heading) == "censored" else None
    if largest is None:
        return role
    if role == "final_cells" and largest < FEWEST_CELLS:
        return None
    if names.key(column.heading) == "n" and not column.is_rising:
        return "final_cells" if min(column.numbers) >= FEWEST_CELLS else None
    return "numbering" if role == "cultures" and column.numbers[:2] == [1, 2] else role


def settle(table: Table, options: ReadOptions) -> None:
    for column in table.columns:
        column.role = _by_contents(column, len(table.columns) == 1)
    for name in options.group_by if options.group_by and options.group_by != ["none"] else ():
        column = table.find(name, "group_by")
        column.role, column.chosen = "label", True
    for role in OVERRIDES:
        if chosen := getattr(options, f"{role}_column"):
            column = table.find(chosen, f"{role}_column")
            for rival in table.having(role):
                rival.role, table.ignored[rival] = "ignored", f"{role}_column names another"
            column.role, column.chosen = role, True
    for name in options.ignore_columns or ():
        table.find(name, "ignore_columns").role = "ignored"
