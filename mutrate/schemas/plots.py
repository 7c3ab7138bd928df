"""Figures: the body of the matching route, and a format."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from mutrate.schemas.batch import BatchRequest, CompareOptions
from mutrate.schemas.distribution import DistributionRequest
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import LIST, WORD, Name, Request, example
from mutrate.schemas.models import ModelsRequest
from mutrate.schemas.plan import PlanRequest

FigureFormat = Literal["svg", "png", "pdf"]
FigureSize = Literal["small", "medium", "large"]
Orientation = Literal["horizontal", "across", "vertical", "upright"]
EXAMPLE_CLASSES = {
    "samples": [
        {
            "name": "wild type",
            "counts": [0, 3, 1, 14, 2, 6, 1, 2, 41, 5, 3, 9],
            "classes": {"transition": 6, "transversion": 4},
        },
        {
            "name": "mutant",
            "counts": [52, 31, 88, 240, 45, 61, 39, 130, 72, 58, 47, 95],
            "classes": {"transition": 12, "transversion": 0},
        },
    ],
    "final_cells": 2e8,
}


def _word_or_list(value: Any) -> str:
    """Return the branch of `Order` to validate, so that a mistake gets one complaint."""
    return WORD if isinstance(value, str) else LIST


Order = Annotated[
    Annotated[Annotated[list[Name], Field(max_length=300)], Tag(LIST)]
    | Annotated[Literal["rate"], Tag(WORD)],
    Discriminator(_word_or_list),
]


class FigureOptions(Request):
    format: FigureFormat = "svg"
    title: Name | None = None
    size: FigureSize | None = Field(None, description="89, 120 or 183 mm wide, with type to match.")


class GroupsFigureOptions(FigureOptions):
    """The options of every figure that sets samples or groups side by side."""

    order: Order | None = Field(
        None,
        description="'rate' for the lowest rate first; or the names of samples or groups, or values"
        " of their labels, to put first in this order. By default the reference comes first.",
    )
    orientation: Orientation | None = Field(
        None,
        description="The direction of the rate's axis: horizontal (or across), or vertical (or"
        " upright). By default it is horizontal, but vertical for kinds of mutation.",
    )
    italic: list[Name] | None = Field(
        None,
        max_length=50,
        description="Labels, such as the strain, whose values are genotypes to set in italics."
        " 'name' stands for the samples' own names. Δ and 'wild type' stay upright.",
    )

    @property
    def is_vertical(self) -> bool:
        """Whether the rate's axis is asked to run up the page."""
        return self.orientation in ("vertical", "upright")


class RowsFigureOptions(GroupsFigureOptions):
    fold_changes: bool = Field(False, description="Draw those over `reference` beside the rates.")
    colour_by: Name | None = Field(
        None, description="A label, each of whose values gets its own colour and marker."
    )
    p_values: bool = Field(
        False, description="Write each row's adjusted p-value against `reference`."
    )


class RatesFigureOptions(RowsFigureOptions):
    by: list[Name] | None = Field(
        None, max_length=50, description="Labels to group and order samples by."
    )


class ExperimentFigureOptions(RowsFigureOptions):
    against: Name | None = Field(
        None, description="A covariate, to draw rates against it with the fitted lines."
    )


class EstimatePlot(FigureOptions, EstimateRequest):
    pass


class ScanPlot(FigureOptions, ScanRequest):
    pass


class RatesPlot(RatesFigureOptions, CompareOptions, BatchRequest):
    pass


class ExperimentPlot(ExperimentFigureOptions, ExperimentRequest):
    pass


class ClassesPlot(GroupsFigureOptions, ExperimentRequest):
    model_config = example(EXAMPLE_CLASSES)

    by: list[Name] | None = Field(  # type: ignore[assignment]
        None,
        max_length=50,
        description="The labels that name a group, as in an experiment. Without it, each sample is"
        " drawn.",
    )


class ModelsPlot(FigureOptions, ModelsRequest):
    pass


class PlanPlot(FigureOptions, PlanRequest):
    model_config = example({"alpha": 2, "fold_change": 2, "n": 24, "repeats": 3, "assay_sd": 0.3})


class DistributionPlot(FigureOptions, DistributionRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "k_max": 60})
