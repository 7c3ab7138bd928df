"""Commands as real processes: how they are stopped, and how `serve` opens its page."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from mutrate.cli import address, main
from mutrate.library import worker_lifetime
from tests.support import EXAMPLES, ROOT, free_port, wait_until

LONG_BOOTSTRAP = [
    "estimate", EXAMPLES / "list.txt", "--rho", "estimate", "--goodness-of-fit",
    "--replicates", "9000", "--cores", "2",
]  # fmt: skip
# It stands in for a browser, and keeps the page that it is sent to.
BROWSER = """
import pathlib, sys, urllib.request
page = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(sys.argv[1]).read()
pathlib.Path(__file__).with_name("seen").write_bytes(sys.argv[1].encode() + b" " + page)
"""


@contextmanager
def running(arguments, **variables):
    """`communicate` returns only when every process that inherited the output has ended."""
    with subprocess.Popen(
        [sys.executable, "-m", "mutrate", *map(str, arguments)],
        cwd=ROOT,
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def has_a_worker(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_bytes().split()
    commands = [Path(f"/proc/{int(child)}/cmdline").read_bytes() for child in children]
    return any(b"LokyProcess" in command for command in commands)


@pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")
def test_ctrl_c_while_workers_start_ends_them_all_quietly():
    with running(LONG_BOOTSTRAP) as process:
        wait_until(lambda: has_a_worker(process))
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.communicate(timeout=60)[0] == b""
        assert process.returncode == 130


def test_the_library_gives_back_the_handler_and_the_ctrl_c_that_it_held():
    received = []
    original = signal.signal(signal.SIGINT, lambda number, frame: received.append(number))
    try:
        with worker_lifetime.starting_workers():
            signal.raise_signal(signal.SIGINT)
            assert received == []
        signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, original)
    assert received == [signal.SIGINT] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("workers", [1, 2])
def test_serve_opens_a_page_that_answers_and_leaves_no_worker_if_killed(workers, tmp_path):
    browser, seen, port = tmp_path / "browser.py", tmp_path / "seen", free_port()
    browser.write_text(BROWSER, encoding="utf-8")
    with running(
        ["serve", "--open", "--port", port, "--workers", workers],
        BROWSER=f"{sys.executable} {browser} %s",
        MUTRATE_ROOT_PATH="/lab",
        TMPDIR=str(tmp_path),
    ) as process:
        wait_until(lambda: seen.exists() and b"</html>" in seen.read_bytes())
        assert seen.read_bytes().startswith(f"http://127.0.0.1:{port}/lab/ ".encode())
        process.kill()
        process.communicate(timeout=60)


@pytest.mark.parametrize(("host", "in_url"), [("0.0.0.0", "127.0.0.1"), ("::", "[::1]")])
def test_the_page_of_a_server_on_every_address_is_on_loopback(host, in_url):
    assert address.page_url(host, 8000, "") == f"http://{in_url}:8000/"


def test_a_port_in_use_is_named_and_nothing_opens(capsys, monkeypatch):
    monkeypatch.setattr(address, "open_when_listening", pytest.fail)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["serve", "--open", "--port", str(port)]) == 3
    assert f"Port {port} is in use" in capsys.readouterr().err
