"""The record says what was left out, what the reader was told, and whose cell was corrected."""

import json

import pytest

import mutrate
from tests.workbook.books import opened, written

SHEET = (
    "Strain,C1,C2,C3,C4,C5,C6,C7,C8\n"
    "WT,1,0,7,3,lost,2,0,5\nmutS,30,41,52,28,66,35,90,44\nmutL,12,9,20,31,17,8,11,25\n"
)
ANSWERS = {"column_roles": {"D:E": "ignore"}, "words": {"lost": "missing"}}


def messages(steps, code):
    return [step["message"] for step in steps if step["code"] == code]


def test_unused_columns_and_answers_are_on_record_by_every_way_in(prepare, client, tmp_path):
    steps = prepare(SHEET, reading=ANSWERS)["analysis"]["record"]["steps"]
    first, second = messages(steps, "column_left_out")
    assert first.startswith("Column D ('C3') was not used")
    assert second.endswith("It holds 3 number(s), in 3 filled cell(s) from row 2 to row 4.")
    assert messages(steps, "reader_told") == [
        "'lost' was read as a lost culture or plate.",
        'The reader was told that column_roles is {"D:E": "ignore"}.',
    ]

    options = {name: json.dumps(value) for name, value in ANSWERS.items()} | {"format": "xlsx"}
    by_route = client.post("/estimate/file", params=options, content=SHEET).content
    assert opened(by_route).record.model_dump()["steps"] == steps

    (tmp_path / "counts.csv").write_text(SHEET)
    assert mutrate.read(tmp_path / "counts.csv", **ANSWERS).model_dump()["steps"] == steps


def test_the_numbers_of_a_row_that_is_left_out_are_on_record(prepare):
    sheet = "count,final cells\n1,2e8\n4,2e8\n900,3e8\n0,2e8\n"
    steps = prepare(sheet, reading={"row_roles": {"4": "ignore"}})["analysis"]["record"]["steps"]
    assert "A4 ('900')" in messages(steps, "cell_skipped")[0]
    assert "B4 ('3e8')" in messages(steps, "cells_left_out")[0]


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "sample"),
    [
        (SHEET.replace("lost", "3"), "D3", "25", "mutS"),
        (SHEET.replace("lost", "3"), "D3", "", "mutS"),
        (SHEET.replace("lost", "3"), "A4", "mutH", "mutH"),
        ("WT,mutS\n1,30\n2,41\n0,52\n", "B4", "", "mutS"),
        ("WT,mutS\n1,30\n2,41\n0,52\n", "A1", "parent", "parent"),
    ],
)
def test_a_saved_correction_names_its_assay_and_file(prepare, sheet, cell, value, sample):
    analysis = prepare(sheet, corrections=[{"cell": cell, "value": value}])["analysis"]
    (correction,) = opened(written(**analysis)).record.corrections
    assert (correction.sample, correction.file, correction.cell) == (sample, "counts.csv", cell)
