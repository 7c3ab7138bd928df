"""From a laboratory's sheet to its experiment, with as few answers as it needs."""

import pytest

FORMS = ["row-per-assay.tsv", "tab-per-day.xlsx"]
VOLUMES = {"culture_volume": "1 ml", "selective.volume": "100 µl", "titre.volume": "0,1 ml"}
ANSWERS = {"settings": {"censored_at": "500"}, "reading": {"words": {"lost": "missing"}}}


@pytest.fixture(params=FORMS)
def sheet(request, shared):
    return (shared / "forms" / request.param).read_bytes()


def test_a_refusal_is_an_answer_with_questions_and_cells(prepare, sheet):
    answer = prepare(sheet)
    assert answer["analysis"] is None
    assert answer["problems"] == []
    assert len(answer["questions"]) == 4
    assert answer["cells"][0]["rows"]
    assert set(answer["bench_fields"]) == set(VOLUMES)


def test_the_volumes_leave_two_questions(prepare, sheet):
    questions = prepare(sheet, bench=VOLUMES)["questions"]
    assert [question["code"] for question in questions] == ["unknown_word", "censored_at_required"]
    assert questions[1]["choices"][0]["asks"] == ["censored_at"]
    assert questions[1]["cells"] in (["L4"], ["D12"])


def test_two_answers_give_the_experiment(prepare, run, sheet):
    answer = prepare(sheet, bench=VOLUMES, **ANSWERS)
    assert answer["questions"] == []
    assert answer["design"]["block"] in ("Date", "day")
    pairs = {(pair["sample"], pair["reference"]): pair for pair in run(answer)["pairs"]}
    assert len(pairs) == 6
    assert round(pairs["ΔmutS / Nal", "WT / Nal"]["fold_change"]["value"]) == 112


def test_sheets_that_are_days_are_called_days(prepare, run, shared):
    book = (shared / "forms" / "tab-per-day.xlsx").read_bytes()
    answer = prepare(book, bench=VOLUMES, **ANSWERS)
    assert answer["labels"] == ["day", "strain", "drug"]
    assert "a random effect of day" in run(answer)["methods"]
