"""The shapes of public laboratory files, each against the sample that it should give."""

import json
from itertools import product

import pytest

from mutrate import bench
from mutrate.schemas.estimate import EstimateRequest
from tests.reading.owner import answers, attempt, chosen, is_read, questions_of
from tests.support import codes

UNAIDED = {
    "numeric-strain-ids.csv": {},
    "four-line.txt": {},
    "four-line-single-total.txt": {},
    "four-line-three-digits.txt": {},
    "nonselective-divider.csv": {},
    "wide-totals.csv": {},
    "frequency-table.csv": {},
    "short-headings.csv": {},
    "pool-experiments.csv": {"group_by": "Strain"},
    "volumes-in-ml.csv": {},
    "r-write-table.txt": {},
    "r-vector.csv": {},
    "r-vector-pasted.txt": {},
    "flan-names.csv": {},
    "binned.csv": {},
    "crowded-strain.csv": {},
    "wells.csv": {},
}
ONE_ML_CULTURES = (
    ["dilution of the plates with mutants", "colonies of titre plates", "most colonies", "lost"],
    {"culture_volume": 1, "selective.volume": 0.1, "titre.volume": 0.1, "censored_at": 500},
)
# Words of each of the owner's choices, and what the owner knows if a choice asks for it.
ANSWERED = {
    "raw-titre-column.csv": (["'rif' holds the mutants, and 'lb'"], {"titre.fraction": 5e-7}),
    "side-by-side-blocks.xlsx": (
        ["10^1 dilution Actual count", "per well"],
        {"plating_efficiency": 0.1},
    ),
    "plate-log-volumes.csv": (["only 'CFU observed'", "volume of a whole culture", "inoculum"], {}),
    "two-markers-shared-totals.csv": (["each of 'Pink', 'Cream'"], {}),
    "row-per-assay.tsv": ONE_ML_CULTURES,
    "tab-per-day.xlsx": ONE_ML_CULTURES,
    "cells-with-mean-and-sd.csv": (["a mean, a deviation"], {}),
    "rows-without-names.csv": (["each row is a sample, with no name"], {}),
    "dilution-in-heading.csv": (
        ["and 'plain agar' the colonies of a titre", "1/10 of its culture"],
        {"titre.fraction": 1e-7},
    ),
    "histogram-no-header.csv": (["the lower end of a range"], {}),
    "seven-lines.txt": (["their dilution and their volume"], {}),
    "four-line-zero-titre.txt": (["failed titre"], {}),
    "covariates-and-flags.csv": (["'rif' holds the mutants, and 'lb'"], {"titre.fraction": 1e-6}),
}
# No cell holds this, so no question can ask for it. A warning does.
VOLUNTEERED = {"plate-log-volumes.csv": {"cultures": 30}}
SAME_EXPERIMENT = {"tab-per-day.xlsx": "row-per-assay.tsv"}
NAMED_OTHERWISE = {
    "two-markers-shared-totals.csv",
    "r-vector-pasted.txt",
    "tab-per-day.xlsx",
    "rows-without-names.csv",
    "cells-with-mean-and-sd.csv",
    "covariates-and-flags.csv",
}
WARNED = {
    "multiplied-counts.csv": ("common_factor", {"multiplied_by": 10}),
    "saturation-placeholder.csv": ("repeated_maximum", {"censored_at": 5000}),
}


def with_exact_titres(request):
    """Return a request with each culture's own titre as exact, as some expected samples do."""
    if not request.get("titre", {}).get("per_culture"):
        return request
    working = bench.work_out(EstimateRequest(**request), len(request["counts"]))
    return request | {"titre": None, "final_cells": working.fields["final_cells"]}


@pytest.fixture
def form(shared):
    def form(name):
        totals = shared / "forms" / name.replace(".csv", ".cells.csv")
        return (
            (shared / "forms" / name).read_bytes(),
            totals.read_bytes() if ".cells." in totals.name and totals.exists() else None,
        )

    return form


@pytest.fixture
def check(shared, form, send, client):
    def check(name, **options):
        content, totals = form(name)
        samples = send(content, totals=totals, **options)["samples"]
        expected = json.loads((shared / "forms" / "expected.json").read_text())
        expected = expected[SAME_EXPERIMENT.get(name, name)]
        assert len(samples) == len(expected)
        for sample, (title, body) in zip(samples, expected.items(), strict=True):
            assert sample["name"] == title or name in NAMED_OTHERWISE
            assert sample["request"]["counts"] == body["counts"]
            assert sample["request"].get("counts_high") == body.get("counts_high")
            found, wanted = (
                client.post("/estimate", json=with_exact_titres(each)).json()
                for each in (sample["request"], body)
            )
            assert found["alpha"] == pytest.approx(wanted["alpha"])
            for field in "final_cells", "plating_efficiency", "censored_at", "cv":
                assert found["assumptions"][field] == pytest.approx(wanted["assumptions"][field])

    return check


@pytest.mark.parametrize("name", UNAIDED)
def test_read_with_no_help(check, name):
    check(name, **UNAIDED[name])


@pytest.mark.parametrize("name", ANSWERED)
def test_one_round_of_answers_leads_to_the_right_reading(form, send, check, name):
    content, _ = form(name)
    problem = send(content, 422, sheet="all")
    assert problem["cells"][0]["rows"]
    assert send(content, 422, mapping=problem["mapping"])["questions"]
    check(name, sheet="all", **answers(problem, *ANSWERED[name]), **VOLUNTEERED.get(name, {}))


def test_rows_without_names_keep_their_first_counts(check):
    check("rows-without-names.csv", layout="sample_rows")


@pytest.mark.parametrize("name", WARNED)
def test_a_warning_names_the_option_that_settles_it(form, send, check, name):
    code, options = WARNED[name]
    (sample,) = send(form(name)[0], route="/estimate/file")["samples"]
    (message,) = (each["message"] for each in sample["warnings"] if each["code"] == code)
    assert next(iter(options)) in message
    check(name, **options)
    assert code not in codes(send(form(name)[0], route="/estimate/file", **options)["samples"][0])


def test_a_log_of_only_the_wells_with_mutants_is_asked_for_its_cultures(form, send):
    content, _ = form("plate-log-volumes.csv")
    options = answers(send(content, 422), *ANSWERED["plate-log-volumes.csv"])
    (sample,) = send(content, route="/estimate/file", **options)["samples"]
    assert "zeros_missing" in codes(sample)


def test_a_column_of_kinds_may_only_label_samples(form, send):
    content, _ = form("plate-log-volumes.csv")
    picks = ["only 'CFU observed'", "volume of a whole culture", "only labels samples"]
    samples = send(content, **answers(send(content, 422), picks, {}))["samples"]
    assert [sample["labels"]["Type"] for sample in samples] == ["Master", "Count", "Selective"]


def test_a_question_that_every_sheet_raises_is_asked_once(form, send):
    questions = send(form("tab-per-day.xlsx")[0], 422, sheet="all")["questions"]
    assert len({question["message"] for question in questions}) == len(questions) == 4


@pytest.mark.parametrize("name", sorted(ANSWERED.keys() - {"plate-log-volumes.csv"}))
def test_any_round_of_answers_gives_samples(form, name):
    content, _ = form(name)
    questions = questions_of(attempt(content, {"sheet": "all"}))
    for choices in product(*(question.choices for question in questions)):
        options = {"sheet": "all"}
        for choice in choices:
            options = chosen(options, choice, {})
        assert is_read(attempt(content, options)), options


def test_a_volume_that_plays_no_part_is_asked_for_instead(read, send):
    text = "strain,count,volume plated,dilution\n" + "".join(f"a,{n},7,10\n" for n in (3, 0, 9, 1))
    facts = {"culture_volume": 1, "selective.volume": 0.1}
    options = answers(send(text, 422), ["plays no part", "dilution of the plates"], facts)
    assert read(text, **options)["a"]["selective"]["dilution"] == 10


def test_a_note_beside_the_counts_is_not_offered_as_their_dilution(send):
    text = "count,,Dilution\n3,culture,1.5\n0,plated,1\n9,,\n1,,\n40,,\n2,,\n"
    (question,) = send(text, 422)["questions"]
    assert [choice["asks"] for choice in question["choices"]] == [["plating_efficiency"]]


def test_a_titre_named_as_final_cells_is_doubted(form, send):
    options = {"route": "/estimate/file", "count_column": "rif", "final_cells_column": "lb"}
    assert "few_final_cells" in codes(
        send(form("raw-titre-column.csv")[0], **options)["samples"][0]
    )


def test_final_cells_beside_several_samples_serve_them_all(check):
    check("two-markers-shared-totals.csv", layout="columns", final_cells_column="Count")


def test_a_dilution_in_the_heading_is_not_passed_over(form, send):
    content, roles = form("side-by-side-blocks.xlsx")[0], {"B": "count", "I": "final_cells"}
    options = answers(send(content, 422, column_roles=roles), ["1/10 of its culture"], {})
    (sample,) = send(content, column_roles=roles, **options)["samples"]
    assert sample["request"]["plating_efficiency"] == 0.1
