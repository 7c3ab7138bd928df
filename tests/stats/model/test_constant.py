"""Constant lifetimes at large counts: the blocked sums against the plain ones, and derivatives."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mutrate
from mutrate.stats.model.constant import CloneSizes, ConstantLifetimes
from mutrate.stats.model.convolution import convolve
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import floats

HALDANE = Model(60, lifetimes="constant")
MODELS = [
    HALDANE,
    replace(HALDANE, alpha=0.01),
    replace(HALDANE, alpha=3000),
    replace(HALDANE, alpha=500, cv=0.3),
    replace(HALDANE, plating_efficiency=0.3, rho=0.7),
    replace(HALDANE, alpha=900, delta=0.1, rho=1.5, cv=0.02, background=40),
]


def plain_recursion(model, largest):
    """Panjer's recursion a count at a time, in long doubles, whose range needs no rescaling."""
    sizes = CloneSizes(model, largest)
    mean = np.longdouble(model.alpha * sizes.sf[0])
    j = np.flatnonzero(sizes.pmf)
    p = sizes.pmf[j].astype(np.longdouble) / sizes.sf[0]
    odds = model.cv**2 * mean
    a, b = odds / (1 + odds), (mean - odds) / (1 + odds)
    q = np.zeros(largest + 1, np.longdouble)
    q[0] = (1 + odds) ** -(model.cv**-2) if model.cv else np.exp(-mean)
    for k in range(1, largest + 1):
        n = j.searchsorted(k, side="right")
        q[k] = ((a + b * j[:n] / k) * p[:n]) @ q[k - j[:n]]
    if model.background:
        q = np.convolve(q, stats.poisson.pmf(np.arange(400), model.background))[: q.size]
    return np.log(q).astype(float)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="long doubles are doubles")
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_every_probability_is_that_of_the_plain_recursion(model):
    is_sparse = not model.delta and model.plating_efficiency == 1
    largest = 20_000 if is_sparse else 3000
    log_pmf = LDD(model).logpmf(np.arange(largest + 1.0))
    assert log_pmf == pytest.approx(plain_recursion(model, largest), rel=1e-11, abs=1e-11)


@pytest.mark.parametrize("tail", [False, True])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_derivatives_are_those_of_the_values(model, tail):
    probabilities = ConstantLifetimes(floats(0, 1, 127, 128, 400, 1023, 2500), tail, model)
    step = 1e-3 / np.sqrt(1 + model.alpha / 10)
    values = [probabilities.values(model.alpha * np.exp(step * n)) for n in range(-2, 3)]
    value, slope, curvature = probabilities(np.array([[model.alpha]]))[:, 0]
    assert value == pytest.approx(values[2], rel=1e-10, abs=1e-12)
    assert slope == pytest.approx(np.dot([1, -8, 0, 8, -1], values) / 12 / step, rel=1e-7, abs=1e-7)
    differences = np.dot([-1, 16, -30, 16, -1], values) / 12 / step**2
    assert curvature == pytest.approx(differences, rel=1e-5, abs=1e-4)


def test_derivatives_hold_far_below_the_law():
    # P(X = 1) is exp(−α) α/2.
    derivatives = ConstantLifetimes(floats(1), False, HALDANE)(np.array([[1e8]]))[:, 0, 0]
    assert derivatives == pytest.approx([np.log(5e7) - 1e8, 1 - 1e8, -1e8], rel=1e-7)


@pytest.mark.parametrize("tail", [False, True])
def test_each_count_can_have_its_own_alpha_and_some_can_be_left_out(tail):
    probabilities = ConstantLifetimes(floats(3, 200, 1500), tail, HALDANE)
    alphas = floats(30, 0.001, 8)
    every = probabilities(alphas[:, None])
    assert probabilities(alphas[None])[:, 0] == pytest.approx(every.diagonal(axis1=1, axis2=2))
    is_wanted = np.array([[False, True, True], [True, False, False], [False, False, False]])
    some = probabilities(alphas[:, None], is_wanted)
    assert some[:, is_wanted] == pytest.approx(every[:, is_wanted], rel=1e-9)
    assert np.isnan(some[:, ~is_wanted]).all()


@pytest.mark.parametrize("size", [2500, 2560, 9000])
def test_a_long_convolution_keeps_the_digits_of_its_smallest_terms(size):
    rng = np.random.default_rng(1)
    kernel = rng.random(1500) * 0.8 ** np.arange(1500)
    kernel[200:900] = 0
    sequence = rng.random(2500) * 0.9 ** np.arange(2500)
    expected = np.convolve(kernel, sequence)[:size]
    assert convolve(kernel, sequence, size) == pytest.approx(expected, rel=1e-12, abs=0)


def test_mutators_fitted_together_have_the_estimates_of_each_alone():
    rng = np.random.default_rng(2)
    assays = [mutrate.LDD(alpha).rvs(12, rng).tolist() for alpha in (50, 90, 200, 500)]
    options = {"lifetimes": "constant", "censored_at": 6000}
    samples = [{"name": str(index), "counts": counts} for index, counts in enumerate(assays)]
    for counts, together in zip(assays, mutrate.batch(samples, **options).samples, strict=True):
        alone = mutrate.estimate(counts, **options).alpha
        assert together.alpha.value == pytest.approx(alone.value, rel=1e-6)
        assert together.alpha.ci_high == pytest.approx(alone.ci_high, rel=1e-6)


def test_constant_lifetimes_are_a_candidate_whenever_every_count_is_within_their_limit():
    # The law of these counts reaches far past the limit, though none of them does.
    choice = mutrate.models({"a": [6000, 9000, 12_000, 19_000], "b": [20, 35, 50, 400]})
    assert [model.name for model in choice.models if model.error] == []
