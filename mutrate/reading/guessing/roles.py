"""The rules that begin and end every layout: what each column seems to be, and what is left."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.reading.block import REMARK
from mutrate.reading.edits import NAMED_COLUMNS, Wish
from mutrate.reading.formats.grid import key, shown, words
from mutrate.reading.formats.units import split_scale
from mutrate.reading.guessing import amounts, names
from mutrate.reading.guessing.draft import Draft, Findings, Verdict, read_as, seems
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import MOST_COLONIES, PLAINLY_CELLS, Column, Row, Table, listed
from mutrate.schemas.files import FileOptions
from mutrate.stats.notes import Note

TEXT_ROLES = "label", "numbering", "position", "kind", "notes", "count", "rho", "delta"
CULTURE = re.compile(r"(?:culture|tube|well|flask) ?#?\d+", re.IGNORECASE)
DILUTED_SAMPLE = re.compile(r"\w[ _.(]+diluted|\d ?%|\dx?[ _.]dil", re.IGNORECASE)
MADE_UP_HEADING = re.compile(r"Unnamed: 0(?:\.\d+)?|X(?:\.\d+)?|\.\.\.\d+")
FEWEST_ROW_NAMES = 3  # fewer numbers rise by chance


def _holds_its_own_words(column: Column, role: Role | None) -> bool:
    """Return whether a column of a sample's field holds only words that the field takes."""
    field = SAMPLE_FIELDS.get(str(role))
    if field is None:
        return False
    accepted = {"estimate"} if field.estimation else set(field.choices)
    return all(shown(cell).casefold() in accepted for cell in column.tally)


def _of_texts(column: Column, role: Role | None) -> Verdict:
    """Return the role of a column of words, whose heading suggests `role`."""
    if names.bench_role(column.heading) in amounts.AMOUNTS:
        return seems(column, role, "its heading says so")
    n_cultures = sum(bool(CULTURE.fullmatch(shown(cell))) for cell in column.tally)
    if role == "label" and 2 * n_cultures > column.tally.total():
        return seems(column, "numbering", "its cells name single cultures")
    # "2 x 10e8" is a number gone wrong, and must fail as one; "Ara-1" and "HeLa" are labels.
    is_misspelt = all(shown(cell)[0].isdigit() for cell in column.tally)
    takes_words = role in TEXT_ROLES or key(column.heading) == "censored"
    if takes_words or is_misspelt or _holds_its_own_words(column, role):
        return seems(column, role, "its heading says so")
    return seems(column, None, "it holds words, and its heading speaks of numbers")


def _could_number_cultures(column: Column) -> bool:
    """Return whether its numbers are in order, or leave few gaps, as cultures' numbers do."""
    values = set(column.numbers)
    if column.is_serial or column.is_serial_but_for_dilutions:
        return True
    is_large = max(values) >= PLAINLY_CELLS and not names.has_word(
        column.heading, {"id", "barcode"}
    )
    if not column.is_whole or is_large:
        return False
    if len(values) == 1:  # a whole table may be replicate 2, but not culture 2
        return values == {1} or not names.has_word(column.heading, names.ONE_CULTURE)
    if set(words(column.heading)) <= names.ONE_CULTURE | names.IDENTIFIER_WORDS | {"barcode"}:
        return min(column.steps) >= 0 or 0 not in values  # tubes may be taken in any order
    is_dense = max(values) - min(values) < 2 * len(values)
    return min(column.steps) >= 0 or (is_dense and 0 not in values)


def _is_diluted_sample(column: Column) -> bool:
    """Return whether it is such as 'mutS diluted', over numbers that are not round like amounts."""
    if not DILUTED_SAMPLE.search(column.heading):
        return False
    whole = {str(int(value)) for value in column.numbers if value == int(value) >= 0}
    return len(whole) > 1 and any(text.rstrip("0") not in ("1", "2", "5") for text in whole)


def _of_numbers(column: Column, role: Role | None) -> Verdict:
    """Return the role of a column of numbers, whose heading suggests `role`."""
    if role == "amount" and _is_diluted_sample(column):
        return seems(column, None, "its numbers are counts, and its heading says what was plated")
    largest = max(column.numbers) * split_scale(column.heading)[1]
    if role == "final_cells" and largest < MOST_COLONIES:
        return seems(column, None, "its numbers are too small for the cells of a culture")
    if key(column.heading) in ("n", "tot") and not column.is_serial:
        if min(column.numbers) >= MOST_COLONIES:
            return seems(column, "final_cells", "it is a number or a total, and a large one")
        return seems(column, None, "its numbers are neither serial nor large")
    if role == "cultures" and column.numbers[:2] == [1, 2]:
        return seems(column, "numbering", "it counts 1, 2")
    if role == "titre" and column.is_serial and names.has_word(column.heading, names.ONE_CULTURE):
        return seems(column, "position", "it numbers the titre cultures")
    if role in ("numbering", "kind") and not _could_number_cultures(column):
        return seems(column, None, "its numbers are not those of cultures")
    return seems(column, role, "its heading says so")


def _by_heading_and_cells(draft: Draft) -> Findings:
    for column in draft.table.columns:
        role = names.role(column.heading)
        if len(draft.table.columns) == 1:
            is_titre = names.TITRE_WORDS.intersection(words(column.heading)[:1])
            yield seems(column, "titre" if is_titre else None, "a lone column's heading is a title")
        elif column.has_units and role not in ("notes", "count"):
            named = names.bench_role(f"{column.heading} ml")
            yield seems(column, named or "amount", "its cells are volumes")
        elif role in (None, "amount", "kind", "numbering") and column.holds_dilutions:
            yield seems(column, "amount", "its cells are dilutions")
        elif column.tally and not column.is_numeric:
            yield _of_texts(column, role)
        elif column.numbers:
            yield _of_numbers(column, role)
        else:
            yield seems(column, role, "its heading says so")


def _row_names(draft: Draft) -> Findings:
    """Find the numbers that R and pandas write before each row, which a subset leaves gaps in."""
    first, *others = draft.table.columns
    if first.heading or not others or not all(column.heading for column in others):
        return
    is_complete = len(first.numbers) == len(first.cells) >= FEWEST_ROW_NAMES
    if is_complete and first.is_whole and min(first.steps) > 0:
        yield seems(first, "numbering", "it alone has no heading, and its numbers only rise")


def _row_names_read_again(draft: Draft) -> Findings:
    """Find row names under the headings that R and pandas make up when they read their own file."""
    for column in draft.table.columns[:-1]:
        if not column.heading:
            continue
        if not MADE_UP_HEADING.fullmatch(column.heading) or not column.is_whole:
            return
        rises = column.steps and min(column.steps) > 0 and len(column.numbers) == len(column.cells)
        # X may also name a strain, so its numbers must be just those of the rows.
        if rises and (column.heading[0] != "X" or (column.numbers[0] <= 1 == max(column.steps))):
            yield seems(column, "ignore", "row names")


def _tallied_counts(draft: Draft) -> Findings:
    """Find the counts of R's table(), which rise beside a column 'Freq', under any name."""
    columns = [column for column in draft.table.columns if column.heading]
    pairs = (pair for pair in pairwise(columns) if key(pair[1].heading) in ("freq", "frequency"))
    counts, frequencies = next(pairs, (None, None))
    if not counts or not frequencies or draft.having("count"):
        return
    is_tally = counts.is_whole and frequencies.is_whole and min(counts.steps, default=0) > 0
    rivals = [own for own in draft.having(None) if own.heading and own.is_numeric]
    is_first = all(rival.index >= counts.index for rival in rivals)  # and no upper end of a range
    if is_tally and is_first and draft.role(counts) in (None, "ignore"):
        yield seems(counts, "count", "its numbers rise beside their frequencies")


def _counts_and_cells_without_headings(draft: Draft) -> Findings:
    numeric = [column for column in draft.table.columns if column.is_numeric]
    if draft.table.heading_rows or len(numeric) != 2 or len(draft.table.rows) < 2:
        return
    for cells, counts in numeric, numeric[::-1]:
        if cells.holds_cells_beside(counts) and not counts.is_serial:
            yield seems(cells, "final_cells", "its numbers dwarf those beside it")
            yield seems(counts, "count", "it stands beside final cells")


def _remarks(draft: Draft) -> Findings:
    grid = draft.table.grid
    for row in draft.table.remarks:
        column = grid.first_filled(row)
        yield read_as(Row(row, shown(grid.cell(row, column)), [], column), "ignore", REMARK)


def _wished(draft: Draft, wishes: Sequence[Wish]) -> dict[Column, Verdict]:
    """Return what the options say of columns. A later wish overrides an earlier one."""
    by_index = {column.index: column for column in draft.table.columns}
    verdicts: dict[Column, Verdict] = {}
    for option, index, role in wishes:
        if option in NAMED_COLUMNS:
            for rival in draft.table.columns:
                if verdicts.get(rival, draft.verdicts[rival]).role == role:
                    verdicts[rival] = seems(rival, "ignore", f"{option} names another")
        reason = "as column_roles says" if option == "column_roles" else f"listed in {option}"
        verdicts[by_index[index]] = seems(by_index[index], role, reason)
    return verdicts


def first_draft(
    table: Table, options: FileOptions, wishes: Sequence[Wish], given: Iterable[str]
) -> Draft:
    """Return a draft with each column's role by its heading and cells, unless an option says."""
    draft = Draft(table, options, frozenset(given))
    draft = draft.after(
        _by_heading_and_cells, _row_names, _row_names_read_again, _tallied_counts, _remarks
    )
    if options.layout in (None, "rows") or table.grid.totals:
        draft = draft.after(_counts_and_cells_without_headings)
    wished = _wished(draft, wishes)
    chosen = [column for column in wished if wished[column].role not in ("ignore", "numbering")]
    return replace(draft.after(lambda _: wished.values()), chosen=frozenset(chosen))


def as_chosen(draft: Draft, roles: Sequence[Role]) -> Findings:
    """Read the columns to which the options give one of these roles."""
    for column in draft.open(*roles):
        if column in draft.chosen:
            yield read_as(column, draft.role(column), "an option says so")


def report_unused(draft: Draft, message: str) -> Findings:
    """Warn of every column of numbers that is neither read, nor the cultures' numbers, nor left
    out by an option. `message` has a place for their names."""
    unused = [
        column
        for column in draft.table.columns
        if (column.numbers or column.has_units)
        and (column.is_numeric or column.has_units)
        and draft.is_open(column)
        and draft.role(column) not in ("ignore", "numbering", "position", "kind")
    ]
    if unused:
        yield Note("columns_not_used", message.format(listed(unused)))
