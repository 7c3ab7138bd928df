"""Where a call is computed: here, through the API's own services, unless a client is in charge."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol, TypeVar

from threadpoolctl import ThreadpoolController

from mutrate.library import parallel
from mutrate.schemas.fields import Answer
from mutrate.schemas.files import Upload
from mutrate.schemas.text import validated
from mutrate.services.routes import ROUTES, Route
from mutrate.settings import Settings
from mutrate.stats import progress

A = TypeVar("A", bound=Answer)
Body = dict[str, Any]


class Backend(Protocol):
    def answer(self, kind: type[A], route: str, body: Body, upload: Upload | None = None) -> A: ...

    def figure(self, route: str, body: Body) -> bytes: ...


class _OneThread:
    """Holds BLAS to one thread, as the service does, for as long as any call is computing.

    More threads are slower on tables this small, and can change an answer's last digits.
    """

    def __init__(self) -> None:
        self._lock, self._calls, self._limit = threading.Lock(), 0, ExitStack()
        self._controller = cache(ThreadpoolController)

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._calls:
                self._limit.enter_context(self._controller().limit(limits=1, user_api="blas"))
            self._calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._calls -= 1
                if not self._calls:
                    self._limit.close()


one_thread = _OneThread()


class Local:
    def _run(self, route: Route, body: Body, upload: Upload | None) -> Any:
        request, uploads = validated(route.request, body), [upload] if upload else []
        with one_thread():
            job = route.service(*uploads, request, Settings.current())
            with progress.spreading(parallel.spread_for(job.seconds)):
                return job.run()

    def answer(self, kind: type[A], route: str, body: Body, upload: Upload | None = None) -> A:
        return kind.model_validate(self._run(ROUTES[route], body, upload))

    def figure(self, route: str, body: Body) -> bytes:
        from mutrate.services.plot_jobs import FIGURES  # slow to load

        return bytes(self._run(FIGURES[route], body, None).content)


_LOCAL = Local()
in_charge: ContextVar[Backend] = ContextVar("backend", default=_LOCAL)
