"""A workbook to be filled in: its instructions, its cells to fill, and what was left blank."""

from collections.abc import Sequence
from dataclasses import replace

from mutrate.reports.formatting import joined
from mutrate.schemas.analysis import Analysis
from mutrate.settings import Settings
from mutrate.workbook import saving
from mutrate.workbook.layout import (
    ASSAYS,
    INSTRUCTIONS,
    MUTANTS,
    PLATES,
    READING,
    SETTINGS,
    Content,
    Sheet,
)
from mutrate.workbook.plate_rows import SELECTIVE, TITRE
from mutrate.workbook.settings_sheet import GIVEN, without_assumptions
from mutrate.workbook.tree import Body

YELLOW = "#FFF6BF"
BLUE = "#DCEBFA"  # of titre plates, so that typing down the column does not run on into them
OF_SELECTIVE_PLATES = "culture_volume", "selective.volume", "selective.dilution"
OF_TITRE_PLATES = "titre.volume", "titre.dilution"

ABOUT_COUNTS = (
    f"On sheet {PLATES}, type each plate's colonies in its yellow cell. Type 0 for a plate with no"
    " colonies. Leave the cell blank if the plate was lost or not done: a blank is never taken for"
    " a zero. For a crowded plate, type the most that you can count, as in >300."
)
ABOUT_VOLUMES = (
    f"On sheet {SETTINGS}, fill in the yellow cells. Give each volume with its unit, as in 1 ml"
    " and 100 µl. If you plated the whole culture, give its volume twice."
    " A dilution is written 100000 or 10^-5. Leave selective.dilution blank if there was none."
)
ABOUT_OWN_VALUES = (
    "If an assay was diluted differently, as a mutator often is, type its own dilution in its row"
    f" on sheet {ASSAYS}."
)
ABOUT_TITRES = (
    f"The blue cells of sheet {PLATES} are for the titre plates, on which all cells grow. If the"
    " same cultures went on two drugs, type the same titres for both. If you know the cells in a"
    f" whole culture in another way, leave them blank, and type final_cells on sheet {ASSAYS}."
)
ABOUT_FINAL_CELLS = f"On sheet {ASSAYS}, type the cells in one whole culture under final_cells."
ABOUT_RUNNING = (
    "Save this file, and open it on mutrate's page, or run: mutrate rerun FILE.xlsx. Assays that"
    " are still blank are left out, and the answer names them."
)
ABOUT_CHANGES = (
    f"For another culture, copy a row of {PLATES} and give it the next number. For another assay,"
    f" give it a row on {ASSAYS} too. Sheet {MUTANTS} is only for mutants that you have sequenced."
)


def _about_design(request: Body) -> str:
    """Return what will be done with the counts, in words."""
    sentences = ["Each assay gets its mutation rate."]
    if "by" in request:
        groups = f"Each {joined(request['by'])}" if request["by"] else "The experiment"
        sentences = [f"{groups} gets one mutation rate from its repeats."]
    if "reference" in request:
        within = f", within each {joined(request['within'])}" if "within" in request else ""
        sentences.append(f"The others are compared with {request['reference']}{within}.")
    return " ".join([*sentences, f"You can change that on sheet {SETTINGS}."])


def _instructions(request: Body, has_titres: bool) -> Sheet:
    rows = [
        ("1. Counts", ABOUT_COUNTS),
        ("2. Volumes", f"{ABOUT_VOLUMES} {ABOUT_OWN_VALUES}"),
        ("3. Cells", ABOUT_TITRES if has_titres else ABOUT_FINAL_CELLS),
        ("4. Rates", ABOUT_RUNNING),
        ("The analysis", _about_design(request)),
        ("Adding to it", ABOUT_CHANGES),
    ]
    return Sheet(INSTRUCTIONS, ("step", "what to do"), rows, {"what to do": 90})


def _whole_column(sheet: Sheet, heading: str) -> dict[tuple[int, int], str]:
    column = sheet.headings.index(heading)
    return {(row, column): YELLOW for row in range(len(sheet.rows))}


def _plates(sheet: Sheet) -> Sheet:
    """Return the sheet with its counts marked, and a line above each assay."""
    names = [row[0] for row in sheet.rows]
    first_rows = frozenset(row for row in range(1, len(names)) if names[row] != names[row - 1])
    kind = sheet.headings.index("plate")
    colours = {
        (row, column): BLUE if sheet.rows[row][kind] == TITRE else colour
        for (row, column), colour in _whole_column(sheet, "count").items()
    }
    return replace(sheet, to_fill=colours, ruled_rows=first_rows)


def _settings(sheet: Sheet, to_fill: Sequence[str]) -> Sheet:
    """Return the sheet with the settings to fill at its top, blank and marked."""
    first: dict[Content, Sequence[Content]] = dict.fromkeys(to_fill, ())
    others = []
    for row in without_assumptions(sheet).rows:
        name, _, item, _, meaning = row
        if name in first:
            first[name] = [name, None, item, None, meaning]
        else:
            others.append(row)
    given_first = sorted(others, key=lambda row: row[3] != GIVEN)
    column = sheet.headings.index("value")
    return replace(
        sheet,
        rows=[*first.values(), *given_first],
        to_fill={(row, column): YELLOW for row in range(len(first))},
    )


def workbook(analysis: Analysis, n_cultures: int, n_titres: int, settings: Settings) -> bytes:
    """Return the workbook of an analysis whose samples have no counts, with blank plates."""
    own_values = ["selective.dilution", "final_cells"]
    volumes = list(OF_SELECTIVE_PLATES)
    if n_titres:
        own_values.append("titre.dilution")
        volumes += OF_TITRE_PLATES
    blank_plates = {SELECTIVE: n_cultures, TITRE: n_titres}
    inputs = saving.input_sheets(analysis, blank_plates, own_values)
    sheets = {sheet.title: sheet for sheet in inputs if sheet.title != READING}
    assays = sheets.pop(ASSAYS)
    if not n_titres:
        assays = replace(assays, to_fill=_whole_column(assays, "final_cells"))
    in_order_of_filling = [
        _instructions(analysis.request, has_titres=n_titres > 0),
        _plates(sheets.pop(PLATES)),
        _settings(sheets.pop(SETTINGS), volumes),
        assays,
        *sheets.values(),
    ]
    return saving.whole(analysis, in_order_of_filling, None, None, settings)
