from collections.abc import Callable
from typing import Any, TypeVar

from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond
from mutrate.schemas.plots import (
    ClassesPlot,
    DistributionPlot,
    EstimatePlot,
    ExperimentPlot,
    FigureFormat,
    FigureOptions,
    ModelsPlot,
    PlanPlot,
    RatesPlot,
    ScanPlot,
)
from mutrate.services import plot_jobs
from mutrate.services.job import Document, Job
from mutrate.settings import Settings

P = TypeVar("P", bound=FigureOptions)
router = make_router("/plot", "Figures")
FIGURE: dict[str, Any] = {
    "response_class": Response,
    "responses": openapi.figure(),
}


async def _draw(
    http: Request,
    service: Callable[[P, Settings], Job[Document]],
    body: P,
    format: FigureFormat | None,
) -> Response:
    """The format may stand in the query, as it does for tables, or in the body."""
    format = format or body.format
    return await respond(http, service, body.model_copy(update={"format": format}), format)


@router.post("/fit", **FIGURE)
async def plot_fit(
    body: EstimatePlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """The observed upper tail against the fitted one."""
    return await _draw(http, plot_jobs.fit, body, format)


@router.post("/profile", **FIGURE)
async def plot_profile(
    body: EstimatePlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """The likelihood of α with its interval, or the α–ρ region when ρ is estimated."""
    return await _draw(http, plot_jobs.profile, body, format)


@router.post("/scan", **FIGURE)
async def plot_scan(body: ScanPlot, http: Request, format: FigureFormat | None = None) -> Response:
    """The estimates and the fit along δ."""
    return await _draw(http, plot_jobs.scan, body, format)


@router.post("/rates", **FIGURE)
async def plot_rates(
    body: RatesPlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """Rates with intervals across samples."""
    return await _draw(http, plot_jobs.rates, body, format)


@router.post("/experiment", **FIGURE)
async def plot_experiment(
    body: ExperimentPlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """Each group's rate, with its repeats beside it."""
    return await _draw(http, plot_jobs.experiment, body, format)


@router.post("/classes", **FIGURE)
async def plot_classes(
    body: ClassesPlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """The rate of each kind of mutation, in each sample or group."""
    return await _draw(http, plot_jobs.classes, body, format)


@router.post("/models", **FIGURE)
async def plot_models(
    body: ModelsPlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """The observed upper tail against that of each model."""
    return await _draw(http, plot_jobs.models, body, format)


@router.post("/distribution", **FIGURE)
async def plot_distribution(
    body: DistributionPlot, http: Request, format: FigureFormat | None = None
) -> Response:
    """The probabilities of a model."""
    return await _draw(http, plot_jobs.distribution, body, format)


@router.post("/plan", **FIGURE)
async def plot_plan(body: PlanPlot, http: Request, format: FigureFormat | None = None) -> Response:
    """A plan's power, or else its precision, over repeats and cultures."""
    return await _draw(http, plot_jobs.plan, body, format)
