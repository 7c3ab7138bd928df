"""What a heading says of its numbers is read whole, or asked about."""

import pytest

from tests.reading.owner import answers, attempt
from tests.support import codes

LOW, HIGH = [3, 0, 7, 1], [30, 11, 72, 15]
PLATED = {"culture_volume": 1000, "selective": {"volume": 100}}
TITRED = {"culture_volume": 1, "selective": {"volume": 1}, "titre": {"volume": 0.1}}


def beside_wt(heading):
    return f'WT,"{heading}"\n' + "".join(f"{a},{b}\n" for a, b in zip(LOW, HIGH, strict=True))


def with_columns(headings, cells, units=""):
    return f"strain,count,{headings}\n{units}" + "".join(f"WT,{n},{cells}\n" for n in LOW)


@pytest.mark.parametrize(
    ("written", "factor"),
    [
        *((f"1:100{mark}000", 1e5) for mark in " .,'"),
        *((text, 1e6) for text in ("1:10^6", "1:10⁶", "1:1e6", "1:1.000.000", "1 : 1 000 000")),
        *((text, 2.5) for text in ("1:2.5", "1:2,5", "2.5-fold dilution", "diluted 1 in 2.5")),
    ],
)
def test_a_dilution_is_read_whole(read, written, factor):
    heading = f"mutS ({written})"
    assert read(beside_wt(heading), **PLATED)[heading]["selective"]["dilution"] == factor
    titre = read(with_columns(f'"titre {written}"', 200), **TITRED)["WT"]["titre"]
    assert titre["dilution"] == factor


@pytest.mark.parametrize(
    ("ending", "plates"),
    [
        (" 1:10 200 µl", {"volume": 200, "dilution": 10}),
        ("_1:10_200ul", {"volume": 200, "dilution": 10}),
        *((text, {"volume": 50, "dilution": 1}) for text in ("_50ul", " per 50 µl", "/50ul")),
    ],
)
def test_a_volume_is_read_however_it_is_joined(send, read, ending, plates):
    content = beside_wt(f"mutS{ending}")
    send(content, 422)
    assert read(content, **PLATED)[f"mutS{ending}"]["selective"] == plates


@pytest.mark.parametrize(
    "heading",
    [
        *("mutS (1:1.500)", "mutS 1:2x10^3", "mutS 1:100k", "mutS_dil10", "mutS100ul"),
        *("mutS_1in10", "mutS diluted", "mutS 10% plated", "mutS.1.10.dilution.", "mutS_0_1ml"),
        *("mutS per ml", "mutS (x10^3)", "mutS 50 µl dil10"),
    ],
)
def test_an_amount_that_cannot_be_read_is_asked_about(send, read, heading):
    problem = send(beside_wt(heading), 422, **PLATED)
    assert "a row of their own" in problem["detail"]
    samples = read(beside_wt(heading), **answers(problem, ["only a name"], {}))
    assert samples == {"WT": {"counts": LOW}, heading: {"counts": HIGH}}


def test_a_row_of_fractions_settles_such_a_heading(read):
    content = "culture,WT,mutS 10% plated\n1,3,30\n2,0,11\nplated fraction,1,0.1\n"
    assert read(content)["mutS 10% plated"] == {"counts": [30, 11], "plating_efficiency": 0.1}


@pytest.mark.parametrize(
    "heading",
    [
        *("WT + MMC 10^-6 M", "WT + MMC (10^-6 mol/l)", "mutS + 5 µl EMS", "WT + 1:1000 DMSO"),
        *("rif 100 µg/ml", "rif 5 mg per 100 ml", "N0 2 x 10^3"),
    ],
)
def test_a_dose_is_only_a_name(send, heading):
    sample = send(beside_wt(heading))["samples"][1]
    assert (sample["request"], codes(sample)) == ({"counts": HIGH}, set())


@pytest.mark.parametrize("exponent", [6, -6])
@pytest.mark.parametrize("heading", ["log dilution", "dilution (10^-x)", "dilution exponent"])
def test_an_exponent_is_no_factor(send, read, heading, exponent):
    content = with_columns(f"titre,{heading}", f"200,{exponent}")
    options = answers(send(content, 422, **TITRED), ["belongs to the titre"], {})
    assert read(content, **TITRED | options)["WT"]["titre"]["dilution"] == 1e6
    named = content.replace(heading, f"titre {heading}")
    assert read(named, **TITRED)["WT"]["titre"]["dilution"] == 1e6


def test_a_row_of_exponents(read):
    content = "culture,WT,mutS\n1,3,30\n2,0,11\n3,7,72\nlog dilution,0,-2\n"
    samples = read(content, **PLATED)
    assert [own["selective"].get("dilution", 1) for own in samples.values()] == [1, 100]
    assert read(content.replace("-2", "0.01"), **PLATED)["mutS"]["code"] == "bad_cell"


@pytest.mark.parametrize(
    "content",
    [
        with_columns("Nt (x10^8)", 2.1),
        with_columns("Nt (×10⁸)", 2.1),
        with_columns("Nt (x10^8)", 2.1e8),
        with_columns("final cells (millions)", 210),
        with_columns("Nt", 210000, units=",,x10^3\n"),
        with_columns("Nt", 2.1e8, units=",,per culture\n"),
        "culture,WT\n1,3\n2,0\n3,7\n4,1\nNt (x10^8),2.1\n",
    ],
)
def test_final_cells_are_in_the_unit_of_their_heading(read, content):
    assert read(content) == {"WT": {"counts": LOW, "final_cells": 2.1e8}}


def test_totals_are_in_the_unit_of_their_heading(read):
    samples = read(beside_wt("mutS"), totals="strain,Nt (x10^8)\nWT,2.1\nmutS,3\n")
    assert [sample["final_cells"] for sample in samples.values()] == [2.1e8, 3e8]


def test_cells_per_ml_are_not_those_of_a_culture(send):
    answer = send(with_columns("Nt", 2e8, units=",,per ml\n"))
    assert answer["samples"][0]["request"] == {"counts": LOW}
    assert codes(answer) == {"columns_not_used"}


@pytest.mark.parametrize(
    "content",
    [
        with_columns("% plated", 10),
        with_columns("plating", "1/10"),
        "culture,WT\n1,3\n2,0\n3,7\n4,1\n% plated,10\n",
    ],
)
def test_a_plated_share_as_a_percentage_or_a_ratio(read, content):
    assert read(content) == {"WT": {"counts": LOW, "plating_efficiency": 0.1}}


@pytest.mark.parametrize(
    ("titre", "warnings"),
    [
        ({"volume": 0.1, "dilution": 1e5}, {"heading_not_used"}),
        ({"fraction": 1e-5}, {"heading_not_used"}),
        ({"volume": 0.1, "dilution": 1e6}, set()),
        ({"volume": 0.1}, set()),
    ],
)
def test_an_option_that_overrules_a_titres_heading_says_so(send, titre, warnings):
    (sample,) = send(with_columns("titre (10^-6)", 200), **TITRED | {"titre": titre})["samples"]
    assert titre.items() <= sample["request"]["titre"].items()
    assert codes(sample) == warnings


@pytest.mark.parametrize("label", ["10^-5", "1e-5", "1:100000"])
def test_a_dilution_among_the_cultures_numbers_labels_a_row(read, label):
    rows = [f"{n},{a},{b}\n" for n, (a, b) in enumerate(zip(LOW, HIGH, strict=True), start=1)]
    sheet = "culture,WT,mutS\n" + "".join(rows) + f"{label},180,200\n"
    (question,) = attempt(sheet, TITRED).questions
    (as_titres,) = (choice for choice in question.choices if "titre" in choice.label)
    samples = read(sheet, **TITRED, **as_titres.options)
    assert samples["WT"]["counts"] == LOW
    assert samples["mutS"]["titre"] == {"counts": [200], "volume": 0.1, "dilution": 1e5}


@pytest.mark.parametrize("heading", ["log2 dilution", "ln dilution"])
def test_a_dilution_in_logs_to_another_base_is_refused(heading):
    options = PLATED | {"column_roles": {heading: "selective_dilution"}}
    assert "base other than 10" in attempt(with_columns(heading, 2), options).detail


def test_a_four_line_file_may_have_final_cells_of_three_characters(read):
    expected = {"counts": [1, 0, 9], "final_cells": 2e8, "plating_efficiency": 0.5}
    assert read("Drug R\n1,0,9\n2e8\n0.5\n")["Drug R"] == expected
