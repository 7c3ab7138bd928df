"""Each job by the name of its route: its request and its service. `plot_jobs` lists its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mutrate.schemas import batch as batches
from mutrate.schemas import distribution as laws
from mutrate.schemas import estimate as estimates
from mutrate.schemas import files as uploads
from mutrate.schemas import plan as plans
from mutrate.schemas import simulate as simulations
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import Request
from mutrate.schemas.models import ModelsRequest
from mutrate.services import (
    batch,
    compare,
    distribution,
    estimate,
    experiment,
    files,
    models,
    plan,
    simulate,
)
from mutrate.services.job import Job


@dataclass(frozen=True)
class Route:
    request: type[Request]
    service: Callable[..., Job[Any]]


ROUTES = {
    "/distribution": Route(laws.DistributionRequest, distribution.probabilities),
    "/distribution/quantile": Route(laws.QuantileRequest, distribution.quantiles),
    "/distribution/pgf": Route(laws.PgfRequest, distribution.pgf),
    "/distribution/identifiability": Route(
        laws.IdentifiabilityRequest, distribution.identifiability
    ),
    "/simulate": Route(simulations.SimulateRequest, simulate.simulate),
    "/simulate/study": Route(simulations.StudyRequest, simulate.study),
    "/estimate": Route(estimates.EstimateRequest, estimate.estimate),
    "/estimate/scan": Route(estimates.ScanRequest, estimate.scan),
    "/estimate/batch": Route(batches.BatchRequest, batch.batch),
    "/estimate/file": Route(uploads.BatchFileOptions, files.estimate),
    "/estimate/models": Route(ModelsRequest, models.models),
    "/estimate/models/file": Route(uploads.FileOptions, files.model_choice),
    "/estimate/read": Route(uploads.FileOptions, files.read),
    "/compare": Route(batches.CompareRequest, compare.compare),
    "/compare/file": Route(uploads.CompareFileOptions, files.comparisons),
    "/experiment": Route(ExperimentRequest, experiment.experiment),
    "/experiment/file": Route(uploads.ExperimentFileOptions, files.experiments),
    "/plan": Route(plans.PlanRequest, plan.plan),
}
