"""Where a call is computed: here, by the API's own services, unless a `Client` is making it."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from pydantic import BaseModel
from threadpoolctl import ThreadpoolController

from mutrate.library import parallel
from mutrate.library.convergence import compatible_convergence_errors
from mutrate.schemas.analysis import Analysis, AnalysisRoute, RecordedWarning
from mutrate.schemas.fields import Request
from mutrate.schemas.files import Upload
from mutrate.schemas.text import validated
from mutrate.services import saving
from mutrate.services.job import Job
from mutrate.services.routes import ROUTES, Route
from mutrate.settings import Settings
from mutrate.stats import progress
from mutrate.version import __version__

AnswerT = TypeVar("AnswerT", bound=BaseModel)
Body = dict[str, Any]  # a request's fields, as its JSON would hold them
NO_LIMIT = 2**40  # beyond any file, and yet a whole number, as the size of a buffer must be


class Backend(Protocol):
    """A place that computes the API's routes: `Local` here, or `Remote` on a server."""

    def answer(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload | None = None
    ) -> AnswerT:
        """Return the route's answer to this request, as an `answer_type`."""

    def answer_for_files(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return the answer of a route that takes files, and the analysis that they make."""

    def document(self, route: str, body: Body) -> bytes:
        """Return the file that the route answers with: a figure, or a template."""

    def rerun(
        self, answer_types: Mapping[AnalysisRoute, type[AnswerT]], upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return a saved workbook's answer, as the type for its route, and its analysis."""


class _BlasThreadLimit:
    """Holds BLAS to one thread, as the service does, for as long as any call is computing.

    More threads are slower on tables this small, and can change an answer's last digits. The limit
    holds for the whole process, so the first call to start sets it and the last to end lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running_calls = 0
        self._limit = ExitStack()
        self._controller: ThreadpoolController | None = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._controller is None:  # it searches the loaded libraries, so it is made once
                self._controller = ThreadpoolController()
            if self._running_calls == 0:
                self._limit.enter_context(self._controller.limit(limits=1, user_api="blas"))
            self._running_calls += 1
        try:
            yield
        finally:
            with self._lock:
                self._running_calls -= 1
                if self._running_calls == 0:
                    self._limit.close()


one_blas_thread = _BlasThreadLimit()


def _route(path: str) -> Route:
    """Return the route at this path. Those of figures and workbooks are slow to load."""
    if path in ROUTES:
        return ROUTES[path]
    from mutrate.services.plot_jobs import FIGURES
    from mutrate.services.workbook_routes import WORKBOOK_ROUTES

    return (FIGURES | WORKBOOK_ROUTES)[path]


class Local:
    """The backend that runs a route's service in this process."""

    def answer(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload | None = None
    ) -> AnswerT:
        """Return the route's answer to this request, as an `answer_type`."""
        return answer_type.model_validate(self._run(_route(route), body, upload))

    def answer_for_files(
        self, answer_type: type[AnswerT], route: str, body: Body, upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return the answer of a route that takes files, and the analysis that they make."""
        file_route = ROUTES[route]

        def with_analysis(upload: Upload, request: Request, settings: Settings) -> Job[Any]:
            file_job = file_route.service(upload, request, settings)
            analysis = saving.analysis_behind(file_job, request)
            return Job(seconds=file_job.seconds, run=lambda: (file_job.run(), analysis))

        answer, analysis = self._run(Route(file_route.request, with_analysis), body, upload)
        return answer_type.model_validate(answer), analysis

    def document(self, route: str, body: Body) -> bytes:
        """Return the file that the route answers with: a figure, or a template."""
        document = self._run(_route(route), body, upload=None)
        return bytes(document.content)

    def rerun(
        self, answer_types: Mapping[AnalysisRoute, type[AnswerT]], upload: Upload
    ) -> tuple[AnswerT, Analysis]:
        """Return a saved workbook's answer, as the type for its route, and its analysis."""
        from mutrate.services.rerun import rerun_with_analysis  # slow to load

        answer, analysis = self._run(Route(Request, rerun_with_analysis), {}, upload)
        return answer_types[analysis.route].model_validate(answer), analysis

    def _run(self, route: Route, body: Body, upload: Upload | None) -> Any:
        """Validate the request, have the route's service make its job, and return what it gives."""
        request = validated(route.request, body)
        settings = Settings.current()
        with one_blas_thread(), compatible_convergence_errors():
            if upload is None:
                job = route.service(request, settings)
            else:
                job = route.service(upload, request, settings)
            with progress.spreading(parallel.spread_for(job.seconds)):
                return job.run()


def analysis_of(route: str, body: Body, upload: Upload | None = None) -> Analysis:
    """Return a call as the analysis that its workbook holds. Files are read, but not fitted."""
    request = validated(ROUTES[route].request, body)
    if upload is None:
        return saving.analysis_of(request)
    # A backend has accepted these files already, and a server's limits may be higher than ours.
    limits = {name: NO_LIMIT for name in Settings.model_fields if name.startswith("max_")}
    settings = Settings.current().model_copy(update=limits)
    file_job = ROUTES[route].service(upload, request, settings)
    return saving.analysis_behind(file_job, request)


def noting_other_version(analysis: Analysis, answer_version: str) -> Analysis:
    """Return the analysis, with a warning if another version fitted the files read here.

    Two versions may read one file differently, so the saved counts might not give the results.
    """
    if not analysis.record.files or answer_version == __version__:
        return analysis
    message = (
        f"The results are from a server of version {answer_version}, but the plates were read"
        f" here, by version {__version__}. Run the analysis again to check that they agree."
    )
    warnings = [*analysis.record.warnings, RecordedWarning(code="versions_differ", message=message)]
    record = analysis.record.model_copy(update={"warnings": warnings})
    return analysis.model_copy(update={"record": record})


_LOCAL = Local()
# The library's functions compute here. A `Client` sets its own backend for the length of a call.
current_backend: ContextVar[Backend] = ContextVar("backend", default=_LOCAL)
