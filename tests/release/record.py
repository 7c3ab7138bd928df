"""Runs the cases against whichever `app` is on the path, and keeps what a program could rely on.

To record a release, from a folder that holds its source:

    cp -r CHECKOUT/tests/release tests/
    python -m tests.release.record CHECKOUT/tests/release/COMMIT
"""

import csv
import io
import json
import os
import runpy
import shlex
import sys
import tempfile
import threading
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from unittest import mock

import openpyxl
import uvicorn
from fastapi.testclient import TestClient

from app.main import create_app
from tests.release import cases

WORDING = {"message", "detail", "methods", "reason", "version", "description", "examples"}
WORDY_COLUMNS = {"warnings", "sample_warnings", "reference_warnings", "error", "version"}
SIGNATURES = {"svg": b"<?xml", "png": b"\x89PNG", "pdf": b"%PDF"}
TEXT = "<text>"  # stands for words that are free to change


def content(name):
    if isinstance(text := cases.FILES[name], str):
        return text.encode("cp1252")
    book, saved = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in text.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def unworded(value, key=None):
    if isinstance(value, dict):
        return {name: unworded(each, name) for name, each in value.items()}
    if isinstance(value, list):
        return [unworded(each, key) for each in value]
    if isinstance(value, float):
        return float(f"{value:.8g}")
    return TEXT if key in WORDING and isinstance(value, str) else value


def _cell(column, value):
    if column in WORDY_COLUMNS:
        return TEXT
    try:
        return unworded(float(value))
    except (TypeError, ValueError):
        return value


def _table(rows):
    columns, *rows = rows
    cells = [
        {name: _cell(name, each) for name, each in zip(columns, row, strict=True)} for row in rows
    ]
    return {"headings": list(columns), "cells": cells}


def described(body):
    """A file or an answer, by what it holds."""
    if kind := next((name for name, start in SIGNATURES.items() if body.startswith(start)), None):
        return kind
    if body.startswith(b"PK"):
        book = openpyxl.load_workbook(io.BytesIO(body))
        return {"headings": book.sheetnames} | {each.title: _table(each.values) for each in book}
    if body.startswith(b"{"):
        return unworded(json.loads(body))
    lines = body.decode("utf-8-sig").splitlines()
    return _table(csv.reader(lines)) if body.endswith(b"\r\n") else TEXT if lines else None


@cache
def _client():
    return TestClient(create_app())


def request(name, client=None):
    client = client or _client()
    if name in cases.JSON:
        route, body = cases.JSON[name]
        response = client.post(route, json=body)
    else:
        route, files, options = cases.UPLOADS[name]
        if isinstance(files, str):
            response = client.post(route, content=content(files), params=options)
        else:
            files = {part: content(file) for part, file in files.items()}
            response = client.post(route, files=files, data=options)
    return {
        "status": response.status_code,
        "type": response.headers["content-type"],
        "body": described(response.content),
    }


@contextmanager
def _serving():
    config = uvicorn.Config(create_app(), port=0, log_config=None, loop="asyncio", ws="none")
    server = uvicorn.Server(config)
    with config.bind_socket() as listening:
        listening.listen()
        thread = threading.Thread(target=server.run, args=([listening],))
        thread.start()
        yield f"http://127.0.0.1:{listening.getsockname()[1]}"
        server.should_exit = True
        thread.join()


def _run(line):
    printed = io.TextIOWrapper(io.BytesIO())
    with (
        mock.patch.object(sys, "argv", ["app", *shlex.split(line)]),
        redirect_stdout(printed),
        redirect_stderr(io.StringIO()),
    ):
        try:
            runpy.run_module("app", run_name="__main__")
        except SystemExit as stop:
            return {"status": stop.code, "printed": described(printed.buffer.getvalue())}


def command(name):
    """`python -m app …`, in this process and in a folder of its own."""
    line = cases.COMMANDS[name]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for file in cases.FILES:
            Path(file).write_bytes(content(file))
        if "URL" in line:
            with _serving() as url:
                return _run(line.replace("URL", url))
        return _run(line) | {
            path.name: described(path.read_bytes()) for path in Path().glob("out.*")
        }


def _app_with(variables):
    with mock.patch.dict(os.environ, {f"MUTRATE_{name}": each for name, each in variables.items()}):
        return create_app()


def setting(name):
    value, case = cases.SETTINGS[name]
    return request(case, TestClient(_app_with({name: value})))


def upkeep(_):
    client = _client()
    streamed = client.post("/estimate", json=cases.ONE, headers={"Accept": "application/x-ndjson"})
    metrics = client.get("/metrics").text.splitlines()
    settings = _app_with(cases.QUIET_SETTINGS).state.settings
    return {
        "health": unworded(client.get("/health").json()),
        "pages": [client.get(path).status_code for path in ("/", "/docs", "/openapi.json")],
        "stream": [unworded(json.loads(line)) for line in streamed.text.splitlines()[-2:]],
        "metrics": dict(line.split()[2:] for line in metrics if line.startswith("# TYPE")),
        "settings": {name: getattr(settings, name.lower()) for name in cases.QUIET_SETTINGS},
    }


CASES = (
    dict.fromkeys([*cases.JSON, *cases.UPLOADS], request)
    | dict.fromkeys(cases.COMMANDS, command)
    | dict.fromkeys(cases.SETTINGS, setting)
    | {"upkeep": upkeep}
)


def _write(path, entries):
    """An entry a line, so that the file stays small and its changes legible."""
    lines = (
        json.dumps({name: each}, separators=(",", ":"))[1:-1] for name, each in entries.items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def interface(spec):
    """An OpenAPI document's routes and schemas, by name."""
    return unworded(spec["paths"] | spec["components"]["schemas"])


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    _write(folder / "answers.json", {name: run(name) for name, run in CASES.items()})
    _write(folder / "interface.json", interface(json.loads(Path("openapi.json").read_text())))
