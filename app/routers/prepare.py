from fastapi import Request, Response

from app.plumbing import openapi
from app.plumbing.routing import make_router
from app.plumbing.running import respond, respond_to_file
from mutrate.schemas.prepare import (
    PrepareAnswer,
    PrepareOptions,
    PreparePlanAnswer,
    PreparePlanRequest,
)
from mutrate.services.preparing import plan, prepare

router = make_router("/analysis/prepare", "Preparation")


@router.post("", response_model=PrepareAnswer, openapi_extra=openapi.upload(PrepareOptions))
async def prepare_analysis(http: Request) -> Response:
    """The samples, the proposed design and the analysis that files and typed inputs come to.

    `inputs` is a `PrepareInputs`, as JSON. What is wrong with them or with the files is answered
    with a 200, under `problems` and `questions`. Nothing is estimated.
    """
    return await respond_to_file(http, prepare.prepare, PrepareOptions, tabular=False)


@router.post("/plan", response_model=PreparePlanAnswer)
async def prepare_plan(body: PreparePlanRequest, http: Request) -> Response:
    """The request for /plan that its fields come to, as they were typed."""
    return await respond(http, plan.prepare_plan, body)
