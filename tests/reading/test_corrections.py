"""Cells that are corrected by an option, and roles that are given to many columns at once."""

import json

import pytest

import mutrate
from mutrate.cli import main
from tests.reading import workbooks

SHEET = "WT,mutS\n1,30\n2,4o\n0,52\n"
CORRECTION = {"cell": "B3", "value": "40"}
DAYS = workbooks.xlsx(Mon=[["WT"], [1], [2], [3]], Tue=[["WT"], [4], [55], [6]])


def counts_of(response):
    assert response.status_code == 200, response.text
    return [sample["request"]["counts"] for sample in response.json()["samples"]]


def test_a_correction_is_read_warned_of_and_not_kept_in_the_mapping(post):
    response = post(SHEET, corrections=[CORRECTION])
    answer = response.json()
    assert counts_of(response) == [[1, 2, 0], [30, 40, 52]]
    assert answer["cells"][0]["rows"][2] == ["2", "40"]
    message = "Row 3, column B: '4o' is corrected to '40'. It belongs to 'mutS'."
    assert answer["warnings"] == [{"code": "cell_corrected", "message": message}]
    (made,) = answer["read"]["corrections"]
    assert (made["file"], made["cell"], made["was"], made["now"]) == ("counts", "B3", "4o", "40")
    next_week = post(SHEET.replace("4o", "7"), mapping=answer["read"]["mapping"])
    assert counts_of(next_week)[1] == [30, 7, 52]


def test_a_cell_can_be_emptied_or_added(post):
    corrections = [{"cell": "B3", "value": ""}, {"cell": "a5", "value": 9}]
    assert counts_of(post(SHEET, corrections=corrections)) == [[1, 2, 0, 9], [30, 52]]


def test_only_the_named_sheet_or_file_is_corrected(post):
    on_tuesday = [{"cell": "A3", "value": "5", "sheet": "Tue"}]
    assert counts_of(post(DAYS, sheet="all", corrections=on_tuesday)) == [[1, 2, 3], [4, 5, 6]]
    files = {"a.csv": "WT\n1\n2\n3", "b.csv": "WT\n4\n55\n6"}
    in_second = [{"cell": "A3", "value": "5", "file": "b.csv"}]
    assert counts_of(post(files, corrections=in_second)) == [[1, 2, 3], [4, 5, 6]]


def test_the_totals_and_the_mutants_can_be_corrected(client):
    files = {
        "file": ("counts.csv", "strain,count\nWT,1\nWT,4\nWT,0\n"),
        "totals": ("cells.csv", "strain,final cells\nWT,2e9\n"),
        "classes": ("kinds.csv", "strain,transition,transversion\nWT,3,40\n"),
    }
    corrections = [
        {"file": "cells.csv", "cell": "B2", "value": "2×10^8"},
        {"file": "kinds.csv", "cell": "C2", "value": "4"},
    ]
    data = {"corrections": json.dumps(corrections)}
    answer = client.post("/estimate/read", files=files, data=data).json()
    request = answer["samples"][0]["request"]
    assert request["final_cells"] == 2e8
    assert request["classes"] == {"transition": 3, "transversion": 4}
    assert len(answer["read"]["corrections"]) == 2


def test_a_correction_of_a_sheet_that_is_not_read_is_said_to_be_unused(post):
    answer = post(DAYS, sheet="Mon", corrections=[{"cell": "A3", "value": "5", "sheet": "Tue"}])
    assert counts_of(answer) == [[1, 2, 3]]
    assert [warning["code"] for warning in answer.json()["warnings"]] == ["unused_option"]


@pytest.mark.parametrize(
    ("content", "corrections", "cause"),
    [
        (SHEET, [CORRECTION, CORRECTION], "twice"),
        (SHEET, [CORRECTION | {"file": "other.csv"}], "other.csv"),
        (DAYS, [CORRECTION | {"sheet": "Wed"}], "Wed"),
        (DAYS, [{"cell": "A3", "value": "5"}], "must name its sheet"),
        ({"a": SHEET, "b": SHEET}, [CORRECTION], "must name its file"),
    ],
    ids=["twice", "no such file", "no such sheet", "which sheet", "which file"],
)
def test_a_correction_with_no_one_place_is_refused(send, content, corrections, cause):
    problem = send(content, 422, sheet="all", corrections=corrections)
    assert problem["code"] == "invalid_correction"
    assert cause in problem["detail"]


def test_a_correction_cannot_make_a_sheet_too_large(send):
    problem = send(SHEET, 413, corrections=[{"cell": "ZZZ9999999", "value": "1"}])
    assert problem["code"] == "sheet_cells_limit"


def test_python_and_the_command_line_correct_cells(tmp_path, capsys):
    path = tmp_path / "counts.csv"
    path.write_text(SHEET)
    assert mutrate.read(path, corrections=[CORRECTION]).samples[1].request["counts"][1] == 40
    main(["estimate", str(path), "--corrections", json.dumps([CORRECTION]), "--format", "json"])
    assert json.loads(capsys.readouterr().out)["read"]["corrections"][0]["now"] == "40"


def test_one_role_for_a_span_of_columns(read):
    sheet = "a,b,c,d\n1,2,3,4\n5,6,7,8\n0,1,0,2\n"
    assert list(read(sheet, layout="columns", column_roles={"B:C": "ignore"})) == ["a", "d"]
