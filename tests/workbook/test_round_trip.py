"""A workbook reopens as the analysis that it was saved from, with the same numbers."""

import pytest

from mutrate.schemas.analysis import AnalysisRoute
from mutrate.services.routes import ROUTES
from mutrate.workbook.meanings import meaning
from mutrate.workbook.routes import SAVED_ROUTES
from tests.support import COUNTS, EXAMPLES
from tests.workbook.books import AWKWARD_NAMES, EXPERIMENT, PLAIN, Book, opened, written


@pytest.fixture(scope="module")
def reopen(client):
    def reopen(response):
        assert response.status_code == 200, response.text
        reopened = client.post("/analysis/open", content=response.content)
        assert reopened.status_code == 200, reopened.text
        return reopened.json()

    return reopen


def test_every_kind_of_plate_comes_back_as_it_was_given(client, reopen):
    response = client.post("/experiment?format=xlsx", json=EXPERIMENT)
    analysis = reopen(response)
    assert analysis["request"] == EXPERIMENT
    assert (analysis["route"], analysis["warnings"]) == ("/experiment", [])
    book = Book(response.content)
    assert book.book.sheetnames[-7:] == [
        "Plates", "Assays", "Mutants", "Settings", "Reading", "About", "Figure",
    ]  # fmt: skip
    assert len(book.book["Figure"]._images) == 1
    assert [book.count("wt 2", 4).value, book.count("mut 1", 4).value] == ["6-10", "≥400"]
    assert book.setting("confidence_level").value == 0.95
    assert len([row for row in book.rows("Mutants") if row["classes_name"] == "m"]) == 2


def test_names_come_back_as_they_were():
    samples = [
        {"name": name, "labels": {name: name, "empty": ""}, "counts": [1], "classes": {name: 1}}
        for name in AWKWARD_NAMES
    ]
    request = {
        "samples": samples,
        "by": AWKWARD_NAMES,
        "exclude": {name: f"{name}." for name in AWKWARD_NAMES},
        "expressions": {name: name for name in AWKWARD_NAMES},
    }
    record = {
        "files": AWKWARD_NAMES,
        "warnings": [{"code": "c", "message": name, "sample": name} for name in AWKWARD_NAMES],
        "corrections": [{"cell": "B7", "was": "", "now": "007"}],
    }
    analysis = opened(written(request, record=record, figure={"order": ["rate"], "title": "007"}))
    assert analysis.request == request
    assert analysis.figure == {"order": ["rate"], "title": "007"}
    assert analysis.record == type(analysis.record).model_validate(record)


@pytest.mark.parametrize("route", AnalysisRoute.__args__)
def test_each_route_reopens_with_the_same_answer(client, post, reopen, route):
    request = ROUTES[route].request.model_json_schema()["examples"][0]
    request = request | {"/simulate/study": {"replicates": 3}}.get(route, {})
    response = client.post("/analysis/save", json={"route": route, "request": request})
    analysis = reopen(response)
    assert (analysis["route"], analysis["request"]) == (route, request)
    assert SAVED_ROUTES[route].request is ROUTES[route].request
    figure = Book(response.content).book["Figure"]
    assert bool(figure._images) == bool(SAVED_ROUTES[route].figure), figure["A1"].value


@pytest.mark.parametrize("route", SAVED_ROUTES)
def test_every_setting_has_a_meaning(route):
    settings = [own for own in SAVED_ROUTES[route].settings.values() if own.kind != "group"]
    assert [own.name for own in settings if not meaning(own.name, own.description)] == []


def test_a_default_stays_unset_unless_it_was_given():
    given = PLAIN | {"lag": 0, "tuning": {}, "covariates": [{"label": "day", "log": False}]}
    assert opened(written(PLAIN)).request == PLAIN
    assert opened(written(given)).request == given


def test_a_null_still_keeps_a_sample_from_inheriting():
    nulls = {"final_cells": None, "titre": None, "classes": None, "censored_at": [None, 9]}
    request = {"samples": [{"name": "a", "counts": [1, 9]} | nulls], "censored_at": 5, "by": []}
    assert opened(written(request)).request == request


def test_each_seed_that_was_drawn_is_kept(client, post, reopen):
    samples = [{"name": name, "counts": COUNTS} for name in "ab"]
    samples.append({"name": "c", "counts": COUNTS, "seed": 2**64 - 1})
    samples.append({"name": "d", "counts": COUNTS, "goodness_of_fit": False})
    request = {"samples": samples, "goodness_of_fit": True, "replicates": 40}
    response = client.post("/estimate/batch?format=xlsx", json=request)
    again = post("/estimate/batch", reopen(response)["request"])["samples"]
    rows = Book(response.content).rows("Samples")
    for row, sample in zip(rows[:3], again, strict=False):
        assert row["seed"] == str(sample["assumptions"]["seed"])
        assert row["goodness_of_fit_p_value"] == pytest.approx(sample["goodness_of_fit"]["p_value"])
    assert "seed" not in reopen(response)["request"]["samples"][3]


def test_a_simulation_reopens_with_its_counts(client, post, reopen):
    saved = client.post(
        "/analysis/save", json={"route": "/simulate", "request": {"alpha": 9, "n": 9}}
    )
    counts = [row["count"] for row in Book(saved.content).rows("Counts")]
    assert post("/simulate", reopen(saved)["request"])["counts"] == counts


def without_warnings(part):
    if isinstance(part, list):
        return list(map(without_warnings, part))
    if not isinstance(part, dict):
        return part
    return {key: without_warnings(part[key]) for key in part if key not in ("warnings", "read")}


@pytest.mark.parametrize(
    ("name", "route", "options"),
    [
        ("assay.csv", "/estimate/file", {}),
        ("plates.csv", "/estimate/file", {}),
        ("binned.csv", "/estimate/file", {}),
        ("wells.csv", "/estimate/file", {}),
        ("columns.csv", "/compare/file", {"titre": '{"counts": [180], "fraction": 1e-6}'}),
        ("repeats.csv", "/experiment/file", {"by": "strain", "classes": '{"GC": 2, "AT": 1}'}),
    ],
)
def test_a_file_is_saved_as_its_json_route(client, post, reopen, name, route, options):
    files = {"file": (name, (EXAMPLES / name).read_bytes())}
    answer = client.post(route, files=files, data=options).json()
    analysis = reopen(client.post(route, files=files, data=options | {"format": "xlsx"}))
    assert without_warnings(post(analysis["route"], analysis["request"])) == without_warnings(
        answer
    )
    assert analysis["record"]["files"] == [name]


def test_the_record_keeps_what_the_reader_did_through_another_save(client, reopen):
    text = "strain,culture,count,fraction\na,1,30,0.1\na,1,50,0.2\na,2,10,0.1\nb,1,TNTC,0.1\n"
    options = {"format": "xlsx", "multiplied_by": 10, "column_roles": '{"culture": "culture"}'}
    response = client.post("/estimate/file", params=options, content=text)
    analysis = reopen(response)
    record = analysis["record"]
    assert [sample["counts"] for sample in analysis["request"]["samples"]] == [[8, 1], []]
    assert ("plates_added", "a") in [(own["code"], own["sample"]) for own in record["warnings"]]
    assert [step["code"] for step in record["steps"]] == [
        "reader_told",
        "counts_divided",
    ]
    assert [row["count"] for row in Book(response.content).rows("Plates")][:3] == [3, 5, 1]
    assert [(own["sample"], own["code"]) for own in record["failed"]] == [
        ("b", "censored_at_required")
    ]
    saved_again = client.post("/analysis/save", json=analysis)
    assert reopen(saved_again) == analysis
    assert Book(saved_again.content).rows("Samples")[0] == Book(response.content).rows("Samples")[0]


def test_a_sample_that_failed_fails_again(client, post, reopen):
    samples = [
        {"name": "good", "counts": [1, 5]},
        {"name": "negative", "counts": [-1]},
        {"name": "too few", "counts": [1, 2, 3], "plating_efficiency": [0.1, 0.2]},
    ]
    analysis = reopen(client.post("/estimate/batch?format=xlsx", json={"samples": samples}))
    again = post("/estimate/batch", analysis["request"])["samples"]
    assert ["error" in sample for sample in again] == [False, True, True]
    assert analysis["request"]["samples"][2] == samples[2]
    assert "-1" in analysis["record"]["failed"][0]["message"]
