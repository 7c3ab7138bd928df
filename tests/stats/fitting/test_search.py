"""Any two parameters beside α, against a plain search on the plain likelihood."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import mutrate
from mutrate.parameters.table import NUISANCE
from mutrate.stats.fitting.trust_region import best_move, maximise
from mutrate.stats.model.distribution import LDD
from mutrate.stats.model.parameters import Model
from tests.support import COUNTS, draw

TRUTH = {"rho": 1.3, "delta": 0.2, "plate_divisions": 3, "lag": 1.5, "cv": 0.5}
DEVIANCE = stats.chi2.ppf(0.95, 1)


def codes(answer):
    return {each.code for each in answer.warnings}


@pytest.mark.parametrize(
    ("ends", "top"), [([(-9, 9), (-9, 9)], (1, 1)), ([(-9, 0.5), (0, 9)], (0.5, 0.25))]
)
def test_a_curved_valley_is_followed_to_its_top_or_its_wall(ends, top):
    found = maximise(lambda x: (-optimize.rosen(np.array(x)).item(),), (-1.2, 1.0), ends, 1e-9)
    assert found.point == pytest.approx(top, abs=1e-3)


def test_the_highest_point_of_a_saddle_is_found_on_any_side_of_its_box():
    rng = np.random.default_rng(1)
    x, y = np.meshgrid(np.linspace(-0.7, 0.7, 141), np.linspace(0, 0.7, 71))
    for g, h, a, b, c in rng.normal(0, [0.1, 1, 1, 4, 20], (300, 5)).tolist():
        gain, _ = best_move([g, h], [[a, b], [b, c]], [(-0.7, 0.7), (0, 0.7)])
        heights = g * x + h * y + a * x * x / 2 + b * x * y + c * y * y / 2
        assert -1e-12 < gain - heights.max() < 1e-3


def test_a_profile_is_climbed_along_the_end_of_another_unknown():
    counts, known = [3, 2, 5, 1, 3, 11, 2, 2], {"delta": 0.2, "plating_efficiency": 0.1}
    fit = mutrate.estimate(counts, rho="estimate", plate_divisions="estimate", **known)
    at_bound = optimize.minimize_scalar(
        lambda rho: -mutrate.LDD(fit.alpha.ci_high, rho=rho, **known).logpmf(counts).sum(),
        bounds=(1, 20),
    )
    assert 2 * (fit.log_likelihood + at_bound.fun) == pytest.approx(DEVIANCE, abs=1e-3)


@pytest.mark.parametrize(
    "names",
    [
        ("plate_divisions",),
        ("lag",),
        ("cv",),
        ("rho", "plate_divisions"),
        ("delta", "cv"),
        ("lag", "cv"),
    ],
    ids=str,
)
def test_the_top_and_the_bounds_are_those_of_a_plain_search(names):
    model = Model(4, **{name: TRUTH[name] for name in names})
    counts = np.minimum(draw(model, 150, 3), 90)
    fit = mutrate.estimate(counts, censored_at=90, **dict.fromkeys(names, "estimate"))
    found = {name: getattr(fit, name) for name in ("alpha", *names)}
    values, times = np.unique(counts[counts < 90], return_counts=True)

    def best(**held):
        free = [name for name in found if name not in held]

        def loss(x):
            law = LDD(replace(model, **held, **dict(zip(free, x, strict=True))))
            return (
                -law.logpmf(values) @ times - law.logsf(np.array([89.0]))[0] * (counts == 90).sum()
            )

        ends = [
            (NUISANCE[name].low, NUISANCE[name].high) if name in NUISANCE else (0.01, 1e4)
            for name in free
        ]
        start = [found[name].value + 0.01 for name in free]
        return -optimize.minimize(loss, start, bounds=ends, method="SLSQP", tol=1e-7).fun

    assert best() == pytest.approx(fit.log_likelihood, abs=1e-5)
    for name, bound in ("alpha", fit.alpha.ci_high), (names[-1], found[names[-1]].ci_high):
        assert 2 * (fit.log_likelihood - best(**{name: bound})) == pytest.approx(DEVIANCE, abs=2e-3)
    assert fit.covariance.parameters == ["alpha", *names]


@pytest.mark.parametrize("name", ["plate_divisions", "lag", "cv"])
def test_a_null_at_the_bound_is_one_sided(name):
    counts = draw(Model(4, **{name: TRUTH[name]}), 100, 1)
    fit = mutrate.estimate(counts, hypothesis={name: 0}, **{name: "estimate"})
    deviance = 2 * (fit.log_likelihood - mutrate.estimate(counts).log_likelihood)
    assert fit.tests[name].p_value == pytest.approx(stats.chi2.sf(deviance, 1) / 2, rel=1e-3)


def test_counts_rarely_identify_a_lag():
    assert "lag_not_identified" in codes(
        mutrate.estimate(draw(Model(10, lag=1), 24, 1), lag="estimate")
    )


def test_a_background_can_explain_everything():
    counts = np.random.default_rng(1).poisson(4.5, 24)
    fit = mutrate.estimate(counts, background=5)
    assert (fit.alpha.value, fit.alpha.ci_low, codes(fit)) == (0, 0, {"below_background"})
    assert fit.log_likelihood == pytest.approx(stats.poisson.logpmf(counts, 5).sum())
    at_bound = mutrate.LDD(fit.alpha.ci_high, background=5).logpmf(counts).sum()
    assert 2 * (fit.log_likelihood - at_bound) == pytest.approx(DEVIANCE, abs=1e-3)
    (pair,) = mutrate.compare({"some": COUNTS, "none": counts}, background=5).pairs
    assert pair.fold_change.value == 0 < pair.fold_change.ci_high


def test_the_generating_function_fits_alpha_with_every_correction():
    known = {"lag": 1, "inoculum_fraction": 0.01, "background": 3, "plate_divisions": 2, "cv": 0.2}
    (result,) = mutrate.study(
        5, 200, replicates=200, estimators=[{"method": "gf"}], seed=1, **known
    ).results
    assert abs(result.alpha.bias) < 3 * result.alpha.rmse / 200**0.5
    assert 0.91 < result.alpha.coverage < 0.99


def test_the_inoculum_is_not_among_the_divisions():
    fit = mutrate.estimate(COUNTS, inoculum_fraction=0.2, final_cells=1e8)
    assert fit.mutation_rate.value == pytest.approx(fit.alpha.value / 8e7, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"method": "gf", "lag": "estimate"}, "lag"),
        ({"method": "gf", "rho": "estimate", "background": 1}, "background"),
        ({"method": "fixed_point", "inoculum_fraction": 0.1}, "inoculum_fraction"),
        ({"lifetimes": "constant", "lag": "estimate"}, "lag"),
        ({"rho": "estimate", "lag": "estimate", "cv": "estimate"}, "cv"),
    ],
)
def test_what_a_method_cannot_honour_is_refused_by_name(options, field):
    with pytest.raises(mutrate.InputError) as caught:
        mutrate.estimate(COUNTS, **options)
    assert (caught.value.code, caught.value.errors[0][0]) == ("unsupported_option", field)
