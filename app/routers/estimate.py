from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas.batch import BatchAnswer, BatchRequest, TableFormat
from mutrate.schemas.estimate import EstimateAnswer, EstimateRequest, ScanAnswer, ScanRequest
from mutrate.schemas.files import (
    BatchFileOptions,
    FileAnswer,
    FileOptions,
    ModelsFileAnswer,
    ReadAnswer,
    TableOptions,
)
from mutrate.schemas.models import ModelsAnswer, ModelsRequest
from mutrate.services import batch, files, models
from mutrate.services import estimate as services

router = make_router("/estimate", "Estimation")
TABLES = openapi.files("csv", "xlsx")


@router.post("", response_model=EstimateAnswer)
async def estimate(body: EstimateRequest, http: Request) -> Response:
    """α, and the mutation rate if `final_cells` is given, from one sample."""
    return await respond(http, services.estimate, body)


@router.post("/scan", response_model=ScanAnswer)
async def scan(body: ScanRequest, http: Request) -> Response:
    """The fit at each δ of a grid, and the best δ. The paper's table has `rho` estimated."""
    return await respond(http, services.scan, body)


@router.post("/batch", response_model=BatchAnswer, responses=TABLES)
async def estimate_batch(
    body: BatchRequest, http: Request, format: TableFormat = "json"
) -> Response:
    """Many samples. One that fails gets an `error`, and the others their estimates."""
    return await respond(http, batch.batch, body, format)


@router.post(
    "/file",
    response_model=FileAnswer,
    responses=TABLES,
    openapi_extra=openapi.upload(BatchFileOptions, TableOptions),
)
async def estimate_file(http: Request) -> Response:
    """Every sample of a CSV, TSV, text, XLSX, XLS or ODS file."""
    return await respond_to_file(http, files.estimate, BatchFileOptions)


@router.post("/models", response_model=ModelsAnswer, responses=TABLES)
async def choose_model(
    body: ModelsRequest, http: Request, format: TableFormat = "json"
) -> Response:
    """The standard model and each single departure from it: which fits, and the rates under
    each."""
    return await respond(http, models.models, body, format)


@router.post(
    "/models/file",
    response_model=ModelsFileAnswer,
    responses=TABLES,
    openapi_extra=openapi.upload(FileOptions, TableOptions),
)
async def choose_model_for_file(http: Request) -> Response:
    """The same for the samples of a file."""
    return await respond_to_file(http, files.model_choice, FileOptions)


@router.post("/read", response_model=ReadAnswer, openapi_extra=openapi.upload(FileOptions))
async def read_file(http: Request) -> Response:
    """How a file would be read, with a request body for each sample. Nothing is estimated."""
    return await respond_to_file(http, files.read, FileOptions, tabular=False)
