"""An answer's summary as text for a terminal, or as HTML for a notebook."""

import sys
from functools import partial
from html import escape
from typing import TextIO

from tabulate import tabulate

from mutrate.reports import terminal
from mutrate.reports.messages import failures_of, warnings_of
from mutrate.reports.summary import Summary, summary_of
from mutrate.reports.summary_tables import Table
from mutrate.schemas.fields import Answer
from mutrate.spelling import encoding_of, spelt

SHOWN_ROWS = 200  # of a table in a notebook or at a prompt


def _characters_of_names(answer: Answer) -> set[str]:
    """Return the characters in the names that the user gave to samples and groups."""
    named = [answer, *getattr(answer, "samples", ()), *getattr(answer, "groups", ())]
    return set("".join(getattr(item, "name", None) or "" for item in named))


def _as_text(
    answer: Answer, tables: list[Table], paragraphs: list[list[str]], stream: TextIO | None
) -> str:
    """Return the tables and then the paragraphs, in the stream's width and characters."""
    width = None if stream is None else terminal.width_of(stream)
    spell = partial(spelt, encoding=encoding_of(stream), in_names=_characters_of_names(answer))
    parts = []
    for rows in tables:
        spelt_rows = [
            {spell(heading): spell(cell) for heading, cell in row.items()} for row in rows
        ]
        parts.append(terminal.table(spelt_rows, width))
    for sentences in paragraphs:
        parts.append("\n".join(terminal.sentence(spell(sentence), width) for sentence in sentences))
    return "\n\n".join(part for part in parts if part)


def text(answer: Answer, stream: TextIO | None = None) -> str:
    """Return the whole summary: every row, then the sentences and the warnings.

    It suits the stream on which it will be shown. Without one, it is for a file in UTF-8.
    """
    summary = summary_of(answer)
    paragraphs = [summary.sentences, list(warnings_of(answer))]
    return _as_text(answer, summary.tables, paragraphs, stream) + "\n"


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
    return _as_text(answer, summary.tables, [summary.sentences], sys.stdout)


def html(answer: Answer) -> str:
    """Return the abridged summary as HTML, for a notebook."""
    summary = _abridged(answer)
    tables = [
        tabulate(rows, headers="keys", tablefmt="html", disable_numparse=True)
        for rows in summary.tables
    ]
    paragraphs = [f"<p>{escape(sentence)}</p>" for sentence in summary.sentences]
    return "\n".join(tables + paragraphs)
