"""Simulated samples whose every count is censored have an infinite α."""

import math

import pytest
from scipy import stats

import mutrate
from tests.stats.kinds.support import codes

BOOTSTRAP = {"interval": "bootstrap", "seed": 1}


def wells(n_grown, n=24, **options):
    return mutrate.estimate([1] * n_grown + [0] * (n - n_grown), censored_at=1, **options)


@pytest.mark.parametrize(
    ("counts", "censored_at"), [([1] * 21 + [0] * 3, 1), ([400] * 11 + [300], 400)]
)
@pytest.mark.parametrize("cells_error", [{}, {"final_cells_se": 1e7}])
def test_a_limit_among_them_is_null(counts, censored_at, cells_error):
    options = BOOTSTRAP | cells_error | {"final_cells": 1e8, "classes": {"x": 6, "y": 3}}
    answer = mutrate.estimate(counts, censored_at=censored_at, replicates=400, **options)
    for quantity in answer.alpha, answer.mutation_rate, *answer.classes.values():
        assert quantity.ci_high is None
        assert 0 < quantity.ci_low < quantity.value
    assert answer.alpha.se == mutrate.estimate(counts, censored_at=censored_at).alpha.se
    assert {"bootstrap_all_censored", "interval_at_limit"} <= set(codes(answer))


def test_they_keep_their_rank_when_the_limits_are_finite():
    answer = wells(21, confidence_level=0.8, replicates=2000, **BOOTSTRAP)
    n_empty = stats.binom(24, 3 / 24).ppf([0.9, 0.1])
    limits = [-math.log(empty / 24) for empty in n_empty]
    assert [answer.alpha.ci_low, answer.alpha.ci_high] == pytest.approx(limits, rel=1e-4)
    assert "interval_at_limit" not in codes(answer)


def test_they_are_left_out_of_the_interval_of_another_parameter():
    counts = [20] * 9 + [3, 9, 14]
    answer = mutrate.estimate(counts, censored_at=20, rho="estimate", replicates=120, **BOOTSTRAP)
    (note,) = (note for note in answer.warnings if note.code == "bootstrap_all_censored")
    assert "left out of the interval for rho" in note.message


def test_they_fit_perfectly_in_the_test_of_fit():
    answer = wells(23, goodness_of_fit=True, replicates=100, seed=1)
    assert answer.goodness_of_fit.p_value == 1  # one parameter always fits wells
    assert "bootstrap_all_censored" not in codes(answer)


def test_a_study_counts_them_as_failures(client):
    body = {"alpha": 1, "rho": 0.02, "n": 1, "replicates": 40, "seed": 1}
    answer = client.post("/simulate/study", json=body | {"estimators": [{"method": "ml"}]}).json()
    (result,) = answer["results"]
    assert 0 < result["failure_codes"]["all_censored"] == 40 - result["alpha"]["fits"] < 40
    assert result["alpha"]["coverage"] <= 1
