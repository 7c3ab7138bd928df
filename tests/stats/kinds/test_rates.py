"""The rate of each kind of mutation in one assay."""

import json

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import mutrate
from tests.stats.kinds import oracle
from tests.stats.kinds.oracle import CELLS, COUNTS
from tests.stats.kinds.support import close_to, codes, triple

TALLY = {"transition": 12, "transversion": 5, "indel": 1, "insertion element": 0}


def estimate(classes=TALLY, counts=COUNTS, **options):
    return mutrate.estimate(counts, final_cells=CELLS, classes=classes, **options)


def test_the_reference_holds(shared, published):
    reference = json.loads((shared / "reference/ranges_and_classes.json").read_text())["classes"]
    sample = {name: published["demerec"][name] for name in ("counts", "final_cells")}
    answer = mutrate.estimate(**sample, classes=reference["classes"])
    for kind, expected in reference["mutation_rate"].items():
        assert triple(answer.classes[kind]) == pytest.approx(expected, rel=1e-4, abs=0)


def brute_force_profile(rho=1.0, titre_error=0.0):
    """Return the profile log-likelihood of the log of the total rate."""

    def of_alpha(log_alpha):
        if rho == "estimate":
            return oracle.highest(lambda rho: oracle.of_counts(log_alpha, COUNTS, rho), 0.2, 5)
        return oracle.of_counts(log_alpha, COUNTS)

    grid = np.linspace(-0.5, 2.5, 31)
    values = list(map(of_alpha, grid))
    if titre_error:
        exact = CubicSpline(grid, values)
        values = [
            oracle.highest(lambda a, t=t: exact(a) - ((a - t) / titre_error) ** 2 / 2, -0.5, 2.5)
            for t in grid
        ]
    spline = CubicSpline(grid - np.log(CELLS), values)
    top = oracle.highest(spline, spline.x[0], spline.x[-1])
    return CubicSpline(spline.x, np.array(values) - top)


@pytest.mark.parametrize(
    ("options", "truth"),
    [
        ({}, {}),
        ({"rho": "estimate"}, {"rho": "estimate"}),
        ({"final_cells_se": 0.2 * CELLS}, {"titre_error": 0.2}),
    ],
)
@pytest.mark.parametrize("tally", [TALLY, {"confirmed": 6}])
def test_the_limits_are_those_of_the_profile_over_the_product(options, truth, tally):
    of_rate = brute_force_profile(**truth)
    answer = estimate(tally, **options)
    total = sum(tally.values())
    for kind, k in tally.items():

        def profile(t, k=k):
            return oracle.highest(
                lambda log_rate: of_rate(log_rate) + oracle.of_share(t - log_rate, k, total),
                max(t, of_rate.x[0]),
                of_rate.x[-1],
            )

        value = answer.mutation_rate.value * k / total
        low = oracle.limit(profile, value, value / 100) if k else 0
        high = oracle.limit(profile, value or 1e-13, 4e-8)
        assert triple(answer.classes[kind]) == pytest.approx([value, low, high], rel=1e-4, abs=0)


def test_an_unseen_kind_of_a_well_known_rate_has_the_rule_of_three():
    answer = estimate({"seen": 100, "unseen": 0}, COUNTS * 400)
    share = answer.classes["unseen"].ci_high / answer.mutation_rate.value
    assert share == pytest.approx(1 - 0.05 ** (1 / 100), rel=1e-3)
    assert "class_not_seen" in codes(answer)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"interval": "wald"},
        {"interval": "adjusted"},
        {"interval": "bootstrap", "replicates": 200, "seed": 1},
        {"method": "gf", "final_cells_se": 3e7},
        {"method": "fixed_point", "delta": 0.1},
        {"confidence_level": 0.5, "normal_death": 0.1},
    ],
)
def test_with_a_huge_tally_a_kind_has_its_share_of_any_interval(options):
    answer = estimate({"a": 10**8, "b": 3 * 10**8}, **options)
    expected = [number / 4 for number in triple(answer.mutation_rate)]
    assert triple(answer.classes["a"]) == pytest.approx(expected, rel=1e-5, abs=0)
    assert answer.classes["a"].se == pytest.approx(answer.mutation_rate.se / 4, rel=1e-5, abs=0)


def test_the_error_of_a_shared_parameter_reaches_the_kinds():
    samples = [{"name": "a", "counts": COUNTS}, {"name": "b", "counts": COUNTS[:9]}]
    tally = {"x": 10**8, "y": 10**8}
    batch = mutrate.batch(samples, final_cells=CELLS, classes=tally, shared="rho")
    for sample in batch.samples:
        expected = [number / 2 for number in triple(sample.mutation_rate)]
        assert triple(sample.classes["x"]) == pytest.approx(expected, rel=1e-5, abs=0)


def test_a_tally_of_no_mutants_leaves_only_the_total_as_a_bound():
    answer = estimate({"a": 0, "b": 0})
    assert triple(answer.classes["a"]) == [None, 0, pytest.approx(answer.mutation_rate.ci_high)]
    assert "no_mutants_classified" in codes(answer)


def test_counts_of_zero_give_each_kind_a_bound_below_the_totals():
    answer = estimate({"a": 3, "b": 1, "c": 0}, [0] * 12)
    assert {(kind.value, kind.ci_low) for kind in answer.classes.values()} == {(0, 0)}
    bounds = [kind.ci_high for kind in answer.classes.values()]
    assert answer.mutation_rate.ci_high > bounds[0] > bounds[1] > bounds[2] > 0
    assert bounds[0] > 0.75 * answer.mutation_rate.ci_high


def test_without_final_cells_a_warning_says_why_there_is_no_rate():
    answer = mutrate.estimate(COUNTS, classes=TALLY)
    assert answer.classes is None
    assert "classes_without_cells" in codes(answer)


@pytest.mark.parametrize(("n_mutants", "is_warned"), [(22, False), (23, True)])
def test_more_mutants_than_cultures_that_had_any_are_warned_of(n_mutants, is_warned):
    answer = estimate({"a": n_mutants - 2, "b": 2})
    assert ("mutants_not_independent" in codes(answer)) == is_warned


@pytest.mark.parametrize(
    "classes",
    [{}, {"a": -1}, {"a": 1.5}, {"a": True}, {"": 1}, {"a": 10**10}],
)
def test_a_bad_tally_is_refused_by_name(post, classes):
    problem = post("/estimate", {"counts": COUNTS, "classes": classes}, 422)
    assert problem["errors"][0]["field"].startswith("classes")


def test_too_many_kinds_are_refused():
    with pytest.raises(mutrate.InputError, match=r"classes.*100"):
        estimate({f"site {number}": 1 for number in range(101)})


def test_a_range_that_allows_a_mutant_counts_as_a_culture_with_one():
    answer = estimate({"a": 3}, [0, 0, 2, 5], counts_high=[None, 4, None, None])
    assert "mutants_not_independent" not in codes(answer)


@pytest.mark.parametrize(("method", "is_approximate"), [("ml", False), ("gf", True)])
def test_the_methods_name_an_approximation(method, is_approximate):
    methods = estimate(method=method).methods
    assert "share of the sequenced mutants" in methods
    assert ("approximation" in methods) == is_approximate


@pytest.mark.parametrize("counts", [COUNTS, [0] * 5, [0, 0, 1, 0, 2]])
def test_a_kind_that_is_every_mutant_never_exceeds_the_total(counts):
    answer = estimate({"a": 2, "b": 0}, counts)
    assert answer.classes["a"].value <= answer.mutation_rate.value
    assert 1 - 1e-9 < answer.classes["a"].ci_high / answer.mutation_rate.ci_high <= 1


def test_crowded_plates_give_a_lower_bound_for_a_kind_that_was_seen():
    answer = estimate({"a": 3, "b": 7, "c": 0}, [50] * 12, censored_at=50)

    def profile(t):
        def log_likelihood(log_alpha):
            log_chance = 12 * np.log1p(-oracle.probabilities(log_alpha, 49).sum())
            return oracle.by_mid_p(log_chance) + oracle.of_share(t - log_alpha, 3, 10)

        return oracle.highest(log_likelihood, max(t, 2), 4)

    low = oracle.limit(profile, 10, 0.1) / CELLS
    assert triple(answer.classes["a"]) == close_to([None, low, None], rel=1e-4)
    assert triple(answer.classes["c"]) == [None, 0, None]
