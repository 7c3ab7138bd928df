"""The mid-p rule on every route that bounds or tests a sample of zeros."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from tests.support import COUNTS, mid_p_deviance

ZEROS = [0] * 10
BOUND = math.log(20)  # the mutations at which zeros have a chance of 5%
THRESHOLD = stats.chi2.ppf(0.95, 1)


def least(function, low, high):
    return optimize.minimize_scalar(function, bounds=(low, high), method="bounded").fun


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "gf"}, {"method": "fixed_point"}, {"interval": "bootstrap", "seed": 1}],
)
def test_every_method_has_the_same_bound(options, level):
    answer = mutrate.estimate(ZEROS, confidence_level=level, **options)
    assert answer.alpha.ci_high == pytest.approx(-math.log1p(-level) / 10, rel=1e-5)
    assert "mid-p" in answer.methods


@pytest.mark.parametrize(
    "correction",
    [
        {"plating_efficiency": 0.1, "rho": 0.7},
        {"delta": 0.2, "cv": 0.8},
        {"lag": 2, "plate_divisions": 1},
        {"inoculum_fraction": 0.01},
        {"lifetimes": "constant", "delta": 0.1},
        {"background": 0.1},
    ],
)
def test_zeros_are_a_twentieth_as_likely_at_the_bound_as_with_no_mutations(correction):
    bound = mutrate.estimate(ZEROS, **correction).alpha.ci_high
    chance = mutrate.LDD(bound, **correction).pmf(0) / math.exp(-correction.get("background", 0))
    assert chance**10 == pytest.approx(0.05, rel=1e-4)


def test_colonies_that_a_background_explains_keep_the_plain_likelihood():
    counts = [1, 0, 2, 0, 1]
    answer = mutrate.estimate(counts, background=2)
    at_bound = mutrate.LDD(answer.alpha.ci_high, background=2).logpmf(counts).sum()
    assert answer.alpha.value == 0
    assert 2 * (answer.log_likelihood - at_bound) == pytest.approx(THRESHOLD, rel=1e-4)
    assert "mid-p" not in answer.methods


@pytest.mark.parametrize(("alternative", "share"), [("two-sided", 1), ("less", 0.5)])
def test_the_p_value_is_the_chance_of_the_zeros(alternative, share):
    hypothesis = {"alpha": 0.2, "mutation_rate": 2e-9, "alternative": alternative}
    answer = mutrate.estimate(ZEROS, final_cells=1e8, hypothesis=hypothesis)
    for test in answer.tests.values():
        assert test.p_value == pytest.approx(share * math.exp(-2), rel=1e-6)


def test_the_error_of_a_titre_is_profiled_out_of_the_bound_the_test_and_the_figure():
    cells = {"final_cells": 1e8, "final_cells_se": 3e7}
    answer = mutrate.estimate(ZEROS, **cells)
    bound = answer.mutation_rate.ci_high

    def deviance(error):
        return mid_p_deviance(10 * 1e8 * bound * math.exp(error)) + (error / 0.3) ** 2

    assert least(deviance, -1, 1) == pytest.approx(THRESHOLD, rel=1e-4)
    tests = mutrate.estimate(ZEROS, **cells, hypothesis={"mutation_rate": bound}).tests
    assert tests["mutation_rate"].p_value == pytest.approx(0.05, rel=1e-4)
    curve, cutoff, _ = mutrate.plot(answer, "profile").axes[0].lines
    assert np.interp(bound, *curve.get_data()) == pytest.approx(cutoff.get_ydata()[0], rel=0.01)


def test_three_mutations_against_none_are_no_difference():
    samples = {"some": [1, 1, 1] + [0] * 21, "none": [0] * 24}
    answer = mutrate.compare(samples)
    (pair,) = answer.pairs

    def deviance(alpha):
        own = answer.samples[0].log_likelihood - mutrate.LDD(alpha).logpmf(samples["some"]).sum()
        return 2 * own + mid_p_deviance(24 * alpha)

    assert pair.statistic == pytest.approx(least(deviance, 0.01, 1), rel=1e-5)
    assert pair.p_value > 0.1
    assert pair.fold_change.ci_high > 1


@pytest.mark.parametrize("errors", [{}, {"assay_sd": 0.4}, {"final_cells_se": 3e7}])
def test_pairs_interactions_and_expressions_have_one_bound(errors):
    samples = [
        {"name": name, "labels": {"strain": name[0], "drug": name[1]}, "counts": counts}
        for name, counts in {"a0": COUNTS, "b0": COUNTS[:9], "a1": COUNTS[3:], "b1": ZEROS}.items()
    ]
    for index, sample in enumerate(samples):
        sample["final_cells"] = 1e8 + index  # so that each has a titre of its own
    expressions = {"pair": "{b1}/{a1}", "interaction": "{b1}/{a1}/({b0}/{a0})"}
    answer = mutrate.compare(samples, within=["drug"], expressions=expressions, **errors)
    bounds = [answer.pairs[1].fold_change.ci_high, answer.interactions[0].ratio.ci_high]
    assert [answer.expressions[name].ci_high for name in expressions] == pytest.approx(
        bounds, rel=1e-3
    )


def test_a_sum_with_zeros_has_the_range_of_the_joint_region():
    counts = [1, 3, 1, 9] + [0] * 20
    answer = mutrate.compare({"some": counts, "none": ZEROS}, expressions={"e": "{some}+{none}"})
    some = answer.samples[0]
    total = answer.expressions["e"]

    def deviance(alpha):
        own = 2 * (some.log_likelihood - mutrate.LDD(alpha).logpmf(counts).sum())
        return own + mid_p_deviance(10 * (total.ci_high - alpha))

    assert least(deviance, 0.01, total.ci_high) == pytest.approx(THRESHOLD, rel=1e-3)
    assert total.ci_low == pytest.approx(some.alpha.ci_low, rel=1e-4)


def test_one_slope_for_several_groups_takes_all_their_zeros_together():
    samples = [
        {"name": f"{strain} {dose}", "labels": {"strain": strain, "dose": dose}, "counts": counts}
        for strain, untreated in {"a": COUNTS, "b": [1, 3, 1, 9, 0, 0, 0, 0]}.items()
        for dose, counts in {0: untreated, 1: ZEROS}.items()
    ]
    answer = mutrate.experiment(samples, "strain", covariates="dose", assay_sd=0, final_cells=1e8)
    (slope,) = answer.slopes
    alphas = np.array([1e8 * group.mutation_rate.value for group in answer.groups])
    errors = np.array([1e8 * group.mutation_rate.se for group in answer.groups]) / alphas

    def deviance(shifts, change):
        mutations = 10 * (alphas * np.exp(shifts + change)).sum()
        return ((shifts / errors) ** 2).sum() + mid_p_deviance(mutations)

    for change, expected in (slope.ci_high, THRESHOLD), (0, stats.chi2.isf(slope.p_value, 1)):
        lowest = optimize.minimize(deviance, np.zeros(2), args=(change,)).fun
        assert lowest == pytest.approx(expected, rel=1e-4)


def test_zeros_have_the_rule_beside_a_shared_parameter_that_does_not_bear_on_them():
    samples = {"some": [1, 3, 1, 9] + [0] * 20, "other": COUNTS, "none": ZEROS}
    cells = {"final_cells": 1e8, "final_cells_se": 3e7}
    answer = mutrate.compare(samples, shared="rho", reference="some", **cells)
    alone = mutrate.estimate(ZEROS, **cells)
    assert answer.samples[2].alpha.ci_high == pytest.approx(BOUND / 10, rel=1e-3)
    assert answer.samples[2].mutation_rate.ci_high == pytest.approx(
        alone.mutation_rate.ci_high, rel=1e-3
    )
    held = mutrate.compare(samples, rho=answer.shared["rho"].value, reference="some", **cells)
    assert answer.pairs[1].p_value == pytest.approx(held.pairs[1].p_value, rel=0.01)
