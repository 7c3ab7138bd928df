from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas import fields
from mutrate.schemas.analysis import SavedAnalysis
from mutrate.services import analysis as services

router = make_router("/analysis", "Saved analyses")


@router.post("/open", response_model=SavedAnalysis, openapi_extra=openapi.workbook_upload())
async def open_analysis(http: Request) -> Response:
    """The analysis that a workbook holds, with any edits made in it. Nothing is computed."""
    return await respond_to_file(http, services.open_workbook, fields.Request, tabular=False)


@router.post("/save", response_class=Response, responses=openapi.workbook())
async def save_analysis(body: SavedAnalysis, http: Request) -> Response:
    """The workbook of an analysis, freshly computed. It takes what /analysis/open answers."""
    return await respond(http, services.computed, body, "xlsx")
