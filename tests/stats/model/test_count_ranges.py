"""The probability of a range of counts, against sums of probabilities."""

import numpy as np
import pytest
from scipy import special

from mutrate.stats.model.count_ranges import PlatedRanges
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities

RANGES = [(0, 4), (1, 2), (6, 10), (51, 100), (90, 110), (0, 300), (100, 700), (1000, 1030)]
CORRECTIONS = [
    {},
    {"rho": 0.01},
    {"rho": 20},
    {"delta": 0.3, "plating_efficiency": 0.1},
    {"cv": 0.5},
    {"lag": 3},
    {"background": 30},
    {"plate_divisions": 5},
    {"inoculum_fraction": 0.01},
    {"lifetimes": "constant"},
    {"lifetimes": "constant", "cv": 0.3, "plating_efficiency": 0.5},
]


def of_ranges(ranges, model, alphas, fractions=None):
    low, high = np.array(ranges, float).T
    fractions = np.array(fractions or [model.plating_efficiency])
    function = PlatedRanges(low, high, fractions, keep=True).log_probabilities(model)
    return function(np.array(alphas, float).reshape(1, -1))[:, 0]


def term_by_term(low, high, model, alpha):
    counts = Counts(np.arange(low, high + 1.0), tail=False)
    log_pmf, slope, curvature = Probabilities(counts, model)(np.array([[alpha]]))[:, 0]
    weights = special.softmax(log_pmf)
    mean_slope = weights @ slope
    return [
        special.logsumexp(log_pmf),
        mean_slope,
        weights @ (curvature + (slope - mean_slope) ** 2),
    ]


def lea_coulson_pmf(alpha, largest):
    """Return the probabilities by the recursion of Ma, Sandri and Sarkar."""
    pmf = [np.exp(-alpha)]
    for k in range(1, largest + 1):
        pmf.append(alpha / k * np.sum(pmf / (k + 1 - np.arange(k))))
    return np.array(pmf)


@pytest.mark.parametrize("alpha", [1e-6, 0.5, 8, 40, 300])
def test_a_range_has_the_sum_of_the_classical_recursion(alpha):
    pmf = lea_coulson_pmf(alpha, 1030)
    expected = [np.log(pmf[low : high + 1].sum()) for low, high in RANGES]
    assert of_ranges(RANGES, Model(1), alpha)[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("alpha", [1e-6, 8, 300, 5000])  # from far right of the bulk to far left
@pytest.mark.parametrize("correction", CORRECTIONS, ids=str)
def test_a_range_and_its_derivatives_are_the_sums_of_its_counts(correction, alpha):
    model = Model(1, **correction)
    expected = np.transpose([term_by_term(*ends, model, alpha) for ends in RANGES])
    assert of_ranges(RANGES, model, alpha) == pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("alpha", [1, 7e4, 1.3e5])
@pytest.mark.parametrize("ends", [(10**6, 10**6 + 1), (10**6, 10**6 + 500), (10**15 - 1, 10**15)])
def test_a_narrow_range_of_large_counts_does_not_cancel(ends, alpha):
    expected = term_by_term(*ends, Model(1), alpha)
    assert of_ranges([ends], Model(1), alpha)[:, 0] == pytest.approx(expected, rel=1e-8, abs=1e-8)


def test_the_widest_range_lacks_only_the_tail_beyond_it():
    # That tail is α/k, and so are its derivatives in log α.
    assert of_ranges([(0, 1e15)], Model(1), 3)[:, 0] == pytest.approx([-3e-15] * 3, rel=1e-6, abs=0)


def test_each_range_has_its_own_fraction_and_alpha():
    fractions = [1, 0.5, 0.2, 0.1, 0.5, 0.9, 0.3, 0.7]
    alphas = [1, 20, 3, 900, 40, 500, 0.1, 8]
    expected = [
        term_by_term(*ends, Model(1, plating_efficiency=fraction), alpha)
        for ends, fraction, alpha in zip(RANGES, fractions, alphas, strict=True)
    ]
    actual = of_ranges(RANGES, Model(1), alphas, fractions)
    assert actual == pytest.approx(np.transpose(expected), rel=1e-8, abs=1e-8)
