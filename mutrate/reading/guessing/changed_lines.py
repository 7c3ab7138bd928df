"""The rows and columns that a sheet has gained or lost since its mapping was made.

A mapping takes a row that it does not name for a culture, and a column in an open run for a culture
or a sample. Where the label says otherwise, or a row that the rate depends on is gone, we ask.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from mutrate.errors import listed
from mutrate.reading import questions
from mutrate.reading.block import Block, SheetColumn
from mutrate.reading.fit import stem
from mutrate.reading.formats.cells import COUNT_LIKE, Kind, kind, rough_value
from mutrate.reading.formats.grid import Cell, index_of, letter, shown
from mutrate.reading.formats.rough import has_growth, is_rough
from mutrate.reading.formats.units import parse_heading, split_scale
from mutrate.reading.guessing import amounts, bench, names, value_rows
from mutrate.reading.guessing.draft import MOST_ASKED
from mutrate.reading.guessing.summaries import LEAST_TITRE
from mutrate.reading.guessing.table import MOST_COLONIES, PLAINLY_CELLS
from mutrate.reading.numbers import VOLUMES
from mutrate.reading.questions import Asked, choice
from mutrate.schemas import mapping as m
from mutrate.schemas.estimate import Assumptions
from mutrate.schemas.questions import Choice
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

NUMBERED_SHARE = 0.6  # of the cultures; then a row without a number is something else
MEANINGS = {
    **value_rows.MEANINGS,
    **{str(role): meaning for role, meaning in bench.MEANINGS.items()},
    "titre_volume": "it is the volume on the titre plates",
    "titre_dilution": "it is the dilution of the titre plates",
}
SAME_AS = {"volume": "selective_volume", "dilution": "selective_dilution"}
REPEATABLE = "titre", "final_cells", "ignore"  # several lines may hold these
WITHOUT = {  # what a sheet means that lacks one of these
    "plating_efficiency": "whole cultures were plated",
    "selective_dilution": "nothing was diluted",
}
CODE = "mapping_mismatch"


class NewLine(NamedTuple):
    """A row or a column that the mapping would take for counts."""

    text: str  # its label or its heading
    place: tuple[int, int]  # of that text
    cells: list[Cell]
    option: str  # that gives it a role
    name: str  # by which that option finds it
    taken_for: str  # 'a sample' or 'a culture'

    def choice(self, label: str, role: str, *asks: str, **options: Any) -> Choice:
        return choice(label, *asks, **{self.option: {self.name: role}}, **options)


def is_culture_number(cell: Cell) -> bool:
    text = shown(cell)
    return text.isdigit() or kind(text) is Kind.NUMBER or bool(names.CULTURE_NAME.fullmatch(text))


def _quantity(role: str) -> str:
    return SAME_AS.get(role, role)


def _names_a_quantity(text: str) -> bool:
    """Return whether a text such as 'Mean', 'ul' or '10^-5' can be no culture's name."""
    is_bare_amount = names.states_an_amount(text) and not parse_heading(text).name
    return names.names_no_culture(text) or names.role(text) == "amount" or is_bare_amount


def _in_the_sheet(block: Block) -> set[str]:
    """Return the quantities that the table finds on this sheet."""
    roles = {*block.rows.values(), *block.cell_roles.values()}
    roles.update(column.spec.role for column in block.columns)
    return set(map(_quantity, roles))


def _likely_roles(block: Block, text: str) -> list[str]:
    """Return what a line with this text could hold, the likeliest first."""
    named = str(names.role(text))
    is_dilution = names.has_word(text, names.DILUTION_WORDS)
    if named == "titre" or names.states_an_amount(text):
        return ["titre"] if names.states_an_amount(text) else ["titre", "final_cells"]
    if named in ("amount", "dilution") and is_dilution:
        return ["dilution", "titre_dilution"]
    if named in ("amount", "volume"):
        return ["volume", "culture_volume", "titre_volume", "plating_efficiency"]
    if named in m.VALUES:
        return [named]
    if names.names_no_culture(text) or named == "summary":
        return ["final_cells"]  # as 'Total' may
    respelt = [rule.role for rule in block.spec.rows if rule.role in m.VALUES]
    return [*respelt, "final_cells", "titre", "plating_efficiency"]


def _are_words(cells: Sequence[Cell]) -> bool:
    kinds = {kind(cell) for cell in cells if not is_rough(cell) and has_growth(cell) is None}
    return Kind.TEXT in kinds and kinds.isdisjoint(COUNT_LIKE)


def _is_possible(role: str, line: NewLine) -> bool:
    """Return whether the line could have the role, by the size of its numbers."""
    cells = line.cells
    numbers = [rough_value(cell) for cell in cells if kind(cell) is Kind.NUMBER]
    if role == "count":
        are_cells = min(numbers, default=0) >= LEAST_TITRE
        return not (are_cells or _are_words(cells) or any(0 < number < 1 for number in numbers))
    if role == "final_cells":
        return max(numbers, default=0) * split_scale(line.text)[1] >= MOST_COLONIES
    if role == "titre":
        return 1 <= max(numbers, default=0) < PLAINLY_CELLS
    return role != "plating_efficiency" or 0 < max(numbers, default=0) <= 1


def _reading(
    block: Block, mapping: m.Mapping, label: str, roles: Sequence[tuple[NewLine, str]]
) -> Iterator[Choice]:
    """Yield the choice that gives the lines these roles, unless it could lead nowhere."""
    in_sheet = _in_the_sheet(block)
    tally = Counter(_quantity(role) for _, role in roles)
    is_taken = (role in in_sheet or n > 1 for role, n in tally.items() if role not in REPEATABLE)
    if any(is_taken) or not all(_is_possible(role, line) for line, role in roles):
        return
    given = amounts.given(mapping.constants) - {"plating_efficiency"}  # volumes take its place
    if block.millilitres is None and any(parse_heading(line.text).unit for line, _ in roles):
        given -= VOLUMES  # they may have been given in another unit
    at_hand = {*in_sheet, *given, *tally}
    titres = [parse_heading(line.text) for line, role in roles if role == "titre"]
    for amount in ("dilution", "volume") if titres else ():
        if all(getattr(heading, amount) for heading in titres):
            at_hand.add(f"titre_{amount}")
    asks = []
    if tally.keys() & {"titre", *amounts.OF_TITRES}:
        if "titre" not in at_hand:
            return
        asks += amounts.lacking_for_titres(at_hand)
    if tally.keys() & {*SAME_AS.values()} or tally.keys() == {"culture_volume"}:
        if "plating_efficiency" in at_hand:
            return
        asks += amounts.lacking_for_plating(at_hand)
    options: dict[str, Any] = defaultdict(dict)
    for line, role in roles:
        options[line.option][line.name] = role
        # A dilution of 0.1 could also be a culture that was concentrated tenfold.
        is_diluted = _quantity(role) == "selective_dilution"
        if is_diluted and _is_possible("plating_efficiency", line):
            options["selective"] = {"concentrated": False}
    yield choice(label, *dict.fromkeys(asks), **options)


def _as_sample(block: Block, mapping: m.Mapping, line: NewLine) -> Iterator[Choice]:
    """Yield the readings of a column as a sample, whose heading may say what was plated."""
    in_sheet = _in_the_sheet(block)
    has_own_share = not in_sheet.isdisjoint(("plating_efficiency", "selective_dilution"))
    if has_own_share or not parse_heading(line.text).dilution:
        yield line.choice("it is a sample", "count")
        return
    at_hand = in_sheet | amounts.given(mapping.constants)
    label = "it is a sample, diluted as its heading says"
    yield line.choice(label, "count", *amounts.lacking_for_plating(at_hand), amounts_in_text="read")
    if at_hand.isdisjoint(("plating_efficiency", *VOLUMES)):
        whole = {"culture_volume": 1, "selective": {"volume": 1}, "amounts_in_text": "read"}
        yield line.choice(f"{label}, and an undiluted plate got a whole culture", "count", **whole)
    label = "it is a sample, and its heading is only a name"
    yield line.choice(label, "count", amounts_in_text="ignore")


def _of_one(block: Block, mapping: m.Mapping, line: NewLine) -> Iterator[Choice]:
    for role in dict.fromkeys(_likely_roles(block, line.text)):
        label = MEANINGS.get(role, f"it holds the {role.replace('_', ' ')}")
        yield from _reading(block, mapping, label, [(line, role)])
    if _is_possible("count", line) and line.taken_for == "a sample":
        yield from _as_sample(block, mapping, line)
    elif _is_possible("count", line):
        yield line.choice("it holds a culture", "count")
    if line.option == "column_roles" and block.having("label"):
        yield line.choice("it tells samples apart", "label")
    yield line.choice(MEANINGS["ignore"], "ignore")


def _of_bench_lines(block: Block, mapping: m.Mapping, lines: Sequence[NewLine]) -> Iterator[Choice]:
    """Yield the readings of several volumes, dilutions and titres, which depend on one another."""
    named = [(line, str(names.bench_role(line.text))) for line in lines]
    yield from _reading(block, mapping, "each holds what its name says", named)
    of_titres = [(line, f"titre_{role}" if role in SAME_AS else role) for line, role in named]
    if of_titres != named:
        label = "the volume or dilution is that of the titre plates"
        yield from _reading(block, mapping, label, of_titres)
    yield from _reading(block, mapping, "they play no part", [(line, "ignore") for line in lines])


def _about(block: Block, mapping: m.Mapping, lines: Sequence[NewLine]) -> Asked:
    first = lines[0]
    if len(lines) == 1:
        choices = list(_of_one(block, mapping, first))
    else:
        choices = list(_of_bench_lines(block, mapping, lines))
    subject = listed(line.text for line in lines) if first.text else "this column"
    cause = f"The mapping would take {subject} for {first.taken_for}, by its place alone."
    units = {parse_heading(line.text).unit for line in lines} - {None}
    if units and any(option.asks for option in choices):
        is_in_ml = block.millilitres == 1 if block.millilitres else "ml" in units
        cause += f" Give any volume in {'ml' if is_in_ml else 'µl'}."
    return questions.ask(block.grid, [line.place for line in lines], cause, choices, CODE)


def _out_of_series(block: Block) -> list[SheetColumn]:
    """Return the columns that a run takes for cultures, though their headings say otherwise."""
    stems = {
        column: stem(column.heading)
        for column in block.having("count")
        if block.heading_rows and ":" in column.spec.column and not column.spec.heading_labels
    }
    for usual, n_columns in Counter(stems.values()).most_common(1):
        if "#" in usual and 2 * n_columns > len(stems):
            return [column for column in stems if stems[column] != usual]
    if not block.having("label"):  # the headings may be the words of a title
        return []
    return [column for column in stems if _names_a_quantity(column.heading)]


def _doubtful_samples(block: Block) -> Iterator[SheetColumn]:
    """Yield the columns in an open run of samples whose headings may name something else."""
    if not block.heading_rows or block.kind_column is not None:
        return
    headings = {column: parse_heading(column.heading) for column in block.having("count")}
    # What every sample's heading says of plating can be in the mapping's constants.
    are_alike = len({(heading.dilution, heading.volume) for heading in headings.values()}) == 1
    for column, heading in headings.items():
        spec = column.spec
        is_sample = names.surely_a_sample(column.heading)
        if names.states_an_amount(column.heading):
            # '(1:10)' and '1:10 dilution' change a number. 'WT 1/10' or 'WT (2 ml)' may be a name.
            is_marked = "(1:" in column.heading or names.has_word(
                column.heading, names.DILUTION_WORDS
            )
            is_sample = (are_alike or not is_marked) and names.surely_a_sample(heading.name or "-")
        if spec.heading_labels and spec.heading is None and ":" in spec.column and not is_sample:
            yield column


def _new_columns(block: Block) -> Iterator[NewLine]:
    for column in [*_out_of_series(block), *_doubtful_samples(block)]:
        cells = [column.cells[row] for row in block.rows]
        if column.spec.heading_labels:
            taken_for = "a sample"
            is_harmless = not column.heading and all(cell == "" for cell in cells)
        else:
            taken_for = "a culture"
            is_only_odd = not column.heading or names.surely_a_sample(column.heading)
            is_harmless = is_only_odd and not _are_words(cells)  # it draws a warning
        if not is_harmless:
            place = block.top, column.index
            name = letter(column.index)
            yield NewLine(column.heading, place, cells, "column_roles", name, taken_for)


def _odd_labels(block: Block, column: SheetColumn) -> dict[int, str]:
    """Return by row the labels that are no culture's, on the rows that no rule names."""
    texts = {row: shown(column.cells[row]) for row in block.rows if row not in block.rules}
    worded = {text for text in set(texts.values()) if text and not text.isdigit()}
    worded -= set(block.spec.names)
    odd = set(filter(_names_a_quantity, worded))
    words = {
        text
        for text in worded - odd
        if not is_culture_number(text) and not any(map(str.isdigit, text))
    }
    # Blanks stand for cultures only where the column is known to label rows, and not for remarks.
    is_of_labels = any(rule.column == letter(column.index) for rule in block.spec.rows)
    others = [text for text in texts.values() if text not in odd] if words else []
    n_numbered = sum(is_culture_number(text) if text else is_of_labels for text in others)
    if n_numbered >= NUMBERED_SHARE * len(others):
        odd |= words
    return {row: text for row, text in texts.items() if text in odd}


def _new_rows(block: Block) -> Iterator[NewLine]:
    """Yield the labelled rows where the samples are columns, since such a row bears on them all."""
    counts = block.having("count")
    if not counts or block.having("label", "kind") or block.spec.one_sample_a_row:
        return
    asked = set()
    for column in block.having("ignore", "numbering"):
        if column.index > counts[0].index or names.role(column.heading) == "notes":
            continue
        checkpoint()
        for row, text in _odd_labels(block, column).items():
            unstated = [own for own in counts if (row, own.index) not in block.cell_roles]
            cells = [own.cells[row] for own in unstated]
            if text.casefold() in asked or all(cell == "" for cell in cells):
                continue
            asked.add(text.casefold())
            name = text if kind(text) is Kind.TEXT else questions.here(block.grid, row + 1)
            yield NewLine(text, (row, column.index), cells, "row_roles", name, "a culture")


def _option_of(role: str) -> str | None:
    """Return the option that gives the quantity, such as selective.volume, if there is one."""
    plates, _, part = _quantity(role).partition("_")
    if plates in ("selective", "titre") and part:
        return f"{plates}.{part}"
    return role if role in m.VALUES and role in Assumptions.model_fields else None


def _lost_rows(block: Block, mapping: m.Mapping) -> Iterator[Asked]:
    """Ask about each row whose absence would change a number.

    Without its titres or final cells, a sample only has no rate. Without the divider above them,
    they would be taken for counts.
    """
    at_hand = _in_the_sheet(block) | amounts.given(mapping.constants)
    if "final_cells" in at_hand or "titre" not in at_hand:
        at_hand.update(amounts.OF_TITRES)
    if "plating_efficiency" in at_hand:
        at_hand.update(SAME_AS.values())
    elif not amounts.lacking_for_plating(at_hand):
        at_hand.add("plating_efficiency")
    for rule in block.spec.rows:
        if rule.row or not rule.column or not rule.text or rule.role in ("ignore", "count"):
            continue
        is_needed = rule.role in m.VALUES and rule.role != "final_cells"
        if not (is_needed or rule.below) or _quantity(rule.role) in at_hand:
            continue
        place = block.top, index_of(rule.column)
        choices = []
        if option := _option_of(rule.role):
            choices.append(choice("one value holds for every sample", option))
        if _quantity(rule.role) not in (*VOLUMES, *amounts.OF_TITRES):  # these have no usual value
            label = WITHOUT.get(_quantity(rule.role), "it does not apply to this sheet")
            choices.append(choice(label, row_roles={rule.text: "ignore"}))
        cause = (
            f"The mapping takes {rule.role} from the row '{rule.text}', which this sheet lacks."
            " Put that row back, or say what holds in its place."
        )
        yield questions.ask(block.grid, [place], cause, choices, CODE)


def of(block: Block, mapping: m.Mapping) -> list[Asked]:
    """Return the questions on a table's lines. A new row may be a lost one under another name."""
    rows = list(islice(_new_rows(block), MOST_ASKED))
    lines = [*islice(_new_columns(block), MOST_ASKED), *rows]
    of_bench = [line for line in lines if names.bench_role(line.text)]
    groups = [of_bench, *([line] for line in lines if line not in of_bench)]
    asked = [_about(block, mapping, group) for group in groups if group]
    return asked if rows else [*asked, *islice(_lost_rows(block, mapping), MOST_ASKED)]


def notes(blocks: Sequence[Block]) -> Iterator[Note]:
    """Yield a note on each heading that is out of series, and was still read as a culture."""
    for block in blocks:
        for column in _out_of_series(block):
            cause = (
                f"The mapping takes '{column.name}' for a culture, by its place alone. If it is"
                " none, say what it is in column_roles."
            )
            place = block.grid.place(block.top, column.index)
            yield Note("column_taken_for_culture", f"{place}: {cause}")
