"""A saved workbook as the file: it is prepared into the analysis that it holds."""

import io

import openpyxl
import pytest

from mutrate.schemas.batch import EXAMPLE_BATCH
from mutrate.schemas.experiment import EXAMPLE_EXPERIMENT

pytestmark = pytest.mark.usefixtures("blank_figures")

COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230]
PLATES = {
    "culture_volume": 1.125,
    "selective": {"volume": 0.1},
    "titre": {"counts": [8, 120, None], "volume": 0.1, "dilution": 1e6},
}
BOOTSTRAP = {"interval": "bootstrap", "replicates": 100, "method": "gf"}
WILD_TYPE, MUTATOR = EXAMPLE_BATCH["samples"]
ANALYSES = {
    "estimate": ("/estimate", {"counts": COUNTS, "rho": "estimate", "censored_at": 200} | PLATES),
    "drawn seed": ("/estimate", {"counts": COUNTS, "tuning": {"z1": 0.2}} | BOOTSTRAP),
    "per culture": (
        "/estimate",
        {"counts": [1, 4, 0], "final_cells": [2e8, 1e8, 3e8], "classes": {"AT>GC": 2, "other": 1}},
    ),
    "batch": ("/estimate/batch", EXAMPLE_BATCH | {"rho": "estimate"}),
    "shared": ("/estimate/batch", EXAMPLE_BATCH | {"shared": ["rho"]}),
    "own and inherited": (
        "/estimate/batch",
        {
            "samples": [
                WILD_TYPE | {"lag": 1.5},
                {"name": "007", "counts": COUNTS, "titre": {"counts": [90, 95]}},
                {"name": "no cells", "counts": COUNTS, "titre": None, "plating_efficiency": 0.5},
            ]
        }
        | PLATES,
    ),
    "all pairs": ("/compare", EXAMPLE_BATCH | {"assay_sd": 0.3, "adjust": "bh"}),
    "repeats left apart": (
        "/compare",
        {"samples": EXAMPLE_EXPERIMENT["samples"], "final_cells": 2e8, "within": ["day"]},
    ),
    "experiment": (
        "/experiment",
        EXAMPLE_EXPERIMENT
        | {"exclude": {"mutator, day 2": "mould"}, "expressions": {"x": "{mutator}/{wild type}"}},
    ),
    "block": ("/experiment", EXAMPLE_EXPERIMENT | {"block": "Day", "confidence_level": 0.9}),
    "trend": ("/experiment", EXAMPLE_EXPERIMENT | {"covariates": ["day"], "assay_sd": 0.2}),
    "models": ("/estimate/models", {"samples": [WILD_TYPE], "lifetimes": "constant"}),
}
# These repeat the request, in which a value may be said in another way.
ECHOES = {"assumptions", "methods", "labels", "block"}


def numbers(answer):
    """Every number of an answer, by its path."""
    if isinstance(answer, list):
        answer = dict(enumerate(answer))
    if not isinstance(answer, dict):
        return {(): answer} if isinstance(answer, float) else {}
    return {
        (name, *path): number
        for name, part in answer.items()
        if name not in ECHOES
        for path, number in numbers(part).items()
    }


@pytest.fixture
def save(client):
    def save(route, request, **rest):
        response = client.post("/analysis/save", json={"route": route, "request": request} | rest)
        assert response.status_code == 200, response.text
        return response.content

    return save


@pytest.mark.parametrize(("route", "body"), ANALYSES.values(), ids=ANALYSES)
def test_unchanged_inputs_give_the_same_numbers(prepare, save, run, post, client, route, body):
    book = save(route, body)
    expected = post(route, client.post("/analysis/open", content=book).json()["request"])
    first = prepare(book, settings={"delta": "0.3"})  # left over from other counts
    again = prepare(book, **first["start_from"])
    assert (again["start_from"], again["drawn_seed"]) == (None, None)
    assert again["analysis"] == first["analysis"]
    if route == "/estimate/models":
        answer = post(again["models"]["route"], again["models"]["request"])
    else:
        answer = run(again)["samples"][0] if route == "/estimate" else run(again)
    assert len(numbers(expected)) > 5
    assert numbers(answer) == numbers(expected)


def test_the_settings_come_back_as_text_that_can_be_changed(prepare, save, run):
    figure = {"size": "small", "fold_changes": True}
    body = EXAMPLE_EXPERIMENT | {"delta": 0.1, "rho": 1, "shared": ["lag"]}
    book = save("/experiment", body | {"exclude": {"mutator, day 2": "mould"}}, figure=figure)
    inputs = prepare(book)["start_from"]
    assert inputs["bench"] == {"final_cells": "2e8"}
    assert inputs["settings"] == {"delta": "0.1", "lag": "estimate"}
    assert (inputs["figure"], inputs["exclude"]) == (figure, {"mutator, day 2": "mould"})
    assert inputs["design"]["route"] is None
    changed = prepare(book, **inputs | {"bench": {"final_cells": "4e8"}, "settings": {}})
    assert {own["assumptions"]["final_cells"] for own in run(changed)["samples"]} == {4e8}


def test_a_prepared_analysis_is_saved_and_reopened_with_its_record(prepare, save):
    sheet = "WT,mutS,mutY\n1,30,-4\nNA,4o,9\n0,52,3\n7,38,5\n"
    inputs = {"corrections": [{"cell": "B3", "value": "40"}], "bench": {"final_cells": "2e8"}}
    analysis = prepare(sheet, **inputs)["analysis"]
    assert all(
        analysis["record"][name] for name in ("files", "warnings", "steps", "corrections", "failed")
    )
    reopened = prepare(save(**analysis))
    (failure,) = reopened["analysis"]["record"]["failed"]
    failure["message"], _, in_workbook = failure["message"].partition(" In the workbook: ")
    assert in_workbook.startswith("Sheet 'Plates', cell D9: '-4'")
    assert reopened["analysis"] == analysis
    assert reopened["saved_with"]


def test_a_filled_template_needs_no_answer(prepare, client, run):
    labels = {"strain": ["WT", "mutS"], "drug": ["Rif", "Nal"]}
    blank = client.post("/analysis/template", json={"labels": labels, "repeats": 2, "n": 4}).content
    assert [problem["code"] for problem in prepare(blank)["problems"]] == ["no_counts"]
    book = openpyxl.load_workbook(io.BytesIO(blank))
    headings, *plates = book["Plates"].rows
    column = {cell.value: index for index, cell in enumerate(headings)}
    for index, plate in enumerate(plates):
        is_titre = plate[column["plate"]].value == "titre"
        plate[column["count"]].value = 200 + index % 9 if is_titre else COUNTS[index % 11]
    filled = io.BytesIO()
    book.save(filled)
    inputs = prepare(filled.getvalue())["start_from"]
    inputs["bench"] = {"culture_volume": "1 ml", "titre.volume": "100 µl", "titre.dilution": "1e6"}
    answer = prepare(filled.getvalue(), **inputs)
    assert answer["questions"] == []
    assert [pair["sample"] for pair in run(answer)["pairs"]] == ["mutS / Rif", "mutS / Nal"]


def test_a_workbook_without_counts_is_said_to_be_one(prepare, save):
    (problem,) = prepare(save("/plan", {"alpha": 1, "fold_change": 2, "power": 0.8}))["problems"]
    assert "holds a plan" in problem["message"]
    assert problem["place"]["part"] == "file"


def with_cell(book, sheet, cell, value):
    edited = openpyxl.load_workbook(io.BytesIO(book))
    edited[sheet][cell] = value
    content = io.BytesIO()
    edited.save(content)
    return content.getvalue()


def test_a_corrected_count_is_used_and_is_saved_after_the_earlier_corrections(prepare, save):
    sheet = "WT,mutS\n1,30\n3,4o\n0,52\n"
    book = save(**prepare(sheet, corrections=[{"cell": "B3", "value": "40"}])["analysis"])
    inputs = prepare(book)["start_from"]
    inputs["corrections"] = [{"sheet": "Plates", "cell": "D3", "value": "13"}]
    corrected = prepare(book, "saved.xlsx", **inputs)
    assert [own["sheet"] for own in corrected["cells"][:2]] == ["Plates", "Assays"]
    assert corrected["cells"][0]["rows"][2][:4] == ["WT", "selective", "2", "13"]
    assert corrected["cells"][0]["roles"][2][:4] == ["label", "kind", "culture", "count"]
    assert [own["cell"] for own in corrected["earlier_corrections"]] == ["B3"]
    assert corrected["start_from"] is None

    reopened = prepare(save(**corrected["analysis"]))
    assert reopened["analysis"]["request"]["samples"][0]["counts"] == [1, 13, 0]
    fields = "sample", "file", "sheet", "cell", "was", "now"
    assert [[own[name] for name in fields] for own in reopened["earlier_corrections"]] == [
        ["mutS", "counts.csv", None, "B3", "4o", "40"],
        ["WT", "saved.xlsx", "Plates", "D3", "3", "13"],
    ]


@pytest.mark.parametrize("bad", ["1o2", "=1/0"])
def test_a_bad_cell_is_shown_and_opens_once_it_is_corrected(prepare, save, bad):
    book = with_cell(save("/estimate/batch", EXAMPLE_BATCH), "Plates", "D2", bad)
    refused = prepare(book)
    (problem,) = refused["problems"]
    assert (problem["place"]["sheet"], problem["place"]["cell"]) == ("Plates", "D2")
    assert refused["has_fixed_roles"]
    assert refused["cells"][0]["rows"][2][3] == str(WILD_TYPE["counts"][1])
    mended = prepare(book, corrections=[{"sheet": "Plates", "cell": "D2", "value": "102"}])
    assert mended["analysis"]["request"]["samples"][0]["counts"][0] == 102


def test_an_input_follows_the_correction_of_its_cell_and_the_others_stay(prepare, save):
    book = save("/estimate", {"counts": COUNTS} | PLATES)
    opened = prepare(book)
    inputs = opened["start_from"] | {"settings": {"rho": "1.2"}}
    first_titre = {"sheet": "Plates", "cell": f"C{len(COUNTS) + 2}", "value": "118"}
    corrected = prepare(book, **inputs | {"corrections": [first_titre]})
    request = corrected["analysis"]["request"]
    assert (request["titre"]["counts"], request["rho"]) == ([118, 120, None], 1.2)
    assert prepare(book, **corrected["start_from"])["start_from"] is None
    undone = prepare(book, **corrected["start_from"] | {"corrections": []})
    assert undone["start_from"] == inputs
