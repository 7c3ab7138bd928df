"""What a person has typed and chosen, and the analysis that it comes to.

`POST /analysis/prepare` takes a form of `file`s, `totals`, `classes` and `inputs`, and answers a
`PrepareAnswer`. `POST /analysis/prepare/plan` takes a `PreparePlanRequest` as JSON.

Everything typed is sent as text, and an empty text is the same as none. Nothing that a person can
type or choose makes the request fail: the answer lists it under `problems`.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from mutrate.schemas import fields as f
from mutrate.schemas.analysis import Analysis, Correction
from mutrate.schemas.corrections import Corrections
from mutrate.schemas.fields import Answer, Request, Response, example
from mutrate.schemas.files import Read
from mutrate.schemas.questions import Question, SheetCells
from mutrate.version import __version__

BenchName = Literal[
    "final_cells",
    "plating_efficiency",
    "culture_volume",
    "titre.counts",
    "titre.volume",
    "titre.dilution",
    "selective.volume",
    "selective.dilution",
    "selective.concentrated",
]
PreparedRoute = Literal["/estimate/batch", "/compare", "/experiment"]
Part = Literal[
    "file",
    "totals",
    "classes",
    "mapping",
    "reading",
    "corrections",
    "bench",
    "samples",
    "settings",
    "design",
    "exclude",
    "figure",
]

Typed = Annotated[str, Field(max_length=100_000)]
Chosen = Annotated[str, Field(max_length=1000)]
TypedFields = Annotated[dict[f.Name, Typed], Field(max_length=200)]
LabelNames = Annotated[list[f.Name], Field(max_length=50)]


class SampleEdits(Request):
    """What is typed in one sample's row. It takes the place of what the file gives."""

    labels: dict[f.Name, Chosen] = Field({}, max_length=50, description="Label → its value.")
    bench: dict[BenchName, Typed] = {}


class CovariateChoice(Request):
    label: f.Name
    log: bool = False
    per_group: bool = False


class DesignChoices(Request):
    """The choices that a person has made. Each that is absent or null is proposed.

    One that no longer fits the data is the problem `choice_lost`. Removing it mends that.
    """

    by: LabelNames | None = Field(
        None, description="The labels that tell groups apart, those of `within` among them."
    )
    within: LabelNames | None = Field(
        None, description="The labels, such as the drug, to compare within; [] for none."
    )
    block: Chosen | None = Field(None, description="The label of the day or batch; '' for none.")
    reference: Chosen | None = Field(
        None, description="What the others are compared with; '' for all pairs."
    )
    covariates: Annotated[list[CovariateChoice], Field(max_length=10)] | None = Field(
        None, description="Numeric labels that the rate depends on. None is ever proposed."
    )
    route: PreparedRoute | None = Field(
        None,
        description="Set by a saved workbook whose route is not the one that its design leads to.",
    )


class PrepareInputs(Request):
    """All that a person has typed or chosen, beside the files."""

    reading: dict[f.Name, Any] = Field(
        {},
        max_length=100,
        description="Read options by name, as text (header_row, cultures, multiplied_by, layout) or"
        " as JSON (column_roles, with as many columns as are selected). The `options` of a"
        " question's choice are merged in here, whatever they name.",
    )
    mapping: dict[str, Any] | None = Field(None, description="A saved mapping, as its file has it.")
    corrections: Corrections = Field([], description="Cells to read as something else.")
    bench: dict[BenchName, Typed] = Field(
        {},
        description="Bench values for all samples, such as 2×10^8, 100 µl, 1:100 or 176 191 183."
        " A sample's own typed value comes first, then the file's, then these. Volumes are in ml"
        " if any has a unit. Send only the fields that are shown.",
    )
    samples: dict[f.Name, SampleEdits] = Field({}, description="By the sample's name.")
    added_labels: LabelNames = Field([], description="Labels that the file does not have.")
    settings: TypedFields = Field(
        {},
        description="Any other field of the route by name, as text: '0,1', '95%', 'estimate',"
        " 'true', 'bootstrap', or JSON for an object. A part of one is named as in tuning.z1."
        " What is estimated has one value for all samples, unless `shared` is 'false' or lists"
        " the parameters.",
    )
    design: DesignChoices = DesignChoices()
    exclude: dict[f.Name, Chosen] = Field({}, description="Each assay to leave out → the reason.")
    figure: dict[f.Name, Any] = Field(
        {},
        max_length=50,
        description="The options of the figure, as its /plot route takes them. Those that this"
        " analysis's figure does not have are left out of it.",
    )
    opened: bool = Field(
        False,
        description="Whether these inputs started from the saved workbook that is the file. While"
        " it is false, the workbook's own are used in their place, and returned as `start_from`.",
    )
    opened_with: Corrections = Field(
        [],
        description="The corrections of that workbook which these inputs already follow. Send it"
        " as `start_from` gave it.",
    )


class PrepareOptions(Request):
    inputs: PrepareInputs = Field(PrepareInputs(), description="As JSON.")


class Place(Response):
    """The input that mends a problem, or that a warning is about."""

    part: Part = Field(description="The file's field in the form, or the part of the inputs.")
    field: str | None = Field(
        None, description="Its key there, such as titre.volume, block or labels.day."
    )
    sample: str | None = Field(None, description="The sample whose row it is in.")
    file: str | None = Field(None, description="As in `cells`.")
    sheet: str | None = None
    cell: str | None = Field(None, description="As in a spreadsheet, such as B7.")


class Remark(Response):
    """A problem or a warning, in words that are fit to be shown as they are."""

    code: str
    message: str
    place: Place | None = None


class BenchValue(Response):
    """What a sample ends with for one bench field."""

    text: str = Field(description="Brief, and rounded: for a placeholder, not to be sent back.")
    source: Literal["sample", "file", "all"] = Field(
        description="Typed in its row, given by the file, or typed for all samples."
    )


class PreparedSample(Response):
    name: str
    labels: dict[str, str] = Field(description="With its edits, and with every label in use.")
    file_labels: dict[str, str] = Field(description="As the file has them, for placeholders.")
    n_cultures: int = Field(description="0 if it could not be read.")
    counts_in_brief: str = Field(
        description='Such as "12 cultures (7, 0, ≥300, …)" or "35 of 96 wells grew"; or empty.'
    )
    bench: dict[BenchName, BenchValue] = Field(description="The values that it uses.")
    working: list[str] = Field(description="The arithmetic on volumes, dilutions and titres.")
    warnings: list[Remark]
    error: Remark | None = Field(description="Why it is left out of the analysis.")
    excluded: str | None = Field(description="The reason, if it is excluded.")
    request: dict[str, Any] | None = Field(
        description="Its own fields, without its name and labels. See `sample_figures`."
    )


class Design(Response):
    """The design as chosen or proposed, with what else can be chosen.

    A list of choices is empty where that choice has no bearing, and need not be shown.
    """

    route: PreparedRoute
    summary: str = Field(description="One or two whole sentences on what will be done.")
    by: list[str]
    by_choices: list[str]
    within: list[str]
    within_choices: list[str]
    block: str | None
    block_choices: list[str]
    reference: str | None
    reference_choices: list[str]
    covariates: list[CovariateChoice]
    covariate_choices: list[str]
    groups: list[str] = Field(description="Their names.")


class Call(Response):
    """A request that is ready to be posted."""

    route: str
    request: dict[str, Any]


class PrepareAnswer(Response):
    problems: list[Remark] = Field(
        description="What must be mended before there is an analysis. A question is not repeated"
        " here, and neither is the error of one sample while others can be analysed."
    )
    questions: list[Question] = Field(
        description="What the file's owner must say. A choice's `options` go into `reading`, and"
        " its `asks` name fields of `bench`, `settings` or `reading`."
    )
    warnings: list[Remark] = Field(
        description="On the reading as a whole, and on typed values that nothing uses."
    )
    read: Read | None = Field(description="How the files were read; null if they were not.")
    mapping: dict[str, Any] | None = Field(description="The one followed, or the best so far.")
    cells: list[SheetCells] = Field(description="With the corrections made.")
    has_fixed_roles: bool = Field(
        False, description="Whether `cells` are a saved workbook's, so that no role can be chosen."
    )
    earlier_corrections: list[Correction] = Field(
        [], description="Those that were on record when the workbook was saved."
    )
    labels: list[str] = Field(description="The columns of labels in the table of samples.")
    bench_fields: list[BenchName] = Field(
        description="The bench fields that the file gives, needs or is given, so must be shown."
    )
    samples: list[PreparedSample]
    design: Design | None = Field(description="null if there is no sample to analyse.")
    analysis: Analysis | None = Field(
        None,
        description="Post its request to its route, or all of it to /analysis/save. null while"
        " there are problems, or questions that leave no sample.",
    )
    plot: Call | None = Field(None, description="The figure of the analysis, with its options.")
    trends: list[Call] = Field([], description="The figure of the rates against each covariate.")
    kinds: Call | None = Field(None, description="The figure of the kinds of mutation, if any.")
    models: Call | None = Field(
        None,
        description="The choice of model, made afresh without any departure that was adopted."
        " /plot/models takes the same request.",
    )
    sample_figures: list[Call] = Field(
        [],
        description="The figures that one sample has. To each request add the values of the"
        " answer's `shared` parameters, and then the sample's `request`.",
    )
    drawn_seed: str | None = Field(
        None, description="A seed that was needed and not given. Keep it as settings.seed."
    )
    start_from: PrepareInputs | None = Field(
        None,
        description="The inputs of a saved workbook that has just been opened, or whose corrected"
        " cells have changed them. This answer used them. Replace all the inputs with them.",
    )
    saved_with: str | None = Field(
        None, description="The version of mutrate that saved the workbook."
    )
    version: str = __version__


class PreparePlanRequest(Request):
    model_config = example(
        {"settings": {"mutation_rate": "2×10^-8", "final_cells": "2e8", "fold_change": "2"}}
    )

    settings: TypedFields = Field(description="Fields of /plan by name, as they were typed.")


class PreparePlanAnswer(Answer):
    request: dict[str, Any] | None = Field(
        description="A body for /plan, which asks for a power of 0.8 if a size is left open and no"
        " goal is given. null while there are problems."
    )
    problems: list[Remark]
