from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from app.plumbing.routing import authorize
from mutrate.version import __version__

router = APIRouter(tags=["Upkeep"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str
    key_required: bool


@router.head("/health", include_in_schema=False)
@router.get("/health")
async def health(http: Request) -> Health:
    """Needs no key and no pool."""
    return Health(
        status="ok", version=__version__, key_required=bool(http.app.state.settings.api_keys)
    )


@router.get("/metrics", response_class=PlainTextResponse)
async def metrics(http: Request) -> Response:
    """Prometheus metrics, summed over the workers."""
    authorize(http)
    return Response(http.app.state.metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)
