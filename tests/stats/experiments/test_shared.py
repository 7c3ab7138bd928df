"""Parameters shared between samples, the choice of model, and the older estimators."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from mutrate.parameters.estimable import Estimable
from mutrate.parameters.table import NUISANCE
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.fitting.trust_region import maximise
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from mutrate.stats.sharing import shared_fit
from mutrate.stats.sharing.joint_likelihood import JointLikelihood
from mutrate.stats.sharing.modified_profile import Modification
from mutrate.stats.sharing.shared_likelihood import SharedLikelihood
from tests.support import COUNTS, draw

DEVIANCE = stats.chi2.ppf(0.95, 1)
SAMPLES = {
    name: mutrate.simulate(alpha, 16, plate_divisions=2, seed=seed).counts
    for seed, (name, alpha) in enumerate({"a": 0.7, "b": 12, "c": 3, "d": 4}.items())
}


def shared_likelihood(rows_of_counts, names):
    samples = [Sample.from_fields(np.array(counts, dtype=float)) for counts in rows_of_counts]
    return SharedLikelihood(JointLikelihood(samples), names, np.ones(len(samples), bool))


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
    standard = expected["standard"]["log_likelihood"]
    assert models["standard"].log_likelihood == pytest.approx(standard, abs=2e-3)
    # mathematics.md: the modification lowers the plain estimate by about 2%.
    divisions = models["plate_divisions"].shared["plate_divisions"].value
    assert divisions / expected["plate_divisions"]["value"] == pytest.approx(0.98, abs=0.01)
    assert all("plate_divisions" in each.name for each in found.models if each.open)
    assert found.rate_range[1] < 1 / 4
    assert "no proof" in found.verdict
    assert all(each.error is None for each in found.models)


@pytest.mark.parametrize("key", ["rho", "plate_divisions", "rho_and_plate_divisions"])
def test_jiang_has_the_plain_profile_of_the_reference(jiang, reference, key):
    expected = reference["shared_parameter"][key]
    shared = shared_likelihood([each.request["counts"] for each in jiang], key.split("_and_"))
    top = maximise(shared.plain, shared.default_point, shared.box, 1e-7)
    assert top.height == pytest.approx(expected["log_likelihood"], abs=2e-3)
    values = list(shared.values_at(top.point).values())
    if len(values) == 1:
        assert values[0] == pytest.approx(expected["value"], rel=1e-4)
    else:  # the reference stopped on the flat ridge, a hundredth of a standard error from the top
        stated = tuple(map(Estimable.coordinate, shared.parameters, expected["value"]))
        assert 0 <= top.height - shared.plain(stated)[0] < 1e-4


def test_the_modification_is_severinis_summed_over_every_count():
    counts = [draw(Model(alpha), 6, seed) for seed, alpha in enumerate([0.7, 2, 5, 20, 20])]
    shared, k = shared_likelihood(counts, ["rho"]), np.arange(3000.0)

    def scores_and_term(rho):
        """Return each sample's law and scores in log α, and half the log of its information."""
        rows = []
        for own, log_alpha in zip(counts, shared.modes((np.log(rho),)).log_alphas, strict=True):
            laws = [LDD(Model(np.exp(log_alpha + step), rho)) for step in (-1e-3, 0, 1e-3)]
            low, middle, high = (law.logpmf(k) for law in laws)
            heights = [law.logpmf(own).sum() for law in laws]
            information = -np.diff(heights, 2)[0] / 1e-6
            rows.append((np.exp(middle), (high - low) / 2e-3, np.log(information) / 2))
        return rows

    at_reference = scores_and_term(1.2)
    modification = Modification(shared.joint.samples, shared.modes((np.log(1.2),)))
    for rho in 0.9, 1.6:
        expected = [
            half_log_j - reference_j - np.log((pmf * score) @ other / ((pmf * score) @ score))
            for (pmf, score, reference_j), (_, other, half_log_j) in zip(
                at_reference, scores_and_term(rho), strict=True
            )
        ]
        assert modification.terms(shared.modes((np.log(rho),))) == pytest.approx(expected, abs=0.02)


def test_many_small_assays_invent_no_departure():
    plain_roots, modified_roots = [], []
    for seed in range(10):
        shared = shared_likelihood(draw(Model(20), 240, seed).reshape(40, 6), ["plate_divisions"])
        plain, modified = maximise(shared.plain, (0.0,), shared.box, 1e-3), shared_fit.fit(shared)
        plain_roots.append(np.sqrt(2 * (plain.height - shared.plain((0.0,))[0])))
        modified_roots.append(np.sqrt(2 * (modified.height - modified.likelihood((0.0,))[0])))
    # With no bias the root of the deviance is half-normal or 0, with mean 0.4 and deviation 0.58.
    assert np.mean(modified_roots) < 0.4 + 3 * 0.58 / 10**0.5 < 2 < np.mean(plain_roots)


def test_two_departures_are_not_taken_for_a_third():
    truth = Model(10, cv=0.3, plate_divisions=5)
    found = mutrate.models({str(seed): draw(truth, 48, seed) for seed in range(8)})
    models = {each.name: each for each in found.models}
    pair = models["plate_divisions+cv"]
    assert pair.open
    for name, quantity in pair.shared.items():
        assert quantity.ci_low < getattr(truth, name) < quantity.ci_high
    standard = np.median([each.alpha.value for each in found.samples])
    assert found.rate_range[0] * standard == pytest.approx(10, rel=0.3)


@pytest.mark.parametrize("name", ["rho", "plate_divisions"])
def test_rates_and_comparisons_allow_for_what_is_shared(name):
    found = mutrate.compare(SAMPLES, shared=name, expressions={"e": "{b}/{a}"})
    shared, parameter = found.shared[name], NUISANCE[name]
    likelihood = shared_fit.fit(shared_likelihood(SAMPLES.values(), [name])).likelihood

    def modified(value):
        return likelihood((parameter.coordinate(value),))[0]

    def highest(function, low, high):
        search = optimize.minimize_scalar(
            lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-4}
        )
        return max(-search.fun, function(low))

    def loss(value, **alphas):
        """Return how far these samples' log-likelihoods are below their best at a shared value."""
        best = likelihood.shared.modes((parameter.coordinate(value),)).log_likelihoods
        return sum(
            mutrate.LDD(alpha, **{name: value}).logpmf(SAMPLES[sample]).sum()
            - best["abcd".index(sample)]
            for sample, alpha in alphas.items()
        )

    def deviance(constrained):
        low = max(parameter.low, 0.3) if name == "rho" else 0
        height = highest(
            lambda value: modified(value) + constrained(value), low, 3 * shared.ci_high
        )
        return 2 * (modified(shared.value) - height)

    def deviance_of_fold(sample, reference, fold):
        def constrained(value):
            def both(log_alpha):
                return loss(
                    value, **{reference: np.exp(log_alpha), sample: fold * np.exp(log_alpha)}
                )

            return highest(both, -4, 3)

        return deviance(constrained)

    for bound in shared.ci_low, shared.ci_high:
        assert 2 * (modified(shared.value) - modified(bound)) == pytest.approx(DEVIANCE, abs=1e-3)
    for bound in found.samples[1].alpha.ci_low, found.samples[1].alpha.ci_high:
        at_bound = deviance(lambda value, alpha=bound: loss(value, b=alpha))
        assert at_bound == pytest.approx(DEVIANCE, rel=0.02)
    pairs = {(pair.sample, pair.reference): pair for pair in found.pairs}
    fold = pairs["b", "a"].fold_change
    assert deviance_of_fold("b", "a", fold.ci_high) == pytest.approx(DEVIANCE, abs=2e-3)
    assert found.expressions["e"].ci_high == pytest.approx(fold.ci_high, rel=1e-5)
    assert pairs["b", "a"].p_value < 1e-10
    assert pairs["d", "c"].p_value > 0.01
    for names in ("b", "a"), ("c", "a"), ("d", "c"):
        assert pairs[names].statistic == pytest.approx(deviance_of_fold(*names, 1), abs=2e-3)


@pytest.mark.parametrize(
    "shared", [["rho"], ["plate_divisions"], ["rho", "plate_divisions"]], ids=str
)
def test_a_p_value_agrees_with_its_interval_beside_zeros_too(shared):
    samples = {"b": SAMPLES["b"], "few": [1, 0, 0, 2, 0, 0, 0, 5, 0, 0], "none": [0] * 8}
    for pair in mutrate.compare(samples, shared=shared).pairs[::2]:
        if pair.p_value > 1e-6:
            level = 1 - pair.p_value
            (again,) = mutrate.compare(samples, shared=shared, confidence_level=level).pairs[2:]
            assert again.fold_change.ci_high == pytest.approx(1, rel=2e-3)
        else:
            assert pair.fold_change.ci_high < 1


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
    assert len(mutrate.plot(found).axes[0].lines) >= 6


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


def test_a_mode_that_only_the_modification_raises_is_found():
    counts = [
        [15, 7, 0, 12, 14, 6, 10, 1],
        [2, 2, 0, 17, 9, 8, 0, 1],
        [6, 8, 4, 2, 12, 2, 17, 12],
        [23, 11, 4, 675, 61, 33, 11, 28],
        [36, 52, 29, 12, 60, 21, 23, 17],
        [23, 69, 166, 635, 60, 34, 15, 11],
    ]
    fit = shared_fit.fit(shared_likelihood(counts, ["plate_divisions", "cv"]), 1.96)
    grid = [(divisions, cv) for divisions in (0, 1, 2, 3) for cv in (0, 0.6, 1.2, 1.8, 2.4)]
    assert max(fit.likelihood(point)[0] for point in grid) < fit.height + 0.01


def test_wells_say_nothing_of_a_shared_cv():
    wells = {"a": [0, 1, 1, 0, 0, 1], "b": [1, 1, 1, 1, 0, 1]}
    cv = mutrate.batch(wells, censored_at=1, shared="cv").shared["cv"]
    assert (cv.ci_low, cv.ci_high) == (0, 10)


def test_a_vague_shared_cv_raises_the_bound_on_zeros():
    samples = {"a": [0] * 12, "b": [0] * 12, "c": [0] * 11 + [1]}
    shared, held = mutrate.batch(samples, shared="cv"), mutrate.batch(samples, cv=3)
    assert shared.samples[0].alpha.ci_high > held.samples[0].alpha.ci_high


def test_tables_that_are_not_kept_give_the_same_modes():
    samples = [Sample.from_fields(draw(Model(30), 12, seed)) for seed in range(5)]
    keeping, forgetting = JointLikelihood(samples), JointLikelihood(samples, most_kept_counts=10)
    for change in (lambda family: family), (lambda family: family.holding(rho=1.2)):
        kept, anew = keeping.modes(change), forgetting.modes(change)
        assert kept.log_alphas.tolist() == anew.log_alphas.tolist()
        assert kept.log_likelihoods.tolist() == anew.log_likelihoods.tolist()
    assert (len(keeping._kept_batches), len(forgetting._kept_batches)) == (1, 0)
