from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas.batch import CompareAnswer, CompareRequest, TableFormat
from mutrate.schemas.files import CompareFileAnswer, CompareFileOptions, TableOptions
from mutrate.services import compare as services
from mutrate.services import files

router = make_router("/compare", "Comparison")
TABLES = openapi.files("csv", "xlsx")


@router.post("", response_model=CompareAnswer, responses=TABLES)
async def compare(body: CompareRequest, http: Request, format: TableFormat = "json") -> Response:
    """Fold changes in rate, with likelihood-ratio tests."""
    return await respond(http, services.compare, body, format)


@router.post(
    "/file",
    response_model=CompareFileAnswer,
    responses=TABLES,
    openapi_extra=openapi.upload(CompareFileOptions, TableOptions),
)
async def compare_file(http: Request) -> Response:
    """The same for the samples of a file."""
    return await respond_to_file(http, files.comparisons, CompareFileOptions)
