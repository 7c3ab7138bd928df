"""The application factory, and `app` for uvicorn."""

import gc
import logging
import os
import sys
from functools import cache

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send
from threadpoolctl import threadpool_limits

from app.plumbing import openapi, problems
from app.plumbing.observing import Metrics, Observer, log
from app.plumbing.pools import Pool
from app.routers import (
    analysis,
    compare,
    distribution,
    estimate,
    experiment,
    pages,
    plan,
    plot,
    prepare,
    simulate,
    upkeep,
)
from mutrate.settings import Settings
from mutrate.version import __version__

# How long the event loop can wait for a computing thread, several times a request.
SWITCH_SECONDS = 0.001
DESCRIPTION = (
    "Mutation rates from Luria-Delbrück fluctuation assays, cell deaths included. `rho` is the"
    " growth rate of normal cells over that of mutants, and `delta` the death probability of a"
    " mutant. Read the `warnings` of every answer."
)


def _under_prefix(app: ASGIApp, prefix: str) -> ASGIApp:
    """Routes then match with the prefix or without it, whether or not the proxy strips it."""

    async def prefixed(scope: Scope, receive: Receive, send: Send) -> None:
        scope["root_path"] = prefix
        await app(scope, receive, send)

    return prefixed


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    # BLAS threads would fight the pools, and could change the last digits of a seeded answer.
    threadpool_limits(1)
    os.environ.pop("MPLBACKEND", None)  # a notebook's, which may not exist here; files need none
    sys.setswitchinterval(SWITCH_SECONDS)
    if not log.handlers:
        log.addHandler(logging.StreamHandler())
        log.setLevel(logging.INFO)

    app = FastAPI(
        title="mutrate",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,  # FastAPI's own pages load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        # The service keeps its own logs and metrics, which never quote a request.
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
    )
    metrics = Metrics()
    app.state.settings, app.state.metrics = settings, metrics
    app.state.quick = Pool("quick", settings.quick_threads, settings.quick_queue, metrics.jobs)
    app.state.medium = Pool(
        "medium", settings.medium_threads, settings.medium_queue, metrics.jobs, [app.state.quick]
    )
    app.state.long = Pool(
        "long",
        settings.long_threads,
        settings.long_queue,
        metrics.jobs,
        [app.state.quick, app.state.medium],
    )
    for module in (
        estimate,
        compare,
        experiment,
        plan,
        distribution,
        simulate,
        plot,
        analysis,
        prepare,
        upkeep,
        pages,
    ):
        app.include_router(module.router)
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]
    problems.install(app)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["Authorization", "X-API-Key", "X-Request-ID"],
            expose_headers=["Content-Disposition", "Retry-After", "X-Request-ID"],
        )
    if settings.root_path:
        app.add_middleware(_under_prefix, settings.root_path)
    app.add_middleware(Observer, metrics=metrics)
    # Each full collection would otherwise walk everything imported, stalling all threads for 50 ms.
    gc.freeze()
    return app


@cache
def __getattr__(name: str) -> FastAPI:
    """`app` is built on first use, so that importing this module reads no settings."""
    if name != "app":
        raise AttributeError(name)
    return create_app()
