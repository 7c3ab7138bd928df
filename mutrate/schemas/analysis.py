"""An analysis: all that is needed to compute an answer again, as a saved workbook holds it."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mutrate.schemas import fields as f
from mutrate.schemas.experiment import EXAMPLE_EXPERIMENT
from mutrate.schemas.fields import Notice, Request, example

AnalysisRoute = Literal[
    "/distribution",
    "/distribution/quantile",
    "/distribution/pgf",
    "/distribution/identifiability",
    "/simulate",
    "/simulate/study",
    "/estimate",
    "/estimate/scan",
    "/estimate/batch",
    "/estimate/models",
    "/compare",
    "/experiment",
    "/plan",
]
LONGEST_CELL = 32_767  # characters, which is Excel's limit
LONGEST_MESSAGE = 20_000  # characters, which leaves room in a cell
Text = Annotated[str, Field(max_length=LONGEST_CELL)]


class RecordedWarning(Request):
    """A doubt that was raised when the laboratory's files were read."""

    code: f.Name
    message: Text
    sample: Text | None = Field(None, description="null if it concerns the files as a whole.")


class Correction(Request):
    """A cell of the laboratory's file that was read as something other than it holds."""

    file: Text | None = None
    sheet: Text | None = None
    cell: f.Name = Field(description="As in a spreadsheet, such as B7.")
    was: Text = Field("", description="What the file holds.")
    now: Text = Field("", description="What was read in its place.")
    reason: Text | None = None
    sample: Text | None = Field(
        None, description="The assay that the cell belongs to. Several are parted by semicolons."
    )


class UnreadSample(Request):
    """A sample whose data could not be used. The request lists it with no counts."""

    sample: Text
    code: f.Name
    message: Text


PlateHeading = Literal[
    "culture", "count", "volume", "dilution", "fraction", "final_cells", "censored_at",
    "frequency", "pooled from",
]  # fmt: skip
PlateCells = dict[PlateHeading, Text | float]


class AsCounted(Request):
    """The fields of an assay that its request does not show."""

    fields: dict[str, Any] = Field({}, description="Its own, as in a sample.")
    inherited: dict[str, Any] = Field({}, description="Those that were given for all assays.")


class PlateRows(Request):
    """An assay's plates of one kind, where a workbook had more than the request shows."""

    sample: Text | None = Field(None, description="null for those at the top of the request.")
    plate: Literal["selective", "titre"]
    cultures: f.ListOf[float | None] = Field(
        description="The number of each used plate's culture. Selective plates may share one."
    )
    beside: f.ListOf[PlateCells] = Field(
        [], description="The cells of each used plate that no request holds, by their headings."
    )
    left_out: f.ListOf[PlateCells] = Field(
        [], description="The cells of each other plate, such as a lost one, by their headings."
    )
    before_adding: AsCounted | None = Field(
        None, description="If plates share a culture: the single ones, whose sums the request has."
    )


class BlankAssay(Request):
    """An assay whose selective plates are all still blank, or one that is excluded from a batch."""

    name: f.Name
    position: int = Field(ge=0, le=10**9, description="How many assays stand before it.")
    fields: dict[str, Any] = Field({}, description="Its labels and own settings, as in a sample.")
    excluded_because: Text | None = None


class UnreadAssay(AsCounted):
    """The settings of an assay that failed for a bad cell. Its plates are all `left_out`."""

    name: f.Name
    warnings: f.ListOf[RecordedWarning] = Field([], description="They apply once it is mended.")


class WorkedTitre(AsCounted):
    """The titre plates of an assay whose request has only their final cells."""

    name: f.Name | None = Field(None, description="null if the request is its one sample.")
    is_exact: bool = Field(True, description="Whether the final cells have no standard error.")


class AwaitedExperiment(Request):
    """The design of an experiment that is answered as a comparison, until it has repeats."""

    within: f.ListOf[f.Name] = []
    repeat_labels: f.ListOf[f.Name] = Field(description="The comparison adds these to within.")
    request: dict[str, Any] = Field(description="The fields that the comparison does not take.")
    figure: dict[str, Any] = Field({}, description="The options that its figure does not take.")


class Uncounted(Request):
    """What a workbook's input sheets hold beside the request. Saving writes it back there."""

    plates: f.ListOf[PlateRows] = []
    assays: f.ListOf[BlankAssay] = []
    unread: f.ListOf[UnreadAssay] = []
    worked_titres: f.ListOf[WorkedTitre] = []
    to_mend: dict[f.Name, Text] = Field(
        {}, description="By an assay's name: what must be mended before its rows can be used."
    )
    experiment: AwaitedExperiment | None = None
    is_template: bool = Field(False, description="If so, a blank volume draws a warning.")


class Record(Request):
    """What a request cannot say: where its samples came from. It changes no number."""

    files: f.ListOf[Text] = Field([], description="The names of the files that were read.")
    warnings: f.ListOf[RecordedWarning] = []
    steps: f.ListOf[RecordedWarning] = Field(
        [], description="What the reader was told, what it left out, and what it made of plates."
    )
    corrections: f.ListOf[Correction] = []
    failed: f.ListOf[UnreadSample] = []
    volume_unit: Literal["ml", "µl"] | None = Field(
        None, description="Of all the request's volumes, if it is known. Their cells then show it."
    )
    uncounted: Uncounted | None = None


class Analysis(Request):
    model_config = example({"route": "/experiment", "request": EXAMPLE_EXPERIMENT})

    route: AnalysisRoute = Field(description="The JSON route, also for samples read from a file.")
    request: dict[str, Any] = Field(description="A body for that route.")
    figure: dict[str, Any] = Field(
        {}, description="The options of its figure, as its /plot route takes them."
    )
    record: Record = Record()


class SavedAnalysis(Analysis):
    """What /analysis/open answers, and what /analysis/save takes."""

    saved_with: Text | None = Field(
        None, description="The version of mutrate that wrote the workbook. Saving ignores it."
    )
    warnings: f.ListOf[Notice] = Field(
        [], description="Doubts about the workbook, such as an edit that is not read."
    )
