"""Plans with repeats, a rate, or a precision."""

import numpy as np
import pytest

import mutrate
from benchmarks.calibrate_experiments import assays
from mutrate.stats.experiments.design import Design
from mutrate.stats.experiments.experiment import Experiment

TWOFOLD = {"alpha": 4, "fold_change": 2, "assay_sd": 0.25}


def test_a_plan_with_repeats_has_the_power_that_it_promises():
    rng, design = np.random.default_rng(1), Design(np.repeat([0, 1], 3))
    experiments = assays(4, np.tile(np.log([1, 2]).repeat(3), (800, 1)), 0.25, rng)
    p_values = [
        Experiment(each, design, "ab", "estimate", 0.95).compare(1, 0).p_value
        for each in experiments
    ]
    promised = mutrate.plan(**TWOFOLD, n=24, repeats=3).power
    assert np.mean(np.array(p_values) < 0.05) == pytest.approx(promised, abs=0.04)


def test_more_cultures_will_not_help_and_more_repeats_will():
    needed = mutrate.plan(**TWOFOLD, n=24, power=0.9)
    assert mutrate.plan(**TWOFOLD, n=24, repeats=needed.repeats - 1).power < 0.9 <= needed.power
    assert "more_repeats_help" in {each.code for each in needed.warnings}
    with pytest.raises(mutrate.InputError, match=f"More repeats will: {needed.repeats} of 24"):
        mutrate.plan(**TWOFOLD, repeats=2, power=0.9)


def test_a_rate_stands_for_alpha():
    assert mutrate.plan(mutation_rate=5e-9, final_cells=2e8, fold_change=2, power=0.8).n == 37


def test_a_precision_is_that_of_the_interval_which_so_many_cultures_give():
    plan = mutrate.plan(4, precision=0.02)
    alpha = mutrate.estimate(mutrate.simulate(4, plan.n, seed=1).counts).alpha
    assert (alpha.ci_high - alpha.ci_low) / 2 / alpha.value == pytest.approx(0.02, rel=0.03)
    assert plan.power is None
    assert plan.precision <= 0.02 < mutrate.plan(4, n=plan.n - 1).precision


@pytest.mark.parametrize(
    "body",
    [
        {"alpha": 1, "mutation_rate": 1e-8, "final_cells": 1e8, "n": 9},
        {"mutation_rate": 1e-8, "n": 9},
        {"alpha": 1, "fold_change": 2, "precision": 0.2},
        {"alpha": 1, "fold_change": 2, "power": 0.8, "n": 9},
        {"alpha": 1, "power": 0.8},
    ],
)
def test_a_plan_has_one_unknown(post, body):
    assert post("/plan", body, 422)["code"] == "invalid_input"


@pytest.mark.parametrize(
    ("assumed", "aim"),
    [
        (TWOFOLD, {"n": 24, "power": 0.9}),
        ({"alpha": 1, "fold_change": 0.5, "rho": 0.8, "significance": 0.01}, {"power": 0.8}),
        ({"alpha": 4, "assay_sd": 0.1}, {"precision": 0.2, "repeats": 5}),
    ],
)
def test_each_cell_of_the_table_is_the_plan_of_that_size(assumed, aim):
    plan = mutrate.plan(**assumed, **aim)
    assert (plan.repeats, plan.n) in {(row.repeats, row.n) for row in plan.table}
    for row in plan.table:
        separate = mutrate.plan(**assumed, n=row.n, repeats=row.repeats)
        assert (row.power, row.precision) == (separate.power, separate.precision)


@pytest.mark.parametrize(("n", "cultures"), [(25, [13, 25, 50]), (1, [1, 2])])
def test_the_table_has_the_usual_repeats_with_half_and_twice_the_cultures(n, cultures):
    table = mutrate.plan(**TWOFOLD, n=n, repeats=5).table
    expected = [(repeats, size) for repeats in range(1, 7) for size in cultures]
    assert [(row.repeats, row.n) for row in table] == expected


def test_a_result_shows_and_explains_that_two_repeats_have_less_power_than_one():
    plan = mutrate.plan(4, 2, n=24)
    table = plan.to_pandas("table").set_index(["repeats", "n"])
    assert table.power[2, 24] < table.power[1, 24] < table.power[3, 24]
    text = " ".join(str(plan).split())
    assert "repeats 12 cultures 24 cultures 48 cultures" in text
    assert "0.701 (±188%) 0.906 (±115%) 3 " in text
    assert "Two repeats can show lower power" in text


def test_a_vast_interval_is_shown_as_a_bound():
    assert "0.230 (over ±1000%)" in str(mutrate.plan(4, 2, n=24, assay_sd=0.3))


@pytest.mark.parametrize(
    ("assay_sd", "assumption"),
    [(None, "repeats agree"), (0, "repeats agree"), (0.3, "known to be 0.3")],
)
def test_only_a_plan_of_one_assay_warns_of_what_it_assumes(assay_sd, assumption):
    def messages(repeats):
        plan = mutrate.plan(4, 2, n=24, repeats=repeats, assay_sd=assay_sd)
        return {warning.code: warning.message for warning in plan.warnings}

    assert assumption in messages(repeats=1)["one_assay"]
    assert "one_assay" not in messages(repeats=2)
