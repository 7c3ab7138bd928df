"""Which layout a table has."""

from mutrate.reading.formats.grid import shown, words
from mutrate.reading.guessing import long, names, samples
from mutrate.reading.guessing.draft import Draft
from mutrate.reading.guessing.table import Column
from mutrate.schemas.files import Layout
from mutrate.schemas.mapping import VALUES

FEWEST_CULTURES = 5  # fewer numbered columns may as well be repeats of the whole assay
BESIDE_SAMPLES = "titre", *VALUES  # the roles of columns that serve the samples in others


def _has_row_per_assay(draft: Draft) -> bool:
    """Return whether many numbered columns stand beside labels that differ on every row."""
    cultures = long.numbered_cultures(draft)
    if len(cultures) < FEWEST_CULTURES or draft.chosen_as("count"):
        return False
    labels = [column for column in draft.having("label") if not column.is_serial]
    if not labels:
        return False
    labels += [
        column for column in draft.having(None, "numbering") if column.index < cultures[0].index
    ]
    rows = zip(*(column.cells for column in labels if not column.is_serial), strict=True)
    return len(set(rows)) == len(draft.table.rows)


def _words_name_samples(draft: Draft, column: Column, first_numeric: int) -> bool:
    """Return whether a column of words gives each row's sample, and not its culture or a remark."""
    if column.is_numeric:
        return False
    texts = [cell for cell in column.tally if not names.has_word(shown(cell), names.SUMMARY_WORDS)]
    if not texts:
        return False
    n_filled = sum(column.tally[text] for text in texts)
    repeats = 2 * len(texts) <= n_filled and 2 * n_filled > len(column.cells)
    leads = bool(column.heading) and column.index < first_numeric
    is_written_once = leads and 2 * n_filled < len(column.cells)
    return draft.role(column) == "label" or repeats or is_written_once


def _numbers_name_samples(column: Column, has_named_counts: bool) -> bool:
    """Return whether a column such as 'Strain' gives each row's sample by a number."""
    if not column.is_numeric or not set(words(column.heading)) <= names.LABEL_WORDS:
        return False
    repeats = 2 * len(column.tally) <= column.tally.total()
    return (column.is_in_runs and any(column.numbers)) or (has_named_counts and repeats)


def _has_labels(draft: Draft) -> bool:
    columns = draft.table.columns
    first_numeric = next((column.index for column in columns if column.is_numeric), 0)
    has_named_counts = any(names.exact_role(column.heading) == "count" for column in columns)
    if any(_numbers_name_samples(column, has_named_counts) for column in draft.having("label")):
        return True
    texts = draft.having("label", None)
    return any(_words_name_samples(draft, column, first_numeric) for column in texts)


def _could_rival_counts(draft: Draft, column: Column) -> bool:
    """Return whether it could be a sample beside a column that is named 'count'."""
    if draft.role(column) == "label":  # 'strain 1' names a sample, and 'strain' a label
        return column.could_be_counts and any(map(str.isdigit, words(column.heading)))
    return draft.role(column) is None and column.could_be_counts


def _chosen_may_serve_samples(draft: Draft, columns: list[Column]) -> bool:
    """Return whether the columns that were given a role may stand beside a column per sample.

    Titres and values may, if several of the other `columns` could equally hold the counts. Where
    the counts are named, or are plain to see, each row is a culture, as in earlier releases.
    """
    if len(columns) < 2 or any(draft.role(line) not in BESIDE_SAMPLES for line in draft.chosen):
        return False
    in_question = long.guess_rows(draft, None).in_question
    return len(in_question.intersection(columns)) > 1


def guess(draft: Draft) -> Layout:
    table = draft.table
    if draft.options.group_by is not None:
        return "rows"
    if _has_row_per_assay(draft):
        return "sample_rows"
    columns = samples.find(draft)
    if draft.chosen and not _chosen_may_serve_samples(draft, columns):
        return "rows"
    headed = [column for column in table.columns if column.heading]
    if len(table.columns) == 1:
        return "list"
    if len(table.rows) == 1 and (
        len(headed) < min(len(columns), 2) or table.grid.delimiter == "space"
    ):
        return "list"
    if _has_labels(draft):
        return "rows"
    has_rival = any(_could_rival_counts(draft, column) for column in columns)
    if len(draft.having("count")) == 1 and len(headed) > 1 and not has_rival:
        return "rows"
    if len(columns) == 1 and draft.having("final_cells", "plating_efficiency"):
        return "rows"
    if len(columns) > 1:
        return "columns"
    is_bare = all(column in columns or column.is_serial for column in headed)
    return "list" if is_bare else "columns"
