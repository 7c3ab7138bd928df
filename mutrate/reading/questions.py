"""Questions for a file's owner, and the refusal that carries them."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from mutrate.errors import InputError
from mutrate.reading.edits import origin_of
from mutrate.reading.formats.grid import Grid, reference
from mutrate.schemas.questions import Choice, Question

WORDED = 10  # questions spelt out in a refusal's detail; `questions` has them all


class Asked(NamedTuple):
    question: Question
    error: InputError  # the same in one message, with the options to set
    blocking: bool = True


def choice(label: str, *asks: str, **options: Any) -> Choice:
    return Choice(label=label, options=options, asks=list(asks))


def here(grid: Grid, name: str | int) -> str:
    """A row's number or a cell, as an option names it on this sheet alone."""
    several = grid.file or grid.totals or len(grid.sheets) > 1
    return f"{origin_of(grid)}!{name}" if several else str(name)


def _worded(each: Choice) -> str:
    options = (
        f"{name}={value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
        for name, value in each.options.items()
    )
    steps = [f"set {' and '.join(options)}"] * bool(each.options) + [
        f"give {' and '.join(each.asks)}"
    ] * bool(each.asks)
    return f"If {each.label}, {', and '.join(steps)}."


def ask(
    grid: Grid,
    cells: Sequence[tuple[int, int]],
    cause: str,
    choices: Sequence[Choice] = (),
    code: str = "ambiguous_file",
) -> Asked:
    """`cause` is in the owner's words, and each choice's label completes 'If …'."""
    question = Question(
        code=code,
        message=cause,
        file="totals" if grid.totals else grid.file,
        sheet=grid.sheet,
        cells=[reference(*cell) for cell in cells[:100]],
        choices=list(choices),
    )
    return Asked(question, grid.error(*cells[0], " ".join([cause, *map(_worded, choices)]), code))


def refusal(asked: Sequence[Asked], failures: Sequence[InputError] = ()) -> InputError:
    """All the questions at once, with the faults that samples have whatever the answers."""
    errors = [each.error for each in sorted(asked, key=lambda each: not each.blocking)] + list(
        failures
    )
    more = f"\nAnd {len(errors) - WORDED} more." if len(errors) > WORDED else ""
    error = InputError(errors[0].code, "\n".join(each.detail for each in errors[:WORDED]) + more)
    error.errors = list(dict.fromkeys(pair for each in errors for pair in each.errors))
    error.questions = [each.question for each in asked]
    return error
