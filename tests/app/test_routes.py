import json
import logging

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from mutrate.settings import Settings
from tests.support import COUNTS, ROOT, STREAM, codes
from tests.workbook.books import EXPERIMENT, written

SPEC = json.loads((ROOT / "openapi.json").read_text())
POSTS = {path: methods["post"] for path, methods in SPEC["paths"].items() if "post" in methods}


def test_openapi_json_is_current(client):
    assert client.get("/openapi.json").json() == SPEC, "run `make openapi`"


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.parametrize("path", POSTS)
def test_every_route_has_a_working_example(client, path):
    media_type, content = next(iter(POSTS[path]["requestBody"]["content"].items()))
    if "example" in content:
        body = content["example"]
    elif "$ref" in content["schema"]:
        schema = SPEC["components"]["schemas"][content["schema"]["$ref"].split("/")[-1]]
        body = json.dumps(schema["examples"][0])
    else:  # a workbook, which a schema cannot quote
        media_type, body = "application/octet-stream", written(EXPERIMENT)
    query = {
        each["name"]: each["example"]
        for each in POSTS[path].get("parameters", [])
        if "example" in each
    }
    response = client.post(path, content=body, params=query, headers={"Content-Type": media_type})
    assert response.status_code == 200, response.text
    assert response.headers["content-type"] in POSTS[path]["responses"]["200"]["content"]


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("/estimate", '{"counts": [1, -2]}', "counts[1]"),
        ("/estimate", '{"counts": [1.5]}', "counts[0]"),
        ("/estimate", '{"counts": [true]}', "counts[0]"),
        ("/estimate", '{"counts": []}', "counts"),
        ("/estimate", '{"counts": [1], "rho": NaN}', "rho"),
        ("/estimate", '{"counts": [1], "rho": "free"}', "rho"),
        ("/estimate", '{"counts": [1], "delta": 0.5}', "delta"),
        ("/estimate", '{"counts": [1], "fitness": 1}', "fitness"),
        ("/estimate", '{"counts": [1], "rho": 1, "rho": 2}', "rho"),
        ("/estimate", '{"counts": [1, 2], "final_cells": [1e8, 0]}', "final_cells[1]"),
        ("/estimate", '{"counts": [1], "\\ud800": 1}', "body"),
        ("/estimate", '{"counts": [1', "body"),
        ("/estimate", "null", "body"),
        ("/estimate?method=gf", '{"counts": [1]}', "method"),
        ("/estimate/batch", '{"samples": [{"name": "a", "counts": [1], "w": 1}]}', "samples[0].w"),
        ("/estimate/batch?format=pdf", '{"samples": [{"name": "a", "counts": [1]}]}', "format"),
        ("/distribution", '{"k": [1]}', "body"),
        ("/distribution", '{"alpha": 1, "family": "yd", "k": [1]}', "body"),
        ("/estimate/file?sheets=2", "1\n2", "sheets"),
    ],
)
def test_bad_input_names_its_field(client, route, body, field):
    response = client.post(route, content=body, headers={"Content-Type": "application/json"})
    assert (response.status_code, response.headers["content-type"]) == (
        422,
        "application/problem+json",
    )
    assert response.json()["errors"][0]["field"] == field


def test_unknown_routes_are_problems_too(client):
    assert client.get("/estimate").json()["code"] == "method_not_allowed"
    assert client.get("/static/nothing.js").json()["code"] == "not_found"


def test_nulls_come_with_their_reason(post):
    answer = post("/distribution", {"family": "yd", "k_max": 2.0})
    assert (answer["log_pmf"][0], answer["asymptotic_pmf"][0]) == (None, None)
    assert answer["pmf"] == pytest.approx([0, 1 / 2, 1 / 6])
    assert codes(answer) == {"zero_probability", "asymptote_undefined"}
    answer = post("/distribution/quantile", {"alpha": 1, "rho": 0.1, "p": [0, 0.3, 0.999, 1]})
    assert (answer["quantile"], codes(answer)) == ([0, 0, None, None], {"quantile_unbounded"})


def test_batch_samples_inherit_override_and_fail_alone(post):
    samples = [
        {"name": "a", "counts": COUNTS},
        {"name": "b", "counts": COUNTS, "delta": 0},
        {"name": "c", "counts": []},
    ]
    first, second, third = post(
        "/estimate/batch", {"samples": samples, "delta": 0.2, "method": "gf"}
    )["samples"]
    for sample, delta in (first, 0.2), (second, 0):
        assert (
            sample.items()
            >= post("/estimate", {"counts": COUNTS, "delta": delta, "method": "gf"}).items()
        )
    assert third["error"]["code"] == "invalid_input"


def test_scan_rows_are_the_estimates_at_each_delta(post):
    body = {"counts": COUNTS, "rho": "estimate"}
    answer = post("/estimate/scan", body | {"deltas": [0.3, 0.1]})
    alone = post("/estimate", body | {"delta": 0.3})
    assert (answer["rows"][0]["alpha"], answer["rows"][0]["log_likelihood"]) == (
        alone["alpha"]["value"],
        alone["log_likelihood"],
    )
    assert answer["best"]["log_likelihood"] >= max(row["log_likelihood"] for row in answer["rows"])


def test_a_file_may_be_the_raw_body(client):
    raw = client.post(
        "/estimate/file?rho=estimate&final_cells=2e8", content="\n".join(map(str, COUNTS))
    )
    form = client.post(
        "/estimate/file",
        files={"file": " ".join(map(str, COUNTS)).encode()},
        data={"rho": "estimate", "final_cells": "2e8"},
    )
    assert raw.json()["samples"] == form.json()["samples"]


def test_a_stream_is_progress_then_the_same_answer(client, post):
    body = {"alpha": 4, "n": 24, "replicates": 200, "seed": 1}
    *progress, last = map(
        json.loads, client.post("/simulate/study", json=body, headers=STREAM).text.splitlines()
    )
    assert [line["done"] for line in progress] == sorted(line["done"] for line in progress)
    assert progress[-1] == {"done": 200, "total": 200}
    assert last == {"result": post("/simulate/study", body)}


def test_a_stream_can_end_in_an_error(client):
    response = client.post(
        "/estimate", json={"counts": [3, 4], "method": "fixed_point"}, headers=STREAM
    )
    assert json.loads(response.text.splitlines()[-1])["error"]["code"] == "no_zero_counts"


def test_api_keys(caplog):
    client, body = (
        TestClient(create_app(Settings(api_keys="first-secret, second-secret"))),
        {"counts": [987654]},
    )
    with caplog.at_level(logging.INFO, "mutrate"):
        for headers in (
            {},
            {"X-API-Key": "first"},
            {"X-API-Key": b"\xe9"},
            {"Authorization": "Basic first-secret"},
        ):
            assert client.post("/estimate", json=body, headers=headers).status_code == 401
        for headers in {"X-API-Key": "first-secret"}, {"Authorization": "Bearer second-secret"}:
            assert client.post("/estimate", json=body, headers=headers).status_code == 200
    assert len(caplog.records) == 6
    assert "secret" not in caplog.text
    assert "987654" not in caplog.text
    assert [client.get(path).status_code for path in ("/metrics", "/health", "/", "/docs")] == [
        401,
        200,
        200,
        200,
    ]


def test_a_request_has_an_id_and_a_log_line(client, caplog):
    with caplog.at_level(logging.INFO, "mutrate"):
        drawn = client.get("/health", headers={"X-Request-ID": "not usable"}).headers[
            "x-request-id"
        ]
        assert (
            client.get("/nowhere?x=1", headers={"X-Request-ID": "lims-7"}).headers["x-request-id"]
            == "lims-7"
        )
    lines = [json.loads(record.message) for record in caplog.records if record.name == "mutrate"]
    assert [(line["request_id"], line["route"], line["status"]) for line in lines] == [
        (drawn, "/health", 200),
        ("lims-7", "unmatched", 404),
    ]


def test_cors_is_off_unless_set(client):
    origin = {"Origin": "https://lims.example"}
    assert "access-control-allow-origin" not in client.get("/health", headers=origin).headers
    allowing = TestClient(create_app(Settings(cors_origins="https://lims.example", api_keys="key")))
    asking = origin | {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "x-api-key,content-type",
    }
    assert (
        allowing.options("/estimate", headers=asking).headers["access-control-allow-origin"]
        == origin["Origin"]
    )


@pytest.mark.parametrize("prefix", ["", "/lab/rates"])
def test_a_prefix_may_be_stripped_or_not(prefix):
    client = TestClient(create_app(Settings(root_path="/lab/rates")))
    for path in "/", "/docs", "/openapi.json", "/static/main.js", "/health":
        assert client.get(prefix + path).status_code == 200
