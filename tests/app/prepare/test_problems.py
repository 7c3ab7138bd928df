"""Each problem names the input that mends it, in words that need no change."""

import ast
import re

import pytest

from mutrate.services.preparing.wording import ADVICE, PAGE_LABELS
from tests.reading import workbooks
from tests.support import ROOT

COUNTS = "WT,mutS\n1,30\n2,41\n0,52\n"


def place_of(remark):
    return {name: value for name, value in remark["place"].items() if value is not None}


@pytest.mark.parametrize(
    ("inputs", "part", "field"),
    [
        ({"bench": {"final_cells": "many"}}, "bench", "final_cells"),
        ({"bench": {"final_cells": "1.200"}}, "bench", "final_cells"),
        ({"bench": {"plating_efficiency": "3"}}, "bench", "plating_efficiency"),
        ({"bench": {"selective.volume": "0.1"}}, "bench", "culture_volume"),
        ({"bench": {"titre.counts": "180"}}, "bench", "titre.volume"),
        ({"settings": {"delta": "70%"}}, "settings", "delta"),
        ({"settings": {"censored_at": "2.5"}}, "settings", "censored_at"),
        ({"settings": {"assay_sd": "-1"}}, "settings", "assay_sd"),
        ({"settings": {"sigma": "1"}}, "settings", "sigma"),
        ({"reading": {"cultures": "2"}}, "reading", "cultures"),
        ({"settings": {"interval": "bootstrap", "replicates": "1e9"}}, "settings", "replicates"),
        ({"reading": {"column_roles": {"mutL": "ignore"}}}, "reading", "column_roles"),
        ({"mapping": {"version": 1}}, "mapping", None),
        ({"figure": {"size": "huge"}}, "figure", "size"),
        ({"exclude": {"mutL": "lost"}}, "exclude", None),
    ],
)
def test_a_problem_names_its_input_and_leaves_the_sheet_in_view(prepare, inputs, part, field):
    answer = prepare(COUNTS, **inputs)
    (problem,) = answer["problems"]
    assert (problem["place"]["part"], problem["place"]["field"]) == (part, field)
    assert answer["analysis"] is None
    assert answer["cells"]
    assert "_" not in problem["message"].replace(f"“{field}”", "")


def test_a_bad_value_for_all_leaves_the_samples_in_view(prepare):
    answer = prepare(COUNTS, bench={"plating_efficiency": "3"})
    assert [sample["name"] for sample in answer["samples"]] == ["WT", "mutS"]
    assert answer["problems"][0]["message"] == "“Plated fraction” should be at most 1, not 3."


@pytest.mark.parametrize("text", ["1 200 1 150", "-5"])
def test_a_problem_in_a_row_names_its_sample(prepare, text):
    (problem,) = prepare(COUNTS, samples={"mutS": {"bench": {"titre.counts": text}}})["problems"]
    assert place_of(problem) == {"part": "samples", "field": "titre.counts", "sample": "mutS"}


def test_a_bad_cell_is_placed_on_its_sheet_and_its_correction_is_on_record(prepare, run):
    book = workbooks.xlsx(**{"Day 1": [["WT"], [1], [2], [3]], "Day 2": [["WT"], [4], [-5], [6]]})
    answer = prepare(book, "days.xlsx")
    place = place_of(answer["samples"][1]["error"])
    assert place == {"part": "file", "file": "days.xlsx", "sheet": "Day 2", "cell": "A3"}
    assert [own["sample"] for own in answer["analysis"]["record"]["failed"]] == ["Day 2 / WT"]
    assert "error" in run(answer)["samples"][1]

    del place["part"]
    record = prepare(book, "days.xlsx", corrections=[place | {"value": "5"}])["analysis"]["record"]
    change = {"was": "-5", "now": "5", "reason": None, "sample": "Day 2 / WT"}
    assert record["corrections"] == [place | change]
    assert "cell_corrected" in [warning["code"] for warning in record["warnings"]]
    assert (record["files"], record["failed"]) == (["days.xlsx"], [])


def test_other_sheets_lead_to_the_choice_of_sheet(prepare):
    rows = [["WT"], [1], [2], [3]]
    (warning,) = prepare(workbooks.xlsx(Rif=rows, Nal=rows))["warnings"]
    assert warning["message"].endswith("'Rif', 'Nal'. Choose another sheet, or all of them.")
    assert place_of(warning) == {"part": "reading", "field": "sheet"}


def test_an_answer_cannot_be_overruled_by_a_typed_value(prepare):
    answered = {"culture_volume": 1, "selective": {"volume": 1}}
    answer = prepare(COUNTS, reading=answered, bench={"culture_volume": "5"})
    assert [place_of(own) for own in answer["problems"]] == [
        {"part": "bench", "field": "culture_volume"}
    ]


def test_an_unreadable_file_is_a_problem_and_one_past_a_limit_is_refused(prepare, client):
    (problem,) = prepare(b"PK\x03\x04 no workbook")["problems"]
    assert place_of(problem) == {"part": "file"}
    assert client.post("/analysis/prepare", content="1," * 2_000_000).status_code == 413


def test_a_typed_value_past_a_limit_is_a_problem(prepare):
    (problem,) = prepare(COUNTS, reading={"cultures": "2e8"})["problems"]
    assert place_of(problem) == {"part": "reading", "field": "cultures"}


def test_the_advice_that_is_reworded_is_still_given():
    texts = {
        node.value
        for path in (ROOT / "mutrate").rglob("*.py")
        if path.name != "wording.py"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    every_text = "\n".join(texts)
    assert [advice for advice in ADVICE if advice not in every_text] == []


def test_the_page_has_the_labels_that_messages_quote():
    scripts = "".join(path.read_text() for path in (ROOT / "app" / "web").rglob("*.js"))
    assert [label for label in PAGE_LABELS.values() if f'"{label}"' not in scripts] == []


def test_no_message_on_a_laboratorys_sheet_gives_advice_for_a_program(prepare, shared):
    for_programs = re.compile(r"=[{\[]|_roles|_column|group_by|_efficiency|final_cells|censored_at")
    n_messages = 0
    for path in sorted((shared / "forms").glob("*.[ct][sx][vt]")):
        answer = prepare(path.read_bytes())
        remarks = [*answer["problems"], *answer["warnings"], *answer["questions"]]
        for sample in answer["samples"]:
            remarks += [*sample["warnings"], *filter(None, [sample["error"]])]
        for remark in remarks:
            n_messages += 1
            unquoted = re.sub("'[^']*'", "", remark["message"])
            assert not for_programs.search(unquoted), (path.name, remark["message"])
    assert n_messages > 20
