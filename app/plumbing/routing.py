"""What every computing route does first: check the key, then read the body within the limits."""

import hashlib
import hmac
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute

from app.plumbing import bodies
from mutrate.errors import InputError, UnauthorizedError, shorten
from mutrate.settings import Settings


def authorize(request: Request) -> None:
    if not (keys := request.app.state.settings.api_keys):
        return
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    given = request.headers.get("x-api-key") or (
        token.strip() if scheme.lower() == "bearer" else ""
    )
    # Digests have one length, and every key is tried, so the time taken says nothing about them.
    digest = hashlib.sha256(given.encode("latin-1")).digest()
    if not sum(hmac.compare_digest(digest, hashlib.sha256(key.encode()).digest()) for key in keys):
        detail = (
            "This service needs a valid API key, in the header 'X-API-Key' or as 'Authorization:"
            " Bearer KEY'."
        )
        raise UnauthorizedError("unauthorized", detail)


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        queries = {parameter.alias for parameter in self.dependant.query_params}

        async def guarded(request: Request) -> Response:
            settings: Settings = request.app.state.settings
            authorize(request)
            request.app.state.quick.claim()
            request = await bodies.receive(request, settings)
            if self.body_field:
                if unknown := next(
                    (name for name in request.query_params if name not in queries), None
                ):
                    detail = (
                        f"Unknown query parameter '{shorten(unknown)}'. Options go in the JSON"
                        " body."
                    )
                    raise InputError("invalid_input", detail, shorten(unknown))
                await bodies.read_json(request, self.body_field.field_info.annotation, settings)
            return await handler(request)

        return guarded


def make_router(prefix: str, tag: str) -> APIRouter:
    return APIRouter(prefix=prefix, tags=[tag], route_class=GuardedRoute)
