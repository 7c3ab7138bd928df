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


class UnreadSample(Request):
    """A sample whose data could not be used. The request lists it with no counts."""

    sample: Text
    code: f.Name
    message: Text


class Record(Request):
    """What a request cannot say: where its samples came from. It changes no number."""

    files: list[Text] = Field([], description="The names of the files that were read.")
    warnings: list[RecordedWarning] = []
    steps: list[RecordedWarning] = Field(
        [], description="What the reader made of the plates, where the request holds the result."
    )
    corrections: list[Correction] = []
    failed: list[UnreadSample] = []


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
    warnings: list[Notice] = Field(
        [], description="Doubts about the workbook, such as an edit that is not read."
    )
