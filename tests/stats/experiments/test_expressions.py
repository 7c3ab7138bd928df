"""Arithmetic on rates, and what single assays can survive."""

import json

import numpy as np
import pytest
from scipy import optimize

import mutrate
from mutrate.stats.experiments.expression import evaluate, parse
from tests.support import COUNTS, WORKLOADS

SAMPLES = {
    "a": COUNTS,
    "b": WORKLOADS["small"]["counts"][:12],
    "c": WORKLOADS["mutator"]["counts"],
    "none": [0] * 9,
}


def triple(quantity):
    return quantity.value, quantity.ci_low, quantity.ci_high


def interval(text, **options):
    return mutrate.compare(SAMPLES, reference="a", expressions={"e": text}, **options)


def test_against_mlemur(shared, published):
    cases = json.loads((shared / "reference" / "experiments.json").read_text())["expressions"][
        "cases"
    ]
    samples = {name: published[name] for name in ("crane_1", "crane_2", "demerec", "rosche_foster")}
    found = mutrate.compare(
        samples, expressions={each["expression"]: each["expression"] for each in cases}
    )
    for case in cases:
        assert triple(found.expressions[case["expression"]]) == pytest.approx(
            case["value"], rel=1e-4, abs=0
        )


@pytest.mark.parametrize(
    ("text", "value"),
    [("{a}-2-3", 3), ("{a}/2/4", 1), ("1+{a}×2", 17), ("−(1 − {a})÷.5e1", 1.4), ("2*-{a b}", -6)],
)
def test_the_grammar(text, value):
    assert evaluate(parse(text), {"a": np.array(8.0), "a b": np.array(3.0)}) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "3",
        "a/b",
        "{a}**2",
        "{a}{b}",
        "({a}",
        "{a})",
        "{}",
        "{d}",
        "1e999*{a}",
        "__import__('os')",
        "(" * 99 + "{a}" + ")" * 99,
        "-" * 99 + "{a}",
        "+".join(["{a}"] * 99),
        " " * 9999 + "{a}",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(mutrate.InputError) as caught:
        interval(text)
    assert (caught.value.code, caught.value.errors[0][0]) == ("invalid_expression", "expressions.e")


@pytest.mark.parametrize("assay_sd", [0, 0.3])
def test_a_ratio_is_its_pair(assay_sd):
    found = interval("{c}/{a}", assay_sd=assay_sd)
    assert triple(found.expressions["e"]) == pytest.approx(
        triple(found.pairs[1].fold_change), rel=1e-6
    )


def test_a_denominator_that_can_be_zero_opens_a_bound():
    found = interval("{c}/({a}-{b})")
    assert triple(found.expressions["e"])[1:] == (None, None)
    assert "expression_unbounded" in {each.code for each in found.warnings}
    found = interval("{a}/{none}")
    bound = found.pairs[2].fold_change.ci_high
    assert triple(found.expressions["e"]) == (None, pytest.approx(1 / bound, rel=1e-4), None)
    assert triple(interval("{none}/{a}").expressions["e"]) == pytest.approx((0, 0, bound), rel=1e-4)


def test_a_least_value_inside_the_region_is_found():
    assert interval("({a}-{b})*({a}-{b})").expressions["e"].ci_low == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("other", ["c", "none"])
def test_the_tolerated_variation_brings_p_to_the_level(other):
    samples = {name: SAMPLES[name] for name in ("a", other)}
    (pair,) = mutrate.compare(samples, confidence_level=0.99).pairs
    (blurred,) = mutrate.compare(samples, assay_sd=pair.tolerated_assay_sd).pairs
    assert blurred.p_value == pytest.approx(0.01, rel=1e-5)
    assert mutrate.compare(SAMPLES).pairs[0].tolerated_assay_sd == 0


def test_a_known_variation_is_a_normal_error_in_each_log_rate():
    found = mutrate.compare({name: SAMPLES[name] for name in "ac"}, assay_sd=0.6)

    def loss(x):
        fits = (
            mutrate.LDD(np.exp(t)).logpmf(SAMPLES[name]).sum()
            for t, name in zip(x, "ac", strict=True)
        )
        return (x[0] - x[1]) ** 2 / (2 * 2 * 0.6**2) - sum(fits)

    best = optimize.minimize(loss, np.log([each.alpha.value for each in found.samples]))
    top = sum(each.log_likelihood for each in found.samples)
    assert found.pairs[0].statistic == pytest.approx(2 * (top + best.fun), rel=1e-6)
