"""What an operator relies on: settings, health, metrics, and the pools that keep them in reach."""

import json
import os
import shutil
import subprocess
import sys
import threading

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from app.main import create_app
from app.plumbing import bodies, running
from mutrate.errors import LimitError
from mutrate.reports import export
from mutrate.services import files
from mutrate.settings import METRICS_VARIABLE, Settings
from tests.support import COUNTS, HTTP, ROOT, serving, wait_until


def test_keys_that_list_nothing_are_refused(monkeypatch):
    monkeypatch.setenv("MUTRATE_API_KEYS", " , ")
    with pytest.raises(ValidationError, match="lists nothing"):
        Settings()


def test_an_origin_may_end_in_a_slash():
    assert Settings(cors_origins="https://Lab.example/").cors_origins == ["https://lab.example"]


def test_head_and_a_clients_own_id(client):
    response = client.head("/health", headers={"X-Request-ID": "Root=1-5759;a/b+c=="})
    assert (response.status_code, response.headers["x-request-id"]) == (200, "Root=1-5759;a/b+c==")


def test_metrics_outlive_their_folder(monkeypatch, tmp_path):
    (folder := tmp_path / "metrics").mkdir()
    monkeypatch.setenv(METRICS_VARIABLE, str(folder))
    with serving() as server:
        shutil.rmtree(folder)
        assert HTTP.post(f"{server.url}/estimate", json={"counts": COUNTS}).is_success
        # A request is counted just after its answer has been sent.
        wait_until(lambda: server.metric('mutrate_requests_total{method="POST"') == 1)


def test_the_first_request_is_counted_after_the_folder_has_gone(tmp_path):
    script = """
import shutil, sys
from app.plumbing.observing import Metrics
metrics = Metrics()
shutil.rmtree(sys.argv[1])
metrics.count("POST", "/estimate", 200, 0.1)
print(metrics.text().decode())
"""
    (folder := tmp_path / "metrics").mkdir()
    printed = subprocess.check_output(
        [sys.executable, "-c", script, folder],
        env=os.environ | {METRICS_VARIABLE: str(folder)},
        cwd=ROOT,
        text=True,
    )
    assert 'mutrate_requests_total{method="POST",route="/estimate",status="200"} 1.0' in printed


def spy(monkeypatch, module, name):
    threads, original = [], getattr(module, name)

    def spying(*arguments, **options):
        threads.append(threading.current_thread().name.partition("_")[0])
        return original(*arguments, **options)

    monkeypatch.setattr(module, name, spying)
    return threads


def test_a_long_body_is_parsed_away_from_the_event_loop(client, post, monkeypatch):
    threads, body = spy(monkeypatch, bodies, "_parse"), {"counts": COUNTS, "rho": 1.5}
    headers = {"Content-Type": "application/json"}
    padded = [json.dumps(each) + " " * bodies.LONG_BODY for each in (body, body | {"rho": -1})]
    good, bad = (client.post("/estimate", content=each, headers=headers).json() for each in padded)
    assert threads == ["mutrate-medium"] * 2
    assert good == post("/estimate", body)
    assert bad["errors"][0]["field"] == "rho"


def test_work_that_outgrows_its_pool_moves_on(monkeypatch):
    monkeypatch.setitem(running.POOLS, "quick", (1e-9, 64_000))
    threads = spy(monkeypatch, files, "_read_entries")
    with TestClient(create_app(Settings())) as client:
        answer = client.post("/estimate/file", content="count,cultures\n3,9000\n5,9000\n").json()
    assert answer["samples"][0]["n"] == 9000
    assert threads == ["mutrate-quick", "mutrate-medium"]


def test_a_table_is_never_short_of_columns(client):
    samples = [
        {"name": str(at), "counts": [1], "labels": {f"label {at}": "x"}} for at in range(201)
    ]
    refusal = client.post("/estimate/batch?format=xlsx", json={"samples": samples})
    assert (refusal.status_code, refusal.json()["code"]) == (413, "label_names_limit")
    with pytest.raises(LimitError):
        export.to_xlsx({"Wide": [dict.fromkeys(map(str, range(16_385)), 1)]})
