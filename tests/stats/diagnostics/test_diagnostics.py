"""Each awkward sample gets a sound answer with a warning, or a refusal that says what to try."""

from dataclasses import replace

import numpy as np
import pytest

from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import estimate
from mutrate.stats.inference.one_pass import fit_together
from mutrate.stats.inference.options import Options
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, codes, draw

EVEN = [20, 22, 19, 21, 20, 18, 23, 20, 21, 19, 22, 20]
BOTH = {"rho": "estimate", "delta": "estimate"}


@pytest.mark.parametrize(
    ("body", "code"),
    [
        *(
            ({"counts": [0] * 12, "method": method}, "all_zeros")
            for method in ("ml", "gf", "fixed_point")
        ),
        ({"counts": [0] * 12, "method": "gf_inverse", **BOTH}, "all_zeros"),
        ({"counts": [0] * 12, "interval": "bootstrap", "goodness_of_fit": True}, "all_zeros"),
        ({"counts": [7]}, "single_culture"),
        ({"counts": [7, 1, 30]}, "few_cultures"),
        ({"counts": [5] * 12}, "underdispersed"),
        ({"counts": [10**9] * 12, "method": "gf"}, "underdispersed"),
        ({"counts": EVEN}, "underdispersed"),
        ({"counts": EVEN}, "rho_contradicted"),
        ({"counts": EVEN, "method": "gf"}, "rho_contradicted"),
        ({"counts": EVEN, "rho": "estimate"}, "rho_at_bound"),
        ({"counts": EVEN, "rho": "estimate"}, "interval_at_limit"),
        ({"counts": EVEN, "rho": "estimate", "method": "gf"}, "rho_at_bound"),
        ({"counts": COUNTS, "delta": "estimate"}, "delta_not_identified"),
        ({"counts": EVEN, "delta": "estimate", "method": "gf"}, "delta_at_bound"),
        ({"counts": [1, *EVEN], "delta": 0.1, "method": "fixed_point"}, "few_informative_cultures"),
        ({"counts": COUNTS, "censored_at": 1000, "method": "gf"}, "censoring_immaterial"),
        ({"counts": [1, 1, 1041, 454], "rho": 3, "cv": 0.5}, "several_peaks"),
        ({"counts": COUNTS, "method": "gf", "tuning": {"b": 2, "q": 0.5}}, "unused_option"),
        ({"counts": COUNTS, "normal_death": 0.1}, "unused_option"),
        ({"counts": COUNTS, "replicates": 50}, "unused_option"),
        ({"counts": COUNTS, "final_cells": 2.5}, "more_mutants_than_cells"),
    ],
)
def test_warns(post, body, code):
    answer = post("/estimate", body)
    assert code in codes(answer)
    alpha = answer["alpha"]
    assert 0 <= alpha["ci_low"] <= alpha["value"] < alpha["ci_high"]


@pytest.mark.parametrize(
    ("body", "code", "advice"),
    [
        ({"counts": [7], "rho": "estimate"}, "too_few_cultures", "Give rho"),
        ({"counts": EVEN, "method": "fixed_point"}, "no_zero_counts", "'ml'"),
        (
            {"counts": COUNTS, "method": "fixed_point", "rho": "estimate"},
            "unsupported_option",
            "Give rho",
        ),
        ({"counts": COUNTS, "method": "gf_inverse"}, "unsupported_option", "'estimate'"),
        ({"counts": COUNTS, "method": "gf", "interval": "profile"}, "unsupported_option", "'wald'"),
        ({"counts": COUNTS, "method": "gf", "censored_at": 20}, "unsupported_option", "'ml'"),
        (
            {"counts": [1, 2], "method": "gf", "final_cells": [1e8, 2e8]},
            "unsupported_option",
            "'ml'",
        ),
        ({"counts": COUNTS, "tuning": {"b": 2}}, "unsupported_option", "'gf'"),
        ({"counts": COUNTS, "hypothesis": {"rho": 1}}, "unsupported_option", "'estimate'"),
        (
            {"counts": COUNTS, "hypothesis": {"mutation_rate": 1e-8}},
            "unsupported_option",
            "final_cells",
        ),
        (
            {"counts": [1, 2], "cv": 0.2, "final_cells": [1e8, 2e8]},
            "conflicting_options",
            "one of them",
        ),
        ({"counts": [1, 2], "plating_efficiency": [0.1]}, "length_mismatch", "one per culture"),
        (
            {"counts": COUNTS, "method": "gf", "rho": "estimate", "tuning": {"z1": 0.9 - 1e-15}},
            "singular_jacobian",
            "'ml'",
        ),
        (
            {"counts": COUNTS, "interval": "bootstrap", "replicates": 10},
            "too_few_replicates",
            "Raise",
        ),
    ],
)
def test_refuses(post, body, code, advice):
    problem = post("/estimate", body, 422)
    assert problem["code"] == code
    assert advice in problem["detail"]


@pytest.mark.parametrize(
    "model", [Model(0.5), Model(4, 0.7, 0.1), Model(1000, 1, 0, 0.01), Model(60, 2, cv=0.3)]
)
@pytest.mark.parametrize("method", ["ml", "gf"])
def test_samples_from_the_model_are_rarely_warned_of(model, method):
    samples = (
        Sample.from_fields(
            draw(model, 40, seed),
            rho=model.rho,
            delta=model.delta,
            plating_efficiency=model.plating_efficiency,
            cv=model.cv,
        )
        for seed in range(150)
    )
    assert sum(bool(estimate(sample, Options(method)).notes) for sample in samples) <= 2


def assert_warned_as_the_test_says(samples):
    """Alone, and fitted in one pass."""
    for sample, result in zip(samples, fit_together(samples, with_rho_test=True), strict=True):
        with_rho_free = sample.with_family(sample.family.estimating("rho"))
        free = estimate(with_rho_free, Options(nulls={"rho": sample.family.default_model.rho}))
        for batched in None, result:
            notes = estimate(sample, Options(), batched=batched).notes
            warned = "rho_contradicted" in {note.code for note in notes}
            assert warned == (free.tests["rho"].p_value < 1e-3)


@pytest.mark.parametrize("rho", [0.6, 1.05, 1.3, 2])
def test_rho_is_contradicted_exactly_when_the_likelihood_ratio_test_says_so(rho):
    assert_warned_as_the_test_says(
        [Sample.from_fields(draw(Model(5, rho), 100, seed)) for seed in range(15)]
    )


@pytest.mark.parametrize(
    ("truth", "n", "assumed"),
    [
        (Model(300, 0.55), 8, {}),  # a peak far narrower than the first step
        (Model(60, 1.3), 48, {}),
        (Model(3, 3), 400, {"rho": 6.0}),  # level at first, and rising further off
        (Model(100, 1), 100, {"rho": 2.0, "plating_efficiency": 0.003}),
    ],
)
def test_that_holds_where_the_profile_is_no_parabola(truth, n, assumed):
    truth = replace(truth, plating_efficiency=assumed.get("plating_efficiency", 1))
    assert_warned_as_the_test_says(
        [Sample.from_fields(draw(truth, n, seed), **assumed) for seed in range(12)]
    )


@pytest.mark.parametrize(
    ("counts", "plating"),
    [([0, *range(1000, 1150, 7)], 0.2), ([0, 0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 18], 0.003)],
    ids=["two peaks in alpha", "level at the assumed rho"],
)
def test_that_holds_beside_a_background(counts, plating):
    sample = Sample.from_fields(
        np.array(counts, float), rho=6.0, plating_efficiency=plating, background=2.0
    )
    assert_warned_as_the_test_says([sample])


def test_that_holds_for_one_jackpot_among_ordinary_counts():
    counts = draw(Model(4), 30, 1)
    assert_warned_as_the_test_says(
        [Sample.from_fields(np.append(counts, 10.0**power)) for power in range(2, 15)]
    )


def test_a_huge_sample_does_identify_delta(post):
    counts = draw(Model(2, 1, 0.3), 100_000, 1).tolist()
    answer = post("/estimate", {"counts": counts, "method": "gf", **BOTH})
    assert answer["warnings"] == []
    assert answer["delta"]["ci_low"] < 0.3 < answer["delta"]["ci_high"]
