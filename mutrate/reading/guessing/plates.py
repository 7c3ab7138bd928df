"""A row per plate: the column that says which plates are selective, and what its words mean."""

from collections.abc import Sequence

from mutrate.errors import listed
from mutrate.reading.formats.grid import key, letter, shown
from mutrate.reading.guessing import labels, names
from mutrate.reading.guessing.draft import MOST_ASKED, Draft, Findings, read_as
from mutrate.reading.guessing.table import Column
from mutrate.schemas import mapping as m

KINDS: dict[str, m.RowRole] = dict.fromkeys(names.SELECTIVE, "count")
KINDS.update(dict.fromkeys(names.NONSELECTIVE, "titre"))
MOST_KINDS = 6
OF_SELECTION = names.SELECTIVE_AGENTS | {"antibiotic", "selective", "selection"}
OF_NO_SELECTION = names.PLAIN_MEDIA | {"plain", "total", "antibiotic", "selection"}
NEGATIONS = {"no", "non", "without"}
MEANINGS = {
    "count": "these plates are selective",
    "titre": "they are titres of the final cultures",
    "ignore": "they are neither, such as the inoculum",
}


def _sets_drug_against_titre(draft: Draft, column: Column) -> bool:
    """Return whether its few words are such as Rif and LB, or antibiotic and titre."""
    if len(draft.having("count")) != 1 or len(column.tally) > MOST_KINDS:
        return False
    texts = set(map(shown, column.tally))
    drugs = {
        text
        for text in texts
        if names.has_word(text, OF_SELECTION) and not names.has_word(text, NEGATIONS)
    }
    others = texts - drugs
    if any(names.has_word(text, names.TITRE_WORDS | {"non", "permissive"}) for text in others):
        return bool(drugs) or names.has_word(column.heading, {"type", "kind", "plate", "agar"})
    return bool(drugs) and any(names.has_word(text, OF_NO_SELECTION) for text in others)


def _holds_kinds(draft: Draft, column: Column) -> bool:
    if column.is_numeric and column not in draft.chosen:
        return False
    own_words = {key(shown(cell)) for cell in column.tally}
    known = own_words & KINDS.keys()
    if draft.role(column) == "kind":
        is_worded = own_words and all(word.isalpha() and len(word) > 1 for word in own_words)
        return bool(column in draft.chosen or known or is_worded)
    if known & {"selective", "nonselective"} or _sets_drug_against_titre(draft, column):
        return True
    return known == own_words and len(known) > 1 and bool(draft.having("plating_efficiency"))


def find_column(draft: Draft, rules: Sequence[m.Row]) -> Column | None:
    """Return the column of kinds of plate. `rules` are what the options say of rows."""
    with_titres = {rule.column for rule in rules if rule.role == "titre" and not rule.row}
    with_counts = {rule.column for rule in rules if rule.role == "count" and not rule.row}
    told = with_titres & with_counts if len(draft.having("count")) == 1 else set()
    for column in draft.having("kind", "label", "numbering", None):
        if column in draft.chosen and draft.role(column) == "label" and not draft.options.group_by:
            continue
        if letter(column.index) in told or _holds_kinds(draft, column):
            return column
    return None


def read_kinds(draft: Draft, column: Column) -> Findings:
    """Read the column, with a rule for each of its words that is known."""
    fill_down = labels.is_written_once(draft, column)
    yield read_as(column, "kind", "it says which plates are selective", fill_down=fill_down)
    first_rows = {column.texts[position].casefold(): position for position in draft.positions[::-1]}
    for text, position in sorted(first_rows.items()):
        role = draft.table.stated.get(draft.table.rows[position]) or KINDS.get(key(text))
        if text and role:
            yield m.Row(column=letter(column.index), text=column.texts[position], role=role)


def _roles_by_word(draft: Draft) -> dict[str, m.RowRole]:
    return {(rule.text or "").casefold(): rule.role for rule in draft.found(m.Row)}


def selective_positions(draft: Draft, column: Column) -> list[int]:
    roles = _roles_by_word(draft)
    texts = labels.filled_texts(draft, column)
    return [
        position for position in draft.positions if roles.get(texts[position].casefold()) == "count"
    ]


def ask_of_mixed_drugs(draft: Draft, column: Column) -> Findings:
    """Refuse to pool the plates of two drugs, such as Rif and Nal, that are both selective."""
    roles = _roles_by_word(draft)
    drugs = {text for text in roles if roles[text] == "count" and key(text) not in KINDS}
    texts = labels.filled_texts(draft, column)
    for positions in labels.samples_of(draft) if len(drugs) > 1 else ():
        own = {key(texts[i]): texts[i] for i in positions if texts[i].casefold() in drugs}
        if len(own) > 1:
            cause = (
                f"{listed(own.values())} are selective plates of one sample. If they are different"
                " drugs, name those in a column of their own, and repeat the titres for each. If"
                " they are one, spell them alike."
            )
            yield draft.ask([column], cause)
            return


def ask_of_unknown_kinds(draft: Draft, column: Column) -> Findings:
    """An unknown kind fails its own sample. It is a question if it would fail them all."""
    known = {"", *_roles_by_word(draft)}
    unknown = {
        position for position in draft.positions if column.texts[position].casefold() not in known
    }
    if not unknown or any(map(unknown.isdisjoint, labels.samples_of(draft))):
        return
    first_rows = {column.texts[position].casefold(): position for position in sorted(unknown)[::-1]}
    for position in sorted(first_rows.values())[:MOST_ASKED]:
        row = draft.table.row(position, column)
        choices = [draft.choice(label, {row: role}) for role, label in MEANINGS.items()]
        choices.append(draft.choice(f"'{column.name}' only labels samples", {column: "label"}))
        cause = f"'{row.heading}' is no kind of plate, such as selective or nonselective."
        yield read_as(row, "unknown", "its kind is not known")
        yield draft.ask([row], cause, *choices)
