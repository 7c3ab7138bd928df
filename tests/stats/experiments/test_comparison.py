"""Comparing two strains, and planning the comparison."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from mutrate.stats.experiments import comparison
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.one_pass import log_alpha_profiles
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, WORKLOADS, codes, draw, floats, mid_p_deviance


def named(**samples):
    return [{"name": name} | body for name, body in samples.items()]


def test_crane(published, post):
    body = {"samples": named(crane_1=published["crane_1"], crane_2=published["crane_2"])}
    (pair,) = post("/compare", body)["pairs"]
    fold = pair["fold_change"]
    assert (pair["sample"], pair["reference"]) == ("crane_2", "crane_1")
    found = fold["value"], fold["ci_low"], fold["ci_high"], pair["statistic"], pair["p_value"]
    assert found == pytest.approx((0.77960, 0.59534, 1.01456, 3.44475, 0.06345), abs=1e-5)


def test_bounds_and_statistic_match_a_joint_search(post):
    one = {"counts": COUNTS, "rho": "estimate", "final_cells": 1e8}
    other = WORKLOADS["diluted"] | {"delta": 0.1, "final_cells": 3e10, "normal_death": 0.2}
    answer = post("/compare", {"samples": named(one=one, other=other)})
    (pair,), top = answer["pairs"], sum(sample["log_likelihood"] for sample in answer["samples"])

    def deviance(fold):
        def loss(x):
            rate, rho = np.exp(x)
            first = LDD(Model(rate * 1e8, rho)).logpmf(floats(*COUNTS)).sum()
            return (
                -first
                - LDD(Model(fold * rate * 3e10 * 0.8 / 0.6, 1, 0.1, 0.01))
                .logpmf(floats(*other["counts"]))
                .sum()
            )

        return 2 * (
            top + optimize.minimize(loss, np.log([1.5e-8, 1]), method="Powell", tol=1e-9).fun
        )

    assert pair["statistic"] == pytest.approx(deviance(1), abs=2e-4)
    for bound in "ci_low", "ci_high":
        assert deviance(pair["fold_change"][bound]) == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=5e-4
        )


def test_a_sample_of_zeros_gives_a_one_sided_interval(post):
    samples = named(some={"counts": COUNTS}, none={"counts": [0] * 20}, neither={"counts": [0] * 9})
    under, _, both = post("/compare", {"samples": samples})["pairs"]
    over = post("/compare", {"samples": samples, "reference": "none"})["pairs"][0]
    bound = under["fold_change"]["ci_high"]
    assert (under["fold_change"]["value"], under["fold_change"]["ci_low"]) == (0, 0)
    assert (over["fold_change"]["value"], over["fold_change"]["ci_high"]) == (None, None)
    assert over["fold_change"]["ci_low"] == pytest.approx(1 / bound, rel=1e-4)
    assert (both["fold_change"]["value"], both["p_value"]) == (None, 1)
    assert codes(under) == {"all_zeros", "compares_alpha"}

    def loss(fold):
        def at(alpha):
            return (
                mid_p_deviance(20 * fold * alpha) / 2
                - LDD(Model(alpha)).logpmf(floats(*COUNTS)).sum()
            )

        return optimize.minimize_scalar(at, bounds=(0.1, 5), method="bounded").fun

    assert 2 * (loss(bound) - loss(0)) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)
    assert under["statistic"] == pytest.approx(2 * (loss(1) - loss(0)), abs=1e-3)


def test_a_failed_sample_is_left_out_and_named(post):
    answer = post(
        "/compare",
        {"samples": named(a={"counts": COUNTS}, bad={"counts": [-1]}, b={"counts": COUNTS})},
    )
    (pair,) = answer["pairs"]
    assert (pair["fold_change"]["value"], pair["p_value"]) == (1, 1)
    assert codes(answer) == {"samples_left_out", "compares_alpha"}


@pytest.mark.parametrize(
    ("more", "code"),
    [({"reference": "A"}, "unknown_reference"), ({"method": "gf"}, "unsupported_option")],
)
def test_refusals(post, more, code):
    assert (
        post(
            "/compare", {"samples": named(a={"counts": COUNTS}, b={"counts": COUNTS})} | more, 422
        )["code"]
        == code
    )


def test_adjustments():
    p = [0.04, 0.001, 0.03, 0.5, 0.012]
    assert comparison.adjust(p, "holm") == pytest.approx([0.09, 0.005, 0.09, 0.5, 0.048])
    assert comparison.adjust(p, "bh") == pytest.approx(stats.false_discovery_control(p))
    assert comparison.adjust(p, "none") == p


def rejections(model, fold, n, pairs):
    def curves(alpha, seed):
        counts = draw(replace(model, alpha=alpha), n * pairs, seed).reshape(pairs, n)
        samples = [
            Sample.from_fields(each, plating_efficiency=model.plating_efficiency) for each in counts
        ]
        return log_alpha_profiles(samples)

    profiles = zip(curves(model.alpha * fold, 0), curves(model.alpha, 1), strict=True)
    ratios = [
        comparison.log_ratio_profile([(changed, 1), (reference, -1)])
        for changed, reference in profiles
        if not (changed.flat_side and reference.flat_side)
    ]
    return sum(ratio.deviance(0) > 3.841459 for ratio in ratios) / pairs


def test_equal_rates_are_rejected_one_time_in_twenty():
    assert 0.04 <= rejections(Model(3), 1, 24, 4000) <= 0.06


@pytest.mark.parametrize(
    ("alpha", "plating", "fold", "power", "cultures"),  # the cultures that mlemur 0.9.6.5 asks for
    [(1, 1, 2, 0.8, 37), (20, 0.1, 1.5, 0.9, 46)],
)
def test_a_plan_has_the_power_that_it_promises(post, alpha, plating, fold, power, cultures):
    body = {"alpha": alpha, "plating_efficiency": plating, "fold_change": fold}
    plan = post("/plan", body | {"power": power})
    assert plan["n"] == cultures
    assert post("/plan", body | {"n": cultures - 1})["power"] < power <= plan["power"]
    assert rejections(
        Model(alpha, plating_efficiency=plating), fold, cultures, 1500
    ) == pytest.approx(plan["power"], abs=0.03)


@pytest.mark.parametrize(("alpha", "fold", "n"), [(0.001, 100, 40), (0.02, 10, 30), (0.1, 0.1, 50)])
def test_a_plan_with_rare_mutants_promises_no_more_than_the_mid_p_test_gives(post, alpha, fold, n):
    plan = post("/plan", {"alpha": alpha, "fold_change": fold, "n": n})
    # It leaves out the sizes of the clones, which decide a count of mutations on the borderline.
    assert 0 < rejections(Model(alpha), fold, n, 1000) - plan["power"] < 0.12
    (message,) = [note["message"] for note in plan["warnings"] if note["code"] == "all_zeros"]
    assert f"{np.exp(-n * alpha * min(fold, 1)):.0%}" in message


def test_no_change_has_the_power_of_the_level_and_cannot_be_planned_for(post):
    assert post("/plan", {"alpha": 2, "fold_change": 1, "n": 30})["power"] == pytest.approx(0.05)
    assert (
        post("/plan", {"alpha": 2, "fold_change": 1, "power": 0.8}, 422)["code"]
        == "undetectable_change"
    )


def test_a_plan_says_when_its_approximation_is_rough(post):
    assert codes(post("/plan", {"alpha": 0.001, "fold_change": 100, "power": 0.8})) == {
        "rough_power",
        "all_zeros",
        "one_assay",
    }
    assert (
        "1e+15"
        in post("/plan", {"alpha": 1e4, "rho": 0.2, "fold_change": 2, "n": 9}, 422)["detail"]
    )


def test_says_which_options_and_samples_the_pairs_cannot_use(post):
    samples = named(a={"counts": COUNTS, "final_cells": 1e8}, bare={"counts": COUNTS})
    alpha, unused = post("/compare", {"samples": samples, "interval": "wald"})["warnings"]
    assert "Pairs with bare" in alpha["message"]
    assert unused["code"] == "unused_option"
