"""deploy/nginx.conf, in front of two real processes on loopback."""

import json
import os
import shutil
import socket
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from tests.support import COUNTS, LONG_STUDY, ROOT, STREAM, free_port, serving, wait_until


@pytest.fixture(scope="session")
def nginx():
    if not (path := shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("needs nginx")
    return path


@contextmanager
def proxying(nginx, one, other, connect_timeout="2s"):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)  # started as root, nginx works as nobody
        address, config = f"127.0.0.1:{free_port()}", (ROOT / "deploy" / "nginx.conf").read_text()
        replicas = " ".join(
            f"server {each.url.removeprefix('http://')} max_fails=0;" for each in (one, other)
        )
        for old, new in (
            ("server mutrate:8000 max_fails=0;", replicas),
            ("listen 8080", f"listen {address}"),
            ("proxy_connect_timeout 2s", f"proxy_connect_timeout {connect_timeout}"),
            ("/tmp/", f"{folder}/"),
        ):
            assert old in config
            config = config.replace(old, new)
        (path := Path(folder) / "nginx.conf").write_text(config)
        with (
            subprocess.Popen([nginx, "-e", "stderr", "-c", path, "-g", "daemon off;"]) as proxy,
            httpx.Client(base_url=f"http://{address}", timeout=60) as client,
        ):
            try:
                wait_until(lambda: client.get("/too-large").status_code == 404)
                yield client
            finally:
                proxy.terminate()


@pytest.fixture
def proxied(nginx):
    with serving() as one, serving() as other, proxying(nginx, one, other) as client:
        yield client, one, other


@pytest.fixture
def front(nginx, server):
    """The shared server stands for both replicas."""
    with proxying(nginx, server, server) as client:
        yield client


def test_killing_a_replica_under_load_loses_no_request(proxied, post):
    client, one, other = proxied
    body = {"counts": COUNTS, "rho": "estimate"}
    with ThreadPoolExecutor(8) as pool:
        responses = pool.map(lambda _: client.post("/estimate", json=body), range(150))
        wait_until(
            lambda: (
                one.metric('mutrate_requests_total{method="POST"') > 20
                and one.metric('mutrate_jobs{pool="quick"}')
            )
        )
        one.process.kill()
        assert [response.json() for response in responses] == [post("/estimate", body)] * 150
    assert 0 < other.metric('mutrate_requests_total{method="POST"') < 150
    other.process.kill()
    other.process.wait()
    nobody = client.post("/estimate", json=body)
    assert (nobody.status_code, nobody.json()["code"], nobody.headers["retry-after"]) == (
        503,
        "no_replica",
        "5",
    )


def test_progress_streams_through_and_leaving_stops_the_work(front, server):
    with front.stream("POST", "/simulate/study", json=LONG_STUDY, headers=STREAM) as response:
        first = next(chunks := response.iter_raw())
        assert json.loads(first.splitlines()[0])["total"] == LONG_STUDY["replicates"]
        assert len(first) < 1000  # a buffering proxy would hold lines back until it had kilobytes
        assert server.long_jobs() == 1
        chunks.close()
    wait_until(lambda: server.long_jobs() == 0)
    assert (
        front.post("/estimate/file", content=b"1\n" * 9_000_000).json()["code"]
        == "body_bytes_limit"
    )


def test_a_replica_that_never_accepts_gives_our_503(nginx):
    with socket.create_server(("127.0.0.1", 0), backlog=0) as deaf, ExitStack() as stack:
        for _ in range(3):  # once its queue is full, connections time out
            waiting = stack.enter_context(socket.socket())
            waiting.setblocking(False)
            waiting.connect_ex(deaf.getsockname())
        replica = SimpleNamespace(url=f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with proxying(nginx, replica, replica, connect_timeout="100ms") as client:
            assert client.get("/health").json()["code"] == "no_replica"
