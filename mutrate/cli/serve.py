"""`mutrate serve`."""

import os
import tempfile
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from mutrate.settings import METRICS_VARIABLE

KEEP_ALIVE_SECONDS = 75  # longer than nginx's 60, so that the proxy is always the one to close
WORKER_SILENCE_SECONDS = 30  # before uvicorn takes a busy worker for a dead one


def serve(arguments: Namespace) -> int:
    import uvicorn

    # Set before the workers load NumPy, this spares each a team of idle BLAS threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with ExitStack() as cleanup:
        if arguments.workers > 1 and METRICS_VARIABLE not in os.environ:
            directory = cleanup.enter_context(
                tempfile.TemporaryDirectory(prefix="mutrate-metrics-")
            )
            os.environ[METRICS_VARIABLE] = directory
        uvicorn.run(
            "app.main:create_app",
            factory=True,
            app_dir=str(Path(__file__).parents[2]),  # ahead of any app.py in the working folder
            host=arguments.host,
            port=arguments.port,
            workers=arguments.workers,
            access_log=False,  # it would log queries; the service writes its own line
            server_header=False,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_worker_healthcheck=WORKER_SILENCE_SECONDS,
        )
    return 0
