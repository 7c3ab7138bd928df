"""The design that is proposed, and choices that are made in its place."""

from itertools import product

import pytest

from tests.support import EXAMPLES

COUNTS = [3, 12, 0, 5, 41, 7]
STRAINS = ["mutS", "WT"]
DAYS = ["1", "2", "3"]


def sheet_of(headings, assays):
    """A row for each culture of each assay. Its counts differ a little from the last assay's."""
    rows = [
        ",".join([*labels, str(count + index)])
        for index, labels in enumerate(assays)
        for count in COUNTS
    ]
    return "\n".join([",".join([*headings, "count"]), *rows])


@pytest.fixture
def designed(prepare):
    def designed(assays=None, *, inputs=(), **labels):
        sheet = sheet_of(labels, assays or product(*labels.values()))
        usual = {"bench": {"final_cells": "2e8"}, "reading": {"group_by": list(labels)}}
        return prepare(sheet, **usual | dict(inputs))

    return designed


@pytest.mark.parametrize(
    ("labels", "within", "reference"),
    [
        ({"strain": STRAINS, "drug": ["rif", "nal"]}, ["drug"], "WT"),
        ({"drug": ["rif", "nal", "str"], "strain": STRAINS}, ["drug"], "WT"),
        ({"x": ["LB", "M9"], "y": STRAINS}, ["x"], "WT"),
        ({"x": ["Rif", "Nal", "Str"], "y": ["a", "b"]}, ["x"], "a"),
        ({"marker": ["p", "q"], "treatment": ["UV", "untreated"]}, ["marker"], "untreated"),
        ({"strain": STRAINS, "medium": ["LB", "M9"], "drug": ["p", "q"]}, ["medium", "drug"], "WT"),
        ({"mutS": ["del", "wt"], "mutY": ["del", "wt"]}, [], "wt / wt"),
        ({"strain": STRAINS, "drug": ["rif"]}, [], "WT / rif"),
    ],
)
def test_strains_are_compared_within_each_condition(designed, run, labels, within, reference):
    answer = designed(**labels, day=DAYS[:2])
    design = answer["design"]
    assert (design["route"], design["by"]) == ("/experiment", list(labels))
    assert (design["within"], design["reference"], design["block"]) == (within, reference, "day")
    assert run(answer)["pairs"]


def test_labels_that_are_not_crossed_give_no_within(designed):
    assays = [(*group, day) for group in [("WT", "rif"), ("mutS", "nal")] for day in DAYS]
    assert designed(assays, strain=[], drug=[], day=[])["design"]["within"] == []


def test_single_assays_are_compared_within_each_drug_too(designed, run):
    answer = designed(strain=STRAINS, drug=["rif", "nal"])
    assert answer["design"]["route"] == "/compare"
    pairs = [(pair["sample"], pair["reference"]) for pair in run(answer)["pairs"]]
    assert pairs == [("mutS / rif", "WT / rif"), ("mutS / nal", "WT / nal")]


def test_duplicates_of_a_day_are_one_repeat(designed, run):
    days = {"WT": ["1", "2"], "mutS": ["3", "4"]}
    assays = [(strain, day, rep) for strain in days for day in days[strain] for rep in "ab"]
    answer = designed(assays, strain=[], day=[], replicate=[])
    assert answer["design"]["summary"] == (
        "8 assays give one rate for each of 2 groups, and a group's assays with the same “day” are"
        " one repeat. Each group is compared with WT."
    )
    assert [(own["n_assays"], own["n_repeats"]) for own in run(answer)["groups"]] == [(4, 2)] * 2


@pytest.mark.parametrize(
    "labels",
    [{"replicate": DAYS}, {"day": ["1"], "replicate": DAYS}],
    ids=["a replicate's number is no day", "one day would leave no repeats"],
)
def test_no_block_is_proposed(designed, labels):
    design = designed(strain=STRAINS, **labels)["design"]
    assert (design["route"], design["block"]) == ("/experiment", None)


def test_choices_take_the_place_of_proposals(designed, run):
    chosen = {"within": [], "block": "", "reference": ""}
    answer = designed(strain=STRAINS, drug=["rif", "nal"], day=DAYS, inputs={"design": chosen})
    result = run(answer)
    assert (result["within"], result["block"], len(result["pairs"])) == ([], None, 6)


def test_a_covariate_is_offered_and_leaves_the_groups(designed, run, client):
    labels = {"strain": STRAINS, "dose": ["0", "1", "2", "4"]}
    assert designed(**labels)["design"]["covariate_choices"] == ["dose"]
    answer = designed(**labels, inputs={"design": {"covariates": [{"label": "dose"}]}})
    assert answer["design"]["by"] == ["strain"]
    assert [slope["label"] for slope in run(answer)["slopes"]] == ["dose"]
    (trend,) = answer["trends"]
    assert client.post(trend["route"], json=trend["request"]).status_code == 200


@pytest.mark.parametrize(
    "chosen",
    [
        {"by": ["medium"]},
        {"within": ["day"]},
        {"block": "batch"},
        {"reference": "mutL"},
        {"covariates": [{"label": "drug"}]},
    ],
    ids=lambda chosen: next(iter(chosen)),
)
def test_a_choice_that_no_longer_fits_is_a_problem(designed, chosen):
    answer = designed(strain=STRAINS, drug=["rif", "nal"], day=DAYS, inputs={"design": chosen})
    (problem,) = answer["problems"]
    assert (problem["code"], problem["place"]["field"]) == ("choice_lost", next(iter(chosen)))
    assert answer["analysis"] is None


def test_repeats_need_final_cells_to_be_combined(designed):
    design = designed(strain=STRAINS, day=DAYS, inputs={"bench": {}})["design"]
    assert design["route"] == "/compare"
    assert "give final cells" in design["summary"]


def test_only_maximum_likelihood_compares(designed, run):
    answer = designed(strain=STRAINS, day=DAYS, inputs={"settings": {"method": "gf"}})
    assert answer["design"]["route"] == "/estimate/batch"
    assert len(run(answer)["samples"]) == 6


def test_an_added_label_makes_repeats_of_named_samples(prepare, run):
    strains = {"a": "WT", "b": "WT", "c": "mutS", "d": "mutS"}
    answer = prepare(
        "a,b,c,d\n1,2,30,44\n0,7,52,38\n4,1,61,90\n",
        bench={"final_cells": "2e8"},
        added_labels=["strain"],
        samples={name: {"labels": {"strain": strain}} for name, strain in strains.items()},
    )
    assert [group["samples"] for group in run(answer)["groups"]] == [["a", "b"], ["c", "d"]]


def test_names_are_split_only_into_strains_and_known_drugs(prepare):
    rows = "\n1,2,30,44\n0,7,52,38\n4,1,61,90\n"
    assert prepare("WT rif,WT nal,mutS rif,mutS nal" + rows)["labels"] == ["strain", "drug"]
    assert prepare("WT old,WT new,mutS old,mutS new" + rows)["labels"] == ["sample"]


def test_an_exclusion_is_on_record_with_any_route(designed, run):
    answer = designed(strain=STRAINS, day=DAYS, inputs={"exclude": {"WT / 2": "contaminated"}})
    assert run(answer)["excluded"] == {"WT / 2": "contaminated"}
    answer = designed(strain=[*STRAINS, "mutY"], inputs={"exclude": {"mutY": "contaminated"}})
    assert [sample["name"] for sample in run(answer)["samples"]] == STRAINS
    assert "contaminated" in answer["analysis"]["record"]["warnings"][-1]["message"]


@pytest.mark.parametrize("unreadable", ["", "\nmutY,-4\nmutY,7"])
def test_one_sample_that_exclusions_leave_is_estimated_alone(prepare, client, unreadable):
    sheet = sheet_of(["strain"], product(STRAINS)) + unreadable
    answer = prepare(sheet, exclude={"mutS": "contaminated"})
    assert answer["problems"] == []
    assert sum(bool(sample["error"]) for sample in answer["samples"]) == bool(unreadable)
    assert answer["analysis"]["route"] == "/estimate/batch"
    assert client.post("/analysis/save", json=answer["analysis"]).is_success


def test_no_experiment_is_proposed_if_only_excluded_assays_have_rates(designed, run):
    inputs = {
        "bench": {},
        "samples": {"WT / 1": {"bench": {"final_cells": "2e8"}}},
        "exclude": {"WT / 1": "contaminated"},
    }
    answer = designed(strain=STRAINS, day=DAYS[:2], inputs=inputs)
    assert answer["analysis"]["route"] == "/compare"
    assert run(answer)["pairs"]


def test_no_line_is_offered_against_the_number_of_an_assay(prepare):
    answer = prepare((EXAMPLES / "wells.csv").read_bytes())
    assert "assay" in answer["labels"]
    assert answer["design"]["covariate_choices"] == []
