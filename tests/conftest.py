import gc
import io
import json
import os
from pathlib import Path

# Before NumPy loads, here and in every child: idle BLAS threads spin on the other workers' cores.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["COLUMNS"] = "0"  # so that no output is wrapped to the width of the developer's terminal

import pytest
from hypothesis import HealthCheck, Phase, settings

from mutrate.settings import Settings
from tests.support import ROOT, Server, n_examples

SHARED = Path(os.environ.get("MUTRATE_SHARED", ROOT.parent / "shared"))
BLANK_SVG = (
    b'<?xml version="1.0"?><svg xmlns="http://www.w3.org/2000/svg" width="460pt" height="250pt"/>'
)

# By default the collector looks for garbage after every 700 new objects, and seldom finds any.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded",
    database=None,
    deadline=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a failed fit can take many minutes
    max_examples=n_examples(60),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # spares each later collection of garbage a walk through every module


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "reference").is_dir():
        pytest.skip("needs the reference data in ../shared, or in MUTRATE_SHARED")
    return SHARED


@pytest.fixture(scope="session")
def published(shared):
    return json.loads((shared / "data" / "published.json").read_text())


@pytest.fixture(scope="session")
def client():
    # Imported late, or the workers would wait while the process that starts them did so.
    from fastapi.testclient import TestClient

    from app.main import create_app

    with TestClient(create_app(Settings())) as client:
        yield client


@pytest.fixture(scope="session")
def post(client):
    """The JSON answer to a request, which must have the expected status."""

    def post(route, body, status=200):
        response = client.post(route, json=body)
        assert response.status_code == status, response.text
        return response.json()

    return post


@pytest.fixture(scope="session")
def server():
    """The service on loopback, in a thread of this process. `serving` starts a real process."""
    from tests.release import over_http

    with over_http.serving(Settings()) as url:
        yield Server(url)


@pytest.fixture(autouse=True)
def workbooks_read_in_this_process(request, monkeypatch):
    """Spare each reading of a workbook the start of a process, which takes most of its time.

    A test of that process, or of a workbook that could crash it, is marked `reader_process`.
    """
    from mutrate.reading.formats import workbook_process

    def run_reader(sent):
        options, _, content = sent.partition(b"\n")
        wanted, room, _ = json.loads(options)
        return workbook_process.answer_to(content, wanted, room)

    if not request.node.get_closest_marker("reader_process"):
        monkeypatch.setattr("mutrate.reading.formats.workbook.run_reader", run_reader)


@pytest.fixture
def blank_figures(monkeypatch):
    """Spare a test that never looks at a figure the time that it takes to render.

    A figure that is asked for is still put together. That of a workbook is not even that.
    """
    from PIL import Image

    png = io.BytesIO()
    Image.new("1", (1, 1)).save(png, "png")
    blanks = {"png": png.getvalue(), "svg": BLANK_SVG, "pdf": b"%PDF-1.4"}
    monkeypatch.setattr("mutrate.services.saved_figure._png", lambda *_: blanks["png"])
    monkeypatch.setattr("mutrate.plots.canvas.Picture.content", lambda _, format: blanks[format])
