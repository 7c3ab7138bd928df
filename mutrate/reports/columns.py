"""The groups of columns that several tables share."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

from mutrate.errors import shorten
from mutrate.schemas.estimate import Quantity
from mutrate.schemas.fields import Answer, Notice

Row = dict[str, Any]
AnswerT = TypeVar("AnswerT", bound=Answer)

LONGEST_REPEATED_TEXT = 10_000  # characters, of what every row of a table repeats
BRIEF_CODES, BRIEF_MESSAGE = 20, 400  # the warnings, and the characters of each, that then fit

# What follows a quantity's name in each of its columns, and the part that the column holds.
QUANTITY_PARTS = {"": "value", "_se": "se", "_ci_low": "ci_low", "_ci_high": "ci_high"}


def quantity_columns(name: str, quantity: Quantity | None) -> Row:
    """Return the value, standard error and confidence limits, all empty if there is no quantity."""
    return {
        name + suffix: None if quantity is None else getattr(quantity, part)
        for suffix, part in QUANTITY_PARTS.items()
    }


def label_columns(labels: Mapping[str, str | None], taken: Collection[str]) -> Row:
    """Return the labels, with `label_` before any whose name another column has taken."""
    columns = {}
    for name, text in labels.items():
        is_taken = name == "name" or name in taken
        columns[f"label_{name}" if is_taken else name] = text
    return columns


def warnings_cell(warnings: Sequence[Notice]) -> str:
    """Return the warnings' codes and messages as the text of one cell."""
    return " | ".join(f"{warning.code}: {warning.message}" for warning in warnings)


def with_brief_warnings(answer: AnswerT) -> AnswerT:
    """Return the answer with warnings that are short enough to be repeated in every row.

    Long ones give way to the first of each code, which says how many there are.
    """
    if len(warnings_cell(answer.warnings)) <= LONGEST_REPEATED_TEXT:
        return answer
    by_code = defaultdict(list)
    for warning in answer.warnings:
        by_code[warning.code].append(warning.message)
    brief = []
    for code, messages in islice(by_code.items(), BRIEF_CODES):
        message = shorten(messages[0], BRIEF_MESSAGE)
        if len(messages) > 1:
            message += f" (And {len(messages) - 1:,} more like it.)"
        brief.append(Notice(code=code, message=message))
    message = (
        f"The {len(answer.warnings):,} warning(s) on the whole analysis are too long to repeat in"
        " every row. The answer as JSON has them in full."
    )
    brief.append(Notice(code="warnings_shortened", message=message))
    return answer.model_copy(update={"warnings": brief})


def value_of(quantity: Quantity | None) -> float | None:
    """Return the quantity's value, or None if there is no quantity."""
    return None if quantity is None else quantity.value
