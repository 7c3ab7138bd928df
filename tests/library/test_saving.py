"""Results that save themselves, and come back by `rerun`."""

import csv
import io
import json
import subprocess
from unittest import mock

import pytest

import mutrate
from mutrate.library.results import RESULT_OF_ROUTE
from mutrate.services.routes import ROUTES
from tests.library.test_functions import FUNCTIONS
from tests.support import COUNTS, EXAMPLES
from tests.workbook.books import PLAIN, opened
from tests.workbook.test_rerun import UNTIDY

pytestmark = pytest.mark.usefixtures("blank_figures")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "analysis.xlsx"


@pytest.mark.parametrize(("name", "route"), FUNCTIONS.items())
def test_every_result_comes_back_as_it_was(path, name, route):
    body = ROUTES[route].request.model_json_schema()["examples"][0]
    result = getattr(mutrate, name)(**(body | {"seed": None} if "seed" in body else body))
    result.save(path)
    again = mutrate.rerun(path)
    assert type(again) is RESULT_OF_ROUTE[route] is type(result)
    assert again.model_dump() == result.model_dump()


def test_a_clients_result_keeps_the_reading_and_saves_without_the_server(server, path):
    with mutrate.Client(server.url) as client:
        result = client.compare(UNTIDY, final_cells=2e8)
        result.save(path)
        again = client.rerun(path)
    again.save(path)
    last = mutrate.rerun(path)
    error = last.samples[2].error
    error.detail, _, in_workbook = error.detail.partition(" In the workbook: ")
    assert in_workbook.startswith("Sheet 'Plates', cell D9: '-1'")
    assert str(last) == str(result)
    assert "bad failed" in str(result)


@pytest.mark.reader_process
def test_a_rerun_parses_its_workbook_once(path):
    mutrate.estimate(COUNTS).save(path)
    with mock.patch("subprocess.run", wraps=subprocess.run) as start_process:
        mutrate.rerun(path)
    assert start_process.call_count == 1


def test_the_files_are_on_record(path):
    mutrate.batch(mutrate.read(EXAMPLES / "rows.csv", EXAMPLES / "rows_totals.csv")).save(path)
    assert opened(path.read_bytes()).record.files == ["rows.csv", "totals"]


def test_the_figures_options_are_kept_and_drawn_unless_others_are_given(path):
    result = mutrate.experiment(**PLAIN, reference="wt", assay_sd=0.2)
    options = {"size": "small", "fold_changes": True, "italic": "strain"}
    result.save(path, **options)
    mutrate.rerun(path).save(path, title="Rates")
    assert opened(path.read_bytes()).figure == options | {"italic": ["strain"], "title": "Rates"}
    again = mutrate.rerun(path)
    drawn = mutrate.plot(result, **options, title="Rates")
    assert mutrate.plot(again).content("svg") == drawn.content("svg")
    assert len(mutrate.plot(again, fold_changes=False).axes) < len(drawn.axes)


def test_one_estimate_of_a_batch_is_saved_with_what_it_inherited(path):
    estimate = mutrate.batch({"a": COUNTS}, delta=0.1, final_cells=2e8).samples[0]
    estimate.save(path)
    assert mutrate.rerun(path).mutation_rate == estimate.mutation_rate
    with pytest.raises(mutrate.InputError, match="whole result"):
        mutrate.batch({"a": COUNTS, "b": COUNTS}, shared="rho").samples[0].save(path)


def test_samples_that_were_only_read_are_saved_as_plates(path):
    samples = mutrate.read(EXAMPLES / "plates.csv")
    samples.save(path)
    assert mutrate.rerun(path).model_dump() == mutrate.batch(samples).model_dump()


def test_the_suffix_gives_the_format(tmp_path):
    result = mutrate.estimate(COUNTS)
    result.save(tmp_path / "fit.json")
    result.save(str(tmp_path / "fit.CSV"))
    assert json.loads((tmp_path / "fit.json").read_text()) == result.model_dump()
    (row,) = csv.DictReader((tmp_path / "fit.CSV").read_text().splitlines())
    assert float(row["alpha"]) == result.alpha.value


@pytest.mark.parametrize(
    ("name", "figure", "cause"),
    [
        ("fit.pdf", {}, "must end in"),
        ("fit", {}, "must end in"),
        ("fit.csv", {"size": "small"}, "Only a workbook"),
        ("fit.xlsx", {"size": "tiny"}, "size"),
        ("fit.xlsx", {"colour_by": "strain"}, "colour_by"),
        ("fit.xlsx", {"color": "red"}, "color"),
    ],
)
def test_what_cannot_be_saved_is_refused_and_leaves_no_file(tmp_path, name, figure, cause):
    with pytest.raises(mutrate.InputError, match=cause):
        mutrate.estimate(COUNTS).save(tmp_path / name, **figure)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "use"),
    [
        ("held.csv", lambda path: mutrate.estimate(COUNTS).save(path)),
        ("held.svg", lambda path: mutrate.plot(mutrate.estimate(COUNTS)).savefig(path)),
        ("held.xlsx", lambda path: mutrate.template(n=2).save(path)),
        ("held.xlsx", mutrate.read),
    ],
    ids=["result", "figure", "template", "read"],
)
def test_a_file_that_another_program_holds_is_explained(tmp_path, monkeypatch, name, use):
    held = tmp_path / name
    held.touch()
    real_open = io.open

    def open_unless_held(file, *arguments, **options):
        if str(file) == str(held):
            raise PermissionError(13, "Permission denied", str(held))
        return real_open(file, *arguments, **options)

    monkeypatch.setattr("io.open", open_unless_held)
    monkeypatch.setattr("builtins.open", open_unless_held)
    with pytest.raises(PermissionError, match="open in Excel"):
        use(held)


def test_a_server_of_another_version_is_on_record(server, path, monkeypatch):
    monkeypatch.setattr("mutrate.library.backends.__version__", "9.9")
    with mutrate.Client(server.url) as client:
        client.batch(EXAMPLES / "list.txt").save(path)
    assert opened(path.read_bytes()).record.warnings[-1].code == "versions_differ"
