"""Kinds of mutation in comparisons and experiments."""

import copy

import numpy as np
import pytest
from scipy import optimize, special, stats

import mutrate
from mutrate.schemas.experiment import EXAMPLE_EXPERIMENT
from tests.stats.kinds import oracle
from tests.stats.kinds.oracle import CELLS, COUNTS
from tests.stats.kinds.support import close_to, codes, triple

MUTATOR = [48, 95, 31, 60, 57, 72, 39, 118, 44, 91, 66, 83]
HUGE = {"a": 10**7, "b": 3 * 10**7}
OTHER_HUGE = {"a": 2 * 10**7, "b": 2 * 10**7}


def compare(tally, reference, counts=MUTATOR, **options):
    samples = [
        {"name": "wild type", "counts": COUNTS, "classes": reference},
        {"name": "mutator", "counts": counts, "classes": tally},
    ]
    samples = [{key: value for key, value in own.items() if value} for own in samples]
    return mutrate.compare(samples, **{"final_cells": CELLS} | options)


def assays(*tallies):
    """Return three days of a wild type and three of a mutator, with these tallies in turn."""
    samples = copy.deepcopy(EXAMPLE_EXPERIMENT["samples"])
    for sample, tally in zip(samples, tallies, strict=False):
        if tally:
            sample["classes"] = dict(tally)
    return samples


def experiment(samples, **options):
    return mutrate.experiment(samples, "strain", final_cells=CELLS, **options)


def scaled(quantity, factor):
    numbers = [None if number is None else number * factor for number in triple(quantity)]
    return close_to(numbers, rel=2e-5)


@pytest.mark.parametrize(("k", "k_below"), [(2, 9), (0, 4), (5, 0), (10, 3)])
def test_a_kinds_fold_change_has_the_limits_of_the_whole_likelihood(k, k_below):
    answer = compare({"a": k, "b": 10 - k}, {"a": k_below, "b": 15 - k_below})
    tops = [np.log(sample.alpha.value) for sample in answer.samples]

    def log_likelihood(log_alpha_below, log_alpha, log_share_below, log_share):
        return (
            oracle.of_counts(log_alpha_below, COUNTS)
            + oracle.of_counts(log_alpha, MUTATOR)
            + oracle.of_share(log_share_below, k_below, 15)
            + oracle.of_share(log_share, k, 10)
        )

    highest = oracle.of_counts(tops[0], COUNTS) + oracle.of_counts(tops[1], MUTATOR)

    def limit(side):
        """Return the extreme of the fold change over the confidence region."""
        start = [*tops, *special.logit([(k_below + 0.5) / 16, (k + 0.5) / 11])]

        def logs(x):
            return np.array([*x[:2], *special.log_expit(x[2:])])

        def slack(x):
            return log_likelihood(*logs(x)) - highest + oracle.Z**2 / 2

        result = optimize.minimize(
            lambda x: -side * logs(x) @ [-1, 1, -1, 1],
            start,
            constraints={"type": "ineq", "fun": slack},
            tol=1e-9,
        )
        return np.exp(-side * result.fun)

    value = None
    if k_below:
        value = np.exp(tops[1] - tops[0]) * (k / 10) / (k_below / 15)
    expected = [value, limit(-1) if k else 0, limit(1) if k_below else None]
    assert triple(answer.pairs[0].classes["a"]) == close_to(expected, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"assay_sd": 0.3},
        {"final_cells": None},
        {"shared": "rho"},
        {"counts": [0] * 12},
        {"counts": [400] * 12, "censored_at": 400},
        {"counts": [400] * 12, "censored_at": 400, "shared": "rho"},
    ],
)
def test_with_huge_tallies_a_kind_has_the_pairs_interval(options):
    (pair,) = compare(OTHER_HUGE, HUGE, **options).pairs
    assert triple(pair.classes["a"]) == scaled(pair.fold_change, 2)


def test_each_sample_gets_every_kind_and_one_that_neither_saw_is_unknown():
    answer = compare({"a": 3, "c": 0}, {"b": 4})
    assert [list(sample.classes) for sample in answer.samples] == [["b", "a", "c"]] * 2
    (pair,) = answer.pairs
    assert triple(pair.classes["c"]) == [None, 0, None]
    assert pair.spectrum_p_value == pytest.approx(1 / 35)
    assert "class_not_seen" in codes(pair)
    assert "Fisher-Freeman-Halton exact test." in answer.methods


def test_a_sampled_test_is_called_an_approximation():
    answer = compare(OTHER_HUGE, HUGE)
    assert answer.pairs[0].spectrum_test == "monte_carlo"
    assert "Monte Carlo approximation" in answer.methods


def test_two_samples_of_zeros_have_unknown_fold_changes():
    samples = [{"name": name, "counts": [0] * 9, "classes": {name: 1}} for name in "ab"]
    (pair,) = mutrate.compare(samples, final_cells=CELLS).pairs
    assert triple(pair.classes["a"]) == triple(pair.classes["b"]) == [None, 0, None]


def test_a_side_without_a_tally_is_named():
    (pair,) = compare({"a": 3}, None).pairs
    assert (pair.classes, pair.spectrum_p_value) == (None, None)
    assert "classes_missing" in codes(pair)


def test_too_many_kinds_between_the_samples_are_refused():
    first, second = ({f"{side}{number}": 1 for number in range(60)} for side in "ab")
    with pytest.raises(mutrate.InputError, match="120 kinds"):
        compare(first, second)


def test_one_tally_for_both_sides_cancels_and_is_not_tested():
    answer = compare(None, None, classes={"a": 20, "b": 4, "c": 0})
    (pair,) = answer.pairs
    assert pair.classes["a"] == pair.classes["b"] == pair.fold_change
    assert triple(pair.classes["c"]) == [None, 0, None]
    assert pair.spectrum_p_value is None
    assert answer.shared_tallies == [["wild type", "mutator"]]
    assert not any("mutants_not_independent" in codes(own) for own in (answer, *answer.samples))


def test_two_strains_with_equal_tallies_of_their_own_are_independent():
    (pair,) = compare({"a": 8, "b": 2}, {"a": 8, "b": 2}).pairs
    assert pair.spectrum_p_value == 1
    assert "equal_tallies" in codes(pair)
    assert pair.classes["b"].ci_high > 2 * pair.fold_change.ci_high


@pytest.mark.parametrize(
    "options", [{}, {"block": "day"}, {"assay_sd": 0.4}, {"assay_sd": "per_group"}]
)
def test_with_huge_tallies_a_kind_keeps_the_variation_between_repeats(options):
    samples = assays(HUGE, None, None, OTHER_HUGE)
    for sample in samples[::3]:  # a day on which both rates were high
        sample["counts"] = [5 * count + 4 for count in sample["counts"]]
    answer = experiment(samples, **options)
    for group, share in zip(answer.groups, (1 / 4, 1 / 2), strict=True):
        assert triple(group.classes["a"]) == scaled(group.mutation_rate, share)
    assert triple(answer.pairs[0].classes["a"]) == scaled(answer.pairs[0].fold_change, 2)


@pytest.mark.parametrize(
    ("wild_type", "mutator"), [(0, None), (None, 0), (None, 400), (400, None), (0, 400), (400, 400)]
)
def test_groups_of_zeros_and_of_crowded_plates_have_bounds_by_kind(wild_type, mutator):
    samples = assays(HUGE, None, None, OTHER_HUGE)
    for sample, count in zip(samples, [wild_type] * 3 + [mutator] * 3, strict=True):
        if count is not None:
            sample["counts"] = [count] * 8
    answer = experiment(samples, censored_at=400)
    for group, share in zip(answer.groups, (1 / 4, 1 / 2), strict=True):
        assert triple(group.classes["a"]) == scaled(group.mutation_rate, share)
    assert triple(answer.pairs[0].classes["a"]) == scaled(answer.pairs[0].fold_change, 2)


def test_a_group_pools_its_tallies_but_for_those_that_are_excluded():
    samples = assays({"a": 3, "b": 1}, {"a": 4}, {"b": 5}, {"b": 6}, {"a": 1, "b": 4}, {"c": 1})
    answer = experiment(samples, exclude={"wild type, day 3": "contaminated"})
    expected = [{"a": 7, "b": 1, "c": 0}, {"a": 1, "b": 10, "c": 1}]
    assert [group.tallies for group in answer.groups] == expected
    group = answer.groups[0]
    assert group.classes["a"].value / group.mutation_rate.value == pytest.approx(7 / 8)
    assert answer.shared_tallies == []
    assert "pooled sequenced mutants" in answer.methods


@pytest.mark.parametrize("exclude", [None, {"wild type, day 1": "contaminated"}])
def test_a_tally_given_for_a_strain_counts_once(exclude):
    first, second = {"a": 8, "b": 2}, {"a": 3, "b": 9}
    answer = experiment(assays(*[first] * 3, *[second] * 3), exclude=exclude)
    assert [group.tallies for group in answer.groups] == [first, second]
    assert [len(names) for names in answer.shared_tallies] == [3, 3]
    exact = stats.fisher_exact([[8, 2], [3, 9]]).pvalue
    assert answer.pairs[0].spectrum_p_value == pytest.approx(exact)
    assert not any("mutants_not_independent" in codes(own) for own in (answer, *answer.samples))


def test_a_shared_tally_is_set_against_the_cultures_of_all_its_assays():
    answer = experiment(assays(*[{"a": 19}] * 3))  # 18 of their cultures had mutants
    assert all("mutants_not_independent" in codes(own) for own in (answer, answer.samples[0]))


def test_small_tallies_that_tie_by_chance_are_all_counted():
    tie = {"a": 2, "b": 1}
    answer = experiment(assays(tie, tie, {"a": 3}, tie, {"b": 3}, {"b": 2}))
    assert [group.tallies for group in answer.groups] == [{"a": 7, "b": 2}, {"a": 2, "b": 6}]
    assert answer.pairs[0].spectrum_p_value is not None


def test_large_tallies_do_not_tie_by_chance():
    tie = {"a": 20, "b": 10, "c": 15, "d": 12, "e": 8}
    answer = experiment(assays(tie, tie, {"a": 3}))
    assert answer.groups[0].tallies == tie | {"a": 23}


def test_the_tally_of_a_request_counts_once_and_cancels():
    answer = experiment(assays(), classes={"a": 2, "b": 1})
    assert [group.tallies for group in answer.groups] == [{"a": 2, "b": 1}] * 2
    assert answer.pairs[0].classes["b"] == answer.pairs[0].fold_change
    assert answer.pairs[0].spectrum_p_value is None


def test_tallies_that_disagree_are_warned_of():
    assert "tallies_disagree" in codes(experiment(assays({"a": 6}, {"b": 6}, {"a": 5})))
    assert "tallies_disagree" not in codes(experiment(assays({"a": 4}, {"a": 3, "b": 1})))


def test_what_is_assumed_of_covariates_is_said():
    answer = experiment(assays({"a": 4}, {"a": 3, "b": 1}), covariates="day")
    assert "classes_ignore_covariates" in codes(answer)
    assert "not to depend on the covariates" in answer.methods
