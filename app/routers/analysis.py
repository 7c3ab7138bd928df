from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas import fields
from mutrate.schemas.analysis import SavedAnalysis
from mutrate.schemas.files import TableOptions
from mutrate.schemas.template import TemplateRequest
from mutrate.services import analysis as services
from mutrate.services import rerun, template

router = make_router("/analysis", "Saved analyses")


@router.post("/open", response_model=SavedAnalysis, openapi_extra=openapi.workbook_upload())
async def open_analysis(http: Request) -> Response:
    """The analysis that a workbook holds, with any edits made in it. Nothing is computed."""
    return await respond_to_file(http, services.open_workbook, fields.Request, tabular=False)


@router.post("/save", response_class=Response, responses=openapi.workbook())
async def save_analysis(body: SavedAnalysis, http: Request) -> Response:
    """The workbook of an analysis, freshly computed. It takes what /analysis/open answers."""
    return await respond(http, services.computed, body, "xlsx")


@router.post(
    "/rerun",
    response_model=fields.Answer,
    responses=openapi.files("csv", "xlsx"),
    openapi_extra=openapi.workbook_upload(TableOptions),
)
async def rerun_analysis(http: Request) -> Response:
    """The answer of the workbook's own route, with all its fields, from the inputs as they stand.

    It has the warnings from when the files were read. If any number differs from the workbook's
    results, the warning `results_changed` names it.
    """
    return await respond_to_file(http, rerun.rerun, fields.Request)


@router.post("/template", response_class=Response, responses=openapi.workbook())
async def blank_workbook(body: TemplateRequest, http: Request) -> Response:
    """A blank workbook with a row for each plate, to fill in and give to /analysis/rerun."""
    return await respond(http, template.template, body, "xlsx")
