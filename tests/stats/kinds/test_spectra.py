"""The test of two spectra, against a plain list of every table."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from mutrate.stats.kinds import spectra


def tally(numbers):
    return {f"kind {place}": int(number) for place, number in enumerate(numbers)}


def by_listing(first, second):
    """Return the p-value in whole numbers."""
    totals = [one + other for one, other in zip(first, second, strict=True)]
    rows = itertools.product(*(range(total + 1) for total in totals))
    weights = [math.prod(map(math.comb, totals, row)) for row in rows if sum(row) == sum(first)]
    observed = math.prod(map(math.comb, totals, first))
    return float(Fraction(sum(weight for weight in weights if weight <= observed), sum(weights)))


@pytest.mark.parametrize("n_kinds", [1, 2, 3, 4, 6])
def test_the_exact_p_value_is_that_of_all_the_tables(n_kinds):
    rng = np.random.default_rng(n_kinds)
    for _ in range(10):
        first, second = (
            rng.multinomial(rng.integers(1, 12), rng.dirichlet(np.ones(n_kinds))).tolist()
            for _ in range(2)
        )
        test = spectra.test(tally(first), tally(second))
        assert test.method == "exact"
        assert test.p_value == pytest.approx(by_listing(first, second), rel=1e-9)


def test_large_tallies_of_two_kinds_agree_with_scipy():
    table = [[9000, 3000], [8850, 3150]]
    test = spectra.test(*map(tally, table))
    assert test.p_value == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-6)


def test_random_tables_approximate_the_exact_test(monkeypatch):
    first, second = tally([19, 8, 1, 4]), tally([10, 12, 6, 2])
    exact = spectra.test(first, second)
    monkeypatch.setattr(spectra, "MOST_PARTIAL_TABLES", 0)
    sampled = spectra.test(first, second)
    assert sampled.method == "monte_carlo"
    standard_error = math.sqrt(exact.p_value / spectra.RANDOM_TABLES)
    assert sampled.p_value == pytest.approx(exact.p_value, abs=3 * standard_error)
    assert spectra.test(second, dict(reversed(first.items()))) == sampled


def test_huge_tallies_are_sampled_and_agree_with_chi_square():
    table = 10**7 + np.array([[0, 4000, -3000, 0], [5000, -4000, 0, 2000]])
    test = spectra.test(*map(tally, table))
    assert test.method == "monte_carlo"
    assert test.p_value == pytest.approx(stats.chi2_contingency(table).pvalue, abs=0.01)


def test_an_empty_tally_is_not_tested():
    assert spectra.test(tally([0, 0]), tally([3, 1])) is None


def test_tallies_of_one_spectrum_seldom_disagree():
    rng = np.random.default_rng(1)
    draws = rng.multinomial(10, [0.6, 0.3, 0.1], size=(200, 4))
    assert sum(spectra.disagree(list(map(tally, rows))) for rows in draws) <= 6
    assert spectra.disagree([tally([9, 1]), tally([8, 2]), tally([1, 9])])
