"""Wells that were scored only for growth: as tallies, and as plates of + and −."""

import math
import random

import pytest

from tests.reading.owner import answers
from tests.support import codes


@pytest.fixture
def wells(read):
    """Each sample's numbers of wells with and without growth."""

    def wells(content, **options):
        requests = read(content, **options)
        assert all(request["censored_at"] == 1 for request in requests.values())
        counts = {name: request["counts"] for name, request in requests.items()}
        return {name: (own.count(1), own.count(0)) for name, own in counts.items()}

    return wells


def plate(n_grown, title=None, signs="+-", *, letters=True, numbers=True):
    scores = [signs[0]] * n_grown + [signs[1]] * (96 - n_grown)
    random.Random(n_grown).shuffle(scores)
    rows = [[letter, *scores[12 * i : 12 * i + 12]] for i, letter in enumerate("ABCDEFGH")]
    if numbers:
        rows.insert(0, ["", *map(str, range(1, 13))])
    lines = [",".join(row if letters else row[1:]) for row in rows]
    return "\n".join([title, *lines] if title else lines) + "\n"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("wells,positive", "96,35"),
        ("total,zeros", "96,61"),
        ("negative,positive", "61,35"),
        ("grown,no growth", "35,61"),
        ("No. of wells,No. of positive wells", "96,35"),
        ("cultures,cultures without mutants", "96,61"),
        ("wells,+,-", "96,35,61"),
        ("wells,positive,negative", "96,,61"),
        ("positive", "35/96"),
        ("wells with no growth", "61 of 96"),
    ],
)
def test_tallies(wells, headings, cells):
    assert wells(f"strain,{headings}\nWT,{cells}\n") == {"WT": (35, 61)}


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        ("strain,result\nWT,61/96\n", "without growth"),
        ("strain,wells,mutants\nWT,96,35\n", "with growth"),
        ("strain,positive wells\nWT,35\n", "same number of wells"),
    ],
)
def test_tallies_that_need_an_answer(send, wells, text, pick):
    assert wells(text, **answers(send(text, 422), [pick], {"cultures": 96})) == {"WT": (35, 61)}


def test_the_first_tally_is_no_heading(send, wells):
    text = "WT,35/96\nmutS,80/96\n"
    options = answers(send(text, 422), ["with growth"], {})
    assert wells(text, **options) == {"WT": (35, 61), "mutS": (80, 16)}


def test_positive_and_negative_may_be_samples(send, read):
    text = "positive,negative\n35,0\n12,3\n80,1\n"
    assert list(read(text, **answers(send(text, 422), ["colonies"], {}))) == [
        "positive",
        "negative",
    ]


TALLIED = "strain,wells,negative\nWT,96,61\nWT,96,55\nmutS,96,12\nmutS,48,9\n"


def test_each_row_is_an_assay_whose_rate_is_that_of_its_zeros(send):
    samples = send(TALLIED, route="/estimate/file")["samples"]
    assert [sample["name"] for sample in samples] == ["WT / 1", "WT / 2", "mutS / 1", "mutS / 2"]
    for sample, share in zip(samples, [61 / 96, 55 / 96, 12 / 96, 9 / 48], strict=True):
        assert sample["alpha"]["value"] == pytest.approx(-math.log(share), rel=1e-5)


def test_rows_are_the_repeats_of_an_experiment(send):
    totals = "strain,final cells\nWT,2e7\nmutS,2e7\n"
    groups = send(TALLIED, route="/experiment/file", totals=totals, by="strain")["groups"]
    assert [(group["name"], group["n_assays"]) for group in groups] == [("WT", 2), ("mutS", 2)]


def test_next_week_may_have_repeats(send, wells):
    mapping = send("strain,wells,negative\nWT,96,61\n")["read"]["mapping"]
    assert wells(TALLIED, mapping=mapping) == wells(TALLIED)


def test_the_page_is_shown_the_roles(send):
    answer = send(TALLIED)
    assert answer["cells"][0]["roles"][1] == ["label", "wells", "wells_without_growth"]
    assert answer["read"]["columns_used"]["negative"] == "wells_without_growth"
    assert answer["read"]["cells_unused"] == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wells,positive\n96,135\n", "only 96 in all"),
        ("positive\n135/96\n", "only 96 in all"),
        ("wells,positive,negative\n96,35,60\n", "there are 96 in all"),
        ("wells,positive\n48,35/96\n", "another total"),
        (",WT,mutS\nwells,96,96\npositive,35,80\n", "Give each assay a row"),
        (plate(80, signs=["+", ""]), "Write − for a well without growth"),
        (plate(35).replace("C,-", "C,7"), "is no score of a well"),
    ],
)
def test_refusals(send, text, cause):
    assert cause in send(text, 422)["detail"]


def test_enormous_tallies_are_refused(post):
    assert post("wells,positive\n960000000,135\n").json()["code"] == "sheet_cells_limit"


@pytest.mark.parametrize("signs", ["+-", "+–", "+−", ["'+", "'-"], "+0"])
@pytest.mark.parametrize("letters", [True, False])
@pytest.mark.parametrize("numbers", [True, False])
def test_plates(wells, signs, letters, numbers):
    form = {"signs": signs, "letters": letters, "numbers": numbers}
    assert wells(plate(35, **form)) == {"sample": (35, 61)}
    text = plate(35, "WT", **form) + "\n" + plate(0, "dead", **form) + plate(96, "mutS", **form)
    assert wells(text) == {"WT": (35, 61), "dead": (0, 96), "mutS": (96, 0)}


def test_plates_with_one_title_are_separate_assays(wells):
    assert list(wells(plate(35, "WT") + plate(30, "WT")).values()) == [(35, 61), (30, 66)]


def test_plates_side_by_side(wells):
    rows = zip(plate(35).split(), plate(80).split(), strict=True)
    text = "WT" + "," * 14 + "mutS\n" + "".join(f"{left},,{right}\n" for left, right in rows)
    assert wells(text) == {"WT": (35, 61), "mutS": (80, 16)}


def test_a_lost_row_does_not_split_a_plate(wells):
    lines = plate(0).replace("A,-", "A,+").split()
    lines[4] = "D" + ",NA" * 12
    assert wells("\n".join(lines)) == {"sample": (1, 83)}


def test_a_plate_that_a_mapping_does_not_reach_is_not_lost_in_silence(send):
    mapping = send(plate(35, "WT"))["read"]["mapping"]
    answer = send(plate(30, "WT") + "\n" + plate(0, "dead", numbers=False), mapping=mapping)
    assert "numbers_not_used" in codes(answer)


def test_signs_in_the_layouts_of_counts(wells):
    assert wells("a,b\n+,-\n-,-\n+,NA\n") == {"a": (2, 1), "b": (0, 2)}
    text = "strain,well,growth\na,A1,+\na,A2,-\na,A3,-\nb,A1,+\nb,A2,+\nb,A3,-\n"
    assert wells(text) == {"a": (1, 2), "b": (2, 1)}


def test_signs_beside_counts_are_labels(read):
    samples = read("IPTG,rif\n+,3\n+,0\n+,1\n-,4\n-,9\n-,1\n")
    assert {name: own["counts"] for name, own in samples.items()} == {
        "+": [3, 0, 1],
        "-": [4, 9, 1],
    }


def test_a_minus_is_never_dropped(send):
    problem = send("count\n+\n-\n+\n", 422, words={"-": "missing"})
    assert "is the score of a well" in problem["detail"]


def test_zeros_and_ones_are_wells_if_the_owner_says_so(send, wells):
    text = plate(35, signs="10")
    assert wells(text, **answers(send(text, 422), ["with growth"], {})) == {"sample": (35, 61)}
    text = "WT\n" + "1\n0\n0\n" * 10
    assert "could_be_wells" in codes(send(text)["samples"][0])
    assert wells(text, counts_are="wells") == {"WT": (10, 20)}


def row_per_well(scores):
    return "strain,well,growth\n" + "".join(f"wt,A{i},{s}\n" for i, s in enumerate(scores, 1))


def test_a_row_per_well_of_ones_and_zeros_is_asked_about(send, wells):
    text = row_per_well("110100000100")
    options = answers(send(text, 422), ["with growth"], {})
    assert wells(text, **options) == {"wt": (4, 8)}
    assert not codes(send(text, **options))


@pytest.mark.parametrize("signs", ["YN", ("yes", "no"), ("pos", "neg")])
def test_scores_in_words_are_refused_with_the_remedy(send, signs):
    for text in plate(35, signs=signs), row_per_well([*signs] * 6):
        assert "Write + for a well with growth" in send(text, 422)["detail"]


@pytest.mark.parametrize(
    "table", ["wells,% positive\nWT,96,36", "n,p0\nWT,96,0.63", "wells,fraction negative\nWT,96,.6"]
)
def test_shares_are_no_tallies(send, table):
    problem = send(f"strain,{table}\n", 422)
    assert "holds shares" in problem["detail"]
    assert not problem["questions"][0]["choices"]


def test_wells_plated_are_the_total(wells):
    assert wells("strain,wells plated,wells with no colonies\nWT,96,61\n") == {"WT": (35, 61)}


def test_plates_with_one_title_are_numbered_after_it_and_reported_as_wells(send):
    answer = send(plate(35, "WT") + "\n" + plate(30, "WT"))
    assert [sample["name"] for sample in answer["samples"]] == ["WT / 1", "WT / 2"]
    assert set(answer["read"]["columns_used"].values()) == {"well scores"}
