"""Against a likelihood written out culture by culture, and SciPy's own optimisers."""

from functools import cache, partial

import numpy as np
import pytest
from scipy import optimize, stats

from mutrate.stats.fitting import likelihood
from mutrate.stats.fitting.resampling import resample
from mutrate.stats.fitting.sample import Sample
from mutrate.stats.inference.estimate import estimate
from mutrate.stats.inference.options import Options
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from mutrate.stats.model.probabilities import Counts, Probabilities
from tests.support import WORKLOADS, draw, floats

DROP = stats.chi2.ppf(0.95, 1) / 2


def log_likelihood(sample, alpha, rho, delta):
    cells = np.broadcast_to(
        1.0 if sample.cultures.final_cells is None else sample.cultures.final_cells,
        sample.cultures.n,
    )
    rows = np.column_stack(
        np.broadcast_arrays(
            cells / cells.mean(), sample.cultures.plating_efficiency, sample.cultures.censored_at
        )
    )
    total = 0.0
    for size, fraction, limit in set(map(tuple, rows.tolist())):
        counts = sample.cultures.counts[(rows == (size, fraction, limit)).all(axis=1)]
        law = LDD(Model(alpha * size, rho, delta, fraction, sample.family.default_model.cv))
        total += law.logpmf(counts[counts < limit]).sum()
        if censored := (counts >= limit).sum():
            total += censored * law.logsf(floats(limit - 1))[0]
    return total


def highest(f, low, high):
    return -optimize.minimize_scalar(
        lambda x: -f(x), bounds=(low, high), method="bounded", options={"xatol": 1e-9}
    ).fun


def on_a_grid(sample, alphas, rho):
    """`log_likelihood` at many α in one call, for plain counts and no deaths."""
    counts, weights = np.unique(sample.cultures.counts, return_counts=True)
    law = Probabilities(
        Counts(counts, False, True), Model(1, rho, cv=sample.family.default_model.cv)
    )
    return law(alphas[:, None])[0] @ weights


def everything_at_once():
    template = Sample.from_fields(
        np.zeros(40),
        rho=None,
        delta=0.15,
        plating_efficiency=np.tile([0.2, 0.5], 20),
        final_cells=np.repeat([1e8, 2e8], 20),
        censored_at=np.tile([np.inf, 60, 60, np.inf], 10),
    )
    return resample(template, Model(25, 0.9, 0.15), np.random.default_rng(1), 1)[0]


SAMPLES = {
    "small": Sample.from_fields(floats(*WORKLOADS["small"]["counts"]), rho=None),
    "large": Sample.from_fields(floats(*WORKLOADS["large"]["counts"]), rho=None),
    "cv and censoring": Sample.from_fields(
        draw(Model(30, 1.2, 0.1, 0.3, 0.4), 50, 2),
        rho=None,
        delta=0.1,
        plating_efficiency=0.3,
        cv=0.4,
        censored_at=100,
    ),
    "per culture": everything_at_once(),
    "narrow ridge": Sample.from_fields(draw(Model(2e5, 1.6), 20, 3), rho=None),
    "a count of 1e15": Sample.from_fields(np.append(draw(Model(4), 60, 4), 1e15), rho=None),
}


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_estimate_and_bounds_meet_their_definitions(sample):
    found = estimate(sample, Options())
    alpha, rho, top = found.parameters["alpha"], found.parameters["rho"], found.point.log_likelihood

    def at(a, r):
        return log_likelihood(sample, a, r, sample.family.default_model.delta)

    assert at(alpha.value, rho.value) == pytest.approx(top, abs=1e-7)
    assert highest(lambda r: at(alpha.value, r), rho.ci_low, rho.ci_high) < top + 1e-7
    assert highest(lambda a: at(a, rho.value), alpha.ci_low, alpha.ci_high) < top + 1e-7
    for bound in alpha.ci_low, alpha.ci_high:
        assert top - highest(lambda r, a=bound: at(a, r), rho.ci_low, rho.ci_high) == pytest.approx(
            DROP, abs=2e-4
        )
    for bound in rho.ci_low, rho.ci_high:
        assert top - highest(
            lambda a, r=bound: at(a, r), alpha.ci_low, alpha.ci_high
        ) == pytest.approx(DROP, abs=2e-4)


def test_the_grid_is_the_likelihood_written_out():
    sample, grid = (
        Sample.from_fields(floats(0, 0, 3, 400, 5000), cv=0.7),
        np.geomspace(0.3, 1e5, 12),
    )
    expected = [log_likelihood(sample, alpha, 3, 0) for alpha in grid]
    assert on_a_grid(sample, grid, 3) == pytest.approx(expected, abs=1e-8)


def test_covariance_is_the_inverse_of_the_information():
    sample = Sample.from_fields(draw(Model(2, 0.9, 0.3), 100_000, 5), rho=None, delta=None)
    fit = estimate(sample, Options(interval="wald")).point
    best, steps = floats(fit.model.alpha, fit.model.rho, fit.model.delta), np.eye(3) * 3e-4

    at = cache(partial(log_likelihood, sample))

    def second(one, other):
        corners = [at(*(best + (a * one + b * other))) * a * b for a in (1, -1) for b in (1, -1)]
        return sum(corners) / (4 * 3e-4**2)

    hessian = np.array([[second(one, other) for one in steps] for other in steps])
    assert fit.covariance == pytest.approx(np.linalg.inv(-hessian), rel=5e-3)


def test_delta_alone_is_profiled():
    sample = Sample.from_fields(draw(Model(2, 1, 0.35), 5000, 6), rho=1, delta=None)
    found = estimate(sample, Options())
    delta = found.parameters["delta"]
    for bound in delta.ci_low, delta.ci_high:
        top = highest(lambda alpha, bound=bound: log_likelihood(sample, alpha, 1, bound), 1, 4)
        assert found.point.log_likelihood - top == pytest.approx(DROP, abs=2e-4)


@pytest.mark.parametrize("name", ["alpha", "rho"])
def test_a_likelihood_ratio_test_at_a_bound_has_the_intervals_level(name):
    bound = estimate(SAMPLES["small"], Options()).parameters[name].ci_high
    expected = {"two-sided": 0.05, "less": 0.025, "greater": 0.975}
    for alternative, p_value in expected.items():
        test = estimate(
            SAMPLES["small"], Options(nulls={name: bound}, alternative=alternative)
        ).tests[name]
        assert (test.statistic, test.p_value) == pytest.approx((2 * DROP, p_value), rel=2e-4)


def test_a_null_on_the_boundary_halves_the_p_value():
    test = estimate(
        Sample.from_fields(draw(Model(2, 1, 0.35), 500, 7), rho=1, delta=None),
        Options(nulls={"delta": 0}),
    ).tests["delta"]
    assert test.statistic > 0
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)


def test_all_zeros_has_an_upper_bound_that_holds_for_any_unknown_shape():
    sample = Sample.from_fields(np.zeros(20), plating_efficiency=0.1)
    alpha = estimate(sample, Options()).parameters["alpha"]
    assert (alpha.value, alpha.ci_low) == (0, 0)
    assert log_likelihood(sample, alpha.ci_high, 1, 0) == pytest.approx(np.log(0.05), rel=1e-5)
    unknown = estimate(sample.with_family(sample.family.estimating("rho")), Options()).parameters
    assert unknown["rho"].value is None
    assert log_likelihood(sample, unknown["alpha"].ci_high, 20, 0) == pytest.approx(
        np.log(0.05), rel=1e-5
    )


@pytest.mark.parametrize("seed", range(40))
def test_needs_no_start_however_odd_the_counts(seed):
    rng = np.random.default_rng(seed)
    counts = np.floor(
        10 ** rng.uniform(rng.uniform(-1, 5), rng.uniform(5, 15), rng.choice([1, 3, 24]))
    )
    sample = Sample.from_fields(
        counts,
        rho=10 ** rng.uniform(-1, 1.3),
        delta=rng.uniform(0, 0.49),
        plating_efficiency=10 ** rng.uniform(-7, 0),
        cv=rng.choice([0, 0.5]),
    )
    found = estimate(sample, Options())
    alpha = found.parameters["alpha"]
    for bound in alpha.ci_low, alpha.ci_high:
        drop = found.point.log_likelihood - log_likelihood(
            sample, bound, sample.family.default_model.rho, sample.family.default_model.delta
        )
        assert drop == pytest.approx(DROP, abs=1e-3)


@pytest.mark.parametrize("rho", [1, 2, 20])
@pytest.mark.parametrize("cv", [0, 0.3])
@pytest.mark.parametrize(("low", "high"), [(2, 50), (2, 90), (5, 40), (10, 10), (1, 3)])
def test_finds_the_higher_of_two_peaks(rho, cv, low, high):
    for count in 60, 400, 5000:
        sample = Sample.from_fields(np.repeat([0.0, count], [low, high]), rho=rho, cv=cv)
        top = estimate(sample, Options(), diagnose=False).point.log_likelihood
        grid = np.geomspace(0.3, 2 * count, 40)
        assert top > on_a_grid(sample, grid, rho).max() - 1e-6


@pytest.mark.parametrize(
    ("counts", "rho", "cv"),
    [
        ([295, 136, 129, 87, 149, 140, 151, 243, 2578, 53, 362, 52], 3, 0.7),
        ([0, 535, 379, 1, 20, 490, 2, 217147, 1333, 790, 19, 2946], 2, 1.5),
        ([1, 1, 1041, 454], 3, 0.5),
        ([36934, 106, 3584, 131, 4039, 145, 25038, 1094, 7481, 30, 278, 34280], None, 1.5),
    ],
)
def test_an_interval_takes_in_every_peak_that_fits(counts, rho, cv):
    sample = Sample.from_fields(floats(*counts), rho=rho, cv=cv)
    found, grid = estimate(sample, Options()), np.geomspace(1, 1e5, 80)
    rhos = [rho] if rho else np.geomspace(0.2, 20, 30)
    heights = np.max([on_a_grid(sample, grid, each) for each in rhos], axis=0)
    top, alpha = found.point.log_likelihood, found.parameters["alpha"]
    assert top - 0.05 < heights.max() < top + 1e-6
    inside = grid[heights > top - DROP]
    assert (
        inside[0] / 1.3 < alpha.ci_low < inside[0] < inside[-1] < alpha.ci_high < inside[-1] * 1.3
    )


def test_all_censored_has_only_a_lower_bound():
    sample = Sample.from_fields(floats(500, 700), censored_at=300)
    alpha = estimate(sample, Options()).parameters["alpha"]
    assert (alpha.value, alpha.se, alpha.ci_high) == (None, None, None)
    assert 0 < alpha.ci_low < 300


@pytest.mark.parametrize("most_kept_counts", [0, likelihood.MOST_KEPT_COUNTS])
def test_a_large_samples_likelihood_is_the_sum_of_its_log_probabilities(most_kept_counts):
    model = Model(3000, 0.9, 0.1)
    counts = draw(model, 2500, 3)
    sample = Sample.from_fields(counts, rho=model.rho, delta=model.delta)
    prepared = likelihood.PreparedCounts(sample.cultures, most_kept_counts)
    found, _, _ = likelihood.LogLikelihood(prepared, sample.family).given(()).at(np.log(3000))
    assert found == pytest.approx(LDD(model).logpmf(counts).sum(), abs=1e-6)
