"""The request and the service of each route, by its path. `plot_jobs` lists those of figures."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mutrate.schemas.batch import BatchRequest, CompareRequest
from mutrate.schemas.distribution import (
    DistributionRequest,
    IdentifiabilityRequest,
    PgfRequest,
    QuantileRequest,
)
from mutrate.schemas.estimate import EstimateRequest, ScanRequest
from mutrate.schemas.experiment import ExperimentRequest
from mutrate.schemas.fields import Request
from mutrate.schemas.files import (
    BatchFileOptions,
    CompareFileOptions,
    ExperimentFileOptions,
    FileOptions,
)
from mutrate.schemas.models import ModelsRequest
from mutrate.schemas.plan import PlanRequest
from mutrate.schemas.simulate import SimulateRequest, StudyRequest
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
    """The type of a route's request, and the function that makes a job of one."""

    request: type[Request]
    service: Callable[..., Job[Any]]


ROUTES = {
    "/distribution": Route(DistributionRequest, distribution.probabilities),
    "/distribution/quantile": Route(QuantileRequest, distribution.quantiles),
    "/distribution/pgf": Route(PgfRequest, distribution.pgf),
    "/distribution/identifiability": Route(IdentifiabilityRequest, distribution.identifiability),
    "/simulate": Route(SimulateRequest, simulate.simulate),
    "/simulate/study": Route(StudyRequest, simulate.study),
    "/estimate": Route(EstimateRequest, estimate.estimate),
    "/estimate/scan": Route(ScanRequest, estimate.scan),
    "/estimate/batch": Route(BatchRequest, batch.batch),
    "/estimate/file": Route(BatchFileOptions, files.estimate),
    "/estimate/models": Route(ModelsRequest, models.models),
    "/estimate/models/file": Route(FileOptions, files.model_choice),
    "/estimate/read": Route(FileOptions, files.read),
    "/compare": Route(CompareRequest, compare.compare),
    "/compare/file": Route(CompareFileOptions, files.comparisons),
    "/experiment": Route(ExperimentRequest, experiment.experiment),
    "/experiment/file": Route(ExperimentFileOptions, files.experiments),
    "/plan": Route(PlanRequest, plan.plan),
}
