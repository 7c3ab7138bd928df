"""Questions for a file's owner, and the refusal that carries them."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from mutrate.errors import InputError, listed
from mutrate.reading.block import Block, CellRef
from mutrate.reading.edits import origin_of
from mutrate.reading.formats.grid import Grid, letter, reference, shown
from mutrate.reading.formats.rough import has_growth, ranges_of_date, ranges_of_serial
from mutrate.reading.plates import SamplePlates
from mutrate.schemas.questions import Choice, Question

WORDED = 10  # questions spelt out in a refusal's detail; `questions` has them all
LISTED_CELLS = 100  # in one question
MOST_WORDS = 20  # past that, the cells are no counts at all


class Asked(NamedTuple):
    question: Question
    error: InputError  # the same in one message, with the options to set
    blocking: bool = True


def choice(label: str, *asks: str, **options: Any) -> Choice:
    return Choice(label=label, options=options, asks=list(asks))


def here(grid: Grid, name: str | int) -> str:
    """Return a row's number or a cell, as an option names it on this sheet alone."""
    is_one_of_several = grid.file or grid.totals or len(grid.sheets) > 1
    return f"{origin_of(grid)}!{name}" if is_one_of_several else str(name)


def _spelt(value: object) -> str:
    """Return a single word as it is, and any other value as JSON, which shows where it ends."""
    if isinstance(value, str) and value.isidentifier():
        return value
    return json.dumps(value, ensure_ascii=False)


def _worded(option: Choice) -> str:
    settings = [f"{name}={_spelt(value)}" for name, value in option.options.items()]
    steps = []
    if settings:
        steps.append(f"set {' and '.join(settings)}")
    if option.asks:
        steps.append(f"give {' and '.join(option.asks)}")
    return f"If {option.label}, {', and '.join(steps)}."


def ask(
    grid: Grid,
    cells: Sequence[tuple[int, int]],
    cause: str,
    choices: Sequence[Choice] = (),
    code: str = "ambiguous_file",
) -> Asked:
    """Return a question. `cause` is in the owner's words, and a choice's label completes 'If'."""
    question = Question(
        code=code,
        message=cause,
        file="totals" if grid.totals else grid.file,
        sheet=grid.sheet,
        cells=[reference(*cell) for cell in cells[:LISTED_CELLS]],
        choices=list(choices),
    )
    return Asked(question, grid.error(*cells[0], " ".join([cause, *map(_worded, choices)]), code))


def _asks_for_share(option: Choice) -> bool:
    return not {"plating_efficiency", "selective.volume"}.isdisjoint(option.asks)


def _is_only_about_share(question: Question) -> bool:
    """Return whether it asks what was plated and places nothing, as one about a title does."""
    settings = [option.options for option in question.choices if option.options]
    has_no_roles = settings == [{"amounts_in_text": "ignore"}]
    return has_no_roles and any(map(_asks_for_share, question.choices))


def once_each(asked: Sequence[Asked]) -> list[Asked]:
    """Return the questions that no other one answers. Two answers to one matter could clash."""
    is_share_asked = any(
        question.choices and all(map(_asks_for_share, question.choices)) for question, *_ in asked
    )
    first: dict[object, Asked] = {}
    for each in asked:
        question = each.question
        if not _is_only_about_share(question):
            same = (question.message, repr(question.choices)) if question.choices else id(each)
            first.setdefault(same, each)
        elif not is_share_asked:
            first.setdefault(repr(question.choices), each)
    return list(first.values())


def about_unknown_roles(blocks: Sequence[Block]) -> list[Asked]:
    """Return a question on each column and row that a saved mapping still leaves open."""
    asked = []
    for block in blocks:
        places = {
            f"column {letter(column.index)}": (block.top, column.index)
            for column in block.having("unknown")
        }
        for row, rule in block.rules.items():
            if rule.role == "unknown" and row in block.rows:
                places[f"row {row + 1}"] = row, 0
        for name, cell in list(places.items())[:WORDED]:
            cause = f"The mapping does not yet say what {name} is. Give it a role."
            asked.append(ask(block.grid, [cell], cause))
    return asked


def _choices_for_date(cells: Sequence[CellRef]) -> list[Choice]:
    """Return what a date among the counts may have been, or nothing if the cells are no date."""
    word = shown(cells[0].cell)
    as_serial = ranges_of_serial(cells[0].cell)
    choices = [
        choice(f"it was the range {low}-{high}", words={word: f"{low}-{high}"})
        for low, high in ranges_of_date(word) or as_serial
    ]
    if as_serial:
        confirmed = {here(cell.grid, cell.reference): "count" for cell in cells[:LISTED_CELLS]}
        choices.append(choice("it is a colony count", cell_roles=confirmed))
    elif choices:
        choices.append(choice("it is no count, and plays no part", words={word: "missing"}))
    return choices


def _about_word(cells: Sequence[CellRef], *, is_among_counts: bool, has_threshold: bool) -> Asked:
    word = shown(cells[0].cell)
    grid = cells[0].grid
    code = "unknown_word"
    if is_among_counts and (choices := _choices_for_date(cells)):
        code = "date_among_counts"
        cause = (
            f"'{word}' stands for a count in {len(cells)} cell(s), and seems to be a date. A"
            " spreadsheet turns a range such as 6-10 into one."
        )
    elif is_among_counts:
        cause = f"'{word}' is not a number, and stands for a count in {len(cells)} cell(s)."
        threshold = () if has_threshold else ("censored_at",)
        choices = [
            choice("it is a lost culture or plate", words={word: "missing"}),
            choice("it means no colonies", words={word: "zero"}),
            choice("it means too many to count", *threshold, words={word: "too_many"}),
        ]
        column = cells[0].column
        if has_growth(word) and not any(map(column.block.could_be_count, column.cells.values())):
            choices.insert(0, choice("the cells are wells, scored for growth", counts_are="wells"))
    else:
        cause = f"'{word}' stands for a titre in {len(cells)} cell(s), and gives no final cells."
        choices = [choice("it is a failed titre", words={word: "failed_titre"})]
    if other_grids := dict.fromkeys(cell.grid for cell in cells if cell.grid is not grid):
        cause += (
            f" Some are in {listed(origin_of(other) or 'the counts' for other in other_grids)}."
        )
    places = sorted((cell.row, cell.column.index) for cell in cells if cell.grid is grid)
    return ask(grid, places, cause, choices, code)


def about_words(samples: Sequence[SamplePlates], *, has_threshold: bool) -> list[Asked]:
    """Return one question on each word that stands for a number, wherever it stands."""
    cells_by_word: dict[str, dict[tuple[Grid, str], CellRef]] = defaultdict(dict)
    among_counts = set()
    for sample in samples:
        for role, cell in sample.unknown_words:
            word = shown(cell.cell).casefold()
            cells_by_word[word][cell.grid, cell.reference] = cell
            if role == "count":
                among_counts.add(word)
    return [
        _about_word(
            list(cells.values()), is_among_counts=word in among_counts, has_threshold=has_threshold
        )
        for word, cells in list(cells_by_word.items())[:MOST_WORDS]
    ]


def refusal(asked: Sequence[Asked], failures: Sequence[InputError] = ()) -> InputError:
    """Return all the questions at once, with the faults that samples have whatever the answers."""
    blocking_first = sorted(asked, key=lambda question: not question.blocking)
    errors = [question.error for question in blocking_first] + list(failures)
    lines = [error.detail for error in errors[:WORDED]]
    if len(errors) > WORDED:
        lines.append(f"And {len(errors) - WORDED} more.")
    refused = InputError(errors[0].code, "\n".join(lines))
    refused.errors = list(dict.fromkeys(fault for error in errors for fault in error.errors))
    refused.questions = [question.question for question in asked]
    return refused
