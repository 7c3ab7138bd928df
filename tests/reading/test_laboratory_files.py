"""Files as laboratories saved them."""

import csv

import pytest

from tests.support import codes

pytestmark = pytest.mark.reader_process


@pytest.fixture
def lab(shared):
    return lambda name: (shared / "data" / "lab" / name).read_bytes()


def bounds(quantity):
    return quantity["value"], quantity["ci_low"], quantity["ci_high"]


def test_jiang(shared, lab, send):
    samples = send(
        lab("jiang_can1_counts.csv"), route="/estimate/file", totals=lab("jiang_can1_cells.csv")
    )["samples"]
    found = {(sample["labels"]["Strain"], sample["labels"]["Expt"]): sample for sample in samples}
    assert len(found) == 74
    for row in csv.DictReader(
        (shared / "reference" / "jiang_can1_rates.csv").read_text().splitlines()
    ):
        sample = found.pop((row["Strain"], row["Expt"]))
        expected = [float(row[name]) for name in ("mutation_rate", "ci_low", "ci_high")]
        assert bounds(sample["mutation_rate"]) == pytest.approx(expected, rel=1e-4, abs=0)
        assert sample["n"] == int(row["cultures"])
    assert len(found) == 10
    for (strain, _), sample in found.items():
        assert sample["alpha"]["value"] > 0
        assert sample["mutation_rate"] is None
        (message,) = (
            each["message"] for each in sample["warnings"] if each["code"] == "no_final_cells"
        )
        assert ("AMH_d1_a1" in message) == (strain == "AMH-d1-a1")


def test_fluxxer(lab, send):
    one, other = send(lab("fluxxer_example.csv"), route="/estimate/file")["samples"]
    assert bounds(one["mutation_rate"]) == pytest.approx(
        (2.208448e-7, 1.733427e-7, 2.672357e-7), rel=1e-5, abs=0
    )
    assert bounds(other["mutation_rate"]) == pytest.approx(
        (3.341097e-8, 2.356343e-8, 4.418947e-8), rel=1e-5, abs=0
    )


def test_demerec(lab, send):
    (sample,) = send(lab("demerec_title_line.txt"), route="/estimate/file")["samples"]
    assert sample["alpha"]["value"] == pytest.approx(10.8438, abs=5e-5)


def test_a_bench_sheet_is_refused_until_its_side_calculations_are_settled(lab, send, read):
    content = lab("foster_rif_bench_sheet.xlsx")
    assert "row 1, column D: 'Dilution'" in send(content, 422)["detail"]
    (sample,) = read(content, ignore_columns="Dilution", plating_efficiency=2 / 3).values()
    assert sample["counts"][:9] == [330, 203, 98, 5, 11, 12, 4, 4, 8]
    assert len(sample["counts"]) == 78


def test_a_bench_sheet_gives_its_rate_with_nothing_retyped(lab, send):
    cells = {"D2": "culture_volume", "D3": "selective_volume", "I2:I6": "titre"}
    mapping = {
        "version": 1,
        "tables": [
            {
                "range": "A:A",
                "heading_rows": [1],
                "columns": [{"column": "A", "heading": "RifR Colonies", "role": "count"}],
                "cells": [{"cells": where, "role": role} for where, role in cells.items()],
            }
        ],
        "constants": {"titre": {"volume": 0.1, "dilution": "10^-6"}},
    }
    for options in {"mapping": mapping}, {"cell_roles": cells} | mapping["constants"]:
        (sample,) = send(lab("foster_rif_bench_sheet.xlsx"), route="/estimate/file", **options)[
            "samples"
        ]
        used = sample["assumptions"]
        assert (sample["n"], used["plating_efficiency"], used["final_cells"]) == pytest.approx(
            (78, 2 / 3, 2.766e9)
        )


def test_estimu(lab, send):
    (sample,) = send(lab("estimu_Vasse_LB.txt"))["samples"]
    body = sample["request"]
    assert (sample["name"], len(body["counts"]), body["plating_efficiency"]) == ("LB", 23, 0.2)
    assert body["final_cells"] == pytest.approx(48.77e9 / 12)
    assert "missing_cultures" in codes(sample)


def test_mlemur(lab, send, read):
    workbook = lab("mlemur_example.xlsx")
    answer = send(workbook, route="/estimate/file")
    used = [each["assumptions"] for each in answer["samples"]]
    assert [each["n"] for each in answer["samples"]] == [8, 5, 5, 4]
    assert [each["plating_efficiency"] for each in used] == pytest.approx([0.05] * 4)
    assert [each["final_cells"] for each in used] == pytest.approx([4.67e9, 5.4e9, 2.16e9, 3.856e9])
    assert "cv_not_estimated" in codes(answer)
    assert read(workbook, sheet="Example 2") == {
        "Strain 1": {"counts": [4, 1, 1, 0, 4, 2, 7, 6]},
        "Strain 2": {"counts": [7, 1, 0, 2, 2]},
    }
    assert read(workbook)["Strain 1"]["titre"]["counts"] == [153, 119, 88, 107]
    assert read(workbook, sheet="3")["Strain 4"] == {
        "counts": [19, 9, 25, 42],
        "final_cells": pytest.approx(2.41e6),
        "plating_efficiency": 0.05,
        "rho": pytest.approx(1 / 0.95),
    }


def test_each_mistake_in_mlemurs_fourth_sheet_is_named(lab, send):
    detail = send(lab("mlemur_example.xlsx"), 422, sheet="4")["detail"]
    for mistake in (
        "row 2, column A: This row has values and no label",
        "'Strain 2': More was plated than the whole culture",
        "'VolumeTotal' is given twice",
        "both Lag and Fitness",
        "'9z' is not a number",
        "'Strain 3' has only one count",
        "If it means CountsNonselective",
    ):
        assert mistake in detail
