"""Which bench value a sample uses, and what is said of the others."""

import pytest

from tests.support import EXAMPLES

COUNTS = "WT,mutS\n1,30\n2,41\n0,52\n7,38\n"
WITH_CELLS = (
    "strain,count,final cells\nWT,1,2e8\nWT,4,2e8\nWT,0,2e8\nmutS,30,\nmutS,41,\nmutS,52,\n"
)
PLATES = {
    "titre.counts": "1,200 1,150",
    "titre.volume": "0,1",
    "titre.dilution": "10^-5",
    "culture_volume": "2",
}


def assumed(answer, field):
    return [sample["assumptions"][field] for sample in answer["samples"]]


def places(remarks):
    return [
        (remark["place"]["part"], remark["place"]["field"], remark["place"]["sample"])
        for remark in remarks
    ]


def test_titres_with_thousands_are_two_plates(prepare, run):
    answer = prepare(COUNTS, bench=PLATES)
    assert answer["samples"][0]["bench"]["titre.counts"] == {"text": "1200 1150", "source": "all"}
    assert "mean of [1200, 1150] colonies" in answer["samples"][0]["working"][-1]
    assert assumed(run(answer), "final_cells") == pytest.approx([1175 * 1e5 * 2 / 0.1] * 2)


def test_the_row_comes_before_the_file_and_the_file_before_all(prepare, run):
    for_all = {"final_cells": "3×10^8"}
    answer = prepare(WITH_CELLS, bench=for_all)
    assert assumed(run(answer), "final_cells") == [2e8, 3e8]
    assert [own["bench"]["final_cells"]["source"] for own in answer["samples"]] == ["file", "all"]
    answer = prepare(WITH_CELLS, bench=for_all, samples={"WT": {"bench": {"final_cells": "5e8"}}})
    assert assumed(run(answer), "final_cells") == [5e8, 3e8]
    assert answer["samples"][0]["bench"]["final_cells"] == {"text": "5e8", "source": "sample"}


def test_plates_in_a_row_take_the_place_of_the_files_number(prepare, run):
    volumes = {name: text for name, text in PLATES.items() if name != "titre.counts"}
    answer = prepare(WITH_CELLS, bench=volumes, samples={"WT": {"bench": {"titre.counts": "90"}}})
    assert assumed(run(answer), "final_cells") == [pytest.approx(1.8e8), None]
    assert [own["code"] for own in answer["samples"][1]["warnings"]] == ["no_final_cells"]


def test_a_row_can_complete_a_sheet_with_a_dilution_of_its_own(prepare, run):
    sheet = "strain,count,dilution\nWT,1,1\nWT,4,1\nWT,0,1\nmutS,30,10\nmutS,41,10\nmutS,52,10\n"
    bench = {"culture_volume": "1", "selective.volume": "0.5", "titre.volume": "0.1"}
    own = {"titre.counts": "200", "titre.dilution": "1:100000", "selective.volume": "0.1"}
    result = run(prepare(sheet, bench=bench, samples={"mutS": {"bench": own}}))
    assert assumed(result, "plating_efficiency") == pytest.approx([0.5, 0.01])
    assert assumed(result, "final_cells") == [None, pytest.approx(2e8)]


def test_a_value_that_no_sample_uses_is_said_to_be_unused(prepare):
    sheet = WITH_CELLS.replace(",\n", ",1e8\n")
    edits = {"WT": {"bench": {"titre.volume": "0.1"}}, "gone": {"bench": {"final_cells": "1e8"}}}
    answer = prepare(sheet, bench={"final_cells": "3e8"}, samples=edits)
    assert answer["analysis"]
    unused = [warning for warning in answer["warnings"] if warning["code"] == "unused_input"]
    assert places(unused) == [
        ("bench", "final_cells", None),
        ("samples", "titre.volume", "WT"),
        ("samples", None, "gone"),
    ]


@pytest.mark.parametrize(
    ("heading", "plated"), [("plated (µl)", 100), ("plated (ml)", 0.1), ("plated", "100 µl")]
)
def test_a_typed_unit_is_converted_to_the_files(prepare, run, heading, plated):
    sheet = f"count,{heading}\n" + "".join(f"{count},{plated}\n" for count in (1, 4, 0, 9))
    for volume in "2 ml", "2,000 µl":
        answer = prepare(sheet, bench={"culture_volume": volume})
        assert assumed(run(answer), "plating_efficiency") == pytest.approx([0.05])


def test_a_unit_is_refused_beside_volumes_that_have_none(prepare):
    sheet = "count,culture volume\n1,200\n4,200\n0,200\n"
    answer = prepare(sheet, bench={"selective.volume": "100 µl"})
    assert [problem["code"] for problem in answer["problems"]] == ["unknown_unit"]
    answer = prepare(COUNTS, bench={"selective.volume": "100 µl", "culture_volume": "200"})
    assert places(answer["problems"]) == [("bench", "culture_volume", None)]
    assert answer["analysis"] is None


def test_a_row_cannot_change_plates_that_the_reader_has_added_up(prepare, run):
    sheet = "strain,culture,count\nWT,1,3\nWT,1,4\nWT,2,0\nWT,2,1\nWT,3,9\nWT,3,7\n"
    inputs = {
        "reading": {"column_roles": {"culture": "culture"}},
        "bench": {"culture_volume": "1", "selective.volume": "0.1"},
    }
    answer = prepare(sheet, **inputs)
    assert assumed(run(answer), "plating_efficiency") == [pytest.approx([0.2] * 3)]
    assert "unused_input" not in [warning["code"] for warning in answer["warnings"]]
    answer = prepare(sheet, samples={"WT": {"bench": {"selective.volume": "0.2"}}}, **inputs)
    assert places(answer["problems"]) == [("samples", "selective.volume", "WT")]


def test_a_saved_mapping_says_what_it_sets_and_yields_to_what_is_typed(prepare, client, run):
    options = {"final_cells": "2e8", "delta": "0.1"}
    mapping = client.post("/estimate/read", content=COUNTS, params=options).json()["read"][
        "mapping"
    ]
    answer = prepare(COUNTS, mapping=mapping)
    assert "set_by_mapping" in [warning["code"] for warning in answer["warnings"]]
    result = run(answer)
    assert (assumed(result, "final_cells"), assumed(result, "delta")) == ([2e8] * 2, [0.1] * 2)
    result = run(prepare(COUNTS, mapping=mapping, bench=PLATES, settings={"delta": "0"}))
    assert assumed(result, "final_cells") == pytest.approx([2.35e9] * 2)
    assert assumed(result, "delta") == [0, 0]


def test_a_typed_volume_yields_to_the_files_share_of_a_culture(prepare):
    sheet = (EXAMPLES / "plates.csv").read_bytes()
    answer = prepare(sheet, bench={"titre.volume": "0.1"})
    assert answer["analysis"]["request"] == prepare(sheet)["analysis"]["request"]
    assert places(answer["warnings"]) == [("bench", "titre.volume", None)]
