"""What each column of a table of mutants is. Where that is in doubt, its owner is asked."""

from collections.abc import Mapping, Sequence

from mutrate.errors import InputError, listed, shorten
from mutrate.reading import questions
from mutrate.reading.classes import vocabulary
from mutrate.reading.classes.table import SHAPE, KnownLabels, MutantColumn, MutantTable
from mutrate.reading.formats.grid import key, letter
from mutrate.reading.guessing import names
from mutrate.schemas.mapping import ClassesRole
from mutrate.schemas.questions import Choice

Roles = dict[MutantColumn, ClassesRole]
MOST_CHOICES = 12
SHORTEST_SERIES = 3  # 1, 2, 3 may number the rows; 1, 2 says little


def _question(
    table: MutantTable, columns: Sequence[MutantColumn], cause: str, *choices: Choice
) -> InputError:
    cells = [(table.heading_row, column.index) for column in columns]
    return questions.refusal([questions.ask(table.grid, cells, cause, choices[:MOST_CHOICES])])


def _role_choice(label: str, column: MutantColumn, role: ClassesRole) -> Choice:
    return questions.choice(label, classes_roles={column.heading: role})


def _headings(columns: Sequence[MutantColumn]) -> str:
    return listed(column.heading for column in columns)


def having(roles: Roles, role: ClassesRole) -> list[MutantColumn]:
    """Return the columns with this role, from left to right."""
    columns = [column for column in roles if roles[column] == role]
    return sorted(columns, key=lambda column: column.index)


def _named(table: MutantTable, name: str, *, by_letter: bool) -> MutantColumn | None:
    """Return the column with this heading, or one much like it, or else with this letter."""
    matches = [column for column in table.columns if column.heading == name]
    matches += [column for column in table.columns if key(column.heading) == key(name) != ""]
    if by_letter:
        matches += [column for column in table.columns if letter(column.index) == name.upper()]
    return matches[0] if matches else None


def stated(
    table: MutantTable, saved: Mapping[str, ClassesRole], given: Mapping[str, ClassesRole]
) -> Roles:
    """Return the roles that a saved mapping states, with those of the options over them."""
    if "kind" in given.values():
        saved = {name: "ignore" if role == "kind" else role for name, role in saved.items()}
    roles: Roles = {}
    for wishes in saved, given:
        for name, role in wishes.items():
            if column := _named(table, name, by_letter=wishes is given):
                roles[column] = role
            elif wishes is given or role == "kind":  # next week may lack a strain, or a kind
                detail = (
                    f"The table of mutants has no column '{shorten(name)}'. It has"
                    f" {_headings(table.columns)}."
                )
                raise InputError("unknown_column", detail, "classes")
    return roles


def label_of(column: MutantColumn, labels: KnownLabels) -> str | None:
    """Return the label of the counts that has the column's heading, or else most of its values."""
    for name in labels:
        if key(name) == key(column.heading):
            return name
    best = max(labels, key=lambda name: len(labels[name] & column.values), default=None)
    if best is None:
        return None
    n_shared = len(labels[best] & column.values)
    return best if 2 * n_shared >= min(len(column.values), len(labels[best])) > 0 else None


def label_in_headings(columns: Sequence[MutantColumn], labels: KnownLabels) -> str | None:
    """Return the label whose values head these columns, as where each strain has a column."""
    headings = {column.heading.casefold() for column in columns}
    best = max(labels, key=lambda name: len(labels[name] & headings), default=None)
    return best if best is not None and labels[best] & headings else None


def _is_label(column: MutantColumn, labels: KnownLabels) -> bool:
    """Return whether it holds a label of the counts. Numbers alone are no proof of that."""
    label = label_of(column, labels)
    if label is None:
        return False
    if key(label) == key(column.heading):
        return True
    if vocabulary.names_kinds(column.heading) or names.marks_repeats(label):
        return False
    is_plain_label = names.role(column.heading) == "label" and not _is_description(column)
    return is_plain_label or not column.is_numeric


def _is_description(column: MutantColumn) -> bool:
    """Return whether it says which mutant a row is, or when it was found."""
    heading = column.heading
    is_remark = names.role(heading) == "notes" and not names.has_word(heading, {"status"})
    return vocabulary.names_a_mutant(heading) or names.marks_repeats(heading) or is_remark


def _plain_role(column: MutantColumn, labels: KnownLabels) -> ClassesRole | None:
    """Return the role that a column has whatever the table's layout, if it has one."""
    if _is_label(column, labels):
        return "label"
    if label_in_headings([column], labels):
        return "tally" if column.is_numeric or not column.values else None
    if names.has_word(column.heading, names.ONE_CULTURE):
        return "culture"
    if not column.values:
        return "tally" if vocabulary.names_a_usual_kind(column.heading) else "ignore"
    if vocabulary.names_a_usual_kind(column.heading) or vocabulary.names_kinds(column.heading):
        return "ignore" if "%" in column.heading else None
    if column.is_numeric and vocabulary.names_no_kind(column.heading):
        return None
    if _is_description(column) or vocabulary.names_a_share(column.heading):
        return "ignore"
    return None


def _check_no_other_label(table: MutantTable, columns: Sequence[MutantColumn]) -> None:
    """Ask before adding up the mutants of strains or drugs that the counts do not tell apart."""
    for column in columns:
        if names.role(column.heading) != "label" or vocabulary.names_kinds(column.heading):
            continue
        if len(column.values) > 1:
            cause = (
                f"'{column.heading}' tells mutants apart, and is no label of the counts. Give the"
                " counts that label too, or spell its values as they do."
            )
            ignore = _role_choice("its mutants are to be added up", column, "ignore")
            is_kind = questions.choice("it gives the kinds", kind_column=column.heading)
            raise _question(table, [column], cause, ignore, is_kind)


def _holds_changes(column: MutantColumn) -> bool:
    """Return whether it gives changes, although its heading may name a place: 'Codon change'."""
    if names.has_word(column.heading, {"change", "substitution"}):
        return True
    return 2 * sum(map(vocabulary.names_a_change, column.values)) > len(column.values)


def _kind_column(table: MutantTable, columns: Sequence[MutantColumn]) -> MutantColumn | None:
    """Return the one column that can give the kinds, or None if they can only be headings."""
    texts = [
        column
        for column in columns
        if not column.is_numeric or key(column.heading) in vocabulary.ONE_KIND
    ]
    if not texts and len(columns) == 1 and columns[0].is_yes_or_no:  # confirmed: 1 or 0
        return columns[0] if not vocabulary.names_a_tally(columns[0].heading) else None
    candidates = [
        column
        for column in texts
        if vocabulary.names_kinds(column.heading)
        or _holds_changes(column)
        or (len(column.values) > 1 and not names.has_word(column.heading, vocabulary.PLACE_WORDS))
    ]
    if not candidates and sum(column.is_numeric for column in columns) < 2:
        candidates = texts
    if len(candidates) > 1:
        cause = f"The kind of mutation could be in any of {_headings(candidates)}."
        choices = [
            questions.choice(f"it is in '{column.heading}'", kind_column=column.heading)
            for column in candidates
        ]
        raise _question(table, candidates, cause, *choices)
    return candidates[0] if candidates else None


def _numbers_the_rows(column: MutantColumn) -> bool:
    """Return whether the column counts 1, 2, 3, …, perhaps starting again for each strain."""
    texts = list(column.texts.values())
    expected = 1
    for text in texts:
        if text not in ("1", str(expected)):
            return False
        expected = int(text) + 1
    return str(SHORTEST_SERIES) in texts


def _beside_kinds(table: MutantTable, numeric: Sequence[MutantColumn], roles: Roles) -> Roles:
    """Return the roles of the columns of numbers, in a table with a column of kinds."""
    numeric = [
        column for column in numeric if not names.has_word(column.heading, vocabulary.PLACE_WORDS)
    ]
    totals = [column for column in numeric if vocabulary.names_a_total(column.heading)]
    others = [column for column in numeric if column not in totals]
    if having(roles, "tally"):  # a strain that the counts lack is then reported as unmatched
        is_by_sample = not any(vocabulary.names_a_tally(c.heading) for c in having(roles, "tally"))
        return dict.fromkeys(others, "tally") if is_by_sample else {}
    named = [column for column in others if vocabulary.names_a_tally(column.heading)]
    if len(named) == 1:
        may_be_serial = key(named[0].heading) == "number" and _numbers_the_rows(named[0])
        if not may_be_serial:
            return {named[0]: "tally"}
    if doubtful := named or numeric:
        cause = f"It is not clear whether {_headings(doubtful)} says how many mutants a row holds."
        choices = [_role_choice(f"'{column.heading}' does", column, "tally") for column in doubtful]
        ignored = {column.heading: "ignore" for column in numeric}
        one_each = questions.choice("each row is one mutant", classes_roles=ignored)
        raise _question(table, doubtful, cause, one_each, *choices)
    return {}


def _kinds_as_headings(numeric: Sequence[MutantColumn]) -> Roles:
    """Return the roles of the columns of numbers, in a table with no column of kinds."""
    roles: Roles = {}
    for column in numeric:
        heading = column.heading
        is_tested = names.has_word(heading, vocabulary.TESTED_WORDS)
        if vocabulary.names_a_usual_kind(heading) or vocabulary.names_no_kind(heading):
            roles[column] = "tally"
        elif is_tested or vocabulary.names_a_total(heading) or vocabulary.names_a_tally(heading):
            roles[column] = "total"
        elif key(heading) not in vocabulary.PLACE_WORDS:
            roles[column] = "tally"
    return roles


def _check_no_kind_mistaken(table: MutantTable, roles: Roles, given: Roles) -> None:
    """Ask about a heading that may or may not be a kind, as 'repeat loss' and 'total indels'."""
    for column, role in roles.items():
        heading = column.heading
        if column in given or not column.is_numeric or vocabulary.names_a_share(heading):
            continue
        may_be_kind = role in ("ignore", "culture") and not vocabulary.says_only_which_row(heading)
        may_be_subtotal = role == "tally" and vocabulary.names_a_total(heading)
        if may_be_kind or may_be_subtotal:
            cause = f"It is not clear whether '{heading}' is one of the kinds."
            is_kind = _role_choice("it is", column, "tally")
            raise _question(table, [column], cause, is_kind, _role_choice("not", column, "ignore"))


def _check_complete(table: MutantTable, roles: Roles, given: Roles, labels: KnownLabels) -> None:
    kinds = having(roles, "kind")
    tallies = having(roles, "tally")
    shares = [
        column
        for column in table.columns
        if vocabulary.names_a_share(column.heading) and column.is_numeric and column not in given
    ]
    if shares and not tallies:
        raise table.error(
            shares[0],
            table.heading_row,
            "holds shares. An interval depends on how many mutants were sequenced, so give the"
            " number of each kind",
        )
    for role in "kind", "total":
        several = having(roles, role)
        is_by_sample = role == "kind" and not tallies and label_in_headings(several, labels)
        if len(several) > 1 and not is_by_sample:
            cause = f"Only one of {_headings(several)} can be the {role}."
            choices = [
                _role_choice(f"'{column.heading}' is not", column, "ignore") for column in several
            ]
            raise _question(table, several, cause, *choices)
    if not kinds and len(tallies) + len(having(roles, "total")) < 2:
        cause = f"None of {_headings(table.columns)} clearly gives kinds of mutation. {SHAPE}"
        choices = [
            questions.choice(f"'{column.heading}' does", kind_column=column.heading)
            for column in table.columns
            if roles[column] != "label"
        ]
        raise _question(table, table.columns, cause, *choices)


def guess(table: MutantTable, labels: KnownLabels, given: Roles) -> Roles:
    """Return a role for every column. Those in `given` are kept."""
    roles = dict(given)
    by_heading = {key(column.heading) for column in table.columns} & set(map(key, labels))
    for column in table.columns:
        role = None if column in given else _plain_role(column, labels)
        is_second = key(label_of(column, labels) or "") in by_heading - {key(column.heading)}
        if role and not (role == "label" and is_second):
            roles[column] = role
    undecided = [column for column in table.columns if column not in roles]
    _check_no_other_label(table, undecided)
    lists = [column for column in undecided if not column.is_numeric]
    if not having(roles, "label") and label_in_headings(lists, labels):
        roles |= dict.fromkeys(lists, "kind")  # each strain's mutants are listed under its name
    if not having(roles, "kind") and (kind := _kind_column(table, undecided)):
        roles[kind] = "kind"
    numeric = [column for column in undecided if column.is_numeric and column not in roles]
    if having(roles, "kind"):
        roles |= _beside_kinds(table, numeric, roles)
    else:
        roles |= _kinds_as_headings(numeric)
    roles = {column: roles.get(column, "ignore") for column in table.columns}
    _check_complete(table, roles, given, labels)
    if not having(roles, "kind"):
        _check_no_kind_mistaken(table, roles, given)
    return roles
