"""From a service call to a response: pick a pool, watch the client and clock, stream progress."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from typing import Any, TypeVar

from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from app.plumbing import bodies
from app.plumbing.pools import Control, Pool
from app.plumbing.problems import problem_of
from mutrate.errors import DeadlineError, StalledError
from mutrate.reading.formats.workbook import is_workbook
from mutrate.schemas.batch import TableFormat
from mutrate.schemas.files import FileOptions, TableOptions, Upload
from mutrate.schemas.media_types import NDJSON
from mutrate.schemas.text import from_text
from mutrate.services import documents
from mutrate.services.job import Document, Job
from mutrate.settings import Settings

R = TypeVar("R")
T = TypeVar("T")
F = TypeVar("F", bound=FileOptions)
QUICK_SECONDS = 0.1  # of expected work
QUICK_BYTES = 64_000  # a longer body takes long even to check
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


async def _lines(outcome: asyncio.Task[Document], control: Control) -> AsyncIterator[bytes]:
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
        yield b'{"result":%s}\n' % outcome.result().content
    except Exception as error:
        yield b'{"error":%s}\n' % problem_of(error).model_dump_json().encode()


async def respond(
    http: Request,
    service: Callable[[R, Settings], Job[Any]],
    request: R,
    format: str = "json",
    heavy: bool = False,
) -> Response:
    """`format` is that of the answer. `heavy`: even checking the request is long work."""
    state, control = http.app.state, Control()
    deadline = time.monotonic() + state.settings.deadline_seconds
    streams = format == "json" and NDJSON in http.headers.get("accept", "")
    heavy = heavy or len(await http.body()) > QUICK_BYTES

    def prepare() -> Document | Job[Document]:
        """Work that belongs in this pool is done at once, which spares a change of thread."""
        job = service(request, state.settings).then(lambda answer: documents.render(answer, format))
        return job.run() if not streams and (heavy or job.seconds <= QUICK_SECONDS) else job

    pool: Pool = state.long if heavy else state.quick
    found = await _supervise(http, pool.submit(prepare, control), control, deadline)
    if isinstance(found, Job):
        pool = state.quick if found.seconds <= QUICK_SECONDS else state.long
        outcome = asyncio.create_task(
            _supervise(http, pool.submit(found.run, control), control, deadline)
        )
        if streams:
            # The stream may be gone.
            outcome.add_done_callback(lambda task: task.cancelled() or task.exception())
            return StreamingResponse(
                _lines(outcome, control), media_type=NDJSON, headers={"X-Accel-Buffering": "no"}
            )
        found = await outcome
    attachment = (
        {"Content-Disposition": f'attachment; filename="{found.filename}"'}
        if format in ("csv", "xlsx")
        else None
    )
    return Response(found.content, media_type=found.media_type, headers=attachment)


async def respond_to_file(
    http: Request,
    service: Callable[[Upload, F, Settings], Job[Any]],
    schema: type[F],
    tabular: bool = True,
) -> Response:
    upload, pairs = await bodies.read_upload(http)
    formats = [pair for pair in pairs if pair[0] == "format" and tabular]
    format: TableFormat = from_text(TableOptions, formats).format
    options = from_text(schema, [pair for pair in pairs if pair not in formats])
    heavy = (
        any(is_workbook(each.content) for each in (*upload.files, upload.totals) if each)
        or bool(options.mapping)
        or bool(options.cultures and options.cultures > 1000)
    )
    return await respond(
        http, lambda given, settings: service(upload, given, settings), options, format, heavy
    )
