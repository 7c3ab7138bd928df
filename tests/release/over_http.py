"""Runs the cases that are requests, against whichever `app` is on the path."""

import io
import json
import os
import threading
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest import mock

import openpyxl
import uvicorn
from fastapi.testclient import TestClient

from app.main import create_app
from tests.release import cases
from tests.release.describing import described, unworded

FILES_FOLDER = Path(__file__).parent / "files"


def file_content(name):
    """Return the bytes of one of the cases' files."""
    if name not in cases.FILES:
        return (FILES_FOLDER / name).read_bytes()
    if isinstance(cases.FILES[name], str):
        return cases.FILES[name].encode("cp1252")
    book = openpyxl.Workbook(write_only=True)
    for title, rows in cases.FILES[name].items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


@cache
def _default_client():
    return TestClient(create_app())


def _app_with(variables):
    environment = {f"MUTRATE_{name}": value for name, value in variables.items()}
    with mock.patch.dict(os.environ, environment):
        return create_app()


@contextmanager
def serving(*settings):
    """Yield the URL of the service, which runs in a thread of this process."""
    config = uvicorn.Config(
        create_app(*settings), port=0, log_config=None, loop="asyncio", ws="none"
    )
    server = uvicorn.Server(config)
    with config.bind_socket() as listening:
        listening.listen()
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


def _upload(client, route, files, options):
    """Return the response to one file as the raw body, or to a form's parts."""
    texts = {
        name: value if isinstance(value, str) else json.dumps(value)
        for name, value in options.items()
    }
    if isinstance(files, str):
        return client.post(route, content=file_content(files), params=texts)
    parts = []
    for part, names in files.items():
        if isinstance(names, str):
            parts.append((part, file_content(names)))
        else:
            parts += [(part, (name, file_content(name))) for name in names]
    return client.post(route, files=parts, data=texts)


def request(name, client=None):
    """Return the status, media type and body of the answer to a case."""
    client = client or _default_client()
    if name in cases.JSON:
        route, body = cases.JSON[name]
        response = client.post(route, json=body)
    else:
        response = _upload(client, *cases.UPLOADS[name])
    return {
        "status": response.status_code,
        "type": response.headers["content-type"],
        "body": described(response.content),
    }


def setting(name):
    """Return the answer to the request that shows a setting's effect."""
    value, case = cases.SETTINGS[name]
    return request(case, TestClient(_app_with({name: value})))


def upkeep():
    """Return what an operator relies on: health, pages, progress, metrics and settings."""
    client = _default_client()
    streamed = client.post("/estimate", json=cases.ONE, headers={"Accept": "application/x-ndjson"})
    metrics = client.get("/metrics").text.splitlines()
    settings = _app_with(cases.QUIET_SETTINGS).state.settings
    return {
        "health": unworded(client.get("/health").json()),
        "pages": [client.get(path).status_code for path in ("/", "/docs", "/openapi.json")],
        "guide": client.get("/guide").status_code,
        "stream": [unworded(json.loads(line)) for line in streamed.text.splitlines()[-2:]],
        "metrics": dict(line.split()[2:] for line in metrics if line.startswith("# TYPE")),
        "settings": {name: getattr(settings, name.lower()) for name in cases.QUIET_SETTINGS},
        "setting_names": dict.fromkeys(settings.model_dump(), True),
    }


def _successful_upload(route, files, options):
    response = _upload(_default_client(), route, files, options)
    assert response.status_code == 200, response.text
    return response.json()


def save_mapping(name):
    """Return the mapping that is saved when a case's files are read with its options."""
    files, options = cases.SAVED_MAPPINGS[name]
    return _successful_upload("/estimate/read", files, options)["read"]["mapping"]


def read_by_mapping(name, mapping):
    """Return the samples that a mapping alone gives, each with its α and rate.

    The estimates would show a new field in a sample's request that changed its meaning.
    """
    files, _ = cases.SAVED_MAPPINGS[name]
    samples = _successful_upload("/estimate/read", files, {"mapping": mapping})["samples"]
    estimates = _successful_upload("/estimate/file", files, {"mapping": mapping})["samples"]
    return unworded(
        [
            {field: sample[field] for field in ("name", "labels", "request")}
            | {field: estimate[field] for field in ("alpha", "mutation_rate")}
            for sample, estimate in zip(samples, estimates, strict=True)
        ]
    )
