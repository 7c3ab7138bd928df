"""The process that reads workbooks: wherever mutrate is installed, and whyever it fails."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pytest

import mutrate
from mutrate.errors import MachineError
from mutrate.reading.formats import workbook_launch
from tests.reading.workbooks import xlsx
from tests.support import ROOT

pytestmark = pytest.mark.reader_process

BOOK = xlsx(day=[["count"], [3], [12], [0]])


def test_packages_may_be_found_through_sys_path_and_in_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for path in (ROOT / "mutrate").rglob("*.py"):
            archive.write(path, path.relative_to(ROOT))
    (tmp_path / "libs").mkdir()
    (tmp_path / "libs/python_calamine").symlink_to(
        Path(workbook_launch._calamine_folder(), "python_calamine")
    )
    for folder in tmp_path, tmp_path / "libs":
        (folder / "xml.py").write_text("raise SystemExit('the wrong xml')")
    program = """
import sys
sys.path += ["app.zip", "libs"]
from mutrate.reading.formats.workbook_launch import run_reader
sys.stdout.buffer.write(run_reader(sys.stdin.buffer.read()))
"""
    request = b'[[null], {"cells": 99, "bytes": 99999}, 999999999]\n' + BOOK
    printed = subprocess.check_output(
        [sys._base_executable, "-S", "-P", "-c", program],
        input=request,
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": ""},
    )
    assert b'[["count"], [3.0], [12.0], [0.0]]' in printed


def pretend_python(monkeypatch, tmp_path, script):
    """Put a shell script in Python's place."""
    path = tmp_path / "python"
    path.write_text(f"#!/bin/sh\nulimit -c 0\n{script}\n")
    path.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(path))


@pytest.mark.parametrize(
    ("script", "kind", "cause"),
    [
        ("echo hello", MachineError, "did not run it, and ended with status 0"),
        ("echo unknown flag >&2; exit 2", MachineError, r"status 2 \(unknown flag\)"),
        ("kill -SEGV $$", MachineError, "did not run it, and was killed by SIGSEGV"),
        ("echo started; kill -KILL $$", MachineError, "killed by SIGKILL"),
        ("echo started; kill -TERM $$", MachineError, "killed by SIGTERM"),
        ("echo started; kill -SEGV $$", mutrate.InputError, "damaged"),
        ("echo started; echo memory >&2; kill -ABRT $$", mutrate.LimitError, "too much memory"),
    ],
)
def test_a_failure_has_its_true_cause(monkeypatch, tmp_path, script, kind, cause):
    pretend_python(monkeypatch, tmp_path, script)
    with pytest.raises(kind, match=cause):
        mutrate.read(BOOK)


@pytest.mark.parametrize(
    ("output", "kind"), [(None, MachineError), (b"started\n", mutrate.LimitError)]
)
def test_time_runs_out_on_the_workbook_only_once_the_reader_has_started(output, kind):
    timeout = subprocess.TimeoutExpired("python", 60, output)
    with mock.patch("subprocess.run", side_effect=timeout), pytest.raises(kind):
        mutrate.read(BOOK)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("executable", "", "is empty"),
        ("executable", None, "is empty"),
        ("executable", "/no/such/python", "could not be started"),
        ("frozen", True, "frozen application"),
    ],
)
@pytest.mark.parametrize("route", ["/estimate/file", "/analysis/rerun", "/analysis/prepare"])
def test_without_python_the_service_is_at_fault(client, monkeypatch, route, name, value, cause):
    monkeypatch.setattr(sys, name, value, raising=False)
    response = client.post(route, files={"file": ("counts.xlsx", BOOK)})
    assert (response.status_code, response.json()["code"]) == (500, "workbook_reader_failed")
    assert cause in response.json()["detail"]


def test_a_calamine_that_cannot_be_imported_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(workbook_launch, "_calamine_folder", lambda: str(tmp_path))
    with pytest.raises(MachineError, match="No module named 'python_calamine'"):
        mutrate.read(BOOK)


def test_the_reader_needs_no_module_resource(monkeypatch):
    without = "import sys; sys.modules['resource'] = None; " + workbook_launch.BOOTSTRAP
    monkeypatch.setattr(workbook_launch, "BOOTSTRAP", without)
    assert mutrate.read(BOOK)[0].request["counts"] == [3, 12, 0]


@pytest.mark.parametrize(
    ("status", "kind"), [(0xC0000005, workbook_launch.CrashedError), (1, MachineError)]
)
def test_windows_opens_no_console_and_tells_a_crash_from_a_kill(status, kind):
    ended = subprocess.CompletedProcess([], status, b"started\n", b"")
    with (
        mock.patch.object(workbook_launch, "sys", mock.Mock(platform="win32", frozen=False)),
        mock.patch("subprocess.run", return_value=ended) as run,
        pytest.raises(kind),
    ):
        workbook_launch.run_reader(b"")
    assert run.call_args.kwargs["creationflags"] == 0x08000000
