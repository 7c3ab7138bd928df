"""An answer's summary as text for a terminal, or as HTML for a notebook."""

import textwrap
from collections.abc import Iterable
from html import escape

from tabulate import tabulate

from mutrate.reports.messages import failures_of, warnings_of
from mutrate.reports.summary import Summary, summary_of
from mutrate.reports.summary_tables import Table
from mutrate.schemas.fields import Answer

WIDTH = 100  # characters in a line of sentences
SHOWN_ROWS = 200  # of a table in a notebook or at a prompt


def _tabulated(rows: Table, table_format: str = "simple") -> str:
    """Return the table in one of tabulate's formats, with its numbers left as they are written."""
    return tabulate(rows, headers="keys", tablefmt=table_format, disable_numparse=True)


def _wrapped(sentences: Iterable[str]) -> str:
    """Return the sentences, each starting a line and indented where it runs on."""
    return "\n".join(
        textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for sentence in sentences
    )


def _paragraphs(parts: Iterable[str]) -> str:
    """Return the parts that are not empty, with a blank line between them."""
    return "\n\n".join(part for part in parts if part)


def text(answer: Answer) -> str:
    """Return the summary for a terminal: every row, then the sentences and the warnings."""
    summary = summary_of(answer)
    tables = [_tabulated(rows) for rows in summary.tables]
    return _paragraphs([*tables, _wrapped(summary.sentences), _wrapped(warnings_of(answer))]) + "\n"


def _abridged(answer: Answer) -> Summary:
    """Return the summary with long tables cut short, and with its failures and warnings."""
    summary = summary_of(answer)
    cuts = [
        f"The first {SHOWN_ROWS} of {len(rows):,} rows are shown; to_pandas() has them all."
        for rows in summary.tables
        if len(rows) > SHOWN_ROWS
    ]
    return Summary(
        tables=[rows[:SHOWN_ROWS] for rows in summary.tables if rows],
        sentences=[*cuts, *summary.sentences, *failures_of(answer), *warnings_of(answer)],
    )


def prompt(answer: Answer) -> str:
    """Return the abridged summary as text, for Python's prompt."""
    summary = _abridged(answer)
    tables = [_tabulated(rows) for rows in summary.tables]
    return _paragraphs([*tables, _wrapped(summary.sentences)])


def html(answer: Answer) -> str:
    """Return the abridged summary as HTML, for a notebook."""
    summary = _abridged(answer)
    tables = [_tabulated(rows, "html") for rows in summary.tables]
    paragraphs = [f"<p>{escape(sentence)}</p>" for sentence in summary.sentences]
    return "\n".join(tables + paragraphs)
