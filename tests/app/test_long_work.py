"""Against real processes: what happens to long work, and to everything else meanwhile."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest

from tests.reading import workbooks
from tests.support import COUNTS, HTTP, LONG_STUDY, STREAM, serving, wait_until

SEEDED = {"counts": COUNTS, "rho": "estimate", "interval": "bootstrap", "replicates": 80, "seed": 5}


@pytest.fixture(scope="module")
def server():
    with serving() as server:
        yield server


def streaming(server, body=LONG_STUDY):
    return HTTP.stream("POST", f"{server.url}/simulate/study", json=body, headers=STREAM)


def n_left(server):
    """Return how many requests the log says were left by their clients."""
    return server.log.read_text().count('"status": 408')


def refuses_connections(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(server.url.rpartition(":")[2]))) != 0


def assert_sigterm_lets_requests_in_flight_finish(server):
    """The last use of a server, since each takes seconds to start."""
    with streaming(server, LONG_STUDY | {"replicates": 100}) as stream:
        lines = stream.iter_lines()
        assert json.loads(next(lines))["done"] < 100
        server.process.terminate()
        wait_until(lambda: refuses_connections(server))
        assert server.process.poll() is None
        assert json.loads(list(lines)[-1])["result"]["results"][0]["alpha"]["fits"] == 100
        assert server.process.wait(60) in (0, -15)


def test_a_full_pool_refuses_long_work_and_still_serves_quick_work():
    with serving(long_threads=1, long_queue=1) as server:
        with ExitStack() as streams:
            assert [streams.enter_context(streaming(server)).status_code for _ in range(2)] == [
                200,
                200,
            ]
            full = HTTP.post(f"{server.url}/simulate/study", json=LONG_STUDY)
            assert (full.status_code, full.json()["code"], full.headers["retry-after"]) == (
                503,
                "busy",
                "5",
            )
            assert HTTP.post(f"{server.url}/estimate", json={"counts": COUNTS}).is_success
            assert HTTP.get(f"{server.url}/health").is_success
            book = workbooks.xlsx(A=[[3], [0], [7]])
            assert HTTP.post(f"{server.url}/estimate/file", content=book).is_success
            assert HTTP.post(f"{server.url}/plot/fit", json={"counts": COUNTS}).is_success
            plan = {"alpha": 1, "fold_change": 2, "power": 0.8}
            assert HTTP.post(f"{server.url}/plan", json=plan).is_success
            assert server.long_jobs() == 2
        wait_until(lambda: server.long_jobs() == 0)
        wait_until(lambda: n_left(server) == 2)
        assert_sigterm_lets_requests_in_flight_finish(server)


def test_work_stops_when_a_client_that_is_not_streaming_leaves(server):
    stopped = 'mutrate_requests_total{method="POST",route="/simulate/study",status="408"}'
    wait_until(lambda: server.long_jobs() == 0)
    n_stopped, n_logged = server.metric(stopped), n_left(server)
    with closing(HTTPConnection(server.url.removeprefix("http://"))) as connection:
        headers = {"Content-Type": "application/json"}
        connection.request("POST", "/simulate/study", json.dumps(LONG_STUDY), headers)
        wait_until(lambda: server.long_jobs() == 1)
    wait_until(lambda: server.long_jobs() == 0)
    wait_until(lambda: server.metric(stopped) > n_stopped and n_left(server) > n_logged)


SLOW = [{"name": str(at), "labels": {"strain": at % 9}, "counts": COUNTS} for at in range(900)]
SLOW_FILE = "strain,day,count\n" + "".join(
    f"s{at % 9},{at // 9},{count}\n" for at in range(200) for count in COUNTS
)
BOTH = {"rho": "estimate", "delta": "estimate", "final_cells": 1e8}


@pytest.mark.parametrize(
    ("route", "sent"),
    [
        ("/experiment", {"json": {"samples": SLOW, "by": ["strain"]} | BOTH}),
        ("/experiment/file", {"content": SLOW_FILE, "params": {"by": "strain"} | BOTH}),
        ("/estimate/models", {"json": {"samples": SLOW}}),
        ("/estimate/models/file", {"content": SLOW_FILE}),
    ],
)
def test_a_whole_analysis_reports_progress_and_stops_when_left(server, route, sent):
    stopped = f'mutrate_requests_total{{method="POST",route="{route}",status="408"}}'
    n_stopped = server.metric(stopped)
    with HTTP.stream("POST", server.url + route, headers=STREAM, **sent) as stream:
        first = json.loads(next(stream.iter_lines()))
        assert first["done"] <= first["total"] >= 200
    wait_until(lambda: server.long_jobs() == 0)
    wait_until(lambda: server.metric(stopped) == n_stopped + 1)


def test_work_stops_at_the_deadline():
    with serving(deadline_seconds=0.5) as server:
        response = HTTP.post(f"{server.url}/simulate/study", json=LONG_STUDY)
        assert (response.status_code, response.json()["code"]) == (504, "deadline_exceeded")
        with streaming(server) as stream:
            assert json.loads(list(stream.iter_lines())[-1])["error"]["code"] == "deadline_exceeded"
        wait_until(lambda: server.long_jobs() == 0)
        counter = 'mutrate_requests_total{method="POST",route="/simulate/study",status="504"}'
        wait_until(lambda: server.metric(counter) == 2)


def test_two_workers_give_one_answer_under_load_and_one_set_of_metrics(post):
    with serving(workers=2) as server:
        with streaming(server), ThreadPoolExecutor(6) as pool:
            answers = pool.map(
                lambda _: HTTP.post(f"{server.url}/estimate", json=SEEDED).json(), range(12)
            )
            assert list(answers) == [post("/estimate", SEEDED)] * 12
            counter = 'mutrate_requests_total{method="POST",route="/estimate",status="200"}'
            wait_until(lambda: server.metric(counter) >= 12)  # an answer is counted once it is sent
            assert [server.metric(counter) for _ in range(10)] == [12] * 10
        assert_sigterm_lets_requests_in_flight_finish(server)
