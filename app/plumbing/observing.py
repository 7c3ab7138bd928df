"""A request id, a log line and metrics for every request."""

import json
import logging
import os
import re
import time
import uuid
from datetime import UTC, datetime
from pathlib import Path

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    generate_latest,
    multiprocess,
)
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.plumbing.problems import response_for
from mutrate.settings import METRICS_VARIABLE

BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, 120, 600)
METHODS = {"GET", "HEAD", "POST", "OPTIONS"}
REQUEST_ID = re.compile(r"[!-~]{1,200}")
STREAM_STATUS = "mutrate.status"  # in a scope: how an answer ended whose 200 had been sent
log = logging.getLogger("mutrate")


def _gone(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self.requests = Counter(
            "mutrate_requests",
            "Requests answered",
            ["method", "route", "status"],
            registry=registry,
        )
        self.seconds = Histogram(
            "mutrate_request_seconds",
            "Time to the end of the answer",
            ["route"],
            buckets=BUCKETS,
            registry=registry,
        )
        self.jobs = Gauge(
            "mutrate_jobs",
            "Jobs running or queued",
            ["pool"],
            multiprocess_mode="livesum",
            registry=registry,
        )
        # The first series of a metric opens its file in the workers' folder.
        # Opened now, the files go on counting if that folder is later cleaned away.
        self.requests.labels("GET", "/health", 200)
        self.seconds.labels("/health")

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self.requests.labels(method, route, status).inc()
        self.seconds.labels(route).observe(seconds)

    def text(self) -> bytes:
        directory = os.environ.get(METRICS_VARIABLE)
        if not directory or not any(Path(directory).glob("*.db")):  # or it was cleaned away
            return generate_latest(self._registry)
        for path in Path(directory).glob("gauge_livesum_*.db") if os.name == "posix" else ():
            if _gone(int(path.stem.rpartition("_")[2])):  # a killed worker has no jobs
                path.unlink(missing_ok=True)
        registry = CollectorRegistry()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return generate_latest(registry)


class Observer:
    """ASGI middleware. It logs a route's pattern, never a query, a header or a body."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if REQUEST_ID.fullmatch(given) else uuid.uuid4().hex
        start, status = time.perf_counter(), 0

        async def labelled(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message).update(
                    {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                )
            await send(message)

        try:
            await self._app(scope, receive, labelled)
        except Exception as error:
            response = response_for(error)
            if not status:
                await response(scope, receive, labelled)
        finally:
            seconds, status = time.perf_counter() - start, scope.get(STREAM_STATUS, status)
            route = getattr(scope.get("route"), "path", "unmatched")
            method = scope["method"] if scope["method"] in METHODS else "other"
            self._metrics.count(method, route, status, seconds)
            line = {
                "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
                "request_id": request_id,
                "method": method,
            }
            log.info(
                json.dumps(
                    line | {"route": route, "status": status, "ms": round(1000 * seconds, 1)}
                )
            )
