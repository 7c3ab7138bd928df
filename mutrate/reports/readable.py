"""An answer's summary as text for a terminal, or as HTML for a notebook."""

import textwrap
from collections.abc import Iterable
from html import escape

from tabulate import tabulate

from mutrate.reports.summary import Table, failures_of, summary_of, warnings_of
from mutrate.schemas.fields import Answer

WIDTH = 100
SHOWN_ROWS = 200  # of a table in a notebook or at a prompt


def _table(rows: Table, form: str = "simple") -> str:
    return tabulate(rows, headers="keys", tablefmt=form, disable_numparse=True)


def _wrapped(lines: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(line, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for line in lines
    )


def text(answer: Answer) -> str:
    """Every row, then the warnings."""
    summary = summary_of(answer)
    parts = *map(_table, summary.tables), _wrapped(summary.sentences), _wrapped(warnings_of(answer))
    return "\n\n".join(filter(None, parts)) + "\n"


def _glance(answer: Answer) -> tuple[list[Table], list[str]]:
    """The tables cut short, and all that there is to say, failures included."""
    summary = summary_of(answer)
    cuts = [
        f"The first {SHOWN_ROWS} of {len(rows):,} rows are shown; to_pandas() has them all."
        for rows in summary.tables
        if len(rows) > SHOWN_ROWS
    ]
    lines = [*cuts, *summary.sentences, *failures_of(answer), *warnings_of(answer)]
    return [rows[:SHOWN_ROWS] for rows in summary.tables if rows], lines


def prompt(answer: Answer) -> str:
    tables, lines = _glance(answer)
    return "\n\n".join(filter(None, [*map(_table, tables), _wrapped(lines)]))


def html(answer: Answer) -> str:
    tables, lines = _glance(answer)
    return "\n".join(
        [*(_table(rows, "html") for rows in tables), *(f"<p>{escape(line)}</p>" for line in lines)]
    )
