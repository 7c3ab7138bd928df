"""Parameters shared between samples, the choice of model, and the older estimators."""

import json
from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from tests.support import COUNTS

DEVIANCE = stats.chi2.ppf(0.95, 1)
SAMPLES = {
    name: mutrate.simulate(alpha, 16, plate_divisions=2, seed=seed).counts
    for seed, (name, alpha) in enumerate({"a": 0.7, "b": 12, "c": 3, "d": 4}.items())
}


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads((shared / "reference" / "experiments.json").read_text())


@pytest.fixture(scope="module")
def jiang(shared):
    samples = mutrate.read(
        *(shared / "data" / "lab" / f"jiang_can1_{name}.csv" for name in ("counts", "cells"))
    )
    return [each for each in samples if "final_cells" in each.request]


def test_jiang_is_explained_by_colonies_on_the_plate(jiang, reference):
    found, expected = mutrate.models(jiang), reference["shared_parameter"]
    models = {each.name: each for each in found.models}
    for name in "standard", "rho", "plate_divisions":
        assert models[name].log_likelihood == pytest.approx(
            expected[name]["log_likelihood"], abs=2e-3
        )
        for quantity in models[name].shared.values():
            assert quantity.value == pytest.approx(expected[name]["value"], rel=1e-4)
    assert (found.best, models[found.best].weight) == ("plate_divisions", pytest.approx(1))
    assert models[found.best].rate_ratio < 1 / 5
    assert "no proof" in found.verdict
    assert all(each.error is None for each in found.models)


def test_jiang_with_two_shared(jiang, reference):
    found = mutrate.batch(jiang, shared=["rho", "plate_divisions"])
    expected = reference["shared_parameter"]["rho_and_plate_divisions"]
    # The reference stopped on the flat ridge, a hundredth of a standard error from the top.
    stated = mutrate.batch(jiang, **dict(zip(found.shared, expected["value"], strict=True)))
    gain = sum(
        a.log_likelihood - b.log_likelihood
        for a, b in zip(found.samples, stated.samples, strict=True)
    )
    assert 0 <= gain < 1e-4
    assert sum(each.log_likelihood for each in found.samples) == pytest.approx(
        expected["log_likelihood"], abs=2e-3
    )


@pytest.mark.parametrize("name", ["rho", "plate_divisions"])
def test_rates_and_comparisons_allow_for_what_is_shared(name):
    found = mutrate.compare(SAMPLES, shared=name, reference="a", expressions={"e": "{b}/{a}"})
    top, shared = sum(each.log_likelihood for each in found.samples), found.shared[name]

    @cache
    def others(value):
        return [each.log_likelihood for each in mutrate.batch(SAMPLES, **{name: value}).samples]

    def own(sample, alpha, value):
        return mutrate.LDD(alpha, **{name: value}).logpmf(SAMPLES[sample]).sum()

    def deviance(height):
        ends = shared.ci_low, shared.ci_high
        return 2 * (
            top
            + optimize.minimize_scalar(
                lambda x: -height(x), bounds=ends, options={"xatol": 0.01}
            ).fun
        )

    def at_fold(fold, value):
        both = optimize.minimize_scalar(
            lambda a: -own("a", a, value) - own("b", fold * a, value),
            bounds=(0.1, 3),
            options={"xatol": 1e-3},
        )
        return sum(others(value)[2:]) - both.fun

    for bound in shared.ci_low, shared.ci_high:
        assert 2 * (top - sum(others(bound))) == pytest.approx(DEVIANCE, abs=1e-3)
    for bound in found.samples[1].alpha.ci_low, found.samples[1].alpha.ci_high:
        at_bound = deviance(
            lambda x, alpha=bound: sum(others(x)) - others(x)[1] + own("b", alpha, x)
        )
        assert at_bound == pytest.approx(DEVIANCE, rel=0.02)
    fold = found.pairs[0].fold_change
    assert deviance(lambda x: at_fold(fold.ci_high, x)) == pytest.approx(DEVIANCE, rel=0.1)
    assert found.expressions["e"].ci_high == pytest.approx(fold.ci_high, rel=1e-5)


def test_one_sample_shares_with_itself_alone():
    (found,), alone = (
        mutrate.batch({"a": COUNTS}, shared="rho").samples,
        mutrate.estimate(COUNTS, rho="estimate"),
    )
    for name in "alpha", "rho":
        assert getattr(found, name).model_dump() == pytest.approx(
            getattr(alone, name).model_dump(), rel=3e-3
        )
    assert found.covariance.matrix == pytest.approx(np.array(alone.covariance.matrix), rel=3e-3)


def test_an_experiment_is_widened_too():
    samples = [
        {
            "name": name,
            "counts": counts,
            "labels": {"strain": "x" if name in "cd" else name, "dose": at},
        }
        for at, (name, counts) in enumerate((SAMPLES | {"e": [0] * 9}).items())
    ]
    options = {"by": "strain", "final_cells": 1e8, "assay_sd": 0.1, "covariates": "dose"}
    found = mutrate.experiment(samples, shared="plate_divisions", **options)
    held = mutrate.experiment(
        samples, plate_divisions=found.shared["plate_divisions"].value, **options
    )
    for ours, theirs in zip(found.groups, held.groups, strict=True):
        assert ours.mutation_rate.value == pytest.approx(
            theirs.mutation_rate.value, rel=1e-4, abs=0
        )
        assert ours.mutation_rate.ci_high >= theirs.mutation_rate.ci_high * (1 - 1e-4)
    assert found.groups[2].mutation_rate.ci_high > 1.1 * held.groups[2].mutation_rate.ci_high
    assert found.pairs[0].p_value > held.pairs[0].p_value


@pytest.mark.parametrize("options", [{"rho": 1.5}, {"method": "gf"}, {"interval": "bootstrap"}])
def test_what_cannot_be_shared_is_refused(options):
    with pytest.raises(mutrate.InputError, match=next(iter(options))):
        mutrate.batch(SAMPLES, shared="rho", **options)


def test_one_candidates_failure_leaves_the_rest_and_few_counts_cannot_choose():
    found = mutrate.models([*COUNTS, 30_000])
    assert {each.name: each.error.code for each in found.models if each.error} == {
        "constant_lifetimes": "count_too_large"
    }
    assert sum(each.weight or 0 for each in found.models) == pytest.approx(1)
    assert found.models[0].aic == pytest.approx(2 - 2 * found.samples[0].log_likelihood)
    assert "cannot choose" in found.verdict
    assert len(mutrate.plot(found).axes[0].lines) == 6


def test_older_estimators(reference, published):
    for sample, expected in reference["classical"].items():
        for name, figures in expected.items() if sample != "source" else ():
            alpha = getattr(
                mutrate.estimate(**published[sample], classical=True).classical, name
            ).alpha
            found = [alpha.value, alpha.ci_low, alpha.ci_high][: np.size(figures)]
            assert found == pytest.approx(np.ravel(figures), rel=2e-4)


def test_an_older_estimator_says_why_it_has_no_value():
    found = mutrate.estimate([0, 0, 0, 4], classical=True, final_cells=10).classical
    assert (found.p0.alpha.value, found.p0.in_range) == (pytest.approx(-np.log(0.75)), False)
    assert (found.drake.alpha, found.drake.reason, found.frequency) == (
        None,
        "The median count is 0.",
        0,
    )


def test_a_vanishing_level_gives_the_estimate_itself():
    samples = {"a": [3, 12, 0, 5, 41, 7, 2, 9, 1, 16], "b": [48, 95, 31, 260, 57, 72, 39, 118, 44]}
    for candidate in mutrate.models(samples, confidence_level=1e-9).models:
        for alpha in (each.alpha for each in candidate.samples):
            assert (alpha.ci_low, alpha.ci_high) == pytest.approx((alpha.value,) * 2, rel=1e-3)
