"""Figures: the body of the matching route, and a format."""

from typing import Literal

from mutrate.schemas.batch import BatchRequest
from mutrate.schemas.distribution import DistributionRequest
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import Name, Request, example
from mutrate.schemas.models import ModelsRequest

FigureFormat = Literal["svg", "png", "pdf"]


class FigureOptions(Request):
    format: FigureFormat = "svg"
    title: Name | None = None


class EstimatePlot(FigureOptions, EstimateRequest):
    pass


class ScanPlot(FigureOptions, ScanRequest):
    pass


class RatesPlot(FigureOptions, BatchRequest):
    pass


class ExperimentPlot(FigureOptions, ExperimentRequest):
    pass


class ModelsPlot(FigureOptions, ModelsRequest):
    pass


class DistributionPlot(FigureOptions, DistributionRequest):
    model_config = example({"alpha": 4, "delta": 0.1, "k_max": 60})
