"""Messages that were written for a program or a command line, in the words of the page.

Tests check that the page has these labels, and that the service still gives this advice.
"""

import re

from mutrate.parameters.table import SAMPLE_FIELDS

PAGE_LABELS = {
    "culture_volume": "Culture volume",
    "titre.counts": "Colonies on the titre plates",
    "titre.volume": "Volume on each titre plate",
    "titre.dilution": "Titre dilution",
    "selective.volume": "Volume on each selective plate",
    "selective.dilution": "Dilution before selective plating",
    "selective.concentrated": "A dilution below 1, such as 0.1, means",
    "layout": "How the counts are arranged",
    "header_row": "Row that holds the headings",
    "counts_are": "What the counts stand for",
    "cultures": "Cultures in each assay, if zeros are not listed",
    "multiplied_by": "Factor that the counts were multiplied by",
    "too_many": "Value that stands for too many to count",
    "titre_error": "Allow for the uncertainty of the sheet’s cell numbers",
    "decimal": "Decimal mark",
    "delimiter": "What separates the columns of text",
    "encoding": "Text encoding",
    "classes_sheet": "Sheet that lists the sequenced mutants",
    "kind_column": "Column that holds each mutant’s kind",
    "assay_sd": "Variation between repeats",
    "confidence_level": "Confidence level",
    "goodness_of_fit": "Test how well the model fits",
    "seed": "Seed for simulations",
}
LABELS = {name: own.words.label for name, own in SAMPLE_FIELDS.items() if own.words.label}
LABELS |= PAGE_LABELS
_BY_SELECTING = " by selecting it in the sheet"
# Each piece of advice, and what a person at the page does instead.
ADVICE = {
    "Set sheet to read another, or all.": "Choose another sheet, or all of them.",
    " If one lists sequenced mutants, name it in classes_sheet.": "",
    "Set selective.concentrated to false or true.": "Say which it is.",
    "; or give plating_efficiency instead.": ".",
    "; or give titre.fraction, the share of a culture on each plate instead.": ".",
    ": in a column, or as titre.fraction; or else culture_volume with titre.volume and"
    " titre.dilution": ". Give culture_volume, titre.volume and titre.dilution",
    ", and give titre its fraction, or its volume and dilution": ", and give its volume",
    "call it final_cells.": "call it final cells.",
    "count and counts_high in column_roles": "the count and its upper end, in the sheet",
    " in column_roles": _BY_SELECTING,
    " in row_roles": _BY_SELECTING,
    " in cell_roles": " by selecting them in the sheet",
    " in classes_roles": " under the table of mutants",
    "Set count_column to the one that does": "Select the one that does in the sheet",
    "set count_column": "select it in the sheet",
    "set plate_column": "select it in the sheet",
    "name its label columns in group_by": "select its label columns in the sheet",
    " A file's label columns can be named in group_by.": "",
    " If it is only a name, set amounts_in_text to ignore.": "",
    ", or set blank_labels=fill_down if each is the one above": "",
    "Use /experiment (mutrate experiment) with `by` in place of `group_by`": "Give the label of the"
    " repeats a column of its own",
}
_VARIABLE = re.compile(r" \(MUTRATE_\w+\)")  # that sets a limit, which is the operator's to change
# A name with _ or . is never an ordinary word, and neither is one that is to be set.
_QUOTED_OR_NAME = re.compile(
    r"(?<!\w)'[^']*'|“[^”]*”|\b[a-z]+(?:[_.][a-z]+)+\b|(?<=\b[Ss]et )[a-z]+\b"
)


def quoted_label(name: str) -> str:
    """Return what the page calls a field, in quotes."""
    return f"“{LABELS.get(name, name)}”"


def fields_named(message: str) -> list[str]:
    """Return the page's fields that a message names, leaving aside what it quotes."""
    return [name for name in _QUOTED_OR_NAME.findall(message) if name in LABELS]


def in_page_words(message: str) -> str:
    """Return a message with the page's advice, and its labels for the names of fields."""
    for for_programs, for_people in ADVICE.items():
        message = message.replace(for_programs, for_people)
    message = _VARIABLE.sub("", message)
    return _QUOTED_OR_NAME.sub(
        lambda name: quoted_label(name[0]) if name[0] in LABELS else name[0], message
    )
