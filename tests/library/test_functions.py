"""The library, here and through a client, against the API itself."""

import inspect
import io
import json
import pickle
import re
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest

import mutrate
from mutrate.library.functions import FILE_ROUTES
from mutrate.services.plot_jobs import FIGURES
from mutrate.services.routes import ROUTES
from mutrate.services.workbook_routes import WORKBOOK_ROUTES
from tests.support import COUNTS, EXAMPLES, ROOT, free_port

SPEC = json.loads((ROOT / "openapi.json").read_text())
FUNCTIONS = {
    "estimate": "/estimate",
    "scan": "/estimate/scan",
    "batch": "/estimate/batch",
    "compare": "/compare",
    "experiment": "/experiment",
    "models": "/estimate/models",
    "plan": "/plan",
    "simulate": "/simulate",
    "study": "/simulate/study",
    "distribution": "/distribution",
    "quantile": "/distribution/quantile",
    "pgf": "/distribution/pgf",
    "identifiability": "/distribution/identifiability",
}


@pytest.fixture(params=["here", "on a server"], scope="module")
def library(request):
    if request.param == "here":
        yield mutrate
    else:
        with mutrate.Client(request.getfixturevalue("server").url) as client:
            yield client


@pytest.mark.parametrize(("name", "route"), FUNCTIONS.items())
def test_gives_the_apis_answer_and_shows_it(library, post, name, route):
    body = ROUTES[route].request.model_json_schema()["examples"][0]
    result = getattr(library, name)(**body)
    assert json.loads(result.model_dump_json()) == post(route, body)
    assert "---" in str(result)
    assert "<table>" in result._repr_html_()
    assert not result.to_pandas().empty
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(("name", "route"), [*FUNCTIONS.items(), ("read", "/estimate/read")])
def test_a_signature_has_the_apis_fields(library, name, route):
    function = getattr(library, name)
    parameters = inspect.signature(function).parameters
    fields = ROUTES[route].request.model_fields.keys()
    fields_for_files = ROUTES[FILE_ROUTES.get(route, route)].request.model_fields.keys()
    assert parameters.keys() - {"file", "totals"} == fields | fields_for_files
    assert all(each.annotation is not each.empty for each in parameters.values())
    assert "Parameters" in function.__doc__


def test_every_route_is_in_the_table():
    assert (ROUTES | FIGURES | WORKBOOK_ROUTES).keys() == {
        path
        for path, methods in SPEC["paths"].items()
        if "post" in methods and not path.startswith("/analysis/prepare")  # those serve the page
    }


@pytest.mark.parametrize(
    "kind", [tuple, np.array, np.float32, pd.Series, pl.Series, lambda each: list(np.array(each))]
)
def test_counts_in_any_container(kind):
    cells = [2**27 + 1024 * at for at in range(len(COUNTS))]
    found = mutrate.estimate(kind(COUNTS), final_cells=kind(cells), delta=np.float64(0.1))
    assert found == mutrate.estimate(COUNTS, final_cells=cells, delta=0.1)


@pytest.mark.parametrize(
    ("counts", "options", "code", "field"),
    [
        (pd.Series([1, None, 3]), {}, "invalid_input", "counts[1]"),
        (pd.Series([1, None, 3], dtype="Int64"), {}, "invalid_input", "counts[1]"),
        (pd.DataFrame([[1, 2]]), {}, "invalid_input", "counts"),
        ({1, 2}, {}, "invalid_input", "counts"),
        ([1, 2], {"fitness": 1}, "invalid_input", "fitness"),
        ([3, 4], {"method": "fixed_point"}, "no_zero_counts", "method"),
    ],
)
def test_a_refusal_has_the_apis_code(library, counts, options, code, field):
    with pytest.raises(mutrate.InputError) as caught:
        library.estimate(counts, **options)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.code, copy.errors[0][0]) == (code, field)


def test_limits_apply(library):
    with pytest.raises(mutrate.LimitError, match="MUTRATE_MAX_CULTURES"):
        library.simulate(1, 10**12)


def test_no_server_is_a_refusal():
    with pytest.raises(mutrate.MutrateError, match="No answer"):
        mutrate.Client(f"http://127.0.0.1:{free_port()}").estimate(COUNTS)


def test_a_name_may_hold_any_character(library):
    assert library.batch({"a\u2028<b>": COUNTS}).samples[0].name == "a\u2028<b>"
    assert "<b>" not in library.batch({"<b>": [1]})._repr_html_()


@pytest.mark.parametrize("opened", [str, open, partial(open, mode="rb"), pd.read_csv, pl.read_csv])
@pytest.mark.parametrize("name", ["rows.csv", "columns.csv", "plates.csv"])
def test_any_source_gives_the_files_samples(name, opened):
    source = opened(EXAMPLES / name)
    assert mutrate.read(source).samples == mutrate.read(EXAMPLES / name).samples
    getattr(source, "close", str)()


def test_a_frame_keeps_its_index_its_headings_and_its_gaps():
    frame = pd.DataFrame({"strain": ["a", "a", "b", "b"], "count": [1, 2, 3, 4]})
    assert mutrate.read(frame.set_index("strain")).samples == mutrate.read(frame).samples
    assert mutrate.read(frame.iloc[1:])["b"].request["counts"] == [3, 4]
    wide = mutrate.read(pd.DataFrame({101: [1, 7, 3], 102: [4, 0, None]}))
    assert {each.name: each.request["counts"] for each in wide} == {"101": [1, 7, 3], "102": [4, 0]}
    (sample,) = mutrate.read(pd.Series([5, None, 3], name="count"))
    assert [each.code for each in sample.warnings] == ["missing_cultures"]


@pytest.mark.parametrize(
    ("name", "route"), [("batch", "/estimate/file"), ("compare", "/compare/file")]
)
def test_reading_then_estimating_is_the_file_route(library, client, name, route):
    content = (
        "strain,count,rho,od\n" + "a,1,1.2,.1\na,NA,1.2,.2\na,9,1.2,.3\nb,3,,.4\nb,TNTC,,.5\n"
        "c,7,1,.6\nc,2,1,.7\n"
    )
    found = getattr(library, name)(library.read(io.StringIO(content)), rho=2, delta=0.1)
    expected = client.post(f"{route}?rho=2&delta=0.1", content=content).json()
    assert json.loads(found.model_dump_json()) | {"read": expected["read"]} == expected
    assert "b failed. Row 6" in str(found)


def test_samples_may_be_chosen_or_changed_after_reading():
    samples = mutrate.read(EXAMPLES / "columns.csv")
    samples["mutY"].request["final_cells"] = 1e8
    found = mutrate.batch([each for each in samples if each.name != "mutS"]).to_pandas()
    assert found["name"].tolist() == ["wild type", "mutY"]
    assert found["mutation_rate"].notna().tolist() == [False, True]


def test_importing_changes_nothing_and_a_users_app_is_no_obstacle(tmp_path):
    (tmp_path / "app.py").write_text("raise SystemExit('the wrong app')")
    program = """
import gc, logging, os, sys, warnings
import numpy, scipy.optimize, threadpoolctl
def state():
    return (dict(os.environ), sys.getswitchinterval(), gc.get_freeze_count(), numpy.geterr(),
            list(warnings.filters), logging.root.handlers[:], threadpoolctl.threadpool_info())
before = state()
import mutrate
print(mutrate.batch({"a": [3, 12, 0]}, final_cells=2e8), mutrate.Client)
assert state() == before
assert not {"app", "fastapi", "starlette", "uvicorn", "matplotlib", "pandas"} & sys.modules.keys()
"""
    assert b"mutation rate" in subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path
    )


def test_the_manuals_examples_run(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    page = (ROOT / "docs" / "python.md").read_text().replace("http://127.0.0.1:8000", server.url)
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names := {})
    assert re.search(r"```text\n(.*?)\n```", page, re.DOTALL)[1] in str(names["fit"])
    assert (tmp_path / "rates.pdf").read_bytes().startswith(b"%PDF")
