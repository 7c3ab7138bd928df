"""Generated requests: never a 500, and never an answer outside the schema."""

import csv
import io
import json

import jsonschema_rs
import pytest
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from schemathesis.specs.openapi import checks

import mutrate
from app.main import create_app
from mutrate.settings import Settings
from tests.reading import workbooks
from tests.support import EXAMPLES, FUZZ_SCALE, FUZZ_SEED

pytestmark = pytest.mark.generated
# Low limits keep each case short; refusing is an answer like any other. So is stopping at the
# deadline, since counts that defy their model cost more than can be foreseen.
SMALL_LIMITS = {"max_cultures": 2000, "max_grid_points": 2000, "max_sheet_cells": 100_000}
APP = create_app(Settings(max_work_seconds=1.5, deadline_seconds=8, **SMALL_LIMITS))
CLIENT = TestClient(APP)
SPEC = CLIENT.get("/openapi.json").json()
SCHEMA = schemathesis.openapi.from_asgi("/openapi.json", APP)
SCHEMA.config.seed = FUZZ_SEED
SCHEMA.config.checks.not_a_server_error.expected_statuses = ["2xx", "4xx", "504"]
SCHEMA.config.phases.coverage.enabled = FUZZ_SCALE > 1
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
ANSWERS = {
    path: jsonschema_rs.validator_for(SPEC | content["application/json"]["schema"])
    for path, methods in SPEC["paths"].items()
    if "post" in methods
    and "application/json" in (content := methods["post"]["responses"]["200"]["content"])
}


@SCHEMA.parametrize()
@seed(FUZZ_SEED)
@settings(max_examples=15 * FUZZ_SCALE)
def test_schemathesis(case):
    case.call_and_validate(checks=CHECKS)


def sound(route, **request):
    response = CLIENT.post(route, **request)
    assert response.status_code in (200, 413, 422, 504), response.text
    if response.is_success and route in ANSWERS:
        ANSWERS[route].validate(response.json())
    return response


def powers(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


SHAPE = {
    "rho": powers(-2, 1.3),
    "delta": st.floats(0, 0.4999),
    "plating_efficiency": powers(-9, 0),
    "cv": st.floats(0, 10),
}
COUNT = st.one_of(st.integers(0, 5), st.integers(0, 300), powers(0, 15).map(int))
SAMPLE = st.fixed_dictionaries(
    {"counts": st.lists(COUNT, min_size=1, max_size=12)},
    optional=SHAPE
    | {name: SHAPE[name] | st.just("estimate") for name in ("rho", "delta")}
    | {
        "censored_at": COUNT,
        "final_cells": powers(0, 20),
        "confidence_level": st.floats(1e-9, 1 - 1e-9),
    },
)
OPTIONS = st.fixed_dictionaries(
    {"method": st.sampled_from(["ml", "gf", "gf_inverse", "fixed_point"])},
    optional={
        "hypothesis": st.fixed_dictionaries({"alpha": powers(-12, 9)}),
        "tuning": st.fixed_dictionaries(
            {}, optional={"z1": st.floats(0, 1), "z3": st.floats(0, 1), "b": powers(-3, 16)}
        ),
        "goodness_of_fit": st.booleans(),
    },
)


@seed(FUZZ_SEED)
@settings(max_examples=200 * FUZZ_SCALE)
@given(SAMPLE, OPTIONS)
def test_any_sample_has_an_ordered_interval_or_a_refusal(sample, options):
    response = sound("/estimate", json=sample | options | {"replicates": 5, "seed": 1})
    if response.is_success:
        alpha = response.json()["alpha"]
        assert 0 <= alpha["ci_low"] <= alpha["value"] * (1 + 1e-12)
        assert alpha["ci_high"] is None or alpha["value"] <= alpha["ci_high"] * (1 + 1e-12)


CORRECTIONS = {
    "plate_divisions": st.floats(0, 20) | st.just("estimate"),
    "background": powers(-3, 3),
    "lag": st.floats(0, 8),
    "inoculum_fraction": powers(-9, -0.4),
    "lifetimes": st.just("constant"),
    "classical": st.just(True),
    "final_cells_se": powers(0, 12),
}
CORRECTED = st.lists(
    st.one_of(st.tuples(st.just(name), values) for name, values in CORRECTIONS.items()),
    min_size=1,
    max_size=2,
).map(dict)
LABELLED = st.fixed_dictionaries(
    {
        "counts": st.lists(st.integers(0, 3) | st.integers(0, 3000), min_size=1, max_size=6),
        "labels": st.fixed_dictionaries(
            {"strain": st.sampled_from("ab"), "day": st.sampled_from("123")}
        ),
        "titre": st.fixed_dictionaries(
            {
                "counts": st.lists(st.integers(0, 300), min_size=1, max_size=2),
                "fraction": powers(-9, -2),
            }
        ),
    }
)


@seed(FUZZ_SEED)
@given(SAMPLE, CORRECTED)
def test_any_correction(sample, corrections):
    response = sound("/estimate", json=sample | corrections)
    if response.is_success and (rate := response.json()["mutation_rate"]):
        assert 0 <= rate["ci_low"] <= rate["value"] * (1 + 1e-12)
        assert rate["ci_high"] is None or rate["value"] <= rate["ci_high"] * (1 + 1e-12)


@seed(FUZZ_SEED)
@settings(max_examples=30 * FUZZ_SCALE)
@given(
    st.lists(LABELLED, min_size=2, max_size=6),
    st.sampled_from([{}, {"block": "day"}, {"covariates": ["day"]}, {"assay_sd": 0.3}]),
)
def test_any_experiment(samples, design):
    named = [each | {"name": str(at)} for at, each in enumerate(samples)]
    sound("/experiment", json={"samples": named, "by": ["strain"]} | design)


@seed(FUZZ_SEED)
@settings(max_examples=10 * FUZZ_SCALE)
@given(st.lists(LABELLED, min_size=1, max_size=2), st.fixed_dictionaries({}, optional=SHAPE))
def test_any_choice_of_model(samples, shape):
    named = [each | {"name": str(at), "censored_at": 200} for at, each in enumerate(samples)]
    response = sound("/estimate/models", json={"samples": named} | shape)
    if response.is_success:
        assert sum(each["weight"] or 0 for each in response.json()["models"]) == pytest.approx(1)


@seed(FUZZ_SEED)
@settings(max_examples=40 * FUZZ_SCALE)
@given(
    st.lists(st.tuples(COUNT, powers(-4, 0)), min_size=3, max_size=8),
    st.fixed_dictionaries({}, optional=SHAPE),
)
def test_any_fractions_give_the_sum_of_each_cultures_own_likelihood(cultures, shape):
    counts, fractions = map(list, zip(*cultures, strict=True))
    response = sound("/estimate", json=shape | {"counts": counts, "plating_efficiency": fractions})
    if response.is_success and 1e-12 < (alpha := response.json()["alpha"]["value"]) < 1e9:
        laws = (mutrate.LDD(alpha, **shape | {"plating_efficiency": each}) for each in fractions)
        total = sum(law.logpmf(count) for law, count in zip(laws, counts, strict=True))
        assert response.json()["log_likelihood"] == pytest.approx(total, rel=1e-7, abs=1e-6)


@seed(FUZZ_SEED)
@settings(max_examples=30 * FUZZ_SCALE)
@given(
    st.lists(st.lists(COUNT, min_size=1, max_size=8), min_size=4, max_size=6),
    st.fixed_dictionaries({}, optional=SHAPE),
)
def test_any_batch_gives_each_sample_its_own_answer(samples, shape):
    named = [{"name": str(at), "counts": each} for at, each in enumerate(samples)]
    response = sound("/estimate/batch", json={"samples": named} | shape)
    for counts, found in zip(samples, response.json().get("samples", ()), strict=False):
        alone = sound("/estimate", json={"counts": counts} | shape).json()
        assert ("alpha" in found) == ("alpha" in alone)
        for name in ("value", "ci_low", "ci_high") if "alpha" in found else ():
            ours, theirs = (each["alpha"][name] or 0 for each in (found, alone))
            assert ours == pytest.approx(theirs, rel=2e-4)


@seed(FUZZ_SEED)
@given(SAMPLE, SAMPLE)
def test_any_two_samples(one, other):
    sound("/compare", json={"samples": [one | {"name": "a"}, other | {"name": "b"}]})


@seed(FUZZ_SEED)
@settings(max_examples=25 * FUZZ_SCALE)
@given(SAMPLE, st.sampled_from(["fit", "profile", "scan", "rates"]))
def test_any_figure(sample, figure):
    body = {
        "rates": {"samples": [sample | {"name": "a"}]},
        "scan": sample | {"deltas": [0, 0.3]},
    }.get(figure, sample)
    sound(f"/plot/{figure}", json=body)


@seed(FUZZ_SEED)
@given(
    st.fixed_dictionaries({"alpha": powers(-12, 9)}, optional=SHAPE),
    st.lists(COUNT, min_size=1, max_size=5),
    st.floats(0, 1),
)
def test_any_model_has_probabilities(model, k, p):
    assert sound("/distribution", json=model | {"k": k}).is_success
    assert sound("/distribution/quantile", json=model | {"p": [p]}).is_success
    assert sound("/distribution/pgf", json=model | {"z": [p]}).is_success
    sound("/distribution/identifiability", json=model | {"deltas": [p / 2]})
    sound("/plan", json=model | {"fold_change": 3 * p, "power": 0.8})


WORDS = (
    "strain count plate fraction cells rho cultures culture replicate mean SD titre dilution"
    " notes a b s ns NA TNTC >9 >0 1,234 1.000 1e999 # -"
)
CELL = st.one_of(
    st.sampled_from(["", *WORDS.split()]),
    st.integers(0, 9),
    st.floats(allow_nan=False, allow_infinity=False),
    st.text("ab1 ,;\"'=é", max_size=4),
)
ROWS = st.lists(st.lists(CELL, max_size=5), max_size=8)
READING = st.fixed_dictionaries(
    {},
    optional={
        "layout": st.sampled_from(["", "list", "rows", "columns", "plates"]),
        "header_row": st.sampled_from(["", "", 0, 1, 2]),
        "group_by": st.sampled_from(["", "", "A", "none"]),
        "count_column": st.sampled_from(["", "", "A", "B"]),
        "cultures": st.sampled_from(["", 9]),
        "censored_at": st.sampled_from(["", 5]),
    },
).map(lambda options: {name: value for name, value in options.items() if value != ""})


def delimited(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode()


@seed(FUZZ_SEED)
@settings(max_examples=400 * FUZZ_SCALE)
@given(ROWS, st.sampled_from(",;\t "), READING, st.none() | ROWS)
def test_any_table(rows, delimiter, options, totals):
    files = {"file": delimited(rows, delimiter)} | ({"totals": delimited(totals)} if totals else {})
    sound("/estimate/read", files=files, data=options)


SMALL = [["strain", "count"], ["a", 1], ["a", 5]]
FILES = [path.read_bytes() for path in sorted(EXAMPLES.glob("*.csv"))] + [
    write(A=SMALL) for write in (workbooks.xlsx, workbooks.xls, workbooks.ods)
]


@seed(FUZZ_SEED)
@given(
    st.integers(0, len(FILES) - 1),
    st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), max_size=4),
)
def test_any_damage_to_a_file(index, edits):
    content = bytearray(FILES[index])
    for where, patch in edits:
        at = int(where * len(content))
        content[at : at + len(patch)] = patch
    sound("/estimate/file", content=bytes(content))


@seed(FUZZ_SEED)
@given(
    st.lists(st.lists(st.integers(0, 20), min_size=2, max_size=4), min_size=2, max_size=4),
    st.sampled_from(",;\t"),
    st.booleans(),
)
def test_counts_come_back_as_written(samples, delimiter, by_row):
    expected = {f"mut{chr(65 + index)}": counts for index, counts in enumerate(samples)}
    rows = [
        list(expected),
        *([counts[at] if at < len(counts) else "" for counts in samples] for at in range(4)),
    ]
    if by_row:
        rows = [
            ["strain", "count"],
            *([name, count] for name, counts in expected.items() for count in counts),
        ]
    found = sound("/estimate/read", content=delimited(rows, delimiter)).json()["samples"]
    assert {sample["name"]: sample["request"]["counts"] for sample in found} == expected, (
        json.dumps(found)
    )
