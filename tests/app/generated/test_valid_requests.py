"""Generated requests that are known to be valid get a 200, and an answer with its invariants."""

import itertools
import math
from xml.etree import ElementTree

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import mutrate
from tests.app.generated.service import answer_to, assert_interval_holds_estimate
from tests.app.generated.strategies import (
    ANY_COUNT,
    ANY_MODEL,
    ANY_SHAPE,
    ANY_TALLY,
    delimited,
    named,
    powers_of_ten,
)
from tests.support import FUZZ_SEED, n_examples

pytestmark = pytest.mark.generated

SEARCH_TOLERANCE = 2e-4  # relative, between two searches for the same estimate or limit
SIGNIFICANCE = 0.05  # goes with the default confidence level
FINAL_CELLS = powers_of_ten(6, 10)
SEEDS = st.integers(0, 2**32)
USUAL_SHAPE = st.fixed_dictionaries(
    {},
    optional={
        "rho": st.floats(0.6, 2),
        "delta": st.floats(0, 0.3),
        "plating_efficiency": st.floats(0.1, 1),
        "cv": st.floats(0, 0.3),
    },
)
# Constant lifetimes take no lag or inoculum, and large counts must be censored.
CORRECTIONS = st.just({"lifetimes": "constant"}) | st.fixed_dictionaries(
    {},
    optional={
        "plate_divisions": st.floats(0, 5),
        "background": st.floats(0, 5),
        "lag": st.floats(0, 3),
        "inoculum_fraction": powers_of_ten(-6, -1),
    },
)


@st.composite
def assays(draw, **model):
    """Return the counts of 6 to 24 cultures from this model, with 0.3 to 30 mutations in each."""
    alpha = draw(powers_of_ten(-0.5, 1.5))
    cultures = draw(st.integers(6, 24))
    return mutrate.LDD(alpha, **model).rvs(cultures, draw(SEEDS)).tolist()


@st.composite
def assays_with_mutants(draw, **model):
    """Return such counts with one more culture, which has mutants."""
    return [*draw(assays(**model)), draw(st.integers(1, 20))]


def estimate_and_limits(quantity):
    upper_limit = math.inf if quantity["ci_high"] is None else quantity["ci_high"]
    return quantity["value"], quantity["ci_low"], upper_limit


def assert_test_agrees_with_interval(p_value, quantity, null):
    """p < 0.05 exactly when the 95% interval excludes the null value."""
    if p_value == pytest.approx(SIGNIFICANCE, rel=SEARCH_TOLERANCE):  # the null is at a limit
        return
    _, lower_limit, upper_limit = estimate_and_limits(quantity)
    excluded = not lower_limit <= null <= upper_limit
    assert (p_value < SIGNIFICANCE) == excluded, (p_value, quantity)


def assert_inverse(forward, backward):
    """The fold changes A/B and B/A are each other's inverse, with their limits exchanged."""
    for one, other in ("value", "value"), ("ci_low", "ci_high"), ("ci_high", "ci_low"):
        assert forward[one] * backward[other] == pytest.approx(1, rel=SEARCH_TOLERANCE)


def log_likelihood(counts, alpha, model):
    return mutrate.LDD(alpha, **model).logpmf(counts).sum()


@seed(FUZZ_SEED)
@given(st.data(), USUAL_SHAPE, FINAL_CELLS, st.floats(0.5, 0.999), st.sampled_from(["ml", "gf"]))
def test_an_interval_holds_its_estimate_and_the_rate_is_alpha_over_the_cells(
    data, shape, final_cells, confidence_level, method
):
    body = shape | {
        "counts": data.draw(assays_with_mutants(**shape)),
        "final_cells": final_cells,
        "confidence_level": confidence_level,
        "method": method,
    }
    answer = answer_to("/estimate", body)
    assert_interval_holds_estimate(answer["alpha"])
    for field in "value", "ci_low", "ci_high":
        expected = pytest.approx(answer["alpha"][field] / final_cells, rel=1e-9, abs=0)
        assert answer["mutation_rate"][field] == expected


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(20))
@given(assays_with_mutants(), st.integers(1, 10), ANY_TALLY.filter(lambda own: any(own.values())))
def test_the_kinds_divide_the_rate_of_binned_counts_by_their_shares(counts, bin_width, tally):
    lower_ends = [count - count % bin_width for count in counts] + [bin_width]
    upper_ends = [count + bin_width - 1 for count in lower_ends]
    body = {"counts": lower_ends, "counts_high": upper_ends, "classes": tally, "final_cells": 1e8}
    answer = answer_to("/estimate", body)
    for kind, number in tally.items():
        expected = answer["mutation_rate"]["value"] * number / sum(tally.values())
        assert answer["classes"][kind]["value"] == pytest.approx(expected, rel=1e-9, abs=0)
        assert_interval_holds_estimate(answer["classes"][kind])


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(30))
@given(assays_with_mutants(), st.booleans(), st.floats(0.3, 3))
def test_a_test_of_alpha_agrees_with_its_interval(counts, estimate_rho, null_over_estimate):
    body = {"counts": counts, "rho": "estimate" if estimate_rho else 1}
    null = null_over_estimate * answer_to("/estimate", body)["alpha"]["value"]
    answer = answer_to("/estimate", body | {"hypothesis": {"alpha": null}})
    assert_test_agrees_with_interval(answer["tests"]["alpha"]["p_value"], answer["alpha"], null)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(30))
@given(st.data(), USUAL_SHAPE, CORRECTIONS)
def test_a_corrected_estimate_is_the_maximum_of_its_likelihood(data, shape, corrections):
    model = shape | corrections
    # Larger counts are slow or refused under constant lifetimes. One culture is clear of any
    # background, so that the maximum is not at α = 0.
    counts = [min(count, 300) for count in data.draw(assays(**model))] + [60]
    answer = answer_to("/estimate", model | {"counts": counts})
    assert_interval_holds_estimate(answer["alpha"])
    alpha = answer["alpha"]["value"]
    maximum = log_likelihood(counts, alpha, model)
    assert answer["log_likelihood"] == pytest.approx(maximum, rel=1e-7)
    assert log_likelihood(counts, 0.99 * alpha, model) < maximum
    assert log_likelihood(counts, 1.01 * alpha, model) < maximum


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(40))
@given(st.data(), ANY_SHAPE)
def test_fractions_give_the_sum_of_each_cultures_own_likelihood(data, shape):
    # A first count above 0 and none above 10,000 keep α within the range that LDD accepts.
    counts = [data.draw(st.integers(1, 300))]
    counts += data.draw(
        st.lists(st.integers(0, 5) | st.integers(0, 10_000), min_size=2, max_size=7)
    )
    fractions = [data.draw(powers_of_ten(-4, 0)) for _ in counts]
    answer = answer_to("/estimate", shape | {"counts": counts, "plating_efficiency": fractions})
    total = sum(
        log_likelihood([count], answer["alpha"]["value"], shape | {"plating_efficiency": fraction})
        for count, fraction in zip(counts, fractions, strict=True)
    )
    assert answer["log_likelihood"] == pytest.approx(total, rel=1e-7, abs=1e-6)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(20))
@given(st.lists(st.lists(ANY_COUNT, min_size=1, max_size=8), min_size=4, max_size=6), ANY_SHAPE)
def test_a_batch_gives_each_sample_its_own_answer(samples, shape):
    body = shape | {"samples": named([{"counts": counts} for counts in samples])}
    batch = answer_to("/estimate/batch", body)
    for counts, in_batch in zip(samples, batch["samples"], strict=True):
        alone = answer_to("/estimate", shape | {"counts": counts})
        expected = pytest.approx(estimate_and_limits(alone["alpha"]), rel=SEARCH_TOLERANCE)
        assert estimate_and_limits(in_batch["alpha"]) == expected


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(30))
@given(st.data(), USUAL_SHAPE)
def test_a_fold_change_is_the_ratio_of_the_rates_whichever_is_the_reference(data, shape):
    sample = st.fixed_dictionaries(
        {"counts": assays_with_mutants(**shape), "final_cells": st.floats(1e8, 4e8)}
    )
    body = shape | {"samples": named([data.draw(sample), data.draw(sample)])}
    answer = answer_to("/compare", body | {"reference": "0"})
    (forward,) = answer["pairs"]
    (backward,) = answer_to("/compare", body | {"reference": "1"})["pairs"]

    reference_rate, rate = (fit["mutation_rate"]["value"] for fit in answer["samples"])
    assert forward["fold_change"]["value"] == pytest.approx(rate / reference_rate)
    assert_interval_holds_estimate(forward["fold_change"])
    assert_inverse(forward["fold_change"], backward["fold_change"])
    assert_test_agrees_with_interval(forward["p_value"], forward["fold_change"], null=1)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(15))
@given(
    st.data(),
    st.integers(3, 4),
    st.sampled_from([{}, {"block": "day"}, {"covariates": ["day"]}, {"assay_sd": 0.3}]),
)
def test_an_experiments_fold_change_is_the_ratio_of_its_groups_rates(data, days, design):
    samples = [
        {"counts": data.draw(assays_with_mutants()), "labels": {"strain": strain, "day": day}}
        for strain, day in itertools.product("ab", range(days))
    ]
    body = design | {"samples": named(samples), "final_cells": 2e8, "by": ["strain"]}
    answer = answer_to("/experiment", body | {"reference": "a"})
    (forward,) = answer["pairs"]
    (backward,) = answer_to("/experiment", body | {"reference": "b"})["pairs"]

    assert [group["n_assays"] for group in answer["groups"]] == [days, days]
    rates = {group["name"]: group["mutation_rate"] for group in answer["groups"]}
    assert_interval_holds_estimate(rates["a"])
    assert_interval_holds_estimate(rates["b"])
    ratio = rates["b"]["value"] / rates["a"]["value"]
    assert forward["fold_change"]["value"] == pytest.approx(ratio)
    assert_inverse(forward["fold_change"], backward["fold_change"])
    assert_test_agrees_with_interval(forward["p_value"], forward["fold_change"], null=1)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(6))
@given(st.lists(assays_with_mutants(), min_size=1, max_size=2))
def test_the_best_model_has_the_least_aic_and_the_weights_are_akaikes(samples):
    body = {"samples": named([{"counts": counts} for counts in samples]), "censored_at": 200}
    answer = answer_to("/estimate/models", body)
    models = {model["name"]: model for model in answer["models"]}
    assert [name for name, model in models.items() if model["error"]] == []

    least_aic = min(model["aic"] for model in models.values())
    assert models[answer["best"]]["aic"] == least_aic
    evidence = {name: math.exp((least_aic - model["aic"]) / 2) for name, model in models.items()}
    for name, model in models.items():
        assert model["weight"] == pytest.approx(evidence[name] / sum(evidence.values()))


@pytest.mark.parametrize("figure", ["fit", "profile", "scan", "rates"])
@seed(FUZZ_SEED)
@settings(max_examples=n_examples(3))
@given(counts=assays_with_mutants(), number=st.integers(0, 999))
def test_a_figure_is_an_svg_with_its_title(figure, counts, number):
    sample = {"counts": counts}
    bodies = {"rates": {"samples": named([sample])}, "scan": sample | {"deltas": [0, 0.3]}}
    title = f"Strain {number}"
    drawing = answer_to(f"/plot/{figure}", bodies.get(figure, sample) | {"title": title})
    root = ElementTree.fromstring(drawing)
    assert root.tag == "{http://www.w3.org/2000/svg}svg"
    assert title in root.itertext()


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(40))
@given(ANY_MODEL, st.lists(ANY_COUNT, min_size=1, max_size=5))
def test_the_two_tails_sum_to_one(model, counts):
    answer = answer_to("/distribution", model | {"k": [0, *counts]})
    for pmf, cdf, sf in zip(answer["pmf"], answer["cdf"], answer["sf"], strict=True):
        assert cdf + sf == pytest.approx(1, abs=1e-9)
        assert 0 <= pmf <= cdf * (1 + 1e-8)
    # The generating function is P(X = 0) at 0, and 1 at 1.
    generating = answer_to("/distribution/pgf", model | {"z": [0, 1]})
    assert generating["pgf"] == pytest.approx([answer["pmf"][0], 1], rel=1e-8)


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(30))
@given(ANY_MODEL, st.floats(1e-6, 1 - 1e-6))
def test_a_quantile_is_the_least_count_that_reaches_its_probability(model, probability):
    largest_count = 10**15
    slack = 1e-8  # the accuracy of a probability
    (quantile,) = answer_to("/distribution/quantile", model | {"p": [probability]})["quantile"]

    def cdf(count):
        return answer_to("/distribution", model | {"k": [count]})["cdf"][0]

    if quantile is None:
        assert cdf(largest_count) < probability + slack
        return
    assert cdf(quantile) >= probability - slack
    if quantile > 0:
        assert cdf(quantile - 1) < probability + slack


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(10))
@given(USUAL_SHAPE, powers_of_ten(-0.5, 1.5), st.floats(1.2, 2), st.floats(0.7, 0.95))
def test_a_plan_has_the_fewest_cultures_that_reach_the_power(shape, alpha, fold_change, power):
    body = shape | {"alpha": alpha, "fold_change": fold_change}
    plan = answer_to("/plan", body | {"power": power})
    assert plan["power"] >= power
    if plan["n"] > 1:
        assert answer_to("/plan", body | {"n": plan["n"] - 1})["power"] < power


@seed(FUZZ_SEED)
@settings(max_examples=n_examples(10))
@given(powers_of_ten(-0.5, 1), st.floats(0, 0.3))
def test_the_mimic_at_a_laws_own_delta_is_that_law(alpha, delta):
    body = {"alpha": alpha, "delta": delta, "deltas": [delta]}
    (mimic,) = answer_to("/distribution/identifiability", body)["rows"]
    assert (mimic["alpha"], mimic["rho"]) == pytest.approx((alpha, 1), rel=SEARCH_TOLERANCE)


@seed(FUZZ_SEED)
@given(
    st.lists(st.lists(st.integers(0, 20), min_size=2, max_size=4), min_size=2, max_size=4),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_counts_come_back_as_written(samples, delimiter, row_per_culture):
    written = {f"mut{letter}": counts for letter, counts in zip("ABCD", samples, strict=False)}
    if row_per_culture:
        rows = [["strain", "count"]]
        rows += [[name, count] for name, counts in written.items() for count in counts]
    else:
        rows = [list(written), *itertools.zip_longest(*samples, fillvalue="")]
    answer = answer_to("/estimate/read", content=delimited(rows, delimiter))
    assert {sample["name"]: sample["request"]["counts"] for sample in answer["samples"]} == written
