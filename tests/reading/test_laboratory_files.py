"""Files as laboratories saved them."""

import csv

import pytest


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


def test_counts_mixed_with_other_quantities_are_refused(lab, send, read):
    assert "Keep only colony counts" in send(lab("estimu_Vasse_LB.txt"), 422)["detail"]
    assert "not a whole number" in send(lab("estimu_Vasse_LB.txt"), 422, layout="list")["detail"]
    workbook = lab("mlemur_example.xlsx")
    for sheet in "1", "3", "4":
        assert "labels a row" in send(workbook, 422, sheet=sheet)["detail"]
    assert read(workbook, sheet="Example 2") == {
        "Strain 1": {"counts": [4, 1, 1, 0, 4, 2, 7, 6]},
        "Strain 2": {"counts": [7, 1, 0, 2, 2]},
    }
