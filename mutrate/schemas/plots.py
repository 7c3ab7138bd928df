"""Figures: the body of the matching route, and a format."""

from typing import Literal

from pydantic import Field

from mutrate.schemas.batch import BatchRequest, CompareOptions
from mutrate.schemas.distribution import DistributionRequest
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import Name, Request, example
from mutrate.schemas.models import ModelsRequest

FigureFormat = Literal["svg", "png", "pdf"]
FigureSize = Literal["small", "medium", "large"]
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


class FigureOptions(Request):
    format: FigureFormat = "svg"
    title: Name | None = None
    size: FigureSize | None = Field(None, description="89, 120 or 183 mm wide, with type to match.")


class RowsFigureOptions(FigureOptions):
    fold_changes: bool = Field(False, description="Draw those over `reference` beside the rates.")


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


class ClassesPlot(FigureOptions, ExperimentRequest):
    model_config = example(EXAMPLE_CLASSES)

    by: list[Name] | None = Field(  # type: ignore[assignment]
        None,
        max_length=50,
        description="The labels that name a group, as in an experiment. Without it, each sample is"
        " drawn.",
    )


class ModelsPlot(FigureOptions, ModelsRequest):
    pass


class DistributionPlot(FigureOptions, DistributionRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "k_max": 60})
