"""A client made from our schema by openapi-python-client, as a LIMS would make one."""

import importlib
import io
import json
import subprocess
import sys

import pytest

from tests.reading import workbooks
from tests.support import COUNTS, EXAMPLES, ROOT
from tests.workbook.books import EXPERIMENT, written

SPEC = json.loads((ROOT / "openapi.json").read_text())
POSTS = [methods["post"] for methods in SPEC["paths"].values() if "post" in methods]


@pytest.fixture(scope="module")
def module(tmp_path_factory):
    """Imports a module of the generated package."""
    folder = tmp_path_factory.mktemp("generated")
    (folder / "config.json").write_text('{"post_hooks": []}')
    command = (
        "-m openapi_python_client generate --meta none --config config.json --output-path lims"
    )
    subprocess.run(
        [sys.executable, *command.split(), "--path", ROOT / "openapi.json"], cwd=folder, check=True
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda name: importlib.import_module(f"lims.{name}")


@pytest.fixture(scope="module")
def call(module, server):
    with module("client").Client(server.url, raise_on_unexpected_status=True) as client:
        yield lambda name, **given: module(f"api.{name}").sync(client=client, **given)


@pytest.mark.usefixtures("blank_figures")
def test_every_route_reads_the_answer_to_its_example(module, call):
    for operation in POSTS:
        name = f"{operation['tags'][0].lower().replace(' ', '_')}.{operation['operationId']}"
        content = next(iter(operation["requestBody"]["content"].values()))
        if "example" in content:
            body = module("types").File(io.BytesIO(content["example"].encode()))
        elif "$ref" not in content["schema"]:
            body = module("types").File(io.BytesIO(written(EXPERIMENT)))
        else:
            schema = content["schema"]["$ref"].split("/")[-1]
            example = SPEC["components"]["schemas"][schema]["examples"][0]
            body = getattr(module("models"), schema).from_dict(example)
        query = {
            each["name"]: each["example"]
            for each in operation.get("parameters", [])
            if "example" in each
        }
        answer = call(name, body=body, **query)
        if name.startswith("figures"):
            assert answer.payload.read().startswith(b"<?xml"), name
        elif "application/json" not in operation["responses"]["200"]["content"]:
            assert answer.payload.read().startswith(b"PK"), name
        else:
            assert "warnings" in answer.to_dict(), answer


@pytest.mark.parametrize("rho", [1.2, "estimate"])
def test_an_estimate_arrives_whole(module, call, post, rho):
    body = {"counts": COUNTS, "rho": rho, "final_cells": 2e8}
    answer = call("estimation.estimate", body=module("models").EstimateRequest.from_dict(body))
    assert answer.to_dict() == post("/estimate", body)


def test_a_sample_still_inherits(module, call):
    models = module("models")
    body = models.BatchRequest(samples=[models.NamedSample(name="a", counts=COUNTS)], delta=0.2)
    assert call("estimation.estimate_batch", body=body).samples[0].delta.value == 0.2


def test_a_form_may_hold_a_workbook_with_no_file_name(module, call):
    file = module("types").File
    body = module("models").EstimateFileFilesBody(
        file=file(io.BytesIO(workbooks.xlsx(A=[["strain", "count"], ["mutS", 3], ["mutS", 9]]))),
        totals=file(io.BytesIO(b"strain,final_cells\nmutS,2e8\n"), "totals.csv"),
    )
    (sample,) = call("estimation.estimate_file", body=body).samples
    assert sample.mutation_rate.value == pytest.approx(sample.alpha.value / 2e8, rel=1e-12, abs=0)


def test_a_refusal_is_a_problem(module, call):
    body = module("types").File(io.BytesIO((EXAMPLES / "list.txt").read_bytes()))
    assert call("estimation.estimate_file", body=body, delta=0.7).code == "invalid_input"
