"""Load on loopback: the `plate` sample against two workers. Needs wrk and Linux."""

import json
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from benchmarks.common import WORKLOADS, print_header, print_row
from benchmarks.speed import intervals

BODY = WORKLOADS["plate"]
WORKERS, CONNECTIONS, SECONDS, SOAK_REQUESTS = 2, 16, 5, 50_000
PAUSE_SECONDS = 0.5
LONG_STUDY = {
    "alpha": 50,
    "n": 48,
    "replicates": 5000,
    "seed": 1,
    "estimators": [{"rho": "estimate"}],
}
LARGE_FIGURE = {
    "samples": [BODY | {"name": f"strain {number}"} for number in range(300)],
    "reference": "strain 0",
    "orientation": "vertical",
    "fold_changes": True,
    "p_values": True,
}
LARGE_FIGURE_FORMATS = "svg", "png"  # one for each thread of the long pool
SCRIPT = f"""
wrk.method, wrk.body = "POST", '{json.dumps(BODY)}'
wrk.headers["Content-Type"] = "application/json"
function done(summary, latency)
  local e = summary.errors
  io.write(string.format('{{"requests":%d,"seconds":%f,"errors":%d,"p50":%f,"p99":%f}}\\n',
    summary.requests, summary.duration / 1e6, e.connect + e.read + e.write + e.status + e.timeout,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3))
end
"""


@contextmanager
def service(workers: int = WORKERS) -> Iterator[tuple[str, int]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "app", "serve", "--port", str(port), "--workers", str(workers)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            with httpx.Client(transport=httpx.HTTPTransport(retries=6)) as client:
                client.get(f"http://127.0.0.1:{port}/health", timeout=30)
            time.sleep(3)  # for the other worker
            yield f"http://127.0.0.1:{port}", process.pid
        finally:
            process.terminate()


def wrk(url: str, connections: int, seconds: int = SECONDS) -> dict[str, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        script.write(SCRIPT)
        script.flush()
        command = [
            "wrk",
            "-t1",
            f"-c{connections}",
            f"-d{seconds}s",
            "-s",
            script.name,
            f"{url}/estimate",
        ]
        found: dict[str, float] = json.loads(
            subprocess.check_output(command, text=True).splitlines()[-1]
        )
    return found


def direct_rate() -> float:
    start, calls = time.perf_counter(), 0
    while time.perf_counter() - start < SECONDS:
        intervals(BODY)
        calls += 1
    return calls / SECONDS


def megabytes(parent: int) -> float:
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return (
        sum(int(Path(f"/proc/{pid}/statm").read_text().split()[1]) for pid in children) * 4096 / 1e6
    )


@contextmanager
def saturated(url: str) -> Iterator[int]:
    """Start long studies until every worker refuses more. Closing their streams stops them."""
    with ExitStack() as streams:
        started = refused = 0
        client = streams.enter_context(
            httpx.Client(
                headers={"Accept": "application/x-ndjson", "Connection": "close"}, timeout=60
            )
        )
        while refused < 40 and started < 90:
            response = streams.enter_context(
                client.stream("POST", f"{url}/simulate/study", json=LONG_STUDY)
            )
            started, refused = (started + 1, 0) if response.is_success else (started, refused + 1)
            if response.is_error:
                response.close()
        yield started


@contextmanager
def large_figures(url: str) -> Iterator[None]:
    """Keep large figures being drawn. Each is asked for again as soon as it arrives."""
    finished = threading.Event()

    def keep_asking(format: str) -> None:
        while not finished.is_set():
            body = LARGE_FIGURE | {"format": format}
            httpx.post(f"{url}/plot/rates", json=body, timeout=None).raise_for_status()

    with ThreadPoolExecutor(len(LARGE_FIGURE_FORMATS)) as clients:
        requests = [clients.submit(keep_asking, format) for format in LARGE_FIGURE_FORMATS]
        try:
            yield
        finally:
            finished.set()
        for request in requests:
            request.result()


def small_figures(url: str, seconds: float) -> dict[str, float]:
    """Time small figures for so long. Pauses let the large ones reach each stage of their work."""
    milliseconds = []
    errors = 0
    start = time.perf_counter()
    with httpx.Client(timeout=None) as client:
        while time.perf_counter() - start < seconds:
            response = client.post(f"{url}/plot/fit", json=BODY)
            milliseconds.append(1000 * response.elapsed.total_seconds())
            errors += response.is_error
            time.sleep(PAUSE_SECONDS)
    return {"median": statistics.median(milliseconds), "most": max(milliseconds), "errors": errors}


def print_figure_latency() -> None:
    """Print the time of a small figure, alone and beside large ones, with a single worker."""
    with service(workers=1) as (url, _):
        small_figures(url, PAUSE_SECONDS)  # the first loads Matplotlib
        runs = {"Idle service": small_figures(url, SECONDS)}
        with large_figures(url):
            runs["Beside two figures of 300 samples"] = small_figures(url, 6 * SECONDS)
    print_header("A small figure", "Median, ms", "Slowest, ms", "Errors")
    for label, run in runs.items():
        print_row([label, f"{run['median']:.0f}", f"{run['most']:.0f}", run["errors"]])


def main() -> None:
    if not shutil.which("wrk"):
        sys.exit("This benchmark needs wrk.")

    def row(label: str, run: dict[str, float]) -> None:
        print_row(
            [
                label,
                f"{run['requests'] / run['seconds']:.0f}",
                f"{run['p50']:.1f}",
                f"{run['p99']:.1f}",
                run["errors"],
            ]
        )

    with service() as (url, pid):
        wrk(url, CONNECTIONS, 5)
        before, idle = megabytes(pid), wrk(url, 1, 3 * SECONDS)
        runs: list[dict[str, float]] = []
        # In turn, since a shared machine has slow spells of several seconds.
        while sum(run["requests"] for run in runs) < SOAK_REQUESTS and len(runs) < 100:
            runs.append(run := {"direct": direct_rate()} | wrk(url, CONNECTIONS))
            run["ratio"] = run["requests"] / run["seconds"] / run["direct"]
        after = megabytes(pid)
        with saturated(url) as studies:
            busy = wrk(url, 1, 3 * SECONDS)
    runs.sort(key=lambda run: run["ratio"])
    typical = runs[len(runs) // 2]
    print_header("Run", "Estimates a second", "p50, ms", "p99, ms", "Errors")
    print_row(["One core calling the computation layer", f"{typical['direct']:.0f}", "", "", ""])
    row(f"{CONNECTIONS} connections, median of {len(runs)} runs", typical)
    row("1 connection, idle service", idle)
    row(f"1 connection, {studies} long studies running or queued", busy)
    errors, requests = (sum(run[name] for run in runs) for name in ("errors", "requests"))
    print(
        f"\nThroughput over one core's: {typical['ratio']:.2f}× (runs: {runs[0]['ratio']:.2f} to"
        f" {runs[-1]['ratio']:.2f}). Saturated p99 over the idle median:"
        f" {busy['p99'] / idle['p50']:.1f}×. {errors} errors in {requests:,} requests. The workers'"
        f" memory: {before:.0f} MB, then {after:.0f} MB."
    )
    print_figure_latency()


if __name__ == "__main__":
    main()
