"""A mapping: what each part of a file is. Users save these, so a released version never changes."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from mutrate.schemas import fields as f
from mutrate.schemas.bench import Amount
from mutrate.schemas.estimate import Assumptions, refuse_shared_ranges
from mutrate.schemas.fields import Request
from mutrate.schemas.sample import FieldName

VERSION = 1
MOST_TABLES = 500
ALL_SHEETS = "*"  # no sheet can have this in its name
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space", "none"]
Decimal = Literal["point", "comma"]
Value = Literal[
    FieldName, "cultures",
    # What was done at the bench.
    "culture_volume", "volume", "dilution", "selective_volume", "selective_dilution",
    "titre_volume", "titre_dilution", "titre_fraction",
    # Other tools' ways to state ρ, the probabilities of death and the inoculum.
    "fitness", "death_ratio", "inoculum",
]  # fmt: skip
RowRole = Literal["count", "titre", "ignore", "unknown", Value]
CellRole = Literal["count", "titre", "ignore", "label", Value]
ClassesRole = Literal["label", "kind", "tally", "total", "culture", "ignore"]
Tally = Literal["wells_with_growth", "wells_without_growth"]
# These say more of the count on their row, or stand in its place.
OfCount = Literal["frequency", "counts_high", "wells", Tally]
ColumnRole = Literal[RowRole, "label", "kind", "culture", OfCount, "numbering"]
TALLIES: tuple[Tally, ...] = get_args(Tally)
OF_COUNTS: tuple[OfCount, ...] = get_args(OfCount)
VALUES: tuple[Value, ...] = get_args(Value)

_LETTERS, _NUMBER = "[A-Z]{1,3}", "[1-9][0-9]{0,6}"
AREA = f"^({_LETTERS})({_NUMBER})?(:({_LETTERS})?({_NUMBER})?)?$"
Area = Annotated[str, Field(pattern=AREA)]
Letter = Annotated[str, Field(pattern=f"^{_LETTERS}$")]
RowNumber = Annotated[int, Field(ge=1, le=10**7), f.WHOLE]
Text = Annotated[str, Field(max_length=1300)]  # as long as a heading of four cells
Labels = Annotated[dict[f.Name, f.Label], Field(max_length=20)]
TooMany = Annotated[list[f.Label], Field(max_length=20)]
# `failed_titre` acts only among titres and final cells, so that it can be said of a 0.
NamedMeaning = Literal["missing", "zero", "too_many", "failed_titre"]
# A range, such as 6-10, is the meaning of the date that a spreadsheet made of it.
WordMeaning = NamedMeaning | Annotated[str, Field(pattern=f"^(0|{_NUMBER})-{_NUMBER}$")]
Words = Annotated[dict[f.Name, WordMeaning], Field(max_length=100)]
BlankLabels = Literal["fill_down", "keep"]
CountsAre = Literal["colonies", "lower_ends", "wells"]
BlankUpperEnds = Literal["exact", "open"]
AmountsInText = Literal["read", "ignore"]
Constants = dict[Value, Annotated[float, Field(ge=0, le=1e30)]]


class Column(Request):
    column: Annotated[str, Field(pattern=f"^{_LETTERS}(:({_LETTERS})?)?$")]
    role: ColumnRole
    heading: Text | None = None
    name: f.Name | None = None
    heading_labels: list[f.Name] = Field([], max_length=3)
    labels: Labels = {}
    constants: Constants = {}
    unit: Amount = 1.0
    average: bool = False
    serves: list[Text] = Field([], max_length=6000)
    fill_down: bool = False
    spellings: dict[Text, Text] = {}
    pooled: bool = False
    note: Text | None = None


class Row(Request):
    row: RowNumber | None = None
    column: Letter | None = None
    text: Text | None = None
    role: RowRole
    below: bool = False
    constants: Constants = {}
    unit: Amount = 1.0
    fill_right: bool = False
    note: Text | None = None

    @model_validator(mode="after")
    def _can_be_found(self) -> Self:
        if (self.column is None) != (self.text is None) or not (self.row or self.text):
            raise ValueError("Give a row's number, or its text with the column that holds it")
        return self


class Cells(Request):
    cells: Area
    role: CellRole
    name: f.Name = "sample"
    text: Text | None = None


class Table(Request):
    totals: bool = False
    file: f.Name | None = None
    sheet: f.Name | None = None
    range: Area = "A1:"
    heading_rows: list[RowNumber] = Field([], max_length=3)
    units_row: RowNumber | None = None
    labels: Labels = {}
    columns: list[Column] = Field(min_length=1, max_length=6000)
    rows: list[Row] = Field([], max_length=6000)
    cells: list[Cells] = Field([], max_length=1000)
    names: list[Text] = Field([], max_length=6000)
    label_order: list[Text] = Field([], max_length=6000)
    one_culture_a_row: bool = False
    one_sample_a_row: bool = False
    counts_are: CountsAre | None = None
    blank_upper_ends: BlankUpperEnds | None = None

    @model_validator(mode="after")
    def _headings_agree(self) -> Self:
        if self.heading_rows != sorted(set(self.heading_rows)):
            raise ValueError("heading_rows must rise")
        for each in self.columns:
            if len(each.heading_labels) not in (0, 1, len(self.heading_rows)):
                raise ValueError(
                    f"Column {each.column} needs one heading label, or one for each of heading_rows"
                )
        return self


class ClassesTable(Request):
    """Where the mutants are listed, and what that table's columns are, by their headings."""

    beside_counts: bool = False
    sheet: f.Name | None = None
    roles: dict[Text, ClassesRole] = Field({}, max_length=6000)


class Mapping(Request):
    version: Annotated[int, f.WHOLE]
    tables: list[Table] = Field(min_length=1, max_length=MOST_TABLES)
    constants: Assumptions = Assumptions()
    cultures: f.Size | None = None
    multiplied_by: Amount | None = None
    too_many: TooMany = []
    words: Words = {}
    blank_labels: BlankLabels | None = None
    amounts_in_text: AmountsInText | None = None
    titre_error: bool | None = None
    doubtful_counts: Literal["refuse", "warn"] = "refuse"
    delimiter: Delimiter | None = None
    decimal: Decimal | None = None
    encoding: f.Name | None = None
    classes: ClassesTable | None = None

    @field_validator("version")
    @classmethod
    def _known(cls, version: int) -> int:
        if version != VERSION:
            raise ValueError(
                f"This release opens version {VERSION}; a later one needs a later mutrate"
            )
        return version

    @field_validator("constants")
    @classmethod
    def _has_no_ranges(cls, constants: Assumptions) -> Assumptions:
        refuse_shared_ranges(constants.counts_high)
        return constants

    def saved(self) -> dict[str, Any]:
        """As plain JSON. A constant is kept even at its default, which says that it is known."""
        plain = self.model_dump(exclude_defaults=True, exclude={"constants"})
        constants = self.constants.model_dump(exclude_unset=True, exclude_none=True)
        return plain | ({"constants": constants} if constants else {})
