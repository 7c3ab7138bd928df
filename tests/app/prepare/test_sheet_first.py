"""A sheet's own bench values come before those that are typed for all samples."""

import pytest

from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.usefixtures("blank_figures")

SHEETS = ROOT / "tests" / "app" / "web" / "sheets"
VOLUMES = {"culture_volume": "1 ml", "selective.volume": "0.1 ml", "titre.volume": "0.1 ml"}
ANSWERS = {"settings": {"censored_at": "500"}, "reading": {"words": {"lost": "missing"}}}
ROWS = (SHEETS / "row-per-assay.tsv").read_bytes()
TABS = (SHEETS / "tab-per-day.xlsx").read_bytes()
ASSAY = (EXAMPLES / "assay.csv").read_bytes()


def said(remarks, code):
    return {own["place"]["field"]: own["message"] for own in remarks if own["code"] == code}


def requests(answer):
    assert answer["analysis"], answer["problems"]
    return [sample["request"] for sample in answer["samples"]]


@pytest.mark.parametrize("sheet", [ROWS, TABS], ids=["rows", "tabs"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("selective.dilution", "10"),
        ("titre.dilution", "10"),
        ("titre.counts", "100 100"),
        ("final_cells", "2e9"),
    ],
)
def test_a_value_for_all_yields_to_the_sheet_and_is_said_to_be_unused(prepare, sheet, name, text):
    answer = prepare(sheet, bench=VOLUMES | {name: text}, **ANSWERS)
    assert requests(answer) == requests(prepare(sheet, bench=VOLUMES, **ANSWERS))
    unused = said(answer["warnings"], "unused_input")
    assert list(unused) == [name]
    assert "its own" in unused[name]


@pytest.mark.parametrize(
    ("part", "name", "default", "typed"),
    [
        ("bench", "plating_efficiency", 1, "0.5"),
        ("settings", "rho", 1, "2"),
        ("settings", "delta", 0, "0.2"),
        ("settings", "lag", 0, "1"),
        ("settings", "cv", 0, "0.3"),
        ("settings", "background", 0, "0.1"),
    ],
)
def test_a_default_that_the_sheet_states_is_its_own(prepare, run, part, name, default, typed):
    sheet = f"count,{name}\n" + "".join(f"{count},{default}\n" for count in (1, 4, 0, 9))
    answer = prepare(sheet, reading={"column_roles": {name: name}}, **{part: {name: typed}})
    assert run(answer)["samples"][0]["assumptions"][name] == default
    assert list(said(answer["warnings"], "unused_input")) == [name]


def test_a_dilution_in_a_heading_is_the_sheets_own(prepare, run):
    bench = {"culture_volume": "1", "selective.volume": "0.1", "selective.dilution": "2"}
    result = run(prepare("WT,mutS (1:10)\n1,30\n2,41\n0,52\n7,38\n", bench=bench))
    fractions = [sample["assumptions"]["plating_efficiency"] for sample in result["samples"]]
    assert fractions == pytest.approx([0.05, 0.01])


def test_columns_of_volumes_come_before_a_typed_fraction(prepare, run):
    sheet = "count,culture volume,volume plated\n1,2,0.1\n4,2,0.1\n0,2,0.1\n"
    answer = prepare(sheet, bench={"plating_efficiency": "0.5"})
    assert run(answer)["samples"][0]["assumptions"]["plating_efficiency"] == pytest.approx(0.05)
    assert list(said(answer["warnings"], "unused_input")) == ["plating_efficiency"]


def test_titres_are_replaced_only_while_they_lack_an_amount(prepare):
    bench = {"final_cells": "2e9", "culture_volume": "1 ml", "titre.dilution": "1e5"}
    answer = prepare(ASSAY, bench=bench)
    assert requests(answer)[0]["final_cells"] == 2e9
    assert said(answer["warnings"], "titres_replaced") == {
        "final_cells": "“Final cells per culture” is used in place of the sheet's titres in"
        " 'titre'. To use those, fill in “Volume on each titre plate”."
    }
    answer = prepare(ASSAY, bench=bench | {"titre.volume": "0.1 ml"})
    assert requests(answer)[0]["titre"]["counts"] == [185, 188, 180]
    assert list(said(answer["warnings"], "unused_input")) == ["final_cells"]
    assert not said(answer["warnings"], "titres_replaced")


def test_a_dilution_that_the_sheet_has_is_not_asked_for(prepare):
    bench = {"final_cells": "2e9", "culture_volume": "1 ml", "selective.volume": "0.1 ml"}
    warning = said(prepare(ROWS, bench=bench, **ANSWERS)["warnings"], "titres_replaced")
    assert warning["final_cells"].endswith("fill in “Volume on each titre plate”.")


@pytest.mark.parametrize("titres", [b"190\t169\t173", b"\t\t"], ids=["counted", "blank"])
def test_colonies_in_a_row_take_the_sheets_dilution(prepare, titres):
    sheet = ROWS.replace(b"190\t169\t173", titres, 1)
    edits = {"2026-03-02 / WT / Rif": {"bench": {"titre.counts": "100 100"}}}
    answer = prepare(sheet, bench=VOLUMES, samples=edits, **ANSWERS)
    assert requests(answer)[0]["titre"] == {"counts": [100, 100], "volume": 0.1, "dilution": 1e-6}


def test_values_for_all_serve_a_sample_whose_titres_are_blank(prepare):
    sheet = ROWS.replace(b"190\t169\t173", b"\t\t", 1)
    blank, counted, *_ = requests(prepare(sheet, bench=VOLUMES | {"final_cells": "2e9"}, **ANSWERS))
    assert (blank["final_cells"], counted["titre"]["counts"]) == (2e9, [190, 169, 173])
    blank, *_ = requests(prepare(sheet, bench=VOLUMES | {"titre.counts": "100"}, **ANSWERS))
    assert blank["titre"] == {"counts": [100], "volume": 0.1, "dilution": 1e-6}


@pytest.mark.parametrize("sheet", [ROWS, TABS], ids=["rows", "tabs"])
@pytest.mark.parametrize("lacking", [None, "selective.volume"])
def test_a_fraction_beside_the_sheets_dilutions_is_to_be_cleared(prepare, sheet, lacking):
    bench = {name: text for name, text in VOLUMES.items() if name != lacking}
    answer = prepare(sheet, bench=bench | {"plating_efficiency": "0.1"}, **ANSWERS)
    (problem,) = answer["problems"]
    assert problem["place"]["field"] == "plating_efficiency"
    assert "Clear “Plated fraction”" in problem["message"]
    assert answer["questions"] == []


@pytest.mark.parametrize(
    ("bench", "rival"),
    [
        (
            {"plating_efficiency": "0.5", "selective.volume": "0.1"},
            "Volume on each selective plate",
        ),
        ({"final_cells": "2e8", "titre.counts": "100"}, "Colonies on the titre plates"),
    ],
)
def test_a_result_beside_its_plates_is_refused_in_the_pages_words(prepare, bench, rival):
    sheet = "WT,mutS\n1,30\n2,41\n0,52\n"
    for sample, inputs in (None, {"bench": bench}), ("WT", {"samples": {"WT": {"bench": bench}}}):
        (problem,) = prepare(sheet, **inputs)["problems"]
        assert (problem["place"]["field"], problem["place"]["sample"]) == (
            next(iter(bench)),
            sample,
        )
        assert f"clear “{rival}”" in problem["message"]
