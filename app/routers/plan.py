from fastapi import Request, Response

from app.plumbing.routing import make_router
from app.plumbing.running import respond
from mutrate.schemas.plan import PlanAnswer, PlanRequest
from mutrate.services import plan as services

router = make_router("/plan", "Planning")


@router.post("", response_model=PlanAnswer)
async def plan(body: PlanRequest, http: Request) -> Response:
    """Cultures needed to detect a fold change, or the power of a given number."""
    return await respond(http, services.plan, body)
