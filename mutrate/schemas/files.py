"""How to read a laboratory's file, and the account of how it was read."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from mutrate.schemas import fields as f
from mutrate.schemas.analysis import Correction, RecordedWarning, Uncounted
from mutrate.schemas.batch import (
    BatchAnswer,
    CompareAnswer,
    CompareOptions,
    FailedSample,
    Named,
    Sharing,
    TableFormat,
)
from mutrate.schemas.bench import Amount
from mutrate.schemas.corrections import Corrections
from mutrate.schemas.estimate import ForManySamples
from mutrate.schemas.experiment import ExperimentAnswer, ExperimentOptions
from mutrate.schemas.fields import Answer, Notice, Request, Response
from mutrate.schemas.mapping import (
    AmountsInText,
    BlankLabels,
    BlankUpperEnds,
    CellRole,
    ClassesRole,
    ColumnRole,
    CountsAre,
    Decimal,
    Delimiter,
    Mapping,
    RowRole,
    TooMany,
    Words,
)
from mutrate.schemas.models import ModelsAnswer
from mutrate.schemas.questions import Question, SheetCells

Layout = Literal["list", "rows", "columns", "plates", "sample_rows"]
MOST_FILES = 200
FEW = Field(max_length=100)


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes


@dataclass(frozen=True)
class Upload:
    files: Sequence[File]
    totals: File | None = None
    classes: File | None = None

    @property
    def extras(self) -> dict[str, File]:
        """Return the files that go with the counts, by the names of their fields in a form."""
        files = {"totals": self.totals, "classes": self.classes}
        return {name: file for name, file in files.items() if file is not None}


def _column(what: str) -> Any:
    return Field(None, description=f"The column of {what}, by its heading or letter.")


class ReadOptions(Request):
    """Each overrides a guess."""

    layout: Layout | None = Field(
        None,
        description=(
            "list: one sample. rows: a row per culture. columns: a column per sample. plates: a"
            " row per plate. sample_rows: a row per sample."
        ),
    )
    sheet: f.Name | None = Field(
        None, description="A workbook's sheet, by name or by number from 1; or all."
    )
    header_row: Annotated[f.Count, f.WHOLE] | None = Field(
        None, description="The row of headings; 0 if there is none."
    )
    group_by: f.ListOf[f.Name] | None = Field(
        None, description="The label columns that tell samples apart; 'none' pools all rows."
    )
    ignore_columns: f.ListOf[f.Name] | None = Field(None, description="Columns to leave unread.")
    count_column: f.Name | None = _column("colony counts")
    final_cells_column: f.Name | None = _column("final cells")
    plating_efficiency_column: f.Name | None = _column("plated fractions")
    rho_column: f.Name | None = _column("rho")
    delta_column: f.Name | None = _column("delta")
    plate_column: f.Name | None = _column("plate kinds, selective or nonselective")
    cultures: f.Size | None = Field(
        None, description="The true number of cultures in each sample; those not listed are zeros."
    )
    delimiter: Delimiter | None = Field(None, description="Between the cells of a text file.")
    decimal: Decimal | None = Field(None, description="The decimal mark.")
    encoding: f.Name | None = Field(None, description="Of a text file, such as cp1250.")
    mapping: Mapping | None = Field(
        None,
        description="What each part of the file is, as an earlier answer's read.mapping gave it.",
    )
    column_roles: Annotated[dict[f.Name, ColumnRole], FEW] | None = Field(
        None,
        description='What columns are, by heading or letter, as in {"lb": "titre"}.'
        " A span such as C:F names several.",
    )
    row_roles: Annotated[dict[f.Name, RowRole], FEW] | None = Field(
        None, description='What rows are, by label or number, as in {"Master": "ignore"}.'
    )
    cell_roles: Annotated[dict[f.Name, CellRole], FEW] | None = Field(
        None, description='What cells are, as in {"D2": "culture_volume", "I2:I6": "titre"}.'
    )
    multiplied_by: Amount | None = Field(
        None, description="The factor by which the counts were already multiplied for a dilution."
    )
    too_many: TooMany | None = Field(
        None, description="Values that stand for too many to count, and so for censored_at or more."
    )
    titre_error: bool | None = Field(
        None,
        description=(
            "Whether intervals include the error of final cells. By default they do for titres"
            " with volumes, and not for the plates layout with fractions or for averaged cells."
        ),
    )
    words: Words | None = Field(
        None, description='What words mean wherever they stand, as in {"lost": "missing"}.'
    )
    blank_labels: BlankLabels | None = Field(
        None, description="Whether a blank label takes the one above it, or is kept as a label."
    )
    amounts_in_text: AmountsInText | None = Field(
        None, description="Whether 1:10 or 50 µl in a name or a remark says what was plated."
    )
    classes_sheet: f.Name | None = Field(
        None,
        description=(
            "The sheet that lists the sequenced mutants: in the classes file, or else beside the"
            " counts. 'none' reads no such sheet."
        ),
    )
    kind_column: f.Name | None = _column("kinds of mutation in the table of mutants")
    classes_roles: Annotated[dict[f.Name, ClassesRole], FEW] | None = Field(
        None, description='What the columns of the table of mutants are, as in {"hits": "tally"}.'
    )
    counts_are: CountsAre | None = Field(
        None,
        description=(
            "colonies: as written. wells: + or 1 is growth, and − or 0 is none. lower_ends: each"
            " count of a frequency table starts a range, which ends before the next."
        ),
    )
    blank_upper_ends: BlankUpperEnds | None = Field(
        None,
        description="Whether a count above every range, with no upper end, is exact or 'or more'.",
    )
    corrections: Corrections | None = Field(
        None,
        description='Cells to read as something else, as in [{"cell": "B7", "value": "31"}], with'
        " a file and a sheet if there are several. A mapping does not keep them.",
    )


class FileOptions(ForManySamples, ReadOptions):
    pass


class BatchFileOptions(Sharing, FileOptions):
    pass


class CompareFileOptions(CompareOptions, BatchFileOptions):
    pass


class ExperimentFileOptions(ExperimentOptions, BatchFileOptions):
    pass


class TableOptions(Request):
    format: TableFormat = "json"


class SkippedCell(Response):
    cell: str = Field(description="As in a spreadsheet, such as B7.")
    row: int
    column: str
    value: str
    reason: str
    sample: str | None
    file: str | None = None
    sheet: str | None = None


class IgnoredColumn(Response):
    column: str
    reason: str


class ClassesRead(Response):
    sheet: str | None
    columns: dict[str, ClassesRole] = Field(description="Column → what it was read as.")


class Read(Response):
    format: Literal["text", "workbook"]
    encoding: str | None
    delimiter: Delimiter | None
    sheet: str | None
    sheets: list[str]
    layout: Layout
    header_row: int | None
    title_rows: list[int]
    columns: list[str] = Field(description="Every column that holds anything.")
    columns_used: dict[str, str] = Field(description="Column → what it was read as.")
    columns_ignored: list[IgnoredColumn]
    cells_skipped: list[SkippedCell] = Field(description="The first thousand.")
    cells_skipped_total: int
    cells_unused: list[SkippedCell] = Field(
        description="The first thousand numbers that play no part, and are not listed above."
    )
    cells_unused_total: int
    mapping: dict[str, Any] = Field(description="The one followed: save it, edit it, give it back.")
    questions: list[Question] = Field(description="On samples that failed for want of an answer.")
    classes: ClassesRead | None = Field(None, description="Of the table of mutants, if any.")
    corrections: list[Correction] = Field([], description="The cells that were corrected.")
    saved_design: dict[str, Any] | None = Field(
        None,
        description="Only for a saved analysis or a template: its options that are not a sample's,"
        " such as by, reference and exclude.",
    )


class ReadSample(Named):
    request: dict[str, Any] = Field(
        description="A body for /estimate, or with a name for /estimate/batch."
    )
    warnings: list[Notice]
    working: list[str] = Field([], description="The arithmetic on volumes, dilutions and titres.")


class ReadAnswer(Answer):
    samples: list[ReadSample | FailedSample]
    read: Read
    cells: list[SheetCells] = []
    steps: list[RecordedWarning] = Field(
        [], description="What was made of the plates, for the record of a saved analysis."
    )
    volume_unit: Literal["ml", "µl"] | None = Field(
        None, description="Of the samples' volumes, if the files show it."
    )
    uncounted: Uncounted | None = Field(
        None, description="The plates that the requests do not show, for a saved analysis."
    )


class FileAnswer(BatchAnswer):
    read: Read


class CompareFileAnswer(CompareAnswer):
    read: Read


class ExperimentFileAnswer(ExperimentAnswer):
    read: Read


class ModelsFileAnswer(ModelsAnswer):
    read: Read
