"""Helpers that several test modules share."""

import json
import math
import os
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import numpy as np
from scipy import special

from mutrate.stats.model.sampling import sample_cultures

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
WORKLOADS = json.loads((ROOT / "benchmarks" / "workloads.json").read_text())
COUNTS = WORKLOADS["small"]["counts"]
IS_FUZZING = "FUZZ_SCALE" in os.environ  # as it is in `make fuzz`
FUZZ_SCALE = int(os.environ.get("FUZZ_SCALE", "1"))
FUZZ_SEED = int(os.environ.get("FUZZ_SEED", "0"))
STREAM = {"Accept": "application/x-ndjson"}
# `httpx.get` loads the certificates on each call. This too opens a connection for each request, so
# that any worker can answer it.
HTTP = httpx.Client(timeout=120, limits=httpx.Limits(max_keepalive_connections=0))
# Minutes of work, for tests that stop it.
LONG_STUDY = {
    "alpha": 50,
    "n": 48,
    "replicates": 8000,
    "seed": 1,
    "estimators": [{"rho": "estimate"}],
}


def n_examples(usual):
    """Return how many examples to draw: a multiple in `make fuzz`, and half in `make test`."""
    return usual * FUZZ_SCALE if IS_FUZZING else math.ceil(usual / 2)


def floats(*values):
    return np.array(values, dtype=float)


def draw(model, n, seed):
    return sample_cultures(model, n, np.random.default_rng(seed))


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, seconds=60):
    """The limit only ends a hung test; nothing asserts on how long this takes."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if condition():
                return
        time.sleep(0.05)
    raise TimeoutError


@dataclass
class Server:
    url: str
    process: subprocess.Popen | None = None  # if it is not in a thread of this one
    log: Path | None = None

    def metric(self, prefix):
        lines = HTTP.get(f"{self.url}/metrics").text.splitlines()
        return sum(float(line.rpartition(" ")[2]) for line in lines if line.startswith(prefix))

    def long_jobs(self):
        return self.metric('mutrate_jobs{pool="long"}')


@contextmanager
def serving(workers=1, cwd=ROOT, launcher=(), **settings):
    """`mutrate serve` as a real process on loopback."""
    port = free_port()
    command = [
        *launcher,
        sys.executable,
        "-m",
        "app",
        "serve",
        "--port",
        str(port),
        "--workers",
        str(workers),
    ]
    environment = os.environ | {
        f"MUTRATE_{name.upper()}": str(value) for name, value in settings.items()
    }
    with (
        tempfile.NamedTemporaryFile() as log,
        subprocess.Popen(command, cwd=cwd, env=environment, stdout=log, stderr=log) as process,
    ):
        server = Server(f"http://127.0.0.1:{port}", process, Path(log.name))
        try:
            wait_until(lambda: server.log.read_text().count("startup complete") == workers)
            wait_until(lambda: HTTP.get(f"{server.url}/health").is_success)
            yield server
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(15)
            process.kill()


def mid_p_deviance(mutations):
    """Return the deviance whose χ² tail is the chance of zeros, with so many mutations expected."""
    return special.chdtri(1, np.exp(-mutations))
