"""Arbitrary input never gives a 500: it is refused with a code, or answered within the schema.

A route that refused everything would pass here. `test_valid_requests.py` would catch it.
"""

import pytest
import schemathesis
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from schemathesis.specs.openapi import checks

from tests.app.generated.service import (
    LIMITED_APP,
    answer_or_refusal,
    assert_interval_holds_estimate,
)
from tests.app.generated.strategies import (
    ANY_COUNT,
    ANY_MODEL,
    ANY_SHAPE,
    ANY_SHAPE_FIELDS,
    ANY_TALLY,
    delimited,
    named,
    powers_of_ten,
    with_ranges,
)
from tests.reading import workbooks
from tests.support import EXAMPLES, FUZZ_SCALE, FUZZ_SEED, IS_FUZZING, n_examples

pytestmark = pytest.mark.generated

SCHEMA = schemathesis.openapi.from_asgi("/openapi.json", LIMITED_APP)
SCHEMA.config.seed = FUZZ_SEED
SCHEMA.config.checks.not_a_server_error.expected_statuses = ["2xx", "4xx", "504"]
SCHEMA.config.phases.coverage.enabled = FUZZ_SCALE > 1
CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


@pytest.fixture
def figures_only_when_fuzzing(request):
    if not IS_FUZZING:
        request.getfixturevalue("blank_figures")


def examples(usual):
    return settings(max_examples=n_examples(usual))


@pytest.mark.usefixtures("figures_only_when_fuzzing")
@SCHEMA.parametrize()
@seed(FUZZ_SEED)
@examples(15)
def test_no_request_from_the_schema_gives_a_500(case):
    case.call_and_validate(checks=CHECKS)


UNBINNED_SAMPLE = st.fixed_dictionaries(
    {"counts": st.lists(ANY_COUNT, min_size=1, max_size=12)},
    optional=ANY_SHAPE_FIELDS
    | {
        "rho": ANY_SHAPE_FIELDS["rho"] | st.just("estimate"),
        "delta": ANY_SHAPE_FIELDS["delta"] | st.just("estimate"),
        "censored_at": ANY_COUNT,
        "final_cells": powers_of_ten(0, 20),
        "confidence_level": st.floats(1e-9, 1 - 1e-9),
        "classes": ANY_TALLY,
    },
)
SAMPLE = with_ranges(UNBINNED_SAMPLE)
OPTIONS = st.fixed_dictionaries(
    {"method": st.sampled_from(["ml", "gf", "gf_inverse", "fixed_point"])},
    optional={
        "hypothesis": st.fixed_dictionaries({"alpha": powers_of_ten(-12, 9)}),
        "tuning": st.fixed_dictionaries(
            {}, optional={"z1": st.floats(0, 1), "z3": st.floats(0, 1), "b": powers_of_ten(-3, 16)}
        ),
        "goodness_of_fit": st.booleans(),
    },
)
CORRECTION_FIELDS = {
    "plate_divisions": st.floats(0, 20) | st.just("estimate"),
    "background": powers_of_ten(-3, 3),
    "lag": st.floats(0, 8),
    "inoculum_fraction": powers_of_ten(-9, -0.4),
    "lifetimes": st.just("constant"),
    "classical": st.just(True),
    "final_cells_se": powers_of_ten(0, 12),
}
CORRECTIONS = st.lists(
    st.one_of(st.tuples(st.just(name), values) for name, values in CORRECTION_FIELDS.items()),
    min_size=1,
    max_size=2,
).map(dict)
UNBINNED_LABELLED_SAMPLE = st.fixed_dictionaries(
    {
        "counts": st.lists(st.integers(0, 3) | st.integers(0, 3000), min_size=1, max_size=6),
        "labels": st.fixed_dictionaries(
            {"strain": st.sampled_from("ab"), "day": st.sampled_from("123")}
        ),
        "titre": st.fixed_dictionaries(
            {
                "counts": st.lists(st.integers(0, 300), min_size=1, max_size=2),
                "fraction": powers_of_ten(-9, -2),
            }
        ),
    },
    optional={"classes": ANY_TALLY, "classes_name": st.sampled_from("uvwxyz")},
)
LABELLED_SAMPLE = with_ranges(UNBINNED_LABELLED_SAMPLE)


def estimate_or_refuse(body):
    """Even at the ends of every range, an interval that is given holds its estimate."""
    answer = answer_or_refusal("/estimate", json=body)
    if answer is None:
        return
    for quantity in answer["alpha"], answer["mutation_rate"], *(answer["classes"] or {}).values():
        if quantity is not None and quantity["value"] is not None:
            assert_interval_holds_estimate(quantity)


@seed(FUZZ_SEED)
@examples(120)
@given(SAMPLE, OPTIONS)
def test_no_sample_gives_a_500(sample, options):
    estimate_or_refuse(sample | options | {"replicates": 5, "seed": 1})


@seed(FUZZ_SEED)
@examples(30)
@given(SAMPLE, CORRECTIONS)
def test_no_correction_gives_a_500(sample, corrections):
    estimate_or_refuse(sample | corrections)


@seed(FUZZ_SEED)
@examples(25)
@given(st.lists(SAMPLE, min_size=2, max_size=2))
def test_no_comparison_gives_a_500(samples):
    answer_or_refusal("/compare", json={"samples": named(samples)})


@seed(FUZZ_SEED)
@examples(20)
@given(
    st.lists(LABELLED_SAMPLE, min_size=2, max_size=6),
    st.sampled_from([{}, {"block": "day"}, {"covariates": ["day"]}, {"assay_sd": 0.3}]),
)
def test_no_experiment_gives_a_500(samples, design):
    answer_or_refusal("/experiment", json={"samples": named(samples), "by": ["strain"]} | design)


@seed(FUZZ_SEED)
@examples(4)
@given(st.lists(LABELLED_SAMPLE, min_size=1, max_size=2), ANY_SHAPE)
def test_no_choice_of_model_gives_a_500(samples, shape):
    body = {"samples": named(samples), "censored_at": 200} | shape
    answer_or_refusal("/estimate/models", json=body)


@seed(FUZZ_SEED)
@examples(12)
@given(SAMPLE, st.sampled_from(["fit", "profile", "scan", "rates"]))
def test_no_figure_gives_a_500(sample, figure):
    bodies = {"rates": {"samples": named([sample])}, "scan": sample | {"deltas": [0, 0.3]}}
    answer_or_refusal(f"/plot/{figure}", json=bodies.get(figure, sample))


@seed(FUZZ_SEED)
@examples(25)
@given(ANY_MODEL, st.floats(0, 0.5), st.floats(0, 3))
def test_no_plan_or_mimic_gives_a_500(model, delta, fold_change):
    answer_or_refusal("/distribution/identifiability", json=model | {"deltas": [delta]})
    answer_or_refusal("/plan", json=model | {"fold_change": fold_change, "power": 0.8})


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
# An empty value stands for an option that is left out.
READING_OPTIONS = st.fixed_dictionaries(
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


@seed(FUZZ_SEED)
@examples(400)
@given(ROWS, st.sampled_from(",;\t "), READING_OPTIONS, st.none() | ROWS)
def test_no_table_gives_a_500(rows, delimiter, options, totals):
    files = {"file": delimited(rows, delimiter)}
    if totals:
        files["totals"] = delimited(totals)
    answer_or_refusal("/estimate/read", files=files, data=options)


SMALL_SHEET = [["strain", "count"], ["a", 1], ["a", 5]]
GOOD_FILES = [path.read_bytes() for path in sorted(EXAMPLES.glob("*.csv"))] + [
    write(A=SMALL_SHEET) for write in (workbooks.xlsx, workbooks.xls, workbooks.ods)
]


@seed(FUZZ_SEED)
@given(
    st.integers(0, len(GOOD_FILES) - 1),
    st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), max_size=4),
)
@pytest.mark.reader_process
def test_no_damage_to_a_file_gives_a_500(index, edits):
    content = bytearray(GOOD_FILES[index])
    for share_of_length, patch in edits:
        start = int(share_of_length * len(content))
        content[start : start + len(patch)] = patch
    answer_or_refusal("/estimate/file", content=bytes(content))
