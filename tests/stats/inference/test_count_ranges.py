"""Estimates from counts that are known only as ranges, or as wells with and without growth."""

import pytest

import mutrate

# The lower end, the upper end and the number of cultures. These, and the expected α and its limits,
# are from reference/ranges_and_classes.json in the reference data, by the paper's recursion.
BINS = [
    (0, 0, 21), (1, 1, 12), (2, 2, 6), (3, 3, 3), (4, 4, 2), (5, 5, 1),
    (6, 10, 4), (11, 20, 3), (21, 50, 2),
]  # fmt: skip
REFERENCES = {
    "an open last bin": ([*BINS, (51, None, 1)], [0.9252011, 0.6565196, 1.254267]),
    "a closed last bin": ([*BINS, (51, 100, 1)], [0.9257794, 0.6569423, 1.255025]),
    "wells": ([(0, 0, 61), (1, None, 35)], [0.4534743, 0.3185439, 0.6227104]),
}
COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230, 6, 0, 11, 3]


def fields_of(bins):
    cultures = [(low, high) for low, high, times in bins for _ in range(times)]
    return {
        "counts": [low for low, _ in cultures],
        "counts_high": [high for _, high in cultures],
        "censored_at": [low if high is None else None for low, high in cultures],
    }


BINNED = fields_of(REFERENCES["an open last bin"][0])
WELLS = fields_of(REFERENCES["wells"][0])


def triple(quantity):
    return [quantity.value, quantity.ci_low, quantity.ci_high]


def codes(answer):
    return [warning.code for warning in answer.warnings]


@pytest.mark.parametrize(("bins", "expected"), REFERENCES.values(), ids=REFERENCES)
def test_ranges_give_the_reference_and_no_warning(bins, expected):
    estimate = mutrate.estimate(**fields_of(bins))
    assert triple(estimate.alpha) == pytest.approx(expected, rel=1e-5)
    assert estimate.n_ranges == sum(times for low, high, times in bins if high and high > low)
    assert codes(estimate) == []


@pytest.mark.parametrize("method", ["ml", "gf", "fixed_point"])
def test_a_range_of_one_value_is_the_exact_count(method):
    options = {
        "method": method,
        "classical": True,
        "goodness_of_fit": method == "ml",
        "replicates": 20,
    }
    exact = mutrate.estimate(COUNTS, seed=1, **options).model_dump(exclude={"assumptions"})
    ranges = mutrate.estimate(COUNTS, counts_high=COUNTS, seed=1, **options)
    assert ranges.model_dump(exclude={"assumptions"}) == exact


@pytest.mark.parametrize(
    ("counts_high", "field", "cause"),
    [
        ([None, 10], "counts_high", "2 values for 3 counts"),
        ([None, 5, None], "counts_high[1]", "Culture 2 has the range 6 to 5"),
        (10, "counts_high", "counts_high"),
        ([None, 10.5, None], "counts_high[1]", "counts_high"),
    ],
)
@pytest.mark.parametrize("route", ["/estimate", "/estimate/scan"])
def test_bad_upper_ends_are_refused(post, route, counts_high, field, cause):
    problem = post(route, {"counts": [0, 6, 2], "counts_high": counts_high}, 422)
    assert problem["errors"][0]["field"] == field
    assert cause in problem["detail"]


def test_upper_ends_cannot_be_given_for_many_samples(post, client):
    body = {"samples": [{"name": "a", "counts": [0, 6]}], "counts_high": [None, 10]}
    assert "one sample's counts" in post("/estimate/batch", body, 422)["detail"]
    response = client.post("/estimate/file?counts_high=[null,10]", content="count\n0\n6\n")
    assert "one sample's counts" in response.json()["detail"]
