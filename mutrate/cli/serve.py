"""`mutrate serve`."""

import os
import sys
import tempfile
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from mutrate.settings import METRICS_VARIABLE

KEEP_ALIVE_SECONDS = 75  # longer than nginx's 60, so that the proxy is always the one to close
WORKER_SILENCE_SECONDS = 30  # before uvicorn takes a busy worker for a dead one


def serve(arguments: Namespace) -> int:
    import uvicorn
    from uvicorn.supervisors import Multiprocess

    class Supervisor(Multiprocess):
        def terminate_all(self) -> None:
            """While the parent holds the socket, new connections wait for nobody."""
            super().terminate_all()
            for listening in self.sockets:
                listening.close()

    with ExitStack() as cleanup:
        if arguments.workers > 1 and METRICS_VARIABLE not in os.environ:
            directory = cleanup.enter_context(
                tempfile.TemporaryDirectory(prefix="mutrate-metrics-")
            )
            os.environ[METRICS_VARIABLE] = directory
        sys.path.insert(
            0, str(Path(__file__).parents[2])
        )  # ahead of any app.py in the working folder
        config = uvicorn.Config(
            "app.main:create_app",
            factory=True,
            host=arguments.host,
            port=arguments.port,
            workers=arguments.workers,
            access_log=False,  # it would log queries; the service writes its own line
            server_header=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_worker_healthcheck=WORKER_SILENCE_SECONDS,
        )
        if arguments.workers > 1:
            Supervisor(config, [config.bind_socket()]).run()
            return 0
        server = uvicorn.Server(config)
        with suppress(KeyboardInterrupt):
            server.run()
    return int(not server.started)
