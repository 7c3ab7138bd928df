"""What guessing rules return, and the draft that collects it.

A rule is a function of a draft. It yields findings, and changes nothing. `Draft.after` returns the
next draft, so a layout is read by a list of rules.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from mutrate.reading import questions
from mutrate.reading.formats.cells import Kind, kind
from mutrate.reading.formats.grid import key, letter
from mutrate.reading.guessing.names import Role
from mutrate.reading.guessing.table import Column, Line, Row, Table
from mutrate.schemas import mapping as m
from mutrate.schemas.files import FileOptions, Layout
from mutrate.schemas.questions import Choice
from mutrate.stats.lazy import lazy
from mutrate.stats.notes import Note
from mutrate.stats.progress import checkpoint

MOST_ROLES = 100  # that one option can hold
MOST_ASKED = 20  # questions of one kind about one table
LONGEST_KEY = 250  # characters of a heading by which an option can name its column


class Verdict(NamedTuple):
    """The role of a column or a row, with the reason for it."""

    line: Line
    role: Role | None
    reason: str
    is_settled: bool  # if not, later rules may find otherwise, and the line is not yet read
    details: Mapping[str, Any]  # more fields for the line's entry in the mapping


class Question(NamedTuple):
    asked: questions.Asked
    lines: Sequence[Line]  # which the mapping leaves unknown
    is_optional: bool = False  # it is worth asking only if the file is refused anyway


class TableFields(NamedTuple):
    fields: Mapping[str, Any]  # of the mapping's table


Finding = Verdict | Question | Note | TableFields | m.Row | m.Cells
Findings = Iterable[Finding]
FindingT = TypeVar("FindingT")
Rule = Callable[["Draft"], Findings]


def seems(line: Line, role: Role | None, reason: str) -> Verdict:
    """Return a first opinion of the line."""
    return Verdict(line, role, reason, False, {})


def read_as(line: Line, role: Role | None, reason: str, **details: Any) -> Verdict:
    """Return the verdict that puts the line in the mapping."""
    return Verdict(line, role, reason, True, details)


@dataclass(frozen=True)
class Draft:
    table: Table
    options: FileOptions
    given: frozenset[str]  # the quantities that the options give, by their roles' names
    chosen: frozenset[Line] = frozenset()  # the columns whose roles the options give
    layout: Layout = "rows"
    verdicts: Mapping[Line, Verdict] = field(default_factory=dict)
    remainder: tuple[Finding, ...] = ()  # the findings that are no verdicts
    fallbacks: frozenset[str] = frozenset()  # those of `given` that yield to the file's own

    def after(self, *rules: Rule) -> "Draft":
        """Return the draft with the findings of each rule, which sees those of the ones before."""
        draft = self
        for rule in rules:
            verdicts = dict(draft.verdicts)
            remainder = list(draft.remainder)
            for finding in rule(draft):
                checkpoint()
                if not isinstance(finding, Verdict):
                    remainder.append(finding)
                    continue
                earlier = verdicts.get(finding.line, finding)
                details = {**earlier.details, **finding.details}
                verdicts[finding.line] = finding._replace(details=details)
            draft = replace(draft, verdicts=verdicts, remainder=tuple(remainder))
        return draft

    def found(self, kind_of_finding: type[FindingT]) -> list[FindingT]:
        return [finding for finding in self.remainder if isinstance(finding, kind_of_finding)]

    @lazy
    def questions(self) -> list[Question]:
        return self.found(Question)

    @lazy
    def in_question(self) -> set[Line]:
        blocking = [question for question in self.questions if not question.is_optional]
        return {line for question in blocking for line in question.lines}

    def role(self, line: Line) -> Role | None:
        return self.verdicts[line].role if line in self.verdicts else None

    def served(self, line: Line) -> tuple[str, ...]:
        """Return the headings of the counts that the line serves, or none if it serves all."""
        return tuple(self.verdicts[line].details.get("serves", ()))

    def is_open(self, line: Line) -> bool:
        """Return whether the line is still neither read nor asked about."""
        is_settled = line in self.verdicts and self.verdicts[line].is_settled
        return not is_settled and line not in self.in_question

    def having(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.table.columns if self.role(column) in roles]

    def open(self, *roles: Role | None) -> list[Column]:
        return [column for column in self.having(*roles) if self.is_open(column)]

    def chosen_as(self, *roles: Role) -> list[Column]:
        """Return the columns to which the options give one of these roles."""
        return [column for column in self.having(*roles) if column in self.chosen]

    @lazy
    def known(self) -> frozenset[str]:
        """Return the roles that the options give, or that some line is sure to have."""
        sure = [line for line, verdict in self.verdicts.items() if verdict.is_settled]
        return self.given | {str(self.role(line)) for line in [*sure, *self.chosen]}

    @lazy
    def without_fallbacks(self) -> "Draft":
        """Return the draft as it would be without the options that yield to the file."""
        return replace(self, given=self.given - self.fallbacks, fallbacks=frozenset())

    @lazy
    def positions(self) -> Sequence[int]:
        """Return the positions of the rows that no rule has set apart."""
        apart = {line.index for line in self.verdicts if isinstance(line, Row)}
        return [position for position, row in enumerate(self.table.rows) if row not in apart]

    def _option_key(self, line: Line) -> str:
        """Return the name by which an option finds the line. A row's label finds all its like."""
        grid = self.table.grid
        if isinstance(line, Row):
            is_worded = kind(line.heading) is Kind.TEXT
            return line.heading if is_worded else questions.here(grid, line.index + 1)
        name = letter(line.index)
        is_unique = self.table.heading_tally[key(line.heading)] == 1
        if is_unique and key(line.heading) and len(line.heading) < LONGEST_KEY:
            name = line.heading
        return f"totals!{name}" if grid.totals else name

    def choice(self, label: str, roles: Mapping[Any, str], *asks: str, **options: Any) -> Choice:
        """Return the choice that gives these lines these roles."""
        for line, role in list(roles.items())[:MOST_ROLES]:
            option = "row_roles" if isinstance(line, Row) else "column_roles"
            options.setdefault(option, {})[self._option_key(line)] = role
        return questions.choice(label, *asks, **options)

    def ask(self, lines: Sequence[Line], cause: str, *choices: Choice) -> Question:
        """Return a question about these lines, which points at their headings."""
        top = (self.table.heading_rows or self.table.rows[:1])[-1]
        cells = [
            (line.index, line.label_column) if isinstance(line, Row) else (top, line.index)
            for line in lines
        ]
        return Question(questions.ask(self.table.grid, cells, cause, choices), lines)
