"""The library's functions, computed on a server."""

import inspect
import weakref
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, Self, TypeVar

import httpx

from mutrate.errors import MutrateError
from mutrate.library import backends, functions, plotting, workbooks
from mutrate.library.remote import Remote
from mutrate.schemas.media_types import NDJSON
from mutrate.stats.progress import set_temporarily

Arguments = ParamSpec("Arguments")
ResultT = TypeVar("ResultT")
CONNECT_SECONDS = 10  # a server that is up accepts a connection at once, however busy it is


def _remotely(
    function: Callable[Arguments, ResultT],
) -> Callable[Concatenate["Client", Arguments], ResultT]:
    """Return a method that calls the library's function with the client's server as its backend."""

    @wraps(function)
    def method(
        self: "Client", /, *arguments: Arguments.args, **options: Arguments.kwargs
    ) -> ResultT:
        with set_temporarily(backends.current_backend, self.backend):
            return function(*arguments, **options)

    # `help` drops a method's first parameter, so the function's own must come after a `self`.
    signature = inspect.signature(function)
    self_parameter = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    parameters = [self_parameter, *signature.parameters.values()]
    vars(method)["__signature__"] = signature.replace(parameters=parameters)
    return method


class Client:
    """The same calls, results and exceptions as `mutrate`'s own, computed by the service at `url`.

    `timeout` is the longest silence to wait through, in seconds. `on_progress(done, total)` is
    called during long work. Figures are drawn here, from the server's numbers.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout: float | None = None,
        on_progress: Callable[[int, int], None] | None = None,
    ) -> None:
        headers = {"Accept": NDJSON}  # lines of progress, and then the result
        if api_key:
            headers["X-API-Key"] = api_key
        try:
            timeouts = httpx.Timeout(timeout, connect=CONNECT_SECONDS)
            http = httpx.Client(headers=headers, timeout=timeouts)
        except (ImportError, ValueError, OSError, httpx.InvalidURL) as error:
            detail = (
                f"No connection can be set up: {error} Check the key, and ALL_PROXY and the like."
            )
            raise MutrateError("no_answer", detail) from None
        self.backend = Remote(url, http, on_progress)
        self._close = weakref.finalize(self, http.close)  # even if `close` is never called

    def close(self) -> None:
        """Drop the connections."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self.backend.url!r})"

    estimate = _remotely(functions.estimate)
    scan = _remotely(functions.scan)
    read = _remotely(functions.read)
    batch = _remotely(functions.batch)
    compare = _remotely(functions.compare)
    experiment = _remotely(functions.experiment)
    models = _remotely(functions.models)
    plan = _remotely(functions.plan)
    simulate = _remotely(functions.simulate)
    study = _remotely(functions.study)
    distribution = _remotely(functions.distribution)
    quantile = _remotely(functions.quantile)
    pgf = _remotely(functions.pgf)
    identifiability = _remotely(functions.identifiability)
    rerun = _remotely(workbooks.rerun)
    template = _remotely(workbooks.template)
    plot = staticmethod(plotting.plot)
