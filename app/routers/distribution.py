from fastapi import Request, Response

from app.plumbing.routing import make_router
from app.plumbing.running import respond
from mutrate.schemas import distribution as schemas
from mutrate.services import distribution as services

router = make_router("/distribution", "Distribution")


@router.post("", response_model=schemas.DistributionAnswer)
async def probabilities(body: schemas.DistributionRequest, http: Request) -> Response:
    """Exact probabilities and both tails, at any count."""
    return await respond(http, services.probabilities, body)


@router.post("/quantile", response_model=schemas.QuantileAnswer)
async def quantiles(body: schemas.QuantileRequest, http: Request) -> Response:
    return await respond(http, services.quantiles, body)


@router.post("/pgf", response_model=schemas.PgfAnswer)
async def generating_function(body: schemas.PgfRequest, http: Request) -> Response:
    """The probability generating function and its gradient."""
    return await respond(http, services.pgf, body)


@router.post("/identifiability", response_model=schemas.IdentifiabilityAnswer)
async def identifiability(body: schemas.IdentifiabilityRequest, http: Request) -> Response:
    """For each δ, the law with the same P(0) and P(1), and how far its cdf is from this one's."""
    return await respond(http, services.identifiability, body)
