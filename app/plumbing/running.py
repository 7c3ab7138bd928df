"""From a service call to a response: pick a pool, watch the client and clock, stream progress."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from app.plumbing import bodies
from app.plumbing.observing import STREAM_STATUS
from app.plumbing.pools import Control, Outgrown
from app.plumbing.problems import problem_of
from mutrate.errors import DeadlineError, StalledError
from mutrate.reading.formats.workbook import is_workbook
from mutrate.schemas.batch import TableFormat
from mutrate.schemas.fields import Request as Options
from mutrate.schemas.files import TableOptions, Upload
from mutrate.schemas.media_types import NDJSON
from mutrate.schemas.problems import STATUSES
from mutrate.schemas.text import from_text
from mutrate.services import rendering
from mutrate.services.job import Document, Job
from mutrate.settings import Settings

R = TypeVar("R")
T = TypeVar("T")
F = TypeVar("F", bound=Options)
# For each pool in turn: the most expected work that it takes, in seconds, and the longest body.
POOLS = {"quick": (0.1, 64_000), "medium": (2.0, 1_000_000), "long": (math.inf, math.inf)}
WORKBOOK_SECONDS = 0.15  # to start the process that opens one
OVERRUN = 5  # times a pool's seconds; a job then starts again in the next pool
PROGRESS_SECONDS, HEARTBEAT_SECONDS = 0.1, 5


async def _client_leaves(http: Request) -> None:
    while (await http.receive())["type"] != "http.disconnect":
        pass


async def _supervise(
    http: Request, future: asyncio.Future[T], control: Control, deadline: float
) -> T:
    leaves = asyncio.create_task(_client_leaves(http))
    try:
        waits: list[asyncio.Future[Any]] = [future, leaves]
        await asyncio.wait(
            waits, timeout=deadline - time.monotonic(), return_when=asyncio.FIRST_COMPLETED
        )
        if future.done():
            return future.result()
        if leaves.done():
            raise StalledError("client_left", "The client left before the answer was ready.")
        seconds = http.app.state.settings.deadline_seconds
        raise DeadlineError(
            "deadline_exceeded",
            f"The work was stopped after {seconds:g} s (MUTRATE_DEADLINE_SECONDS). Ask for less at"
            " a time.",
        )
    finally:
        leaves.cancel()
        if future.cancel():
            control.stopped = True


async def _lines(
    http: Request, outcome: asyncio.Task[Document], control: Control
) -> AsyncIterator[bytes]:
    http.scope[STREAM_STATUS] = STATUSES[StalledError][0]  # unless it gets to its end
    sent, when = (0, 0), time.monotonic()
    while not outcome.done():
        await asyncio.wait([outcome], timeout=PROGRESS_SECONDS)
        # A job with no loop of its own is one step.
        state = (control.done, control.total) if control.total else (int(outcome.done()), 1)
        if (
            state != sent and (control.total or outcome.done())
        ) or time.monotonic() - when > HEARTBEAT_SECONDS:
            sent, when = state, time.monotonic()
            yield b'{"done":%d,"total":%d}\n' % state
    try:
        status, last = 200, b'{"result":%s}\n' % outcome.result().content
    except Exception as error:
        problem = problem_of(error)
        status, last = problem.status, b'{"error":%s}\n' % problem.model_dump_json().encode()
    http.scope[STREAM_STATUS] = status
    yield last


def _pools(seconds: float, size: int = 0) -> list[str]:
    """Those that take such work, the quickest first."""
    return [name for name, most in POOLS.items() if seconds <= most[0] and size <= most[1]]


async def respond(
    http: Request,
    service: Callable[[R, Settings], Job[Any]],
    request: R,
    format: str = "json",
    checking: float = 0,
) -> Response:
    """`format` is that of the answer. `checking` is the seconds that the request takes to check."""
    state, control = http.app.state, Control()
    deadline = time.monotonic() + state.settings.deadline_seconds
    streams = format == "json" and NDJSON in http.headers.get("accept", "")

    def start(work: Callable[[float], T], pools: list[str]) -> Coroutine[Any, Any, T]:
        """`work` is told the seconds that its pool takes. A full pool refuses at once."""
        seconds = POOLS[pools[0]][0]
        future = getattr(state, pools[0]).submit(lambda: work(seconds), control, OVERRUN * seconds)

        async def finish() -> T:
            try:
                found: T = await _supervise(http, future, control, deadline)
            except Outgrown:
                return await start(work, pools[1:])
            return found

        return finish()

    def prepare(seconds: float) -> Document | Job[Document]:
        """Work that belongs in this pool is done at once, which spares a change of thread."""
        job = rendering.rendered(service(request, state.settings), request, format, state.settings)
        return job.run() if not streams and job.seconds <= seconds else job

    found = await start(prepare, _pools(checking, len(await http.body())))
    if isinstance(found, Job):
        job = found
        outcome = asyncio.create_task(start(lambda _: job.run(), _pools(job.seconds)))
        if streams:
            # The stream may be gone.
            outcome.add_done_callback(lambda task: task.cancelled() or task.exception())
            lines = _lines(http, outcome, control)
            return StreamingResponse(lines, media_type=NDJSON, headers={"X-Accel-Buffering": "no"})
    document = await outcome if isinstance(found, Job) else found
    attachment = (
        {"Content-Disposition": f'attachment; filename="{document.filename}"'}
        if format in ("csv", "xlsx")
        else None
    )
    return Response(document.content, media_type=document.media_type, headers=attachment)


async def respond_to_file(
    http: Request,
    service: Callable[[Upload, F, Settings], Job[Any]],
    schema: type[F],
    tabular: bool = True,
) -> Response:
    upload, pairs = await bodies.read_upload(http)
    formats = [pair for pair in pairs if pair[0] == "format" and tabular]
    format: TableFormat = from_text(TableOptions, formats).format
    texts = [pair for pair in pairs if pair not in formats]
    if sum(len(text) for _, text in texts) <= bodies.LONG_BODY:
        options = from_text(schema, texts)
    else:  # away from the event loop, as a long body of JSON is
        options = await http.app.state.medium.submit(lambda: from_text(schema, texts), Control())
    books = sum(is_workbook(file.content) for file in (*upload.files, *upload.extras.values()))
    return await respond(
        http,
        lambda given, settings: service(upload, given, settings),
        options,
        format,
        books * WORKBOOK_SECONDS,
    )
