"""`mutrate serve`: the web service under uvicorn, which is imported only when it starts."""

import multiprocessing
import os
import signal
import sys
import tempfile
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mutrate.cli import address
from mutrate.cli.flag_types import positive_integer
from mutrate.cli.streams import say
from mutrate.errors import InputError
from mutrate.settings import METRICS_VARIABLE, Settings

if TYPE_CHECKING:
    from uvicorn import Config

APP_FACTORY = "app.main:create_app"
CANNOT_LISTEN = 3  # uvicorn's own exit status when it cannot start
KEEP_ALIVE_SECONDS = 75  # longer than nginx's 60, so that the proxy is always the one to close
WORKER_SILENCE_SECONDS = 30  # before uvicorn takes a busy worker for a dead one
PACKAGES_FOLDER = Path(__file__).parents[2]  # it holds both `mutrate` and `app`


def add_flags(parser: ArgumentParser) -> None:
    """Add the flags of `mutrate serve` to its parser."""
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
    parser.add_argument("--port", type=positive_integer, default=8000, help="default: %(default)s")
    parser.add_argument(
        "--workers", type=positive_integer, default=1, help="processes; default: %(default)s"
    )
    parser.add_argument("--open", action="store_true", help="open the page in your browser")
    parser.set_defaults(command=serve)


def serve(arguments: Namespace) -> int:
    """Run the service until it is stopped, and return the exit status."""
    sys.path.insert(0, str(PACKAGES_FOLDER))  # ahead of any app.py in the working folder
    try:
        address.check_free(arguments.host, arguments.port)
    except InputError as error:
        say(error.detail)
        return CANNOT_LISTEN
    if arguments.open:
        address.open_when_listening(arguments.host, arguments.port, Settings.current().root_path)
    config = _uvicorn_config(arguments)
    if arguments.workers == 1:
        return _serve_in_this_process(config)
    with _shared_metrics_folder():
        _serve_in_workers(config)
    return 0


def _uvicorn_config(arguments: Namespace) -> "Config":
    """Return uvicorn's settings for the service."""
    from uvicorn import Config

    return Config(
        APP_FACTORY if arguments.workers == 1 else _app_for_worker,
        factory=True,
        host=arguments.host,
        port=arguments.port,
        workers=arguments.workers,
        access_log=False,  # it would log queries; the service writes its own line
        server_header=False,
        timeout_keep_alive=KEEP_ALIVE_SECONDS,
        timeout_worker_healthcheck=WORKER_SILENCE_SECONDS,
    )


def _app_for_worker() -> Any:
    """Return the service for one of several workers, which stops if their supervisor is killed."""
    from uvicorn.importer import import_from_string

    def stop_with_supervisor() -> None:
        if supervisor := multiprocessing.parent_process():
            supervisor.join()
            signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=stop_with_supervisor, daemon=True).start()
    return import_from_string(APP_FACTORY)()


def _serve_in_this_process(config: "Config") -> int:
    """Run the service until it is stopped. Return 0, or 1 if it never started."""
    from uvicorn import Server

    server = Server(config)
    # Once it has stopped in good order, uvicorn passes Ctrl-C on. That is how a server should end.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        server.run()
    return 0 if server.started else 1


@contextmanager
def _shared_metrics_folder() -> Iterator[None]:
    """Give the workers a temporary folder in which to pool their metrics, unless they have one."""
    if METRICS_VARIABLE in os.environ:
        yield
        return
    with tempfile.TemporaryDirectory(prefix="mutrate-metrics-") as folder:
        os.environ[METRICS_VARIABLE] = folder
        yield


def _serve_in_workers(config: "Config") -> None:
    """Run the service in several processes that share one socket, until it is stopped."""
    from uvicorn.supervisors import Multiprocess

    class Supervisor(Multiprocess):
        def terminate_all(self) -> None:
            """Stop the workers and close the socket, or new connections would wait for nobody."""
            super().terminate_all()
            for listening_socket in self.sockets:
                listening_socket.close()

    Supervisor(config, [config.bind_socket()]).run()
