"""An experiment's design, doubts and exclusions, as its tables and its readable text give them."""

import csv
import io

import openpyxl
import pytest

import mutrate
from mutrate.reports.sheets import sheets_of
from mutrate.schemas.fields import Notice
from tests import designs

TWO_DRUGS = {"by": ["strain", "drug"], "within": ["drug"], "reference": "WT", "block": "day"}
PER_GROUP_DOSE = [{"label": "dose", "per_group": True}]


def csv_rows(client, body):
    response = client.post("/experiment?format=csv", json=body)
    assert response.status_code == 200, response.text
    rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    return {row["name"]: row for row in rows}


def test_each_row_is_over_the_control_of_its_own_drug(client):
    rows = csv_rows(client, {"samples": designs.two_drugs()} | TWO_DRUGS)
    for drug in "rif", "nal":
        control = rows[f"WT / {drug}"]
        mutator = rows[f"mutS / {drug}"]
        assert mutator["reference"] == control["reference"] == f"WT / {drug}"
        assert control["fold_change"] == ""
        ratio = float(mutator["mutation_rate"]) / float(control["mutation_rate"])
        assert float(mutator["fold_change"]) == pytest.approx(ratio)


def test_interactions_are_in_the_workbook_and_the_text(client):
    body = {"samples": designs.two_drugs()} | TWO_DRUGS
    result = mutrate.experiment(**body)
    content = client.post("/experiment?format=xlsx", json=body).content
    sheet = openpyxl.load_workbook(io.BytesIO(content))["Interactions"]
    row = dict(zip(*sheet.values, strict=True))
    assert row["ratio"] == pytest.approx(result.interactions[0].ratio.value)
    assert {row["condition"], row["baseline"]} == {"rif", "nal"}
    assert "mutS over WT" in str(result)


def test_a_slip_is_named_in_the_csv_and_then_its_exclusion(client):
    samples = designs.two_drugs()
    samples[0]["final_cells"] *= 30
    body = {"samples": samples} | TWO_DRUGS
    for row in csv_rows(client, body).values():
        assert "outlying_assay" in row["warnings"]
        assert "WT / rif / 1" in row["warnings"]

    body["exclude"] = {"WT / rif / 1": "wrong dilution"}
    rows = csv_rows(client, body)
    assert rows["WT / rif"]["n_repeats"] == "2"
    assert {row["excluded_assays"] for row in rows.values()} == {"WT / rif / 1: wrong dilution"}
    result = mutrate.experiment(**body)
    reasons = [row["excluded_because"] for row in sheets_of(result)["Samples"]]
    assert reasons == ["wrong dilution"] + [None] * 11


def test_every_row_of_every_sheet_has_the_experiments_warnings():
    samples = designs.doses({"WT": 0.1, "mutS": 0.8})
    with_slopes = mutrate.experiment(
        samples,
        "strain",
        covariates=PER_GROUP_DOSE,
        expressions={"excess": "{mutS} - {WT}"},
        exclude={samples[0]["name"]: "spilt"},
    )
    with_interactions = mutrate.experiment(designs.two_drugs(), **TWO_DRUGS)
    titles = set()
    for result in with_slopes, with_interactions:
        result.warnings.append(Notice(code="doubt", message="Look again."))
        for title, rows in sheets_of(result).items():
            titles.add(title)
            assert all("doubt: Look again." in row["warnings"] for row in rows), title
    assert titles >= {"Interactions", "Slope differences", "Model checks", "Excluded", "Methods"}


def test_duplicates_and_each_groups_own_scatter():
    samples = designs.duplicates(nested=True)
    result = mutrate.experiment(samples, "strain", block="day", assay_sd="per_group")
    for group, row in zip(result.groups, sheets_of(result)["Groups"], strict=True):
        assert (row["n_assays"], row["n_repeats"]) == (6, 3)
        assert row["assay_sd_is_own"]
        assert row["assay_sd_ci_high"] == group.assay_sd.ci_high
        assert row["duplicate_sd_ci_high"] == result.duplicate_sd.ci_high
    assert "own assay_sd" in str(result)
    assert "assays of one repeat" in " ".join(str(result).split())


def test_what_would_overturn_a_pair_is_beside_it():
    result = mutrate.experiment(designs.two_drugs(), **TWO_DRUGS)
    pair = result.pairs[0]
    pair.fragile = [Notice(code="own_scatter", message="Lost by Welch's test.")]
    sheets = sheets_of(result)
    (group_row,) = (row for row in sheets["Groups"] if row["name"] == pair.sample)
    expected = "own_scatter: Lost by Welch's test."
    assert group_row["fragile"] == sheets["Comparisons"][0]["fragile"] == expected
    assert f"({pair.sample} over {pair.reference}): Lost by Welch's test." in str(result)


def test_assays_of_one_titre_are_marked_alike():
    samples = designs.duplicates(nested=False)
    for sample in samples:
        sample["final_cells_se"] = 2e7 if sample["labels"]["strain"] == "WT" else 3e7
    sheets = sheets_of(mutrate.experiment(samples, "strain", block="day"))
    assert [row["shared_titre"] for row in sheets["Samples"]] == ["titre 1"] * 6 + ["titre 2"] * 6
    assert [row["shared_titres"] for row in sheets["Groups"]] == ["titre 1", "titre 2"]


def test_a_slope_without_a_value_shows_its_limit():
    result = mutrate.experiment(designs.doses({"WT": None}), "strain", covariates="dose")
    assert f"at most {result.slopes[0].ci_high:.3g}" in str(result)
