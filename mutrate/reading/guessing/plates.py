"""A row per plate: the column that says which plates are selective, and what its words mean."""

from collections.abc import Sequence

from mutrate.reading.formats.grid import key, letter, shown
from mutrate.reading.guessing import labels, names
from mutrate.reading.guessing.table import Column, Table
from mutrate.schemas import mapping as m

KINDS: dict[str, m.RowRole] = {
    word: "count" if word in names.SELECTIVE else "titre"
    for word in names.SELECTIVE | names.NONSELECTIVE
}
MOST_KINDS = 20  # unknown ones that are asked about
MEANINGS: list[tuple[str, m.RowRole]] = [
    ("these plates are selective", "count"),
    ("they are titres of the final cultures", "titre"),
    ("they are neither, such as the inoculum", "ignore"),
]


def find_column(table: Table, rules: Sequence[m.Row]) -> Column | None:
    told = {rule.column for rule in rules if rule.role == "titre" and not rule.row}
    counted = {rule.column for rule in rules if rule.role == "count" and not rule.row}
    for column in table.having("kind", "label", "numbering", None):
        words = {key(shown(cell)) for cell in set(column.filled)}
        known = words & KINDS.keys()
        if letter(column.index) in told & counted and len(table.having("count")) == 1:
            return column
        if column.role == "kind":
            worded = words and all(word.isalpha() and len(word) > 1 for word in words)
            if column.chosen or known or worded:
                return column
        elif known & {"selective", "nonselective"} or (
            known == words and len(known) > 1 and table.having("plating_efficiency")
        ):
            return column
    return None


def titres(table: Table, plate: Column, positions: Sequence[int]) -> set[int]:
    """The positions that hold no culture. An unknown word is asked about if no sample is free of
    it."""
    texts = labels.filled_down(table, plate, positions)
    table.use(plate, "kind")
    plate.role = "kind"
    firsts = {text.casefold(): at for at, text in reversed(texts.items()) if text}
    roles = {text: table.stated.get(at) or KINDS.get(key(text)) for text, at in firsts.items()}
    table.rules += [
        m.Row(column=letter(plate.index), text=texts[firsts[text]], role=role)
        for text, role in sorted(roles.items())
        if role
    ]
    return {at for at, text in texts.items() if roles.get(text.casefold()) != "count"}


def ask_of_unknown(table: Table, plate: Column, samples: Sequence[Sequence[int]]) -> None:
    """An unknown kind fails its own sample. It is a question if it would fail them all."""
    known = {(rule.text or "").casefold() for rule in table.rules}
    unknown = [
        [
            at
            for at in positions
            if (text := shown(plate.cells[at]).casefold()) and text not in known
        ]
        for positions in samples
    ]
    if all(unknown):
        firsts = {
            shown(plate.cells[at]).casefold(): at
            for at in sorted((at for each in unknown for at in each), reverse=True)
        }
        as_label = table.roles(f"'{plate.name}' only labels samples", {plate: "label"})
        for position in sorted(firsts.values())[:MOST_KINDS]:
            table.ask_of_row(
                plate, position, "is no kind of plate, such as selective or nonselective", *MEANINGS
            )
            table.asked[-1].question.choices.append(as_label)
