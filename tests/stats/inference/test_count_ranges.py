"""Estimates from counts that are known only as ranges, or as wells with and without growth."""

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from mutrate.parameters.table import NUISANCE
from mutrate.stats.model.parameters import Model
from tests.stats.model.oracle import recursion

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


# Every count is below 5.
ALL_LOW = {"counts": [0] * 12, "counts_high": [4] * 12}


def in_bins(counts):
    """Return counts as Luria and Delbrück wrote them: exactly up to 5, and then in bins."""
    bins = [(6, 10), (11, 20), (21, 50), (51, 100)]
    ends = [next(((a, b) for a, b in bins if a <= k <= b), (k, k)) for k in counts]
    lows, highs = zip(*ends, strict=True)
    return {"counts": list(lows), "counts_high": list(highs), "censored_at": 101}


def log_likelihood(fields, alpha, sizes=1, fractions=1, **model):
    """Return the log-likelihood from sums of the paper's recursion, culture by culture."""
    total = 0
    laws = {}
    columns = np.broadcast_arrays(fields["counts"], fields["counts_high"], sizes, fractions)
    for low, high, size, fraction in zip(*columns, strict=True):
        if (size, fraction) not in laws:
            law = Model(alpha * size, plating_efficiency=fraction, **model)
            laws[size, fraction] = np.exp(recursion(law, 100))
        pmf = laws[size, fraction]
        total += np.log(1 - pmf.sum() if low > 100 else pmf[low : high + 1].sum())
    return total


def assert_is_the_maximum(estimate, height):
    """Hold an estimate's height, its place, its error and its limits to a function of α."""
    alpha = estimate.alpha.value
    step = 1e-3
    below, top, above = (height(alpha * np.exp(shift)) for shift in (-step, 0, step))
    assert estimate.log_likelihood == pytest.approx(top, abs=1e-7)
    assert (above - below) / (2 * step) == pytest.approx(0, abs=1e-4)
    assert estimate.alpha.se == pytest.approx(alpha * step / np.sqrt(2 * top - above - below), 1e-3)
    for limit in estimate.alpha.ci_low, estimate.alpha.ci_high:
        assert 2 * (top - height(limit)) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


@pytest.mark.parametrize(
    "model",
    [
        {"rho": 1.6, "delta": 0.2},
        {"cv": 0.4},
        {"lag": 1.5},
        {"background": 0.5},
        {"plate_divisions": 0.5},
        {"inoculum_fraction": 0.005},
        {"lifetimes": "constant"},
    ],
    ids=str,
)
def test_ranges_combine_with_each_correction(model):
    fields = in_bins(COUNTS)
    estimate = mutrate.estimate(**fields, **model)
    assert_is_the_maximum(estimate, lambda alpha: log_likelihood(fields, alpha, **model))


def test_ranges_combine_with_each_cultures_own_size_and_fraction():
    fields = in_bins(COUNTS)
    sizes = np.resize([0.7, 1.3], len(COUNTS))
    fractions = np.resize([1, 0.5, 0.5, 0.2], len(COUNTS))
    estimate = mutrate.estimate(**fields, final_cells=1e8 * sizes, plating_efficiency=fractions)
    assert_is_the_maximum(estimate, lambda alpha: log_likelihood(fields, alpha, sizes, fractions))


def test_ranges_combine_with_a_titre_for_each_culture():
    fields = in_bins(COUNTS)
    titres = np.where(np.array(COUNTS) > 5, 300, 100)
    estimate = mutrate.estimate(
        **fields, titre={"counts": titres, "fraction": 1e-6, "per_culture": True}
    )
    sizes = 1 + estimate.titre_weight * (titres / titres.mean() - 1)
    assert estimate.titre_weight > 0.5
    assert_is_the_maximum(estimate, lambda alpha: log_likelihood(fields, alpha, sizes))


def test_rho_is_estimated_from_ranges():
    fields = in_bins(COUNTS)
    best = optimize.minimize(
        lambda x: -log_likelihood(fields, np.exp(x[0]), rho=np.exp(x[1])), [1, 0]
    )
    estimate = mutrate.estimate(**fields, rho="estimate")
    assert [estimate.alpha.value, estimate.rho.value] == pytest.approx(np.exp(best.x), rel=1e-3)


def test_a_batch_a_comparison_and_a_scan_use_the_ranges():
    alone = mutrate.estimate(**BINNED)
    batch = mutrate.batch(dict.fromkeys("abcde", BINNED))
    for sample in batch.samples:
        assert triple(sample.alpha) == pytest.approx(triple(alone.alpha))
    assert "For 45 cultures the count was known only as a range" in batch.methods
    assert batch.to_pandas()["n_ranges"].tolist() == [9] * 5

    (pair,) = mutrate.compare({"wells": WELLS, "bins": BINNED}).pairs
    assert pair.fold_change.value == pytest.approx(0.9252011 / 0.4534743, rel=1e-5)
    (row,) = mutrate.scan(**BINNED, deltas=[0]).rows
    assert (row.alpha, row.pgf_distance) == (pytest.approx(alone.alpha.value), None)


def test_methods_that_cannot_honour_ranges_say_so():
    with pytest.raises(mutrate.InputError, match="counts_high"):
        mutrate.estimate(**in_bins(COUNTS), method="gf")
    for fields in ALL_LOW, {"counts": [0, 0, 7], "counts_high": [None, 4, None]}:
        with pytest.raises(mutrate.InputError, match="'fixed_point' cannot use a range"):
            mutrate.estimate(**fields, method="fixed_point")
        assert "range" in mutrate.estimate(**fields, classical=True).classical.p0.reason

    older = mutrate.estimate(**in_bins(COUNTS), classical=True).classical
    assert older.frequency is None
    for method in older.lea_coulson, older.jones, older.drake, older.falcor:
        assert method.alpha is None
        assert "ranges" in method.reason


def test_the_p0_method_honours_ranges_that_exclude_zero():
    estimate = mutrate.estimate(**BINNED, method="fixed_point", classical=True)
    assert estimate.alpha.value == pytest.approx(-np.log(21 / 55))
    assert estimate.classical.p0.alpha.value == pytest.approx(-np.log(21 / 55))
    assert codes(mutrate.estimate(**WELLS, method="fixed_point")) == []


@pytest.mark.parametrize(
    "bins",
    [
        [(0, 9, 3), (10, 19, 8), (20, 49, 8), (50, 99, 3), (100, 999, 3)],  # multiples of 10
        [(0, 1, 8), (1, 1, 5), (2, 2, 2), (3, 10, 4), (11, 50, 1)],  # ones, and no exact zero
    ],
)
def test_lower_ends_draw_no_warning_that_is_meant_for_counts(bins):
    assert codes(mutrate.estimate(**fields_of(bins))) == []


@pytest.mark.parametrize(
    ("second", "warns"), [((15, 30), True), ((20, 50), False), ((10, 30), False), ((12, 18), False)]
)
def test_ranges_that_overlap_in_part_are_taken_for_guesses(second, warns):
    estimate = mutrate.estimate(**fields_of([*BINS[:6], (10, 20, 4), (*second, 3)]))
    assert ("ranges_overlap" in codes(estimate)) == warns


@pytest.mark.parametrize("highest", [4, 999])
def test_counts_that_may_all_be_zero_have_the_mid_p_bound(highest):
    fields = {"counts": [0] * 12, "counts_high": [None] * 2 + [highest] * 10}
    estimate = mutrate.estimate(**fields)
    pmf = np.exp(recursion(Model(estimate.alpha.ci_high), highest))
    assert (estimate.alpha.value, codes(estimate)) == (0, ["all_zeros"])
    assert pmf[0] ** 2 * pmf.sum() ** 10 == pytest.approx(0.05, rel=1e-4)


@pytest.mark.parametrize(("name", "values"), [("cv", [0, 1, 10]), ("rho", [0.01, 1, 20])])
def test_that_bound_holds_for_any_value_of_an_estimated_parameter(name, values):
    fields = {"counts": [0] * 12, "counts_high": [999] * 12}
    bounds = [mutrate.estimate(**fields, **{name: value}).alpha.ci_high for value in values]
    estimated = mutrate.estimate(**fields, **{name: "estimate"})
    assert estimated.alpha.ci_high == pytest.approx(max(bounds), rel=1e-4)


def test_that_bound_allows_for_the_error_of_a_shared_parameter():
    low, counted = mutrate.batch({"low": ALL_LOW, "counted": COUNTS}, shared="rho").samples
    held, at_limit = (
        mutrate.estimate(**ALL_LOW, rho=rho).alpha.ci_high
        for rho in (counted.rho.value, counted.rho.ci_high)
    )
    assert 1.02 * held < low.alpha.ci_high < at_limit


def test_a_fold_change_over_such_counts_has_their_mid_p_bound():
    """The other sample is so large that its α is as good as known."""
    known = {"counts": [0, 1] * 20_000, "censored_at": 1}
    (pair,) = mutrate.compare({"known": known, "low": ALL_LOW}).pairs
    bound = mutrate.estimate(**ALL_LOW).alpha.ci_high / np.log(2)
    assert triple(pair.fold_change) == pytest.approx([0, 0, bound], rel=1e-3)


@pytest.mark.parametrize("name", NUISANCE)
def test_wells_identify_no_other_parameter(name):
    estimate = mutrate.estimate(**WELLS, **{name: "estimate"})
    assert f"{name}_not_identified" in codes(estimate)
    assert "several_peaks" not in codes(estimate)
    assert estimate.shape[name].se is None
    comparison = mutrate.compare({"a": WELLS, "b": WELLS}, shared=name)
    assert f"{name}_not_identified" in codes(comparison)
    assert comparison.shared[name].se is None
    assert comparison.samples[0].alpha.value == pytest.approx(-np.log(61 / 96), rel=1e-3)
    assert comparison.pairs[0].fold_change.value == pytest.approx(1)


def test_wells_take_a_shared_parameter_from_counts_and_have_no_say_in_it():
    other = [1, 0, 8, 2, 0, 55, 3, 1, 4, 19, 0, 2]
    without = mutrate.batch({"a": COUNTS, "b": other}, shared="rho").samples[0]
    beside = mutrate.batch({"a": COUNTS, "b": other, "wells": WELLS}, shared="rho").samples[0]
    assert triple(beside.rho) == pytest.approx(triple(without.rho), rel=1e-3)


def test_a_good_fit_of_wells_is_called_no_evidence():
    options = {"goodness_of_fit": True, "replicates": 20, "seed": 1}
    assert codes(mutrate.estimate(**WELLS, **options)) == ["fit_not_testable"]
    assert codes(mutrate.estimate(**BINNED, **options)) == []


def test_wells_that_mostly_grew_say_how_much_unequal_sizes_would_matter():
    wells = {"counts": [0] * 12 + [1] * 84, "censored_at": 1}
    equal, unequal = mutrate.estimate(**wells), mutrate.estimate(**wells, cv=0.3)
    (warning,) = equal.warnings
    assert warning.code == "wells_assumed_equal"
    assert f"{unequal.alpha.value / equal.alpha.value - 1:.0%} higher" in warning.message
    assert codes(unequal) == codes(mutrate.estimate(**WELLS)) == []
