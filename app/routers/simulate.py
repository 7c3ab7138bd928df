from fastapi import Request, Response

from app.plumbing.routing import make_router
from app.plumbing.running import respond
from mutrate.schemas import simulate as schemas
from mutrate.services import simulate as services

router = make_router("/simulate", "Simulation")


@router.post("", response_model=schemas.SimulateAnswer)
async def simulate(body: schemas.SimulateRequest, http: Request) -> Response:
    """Counts drawn from the model."""
    return await respond(http, services.simulate, body)


@router.post("/study", response_model=schemas.StudyAnswer)
async def study(body: schemas.StudyRequest, http: Request) -> Response:
    """Bias, RMSE and coverage of estimators, on the same simulated samples."""
    return await respond(http, services.study, body)
