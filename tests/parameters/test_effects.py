"""No field in the table of parameters is accepted and then ignored, by any way in."""

import csv
import io
import json

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.cli import main
from mutrate.parameters.table import DEPARTURES, MODEL_FIELDS, NUISANCE, SAMPLE_FIELDS
from tests.parameters.trials import trial_value

COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 30, 6, 0, 11, 3]
BASE = {"final_cells": 2e8}
# tests/stats/inference/test_count_ranges.py tries the upper ends of ranges, which are a list.
SINGLE_VALUED = [name for name, field in SAMPLE_FIELDS.items() if not field.is_part_of_counts]


def rate(estimate):
    return [estimate["mutation_rate"][part] for part in ("value", "ci_low", "ci_high")]


def as_csv(fields):
    """Return a file with a row for each culture, and a column for each of the fields."""
    headings = [SAMPLE_FIELDS[name].words.headings[0] for name in fields]
    rows = [["count", *headings], *([count, *fields.values()] for count in COUNTS)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def ways_in(post, client, tmp_path, capsys):
    """Return, for each way in, a function from a sample's fields to its estimate."""

    def by_json(fields):
        return post("/estimate", {"counts": COUNTS} | fields)

    def by_column(fields):
        response = client.post("/estimate/file", content=as_csv(fields))
        assert response.status_code == 200, response.text
        return response.json()["samples"][0]

    def by_flag(fields):
        path = tmp_path / "counts.csv"
        path.write_text(as_csv({}))
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in fields.items()]
        assert main(["estimate", str(path), "--format=json", *flags]) == 0
        return json.loads(capsys.readouterr().out)["samples"][0]

    def by_python(fields):
        return mutrate.estimate(COUNTS, **fields).model_dump()

    return {"JSON": by_json, "a column": by_column, "a flag": by_flag, "Python": by_python}


@pytest.mark.parametrize("name", SINGLE_VALUED)
def test_a_value_changes_the_rate_alike_by_every_way_in(ways_in, name):
    fields = BASE | {name: trial_value(name)}
    expected = rate(ways_in["JSON"](fields))
    unchanged = rate(ways_in["JSON"](BASE))
    assert expected != pytest.approx(unchanged, rel=1e-3, abs=0), f"{name} has no effect"
    for way, estimate_by in ways_in.items():
        estimate = estimate_by(fields)
        assert rate(estimate) == pytest.approx(expected, rel=1e-6, abs=0), way
        assert estimate["assumptions"][name] == fields[name], way


@pytest.mark.parametrize("name", NUISANCE)
def test_a_nuisance_parameter_is_estimated_by_every_way_in(ways_in, name):
    for way, estimate_by in ways_in.items():
        assert estimate_by(BASE | {name: "estimate"})[name]["estimated"], way


@pytest.mark.parametrize("name", MODEL_FIELDS)
def test_a_field_of_the_model_changes_its_probabilities_and_its_draws(name):
    changed = {name: trial_value(name)}
    pmf = mutrate.distribution(2, k_max=5, **changed).pmf
    assert pmf != pytest.approx(mutrate.distribution(2, k_max=5).pmf, rel=1e-3)
    counts = mutrate.simulate(2, n=200, seed=1, **changed).counts
    assert counts != mutrate.simulate(2, n=200, seed=1).counts


@pytest.mark.parametrize("alpha", [2, 400])  # few clones are drawn singly, and many in bulk
@pytest.mark.parametrize("name", MODEL_FIELDS)
def test_the_draws_of_a_field_of_the_model_agree_with_its_probabilities(name, alpha):
    law = mutrate.LDD(alpha, **{name: trial_value(name)})
    edges = np.unique(law.ppf(np.linspace(0.1, 0.8, 8)))
    shares = np.diff(law.cdf(edges), prepend=0, append=1)
    counts = law.rvs(10_000, 1)
    observed = np.bincount(edges.searchsorted(counts), minlength=shares.size)
    assert stats.chisquare(observed, shares * counts.size).pvalue > 1e-4


@pytest.mark.parametrize("name", MODEL_FIELDS)
def test_a_field_of_the_model_changes_the_size_of_a_clone_or_is_refused(post, name):
    plain = {"family": "yd", "k_max": 5}
    changed = plain | {name: trial_value(name)}
    if MODEL_FIELDS[name].is_culture_wide:
        assert name in post("/distribution", changed, 422)["detail"]
    else:
        pmf = post("/distribution", changed)["pmf"]
        assert pmf != pytest.approx(post("/distribution", plain)["pmf"], rel=1e-3)
        assert sum(pmf) <= 1, f"If {name} adds colonies to a plate, mark it `is_culture_wide`"


@pytest.mark.parametrize("name", SINGLE_VALUED)
def test_a_value_is_reported_in_the_table_and_the_methods(client, name):
    value = trial_value(name)
    response = client.post("/estimate/file?format=csv", content=as_csv(BASE | {name: value}))
    (row,) = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    assert row[name] == str(value)
    if name != "final_cells":  # the sentence then speaks of rates, and needs no number
        phrase = SAMPLE_FIELDS[name].words.methods
        assert phrase, f"Give {name} a phrase for the methods sentence"
        assert phrase in mutrate.estimate(COUNTS, **BASE | {name: value}).methods


@pytest.mark.parametrize("name", SINGLE_VALUED)
def test_a_value_out_of_range_is_refused_in_json_and_in_a_file(post, client, name):
    field = SAMPLE_FIELDS[name]
    fields = BASE | {name: "2nd" if field.choices else 2 * field.high}
    assert post("/estimate", {"counts": COUNTS} | fields, 422)["errors"][0]["field"] == name
    response = client.post("/estimate/file", content=as_csv(fields))
    assert response.status_code == 422
    assert name in response.json()["detail"]


def test_the_choice_of_model_tries_each_departure(post):
    models = post("/estimate/models", {"samples": [{"name": "a", "counts": COUNTS}]})["models"]
    by_name = {model["name"]: model for model in models}
    for name, description in DEPARTURES.items():
        assert by_name[name]["description"] == description
        assert by_name[name]["shared"][name]["estimated"]
